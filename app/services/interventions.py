"""What goes wrong in mid-round: withdrawals, voided agents and conflicts of interest.

Nothing is deleted. Each event is stamped with a new revision, and the count leaves out what it
bars. Repeating one changes nothing.
"""

from sqlalchemy import Connection, select

from app.db.tables import agents, conflicts, projects
from app.services import audit, queues, stages
from app.services.access import Bearer, Organizer
from app.services.agents import find_agent, get_agent
from app.services.projects import describe, find_project
from app.services.round_rows import RoundRow, locked_round, require_state, update_round
from app.services.runtime import Runtime
from app.services.schemas.agents import Agent, Conflict
from app.services.schemas.projects import Project
from app.services.schemas.voting import OwnConflict, Queue
from app.services.voter import take_seat, voter_for


def withdraw_project(runtime: Runtime, organizer: Organizer, key: str, reason: str) -> Project:
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        project = find_project(connection, round, key)
        if project.withdrawn is None:
            revision = _next_revision(connection, round)
            connection.execute(
                projects.update().filter_by(id=project.id).values(withdrawn=revision)
            )
            audit.log(
                connection, round.id, organizer.actor, "withdraw", detail=project.key, reason=reason
            )
        withdrawn = describe(round, find_project(connection, round, key))
    stages.settle(runtime, organizer.round_id)
    return withdrawn


def void_agent(runtime: Runtime, organizer: Organizer, agent_id: int, reason: str) -> Agent:
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        if find_agent(connection, round, agent_id).voided is None:
            revision = _next_revision(connection, round)
            connection.execute(agents.update().filter_by(id=agent_id).values(voided=revision))
            audit.log(
                connection, round.id, organizer.actor, "void", agent_id=agent_id, reason=reason
            )
    stages.settle(runtime, organizer.round_id)
    return get_agent(runtime, organizer, agent_id)


def declare_conflict(
    runtime: Runtime, organizer: Organizer, agent_id: int, conflict: Conflict
) -> Agent:
    _declare(runtime, organizer.round_id, organizer.actor, agent_id, conflict)
    return get_agent(runtime, organizer, agent_id)


def declare_own_conflict(runtime: Runtime, bearer: Bearer, conflict: OwnConflict) -> Queue:
    with voter_for(runtime, bearer) as voter:
        require_state(voter.round, "open")
    _declare(runtime, voter.round.id, "agent", voter.id, conflict)
    return queues.get_queue(runtime, bearer)


def _declare(
    runtime: Runtime, round_id: int, actor: str, agent_id: int, conflict: Conflict | OwnConflict
) -> None:
    with locked_round(runtime, round_id, "draft", "open") as (connection, round):
        agent = find_agent(connection, round, agent_id)
        project = find_project(connection, round, conflict.key)
        pair = {"agent_id": agent.id, "project_id": project.id}
        if connection.execute(select(conflicts).filter_by(**pair)).first():
            return
        if agent.seat is None:
            take_seat(connection, round.id, agent.id)
        revision = _next_revision(connection, round)
        connection.execute(conflicts.insert().values(**pair, revision=revision))
        audit.log(
            connection,
            round.id,
            actor,
            "conflict",
            agent_id=agent.id,
            detail=project.key,
            reason=conflict.reason,
        )
    stages.settle(runtime, round_id)


def _next_revision(connection: Connection, round: RoundRow) -> int:
    revision: int = round.revision + 1
    update_round(connection, round.id, revision=revision)
    return revision
