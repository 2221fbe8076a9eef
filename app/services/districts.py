"""Giving the people of an election their ballots: those for everyone, and their district's.

A function's `parent` is the election's parent round. Each needs the election's lock, and either
that alone or the locks of the people concerned.
"""

from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import ColumnElement, Connection, Select, exists, func, literal, or_, select

from app.db.ownership import references_to
from app.db.tables import (
    IN_ELECTION,
    actions,
    agents,
    comparisons,
    judgments,
    left_seats,
    mails,
    people,
    readings,
    rounds,
    voting_districts,
)
from app.services import jobs
from app.services.stored_round import StoredRound, load_round, parent_of, update_round
from pairfund.errors import WrongState
from pairfund.text import folded

# What the service stores about a ballot before its voter has done anything.
_DEALT = (comparisons, readings, mails, actions)

# About the row of `agents` in the enclosing query: it holds something that must not be lost.
IN_USE: ColumnElement[bool] = or_(
    agents.c.voted,
    agents.c.on_paper,
    agents.c.voided.is_not(None),
    exists().where(
        comparisons.c.agent_id == agents.c.id, judgments.c.comparison_id == comparisons.c.id
    ),
    *(
        exists().where(column == agents.c.id)
        for column in references_to(agents)
        if column.table not in _DEALT
    ),
)


def names_in(connection: Connection, round: StoredRound) -> dict[str, str]:
    """Return the districts that have a round in this election, by their folded names."""
    named = select(rounds.c.district).filter_by(election_id=round.election_id)
    names = connection.scalars(named.where(rounds.c.district != "").order_by(rounds.c.id))
    return {folded(name): name for name in names}


def district_rounds(round: StoredRound) -> Select[int]:
    """Select the ids of the election's rounds that are for one district."""
    return (
        select(rounds.c.id).filter_by(election_id=round.election_id).where(rounds.c.district != "")
    )


def spelling(connection: Connection, round: StoredRound, name: str | None) -> str:
    """Return a district as `rounds` holds it, spelt as in the election's other rounds."""
    return names_in(connection, round).get(folded(name), name) if name else ""


def of_people(connection: Connection, round: StoredRound, ids: Collection[int]) -> dict[int, str]:
    """Return the districts in which these people have their ballots."""
    placed = select(voting_districts).where(voting_districts.c.person_id.in_(ids))
    return dict(connection.execute(placed).all()) if round.election else {}


def give_ballots(connection: Connection, parent: StoredRound, *which: ColumnElement[bool]) -> None:
    """Add the agents that are missing. `which` must pick people, or the roll, by an index."""
    held = agents.alias()
    district = func.coalesce(voting_districts.c.district, "")
    wanted = (
        select(
            rounds.c.id,
            agents.c.person_id,
            agents.c.origin,
            rounds.c.district,
            func.nullif(rounds.c.district, ""),
        )
        .select_from(agents)
        .outerjoin(voting_districts, voting_districts.c.person_id == agents.c.person_id)
        .join(rounds, (rounds.c.district == "") | (rounds.c.district == district))
        # An expression, or SQLite might go through the whole roll for one person.
        .where(agents.c.round_id + 0 == parent.id, agents.c.voided.is_(None))
        .where(rounds.c.election_id == parent.election_id, IN_ELECTION, *which)
        .where(
            ~exists().where(held.c.person_id == agents.c.person_id, held.c.round_id == rounds.c.id)
        )
        .order_by(rounds.c.id, agents.c.id)
    )
    columns = ["round_id", "person_id", "origin", "round_district", "person_district"]
    connection.execute(agents.insert().from_select(columns, wanted))


def follow_roll(connection: Connection, parent: StoredRound, person_ids: Collection[int]) -> None:
    """Give these people the ballots of the district that the roll names, if it names one.

    Someone who has voted in another district stays there.
    """
    known, moving = names_in(connection, parent), defaultdict(list)
    both = select(people.c.id, people.c.district, voting_districts.c.district).select_from(people)
    listed = both.outerjoin(voting_districts).where(people.c.id.in_(person_ids))
    for id, given, present in connection.execute(listed):
        if given and (wanted := known.get(folded(given))) != present:
            moving[wanted].append(id)
    for district, ids in moving.items():
        move(connection, ids, district)
    give_ballots(connection, parent, agents.c.person_id.in_(person_ids))


