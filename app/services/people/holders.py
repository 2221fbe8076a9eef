"""Who in a round holds a voter id, an address or an account."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from sqlalchemy import Connection, select

from app.db.tables import agents, identities, people
from app.services.inputs.fields import email_key
from app.services.roll import AccountNames, with_people
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound


@dataclass(frozen=True, eq=False, slots=True)
class Entry:
    """One person in a list. `place` is their row in a file, or their index in a request.

    `details` has only what the list speaks of, by the columns of `people`. None empties one.
    `name` is what to call them, which may be their address or their id.
    """

    place: int
    name: str | None
    details: Mapping[str, Any] = field(default_factory=dict)
    other_columns: Mapping[str, str] = field(default_factory=dict)

    @property
    def external_id(self) -> str | None:
        return self.details.get("external_id")

    @property
    def email_key(self) -> str | None:
        email = self.details.get("email")
        return email_key(email) if email else None

    def id_alone(self) -> dict[str, str]:
        return {"external_id": self.external_id} if self.external_id else {}


class Holder(NamedTuple):
    """A stored person. `id` is their agent's."""

    id: int
    person_id: int
    origin: str
    voided: int | None
    external_id: str | None
    name: str | None
    email: str | None
    email_key: str | None
    language: str | None
    district: str | None
    groups: dict[str, str] | None
    expertise: list[str] | None

    @classmethod
    def of(cls, agent: Any) -> Self:
        return cls._make(getattr(agent, name) for name in cls._fields)


_HOLDERS = with_people(*agents.c[Holder._fields[:4]], *people.c[Holder._fields[4:]])
_IDENTITIES = select(*identities.c["kind", "value", "person_id"])


class Holders:
    """Some or all of a round's people, to look up by each thing that identifies them."""

    def __init__(self, rows: Iterable[Any], vouched: Iterable[Any], names: AccountNames) -> None:
        by_person = {row[1]: Holder._make(row) for row in rows}
        self.everyone = sorted(by_person.values(), key=lambda person: person.id)
        self.by_id = {person.external_id: person for person in self.everyone if person.external_id}
        self._names = names
        self._by_address: dict[str, list[Holder]] = defaultdict(list)
        self._by_account: dict[tuple[str, str], Holder] = {}
        self._by_name: dict[str, Holder] = {}
        for person in self.everyone:
            if person.email_key:
                self._by_address[person.email_key].append(person)
            elif person.name and not person.email:
                # Someone who was invited by name may have an address or an id for a name.
                self._by_address[email_key(person.name)].append(person)
                if not person.external_id:
                    self._by_name[person.name] = person
        for kind, value, person_id in vouched:
            if (owner := by_person.get(person_id)) is None:
                continue
            if kind == "email" and owner.email_key != value:
                self._by_address[value].append(owner)
            elif kind != "email" and not owner.external_id:
                self._by_account[kind, value] = owner

    @classmethod
    def of_round(cls, runtime: Runtime, connection: Connection, round: StoredRound) -> Self:
        known = people.c.name.is_not(None) | people.c.external_id.is_not(None)
        known |= people.c.email.is_not(None) | (agents.c.origin == "sign_in")
        rows = connection.execute(_HOLDERS.where(agents.c.round_id == round.id, known)).all()
        vouched = connection.execute(_IDENTITIES.filter_by(election_id=round.election_id))
        return cls(rows, vouched, AccountNames.of(connection, round, runtime.settings.oidc_issuer))

    @classmethod
    def around(
        cls,
        runtime: Runtime,
        connection: Connection,
        round: StoredRound,
        entries: Sequence[Entry],
        person_ids: Collection[int] = (),
    ) -> Self:
        """Load only those whom a few entries could mean, and the people with `person_ids`."""
        names = AccountNames.of(connection, round, runtime.settings.oidc_issuer)
        ids = {entry.external_id for entry in entries if entry.external_id}
        keys = {entry.email_key for entry in entries if entry.email_key}
        own = _IDENTITIES.filter_by(election_id=round.election_id)
        vouched: list[Any] = []
        if connection.execute(own.limit(1)).first():
            sought = {"email": keys, "unverified": keys}
            sought |= {
                "subject": {*map(names.subject, ids)},
                "username": {*map(names.username, ids)},
            }
            for kind, values in sought.items():
                query = own.filter_by(kind=kind).where(identities.c.value.in_(values))
                vouched += connection.execute(query)
        # An expression, or SQLite might go through all of the round's agents.
        here = _HOLDERS.where(agents.c.round_id + 0 == round.id)
        listed = here.where(people.c.election_id == round.election_id)
        rows: list[Any] = []
        for column, values in ((people.c.external_id, ids), (people.c.email_key, keys)):
            rows += connection.execute(listed.where(column.in_(values))) if values else ()
        if rest := {*person_ids, *(row.person_id for row in vouched)} - {row[1] for row in rows}:
            rows += connection.execute(here.where(people.c.id.in_(rest)))
        return cls(rows, vouched, names)

    def at(self, key: str | None) -> list[Holder]:
        """Return those who have this address on the roll, or have signed in with it."""
        return self._by_address.get(key, []) if key else []

    def called(self, external_id: str | None) -> Holder | None:
        """Return whoever has no voter id, but has this for a name or an account's subject."""
        if external_id and self._by_account and external_id not in self._by_name:
            return self._by_account.get(("subject", self._names.subject(external_id)))
        return self._by_name.get(external_id or "")

    def resembling(self, entry: Entry) -> Holder | None:
        """Return whoever has no voter id, and an unproven claim to this entry's id or address."""
        found = self._by_account.get(("unverified", entry.email_key or ""))
        if found or not (entry.external_id and self._by_account):
            return found
        return self._by_account.get(("username", self._names.username(entry.external_id)))
