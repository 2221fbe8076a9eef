"""Listing and finding a round's agents."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Connection, func, literal, select

from app.db.tables import (
    agents,
    comparisons,
    conflicts,
    estimates,
    mails,
    people,
    projects,
)
from app.services import districts
from app.services.access import roles
from app.services.access.roles import Organizer
from app.services.agents.schemas import Agent, AgentFilter
from app.services.agents.visible_mail import visible_mail
from app.services.ballots.of_people import in_any_ballot, over_all_ballots
from app.services.ballots.responses import ANSWERED, TOOK_PART, VALUE_STANDS
from app.services.ballots.status import status_of
from app.services.inputs.fields import MAX_ID, Page, email_key
from app.services.inputs.paging import Paging, fetch_page
from app.services.roll import AGENTS
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, parent_of
from pairfund.errors import NotFound


def list_agents(
    runtime: Runtime,
    organizer: Organizer,
    paging: Paging,
    only: Sequence[int] | None = None,
    where: AgentFilter | None = None,
) -> Page[Agent]:
    """List the agents in the order in which they were added."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        query = _with_responses(round).where(
            *_conditions(connection, round, where or AgentFilter())
        )
        if only is not None:
            query = query.where(agents.c.id.in_(only))
        rows, cursor = fetch_page(connection, query, agents.c.id, paging)
        return Page(items=_describe(connection, round, rows), next_cursor=cursor)


def _conditions(
    connection: Connection, round: StoredRound, where: AgentFilter
) -> Iterator[ColumnElement[bool]]:
    keys = {"external_id": where.external_id, "email_key": where.email and email_key(where.email)}
    for name, value in keys.items():
        if value:
            own = select(people.c.id).filter_by(election_id=round.election_id, **{name: value})
            yield agents.c.person_id.in_(own.correlate(None))
    if where.status:
        yield status_of(connection, round) == where.status
    if where.unreachable:
        ended = select(mails.c.state).where(
            mails.c.agent_id == agents.c.id, mails.c.state.not_in(("queued", "sending", "skipped"))
        )
        last = (
            ended.where(visible_mail(round)).order_by(mails.c.id.desc()).limit(1).scalar_subquery()
        )
        yield agents.c.voided.is_(None) & (people.c.email.is_(None) | (last == "failed"))
    if text := where.search:
        matches = people.c.name.icontains(text, autoescape=True)
        matches |= people.c.email.icontains(text, autoescape=True)
        matches |= people.c.email_key.contains(email_key(text), autoescape=True)
        matches |= func.lower(people.c.external_id) == func.lower(text)
        if text.isdecimal() and len(text) < 19:
            matches |= agents.c.id == literal(int(text), BigInteger)
        yield matches


def get_agent(runtime: Runtime, organizer: Organizer, agent_id: int) -> Agent:
    with runtime.db.read() as connection:
        return describe_agent(connection, load_round(connection, organizer.round_id), agent_id)


def describe_agent(connection: Connection, round: StoredRound, agent_id: int) -> Agent:
    return _describe(connection, round, [find_agent(connection, round, agent_id)])[0]


def find_agent(connection: Connection, round: StoredRound, agent_id: int) -> Any:
    query = _with_responses(round).where(agents.c.id == agent_id)
    row = connection.execute(query).first() if 0 < agent_id <= MAX_ID else None
    if row is None:
        raise NotFound("agent_not_found", "this round has no such <agent>.", at="agent")
    return row


def on_roll(runtime: Runtime, organizer: Organizer, agent_id: int) -> tuple[Organizer, int]:
    """Return the caller and the agent as those of the round that holds the person's roll entry.

    So what is done to a person in one round of an election covers all of their ballots.
    """
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        entry = None
        if round.in_election:
            person = find_agent(connection, round, agent_id).person_id
            listed = select(agents.c.id).filter_by(round_id=parent_of(connection, round).id)
            entry = connection.scalar(listed.filter_by(person_id=person))
    return (roles.for_election(runtime, organizer), entry) if entry else (organizer, agent_id)


def _with_responses(round: StoredRound) -> Any:
    valued = _count(estimates.c.agent_id == agents.c.id, VALUE_STANDS)
    answered = _count(comparisons.c.agent_id == agents.c.id, ANSWERED)
    if round.is_election:
        responses = over_all_ballots(round, func.coalesce(func.nullif(answered, 0), valued))
    else:
        responses = valued if round.schedule == "values" else answered
    counts = (
        responses.label("responses"),
        in_any_ballot(round, TOOK_PART).label("took_part"),
        in_any_ballot(round, agents.c.locked).label("any_locked"),
    )
    return AGENTS.add_columns(*counts).where(agents.c.round_id == round.id)


def _count(*conditions: ColumnElement[bool]) -> ColumnElement[int]:
    return select(func.count()).where(*conditions).correlate(agents).scalar_subquery()


def _describe(connection: Connection, round: StoredRound, rows: Sequence[Any]) -> list[Agent]:
    """Describe these agents, without what a seal hides.

    A seat, a conflict or a number of responses would each pick a sealed ballot out.
    """
    sealed = round.seal.hides_ballot_details
    barred = defaultdict(list)
    for agent_id, key in connection.execute(
        select(conflicts.c.agent_id, projects.c.key)
        .join(projects)
        .where(conflicts.c.agent_id.in_([] if sealed else [row.id for row in rows]))
        .order_by(conflicts.c.revision)
    ):
        barred[agent_id].append(key)
    ids = [row.id for row in rows]
    statuses = select(agents.c.id, status_of(connection, round, ids)).where(agents.c.id.in_(ids))
    status = dict(connection.execute(statuses).all())
    places = districts.of_people(connection, round, [row.person_id for row in rows])
    return [
        Agent.model_validate(
            {
                **row._mapping,
                "voided": row.voided is not None,
                "voted": row.took_part,
                "locked": row.any_locked,
                "voting_district": places.get(row.person_id),
                "seat": None if sealed else row.seat,
                "responses": int(row.took_part) if sealed else row.responses,
                "conflicts": barred[row.id],
                "status": status[row.id],
                "groups": row.groups or {},
                "expertise": row.expertise or [],
            }
        )
        for row in rows
    ]
