"""Chromium, as Playwright drives it."""

import shutil

from axe_playwright_python.sync_playwright import Axe

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    # No page lives long enough to repay the optimizing compilers' work on axe and Playwright.
    "--js-flags=--max-opt=1",
    # No name resolves, so nothing can leave this machine.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE 127.0.0.2",
]
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
DESKTOP = {"viewport": {"width": 1280, "height": 800}}


def find_chromium():
    """Prefer the headless shell: the same engine with no window to draw, at a third of the cost."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


# The words on controls that are set in less than 16 px.
SMALL_LABELS = """() => {
    const controls = "a, button, label, legend, summary, input, select, textarea";
    const shown = [...document.querySelectorAll(`${controls}, :is(${controls}) *`)]
        .filter(each => each.checkVisibility() && (each.innerText || each.value));
    return shown
        .filter(each => parseFloat(getComputedStyle(each).fontSize) < 16)
        .filter(each => !each.matches("[type=checkbox], [type=radio]"))
        .map(each => each.outerHTML.slice(0, 80)).slice(0, 3);
}"""
# What makes the page scroll sideways, and any button that its words or the screen cannot hold.
OFF_SCREEN = """() => {
    const { clientWidth, scrollWidth } = document.documentElement;
    const buttons = document.querySelectorAll(":is(button, .button, .mark, .brand):not(.scroll *)");
    const suspects = scrollWidth > clientWidth ? document.querySelectorAll("body *") : buttons;
    const outside = [...suspects].filter(each => {
        const { left, right } = each.getBoundingClientRect();
        return left < 0 || right > clientWidth + 0.5 || each.scrollWidth > each.clientWidth + 1;
    });
    return outside.slice(-3).map(each => each.outerHTML.slice(0, 80));
}"""


def axe_faults(page):
    """The first element that breaks each rule."""
    rules = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
    report = Axe().run(page, options={"runOnly": rules, "resultTypes": ["violations"]})
    return {each["id"]: each["nodes"][0]["html"][:200] for each in report.response["violations"]}


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def go(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name).first.click()


def start(page, favourites=None):
    """From the start page to the first question. `favourites` are titles, if the round asks."""
    page.click("text=Start voting")
    if favourites is not None:
        page.wait_for_url("**/favourites")
        for title in favourites:
            page.get_by_role("checkbox", name=title).check()
        page.click("text=Save and continue")
        if not favourites:
            page.wait_for_selector("main >> text=You have marked no favourites")
            page.click("text=Save and continue")
    at_question(page, 1)
    page.wait_for_load_state()


def at_question(page, number):
    page.wait_for_selector(f"main:not(.arriving) >> text=Question {number} of")


def choose(page, side, sureness=None):
    """The `binary` scale has no second step."""
    page.click(f"#choose-{side}")
    if sureness:
        # A voter's hand is slower than this, and the page takes it for a double tap.
        page.wait_for_timeout(350)
        page.click(f"#{side}{sureness}")
