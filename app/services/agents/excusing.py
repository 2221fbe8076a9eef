"""Excusing an agent. Unlike a voided one, they keep their answers and may still give more."""

from contextlib import suppress

from sqlalchemy import Connection, exists

from app.db.tables import agents, mails, people
from app.services import audit, outbox
from app.services.access.roles import Organizer
from app.services.agents.roster import describe_agent, find_agent
from app.services.agents.schemas import Agent
from app.services.lifecycle.advancing import changing_round
from app.services.lifecycle.reopening import reopened_agents
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, require_ballot
from pairfund.errors import Unavailable


def excuse_agent(
    runtime: Runtime, organizer: Organizer, agent_id: int, reason: str | None = None
) -> Agent:
    """Stop waiting for this agent, and tell them by mail. Repeating it changes nothing."""
    with changing_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        require_ballot(round)
        if not find_agent(connection, round, agent_id).excused:
            connection.execute(agents.update().filter_by(id=agent_id).values(excused=True))
            audit.log(
                connection, round.id, organizer.actor, "excuse", agent_id=agent_id, reason=reason
            )
            if runtime.settings.smtp_url:
                _tell(connection, round, agent_id)
        agent = describe_agent(connection, round, agent_id)
    return with_reopened(runtime, organizer, agent)


def with_reopened(runtime: Runtime, organizer: Organizer, agent: Agent) -> Agent:
    """Add whose ballots are reopened, once a change is committed and the round has moved on."""
    with suppress(Unavailable), runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        agent.reopened_agents = reopened_agents(connection, round)
    return agent


def _tell(connection: Connection, round: StoredRound, agent_id: int) -> None:
    who = [agents.c.id == agent_id, people.c.email.is_not(None)]
    if round.state == "draft":
        # Otherwise it might be the first that they hear of the round.
        who.append(exists().where(mails.c.agent_id == agents.c.id))
    outbox.mail_each(connection, "excused", *who, urgent=True)
