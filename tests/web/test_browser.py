"""The pages in real Chromium."""

import os
from pathlib import Path

import pytest

from tests.client import Round, ok
from tests.servers import ADMIN_TOKEN
from tests.web import tour
from tests.web.browser import (
    DESKTOP,
    OFF_SCREEN,
    PHONE,
    SMALL_LABELS,
    at_question,
    axe_faults,
    choose,
    go,
    press,
    start,
)
from tests.web.public.tour import round_pages
from tests.web.rounds import crowded, priced


def tab_to(page, id):
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.id") == id:
            return
    pytest.fail(f"Tab never reached #{id}")


def probabilities(agent):
    return [judgment["probability"] for judgment in ok(agent.get("/judgments"))["items"]]


def test_a_keyboard_alone_is_enough_to_vote(new_page, sqlite_server):
    (agent,) = Round(sqlite_server, agents=0).invite(count=1, codes=True)
    page = new_page()
    page.goto(sqlite_server.url)
    tab_to(page, "code")
    page.keyboard.type(agent.code + "\n")
    page.wait_for_url("**/vote/*")
    page.get_by_role("button", name="Start voting").press("Enter")
    at_question(page, 1)
    page.wait_for_load_state()
    for control in ("choose-left", "left4"):
        tab_to(page, control)
        page.keyboard.press("Enter")
    at_question(page, 2)
    page.keyboard.press("9")
    at_question(page, 3)
    assert probabilities(agent) == [0.9, 0.1]


def test_a_dropped_connection_keeps_the_answer_and_retries(new_page, sqlite_server):
    (agent,) = Round(sqlite_server, agents=1).agents
    page = new_page()
    page.goto(agent.link)
    start(page)
    page.context.set_offline(True)
    choose(page, "left", 5)
    page.wait_for_selector("#status >> text=No connection")
    assert probabilities(agent) == []
    page.context.set_offline(False)
    at_question(page, 2)

    # The answer outlasts its tab too.
    page.route("**/answers/*", lambda route: route.fulfill(status=503))
    choose(page, "right", 1)
    page.wait_for_selector("#status >> text=No connection")
    reopened = page.context.new_page()
    page.close()
    reopened.goto(agent.link)
    at_question(reopened, 3)
    assert probabilities(agent) == [0.99, 0.4]


def test_a_double_tap_answers_once_and_the_browsers_back_button_revises(new_page, sqlite_server):
    (agent,) = Round(sqlite_server, agents=1).agents
    page = new_page(DESKTOP)
    page.goto(agent.link)
    start(page)
    # The second tap lands just as the next question appears.
    page.evaluate(
        """new MutationObserver((_, observer) => {
            observer.disconnect();
            document.querySelector("#left5").click();
        }).observe(document.body, {childList: true})"""
    )
    choose(page, "left", 5)
    at_question(page, 2)
    page.uncheck("#shortcuts")
    page.keyboard.press("1")
    page.go_back()
    page.wait_for_selector("#left5[aria-pressed=true]", state="attached")
    page.wait_for_load_state()
    choose(page, "right", 5)
    at_question(page, 2)
    assert probabilities(agent) == [0.01]


def test_waiting_moves_on_by_itself(new_page, sqlite_server):
    round = Round(sqlite_server, open=False)
    page = new_page()
    page.goto(round.agents[0].link)
    assert "not opened yet" in page.inner_text("h1")
    ok(round.post("/open"))
    start(page)


def test_a_value_is_saved_as_soon_as_it_is_typed(new_page, sqlite_server):
    (agent,) = Round(sqlite_server, 3, 1, method="mean", panel=False).agents
    page = new_page()
    page.goto(agent.link)
    press(page, "Start voting")
    page.fill("#value-p000", "12")
    page.keyboard.press("Tab")
    page.wait_for_selector("#value-p000[aria-invalid=true]")
    page.keyboard.type("7")
    page.keyboard.press("Tab")
    page.wait_for_selector("text=1 of 3")
    assert [project["value"] for project in ok(agent.get("/projects"))["items"]] == [None, 7, None]


def test_a_deadline_is_typed_and_shown_in_the_rounds_zone(new_page, sqlite_server):
    round = Round(sqlite_server, closes_at="2090-07-01T16:00:00Z", timezone="Europe/Warsaw")
    page = new_page(DESKTOP, timezone_id="America/Chicago", locale="en-GB")
    page.goto(round.link)
    assert "18:00 CEST" in page.inner_text("main")
    go(page, "Settings")
    page.wait_for_load_state()
    assert page.input_value("#closes_at") == "2090-07-01T18:00"
    page.fill("#closes_at", "2090-07-01T20:00")
    press(page, "Save the settings")
    assert ok(round.get())["closes_at"].startswith("2090-07-01T18:00")


@pytest.mark.parametrize(
    "pages",
    [tour.town_pages, tour.voter_pages, tour.result_pages, tour.organizer_pages, round_pages],
)
def test_axe_finds_nothing_and_nothing_overflows(new_page, sqlite_server, pages):
    """With PAIRFUND_SCREENSHOTS set to a folder, it also leaves a picture of each page there."""
    page, faults = new_page({"viewport": PHONE["viewport"]}, reduced_motion="reduce"), {}
    for name in pages(page, sqlite_server):
        page.wait_for_load_state()
        page.evaluate(
            "document.querySelectorAll('main details:not(.whole)').forEach(d => d.open = true)"
        )
        if small := page.evaluate(SMALL_LABELS):
            faults[name, "under 16 px"] = small
        if found := axe_faults(page):
            faults[name, "axe"] = found
        # A phone at 200% zoom is 180 px wide.
        zoomed = [(180, 310)] if pages in (tour.town_pages, tour.voter_pages) else []
        for width, height in (*zoomed, (1280, 800), (320, 620), (360, 620)):
            page.set_viewport_size({"width": width, "height": height})
            if outside := page.evaluate(OFF_SCREEN):
                faults[name, width] = outside
            if folder := os.environ.get("PAIRFUND_SCREENSHOTS"):
                page.screenshot(path=Path(folder, f"{name}-{width}.png"), full_page=True)
    assert faults == {}


def test_printing_gives_only_the_slips_and_a_result_without_controls(new_page, sqlite_server):
    round = crowded(sqlite_server, priced(6), 10, budget=9000)
    page = new_page(DESKTOP)
    page.goto(f"{sqlite_server.url}/signin/{ADMIN_TOKEN}")
    page.goto(f"{sqlite_server.url}/organizer/rounds/{round.id}/invite")
    page.fill("#count", "2")
    press(page, "Make the invitations")
    page.emulate_media(media="print")
    assert page.inner_text("body").strip() == page.inner_text(".sheet").strip()
    digest = round.close()["digest"]
    page.goto(f"{sqlite_server.url}/results/{round.id}")
    assert digest in page.inner_text("body")
    assert page.locator(":is(.button, button, nav a, footer a):visible").count() == 0
