"""The part of a round's log that the public may read: corrections and withdrawals."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, select

from app.db.tables import actions, projects
from app.services import audit
from app.services.access.readable import readable
from app.services.access.roles import Organizer, Reader
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.projects.schemas import PublicEntry
from app.services.runtime import Runtime
from app.services.stored_round import load_round


def log_correction(
    connection: Connection,
    organizer: Organizer,
    project: Any,
    columns: Mapping[str, Any],
    reason: str | None,
) -> None:
    """Log a correction with its old and new text.

    `project` is the row before it gets the new `columns`.
    """
    old, new = _texts({name: getattr(project, name) for name in columns}), _texts(columns)
    changes = [
        {"field": field, "old": old.get(field), "new": new.get(field)}
        for field in {**old, **new}
        if old.get(field) != new.get(field)
    ]
    log_changes(connection, organizer, project.key, changes, reason)


def log_changes(
    connection: Connection,
    organizer: Organizer,
    key: str,
    changes: Sequence[Mapping[str, str | None]],
    reason: str | None,
) -> None:
    """Log a correction whose changes each give a `field`, and its `old` and `new` text."""
    detail = json.dumps({"key": key, "changes": changes}, ensure_ascii=False)
    audit.log(
        connection, organizer.round_id, organizer.actor, "correct", detail=detail, reason=reason
    )


def _texts(values: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    texts: dict[str, str] = {}
    for name, value in values.items():
        field = prefix + ("public_reason" if name == "withdrawal_notice" else name)
        if isinstance(value, Mapping):
            texts |= _texts(value, f"{field}.")
        elif value is not None:
            texts[field] = str(value)
    return texts


def list_entries(runtime: Runtime, reader: Reader, paging: Paging) -> Page[PublicEntry]:
    """List the corrections and withdrawals.

    Oldest first. The log's `reason` is private, and is not even read.
    """
    logged = select(actions.c.id, actions.c.action, actions.c.detail, actions.c.created_at).where(
        actions.c.round_id == reader.round_id, actions.c.action.in_(("correct", "withdraw"))
    )
    named = select(
        projects.c.key, projects.c.title, projects.c.withdrawn, projects.c.withdrawal_notice
    )
    with runtime.db.read() as connection:
        rows, cursor = fetch_page(connection, logged, actions.c.id, paging)
        own = named.where(readable(load_round(connection, reader.round_id), reader))
        by_key = {project.key: project for project in connection.execute(own)}
    entries = []
    for row in rows:
        withdrawal = row.action == "withdraw"
        detail = {"key": row.detail, "changes": []} if withdrawal else json.loads(row.detail)
        project = by_key.get(detail["key"])
        # A draft's project can be withdrawn and then removed, and its key used again.
        if project and not (withdrawal and project.withdrawn is None):
            entries.append(
                PublicEntry(
                    **detail,
                    action="withdrawal" if withdrawal else "correction",
                    title=project.title,
                    at=row.created_at,
                    public_reason=project.withdrawal_notice if withdrawal else None,
                )
            )
    return Page(items=entries, next_cursor=cursor)
