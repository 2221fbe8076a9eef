"""Which comparisons have a response, in SQL.

Judgments are append-only, so a response is taken back by a later row that holds none: `void` when
its batch is voided, and `replaced` when a paper ballot takes the place of an online one.
"""

from typing import Literal

from sqlalchemy import ColumnElement, Connection, exists, func, select

from app.db.tables import comparisons, judgments

Source = Literal["agent", "estimate", "import", "void", "replaced"]
TAKEN_BACK = ("void", "replaced")

_other = judgments.alias()

# About the row of `comparisons` in the enclosing query.
ANSWERED: ColumnElement[bool] = (
    select(_other.c.source)
    .where(_other.c.comparison_id == comparisons.c.id)
    .order_by(_other.c.version.desc())
    .limit(1)
    .correlate(comparisons)
    .scalar_subquery()
    .not_in(TAKEN_BACK)
)


def count_responses(connection: Connection, round_id: int) -> int:
    """Both counts use the index on versions, and the second reads only revisions."""
    own = select(func.count()).select_from(judgments).where(judgments.c.round_id == round_id)
    superseded = exists().where(
        _other.c.comparison_id == judgments.c.comparison_id, _other.c.version > judgments.c.version
    )
    given = own.where(judgments.c.version == 1)
    taken_back = own.where(judgments.c.version > 1, judgments.c.source.in_(TAKEN_BACK), ~superseded)
    return connection.execute(given).scalar_one() - connection.execute(taken_back).scalar_one()
