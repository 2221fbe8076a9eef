"""A closed round's awards, and the forms that record a decision."""

from typing import Any

from starlette.responses import Response

from app.services.awards import current, deciding
from app.services.awards.schemas import NewDecision
from app.services.inputs.fields import parse
from app.services.results import documents
from app.services.results.documents import Portfolio
from app.web.organizer.page import ROUND, OrganizerPage
from app.web.routing import PageRouter
from pairfund.errors import NotFound, WrongState

pages = PageRouter(OrganizerPage, ROUND + "/awards")


@pages.get("", needs="inspect")
def show_awards(page: OrganizerPage) -> Response:
    return page.render("organizer/awards.html", **_standing(page))


@pages.get("/draw")
def ask_for_seed(page: OrganizerPage) -> Response:
    standing = _standing(page)
    # A seed that was typed for one list must not be offered for another.
    if not standing["awards"].awaiting_draw or isinstance(page.error, WrongState):
        return show_awards(page)
    return page.render("organizer/draw.html", **standing)


@pages.post("/draw", again=ask_for_seed)
def draw(page: OrganizerPage) -> Response:
    new = _decision(page, "draw", seed=page.form.text("seed"), after=page.form.whole("after"))
    deciding.decide(page.runtime, page.organizer, new)
    return page.done("/awards", "drawn")


@pages.get("/{kind}")
def ask_for_decision(page: OrganizerPage) -> Response:
    kind, standing = _kind(page), _standing(page)
    if standing["awards"].awaiting_draw:
        return show_awards(page)
    entered = {key for made in standing["awards"].decisions for key in made.keys or ()}
    declined = {made.key for made in standing["awards"].decisions if made.kind == "decline"}
    barred = declined | entered if kind == "lottery" else declined
    rows = [row for row in standing["portfolio"].ranking if row.key not in barred]
    close = _close_calls(standing["portfolio"])
    return page.render(
        "organizer/decision.html",
        {"keys": [row.key for row in rows if row.key in close], "key": page.query.raw("key")},
        kind=kind,
        rows=rows,
        close=close,
        **standing,
    )


@pages.post("/{kind}", again=ask_for_decision)
def decide(page: OrganizerPage) -> Response:
    """Show what the decision would do, and record it when that page is sent back."""
    kind, form = _kind(page), page.form
    terms: dict[str, Any] = {"keys": form.all("keys")}
    if kind != "lottery":
        terms = {"key": form.optional("key"), "amount": form.amount("amount")}
    if "back" in form:
        return ask_for_decision(page)
    if "after" in form:
        new = _decision(page, kind, **terms, after=form.whole("after"))
        deciding.decide(page.runtime, page.organizer, new)
        return page.done("/awards", "list_fixed" if kind == "lottery" else "decided")
    effect = deciding.preview(page.runtime, page.organizer, _decision(page, kind, **terms))
    return page.render("organizer/confirm_decision.html", effect=effect, **_standing(page))


def _kind(page: OrganizerPage) -> str:
    kind: str = page.request.path_params["kind"]
    if kind not in ("decline", "award", "lottery"):
        raise NotFound("not_found", "There is no such decision.")
    return kind


def _decision(page: OrganizerPage, kind: str, **terms: Any) -> NewDecision:
    """Read a decision from the form.

    Whoever has no account must type a name, since a link names nobody.
    """
    name = page.form.text("name") if page.organizer.staff_id is None else None
    why = {"reason": page.form.text("reason"), "name": name}
    return parse(NewDecision, {"kind": kind, **terms, **why})


def _standing(page: OrganizerPage) -> dict[str, Any]:
    awards = current.get_awards(page.runtime, page.organizer)
    portfolio = documents.get_portfolio(page.runtime, page.organizer)
    return {
        "awards": awards,
        "portfolio": portfolio,
        "ranked": {row.key: row for row in portfolio.ranking},
        "held": {award.key: award for award in awards.items},
    }


def _close_calls(portfolio: Portfolio) -> set[str]:
    doubts = (
        notice for notice in portfolio.warnings if notice.code in ("close_call", "tie_at_cut")
    )
    return {key for notice in doubts for key in notice.projects}
