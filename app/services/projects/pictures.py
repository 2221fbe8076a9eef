"""Giving a project its picture, and a round its logo. Nothing is decoded under a lock."""

from app.services import audit
from app.services.access.roles import Organizer, Reader
from app.services.projects import picture_store
from app.services.projects.cards import Picture, picture_of
from app.services.projects.editing import describe, find_project, update_project
from app.services.projects.schemas import Project
from app.services.runtime import Runtime
from app.services.stored_round import (
    load_round,
    locked_round,
    require_state,
    rounds_of,
    update_round,
)
from pairfund.formats.pictures import render


def set_picture(
    runtime: Runtime, organizer: Organizer, key: str, data: bytes, alt: str | None = None
) -> Project:
    """Give a project a picture. Without `alt`, the alternative text stays as it is."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_state(round, "draft", "open")
        find_project(connection, round, key)
    picture = render(data)
    columns = {"image": picture.id} | ({} if alt is None else {"image_alt": alt or None})
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        project = find_project(connection, round, key)
        picture_store.store(connection, picture)
        changed = update_project(connection, organizer, round, project, columns)
        picture_store.drop_unused(connection, [project.image])
    return describe(round, changed)


def remove_picture(runtime: Runtime, organizer: Organizer, key: str) -> None:
    """Remove a project's picture. That works after closing too, since someone in it may ask."""
    with locked_round(runtime, organizer.round_id) as (connection, round):
        project = find_project(connection, round, key)
        update_project(connection, organizer, round, project, {"image": None})
        picture_store.drop_unused(connection, [project.image])


def set_logo(runtime: Runtime, organizer: Organizer, data: bytes | None) -> Picture | None:
    """Set the round's logo, or remove it if `data` is None."""
    picture = None if data is None else render(data)
    id = picture.id if picture else None
    with locked_round(runtime, organizer.round_id) as (connection, round):
        if id != round.logo:
            if picture:
                picture_store.store(connection, picture)
            changed = [round, *rounds_of(connection, round)]
            for each in changed:
                update_round(connection, each.id, logo=id)
            picture_store.drop_unused(connection, [each.logo for each in changed])
            audit.log(connection, round.id, organizer.actor, "change_logo")
    return picture_of(id)


def get_logo(runtime: Runtime, reader: Reader) -> Picture | None:
    with runtime.db.read() as connection:
        return picture_of(load_round(connection, reader.round_id).logo)
