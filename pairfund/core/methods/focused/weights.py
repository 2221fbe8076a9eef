"""Weights that give every agent the same expected say on every pair, whichever wave they are in.

An answer's weight is its pair's usual chance of being asked, over that chance in its own wave.
"""

from dataclasses import replace

import numpy as np

from pairfund.core.answers import Answers
from pairfund.core.arrays import Bools, Floats, ints
from pairfund.core.methods.base import Setup
from pairfund.core.methods.focused.waves import opening_wave

_SWEEPS = 30


def weighted(answers: Answers, setup: Setup, imported: Bools | None = None) -> Answers:
    """Weight each answer for its pair's chance of being asked in its wave.

    Weights average 1, which is also what an imported answer gets: no wave chose its pair.
    """
    dealt = ~answers.involving(setup.withdrawn) & ~np.isnan(answers.probability)
    if imported is not None:
        dealt &= ~imported
    if not dealt.any():
        return answers
    own = answers.take(dealt)
    wave = np.searchsorted(ints(w.first_seat for w in setup.waves), own.agent, side="right")
    rarity = 1 / _propensities(setup)
    # Any usual chance would be fair. The harmonic mean over the waves' answers adds least noise.
    usual = 1 / ((rarity.T * np.bincount(wave, minlength=len(rarity))) @ rarity)
    ratio = usual[own.left, own.right] * rarity[wave, own.left] * rarity[wave, own.right]
    weight = np.ones(len(answers))
    weight[dealt] = ratio / ratio.mean()
    return replace(answers, weight=weight)


def _propensities(setup: Setup) -> Floats:
    """Return a row for each wave, in which two projects' product is their pair's chance.

    They are nearly the exposures, but a project is never its own partner. So they are scaled until
    each project's pairs add up to its exposure.
    """
    active = setup.active
    table = np.array([wave.exposures for wave in (opening_wave(setup), *setup.waves)], np.float64)
    # At an earlier revision, a project is active that later waves give no exposure.
    share = table[:, active].clip(1)
    share /= share.sum(axis=1, keepdims=True)
    found = share
    for _ in range(_SWEEPS):
        found = np.sqrt(found * share / (found.sum(axis=1, keepdims=True) - found))
    propensities = np.ones_like(table)
    propensities[:, active] = found
    return propensities
