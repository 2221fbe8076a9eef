"""Adding agents, and making their links and codes."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from app import limits
from app.db.tables import agents, credentials
from app.errors import InvalidInput, WrongState
from app.services import audit
from app.services.access import tokens
from app.services.access.roles import Organizer
from app.services.agents.roster import find_agent
from app.services.agents.schemas import Invitation, NewAgents, Origin, Reissue
from app.services.fields import Page
from app.services.round_row import RoundRow, locked_round
from app.services.rounds.opening import require_bearable
from app.services.runtime import Runtime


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
