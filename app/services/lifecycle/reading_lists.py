"""Reading lists: dealing them, and finding another reader for a project that has lost one."""

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, bindparam, func, select

from app.db.tables import agents, comparisons, conflicts, judgments, projects, readings
from app.services.ballots.responses import ANSWERED
from app.services.lifecycle.draft_lists import load_draft_lists
from app.services.lifecycle.reopening import logging_reopened
from app.services.roll import AGENTS
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, locked_round, queue_setup
from pairfund import limits
from pairfund.core.arrays import Bools, Floats, Ints, ints
from pairfund.core.methods.personal_adaptive.reading_lists import reading_lists, with_other_readers
from pairfund.core.selection.constraints import categories_of
from pairfund.errors import WrongState
from pairfund.text import folded


@dataclass(frozen=True)
class Readers:
    """Each table has a row for each of `members`, and a column for each project.

    `held` leaves out what has been passed on. An excused agent is `allowed` only what they judged,
    and nobody what a manager took off their list. The rest of the draft's lists is in `dealt` and
    `put_on`, until the first lists are stored.
    """

    members: list[Any]
    projects: list[Any]
    has_list: Bools
    held: Bools
    allowed: Bools
    dealt: Bools
    put_on: Bools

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
        """Return a table's marked cells as (agent id, project position)."""
        return [(self.members[row].id, position) for row, position in np.argwhere(table).tolist()]


def readers_query(round: StoredRound) -> Select[*tuple[Any, ...]]:
    own = agents.c.round_id == round.id, agents.c.origin != "import"
    return AGENTS.where(*own).order_by(agents.c.id)


