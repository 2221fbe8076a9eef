"""Attached files in the database, by their content. One stays while a project has it."""

from collections.abc import Iterable, Iterator
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, select

from app.db.locks import lock_pictures
from app.db.tables import attachment_files, projects
from app.services.runtime import Runtime

_PART_BYTES = 2**20


def id_of(data: bytes) -> str:
    return sha256(data).hexdigest()


def store(connection: Connection, id: str, data: bytes) -> None:
    lock_pictures(connection)
    if connection.scalar(select(attachment_files.c.id).filter_by(id=id, part=0)) is None:
        for part, start in enumerate(range(0, len(data), _PART_BYTES)):
            row = {"id": id, "part": part, "data": data[start : start + _PART_BYTES]}
            connection.execute(attachment_files.insert(), row)


def attached(connection: Connection, *where: Any) -> list[dict[str, Any]]:
    """Return the stored entries of all attachments of the projects that match."""
    lists = select(projects.c.attachments).where(projects.c.attachments.is_not(None), *where)
    return [entry for entries in connection.scalars(lists) for entry in entries]


def drop_unused(connection: Connection, entries: Iterable[dict[str, Any]] | None) -> None:
    """Delete the files of these entries, unless a project still has them."""
    if unused := {entry["file"] for entry in entries or ()}:
        lock_pictures(connection)
        unused -= {entry["file"] for entry in attached(connection)}
        connection.execute(attachment_files.delete().where(attachment_files.c.id.in_(unused)))


def read(runtime: Runtime, entry: dict[str, Any]) -> Iterator[bytes]:
    """Yield a file part by part, so that a slow download holds no connection and little memory."""
    for part in range(-(-entry["size"] // _PART_BYTES)):
        own = select(attachment_files.c.data).filter_by(id=entry["file"], part=part)
        with runtime.db.read() as connection:
            data = connection.scalar(own)
        if data is None:
            # It was removed meanwhile. The client sees that less came than was announced.
            return
        yield bytes(data)
