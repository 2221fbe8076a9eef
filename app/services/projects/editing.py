"""A round's projects. Once it opens, only their text can be corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from types import SimpleNamespace
from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from app.db.tables import conflicts, projects
from app.services import audit, idempotency
from app.services.access.readable import gets_attachments, readable
from app.services.access.roles import Organizer, Reader
from app.services.budgets.affordability import cost_notes, exceeded_limit
from app.services.budgets.categories import Spellings
from app.services.inputs.fields import Page, amount_notes, minor_units, require_distinct
from app.services.inputs.paging import Paging
from app.services.projects import applicants, attachment_store, picture_store, public_log, search
from app.services.projects.cards import card_of, fetch_projects
from app.services.projects.schemas import (
    AddedProjects,
    ChangedProject,
    NewProject,
    Project,
    ProjectChange,
)
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    load_round,
    locked_round,
    money,
    require_ballot,
    rounds_of,
)
from pairfund import limits
from pairfund.core.selection.constraints import categories_of
from pairfund.errors import InvalidInput, NotFound, WrongState
from pairfund.formats.projects import ListedProject
from pairfund.messages import Message
from pairfund.text import clean_key

_FROZEN = ("cost", "category")


def add_projects(runtime: Runtime, organizer: Organizer, new: list[NewProject]) -> AddedProjects:
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        listed = []
        for index, project in enumerate(new):
            columns = _columns(round, project.model_dump(), f"[{index}].")
            _require_whole_place(columns, f"[{index}].")
            listed.append(ListedProject(**columns))
        added, notes = prepare(connection, round, listed)
        store_projects(connection, organizer, added)
        costs = {f"[{index}].cost": project.cost for index, project in enumerate(new)}
        answer = AddedProjects(
            items=[describe_new(round, project) for project in added],
            next_cursor=None,
            notes=amount_notes(costs, round.decimals) + notes + cost_notes(round, added),
        )
        return idempotency.keep(connection, round, answer)


def prepare(
    connection: Connection, round: StoredRound, new: Sequence[ListedProject]
) -> tuple[list[ListedProject], list[Message]]:
    """Return new projects as this round would store them, and notes on what that changes."""
    _require_room(connection, round, new)
    spellings = Spellings.of(connection, round)
    return [replace(p, category=spellings.spell(p.category)) for p in new], spellings.notes


def _require_room(connection: Connection, round: StoredRound, new: Sequence[ListedProject]) -> None:
    require_ballot(round)
    require_distinct([project.key for project in new])
    taken = set(connection.scalars(select(projects.c.key).filter_by(round_id=round.id)))
    for index, project in enumerate(new):
        if project.key in taken:
            message = "the round already has a project '{key}'."
            field = f"[{index}].key"
            raise WrongState("duplicate_key", message, at="key", field=field, key=project.key)
    require_at_most(len(taken) + len(new))


def require_at_most(count: int) -> None:
    """Refuse a round of `count` projects, if that is more than a round holds."""
    if count > limits.PROJECTS:
        message = "A round holds {most:,} projects."
        raise InvalidInput("too_many_projects", message, most=limits.PROJECTS)


def store_projects(
    connection: Connection, organizer: Organizer, new: Sequence[ListedProject]
) -> None:
    round_id = organizer.round_id
    rows = [
        {**asdict(p), "translations": p.translations or None, "round_id": round_id} for p in new
    ]
    others = {row["key"]: row.pop("other_columns") for row in rows}
    connection.execute(projects.insert(), rows)
    applicants.store(connection, round_id, others)
    search.index(
        connection, projects.c.round_id == round_id, projects.c.key.in_([p.key for p in new])
    )
    audit.log(connection, round_id, organizer.actor, "add_projects", detail=str(len(new)))


def change_project(
    runtime: Runtime, organizer: Organizer, key: str, change: ProjectChange
) -> ChangedProject:
    given = change.model_dump(include=change.model_fields_set - {"reason"})
    if "title" in given and change.title is None:
        raise InvalidInput("invalid_input", "a project needs one.", at="title")
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        project = find_project(connection, round, key)
        columns = _columns(round, given)
        _require_whole_place({**project._mapping, **columns})
        notes = amount_notes({"cost": change.cost}, round.decimals)
        if "category" in columns and round.state == "draft":
            spellings = Spellings.of(connection, round, without=project.id)
            columns["category"] = spellings.spell(columns["category"])
            notes += spellings.notes
        changed = update_project(connection, organizer, round, project, columns, change.reason)
    return ChangedProject(
        **dict(describe(round, changed)), notes=notes + cost_notes(round, [changed])
    )


def update_project(
    connection: Connection,
    organizer: Organizer,
    round: StoredRound,
    project: Any,
    columns: dict[str, Any],
    reason: str | None = None,
) -> Any:
    """Give the new row. After opening this is a correction, and the public is told of it."""
    new = {name: value for name, value in columns.items() if value != getattr(project, name)}
    if not new:
        return project
    if round.state == "draft":
        audit.log(
            connection,
            round.id,
            organizer.actor,
            "change_project",
            detail=project.key,
            reason=reason,
            old=_as_logged(round, project._mapping),
            new=_as_logged(round, new),
        )
    elif frozen := [name for name in _FROZEN if name in new]:
        message = "this cannot change, because the round is open."
        raise WrongState("round_open", message, at=frozen[0])
    else:
        public_log.log_correction(connection, organizer, project, new, reason)
    update = projects.update().filter_by(id=project.id).values(new)
    changed = connection.execute(update.returning(projects)).one()
    search.index(connection, projects.c.id == project.id)
    return changed


def remove_project(runtime: Runtime, organizer: Organizer, key: str) -> None:
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        delete_project(connection, organizer, round, find_project(connection, round, key))


def delete_project(
    connection: Connection, organizer: Organizer, round: StoredRound, project: Any
) -> None:
    """Delete a project of a locked draft, with its files and the conflicts that name it."""
    connection.execute(conflicts.delete().filter_by(project_id=project.id))
    connection.execute(projects.delete().filter_by(id=project.id))
    picture_store.drop_unused(connection, [project.image])
    attachment_store.drop_unused(connection, project.attachments)
    old, gone = _as_logged(round, project._mapping), dict.fromkeys(("title", "cost"))
    audit.log(
        connection,
        round.id,
        organizer.actor,
        "remove_project",
        detail=project.key,
        old=old,
        new=gone,
    )


def _as_logged(round: StoredRound, columns: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: money(round, value) if name == "cost" else value for name, value in columns.items()
    }


def list_projects(runtime: Runtime, reader: Reader, paging: Paging) -> Page[Project]:
    """List the projects in the order in which they were added."""
    with runtime.db.read() as connection:
        round = load_round(connection, reader.round_id)
        query = select(projects).where(readable(round, reader))
        rows, cursor = fetch_projects(connection, query, paging)
    return Page(items=[describe_to(reader, round, row) for row in rows], next_cursor=cursor)


def find_project(
    connection: Connection, round: StoredRound, key: str, *among: ColumnElement[bool]
) -> Any:
    try:
        key = clean_key(key, limits.KEY_LENGTH)
    except ValueError as error:
        raise NotFound("project_not_found", "{cause}.", at="key", cause=str(error)) from None
    named = select(projects).filter_by(round_id=round.id, key=key).where(*among)
    if (row := connection.execute(named).first()) is None:
        raise NotFound("project_not_found", "there is no project '{key}'.", at="key", key=key)
    return row


def describe(round: StoredRound, project: Any) -> Project:
    return Project(
        **dict(card_of(round, project)),
        withdrawn=project.withdrawn is not None,
        public_reason=project.withdrawal_notice,
    )


def describe_to(reader: Reader, round: StoredRound, project: Any) -> Project:
    """Describe a project that this reader may read. Even a PDF's name may be confidential."""
    described = describe(round, project)
    if not gets_attachments(round, reader, project):
        described.attachments = []
    return described


