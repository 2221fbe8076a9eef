"""A round's projects. They can change until it opens."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, select

from app import limits
from app.core import record
from app.core.selection.constraints import categories_of
from app.db.tables import conflicts, projects
from app.errors import InvalidInput, NotFound, WrongState
from app.services import audit
from app.services.access.roles import Organizer, Viewer
from app.services.fields import Page, minor_units, require_distinct
from app.services.paging import Paging, fetch_page
from app.services.round_row import RoundRow, load_round, locked_round
from app.services.rounds.project_schemas import NewProject, Project, ProjectChange
from app.services.runtime import Runtime
from app.services.voting.cards import card_of
from app.text import clean_text


def add_projects(runtime: Runtime, organizer: Organizer, new: list[NewProject]) -> Page[Project]:
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        added = [
            record.Project(**_columns(round, dict(project), f"[{index}].cost"))
            for index, project in enumerate(new)
        ]
        require_room(connection, round, added)
        store_projects(connection, organizer, added)
    return Page(items=[describe(round, project) for project in added], next_cursor=None)


def require_room(connection: Connection, round: RoundRow, new: Sequence[record.Project]) -> None:
    require_distinct([project.key for project in new])
    taken = set(connection.scalars(select(projects.c.key).filter_by(round_id=round.id)))
    for index, project in enumerate(new):
        if project.key in taken:
            message = f"key: the round already has a project '{project.key}'."
            raise WrongState("duplicate_key", message, field=f"[{index}].key")
    if len(taken) + len(new) > limits.PROJECTS:
        raise InvalidInput("too_many_projects", f"A round holds {limits.PROJECTS:,} projects.")


def store_projects(
    connection: Connection, organizer: Organizer, new: Sequence[record.Project]
) -> None:
    round_id = organizer.round_id
    connection.execute(projects.insert(), [{**asdict(p), "round_id": round_id} for p in new])
    audit.log(connection, round_id, organizer.actor, "add_projects", detail=str(len(new)))


def change_project(
    runtime: Runtime, organizer: Organizer, key: str, change: ProjectChange
) -> Project:
    given = {name: getattr(change, name) for name in change.model_fields_set}
    if "title" in given and change.title is None:
        raise InvalidInput("invalid_input", "title: a project needs one.", field="title")
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        project = find_project(connection, round, key)
        if given:
            columns = _columns(round, given, "cost")
            connection.execute(projects.update().filter_by(id=project.id).values(columns))
            audit.log(connection, round.id, organizer.actor, "change_project", detail=project.key)
        return describe(round, find_project(connection, round, key))


def remove_project(runtime: Runtime, organizer: Organizer, key: str) -> None:
    with locked_round(runtime, organizer.round_id, "draft") as (connection, round):
        project = find_project(connection, round, key)
        connection.execute(conflicts.delete().filter_by(project_id=project.id))
        connection.execute(projects.delete().filter_by(id=project.id))
        audit.log(connection, round.id, organizer.actor, "remove_project", detail=project.key)


def list_projects(runtime: Runtime, viewer: Viewer, paging: Paging) -> Page[Project]:
    """In the order in which they were added."""
    with runtime.db.read() as connection:
        round = load_round(connection, viewer.round_id)
        query = select(projects).filter_by(round_id=round.id)
        rows, cursor = fetch_page(connection, query, projects.c.id, paging)
    return Page(items=[describe(round, row) for row in rows], next_cursor=cursor)


def find_project(connection: Connection, round: RoundRow, key: str) -> Any:
    try:
        key = clean_text(key, limits.KEY_LENGTH)
    except ValueError as error:
        raise NotFound("project_not_found", f"key: {error}.", field="key") from None
    row = connection.execute(select(projects).filter_by(round_id=round.id, key=key)).first()
    if row is None:
        raise NotFound("project_not_found", f"key: there is no project '{key}'.", field="key")
    return row


def describe(round: RoundRow, project: Any) -> Project:
    return Project(**dict(card_of(round, project)), withdrawn=project.withdrawn is not None)


def _columns(round: RoundRow, given: dict[str, Any], cost_field: str) -> dict[str, Any]:
    columns: dict[str, Any] = {
        name: None if value == "" else value for name, value in given.items()
    }
    if columns.get("cost") is not None:
        columns["cost"] = minor_units(columns["cost"], round.decimals, cost_field)
    return columns


def get_project(runtime: Runtime, organizer: Organizer, key: str) -> Project:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        return describe(round, find_project(connection, round, key))


def list_categories(runtime: Runtime, organizer: Organizer) -> list[str]:
    """The names that a spending cap can have."""
    used = select(projects.c.category).filter_by(round_id=organizer.round_id).distinct()
    with runtime.db.read() as connection:
        return sorted({name for text in connection.scalars(used) for name in categories_of(text)})
