"""Updating or replacing a draft's projects from a corrected list."""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

from sqlalchemy import Connection, select

from app.db.tables import conflicts, projects
from app.services import audit
from app.services.access.roles import Organizer
from app.services.budgets.categories import Spellings
from app.services.projects import applicants, editing
from app.services.projects.list_matching import with_stored_keys
from app.services.projects.schemas import Change, ListChanges, ProjectDifference, ProjectName
from app.services.stored_round import StoredRound, columns_of, money, update_round
from pairfund.core.selection.constraints import categories_of
from pairfund.formats.parsing.cells import listed
from pairfund.formats.projects import ListedProject
from pairfund.formats.projects.reader import ROW_NUMBERS
from pairfund.formats.tables.reader import Reading
from pairfund.messages import Message

# The roles of a file's columns that are also columns of a project.
_FIELDS = (
    *("title", "description", "cost", "category", "url", "address", "latitude", "longitude"),
    "image_alt",
)


@dataclass(frozen=True)
class ListUpdate:
    """What a file would do. `edits` pairs stored projects with the columns that it gives them.

    `after` holds the file's projects as they would be stored, in its order. `others` holds the
    applicants' columns of the stored projects for which they change.
    """

    new: list[ListedProject]
    edits: list[tuple[Any, dict[str, Any]]]
    others: applicants.Cells
    missing: list[Any]
    after: list[Any]
    changes: ListChanges
    notes: list[Message]


def plan(connection: Connection, round: StoredRound, reading: Reading[ListedProject]) -> ListUpdate:
    """Compare a file with the stored projects. What it has no column for stays as it is."""
    own = select(projects).filter_by(round_id=round.id).order_by(projects.c.id)
    stored = {project.key: project for project in connection.execute(own)}
    rows, roles = reading.rows, reading.columns.keys()
    has_ids = reading.columns.get("key", ROW_NUMBERS) != ROW_NUMBERS
    if not has_ids:
        rows = with_stored_keys(rows, list(stored.values()))
    in_file = {row.key for row in rows}
    missing = [project for project in stored.values() if project.key not in in_file]
    staying = missing if "category" in roles else stored.values()
    spellings = Spellings(round.category_caps, (project.category for project in staying))
    rows = [replace(row, category=spellings.spell(row.category)) for row in rows]

    kept = applicants.load(connection, round.id)
    new, edits, others, after, changed = [], [], {}, [], []
    for row in rows:
        if (project := stored.get(row.key)) is None:
            new.append(row)
            after.append(editing.as_stored(row))
            continue
        columns = _differing(project, row, roles)
        if columns:
            edits.append((project, columns))
        cells = kept.get(row.key, {})
        if of_cells := _cell_changes(cells, row.other_columns):
            others[row.key] = {**cells, **row.other_columns}
        if own_changes := _changes(round, project, columns) + of_cells:
            changed.append(ProjectDifference(key=row.key, title=project.title, changes=own_changes))
        after.append(SimpleNamespace(**{**project._mapping, **columns}))

    notes = spellings.notes
    if new and missing and not has_ids:
        message = (
            "The file has no ids, so projects were matched by title or description. One whose "
            "title and description both changed counts as new, and has no picture."
        )
        notes.append(Message("matched_without_ids", message))
    unused = _unused_caps(round, [*after, *missing])
    notes += _cap_notes(unused - _unused_caps(round, stored.values()))
    changes = ListChanges(
        new=[ProjectName(key=row.key, title=row.title) for row in new],
        changed=changed,
        unchanged=len(rows) - len(new) - len(changed),
        missing=[ProjectName(key=project.key, title=project.title) for project in missing],
        removal_notes=[
            *_removal_notes(connection, round, missing),
            *_cap_notes(_unused_caps(round, after) - unused),
        ],
        digest="",
    )
    changes.digest = hashlib.sha256(changes.model_dump_json().encode()).hexdigest()
    return ListUpdate(new, edits, others, missing, after, changes, notes)


def apply(
    connection: Connection,
    organizer: Organizer,
    round: StoredRound,
    update: ListUpdate,
    removed: Sequence[Any],
) -> None:
    """Store an update, and remove those of its missing projects that are `removed`."""
    for project in removed:
        editing.delete_project(connection, organizer, round, project)
    _leave_groups(connection, organizer, round, {project.key for project in removed})
    for project, columns in update.edits:
        editing.update_project(connection, organizer, round, project, columns)
    applicants.store(connection, round.id, update.others)
    for key in sorted(update.others.keys() - {project.key for project, _ in update.edits}):
        # The cells stay out of the log, where erasing names would not find them.
        audit.log(connection, round.id, organizer.actor, "change_project", detail=key)
    if update.new:
        editing.store_projects(connection, organizer, update.new)


