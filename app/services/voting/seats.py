"""Seats: the numbers by which schedules and bundles know agents."""

import secrets

from sqlalchemy import Connection

from app.db.tables import agents, rounds


def reserve_seats(connection: Connection, round_id: int, count: int) -> range:
    taken = connection.execute(
        rounds.update()
        .where(rounds.c.id == round_id)
        .values(seats=rounds.c.seats + count)
        .returning(rounds.c.seats)
    ).scalar_one()
    return range(taken - count, taken)


def draw_seats(connection: Connection, round_id: int, count: int) -> list[int]:
    """For agents who come in a list. The round's seed is public, so it has no part in this lot."""
    seats = list(reserve_seats(connection, round_id, count))
    secrets.SystemRandom().shuffle(seats)
    return seats


def take_seat(connection: Connection, round_id: int, agent_id: int) -> int:
    (seat,) = reserve_seats(connection, round_id, 1)
    connection.execute(agents.update().where(agents.c.id == agent_id).values(seat=seat))
    return seat
