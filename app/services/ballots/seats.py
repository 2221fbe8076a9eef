"""Seats: the numbers by which schedules and bundles know agents.

An ordinary round gives them out in order of arrival, which keeps the queues in balance. A sealed
round draws each on its own from all that are free, so that neither a seat nor the questions that
follow from it say when its agent came, or who came next.
"""

import secrets
from dataclasses import replace

from sqlalchemy import Connection, func, select, union_all

from app.db.tables import agents, left_seats, rounds, seat_lots, waves
from app.services.stored_round import StoredRound, queue_setup
from pairfund import limits
from pairfund.core.methods.base import Wave
from pairfund.core.methods.focused.waves import due_at
from pairfund.errors import WrongState

# Where seats are drawn wave by wave, even the last to come draws from this many.
_SPARE = 24
_PER_QUERY = 1_000


def reserve_seats(connection: Connection, round_id: int, count: int) -> range:
    taken = connection.execute(
        rounds.update()
        .where(rounds.c.id == round_id)
        .values(seats=rounds.c.seats + count)
        .returning(rounds.c.seats)
    ).scalar_one()
    return range(taken - count, taken)


def first_undealt(connection: Connection, round: StoredRound) -> int:
    """Return the first seat for a wave that is due, and lock the seat counter."""
    taken = reserve_seats(connection, round.id, 0).start
    return taken + _SPARE if round.seal.hides_arrival_order else taken


def draw_seats(connection: Connection, round: StoredRound, count: int) -> list[int]:
    """Return new seats in a random order. The round's seed is public, so it has no part in that.

    The caller must store them in this transaction, which holds the seat counter until it ends.
    """
    turns = reserve_seats(connection, round.id, count)
    if not (round.seal.hides_arrival_order and turns):
        return secrets.SystemRandom().sample(turns, count)
    if turns.start == 0:
        secret = {"round_id": round.id, "secret": secrets.token_bytes(32)}
        connection.execute(seat_lots.insert().values(secret))
    return _draw_free(connection, round.id, _seats_on_offer(connection, round, turns.stop), count)


def take_seat(connection: Connection, round: StoredRound, agent_id: int) -> int:
    seat = _take_back(connection, round, agent_id) if round.district else None
    if seat is None:
        (seat,) = draw_seats(connection, round, 1)
    connection.execute(agents.update().where(agents.c.id == agent_id).values(seat=seat))
    return seat


def _take_back(connection: Connection, round: StoredRound, agent_id: int) -> int | None:
    """Return the seat that the agent's person had before they changed district, if any."""
    person = select(agents.c.person_id).filter_by(id=agent_id).scalar_subquery()
    # An expression, or SQLite might go through all the round's seats for one person.
    theirs = left_seats.c.person_id == person, left_seats.c.round_id + 0 == round.id
    seat: int | None = connection.scalar(select(func.min(left_seats.c.seat)).where(*theirs))
    if seat is not None:
        connection.execute(left_seats.delete().filter_by(round_id=round.id, seat=seat))
    return seat


def _seats_on_offer(connection: Connection, round: StoredRound, drawn: int) -> range:
    """Return the seats from which one may be drawn.

    A seat's number decides its wave, so none is drawn from a wave that has yet to be planned.
    """
    if not round.abilities.in_waves:
        return range(limits.AGENTS)
    begun = select(waves.c.first_seat).filter_by(round_id=round.id).order_by("first_seat")
    starts = tuple(Wave(first_seat, ()) for first_seat in connection.scalars(begun))
    setup = replace(queue_setup(round, round.project_count), waves=starts)
    return range(max(due_at(setup), drawn) + _SPARE)


def _draw_free(connection: Connection, round_id: int, offered: range, count: int) -> list[int]:
    """Try a few seats at random. If too many of those are taken, list the free ones."""
    chance = secrets.SystemRandom()
    held = (select(table.c.seat).filter_by(round_id=round_id) for table in (agents, left_seats))
    seat = union_all(*held).subquery().c.seat
    # With IS NOT NULL here, SQLite would read all the round's seats to check a few.
    taken = select(seat)
    for tries in (2 * count + 8, 2 * count + _PER_QUERY):
        tried = chance.sample(offered, min(tries, len(offered)))
        gone: set[int | None] = set()
        for start in range(0, len(tried), _PER_QUERY):
            some = seat.in_(tried[start : start + _PER_QUERY])
            gone.update(connection.scalars(taken.where(some)))
        if len(free := [each for each in tried if each not in gone]) >= count:
            return free[:count]
    if len(free := sorted(set(offered).difference(connection.scalars(taken)))) < count:
        raise WrongState("too_many_agents", "A round holds {most:,} <agents>.", most=limits.AGENTS)
    return chance.sample(free, count)
