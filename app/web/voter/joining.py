"""Arriving by a personal link or the open link."""

from starlette.responses import Response

from app.services.access import roles
from app.services.agents import ways_in
from app.services.voting import queues
from app.services.voting.briefing import get_briefing
from app.web import cookies, shared_devices
from app.web.links import enter, follow
from app.web.page import BasePage
from app.web.routing import PageRouter
from pairfund.errors import Unauthorized

pages = PageRouter(BasePage)


@pages.get("/v/{token}")
def follow_personal_link(page: BasePage) -> Response:
    return follow(page, "/bad-link", "agent")


@pages.get("/join/{token}")
def follow_open_link(page: BasePage) -> Response:
    return follow(page, "/bad-link", "open_link")


@pages.get("/bad-link")
def bad_link(page: BasePage) -> Response:
    raise Unauthorized("invalid_token", "This link is unknown, or has been replaced.")


@pages.get("/vote/{round}/join")
def preview_round(page: BasePage) -> Response:
    if _has_joined(page):
        return page.redirect(f"/vote/{page.round_id}")
    briefing = get_briefing(page.runtime, _open_link(page))
    return page.render("voter/join.html", round=briefing, briefing=briefing)


@pages.post("/vote/{round}/join", again=preview_round)
def join_round(page: BasePage) -> Response:
    if not _has_joined(page):
        invitation = ways_in.join(page.runtime, _open_link(page), page.base_url)
        shared_devices.begin_turn(page)
        # This cookie is all that such an agent has, so it outlasts the browser's session.
        enter(page, invitation.token, "agent", seconds=3 * cookies.MONTH)
        if not roles.is_election_id(page.round_id):
            queues.prepare(page.runtime, page.bearer(invitation.token))
    return page.redirect(f"/vote/{page.round_id}")


def _open_link(page: BasePage) -> roles.Bearer:
    return page.bearer(page.cookies.get(cookies.OPEN_LINK + page.round_id))


def _has_joined(page: BasePage) -> bool:
    """Return whether this browser has joined the round.

    A voided agent has, so the open link does not hand them a fresh ballot.
    """
    token = page.cookies.get(cookies.AGENT + page.round_id)
    try:
        return roles.identify(page.runtime, page.bearer(token)).role == "agent"
    except Unauthorized:
        return False
