"""A funder's round in Chromium, from a ZIP of proposals to the applicants' feedback sheets."""

import csv
import os
from io import BytesIO

from pypdf import PdfReader

import pairfund
from tests.client import Agent, Round, ok
from tests.panels.proposals import pdf, zipped
from tests.servers import ADMIN_TOKEN
from tests.web.browser import DESKTOP, OFF_SCREEN, axe_faults, choose, go, press
from tests.web.test_town_vote import upload

TITLES = ["Coral nurseries", "Moss on roofs", "Tide mills", "Bats in barns", "Salt marsh birds"]
CORAL, MOSS, TIDES, BATS, MARSH = TITLES
KEYS = {title: f"P{number}" for number, title in enumerate(TITLES, 1)}
FILES = {f"{key}.pdf": pdf(title) for title, key in KEYS.items()}
LIST = "Id,Title,Cost,Applicant,E-mail\n" + "".join(
    f"{key},{title},20000,Dr Lee {key},{key}@example.org\n" for title, key in KEYS.items()
)


def downloaded(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).first.click()
    return download.value.path()


def go_within(page, title, link):
    with page.expect_navigation():
        page.locator("article", has_text=title).get_by_role("link", name=link).click()


def create(officer):
    go(officer, "Create a round")
    officer.get_by_role("radio", name="Expert panel").check()
    press(officer, "Continue")
    for field, text in {"title": "Nature grants", "budget": "40,000", "currency": "EUR"}.items():
        officer.fill(f"#{field}", text)
    officer.click("summary >> text=Other methods")
    officer.get_by_role("radio", name="Every pair").check()
    officer.click("summary >> text=More options")
    officer.select_option("#scale", "binary")
    officer.get_by_role("checkbox", name="Publish the result").check()
    press(officer, "Create the round")
    return officer.url.rpartition("/")[2]


def add_proposals(officer):
    go(officer, "Add projects")
    upload(officer, "proposals.csv", LIST.encode())
    press(officer, "Preview")
    assert "Kept the columns 'Applicant', 'E-mail' for staff only" in officer.inner_text("main")
    press(officer, "Import 5 projects")
    go(officer, "Upload PDFs")
    upload(officer, "proposals.zip", zipped(FILES))
    press(officer, "Upload the PDFs")


def invite_and_open(officer):
    go(officer, "Next: invite")
    officer.fill("#names", "Ada Okafor\nBo Reed\nCy Lund")
    press(officer, "Make the invitations")
    with downloaded(officer, "Download as CSV").open(encoding="utf-8-sig") as file:
        invitations = [row | {"token": row["link"].split("/")[-1]} for row in csv.DictReader(file)]
    go(officer, "back to the overview")
    go(officer, "Open the")
    press(officer, "Open the")
    return invitations


def review(page):
    """As in all of the walk, each `yield` gives a name and the page that is showing."""
    press(page, "Start")
    assert downloaded(page, "P2.pdf").read_bytes() == FILES["P2.pdf"]
    go_within(page, CORAL, "I have a conflict of interest")
    press(page, "Declare the conflict")
    page.wait_for_url("**/reading*")
    assert CORAL not in page.inner_text("main")
    go_within(page, MOSS, "Write a comment")
    page.fill("#for_panel", "The budget is padded.")
    page.fill("#for_applicant", f"A clear plan, and bolder than {TIDES}.")
    yield "comment", page
    page.locator("#comments .button").click()
    page.wait_for_url(lambda url: "P2" not in url)
    page.goto(page.url.partition("/proposal")[0].partition("?")[0] + "?ready=1")
    for number in range(1, 7):
        page.wait_for_selector(f"main:not(.arriving) >> text=Question {number} of")
        left, right = (TITLES.index(text) for text in page.locator(".card h2").all_inner_texts())
        choose(page, "left" if left < right else "right")
    page.wait_for_selector(".card", state="detached")


