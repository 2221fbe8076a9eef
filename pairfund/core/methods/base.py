"""What a method is: a pure schedule, and a ranking of whatever has been answered."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal

from pairfund.core import lots
from pairfund.core.answers import Answers, Estimates, Favourites
from pairfund.core.arrays import Pair, unordered
from pairfund.core.bradley_terry import Solver, fit
from pairfund.core.pooling import Pooled, Pooling, pool
from pairfund.core.ranking import Ranking, order_by

# Each agent has their own queue, or all share stages, or each gives a value for each project.
Schedule = Literal["personal", "staged", "values"]
# What can date a ballot: its wave, its stages, or questions that follow from its earlier answers.
TimingLeak = Literal["waves", "stages", "follow_ups"]


@dataclass(frozen=True)
class Wave:
    """How often each project is shown to the agents from `first_seat` up to the next wave.

    `exposures` are appearances in a million queues. They are whole numbers, so that every
    machine draws the same queues from them.
    """

    first_seat: int
    exposures: tuple[int, ...]


@dataclass(frozen=True)
class Setup:
    """The settings that a schedule may use. There is `select`, or `budget` with `costs`.

    `literal` starts from index order and follows Algorithm 1 to the letter, as the paper's
    simulations do. The service never sets it. `waves` are in the order of their first seats.
    """

    projects: int
    seed: int
    select: int | None = None
    budget: int | None = None
    costs: tuple[int, ...] = ()
    pooling: Pooling = "mean"
    questions: int | None = None
    withdrawn: frozenset[int] = frozenset()
    literal: bool = False
    waves: tuple[Wave, ...] = ()

    @property
    def active(self) -> list[int]:
        return [project for project in range(self.projects) if project not in self.withdrawn]

    def shuffled(self, *path: int) -> list[int]:
        """Return every project, withdrawn or not, in the round's random starting order."""
        order: list[int] = lots.shuffled(
            self.projects, self.seed, lots.Purpose.START, *path
        ).tolist()
        return order


@dataclass(frozen=True)
class Evidence:
    """The counted answers, estimates and favourites, and the pairs of each finished stage.

    Answers about a withdrawn project are still here; `pooled` leaves them out.
    """

    answers: Answers = field(default_factory=Answers)
    stages: Sequence[Sequence[Pair]] = ()
    estimates: Estimates = field(default_factory=Estimates)
    conflicts: Mapping[int, frozenset[int]] = field(default_factory=dict)
    favourites: Favourites = field(default_factory=Favourites)

    def conflicts_of(self, agent: int) -> frozenset[int]:
        return self.conflicts.get(agent, frozenset())

    @property
    def asked(self) -> set[Pair]:
        return {unordered(pair) for stage in self.stages for pair in stage}

    def pooled(self, setup: Setup) -> Pooled:
        answers = self.answers.take(~self.answers.involving(setup.withdrawn))
        return pool(answers, setup.projects, setup.pooling)


class Method(ABC):
    """A way of asking and ranking. Other code reads these attributes, and not a method's name."""

    schedule: ClassVar[Schedule] = "values"
    default_pooling: ClassVar[Pooling] = "mean"
    # Where it stands in the list from which an organizer chooses.
    place: ClassVar[int] = 100
    # Whether it is meant for a town rather than a panel.
    for_crowds: ClassVar[bool] = False
    # The round settings that are refused under any method which does not name them here.
    own_settings: ClassVar[tuple[str, ...]] = ()
    # Whether `questions_per_agent` applies.
    limits_questions: ClassVar[bool] = False
    # Whether `questions` is exact, and not an estimate.
    exact_questions: ClassVar[bool] = False
    # Whether an agent's own pairs are known before anyone answers, and so can go on paper.
    printable: ClassVar[bool] = False
    # Whether an agent's pairs depend on the wave in which they arrive.
    in_waves: ClassVar[bool] = False
    # Whether finding an agent's next pairs takes a fit, which must not run under a lock.
    plans_by_fitting: ClassVar[bool] = False
    # How many stages there can be, if that is known beforehand.
    most_stages: ClassVar[int | None] = None
    # Whether the ranking uses an answer to any pair, scheduled or not.
    fits_everything: ClassVar[bool] = True
    # Whether the agents' answers to a pair are pooled, so that `pooling` applies.
    pools_answers: ClassVar[bool] = True
    # Whether the ranking's scores are fitted strengths.
    ranks_by_strength: ClassVar[bool] = True
    # What in a sealed bundle can still show when a ballot was cast. None promises that nothing can.
    timing_leak: ClassVar[TimingLeak | None] = None
    # Whether a recount needs the conflicts, and answers that steered a sort or a stage before a
    # withdrawal or a conflict took them out of the count.
    replays_answers: ClassVar[bool] = False

    @property
    @abstractmethod
    def label(self) -> str:
        """The method's name on the organizer's pages."""

    @property
    @abstractmethod
    def summary(self) -> str:
        """A sentence or two that help an organizer to choose."""

    @abstractmethod
    def questions(self, setup: Setup) -> int:
        """Return how many questions one agent can expect."""

    def rank(self, setup: Setup, evidence: Evidence) -> Ranking:
        """Return the best ranking from the evidence, whether or not the schedule has finished."""
        return fitted_ranking(setup, evidence.pooled(setup))


