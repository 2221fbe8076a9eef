"""An interval for each score and a chance of selection, from seeded draws of the scores."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtri

from pairfund.core.arrays import Bools, Floats, Ints
from pairfund.core.methods.base import fitted_ranking
from pairfund.core.pooling import Pooled, pool
from pairfund.core.selection.greedy import greedy
from pairfund.core.selection.optimal import ENUMERATED, near_optima
from pairfund.core.tally import Tally
from pairfund.core.uncertainty.covariance import (
    TAIL,
    Spread,
    information,
    spread_of_fit,
    spread_of_means,
    spread_of_model,
)
from pairfund.core.uncertainty.posterior import draw_loose

DRAWS = 1_000
_FEWEST_DRAWS = 200
_LOOSE_WORK = 1_000_000


@dataclass(frozen=True)
class Firmness:
    """Indexed by project. All three are NaN where there is no score.

    Favourites are a count of ballots, so a project that they fund has a chance of 1 even then.
    """

    low: Floats
    high: Floats
    chance: Floats


@dataclass(frozen=True)
class _Model:
    """The scores to draw around, by project, and their spread. A fit has `pooled` pairs."""

    centre: Floats
    spread: Spread
    pooled: Pooled | None = None


def firmness_of(tally: Tally, draws: int | None = None) -> Firmness | None:
    """Return the intervals and chances, or None with fewer than two agents.

    One agent cannot show how agents differ.
    """
    ranking = tally.ranking
    judged = ranking.order[~np.isnan(ranking.score[ranking.order])]
    if len(tally.agents) < 2 or not len(judged):
        return None
    model = _model(tally, judged)
    spread, score = model.spread, ranking.score[judged]
    scores = _drawn(tally, model, judged, draws or _draws(tally))
    loose = ~spread.firm[judged]
    if tally.kind == "points" and (lone := tally.judges[judged] == 1).any():
        scores[:, lone] = _expected_points(tally, judged, lone, len(scores))
        loose |= lone

    if tally.kind == "place":
        # Among equals a stable sort keeps the official order, and with it the lot that was drawn.
        best_first = np.argsort(-scores, axis=1, kind="stable")
        scores = np.argsort(best_first[:, ::-1], axis=1).astype(np.float64)
        lower, upper = _lowest_place(scores), -_lowest_place(-scores)
    else:
        # The shortfall is a first-order estimate, so it gets half as much again for its own error.
        shortfall, off = 1.5 * spread.shortfall[judged], spread.unit_doubt * spread.widen[judged]
        reach = ndtri(1 - TAIL) * np.hypot(_deviation(spread)[judged], off * score)
        lower = score - reach + shortfall.clip(max=0)
        upper = score + reach + shortfall.clip(min=0)
        if loose.any():
            lower[loose], upper[loose] = np.quantile(scores[:, loose], [TAIL, 1 - TAIL], axis=0)
    low, high, chance = np.full((3, tally.setup.projects), np.nan)
    low[judged], high[judged] = np.minimum(lower, score), np.maximum(upper, score)
    if tally.kind == "points":
        low, high = low.clip(0), np.minimum(high, np.maximum(score.max(), len(ranking.order) - 1))
    elif tally.kind == "value" and (ends := tally.rules.value_range):
        low, high = low.clip(*ends), high.clip(*ends)

    chance[judged] = _portfolios(tally, scores).mean(axis=0)[: len(judged)]
    chance[tally.shared_out] = 1
    return Firmness(low, high, chance)


def _model(tally: Tally, judged: Ints) -> _Model:
    ranking = tally.ranking
    centre = ranking.score.copy()
    # Scores that only rounding error separates are made equal, so that their lot decides.
    tier = ranking.tier[: len(judged)]
    centre[judged] = centre[judged[np.searchsorted(tier, tier)]]
    if ranking.points is not None:
        return _Model(centre, spread_of_means(ranking.points, ranking.score))
    if ranking.covariance is not None:
        return _Model(centre, spread_of_model(ranking.covariance, tally.answers))
    if ranking.filled is not None:
        assert ranking.fit is not None
        filled = pool(ranking.filled, tally.setup.projects, tally.setup.pooling)
        spread = spread_of_fit(ranking.filled, filled, ranking.fit, tally.setup.pooling)
        return _Model(centre, spread, ranking.pooled)
    whole = _fit_on_everything(tally)
    if tally.method.fits_everything:
        return replace(whole, centre=centre)
    spread = whole.spread
    firm, strength = judged[spread.firm[judged]], np.nan_to_num(whole.centre)
    if ranking.fit is None:
        # Imported late, since it is slow to load and most counts do without it.
        from scipy.optimize import isotonic_regression

        # A sort has only places. Its answers' log-strengths say how near neighbours are; where
        # they contradict the sort, the projects count as level.
        firm = firm[np.argsort(-centre[firm], kind="stable")]
        centre[firm] = isotonic_regression(strength[firm], increasing=False).x
    elif len(firm):
        # A fit on some of the answers is also as uncertain as it is far from the fit on all.
        strength += (centre - strength)[firm].mean()
        apart = np.nan_to_num(centre - strength)
        spread = replace(spread, covariance=spread.covariance + np.outer(apart, apart))
    # What is known of a loose project comes from all its answers, wherever the method put it.
    loose = judged[~spread.firm[judged]]
    centre[loose] = strength[loose]
    return _Model(centre, spread, whole.pooled)


def _fit_on_everything(tally: Tally) -> _Model:
    whole = tally.ranking
    if not tally.method.fits_everything:
        whole = fitted_ranking(tally.setup, tally.evidence.pooled(tally.setup))
    assert whole.fit is not None
    assert whole.pooled is not None
    spread = spread_of_fit(tally.answers, whole.pooled, whole.fit, tally.setup.pooling)
    return _Model(whole.score, spread, whole.pooled)


def _expected_points(tally: Tally, judged: Ints, lone: Bools, draws: int) -> Floats:
    """Draw how many others each `lone` project would beat, going by a fit on the answers.

    One agent's points cannot show what their answers rule out, since a sort places skips too.
    """
    strengths = _drawn(tally, _fit_on_everything(tally), judged, draws)
    beaten = [expit(own[:, None] - strengths).sum(axis=1) - 0.5 for own in strengths.T[lone]]
    stretch = (len(tally.ranking.order) - 1) / (len(judged) - 1)
    points: Floats = np.transpose(beaten)[np.arange(draws) % len(strengths)] * stretch
    return points


def _deviation(spread: Spread) -> Floats:
    deviation: Floats = np.sqrt(spread.covariance.diagonal().clip(0)) * spread.widen
    return deviation


def _drawn(tally: Tally, model: _Model, judged: Ints, draws: int) -> Floats:
    """Return a row of scores for each draw, with a column for each judged project."""
    draws = min(draws, _affordable(model))
    seed, firm = tally.setup.seed, judged[model.spread.firm[judged]]
    noise = _correlated_noise(model.spread.covariance[np.ix_(firm, firm)], draws, seed)
    centre = np.nan_to_num(model.centre)
    scores = np.tile(centre, (len(noise), 1))
    scores[:, firm] += noise * _deviation(model.spread)[firm]
    if len(firm) < len(judged):
        assert model.pooled is not None
        known = ~np.isnan(model.centre)
        answers = tally.answers.take(known[tally.answers.left] & known[tally.answers.right])
        pooled = model.pooled.take(known[model.pooled.first] & known[model.pooled.second])
        scores = draw_loose(answers, pooled, scores, model.centre, model.spread.firm & known, seed)
        if not len(firm):
            # With no firm projects to measure from, the best placed ones hold the scale.
            weight = information(pooled, centre) + 1e-12 * known
            scores -= np.average(scores - centre, axis=1, weights=weight)[:, None]
    return scores[:, judged]


def _lowest_place(places: Floats) -> Floats:
    """Return each column's lower end.

    Places are whole, so one that is mostly in the tail is left out.
    """
    end = np.quantile(places, TAIL, axis=0, method="nearest")
    lowest: Floats = end + ((places < end).mean(axis=0) + (places == end).mean(axis=0) / 2 < TAIL)
    return lowest


def _draws(tally: Tally) -> int:
    count = len(tally.ranking.order)
    if tally.rule != "optimal" or count <= ENUMERATED:
        return DRAWS
    # Each of these draws solves a linear program.
    return 400 if count <= 200 else 100


def _affordable(model: _Model) -> int:
    """Return the most draws, given that each follows every pair with a loose project."""
    if (pooled := model.pooled) is None:
        return DRAWS
    firm = model.spread.firm
    pairs = int((~firm[pooled.first] | ~firm[pooled.second]).sum())
    return max(_FEWEST_DRAWS, _LOOSE_WORK // max(pairs, 1))


def _correlated_noise(covariance: Floats, draws: int, seed: int) -> Floats:
    """Draw standard normal noise, in opposite pairs, with the covariance's correlations."""
    deviation = np.sqrt(covariance.diagonal().clip(0))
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


def _portfolios(tally: Tally, scores: Floats) -> Bools:
    """Return each draw's portfolio, with projects in the official order.

    As in the count, projects that are held back follow the others, and unseen ones stay last.
    """
    order, (draws, judged) = tally.ranking.order, scores.shape
    held_back = np.broadcast_to(tally.held_back[order[:judged]], scores.shape)
    unseen = np.tile(np.arange(judged, len(order)), (draws, 1))
    orders = np.hstack([np.lexsort((-scores, held_back)), unseen])
    constraints = tally.remaining.of_projects(order).binding()
    if tally.rule != "optimal":
        return greedy(orders, constraints)
    by_project = np.full((draws, tally.setup.projects), np.nan)
    by_project[:, order[:judged]] = scores
    benefits = np.nan_to_num([tally.benefit_at(score)[order] for score in by_project])
    return near_optima(benefits, orders, constraints)
