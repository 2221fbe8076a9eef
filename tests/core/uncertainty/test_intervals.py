from dataclasses import replace

import numpy as np
import pytest

from app.core.answers import Answers, Estimates
from app.core.tally import Tally
from app.core.uncertainty.covariance import spread_of_fit
from app.core.uncertainty.intervals import firmness_of
from benchmarks.calibration import CASES, calibrate
from tests.count.played_rounds import draft, played


@pytest.mark.parametrize(
    "name", ["cyclic", "cyclic, log_odds", "cyclic, greedy budget", "bradley_terry", "mean"]
)
def test_intervals_and_chances_are_calibrated_in_correlated_crowds(name):
    found = calibrate(CASES[name], crowds=40, populations=1)
    assert 0.85 <= found.coverage <= 0.95
    assert found.reliability < 0.05


def test_the_sandwich_agrees_with_refitting_without_each_agent():
    tally = Tally.of(played("bradley_terry", agents=25))
    refits = np.array([tally.without(agent).ranking.score for agent in range(25)])
    jackknife = 24 * refits.var(axis=0)
    spread = spread_of_fit(tally.answers, tally.ranking.pooled, tally.ranking.fit, "mean")
    assert spread.covariance.diagonal() == pytest.approx(jackknife, rel=0.08)


def test_one_agent_saying_more_of_the_same_is_not_more_evidence():
    # Ten agents split evenly over whether project 0 is far the best or far the worst.
    def width(rivals):
        rows = [(a, 0, p, 0.9 if a % 2 else 0.1) for a in range(10) for p in range(1, rivals + 1)]
        firmness = firmness_of(Tally.of(replace(draft(count=rivals + 1), answers=Answers.of(rows))))
        return firmness.high[0] - firmness.low[0]

    assert width(30) > width(5)


def test_a_mean_gets_students_interval():
    values = np.random.default_rng(0).normal(5, 2, 50)
    estimates = Estimates(np.arange(50), np.zeros(50, dtype=int), values)
    firmness = firmness_of(Tally.of(replace(draft("mean"), estimates=estimates)))
    reach = 1.6766 * values.std(ddof=1) / np.sqrt(50)
    assert firmness.low[0] == pytest.approx(values.mean() - reach, abs=1e-3)
    assert firmness.high[0] == pytest.approx(values.mean() + reach, abs=1e-3)


def test_the_order_between_unlinked_groups_is_in_doubt():
    rows = [(agent, a, a + 1, 0.7) for agent in range(50) for a in (0, 2)]
    firmness = firmness_of(Tally.of(replace(draft(count=4, select=2), answers=Answers.of(rows))))
    assert (firmness.high - firmness.low > 5).all()
    assert firmness.chance == pytest.approx(0.5, abs=0.1)


def test_a_unanimous_handful_is_not_certain():
    firmness = firmness_of(Tally.of(played("bradley_terry", agents=3, noise=0)))
    assert (firmness.high - firmness.low > 0.1).all()
