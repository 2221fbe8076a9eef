"""A whole ballot in Firefox, and in Chromium with features taken away."""

import os
import re
from io import BytesIO
from pathlib import Path

import pytest
from PIL import Image

from app import web
from tests.client import Round, eventually, ok
from tests.web import old_browsers
from tests.web.browser import OFF_SCREEN, PHONE, at_question, choose
from tests.web.old_browsers import SCRIPTS, STYLES, SYNTAX, take_away
from tests.web.rounds import LONG_TITLE, priced
from tests.web.tour import illustrated

TOWN = {"selection": "equal_shares", "favourites": 2, "scale": "five", "questions_per_agent": 2}
NARROW = PHONE | {"viewport": {"width": 320, "height": 568}}


@pytest.fixture(scope="module")
def town(sqlite_server):
    """A sealed round whose favourites take two pages. Every title has a very long word."""
    projects = priced(26, lambda index: f"{LONG_TITLE[:90]} {index}")
    return illustrated(sqlite_server, projects, sealed=True, **TOWN)


def assert_stored(agent):
    assert len(ok(agent.get("/favourites"))["keys"]) == 2
    assert [each["probability"] for each in ok(agent.get("/judgments"))["items"]] == [0.3, 0.5]


def walk(page, agent):
    page.goto(agent.link)
    page.click("text=Start voting")
    page.check(".mark input >> nth=0")
    page.click("text=Next page")
    page.wait_for_selector("main:not(.arriving) >> text=Page 2 of 2")
    page.check(".mark input >> nth=0")
    assert page.evaluate(OFF_SCREEN) == []
    page.click("text=Save and continue")
    at_question(page, 1)
    page.wait_for_load_state()
    assert page.evaluate(OFF_SCREEN) == []
    page.click("#choose-left")
    assert page.is_hidden("#choose-right")
    assert page.evaluate(OFF_SCREEN) == []
    page.click(".sure:visible >> text=Undo")
    choose(page, "right", 2)
    at_question(page, 2)
    page.click("text=About equal")
    page.wait_for_selector("#receipt")
    assert_stored(agent)


@pytest.mark.parametrize("feature", [SYNTAX, "submitter", "submitter of a button"])
def test_a_browser_that_lacks_what_the_script_needs_gets_the_plain_form(new_page, town, feature):
    page = new_page(NARROW)
    take_away(page, town.server, feature)
    walk(page, *town.invite(count=1))
    assert page.locator("body.scripted").count() == 0


def test_the_script_stays_out_if_any_one_feature_is_missing(new_page, sqlite_server):
    context = new_page().context
    for feature in (None, *SCRIPTS):
        with context.new_page() as page:
            take_away(page, sqlite_server, feature)
            faults = []
            page.on("pageerror", faults.append)
            page.goto(sqlite_server.url)
            assert (page.locator(".scripted").count(), faults) == (feature is None, []), feature


@pytest.mark.parametrize("feature", STYLES)
def test_a_ballot_needs_no_newer_style(new_page, town, feature):
    page = new_page(NARROW)
    take_away(page, town.server, feature)
    walk(page, *town.invite(count=1))
    assert page.locator("body.scripted").count() == 1


@pytest.mark.parametrize("language", ["en", "ar"])
def test_the_oldest_browser_shows_each_page_within_the_screen(new_page, town, language):
    page, (agent,) = new_page(NARROW), town.invite(count=1)
    take_away(page, town.server, SYNTAX, *SCRIPTS, *STYLES)
    walk(page, agent)
    home = f"/vote/{town.id}"
    (first, _) = ok(agent.get("/judgments"))["items"]
    question = f"{home}/answers/{first['comparison']}"
    paths = ("/", f"/r/{town.id}", home, f"{home}/favourites", f"{home}/answers", question)
    for number, path in enumerate((*paths, f"{question}#chose-right-{first['comparison']}-1")):
        page.goto(town.server.url + re.sub("(#.*)?$", rf"?lang={language}\1", path, count=1))
        if folder := os.environ.get("PAIRFUND_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/oldest-{language}-{number}.png")
        assert page.evaluate(OFF_SCREEN) == [], path
    page.click(".languages summary")
    assert page.evaluate(OFF_SCREEN) == []


