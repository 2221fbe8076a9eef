"""The one rule for which projects an agent may read."""

from sqlalchemy import ColumnElement, exists, false

from app.db.tables import agents, conflicts, projects, readings
from app.services.round_settings import reads_first
from app.services.stored_round import StoredRound


def may_read(round: StoredRound, agent_id: int | None) -> ColumnElement[bool]:
    """Return the condition on `projects` under which an agent may read one.

    The agent is not voided, has no conflict of interest in it, and has it on their reading list
    if the round has lists. Where a seal hides all that, `agent_id` is None or 0, and a panel's
    member reads nothing.
    """
    if not agent_id:
        return false() if reads_first(round) else projects.c.round_id == round.id
    voided = exists().where(agents.c.id == agent_id, agents.c.voided.is_not(None))
    barred = exists().where(
        conflicts.c.agent_id == agent_id, conflicts.c.project_id == projects.c.id
    )
    allowed = (projects.c.round_id == round.id) & ~voided & ~barred
    if not round.projects_per_agent:
        return allowed
    return allowed & exists().where(
        readings.c.agent_id == agent_id, readings.c.position == projects.c.position
    )


def may_judge(round: StoredRound, agent_id: int) -> ColumnElement[bool]:
    """Return the condition for the projects that the agent may read, less those withdrawn."""
    return may_read(round, agent_id) & projects.c.withdrawn.is_(None)
