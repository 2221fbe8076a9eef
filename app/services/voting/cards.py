"""Projects as agents see them."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, bindparam, select

from app.db.tables import projects
from app.services.round_row import RoundRow, money
from app.services.voting.schemas import ProjectCard

_AT_POSITIONS = select(projects).where(
    projects.c.round_id == bindparam("round_id"),
    projects.c.position.in_(bindparam("positions", expanding=True)),
)


def cards_at(
    connection: Connection, round: RoundRow, positions: Collection[int]
) -> dict[int, ProjectCard]:
    if not positions:
        return {}
    rows = connection.execute(_AT_POSITIONS, {"round_id": round.id, "positions": list(positions)})
    return {row.position: card_of(round, row) for row in rows}


def card_of(round: RoundRow, project: Any) -> ProjectCard:
    return ProjectCard(
        key=project.key,
        title=project.title,
        description=project.description,
        cost=money(round, project.cost),
        category=project.category,
    )
