"""The time that is promised, and the form's methods and advice."""

import re

import pytest

from tests.client import Round, keys, ok
from tests.panels.proposals import panel, path, pdf
from tests.web.visitor import Visitor, admin


def long_projects(count):
    return [{"key": key, "title": key, "description": "x" * 3000} for key in keys(count)]


def minutes(pattern, page):
    return int(re.search(pattern + r" (\d+) minutes", page.text)[1])


@pytest.mark.parametrize(
    ("settings", "reading"),
    [
        ({"method": "personal_adaptive", "projects_per_agent": 4}, 4 * 3),
        ({"method": "adaptive"}, 8 * 3),
        ({"selection": "equal_shares", "favourites": 2}, 40 / 60),
    ],
    ids=["lists", "whole list", "town"],
)
def test_the_organizer_and_the_voter_are_promised_one_time(sqlite_server, settings, reading):
    round = Round(sqlite_server, long_projects(8), 2, open=False, **settings)
    overview = Visitor(sqlite_server, round.link).page
    form = overview.follow("Settings").response.text
    on_form = re.search(r'name="method"[^>]* checked>.*?</b>, (\d+) minutes', form, re.S)
    ok(round.post("/open"))
    promised = minutes("About", Visitor(sqlite_server, round.agents[0].link).page)
    assert promised == minutes("questions,", overview) == int(on_form[1])
    assert 0 <= promised - round.progress()["questions_per_agent"] / 4 - reading < 1


def test_a_pdfs_pages_take_time(sqlite_server):
    round = panel(sqlite_server, long_projects(3), 1)
    before = minutes("About", Visitor(sqlite_server, round.agents[0].link).page)
    ok(round.request("PUT", path("p000"), content=pdf(pages=10)))
    assert minutes("About", Visitor(sqlite_server, round.agents[0].link).page) == before + 20


@pytest.mark.parametrize(
    ("query", "offered"),
    [
        ("kind=panel", ["personal_adaptive", "adaptive"]),
        ("kind=panel&projects=8&turnout=5", ["personal_adaptive", "adaptive", "bradley_terry"]),
        ("kind=town", ["cyclic", "focused"]),
    ],
)
def test_the_form_offers_the_methods_that_suit_the_group(sqlite_server, query, offered):
    html = admin(sqlite_server).get(f"/organizer/new?{query}").response.text
    first, others = (
        re.findall(r'name="method" value="(\w+)"', part) for part in html.split("Other methods")
    )
    assert (first, len(others)) == (offered, 10 - len(offered))


def test_a_panel_stays_one_under_a_method_for_crowds(sqlite_server):
    round = panel(sqlite_server, 3, 0, open=False)
    settings = Visitor(sqlite_server, round.link).page.follow("Settings")
    settings.press("Save the settings", method="cyclic")
    assert ok(round.get())["panel"] is True


def test_a_guessed_number_of_projects_does_not_fix_a_panels_questions(sqlite_server):
    form = admin(sqlite_server).get("/organizer/new?kind=panel&projects=10&turnout=5")
    assert "with 18 questions" in form.text
    assert form.typed("questions_per_agent") == ""


def test_advice_follows_the_list_that_was_imported(sqlite_server):
    round = panel(sqlite_server, 120, 15, open=False)
    overview = Visitor(sqlite_server, round.link).page
    assert "advice for your 120 projects and 15 members: Reading 30 of the 120" in overview.text
    guess = overview.visitor.get(f"{overview.path}/settings?projects=20&turnout=15")
    assert guess.typed("projects_per_agent") == "30"
    advised = overview.follow("Fill in the advice")
    overview = advised.press("Save the settings")
    assert ok(round.get())["projects_per_agent"] == 30
    assert "Our advice" not in overview.text
    assert minutes("It takes", advised) == minutes("questions,", overview)
