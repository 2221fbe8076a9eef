import json
from itertools import combinations

import choix
import numpy as np
import pytest

from pairfund.core.methods import METHODS
from pairfund.formats.pabulib import read_pabulib
from tests.client import Agent, Round, keys, ok, strengths, warning_codes
from tests.method_cases import each_method
from tests.recounts import assert_recounts

PAIRWISE = [name for name in METHODS if name != "mean"]
# Their queues are samples, so one that is cut short leaves no schedule unfinished.
LIMITED = ("cyclic", "focused", "personal_adaptive")


def by_value(left, right):
    """An agent for whom p000 is the worst project, and who is surer of wider gaps."""
    gap = int(left[1:]) - int(right[1:])
    return min(0.99, max(0.01, round(0.5 + gap / 10, 1)))


def independent_fit(answers, project_keys):
    wins = np.zeros((len(project_keys),) * 2)
    for left, right, probability in answers:
        i, j = project_keys.index(left), project_keys.index(right)
        wins[i, j] += probability
        wins[j, i] += 1 - probability
    fitted = choix.ilsr_pairwise_dense(wins, tol=1e-12, max_iter=10_000)
    return dict(zip(project_keys, fitted - fitted.mean(), strict=True))


@pytest.mark.parametrize("method", METHODS)
def test_three_agents_finish_a_round(server, method):
    round = Round(server, projects=8, select=3, method=method)
    if method == "mean":
        for agent in round.agents:
            assert agent.queue() == {
                "status": "ready", "comparisons": [], "answered": 0, "expected": 8
            }  # fmt: skip
            ok(agent.put("/estimates", [{"key": k, "value": i} for i, k in enumerate(keys(8))]))
    given = round.finish(by_value, answer=Agent.answer_queue)
    for agent in round.agents:
        queue = agent.queue()
        assert (queue["status"], queue["answered"]) == ("done", queue["expected"])
        pairs = [frozenset(answer[:2]) for answer in given[agent.id]]
        assert len(pairs) == len(set(pairs))

    provisional = round.portfolio()
    final = round.close()
    assert (provisional["final"], final["final"]) == (False, True)
    assert final["selected"] == provisional["selected"] == ["p007", "p006", "p005"]
    assert [row["rank"] for row in final["ranking"]] == list(range(1, 9))
    assert "schedule_unfinished" not in warning_codes(final)
    fitted = method not in ("mean", "borda", "quicksort")
    assert all((value is not None) == fitted for value in strengths(final).values())
    assert round.agents[0].queue()["status"] == "closed"
    assert_recounts(round)


@pytest.mark.parametrize("method", ["cyclic", "bradley_terry", "two_phase_bradley_terry"])
def test_strengths_equal_an_independent_fit(server, method):
    round = Round(server, projects=7, method=method, scale="continuous")
    generator = np.random.default_rng(3)
    given = round.finish(lambda *_: generator.uniform(0.05, 0.95))
    expected = independent_fit([a for own in given.values() for a in own], keys(7))
    assert strengths(round.close()) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("pooling", "pooled"), [("mean", 0.46), ("median", 0.2), ("log_odds", 0.59)]
)
def test_matrix_pools_the_papers_example(server, pooling, pooled):
    round = Round(server, projects=3, method="bradley_terry", scale="continuous", pooling=pooling)
    for agent, chance in zip(round.agents, (0.98, 0.2, 0.2), strict=True):
        for comparison in agent.queue()["comparisons"]:
            pair = comparison["left"]["key"], comparison["right"]["key"]
            if "p002" not in pair:
                ok(agent.answer(comparison, chance if pair[0] == "p000" else 1 - chance))
    matrix = ok(round.get("/matrix"))
    assert matrix["keys"] == keys(3)
    assert matrix["probabilities"][0] == [None, pytest.approx(pooled, abs=0.005), None]
    assert matrix["probabilities"][1][0] == pytest.approx(1 - pooled, abs=0.005)
    assert matrix["counts"] == [[0, 3, 0], [3, 0, 0], [0, 0, 0]]


@each_method(PAIRWISE)
def test_estimates_answer_the_whole_schedule(server, method):
    round = Round(server, projects=8, select=3, method=method)
    values = [{"key": key, "value": i, "uncertainty": 2} for i, key in enumerate(keys(8))]
    for agent in round.agents:
        ok(agent.put("/estimates", values))
    assert [agent.queue()["status"] for agent in round.agents] == ["done"] * 3
    assert set(round.close()["selected"]) == {"p005", "p006", "p007"}
    assert_recounts(round)


