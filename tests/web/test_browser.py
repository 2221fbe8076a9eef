"""The pages in real Chromium."""

import csv
import os
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.client import Round, ok
from tests.servers import ADMIN_TOKEN, Server
from tests.web import tour
from tests.web.browser import DESKTOP, OFF_SCREEN, PHONE, SMALL_LABELS, at_question, choose, start
from tests.web.public.tour import round_pages
from tests.web.rounds import crowded, priced

TITLES = ["Pocket park", "Safer crossing", "Library hours", "Mural"]
RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def go(page, name):
    page.get_by_role("link", name=name).first.click()


def better_side(page):
    """Everyone prefers the project that comes earlier in `TITLES`."""
    left, right = (TITLES.index(page.inner_text(f"#{side}")) for side in ("left", "right"))
    return "left" if left < right else "right"


def tab_to(page, id):
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.id") == id:
            return
    pytest.fail(f"Tab never reached #{id}")


def probabilities(agent):
    return [judgment["probability"] for judgment in ok(agent.get("/judgments"))["items"]]


def test_from_an_empty_database_to_the_public_result(new_page, tmp_path):
    upload = tmp_path / "projects.csv"
    upload.write_text("Title;Cost\n" + "".join(f"{title};1.000,00 €\n" for title in TITLES))
    with Server(f"sqlite:///{tmp_path / 'pairfund.db'}", tmp_path, admin_token=None) as server:
        desk = new_page(DESKTOP)
        desk.goto(server.log.read_text().partition("sign in at ")[2].split()[0])
        go(desk, "Create a round")
        press(desk, "Continue")
        for field, text in {"#title": "Riverside", "#budget": "2,500", "#currency": "EUR"}.items():
            desk.fill(field, text)
        press(desk, "Create the round")
        go(desk, "Add projects")
        desk.set_input_files("#file", upload)
        press(desk, "Preview")
        press(desk, "Import 4 projects")
        go(desk, "invite voters")
        desk.fill("#count", "3")
        press(desk, "Make the invitations")
        with desk.expect_download() as download:
            go(desk, "Download as CSV")
        with download.value.path().open(encoding="utf-8-sig") as file:
            tapping, typing, scriptless = csv.DictReader(file)
        go(desk, "back to the overview")
        overview = desk.url
        go(desk, "Preview the ballot")
        start(desk, favourites=TITLES[2:])
        choose(desk, "left", 4)
        at_question(desk, 2)
        desk.goto(overview)
        go(desk, "Open the voting")
        press(desk, "Open the voting")

        page = new_page()
        page.goto(tapping["link"])
        assert "/v/" not in page.url
        start(page, favourites=TITLES[:2])
        for number in range(1, 5):
            at_question(page, number)
            choose(page, better_side(page), 4)
        page.wait_for_selector("text=4 answers are saved")

        page = new_page()
        page.goto(server.url)
        tab_to(page, "code")
        page.keyboard.type(typing["code"] + "\n")
        page.wait_for_url("**/vote/*")
        start(page, favourites=[])
        for number in range(1, 5):
            at_question(page, number)
            if number % 2:
                side = better_side(page)
                for control in (f"choose-{side}", f"{side}4"):
                    tab_to(page, control)
                    page.keyboard.press("Enter")
            else:
                page.keyboard.press({"left": "2", "right": "9"}[better_side(page)])
        page.wait_for_selector("text=4 answers are saved")

        page = new_page(java_script_enabled=False)
        page.goto(scriptless["link"])
        start(page, favourites=TITLES[:1])
        for number in range(1, 5):
            at_question(page, number)
            choose(page, better_side(page), 2)
        page.wait_for_selector("text=4 answers are saved")

        # The dashboard has not been reloaded since before anyone voted.
        desk.wait_for_selector("#turnout >> text=3 of 3")
        go(desk, "Close the voting")
        press(desk, "Close the voting")
        public = new_page()
        public.goto(desk.inner_text("a code"))
        public.reload()
        assert public.locator(".shelf h3").all_inner_texts() == TITLES[:2]
        assert "€2,000 of €2,500" in public.inner_text(".figures")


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
    (agent,) = Round(sqlite_server, 3, 1, method="mean").agents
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
    page, axe, faults = (
        new_page({"viewport": PHONE["viewport"]}, reduced_motion="reduce"),
        Axe(),
        {},
    )
    options = {"runOnly": RULES, "resultTypes": ["violations"]}
    for name in pages(page, sqlite_server):
        page.wait_for_load_state()
        page.evaluate(
            "document.querySelectorAll('main details:not(.whole)').forEach(d => d.open = true)"
        )
        if small := page.evaluate(SMALL_LABELS):
            faults[name, "under 16 px"] = small
        for violation in axe.run(page, options=options).response["violations"]:
            faults[name, violation["id"]] = violation["nodes"][0]["html"][:200]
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
