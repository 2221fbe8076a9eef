from typing import Any

from fastapi import Response

from app.api.parameters import Organizer, Services
from app.api.routing import api_router
from app.http.context import download_response
from app.services.files.exports import MEDIA_TYPES
from app.services.report import council, workbook

router = api_router("results")

_WORKBOOK: dict[int | str, dict[str, Any]] = {
    200: {"content": {MEDIA_TYPES["xlsx"]: {"schema": {"type": "string"}}}}
}


@router.get("/rounds/{id}/report.xlsx", response_class=Response, responses=_WORKBOOK)
def export_report(runtime: Services, organizer: Organizer) -> Response:
    """Export the report for the council as an Excel workbook, laid out for people to read."""
    return download_response(workbook.workbook_of(council.get_report(runtime, organizer)))
