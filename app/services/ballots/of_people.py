"""From an agent on an election's roll to that person's ballots. In any other round, it is one."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from sqlalchemy import ColumnElement, Connection, exists, func, select

from app.db.tables import agents, people, rounds
from app.services.stored_round import StoredRound

# Two levels of a query are both named `agents`, so the inner reaches the outer through this table.
_person = people.alias("person")


def ballots_of(
    connection: Connection, round: StoredRound, agent_ids: Collection[int]
) -> list[tuple[StoredRound, list[int]]]:
    """Return the rounds in which these agents' people have ballots, each with its agents' ids."""
    if not round.is_election:
        return [(round, list(agent_ids))]
    listed = agents.alias()
    theirs = agents.c.person_id.in_(select(listed.c.person_id).where(listed.c.id.in_(agent_ids)))
    found = defaultdict(list)
    for round_id, id in connection.execute(select(agents.c.round_id, agents.c.id).where(theirs)):
        found[round_id].append(id)
    own = select(rounds).where(rounds.c.id.in_(found.keys() - {round.id})).order_by(rounds.c.id)
    return [(StoredRound.of(row), found[row.id]) for row in connection.execute(own)]


def in_any_ballot(round: StoredRound, condition: ColumnElement[bool]) -> ColumnElement[bool]:
    """Return whether a condition on `agents` holds for a ballot of the enclosing query's agent."""
    if not round.is_election:
        return condition
    ballot = exists().where(*_theirs(round), condition).correlate(_person)
    return exists().where(_person.c.id == agents.c.person_id, ballot).correlate(agents)


def over_all_ballots(round: StoredRound, number: ColumnElement[Any]) -> ColumnElement[Any]:
    """Add up a number about `agents` over the ballots of the enclosing query's agent."""
    if not round.is_election:
        return number
    total = select(func.coalesce(func.sum(number), 0)).where(*_theirs(round)).correlate(_person)
    own = select(total.scalar_subquery()).where(_person.c.id == agents.c.person_id)
    return own.correlate(agents).scalar_subquery()


def _theirs(parent: StoredRound) -> tuple[ColumnElement[bool], ...]:
    return agents.c.person_id == _person.c.id, agents.c.round_id != parent.id
