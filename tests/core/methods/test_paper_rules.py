import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pairfund.core.answers import Answers, Estimates
from pairfund.core.arrays import unordered
from pairfund.core.methods import METHODS
from pairfund.core.methods.base import Evidence, PersonalMethod, Setup, StagedMethod, cycle
from pairfund.core.methods.sorting import quicksort
from tests.core.ties import tied_at


def play(name, setup, judge, agents=3):
    """Run a schedule to its end, where `judge(agent, left, right)` answers."""
    method, rows, stages = METHODS[name], [], []
    if isinstance(method, StagedMethod):
        while pairs := method.next_stage(setup, Evidence(Answers.of(rows), stages)):
            stages.append(pairs)
            rows += [(a, *pair, judge(a, *pair)) for a in range(agents) for pair in pairs]
    elif isinstance(method, PersonalMethod):
        for agent in range(agents):
            own = []
            while pairs := method.next_pairs(setup, agent, Answers.of(own)):
                own += [(agent, *pair, judge(agent, *pair)) for pair in pairs]
            rows += own
    return Evidence(Answers.of(rows), stages)


def truthful(_agent, left, right):
    return 0.9 if left > right else 0.1


@pytest.mark.parametrize("name", METHODS)
def test_the_papers_example_of_performance_is_five(name):
    setup, values = Setup(3, seed=4, select=2), np.array([1, 2, 3.0])
    evidence = play(name, setup, truthful)
    if name == "mean":
        evidence = Evidence(estimates=Estimates(np.zeros(3, int), np.arange(3), values))
    assert values[METHODS[name].rank(setup, evidence).order[:2]].sum() == 5


def test_the_papers_borda_tie_is_no_tie_for_probabilities():
    def judge(agent, left, _right):
        return (0.8, 0.46)[agent] if left == 0 else (0.2, 0.54)[agent]

    setup = Setup(2, seed=0, select=1)
    borda, pooled = (
        METHODS[n].rank(setup, play(n, setup, judge, 2)) for n in ("borda", "quicksort")
    )
    assert len(tied_at(borda, 1)) == 2
    assert (pooled.order.tolist(), len(tied_at(pooled, 1))) == ([0, 1], 0)


@given(st.integers(2, 12), st.integers(0, 2**32), st.sampled_from(sorted({*METHODS} - {"mean"})))
def test_no_agent_is_asked_a_pair_twice_and_every_project_is_ranked(count, seed, name):
    generator, setup = np.random.default_rng(seed), Setup(count, seed, select=1)
    evidence = play(name, setup, lambda *_: generator.choice([0, 0.3, 0.5, 1, math.nan]), agents=2)
    answers = evidence.answers
    asked = [
        (a, *unordered(p)) for a, *p in zip(answers.agent, answers.left, answers.right, strict=True)
    ]
    assert len(asked) == len(set(asked))
    assert sorted(METHODS[name].rank(setup, evidence).order) == list(range(count))


def algorithm_1(chances, count):
    order, asked = list(range(count)), set()

    def sort(low, high):
        if low >= high:
            return
        i = low - 1
        for j in range(low, high):
            asked.add(unordered((order[j], order[high])))
            if chances[order[j], order[high]] < 0.5:
                i += 1
                order[i], order[j] = order[j], order[i]
        order[i + 1], order[high] = order[high], order[i + 1]
        sort(low, i)
        sort(i + 2, high)

    sort(0, count - 1)
    return order[::-1], asked


@given(st.integers(2, 14), st.integers(0, 2**32))
def test_literal_quicksort_is_algorithm_1(count, seed):
    upper = np.triu(np.random.default_rng(seed).choice([0.25, 0.5, 0.75], (count, count)), 1)
    chances = upper + np.tril(1 - upper.T, -1)
    setup = Setup(count, seed, select=1, literal=True)
    evidence = play("quicksort", setup, lambda _, a, b: chances[a, b], agents=1)
    order = METHODS["quicksort"].rank(setup, evidence).order.tolist()
    assert (order, evidence.asked) == algorithm_1(chances, count)


@pytest.mark.parametrize("answer", [0.5, math.nan])
def test_ties_and_silence_stay_cheap(answer):
    setup = Setup(60, seed=1, select=5)
    evidence = play("quicksort", setup, lambda *_: answer, agents=1)
    assert len(evidence.asked) < math.comb(60, 2) / 3
    assert len(tied_at(METHODS["quicksort"].rank(setup, evidence), 5)) == 60


def test_rounding_error_in_a_mean_of_one_half_is_a_tie():
    setup = Setup(2, seed=0, select=1)
    evidence = Evidence(Answers.of([(0, 0, 1, 0.7), (1, 0, 1, 0.6), (2, 0, 1, 0.2)]), [[(0, 1)]])
    assert evidence.pooled(setup).probability[0] != 0.5
    assert len(tied_at(METHODS["quicksort"].rank(setup, evidence), 1)) == 2


def test_the_worst_case_needs_no_recursion():
    count = 1100
    chances = dict.fromkeys(combinations(range(count), 2), 0.1)
    assert quicksort(list(range(count)), chances, 0, gone=()).order == list(range(count))[::-1]


def test_a_pivot_that_nobody_can_judge_does_not_scramble_the_rest():
    setup = Setup(10, seed=2, select=3)
    pivot = setup.shuffled()[-1]
    evidence = play("quicksort", setup, lambda *a: math.nan if pivot in a[1:] else truthful(*a))
    expected = [project for project in range(9, -1, -1) if project != pivot]
    assert METHODS["quicksort"].rank(setup, evidence).order.tolist() == [*expected, pivot]


def test_two_phase_rules_fit_the_pairs_that_the_paper_names():
    setup = Setup(12, seed=3, select=4)
    evidence = play("two_phase_bradley_terry", setup, truthful)
    method = METHODS["two_phase_bradley_terry"]
    first = Evidence(evidence.answers.take(np.arange(36)), evidence.stages[:1])
    second = cycle(method.rank(setup, first).order.tolist())
    assert evidence.asked == first.asked | set(map(unordered, second))
    assert len(method.rank(setup, evidence).pooled) == len(evidence.asked)

    pooled = (
        METHODS["two_phase_quicksort"]
        .rank(setup, play("two_phase_quicksort", setup, truthful))
        .pooled
    )
    assert set(zip(pooled.first, pooled.second, strict=True)) == set(
        map(unordered, cycle(range(12)))
    )
