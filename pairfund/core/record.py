"""Everything that a round's schedule and result follow from.

The service loads a record from its tables, a bundle holds one, and `rank` builds one from a file.

Withdrawals, voids and conflicts each raise the round's *revision* by one and carry the new
number. Stages carry the revisions at which they were planned and finished. That orders the
events without clock times, so a recount can plan each stage from what was known then.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from pairfund.core.answers import Answers, Estimates, Favourites
from pairfund.core.arrays import Bools, Ints, Pair, ints, unordered
from pairfund.core.methods.base import Evidence, Setup, Wave
from pairfund.core.methods.focused.weights import weighted
from pairfund.core.pooling import Pooling
from pairfund.core.scales import Scale

Selection = Literal["greedy", "optimal", "equal_shares"]


@dataclass(frozen=True)
class Rules:
    """There is `select` or `budget`. Amounts are minor units with `decimals` digits."""

    method: str
    seed: int
    select: int | None = None
    budget: int | None = None
    currency: str | None = None
    decimals: int = 2
    selection: Selection = "greedy"
    category_caps: Mapping[str, int] = field(default_factory=dict)
    # At most one project of each group of keys is funded.
    exclusive_groups: Sequence[Sequence[str]] = ()
    scale: Scale = "paper"
    pooling: Pooling = "mean"
    questions_per_agent: int | None = None
    quorum: int | None = None
    # A project that fewer agents judged ranks after the rest. None asks for the automatic value.
    min_agents: int | None = 0
    # The lowest and highest value that an agent may give.
    value_range: tuple[float, float] | None = None
    # How many projects an agent may mark, and the per cent of the budget that those share out.
    favourites: int = 0
    favourites_share: int = 100
    # Whether the shares of a budget are raised for as long as the winners fit it.
    raise_shares: bool = False
    projects_per_agent: int | None = None
    sealed: bool = False
    # Nobody was asked, because all that can be funded fits together.
    uncontested: bool = False


@dataclass(frozen=True)
class Project:
    key: str
    title: str
    description: str | None = None
    cost: int | None = None
    category: str | None = None
    # The revision at which it was withdrawn.
    withdrawn: int | None = None


@dataclass(frozen=True)
class Stage:
    pairs: Sequence[Pair]
    planned: int
    finished: int | None = None


@dataclass(frozen=True)
class Conflict:
    agent: int
    project: int
    revision: int


@dataclass(frozen=True)
class VoidedAnswer:
    """A response that counted until its batch of imports was voided, at `revision`."""

    agent: int
    left: int
    right: int
    probability: float
    stage: int
    revision: int


@dataclass(frozen=True)
class Record:
    """Projects are sorted by key, so that input order decides nothing.

    An agent's index is their *seat*: the order in which they first took part, or in a sealed
    round a number drawn by lot. `answers` holds the latest response to each comparison, counted
    or not. `answer_stage` (-1 without stages) and `answer_imported` run beside it, and may be
    None where they would be all -1 or False.
    """

    rules: Rules
    projects: Sequence[Project]
    answers: Answers = field(default_factory=Answers)
    answer_stage: Ints | None = None
    answer_imported: Bools | None = None
    estimates: Estimates = field(default_factory=Estimates)
    stages: Sequence[Stage] = ()
    # The revision at which each voided agent was voided.
    voided: Mapping[int, int] = field(default_factory=dict)
    conflicts: Sequence[Conflict] = ()
    title: str = ""
    question: str = ""
    favourites: Favourites = field(default_factory=Favourites)
    waves: Sequence[Wave] = ()
    # Only in a staged round, whose stages may have been planned with them.
    voided_answers: Sequence[VoidedAnswer] = ()
    # Under `projects_per_agent`, every project that was ever on each agent's list.
    reading_lists: Mapping[int, Sequence[int]] = field(default_factory=dict)
    # Once a sealed round has closed, each seat's receipt.
    receipts: Mapping[int, str] = field(default_factory=dict)

    def stage_column(self) -> Ints:
        return np.full(len(self.answers), -1) if self.answer_stage is None else self.answer_stage

    def imported_column(self) -> Bools:
        given = self.answer_imported
        return np.zeros(len(self.answers), np.bool_) if given is None else given

    def setup(self, revision: int | None = None) -> Setup:
        """Return the schedule's settings at a revision; by default, the latest."""
        rules = self.rules
        return Setup(
            projects=len(self.projects),
            seed=rules.seed,
            select=rules.select,
            budget=rules.budget,
            costs=() if rules.budget is None else tuple(p.cost or 0 for p in self.projects),
            pooling=rules.pooling,
            questions=rules.questions_per_agent,
            withdrawn=self._withdrawn(revision),
            waves=tuple(self.waves),
        )

    def evidence(self, revision: int | None = None, stages: int | None = None) -> Evidence:
        """Return what counts at a revision, from the first `stages` stages; by default, all."""
        if revision is not None and any(a.revision > revision for a in self.voided_answers):
            return self._before_voids(revision).evidence(revision, stages)
        answers, estimates = self.answers, self.estimates
        voided = ints(agent for agent, when in self.voided.items() if _by(when, revision))
        conflicts: dict[int, frozenset[int]] = {}
        for conflict in self.conflicts:
            if _by(conflict.revision, revision):
                known = conflicts.get(conflict.agent, frozenset())
                conflicts[conflict.agent] = known | {conflict.project}
        count = len(self.projects)
        barred = ints(agent * count + p for agent, own in conflicts.items() for p in own)

        def counts(agent: Ints, project: Ints) -> Bools:
            return ~np.isin(agent, voided) & ~np.isin(agent * count + project, barred)

        counted = np.ones(len(answers), dtype=np.bool_)
        if len(voided) or len(barred):
            counted = counts(answers.agent, answers.left) & counts(answers.agent, answers.right)
        if stages is not None and self.answer_stage is not None:
            counted &= self.answer_stage < stages
        finished: list[list[Pair]] = []
        for number, stage in enumerate(self.stages[:stages]):
            # A pair whose project left in mid-stage never had its quorum, and decides nothing.
            cancelled = self._withdrawn(revision if stage.finished is None else stage.finished)
            if cancelled and self.answer_stage is not None:
                counted &= ~((self.answer_stage == number) & answers.involving(cancelled))
            if stage.finished is not None:
                finished.append([pair for pair in stage.pairs if cancelled.isdisjoint(pair)])
        answers = answers.take(counted)
        if self.waves:
            imported = None if self.answer_imported is None else self.answer_imported[counted]
            answers = weighted(answers, self.setup(revision), imported)
        return Evidence(
            answers,
            finished,
            estimates.take(counts(estimates.agent, estimates.project)),
            conflicts,
            self.favourites.take(counts(self.favourites.agent, self.favourites.project)),
        )

    def _before_voids(self, revision: int) -> "Record":
        """Restore the responses that stood at a revision, in place of whatever followed them."""
        now = self.answers
        columns = now.agent, now.left, now.right, now.probability, self.stage_column()
        rows = list(zip(*(column.tolist() for column in columns), strict=True))
        rows += [
            (a.agent, a.left, a.right, a.probability, a.stage)
            for a in sorted(self.voided_answers, key=lambda a: -a.revision)
            if a.revision > revision
        ]
        stood = {(row[0], unordered((row[1], row[2]))): row for row in rows}
        rows = [stood[key] for key in sorted(stood)]
        return replace(
            self,
            answers=Answers.of(row[:4] for row in rows),
            answer_stage=ints(row[4] for row in rows),
            answer_imported=None,
            voided_answers=(),
        )

    def _withdrawn(self, revision: int | None) -> frozenset[int]:
        return frozenset(
            index
            for index, project in enumerate(self.projects)
            if project.withdrawn is not None and _by(project.withdrawn, revision)
        )


def _by(when: int, revision: int | None) -> bool:
    return revision is None or when <= revision
