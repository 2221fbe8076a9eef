"""The part of a round's log that the public may read: corrections, withdrawals and deadlines."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from app.db.tables import actions, projects
from app.services import audit
from app.services.access.readable import readable
from app.services.access.roles import Organizer, Reader
from app.services.inputs.fields import Page
from app.services.inputs.paging import Paging, fetch_page
from app.services.projects.schemas import Change, PublicEntry
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, parent_of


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
    """List the corrections and withdrawals, and each change of the deadline since the opening.

    Oldest first. The log's `reason` is private, and is not even read.
    """
    logged = select(*actions.c["id", "action", "detail", "changes", "created_at"])
    own_log = actions.c.round_id == reader.round_id
    of_projects = own_log & actions.c.action.in_(("correct", "withdraw"))
    named = select(
        projects.c.key, projects.c.title, projects.c.withdrawn, projects.c.withdrawal_notice
    )
    with runtime.db.read() as connection:
        round = load_round(connection, reader.round_id)
        public = logged.where(of_projects | _moves_deadline(parent_of(connection, round)))
        rows, cursor = fetch_page(connection, public, actions.c.id, paging)
        own = named.where(readable(round, reader))
        by_key = {project.key: project for project in connection.execute(own)}
    entries = []
    for row in rows:
        if row.action == "change":
            entries += _deadline_entries(round, row)
            continue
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


def _moves_deadline(dated: StoredRound) -> ColumnElement[bool]:
    own = actions.c.round_id == dated.id
    opening = select(actions.c.id).where(own, actions.c.action == "open").correlate(None)
    since = actions.c.id > opening.limit(1).scalar_subquery()
    return own & since & (actions.c.action == "change") & actions.c.detail.contains('"closes_at":')


def _deadline_entries(round: StoredRound, row: Any) -> list[PublicEntry]:
    """Release 0.2.0 logged only the new value. The entry's other settings are private."""
    if "closes_at" not in (new := json.loads(row.detail)):
        return []
    old = next((each["old"] for each in row.changes or () if each["field"] == "closes_at"), None)
    return [
        PublicEntry(
            action="correction",
            key="",
            title=round.title,
            at=row.created_at,
            changes=[Change(field="closes_at", old=old, new=new["closes_at"])],
            public_reason=None,
        )
    ]
