import json
import random

import pytest

from pairfund.core.methods import METHODS
from tests.client import Round, higher_is_better, keys, ok, refused, strengths, warning_codes
from tests.method_cases import each_method
from tests.recounts import assert_recounts

PAIRWISE = [name for name in METHODS if name != "mean"]


def shown(comparisons):
    return {c[side]["key"] for c in comparisons for side in ("left", "right")}


@each_method(PAIRWISE)
def test_withdrawing_a_project_on_someones_screen(server, method):
    round = Round(server, projects=8, method=method)
    round.agents[0].answer_queue()
    agent = round.agents[1]
    queue = agent.queue()["comparisons"]
    # The most shown project, which under a quicksort is the pivot.
    key = max(sorted(shown(queue)), key=lambda key: sum(key in shown([c]) for c in queue))
    assert ok(round.withdraw(key))["withdrawn"]

    on_screen = next(c for c in queue if key in shown([c]))
    refused(agent.answer(on_screen, 0.9), 409, "project_withdrawn")
    given = round.finish()
    assert not any(key in answer for own in given.values() for answer in own)
    assert {agent.queue()["status"] for agent in round.agents} == {"done"}
    portfolio = round.close()
    assert portfolio["withdrawn"] == [key]
    assert set(strengths(portfolio)) == set(ok(round.get("/matrix"))["keys"]) == {*keys(8)} - {key}
    assert "schedule_unfinished" not in warning_codes(portfolio)
    assert_recounts(round)


def test_withdrawing_a_former_pivot_asks_nothing_again(server):
    round = Round(server, projects=9, agents=1, method="quicksort")
    first = round.agents[0].queue()["comparisons"]
    (pivot,) = shown(first[:1]) & shown(first[1:2])
    round.finish()
    ok(round.withdraw(pivot))
    assert round.agents[0].queue()["status"] == "done"
    assert list(strengths(round.close())) == [key for key in keys(9)[::-1] if key != pivot]
    assert_recounts(round)


@each_method(["cyclic", "bradley_terry", "borda", "quicksort"])
def test_voiding_gives_the_result_of_a_round_without_the_agent(server, method):
    honest = [higher_is_better, lambda a, b: 0.7 if a > b else 0.3]
    with_cheat = Round(server, method=method)
    with_cheat.finish([*honest, lambda a, b: 0.01 if a > b else 0.99])
    cheat = with_cheat.agents.pop()
    assert ok(with_cheat.void(cheat))["voided"]
    refused(cheat.get("/queue"), 403, "agent_voided")
    with_cheat.finish(honest)

    without = Round(server, agents=2, method=method)
    without.finish(honest)
    results = with_cheat.close(), without.close()
    assert results[0]["selected"] == results[1]["selected"]
    scores = [{row["key"]: row["score"] for row in result["ranking"]} for result in results]
    assert scores[0] == pytest.approx(scores[1], abs=1e-9)
    assert_recounts(with_cheat)


def test_voiding_the_agent_who_holds_up_a_stage_finishes_it(server):
    round = Round(server, method="bradley_terry")
    round.finish(agents=round.agents[:2])
    ok(round.void(round.agents[2]))
    assert round.agents[0].queue()["status"] == "done"


@each_method(PAIRWISE)
@pytest.mark.parametrize("by_organizer", [True, False])
def test_a_conflict_hides_the_project_and_discounts_earlier_answers(server, method, by_organizer):
    round = Round(server, agents=2, method=method)
    agent = round.agents[0]
    earlier = agent.queue()["comparisons"][0]
    key = earlier["left"]["key"]
    ok(agent.answer(earlier, 0.99))
    conflict = {"key": key, "reason": "Lives next door."}
    if by_organizer:
        assert ok(round.post(f"/agents/{agent.id}/conflicts", conflict))["conflicts"] == [key]
    else:
        ok(agent.post("/conflicts", conflict))

    refused(agent.answer(earlier, 0.9), 409, "conflict_of_interest")
    assert round.portfolio()["answers"] == 0
    assert ok(agent.get("/judgments"))["items"] == []
    assert key not in {project["key"] for project in ok(agent.get("/projects"))["items"]}
    given = round.finish()
    assert not any(key in answer for answer in given[agent.id])
    assert {agent.queue()["status"] for agent in round.agents} == {"done"}
    round.close()
    assert_recounts(round)