def describe_new(round: StoredRound, project: ListedProject) -> Project:
    return describe(round, as_stored(project))


def as_stored(project: ListedProject) -> Any:
    """Return a new project with the attributes of a stored row."""
    return SimpleNamespace(**vars(project), image=None, attachments=None, withdrawal_notice=None)


def _columns(round: StoredRound, given: dict[str, Any], place: str = "") -> dict[str, Any]:
    columns: dict[str, Any] = {
        name: None if value == "" else value for name, value in given.items()
    }
    if columns.get("cost") is not None:
        columns["cost"] = minor_units(columns["cost"], round.decimals, f"{place}cost")
    if "translations" in columns:
        written = {
            language: {name: text for name, text in texts.items() if text}
            for language, texts in (columns["translations"] or {}).items()
        }
        columns["translations"] = {code: texts for code, texts in written.items() if texts} or None
    return columns


def _require_whole_place(columns: dict[str, Any], place: str = "") -> None:
    if (columns["latitude"] is None) != (columns["longitude"] is None):
        field = place + ("latitude" if columns["latitude"] is None else "longitude")
        message = "give both latitude and longitude, or neither."
        raise InvalidInput("invalid_input", message, at=field)


def get_project(runtime: Runtime, reader: Reader, key: str) -> Project:
    with runtime.db.read() as connection:
        round = load_round(connection, reader.round_id)
        project = find_project(connection, round, key, readable(round, reader))
    return describe_to(reader, round, project)


def list_unaffordable(runtime: Runtime, organizer: Organizer) -> dict[str, str]:
    """Return, by key, the limit that each unaffordable project is above."""
    costs = select(projects.c.key, projects.c.cost, projects.c.category)
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        rows = connection.execute(costs.filter_by(round_id=round.id, withdrawn=None))
        return {row.key: limit for row in rows if (limit := exceeded_limit(round, row))}


def list_categories(runtime: Runtime, organizer: Organizer) -> list[str]:
    """Return the categories in use: those of a round, or of all rounds of an election."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        ids = [each.id for each in rounds_of(connection, round) or [round]]
        used = select(projects.c.category).where(projects.c.round_id.in_(ids)).distinct()
        return sorted({name for text in connection.scalars(used) for name in categories_of(text)})
