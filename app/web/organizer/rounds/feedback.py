"""The applicants' feedback: sheets to print, and a table for a mail merge."""

from typing import get_args

from starlette.responses import Response

from app.http.context import download_response
from app.services.awards.feedback import list_feedback
from app.services.awards.schemas import Feedback
from app.services.exporting.feedback_export import export_feedback
from app.services.exporting.schemas import TableKind
from app.web.language import offered_language
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.organizer.sheets import render_sheet
from app.web.routing import PageRouter
from pairfund.errors import NotFound

pages = PageRouter(OrganizerPage, ROUND)


@pages.get("/feedback")
def show_feedback(page: OrganizerPage) -> Response:
    feedback, language = list_feedback(page.runtime, page.organizer), _language(page)
    return page.render(
        "organizer/feedback.html",
        {"sheet_language": language},
        feedback=feedback,
        checked="checked" in page.query,
        sheets=render_sheet(page, "feedback/sheets.html", language, feedback=feedback),
    )


@pages.get("/feedback.{kind}")
def download_feedback(page: OrganizerPage) -> Response:
    def in_words(sheet: Feedback) -> str:
        return render_sheet(page, "feedback/outcome.html", _language(page), sheet=sheet).striptags()

    if (kind := page.request.path_params["kind"]) not in get_args(TableKind):
        raise NotFound("not_found", "There is no such export.")
    return download_response(export_feedback(page.runtime, page.organizer, kind, in_words))


def _language(page: OrganizerPage) -> str:
    return offered_language(page.query.text("sheet_language") or page.round.language)
