"""Paper in an election."""

import re

import pytest

from tests.client import ok, refused
from tests.elections.cities import City
from tests.recounts import assert_recounts
from tests.staff.team import Colleague


def opened(server, *people, **settings):
    city = City(server, **settings)
    added = city.add(*people) if people else []
    city.open()
    return city, *added


def sets(city, district, count=1):
    """Return each person's citywide and district ballot."""
    run = ok(city.post("/paper/runs", {"count": count, "district": district}), 201)
    ballots = ok(city.get(f"/paper/runs/{run['id']}/ballots"))["items"]
    return list(zip(ballots[::2], ballots[1::2], strict=True))


def key(city, ballot, **marks):
    body = {"answers": [1] * ballot["questions"]} | marks
    return city.post(f"/paper/ballots/{ballot['number']}/key", body)


def voters_in(city):
    city.close()
    for round in city.rounds.values():
        assert_recounts(round)
    return {title: round.portfolio()["agents"] for title, round in city.rounds.items()}


def test_a_run_gives_each_person_the_ballots_of_their_district(server):
    city = City(server)
    city.add_round("Tiny", projects=1, district="North")
    city.open()
    north, south = sets(city, "north", 2), sets(city, "South")
    assert [[ballot["round"] for ballot in own] for own in north + south] == [
        [city.city.id, city[district].id] for district in ("North", "North", "South")
    ]
    runs = ok(city.get("/paper/runs"))["items"]
    assert [(run["district"], run["ballots"]) for run in runs] == [("North", 4), ("South", 2)]
    first = ok(city.get("/paper/runs/1/ballots", params={"limit": 1}))
    assert (tuple(first["items"]), first["next_cursor"]) == (north[0], "1")
    refused(city.post("/paper/runs", {"count": 1, "district": "East"}), 422, "unknown_district")
    refused(key(city["North"], south[0][1]), 404, "ballot_not_found")


@pytest.mark.parametrize("sealed", [False, True])
def test_nobody_counts_twice_or_in_two_districts(server, sealed):
    city, listed, free, online = opened(server, "North", None, None, sealed=sealed)
    ok(online.choose("North"))
    online[city["North"]].answer_queue()
    (citywide, south), (second, second_south) = sets(city, "South", 2)
    ((_, north),) = sets(city, "North")
    for person in (listed, online):
        refused(key(city, south, agent=person.id), 409, "other_district")
    refused(key(city, north, agent=online.id), 409, "voted_online")

    assert ok(key(city, south, agent=free.id))["agent"] == (None if sealed else free.id)
    # The rest of a set is the same person's.
    ok(key(city, citywide))
    assert free.ballots() == {"City": "finished", "South": "finished"}
    refused(free.choose("North"), 409, "voted_in_district")
    refused(key(city, north, agent=free.id), 409, "other_district")
    for ballot in (second, second_south):
        refused(key(city, ballot, agent=free.id), 409, "voted_on_paper")
    assert voters_in(city) == {"City": 1, "North": 1, "South": 1}
    assert ok(city.get("/result"))["people_voted"] == 2


def test_a_set_without_a_name_is_one_person(server):
    (city,) = opened(server)
    ((citywide, north),) = sets(city, "North")
    for ballot in (north, citywide):
        ok(key(city, ballot))
    for ballot in (north, citywide):
        ok(key(city, ballot, version=1, reason="Misread."))
    assert voters_in(city) == {"City": 1, "North": 1, "South": 0}
    assert ok(city.get("/result"))["people_voted"] == 1


def test_a_clerk_prints_for_a_district_and_keys_any_ballot_in_one_place(sqlite_server):
    city, ann, _ = opened(sqlite_server, {"name": "Ann"}, {"name": "Bo", "district": "North"})
    clerk = Colleague(city, "clerk")
    assert clerk.at("/paper").typed("district") == "North"
    sheets = clerk.at("/paper").press("Make the ballots", district="South", count="2")
    printed = re.findall(r"Ballot (\d{3} \d{3}) \((\d)/2\) (\w+)", sheets.text)
    assert [each[1:] for each in printed] == [("1", "City"), ("2", "South")] * 2
    booklet = clerk.at("/paper").follow("booklet").text
    assert (booklet.count("#1 p000"), "North" in booklet) == (2, False)

    form = clerk.at("/paper/key").press("Find", number=printed[1][0])
    assert "that person votes in North" in form.press("Save", answers="111", agent="Bo").text
    done = form.press("Save", answers="111", agent=str(ann.id)).press("Save")
    form = done.press("Find", number=printed[0][0])
    assert "Left empty, it is Ann" in form.text
    assert "2 of 4 ballots keyed" in form.press("Save", answers="111").text
    assert ann.ballots() == {"City": "finished", "South": "finished"}
    assert "Run 1" in Colleague(city, "observer").at("/paper").text
