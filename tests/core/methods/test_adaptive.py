import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pairfund.core.answers import Answers, win_probability
from pairfund.core.arrays import unordered
from pairfund.core.methods import METHODS
from pairfund.core.methods.adaptive.pair_choice import Belief, margins, most_telling
from pairfund.core.methods.adaptive.probit_answers import read, scale_of
from pairfund.core.methods.base import Evidence, Setup, fitted_ranking
from pairfund.core.record import Project, Record, Rules
from pairfund.core.scales import snap
from pairfund.core.tally import Tally
from pairfund.core.uncertainty.intervals import firmness_of
from tests.core.ties import tied_at

ADAPTIVE = METHODS["adaptive"]
PAPER = Setup(projects=30, seed=1, select=15, pooling="log_odds")
POOLINGS = ["log_odds", "mean", "median"]


def panel(projects, errors=(2, 2, 2), scale="paper", seed=0, spacing=1.0):
    """A way of answering pairs, by agents to whom a higher index is worth more."""
    error = np.broadcast_to(np.reshape(errors, (len(errors), -1)), (len(errors), projects))
    luck = np.random.default_rng(seed).standard_normal(error.shape)
    view = spacing * np.arange(projects) + error * luck

    def answer(pairs):
        chances = (
            (i, j, snap(win_probability(view[:, i], error[:, i], view[:, j], error[:, j]), scale))
            for i, j in pairs
        )
        return [(agent, i, j, p) for i, j, chance in chances for agent, p in enumerate(chance)]

    return answer


def play(setup, answer, stages=7):
    rows, evidence = [], Evidence()
    while len(evidence.stages) < stages and (pairs := ADAPTIVE.next_stage(setup, evidence)):
        rows += answer(pairs)
        evidence = Evidence(Answers.of(rows), [*evidence.stages, pairs])
    return evidence


def appearances(stages, projects):
    return np.bincount(np.concatenate(stages).ravel(), minlength=projects)


def test_the_papers_setting_takes_58_questions_in_six_stages():
    evidence = play(PAPER, panel(30))
    assert [len(stage) for stage in evidence.stages] == [15, 9, 9, 9, 8, 8]
    assert ADAPTIVE.questions(PAPER) == len(evidence.asked) == 58


@given(
    projects=st.integers(2, 14),
    agents=st.integers(1, 4),
    questions=st.none() | st.integers(1, 100),
    pooling=st.sampled_from(POOLINGS),
    scale=st.sampled_from(["paper", "five", "binary", "continuous"]),
    error=st.sampled_from([0.0, 1.0, 30.0]),
    lost=st.sampled_from([0.0, 0.3, 1.0]),
    budget=st.none() | st.integers(1, 60),
    seed=st.integers(0, 99),
)
def test_any_round_keeps_the_promises(
    projects, agents, questions, pooling, scale, error, lost, budget, seed
):
    luck = np.random.default_rng(seed)
    costs = tuple(luck.integers(0, 20, projects).tolist()) if budget else ()
    select = None if budget else projects // 2
    setup = Setup(projects, seed, select, budget, costs, pooling, questions)
    honest = panel(projects, [error] * agents, scale, seed)

    def answer(pairs):
        kept = [row for row in honest(pairs) if luck.random() >= lost / 2]
        return [(*row[:3], math.nan) if luck.random() < lost else row for row in kept]

    evidence = play(setup, answer)
    assert len(evidence.stages) <= 6
    assert sum(map(len, evidence.stages)) == len(evidence.asked) == ADAPTIVE.questions(setup)
    assert all(i != j for i, j in evidence.asked)
    shown = np.count_nonzero(appearances(evidence.stages, projects))
    assert shown == min(projects, 2 * len(evidence.asked))

    ranking = ADAPTIVE.rank(setup, evidence)
    plain = fitted_ranking(setup, evidence.pooled(setup))
    assert sorted(ranking.order) == list(range(projects))
    assert (np.isfinite(ranking.score) == np.isfinite(plain.score)).all()
    assert np.nansum(ranking.fit.log_strength) == pytest.approx(0, abs=1e-6)
    ours, theirs = ranking.fit.group, plain.fit.group
    assert ((ours[:, None] == ours) == (theirs[:, None] == theirs)).all()


