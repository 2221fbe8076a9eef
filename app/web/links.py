"""Following a link: its token moves into a cookie, and leaves the address bar."""

from starlette.responses import Response

from app.errors import Unauthorized
from app.services.access import roles
from app.web import cookies
from app.web.visit import Visit


def follow(visit: Visit, otherwise: str, *wanted: str) -> Response:
    """Even a bad token leaves the address bar: it may be a good one, cut short."""
    try:
        return enter(visit, visit.request.path_params["token"], *wanted)
    except Unauthorized:
        return visit.redirect(otherwise)


def enter(visit: Visit, token: str, *wanted: str) -> Response:
    """Move a token into a cookie. Nothing is stored, so a mail scanner uses nothing up."""
    identity = roles.identify(visit.runtime, visit.bearer(token))
    if identity.role not in wanted:
        raise Unauthorized("invalid_token", "This token is for something else.")
    round = identity.round or ""
    name, path = {
        "admin": (cookies.ADMIN, "/organizer"),
        "organizer": (cookies.ORGANIZER + round, f"/organizer/rounds/{round}"),
        "agent": (cookies.AGENT + round, f"/vote/{round}"),
        "open_link": (cookies.OPEN_LINK + round, f"/vote/{round}/join"),
    }[identity.role]
    if visit.cookies.get(name) != token:
        visit.cookies.set(name, token)
    return visit.redirect(path)
