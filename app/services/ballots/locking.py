"""Keeping a sealed ballot from a link that the organizer may hold.

Its questions would be enough to find it in the bundle, so the new link cannot go on with it either.
"""

import secrets

from sqlalchemy import Connection, exists, select

from app.db.tables import agents, comparisons, conflicts, judgments, readings
from app.services.ballots.quorum import withdrawn_positions
from app.services.ballots.responses import VOTED_ONLINE
from app.services.stored_round import StoredRound, load_round, next_revision
from pairfund.errors import WrongState

# An agent who has been given questions or a reading list, or has anything on their ballot.
BEGUN = (
    agents.c.seat.is_not(None)
    | exists().where(comparisons.c.agent_id == agents.c.id)
    | exists().where(readings.c.agent_id == agents.c.id)
    | exists().where(conflicts.c.agent_id == agents.c.id)
    | VOTED_ONLINE
)


def online_ballot_stands() -> WrongState:
    """Return the refusal to replace a sealed online ballot.

    Whoever enters answers knows them, and could find by them the ballot that they went into.
    """
    message = (
        "in a sealed round, nothing replaces or corrects a ballot that was cast online. To count "
        "the other instead, void the voter and enter it without their name."
    )
    return WrongState("sealed", message, at="repeats")


def before_new_link(connection: Connection, round: StoredRound, agent_id: int) -> None:
    """Prepare a sealed ballot for a link that staff may hold.

    A ballot with anything on it is locked, and counts. An empty one is dealt afresh. It needs the
    round's lock.
    """
    if not round.seal.hides_online_ballots:
        return
    agent = agents.update().filter_by(id=agent_id)
    if connection.execute(agent.where(VOTED_ONLINE).values(locked=True, excused=True)).rowcount:
        return
    _deal_afresh(connection, round, agent_id)


def _deal_afresh(connection: Connection, round: StoredRound, agent_id: int) -> None:
    """Drop all that the old link showed or set: the seat, questions, conflicts and reading list."""
    # What staff entered for them stands, and no link shows it.
    free = agents.update().where(agents.c.id == agent_id, ~agents.c.on_paper, ~agents.c.locked)
    if not connection.execute(free.values(seat=None)).rowcount:
        return
    keyed = exists().where(judgments.c.comparison_id == comparisons.c.id)
    connection.execute(comparisons.delete().where(comparisons.c.agent_id == agent_id, ~keyed))
    barred = connection.execute(conflicts.delete().filter_by(agent_id=agent_id)).rowcount
    if _redraw_list(connection, round, agent_id) or barred:
        # So that nothing which was planned from the old rows is stored.
        next_revision(connection, load_round(connection, round.id))


def _redraw_list(connection: Connection, round: StoredRound, agent_id: int) -> bool:
    """Draw a reading list by lot, since an even deal would hand back the same one.

    A project that nobody else reads stays on it.
    """
    dropped = readings.delete().filter_by(agent_id=agent_id)
    old = connection.execute(dropped.returning(readings.c.position)).scalars().all()
    if not old:
        return False
    live = set(range(round.project_count)) - withdrawn_positions(connection, round)
    read = select(readings.c.position).filter_by(round_id=round.id, passed_on=False).distinct()
    kept = live.intersection(old) - set(connection.scalars(read))
    others = sorted(live - kept)
    secrets.SystemRandom().shuffle(others)
    listed = [*kept, *others][: max(len(kept), round.projects_per_agent or 0)]
    if rows := [{"agent_id": agent_id, "position": p, "round_id": round.id} for p in listed]:
        connection.execute(readings.insert(), rows)
    return True
