"""Signing in and out. A link's token leaves the address bar, and a cookie gets a session."""

from starlette.responses import Response

from app.services.access import sessions
from app.services.staff.signing_in import SignedIn
from app.web import cookies, shared_devices
from app.web.page import BasePage
from pairfund.errors import Unauthorized


def follow(page: BasePage, otherwise: str, *wanted: str) -> Response:
    """Sign in with the token in the path. That uses nothing up, so a mail scanner does no harm.

    Even a bad token leaves the address bar: it may be a good one, cut short.
    """
    try:
        return enter(page, page.request.path_params["token"], *wanted, by_hand=False)
    except Unauthorized:
        return page.redirect(otherwise)


def enter(
    page: BasePage, token: str, *wanted: str, by_hand: bool = True, seconds: int | None = None
) -> Response:
    """Start a session for a token, in a cookie that lasts `seconds` or until the browser closes."""
    identity = sessions.identify_link(page.runtime, page.bearer(token))
    if identity.role not in wanted:
        raise Unauthorized("invalid_token", "This token is for something else.")
    round = identity.round or ""
    name, path = {
        "admin": (cookies.ADMIN, "/organizer"),
        "organizer": (cookies.ORGANIZER + round, f"/organizer/rounds/{round}"),
        "agent": (cookies.AGENT + round, f"/vote/{round}"),
        "open_link": (cookies.OPEN_LINK + round, f"/vote/{round}/join"),
    }[identity.role]
    held = page.cookies.get(name)
    # The open link is no secret. A cookie that holds the token itself is from before sessions,
    # and its open tabs would go stale with a new one.
    if identity.role != "open_link" and held != token:
        token = sessions.start(page.runtime, token, held, by_hand=by_hand)
    if held != token:
        page.cookies.set(name, token, seconds)
    if page.cookies.shared and identity.role in ("agent", "open_link"):
        shared_devices.end_sessions(page, but=name)
        shared_devices.note_activity(page)
        path += f"?{shared_devices.REVIEW}=1"
    return page.redirect(path)


def enter_account(page: BasePage, new: SignedIn, path: str, flash: str | None = None) -> Response:
    """Sign the browser in to an account. Whoever ran rounds on it before is signed out."""
    sessions.end(page.runtime, page.cookies.pop_staff())
    page.cookies.set(cookies.STAFF, new.session)
    page.cookies.set(cookies.KNOWN, new.known, 12 * cookies.MONTH)
    return page.redirect(path, flash)


def leave(page: BasePage, refusal: str | None = None) -> Response:
    """End all of the browser's sessions. `refusal` names what its last form could not save."""
    sessions.end(page.runtime, page.cookies.sessions())
    page.cookies.sign_out()
    return after_signing_out(page, refusal)


def after_signing_out(page: BasePage, refusal: str | None = None) -> Response:
    if page.cookies.get(cookies.PROVIDER_SESSION):
        return BasePage.redirect(page, "/sso/signed-out", refusal)
    return BasePage.redirect(page, "/", f"signed_out {refusal or ''}".strip())
