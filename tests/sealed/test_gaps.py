"""Where a method cannot keep the seal's promise, the organizer and the voter are told."""

import pytest

from pairfund.core.methods import METHODS
from tests.client import ok
from tests.elections.cities import City
from tests.sealed.rounds import sealed
from tests.web.visitor import Visitor

TOLD = "Someone who knows"


def test_only_the_methods_that_are_played_in_any_order_make_the_promise():
    assert {name for name in METHODS if not METHODS[name].timing_leak} == {"cyclic", "mean"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "cyclic"}, None),
        ({"method": "focused", "sealed": False}, None),
        ({"method": "focused"}, "roughly when it was cast"),
        ({"method": "quicksort"}, "the stages show when"),
        ({"method": "personal_adaptive", "projects_per_agent": 4}, "what a member read"),
    ],
)
def test_the_form_and_the_start_page_say_so(sqlite_server, settings, cause):
    round = sealed(sqlite_server, open=False, **settings)
    organizer = Visitor(sqlite_server, round.link)
    for path in ("", "/settings", "/open"):
        text = organizer.get(f"/organizer/rounds/{round.id}{path}").text
        _, warned, why = text.partition("The seal is weaker")
        assert (cause in why[:150]) if cause else not warned, path
    ok(round.post("/open"))
    assert (TOLD in Visitor(sqlite_server, round.agents[0].link).page.text) == bool(cause)


def test_a_sealed_draft_is_not_advised_waves(sqlite_server):
    round = sealed(sqlite_server, projects=40, agents=0, open=False)
    page = Visitor(sqlite_server, round.link).page.follow("Settings")
    assert "Weakens a seal: a ballot’s questions show roughly when it was cast" in page.text
    page.press("Fill in the advice", turnout="9000").press("Save the settings")
    assert [ok(round.get())[name] for name in ("method", "questions_per_agent")] == ["cyclic", 10]


def test_an_elections_start_page_speaks_for_all_of_its_ballots(sqlite_server):
    city = City(sqlite_server, districts=[], sealed=True)
    city.add_round("North", district="North", method="focused")
    (person,) = city.add("North")
    overview = Visitor(sqlite_server, city.link).page
    for page in (overview, overview.follow("Open the voting")):
        assert "The seal is weaker with this method" in page.text
    city.open()
    assert TOLD in Visitor(sqlite_server, person.link).page.text


def test_a_ballot_that_needs_no_vote_weakens_no_seal(sqlite_server):
    city = City(sqlite_server, districts=[], sealed=True)
    city.add_round("North", district="North", method="focused", budget="1000")
    (person,) = city.add("North")
    city.open()
    assert TOLD not in Visitor(sqlite_server, person.link).page.text
