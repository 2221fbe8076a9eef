"""Pooling agents' answers into W′, stored as one row per answered pair."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from scipy.special import expit, logit

from app.core.answers import Answers
from app.core.arrays import Bools, Floats, Ints

Pooling = Literal["mean", "median", "log_odds"]

LOG_ODDS_CLIP = 0.01


@dataclass(frozen=True)
class Pooled:
    """Of `count` answers, `probability` is the pooled chance that `first` beats `second`.

    Rows are sorted, with `first` < `second`. A pair that nobody answered has no row.
    """

    projects: int
    first: Ints
    second: Ints
    probability: Floats
    count: Floats

    def __len__(self) -> int:
        return len(self.first)

    def take(self, rows: Bools) -> Self:
        return type(self)(
            self.projects,
            self.first[rows],
            self.second[rows],
            self.probability[rows],
            self.count[rows],
        )

    def matrices(self) -> tuple[Floats, Floats]:
        """W′ (NaN where nobody answered) and the counts, both square."""
        probabilities = np.full((self.projects, self.projects), np.nan)
        probabilities[self.first, self.second] = self.probability
        probabilities[self.second, self.first] = 1 - self.probability
        counts = np.zeros((self.projects, self.projects))
        counts[self.first, self.second] = counts[self.second, self.first] = self.count
        return probabilities, counts


def pool(answers: Answers, projects: int, pooling: Pooling = "mean") -> Pooled:
    answers = answers.take(~np.isnan(answers.probability))
    first = np.minimum(answers.left, answers.right)
    second = np.maximum(answers.left, answers.right)
    chance = np.where(answers.left == first, answers.probability, 1 - answers.probability)
    pairs, row, count = _distinct(first * projects + second, projects**2)
    if pooling == "median":
        ordered = chance[np.lexsort((chance, row))]
        start = np.cumsum(count) - count
        pooled = (ordered[start + (count - 1) // 2] + ordered[start + count // 2]) / 2
    elif pooling == "log_odds":
        odds = logit(np.clip(chance, LOG_ODDS_CLIP, 1 - LOG_ODDS_CLIP))
        pooled = expit(np.bincount(row, odds) / count)
    else:
        pooled = np.bincount(row, chance) / count
    return Pooled(projects, pairs // projects, pairs % projects, pooled, count.astype(np.float64))


def _distinct(codes: Ints, possible: int) -> tuple[Ints, Ints, Ints]:
    """The sorted distinct codes, each code's place among them, and their counts."""
    if possible > len(codes):
        return np.unique(codes, return_inverse=True, return_counts=True)
    # A crowd repeats every pair, and counting takes linear time where sorting does not.
    counts = np.bincount(codes)
    present = np.flatnonzero(counts)
    return present, (np.cumsum(counts > 0) - 1)[codes], counts[present]
