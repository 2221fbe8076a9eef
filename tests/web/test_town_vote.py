"""A town vote from its draft to its result, in Chromium and through the pages alone."""

import csv
import os
from pathlib import Path

import pytest

from app.demo import drawings
from app.demo.canvas import painted
from app.demo.town import TOWN_FUND
from tests.pictures import zipped
from tests.servers import ADMIN_TOKEN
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
)

PROJECTS = TOWN_FUND[:4]
TITLES = [project.title for project in PROJECTS]
CROSSING, TREES, LIBRARY, LAMPS = TITLES


def upload(page, name, data):
    page.set_input_files("[type=file]", {"name": name, "mimeType": "", "buffer": data})


def prepare(organizer_tab):
    """As in all of the walk, each `yield` gives a name and the page that is showing."""
    go(organizer_tab, "Create a round")
    organizer_tab.get_by_role("radio", name="Town vote").first.check()
    yield "kinds", organizer_tab
    press(organizer_tab, "Continue")
    settings = {
        "title": "Riverside budget",
        "budget": "100,000",
        "currency": "EUR",
        "favourites": "2",
        "closes_at": "2090-07-01T18:00",
        "organizer_name": "Riverside Council",
        "introduction": "We have money for **your** street.",
        "contact": "vote@example.org",
    }
    for field, text in settings.items():
        organizer_tab.fill(f"#{field}", text)
    yield "new-round", organizer_tab
    press(organizer_tab, "Create the round")
    yield "draft", organizer_tab
    go(organizer_tab, "Add projects")
    rows = [
        f'{p.key};{p.title};{p.cost} €;{p.category};"{p.description}";{p.address};{p.image_alt}'
        for p in PROJECTS
    ]
    header = "Id;Title;Cost;Category;Description;Address;Alt text"
    upload(organizer_tab, "projects.csv", "\n".join([header, *rows]).encode())
    press(organizer_tab, "Preview")
    yield "import", organizer_tab
    press(organizer_tab, "Import 4 projects")
    go(organizer_tab, "Upload pictures")
    upload(
        organizer_tab, "pictures.zip", zipped({f"{p.key}.png": painted(p.draw) for p in PROJECTS})
    )
    yield "pictures", organizer_tab
    press(organizer_tab, "Upload the pictures")
    assert organizer_tab.locator("img.thumbnail").count() == 4
    yield "projects", organizer_tab
    go(organizer_tab, "Logo")
    upload(organizer_tab, "logo.png", painted(drawings.logo, width=80))
    press(organizer_tab, "Save the logo")
    go(organizer_tab, "Overview")
    overview = organizer_tab.url
    go(organizer_tab, "Preview the ballot")
    press(organizer_tab, "Start voting")
    press(organizer_tab, "Save and continue")
    organizer_tab.wait_for_selector("main >> text=You have marked no favourites")
    press(organizer_tab, "Save and continue")
    choose(organizer_tab, "left", 2)
    at_question(organizer_tab, 2)
    yield "preview", organizer_tab
    organizer_tab.goto(overview)


def invite_and_open(organizer_tab):
    go(organizer_tab, "Invite voters")
    organizer_tab.fill("#count", "2")
    yield "invite", organizer_tab
    press(organizer_tab, "Make the invitations")
    yield "invitations", organizer_tab
    with organizer_tab.expect_download() as download:
        organizer_tab.click("text=Download as CSV")
    with download.value.path().open(encoding="utf-8-sig") as file:
        invitation, _ = csv.DictReader(file)
    go(organizer_tab, "back to the overview")
    go(organizer_tab, "Open the voting")
    yield "open", organizer_tab
    press(organizer_tab, "Open the voting")
    return invitation["code"]


def vote(page, code):
    """The resident's favourite is the library, and the pairs put it last."""
    assert sorted(page.locator(".project-list h3").all_inner_texts()) == sorted(TITLES)
    yield "public-page", page
    page.fill("#q", "church square")
    press(page, "Search")
    assert page.locator(".project-list h3").all_inner_texts() == [LIBRARY]
    go(page, LIBRARY)
    assert page.get_by_alt_text("An open book").evaluate("picture => picture.naturalWidth")
    yield "project", page
    page.go_back()
    page.fill("#code", code)
    press(page, "Start voting")
    assert "Riverside Council" in page.inner_text("main")
    yield "start", page
    press(page, "Start voting")
    page.get_by_role("checkbox", name=LIBRARY).check()
    yield "favourites", page
    press(page, "Save and continue")
    order = [CROSSING, TREES, LAMPS, LIBRARY]
    for number in range(1, 5):
        at_question(page, number)
        side = min(("left", "right"), key=lambda each: order.index(page.inner_text(f"#{each}")))
        if number == 2:
            yield "which", page
            title = page.inner_text(f"#{side}")
            choose(page, side)
            page.get_by_text(f"You chose {title}").filter(visible=True).first.wait_for()
            yield "how-sure", page
            page.click(f"#{side}2", delay=350)
        else:
            choose(page, side, 2)
    page.wait_for_selector("text=4 answers are saved")
    yield "done", page
    return page.inner_text("#receipt")


def walk(organizer_tab, resident, scripted):
    yield from prepare(organizer_tab)
    code = yield from invite_and_open(organizer_tab)
    resident.goto(organizer_tab.inner_text("a code"))
    receipt = yield from vote(resident, code)
    if not scripted:
        organizer_tab.reload()
    organizer_tab.wait_for_selector("#turnout >> text=1 of 2")
    yield "turnout", organizer_tab
    go(organizer_tab, "Close the voting")
    yield "close", organizer_tab
    press(organizer_tab, "Close the voting")
    yield "closed", organizer_tab
    resident.reload()
    go(resident, "See the result")
    assert set(resident.locator(".project-list h3").all_inner_texts()) == {LIBRARY, CROSSING, TREES}
    assert "€94,500 of €100,000" in resident.inner_text(".figures")
    yield "result", resident
    resident.fill("#receipt", receipt)
    press(resident, "Show my ballot")
    assert resident.inner_text("h1") == "This ballot was counted"
    yield "ballot", resident


@pytest.mark.parametrize("scripts", ["scripts", "no-scripts"])
@pytest.mark.parametrize("device", ["phone", "desktop"])
def test_a_town_vote_from_draft_to_result(new_page, sqlite_server, device, scripts):
    """With PAIRFUND_SCREENSHOTS set to a folder, it also leaves a picture of each page there."""
    screen = {"phone": PHONE, "desktop": DESKTOP}[device]
    scripted = scripts == "scripts"
    options = {"java_script_enabled": scripted, "reduced_motion": "reduce"}
    organizer_tab, resident = new_page(screen, **options), new_page(screen, **options)
    organizer_tab.goto(f"{sqlite_server.url}/signin/{ADMIN_TOKEN}")
    faults = {}
    for name, page in walk(organizer_tab, resident, scripted):
        found = [page.evaluate(OFF_SCREEN), page.evaluate(SMALL_LABELS)]
        # Axe is a script itself. The tours of test_browser.py give it the organizer_tab on a phone.
        if scripted and (page is resident or device == "desktop"):
            found.append(axe_faults(page))
        if any(found):
            faults[name] = found
        if folder := os.environ.get("PAIRFUND_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{device}-{scripts}-{name}.png"), full_page=True)
    assert faults == {}