@pytest.mark.parametrize("pooling", POOLINGS)
def test_just_enough_questions_link_every_project(pooling):
    setup = replace(PAPER, pooling=pooling, questions=29)
    assert (ADAPTIVE.rank(setup, play(setup, panel(30))).fit.group == 0).all()


@pytest.mark.parametrize("pooling", ["log_odds", "mean"])
@pytest.mark.parametrize(
    "funding", [{"select": 6}, {"select": None, "budget": 650, "costs": (100,) * 30}]
)
def test_late_questions_gather_at_the_cut(pooling, funding):
    setup = replace(PAPER, pooling=pooling, **funding)
    late = sum(appearances(play(setup, panel(30, seed=s)).stages[3:], 30) for s in range(4))
    # The third of the projects that is nearest to the cut.
    assert late[19:29].sum() > 0.6 * late.sum()


def test_margins_follow_greedy_funding():
    # Of 10, the first takes 6, the second is passed over and the third takes 3.
    value, costs = np.array([9.0, 7.0, 4.0, 3.0, 1.0]), np.array([6, 5, 3, 2, 11])
    assert margins(value, np.arange(5), costs, 10).tolist() == [2, 2, 1, 1, math.inf]


def test_each_pick_is_the_best_after_conditioning_on_those_before():
    luck = np.random.default_rng(0)
    root = luck.standard_normal((8, 8))
    covariance = root @ root.T
    first, second = np.triu_indices(8, 1)
    noise = luck.uniform(1, 2, (1, 28))
    stacked = covariance[None]
    belief = Belief(np.zeros(8), covariance, stacked, stacked, lambda *_: noise)
    picks = list(most_telling(belief, np.zeros(8), first, second, np.ones(28, bool), 10))

    centring = np.eye(8) - 1 / 8
    doubt = (centring @ covariance @ centring).diagonal() ** -0.5
    gaps, expected = np.eye(8)[first] - np.eye(8)[second], []
    for _ in range(10):
        shifts = gaps @ covariance / np.sqrt((gaps @ covariance * gaps).sum(1) + noise[0])[:, None]
        gain = (shifts - (shifts @ doubt / doubt.sum())[:, None]) ** 2 @ doubt
        gain[expected] = -1
        expected.append(gain.argmax())
        covariance = covariance - np.outer(shifts[expected[-1]], shifts[expected[-1]])
    assert picks == expected


def test_a_stage_without_answers_is_made_up_for_with_new_pairs():
    first = ADAPTIVE.next_stage(PAPER, Evidence())
    second = ADAPTIVE.next_stage(PAPER, Evidence(stages=[first]))
    assert appearances([second], 30).min() >= 1
    assert set(map(unordered, first)).isdisjoint(map(unordered, second))


@pytest.mark.parametrize("pooling", ["log_odds", "mean"])
def test_a_withdrawn_project_is_neither_asked_about_nor_counted(pooling):
    setup = replace(PAPER, pooling=pooling)
    evidence = play(setup, panel(30), stages=3)
    setup = replace(setup, withdrawn=frozenset({14, 15}))
    assert not appearances([ADAPTIVE.next_stage(setup, evidence)], 30)[[14, 15]].any()
    ranking = ADAPTIVE.rank(setup, evidence)
    rest = evidence.answers.take(~evidence.answers.involving([14, 15]))
    assert sorted(ranking.order) == setup.active
    np.testing.assert_array_equal(ranking.score, ADAPTIVE.rank(setup, Evidence(rest)).score)


@pytest.mark.parametrize("pooling", ["log_odds", "mean"])
@pytest.mark.parametrize("scale", ["paper", "binary"])
@pytest.mark.parametrize("spacing", [0.0, 1.0])
def test_rounding_error_decides_no_pair(pooling, scale, spacing):
    """Other sides, seats and row order change every sum's rounding, as another machine would."""
    setup = replace(PAPER, pooling=pooling)
    answer = panel(30, [2 * spacing] * 3, scale, spacing=spacing)

    def mirrored(pairs):
        return [(7 - agent, j, i, 1 - p) for agent, i, j, p in reversed(answer(pairs))]

    assert play(setup, answer).stages == play(setup, mirrored).stages


def test_relabelling_projects_changes_no_strength():
    answers = play(PAPER, panel(30)).answers
    label = np.random.default_rng(0).permutation(30)
    relabelled = replace(answers, left=label[answers.left], right=label[answers.right])
    np.testing.assert_allclose(
        ADAPTIVE.rank(PAPER, Evidence(relabelled)).score[label],
        ADAPTIVE.rank(PAPER, Evidence(answers)).score,
        atol=1e-10,
    )


