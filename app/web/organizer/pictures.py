"""Projects' pictures, one at a time or in a ZIP, and the round's logo."""

from starlette.responses import Response

from app.errors import InvalidInput
from app.services.fields import parse
from app.services.files import picture_import
from app.services.rounds import pictures, projects
from app.services.rounds.project_schemas import ProjectChange
from app.web.organizer.desk import ROUND, Desk
from app.web.organizer.projects import asked_project, list_page
from app.web.routing import Pages

pages = Pages(Desk, ROUND)


@pages.get("/projects/image")
def picture_form(desk: Desk) -> Response:
    project = asked_project(desk)
    initial = {"image_alt": project.image_alt}
    return desk.page("organizer/picture.html", initial, project=project, picture=project.image)


@pages.post("/projects/image", again=picture_form)
def change_picture(desk: Desk) -> Response:
    runtime, organizer, project = desk.runtime, desk.organizer, asked_project(desk)
    change = parse(ProjectChange, {"image_alt": desk.form.text("image_alt")})
    if "remove" in desk.form:
        pictures.remove_picture(runtime, organizer, project.key)
    elif project.image and not desk.form.file:
        projects.change_project(runtime, organizer, project.key, change)
    else:
        pictures.set_picture(
            runtime, organizer, project.key, _file(desk, "image"), change.image_alt
        )
    return desk.done("/projects", "changed")


@pages.get("/images/import")
def zip_form(desk: Desk) -> Response:
    example = next((project.key for project in desk.projects()), "P1")
    return desk.page("organizer/pictures.html", example=example.replace("/", "_"))


@pages.post("/images/import", again=zip_form)
def import_pictures(desk: Desk) -> Response:
    report = picture_import.import_pictures(desk.runtime, desk.organizer, _file(desk, "zip"))
    return list_page(desk, report.notes) if report.notes else desk.done("/projects", "changed")


@pages.get("/logo")
def logo_form(desk: Desk) -> Response:
    logo = pictures.get_logo(desk.runtime, desk.organizer)
    return desk.page("organizer/picture.html", project=None, picture=logo)


@pages.post("/logo", again=logo_form)
def change_logo(desk: Desk) -> Response:
    data = None if "remove" in desk.form else _file(desk, "image")
    pictures.set_logo(desk.runtime, desk.organizer, data)
    return desk.done("/logo", "changed")


def _file(desk: Desk, field: str) -> bytes:
    if desk.form.file is None:
        raise InvalidInput("nothing_to_import", f"{field}: choose a file.", field=field)
    return desk.form.file[1]