def test_a_conflict_discounts_an_estimate(server):
    round = Round(server, projects=3, agents=2, select=1, method="mean")
    for agent, values in zip(round.agents, [(100, 2, 1), (0, 2, 1)], strict=True):
        ok(agent.put("/estimates", [{"key": k, "value": values[i]} for i, k in enumerate(keys(3))]))
    ok(round.agents[0].post("/conflicts", {"key": "p000"}))
    refused(round.agents[0].put("/estimates", [{"key": "p000", "value": 1}]), 409)
    assert round.close()["selected"] == ["p001"]
    assert_recounts(round)


def test_equal_cannot_judge_and_conflict_are_three_things(server):
    round = Round(server, projects=2, select=1, method="bradley_terry")
    equal, unable, conflicted = round.agents
    equal.answer_queue(lambda *_: 0.5)
    unable.answer_queue(lambda *_: None)
    ok(conflicted.post("/conflicts", {"key": "p000"}))
    assert round.progress()["schedule_finished"]
    portfolio = round.close()
    assert (portfolio["answers"], portfolio["skipped"]) == (1, 1)
    assert ok(round.get("/matrix"))["counts"] == [[0, 1], [1, 0]]
    assert [c["project"] for c in json.loads(round.get("/bundle").content)["conflicts"]] == ["p000"]


def test_each_action_is_logged_once_with_its_reason(server):
    round = Round(server, method="quicksort")
    for _ in range(2):
        ok(round.withdraw("p001", "The site was sold."))
        ok(round.void(round.agents[0], "Moved away."))
        ok(round.agents[1].post("/conflicts", {"key": "p002", "reason": "My club."}))
    refused(round.post("/projects/p003/withdraw", {}), 422, field="reason")
    ok(round.post("/advance", {"reason": "Time is up."}))
    ok(round.post("/close", {"reason": "As announced."}))
    log = [(a["action"], a["actor"], a["reason"]) for a in ok(round.get("/log"))["items"]]
    assert log == [
        ("create", "admin", None),
        ("add_projects", "organizer", None),
        ("add_agents", "organizer", None),
        ("open", "organizer", None),
        ("withdraw", "organizer", "The site was sold."),
        ("void", "organizer", "Moved away."),
        ("conflict", "agent", "My club."),
        ("advance", "organizer", "Time is up."),
        ("close", "organizer", "As announced."),
    ]


def test_a_key_with_a_slash_can_be_withdrawn(server):
    round = Round(server, [{"key": key, "title": key} for key in ("BO.1/23", "a b?", "ü", "x")])
    for key in ("BO.1/23", "a b?", "ü"):
        assert ok(round.withdraw(key))["key"] == key
    assert round.close()["selected"] == ["x"]
    assert_recounts(round)


@each_method(PAIRWISE)
@pytest.mark.parametrize("seed", [0, 5])
@pytest.mark.slow
def test_any_run_of_mishaps_ends_and_recounts(server, method, seed):
    chance = random.Random(seed)
    round = Round(server, projects=9, method=method, seed=seed, quorum=chance.choice([None, 2]))

    def judge(*_):
        return chance.choice([0.01, 0.2, 0.5, 0.7, 0.9, None])

    for step in range(24):
        agent, key, event = chance.choice(round.agents), chance.choice(keys(9)), chance.random()
        if event < 0.08:
            ok(round.withdraw(key))
        elif event < 0.16:
            ok(agent.post("/conflicts", {"key": key}))
        elif event < 0.22:
            ok(round.void(agent))
            round.agents = [*(a for a in round.agents if a is not agent), *round.invite(count=1)]
        elif event < 0.28 and round.progress()["stage"]:
            ok(round.post("/advance"))
        else:
            # One at a time, because under a quorum any answer may end the stage.
            for _ in range(1 + step % 4):
                agent.answer_queue(judge, limit=1)
    while any(agent.answer_queue(judge, limit=1) for agent in round.agents):
        pass
    assert {agent.queue()["status"] for agent in round.agents} == {"done"}
    round.close()
    assert_recounts(round)
