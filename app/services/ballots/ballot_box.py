"""A closed sealed round's ballots, as rows that lead to nobody."""

import json
from collections.abc import Iterable
from itertools import chain
from operator import itemgetter
from typing import Any

from sqlalchemy import ColumnElement, Connection, Text, bindparam, func, select, type_coerce

from app.db.tables import sealed_ballots, seat_lots
from app.services.ballots.record_loader import load_record
from app.services.stored_round import StoredRound
from pairfund.core.ballots import CastBallot, ballots_of, with_ballots
from pairfund.core.record import Record

_PORTION = 5_000


def pack(record: Record, blanks: Iterable[CastBallot]) -> list[dict[str, Any]]:
    """Return the ballots as rows, sorted by receipt so that their order tells nothing.

    Anyone can look up a receipt from the bundle, so the rows hold no more than the bundle does.
    The `blanks` tell the holders of the other receipts why theirs is not in it.
    """
    rows = [
        {
            "receipt": ballot.receipt,
            "seat": ballot.seat,
            "responses": len(ballot.answers or ballot.estimates),
            # As text, a crowd's ballots take a tenth of the memory.
            "text": json.dumps(_content(ballot), separators=(",", ":")),
        }
        for ballot in chain(ballots_of(record), blanks)
    ]
    return sorted(rows, key=itemgetter("receipt"))


def store(connection: Connection, round_id: int, packed: list[dict[str, Any]]) -> None:
    """Store the ballots and delete the round's secret, so that no receipt can be made again."""
    content: ColumnElement[Any] = type_coerce(bindparam("text"), Text)
    if connection.dialect.name == "postgresql":
        content = content.cast(sealed_ballots.c.content.type)
    insert = sealed_ballots.insert().values(round_id=round_id, content=content)
    for start in range(0, len(packed), _PORTION):
        connection.execute(insert, packed[start : start + _PORTION])
    connection.execute(seat_lots.delete().filter_by(round_id=round_id))


def load_boxed_record(connection: Connection, round: StoredRound) -> Record:
    own = select(sealed_ballots).filter_by(round_id=round.id).order_by(sealed_ballots.c.seat)
    record = load_record(connection, round)
    rows = connection.execute(own.execution_options(yield_per=_PORTION))
    return with_ballots(record, map(_unpack, rows))


def find(connection: Connection, round_id: int, receipt: str) -> CastBallot | None:
    own = select(sealed_ballots).filter_by(round_id=round_id, receipt=receipt)
    row = connection.execute(own).first()
    return None if row is None else _unpack(row)


def count_boxed_responses(connection: Connection, round_id: int) -> int:
    total = select(func.sum(sealed_ballots.c.responses)).filter_by(round_id=round_id)
    return int(connection.scalar(total) or 0)


def _content(ballot: CastBallot) -> dict[str, Any]:
    return {k: v for k, v in vars(ballot).items() if v and k not in ("seat", "receipt")}


def _unpack(row: Any) -> CastBallot:
    return CastBallot(row.seat, row.receipt, **row.content)
