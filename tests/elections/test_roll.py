"""One roll: what is done to a person covers all of their ballots."""

import pytest

from tests.client import Caller, ok, refused
from tests.elections.cities import City, Person


def statuses(city):
    return [agent["status"] for agent in ok(city.get("/agents"))["items"]]


def load(city, text, **options):
    return ok(city.post("/agents/import", content=text.encode(), params=options), 201)


def test_a_person_has_finished_when_nothing_is_left(server):
    city = City(server)
    city.add_round("Values", method="mean", district="South")
    done, half, undecided, _, elsewhere = city.add("North", "North", None, "South", "Atlantis")
    city.open()
    for person in (done, half, undecided, elsewhere):
        person[city.city].answer_queue()
    done[city["North"]].answer_queue()
    assert statuses(city) == ["finished", "started", "started", "not_started", "finished"]
    found = ok(city.get("/agents", params={"status": "finished"}))["items"]
    assert [(a["id"], a["responses"], a["voting_district"]) for a in found] == [
        (done.id, 6, "North"),
        (elsewhere.id, 3, None),
    ]


def test_a_new_roll_moves_those_who_have_not_voted_in_their_district(server):
    city = City(server)
    first = load(city, "voter id,district\n1,North\n2,North\n3,North\n4,Nort\n")
    assert "Nort" in first["notes"][-1]
    voted, looked, gone, misspelt = (Person(server, item) for item in first["items"])
    city.open()
    voted[city["North"]].answer_queue(limit=1)
    looked[city["North"]].queue()
    gone[city["North"]].answer_queue()
    second = "voter id,district\n1,South\n2,South\n4,North\n"
    (warning,) = load(city, second, dry_run=True)["notes"]
    assert warning.startswith(f"Not moved to South: 1 (agent {voted.id}) has voted in North")
    assert "North" in looked.ballots()
    update = load(city, second, remove_missing=True)
    assert (update["notes"], update["missing"][0]["voted"]) == ([warning], True)
    assert [list(person.ballots())[1] for person in (voted, looked, misspelt)] == [
        "North",
        "South",
        "North",
    ]
    refused(gone[city.city].get(), 403, "agent_voided")
    assert ok(city.patch(f"/agents/{voted.id}", {"district": "East"}))["notes"][-1]
    city.close()
    assert ok(city.get("/result"))["people_voted"] == 1


def test_voiding_in_one_round_voids_the_person(sqlite_server):
    city = City(sqlite_server)
    ann, _ = city.add({"external_id": "1", "district": "North"}, "North")
    city.open()
    ann[city.city].answer_queue()
    agent = ok(ann[city["North"]].get())["agent"]
    assert ok(city["North"].post(f"/agents/{agent}/void", {"reason": "Moved away."}))["voided"]
    refused(ann.get("/ballots"), 403, "agent_voided")
    assert city.city.progress()["agents_responding"] == 0
    assert statuses(city) == ["voided", "not_started"]
    (anew,) = city.add({"external_id": "1", "district": "South"})
    assert list(anew.ballots()) == ["City", "South"]


def test_removing_someone_from_a_draft_removes_all_their_ballots(server):
    city = City(server)
    ann, _ = city.add("North", "South")
    ok(city.request("DELETE", f"/agents/{ann.id}"), 204)
    assert [round.progress()["agents"] for round in city.rounds.values()] == [1, 0, 1]
    refused(ann.get("/ballots"), 401)


@pytest.mark.parametrize("how", ["reissue", "address"])
def test_a_new_link_locks_each_sealed_ballot_that_was_used(sqlite_server, how):
    city = City(sqlite_server, sealed=True)
    green = city.add_round("Green")
    (ann,) = city.add({"email": "ann@example.org", "district": "North"})
    city.open()
    for round in (city.city, city["North"]):
        ann[round].answer_queue(limit=1)
    if how == "reissue":
        ann = Person(sqlite_server, ok(city.post(f"/agents/{ann.id}/reissue")))
    else:
        ok(city.patch(f"/agents/{ann.id}", {"email": "other@example.org"}))
    hidden = [ok(ann[round].get())["hidden"] for round in (city.city, city["North"], green)]
    assert hidden == [True, True, False]
    assert ann.ballots() == {"City": "finished", "Green": "not_started", "North": "finished"}
    assert ok(city.get("/agents"))["items"][0]["locked"]


def test_a_code_a_session_and_the_open_link_lead_to_the_person(sqlite_server):
    city = City(sqlite_server)
    (ann,) = city.add({"external_id": "1", "district": "North"})
    link = ok(city.post("/open-link"), 201)["token"]
    city.open()
    redeemed = ok(Caller(sqlite_server, None).post("/codes/redeem", {"code": ann.code}))
    session = ok(city.post("/sessions", {"external_id": "1"}), 201) | {"code": None}
    for way_in in (redeemed, session):
        assert way_in["id"] == ann.id
        assert list(Person(sqlite_server, way_in).ballots()) == ["City", "North"]
    joined = Person(sqlite_server, ok(Caller(sqlite_server, link).post("/join"), 201))
    assert [item["title"] for item in ok(joined.choose("South"))["items"]] == ["City", "South"]


def test_erasing_names_through_one_round_covers_the_election(server):
    city = City(server)
    details = {"name": "Ann Lee", "email": "ann@example.org", "groups": {"age": "young"}}
    ann, _ = city.add(details | {"district": "North"}, {"name": "Bob Ray", "district": "South"})
    city.open()
    ok(city.post(f"/agents/{ann.id}/void", {"reason": "Ann Lee moved away."}))
    city.close()
    result = ok(city.get("/result"))
    assert ok(city["South"].post("/erase-names"))["names"] == 2
    for caller in (city, *city.rounds.values()):
        stored = caller.get("/agents").text + caller.get("/log").text
        assert not any(text in stored for text in ("Ann", "ann@", "Bob", "young"))
    assert ok(city.get("/result")) == result


def test_adding_people_answers_for_each_in_order_even_if_some_are_known(server):
    city = City(server, districts=())
    home = {"email": "home@example.org"}
    ann, _ = city.add(home | {"external_id": "ann"}, home | {"external_id": "bo"})
    body = [{"external_id": id} for id in ("cy", "ann", "cy")] + [home, {}]
    retry = {"Idempotency-Key": city.id}
    answer = ok(city.post("/people", body, headers=retry), 201)
    cy, known, again, doubtful, last = answer["items"]
    assert [item["new"] for item in answer["items"]] == [True, False, False, False, True]
    assert (known["id"], known["external_id"], known["token"]) == (ann.id, "ann", None)
    assert again == cy | {"new": False}
    assert (doubtful["id"], doubtful["token"]) == (None, None)
    assert Person(server, last).ballots() == {"City": "not_started"}
    assert len(statuses(city)) == 4
    assert ok(city.post("/people", body, headers=retry), 201) == answer
