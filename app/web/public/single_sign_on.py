"""Leaving for the sign-in provider, coming back, and signing out there."""

import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from urllib.parse import urlencode, urlsplit

from fastapi import APIRouter, Request
from starlette.concurrency import run_in_threadpool
from starlette.responses import RedirectResponse, Response

from app.services.access.rate_limits import SignInStep
from app.services.outbound import error_name
from app.services.sign_in import admission, matching, pacing, provider
from app.services.sign_in.claims import Claims, account_name
from app.services.sign_in.provider import Answer, Attempt
from app.services.staff import accounts
from app.web import cookies, shared_devices
from app.web.links import enter, enter_account
from app.web.page import BasePage
from app.web.routing import PageRouter
from pairfund.errors import Forbidden, NotFound, PairfundError, RateLimited, Unavailable

_ATTEMPT_SECONDS = 30 * 60
_ATTEMPTS_AT_ONCE = 5
# A longer cookie could overflow the 4 KB that nginx allows for the headers of a response.
_LONGEST_HINT = 2_000
# In place of a round's id, in an attempt to sign in to an account.
_STAFF = "staff"
# Each refusal's status, and whether another try can help.
_REFUSALS = {
    "sign_in_expired": (403, True),
    "sign_in_cancelled": (403, True),
    "sign_in_failed": (403, True),
    "old_login": (403, True),
    "rate_limited": (429, True),
    "provider_unavailable": (503, True),
    "not_admitted": (403, True),
    "address_unverified": (403, True),
    "address_taken": (403, True),
    "ambiguous_account": (403, False),
    "agent_voided": (403, False),
    "too_many_agents": (409, False),
    "no_sign_in": (404, False),
    "round_not_open": (409, True),
    "round_closed": (409, False),
}

# `PageRouter` would hold a thread while the provider is awaited.
router = APIRouter(include_in_schema=False)
pages = PageRouter(BasePage)


@router.get("/r/{round}/sign-in")
async def leave_for_provider(request: Request) -> Response:
    page = BasePage(request)
    return await _explaining_refusals(_leave, page, page.round_id)


@router.get("/account/sign-in")
async def leave_as_staff(request: Request) -> Response:
    return await _explaining_refusals(_leave, BasePage(request), _STAFF)


@router.get(provider.CALLBACK)
async def return_from_provider(request: Request) -> Response:
    page = BasePage(request)
    # Some providers send no state with an error. The latest attempt then says where to try again.
    state = page.query.text("state") or "".join(page.cookies.rounds(cookies.ATTEMPT)[-1:])
    return await _explaining_refusals(_return, page, Attempt.round_in(state))


@pages.get("/sso/refused")
def explain_refusal(page: BasePage) -> Response:
    why, round = page.query.text("why"), page.query.text("round")
    if why not in _REFUSALS:
        raise NotFound("not_found", "There is no such page.")
    status, may_pass = _REFUSALS[why]
    again = round if may_pass and _is_id(round) else None
    return page.render("public/not_signed_in.html", status=status, why=why, again=again)


@pages.get("/sso/account")
def confirm_account(page: BasePage) -> Response:
    round = page.query.text("round")
    held = cookies.STAFF if round == _STAFF else cookies.AGENT + round
    if not (_is_id(round) and page.provider_account and page.cookies.get(held)):
        return page.redirect("/")
    waiting = page.cookies.get(cookies.FLASH)
    response = page.render("public/confirm_account.html", is_voter=round != _STAFF, flash=None)
    if waiting:
        page.cookies.set(cookies.FLASH, waiting, 60)
    return response


@pages.post("/sso/account")
def accept_account(page: BasePage) -> Response:
    if not _is_id(round := page.query.text("round")):
        return page.redirect("/")
    if round == _STAFF:
        return page.redirect("/organizer")
    shared_devices.record_answer(page)
    return page.redirect(f"/vote/{round}?{shared_devices.REVIEW}=1")


@router.get("/sso/signed-out")
async def sign_out_at_provider(request: Request) -> Response:
    """Go on to the provider's logout, or warn that its session is still open.

    A redirect would not do: the policy for forms, which sign-out began with, forbids other sites.
    """
    page = BasePage(request)
    settings = page.runtime.settings
    if settings.oidc_issuer is None or page.cookies.sessions():
        return page.cookies.write(page.redirect("/"))
    logout = None
    if hint := page.cookies.pop(cookies.PROVIDER_SESSION):
        with suppress(Unavailable, RateLimited):
            await _count(page, "sso_logout")
            logout = await provider.logout_url(settings, hint if "." in hint else None)
    response = await run_in_threadpool(_signed_out, page, logout)
    if logout:
        response.headers["Refresh"] = f"0; url={logout}"
    return page.cookies.write(response)


