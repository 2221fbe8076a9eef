"""Which of a round's projects a reader may read, and whose attachments they may download."""

from typing import Any

from sqlalchemy import ColumnElement

from app.db.tables import projects
from app.services.access import roles
from app.services.access.roles import AgentReader, Bearer, Organizer, Reader
from app.services.ballots.reading_rights import may_read
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound


def readable(round: StoredRound, reader: Reader) -> ColumnElement[bool]:
    """Return the condition on `projects` under which this reader may read one."""
    if isinstance(reader, AgentReader):
        return may_read(round, reader.agent_id)
    return projects.c.round_id == round.id


def gets_attachments(round: StoredRound, reader: Reader, project: Any) -> bool:
    """Return whether a reader who may read this project also gets its attachments.

    A published result does not publish them. An agent gets none before the opening, while
    conflicts are still being declared, nor once a seal hides whether they have any.
    """
    if isinstance(reader, Organizer):
        return True
    is_agent = isinstance(reader, AgentReader) and reader.agent_id is not None
    return project.withdrawn is None and (round.listed or (is_agent and round.state != "draft"))


def attachment_reader(runtime: Runtime, bearer: Bearer, round: str) -> Reader:
    """Admit anyone to a listed round's attachments, and otherwise only its organizer."""
    found = roles.find_round(runtime, round)
    return (roles.reader if found and found.listed else roles.organizer)(runtime, bearer, round)
