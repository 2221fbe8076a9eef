"""The report for the council, as a page to print and as a workbook."""

from starlette.responses import Response

from app.http.context import download_response
from app.services.report import council, workbook
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.routing import PageRouter

pages = PageRouter(OrganizerPage, ROUND)


@pages.get("/report", needs="inspect")
def show_report(page: OrganizerPage) -> Response:
    report = council.get_report(page.runtime, page.organizer)
    return page.render("organizer/report.html", report=report)


@pages.get("/report.xlsx", needs="inspect")
def download_report(page: OrganizerPage) -> Response:
    report = council.get_report(page.runtime, page.organizer)
    return download_response(workbook.workbook_of(report))
