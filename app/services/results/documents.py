"""Reading results: counted afresh while a round is open, and from storage once it has closed."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from typing import Literal

from sqlalchemy import select

from app.db.tables import documents
from app.services.access.roles import Organizer, Viewer
from app.services.ballots import ballot_box
from app.services.ballots.record_loader import load_record
from app.services.lifecycle import participation
from app.services.lifecycle.advancing import advance
from app.services.runtime import Runtime
from app.services.sealing import receipts
from app.services.sealing.schemas import FoundBallot, ReceiptQuery
from app.services.stored_round import (
    StoredRound,
    load_round,
    not_counted_yet,
    require_ballot,
    require_state,
)
from pairfund.core.record import Record
from pairfund.count.bundle_outline import BundleFile
from pairfund.count.from_record import build_matrix, build_portfolio
from pairfund.count.portfolio import Matrix, Portfolio, RankedProject
from pairfund.count.warnings import with_participation
from pairfund.errors import Forbidden

# The adapters reach these through this module.
__all__ = ["BundleFile", "Matrix", "Portfolio", "RankedProject"]

Name = Literal["portfolio", "matrix", "bundle"]


@dataclass(frozen=True)
class Document:
    """JSON text. A frozen one has an `etag`, and is read from storage only when iterated."""

    parts: Iterator[bytes]
    etag: str | None


def get_document(runtime: Runtime, viewer: Viewer, name: Name) -> Document:
    round = advance(runtime, viewer.round_id)
    require_ballot(round)
    if round.digest:
        return Document(_stored(runtime, round.id, name), f'"{name}-{round.digest}"')
    if not isinstance(viewer, Organizer):
        raise Forbidden("results_hidden", "Results are hidden until the round closes.")
    _require_unsealed(round)
    if name == "bundle":
        require_state(round, "closed")
    with runtime.counting:
        record = _read_record(runtime, viewer)
        result = build_matrix(record) if name == "matrix" else _provisional(runtime, viewer, record)
    return Document(iter([result.model_dump_json().encode()]), None)


def _provisional(runtime: Runtime, organizer: Organizer, record: Record) -> Portfolio:
    with runtime.db.read() as connection:
        notices = participation.notices_of(connection, load_round(connection, organizer.round_id))
    return with_participation(build_portfolio(record, final=False), notices)


def get_portfolio(runtime: Runtime, viewer: Viewer) -> Portfolio:
    return Portfolio.model_validate_json(b"".join(get_document(runtime, viewer, "portfolio").parts))


def get_matrix(runtime: Runtime, viewer: Viewer) -> Matrix:
    return Matrix.model_validate_json(b"".join(get_document(runtime, viewer, "matrix").parts))


def read_count(runtime: Runtime, organizer: Organizer) -> tuple[Record, Portfolio]:
    """Return a record and the portfolio of exactly that record, although answers go on arriving."""
    frozen = advance(runtime, organizer.round_id).digest is not None
    with counting(runtime, organizer) as record:
        if not frozen:
            return record, build_portfolio(record, final=False)
    return record, get_portfolio(runtime, organizer)


def find_ballot(runtime: Runtime, viewer: Viewer, query: ReceiptQuery) -> FoundBallot:
    advance(runtime, viewer.round_id)
    return receipts.find_ballot(runtime, viewer, query)


@contextmanager
def counting(runtime: Runtime, organizer: Organizer) -> Iterator[Record]:
    """Yield the round's record, while no other count runs in this process."""
    _require_unsealed(advance(runtime, organizer.round_id))
    with runtime.counting:
        yield _read_record(runtime, organizer)


def _require_unsealed(round: StoredRound) -> None:
    if round.seal.hides_result and round.awaits_paper:
        raise not_counted_yet()
    if round.seal.hides_result:
        message = "This round is sealed: nobody sees its answers or result before it closes."
        raise Forbidden("results_hidden", message)


def _read_record(runtime: Runtime, organizer: Organizer) -> Record:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_ballot(round)
        require_state(round, "open", "closed")
        _require_unsealed(round)
        load = ballot_box.load_boxed_record if round.seal.removes_names else load_record
        return load(connection, round)


def _stored(runtime: Runtime, round_id: int, name: Name) -> Iterator[bytes]:
    """Yield a stored document in parts, holding no connection while a slow client reads."""
    for part in count():
        with runtime.db.read() as connection:
            query = select(documents.c.data).filter_by(round_id=round_id, name=name, part=part)
            data = connection.scalar(query)
        if data is None:
            return
        yield zlib.decompress(data)
