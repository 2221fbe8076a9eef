"""Signing in, in Chromium."""

from playwright.sync_api import expect

from tests.client import Round
from tests.sign_in.residents import RESIDENTS, admitting, roster
from tests.web.browser import DESKTOP


def authorize(page, subject):
    page.get_by_placeholder("sub").fill(subject)
    page.get_by_role("button", name="Authorize").click()


def test_an_organizer_admits_a_group_and_a_resident_signs_in(site, provider, new_page):
    round = Round(site, agents=1, method="cyclic", listed=True)
    desk = new_page(DESKTOP)
    desk.goto(round.link)
    desk.goto(f"{site.home}/organizer/rounds/{round.id}/sign-in")
    desk.get_by_label("Anyone with a claim").check()
    desk.get_by_role("button", name="Save").click()
    expect(desk.get_by_role("alert")).to_contain_text("such as groups=residents")
    desk.get_by_label("Claim", exact=True).fill("groups = residents")
    desk.get_by_role("button", name="Save").click()
    expect(desk.get_by_label("Address to publish")).to_have_value(
        f"{site.home}/r/{round.id}/sign-in"
    )

    page = new_page()
    page.goto(f"{site.home}/r/{round.id}")
    page.get_by_role("link", name="Sign in to vote").click()
    assert "prompt=login" not in page.url
    authorize(page, provider.account("ann@example.org", groups=["residents"]))
    page.wait_for_url(f"{site.home}/vote/{round.id}**")
    assert roster(round)[-1]["email"] == "ann@example.org"

    # The next person at this device must say who they are.
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url(f"{provider.url}/oauth2/end_session**")
    page.goto(f"{site.home}/r/{round.id}/sign-in")
    assert "prompt=login" in page.url
    page.get_by_role("button", name="Deny").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("You are not signed in")
    expect(page.get_by_role("link", name="Try again")).to_be_visible()


def test_a_wrong_state_nonce_or_audience_and_an_expired_token(site, provider, new_page):
    round, ann = admitting(site, RESIDENTS), provider.account(groups=["residents"])
    page = new_page()
    page.goto(round.entrance)
    page.goto(page.url.replace(f"state={round.id}z", f"state={round.id}z0"))
    authorize(page, ann)
    expect(page.get_by_role("heading", level=1)).to_have_text("Please sign in again")
    for provider.claims in ({"nonce": "another"}, {"aud": "another"}, {"exp": 1_000_000_000}):
        page.get_by_role("link", name="Try again").click()
        authorize(page, ann)
        expect(page.get_by_role("heading", level=1)).to_have_text("Signing in did not work")
    assert roster(round) == []
    provider.behave()
    page.get_by_role("link", name="Try again").click()
    authorize(page, ann)
    page.wait_for_url(f"{site.home}/vote/{round.id}**")


def test_two_people_share_a_computer_and_the_provider_has_no_logout(site, provider, new_page):
    round, page = admitting(site, RESIDENTS), new_page()
    ann, bob = (
        provider.account(f"{name}@example.org", groups="residents") for name in ("ann", "bob")
    )
    provider.act_as_google()
    page.goto(round.entrance)
    authorize(page, ann)
    expect(page.get_by_role("main")).to_contain_text("You are signed in as ann@example.org.")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Your account may still be signed in")
    page.get_by_role("link", name="Go to the start page").click()
    page.get_by_role("link", name="Sign in to vote").click()
    authorize(page, ann)
    expect(page.get_by_role("main")).to_contain_text("Is this your account? ann@example.org")
    page.get_by_role("button", name="Sign out").click()
    page.get_by_role("link", name="Sign in with another account").click()
    authorize(page, bob)
    page.get_by_role("button", name="Yes, continue").click()
    page.wait_for_url(f"{site.home}/vote/{round.id}**")
    assert [agent["email"] for agent in roster(round)] == ["ann@example.org", "bob@example.org"]
