"""Paper in a district's round, from people on the election's roll who have no ballot there yet.

Handing it in chooses their district, as they could have done online. It needs the election's lock.
"""

from collections.abc import Collection

from sqlalchemy import Connection, select

from app.db.tables import agents, people, voting_districts
from app.services import districts
from app.services.stored_round import StoredRound, parent_of


def districts_elsewhere(
    connection: Connection, round: StoredRound, person_ids: Collection[int]
) -> dict[int, str]:
    """Return which of these people belong to another district than this round's, and to which."""
    if not round.district:
        return {}
    both = select(people.c.id, people.c.district, voting_districts.c.district).select_from(people)
    rows = connection.execute(both.outerjoin(voting_districts).where(people.c.id.in_(person_ids)))
    tied = districts.tied_to_district(connection, person_ids)
    return {
        id: present or given
        for id, given, present in rows
        if present != round.district and (given or id in tied)
    }


def place(
    connection: Connection, round: StoredRound, person_ids: Collection[int]
) -> dict[int, int]:
    """Move people who may move to this round's district, and return their agents in it."""
    theirs = agents.c.person_id.in_(person_ids)
    districts.move(connection, person_ids, round.district)
    districts.give_ballots(connection, parent_of(connection, round), theirs)
    here = select(agents.c.person_id, agents.c.id).where(theirs, agents.c.round_id == round.id)
    return dict(connection.execute(here).tuples().all())
