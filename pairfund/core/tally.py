"""The count itself: from a record to a ranking, benefits and a portfolio."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from pairfund.core import lots
from pairfund.core.answers import Answers, Estimates, Favourites
from pairfund.core.arrays import Bools, Floats, Ints, ints
from pairfund.core.bradley_terry import Solver
from pairfund.core.methods import method_of
from pairfund.core.methods.base import Evidence, Method, Setup, averaged_ranking, fitted_ranking
from pairfund.core.ranking import Ranking, order_by
from pairfund.core.record import Record, Rules
from pairfund.core.selection.benefit import ScoreKind, benefit_of, score_kind
from pairfund.core.selection.constraints import Constraints
from pairfund.core.selection.equal_shares import (
    Marks,
    Raise,
    Sharing,
    equal_shares,
    left_with_backers,
)
from pairfund.core.selection.optimal import Optimum
from pairfund.core.selection.raised_shares import raised_shares
from pairfund.core.selection.rules import Rule, choose, decided_by_lot

# The automatic `min_agents` is the median project's agents over the first, and at most the second.
_THIN_RATIO, _THIN_MOST = 5, 10


@dataclass(frozen=True)
class Tally:
    """Arrays are indexed by project, withdrawn or not.

    Favourites, if the rules use them, fund `shared_out`. Then `rule` spends what is `remaining`.
    """

    rules: Rules
    method: Method
    setup: Setup
    evidence: Evidence
    constraints: Constraints
    # The method's own ranking. Stages are planned from it, and the result follows `ranking`.
    scored: Ranking

    @classmethod
    def of(cls, record: Record, solver: Solver = "auto") -> Self:
        """Count a record. `solver` applies to methods that rank by a plain fit on every answer."""
        rules, setup, evidence = record.rules, record.setup(), record.evidence()
        method = method_of(rules.method, rules.uncontested)
        if solver != "auto" and type(method).rank is Method.rank:
            scored = fitted_ranking(setup, evidence.pooled(setup), solver)
        else:
            scored = method.rank(setup, evidence)
        return cls(rules, method, setup, evidence, Constraints.of(rules, record.projects), scored)

    def without(self, agent: int) -> Self:
        """Return the tally if this agent were voided."""
        known = self.evidence
        evidence = replace(
            known,
            answers=known.answers.take(known.answers.agent != agent),
            estimates=known.estimates.take(known.estimates.agent != agent),
            favourites=known.favourites.take(known.favourites.agent != agent),
        )
        if (points := self.scored.points) is None:
            scored = self.method.rank(self.setup, evidence)
        else:
            scored = averaged_ranking(self.setup, points.take(points.agent != agent))
        return replace(self, evidence=evidence, scored=scored)

    @property
    def kind(self) -> ScoreKind:
        return score_kind(self.method, self.scored)

    @property
    def rule(self) -> Rule:
        if self.rules.budget is None:
            return "top"
        # Without a contest no project has a benefit, and the optimum could leave any out.
        by_benefit = self.rules.selection == "optimal" and not self.rules.uncontested
        return "optimal" if by_benefit else "greedy"

    @cached_property
    def ranking(self) -> Ranking:
        if self.ranked_by_favourites:
            marks = self.backers.astype(np.float64)
            order, tier = order_by(marks, self.setup.seed, self.setup.withdrawn)
            return replace(self.scored, order=order, tier=tier)
        return self.scored.holding_back(self.held_back)

    @property
    def ranked_by_favourites(self) -> bool:
        """Without a single score, the number of favourites is a better order than a lot."""
        return bool(len(self.favourites) and not self._judged.any())

    @cached_property
    def judges(self) -> Ints:
        """How many agents gave a counted answer or estimate about each project."""
        answers, estimates, count = self.answers, self.estimates, self.setup.projects
        agent = np.concatenate([answers.agent, answers.agent, estimates.agent])
        cells = agent * count + np.concatenate([answers.left, answers.right, estimates.project])
        cells.sort()
        return np.bincount(cells[np.diff(cells, prepend=-1) > 0] % count, minlength=count)

    @cached_property
    def min_agents(self) -> int:
        if self.rules.min_agents is not None:
            return self.rules.min_agents
        if not self._judged.any():
            return 0
        return min(math.ceil(np.median(self.judges[self._judged]) / _THIN_RATIO), _THIN_MOST)

    @cached_property
    def thin(self) -> Bools:
        """The projects with a score that fewer than `min_agents` agents stand behind."""
        if self.min_agents <= 1:
            return np.zeros_like(self._judged)
        return self._judged & (self.judges < self.min_agents)

    @property
    def held_back(self) -> Bools:
        """The thin projects, unless there is no better judged one to put before them."""
        return self.thin & (self._judged & ~self.thin).any()

    @cached_property
    def benefit(self) -> Floats:
        return self.benefit_at(self.scored.score)

    def benefit_at(self, score: Floats) -> Floats:
        """Return each project's benefit at these scores.

        A project that is held back has none, and is no yardstick for the others'.
        """
        held_back = self.held_back
        # Places count the projects below, so none can be taken out.
        trusted = score if self.kind == "place" else np.where(held_back, np.nan, score)
        return np.where(held_back, np.nan, benefit_of(trusted, self.kind, len(self.scored.order)))

    @cached_property
    def sharing(self) -> Sharing:
        return self._sharing_by(self._lot)

    def _sharing_by(self, lot: Ints, resumed: Raise | None = None) -> Sharing:
        """Run Equal Shares on the favourites, where the earlier in `lot` wins a tie."""
        if self.rules.selection != "equal_shares" or not len(self.favourites):
            return Sharing(np.zeros(self.setup.projects, dtype=np.bool_))
        marks, amount, agents = self._marks, self._to_share, len(self.participants)
        if self.rules.raise_shares:
            unit = 10**self.rules.decimals
            return raised_shares(marks, amount, agents, unit, self.constraints, lot, resumed)
        return equal_shares(marks, amount / agents, self.constraints, lot)

    @property
    def share(self) -> Fraction:
        """Each participant's share in the count that stands, after any raising."""
        if raised := self.sharing.raised:
            return Fraction(raised.last)
        return self._to_share / max(len(self.participants), 1)

    @cached_property
    def left_with_backers(self) -> list[Fraction]:
        """What each project's backers had left together when Equal Shares ended."""
        sharing = self.sharing
        if sharing.raised:
            # The count that was kept may be of a higher share with the same winners.
            sharing = equal_shares(self._marks, self.share, self.constraints, self._lot)
        return left_with_backers(self._marks, self.share, sharing)

    @cached_property
    def _marks(self) -> Marks:
        return Marks(self.favourites, self.setup.projects)

    @property
    def _to_share(self) -> Fraction:
        return Fraction(int(self.constraints.limit[0]) * self.rules.favourites_share, 100)

    @property
    def shared_out(self) -> Bools:
        """The projects that are funded from favourites."""
        return self.sharing.funded

    @cached_property
    def remaining(self) -> Constraints:
        return self.constraints.prepaid(self.shared_out)

    @cached_property
    def portfolio(self) -> Optimum:
        return choose(self.ranking.order, self.benefit, self.remaining, self.rule)

    def tied_at_cut(self) -> Ints:
        """Return the projects whose fate a lot decided, in the ranking or among the favourites."""
        order, chosen, sharing = self.ranking.order, self.portfolio.chosen, self.sharing
        tied = decided_by_lot(self.ranking, chosen, self.benefit, self.remaining, self.rule)
        tied = tied[~sharing.funded[tied]]
        if not sharing.ties:
            return tied
        # As in the ranking, the lot decided if the portfolio changes when its losers go first.
        backwards = self._lot[::-1]
        losers_first = backwards[np.argsort(chosen[backwards], kind="stable")]
        other = self._sharing_by(losers_first, sharing.raised).funded
        rival = choose(order, self.benefit, self.constraints.prepaid(other), self.rule).chosen
        changed = rival != chosen
        rivals = [tie for tie in sharing.ties if changed[tie].any()]
        return np.unique(np.concatenate([tied, np.flatnonzero(changed), *rivals]))

    @cached_property
    def favourites(self) -> Favourites:
        """The counted marks on projects that are not withdrawn."""
        marks = self.evidence.favourites
        return marks.take(~np.isin(marks.project, ints(self.setup.withdrawn)))

    @cached_property
    def backers(self) -> Ints:
        return np.bincount(self.favourites.project, minlength=self.setup.projects)

    @property
    def voters(self) -> Ints:
        """The seats with a counted answer, estimate or favourite."""
        return _seats(self.agents, self.favourites.agent)

    @cached_property
    def participants(self) -> Ints:
        """The seats that took part, if only with a skip or for a project since withdrawn."""
        known = self.evidence
        return _seats(known.answers.agent, known.estimates.agent, known.favourites.agent)

    @cached_property
    def answers(self) -> Answers:
        """The counted answers between projects that are not withdrawn, without skips."""
        answers = self.evidence.answers
        return answers.take(self._standing & ~np.isnan(answers.probability))

    @property
    def skipped(self) -> int:
        return int((self._standing & np.isnan(self.evidence.answers.probability)).sum())

    @property
    def estimates(self) -> Estimates:
        """The estimates that the ranking averages. In a pairwise round there are none."""
        points = self.scored.points
        return points if points is not None and self.kind == "value" else Estimates()

    @cached_property
    def agents(self) -> Ints:
        """The seats with a counted answer or estimate."""
        return _seats(self.answers.agent, self.estimates.agent)

    @property
    def responses(self) -> Ints:
        """Counted answers or estimates about each project."""
        columns = self.answers.left, self.answers.right, self.estimates.project
        counts: Ints = np.sum([np.bincount(c, minlength=self.setup.projects) for c in columns], 0)
        return counts

    @property
    def preferred(self) -> Ints:
        """Each project's row holds the counted answers for it, against it and level."""
        answers, count = self.answers, self.setup.projects
        lean = np.sign(answers.probability - 0.5).astype(np.int64)
        # A lean of 1, -1 and 0 towards a project goes to columns 0, 1 and 2.
        cells = answers.left * 3 + (2 + lean) % 3, answers.right * 3 + (2 - lean) % 3
        counts: Ints = np.sum([np.bincount(each, minlength=3 * count) for each in cells], axis=0)
        return counts.reshape(count, 3)

    @property
    def _lot(self) -> Ints:
        return lots.shuffled(self.setup.projects, self.setup.seed, lots.Purpose.TIE)

    @cached_property
    def _standing(self) -> Bools:
        return ~self.evidence.answers.involving(self.setup.withdrawn)

    @cached_property
    def _judged(self) -> Bools:
        judged: Bools = ~np.isnan(self.scored.score)
        judged[ints(self.setup.withdrawn)] = False
        return judged


def _seats(*columns: Ints) -> Ints:
    # An agent's rows are mostly together, and dropping those repeats first saves sorting them.
    seats = np.concatenate([column[np.diff(column, prepend=-1) != 0] for column in columns])
    return np.unique(seats)
