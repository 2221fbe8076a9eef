"""Who has finished: in the round's progress, after an excuse or a conflict, and in the result."""

import json

import pytest

from tests.client import Round, keys, ok, refused, warning_codes
from tests.recounts import assert_recounts

CODES = {"stages_ended_early", "agents_unfinished", "agents_excused"}
LISTS = {"method": "personal_adaptive", "projects": 8, "projects_per_agent": 4}


def counts(round):
    progress = round.progress()
    return [progress[f"agents_{status}"] for status in ("not_started", "started", "finished")]


def participation(portfolio):
    return {each["code"]: each["count"] for each in portfolio["warnings"] if each["code"] in CODES}


def with_work_left(agents):
    return [agent.id for agent in agents if agent.queue()["status"] == "ready"]


def test_one_answer_is_a_start_and_not_a_finish(server):
    round = Round(server, agents=5, method="personal_adaptive")
    round.finish(agents=round.agents[:1])
    for agent in round.agents[1:4]:
        agent.answer_queue(limit=1)
    assert (counts(round), round.progress()["agents_responding"]) == ([1, 3, 1], 4)
    ok(round.void(round.agents[1]))
    assert counts(round) == [1, 2, 1]
    assert participation(round.portfolio()) == {"agents_unfinished": 3}
    assert participation(round.close()) == {"agents_unfinished": 3}
    assert counts(round) == [1, 2, 1]


@pytest.mark.parametrize("method", ["cyclic", "bradley_terry"])
def test_an_imported_ballot_is_finished_however_short(server, method):
    round = Round(server, agents=1, method=method)
    ok(round.post("/judgments/import", content=b"voter,winner,loser\nslip,p001,p000\n"), 201)
    assert counts(round) == [1, 0, 1]


def test_a_paper_ballot_finishes_a_voter_until_it_is_voided(server):
    round = Round(server, agents=0, method="cyclic")
    (ann,) = round.invite(names=["Ann"])
    ann.answer_queue(limit=1)
    paper = b"voter,winner,loser\nAnn,p001,p000\n"
    ok(round.post("/judgments/import", content=paper, params={"repeats": "last"}), 201)
    assert (counts(round), with_work_left([ann])) == ([0, 0, 1], [])
    (batch,) = ok(round.get("/batches"))["items"]
    ok(round.post(f"/batches/{batch['id']}/void", {"reason": "Another town's."}))
    assert (counts(round), with_work_left([ann])) == ([0, 1, 0], [ann.id])


def test_a_sealed_round_tells_only_who_has_voted(server):
    round = Round(server, method="cyclic", sealed=True)
    done, begun, _ = round.agents
    for agent in (done, begun):
        agent.answer_queue(limit=1)
    before = round.progress()
    round.finish(agents=[done])
    assert round.progress() | {"responses": 2} == before
    assert (counts(round), before["reopened_agents"]) == ([1, 2, None], None)
    # Excusing changes no other count, or staff could tell whose the short ballot is.
    ok(round.post(f"/agents/{begun.id}/excuse"))
    assert participation(round.close()) == {"agents_unfinished": 2, "agents_excused": 1}
    assert counts(round) == [1, 2, None]
    assert_recounts(round)


def test_a_locked_ballot_is_not_reported_as_excused(sqlite_server):
    round = Round(sqlite_server, agents=1, method="cyclic", sealed=True)
    round.finish()
    assert ok(round.post(f"/agents/{round.agents[0].id}/reissue"))
    assert participation(round.close()) == {}


def test_the_result_tells_of_early_ends_and_excuses_and_the_bundle_does_not(server):
    round = Round(server, method="two_phase_bradley_terry")
    first, second, absent = round.agents
    first.answer_queue()
    ok(round.post("/advance"))
    ok(round.post(f"/agents/{absent.id}/excuse"))
    first.answer_queue()
    second.answer_queue(limit=1)
    ok(round.post("/advance"))
    assert counts(round) == [1, 1, 1]
    assert [a.queue()["stages"].get("cut_short") for a in round.agents] == [None, True, None]

    portfolio = round.close()
    expected = {"stages_ended_early": 2, "agents_unfinished": 2, "agents_excused": 1}
    assert participation(portfolio) == expected
    assert portfolio["warnings"][0]["code"] == "stages_ended_early"
    assert not warning_codes(json.loads(round.get("/bundle").content)["result"]) & CODES
    assert_recounts(round)
    ok(round.post("/erase-names"))
    assert round.portfolio() == portfolio


def test_neither_a_crowd_that_stops_midway_nor_a_finished_panel_is_warned_of(sqlite_server):
    town = Round(sqlite_server, agents=31, method="cyclic")
    town.agents[0].answer_queue(limit=2)
    panel = Round(sqlite_server, method="quicksort")
    panel.finish()
    assert participation(town.close()) == participation(panel.close()) == {}


@pytest.mark.parametrize("cause", ["excuse", "void", "conflicts", "own conflict"])
def test_passing_a_project_on_says_whose_ballot_has_reopened(server, cause):
    round = Round(server, agents=4, **LISTS)
    leaving, *others = round.agents
    round.finish(agents=others)
    assert round.progress()["reopened_agents"] == []
    key = ok(leaving.get("/projects"))["items"][0]["key"]
    if cause == "own conflict":
        ok(leaving.post("/conflicts", {"key": key}))
        reopened = round.progress()["reopened_agents"]
    else:
        body = {"reason": "Away."} | ({"key": key} if cause == "conflicts" else {})
        reopened = ok(round.post(f"/agents/{leaving.id}/{cause}", body))["reopened_agents"]
    assert reopened == with_work_left(others) != []
    refused(round.post("/reopened/send"), 409, "mail_not_configured")
    round.finish(agents=others)
    assert round.progress()["reopened_agents"] == []


def test_a_member_who_had_not_finished_is_not_called_reopened(sqlite_server):
    round = Round(sqlite_server, agents=4, **LISTS)
    round.agents[1].answer_queue(limit=1)
    assert ok(round.post(f"/agents/{round.agents[0].id}/excuse"))["reopened_agents"] == []


def test_a_conflict_can_reopen_the_voters_own_sort(sqlite_server):
    round = Round(sqlite_server, agents=1, method="borda", projects=8)
    (agent,) = round.agents
    seen = []
    for key in keys(8)[2:6]:
        round.finish()
        declared = round.post(f"/agents/{agent.id}/conflicts", {"key": key, "reason": "Owns it."})
        seen.append(ok(declared)["reopened_agents"])
        assert seen[-1] == with_work_left([agent])
    assert [agent.id] in seen


def test_a_seal_hides_whose_ballot_has_reopened(sqlite_server):
    round = Round(sqlite_server, agents=4, sealed=True, **LISTS)
    leaving, *others = round.agents
    round.finish(agents=others)
    assert "reopened_agents" not in ok(round.post(f"/agents/{leaving.id}/excuse"))
    assert with_work_left(others)
    assert ok(round.get("/log"))["items"][-1]["action"] == "excuse"