def test_estimates_give_the_papers_probabilities_and_yield_to_a_direct_answer(server):
    round = Round(server, projects=3, agents=2, method="bradley_terry", scale="continuous")
    agent = round.agents[0]
    example = zip(keys(3), (1, 3.5, 4), (3, 0.1, 3), strict=True)
    ok(agent.put("/estimates", [{"key": k, "value": v, "uncertainty": s} for k, v, s in example]))
    chances = ok(round.get("/matrix"))["probabilities"]
    assert [chances[0][1], chances[1][2], chances[0][2]] == pytest.approx(
        [0.2024, 0.4338, 0.2397], abs=1e-4
    )

    past = ok(agent.get("/judgments"))["items"]
    (direct,) = (j for j in past if "p002" not in (j["left"]["key"], j["right"]["key"]))
    ok(agent.answer({"id": direct["comparison"]}, 0.5))
    ok(agent.put("/estimates", [{"key": "p000", "value": 5, "uncertainty": 4}]))
    chances = ok(round.get("/matrix"))["probabilities"]
    assert chances[0][1:] == pytest.approx([0.5, 0.5793], abs=1e-4)


@pytest.mark.parametrize(("projects", "questions"), [(2, 1), (3, 3), (9, 9), (15, 15), (40, 15)])
def test_cyclic_asks_fifteen_questions_or_the_whole_cycle(server, projects, questions):
    queue = Round(server, projects=projects, agents=1, select=1).agents[0].queue()
    assert (len(queue["comparisons"]), queue["expected"]) == (questions, questions)


@each_method([name for name in PAIRWISE if name not in LIMITED])
def test_closing_in_mid_schedule_gives_a_portfolio_and_a_warning(server, method):
    round = Round(server, projects=10, select=3, method=method)
    round.agents[0].answer_queue(by_value, limit=9)
    portfolio = round.close()
    assert len(portfolio["selected"]) == 3
    assert "schedule_unfinished" in warning_codes(portfolio)
    order = [row["key"] for row in portfolio["ranking"]]
    assert np.mean([int(key[1:]) for key in order[:3]]) > 4.5
    assert_recounts(round)


@each_method(METHODS)
def test_a_round_without_answers_closes_and_says_so(server, method):
    round = Round(server, method=method)
    portfolio = round.close()
    assert len(portfolio["selected"]) == 2
    assert "unseen_projects" in warning_codes(portfolio)
    assert_recounts(round)


@pytest.mark.sqlite_only
def test_a_tie_goes_by_the_seed_and_not_by_input_order(server):
    def winner(seed, order):
        projects = [{"key": key, "title": key} for key in order]
        round = Round(server, projects, agents=1, select=1, seed=seed)
        round.finish(lambda *_: 0.5)
        portfolio = round.close()
        assert "tie_at_cut" in warning_codes(portfolio)
        return portfolio["selected"][0]

    winners = [winner(seed, "abc") for seed in range(6)]
    assert len(set(winners)) > 1
    assert winners[:3] == [winner(seed, "cba") for seed in range(3)]


def test_a_closed_result_is_served_with_an_etag(server):
    round = Round(server)
    round.finish()
    assert "etag" not in round.get("/portfolio").headers
    digest = round.close()["digest"]
    assert ok(round.get())["digest"] == json.loads(round.get("/bundle").content)["digest"] == digest
    for path in ("/portfolio", "/matrix", "/bundle"):
        etag = round.get(path).headers["etag"]
        assert round.get(path, headers={"If-None-Match": etag}).status_code == 304
        assert round.get(path, headers={"If-None-Match": '"other"'}).status_code == 200


@pytest.mark.sqlite_only
def test_real_rankings_give_the_independent_fit(server, real_data):
    """78 people's rankings of 20 projects, each given as estimates that answer all 190 pairs."""
    data = (real_data / "pabulib/Worldwide_Mechanical_Turk_Ranking_value_7.pb").read_bytes()
    rankings = [list(ballot.ids) for ballot in read_pabulib(data).ballots]
    round = Round(server, 0, 78, open=False, select=6, method="bradley_terry", scale="binary")
    imported = ok(round.post("/projects/import", content=data), 201)
    ok(round.post("/open"))
    for agent, ranking in zip(round.agents, rankings, strict=True):
        values = [{"key": key, "value": -i, "uncertainty": 0} for i, key in enumerate(ranking)]
        ok(agent.put("/estimates", values))

    portfolio = round.close()
    answers = [(a, b, 1) for ranking in rankings for a, b in combinations(ranking, 2)]
    expected = independent_fit(answers, [project["key"] for project in imported["items"]])
    assert portfolio["answers"] == 78 * 190
    assert strengths(portfolio) == pytest.approx(expected, abs=1e-8)
    assert portfolio["selected"] == sorted(expected, key=expected.get, reverse=True)[:6]
