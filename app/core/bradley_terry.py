"""Bradley–Terry strengths from fractional wins."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import expit, log_expit

from app.core.arrays import Floats, Ints
from app.core.pooling import Pooled

Solver = Literal["auto", "newman", "zermelo"]

WEAK_PRIOR_SD = 10.0


@dataclass(frozen=True)
class Fit:
    """`log_strength` is centred on 0, and NaN for a project in no answered pair.

    `group` numbers the sets of projects that answers connect (-1 for an unseen project).
    `prior_sd` is None for the exact maximum-likelihood fit.
    """

    log_strength: Floats
    converged: bool
    iterations: int
    group: Ints
    prior_sd: float | None


def fit(pooled: Pooled, *, solver: Solver = "auto", prior_sd: float | None = None) -> Fit:
    n, i, j, w, c = pooled.projects, pooled.first, pooled.second, pooled.probability, pooled.count
    seen = np.bincount(np.r_[i, j], minlength=n) > 0
    edges = (np.r_[i[w > 0], j[w < 1]], np.r_[j[w > 0], i[w < 1]])
    graph = coo_array((np.ones(len(edges[0])), edges), shape=(n, n))
    group = np.full(n, -1)
    weak = connected_components(graph, directed=False)[1]
    group[seen] = np.unique(weak[seen], return_inverse=True)[1]
    strong = connected_components(graph, connection="strong")[1]
    if prior_sd is None and len(set(strong[seen])) > 1:
        prior_sd = WEAK_PRIOR_SD
    ridge = 0.0 if prior_sd is None else prior_sd**-2

    def objective(x: Floats) -> float:
        d = x[i] - x[j]
        return float(c @ (w * log_expit(d) + (1 - w) * log_expit(-d)) - ridge * x @ x / 2)

    x, converged, steps = np.zeros(n), False, 0
    while steps < 200 and not converged:
        p = expit(x[i] - x[j])
        r = c * (w - p)
        g = np.bincount(i, r, n) - np.bincount(j, r, n) - ridge * x
        h = np.zeros((n, n))
        h[i, j] = h[j, i] = -c * p * (1 - p)
        h[np.diag_indices(n)] = -h.sum(1) + ridge + ~seen + 1e-12
        step = np.linalg.solve(h + np.outer(seen, seen) / n, g)
        converged = bool(np.abs(step).max() < 1e-9)
        while objective(x + step) < objective(x) - 1e-9:
            step /= 2
        x, steps = x + step, steps + 1
    return Fit(np.where(seen, x, np.nan), converged, steps, group, prior_sd)
