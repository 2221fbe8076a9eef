"""A reviewer in Chromium, with proposals of a real length."""

import pytest
from playwright.sync_api import expect

from tests.client import eventually, keys, ok
from tests.panels.proposals import attach_all, panel
from tests.web.browser import OFF_SCREEN, PHONE, at_question, axe_faults, choose, go, press

PARAGRAPH = "We will measure how salt marshes store carbon as the sea rises, at twelve sites. " * 8
PROPOSALS = [
    {
        "key": key,
        "title": f"Carbon storage in salt marshes under rising seas: a field study, part {key}",
        "description": "\n\n".join([PARAGRAPH] * 4),
        "cost": "250000",
        "category": "Earth sciences",
    }
    for key in keys(4)
]
LOWEST = (
    "s => Math.max(...[...document.querySelectorAll(s)].map(e => e.getBoundingClientRect().bottom))"
)


def first_question(page, round):
    page.goto(round.agents[0].link)
    press(page, "Start reviewing")
    go(page, "Continue")
    at_question(page, 1)


@pytest.mark.parametrize(
    ("width", "height", "answers", "link"),
    [(1366, 650, ".first .button", "Read and comment"), (360, 620, ".choose .button", "Read more")],
    ids=["laptop", "phone"],
)
def test_the_answer_stays_in_view(sqlite_server, new_page, width, height, answers, link):
    assert len(PROPOSALS[0]["description"]) > 2_590
    device = (PHONE if width < 400 else {}) | {"viewport": {"width": width, "height": height}}
    page = new_page(device)
    first_question(page, panel(sqlite_server, PROPOSALS, 1))
    assert page.evaluate(LOWEST, answers) <= height
    choose(page, "left", 3)
    at_question(page, 2)
    assert page.evaluate(LOWEST, answers) <= height
    expect(page.locator(".own-page >> visible=true")).to_have_text([link] * 2, use_inner_text=True)
    assert (axe_faults(page), page.evaluate(OFF_SCREEN)) == ({}, [])


def test_a_pdf_downloads_and_a_comment_outlasts_a_lost_connection(sqlite_server, new_page):
    round, page = panel(sqlite_server, PROPOSALS, 1), new_page()
    files = attach_all(round)
    first_question(page, round)
    go(page, "Read more")
    key = page.url.partition("key=")[2][:4]
    with page.expect_download() as download:
        page.get_by_role("link", name="proposal.pdf").click()
    assert download.value.path().read_bytes() == files[key]
    assert (axe_faults(page), page.evaluate(OFF_SCREEN)) == ({}, [])

    def stored():
        return [c["for_applicant"] for c in ok(round.get("/comments"))["items"]]

    page.route("**/proposal?*", lambda r: r.abort() if r.request.method == "POST" else r.fallback())
    page.on("dialog", lambda dialog: dialog.accept())
    box = page.get_by_label("Comment for the applicant")
    box.fill("First line.\nSecond line.")
    box.blur()
    expect(page.locator("#status.warn")).to_be_visible()
    page.reload()
    expect(box).to_have_value("First line.\nSecond line.")
    assert stored() == []
    page.unroute("**/proposal?*")
    eventually(lambda: page.wait_for_timeout(100) or stored() == ["First line.\nSecond line."])
    expect(page.locator("#saved")).to_have_text("Saved")
    box.fill("Rewritten.")
    page.get_by_role("button", name="Save and continue").click()
    at_question(page, 1)
    assert stored() == ["Rewritten."]
