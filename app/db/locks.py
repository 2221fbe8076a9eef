"""Locks held to the end of a write transaction. SQLite has one writer and needs none.

Agents share their round's lock, and whatever changes a round takes it alone. So an answer
commits wholly before a closing, or sees it. Take a round's lock before an agent's, and read
only afterwards. They are advisory locks, because those queue fairly: a stream of answers
cannot starve a closing, as it could with row locks.

The rounds of an election have one lock between them, and so have a person's agents.
"""

from sqlalchemy import Connection, bindparam, func, select

from app.db.tables import credentials, people, rounds

_INSTALLATION, _ROUND, _ROLL, _PICTURES = range(4)

_OWN = people.c.id == credentials.c.person_id

# A person's lock has one 64-bit key, which PostgreSQL keeps apart from pairs of 32-bit keys.
_BY_TOKEN = select(
    func.pg_advisory_xact_lock_shared(_ROUND, people.c.election_id),
    func.pg_advisory_xact_lock(people.c.id),
).where(_OWN, credentials.c.hash == bindparam("hash"))
_IF_FREE = select(
    credentials.c.hash,
    func.pg_try_advisory_xact_lock_shared(_ROUND, people.c.election_id),
    func.pg_try_advisory_xact_lock(people.c.id),
).where(_OWN, credentials.c.hash.in_(bindparam("hashes")))


def _lock_alone(connection: Connection, kind: int, key: int = 0) -> None:
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(kind, key)))


def lock_installation(connection: Connection) -> None:
    _lock_alone(connection, _INSTALLATION)


def lock_roll(connection: Connection, election_id: int) -> None:
    """Exclude others who change this election's roll, while its agents go on answering."""
    _lock_alone(connection, _ROLL, election_id)


def lock_pictures(connection: Connection) -> None:
    """Exclude others who store or remove pictures."""
    _lock_alone(connection, _PICTURES)


def lock_round(connection: Connection, round_id: int, *, shared: bool = False) -> None:
    if connection.dialect.name == "postgresql":
        lock = func.pg_advisory_xact_lock_shared if shared else func.pg_advisory_xact_lock
        connection.execute(
            select(lock(_ROUND, rounds.c.election_id)).where(rounds.c.id == round_id)
        )


def lock_agent(connection: Connection, token_hash: bytes) -> None:
    """Share the round of the agent who holds this token, and exclude their other requests."""
    if connection.dialect.name == "postgresql":
        connection.execute(_BY_TOKEN, {"hash": token_hash})


def lock_free_agents(
    connection: Connection, token_hashes: list[bytes]
) -> tuple[list[bytes], list[bytes]]:
    """Take `lock_agent`'s locks where they are free. Return the locked tokens and the busy ones.

    It never waits, so it cannot deadlock. Nor does it pass anyone who is waiting for a lock.
    """
    if connection.dialect.name != "postgresql":
        return token_hashes, []
    tried = connection.execute(_IF_FREE, {"hashes": token_hashes}).all()
    locked = [token_hash for token_hash, round, agent in tried if round and agent]
    return locked, [
        token_hash for token_hash, round, agent in tried if round is False or agent is False
    ]
