"""Statements about many rows, which PostgreSQL takes as one parameter.

Its driver spends more time on each separate parameter than the server does on the row.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    ColumnElement,
    Connection,
    Row,
    Select,
    Table,
    TextClause,
    any_,
    bindparam,
    text,
)

from app.db.tables.schema import stored_time

_IDS_PER_QUERY = 10_000


class ByIds:
    """A query for the rows whose `column` holds one of some ids."""

    def __init__(self, query: Select[*tuple[Any, ...]], column: ColumnElement[int]) -> None:
        # PostgreSQL keeps this one's plan, where it plans anew for each array.
        self._one = query.where(column == bindparam("id"))
        self._queries = {
            "sqlite": query.where(column.in_(bindparam("ids"))),
            "postgresql": query.where(column == any_(bindparam("ids", type_=ARRAY(BigInteger)))),
        }

    def rows(self, connection: Connection, ids: list[int]) -> Iterator[Row[*tuple[Any, ...]]]:
        if len(ids) == 1:
            yield from connection.execute(self._one, {"id": ids[0]}).all()
            return
        query = self._queries[connection.dialect.name]
        for start in range(0, len(ids), _IDS_PER_QUERY):
            yield from connection.execute(query, {"ids": ids[start : start + _IDS_PER_QUERY]}).all()


def insert_many(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows that give every column, as numbers, text, times or None."""
    if connection.dialect.name == "postgresql":
        connection.execute(_from_json(table), {"rows": json.dumps(rows, default=_time_as_text)})
    elif rows:
        connection.execute(table.insert(), rows)


@cache
def _from_json(table: Table) -> TextClause:
    rows = f"json_populate_recordset(CAST(NULL AS {table.name}), CAST(:rows AS json))"
    return text(f"INSERT INTO {table.name} SELECT * FROM {rows}")


def _time_as_text(value: datetime) -> str:
    return stored_time(value).isoformat()
