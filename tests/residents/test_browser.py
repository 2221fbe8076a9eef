"""A resident's pages and the public page in Chromium, on a phone."""

import os

from app.web.language import LANGUAGES
from tests.residents.cities import BUDGETS, PROJECTS, ImportedCity
from tests.web.browser import OFF_SCREEN, SMALL_LABELS, at_question, axe_faults, choose, go, press
from tests.web.rounds import LONG_TITLE

LONG_DISTRICT = "Donaudampfschifffahrtsgesellschaftsviertel"


def check(page, name, languages=()):
    """Check a page with axe, and on the narrowest screen in some other languages too."""
    folder, address = os.environ.get("PAIRFUND_SCREENSHOTS"), page.url.partition("#")[0]
    assert axe_faults(page) == {}
    assert page.evaluate(SMALL_LABELS) == []
    page.set_viewport_size({"width": 320, "height": 620})
    for language in (*languages, "en") if languages else ("en",):
        if languages:
            page.goto(f"{address}{'&' if '?' in address else '?'}lang={language}")
        assert page.evaluate(OFF_SCREEN) == [], language
        if folder:
            page.screenshot(path=f"{folder}/city-{name}-{language}.png", full_page=True)


def vote(page, questions):
    press(page, "Start voting")
    for number in range(1, questions + 1):
        at_question(page, number)
        choose(page, "left")
    page.wait_for_selector(".outcome")


def test_from_the_public_page_through_every_ballot_to_the_result(sqlite_server, new_page):
    projects = PROJECTS.replace("South", LONG_DISTRICT).replace("Tram", f'"{LONG_TITLE}"')
    budgets = BUDGETS.replace("South", LONG_DISTRICT)
    city = ImportedCity(sqlite_server, projects, budgets, sealed=True, scale="binary")
    person, *others = city.add(None, *[{"district": "North", "groups": {"age band": "18–29"}}] * 5)
    city.open()
    others_languages = sorted(LANGUAGES.keys() - {"en"})
    page = new_page()
    page.goto(f"{sqlite_server.url}/e/{city.id}")
    check(page, "public")
    page.get_by_label("Your voting code").fill(person.code)
    press(page, "Start voting")
    go(page, "Choose your district")
    check(page, "district", ["ar"])
    page.get_by_label("District").select_option(LONG_DISTRICT)
    press(page, "Save and continue")
    check(page, "list", others_languages)
    go(page, "Start voting")
    check(page, "start")
    vote(page, 3)
    check(page, "between")
    go(page, "Next ballot")
    go(page, "Skip this ballot")
    vote(page, 1)
    go(page, "Stop here")
    assert page.locator(".receipt code").count() == 2
    check(page, "stopped", ["ar", "de"])
    go(page, ": small")
    vote(page, 1)
    assert page.locator(".receipt code").count() == 3
    check(page, "last")

    for other in others:
        for title in ("Citywide", "North"):
            other[city[title]].answer_queue(lambda left, right: int(left > right))
    city.close()
    page.goto(f"{sqlite_server.url}/e/{city.id}")
    check(page, "result", ["ar", "de"])
    page.goto(f"{sqlite_server.url}/results/{city['Isle'].id}")
    check(page, "fitted")
