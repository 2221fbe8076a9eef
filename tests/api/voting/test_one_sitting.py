import numpy as np

from pairfund.core.arrays import unordered
from pairfund.core.methods.personal_adaptive.sitting import Sitting
from pairfund.count.recount import recount
from tests.client import Round, higher_is_better, keys, ok, refused
from tests.recounts import assert_recounts

METHOD = {"method": "personal_adaptive"}


def test_a_queue_follows_the_real_budget_and_nobody_elses_answers(sqlite_server):
    projects = [{"key": k, "title": k, "cost": 10 + 7 * (i % 5)} for i, k in enumerate(keys(14))]
    asked = []
    for other in (higher_is_better, lambda a, b: higher_is_better(b, a)):
        round = Round(sqlite_server, projects, agents=2, budget=150, **METHOD)
        round.finish(other, round.agents[:1])
        asked += round.finish(agents=round.agents[1:]).values()
    assert asked[0] == asked[1]
    assert len(asked[0]) == 26
    round.close()
    record = recount(round.get("/bundle").content).record
    for seat, answers in record.answers.by_agent():
        pairs = list(map(unordered, zip(answers.left, answers.right, strict=True)))
        known = np.zeros(len(answers), np.bool_)
        while due := Sitting(record.setup(), seat, answers.take(known), frozenset()).due():
            known[list(map(pairs.index, due))] = True
        assert known.all()


def test_revising_an_early_answer_loses_no_other(server):
    round = Round(server, projects=12, agents=1, select=4, **METHOD)
    (agent,) = round.agents
    agent.answer_queue(), agent.answer_queue()
    first, *rest = ok(agent.get("/judgments"))["items"]
    ok(agent.answer({"id": first["comparison"]}, opposite(first)))
    round.finish()
    assert ok(agent.get("/judgments"))["items"][1 : len(rest) + 1] == rest
    assert round.close()["answers"] == 22
    assert_recounts(round)


def test_revisions_win_no_further_answers(sqlite_server):
    round = Round(sqlite_server, projects=12, agents=1, select=4, **METHOD)
    (agent,) = round.agents
    agent.answer_queue(), agent.answer_queue()
    stale = agent.queue()["comparisons"]
    for judgment in ok(agent.get("/judgments"))["items"]:
        ok(agent.answer({"id": judgment["comparison"]}, opposite(judgment)))
    round.finish()
    answered = {judgment["comparison"] for judgment in ok(agent.get("/judgments"))["items"]}
    spare = next(comparison for comparison in stale if comparison["id"] not in answered)
    refused(agent.answer(spare, 0.9), 409, "no_questions_left")
    ok(agent.answer({"id": min(answered)}, 0.5))


def opposite(judgment):
    return 0.01 if judgment["probability"] > 0.5 else 0.99


def test_estimates_answer_a_whole_sitting(server):
    round = Round(server, projects=12, agents=1, select=4, **METHOD)
    for sign in (1, -1):
        values = [{"key": k, "value": sign * i, "uncertainty": 2} for i, k in enumerate(keys(12))]
        queue = ok(round.agents[0].put("/estimates", values))
        assert (queue["status"], queue["answered"]) == ("done", 22)
    assert set(round.close()["selected"]) == set(keys(4))
    assert_recounts(round)
