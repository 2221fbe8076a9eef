"""A small city's vote from its spreadsheet to the council's report, in Chromium."""

import csv
import io
import os
from pathlib import Path

import openpyxl

from tests.city_staff.staff import ROLL
from tests.report.reading import rows, summary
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
from tests.web.test_town_vote import upload

PROJECTS = [
    ("Id", "Title", "Cost", "District"),
    (1, "Night tram", 300_000, "Citywide"),
    (2, "Swimming pool", 250_000, "Citywide"),
    (3, "Duck pond", 40_000, "North"),
    (4, "Skate park", 45_000, "North"),
    (5, "Ferry shelter", 12_000, "South"),
]
BUDGETS = [("District", "Budget"), ("Citywide", 400_000), ("North", 50_000), ("South", 30_000)]


def spreadsheet():
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, table in (("Projects", PROJECTS), ("Budgets", BUDGETS)):
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def download(page, words):
    with page.expect_download() as started:
        page.get_by_text(words).click()
    return started.value.path().read_bytes()


def set_up(staff):
    """As in all of the walk, each `yield` gives a name and the page that is showing."""
    go(staff, "Create a round")
    staff.get_by_role("radio", name="City with districts").check()
    press(staff, "Continue")
    for field, text in {"title": "Riverton budget", "currency": "EUR", "favourites": "1"}.items():
        staff.fill(f"#{field}", text)
    yield "new-election", staff
    press(staff, "Create the election")
    go(staff, "Add projects")
    upload(staff, "riverton.xlsx", spreadsheet())
    press(staff, "Preview")
    yield "preview", staff
    press(staff, "Make the ballots")
    go(staff, "Load the roll")
    upload(staff, "roll.csv", ROLL.encode())
    press(staff, "Preview")
    press(staff, "Invite 24 voters")
    invitations = csv.DictReader(
        download(staff, "Download as CSV").decode("utf-8-sig").splitlines()
    )
    go(staff, "back to the overview")
    assert staff.locator("#ballots .tag").all_inner_texts() == ["Ready"] * 3
    yield "draft", staff
    go(staff, "Open the voting")
    press(staff, "Open the voting")
    return next(invitations)["code"]


def vote(resident, code):
    resident.fill("#code", code)
    press(resident, "Start voting")
    yield "own-ballots", resident
    go(resident, "Start voting")
    for favourite in ("Swimming pool", "Duck pond"):
        if favourite == "Duck pond":
            go(resident, "Next ballot: North")
        press(resident, "Start voting")
        resident.get_by_role("checkbox", name=favourite).check()
        press(resident, "Save and continue")
        at_question(resident, 1)
        choose(resident, "left" if resident.inner_text("#left") == favourite else "right", 2)
        ending = "nothing more to send" if favourite == "Duck pond" else "1 answer is saved"
        resident.wait_for_selector(f"text={ending}")
    assert resident.locator(".receipt code").count() == 2
    yield "receipts", resident


def walk(staff, resident):
    code = yield from set_up(staff)
    resident.goto(staff.inner_text("a code"))
    yield from vote(resident, code)
    staff.wait_for_selector("#turnout >> text=1 of 24")
    assert "North\t12\t1\t8.3%" in staff.inner_text("#ballots")
    yield "turnout", staff
    go(staff, "Close the voting")
    press(staff, "Close the voting")
    go(staff, "Export")
    yield "result", staff
    go(staff, "Report for the council")
    assert "€302,000" in staff.inner_text(".figures")
    yield "report", staff
    book = openpyxl.load_workbook(io.BytesIO(download(staff, "Download for Excel")))
    assert (summary(book)["Budget"], summary(book)["People who voted"]) == (480_000, 1)
    assert rows(book["Funded projects"], "District", "Project", "Cost")[:-1] == [
        ("Citywide", "Swimming pool", 250_000),
        ("North", "Duck pond", 40_000),
        ("South", "Ferry shelter", 12_000),
    ]
    staff.emulate_media(media="print")
    assert not staff.locator(".masthead, .tabs, .actions").filter(visible=True).count()
    # The width of an A4 sheet within its margins.
    staff.set_viewport_size({"width": 688, "height": 1000})
    assert staff.evaluate(OFF_SCREEN) == []


def test_a_city_from_spreadsheet_to_council_report(new_page, sqlite_server):
    """With PAIRFUND_SCREENSHOTS set to a folder, it also leaves a picture of each page there."""
    staff, resident = (new_page(size, reduced_motion="reduce") for size in (DESKTOP, PHONE))
    staff.goto(f"{sqlite_server.url}/signin/{ADMIN_TOKEN}")
    faults = {}
    for name, page in walk(staff, resident):
        found = [axe_faults(page), page.evaluate(SMALL_LABELS)]
        for size in (PHONE, DESKTOP) if page is staff else (PHONE,):
            page.set_viewport_size(size["viewport"])
            found.append(page.evaluate(OFF_SCREEN))
            if folder := os.environ.get("PAIRFUND_SCREENSHOTS"):
                path = Path(folder, f"city-{size['viewport']['width']}-{name}.png")
                page.screenshot(path=path, full_page=True)
        if any(found):
            faults[name] = found
    assert faults == {}
