"""Arriving by a personal link or the open link."""

from starlette.responses import Response

from app.errors import Unauthorized
from app.services.access import roles
from app.services.agents import ways_in
from app.services.rounds.briefing import get_briefing
from app.services.voting import queues
from app.web import cookies
from app.web.links import follow
from app.web.routing import Pages
from app.web.visit import Visit

pages = Pages(Visit)


@pages.get("/v/{token}")
def follow_personal_link(visit: Visit) -> Response:
    return follow(visit, "/bad-link", "agent")


@pages.get("/join/{token}")
def follow_open_link(visit: Visit) -> Response:
    return follow(visit, "/bad-link", "open_link")


@pages.get("/bad-link")
def bad_link(visit: Visit) -> Response:
    raise Unauthorized("invalid_token", "This link is unknown, or has been replaced.")


@pages.get("/vote/{round}/join")
def preview_round(visit: Visit) -> Response:
    if _has_joined(visit):
        return visit.redirect(f"/vote/{visit.round_id}")
    briefing = get_briefing(visit.runtime, _open_link(visit))
    return visit.page("voter/join.html", round=briefing, briefing=briefing)


@pages.post("/vote/{round}/join", again=preview_round)
def join_round(visit: Visit) -> Response:
    if not _has_joined(visit):
        invitation = ways_in.join(visit.runtime, _open_link(visit), visit.base_url)
        # This cookie is all that such an agent has, so it outlasts the browser's session.
        visit.cookies.set(cookies.AGENT + visit.round_id, invitation.token, 3 * cookies.MONTH)
        queues.prepare(visit.runtime, visit.bearer(invitation.token))
    return visit.redirect(f"/vote/{visit.round_id}")


def _open_link(visit: Visit) -> roles.Bearer:
    return visit.bearer(visit.cookies.get(cookies.OPEN_LINK + visit.round_id))


def _has_joined(visit: Visit) -> bool:
    """A voided agent has, so the open link does not hand them a fresh ballot."""
    token = visit.cookies.get(cookies.AGENT + visit.round_id)
    try:
        return roles.identify(visit.runtime, visit.bearer(token)).role == "agent"
    except Unauthorized:
        return False
