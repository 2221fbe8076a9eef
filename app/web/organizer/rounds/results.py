"""Trying another budget, and exports."""

from typing import get_args

from starlette.responses import Response

from app.http.context import download_response
from app.services.elections.members import each_round
from app.services.exporting import exports, log_export, pabulib_archive
from app.services.exporting.schemas import PabulibMeta, Table, TableKind
from app.services.inputs.fields import parse
from app.services.inputs.form_numbers import as_typed
from app.services.results import documents, scenarios
from app.services.results.documents import Portfolio
from app.services.results.schemas import WhatIf
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.public.charts import ranking_chart
from app.web.routing import PageRouter
from pairfund.errors import InvalidInput, NotFound

pages = PageRouter(OrganizerPage, ROUND)


@pages.get("/result", needs="inspect")
def result_tools(page: OrganizerPage) -> Response:
    whole = page.round.is_election and page.round.state != "draft"
    ballots = [round for _, round in each_round(page.runtime, page.organizer)] if whole else []
    return page.render("organizer/result.html", ballots=ballots)


@pages.get("/what-if", needs="inspect")
def what_if(page: OrganizerPage) -> Response:
    round, typed = page.round, page.query
    if "limit" not in typed:
        initial = {
            "limit": "select" if round.budget is None else "budget",
            "budget": as_typed(round.budget),
            "select": round.select,
            "selection": round.selection,
            "favourites_share": round.favourites_share,
            "raise_shares": round.raise_shares,
        }
        return page.render("organizer/what_if.html", initial, portfolio=None)
    initial = {name: typed.text(name) for name in ("limit", *WhatIf.model_fields) if name in typed}
    try:
        portfolio = _tried(page)
    except InvalidInput as error:
        page.error = error
        return page.render("organizer/what_if.html", initial, portfolio=None)
    return page.render(
        "organizer/what_if.html",
        initial,
        portfolio=portfolio,
        chart=ranking_chart(portfolio),
        official=set(documents.get_portfolio(page.runtime, page.organizer).selected),
    )


@pages.get("/export/election.pb", needs="inspect")
def export_election(page: OrganizerPage) -> Response:
    return download_response(exports.export_election(page.runtime, page.organizer, _meta(page)))


@pages.get("/export/pabulib.zip", needs="inspect")
def export_archive(page: OrganizerPage) -> Response:
    return download_response(
        pabulib_archive.export_archive(page.runtime, page.organizer, _meta(page))
    )


@pages.get("/export/{table}.{kind}", needs="inspect")
def export_table(page: OrganizerPage) -> Response:
    table, kind = page.request.path_params["table"], page.request.path_params["kind"]
    if table not in get_args(Table) or kind not in get_args(TableKind):
        raise NotFound("not_found", "There is no such export.")
    return download_response(exports.export_table(page.runtime, page.organizer, table, kind))


@pages.get("/log.{kind}", needs="inspect")
def export_log(page: OrganizerPage) -> Response:
    if (kind := page.request.path_params["kind"]) not in get_args(TableKind):
        raise NotFound("not_found", "There is no such export.")
    return download_response(log_export.export_log(page.runtime, page.organizer, kind))


def _meta(page: OrganizerPage) -> PabulibMeta:
    return parse(
        PabulibMeta, {name: page.query.optional(name) for name in PabulibMeta.model_fields}
    )


def _tried(page: OrganizerPage) -> Portfolio:
    typed = page.query
    change: dict[str, object] = {"selection": typed.optional("selection")}
    if typed.text("limit") == "select":
        change["select"] = typed.whole("select")
    else:
        change["budget"] = typed.amount("budget")
    if (change["selection"] or page.round.selection) == "equal_shares":
        change["favourites_share"] = typed.whole("favourites_share")
        change["raise_shares"] = "raise_shares" in typed and "budget" in change
    return scenarios.what_if(page.runtime, page.organizer, parse(WhatIf, change))
