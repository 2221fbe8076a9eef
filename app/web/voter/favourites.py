"""Browsing the projects and marking favourites.

The form carries every mark, on this page or not, and each of its buttons saves them. So nothing
is lost by searching or turning a page.
"""

from collections.abc import Collection
from urllib.parse import urlencode

from starlette.responses import Response

from app.errors import InvalidInput, WrongState
from app.services.access import roles
from app.services.fields import parse
from app.services.rounds import catalogue
from app.services.voting import favourites
from app.services.voting.schemas import Ballot, Favourites
from app.web.forms import Form, is_whole
from app.web.visit import Visit
from app.web.voter.booth import Booth
from app.web.voter.steps import step_after


def favourites_form(booth: Booth) -> Response:
    ballot = booth.ballot
    if ballot.state != "open" or not ballot.favourites or ballot.on_paper or ballot.hidden:
        return booth.redirect(booth.home)
    offered = {project.key for project in booth.projects()}
    if booth.error:
        marked = ticked(booth.form, offered)
    else:
        marked = favourites.get_favourites(booth.runtime, booth.agent).keys
    reader = roles.agent_as_reader(booth.runtime, booth.agent, booth.round_id)
    return shelf_page(booth, reader, f"agent {ballot.agent}", offered, marked)


def save_favourites(booth: Booth) -> Response:
    try:
        # A project may have been withdrawn since the page was opened.
        marked = ticked(booth.form, {project.key for project in booth.projects()})
        require_within_limit(booth.ballot, marked)
        favourites.put_favourites(booth.runtime, booth.agent, parse(Favourites, {"keys": marked}))
    except WrongState as error:
        return booth.redirect(booth.home, error.code)
    if "stay" in booth.form:
        return Response(status_code=204)
    if "done" in booth.form:
        return booth.redirect(booth.home + step_after(booth.ballot, "favourites"))
    return booth.redirect(f"{booth.home}/favourites?{urlencode(wanted_view(booth.form))}")


def ticked(form: Form, offered: Collection[str]) -> list[str]:
    return [key for key in dict.fromkeys(form.all("key")) if key in offered]


def require_within_limit(ballot: Ballot, marked: list[str]) -> None:
    if ballot.favourites and len(marked) > ballot.favourites:
        raise InvalidInput("too_many_favourites", "Too many projects are marked.", field="key")


def wanted_view(form: Form) -> dict[str, str]:
    """The query of the view that the pressed button asks for."""
    if "show" in form:
        return {"mine": "1"} if form.text("show") == "mine" else {}
    names = ("q", "category", "page", "mine") if "page" in form else ("q", "category")
    return {name: form.text(name)[:200] for name in names if form.text(name)}


def shelf_page(
    visit: Visit, reader: roles.Reader, order: str, offered: Collection[str], marked: list[str]
) -> Response:
    """After too many marks it shows just those, so that some can be taken off."""
    view = Form.of({"mine": 1, "page": visit.form.text("page")}) if visit.error else visit.query
    mine, page = "mine" in view, int(view.text("page")) if is_whole(view.text("page")) else 1
    search, category = view.text("q"), view.text("category")
    keys = marked if mine else offered
    return visit.page(
        "voter/favourites.html",
        shelf=catalogue.browse(visit.runtime, reader, order, search, category, page, keys),
        marked=marked,
        mine=mine,
        search=search,
        category=category,
    )