def test_values_are_saved_by_the_plain_form(new_page, sqlite_server):
    (agent,) = Round(sqlite_server, 3, 1, method="mean", panel=False).agents
    page = new_page(NARROW)
    take_away(page, sqlite_server, "submitter", *STYLES)
    page.goto(agent.link)
    page.click("text=Start voting")
    for number in range(3):
        page.fill(f"#value-p00{number}", "7")
    assert page.evaluate(OFF_SCREEN) == []
    page.click("text=Save and continue")
    page.wait_for_selector("text=Thank you. You’re done.")
    assert "Projects with a value: 3 of 3" in page.inner_text("main")


@pytest.mark.parametrize("feature", [SYNTAX, "submitter"])
def test_a_waiting_page_moves_on_without_the_main_script(new_page, sqlite_server, feature):
    round, page = Round(sqlite_server, open=False), new_page()
    take_away(page, sqlite_server, feature)
    page.clock.install()
    page.goto(round.agents[0].link)
    assert "moves on by itself" in page.inner_text("main")
    ok(round.post("/open"))
    page.clock.fast_forward(20_000)
    page.wait_for_selector("text=Start voting")


def test_no_rule_for_every_browser_shares_a_list_with_a_newer_selector():
    newer = re.compile("|".join(old_browsers.SELECTORS.values()))
    for name in ("pairfund", "voter", "public", "reports", "paper"):
        css = Path(web.__file__).with_name("static").joinpath(f"{name}.css").read_text()
        assert not re.search(r":(is|where)\(", css), name
        for selectors, _ in old_browsers.RULE.findall(old_browsers.uncommented(css)):
            listed = re.split(r",(?![^(]*\))", selectors)
            assert len({bool(newer.search(each)) for each in listed}) == 1, selectors


@pytest.mark.parametrize(
    ("accept", "format"),
    [
        ("image/png,image/svg+xml,image/*;q=0.8,video/*;q=0.8,*/*;q=0.5", "JPEG"),
        ("image/webp,image/png,image/svg+xml,image/*;q=0.8,video/*;q=0.8,*/*;q=0.5", "WEBP"),
        ("*/*", "WEBP"),
    ],
)
def test_safari_before_14_gets_pictures_as_jpeg(sqlite_server, accept, format):
    path = ok(illustrated(sqlite_server, priced(2)).get("/projects"))["items"][0]["image"]["small"]
    response = sqlite_server.http.get(path, headers={"Accept": accept})
    assert Image.open(BytesIO(response.content)).format == format
    assert response.headers["Content-Type"] == f"image/{format.lower()}"
    assert response.headers["Vary"] == "Accept"


def test_a_whole_ballot_in_firefox(firefox, town):
    (agent,) = town.invite(count=1, codes=True)
    firefox.send("Navigate", url=town.server.url)
    firefox.type("#code", agent.code)
    firefox.click("form .wide")
    firefox.click("form[action$='/start'] button")
    firefox.click(".scripted .mark input")
    firefox.click(".onward")
    firefox.click("main:not(.arriving):has(.turning .back) .mark input")
    firefox.click("[name=done]")
    firefox.click("main:not(.arriving) #choose-right")
    assert firefox.text(".sure.open legend") == "How sure are you?"
    eventually(lambda: firefox.evaluate("document.getAnimations().length") == 0)
    firefox.click("#right2")
    firefox.click("main:not(.arriving):has(#last) [value='0.5']")
    assert firefox.text("#receipt") == ok(agent.get("/receipt"))["receipt"]
    assert_stored(agent)
