"""Trying another budget, and exports."""

from typing import get_args

from starlette.responses import Response

from app.errors import InvalidInput, NotFound
from app.http.context import download_response
from app.services.fields import parse
from app.services.files import exports
from app.services.files.schemas import PabulibMeta, Table, TableKind
from app.services.form_numbers import as_typed
from app.services.results import documents, scenarios
from app.services.results.documents import Portfolio
from app.services.results.schemas import WhatIf
from app.web.organizer.desk import ROUND, Desk
from app.web.public.charts import ranking_chart
from app.web.routing import Pages

pages = Pages(Desk, ROUND)


@pages.get("/result")
def result_tools(desk: Desk) -> Response:
    return desk.page("organizer/result.html")


@pages.get("/what-if")
def what_if(desk: Desk) -> Response:
    round, typed = desk.round, desk.query
    if "limit" not in typed:
        initial = {
            "limit": "select" if round.budget is None else "budget",
            "budget": as_typed(round.budget),
            "select": round.select,
            "selection": round.selection,
            "favourites_share": round.favourites_share,
        }
        return desk.page("organizer/what_if.html", initial, portfolio=None)
    initial = {name: typed.text(name) for name in ("limit", *WhatIf.model_fields)}
    try:
        portfolio = _tried(desk)
    except InvalidInput as error:
        desk.error = error
        return desk.page("organizer/what_if.html", initial, portfolio=None)
    return desk.page(
        "organizer/what_if.html",
        initial,
        portfolio=portfolio,
        chart=ranking_chart(portfolio),
        official=set(documents.get_portfolio(desk.runtime, desk.organizer).selected),
    )


@pages.get("/export/election.pb")
def export_election(desk: Desk) -> Response:
    meta = parse(
        PabulibMeta, {name: desk.query.optional(name) for name in PabulibMeta.model_fields}
    )
    return download_response(exports.export_election(desk.runtime, desk.organizer, meta))


@pages.get("/export/{table}.{kind}")
def export_table(desk: Desk) -> Response:
    table, kind = desk.request.path_params["table"], desk.request.path_params["kind"]
    if table not in get_args(Table) or kind not in get_args(TableKind):
        raise NotFound("not_found", "There is no such export.")
    return download_response(exports.export_table(desk.runtime, desk.organizer, table, kind))


def _tried(desk: Desk) -> Portfolio:
    typed = desk.query
    change: dict[str, object] = {"selection": typed.optional("selection")}
    if typed.text("limit") == "select":
        change["select"] = typed.whole("select")
    else:
        change["budget"] = typed.amount("budget")
    if (change["selection"] or desk.round.selection) == "equal_shares":
        change["favourites_share"] = typed.whole("favourites_share")
    return scenarios.what_if(desk.runtime, desk.organizer, parse(WhatIf, change))
