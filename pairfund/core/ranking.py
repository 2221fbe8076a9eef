"""An order of projects, with ties broken by lot and remembered."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pairfund.core import lots
from pairfund.core.answers import Answers, Estimates
from pairfund.core.arrays import Bools, Floats, Ints, ints
from pairfund.core.bradley_terry import Fit
from pairfund.core.pooling import Pooled

# Scores closer than this share of the largest are tied: rounding error must not pick a winner.
TIE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Ranking:
    """`order` lists the projects that are not withdrawn, best first.

    `tier` runs beside it and is equal for projects that only a lot has separated.
    `score` is indexed by project, and NaN for one that nobody judged; those come last.
    A fitted ranking keeps its `fit` and the `pooled` pairs behind it; an averaged one keeps
    the `points` that each agent gave.
    """

    order: Ints
    tier: Ints
    score: Floats
    fit: Fit | None = None
    pooled: Pooled | None = None
    points: Estimates | None = None
    # Whether some answers count for more than others, which the result must disclose.
    weighted: bool = False
    # For intervals: the answers behind a fit, where the unasked ones were filled in; or the
    # scores' covariance, where a model gives it.
    filled: Answers | None = None
    covariance: Floats | None = None

    def holding_back(self, projects: Bools) -> Self:
        """Move these projects after the other judged ones. Scores, and all other order, stay."""
        if not projects.any():
            return self
        band = np.where(np.isnan(self.score), 2, projects)[self.order]
        places = np.argsort(band, kind="stable")
        steps = (np.diff(self.tier[places]) != 0) | (np.diff(band[places]) != 0)
        return replace(self, order=self.order[places], tier=np.cumsum(np.r_[0, steps]))


def order_by(
    score: Floats, seed: int, withdrawn: Collection[int] = (), *, unit: float = 1.0
) -> tuple[Ints, Ints]:
    """Return a ranking's `order` and `tier`. Scores below `unit` are compared as if that large."""
    by_lot = lots.shuffled(len(score), seed, lots.Purpose.TIE)
    by_lot = by_lot[~np.isin(by_lot, ints(withdrawn))]
    places = np.argsort(-score[by_lot], kind="stable")
    descending = score[by_lot[places]]
    unseen = np.isnan(descending)
    tolerance = TIE_TOLERANCE * np.abs(descending[~unseen]).max(initial=unit)
    tier = np.zeros(len(places), dtype=np.int64)
    tier[1:] = np.cumsum((-np.diff(descending) > tolerance) | np.diff(unseen))
    return by_lot[places[np.lexsort((places, tier))]], tier
