"""A round's log as a table, with a row for each changed value."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from app.services.access.roles import Organizer
from app.services.exporting.exports import Download
from app.services.exporting.schemas import TableKind
from app.services.inputs.paging import Paging
from app.services.rounds import history
from app.services.rounds.configuration import get_settings
from app.services.rounds.schemas import Action
from app.services.runtime import Runtime
from pairfund.formats.writing.outgoing_rows import Cell
from pairfund.formats.writing.writer import write_table

_COLUMNS = (
    *("entry", "at", "action", "actor", "name", "email", "role"),
    *("agent", "detail", "reason", "field", "old", "new"),
)


def export_log(runtime: Runtime, organizer: Organizer, kind: TableKind) -> Download:
    name = f"{get_settings(runtime, organizer).id}-log.{kind}"
    return Download(name, write_table(_COLUMNS, _rows(runtime, organizer), kind))


def _entries(runtime: Runtime, organizer: Organizer) -> Iterator[Action]:
    cursor: str | None = "0"
    while cursor:
        page = history.list_actions(runtime, organizer, Paging(cursor=cursor))
        yield from page.items
        cursor = page.next_cursor


def _rows(runtime: Runtime, organizer: Organizer) -> Iterator[Sequence[Cell]]:
    for number, entry in enumerate(_entries(runtime, organizer), 1):
        who = (entry.staff.name, entry.staff.email, entry.staff.role) if entry.staff else [None] * 3
        at = entry.at.isoformat(timespec="seconds")
        # These two repeat their changes in the detail, as JSON.
        detail = entry.detail
        if detail and entry.changes and entry.action in ("change", "correct"):
            detail = json.loads(detail)["key"] if entry.action == "correct" else None
        changes: list[Sequence[Cell]] = [
            (each.field, _cell(each.old), _cell(each.new)) for each in entry.changes
        ]
        for change in changes or [(None, None, None)]:
            yield (
                *(number, at, entry.action, entry.actor, *who),
                *(entry.agent, detail, entry.reason, *change),
            )


def _cell(value: Any) -> Cell:
    cell: Cell = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
    return cell
