"""Paper in a district's round, from people on the election's roll who have no ballot there yet.

Handing it in chooses their district, as they could have done online. It needs the election's lock.
"""

from collections.abc import Collection

from sqlalchemy import Connection, select

from app.db.tables import agents, people, voting_districts
from app.services import districts
from app.services.agents.inviting import require_places_in_rounds
from app.services.stored_round import StoredRound, parent_of
from pairfund import limits


def districts_elsewhere(
    connection: Connection, round: StoredRound, person_ids: Collection[int]
) -> dict[int, str]:
    """Return which of these people belong to another district than this round's, and to which."""
    if not round.district:
        return {}
    both = select(people.c.id, people.c.district, voting_districts.c.district).select_from(people)
    found = {}
    for some in _portions(person_ids):
        tied = districts.tied_to_district(connection, some)
        listed = both.outerjoin(voting_districts).where(people.c.id.in_(some))
        for id, given, present in connection.execute(listed):
            if present != round.district and (given or id in tied):
                found[id] = present or given
    return found


def place(
    connection: Connection, round: StoredRound, person_ids: Collection[int]
) -> dict[int, int]:
    """Move people who may move to this round's district, and return their agents in it."""
    parent, placed = parent_of(connection, round), dict[int, int]()
    here = select(agents.c.person_id, agents.c.id).filter_by(round_id=round.id)
    for some in _portions(person_ids):
        theirs = agents.c.person_id.in_(some)
        districts.move(connection, some, round.district)
        districts.give_ballots(connection, parent, theirs)
        placed.update(connection.execute(here.where(theirs)).all())
    require_places_in_rounds(connection, parent)
    return placed


def _portions(ids: Collection[int]) -> list[list[int]]:
    # A file may name more people than a statement takes parameters.
    ordered, size = sorted(ids), limits.PAGE_SIZE
    return [ordered[start : start + size] for start in range(0, len(ordered), size)]
