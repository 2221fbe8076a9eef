"""How scores would vary with other agents: sandwich covariances, clustered by agent.

Each agent's answers are added up before anything is squared, so they may be correlated in any
way. Nothing here is random, and nothing depends on agents' seats.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.special import expit, logit

from app.core.answers import Answers, Estimates
from app.core.arrays import Floats, Ints
from app.core.bradley_terry import Fit
from app.core.pooling import LOG_ODDS_CLIP, Pooled, Pooling, pool

# An answer that alone places a project has no residual to inflate.
_MOST_LEVERAGE = 0.9
_DENSE_ROWS = 2_000
_BANDS = 10


@dataclass(frozen=True)
class Spread:
    """The scores' `covariance`, and the number of `agents` who judged each project.

    `shortfall` is how far each of the population's scores is expected to lie above this one.
    """

    covariance: Floats
    agents: Ints
    shortfall: Floats


def spread_of_means(points: Estimates, mean: Floats) -> Spread:
    agents = np.bincount(points.project, minlength=len(mean))
    residual = points.value - mean[points.project]
    count = agents[points.project]
    pull = residual / np.sqrt(count * np.maximum(count - 1, 1))
    covariance = _gram(_by_agent(points.agent, [(points.project, pull)], len(mean)))
    # A few agents may agree by luck, so a typical variance is added, and fades as they grow in
    # number. A lone agent's value could have been any of those given.
    within = residual @ residual / max(len(residual) - int(np.count_nonzero(agents)), 1)
    typical = np.where(agents > 1, within, points.value.var())
    covariance[np.diag_indices(len(mean))] += typical / np.maximum(agents, 1.0) ** 3
    return Spread(covariance, agents, np.zeros(len(mean)))


def spread_of_fit(answers: Answers, pooled: Pooled, fit: Fit, pooling: Pooling) -> Spread:
    """`answers` are the ones behind `pooled`, without skips."""
    count, first, second = pooled.projects, pooled.first, pooled.second
    agent, (row, chance) = answers.agent, _on_pairs(answers, pooled)
    strength = np.nan_to_num(fit.log_strength)
    expected = expit(strength[first] - strength[second])
    information = expected * (1 - expected)

    # Only differences of log-strengths are fitted, so the bread is taken on centred scores.
    seen = ~np.isnan(fit.log_strength)
    ridge = 0.0 if fit.prior_sd is None else fit.prior_sd**-2
    hessian = _laplacian(pooled, pooled.count * information)
    hessian[np.diag_indices(count)] += ridge + ~seen + 1e-12
    centring = np.outer(seen, seen / seen.sum())
    bread = np.linalg.inv(hessian + centring)
    bread -= centring / (1 + ridge)
    del hessian, centring

    ones = np.ones(len(row))
    judged = _by_agent(agent, [(first[row], ones), (second[row], ones)], count)
    agents = np.bincount(judged.indices, minlength=count)
    # The fit leans towards each answer, and towards each agent, which shrinks their residuals.
    across = bread[first, first] + bread[second, second] - 2 * bread[first, second]
    leverage = np.clip(information * across, 1 / judged.shape[0], _MOST_LEVERAGE)
    pull = (pooled.probability - expected)[row] + _deviations(chance, row, pooled, pooling)
    pull /= np.sqrt(1 - leverage)[row]
    meat = _gram(_by_agent(agent, [(first[row], pull), (second[row], -pull)], count))

    # Residuals say nothing about a project with one agent, or about what only the prior holds in
    # place. The model's own variance stands in there, and fades as agents grow in number.
    fewest = np.minimum(agents[first], agents[second])
    meat += _laplacian(pooled, pooled.count * information / fewest**2)
    meat[np.diag_indices(count)] += ridge * seen

    lean = np.zeros(len(pooled))
    if pooling != "mean":
        lean = _pooling_bias(chance, row, expected, pooling)
    shortfall = bread @ (np.bincount(first, lean, count) - np.bincount(second, lean, count))
    return Spread(bread @ meat @ bread, agents, shortfall)


def _on_pairs(answers: Answers, pooled: Pooled) -> tuple[Ints, Floats]:
    """Each answer's row of `pooled`, and its probability that the row's first project wins."""
    rows = np.full((pooled.projects, pooled.projects), -1)
    rows[pooled.first, pooled.second] = rows[pooled.second, pooled.first] = np.arange(len(pooled))
    row = rows[answers.left, answers.right]
    chance = np.where(answers.left < answers.right, answers.probability, 1 - answers.probability)
    return row, chance


def _deviations(chance: Floats, row: Ints, pooled: Pooled, pooling: Pooling) -> Floats:
    """How far each answer moves its pair's pooled probability, times the pair's count."""
    centre = pooled.probability[row]
    if pooling == "mean":
        return chance - centre
    if pooling == "log_odds":
        odds = logit(np.clip(chance, LOG_ODDS_CLIP, 1 - LOG_ODDS_CLIP))
        deviations: Floats = centre * (1 - centre) * (odds - logit(centre))
        return deviations
    # A median moves with the side that an answer is on. How far follows from the sorted answers,
    # each weighted by its chance of being the median of a like sample.
    order = np.lexsort((chance, row))
    count = pooled.count[row]
    place = np.empty(len(row))
    place[order] = np.arange(len(row))
    place -= (np.cumsum(pooled.count) - pooled.count)[row] + (count - 1) / 2
    weight = np.exp(-2 * place**2 / count)
    weight /= np.bincount(row, weight)[row]
    likely = np.bincount(row, weight * chance)[row]
    variance = np.bincount(row, weight * (chance - likely) ** 2)
    side = np.where(np.abs(chance - centre) > 1e-12, np.sign(chance - centre), 0)
    side -= (np.bincount(row, side) / pooled.count)[row]
    size = np.maximum(np.bincount(row, side**2), 1e-12)
    # The pair's own residual already carries one answer's share of that variance.
    deviations = side * np.sqrt(pooled.count * (pooled.count - 1) * variance / size)[row]
    return deviations


def _pooling_bias(chance: Floats, row: Ints, expected: Floats, pooling: Pooling) -> Floats:
    """How far each pair's pooled probability falls short of the population's, times its count.

    One answer pools to itself under any rule, so a median or log-odds of few answers leans to the
    mean, by about 1/count of the difference. That difference is read from pairs of like odds.
    """
    side = np.where(expected < 0.5, -1, 1) * (np.abs(expected - 0.5) > 1e-9)
    band = (np.abs(expected - 0.5) * 2 * _BANDS).astype(np.int64)
    bands, band = np.unique(band, return_inverse=True)
    favourite = Answers(row, 2 * band[row], 2 * band[row] + 1, 0.5 + side[row] * (chance - 0.5))
    by_rule, by_mean = (pool(favourite, 2 * len(bands), rule) for rule in (pooling, "mean"))
    bias: Floats = side * (by_rule.probability - by_mean.probability)[band]
    return bias


def _laplacian(pooled: Pooled, weight: Floats) -> Floats:
    matrix = np.zeros((pooled.projects, pooled.projects))
    matrix[pooled.first, pooled.second] = matrix[pooled.second, pooled.first] = -weight
    matrix[np.diag_indices(pooled.projects)] = -matrix.sum(axis=1)
    return matrix


def _by_agent(
    agent: Ints, entries: list[tuple[Ints, Floats]], projects: int
) -> "csr_array[np.float64, tuple[int, int]]":
    """The sum of the entries' values, with a row for each agent and a column for each project."""
    agents, row = np.unique(agent, return_inverse=True)
    shape = len(agents), projects
    first, *others = (coo_array((v, (row, column)), shape=shape).tocsr() for column, v in entries)
    return sum(others, first)


def _gram(matrix: "csr_array[np.float64, tuple[int, int]]") -> Floats:
    agents, projects = matrix.shape
    if matrix.nnz < agents * projects / 20:
        return (matrix.T @ matrix).toarray()
    total = np.zeros((projects, projects))
    for start in range(0, agents, _DENSE_ROWS):
        block = matrix[start : start + _DENSE_ROWS].toarray()
        total += block.T @ block
    return total
