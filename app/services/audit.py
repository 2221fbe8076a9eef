"""Logging what was done to a round, by whom and why."""

from datetime import UTC, datetime

from sqlalchemy import Connection

from app.db.tables import actions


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
