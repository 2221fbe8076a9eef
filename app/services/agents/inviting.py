"""Storing agents, and making their links and codes."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from app.db.tables import agents, credentials
from app.services import audit, roll, tokens
from app.services.access.roles import Organizer
from app.services.agents.roster import find_agent, on_roll
from app.services.agents.schemas import Invitation, Origin, Reissue
from app.services.ballots import locking
from app.services.ballots.of_people import ballots_of
from app.services.ballots.responses import VOTED_ONLINE
from app.services.lifecycle.opening import require_within_limits
from app.services.lifecycle.reading_lists import too_many_readers
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, locked_round, require_apart, rounds_of
from pairfund import limits
from pairfund.errors import InvalidInput, WrongState


def require_places(connection: Connection, round: StoredRound, more: int) -> None:
    present = connection.execute(select(func.count()).where(agents.c.round_id == round.id))
    total = present.scalar_one() + more
    if total > limits.AGENTS:
        message = "A round holds {most:,} <agents>."
        raise InvalidInput("too_many_agents", message, most=limits.AGENTS)
    if round.project_count:
        require_within_limits(round, round.project_count, total)


def store_agents(
    connection: Connection, round: StoredRound, rows: list[dict[str, Any]], origin: Origin
) -> list[Any]:
    if origin != "import":
        require_apart(round)
    readers = 0 if origin == "import" else len(rows)
    if refusal := too_many_readers(connection, round, round.project_count or 0, readers):
        raise refusal
    stored = roll.insert(connection, round, [row | {"origin": origin} for row in rows])
    require_places_in_rounds(connection, round)
    return stored


def staged_among(connection: Connection, round: StoredRound) -> StoredRound | None:
    """Return this round if it has stages, or a round of this election that has."""
    ballots = rounds_of(connection, round) or [round]
    return next((each for each in ballots if each.schedule == "staged"), None)


def require_places_in_rounds(connection: Connection, parent: StoredRound) -> None:
    """Raise if a round of this election is for a panel, and has just been given too many agents."""
    for round in rounds_of(connection, parent):
        if round.schedule == "staged":
            require_places(connection, round, 0)
        if refusal := too_many_readers(connection, round, round.project_count):
            raise refusal


def invite(
    connection: Connection,
    invited: Sequence[Any],
    base_url: str,
    *,
    codes: bool,
) -> list[Invitation]:
    items, rows = [], []
    for agent in invited:
        token, code = tokens.new_token(), tokens.new_code() if codes else None
        link = tokens.voting_link(base_url, token)
        items.append(
            Invitation(
                id=agent.id,
                name=agent.name,
                email=agent.email,
                token=token,
                link=link,
                code=code,
                external_id=agent.external_id,
                language=agent.language,
            )
        )
        rows.append(tokens.credential(token, "agent", person_id=agent.person_id))
        if code:
            rows.append(tokens.credential(code, "code", person_id=agent.person_id))
    connection.execute(credentials.insert(), rows)
    return items


def protect_ballots(
    connection: Connection, round: StoredRound, ids: Collection[int], *, may_lock: bool
) -> None:
    """Prepare every sealed ballot of these agents' people for a link that staff may hold.

    A page that has not warned of locking a ballot passes `may_lock=False`, and is then refused.
    """
    if not round.seal.hides_online_ballots:
        return
    for ballot, theirs in ballots_of(connection, round, ids):
        begun = select(agents.c.id).where(agents.c.id.in_(theirs), locking.BEGUN)
        if not may_lock and connection.scalar(begun.where(VOTED_ONLINE, ~agents.c.locked).limit(1)):
            message = (
                "Nothing was changed. This <agent> has begun to vote, so it would lock their "
                "ballot. Read the warning, and send the form again if you still want to."
            )
            raise WrongState("would_lock_ballot", message)
        for agent_id in connection.scalars(begun).all():
            locking.before_new_link(connection, ballot, agent_id)


def reissue(
    runtime: Runtime,
    organizer: Organizer,
    agent_id: int,
    request: Reissue,
    base_url: str,
    *,
    may_lock: bool = True,
) -> Invitation:
    """Replace a lost link and code. The agent's answers stay, and if sealed are locked."""
    organizer, agent_id = on_roll(runtime, organizer, agent_id)
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        agent = find_agent(connection, round, agent_id)
        if agent.voided is not None:
            raise WrongState("agent_voided", "This <agent> has been voided.", field="agent")
        connection.execute(credentials.delete().filter_by(person_id=agent.person_id))
        protect_ballots(connection, round, [agent.id], may_lock=may_lock)
        audit.log(
            connection,
            round.id,
            organizer.actor,
            "reissue",
            agent_id=agent.id,
            reason=request.reason,
        )
        return invite(connection, [agent], base_url, codes=request.code)[0]
