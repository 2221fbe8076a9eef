"""Favourites, and a whole ballot in one request."""

import json

from tests.client import Round, keys, ok, refused
from tests.recounts import assert_recounts


def town(server, **settings):
    projects = [{"key": key, "title": key, "cost": "10"} for key in keys(6)]
    rules = {"budget": "20", "currency": "EUR", "selection": "equal_shares", "favourites": 2}
    return Round(server, projects, **rules | settings)


def mark(agent, *marked):
    return agent.put("/favourites", {"keys": marked})


def whole(agent):
    return [{"comparison": c["id"], "probability": 0.9} for c in agent.queue()["comparisons"]]


def test_favourites_replace_the_earlier_ones_and_count_as_turnout(server):
    round = town(server, contact="Town hall")
    agent = round.agents[0]
    assert ok(agent.get()).items() >= {"favourites": 2, "contact": "Town hall"}.items()
    assert ok(agent.get("/favourites")) == {"keys": []}
    for marked, turnout in ((["p001"], 1), ([], 0), (["p004", "p002"], 1)):
        assert ok(mark(agent, *marked)) == ok(agent.get("/favourites")) == {"keys": marked}
        assert round.progress()["agents_responding"] == turnout
    assert sorted(round.close()["selected"]) == ["p002", "p004"]
    ok(mark(agent, "p004", "p002"))
    refused(mark(agent, "p004"), 409, "round_closed")
    marks = json.loads(round.get("/bundle").content)["favourites"]
    assert marks == [{"agent": 0, "projects": ["p002", "p004"]}]
    assert_recounts(round)


def test_bad_favourites_change_nothing(server):
    round = town(server)
    agent = round.agents[0]
    ok(mark(agent, "p000", "p001"))
    ok(round.withdraw("p000"))
    ok(agent.post("/conflicts", {"key": "p005"}))
    refused(mark(agent, "p001", "p002", "p003"), 422, "too_many_favourites", "keys")
    refused(mark(agent, "p002", "nowhere"), 422, "unknown_project", "keys[1]")
    refused(mark(agent, "p002", "p002"), 422, "duplicate_key", "keys[1]")
    refused(mark(agent, "p000"), 409, "project_withdrawn", "keys[0]")
    refused(mark(agent, "p005"), 409, "conflict_of_interest", "keys[0]")
    assert ok(mark(agent, "p000", "p001")) == ok(agent.get("/favourites")) == {"keys": ["p001"]}
    refused(mark(Round(server).agents[0], "p000"), 409, "no_favourites")
    refused(mark(town(server, open=False).agents[0], "p000"), 409, "round_not_open")


def test_a_whole_ballot_is_stored_all_or_none(server):
    round = Round(server)
    agent, other, _ = round.agents
    *good, last = whole(agent)
    for bad, status, field in (
        (last | {"probability": 0.55}, 422, "probability"),
        (last | {"skip": "cannot_judge"}, 422, "probability"),
        (good[0], 422, "comparison"),
        (whole(other)[0], 404, "comparison"),
    ):
        refused(agent.put("/judgments", [*good, bad]), status, field=f"[5].{field}")
    assert round.progress()["responses"] == 0
    given = [*good, {"comparison": last["comparison"], "skip": "cannot_judge"}]
    stored = ok(agent.put("/judgments", given))
    assert [each["version"] for each in stored["items"]] == [1] * 6
    result = round.close()
    assert (result["answers"], result["skipped"]) == (5, 1)
    assert ok(agent.put("/judgments", given)) == stored
    refused(agent.put("/judgments", [last]), 409, "round_closed")
    assert_recounts(round)


def test_a_whole_ballot_finishes_its_stage(server):
    round = Round(server, agents=1, method="quicksort")
    (agent,) = round.agents
    given = whole(agent)
    ok(agent.put("/judgments", given))
    refused(agent.put("/judgments", [given[0] | {"probability": 0.1}]), 409, "stage_finished")
