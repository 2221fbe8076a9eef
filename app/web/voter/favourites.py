"""Browsing the projects and marking favourites.

The form carries every mark that it showed, on this page or not, and each of its buttons saves
what differs. So nothing is lost by searching or turning a page, even on an old page.
"""

from collections.abc import Collection
from typing import Any
from urllib.parse import urlencode

from starlette.responses import Response

from app.services.access import roles
from app.services.projects import catalogue
from app.services.voting import favourites
from app.services.voting.schemas import Ballot
from app.web.forms import Form, is_whole
from app.web.page import BasePage
from app.web.voter import edits
from app.web.voter.page import VoterPage
from app.web.voter.steps import step_after
from pairfund.errors import InvalidInput, WrongState


def favourites_form(page: VoterPage) -> Response:
    ballot = page.ballot
    if ballot.state != "open" or not ballot.favourites or ballot.on_paper or ballot.hidden:
        return page.redirect(page.home)
    offered = page.project_keys()
    stored = favourites.get_favourites(page.runtime, page.agent).keys
    added, removed = edits.ticks(page.form, "key")
    wanted = dict.fromkeys([*stored, *added])
    marked = [key for key in wanted if key in offered and key not in removed]
    reader = roles.agent_as_reader(page.runtime, page.agent, page.round_id)
    withdrawn = favourites.get_withdrawn_favourites(page.runtime, page.agent)
    order = f"agent {ballot.agent}"
    return listing_page(page, reader, order, offered, marked, stored=stored, withdrawn=withdrawn)


def save_favourites(page: VoterPage) -> Response:
    try:
        saved = favourites.change_favourites(
            page.runtime, page.agent, *edits.ticks(page.form, "key")
        ).keys
    except WrongState as error:
        return page.redirect(page.home, error.code)
    if "stay" in page.form:
        # 205 tells the script that its page lacks a change from elsewhere.
        is_current = set(page.form.raw("marks").splitlines()) == set(saved)
        return Response(status_code=204 if is_current else 205)
    return page.redirect(page.home + destination(page.ballot, page.form, saved))


def destination(ballot: Ballot, form: Form, marked: list[str], *, in_query: bool = False) -> str:
    """Return the address, below the ballot's own, that the pressed button leads to.

    Going on with no marks first leads to a warning. A preview keeps its marks `in_query`.
    """
    if "done" in form and (marked or "warned" in form):
        return step_after(ballot, "favourites")
    view = {"none": "1"} if "done" in form else _wanted_view(form)
    query = urlencode({**view, "key": marked if in_query else []}, doseq=True)
    return f"/favourites?{query}{'#found' if 'q' in view else ''}"


def ticked(form: Form, offered: Collection[str]) -> list[str]:
    return [key for key in dict.fromkeys(form.all("key")) if key in offered]


def require_within_limit(ballot: Ballot, marked: list[str]) -> None:
    if ballot.favourites and len(marked) > ballot.favourites:
        raise InvalidInput("too_many_favourites", "Too many projects are marked.", field="key")


def _wanted_view(form: Form) -> dict[str, str]:
    """Return the query of the view that the pressed button asks for."""
    if "show" in form:
        return {"mine": "1"} if form.text("show") == "mine" else {}
    names = ("q", "category", "page", "mine") if "page" in form else ("q", "category")
    return {name: form.text(name)[:200] for name in names if form.text(name)}


def listing_page(
    page: BasePage,
    reader: roles.Reader,
    order: str,
    offered: Collection[str],
    marked: list[str],
    **values: Any,
) -> Response:
    """Render one page of projects to mark.

    After too many marks it shows just those, so that some can be taken off.
    """
    view = Form.of({"mine": 1, "page": page.form.text("page")}) if page.error else page.query
    mine, number = "mine" in view, int(view.text("page")) if is_whole(view.text("page")) else 1
    search, category = view.text("q"), view.text("category")
    keys = marked if mine else offered
    return page.render(
        "voter/favourites.html",
        listing=catalogue.browse(page.runtime, reader, order, search, category, number, keys),
        marked=marked,
        mine=mine,
        search=search,
        category=category,
        warning="none" in view and not marked,
        **values,
    )