def move(connection: Connection, person_ids: Collection[int], district: str | None) -> set[int]:
    """Take away these people's district ballots, and store their new district.

    Return those who are left as they were, because they have voted in theirs.
    """
    staying = tied_to_district(connection, person_ids)
    free = sorted(set(person_ids) - staying)
    theirs = agents.c.person_id.in_(free), agents.c.round_district != ""
    left = set(connection.scalars(select(agents.c.round_id).where(*theirs)))
    seated = select(*agents.c["round_id", "seat", "person_id"]).where(
        *theirs, agents.c.seat.is_not(None)
    )
    connection.execute(left_seats.insert().from_select(left_seats.c.keys(), seated))
    drop_agents(connection, *theirs)
    for round_id in sorted(left):
        # A stage may have waited only for them, or their reading list may need another reader.
        jobs.schedule(connection, "advance", round_id)
    connection.execute(voting_districts.delete().where(voting_districts.c.person_id.in_(free)))
    if district and free:
        rows = [{"person_id": id, "district": district} for id in free]
        connection.execute(voting_districts.insert(), rows)
    return staying


def tied_to_district(connection: Connection, person_ids: Collection[int]) -> set[int]:
    """Return those of these people whose district can no longer change."""
    theirs = agents.c.person_id.in_(person_ids), agents.c.round_district != ""
    return set(connection.scalars(select(agents.c.person_id).where(*theirs, IN_USE)))


def drop_agents(connection: Connection, *which: ColumnElement[bool]) -> None:
    """Delete unused agents. A foreign key refuses it for one that holds an answer."""
    ids = select(agents.c.id).where(*which)
    for table in (comparisons, readings, mails):
        connection.execute(table.delete().where(table.c.agent_id.in_(ids)))
    about_them = actions.update().where(actions.c.agent_id.in_(ids))
    connection.execute(about_them.values(agent_id=None, reason=None, changes=None))
    connection.execute(agents.delete().where(*which))


def fill_round(connection: Connection, parent: StoredRound, round: StoredRound) -> None:
    """Give a new round an agent for each person on the roll whose round it is."""
    if round.district:
        own = people.c.election_id == parent.election_id
        given = connection.scalars(select(people.c.district).where(own).distinct())
        spellings = [name for name in given if name and folded(name) == folded(round.district)]
        unplaced = select(people.c.id, literal(round.district)).where(
            own,
            people.c.district.in_(spellings),
            ~exists().where(voting_districts.c.person_id == people.c.id),
        )
        placing = voting_districts.insert().from_select(["person_id", "district"], unplaced)
        connection.execute(placing)
    give_ballots(connection, parent, agents.c.round_id == parent.id, rounds.c.id == round.id)


def reassign(connection: Connection, round: StoredRound, district: str | None) -> None:
    """Make a draft the round of another district, or of everyone."""
    own = agents.c.round_id == round.id
    if connection.scalar(
        select(agents.c.id).where(own, IN_USE, agents.c.voided.is_(None)).limit(1)
    ):
        message = "this cannot change, because something is stored about this round's <agents>."
        raise WrongState("agents_in_use", message, at="district")
    drop_agents(connection, own)
    update_round(connection, round.id, district="")
    forget_if_unused(connection, round)
    update_round(connection, round.id, district=spelling(connection, round, district))
    fill_round(connection, parent_of(connection, round), load_round(connection, round.id))


def forget_if_unused(connection: Connection, round: StoredRound) -> None:
    """Take everyone out of this round's district, if the election has no round for it any more."""
    if round.district and round.district not in names_in(connection, round).values():
        own = select(people.c.id).filter_by(election_id=round.election_id)
        there = voting_districts.delete().filter_by(district=round.district)
        connection.execute(there.where(voting_districts.c.person_id.in_(own)))
