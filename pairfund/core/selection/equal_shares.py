"""The Method of Equal Shares with cost utilities (Peters, Pierczyński and Skowron, 2021).

Every amount is exact. Floating point only sorts out the agents who are clearly richer or poorer
than a price, so that a crowd needs no fraction for each of its members.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pairfund.core.answers import Favourites
from pairfund.core.arrays import Bools, Ints, ints
from pairfund.core.selection.constraints import Constraints

# Of a share. Each payment rounds a balance by about 1e-16 of one, so this allows for millions.
_DOUBT = 1e-9


@dataclass(frozen=True)
class Raise:
    """Each agent's share before and after raising, in minor units.

    `effort` is the part of the limit on work that was used. Past it, `every_step` is false.
    """

    first: int
    last: int
    every_step: bool
    effort: float


@dataclass(frozen=True)
class Sharing:
    """`ties` holds each set of projects among which the lot chose the next to fund.

    `payments` holds the funded projects in turn, each with its price.
    """

    funded: Bools
    ties: Sequence[Ints] = ()
    payments: Sequence[tuple[int, Fraction]] = ()
    raised: Raise | None = None


class Marks:
    """Favourites sorted by agent, with the agents who marked any numbered from 0."""

    def __init__(self, favourites: Favourites, projects: int) -> None:
        marks = favourites.take(np.argsort(favourites.agent, kind="stable"))
        self.starts = np.flatnonzero(np.diff(marks.agent, prepend=-1))
        self.lengths = np.diff(self.starts, append=len(marks))
        self.project = marks.project
        self.agent = np.arange(len(self.starts)).repeat(self.lengths)
        ends = np.bincount(marks.project, minlength=projects).cumsum()
        self.backers = np.split(self.agent[np.argsort(marks.project, kind="stable")], ends[:-1])

    def of(self, agents: Ints) -> Ints:
        """Return the favourites of each of the agents in turn."""
        lengths = self.lengths[agents]
        shift = self.starts[agents] - (lengths.cumsum() - lengths)
        rows: Ints = np.arange(lengths.sum()) + shift.repeat(lengths)
        return self.project[rows]


def equal_shares(marks: Marks, share: Fraction, constraints: Constraints, lot: Ints) -> Sharing:
    """Give each agent `share`, and fund projects for as long as their backers can pay.

    Next is the one with the smallest largest payment per unit of cost, and of equals the earliest
    in `lot`. One that a cap or an exclusive group no longer allows is passed over.
    """
    costs: list[int] = constraints.uses[:, 0].tolist()
    purses = _Purses(marks, share)
    funded, left = np.zeros(len(costs), dtype=np.bool_), constraints.limit.copy()
    ties: list[Ints] = []
    payments: list[tuple[int, Fraction]] = []

    def current_rate(project: int) -> Fraction | None:
        if (constraints.uses[project] > left).any():
            return None
        price = purses.price(project, costs[project])
        return None if price is None else price / costs[project]

    # A rate never falls, so one worked out earlier is a lower bound. A free project gives its
    # backers nothing under cost utilities; it is left to the ranking, where it always fits.
    queue = [
        (Fraction(1, len(marks.backers[project])), place, project)
        for place, project in enumerate(lot.tolist())
        if len(marks.backers[project]) and costs[project]
    ]
    heapq.heapify(queue)
    while queue:
        checked: list[tuple[Fraction, int, int]] = []
        while queue and (not checked or queue[0][0] <= checked[0][0]):
            _, place, project = heapq.heappop(queue)
            if (rate := current_rate(project)) is not None:
                heapq.heappush(checked, (rate, place, project))
        if not checked:
            break
        if len(tied := ints(project for rate, _, project in checked if rate == checked[0][0])) > 1:
            ties.append(tied)
        rate, _, project = checked[0]
        payments.append((project, rate * costs[project]))
        purses.pay(*payments[-1])
        funded[project] = True
        left -= constraints.uses[project]
        for entry in checked[1:]:
            heapq.heappush(queue, entry)
    return Sharing(funded, ties, payments)


def left_with_backers(marks: Marks, share: Fraction, sharing: Sharing) -> list[Fraction]:
    """Return what each project's backers have left together after a count with this share."""
    purses = _Purses(marks, share)
    for payment in sharing.payments:
        purses.pay(*payment)
    return [purses.left_for(project) for project in range(len(marks.backers))]


class _Purses:
    """An agent has their share less the prices of their funded favourites, or else nothing.

    `_share` and `_prices` are whole numbers of 1 / `_scale`. `_roughly` is each balance as a part
    of the share, and `_spent` marks the agents who could not pay a price in full.
    """

    def __init__(self, marks: Marks, share: Fraction) -> None:
        self._marks = marks
        self._share, self._scale = share.numerator, share.denominator
        self._prices = np.zeros(len(marks.backers), dtype=object)
        self._roughly = np.ones(len(marks.starts))
        self._spent = np.full(len(marks.starts), not share)

    def price(self, project: int, cost: int) -> Fraction | None:
        """Return what each backer pays who can, or None if they have too little together.

        The other backers give all that they have.
        """
        payers, due = self._solvent(project), cost * self._scale
        if due > len(payers) * self._share:
            return None
        while len(payers):
            poor = self._short_of(payers, due, len(payers))
            if not poor.any():
                return Fraction(due, len(payers) * self._scale)
            due -= self._total(payers[poor])
            payers = payers[~poor]
        return None

    def pay(self, project: int, price: Fraction) -> None:
        finer = (price * self._scale).denominator
        self._scale *= finer
        self._share *= finer
        self._prices *= finer
        amount, payers = int(price * self._scale), self._solvent(project)
        self._spent[payers[self._short_of(payers, amount, 1)]] = True
        self._roughly[payers] -= amount / self._share
        self._prices[project] = amount

    def left_for(self, project: int) -> Fraction:
        return Fraction(self._total(self._solvent(project)), self._scale)

    def _solvent(self, project: int) -> Ints:
        backers = self._marks.backers[project]
        solvent: Ints = backers[~self._spent[backers]]
        return solvent

    def _short_of(self, agents: Ints, amount: int, parts: int) -> Bools:
        """Return which of the agents have less than one of `parts` equal parts of the amount."""
        over = self._roughly[agents] - amount / (parts * self._share)
        short = over < 0
        if len(near := np.flatnonzero(np.abs(over) < _DOUBT)):
            lengths = self._marks.lengths[agents[near]]
            paid = np.add.reduceat(
                self._prices[self._marks.of(agents[near])], lengths.cumsum() - lengths
            )
            short[near] = (self._share - paid) * parts < amount
        return short

    def _total(self, agents: Ints) -> int:
        times = np.bincount(self._marks.of(agents), minlength=len(self._prices))
        marked = np.flatnonzero(times)
        paid: int = self._prices[marked] @ times[marked].astype(object)
        return len(agents) * self._share - paid
