from tests.client import Round, ok, refused
from tests.recounts import assert_recounts


def excuse(round, agent, body=None):
    return round.post(f"/agents/{agent.id}/excuse", body)


def test_no_stage_waits_for_an_excused_agent(server):
    round = Round(server, projects=12, select=4, method="adaptive")
    first, second, absent = round.agents
    round.finish(agents=[first, second])
    stage = round.progress()["stage"]
    assert (stage["number"], stage["most"]) == (1, 6)
    assert (stage["finished"], stage["waiting_for"]) == ([first.id, second.id], [absent.id])
    assert first.queue()["stages"] == {
        "number": 1, "most": 6, "finished": 0, "missed": [],
        "agents_finished": 2, "agents_awaited": 1,
    }  # fmt: skip

    assert ok(excuse(round, absent, {"reason": "Ill."}))["excused"]
    assert ok(excuse(round, absent))["excused"]
    assert ok(absent.get())["excused"]
    assert [a["action"] for a in ok(round.get("/log"))["items"]].count("excuse") == 1
    round.finish(agents=[first, second])
    progress, queue = round.progress(), absent.queue()
    assert progress["schedule_finished"]
    assert (queue["status"], queue["answered"]) == ("done", 0)
    assert queue["stages"]["missed"] == list(range(1, progress["stages_finished"] + 1))
    assert round.close()["agents"] == 2
    assert_recounts(round)
    refused(excuse(round, first), 409, "round_closed")


def test_an_excused_latecomer_learns_what_they_missed_and_still_counts(sqlite_server):
    round = Round(sqlite_server, projects=8, agents=2, method="two_phase_bradley_terry")
    present, late = round.agents
    ok(excuse(round, late))
    present.answer_queue()
    stages = late.queue()["stages"]
    assert (stages["number"], stages["most"], stages["missed"]) == (2, 2, [1])
    assert late.answer_queue()
    assert round.close()["agents"] == 2


def test_excusing_everyone_does_not_run_through_the_stages(sqlite_server):
    round = Round(sqlite_server, agents=1, method="quicksort")
    ok(excuse(round, round.agents[0]))
    stage = round.progress()["stage"]
    assert (stage["number"], stage["most"], stage["waiting_for"]) == (1, None, [])
    refused(round.post("/agents/999999999/excuse"), 404, "agent_not_found")
