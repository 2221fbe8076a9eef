"""A ballot on small and large screens, in real Chromium."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from app import web
from app.web.language import LANGUAGES
from tests import pictures
from tests.client import Round, ok
from tests.web.browser import DESKTOP, OFF_SCREEN, PHONE, at_question, choose, start
from tests.web.rounds import LONG_TITLE, priced
from tests.web.tour import illustrated

SMALL_PHONE = PHONE | {"viewport": {"width": 360, "height": 620}}
DESCRIPTION = "Residents asked for this at the **spring** meeting.\n\n" * 60 + "The last words."


def wordy(count):
    projects = priced(count, lambda index: f"{LONG_TITLE} {index}")
    return [project | {"description": DESCRIPTION} for project in projects]


def box(page, selector):
    return page.eval_on_selector(selector, "each => each.getBoundingClientRect().toJSON()")


def is_cut(page):
    cut = "words => words.scrollHeight > words.clientHeight + 1"
    return page.eval_on_selector(".pair .words", cut)


@pytest.mark.parametrize("scripted", [True, False])
def test_which_then_how_sure_with_undo_takes_one_request(new_page, sqlite_server, scripted):
    (agent,) = Round(sqlite_server, agents=1, scale="five").agents
    page, requests = new_page(SMALL_PHONE, java_script_enabled=scripted), []
    page.goto(agent.link)
    start(page)
    # Chromium looks up its icon whenever the address changes.
    page.on("request", lambda sent: "icon.svg" in sent.url or requests.append(sent.method))
    left, right = page.inner_text("#left"), page.inner_text("#right")
    assert "How sure" not in page.inner_text("main")
    page.tap("#choose-left")
    assert f"You chose {left}" in page.inner_text("main")
    assert page.locator("main button:visible").all_inner_texts() == ["Very sure", "Fairly sure"]
    page.wait_for_timeout(350)
    page.get_by_role("link", name="Undo").tap()
    page.wait_for_selector("#choose-left")
    assert "You chose" not in page.inner_text("main")
    # Without the script, only the server knows whether an answer was on its way.
    assert set(requests) == (set() if scripted else {"GET"})
    choose(page, "right", 2)
    at_question(page, 2)
    assert requests.count("POST") == 1
    assert not scripted or requests == ["POST"]
    assert page.inner_text("#last") == f"Saved: You chose {right}"
    assert page.is_visible("#choose-left")
    assert [each["probability"] for each in ok(agent.get("/judgments"))["items"]] == [0.3]


def test_undo_takes_back_an_answer_that_waits_for_the_connection(new_page, sqlite_server):
    (agent,) = Round(sqlite_server, agents=1).agents
    page = new_page(DESKTOP)
    page.goto(agent.link)
    start(page)
    page.context.set_offline(True)
    choose(page, "left", 5)
    page.wait_for_selector("#status >> text=No connection")
    page.keyboard.press("Escape")
    assert page.evaluate("document.activeElement.id") == "choose-left"
    page.context.set_offline(False)
    page.reload()
    page.keyboard.press("e")
    at_question(page, 2)
    (judgment,) = ok(agent.get("/judgments"))["items"]
    assert (judgment["probability"], judgment["version"]) == (0.5, 1)


@pytest.mark.parametrize(
    "settings", [{"scale": "paper"}, {"scale": "binary", "question": LONG_TITLE}]
)
def test_both_projects_can_be_chosen_without_scrolling(new_page, sqlite_server, settings):
    round = illustrated(sqlite_server, wordy(3), **settings)
    page = new_page(SMALL_PHONE)
    for language, agent in zip(LANGUAGES, round.invite(count=len(LANGUAGES)), strict=True):
        agent.queue()
        page.goto(agent.link)
        page.goto(f"{sqlite_server.url}/vote/{round.id}?lang={language}")
        # The page after an answer has one line more.
        page.keyboard.press("1")
        page.wait_for_selector("main:not(.arriving) #last")
        for side in ("left", "right"):
            button = box(page, f"#choose-{side}")
            assert 0 < button["top"] <= button["bottom"] - 44 <= 620 - 44, language
        assert page.evaluate(OFF_SCREEN) == [], language
        page.set_viewport_size({"width": 180, "height": 310})
        assert page.evaluate(OFF_SCREEN) == [], language
        page.set_viewport_size(SMALL_PHONE["viewport"])


def test_descriptions_are_whole_on_a_wide_screen_and_the_page_is_light(new_page, sqlite_server):
    noisy = pictures.saved(pictures.noise(700, 700))
    (agent,) = illustrated(sqlite_server, wordy(2), noisy).agents
    agent.queue()
    page, responses = new_page(DESKTOP), []
    page.on("response", lambda response: responses.append(response))
    page.goto(agent.link)
    assert all(response.url.startswith(sqlite_server.url) for response in responses)
    # Unpacked, although the stylesheets and the script travel compressed.
    sizes = {response.url: len(response.body()) for response in responses if response.ok}
    (picture,) = (size for url, size in sizes.items() if "/pictures/" in url)
    assert sum(sizes.values()) - picture < 60_000
    # Both projects have the same one here.
    assert sum(sizes.values()) + picture < 200_000

    # A long text scrolls in its card, above the answer.
    page.hover(".pair .words")
    page.mouse.wheel(0, 10_000)
    expect(page.get_by_text("The last words.").first).to_be_in_viewport(ratio=0.9)
    expect(page.locator("#choose-left")).to_be_in_viewport(ratio=1)
    page.set_viewport_size(SMALL_PHONE["viewport"])
    assert is_cut(page)
    page.click("text=Read more")
    assert not is_cut(page)
    expect(page.locator("#choose-left")).to_be_in_viewport()


def test_short_titles_fill_a_phones_width_and_leave_a_picture_its_height(new_page, sqlite_server):
    projects = [{"key": key, "title": key, "cost": 1} for key in "ab"]
    (agent,) = illustrated(sqlite_server, projects, question="Which?").agents
    agent.queue()
    page = new_page(SMALL_PHONE)
    page.goto(agent.link)
    page.goto(f"{page.url}?lang=zh")
    assert box(page, ".pair")["width"] > 330
    assert box(page, ".pair .picture")["height"] > 80


def test_a_page_mirrors_when_it_is_read_from_the_right(new_page, sqlite_server):
    (agent,) = illustrated(sqlite_server, priced(3)).agents
    agent.answer_queue(limit=1)
    page = new_page(DESKTOP)
    page.goto(agent.link)
    arrow = "getComputedStyle(document.querySelector('.aside .back'), '::before').rotate"
    assert (page.get_attribute("html", "dir"), page.evaluate(arrow)) == ("ltr", "45deg")
    page.evaluate("document.dir = 'rtl'")
    assert page.evaluate(arrow) == "-45deg"
    assert box(page, "#choose-left")["left"] > box(page, "#choose-right")["right"]
    for name in ("pairfund", "voter", "reports"):
        styles = Path(web.__file__).with_name("static").joinpath(f"{name}.css").read_text()
        assert not re.search(r"\b(left|right):|: (left|right)\b", styles), name


@pytest.mark.parametrize("scripted", [True, False])
def test_the_count_of_favourites_follows_the_ticks(new_page, sqlite_server, scripted):
    settings = {"budget": 9000, "selection": "equal_shares", "favourites": 2}
    (agent,) = Round(sqlite_server, priced(200), 1, **settings).agents
    page = new_page(SMALL_PHONE, java_script_enabled=scripted)
    page.goto(agent.link)
    page.click("text=Start voting")
    page.check(".mark input >> nth=0")
    page.click("text=Next page")
    page.wait_for_selector("main:not(.arriving) >> text=Page 2 of 9")
    page.check(".mark input >> nth=0")
    assert box(page, ".tally")["bottom"] <= 620
    # What is laid out, since without a script the count is the stylesheet's.
    devtools = page.context.new_cdp_session(page)
    snapshot = devtools.send("DOMSnapshot.captureSnapshot", {"computedStyles": []})
    texts = (snapshot["strings"][n] for n in snapshot["documents"][0]["layout"]["text"] if n >= 0)
    assert "Marked: 2 of 2" in "".join(texts)
    if scripted:
        page.wait_for_function("() => !isBusy()")
        # The refusal of a third mark outlasts a slow save of the second.
        page.route("**/favourites*", lambda route: None)
        page.evaluate("[0, 0, 1].forEach(n => document.querySelectorAll('.mark input')[n].click())")
        page.wait_for_timeout(700)
        assert "at most 2" in page.inner_text("#status")
        assert page.locator(".mark :checked").count() == 1
        assert len(ok(agent.get("/favourites"))["keys"]) == 2
