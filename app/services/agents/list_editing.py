"""Shaping the reading lists in a draft. Opening keeps what was decided, and deals the rest."""

from sqlalchemy import Connection, select

from app.db.database import upsert
from app.db.tables import conflicts, draft_readings
from app.services import audit
from app.services.access.roles import Organizer
from app.services.agents.readers import get_reading_lists, require_lists
from app.services.agents.roster import find_agent
from app.services.agents.schemas import ReadingLists
from app.services.lifecycle import draft_lists, reading_lists
from app.services.projects.editing import find_project
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, locked_round, require_state
from pairfund.errors import WrongState

_CELL = "agent_id", "project_id"


def choose(
    runtime: Runtime, organizer: Organizer, agent_id: int, key: str, *, on_list: bool
) -> ReadingLists:
    """Put a project on an agent's list, or take it off and keep it off."""
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        _require_changeable(round)
        agent = find_agent(connection, round, agent_id)
        project = find_project(connection, round, key)
        cell = {"agent_id": agent.id, "project_id": project.id}
        if on_list and (agent.voided is not None or agent.excused):
            raise WrongState("agent_not_reading", "This <agent> is voided or excused.")
        if on_list and project.withdrawn is not None:
            raise WrongState("project_withdrawn", "'{key}' has been withdrawn.", at="key", key=key)
        if on_list and connection.execute(select(conflicts).filter_by(**cell)).first():
            message = "a conflict of interest bars '{key}'."
            raise WrongState("conflict_of_interest", message, at="key", key=project.key)
        if connection.scalar(select(draft_readings.c.chosen).filter_by(**cell)) != on_list:
            new = upsert(connection, draft_readings).values(
                round_id=round.id, chosen=on_list, **cell
            )
            connection.execute(
                new.on_conflict_do_update(index_elements=_CELL, set_={"chosen": on_list})
            )
            if not on_list and (refusal := draft_lists.unusable_lists(connection, round)):
                raise refusal
            action = "put_on_list" if on_list else "take_off_list"
            audit.log(
                connection, round.id, organizer.actor, action, agent_id=agent.id, detail=project.key
            )
    return get_reading_lists(runtime, organizer)


def deal_draft(runtime: Runtime, organizer: Organizer) -> ReadingLists:
    """Fill every list now, as opening would. What is dealt or chosen already stays."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_state(round, "draft")
        _require_changeable(round)
        readers = reading_lists.load_readers(connection, round)
        if refusal := reading_lists.too_many_readers(connection, round, len(readers.projects)):
            raise refusal
        if refusal := draft_lists.unusable_lists(connection, round):
            raise refusal
        seen = _version(connection, round)
    if not readers.newcomers.any():
        raise WrongState("nothing_to_deal", "Add the projects and invite the panel first.")
    lists = reading_lists.with_newcomers(round, readers, readers.held)
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        _require_changeable(round)
        if _version(connection, round) != seen:
            raise WrongState("draft_changed", "The draft changed meanwhile. Deal the lists again.")
        own = draft_readings.c.round_id == round.id
        connection.execute(draft_readings.delete().where(own, draft_readings.c.chosen.is_(None)))
        connection.execute(draft_readings.update().where(own).values(dealt_for=None))
        dealt = {"dealt_for": draft_lists.fingerprint(connection, round)}
        rows = [
            {"agent_id": agent, "project_id": readers.projects[p].id, "round_id": round.id, **dealt}
            for agent, p in readers.cells(lists)
        ]
        insert = upsert(connection, draft_readings)
        connection.execute(insert.on_conflict_do_update(index_elements=_CELL, set_=dealt), rows)
        audit.log(connection, round.id, organizer.actor, "deal_lists")
    return get_reading_lists(runtime, organizer)


def clear_draft(runtime: Runtime, organizer: Organizer) -> None:
    """Forget what was dealt and chosen."""
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        if connection.execute(draft_readings.delete().filter_by(round_id=round.id)).rowcount:
            audit.log(connection, round.id, organizer.actor, "clear_lists")


def _require_changeable(round: StoredRound) -> None:
    require_lists(round)
    if round.seal.hides_reading_lists:
        message = "The bundle shows each ballot's reading list, so a sealed round deals in secret."
        raise WrongState("sealed", message)


def _version(connection: Connection, round: StoredRound) -> object:
    basis = draft_lists.fingerprint(connection, round)
    return round.revision, basis, draft_lists.load_draft_lists(connection, round)
