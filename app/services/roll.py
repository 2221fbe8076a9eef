"""People and their ballots, as SQL. A person has at most one agent in each round."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, Select, Table, select

from app.db.database import upsert
from app.db.tables import agents, elections, identities, people, voting_districts
from app.services import districts
from app.services.stored_round import StoredRound

IdentityKind = Literal["subject", "email", "username", "unverified"]

_OF_A_PERSON = [column for column in people.c if column.name != "id"]
# Each agent with their person's columns. `id` is the agent's.
AGENTS = select(agents, *_OF_A_PERSON).join_from(people, agents)


def with_people(*columns: ColumnElement[Any]) -> Select[*tuple[Any, ...]]:
    """Select some columns of `AGENTS`."""
    return select(*columns).join_from(people, agents)


def identified_by(round: StoredRound, kind: IdentityKind, value: str) -> ColumnElement[Any]:
    """Select the id of the person for whom the sign-in provider has vouched with this value."""
    own = select(identities.c.person_id).filter_by(election_id=round.election_id)
    return own.filter_by(kind=kind, value=value).scalar_subquery()


def without_replaced(namesakes: Sequence[Any]) -> list[Any]:
    """Drop voided agents who hold no id or address, as after being invited anew, unless all are."""
    kept = [a for a in namesakes if a.voided is None or a.external_id or a.email_key]
    return kept or list(namesakes)


class AccountNames(NamedTuple):
    """Hashes the names of accounts at the sign-in provider, as `identities` holds them.

    With the election in it, a hash does not link one person's ballots across elections.
    """

    election: str
    issuer: str | None

    @classmethod
    def of(cls, connection: Connection, round: StoredRound, issuer: str | None) -> "AccountNames":
        election = select(elections.c.public_id).filter_by(id=round.election_id)
        return cls(connection.execute(election).scalar_one(), issuer)

    def subject(self, name: str) -> str:
        return hashlib.sha256(json.dumps([*self, name]).encode()).hexdigest()

    def username(self, name: str) -> str:
        return self.subject(name.lower())


def remember(
    connection: Connection,
    round: StoredRound,
    person_id: int,
    kind: IdentityKind,
    value: str | None,
) -> None:
    """Store an identity, so that a later sign-in or roll makes no second person for it."""
    if value:
        row = {"election_id": round.election_id, "kind": kind, "value": value}
        new = upsert(connection, identities).values(**row, person_id=person_id)
        connection.execute(new.on_conflict_do_nothing())


def release_address(connection: Connection, person_id: int, key: str | None) -> None:
    """Free a voided person's address for someone else. It still shows, but matches nothing."""
    connection.execute(
        people.update().filter_by(id=person_id, email_key=key).values(email_key=None)
    )
    vouched = identities.delete().filter_by(person_id=person_id, kind="email", value=key)
    connection.execute(vouched)


def release_id(connection: Connection, round: StoredRound, person_id: int) -> None:
    """Free a voided person's voter id for someone else.

    Without an id they cannot share an address. One that is theirs alone stays barred.
    """
    if key := connection.scalar(select(people.c.email_key).filter_by(id=person_id)):
        sharing = select(people.c.id).filter_by(election_id=round.election_id, email_key=key)
        if connection.scalar(sharing.where(people.c.id != person_id).limit(1)):
            release_address(connection, person_id, key)
    connection.execute(people.update().filter_by(id=person_id).values(external_id=None))


def insert(
    connection: Connection, round: StoredRound, rows: Sequence[Mapping[str, Any]]
) -> list[Row[*tuple[Any, ...]]]:
    """Store a person and an agent for each row of their columns. Return `AGENTS` rows, in order.

    On an election's roll, each also gets an agent in every round that is theirs.
    """

    def part(table: Table, row: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in row.items() if name in table.c}

    new = [part(people, row) | {"election_id": round.election_id} for row in rows]
    in_order = people.insert().returning(people.c.id, sort_by_parameter_order=True)
    ids = connection.scalars(in_order, new).all()
    if round.district:
        places = [{"person_id": id, "district": round.district} for id in ids]
        connection.execute(voting_districts.insert(), places)
    here = {
        "round_id": round.id,
        "round_district": round.district or "",
        "person_district": round.district,
    }
    ballots = [
        part(agents, row) | here | {"person_id": id} for row, id in zip(rows, ids, strict=True)
    ]
    connection.execute(agents.insert(), ballots)
    between = AGENTS.where(agents.c.person_id.between(min(ids), max(ids)))
    stored = {row.person_id: row for row in connection.execute(between) if row.round_id == round.id}
    if round.is_election:
        districts.follow_roll(connection, round, ids)
    return [stored[id] for id in ids]
