"""The next person at a computer must not be handed the last one's ballot or account."""

import time

import httpx
import pytest

from tests.client import Round
from tests.in_process import InProcessServer
from tests.servers import empty_database
from tests.sign_in.provider import CLIENT_ID
from tests.sign_in.residents import ROLL, admitting, sign_in
from tests.staff.team import invite
from tests.web.visitor import Page, Visitor

ANN, BOB = "ann@example.org", "bob@example.org"
DISCOVERY = "/.well-known/openid-configuration"


def through(visitor, entrance, subject):
    """Return what the provider was asked, and the page after it has answered for `subject`."""
    asked = visitor.get(entrance).response.url
    return asked.params, Page(visitor, visitor.http.post(asked, data={"sub": subject}))


def holds_session(visitor):
    return any("_agent_" in name or name.endswith("_staff") for name in visitor.http.cookies)


def test_a_later_sign_in_needs_a_new_login(site, provider):
    round, ann = admitting(site, ROLL, ANN, BOB, sealed=True), provider.account(ANN)
    provider.claims = {"auth_time": int(time.time()) - 20}
    browser = sign_in(round, ann)
    assert "max_age" not in browser.asked
    assert f"You are signed in as {ANN}." in browser.page.text
    browser.page.press("Sign out")

    asked, page = through(browser, round.entrance, ann)
    assert (asked["prompt"], asked["max_age"]) == ("login", "0")
    assert (page.status, holds_session(browser)) == (403, False)
    assert "An earlier sign-in is still open" in page.text
    assert ANN not in page.text
    assert "/end_session" in page.press("Sign out").href("Sign out there too")

    provider.claims = {}
    page = through(browser, round.entrance, provider.account(BOB))[1]
    assert page.path == f"/budget/vote/{round.id}"
    assert "signed in as" not in page.text


def test_the_providers_clock_may_differ(site, provider):
    round, ann = admitting(site, ROLL, ANN), provider.account(ANN)
    browser = sign_in(round, ann)
    provider.claims = dict.fromkeys(["auth_time", "iat"], int(time.time()) - 45)
    assert through(browser, round.entrance, ann)[1].status == 200


@pytest.mark.parametrize("padding", ["", "x" * 2000])
def test_signing_out_goes_on_to_the_providers_logout(site, provider, padding):
    round, provider.claims = admitting(site, ROLL, ANN), {"padding": padding}
    browser = sign_in(round, provider.account(ANN))
    assert browser.get(f"{site.home}/sso/signed-out").path == "/budget/"
    page = browser.page.press("Sign out")
    logout = httpx.URL(page.href("Sign out there too"))
    assert page.response.headers["refresh"] == f"0; url={logout}"
    assert str(logout).startswith(f"{provider.url}/oauth2/end_session?")
    hint = {} if padding else {"id_token_hint": provider.issued[-4]}
    assert dict(logout.params) == {"client_id": CLIENT_ID} | hint
    assert not holds_session(browser)
    assert [name for name in browser.http.cookies if name.endswith(("who", "logout"))] == []


@pytest.mark.parametrize(
    "fault",
    [{"end_session_endpoint": None}, {"end_session_endpoint": "javascript:0"}, {"issuer": "down"}],
)
def test_without_a_usable_logout_signing_out_warns(site, provider, fault):
    browser = sign_in(admitting(site, ROLL, ANN), provider.account(ANN))
    provider.documents[DISCOVERY] = fault
    page = browser.page.press("Sign out")
    assert "You have signed out here, but not at 127.0.0.1." in page.text
    assert "refresh" not in page.response.headers
    assert "Sign out there too" not in page.text
    assert not holds_session(browser)


