"""An election's public page."""

import pytest
from sqlalchemy import Engine, event

from app.web.language import LANGUAGES
from tests.client import ok
from tests.residents.cities import ImportedCity
from tests.web.rounds import MARKUP
from tests.web.visitor import Visitor


def public(city, **options):
    return Visitor(city.server, f"/e/{city.id}", **options).page


@pytest.fixture(scope="module")
def counted(sqlite_server):
    """Six vote in North, seven in South and two on the Isle."""
    city = ImportedCity(sqlite_server, sealed=True)
    people = city.add(*["North"] * 12, *["South"] * 14, *["Isle"] * 2)
    city.open()
    for person in people[:6] + people[12:19] + people[26:]:
        for title in person.ballots():
            person[city[title]].answer_queue()
    city.close()
    return city


def test_anyone_finds_a_district_and_browses_its_projects(sqlite_server):
    city = ImportedCity(sqlite_server, translations={"de": {"title": "Bürgerbudget"}})
    ok(city["North"].patch("", {"title": MARKUP}))
    page = public(city)
    assert "Budget €190" in page.text.replace("Budget€", "Budget €")
    assert MARKUP in page.text
    south = page.press("Show its projects", district="South")
    assert "South: large" in south.text
    assert "Citywide" in south.text
    assert "Isle" not in south.text.partition("Show its projects")[2]
    projects = south.follow("See all 2 projects")
    assert "Swing" in projects.text
    assert projects.follow("How to vote").path == page.path
    assert "Bürgerbudget" in public(city, language="de").text
    for alias in ("r", "results"):
        assert page.visitor.get(f"/{alias}/{city.id}").path == page.path
    for below in (
        "r/{}/project?key=1",
        "r/{}/changes",
        "results/{}/pairs",
        "results/{}/bundle.json",
    ):
        assert page.visitor.get("/" + below.format(city.id)).status in (200, 404)
    assert page.visitor.get(f"/e/{city['North'].id}").status == 404


def test_an_unlisted_election_is_for_its_voters_until_the_result_is_public(sqlite_server):
    city = ImportedCity(sqlite_server, listed=False)
    (person,) = city.add("North")
    city.open()
    assert public(city).status == 404
    own = Visitor(sqlite_server, person.link).get(f"/e/{city.id}")
    assert "North" in own.text
    assert "South" not in own.text
    assert own.visitor.get(f"/r/{city['Isle'].id}").status == 404
    assert "Bench" in own.visitor.get(f"/r/{city['North'].id}").text
    assert "South" in Visitor(sqlite_server, city.link).get(own.path).text
    ok(city["Isle"].patch("", {"public": False}))
    city.close()
    assert "South" in public(city).text
    assert "Jetty" not in public(city).text


def test_the_result_shows_the_awards_and_no_turnout_of_a_few(counted):
    page = public(counted)
    assert "Projects funded7 of 12" in page.text
    assert "Everything fitted, so every project is funded without a vote. Jetty" in (
        page.text.replace("Ferry stop €25 ", "")
    )
    assert "No project could be funded." in page.text
    assert "Voters: 7" in page.text
    # North is hidden with the Isle, whose two voters would follow from the total.
    assert "Voters: 2" not in page.text
    assert "Voters: 6" not in page.text
    assert "Bench" not in page.text

    decline = {"kind": "decline", "key": "2", "reason": "The site was sold."}
    ok(counted["North"].post("/decisions", decline), 201)
    north = public(counted).press("Show its projects", district="North").text
    assert "Bench €20 Funded Another project dropped out" in north
    assert "Pond Dropped out" in north


@pytest.mark.parametrize("language", sorted(LANGUAGES.keys() - {"en"}))
def test_the_page_is_translated(counted, language):
    page = public(counted, language=language)
    assert "Jetty" in page.text
    assert not any(word in page.text for word in ("district ", "whole city", "fitted", "voted"))


def queries_for(city):
    seen = []

    def note(connection, cursor, statement, *_):
        seen.append(statement)

    event.listen(Engine, "before_cursor_execute", note)
    try:
        assert public(city).status == 200
    finally:
        event.remove(Engine, "before_cursor_execute", note)
    return sum("jobs" not in statement and "SELECT" in statement for statement in seen)


@pytest.mark.slow
def test_ninety_ballots_take_no_more_queries_than_two(sqlite_server, jobs_paused):
    counts = []
    for size in (2, 90):
        rows = "".join(f"A,1,Ward {n}\nB,1,Ward {n}\n" for n in range(size))
        budgets = "".join(f"Ward {n};1\n" for n in range(size))
        city = ImportedCity(sqlite_server, f"title,cost,district\n{rows}", budgets)
        city.open()
        while_open = queries_for(city)
        city.close()
        counts.append((while_open, queries_for(city), queries_for(city)))
    assert counts[0] == counts[1]
    assert min(counts[0]) > 0
    assert public(city).text.index("Ward 9") < public(city).text.index("Ward 10")


def test_a_small_districts_result_page_does_not_count_its_supporters(sqlite_server, counted):
    city = ImportedCity(sqlite_server)
    (ann,) = city.add("North")
    city.open()
    ann[city["North"]].answer_queue()
    ok(city["South: small"].patch("", {"public": False}))
    city.close()
    few, many = (
        Visitor(each.server).get(f"/results/{each['North'].id}") for each in (city, counted)
    )
    assert "Preferred in" in many.text
    assert "Pond" in few.text
    assert not any(words in few.text for words in ("Preferred in", "Judged by", "Voters1"))
    assert Visitor(sqlite_server).get(f"/results/{city['South: small'].id}").status == 404
    report = Visitor(sqlite_server, city.link).page.follow("Report for the council")
    assert "No answer counts on 3 of the 6 ballots, so a lot decided" in report.text
