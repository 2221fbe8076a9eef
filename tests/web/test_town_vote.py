"""A town vote from its draft to its result, in Chromium and through the pages alone."""

import csv
import os
from pathlib import Path

import pytest

from app.services.demo import drawings
from app.services.demo.canvas import painted
from app.services.demo.town import TOWN_FUND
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


def prepare(desk):
    """As in all of the walk, each `yield` gives a name and the page that is showing."""
    go(desk, "Create a round")
    desk.get_by_role("radio", name="Town vote").check()
    yield "kinds", desk
    press(desk, "Continue")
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
        desk.fill(f"#{field}", text)
    yield "new-round", desk
    press(desk, "Create the round")
    yield "draft", desk
    go(desk, "Add projects")
    rows = [
        f'{p.key};{p.title};{p.cost} €;{p.category};"{p.description}";{p.address};{p.image_alt}'
        for p in PROJECTS
    ]
    header = "Id;Title;Cost;Category;Description;Address;Alt text"
    upload(desk, "projects.csv", "\n".join([header, *rows]).encode())
    press(desk, "Preview")
    yield "import", desk
    press(desk, "Import 4 projects")
    go(desk, "Upload pictures")
    upload(desk, "pictures.zip", zipped({f"{p.key}.png": painted(p.draw) for p in PROJECTS}))
    yield "pictures", desk
    press(desk, "Upload the pictures")
    assert desk.locator("img.thumbnail").count() == 4
    yield "projects", desk
    go(desk, "Logo")
    upload(desk, "logo.png", painted(drawings.logo, width=80))
    press(desk, "Save the logo")
    go(desk, "Overview")
    overview = desk.url
    go(desk, "Preview the ballot")
    press(desk, "Start voting")
    press(desk, "Save and continue")
    choose(desk, "left", 2)
    at_question(desk, 2)
    yield "preview", desk
    desk.goto(overview)


def invite_and_open(desk):
    go(desk, "Invite voters")
    desk.fill("#count", "2")
    yield "invite", desk
    press(desk, "Make the invitations")
    yield "invitations", desk
    with desk.expect_download() as download:
        desk.click("text=Download as CSV")
    with download.value.path().open(encoding="utf-8-sig") as file:
        invitation, _ = csv.DictReader(file)
    go(desk, "back to the overview")
    go(desk, "Open the voting")
    yield "open", desk
    press(desk, "Open the voting")
    return invitation["code"]


def vote(page, code):
    """The resident's favourite is the library, and the pairs put it last."""
    assert sorted(page.locator(".shelf h3").all_inner_texts()) == sorted(TITLES)
    yield "public-page", page
    page.fill("#q", "church square")
    press(page, "Search")
    assert page.locator(".shelf h3").all_inner_texts() == [LIBRARY]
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


def walk(desk, resident, scripted):
    yield from prepare(desk)
    code = yield from invite_and_open(desk)
    resident.goto(desk.inner_text("a code"))
    receipt = yield from vote(resident, code)
    if not scripted:
        desk.reload()
    desk.wait_for_selector("#turnout >> text=1 of 2")
    yield "turnout", desk
    go(desk, "Close the voting")
    yield "close", desk
    press(desk, "Close the voting")
    yield "closed", desk
    resident.reload()
    go(resident, "See the result")
    assert set(resident.locator(".shelf h3").all_inner_texts()) == {LIBRARY, CROSSING, TREES}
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
    desk, resident = new_page(screen, **options), new_page(screen, **options)
    desk.goto(f"{sqlite_server.url}/signin/{ADMIN_TOKEN}")
    faults = {}
    for name, page in walk(desk, resident, scripted):
        found = [page.evaluate(OFF_SCREEN), page.evaluate(SMALL_LABELS)]
        # Axe is a script itself. The tours of test_browser.py give it the desk on a phone.
        if scripted and (page is resident or device == "desktop"):
            found.append(axe_faults(page))
        if any(found):
            faults[name] = found
        if folder := os.environ.get("PAIRFUND_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{device}-{scripts}-{name}.png"), full_page=True)
    assert faults == {}
