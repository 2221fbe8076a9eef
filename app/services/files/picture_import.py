"""Importing a ZIP of pictures named by key: all of them or none, and decoded with no lock held."""

from collections import defaultdict
from collections.abc import Callable, Collection
from typing import TypeVar

from sqlalchemy import Connection, select

from app.db.tables import projects
from app.services.access.roles import Organizer
from app.services.files.file_keys import FileKeys
from app.services.projects import picture_store
from app.services.projects.editing import describe, find_project, update_project
from app.services.projects.schemas import PictureImport
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    load_round,
    locked_round,
    require_state,
    rounds_of,
)
from pairfund import limits
from pairfund.errors import InvalidInput, TooLarge
from pairfund.formats import pictures
from pairfund.formats.parsing.cells import listed, shown
from pairfund.formats.zip_archive import Archive, File, require_room
from pairfund.messages import Message

T = TypeVar("T")


def import_pictures(runtime: Runtime, organizer: Organizer, data: bytes) -> PictureImport:
    """Store the pictures of a round's projects, or of those in all rounds of an election."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_state(round, "draft", "open")
        owners = _owners(connection, round)
    archive = Archive(data)
    files, notes = _match(archive, owners, round.language)
    if unclear := [files.pop(key)[0] for key in list(files) if len(owners[key]) > 1]:
        message = (
            "Left out {files}: several ballots have a project with that <key>. Upload such "
            "pictures in each ballot."
        )
        notes.append(Message("key_in_several_rounds", message, files=listed(unclear)))
    require_room(entry for _, entry in files.values())
    if (
        sum(_read(archive, file, pictures.count_pixels) for file in files.values())
        > limits.ZIP_PIXELS
    ):
        message = "The pictures in one ZIP may have {most:,} pixels. Split this one."
        raise TooLarge("zip_too_large", message, most=limits.ZIP_PIXELS)
    rendered = {key: _read(archive, file, pictures.render) for key, file in files.items()}
    items, replaced = [], []
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, _):
        for key, picture in rendered.items():
            round = load_round(connection, owners[key][0])
            project = find_project(connection, round, key)
            picture_store.store(connection, picture)
            changed = update_project(connection, organizer, round, project, {"image": picture.id})
            items.append(describe(round, changed))
            replaced.append(project.image)
        picture_store.drop_unused(connection, replaced)
    if undescribed := [item.key for item in items if not item.image_alt]:
        message = "There is no alternative text yet for {keys}."
        notes.append(Message("no_image_alt", message, keys=listed(undescribed)))
    return PictureImport(imported=len(items), items=items, notes=notes)


def _owners(connection: Connection, round: StoredRound) -> dict[str, list[int]]:
    """Return, for each key, the ids of the rounds that have such a project."""
    own = projects.c.round_id.in_([each.id for each in rounds_of(connection, round) or [round]])
    owners = defaultdict(list)
    for key, round_id in connection.execute(select(*projects.c["key", "round_id"]).where(own)):
        owners[key].append(round_id)
    return dict(owners)


def _match(
    archive: Archive, keys: Collection[str], language: str
) -> tuple[dict[str, File], list[Message]]:
    """Return each project's file, and notes on the files that are left out."""
    key_of = FileKeys(keys).of_file
    matched: dict[str, File] = {}
    strays, others = [], []
    for name, entry in archive.files(lambda name: bool(key_of(name)), language):
        found = key_of(name)
        if found is None:
            strays.append(name)
        elif not _is_picture(archive, (name, entry)):
            others.append(name)
        elif found in matched:
            message = "{first} and {name} are for one project. Keep one."
            raise InvalidInput(
                "duplicate_key", message, first=shown(matched[found][0]), name=shown(name)
            )
        else:
            matched[found] = name, entry
    notes = []
    if strays:
        message = "Left out {files}: no project has such <a key>."
        notes.append(Message("stray_pictures", message, files=listed(strays)))
    if others:
        message = "Left out {files}: only JPEG, PNG, WebP and GIF pictures are read."
        notes.append(Message("not_pictures", message, files=listed(others)))
        if not matched:
            raise InvalidInput("no_pictures", notes[-1])
    if not matched:
        example = f", as in {shown(min(keys) + '.jpg')}" if keys else ""
        message = "No file in this ZIP is named by a project's <key>{example}."
        raise InvalidInput("no_pictures", message, example=example)
    return matched, notes


def _is_picture(archive: Archive, file: File) -> bool:
    name, entry = file
    if pictures.is_named_as_picture(name):
        return True
    try:
        return pictures.starts_as_picture(archive.read(entry, pictures.SIGNATURE_BYTES))
    except InvalidInput:
        return False


def _read(archive: Archive, file: File, reader: Callable[[bytes], T]) -> T:
    name, entry = file
    try:
        return reader(archive.read(entry))
    except (InvalidInput, TooLarge) as error:
        raise type(error)(error.code, "{file}: {why}", file=shown(name), why=error.cause) from None