def test_equal_answers_leave_the_order_to_the_lot():
    evidence = play(PAPER, panel(30, [0] * 3, spacing=0))
    assert len(tied_at(ADAPTIVE.rank(PAPER, evidence), 15)) == 30


def test_strengths_are_log_odds():
    setup = Setup(projects=8, seed=1, select=4, pooling="log_odds", questions=28)
    evidence = play(setup, panel(8, [3] * 9))
    plain = fitted_ranking(setup, evidence.pooled(setup)).score
    np.testing.assert_allclose(ADAPTIVE.rank(setup, evidence).score, plain, rtol=0.2, atol=0.1)


@pytest.mark.parametrize(("pooling", "agents"), [("mean", 3), ("median", 3), ("log_odds", 31)])
def test_nobody_is_weighted_outside_a_log_odds_panel(pooling, agents):
    setup = replace(PAPER, pooling=pooling)
    evidence = play(setup, panel(30, [2] * agents))
    plain = fitted_ranking(setup, evidence.pooled(setup))
    np.testing.assert_array_equal(ADAPTIVE.rank(setup, evidence).score, plain.score)


@pytest.mark.parametrize(("pooling", "winner"), [("log_odds", 0), ("mean", 1), ("median", 1)])
def test_only_log_odds_lets_one_sure_agent_outvote_two(pooling, winner):
    answers = Answers.of([(0, 0, 1, 0.99), (1, 0, 1, 0.2), (2, 0, 1, 0.2)])
    assert ADAPTIVE.rank(Setup(2, 1, 1, pooling=pooling), Evidence(answers)).order[0] == winner


def test_each_agent_is_followed_where_they_are_precise():
    errors = np.where(np.arange(12) % 3 == np.arange(3)[:, None], 0.5, 6.0)
    setup = Setup(projects=12, seed=1, select=6, pooling="log_odds", questions=66)
    ours, plain = [], []
    for seed in range(10):
        evidence = play(setup, panel(12, errors, seed=seed))
        for misfit, ranking in (
            (ours, ADAPTIVE.rank(setup, evidence)),
            (plain, fitted_ranking(setup, evidence.pooled(setup))),
        ):
            misfit.append(1 - np.corrcoef(ranking.score, np.arange(12))[0, 1])
    assert np.mean(ours) < 0.7 * np.mean(plain)


@pytest.mark.parametrize(
    ("answers", "scale", "censored"),
    [
        ([0.0, 1.0], "binary", [True, True]),
        ([1 - 0.9, 0.7], "five", [True, False]),
        ([0.9, 0.99], "paper", [False, True]),
        ([0.97, 1.0], "continuous", [False, True]),
    ],
)
def test_the_ends_of_the_scale_in_use_are_censored(answers, scale, censored):
    assert scale_of(np.array(answers)) == scale
    assert read(np.array(answers)).censored.tolist() == censored


def test_a_long_list_is_planned_from_neighbours():
    setup = Setup(projects=301, seed=1, select=60, pooling="log_odds")
    evidence = play(setup, panel(301, spacing=0.1))
    ranking = ADAPTIVE.rank(setup, evidence)
    assert sum(map(len, evidence.stages)) == len(evidence.asked) == 600
    assert (ranking.fit.group == 0).all()
    assert (ranking.order[:60] >= 241).mean() > 0.75


def test_intervals_and_leaving_an_agent_out_work_on_the_weighted_ranking():
    answers = play(PAPER, panel(30, [2] * 5)).answers
    rules = Rules("adaptive", PAPER.seed, select=15, pooling="log_odds")
    record = Record(rules, [Project(f"{p:02}", "") for p in range(30)], answers)
    tally = Tally.of(record)
    firmness = firmness_of(tally)
    assert (firmness.low <= tally.ranking.score).all()
    assert (tally.ranking.score <= firmness.high).all()
    assert (firmness.low < firmness.high).all()
    assert firmness.chance[:8].mean() < 0.1 < 0.9 < firmness.chance[-8:].mean()
    voided = Tally.of(replace(record, voided={2: 1}))
    np.testing.assert_array_equal(tally.without(2).ranking.score, voided.ranking.score)
