from typing import Annotated, Any

from fastapi import Query, Response

from app.api.parameters import Organizer, Services
from app.api.routing import api_router
from app.http.context import download_response
from app.services.exporting import pabulib_archive
from app.services.exporting.exports import MEDIA_TYPES
from app.services.exporting.schemas import PabulibMeta
from app.services.report import council, workbook

router = api_router("results")


def _file(kind: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {MEDIA_TYPES[kind]: {"schema": {"type": "string"}}}}}


@router.get("/rounds/{id}/report.xlsx", response_class=Response, responses=_file("xlsx"))
def export_report(runtime: Services, organizer: Organizer) -> Response:
    """Export the report for the council as an Excel workbook, laid out for people to read."""
    return download_response(workbook.workbook_of(council.get_report(runtime, organizer)))


@router.get("/elections/{id}/report.xlsx", response_class=Response, responses=_file("xlsx"))
def export_election_report(runtime: Services, organizer: Organizer) -> Response:
    """Export the report for the council on all of the election's rounds, as an Excel workbook."""
    return export_report(runtime, organizer)


@router.get("/elections/{id}/export/pabulib.zip", response_class=Response, responses=_file("zip"))
def export_pabulib_archive(
    runtime: Services, organizer: Organizer, meta: Annotated[PabulibMeta, Query()]
) -> Response:
    """Export a ZIP that holds one Pabulib file for each of the election's rounds."""
    return download_response(pabulib_archive.export_archive(runtime, organizer, meta))
