"""Turnout, as staff or the public may see it."""

import zlib

from sqlalchemy import Connection, select

from app.db.tables import documents
from app.services.access.roles import Organizer, Reader
from app.services.ballots.turnout import FinalTurnout, Turnout, count_turnout
from app.services.runtime import Runtime
from app.services.stored_round import load_round


def get_turnout(runtime: Runtime, reader: Reader) -> Turnout:
    """Return an election's turnout, or a round's. Only an `Organizer` gets every figure."""
    with runtime.db.read() as connection:
        if isinstance(reader, Organizer):
            return count_turnout(connection, load_round(connection, reader.round_id))
        if final := stored_turnout(connection, reader.round_id):
            return final.public
        return count_turnout(connection, load_round(connection, reader.round_id)).for_the_public()


def stored_turnout(connection: Connection, parent_id: int) -> FinalTurnout | None:
    data = connection.scalar(select(documents.c.data).filter_by(round_id=parent_id, name="turnout"))
    return FinalTurnout.model_validate_json(zlib.decompress(data)) if data else None
