"""Districts with one project, or with a few."""

import math

import pytest

from pairfund import verify
from pairfund.core.methods import METHODS
from tests.client import Round, ok, refused
from tests.elections.cities import City
from tests.residents.cities import ImportedCity
from tests.web.visitor import Visitor


@pytest.mark.parametrize(
    "settings",
    [
        {"sealed": True, "selection": "equal_shares", "favourites": 2, "method": "focused"},
        {"method": "quicksort", "selection": "optimal"},
        {"method": "mean"},
        {"method": "personal_adaptive", "projects_per_agent": 2},
    ],
)
def test_a_ballot_with_nothing_to_decide_asks_nothing_and_is_counted(sqlite_server, settings):
    rows = "title,cost,district\nJetty,15,Isle\nFerry,25,Isle\nLift,900,Hill"
    city = ImportedCity(sqlite_server, rows, "Isle;40\nHill;5", **settings)
    people = city.add("Isle", "Hill")
    city.open()
    for person in people:
        assert (person.queue()["status"], person.queue()["comparisons"]) == ("done", [])
        assert (ok(person.get())["favourites"], ok(person.get())["uncontested"]) == (0, True)
        assert list(person.ballots().values()) == ["finished"]
    refused(people[0].put("/favourites", {"keys": ["jetty"]}), 409, "no_favourites")
    keyed = "agent,winner,loser\na,jetty,ferry"
    refused(city["Isle"].post("/judgments/import", content=keyed), 409)
    city.close()

    isle, hill = city["Isle"].portfolio(), city["Hill"].portfolio()
    assert (sorted(isle["selected"]), isle["everything_fitted"]) == (["ferry", "jetty"], True)
    assert (hill["selected"], hill["everything_fitted"]) == ([], False)
    assert isle["warnings"] == hill["warnings"] == []
    for round in city.rounds.values():
        verify(round.get("/bundle").content, round.portfolio()["digest"])
        for name in ("results.csv", "judgments.json", "election.pb"):
            assert round.get(f"/export/{name}").status_code == 200
    vote = "vote" if METHODS[settings["method"]].for_crowds else "review"
    page = Visitor(sqlite_server, f"/results/{city['Isle'].id}").page
    assert f"Everything fitted, so every project is funded without a {vote}." in page.text
    assert "How firm" not in page.text
    assert f"It needed no {vote}" in page.follow("Jetty").text
    page = Visitor(sqlite_server, f"/results/{city['Hill'].id}").page
    assert "It costs more than the whole budget." in page.text


def test_a_few_projects_get_no_more_questions_than_they_have_pairs(sqlite_server):
    city = City(sqlite_server, ())
    sizes = {
        city.add_round(f"{name} {size}", size, method=name): size
        for name, method in METHODS.items()
        for size in (2, 3)
        if method.for_crowds or method.plans_by_fitting
    }
    (person,) = city.add(None)
    city.open()
    for round, size in sizes.items():
        (given,) = round.finish(agents=[person[round]]).values()
        assert 1 <= len(given) <= math.comb(size, 2)


def test_what_still_blocks_an_opening(sqlite_server):
    refused(Round(sqlite_server, 1, open=False, select=1).post("/open"), 409, "too_few_projects")
    city = City(sqlite_server, ())
    mistyped = city.add_round("Moor", 6, budget=1)
    refused(city.post("/open"), 409, "nothing_fits")
    ok(mistyped.patch("", {"budget": 60}))
    city.add_round("Empty", 0)
    refused(city.post("/open"), 409, "too_few_projects")


def test_a_lone_round_in_which_everything_fits_still_asks(sqlite_server):
    projects = [{"key": key, "title": key, "cost": 1} for key in "abc"]
    round = Round(sqlite_server, projects, 1, budget=3)
    assert len(round.agents[0].answer_queue()) == 3
    portfolio = round.close()
    assert (portfolio["everything_fitted"], portfolio["uncontested"]) == (True, False)