def too_many_readers(
    connection: Connection, round: StoredRound, projects: int, more: int = 0
) -> WrongState | None:
    """Return a refusal if the panel is too large for reading lists.

    Dealing takes seconds at the limit, and each latecomer has all the lists loaded again.
    """
    if not round.projects_per_agent:
        return None
    present = select(func.count()).select_from(readers_query(round).subquery())
    most = min(limits.READERS, limits.READING_CELLS // max(1, projects))
    if connection.execute(present).scalar_one() + more <= most:
        return None
    message = (
        "reading lists are for a panel, here of at most {most:,} <agents>. For a crowd, use "
        "'focused' or 'cyclic', which also show each voter only some projects."
    )
    return WrongState("too_many_agents", message, at="projects_per_agent", most=most)


def load_readers(connection: Connection, round: StoredRound) -> Readers:
    members = list(connection.execute(readers_query(round)))
    # The seed is public, so rows in the order of the names would let a list betray its reader.
    secrets.SystemRandom().shuffle(members)
    row_of = {member.id: row for row, member in enumerate(members)}

    own = select(*projects.c["id", "key", "category", "withdrawn"]).filter_by(round_id=round.id)
    # By key, as opening numbers them.
    columns = sorted(connection.execute(own), key=lambda project: project.key)
    column_of = {project.id: column for column, project in enumerate(columns)}

    def table(cells: Iterable[Sequence[int]]) -> Bools:
        marked = np.zeros((len(members), len(columns)), np.bool_)
        for agent_id, *positions in cells:
            if agent_id in row_of:
                marked[row_of[agent_id], positions] = True
        return marked

    def table_by_id(cells: Iterable[Sequence[int]]) -> Bools:
        return table((agent_id, column_of[project_id]) for agent_id, project_id in cells)

    listed = select(readings.c.agent_id, readings.c.position).filter_by(round_id=round.id)
    barred = select(conflicts.c.agent_id, conflicts.c.project_id).join(projects)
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
    allowed = ~table_by_id(connection.execute(barred.where(projects.c.round_id == round.id)))
    allowed[:, [project.withdrawn is not None for project in columns]] = False
    allowed[[row_of[m.id] for m in members if m.voided is not None]] = False
    excused = [row_of[m.id] for m in members if m.excused]
    allowed[excused] &= table(connection.execute(judged))[excused]
    held = table(connection.execute(listed.filter_by(passed_on=False)))
    has_list = table(connection.execute(listed)).sum(axis=1) > 0
    draft = load_draft_lists(connection, round)
    wanted = allowed & ~table_by_id(draft.taken_off)
    if round.state != "draft":
        # Only after a withdrawal between opening and dealing. A short list would not recount.
        short = ~has_list & (wanted.sum(axis=1) < (round.projects_per_agent or 0))
        wanted[short] = allowed[short]
    dealt, put_on = (
        table_by_id(() if has_list.any() else cells) for cells in (draft.dealt, draft.put_on)
    )
    return Readers(members, columns, has_list, held, wanted, dealt, put_on)


def deal(runtime: Runtime, round: StoredRound) -> bool:
    """Give newcomers their lists, and lost projects a reader. Return False if none is due.

    It solves with no lock held, and stores the solution only if nothing has changed meanwhile.
    """
    if not round.projects_per_agent:
        return False
    with runtime.db.read() as connection:
        round = load_round(connection, round.id)
        readers = load_readers(connection, round)
        if not (readers.lost.any() or readers.newcomers.any()):
            return False
        seen = _version(connection, round)
        given = _responses(connection, round, readers)
    lists = _passed_on(round, readers, _preference(readers), given)
    if readers.newcomers.any():
        lists = with_newcomers(round, readers, lists)
    with locked_round(runtime, round.id) as (connection, round):
        if round.state == "open" and _version(connection, round) == seen:
            _store(connection, round, readers, lists)
    return True


def with_newcomers(round: StoredRound, readers: Readers, lists: Bools) -> Bools:
    """Add a full list for each newcomer, which starts from their list in the draft."""
    allowed, preference = readers.allowed, _preference(readers)
    lists = lists | ((readers.dealt | readers.put_on) & allowed)
    # A project that a manager moved from one list to another needs no further reader.
    lost, moved = readers.dealt & ~allowed, (readers.put_on & ~readers.dealt).sum(axis=0)
    lost &= lost.cumsum(axis=0) > moved
    if lost.any():
        lists = with_other_readers(lists | lost, preference, allowed, round.seed, readers.newcomers)
    # Nobody else's list is topped up: they may have finished with it.
    open_to = np.where(readers.newcomers[:, None], allowed, lists)
    return reading_lists(round.projects_per_agent or 0, preference, open_to, round.seed, lists)


def _passed_on(round: StoredRound, readers: Readers, preference: Floats, given: Ints) -> Bools:
    """Return the lists with each lost project given to another reader.

    Someone who has finished may never come back, so they are the last resort. Someone who has
    reached the round's cap would be asked nothing, and only seem to be a reader.
    """
    held, allowed, anyone = readers.held, readers.allowed, readers.present & readers.has_list
    if round.questions_per_agent:
        anyone &= given < round.questions_per_agent
    lists, method = held & allowed, round.abilities
    asked = ints(method.questions(queue_setup(round, n)) for n in lists.sum(axis=1).tolist())
    for available in (anyone & (given < asked), anyone):
        missing = held.sum(axis=0) - lists.sum(axis=0)
        lost = readers.lost & (readers.lost.cumsum(axis=0) <= missing)
        if lost.any():
            lists = with_other_readers(lists | lost, preference, allowed, round.seed, available)
    return lists


def _preference(readers: Readers) -> Floats:
    fields = [set(map(folded, categories_of(project.category))) for project in readers.projects]
    preference = np.zeros(readers.held.shape)
    for row, member in enumerate(readers.members):
        if known := {
            folded(name) for area in member.expertise or () for name in categories_of(area)
        }:
            preference[row] = [not known.isdisjoint(field) for field in fields]
    return preference


def _responses(connection: Connection, round: StoredRound, readers: Readers) -> Ints:
    counts = (
        select(comparisons.c.agent_id, func.count().label("given"))
        .join(agents)
        .where(agents.c.round_id == round.id, ANSWERED)
        .group_by(comparisons.c.agent_id)
    )
    given = {row.agent_id: row.given for row in connection.execute(counts)}
    return ints(given.get(member.id, 0) for member in readers.members)


def _version(connection: Connection, round: StoredRound) -> tuple[int, ...]:
    """Return a value that changes whenever the lists do.

    Rows are only added or passed on, so their counts tell whether any has changed.
    """
    counts = select(func.count(), func.count().filter(readings.c.passed_on))
    return round.revision, *connection.execute(counts.where(readings.c.round_id == round.id)).one()


def _store(connection: Connection, round: StoredRound, readers: Readers, lists: Bools) -> None:
    if new := readers.cells(lists & ~readers.held):
        rows = [{"agent_id": agent, "position": p, "round_id": round.id} for agent, p in new]
        with logging_reopened(connection, round, {agent for agent, _ in new}):
            connection.execute(readings.insert(), rows)
    if lost := readers.cells(readers.lost):
        update = readings.update().filter_by(agent_id=bindparam("agent"), position=bindparam("p"))
        rows = [{"agent": agent, "p": p} for agent, p in lost]
        connection.execute(update.values(passed_on=True), rows)
