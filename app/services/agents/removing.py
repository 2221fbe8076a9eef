"""Taking people off the roll: a draft forgets them, and an open round voids them."""

from collections.abc import Collection

from sqlalchemy import Connection, select

from app.db.locks import lock_roll
from app.db.tables import (
    agents,
    conflicts,
    credentials,
    identities,
    people,
    unsubscribe_links,
    voting_districts,
)
from app.services import audit, districts, jobs
from app.services.access.roles import Organizer
from app.services.agents.roster import find_agent, on_roll
from app.services.ballots.of_people import ballots_of
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, locked_round, next_revision
from pairfund.errors import WrongState


def remove_agent(runtime: Runtime, organizer: Organizer, agent_id: int) -> None:
    """Remove someone from a draft, with their links and all that is stored about them."""
    organizer, agent_id = on_roll(runtime, organizer, agent_id)
    with locked_round(runtime, organizer.round_id, "draft", "open") as (connection, round):
        agent = find_agent(connection, round, agent_id)
        if round.state == "open":
            message = "The round is open, so nobody can be removed. Void the <agent> instead."
            raise WrongState("round_not_draft", message)
        take_off_roll(connection, round, organizer.actor, [agent.id], None)


def take_off_roll(
    connection: Connection, round: StoredRound, actor: str, ids: Collection[int], reason: str | None
) -> int:
    """Remove or void these agents, and return how many there were. It needs the round's lock."""
    lock_roll(connection, round.election_id)
    if round.state == "draft":
        count = _forget(connection, ids)
        audit.log(connection, round.id, actor, "remove_agents", detail=str(count), reason=reason)
        return count
    return void(connection, round, actor, ids, reason)


def void(
    connection: Connection, round: StoredRound, actor: str, ids: Collection[int], reason: str | None
) -> int:
    """Void these agents, and on an election's roll all their ballots. It needs the round's lock."""
    voided = _mark_voided(connection, round, ids)
    if round.is_election:
        for ballot, theirs in ballots_of(connection, round, voided):
            _mark_voided(connection, ballot, theirs)
            jobs.schedule(connection, "advance", ballot.id)
    audit.log_each(
        connection, round.id, actor, "void", [(id, {}, {}) for id in voided], reason=reason
    )
    return len(voided)


def _mark_voided(connection: Connection, round: StoredRound, ids: Collection[int]) -> list[int]:
    standing = agents.update().where(agents.c.id.in_(ids), agents.c.voided.is_(None))
    marking = standing.values(voided=next_revision(connection, round)).returning(agents.c.id)
    return sorted(connection.scalars(marking))


def _forget(connection: Connection, ids: Collection[int]) -> int:
    theirs = connection.scalars(select(agents.c.person_id).where(agents.c.id.in_(ids))).all()
    ballots = agents.c.person_id.in_(theirs)
    declared = conflicts.c.agent_id.in_(select(agents.c.id).where(ballots))
    connection.execute(conflicts.delete().where(declared))
    districts.drop_agents(connection, ballots)
    for table in (credentials, identities, unsubscribe_links, voting_districts):
        connection.execute(table.delete().where(table.c.person_id.in_(theirs)))
    connection.execute(people.delete().where(people.c.id.in_(theirs)))
    return len(theirs)
