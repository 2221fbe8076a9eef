"""Reading results: counted afresh while a round is open, and from storage once it has closed."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal

from sqlalchemy import select

from app.core.record import Record, Rules
from app.db.tables import documents
from app.errors import Forbidden, InvalidInput
from app.formats.portfolio import Matrix, Portfolio
from app.formats.results import build_matrix, build_portfolio
from app.services.access import Organizer, Viewer
from app.services.closing import freeze_if_closed
from app.services.records import load_record
from app.services.round_rows import load_round, require_state
from app.services.rounds import budget_units
from app.services.runtime import Runtime
from app.services.schemas.rounds import WhatIf

__all__ = [
    "Document",
    "Matrix",
    "Portfolio",
    "get_document",
    "get_matrix",
    "get_portfolio",
    "read_record",
    "what_if",
]

Name = Literal["portfolio", "matrix", "bundle"]


@dataclass(frozen=True)
class Document:
    """JSON text. A frozen one has an `etag`, and is read from storage only when iterated."""

    parts: Iterator[bytes]
    etag: str | None


def get_document(runtime: Runtime, viewer: Viewer, name: Name) -> Document:
    round = freeze_if_closed(runtime, viewer.round_id)
    if round.digest:
        return Document(_stored(runtime, round.id, name), f'"{name}-{round.digest}"')
    if not isinstance(viewer, Organizer):
        raise Forbidden("results_hidden", "Results are hidden until the round closes.")
    if name == "bundle":
        require_state(round, "closed")
    with runtime.counting:
        record = read_record(runtime, viewer)
        result = build_matrix(record) if name == "matrix" else build_portfolio(record, final=False)
    return Document(iter([result.model_dump_json().encode()]), None)


def get_portfolio(runtime: Runtime, viewer: Viewer) -> Portfolio:
    return Portfolio.model_validate_json(b"".join(get_document(runtime, viewer, "portfolio").parts))


def get_matrix(runtime: Runtime, viewer: Viewer) -> Matrix:
    return Matrix.model_validate_json(b"".join(get_document(runtime, viewer, "matrix").parts))


def what_if(runtime: Runtime, organizer: Organizer, change: WhatIf) -> Portfolio:
    """The portfolio under another budget, n* or selection rule. It stores nothing."""
    with runtime.counting:
        record = read_record(runtime, organizer)
        return build_portfolio(replace(record, rules=_changed(record, change)), final=False)


def read_record(runtime: Runtime, organizer: Organizer) -> Record:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_state(round, "open", "closed")
        return load_record(connection, round)


def _changed(record: Record, change: WhatIf) -> Rules:
    rules = replace(record.rules, selection=change.selection or record.rules.selection)
    if change.budget is None:
        if change.select is None:
            return rules
        return replace(rules, select=change.select, budget=None, category_caps={})
    if change.select is not None:
        message = "Give either select or budget, and not both."
        raise InvalidInput("select_or_budget", message, field="select")
    if costless := [p.key for p in record.projects if p.cost is None and p.withdrawn is None]:
        message = f"budget: this needs every project's cost, and '{costless[0]}' has none."
        raise InvalidInput("missing_cost", message, field="budget")
    return replace(rules, select=None, budget=budget_units(change.budget, rules.decimals))


def _stored(runtime: Runtime, round_id: int, name: Name) -> Iterator[bytes]:
    """A part at a time, holding no connection while a slow client reads."""
    for part in count():
        with runtime.db.read() as connection:
            query = select(documents.c.data).filter_by(round_id=round_id, name=name, part=part)
            data = connection.scalar(query)
        if data is None:
            return
        yield zlib.decompress(data)
