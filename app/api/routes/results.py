from typing import Annotated, Any

from fastapi import Query, Request, Response

from app.api.parameters import Organizer, Services, Viewer
from app.api.routing import api_router
from app.http.context import document_response, download_response
from app.services.exporting import exports, feedback_export, log_export
from app.services.exporting.schemas import PabulibMeta, Table, TableKind
from app.services.results import documents, scenarios
from app.services.results.documents import BundleFile, Matrix, Portfolio
from app.services.results.schemas import Scenario, WhatIf

router = api_router("results")

_UNCHANGED: dict[int | str, dict[str, Any]] = {304: {"description": "The ETag still holds."}}


def _files(*kinds: str) -> dict[int | str, dict[str, Any]]:
    types = (exports.MEDIA_TYPES[kind].partition(";")[0] for kind in kinds)
    rows, file = {"type": "array", "items": {"type": "object"}}, {"type": "string"}
    return {200: {"content": {t: {"schema": rows if t.endswith("json") else file} for t in types}}}


@router.get("/rounds/{id}/portfolio", response_model=Portfolio, responses=_UNCHANGED)
def get_portfolio(request: Request, runtime: Services, viewer: Viewer) -> Response:
    """Get the result: provisional while the round is open, then frozen and by default public."""
    return document_response(request, documents.get_document(runtime, viewer, "portfolio"))


@router.get("/rounds/{id}/matrix", response_model=Matrix, responses=_UNCHANGED)
def get_matrix(request: Request, runtime: Services, viewer: Viewer) -> Response:
    """Get W′: the pooled chance that a row's project is better than a column's."""
    return document_response(request, documents.get_document(runtime, viewer, "matrix"))


@router.get("/rounds/{id}/bundle", response_model=BundleFile, responses=_UNCHANGED)
def get_bundle(request: Request, runtime: Services, viewer: Viewer) -> Response:
    """Get everything that `pairfund verify` needs to recount a closed round."""
    return document_response(request, documents.get_document(runtime, viewer, "bundle"))


@router.post("/rounds/{id}/what-if")
def what_if(runtime: Services, organizer: Organizer, change: WhatIf) -> Scenario:
    """Get the portfolio under another budget, size, rule or share. The official result stays."""
    return scenarios.what_if(runtime, organizer, change)


@router.get("/rounds/{id}/export/election.pb", response_class=Response, responses=_files("pb"))
def export_election(
    runtime: Services, organizer: Organizer, meta: Annotated[PabulibMeta, Query()]
) -> Response:
    """Export the election in the Pabulib format."""
    return download_response(exports.export_election(runtime, organizer, meta))


@router.get(
    "/rounds/{id}/log.{kind}", response_class=Response, responses=_files("csv", "xlsx", "json")
)
def export_log(runtime: Services, organizer: Organizer, kind: TableKind) -> Response:
    """Export the log as a table, with a row for each changed value."""
    return download_response(log_export.export_log(runtime, organizer, kind))


@router.get(
    "/rounds/{id}/feedback.{kind}", response_class=Response, responses=_files("csv", "xlsx", "json")
)
def export_feedback(runtime: Services, organizer: Organizer, kind: TableKind) -> Response:
    """Export the applicants' feedback as a table, for a mail merge."""
    return download_response(feedback_export.export_feedback(runtime, organizer, kind))


@router.get(
    "/rounds/{id}/export/{table}.{kind}",
    response_class=Response,
    responses=_files("csv", "xlsx", "json"),
)
def export_table(
    runtime: Services, organizer: Organizer, table: Table, kind: TableKind
) -> Response:
    """Export a table as CSV, an Excel workbook or JSON."""
    return download_response(exports.export_table(runtime, organizer, table, kind))
