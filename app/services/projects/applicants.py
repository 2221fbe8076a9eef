"""The other columns of an imported list, such as the applicant's name. They are for staff only."""

from collections.abc import Collection, Iterable, Mapping

from sqlalchemy import Connection, select

from app.db.database import upsert
from app.db.tables import applicant_columns, projects
from pairfund.messages import Message

# By a project's key, its cells by header.
Cells = Mapping[str, Mapping[str, str]]


def load(connection: Connection, round_id: int) -> Cells:
    own = select(projects.c.key, applicant_columns.c.cells).join_from(projects, applicant_columns)
    rows = connection.execute(own.where(projects.c.round_id == round_id).order_by(projects.c.id))
    return {row.key: row.cells for row in rows}


def store(connection: Connection, round_id: int, cells: Cells) -> None:
    """Replace the cells of those stored projects for which there are any."""
    if not any(cells.values()):
        return
    own = select(projects.c.key, projects.c.id).filter_by(round_id=round_id)
    rows = [
        {"project_id": id, "cells": dict(cells[key])}
        for key, id in connection.execute(own)
        if cells.get(key)
    ]
    new = upsert(connection, applicant_columns)
    replacing = {"cells": new.excluded.cells}
    connection.execute(
        new.on_conflict_do_update(index_elements=["project_id"], set_=replacing), rows
    )


def erase(connection: Connection, round_ids: Collection[int]) -> None:
    own = select(projects.c.id).where(projects.c.round_id.in_(round_ids))
    connection.execute(applicant_columns.delete().where(applicant_columns.c.project_id.in_(own)))


def noting_kept(notes: Iterable[Message]) -> list[Message]:
    """Reword a reader's note on the columns that it had no use for, since a round keeps them."""
    message = (
        "Kept the {noun} {headers} for staff only, to download with the feedback for applicants."
    )
    return [
        Message("kept_columns", message, noun=note.params["noun"], headers=note.params["headers"])
        if note.code == "unused_columns"
        else note
        for note in notes
    ]
