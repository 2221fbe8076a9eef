"""Cutting a closed sealed round's ballots from its roll.

The ballots are safe in the ballot box by now, so their first rows are deleted, and with them every
id, time and order that could lead to a person. That is done in portions, so that other rounds can
go on voting. Each can be repeated, and the round is marked last, so a crash only delays it.
"""

from sqlalchemy import Connection, select

from app.db.tables import (
    agents,
    batches,
    comparisons,
    conflicts,
    credentials,
    estimates,
    favourites,
    identities,
    judgments,
    paper_ballots,
    readings,
)
from app.services import tokens
from app.services.ballots.judgment_sources import KEYED
from app.services.ballots.responses import TOOK_PART
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, locked_round, read_round, update_round

_PORTION = 1_000
_OF_AN_AGENT = (comparisons, estimates, favourites, conflicts, readings)


def unlink(runtime: Runtime, round_id: int) -> None:
    # The limiter keeps the requests that wait for this from all doing it at once.
    with runtime.counting:
        if not read_round(runtime, round_id).unlinked:
            _unlink(runtime, round_id)


def _unlink(runtime: Runtime, round_id: int) -> None:
    roll = select(agents.c.id).filter_by(round_id=round_id).order_by(agents.c.id)
    with runtime.db.read() as connection:
        ids = list(connection.scalars(roll))
    for start in range(0, len(ids), _PORTION):
        with runtime.db.giving_way(), locked_round(runtime, round_id) as (connection, round):
            if round.unlinked:
                return
            # In an election, the rounds hold the ballots, and the parent holds the people.
            if not round.is_election:
                _take_ballots(connection, ids[start : start + _PORTION])
            if not round.in_election:
                _undate_sessions(connection, round, ids[start : start + _PORTION])
    with locked_round(runtime, round_id) as (connection, round):
        _forget_sources(connection, round)
    sources = identities, credentials, batches, paper_ballots
    # An election's parent comes last, and purges once for all of its rounds.
    if not round.in_election:
        runtime.db.purge(agents, judgments, *_OF_AN_AGENT, *sources)
    with locked_round(runtime, round_id) as (connection, _):
        update_round(connection, round_id, unlinked=True)


def _take_ballots(connection: Connection, ids: list[int]) -> None:
    # By id alone. Through the index on seats, PostgreSQL would write the rows in the seats' order.
    connection.execute(
        agents.update()
        .where(agents.c.id.in_(ids))
        .values(voted=TOOK_PART, seat=None, batch_id=None, on_paper=False)
    )
    issued = select(comparisons.c.id).where(comparisons.c.agent_id.in_(ids))
    connection.execute(judgments.delete().where(judgments.c.comparison_id.in_(issued)))
    for table in _OF_AN_AGENT:
        connection.execute(table.delete().where(table.c.agent_id.in_(ids)))


def _undate_sessions(connection: Connection, round: StoredRound, ids: list[int]) -> None:
    """Store what voters' visits made anew, so that neither its time nor its order remains."""
    theirs = credentials.c.person_id.in_(select(agents.c.person_id).where(agents.c.id.in_(ids)))
    # An expression, or SQLite might search the index on kinds, which holds the whole roll.
    visited = credentials.c.kind.concat("").in_(("session", "device", *tokens.SESSIONS))
    parents_first = credentials.c.parent.is_not(None), credentials.c.hash
    query = select(credentials).where(theirs, visited).order_by(*parents_first)
    end = round.closed_at
    if rows := [
        {**row._mapping, "created_at": end, "expires_at": row.expires_at and end}
        for row in connection.execute(query)
    ]:
        connection.execute(credentials.delete().where(theirs, visited))
        connection.execute(credentials.insert(), rows)


def _forget_sources(connection: Connection, round: StoredRound) -> None:
    """Erase what ties imported and keyed ballots to their files and papers.

    A fingerprint confirms a guess at a file's rows, and a paper's pairs lead to its ballot.
    """
    connection.execute(identities.delete().filter_by(election_id=round.election_id))
    keyed = batches.c.round_id == round.id, batches.c.fingerprint == KEYED
    connection.execute(batches.delete().where(*keyed))
    files = batches.update().filter_by(round_id=round.id)
    connection.execute(files.values(fingerprint="", label=None, created_at=round.closed_at))
    printed = paper_ballots.update().filter_by(round_id=round.id)
    connection.execute(printed.values(pairs=[], agent_id=None, batch_id=None))
