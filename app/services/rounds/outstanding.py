"""What an open round still lacks: members who have not finished, and projects without an answer."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, exists, or_, select

from app.db.tables import agents, comparisons, estimates, judgments, people, projects
from app.services.access.roles import Organizer
from app.services.ballots import status
from app.services.ballots.quorum import withdrawn_positions
from app.services.lifecycle import participation, reopening
from app.services.roll import with_people
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, rounds_of

_ROWS_PER_QUERY = 2_000


@dataclass(frozen=True)
class Member:
    id: int
    name: str | None
    email: str | None
    status: status.AgentStatus
    excused: bool
    unsubscribed: bool
    # Whether a mail about their reopened ballot is sent or on its way.
    told: bool

    @property
    def awaits_mail(self) -> bool:
        return bool(self.email) and not (self.unsubscribed or self.told)


@dataclass(frozen=True)
class Unanswered:
    """`titles` is empty in a sealed round, where they would show what the first voters answered."""

    any: bool
    titles: list[str]


def list_panel(runtime: Runtime, organizer: Organizer) -> list[Member]:
    """Return a panel's members who are not voided. A crowd has none."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        if not participation.is_panel(connection, round):
            return []
        return _members(connection, round, None)


def list_reopened(runtime: Runtime, organizer: Organizer) -> list[Member]:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        ids = reopening.reopened_agents(connection, round)
        return _members(connection, round, ids) if ids else []


def _members(connection: Connection, round: StoredRound, among: list[int] | None) -> list[Member]:
    query = with_people(
        agents.c.id,
        *people.c["name", "email"],
        status.status_of(connection, round, among),
        agents.c.excused & ~agents.c.locked,
        people.c.unsubscribed,
        reopening.TOLD,
    ).where(agents.c.round_id == round.id, agents.c.voided.is_(None), agents.c.origin != "import")
    if among is not None:
        query = query.where(agents.c.id.in_(among))
    return [Member(*row) for row in connection.execute(query.order_by(agents.c.id))]


def find_unanswered(runtime: Runtime, organizer: Organizer) -> Unanswered:
    """Find the projects about which no answer or value counts. A skip is no answer."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        if round.state != "open":
            return Unanswered(any=False, titles=[])
        asking = [each for each in rounds_of(connection, round) or [round] if not each.uncontested]
        titles = [title for each in asking for title in _unanswered_titles(connection, each)]
    return Unanswered(any=bool(titles), titles=[] if round.seal.hides_result else titles)


def _unanswered_titles(connection: Connection, round: StoredRound) -> list[str]:
    withdrawn = withdrawn_positions(connection, round)
    left = set(range(round.project_count)) - withdrawn
    # A crowd's first few answers cover every project, so the rest are never read.
    while left and (rows := connection.execute(_counted(round, left, withdrawn)).all()):
        left.difference_update(*rows)
    named = select(projects.c.title).filter_by(round_id=round.id).order_by(projects.c.position)
    return list(connection.scalars(named.where(projects.c.position.in_(left))))


def _counted(
    round: StoredRound, about: set[int], withdrawn: frozenset[int]
) -> Select[*tuple[Any, ...]]:
    """Select the project positions of some answers that count and are about any of these."""
    positions: tuple[ColumnElement[int], ...]
    query: Select[*tuple[Any, ...]]
    if round.schedule == "values":
        positions, later = (estimates.c.position,), estimates.alias()
        revised = exists().where(
            later.c.agent_id == estimates.c.agent_id,
            later.c.position == estimates.c.position,
            later.c.version > estimates.c.version,
        )
        query = select(*positions).join_from(agents, estimates)
        query = query.where(estimates.c.value.is_not(None), ~revised)
    else:
        positions, later = (comparisons.c.low, comparisons.c.high), judgments.alias()
        revised = exists().where(
            later.c.comparison_id == comparisons.c.id, later.c.version > judgments.c.version
        )
        query = select(*positions).select_from(agents.join(comparisons).join(judgments))
        query = query.where(judgments.c.probability.is_not(None), ~revised)
    return query.where(
        agents.c.round_id == round.id,
        agents.c.voided.is_(None),
        or_(*(each.in_(about) for each in positions)),
        *(each.not_in(withdrawn) for each in positions),
        ~status.has_conflict(agents.c.id, *positions),
    ).limit(_ROWS_PER_QUERY)
