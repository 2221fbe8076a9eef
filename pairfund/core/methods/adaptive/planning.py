"""One batch of pairs: projects without an answer first, and then the most telling pairs."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from itertools import chain, islice

import numpy as np
from scipy.special import expit

from pairfund.core import lots
from pairfund.core.answers import Answers
from pairfund.core.arrays import Floats, Ints, Pair, ints, unordered
from pairfund.core.bradley_terry import fit
from pairfund.core.methods.adaptive.pair_choice import Belief, margins, most_telling
from pairfund.core.methods.adaptive.probit_answers import scale_of
from pairfund.core.methods.base import Setup
from pairfund.core.pooling import pool
from pairfund.core.ranking import order_by

# For planning from pooled answers: the prior on log-strengths, and how many coin tosses an answer
# is worth. A pair's worth is capped, since no number of agents makes the model exact.
_PRIOR_SD = 3.0
_GRADED_TRIALS, _BINARY_TRIALS, _MOST_TRIALS = 10.0, 2.0, 30.0

# Up to this many projects, every pair is a candidate.
ALL_PAIRS = 200
# A longer list's plan takes up to hundreds of megabytes, so a process makes one at a time.
_LARGE_PLAN = threading.Lock()


def plan(
    setup: Setup,
    answers: Answers,
    asked: set[Pair],
    believe: Callable[[], Belief],
    *,
    stage: int,
    size: int,
    remaining: int,
) -> list[Pair]:
    """Choose `size` new pairs of the `remaining` ones, or more if projects wait for a first answer.

    `answers` has no skips. `stage` names the lots.
    """
    by_lot = [p for p in setup.shuffled(stage) if p not in setup.withdrawn]
    unasked = math.comb(len(by_lot), 2) - sum(map(setup.withdrawn.isdisjoint, asked))
    if unasked <= remaining:
        pairs = ((p, other) for place, p in enumerate(by_lot) for other in by_lot[:place])
        return [pair for pair in pairs if unordered(pair) not in asked]

    chosen = list(islice(_introductions(by_lot, answers, asked), remaining))
    if len(chosen) >= size:
        return chosen
    with _LARGE_PLAN if setup.projects > ALL_PAIRS else nullcontext():
        return _completed(setup, answers, asked, chosen, believe(), stage, size, remaining)


def _completed(
    setup: Setup,
    answers: Answers,
    asked: set[Pair],
    chosen: list[Pair],
    belief: Belief,
    stage: int,
    size: int,
    remaining: int,
) -> list[Pair]:
    """Add the most telling pairs to those `chosen`, up to `size`."""
    order = order_by(belief.value, setup.seed, setup.withdrawn)[0]
    first, second = _candidates(setup, order, [*asked, *chosen], size, stage)
    allowed = np.ones(len(first), dtype=np.bool_)
    margin = margins(belief.value, order, *costs_and_budget(setup))
    picks = most_telling(belief, margin, first, second, allowed, size - len(chosen))

    group = groups(setup.projects, answers)
    for i, j in chosen:
        group[group == group[i]] = group[j]
    links = len(set(group[order].tolist())) - 1
    while True:
        # Groups that no answer links cannot be compared, so the last questions link them.
        if 0 < links == remaining - len(chosen):
            linking = allowed & (group[first] != group[second])
            allowed &= linking | ~linking.any()
        if (pick := next(picks, None)) is None:
            return chosen
        i, j = int(first[pick]), int(second[pick])
        chosen.append((i, j))
        if group[i] != group[j]:
            group[group == group[i]] = group[j]
            links -= 1


def costs_and_budget(setup: Setup) -> tuple[Ints, int]:
    if setup.budget is None:
        return np.ones(setup.projects, dtype=np.int64), setup.select or 0
    return ints(setup.costs), setup.budget


def groups(projects: int, answers: Answers) -> Ints:
    """Return, for each project, the lowest one that answers link it to."""
    group = np.arange(projects)
    while ((left := group[answers.left]) != (right := group[answers.right])).any():
        np.minimum.at(group, np.maximum(left, right), np.minimum(left, right))
        while (group != group[group]).any():
            group = group[group]
    return group


def _introductions(by_lot: list[int], answers: Answers, asked: set[Pair]) -> Iterator[Pair]:
    """New pairs that hold every project without an answer; those never shown come first."""
    seen = {*answers.left.tolist(), *answers.right.tolist()}
    shown = set(chain.from_iterable(asked))
    waiting = sorted((p for p in by_lot if p not in seen), key=shown.__contains__)
    while waiting:
        project = waiting.pop(0)
        for other in chain(waiting, by_lot):
            if other != project and unordered((project, other)) not in asked:
                if other in waiting:
                    waiting.remove(other)
                yield project, other
                break


def _candidates(
    setup: Setup, order: Ints, taken: list[Pair], size: int, stage: int
) -> tuple[Ints, Ints]:
    """Return at least `size` pairs that are not taken, in the order of a lot.

    In a long ranking they are each project's neighbours, and ever fewer of those further off.
    """
    count = len(order)
    near = count if count <= ALL_PAIRS else 8 + 2 * (len(taken) + size) // count
    place = np.arange(count)
    distances = place[(place > 0) & ((place <= near) | (place & (place - 1) == 0))]
    upper, distance = np.nonzero(place[:, None] + distances < count)
    first, second = order[upper], order[upper + distances[distance]]
    free = np.ones((setup.projects, setup.projects), dtype=np.bool_)
    left, right = ints(chain.from_iterable(taken)).reshape(-1, 2).T
    free[left, right] = free[right, left] = False
    by_lot = lots.shuffled(len(first), setup.seed, lots.Purpose.QUEUE, stage)
    by_lot = by_lot[free[first, second][by_lot]]
    return first[by_lot], second[by_lot]


def pooled_belief(setup: Setup, answers: Answers) -> Belief:
    """Return the normal approximation to a Bradley–Terry fit with a prior."""
    pooled = pool(answers, setup.projects, setup.pooling)
    agents = float(pooled.count.max(initial=1))
    binary = len(answers) > 0 and scale_of(answers.probability) == "binary"
    trials = min(_BINARY_TRIALS if binary else _GRADED_TRIALS, _MOST_TRIALS / agents)
    value = np.nan_to_num(fit(pooled, prior_sd=_PRIOR_SD * math.sqrt(trials)).log_strength)

    def information(first: Ints, second: Ints) -> Floats:
        gap = value[first] - value[second]
        return trials * np.maximum(expit(gap) * expit(-gap), 1e-9)

    precision = np.zeros((setup.projects, setup.projects))
    known = pooled.count * information(pooled.first, pooled.second)
    precision[pooled.first, pooled.second] = precision[pooled.second, pooled.first] = -known
    np.fill_diagonal(precision, _PRIOR_SD**-2 - precision.sum(axis=1))
    covariance = np.asarray(np.linalg.inv(precision), np.float64)[None]
    return Belief(
        value,
        covariance[0],
        covariance,
        covariance,
        lambda first, second, _: 1 / (agents * information(first, second)[None]),
    )
