"""The number by which paper ballots and their booklet name each project."""

import re
from collections.abc import Sequence
from itertools import count

from sqlalchemy import Connection, select

from app.db.tables import paper_ballots, projects
from app.services.stored_round import StoredRound
from pairfund.typed_codes import ascii_digits

# A browser reads a longer one inexactly.
_NUMBER = re.compile("[0-9]{1,15}")


def printed_numbers(connection: Connection, round: StoredRound) -> list[int]:
    """Return the numbers of an opened round's projects, by their positions."""
    if is_numbered_by_position(connection, round):
        return list(range(1, round.project_count + 1))
    keys = select(projects.c.key).filter_by(round_id=round.id).order_by(projects.c.position)
    return numbers_for(connection.scalars(keys).all())


def is_numbered_by_position(connection: Connection, round: StoredRound) -> bool:
    """Return whether release 0.2.0 printed for this round. All later ballots follow its numbers."""
    marked = select(paper_ballots.c.numbered_by_position).filter_by(round_id=round.id)
    return bool(connection.scalar(marked.limit(1)))


def numbers_for(keys: Sequence[str]) -> list[int]:
    """Number projects. A key that is a number is its own, and the others take the free ones.

    So no project is printed under a number that is another project's key.
    """
    own: dict[int, str] = {}
    # Of "7" and "007", the plain one gets the number.
    for key in sorted(keys, key=lambda key: (len(key), key)):
        if (number := as_number(key)) is not None:
            own.setdefault(number, key)
    numbers = {key: number for number, key in own.items()}
    others = sorted((key for key in keys if key not in numbers), key=_natural_order)
    numbers |= dict(zip(others, (n for n in count(1) if n not in own), strict=False))
    return [numbers[key] for key in keys]


def as_number(key: str) -> int | None:
    digits = ascii_digits(key)
    return int(digits) if _NUMBER.fullmatch(digits) else None


def _natural_order(key: str) -> tuple[list[str | int], str]:
    """Sort "P2" before "P10"."""
    parts = re.split("([0-9]+)", key)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], key
