"""One agent's comparisons within a transaction: which are issued, answered, and due."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from sqlalchemy import Connection, bindparam, select

from app import clock
from app.db.tables import (
    PROBABILITY_PARTS,
    comparisons,
    conflicts,
    estimates,
    judgments,
    projects,
    readings,
    waves,
)
from app.services.ballots.judgment_sources import TAKEN_BACK, Source
from app.services.ballots.quorum import open_pairs, withdrawn_positions
from app.services.stored_round import StoredRound, queue_setup
from pairfund.core import lots
from pairfund.core.answers import Answers, win_probability
from pairfund.core.arrays import Pair, unordered
from pairfund.core.methods.base import PersonalMethod, Setup, Wave, with_random_sides
from pairfund.core.methods.focused.waves import wave_due
from pairfund.core.scales import snap
from pairfund.errors import WrongState

ISSUED_COLUMNS = (
    comparisons.c.id.label("comparison_id"),
    *comparisons.c["stage", "low", "high", "flipped"],
    *judgments.c["version", "probability", "source", "batch_id"],
)
_ISSUED = (
    select(*ISSUED_COLUMNS)
    .select_from(comparisons)
    .outerjoin(judgments)
    .where(comparisons.c.agent_id == bindparam("agent_id"))
    .order_by(comparisons.c.id, judgments.c.version)
)
_ESTIMATES = (
    select(estimates)
    .where(estimates.c.agent_id == bindparam("agent_id"))
    .order_by(estimates.c.version)
)
_WAVE = (
    select(waves.c.first_seat, waves.c.exposures)
    .where(waves.c.round_id == bindparam("round_id"), waves.c.first_seat <= bindparam("seat"))
    .order_by(waves.c.first_seat.desc())
    .limit(1)
)


@dataclass
class Issued:
    """A comparison and its latest judgment. `version` is 0 until there is one."""

    id: int
    left: int
    right: int
    stage: int | None
    version: int = 0
    parts: int | None = None
    source: Source | None = None
    batch_id: int | None = None

    @classmethod
    def of(cls, row: Any) -> "Issued":
        """Read a row.

        The row ends with `ISSUED_COLUMNS`. Unpacking is far quicker than reading by name.
        """
        *_, id, stage, low, high, flipped, version, parts, source, batch_id = row
        left, right = (high, low) if flipped else (low, high)
        return cls(id, left, right, stage, version or 0, parts, source, batch_id)

    @property
    def answered(self) -> bool:
        return self.version > 0 and self.source not in TAKEN_BACK

    @property
    def probability(self) -> float | None:
        return None if self.parts is None else self.parts / PROBABILITY_PARTS

    def holds(self, probability: float | None) -> bool:
        return self.answered and self.parts == _parts(probability)

    def revise(
        self, round_id: int, probability: float | None, source: Source, batch_id: int | None = None
    ) -> dict[str, Any]:
        """Take a new judgment, and return its row for the caller to insert."""
        self.version, self.parts, self.source = self.version + 1, _parts(probability), source
        self.batch_id = batch_id
        return {
            "comparison_id": self.id,
            "version": self.version,
            "round_id": round_id,
            "probability": self.parts,
            "source": source,
            "batch_id": batch_id,
            "created_at": clock.now(),
        }


def _parts(probability: float | None) -> int | None:
    return None if probability is None else round(probability * PROBABILITY_PARTS)


def issue(
    connection: Connection, wanted: Iterable[tuple[int, Pair]], stage: int | None
) -> dict[tuple[int, Pair], Issued]:
    """Store a comparison for each (agent id, (left, right)); keyed by agent and unordered pair."""
    rows = [
        {
            "agent_id": agent_id,
            "stage": stage,
            "low": min(a, b),
            "high": max(a, b),
            "flipped": a > b,
        }
        for agent_id, (a, b) in wanted
    ]
    if not rows:
        return {}
    stored: Any = connection.execute(comparisons.insert().returning(comparisons), rows)
    return {
        (agent_id, (low, high)): Issued(id, *((high, low) if flipped else (low, high)), stage)
        for id, agent_id, _, low, high, flipped in stored
    }


def move_to_stage(connection: Connection, moved: list[Issued], stage: int | None) -> None:
    """Put comparisons into another stage.

    A comparison whose response was voided may be answered in a later stage.
    """
    if moved:
        update = comparisons.update().where(comparisons.c.id == bindparam("moved"))
        connection.execute(update, [{"moved": c.id, "stage": stage} for c in moved])
    for comparison in moved:
        comparison.stage = stage


def shared_setup(connection: Connection, round: StoredRound, withdrawn: frozenset[int]) -> Setup:
    """Return what every personal queue of the round follows from, apart from its wave."""
    setup = queue_setup(round, round.project_count, withdrawn)
    if round.abilities.plans_by_fitting and round.budget is not None:
        costs = select(projects.c.cost).filter_by(round_id=round.id).order_by("position")
        known = tuple(cost or 0 for cost in connection.scalars(costs))
        return replace(setup, budget=round.budget, costs=known)
    return setup


@dataclass
class AgentQueue:
    """The round must have opened. Whatever writes needs the agent's lock, or the round's."""

    connection: Connection
    round: StoredRound
    agent_id: int
    seat: int
    on_paper: bool = False

    @cached_property
    def issued(self) -> dict[Pair, Issued]:
        rows = self.connection.execute(_ISSUED, {"agent_id": self.agent_id})
        return {unordered((c.left, c.right)): c for c in map(Issued.of, rows.all())}

    @cached_property
    def withdrawn(self) -> frozenset[int]:
        return withdrawn_positions(self.connection, self.round)

    @cached_property
    def conflicts(self) -> frozenset[int]:
        if self.round.revision == 0:
            return frozenset()
        own = select(projects.c.position).join(conflicts).filter_by(agent_id=self.agent_id)
        return frozenset(self.connection.scalars(own))

    @cached_property
    def gone(self) -> frozenset[int]:
        return self.withdrawn | self.conflicts

    @cached_property
    def unlisted(self) -> frozenset[int]:
        """The projects outside the agent's reading list. A list only ever grows."""
        if not self.round.projects_per_agent:
            return frozenset()
        own = select(readings.c.position).filter_by(agent_id=self.agent_id)
        return frozenset(range(self.round.project_count)).difference(self.connection.scalars(own))

    @property
    def out_of_reach(self) -> frozenset[int]:
        return self.gone | self.unlisted

    @property
    def lacks_list(self) -> bool:
        return len(self.unlisted) == self.round.project_count > len(self.gone)

    @cached_property
    def setup(self) -> Setup:
        """All that this agent's personal queue follows from. Of the waves, only their own."""
        round = self.round
        setup = shared_setup(self.connection, round, self.withdrawn)
        if round.abilities.in_waves:
            own = self.connection.execute(_WAVE, {"round_id": round.id, "seat": self.seat})
            return replace(setup, waves=tuple(Wave(w.first_seat, tuple(w.exposures)) for w in own))
        return setup

    @property
    def fills_wave(self) -> bool:
        """Whether the next wave was due once this seat was taken."""
        # Where seats are drawn by lot, one's number does not tell how many are taken.
        taken = self.round.seats if self.round.seal.hides_arrival_order else self.seat
        return self.round.abilities.in_waves and wave_due(self.setup, taken + 1)

    def require_available(self, key: str, position: int, field: str) -> None:
        if position in self.withdrawn:
            message = "'{key}' has been withdrawn."
            raise WrongState("project_withdrawn", message, at=field, key=key)
        if position in self.conflicts:
            message = "a conflict of interest bars '{key}'."
            raise WrongState("conflict_of_interest", message, at=field, key=key)
        if position in self.unlisted:
            message = "'{key}' is not on this <agent>'s reading list."
            raise WrongState("not_on_reading_list", message, at=field, key=key)

    def estimates(self) -> dict[int, Any]:
        """Return the latest estimate's row for each project position."""
        rows = self.connection.execute(_ESTIMATES, {"agent_id": self.agent_id})
        return {row.position: row for row in rows}

    def responses(self) -> list[Issued]:
        return [comparison for comparison in self.issued.values() if comparison.answered]

    def revisable(self, comparison: Issued) -> bool:
        in_stage = comparison.stage in (None, self.round.open_stage)
        return in_stage and self.gone.isdisjoint((comparison.left, comparison.right))

    def due(self) -> list[Pair]:
        """Return what the agent can answer now, as (left, right), issued or not."""
        method, round = self.round.abilities, self.round
        if self.on_paper:
            return []
        if isinstance(method, PersonalMethod):
            answers = Answers.of(
                (self.seat, c.left, c.right, math.nan if c.probability is None else c.probability)
                for c in self.responses()
            )
            pairs_for = method.fixed_pairs if round.seal.fixes_questions else method.next_pairs
            return pairs_for(self.setup, self.seat, answers, self.conflicts | self.unlisted)
        pairs = open_pairs(self.connection, round)
        order = lots.shuffled(len(pairs), round.seed, lots.Purpose.QUEUE, self.seat)
        answered = {unordered((c.left, c.right)) for c in self.responses()}
        due = (pairs[index] for index in order.tolist())
        return with_random_sides(
            (
                pair
                for pair in due
                if self.gone.isdisjoint(pair) and unordered(pair) not in answered
            ),
            round.seed,
            self.seat,
        )

    def pending(self) -> list[Issued | None]:
        """Return the due comparisons, with None for any that `fill` has yet to issue or answer."""
        known = self._known() if self.round.abilities.plans_by_fitting else {}
        due = (
            None
            if (a in known and b in known) or self._turned(a, b)
            else self.issued.get(unordered((a, b)))
            for a, b in self.due()
        )
        return [c if c and c.stage == self.round.open_stage else None for c in due]

    def fill(self) -> list[Issued] | None:
        """Issue what is due, answer what the agent's estimates cover, and return the rest.

        None if going on would take a new fit. `pending` makes that with no lock held, and the
        method remembers it for the next call.
        """
        known, changed = self._known(), self.follow_estimates()
        while not (changed and self.round.abilities.plans_by_fitting):
            due = self.due()
            new = ((self.agent_id, pair) for pair in due if unordered(pair) not in self.issued)
            stored = issue(self.connection, new, self.round.open_stage)
            self.issued.update({pair: comparison for (_, pair), comparison in stored.items()})
            pending = [self.issued[unordered(pair)] for pair in due]
            self._turn_back([self.issued[unordered(pair)] for pair in due if self._turned(*pair)])
            stage = self.round.open_stage
            move_to_stage(self.connection, [c for c in pending if c.stage != stage], stage)
            if not (changed := self._answer(known, pending)):
                return pending
        return None

    def follow_estimates(self) -> bool:
        """Revise the answers that came from estimates, and return whether any changed."""
        derived = [c for c in self.responses() if c.source == "estimate"]
        return bool(derived) and self._answer(self._known(), derived)

    def _turned(self, left: int, right: int) -> bool:
        """Whether a voided import left this pair the other way round, which would mark a ballot."""
        stored = self.issued.get(unordered((left, right)))
        own = self.round.seal.hides_online_ballots and self.round.schedule == "personal"
        return bool(own and stored and stored.version and stored.left != left)

    def _turn_back(self, turned: list[Issued]) -> None:
        for comparison in turned:
            comparison.left, comparison.right = comparison.right, comparison.left
            this = comparisons.update().filter_by(id=comparison.id)
            self.connection.execute(this.values(flipped=comparison.left > comparison.right))

    def _known(self) -> dict[int, Any]:
        return {p: row for p, row in self.estimates().items() if row.uncertainty is not None}

    def _answer(self, known: dict[int, Any], wanted: Iterable[Issued]) -> bool:
        covered = [c for c in wanted if c.left in known and c.right in known and self.revisable(c)]
        if not covered:
            return False
        sides = [
            [number for p in (c.left, c.right) for number in (known[p].value, known[p].uncertainty)]
            for c in covered
        ]
        chances = snap(win_probability(*np.array(sides).T), self.round.scale).tolist()
        rows = [
            comparison.revise(self.round.id, chance, "estimate")
            for comparison, chance in zip(covered, chances, strict=True)
            if not comparison.holds(chance)
        ]
        if rows:
            self.connection.execute(judgments.insert(), rows)
        return bool(rows)
