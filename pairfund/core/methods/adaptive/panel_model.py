"""Projects' values from a panel's answers, with each agent's precision on each project.

An agent sees a project as its value plus an error with standard deviation s. Their answer to a
pair is Φ of the gap that they see over the root of the two s², plus a slip of the moment. Given
every s and each agent's slips, values and views are jointly normal. The two are estimated in
turn, for a fixed number of steps: a test of convergence could end differently on another machine.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.special import log_ndtr, ndtr

from pairfund.core.answers import Answers
from pairfund.core.arrays import Floats, Ints
from pairfund.core.methods.adaptive.pair_choice import Belief, across
from pairfund.core.methods.adaptive.probit_answers import beyond, read

# Starting variances, in units of a typical s. The first three are then learnt from the answers.
VALUES = 2.5**2
# Of log s: the part that all agents share on a project, and one agent's own part on it.
SHARED, OWN = 0.4**2, 0.6**2
# Of log s: an agent's part on all projects.
AGENT = 0.4**2
# A starting variance counts as this many observations.
CONVICTION = 2.0
# Log s starts level, so its variances would collapse if they were learnt from the first steps.
SETTLING_STEPS = 3
DAMPING = 0.3
# The variances that an agent's slips may have on the probit scale: from care to guesswork.
SLIPS = np.array([0.07, 0.15, 0.25, 0.4, 0.6, 0.9, 1.4]) ** 2
FIRST_SLIP = 0.2**2
# A probit at which the logistic curve is closest to the normal one is this many log-odds.
_LOG_ODDS_PER_PROBIT = 1.7


@dataclass(frozen=True)
class _Posterior:
    """Of a vector that agents share, and of each agent's own version of it.

    `within` is an agent's covariance if the shared vector were known. `listed` and its covariance
    are the shared vector's at each agent's own projects.
    """

    shared: Floats
    own: Floats
    shared_covariance: Floats
    own_covariance: Floats
    cross: Floats
    within: Floats
    listed: Floats
    listed_covariance: Floats


class Panel:
    """The estimate after `steps` steps. `answers` has at least one row, and no skips.

    With `narrow`, an agent's arrays hold only as many projects as any one agent judged, so that
    short reading lists cost little however many projects there are. There is then no `belief`.
    """

    def __init__(self, answers: Answers, projects: int, steps: int, narrow: bool = False) -> None:
        agents, self._agent = np.unique(answers.agent, return_inverse=True)
        self.steps, self._projects = steps, projects
        sides = np.stack([answers.left, answers.right])
        judged = np.full((len(agents), projects), not narrow)
        judged[self._agent, sides] = True
        width = int(judged.sum(axis=1).max())
        # A shorter list is padded with projects on which the agent has no effect.
        self._lists = np.sort(np.argsort(~judged, axis=1, kind="stable")[:, :width])
        self._shape = self._lists.shape
        self._damping = DAMPING * np.take_along_axis(judged, self._lists, axis=1)[..., None]
        place = np.zeros(judged.shape, dtype=np.int64)
        np.put_along_axis(place, self._lists, np.arange(width), axis=1)
        sides = place[self._agent, sides]
        self._list_cells = self._lists[:, :, None] * projects + self._lists[:, None]
        # Where each answer's two projects stand in arrays by agent and project, and by agent
        # and two projects.
        self._ends = self._agent * width + sides
        self._cells = self._ends[:, None] * width + sides
        self._readings = read(answers.probability)
        self._values, self._shared, self._own = VALUES, SHARED, OWN
        self._log_error = np.zeros(self._shape)
        self._slip = np.full(len(agents), FIRST_SLIP)
        # Each answer stands in the fit as a normal observation with this mean and variance.
        self._probit = self._readings.probit.copy()
        self._variance = FIRST_SLIP + self._readings.rounding * (1 + 3 * self._readings.censored)

        self._fit_views()
        for step in range(steps):
            expected = (self._slope * self._views.own.take(self._ends)).sum(axis=0)
            covariance = self._views.own_covariance.take(self._cells)
            unsure = (covariance * self._slope * self._slope[:, None]).sum(axis=(0, 1))
            leverage = np.minimum(unsure / self._variance, 1 - 1e-9)
            self._learn_errors(expected, leverage, settled=step >= SETTLING_STEPS)
            self._reread(expected, leverage)
            self._fit_views()

    @property
    def belief(self) -> Belief:
        views = self._views
        return Belief(
            views.shared, views.shared_covariance, views.own_covariance, views.cross, self._noise
        )

    def log_odds(self) -> tuple[Floats, float]:
        """Return the values as log-odds at the mean confidence, and their prior's deviation."""
        return self._unit * self._views.shared, self._unit * self._values**0.5

    def log_odds_covariance(self) -> Floats:
        """Return those values' covariance about their mean, scaled by how much agents differ."""
        views, seen = self._views, np.unique(self._lists.take(self._ends))
        freedom = (1 - self._unexplained() / self._error).sum()
        dispersion = _learnt((views.own - views.listed) / np.sqrt(self._error), freedom, 1.0)
        shared = views.shared_covariance[seen].mean(axis=0)
        centred = views.shared_covariance - shared - shared[:, None] + shared[seen].mean()
        covariance: Floats = self._unit**2 * dispersion * centred
        return covariance

    @property
    def _unit(self) -> float:
        return _LOG_ODDS_PER_PROBIT * float(self._slope[0].mean())

    def _unexplained(self) -> Floats:
        """Return the variance of each agent's view about the value."""
        views = self._views
        return views.listed_covariance.diagonal(0, 1, 2) + (
            views.own_covariance.diagonal(0, 1, 2) - 2 * views.cross.diagonal(0, 1, 2)
        )

    def chances(self, first: Ints, second: Ints) -> Floats:
        """Return what each agent (a row) would answer to each pair, on average.

        Not with `narrow`.
        """
        view, error = self._views.own, self._error[:, first] + self._error[:, second]
        unsure = across(self._views.own_covariance, first, second)
        chance: Floats = ndtr((view[:, first] - view[:, second]) / np.sqrt(error + unsure))
        return chance

    def _fit_views(self) -> None:
        self._error = np.exp(2 * self._log_error)
        self._slope = np.array([[1.0], [-1.0]]) / np.sqrt(self._error.take(self._ends).sum(axis=0))
        weighted = self._slope / self._variance
        self._views = self._posterior(
            self._products(weighted, self._slope),
            self._totals(weighted * self._probit),
            np.eye(self._shape[1]) / self._error[..., None],
            self._values,
        )

    def _learn_errors(self, expected: Floats, leverage: Floats, *, settled: bool) -> None:
        """Take one average-information Newton step on log s, integrating out values and views."""
        views, (agents, width), projects = self._views, self._shape, self._projects
        share = self._error.take(self._ends) * self._slope**2
        # How each expected answer moves with log s at either end.
        effect = (views.own - views.listed).take(self._ends) * self._slope - expected * share
        weighted = effect / self._variance
        gradient = self._totals(weighted * (self._probit - expected) + share * leverage)
        gradient += self._unexplained() / self._error - 1
        absorbed, identity = self._products(weighted, self._slope), np.eye(width)
        information = self._products(weighted, effect) - absorbed @ views.within @ absorbed.mT
        information += self._damping * identity
        errors = self._posterior(
            information,
            gradient + np.matvec(information, self._log_error),
            (identity - AGENT / (self._own + width * AGENT)) / self._own,
            self._shared,
        )
        self._log_error += (errors.own - self._log_error).clip(-1, 1)

        doubt = views.shared_covariance.trace()
        self._values = _learnt(views.shared, projects - doubt / self._values, VALUES)
        if settled:
            own = errors.own - errors.listed
            own -= own.mean(axis=1, keepdims=True)
            covariance = errors.own_covariance - 2 * errors.cross + errors.listed_covariance
            covariance = covariance.sum(axis=0)
            doubt = covariance.trace() - covariance.sum() / width
            self._own = _learnt(own, agents * (width - 1) - doubt / self._own, OWN)
            doubt = errors.shared_covariance.trace()
            self._shared = _learnt(errors.shared, projects - doubt / self._shared, SHARED)

    def _reread(self, expected: Floats, leverage: Floats) -> None:
        """Judge each answer by what all the others predict for it.

        That shows how much each agent slips, and how far beyond the edge a censored answer lies
        (a step of expectation propagation).
        """
        readings, censored = self._readings, self._readings.censored
        predicted = self._probit - (self._probit - expected) / (1 - leverage)
        unsure = self._variance * leverage / (1 - leverage)
        side = np.sign(readings.probit[censored])
        lead = side * predicted[censored] - readings.edge

        spread = unsure + SLIPS[:, None] + readings.rounding
        likelihood = -(np.log(spread) + (readings.probit - predicted) ** 2 / spread) / 2
        likelihood[:, censored] = log_ndtr(lead / np.sqrt(unsure[censored] + SLIPS[:, None]))
        by_agent = likelihood @ (self._agent[:, None] == np.arange(len(self._slip)))
        odds = np.exp(by_agent - by_agent.max(axis=0))
        self._slip = np.exp(np.log(SLIPS) @ odds / odds.sum(axis=0))

        slip = self._slip[self._agent]
        self._variance = slip + readings.rounding
        deviation = np.sqrt((slip + unsure)[censored])
        shift, removed = beyond(lead / deviation)
        self._variance[censored] = deviation**2 / removed - unsure[censored]
        self._probit[censored] = predicted[censored] + side * deviation * shift / removed

    def _noise(self, first: Ints, second: Ints, variance: Floats) -> Floats:
        view, error = self._views.own, self._error[:, first] + self._error[:, second]
        squared = (view[:, first] - view[:, second]) ** 2 / error
        # Beside slips there is rounding, and the doubt about s, which grows with the gap.
        total = variance / error + self._slip[:, None] + 0.012 + 0.05 * squared
        # An answer that is likely to be at the end of the scale tells only part of the gap.
        lead = (np.sqrt(squared) - self._readings.edge) / np.sqrt(total)
        density, censored = np.exp(-(lead**2) / 2) / np.sqrt(2 * np.pi), ndtr(lead)
        told = 1 - censored + density * (density / (censored + 1e-12) + lead)
        noise: Floats = error * total / told.clip(1e-6, 1) - variance
        return noise

    def _totals(self, at_ends: Floats) -> Floats:
        """Sums over answers, by agent and project."""
        agents, projects = self._shape
        sums = np.bincount(self._ends.ravel(), at_ends.ravel(), agents * projects)
        return np.asarray(sums, np.float64).reshape(agents, projects)

    def _products(self, rows: Floats, columns: Floats) -> Floats:
        """Sums of outer products over answers, by agent and two projects."""
        agents, projects = self._shape
        products = (rows[:, None] * columns).ravel()
        sums = np.bincount(self._cells.ravel(), products, agents * projects**2)
        return np.asarray(sums, np.float64).reshape(agents, projects, projects)

    def _posterior(
        self, information: Floats, pull: Floats, closeness: Floats, variance: float
    ) -> _Posterior:
        """Return the posterior of the values and the views.

        Each agent's answers give the `information` and `pull` on their own vector. That vector
        differs from the shared one with precision `closeness`, and the shared one's entries have
        the prior `variance`.
        """
        lists, cells, count = self._lists, self._list_cells, self._projects
        within = _inverses(information + closeness)
        follows = within @ closeness
        told = np.bincount(cells.ravel(), (information @ follows).ravel(), count**2)
        covariance = _inverses(told.reshape(1, count, count) + np.eye(count) / variance)[0]
        shared = covariance @ np.bincount(lists.ravel(), np.vecmat(pull, follows).ravel(), count)
        listed, listed_covariance = shared[lists], covariance.take(cells)
        own = np.matvec(within, pull) + np.matvec(follows, listed)
        cross = follows @ listed_covariance
        own_covariance = within + cross @ follows.mT
        return _Posterior(
            shared, own, covariance, own_covariance, cross, within, listed, listed_covariance
        )


def _inverses(matrices: Floats) -> Floats:
    """Of positive definite matrices; at a panel's sizes, a few times as fast as `linalg.inv`."""
    roots = np.array([dtrtri(dpotrf(matrix, lower=1)[0], lower=1)[0] for matrix in matrices])
    inverses: Floats = roots.mT @ roots
    return inverses


def _learnt(estimates: Floats, determined: float, start: float) -> float:
    """MacKay's update of a prior variance, from how many of the `estimates` the data determine."""
    return float(((estimates**2).sum() + CONVICTION * start) / (determined + CONVICTION))
