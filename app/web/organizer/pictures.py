"""Projects' pictures, one at a time or in a ZIP, and the round's logo."""

from starlette.responses import Response

from app.services.files import picture_import
from app.services.inputs.fields import parse
from app.services.projects import editing, pictures
from app.services.projects.schemas import ProjectChange
from app.web.organizer import edits
from app.web.organizer.page import ROUND, OrganizerPage, saves_edit
from app.web.organizer.projects import asked_project, list_page
from app.web.routing import PageRouter
from pairfund.errors import InvalidInput

pages = PageRouter(OrganizerPage, ROUND)


@pages.get("/projects/image")
def picture_form(page: OrganizerPage) -> Response:
    project = asked_project(page)
    initial = edits.initial({"image_alt": project.image_alt})
    return page.render("organizer/picture.html", initial, project=project, picture=project.image)


@pages.post("/projects/image", again=picture_form)
@saves_edit(lambda page: {"image_alt": asked_project(page).image_alt})
def change_picture(page: OrganizerPage, _changed: frozenset[str]) -> Response:
    runtime, organizer, project = page.runtime, page.organizer, asked_project(page)
    change = parse(ProjectChange, {"image_alt": page.form.text("image_alt")})
    if "remove" in page.form:
        pictures.remove_picture(runtime, organizer, project.key)
    elif project.image and not page.form.file:
        editing.change_project(runtime, organizer, project.key, change)
    else:
        pictures.set_picture(
            runtime, organizer, project.key, chosen_file(page, "image")[1], change.image_alt
        )
    return page.done("/projects", "changed")


@pages.get("/images/import")
def zip_form(page: OrganizerPage) -> Response:
    example = next((project.key for project in page.projects()), "P1")
    return page.render("organizer/pictures.html", example=example.replace("/", "_"))


@pages.post("/images/import", again=zip_form)
def import_pictures(page: OrganizerPage) -> Response:
    _, data = chosen_file(page, "zip")
    report = picture_import.import_pictures(page.runtime, page.organizer, data)
    return list_page(page, report.notes) if report.notes else page.done("/projects", "changed")


@pages.get("/logo")
def logo_form(page: OrganizerPage) -> Response:
    logo = pictures.get_logo(page.runtime, page.organizer)
    return page.render("organizer/picture.html", project=None, picture=logo)


@pages.post("/logo", again=logo_form)
def change_logo(page: OrganizerPage) -> Response:
    data = None if "remove" in page.form else chosen_file(page, "image")[1]
    pictures.set_logo(page.runtime, page.organizer, data)
    return page.done("/logo", "changed")


def chosen_file(page: OrganizerPage, field: str) -> tuple[str, bytes]:
    """Return the name and the content of the form's file."""
    if page.form.file is None:
        raise InvalidInput("nothing_to_import", "choose a file.", at=field)
    return page.form.file
