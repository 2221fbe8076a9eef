"""Inviting and listing a round's agents."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from app import limits
from app.db.tables import (
    actions,
    agents,
    comparisons,
    conflicts,
    credentials,
    estimates,
    judgments,
    projects,
)
from app.errors import InvalidInput, NotFound, WrongState
from app.services import audit, tokens
from app.services.access import Organizer
from app.services.opening import require_bearable
from app.services.paging import Paging, fetch_page
from app.services.round_rows import RoundRow, load_round, locked_round, schedule_of
from app.services.runtime import Runtime
from app.services.schemas.agents import Agent, Erased, Invitation, NewAgents, Origin, Reissue
from app.services.schemas.fields import MAX_ID, Page


def add_agents(
    runtime: Runtime, organizer: Organizer, new: NewAgents, base_url: str
) -> Page[Invitation]:
    if (new.count is None) == (new.names is None):
        message = "Give either count or names, and not both."
        raise InvalidInput("count_or_names", message, field="count")
    names: Sequence[str | None] = new.names or [None] * (new.count or 0)
    # Shared, so that a large batch of invitations does not stop the voting.
    with locked_round(runtime, organizer.round_id, "draft", "open", shared=True) as (
        connection,
        round,
    ):
        require_places(connection, round, len(names))
        added = store_agents(connection, round, [{"name": name} for name in names], "invited")
        audit.log(connection, round.id, organizer.actor, "add_agents", detail=str(len(names)))
        items = invite(connection, round, added, base_url, codes=new.codes)
    return Page(items=items, next_cursor=None)


def require_places(connection: Connection, round: RoundRow, more: int) -> None:
    present = connection.execute(select(func.count()).where(agents.c.round_id == round.id))
    total = present.scalar_one() + more
    if total > limits.AGENTS:
        raise InvalidInput("too_many_agents", f"A round holds {limits.AGENTS:,} agents.")
    if round.project_count:
        require_bearable(round, round.project_count, total)


def store_agents(
    connection: Connection, round: RoundRow, rows: list[dict[str, Any]], origin: Origin
) -> list[Any]:
    stored = connection.execute(
        agents.insert().returning(agents.c.id, agents.c.name, agents.c.seat),
        [{**row, "round_id": round.id, "origin": origin} for row in rows],
    )
    return sorted(stored, key=lambda agent: agent.id)


def invite(
    connection: Connection, round: RoundRow, invited: Sequence[Any], base_url: str, *, codes: bool
) -> list[Invitation]:
    items, rows = [], []
    for agent in invited:
        token, code = tokens.new_token(), tokens.new_code() if codes else None
        link = tokens.voting_link(base_url, token)
        items.append(Invitation(id=agent.id, name=agent.name, token=token, link=link, code=code))
        rows.append(tokens.credential(token, "agent", round.id, agent.id))
        if code:
            rows.append(tokens.credential(code, "code", round.id, agent.id))
    connection.execute(credentials.insert(), rows)
    return items


def reissue(
    runtime: Runtime, organizer: Organizer, agent_id: int, request: Reissue, base_url: str
) -> Invitation:
    """Replace a lost link and code. The agent's answers stay."""
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        agent = find_agent(connection, round, agent_id)
        if agent.voided is not None:
            raise WrongState("agent_voided", "This agent has been voided.", field="agent")
        connection.execute(credentials.delete().filter_by(agent_id=agent.id))
        audit.log(
            connection,
            round.id,
            organizer.actor,
            "reissue",
            agent_id=agent.id,
            reason=request.reason,
        )
        return invite(connection, round, [agent], base_url, codes=request.code)[0]


def list_agents(
    runtime: Runtime, organizer: Organizer, paging: Paging, only: Sequence[int] | None = None
) -> Page[Agent]:
    """In the order in which they were added."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        query = _with_responses(round)
        if only is not None:
            query = query.where(agents.c.id.in_(only))
        rows, cursor = fetch_page(connection, query, agents.c.id, paging)
        return Page(items=_describe(connection, rows), next_cursor=cursor)


def get_agent(runtime: Runtime, organizer: Organizer, agent_id: int) -> Agent:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        return _describe(connection, [find_agent(connection, round, agent_id)])[0]


def erase_names(runtime: Runtime, organizer: Organizer, reason: str | None) -> Erased:
    """Also erases the reasons logged about agents, which tend to name them."""
    with locked_round(runtime, organizer.round_id, "closed") as (connection, round):
        named = agents.c.round_id == round.id, agents.c.name.is_not(None)
        erased = connection.execute(agents.update().where(*named).values(name=None)).rowcount
        about_agents = actions.c.round_id == round.id, actions.c.agent_id.is_not(None)
        connection.execute(actions.update().where(*about_agents).values(reason=None))
        audit.log(connection, round.id, organizer.actor, "erase_names", reason=reason)
    runtime.db.checkpoint()
    return Erased(names=erased)


def find_agent(connection: Connection, round: RoundRow, agent_id: int) -> Any:
    query = _with_responses(round).where(agents.c.id == agent_id)
    row = connection.execute(query).first() if 0 < agent_id <= MAX_ID else None
    if row is None:
        raise NotFound("agent_not_found", "agent: this round has no such agent.", field="agent")
    return row


def _with_responses(round: RoundRow) -> Any:
    if schedule_of(round) == "values":
        own = [estimates.c.agent_id == agents.c.id, estimates.c.version == 1]
    else:
        own = [
            comparisons.c.agent_id == agents.c.id,
            judgments.c.comparison_id == comparisons.c.id,
            judgments.c.version == 1,
        ]
    responses = select(func.count()).where(*own).correlate(agents).scalar_subquery()
    return select(agents, responses.label("responses")).where(agents.c.round_id == round.id)


def _describe(connection: Connection, rows: Sequence[Any]) -> list[Agent]:
    barred = defaultdict(list)
    for agent_id, key in connection.execute(
        select(conflicts.c.agent_id, projects.c.key)
        .join(projects)
        .where(conflicts.c.agent_id.in_([row.id for row in rows]))
        .order_by(conflicts.c.revision)
    ):
        barred[agent_id].append(key)
    return [
        Agent.model_validate(
            {**row._mapping, "voided": row.voided is not None, "conflicts": barred[row.id]}
        )
        for row in rows
    ]