def _leave_groups(
    connection: Connection, organizer: Organizer, round: StoredRound, keys: set[str]
) -> None:
    left = ([key for key in group if key not in keys] for group in round.exclusive_groups)
    change = {"exclusive_groups": [group for group in left if len(group) > 1]}
    if change["exclusive_groups"] != round.exclusive_groups:
        update_round(connection, round.id, **columns_of(round.settings | change))
        old, detail = round.settings, json.dumps(change, ensure_ascii=False)
        audit.log(
            connection, round.id, organizer.actor, "change", detail=detail, old=old, new=change
        )


def _differing(project: Any, row: ListedProject, roles: Collection[str]) -> dict[str, Any]:
    given = {name: getattr(row, name) for name in _FIELDS if name in roles}
    # The reader gives no place unless it has both.
    if not {"latitude", "longitude"} <= given.keys():
        given = {name: given[name] for name in given if name not in ("latitude", "longitude")}
    translations = {code: dict(texts) for code, texts in (project.translations or {}).items()}
    for part, _, code in (role.partition("/") for role in roles if "/" in role):
        translations.setdefault(code, {}).pop(part, None)
        if text := row.translations.get(code, {}).get(part):
            translations[code][part] = text
    given["translations"] = {code: texts for code, texts in translations.items() if texts} or None
    return {name: value for name, value in given.items() if value != getattr(project, name)}


def _changes(round: StoredRound, project: Any, columns: dict[str, Any]) -> list[Change]:
    def as_texts(values: Any) -> dict[str, str | None]:
        texts = {
            name: None if values[name] is None else str(values[name])
            for name in _FIELDS
            if name in columns
        }
        if "cost" in columns:
            texts["cost"] = money(round, values["cost"])
        for code, parts in (values["translations"] or {}).items():
            texts |= {f"translations.{code}.{part}": text for part, text in parts.items()}
        return texts

    old, new = as_texts(project._mapping), as_texts({**project._mapping, **columns})
    return [
        Change(field=name, old=old.get(name), new=new.get(name))
        for name in old | new
        if old.get(name) != new.get(name)
    ]


def _cell_changes(old: Mapping[str, str], new: Mapping[str, str]) -> list[Change]:
    return [
        Change(field=f"applicant.{header}", old=old.get(header) or None, new=cell or None)
        for header, cell in new.items()
        if cell != old.get(header, "")
    ]


def _removal_notes(
    connection: Connection, round: StoredRound, missing: Sequence[Any]
) -> Iterator[Message]:
    declared = select(conflicts.c.project_id).join(projects).where(projects.c.round_id == round.id)
    conflicted = set(connection.scalars(declared))
    grouped = {key for group in round.exclusive_groups for key in group}
    if keys := [project.key for project in missing if project.image]:
        message = "Removing {keys} also deletes the picture."
        yield Message("removes_pictures", message, keys=listed(keys))
    if keys := [project.key for project in missing if project.attachments]:
        message = "Removing {keys} also deletes the PDFs."
        yield Message("removes_attachments", message, keys=listed(keys))
    if keys := [project.key for project in missing if project.id in conflicted]:
        message = "Removing {keys} also deletes the conflicts of interest that were declared."
        yield Message("removes_conflicts", message, keys=listed(keys))
    if keys := [project.key for project in missing if project.key in grouped]:
        message = (
            "Removing {keys} also changes the groups of alternatives. A group that is left with "
            "one project is dropped."
        )
        yield Message("changes_groups", message, keys=listed(keys))


def _unused_caps(round: StoredRound, listed_projects: Iterable[Any]) -> set[str]:
    used = {name for project in listed_projects for name in categories_of(project.category)}
    return round.category_caps.keys() - used


def _cap_notes(unused: set[str]) -> list[Message]:
    """Note the caps that no project is under.

    A cap is not dropped, since its category may only have been renamed.
    """
    message = (
        "That leaves no project under the cap on {names}. The round cannot open until you change "
        "or remove that cap."
    )
    return [Message("unused_cap", message, names=listed(sorted(unused)))] if unused else []
