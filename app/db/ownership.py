"""Which rows belong to a round or an election. It follows the schema, so a new table is covered."""

from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, ForeignKey, Table, or_, select

from app.db.tables import metadata


def delete_owned(connection: Connection, owner: Table, column: str, id: int) -> list[Table]:
    """Delete a row of `owner` and all that belongs to it. Return the tables that lost rows.

    A row belongs to it by a `column` such as `round_id`, if its table has one. Otherwise it does
    by a foreign key to a row that belongs.
    """
    owned: dict[Table, ColumnElement[bool]] = {owner: owner.c.id == id}

    def leads_to_owned(source: Column[Any], target: Column[Any]) -> ColumnElement[bool]:
        return source.in_(select(target).where(owned[target.table]))

    # Sorted so that a table comes after those that it refers to.
    for table in metadata.sorted_tables:
        if column in table.c:
            owned[table] = table.c[column] == id
        elif keys := [key for key in _leading_keys(table) if key.column.table in owned]:
            owned[table] = or_(*(leads_to_owned(key.parent, key.column) for key in keys))
    return [
        table
        for table, rows in reversed(owned.items())
        if connection.execute(table.delete().where(rows)).rowcount
    ]


def references_to(target: Table) -> list[Column[Any]]:
    """Return the columns whose foreign keys lead to a table."""
    keys = (key for table in metadata.sorted_tables for key in _leading_keys(table))
    return [key.parent for key in keys if key.column.table is target]


def _leading_keys(table: Table) -> list[ForeignKey]:
    """Of a key with several columns, the first is the id. The others match strangers' rows too."""
    return [constraint.elements[0] for constraint in table.foreign_key_constraints]
