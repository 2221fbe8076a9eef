"""The ways in and out: links, typed codes and tokens, the open link, and signing out."""

from collections.abc import Iterator
from contextlib import suppress

from starlette.responses import Response

from app.errors import Forbidden, Unauthorized
from app.services import access, entry, queues
from app.services.schemas.agents import Code
from app.services.schemas.fields import parse
from app.services.schemas.voting import Ballot
from app.web import cookies
from app.web.assets import asset_response
from app.web.organizer.desk import Office
from app.web.routing import Pages
from app.web.visit import Visit

pages = Pages(Visit)
sign_in_pages = Pages(Office)


@pages.get("/static/{name}")
def asset(visit: Visit) -> Response:
    return asset_response(visit.request, visit.request.path_params["name"])


@pages.get("/")
def home(visit: Visit) -> Response:
    return visit.page("home.html", ballots=list(_held_ballots(visit)))


@pages.post("/", again=home)
def redeem_code(visit: Visit) -> Response:
    typed = parse(Code, {"code": visit.form.text("code")})
    address = visit.bearer(None).address
    invitation = entry.redeem_code(visit.runtime, typed.code, address, visit.base_url)
    return _enter(visit, invitation.token, "agent")


@pages.get("/v/{token}")
def follow_personal_link(visit: Visit) -> Response:
    return _follow(visit, "/bad-link", "agent")


@pages.get("/join/{token}")
def follow_open_link(visit: Visit) -> Response:
    return _follow(visit, "/bad-link", "open_link")


@pages.get("/signin/{token}")
def follow_sign_in_link(visit: Visit) -> Response:
    return _follow(visit, "/signin?link=bad", "admin", "organizer")


@pages.get("/bad-link")
def bad_link(visit: Visit) -> Response:
    raise Unauthorized("invalid_token", "This link is unknown, or has been replaced.")


@pages.get("/vote/{round}/join")
def preview_round(visit: Visit) -> Response:
    if _has_joined(visit):
        return visit.redirect(f"/vote/{visit.round_id}")
    round = entry.preview_open_link(visit.runtime, _open_link(visit))
    return visit.page("vote/join.html", round=round)


@pages.post("/vote/{round}/join", again=preview_round)
def join_round(visit: Visit) -> Response:
    if not _has_joined(visit):
        invitation = entry.join(visit.runtime, _open_link(visit), visit.base_url)
        # This cookie is all that such an agent has, so it outlasts the browser's session.
        visit.cookies.set(cookies.AGENT + visit.round_id, invitation.token, 3 * cookies.MONTH)
    return visit.redirect(f"/vote/{visit.round_id}")


@pages.post("/signout")
def sign_out(visit: Visit) -> Response:
    visit.cookies.sign_out()
    return visit.redirect("/", "signed_out")


@sign_in_pages.get("/signin")
def sign_in_form(visit: Visit) -> Response:
    return visit.page("organizer/signin.html", bad_link="link" in visit.query)


@sign_in_pages.post("/signin", again=sign_in_form)
def sign_in(visit: Visit) -> Response:
    token = visit.form.text("token").rpartition("/signin/")[2]
    try:
        return _enter(visit, token, "admin", "organizer")
    except Unauthorized:
        message = "token: this is not the admin token or an organizer's, or it has been replaced."
        raise Unauthorized("invalid_token", message, field="token") from None


def _follow(visit: Visit, otherwise: str, *roles: str) -> Response:
    """Even a bad token leaves the address bar: it may be a good one, cut short."""
    try:
        return _enter(visit, visit.request.path_params["token"], *roles)
    except Unauthorized:
        return visit.redirect(otherwise)


def _enter(visit: Visit, token: str, *roles: str) -> Response:
    """Move a token into a cookie. Nothing is stored, so a mail scanner uses nothing up."""
    identity = access.identify(visit.runtime, visit.bearer(token))
    if identity.role not in roles:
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


def _open_link(visit: Visit) -> access.Bearer:
    return visit.bearer(visit.cookies.get(cookies.OPEN_LINK + visit.round_id))


def _has_joined(visit: Visit) -> bool:
    """A voided agent has, so the open link does not hand them a fresh ballot."""
    token = visit.cookies.get(cookies.AGENT + visit.round_id)
    try:
        return access.identify(visit.runtime, visit.bearer(token)).role == "agent"
    except Unauthorized:
        return False


def _held_ballots(visit: Visit) -> Iterator[Ballot]:
    for round in visit.cookies.rounds(cookies.AGENT):
        name = cookies.AGENT + round
        try:
            with suppress(Forbidden):
                yield queues.get_ballot(visit.runtime, visit.bearer(visit.cookies.get(name)))
        except Unauthorized:
            visit.cookies.pop(name)