def _signed_out(page: BasePage, logout: str | None) -> Response:
    round = page.cookies.get(cookies.SIGNED_IN_BEFORE) or ""
    entrance = "/account/sign-in" if round == _STAFF else None
    if admission.is_inviting(page.runtime, round):
        entrance = f"/r/{round}/sign-in"
    host = urlsplit(str(page.runtime.settings.oidc_issuer)).hostname
    return page.render("public/signed_out.html", logout=logout, provider=host, entrance=entrance)


async def _leave(page: BasePage, round_id: str) -> Response:
    needed = await run_in_threadpool(_needed_claims, page, round_id)
    await _count(page, "sso_start")
    # On a shared device, the provider would let the next person in as the last one.
    afresh = page.cookies.shared or bool(page.cookies.get(cookies.SIGNED_IN_BEFORE))
    attempt = Attempt.begin(round_id, afresh=afresh)
    prompt: provider.Prompt = "select_account" if "account" in page.query else "login"
    url = await provider.authorization_url(page.runtime.settings, attempt, needed, prompt)
    for state in page.cookies.rounds(cookies.ATTEMPT)[: 1 - _ATTEMPTS_AT_ONCE]:
        page.cookies.pop(cookies.ATTEMPT + state)
    page.cookies.set(cookies.ATTEMPT + attempt.state, attempt.secret, _ATTEMPT_SECONDS)
    return RedirectResponse(url, 303)


async def _return(page: BasePage, round_id: str) -> Response:
    state, code = page.query.text("state"), page.query.text("code")
    secret = page.cookies.pop(cookies.ATTEMPT + state) if state.isalnum() else None
    if (error := page.query.text("error")) == "access_denied":
        raise Forbidden("sign_in_cancelled", "The provider did not sign this person in.")
    if secret is None or (attempt := Attempt(round_id, secret)).state != state:
        raise Forbidden("sign_in_expired", "This browser did not begin this sign-in.")
    if error or not code:
        raise provider.refusal(f"the provider sent {error_name(error)} and no code")
    page.cookies.set(cookies.SIGNED_IN_BEFORE, round_id, cookies.MONTH)
    needed = await run_in_threadpool(_needed_claims, page, round_id)
    await _count(page, "sso_return")
    answer = await provider.finish(page.runtime.settings, attempt, code, needed)
    hint = answer.id_token if len(answer.id_token) <= _LONGEST_HINT else "1"
    page.cookies.set(cookies.PROVIDER_SESSION, hint)
    if attempt.afresh and answer.login == "old":
        raise provider.old_login()
    return await run_in_threadpool(_let_in, page, attempt, answer)


def _let_in(page: BasePage, attempt: Attempt, answer: Answer) -> Response:
    """Start the session. Unless the person has just proved who they are, show whose it is."""
    if attempt.round == _STAFF:
        response = _enter_as_staff(page, answer.claims)
    else:
        round = admission.inviting_round(page.runtime, attempt.round)
        response = enter(page, matching.admit(page.runtime, round.id, answer.claims), "agent")
    page.cookies.set(cookies.PROVIDER_ACCOUNT, account_name(answer.claims))
    if answer.login == "fresh":
        return response
    if attempt.afresh:
        return page.redirect(f"/sso/account?round={attempt.round}")
    # Staff pages always name the account.
    if attempt.round != _STAFF:
        page.cookies.set(cookies.FLASH, "signed_in_as", 60)
    return response


def _needed_claims(page: BasePage, round_id: str) -> list[str]:
    """Return the claims to ask for besides the address, or refuse if nobody can sign in here."""
    if round_id != _STAFF:
        return admission.needed_claims(admission.inviting_round(page.runtime, round_id))
    if page.runtime.settings.oidc_issuer is None:
        raise NotFound("no_sign_in", "This server has no sign-in provider.")
    return []


async def _count(page: BasePage, step: SignInStep) -> None:
    await run_in_threadpool(pacing.count_step, page.runtime, step, page.bearer(None).address)


def _is_id(round: str) -> bool:
    return bool(re.fullmatch("[0-9a-z]{1,32}", round))


def _enter_as_staff(page: BasePage, claims: Claims) -> Response:
    new, dropped = accounts.sign_in_by_provider(page.runtime, claims)
    return enter_account(page, new, "/organizer", "password_dropped" if dropped else None)


async def _explaining_refusals(
    step: Callable[[BasePage, str], Awaitable[Response]], page: BasePage, round_id: str
) -> Response:
    """Run a step. A refusal redirects, so that the provider's code leaves the address bar."""
    try:
        response = await step(page, round_id)
    except PairfundError as error:
        if error.code not in _REFUSALS:
            raise
        query = urlencode({"why": error.code, "round": round_id[:32]})
        staff = round_id == _STAFF
        response = page.redirect(
            f"/signin?refused={error.code}" if staff else f"/sso/refused?{query}"
        )
    return page.cookies.write(response)
