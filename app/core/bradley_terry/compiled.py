"""The steps of `dense.maximize` as compiled loops. Importing this module takes seconds."""

import math

import numba
import numpy as np

from app.core.arrays import Floats, Ints
from app.core.bradley_terry import dense
from app.core.bradley_terry.dense import FEW_SWEEPS, MAX_STEPS, STALE, WEAKEST_LINK
from app.core.bradley_terry.newton import TOLERANCE
from app.core.pooling import Pooled

# Sums may be taken in any order, as they are in NumPy. NaN keeps its meaning.
_compile = numba.njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


@_compile
def _maximize(
    first: Ints, second: Ints, probability: Floats, answers: Floats, result: Floats
) -> int:
    """Fill `result` and return the iterations, or return 0."""
    count = len(result)
    wins, losses = np.zeros((count, count)), np.zeros((count, count))
    factor = np.empty((count, count))
    strength, step, scale = np.ones(count), np.empty(count), np.empty(count)
    total = 0.0
    for row in range(len(first)):
        i, j, won = first[row], second[row], answers[row] * probability[row]
        if not (0 <= i < count and 0 <= j < count):
            return 0
        wins[i, j] = losses[j, i] = won
        wins[j, i] = losses[i, j] = answers[row] - won
        total += answers[row]

    for _ in range(1 + FEW_SWEEPS):
        for i in range(count):
            up = down = 0.0
            for j in range(count):
                inverse = 1 / (strength[i] + strength[j])
                up += wins[i, j] * strength[j] * inverse
                down += losses[i, j] * inverse
            step[i] = up / down
        strength, step = step, strength

    drift = math.inf
    for steps in range(1, MAX_STEPS + 1):
        stale = drift > STALE
        for i in range(count):
            if stale:
                scale[i], drift, diagonal = strength[i], 0.0, 0.0
                for j in range(count):
                    link = (wins[i, j] + losses[i, j]) / (strength[i] + strength[j]) ** 2
                    factor[i, j] = -link
                    diagonal += link * strength[j]
                factor[i, i] = diagonal / strength[i] * (2 if i == 0 else 1)
            gradient = 0.0
            for j in range(count):
                pull = wins[i, j] * strength[j] - losses[i, j] * strength[i]
                gradient += pull / (strength[i] + strength[j])
            step[i] = gradient / scale[i]
        if stale:
            _factor(factor)
        _solve(factor, step)
        distance = 0.0
        for i in range(count):
            strength[i] *= math.exp(step[i] / scale[i])
            distance += (step[i] / scale[i]) ** 2
        distance = math.sqrt(distance)
        drift += distance
        if not distance < count:
            return 0
        if distance * drift < TOLERANCE:
            mean = 0.0
            for i in range(count):
                if not (factor[i, i] * scale[i]) ** 2 >= WEAKEST_LINK * total:
                    return 0
                result[i] = math.log(strength[i])
                mean += result[i] / count
            for i in range(count):
                result[i] -= mean
            return FEW_SWEEPS + steps
    return 0


@_compile
def _factor(matrix: Floats) -> None:
    """Cholesky's factor, in the lower triangle; NaN if there is none."""
    for column in range(len(matrix)):
        inverse = 0.0
        for row in range(column, len(matrix)):
            rest = matrix[row, column]
            for k in range(column):
                rest -= matrix[row, k] * matrix[column, k]
            if row == column:
                inverse = 1 / math.sqrt(rest)
            matrix[row, column] = rest * inverse


@_compile
def _solve(factor: Floats, vector: Floats) -> None:
    for row in range(len(vector)):
        rest = vector[row]
        for k in range(row):
            rest -= factor[row, k] * vector[k]
        vector[row] = rest / factor[row, row]
    for row in range(len(vector) - 1, -1, -1):
        found = vector[row] = vector[row] / factor[row, row]
        for k in range(row):
            vector[k] -= factor[row, k] * found


# One signature that takes any array layout, so that no later call can start a compilation.
_INTS, _FLOATS = (
    numba.types.Array(kind, 1, "A", readonly=True) for kind in (numba.int64, numba.float64)
)
_maximize.compile((_INTS, _INTS, _FLOATS, _FLOATS, numba.float64[::1]))
_maximize.disable_compile()


def maximize(pooled: Pooled) -> tuple[Floats, int] | None:
    result = np.empty(pooled.projects)
    try:
        steps = _maximize(pooled.first, pooled.second, pooled.probability, pooled.count, result)
    except TypeError:  # arrays of other number types, which NumPy converts
        return dense.maximize(pooled)
    return (result, steps) if steps else None
