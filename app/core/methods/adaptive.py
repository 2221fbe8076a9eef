"""Stages that ask where the portfolio is still in doubt."""

import math

import numpy as np
from scipy.special import expit

from app.core import lots
from app.core.arrays import Floats, Ints, Pair, ints
from app.core.bradley_terry import fit
from app.core.methods.base import Evidence, Setup, StagedMethod
from app.core.ranking import Ranking, order_by

STAGES = 6
PRIOR_SD = 3.0
TRIALS = 10.0


class Adaptive(StagedMethod):
    default_pooling = "log_odds"
    limits_questions = True

    def questions(self, setup: Setup) -> int:
        count = len(setup.active)
        cap = max(2 * count - 2, count) if setup.questions is None else setup.questions
        return min(cap, math.comb(count, 2))

    def rank(self, setup: Setup, evidence: Evidence) -> Ranking:
        pooled = evidence.pooled(setup)
        result = fit(pooled, prior_sd=PRIOR_SD * math.sqrt(TRIALS))
        order, tier = order_by(result.log_strength, setup.seed, setup.withdrawn)
        return Ranking(order, tier, result.log_strength, fit=result, pooled=pooled)

    def next_stage(self, setup: Setup, evidence: Evidence) -> list[Pair]:
        asked = evidence.asked
        remaining = self.questions(setup) - len(asked)
        if remaining <= 0 or len(evidence.stages) >= STAGES:
            return []
        start = [p for p in setup.shuffled() if p not in setup.withdrawn]
        if not evidence.stages:
            return list(zip(start[::2], [*start[1::2], start[0]], strict=False))[:remaining]
        ranking, pooled = self.rank(setup, evidence), evidence.pooled(setup)
        value = np.nan_to_num(ranking.score)
        chance = expit(value[:, None] - value)
        information = TRIALS * chance * (1 - chance) + 1e-12
        known = information * pooled.matrices()[1]
        covariance = np.linalg.inv(np.diag(known.sum(1) + PRIOR_SD**-2) - known)
        spread = np.sqrt(covariance.diagonal())
        doubt = np.exp(-(((value - _cut(setup, ranking.order, value)) / spread) ** 2) / 2) / spread
        first, second = ints(start)[np.array(np.triu_indices(len(start), 1))]
        free = np.ones_like(known, dtype=bool)
        for i, j in asked:
            free[i, j] = free[j, i] = False
        first, second = first[free[first, second]], second[free[first, second]]
        size = min(math.ceil(remaining / (STAGES - len(evidence.stages))), len(first))
        lot = lots.shuffled(len(first), setup.seed, lots.Purpose.QUEUE, len(evidence.stages))
        first, second = first[lot], second[lot]
        noise, pairs = 1 / information[first, second], []
        for _ in range(size):
            gain = _across((covariance * doubt) @ covariance, first, second)
            gain /= _across(covariance, first, second) + noise
            gain[np.isinf(noise)] = -1
            best = int(np.argmax(gain >= gain.max() - 1e-6 * abs(gain.max())))
            i, j = int(first[best]), int(second[best])
            shift = covariance[i] - covariance[j]
            covariance -= np.outer(shift, shift) / (shift[i] - shift[j] + noise[best])
            noise[best] = np.inf
            pairs.append((i, j))
        return pairs


def _across(matrix: Floats, first: Ints, second: Ints) -> Floats:
    return matrix[first, first] + matrix[second, second] - 2 * matrix[first, second]


def _cut(setup: Setup, order: Ints, value: Floats) -> float:
    funded = setup.select
    if funded is None:
        funded = int((np.cumsum(ints(setup.costs)[order]) <= (setup.budget or 0)).sum())
    funded = min(max(funded, 1), len(order) - 1)
    return float(value[order[funded - 1 : funded + 1]].mean())