def test_a_provider_that_tells_nothing_has_the_account_shown(site, provider):
    round, ann = admitting(site, ROLL, ANN, BOB), provider.account(ANN)
    provider.act_as_google()
    browser = sign_in(round, ann)
    browser.page.press("Sign out")
    question = through(browser, round.entrance, ann)[1]
    assert f"Is this your account? {ANN}" in question.text
    other = question.press("Sign out").href("Sign in with another account")
    # A second tab that still shows the question leads nowhere.
    assert question.press("Yes, continue").status == 403
    assert browser.get(f"/vote/{round.id}").status == 401
    assert ANN not in browser.get(question.response.url).text
    asked, question = through(browser, other, provider.account(BOB))
    assert asked["prompt"] == "select_account"
    assert BOB in question.text
    assert question.press("Yes, continue").path == f"/budget/vote/{round.id}"


def test_an_accounts_name_stays_text(site, provider):
    round = admitting(site, {"sign_in": "claim", "sign_in_claim": "name=<b>Zoë</b>"})
    provider.act_as_google()
    browser = sign_in(round, provider.account(name="<b>Zoë</b>"))
    assert "signed in as <b>Zoë</b>." in browser.page.text


def test_whoever_has_signed_out_can_sign_in_again(site, provider):
    round = admitting(site, ROLL, ANN)
    browser = sign_in(round, provider.account(ANN))
    assert "Sign in to vote" not in browser.get(f"{site.home}/").text
    browser.page.press("Sign out")
    ballot = f"{site.home}/vote/{round.id}"
    for page in (browser.get(f"{site.home}/"), browser.get(ballot), Visitor(site, ballot).page):
        assert round.entrance.endswith(page.href("Sign in to vote"))
    round.post("/close").raise_for_status()
    for path in ("/", f"/vote/{round.id}", f"/vote/{Round(site).id}", "/vote/%00"):
        page = browser.get(site.home + path)
        assert (page.status < 500, "Sign in to vote" in page.text) == (True, False)


@pytest.mark.parametrize("role", ["manager", "clerk", "observer"])
def test_staff_are_protected_alike(site, provider, role):
    address, entrance = invite(Round(site), role)["email"], f"{site.home}/account/sign-in"
    browser, subject = Visitor(site), provider.account(address)
    provider.claims = {"email_verified": None, "xms_edov": True, "auth_time": 1_000_000_000}
    page = through(browser, entrance, subject)[1]
    assert "Test round" in page.text
    assert "/end_session" in page.press("Sign out").href("Sign out there too")
    assert "did not ask who you are" in through(browser, entrance, subject)[1].text
    assert not holds_session(browser)
    provider.act_as_google()
    question = through(browser, entrance, subject)[1]
    assert f"Is this your account? {address}" in question.text
    assert "Test round" in question.press("Yes, continue").text


def test_starting_is_limited_and_those_under_way_can_finish(site, provider, tmp_path, clock):
    with empty_database("sqlite", tmp_path) as url:
        settings = site.settings | {"sign_ins_per_minute": 2}
        del settings["database_url"]
        limited = InProcessServer(url, tmp_path, **settings)
        home = limited.settings["base_url"] = f"{limited.url}/budget"
        with limited:
            round, ann = admitting(limited, ROLL, ANN), provider.account(ANN)
            clock.advance(seconds=60 - clock.now().second)
            browser = Visitor(limited, round.entrance, round.entrance)
            page = Visitor(limited, round.entrance).page
            assert (page.status, "too many attempts" in page.text) == (429, True)
            assert "too many sign-ins" in Visitor(limited, f"{home}/account/sign-in").page.text
            assert browser.http.post(browser.page.response.url, data={"sub": ann}).is_success
            assert holds_session(browser)
            clock.advance(minutes=1)
            assert str(page.follow("Try again").response.url).startswith(provider.url)


def test_the_account_question_also_asks_whether_the_device_is_shared(site, provider):
    round, ann = admitting(site, ROLL, ANN, BOB), provider.account(ANN)
    provider.act_as_google()
    browser = sign_in(round, ann)
    browser.page.press("Sign out")
    question = through(browser, round.entrance, ann)[1]
    page = question.press("Yes, continue", shared="yes").press("Start voting")
    while "Thank you" not in page.text:
        page = page.answer()
    assert not holds_session(browser)
    assert "Your account may still be signed in" in page.follow("Clear this screen").text
