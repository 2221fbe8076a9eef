"""Projects' PDFs, one at a time or in a ZIP."""

from urllib.parse import urlencode

from starlette.responses import Response

from app.services.attachments import attaching
from app.services.attachments.names import name_from_path
from app.services.files import attachment_import
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.organizer.pictures import chosen_file
from app.web.organizer.projects import asked_project, list_page
from app.web.routing import PageRouter

pages = PageRouter(OrganizerPage, ROUND)


@pages.get("/projects/attachments")
def attachments_form(page: OrganizerPage) -> Response:
    return page.render("organizer/attachments.html", project=asked_project(page))


@pages.post("/projects/attachments", again=attachments_form)
def change_attachments(page: OrganizerPage) -> Response:
    runtime, organizer, key = page.runtime, page.organizer, asked_project(page).key
    if "remove" in page.form:
        attaching.remove_attachment(runtime, organizer, key, page.form.text("remove"))
    else:
        path, data = chosen_file(page, "pdf")
        attaching.put_attachment(runtime, organizer, key, name_from_path(path), data)
    return page.done(f"/projects/attachments?{urlencode({'key': key})}", "changed")


@pages.get("/attachments/import")
def attachments_zip_form(page: OrganizerPage) -> Response:
    example = next((project.key for project in page.projects()), "P1")
    return page.render("organizer/attachments_zip.html", example=example.replace("/", "_"))


@pages.post("/attachments/import", again=attachments_zip_form)
def import_attachments(page: OrganizerPage) -> Response:
    _, data = chosen_file(page, "zip")
    report = attachment_import.import_attachments(page.runtime, page.organizer, data)
    return list_page(page, report.notes) if report.notes else page.done("/projects", "changed")
