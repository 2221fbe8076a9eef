"""One person, several ballots, and one district."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import exc, select

from app.db.tables import agents, rounds, voting_districts
from tests.client import Caller, Round, eventually, ok, refused
from tests.elections.cities import City, Person
from tests.recounts import assert_recounts
from tests.servers import ADMIN_TOKEN
from tests.web.visitor import Visitor


def test_a_person_votes_in_the_city_and_in_their_own_district(server):
    city = City(server)
    ann, bob = city.add(" north", "South")
    city.open()
    assert ann.ballots() == {"City": "not_started", "North": "not_started"}
    refused(ann.get("/queue"), 422, "round_required", "round")
    refused(ann[city["South"]].get("/queue"), 404, "not_your_round")
    ann[city["North"]].answer_queue()
    ann[city.city].answer_queue(limit=1)
    assert ann.ballots() == {"City": "started", "North": "finished"}
    assert bob.ballots() == {"City": "not_started", "South": "not_started"}
    comparison = ann[city.city].queue()["comparisons"][0]
    refused(ann.answer(comparison, 0.9), 422, "round_required")
    refused(ann[city["North"]].answer(comparison, 0.9), 404)
    refused(ann[city["South"]].answer(comparison, 0.9), 404, "not_your_round")
    assert "pairfund-note" not in ann[city.city].get().headers
    assert [city[title].progress()["agents"] for title in city.rounds] == [2, 1, 1]


def test_rounds_and_districts_may_come_after_the_roll(server):
    city = City(server, districts=())
    ann, bob = city.add("East", None)
    assert ann.ballots().keys() == {"City"}
    city.add_round("East, small", district="EAST")
    large = city.add_round("East, large", district="east")
    green = city.add_round("Green")
    assert list(ann.ballots()) == ["City", "Green", "East, small", "East, large"]
    assert list(bob.ballots()) == ["City", "Green"]
    assert ok(large.get())["district"] == "EAST"
    ok(green.patch("", {"district": "West"}))
    ok(large.patch("", {"district": None}))
    assert list(ann.ballots()) == ["City", "East, large", "East, small"]
    assert list(bob.ballots()) == ["City", "East, large"]


def test_a_district_can_be_chosen_and_changed_until_one_has_voted_there(server):
    city = City(server, sealed=True)
    ann, bob = city.add(None, "South")
    city.open()
    ann.answer_queue()
    assert ok(ann.get("/ballots"))["districts"] == ["North", "South"]
    refused(ann.choose("Atlantis"), 422, "unknown_district", "district")
    ok(ann.choose("north"))
    seen = ann[city["North"]].queue()["comparisons"][0]
    assert ok(ann.choose("South"))["may_choose_district"]
    refused(ann[city["North"]].answer(seen, 0.9), 404, "not_your_round")
    ann[city["South"]].answer_queue(limit=1)
    refused(ann.choose("North"), 409, "voted_in_district")
    assert not ok(ann.choose("South"))["may_choose_district"]
    assert ann.ballots() == {"City": "finished", "South": "started"}
    refused(bob.choose("North"), 409, "district_given")
    city.close()
    assert ann.ballots() == {"City": "finished", "South": "finished"}


def test_someone_without_a_ballot_is_told_so(sqlite_server):
    city = City(sqlite_server)
    ok(city.city.patch("", {"district": "West"}))
    (ann,) = city.add(None)
    refused(ann.get(), 409, "no_ballot")


def test_the_database_refuses_a_second_district(server):
    city = City(server)
    (ann,) = city.add("North")
    database = server.app.state.runtime.db
    with database.read() as connection:
        person = connection.scalar(select(agents.c.person_id).filter_by(id=ann.id))
        south = connection.scalar(select(rounds.c.id).filter_by(public_id=city["South"].id))
    new = agents.insert().values(round_id=south, person_id=person, origin="invited")
    for statement in (
        new,
        new.values(round_district="South"),
        new.values(round_district="South", person_district="South"),
        new.values(round_district="South", person_district="North"),
        new.values(round_district="North", person_district="North"),
        voting_districts.insert().values(person_id=person, district="South"),
        voting_districts.update().filter_by(person_id=person).values(district="South"),
        voting_districts.delete().filter_by(person_id=person),
    ):
        with pytest.raises(exc.IntegrityError), database.write() as connection:
            connection.execute(statement)


def test_an_answer_that_races_a_change_of_district_wins_or_loses_whole(server):
    city = City(server)
    people = city.add(*[None] * 8)
    city.open()
    with ThreadPoolExecutor(2) as pool:
        for person in people:
            ok(person.choose("North"))
            ballot = person[city["North"]]
            answer = pool.submit(ballot.answer, ballot.queue()["comparisons"][0], 0.9)
            move = pool.submit(person.choose, "South")
            outcome = answer.result().status_code, move.result().status_code
            assert outcome in ((200, 409), (404, 200))
            assert ("North" in person.ballots()) == (outcome == (200, 409))


def test_a_lone_round_has_one_ballot_and_no_election(sqlite_server):
    round, other = Round(sqlite_server), Round(sqlite_server)
    ann = Person(sqlite_server, vars(round.agents[0]))
    own = ok(ann.get("/ballots"))
    assert [item["round"] for item in own["items"]] == [round.id]
    assert (own["election"], ok(round.get())["election"]) == (None, None)
    ok(ann[round].get("/queue"))
    refused(ann[other].get("/queue"), 404, "not_your_round")
    refused(ann.choose("North"), 422, "unknown_district")
    admin = Caller(sqlite_server, ADMIN_TOKEN)
    refused(admin.get(f"/elections/{round.id}"), 404)
    new = {"title": "Second", "select": 1}
    refused(admin.post("/rounds", new | {"election": round.id}), 404)
    refused(admin.post("/rounds", new | {"district": "North"}), 422, "needs_election")


def test_a_district_cannot_be_changed_without_end(sqlite_server):
    (ann,) = City(sqlite_server).add(None)
    # Enough to pass the limit even if a new minute begins meanwhile.
    answers = [ann.choose(district).status_code for district in ("North", "South") * 6]
    assert answers[:5] == [200] * 5
    assert 429 in answers


@pytest.mark.parametrize(
    "settings", [{"method": "quicksort"}, {"method": "personal_adaptive", "projects_per_agent": 2}]
)
def test_a_panel_finishes_and_recounts_after_someone_has_left_it(sqlite_server, settings):
    city = City(sqlite_server, ("South",))
    north = city.add_round("North", district="North", **settings)
    leaver, *staying = city.add(None, "North", "North")
    ok(leaver.choose("North"))
    city.open()
    assert leaver[north].queue()["comparisons"]
    ballots = [person[north] for person in staying]
    north.finish(agents=ballots)
    ok(leaver.choose("South"))
    # Nothing but the job tells the round that it need not wait any more.
    eventually(lambda: {ballot.queue()["status"] for ballot in ballots} != {"waiting"})
    north.finish(agents=ballots)
    assert {ballot.queue()["status"] for ballot in ballots} == {"done"}
    city.close()
    assert_recounts(north)


@pytest.mark.parametrize("sealed", [False, True])
def test_going_back_to_a_district_brings_the_same_pairs_under_new_ids(server, sealed):
    city = City(server, ("South",), sealed=sealed)
    north = city.add_round("North", projects=9, district="North", questions_per_agent=3)
    (ann,) = city.add(None)
    city.open()
    dealt = []
    for _ in range(2):
        ok(ann.choose("South"))
        ok(ann.choose("North"))
        dealt.append(ann[north].queue()["comparisons"])
    first, second = ([(each["left"], each["right"]) for each in queue] for queue in dealt)
    assert first == second
    refused(ann[north].answer(dealt[0][0], 0.9), 404, "comparison_not_found")
    ann[north].answer_queue()
    city.close()
    assert_recounts(north)


def test_a_seat_that_someone_has_left_is_not_drawn_again(sqlite_server, monkeypatch):
    """They have seen its receipt, which would show them the next holder's answers."""
    monkeypatch.setattr("app.services.ballots.seats._seats_on_offer", lambda *_: range(1))
    city = City(sqlite_server, sealed=True)
    ann, bob = city.add(None, "North")
    city.open()
    ok(ann.choose("North"))
    ann[city["North"]].queue()
    ok(ann.choose("South"))
    refused(bob[city["North"]].get("/queue"), 409, "too_many_agents")


def test_an_old_tab_from_another_district_is_told_that_nothing_was_saved(sqlite_server):
    city = City(sqlite_server, ("Ward 10", "Ward 9"))
    (ann,) = city.add(None)
    city.open()
    assert ok(ann.choose("Ward 9"))["districts"] == ["Ward 9", "Ward 10"]
    tab = Visitor(sqlite_server, ann.link).page.follow("Ward 9").press("Start voting")
    for district in ("Ward 10", "Ward 9"):
        ok(ann.choose(district))
        page = tab.answer()
        assert "so this was not saved" in page.text
        assert f"Your district: {district}" in page.follow("Your ballots").text
