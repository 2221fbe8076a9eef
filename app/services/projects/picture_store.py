"""Pictures in the database, by their content. One stays while a project or a round shows it."""

import re
from collections.abc import Iterable

from sqlalchemy import Connection, bindparam, select

from app.db.locks import lock_pictures
from app.db.tables import pictures, projects, rounds
from app.services.runtime import Runtime
from pairfund.errors import NotFound
from pairfund.formats.pictures import SIZES, Renditions

_DATA = select(pictures.c.data).filter_by(id=bindparam("id"), size=bindparam("size"))


def store(connection: Connection, picture: Renditions) -> None:
    lock_pictures(connection)
    if connection.scalar(select(pictures.c.id).filter_by(id=picture.id).limit(1)) is None:
        rows = [
            {"id": picture.id, "size": name, "data": data} for name, data in picture.files.items()
        ]
        connection.execute(pictures.insert(), rows)


def drop_unused(connection: Connection, ids: Iterable[str | None]) -> None:
    """Delete those of these pictures that nothing shows.

    A picture may have been taken down for what it shows, so it is not kept for the log.
    """
    if unused := set(filter(None, ids)):
        lock_pictures(connection)
        for column in (projects.c.image, rounds.c.logo):
            unused -= set(connection.scalars(select(column).where(column.in_(unused))))
        connection.execute(pictures.delete().where(pictures.c.id.in_(unused)))


def read(runtime: Runtime, id: str, name: str) -> bytes:
    """Return a picture to anyone who has its id, which cannot be guessed."""
    if name in SIZES and re.fullmatch("[0-9a-f]{32}", id):
        with runtime.db.read() as connection:
            if data := connection.scalar(_DATA, {"id": id, "size": name}):
                return bytes(data)
    raise NotFound("not_found", "There is no such picture.")
