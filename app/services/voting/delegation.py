"""Reading lists: dealing them, and finding another reader for a project that has lost one.

What is due follows from the rows alone, so any request may do it and a crash loses nothing.
"""

import secrets
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, bindparam, func, select

from app.core.arrays import Bools, Floats, ints
from app.core.methods import METHODS
from app.core.methods.personal_adaptive.reading_lists import reading_lists, with_other_readers
from app.core.selection.constraints import categories_of
from app.db.tables import agents, comparisons, conflicts, judgments, projects, readings
from app.services.round_row import RoundRow, load_round, locked_round, queue_setup, state_of
from app.services.runtime import Runtime
from app.services.voting.quorum import withdrawn_positions
from app.services.voting.responses import ANSWERED
from app.text import folded


@dataclass(frozen=True)
class Readers:
    """Each table has a row for each of `members`, and a column for each project.

    `held` leaves out what has been passed on. An excused agent is `allowed` only what they judged.
    """

    members: list[Any]
    has_list: Bools
    held: Bools
    allowed: Bools

    @property
    def lost(self) -> Bools:
        return self.held & ~self.allowed

    @property
    def present(self) -> Bools:
        """Who can be given more to read."""
        return np.array(
            [m.voided is None and not (m.excused or m.on_paper) for m in self.members], np.bool_
        )

    @property
    def newcomers(self) -> Bools:
        newcomers: Bools = self.present & ~self.has_list & self.allowed.any(axis=1)
        return newcomers

    def cells(self, table: Bools) -> list[tuple[int, int]]:
        """As (agent id, project position)."""
        return [(self.members[row].id, position) for row, position in np.argwhere(table).tolist()]


def readers_query(round: RoundRow) -> Select[*tuple[Any, ...]]:
    own = agents.c.round_id == round.id, agents.c.origin != "import"
    return select(agents).where(*own).order_by(agents.c.id)


def load_readers(connection: Connection, round: RoundRow) -> Readers:
    members = list(connection.execute(readers_query(round)))
    # The seed is public, so rows in the order of the names would let a list betray its reader.
    secrets.SystemRandom().shuffle(members)
    row_of = {member.id: row for row, member in enumerate(members)}

    def table(query: Select[*tuple[Any, ...]]) -> Bools:
        marked = np.zeros((len(members), round.project_count), np.bool_)
        for agent_id, *positions in connection.execute(query):
            if agent_id in row_of:
                marked[row_of[agent_id], positions] = True
        return marked

    listed = select(readings.c.agent_id, readings.c.position).filter_by(round_id=round.id)
    barred = select(conflicts.c.agent_id, projects.c.position).join(projects)
    later = judgments.alias()
    judged = (
        select(*comparisons.c["agent_id", "low", "high"])
        .select_from(agents.join(comparisons).join(judgments))
        .where(agents.c.round_id == round.id, agents.c.excused)
        .where(judgments.c.probability.is_not(None))
        .where(
            ~select(later)
            .where(later.c.comparison_id == comparisons.c.id, later.c.version > judgments.c.version)
            .exists()
        )
    )
    allowed = ~table(barred.where(projects.c.round_id == round.id))
    allowed[:, sorted(withdrawn_positions(connection, round))] = False
    allowed[[row_of[m.id] for m in members if m.voided is not None]] = False
    excused = [row_of[m.id] for m in members if m.excused]
    allowed[excused] &= table(judged)[excused]
    held = table(listed.filter_by(passed_on=False))
    return Readers(members, table(listed).sum(axis=1) > 0, held, allowed)


def settle_lists(runtime: Runtime, round_id: int) -> None:
    """Solve with no lock held, and store the solution only if nothing has moved meanwhile."""
    while True:
        with runtime.db.read() as connection:
            round = load_round(connection, round_id)
            readers = load_readers(connection, round)
            if state_of(round) != "open" or not (readers.lost.any() or readers.newcomers.any()):
                return
            seen = _version(connection, round)
            preference = _preference(connection, round, readers)
            unfinished = _unfinished(connection, round, readers)
        lists = _passed_on(readers, preference, unfinished, round.seed)
        if readers.newcomers.any():
            # Nobody else's list is topped up: they may have finished with it.
            open_to = np.where(readers.newcomers[:, None], readers.allowed, lists)
            lists = reading_lists(round.projects_per_agent, preference, open_to, round.seed, lists)
        with locked_round(runtime, round_id) as (connection, round):
            if state_of(round) == "open" and _version(connection, round) == seen:
                _store(connection, round, readers, lists)


def _passed_on(readers: Readers, preference: Floats, unfinished: Bools, seed: int) -> Bools:
    """Someone who has finished may never come back, so they are the last resort."""
    held, allowed, anyone = readers.held, readers.allowed, readers.present & readers.has_list
    lists = held & allowed
    for available in (anyone & unfinished, anyone):
        missing = held.sum(axis=0) - lists.sum(axis=0)
        lost = readers.lost & (readers.lost.cumsum(axis=0) <= missing)
        if lost.any():
            lists = with_other_readers(lists | lost, preference, allowed, seed, available)
    return lists


def _preference(connection: Connection, round: RoundRow, readers: Readers) -> Floats:
    own = select(projects.c.category).filter_by(round_id=round.id).order_by(projects.c.position)
    fields = [set(map(folded, categories_of(category))) for category in connection.scalars(own)]
    preference = np.zeros(readers.held.shape)
    for row, member in enumerate(readers.members):
        if known := {
            folded(name) for area in member.expertise or () for name in categories_of(area)
        }:
            preference[row] = [not known.isdisjoint(field) for field in fields]
    return preference


def _unfinished(connection: Connection, round: RoundRow, readers: Readers) -> Bools:
    counts = (
        select(comparisons.c.agent_id, func.count().label("given"))
        .join(agents)
        .where(agents.c.round_id == round.id, ANSWERED)
        .group_by(comparisons.c.agent_id)
    )
    given = {row.agent_id: row.given for row in connection.execute(counts)}
    lengths = (readers.held & readers.allowed).sum(axis=1).tolist()
    asked = ints(METHODS[round.method].questions(queue_setup(round, n)) for n in lengths)
    return ints(given.get(member.id, 0) for member in readers.members) < asked


def _version(connection: Connection, round: RoundRow) -> tuple[int, ...]:
    """Rows are only added or passed on, so their counts tell whether any has changed."""
    counts = select(func.count(), func.count().filter(readings.c.passed_on))
    return round.revision, *connection.execute(counts.where(readings.c.round_id == round.id)).one()


def _store(connection: Connection, round: RoundRow, readers: Readers, lists: Bools) -> None:
    if new := readers.cells(lists & ~readers.held):
        rows = [{"agent_id": agent, "position": p, "round_id": round.id} for agent, p in new]
        connection.execute(readings.insert(), rows)
    if lost := readers.cells(readers.lost):
        update = readings.update().filter_by(agent_id=bindparam("agent"), position=bindparam("p"))
        rows = [{"agent": agent, "p": p} for agent, p in lost]
        connection.execute(update.values(passed_on=True), rows)