def decide(officer):
    def give_reason(reason):
        officer.fill("#reason", reason)
        officer.fill("#name", "Ines Varga")

    go(officer, "Close the")
    press(officer, "Close the")
    go(officer, "Result")
    go(officer, "Awards and decisions")
    go(officer, "Record a decline")
    officer.select_option("#key", KEYS[CORAL])
    give_reason("The applicant has accepted another grant.")
    yield "decline", officer
    press(officer, "Continue")
    assert f"{TIDES}, rank 3" in officer.inner_text("main")
    press(officer, "Record the decision")
    go(officer, "Hold a lottery")
    officer.locator("main details").evaluate("fold => { fold.open = true; }")
    for title in MOSS, TIDES, BATS, MARSH:
        officer.get_by_role("checkbox", name=title).set_checked(title in (TIDES, BATS))
    give_reason("The panel could not tell these apart.")
    yield "lottery", officer
    press(officer, "Continue")
    yield "fix-the-list", officer
    press(officer, "Fix the list")
    go(officer, "Draw the lottery")
    officer.fill("#seed", "3 6 1 4 4 2 5 1 6 2")
    give_reason("Dice rolled by the chair.")
    yield "draw", officer
    press(officer, "Draw now")
    assert officer.locator("tbody th").all_inner_texts() == [MOSS, BATS]
    yield "awards", officer


def give_feedback(officer):
    go(officer, "Feedback for applicants")
    feedback = officer.url
    assert f"{MOSS}: “{TIDES}”" in officer.inner_text(".notice")
    assert officer.locator(".feedback").count() == 0
    go(officer, MOSS)
    go(officer, "Edit or leave out")
    officer.fill("#edited", "A clear and bold plan.")
    press(officer, "Save")
    officer.goto(feedback)
    assert officer.locator(".notice").count() == 0
    yield "feedback", officer
    sheets = [page.extract_text() for page in PdfReader(BytesIO(officer.pdf())).pages]
    assert [[title for title in TITLES if title in text] for text in sheets] == [
        [title] for title in TITLES
    ]
    assert "A clear and bold plan." in sheets[1]
    assert not any(word in text for text in sheets for word in ("padded", "Okafor", "Download"))
    with downloaded(officer, "(CSV)").open(encoding="utf-8-sig") as file:
        outcomes = {row["E-mail"]: row["outcome"] for row in csv.DictReader(file)}
    assert list(outcomes.values()) == ["declined", "count", "lost_lottery", "lottery", "count"]
    assert next(iter(outcomes)) == "P1@example.org"


def publish(page, round):
    page.goto(f"{round.server.url}/results/{round.id}")
    yield "result", page
    bundle, record = (downloaded(page, f"Download the {name}") for name in ("bundle", "decisions"))
    verified = pairfund.verify(bundle, decisions=record)
    assert verified.selected == ["P1", "P2"]
    assert [award.key for award in verified.awards.items] == ["P2", "P4"]


def test_from_a_zip_of_proposals_to_feedback_sheets(sqlite_server, new_page):
    officer, reviewer = new_page(DESKTOP), new_page(DESKTOP)
    officer.goto(f"{sqlite_server.url}/signin/{ADMIN_TOKEN}")
    round = Round.resumed(sqlite_server, create(officer), ADMIN_TOKEN)
    add_proposals(officer)
    in_browser, *others = (Agent(sqlite_server, row) for row in invite_and_open(officer))

    def walk():
        reviewer.goto(in_browser.link)
        yield from review(reviewer)
        round.finish(lambda left, right: float(left < right), others)
        assert ok(round.get("/agents"))["items"][0]["conflicts"] == [KEYS[CORAL]]
        officer.reload()
        yield from decide(officer)
        yield from give_feedback(officer)
        yield from publish(reviewer, round)

    for name, page in walk():
        if folder := os.environ.get("PAIRFUND_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/funder-{name}.png", full_page=True)
        assert axe_faults(page) == {}, name
        page.set_viewport_size({"width": 320, "height": 620})
        assert page.evaluate(OFF_SCREEN) == [], name
        page.set_viewport_size(DESKTOP["viewport"])