class StagedMethod(Method):
    """All agents answer the same pairs, a stage at a time."""

    schedule = "staged"
    timing_leak: ClassVar[TimingLeak | None] = "stages"
    replays_answers = True

    @abstractmethod
    def next_stage(self, setup: Setup, evidence: Evidence) -> list[Pair]:
        """Return pairs that no earlier stage held; none once the schedule has finished."""


class PersonalMethod(Method):
    """Each agent has a queue of their own, and waits for nobody."""

    schedule = "personal"
    timing_leak: ClassVar[TimingLeak | None] = "follow_ups"

    @abstractmethod
    def next_pairs(
        self, setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int] = frozenset()
    ) -> list[Pair]:
        """Return what this agent can answer now, as (left, right), given their own responses."""

    def fixed_pairs(
        self, setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int] = frozenset()
    ) -> list[Pair]:
        """Return a printable method's `next_pairs`, with none in place of a pair that has gone.

        A replacement would show that its agent came after the withdrawal or the conflict.
        """
        gone = setup.withdrawn | conflicts
        whole = self.next_pairs(replace(setup, withdrawn=frozenset()), agent, answers)
        return [pair for pair in whole if gone.isdisjoint(pair)]

    def has_questions(
        self, setup: Setup, agent: int, answers: Answers, conflicts: frozenset[int]
    ) -> bool:
        """Return whether `next_pairs` has any. A method may know that without choosing them."""
        return bool(self.next_pairs(setup, agent, answers, conflicts))


def fitted_ranking(setup: Setup, pooled: Pooled, solver: Solver = "auto") -> Ranking:
    result = fit(pooled, solver=solver)
    order, tier = order_by(result.log_strength, setup.seed, setup.withdrawn)
    return Ranking(order, tier, result.log_strength, fit=result, pooled=pooled)


def averaged_ranking(setup: Setup, points: Estimates) -> Ranking:
    score = points.means(setup.projects)
    unit = float(abs(points.value).max(initial=0))
    return Ranking(*order_by(score, setup.seed, setup.withdrawn, unit=unit), score, points=points)


def cycle(order: Sequence[int]) -> list[Pair]:
    """Pair each project with the next, and the last with the first (Ge et al., equation 12)."""
    pairs = list(zip(order, [*order[1:], *order[:1]], strict=True))
    return pairs if len(order) > 2 else pairs[: len(order) - 1]


def not_in(asked: set[Pair], pairs: Iterable[Pair]) -> list[Pair]:
    return [pair for pair in pairs if unordered(pair) not in asked]


def pairs_of(answers: Answers) -> set[Pair]:
    return set(map(unordered, zip(answers.left.tolist(), answers.right.tolist(), strict=True)))


def with_random_sides(pairs: Iterable[Pair], seed: int, agent: int) -> list[Pair]:
    return [
        (low, high) if lots.coin(seed, lots.Purpose.SIDE, agent, low, high) else (high, low)
        for low, high in map(unordered, pairs)
    ]
