"""`python -m tests.web.tutorial_screens` follows docs/tutorial.md and saves its screenshots."""

import csv
import re
from pathlib import Path
from textwrap import dedent

from tests.web.browser import PHONE, at_question, choose, go, press
from tests.web.readme_screens import IMAGES, OPTIONS, save, server_and_browser

WIDE = {"width": 900, "height": 1000}
TUTORIAL = (IMAGES.parent / "tutorial.md").read_text()
PROJECTS = dedent(re.search(r"```csv\n(.*?)```", TUTORIAL, re.DOTALL)[1]).strip()
TITLES = [row["title"] for row in csv.DictReader(PROJECTS.splitlines())]
FIELDS = re.findall(r"^ +\| (?!Field)(.+) \| (.+) \|$", TUTORIAL, re.MULTILINE)


def save_part(page, name, top, bottom):
    """Save the strip of the page from one element down to another, with a small margin."""
    first, last = (page.locator(each).first.bounding_box() for each in (top, bottom))
    start, end = max(first["y"] - 12, 0), last["y"] + last["height"] + 12
    save(page, name, clip={"x": 0, "y": start, "width": WIDE["width"], "height": end - start})


def prepare(page):
    """Create and open the round, and return the voters' links."""
    go(page, "Create a round")
    page.get_by_role("radio", name="Town vote").first.check()
    press(page, "Continue")
    for label, text in FIELDS:
        page.get_by_role("textbox", name=label).fill(text)
    press(page, "Create the round")
    save_part(page, "tutorial-draft", "header", "main ol")
    go(page, "Add projects")
    page.get_by_label("Or paste").fill(PROJECTS)
    press(page, "Preview")
    save_part(page, "tutorial-projects", "h1", ".panel:has(h2)")
    press(page, "Import 5 projects")
    go(page, "Next: invite voters")
    page.get_by_label("Number of voters").fill("3")
    press(page, "Make the invitations")
    save_part(page, "tutorial-invitations", "h1", "table")
    with page.expect_download() as download:
        page.click("text=Download as CSV")
    with Path(download.value.path()).open(encoding="utf-8-sig") as file:
        links = [row["link"] for row in csv.DictReader(file)]
    go(page, "back to the overview")
    go(page, "Open the voting")
    press(page, "Open the voting")
    return links


def vote(page, link, save=lambda page, name: None):
    """Prefer the projects in the order of the list, and return the receipt."""
    page.goto(link)
    press(page, "Start voting")
    page.get_by_role("checkbox", name="Library hours").check()
    save(page, "tutorial-favourites")
    press(page, "Save and continue")
    for number in range(1, 6):
        at_question(page, number)
        if number == 1:
            save(page, "tutorial-question")
        side = min(("left", "right"), key=lambda each: TITLES.index(page.inner_text(f"#{each}")))
        choose(page, side, 2)
    page.wait_for_selector("text=5 answers are saved")
    save(page, "tutorial-receipt")
    return page.inner_text("#receipt")


def follow(browser, printed):
    organizer = browser.new_context(viewport=WIDE, **OPTIONS).new_page()
    organizer.goto(re.search(r"http\S+/signin/\S+", printed)[0])
    organizer.get_by_label("Your name").fill("Ann Lee")
    organizer.get_by_label("E-mail address").fill("ann@example.org")
    organizer.get_by_label("Password").fill("lantern orchard gravel")
    press(organizer, "Make my account")
    first, *others = prepare(organizer)
    receipt = vote(browser.new_page(**PHONE, **OPTIONS), first, save)
    for link in others:
        vote(organizer.context.new_page(), link)
    organizer.bring_to_front()
    organizer.wait_for_selector("#turnout >> text=3 of 3")
    go(organizer, "Close the voting")
    press(organizer, "Close the voting")
    go(organizer, "See the result")
    save_part(organizer, "tutorial-result", "header", ".project-list")
    organizer.get_by_role("heading", name="Find your ballot").wait_for()
    organizer.fill("#receipt", receipt)
    press(organizer, "Show my ballot")
    assert organizer.inner_text("h1") == "This ballot was counted"


if __name__ == "__main__":
    with server_and_browser(admin_token=None) as (server, chromium):
        follow(chromium, server.log.read_text())
