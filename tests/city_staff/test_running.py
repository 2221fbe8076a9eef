"""Following and closing a city's vote from the staff's pages."""

import threading

import pytest
from sqlalchemy import Engine, event

from app.web.organizer.rounds import overview
from tests.city_staff.staff import ROLL, districts, id_on, table_on
from tests.client import ok
from tests.elections.cities import City
from tests.residents.cities import ImportedCity
from tests.staff.team import Colleague
from tests.web.visitor import Visitor, admin


def home_of(city):
    return Visitor(city.server, city.link).page


def test_the_overview_says_which_ballot_is_not_ready_and_why(server):
    city = City(server)
    city.add_round("Harbour", projects=0, district="Harbour")
    city.add("North", "Nroth", None)
    page = home_of(city)
    rows = {row[0]: row[1:3] for row in table_on(page, "The ballots</h2>")}
    assert rows["North"] == ["Ready", "1"]
    assert rows["Harbour"] == ["Not ready This ballot has no projects.", "0"]
    assert "Nroth: 1 voter" in page.text
    assert "The roll gives no district for 1 voter." in page.text
    blocked = page.follow("Open the voting")
    assert "“Harbour” is not ready. This ballot has no projects." in blocked.text
    assert blocked.follow("Go to the ballots").path == page.path


@pytest.mark.parametrize("sealed", [False, True])
def test_turnout_is_given_by_ballot_by_district_and_by_group(server, sealed):
    city = City(server, sealed=sealed)
    given = [("North", "Young"), ("North", "Old"), ("South", "Old"), (None, "Old")]
    ann, bo, *_ = city.add(*({"district": d, "groups": {"age": age}} for d, age in given))
    city.open()
    for ballot in (ann[city.city], ann[city["North"]], bo[city.city]):
        ballot.answer_queue()
    page = home_of(city)
    assert "Have voted 2 of 4" in page.text
    assert [row[:4] for row in table_on(page, "The ballots</h2>")] == [
        ["City for everyone", "4", "2", "50.0%"],
        ["North", "2", "1", "50.0%"],
        ["South", "1", "0", "0.0%"],
    ]
    assert table_on(page, "Turnout by <bdi>district") == [
        ["North", "2", "2", "100.0%"],
        ["South", "1", "0", "0.0%"],
        ["No district yet", "1", "0", "0.0%"],
    ]
    assert table_on(page, "Turnout by <bdi>age") == [
        ["Old", "3", "1", "33.3%"],
        ["Young", "1", "1", "100.0%"],
    ]


def test_the_overview_makes_as_many_queries_for_90_ballots_as_for_2(
    sqlite_server, jobs_paused, monkeypatch
):
    statements, serving = [], set()
    admit = overview.OrganizerPage.admit

    def note_thread(page):
        serving.add(threading.current_thread())
        admit(page)

    def count(_connection, _cursor, statement, *_):
        if threading.current_thread() in serving:
            statements.append(statement)

    def queries(count_of_ballots):
        city = ImportedCity(sqlite_server, *districts(count_of_ballots))
        city.add("Ward 0", "Ward 1")
        home = home_of(city)
        for step in (city.open, city.close, lambda: None):
            statements.clear()
            event.listen(Engine, "before_cursor_execute", count)
            page = home.visitor.get(home.path)
            event.remove(Engine, "before_cursor_execute", count)
            assert len(table_on(page, "The ballots</h2>")) == count_of_ballots
            yield len(statements)
            step()

    monkeypatch.setattr(overview.OrganizerPage, "admit", note_thread)
    few = list(queries(2))
    assert min(few) > 5
    assert list(queries(90)) == few


def test_an_election_is_one_entry_in_the_list_of_rounds(sqlite_server):
    city = ImportedCity(sqlite_server)
    last = admin(sqlite_server).get("/organizer")
    while "Next page" in last.text:
        last = last.follow("Next page")
    for page in (last, Colleague(city).get("/organizer"), home_of(city).follow("All rounds")):
        listed = {href.rpartition("/")[2] for _, href in page.links}
        assert listed & {city.id, *(round.id for round in city.rounds.values())} == {city.id}


def test_a_ballot_says_where_it_belongs_and_sends_shared_things_there(sqlite_server):
    city = ImportedCity(sqlite_server)
    page = home_of(city).follow("North")
    assert "A ballot for North in Riverton budget" in page.text
    assert id_on(page.follow("Riverton budget")) == city.id
    for path in ("/voters", "/mail", "/staff/invite", "/files/names/import", "/open", "/invite"):
        assert page.visitor.get(page.path + path).path == f"/organizer/rounds/{city.id}{path}"


def test_a_ballots_own_link_does_not_reach_its_election(sqlite_server):
    city = City(sqlite_server, title="The whole city")
    page = Visitor(sqlite_server, f"/signin/{city['North'].own_token}").page
    assert "The whole city" not in page.text
    assert not any(city.id in href for _, href in page.links)
    assert page.visitor.get(f"{page.path}/voters").status == 403
    assert page.visitor.get(f"/organizer/rounds/{city.id}").status in (401, 403)


def test_a_voters_page_lists_their_ballots(server):
    city = City(server)
    (ann,) = city.add({"name": "Ann", "district": "North"})
    city.open()
    ann[city["North"]].answer_queue()
    page = home_of(city).follow("Voters").follow("Ann")
    assert "City for everyone: has not voted North: has voted" in page.text
    own = page.follow("North")
    assert "Declare a conflict of interest" in own.text
    assert "Replace a lost link" not in own.text
    assert own.follow("on the election’s roll").path == page.path


def test_the_count_waits_for_paper_and_then_names_are_erased_everywhere(sqlite_server, clock):
    city = ImportedCity(sqlite_server, wait_for_paper=True, closes_at="2090-01-01T00:00:00Z")
    ok(city.post("/agents/import", content=ROLL), 201)
    city.open()
    clock.advance(days=100 * 366)
    form = home_of(city).follow("Count the votes")
    page = form.press("Count the votes")
    assert all(city.settings("digest").values())
    page = page.follow("Voters").follow("Erase the names").press("Erase the names")
    assert "Resident" not in page.text
    assert {agent["name"] for agent in ok(city["North"].get("/agents"))["items"]} == {None}
    for words in ("Closed the voting", "Erased the names", "North · Created the ballot"):
        assert words in page.follow("Log").text


def test_closing_names_the_projects_that_nobody_has_judged_in_any_ballot(sqlite_server):
    city = ImportedCity(sqlite_server)
    (ann,) = city.add("North")
    city.open()
    for title in ("Citywide", "North"):
        ann[city[title]].answer_queue()
    form = home_of(city).follow("Close the voting")
    assert "4 projects have no answer that counts" in form.text
    assert "Swing" in form.text
    form.press("Close the voting")
    assert city.states() == {"closed"}
