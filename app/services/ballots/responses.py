"""Who has responded, and to what, in SQL."""

from sqlalchemy import ColumnElement, Connection, bindparam, exists, func, select

from app.db.tables import agents, comparisons, estimates, favourites, judgments
from app.services.ballots.judgment_sources import TAKEN_BACK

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

# About the row of `agents` in the enclosing query.
HAS_FAVOURITES: ColumnElement[bool] = (
    select(func.json_array_length(favourites.c.positions))
    .where(favourites.c.agent_id == agents.c.id)
    .order_by(favourites.c.version.desc())
    .limit(1)
    .correlate(agents)
    .scalar_subquery()
    > 0
)

_revision = estimates.alias()

# About the row of `estimates` in the enclosing query: it is the latest, and was not left empty.
VALUE_STANDS: ColumnElement[bool] = estimates.c.value.is_not(None) & ~exists().where(
    _revision.c.agent_id == estimates.c.agent_id,
    _revision.c.position == estimates.c.position,
    _revision.c.version > estimates.c.version,
).correlate(estimates)

_estimated = exists().where(estimates.c.agent_id == agents.c.id)

# Also about the enclosing query's agent. It outlasts a sealed round's closing.
TOOK_PART: ColumnElement[bool] = (
    agents.c.voted
    | exists().where(comparisons.c.agent_id == agents.c.id, ANSWERED)
    | _estimated
    | HAS_FAVOURITES.is_(True)
)

# Whether they ever stored anything themselves, and not through a file or a clerk.
VOTED_ONLINE: ColumnElement[bool] = (
    exists().where(
        comparisons.c.agent_id == agents.c.id,
        judgments.c.comparison_id == comparisons.c.id,
        judgments.c.source == "agent",
    )
    | _estimated
    | exists().where(
        favourites.c.agent_id == agents.c.id,
        favourites.c.batch_id.is_(None),
        func.json_array_length(favourites.c.positions) > 0,
    )
)

_own = select(func.count()).select_from(judgments).where(judgments.c.round_id == bindparam("round"))
_superseded = exists().where(
    _other.c.comparison_id == judgments.c.comparison_id, _other.c.version > judgments.c.version
)
_GIVEN = _own.where(judgments.c.version == 1)
_UNDONE = _own.where(judgments.c.version > 1, judgments.c.source.in_(TAKEN_BACK), ~_superseded)


def count_responses(connection: Connection, round_id: int) -> int:
    """Count the responses that stand.

    Both counts use the index on versions, and the second reads only revisions.
    """
    own = {"round": round_id}
    return (
        connection.execute(_GIVEN, own).scalar_one() - connection.execute(_UNDONE, own).scalar_one()
    )
