"""An interval for each score and a chance of selection, from seeded draws of the scores."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import ndtri, stdtrit

from app.core.arrays import Bools, Floats, Ints
from app.core.methods.base import fitted_ranking
from app.core.selection.benefit import benefit_of
from app.core.selection.greedy import greedy
from app.core.selection.optimal import ENUMERATED, near_optima
from app.core.tally import Tally
from app.core.uncertainty.covariance import Spread, spread_of_fit, spread_of_means

TAIL = 0.05
DRAWS = 1_000


@dataclass(frozen=True)
class Firmness:
    """Indexed by project. All three are NaN where there is no score."""

    low: Floats
    high: Floats
    chance: Floats


def firmness_of(tally: Tally) -> Firmness | None:
    """None with fewer than two agents: one cannot show how agents differ."""
    ranking = tally.ranking
    judged = ranking.order[~np.isnan(ranking.score[ranking.order])]
    if len(tally.agents) < 2 or not len(judged):
        return None
    centre, spread = _scores(tally, judged)
    covariance = spread.covariance[np.ix_(judged, judged)]
    deviation = np.sqrt(covariance.diagonal().clip(0))
    # Student's t widens the interval of a project that few agents judged.
    reach = deviation * stdtrit(np.maximum(spread.agents[judged] - 1, 1), 1 - TAIL)
    noise = _correlated_noise(covariance, deviation, _draws(tally), tally.setup.seed)
    scores: Floats = centre + noise * (reach / ndtri(1 - TAIL))
    # Among equals a stable sort keeps the official order, and with it the lot that was drawn.
    best_first = np.argsort(-scores, axis=1, kind="stable")

    score = ranking.score[judged]
    low, high = np.full((2, tally.setup.projects), np.nan)
    if tally.kind == "place":
        scores = np.argsort(best_first[:, ::-1], axis=1).astype(np.float64)
        low[judged] = np.minimum(_lowest_place(scores), score)
        high[judged] = np.maximum(-_lowest_place(-scores), score)
    else:
        # The shortfall is a first-order estimate, so it gets half as much again for its own error.
        shortfall = 1.5 * spread.shortfall[judged]
        low[judged] = score - reach + shortfall.clip(max=0)
        high[judged] = score + reach + shortfall.clip(min=0)
    if tally.kind == "points":
        low, high = low.clip(0), np.minimum(high, np.maximum(score.max(), len(ranking.order) - 1))

    chance = np.full(tally.setup.projects, np.nan)
    chance[judged] = _portfolios(tally, scores, best_first).mean(axis=0)[: len(judged)]
    return Firmness(low, high, chance)


def _scores(tally: Tally, judged: Ints) -> tuple[Floats, Spread]:
    """The scores to draw around, best first, and their spread."""
    ranking = tally.ranking
    if ranking.points is not None:
        spread = spread_of_means(ranking.points, ranking.score)
        return np.minimum.accumulate(ranking.score[judged]), spread
    whole = ranking
    if not tally.method.fits_everything:
        whole = fitted_ranking(tally.setup, tally.evidence.pooled(tally.setup))
    assert whole.fit is not None
    assert whole.pooled is not None
    spread = spread_of_fit(tally.answers, whole.pooled, whole.fit, tally.setup.pooling)
    if ranking.fit is None:
        # A sort has only places. Its answers' log-strengths say how near neighbours are; where
        # they contradict the sort, the projects count as level.
        return isotonic_regression(np.nan_to_num(whole.score[judged]), increasing=False).x, spread
    if whole is not ranking:
        # A fit on some of the answers is also as uncertain as it is far from the fit on all.
        apart = np.nan_to_num(ranking.score - whole.score)
        spread = replace(spread, covariance=spread.covariance + np.outer(apart, apart))
    return np.minimum.accumulate(ranking.score[judged]), spread


def _lowest_place(places: Floats) -> Floats:
    """Each column's lower end. Places are whole, so one that is mostly in the tail is left out."""
    end = np.quantile(places, TAIL, axis=0, method="nearest")
    lowest: Floats = end + ((places < end).mean(axis=0) + (places == end).mean(axis=0) / 2 < TAIL)
    return lowest


def _draws(tally: Tally) -> int:
    count = len(tally.ranking.order)
    if tally.rule != "optimal" or count <= ENUMERATED:
        return DRAWS
    # Each of these draws solves a linear program.
    return 400 if count <= 200 else 100


def _correlated_noise(covariance: Floats, deviation: Floats, draws: int, seed: int) -> Floats:
    """Standard normal draws, in opposite pairs, with the covariance's correlations."""
    unit = np.where(deviation > 0, deviation, 1)
    correlation = covariance / unit / unit[:, None]
    # Centred scores make the matrix singular. Cholesky's factor, unlike an eigenbasis, moves
    # little when rounding changes the matrix, so the same answers give the same draws.
    correlation[np.diag_indices(len(unit))] = 1 + 1e-6
    try:
        root = np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(correlation)
        root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    noise = np.random.default_rng(seed % 2**64).standard_normal((draws // 2, len(unit))) @ root.T
    return np.concatenate([noise, -noise])


def _portfolios(tally: Tally, scores: Floats, best_first: Ints) -> Bools:
    """Each draw's portfolio, with projects in the official order. Unseen ones stay last."""
    count, judged = len(tally.ranking.order), scores.shape[1]
    orders = np.hstack([best_first, np.tile(np.arange(judged, count), (len(scores), 1))])
    constraints = tally.constraints.of_projects(tally.ranking.order).binding()
    if tally.rule != "optimal":
        return greedy(orders, constraints)
    benefits = np.zeros(orders.shape)
    benefits[:, :judged] = [benefit_of(score, tally.kind, count) for score in scores]
    return near_optima(benefits, orders, constraints)
