"""The count itself: from a record to a ranking, benefits and a portfolio."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from app.core.answers import Answers, Estimates
from app.core.arrays import Bools, Floats, Ints
from app.core.bradley_terry import Solver
from app.core.methods import METHODS
from app.core.methods.base import Evidence, Method, Setup, averaged_ranking, fitted_ranking
from app.core.ranking import Ranking
from app.core.record import Record
from app.core.selection.benefit import ScoreKind, benefit_of, score_kind
from app.core.selection.constraints import Constraints
from app.core.selection.optimal import Optimum
from app.core.selection.rules import Rule, choose


@dataclass(frozen=True)
class Tally:
    """Arrays are indexed by project, withdrawn or not."""

    method: Method
    setup: Setup
    evidence: Evidence
    constraints: Constraints
    rule: Rule
    ranking: Ranking

    @classmethod
    def of(cls, record: Record, solver: Solver = "auto") -> Self:
        """`solver` applies to methods that rank by a plain fit on every answer."""
        rules, setup, evidence = record.rules, record.setup(), record.evidence()
        method = METHODS[rules.method]
        if solver != "auto" and type(method).rank is Method.rank:
            ranking = fitted_ranking(setup, evidence.pooled(setup), solver)
        else:
            ranking = method.rank(setup, evidence)
        rule: Rule = "top" if rules.budget is None else rules.selection
        return cls(method, setup, evidence, Constraints.of(rules, record.projects), rule, ranking)

    def without(self, agent: int) -> Self:
        """The tally if this agent were voided."""
        answers, estimates = self.evidence.answers, self.evidence.estimates
        evidence = replace(
            self.evidence,
            answers=answers.take(answers.agent != agent),
            estimates=estimates.take(estimates.agent != agent),
        )
        if (points := self.ranking.points) is None:
            ranking = self.method.rank(self.setup, evidence)
        else:
            ranking = averaged_ranking(self.setup, points.take(points.agent != agent))
        return replace(self, evidence=evidence, ranking=ranking)

    @property
    def kind(self) -> ScoreKind:
        return score_kind(self.method, self.ranking)

    @cached_property
    def benefit(self) -> Floats:
        return benefit_of(self.ranking.score, self.kind, len(self.ranking.order))

    @cached_property
    def portfolio(self) -> Optimum:
        return choose(self.ranking.order, self.benefit, self.constraints, self.rule)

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
        points = self.ranking.points
        return points if points is not None and self.kind == "value" else Estimates()

    @cached_property
    def agents(self) -> Ints:
        """The seats with a counted answer or estimate."""
        return np.union1d(self.answers.agent, self.estimates.agent)

    @property
    def responses(self) -> Ints:
        """Counted answers or estimates about each project."""
        columns = self.answers.left, self.answers.right, self.estimates.project
        counts: Ints = np.sum([np.bincount(c, minlength=self.setup.projects) for c in columns], 0)
        return counts

    @cached_property
    def _standing(self) -> Bools:
        return ~self.evidence.answers.involving(self.setup.withdrawn)
