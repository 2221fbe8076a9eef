"""Stages that ask where the portfolio is still in doubt."""

import math
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from scipy.special import expit

from app.core import lots
from app.core.answers import Answers
from app.core.arrays import Floats, Ints, Pair, ints, unordered
from app.core.bradley_terry import Fit, fit
from app.core.methods.adaptive.pair_choice import Belief, margins, most_telling
from app.core.methods.adaptive.panel_model import Panel
from app.core.methods.adaptive.probit_answers import scale_of
from app.core.methods.base import Evidence, Setup, StagedMethod, fitted_ranking
from app.core.pooling import pool
from app.core.ranking import Ranking, order_by

STAGES = 6

# Beyond a panel, averaging does the work of weighting. The second limit, on agents × projects³,
# keeps a ranking quick enough to repeat without each agent in turn.
_PANEL_AGENTS = 30
_PANEL_WORK = 16_000_000
_RANKING_STEPS = 7
_PLANNING_STEPS = 3

# For planning from pooled answers: the prior on log-strengths, and how many coin tosses an answer
# is worth. A pair's worth is capped, since no number of agents makes the model exact.
_PRIOR_SD = 3.0
_GRADED_TRIALS, _BINARY_TRIALS, _MOST_TRIALS = 10.0, 2.0, 30.0

# Up to this many projects, every pair is a candidate.
_ALL_PAIRS = 200


class Adaptive(StagedMethod):
    default_pooling = "log_odds"
    limits_questions = True

    def questions(self, setup: Setup) -> int:
        return min(_cap(setup), math.comb(len(setup.active), 2))

    def rank(self, setup: Setup, evidence: Evidence) -> Ranking:
        answers, pooled = _counted(setup, evidence), evidence.pooled(setup)
        if not _is_weighted(setup, answers):
            return fitted_ranking(setup, pooled)
        value, prior_sd = Panel(answers, setup.projects, _RANKING_STEPS).log_odds()
        seen = np.bincount(np.r_[pooled.first, pooled.second], minlength=setup.projects) > 0
        score = np.where(seen, value - value[seen].mean(), np.nan)
        group = np.full(setup.projects, -1)
        group[seen] = np.unique(_groups(setup, answers)[seen], return_inverse=True)[1]
        result = Fit(score, True, _RANKING_STEPS, group, prior_sd)
        order, tier = order_by(score, setup.seed, setup.withdrawn)
        return Ranking(order, tier, score, fit=result, pooled=pooled, weighted=True)

    def next_stage(self, setup: Setup, evidence: Evidence) -> list[Pair]:
        stage, asked = len(evidence.stages), evidence.asked
        remaining = _cap(setup) - len(asked)
        if stage >= STAGES or remaining <= 0:
            return []
        by_lot = [p for p in setup.shuffled(stage) if p not in setup.withdrawn]
        unasked = math.comb(len(by_lot), 2) - sum(map(setup.withdrawn.isdisjoint, asked))
        if unasked <= remaining:
            pairs = ((p, other) for place, p in enumerate(by_lot) for other in by_lot[:place])
            return [pair for pair in pairs if unordered(pair) not in asked]

        answers = _counted(setup, evidence)
        chosen = list(islice(_introductions(by_lot, answers, asked), remaining))
        size = math.ceil(remaining / (STAGES - stage))
        if len(chosen) >= size:
            return chosen

        steps = min(stage, _PLANNING_STEPS)
        if _is_weighted(setup, answers):
            belief = Panel(answers, setup.projects, steps).belief
        else:
            belief = _pooled_belief(setup, answers)
        order = order_by(belief.value, setup.seed, setup.withdrawn)[0]
        first, second = _candidates(setup, order, [*asked, *chosen], size, stage)
        allowed = np.ones(len(first), dtype=np.bool_)
        margin = margins(belief.value, order, *_costs_and_budget(setup))
        picks = most_telling(belief, margin, first, second, allowed, size - len(chosen))

        group = _groups(setup, answers)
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


def _cap(setup: Setup) -> int:
    """Withdrawn projects count, since the questions about them may have been asked already."""
    return 2 * setup.projects - 2 if setup.questions is None else setup.questions


def _counted(setup: Setup, evidence: Evidence) -> Answers:
    answers = evidence.answers
    counted = ~np.isnan(answers.probability)
    if setup.withdrawn:
        counted &= ~answers.involving(setup.withdrawn)
    return answers.take(counted)


def _is_weighted(setup: Setup, answers: Answers) -> bool:
    agents = len(np.unique(answers.agent))
    fits = 0 < agents <= _PANEL_AGENTS and agents * setup.projects**3 <= _PANEL_WORK
    return fits and setup.pooling == "log_odds"


def _costs_and_budget(setup: Setup) -> tuple[Ints, int]:
    if setup.budget is None:
        return np.ones(setup.projects, dtype=np.int64), setup.select or 0
    return ints(setup.costs), setup.budget


def _groups(setup: Setup, answers: Answers) -> Ints:
    """For each project, the lowest one that answers link it to.

    SciPy's `connected_components` would spend a tenth of a round's time on checking its input.
    """
    group = np.arange(setup.projects)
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
    """At least `size` pairs that are not taken, in the order of a lot.

    In a long ranking they are each project's neighbours, and ever fewer of those further off.
    """
    count = len(order)
    near = count if count <= _ALL_PAIRS else 8 + 2 * (len(taken) + size) // count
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


def _pooled_belief(setup: Setup, answers: Answers) -> Belief:
    """The normal approximation to a Bradley–Terry fit with a prior."""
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
