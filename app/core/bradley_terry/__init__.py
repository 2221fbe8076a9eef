"""Bradley–Terry strengths from fractional wins."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from app.core.arrays import Floats, Ints
from app.core.bradley_terry import dense, newton, sweeps
from app.core.bradley_terry.likelihood import Likelihood
from app.core.pooling import Pooled

__all__ = ["CERTAIN", "WEAK_PRIOR_SD", "Fit", "Solver", "fit"]

Solver = Literal["auto", "newman", "zermelo"]

# A normal prior on each log-strength. Two standard deviations are odds of 500 million to one.
WEAK_PRIOR_SD = 10.0
# A probability this close to 0 or 1 counts as 0 or 1. It must, if sides are not to matter:
# seen from the other side, 1e-300 is exactly 1.
CERTAIN = 1e-12

_SOLVERS: dict[Solver, Callable[[Likelihood], tuple[Floats, bool, int]]] = {
    "auto": newton.maximize,
    "newman": sweeps.newman,
    "zermelo": sweeps.zermelo,
}


@dataclass(frozen=True)
class Fit:
    """`log_strength` is centred on 0, and NaN for a project in no answered pair.

    `converged` says that the gradient vanishes there, and that a Newton step would move no
    log-strength by 1e-10 or could only follow rounding error.
    `group` numbers the sets of projects that answers connect (-1 for an unseen project).
    `prior_sd` is None for the exact maximum-likelihood fit.
    """

    log_strength: Floats
    converged: bool
    iterations: int
    group: Ints
    prior_sd: float | None


def fit(pooled: Pooled, *, solver: Solver = "auto", prior_sd: float | None = None) -> Fit:
    """Fit strengths to W′, weighing each pair by its number of answers.

    The fit is the maximum-likelihood one where that exists: where wins lead from every project
    to every other. Elsewhere it has a normal prior of `WEAK_PRIOR_SD`. A given `prior_sd` applies
    in either case. Every solver seeks the same optimum; `auto` takes Newton steps.
    """
    if prior_sd is None and solver == "auto" and dense.suits(pooled):  # noqa: SIM102
        if found := dense.maximize(pooled):
            return Fit(found[0], True, found[1], np.zeros(pooled.projects, np.int64), None)

    pooled = pooled.take(pooled.count > 0)
    log_strength, group = np.full(pooled.projects, np.nan), np.full(pooled.projects, -1)
    if not len(pooled):
        return Fit(log_strength, True, 0, group, prior_sd)
    seen = np.zeros(pooled.projects, dtype=np.bool_)
    seen[pooled.first] = seen[pooled.second] = True
    index = np.cumsum(seen) - 1
    first, second, count = index[pooled.first], index[pooled.second], int(index[-1]) + 1
    chance = pooled.probability
    chance = np.where(np.minimum(chance, 1 - chance) < CERTAIN, chance.round(), chance)

    winner = np.concatenate([first[chance > 0], second[chance < 1]])
    loser = np.concatenate([second[chance > 0], first[chance < 1]])
    graph = csr_array((np.ones(len(winner)), (winner, loser)), shape=(count, count))
    parts, group[seen] = connected_components(graph, connection="strong")
    if parts > 1:
        _, group[seen] = connected_components(graph, connection="weak")
        prior_sd = WEAK_PRIOR_SD if prior_sd is None else prior_sd

    wins, losses = pooled.count * chance, pooled.count * (1 - chance)
    ridge = 0.0 if prior_sd is None else prior_sd**-2
    likelihood = Likelihood(first, second, wins, losses, group[seen], ridge)
    log_strength[seen], converged, iterations = _SOLVERS[solver](likelihood)
    return Fit(log_strength, converged, iterations, group, prior_sd)
