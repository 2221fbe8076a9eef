"""The log of what was done to a round, by whom and why."""

from datetime import UTC, datetime

from sqlalchemy import Connection, select

from app.db.tables import actions
from app.services.access import Organizer
from app.services.paging import Paging, fetch_page
from app.services.runtime import Runtime
from app.services.schemas.fields import Page
from app.services.schemas.rounds import Action


def log(
    connection: Connection,
    round_id: int,
    actor: str,
    action: str,
    *,
    detail: str | None = None,
    reason: str | None = None,
    agent_id: int | None = None,
) -> None:
    """`detail` never holds a name, so that erasing names need not touch it."""
    connection.execute(
        actions.insert().values(
            round_id=round_id,
            actor=actor,
            action=action,
            detail=detail,
            reason=reason,
            agent_id=agent_id,
            created_at=datetime.now(UTC),
        )
    )


def list_actions(runtime: Runtime, organizer: Organizer, paging: Paging) -> Page[Action]:
    query = select(actions).where(actions.c.round_id == organizer.round_id)
    with runtime.db.read() as connection:
        rows, cursor = fetch_page(connection, query, actions.c.id, paging)
    items = [
        Action(
            action=row.action,
            actor=row.actor,
            agent=row.agent_id,
            detail=row.detail,
            reason=row.reason,
            at=row.created_at,
        )
        for row in rows
    ]
    return Page(items=items, next_cursor=cursor)
