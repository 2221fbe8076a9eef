"""Voided agents and conflicts of interest.

Nothing is deleted. Each event is stamped with a new revision, and the count leaves out what it
bars. Repeating one changes nothing.
"""

from sqlalchemy import select

from app.db.tables import conflicts
from app.services import audit
from app.services.access.roles import Bearer, Organizer
from app.services.agents import removing
from app.services.agents.excusing import with_reopened
from app.services.agents.roster import describe_agent, find_agent, on_roll
from app.services.agents.schemas import Agent, Conflict
from app.services.lifecycle.advancing import changing_round
from app.services.lifecycle.reopening import logging_reopened
from app.services.projects.editing import find_project
from app.services.runtime import Runtime
from app.services.stored_round import TAKING_PAPER, load_round, next_revision, require_state
from app.services.voting import queues
from app.services.voting.agent_transaction import voter_for
from app.services.voting.schemas import OwnConflict, Queue
from pairfund.errors import WrongState


def void_agent(runtime: Runtime, organizer: Organizer, agent_id: int, reason: str) -> Agent:
    """Void an agent. In an election, that voids all of the person's ballots."""
    keeper, entry = on_roll(runtime, organizer, agent_id)
    with changing_round(runtime, keeper.round_id, "draft", *TAKING_PAPER) as (connection, round):
        if find_agent(connection, round, entry).voided is None:
            removing.void(connection, round, keeper.actor, [entry], reason)
        agent = describe_agent(connection, load_round(connection, organizer.round_id), agent_id)
    return with_reopened(runtime, organizer, agent)


def declare_conflict(
    runtime: Runtime, organizer: Organizer, agent_id: int, conflict: Conflict
) -> Agent:
    agent = _declare(runtime, organizer.round_id, organizer.actor, agent_id, conflict)
    return with_reopened(runtime, organizer, agent)


def declare_own_conflict(runtime: Runtime, bearer: Bearer, conflict: OwnConflict) -> Queue:
    with voter_for(runtime, bearer) as voter:
        require_state(voter.round, "open")
        voter.require_own_ballot()
    _declare(runtime, voter.round.id, "agent", voter.id, conflict)
    return queues.get_queue(runtime, bearer)


def _declare(
    runtime: Runtime, round_id: int, actor: str, agent_id: int, conflict: Conflict | OwnConflict
) -> Agent:
    with changing_round(runtime, round_id, "draft", "open") as (connection, round):
        agent = find_agent(connection, round, agent_id)
        if round.seal.hides_conflicts and (actor != "agent" or agent.locked):
            message = (
                "The bundle shows each ballot's conflicts, so in a sealed round one would tell "
                "whose ballot it is. The voter can declare it with their own link."
            )
            raise WrongState("sealed", message)
        project = find_project(connection, round, conflict.key)
        pair = {"agent_id": agent.id, "project_id": project.id}
        if connection.execute(select(conflicts).filter_by(**pair)).first():
            return describe_agent(connection, round, agent_id)
        # A voter who declares their own is shown any new questions at once.
        with logging_reopened(connection, round, [] if actor == "agent" else [agent.id]):
            revision = next_revision(connection, round)
            if round.state == "draft":
                # A draft's conflicts are typed down a list, whose order the bundle must not show.
                revision = 1
            connection.execute(conflicts.insert().values(**pair, revision=revision))
            if not round.seal.hides_conflicts:
                audit.log(
                    connection,
                    round.id,
                    actor,
                    "conflict",
                    agent_id=agent.id,
                    detail=project.key,
                    reason=conflict.reason,
                )
        return describe_agent(connection, load_round(connection, round.id), agent_id)
