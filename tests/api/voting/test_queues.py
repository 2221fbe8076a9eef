from collections import Counter

import pytest

from tests.client import Round, keys, ok, refused, warning_codes
from tests.recounts import assert_recounts


def test_asking_again_gives_the_same_comparisons(server):
    agent = Round(server).agents[0]
    first = agent.queue()
    assert agent.queue() == first
    ok(agent.answer(first["comparisons"][2], 0.7))
    del first["comparisons"][2]
    assert agent.queue() == first | {"answered": 1}
    assert ok(agent.get("/queue?limit=2"))["comparisons"] == first["comparisons"][:2]


def test_a_retry_counts_once_and_a_revision_replaces(server):
    round = Round(server, projects=2, agents=1, select=1)
    agent = round.agents[0]
    (comparison,) = agent.queue()["comparisons"]
    left = keys(2).index(comparison["left"]["key"])
    for probability, version in [(0.9, 1), (0.9, 1), (0.2, 2), (None, 3), (None, 3), (0.5, 4)]:
        assert ok(agent.answer(comparison, probability))["version"] == version
        matrix = ok(round.get("/matrix"))
        assert matrix["probabilities"][left][1 - left] == pytest.approx(probability)
        assert matrix["counts"][0][1] == (probability is not None)
        assert (agent.queue()["status"], round.progress()["responses"]) == ("done", 1)
    (past,) = ok(agent.get("/judgments"))["items"]
    assert (past["probability"], past["revisable"]) == (0.5, True)


def test_a_stage_waits_for_everyone_and_is_then_final(server):
    round = Round(server, method="quicksort")
    early, second, late = round.agents
    comparison = early.queue()["comparisons"][0]
    early.answer_queue()
    second.answer_queue()
    assert early.queue()["status"] == "waiting"
    assert round.progress()["stage"] == {
        "number": 1, "most": None, "pairs": 5, "pairs_complete": 0, "waiting_for": [late.id],
        "finished": [early.id, second.id], "excused": [],
    }  # fmt: skip
    ok(early.answer(comparison, 0.5))

    late.answer_queue()
    refused(early.answer(comparison, 0.6), 409, "stage_finished")
    assert ok(early.answer(comparison, 0.5))["version"] == 2
    assert (early.queue()["status"], round.progress()["stage"]["number"]) == ("ready", 2)


def test_a_quorum_lets_a_stage_finish_without_an_absent_agent(server):
    round = Round(server, method="two_phase_quicksort", quorum=2)
    absent = round.agents[2]
    stale = absent.queue()["comparisons"][0]
    round.finish(agents=round.agents[:2])
    assert round.progress()["schedule_finished"]
    refused(absent.answer(stale, 0.9), 409, "stage_finished")
    assert round.close()["selected"] == ["p005", "p004"]
    assert_recounts(round)


def test_the_organizer_advances_past_an_absent_agent(server):
    round = Round(server, method="two_phase_bradley_terry")
    round.agents[0].answer_queue()
    refused(round.post("/advance", {"stage": 2}), 409, "no_such_stage")
    for _ in range(2):
        advanced = ok(round.post("/advance", {"stage": 1, "reason": "Two are away."}))
        assert advanced["progress"]["stage"]["number"] == 2
    assert ok(round.post("/advance"))["progress"]["schedule_finished"]
    refused(round.post("/advance"), 409, "no_open_stage")
    refused(Round(server).post("/advance"), 409, "no_stages")
    assert round.agents[1].queue()["status"] == "done"
    assert "schedule_unfinished" not in warning_codes(round.close())
    assert_recounts(round)


def test_a_round_opened_without_agents_waits_for_them(server):
    round = Round(server, agents=0, method="quicksort")
    assert round.progress()["stage"]["number"] == 1
    round.finish(agents=round.invite(count=2))
    assert round.close()["selected"] == ["p005", "p004"]


@pytest.mark.parametrize("method", ["cyclic", "borda"])
def test_personal_queues_wait_for_nobody(server, method):
    round = Round(server, method=method)
    round.finish(agents=round.agents[:1])
    assert round.agents[0].queue()["status"] == "done"


def test_revising_under_borda_sorts_again(server):
    round = Round(server, agents=1, method="borda")
    (agent,) = round.agents
    round.finish()

    def reverse(left, right):
        return 0.1 if left > right else 0.9

    for past in ok(agent.get("/judgments"))["items"]:
        pair = past["left"]["key"], past["right"]["key"]
        ok(agent.answer({"id": past["comparison"]}, reverse(*pair)))
    round.finish(reverse)
    assert [row["key"] for row in round.close()["ranking"]] == keys(6)
    assert_recounts(round)


def test_mean_ranks_by_the_latest_values(server):
    round = Round(server, projects=3, agents=2, select=1, method="mean")
    first, second = round.agents
    ok(first.put("/estimates", [{"key": "p000", "value": 9}, {"key": "p001", "value": 4}]))
    ok(second.put("/estimates", [{"key": "p000", "value": 3}]))
    queue = ok(first.put("/estimates", [{"key": "p000", "value": 2}]))
    assert (queue["status"], queue["answered"], queue["expected"]) == ("ready", 2, 3)
    scores = [(row["key"], row["score"]) for row in round.close()["ranking"]]
    assert scores == [("p001", 4), ("p000", 2.5), ("p002", None)]
    assert ok(first.put("/estimates", [{"key": "p000", "value": 2}]))["status"] == "closed"
    refused(first.put("/estimates", [{"key": "p000", "value": 9}]), 409, "round_closed")


def test_unused_invitations_leave_exposure_balanced(server):
    round = Round(server, projects=10, agents=200, questions_per_agent=4)
    queues = [agent.queue()["comparisons"] for agent in round.agents[3::10]]
    for side in ("left", "right"):
        shown = Counter(c[side]["key"] for queue in queues for c in queue)
        assert shown == dict.fromkeys(keys(10), 8)


def test_lists_come_in_pages(server):
    round = Round(server, projects=5, agents=5)
    round.agents[0].answer_queue()
    for caller, path in [(round, "/projects"), (round, "/agents"), (round.agents[0], "/judgments")]:
        whole, pages, params = ok(caller.get(path)), [], {"limit": 2}
        while params.get("cursor", "") is not None:
            page = ok(caller.get(path, params=params))
            pages.append(page["items"])
            params["cursor"] = page["next_cursor"]
        assert [len(page) for page in pages] == [2, 2, 1]
        assert [item for page in pages for item in page] == whole["items"]


def test_the_answer_that_completes_a_quorum_ends_the_stage_at_once(server):
    round = Round(server, projects=3, select=1, method="bradley_terry", quorum=1)
    first, second, _ = round.agents
    done = {frozenset(answer[:2]) for answer in first.answer_queue(limit=2)}
    queue = second.queue()["comparisons"]
    (last,) = (c for c in queue if frozenset((c["left"]["key"], c["right"]["key"])) not in done)
    ok(second.answer(last, 0.9))
    refused(second.answer(last, 0.1), 409, "stage_finished")
