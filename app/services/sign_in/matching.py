"""Which agent a person who has signed in is. One person has one ballot, by whichever way in."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Connection, exists, func

from app.db.locks import lock_roll
from app.db.tables import agents, identities, people
from app.services import districts
from app.services.agents import inviting, removing, roster, ways_in
from app.services.inputs.fields import Email, ExternalId, email_key
from app.services.lifecycle.advancing import changing_round
from app.services.roll import AGENTS, AccountNames, identified_by, remember
from app.services.runtime import Runtime
from app.services.sign_in import admission
from app.services.sign_in.claims import claim_at
from app.services.stored_round import StoredRound, locked_round
from pairfund.errors import Forbidden

_EMAIL: TypeAdapter[str] = TypeAdapter(Email)
_ID: TypeAdapter[str] = TypeAdapter(ExternalId)
# Claims that may hold an account's name or further addresses. Its owner can often set them.
_USERNAMES = ("preferred_username", "upn")
_ADDRESSES = ("email", "emails", "verified_primary_email", "verified_secondary_email", *_USERNAMES)
_MOST_VALUES = 10
# What the roll says about a person, which outlasts a merge.
_FROM_THE_ROLL = ("external_id", "language", "district", "groups", "expertise")


@dataclass(frozen=True)
class _Account:
    """`names` and `addresses` are all that might show whose it is. None of them proves it."""

    hashes: AccountNames
    sub: str
    email: str | None
    verified: bool
    names: list[str]
    addresses: list[str]
    # From the claim that the round names. This does prove whose ballot it is.
    voter_id: str | None

    @property
    def subject(self) -> str:
        return self.hashes.subject(self.sub)

    @property
    def key(self) -> str | None:
        """Their address as it is compared, if the provider vouches for it."""
        return email_key(self.email) if self.email and self.verified else None

    def may_be(self, agent: Any) -> bool:
        """Check that the agent does not have another voter id than this account."""
        return self.voter_id is None or agent.external_id in (None, self.voter_id)


class _Candidates(NamedTuple):
    """The agents with the account's subject, and with its id or address. Either may be None."""

    known: Any
    holder: Any
    # Several people have the address, so it shows nobody's ballot to be theirs.
    shared: bool = False
    by_id: bool = False


def admit(runtime: Runtime, round_id: int, claims: Mapping[str, Any]) -> str:
    """Return a token for the agent whom these checked claims describe. It takes no seat."""
    with locked_round(runtime, round_id, shared=True) as (connection, round):
        admission.require_admitting(round)
        if round.sign_in_claim and not admission.has_claim(claims, round.sign_in_claim):
            raise _not_admitted()
        account = _account(connection, round, claims)
        lock_roll(connection, round.election_id)
        found = _candidates(connection, round, account)
        if not _are_twins(found, account):
            return _enter(connection, round, account, found)
    # Voiding changes the round, and so needs its lock alone.
    with changing_round(runtime, round_id, "open") as (connection, round):
        found = _candidates(connection, round, account)
        if _are_twins(found, account):
            _merge(connection, round, found.known, found.holder)
        return _enter(connection, round, account, _candidates(connection, round, account))


def _account(connection: Connection, round: StoredRound, claims: Mapping[str, Any]) -> _Account:
    email = _valid(_EMAIL, [claims.get("email")])
    addresses = _valid(_EMAIL, _values(claims, _ADDRESSES))
    return _Account(
        AccountNames.of(connection, round, claims["iss"]),
        claims["sub"],
        email[0] if email else None,
        claims["email_verified"],
        _valid(_ID, _values(claims, ("sub", *_USERNAMES))),
        list(dict.fromkeys(map(email_key, addresses))),
        _voter_id(round, claims),
    )


def _voter_id(round: StoredRound, claims: Mapping[str, Any]) -> str | None:
    given = claim_at(claims, round.voter_id_claim) if round.voter_id_claim else None
    if isinstance(given, list) and len(given) == 1:
        given = given[0]
    valid = _valid(_ID, [str(given) if type(given) is int else given])
    return valid[0] if valid else None


def _values(claims: Mapping[str, Any], names: tuple[str, ...]) -> list[Any]:
    found = (claims.get(name) for name in names)
    return [
        v for each in found for v in (each[:_MOST_VALUES] if isinstance(each, list) else [each])
    ]


def _valid(kind: TypeAdapter[str], values: list[Any]) -> list[str]:
    found = []
    for value in values:
        with suppress(ValidationError):
            found.append(kind.validate_python(value))
    return found


def _here(round: StoredRound) -> Any:
    signed_in = exists().where(
        identities.c.person_id == people.c.id, identities.c.kind == "subject"
    )
    return AGENTS.add_columns(signed_in.label("signed_in")).where(
        agents.c.round_id == round.id, people.c.election_id == round.election_id
    )


def _candidates(connection: Connection, round: StoredRound, account: _Account) -> _Candidates:
    own = people.c.id == identified_by(round, "subject", account.subject)
    known = connection.execute(_here(round).where(own)).first()
    with_id = _here(round).where(people.c.external_id == account.voter_id)
    if account.voter_id and (holder := connection.execute(with_id).first()):
        return _Candidates(known, holder, by_id=True)
    found = _holders(connection, round, email_key(account.email)) if account.email else []
    found = [agent for agent in found if account.may_be(agent)]
    if len(found) > 1:
        # The provider gives the subject, so with the address it tells which of them this is.
        found = [agent for agent in found if agent.external_id == account.sub] or found
    return _Candidates(known, found[0] if found else None, len(found) > 1)


def _holders(connection: Connection, round: StoredRound, key: str) -> list[Any]:
    """Return those who share an address, voided or not, or else the one who has it."""
    here = _here(round)
    listed = connection.execute(here.where(people.c.email_key == key)).all()
    if len(listed) > 1:
        return list(listed)
    vouched = here.where(people.c.id == identified_by(round, "email", key))
    # An agent who was invited by name may have an address for a name.
    named = here.where(people.c.email.is_(None), func.lower(people.c.name) == key)
    named = named.order_by(agents.c.voided.is_not(None), agents.c.id).limit(1)
    return list(connection.execute(vouched).all() or listed or connection.execute(named).all())


def _are_twins(found: _Candidates, account: _Account) -> bool:
    """Whether their id or address shows that a second agent, who never signed in, is theirs too."""
    known, holder, shared, by_id = found
    if not (known and holder and (by_id or account.verified)) or shared:
        return False
    two_ids = known.external_id and holder.external_id
    return not (holder.signed_in or two_ids) and known.voided is None and holder.voided is None


def _merge(connection: Connection, round: StoredRound, known: Any, holder: Any) -> None:
    """Keep the ballot that has anything on it, or else the one with more responses."""

    def content(agent: Any) -> tuple[bool, int]:
        ballot = roster.find_agent(connection, round, agent.id)
        return bool(ballot.took_part or ballot.on_paper), ballot.responses

    kept, dropped = sorted((known, holder), key=content, reverse=True)
    reason = f"Signing in showed that this is the same person as voter {kept.id}."
    removing.void(connection, round, "agent", [dropped.id], reason)
    theirs = identities.update().filter_by(person_id=dropped.person_id)
    connection.execute(theirs.values(person_id=kept.person_id))
    remember(connection, round, kept.person_id, "email", dropped.email_key)
    freed = {"external_id": None, "email_key": None}
    connection.execute(people.update().filter_by(id=dropped.person_id).values(freed))
    details = {name: getattr(kept, name) or getattr(dropped, name) for name in _FROM_THE_ROLL}
    if kept.name in (None, kept.email) and dropped.name not in (None, dropped.email):
        details["name"] = dropped.name
    connection.execute(people.update().filter_by(id=kept.person_id).values(details))
    if round.is_election:
        districts.follow_roll(connection, round, [kept.person_id])


def _enter(
    connection: Connection, round: StoredRound, account: _Account, found: _Candidates
) -> str:
    known, holder, shared, by_id = found
    if known is None and holder is None:
        person_id = _add(connection, round, account)
    elif known is None and not (by_id or account.verified):
        raise _unverified()
    elif known is None and shared:
        raise _ambiguous()
    elif (known or holder).voided is not None:
        raise _voided()
    elif known:
        person_id = known.person_id
    elif holder.signed_in and not by_id:
        # An address can pass to another person, who must not get the first one's ballot.
        raise Forbidden("address_taken", "Another account has signed in with this address.")
    else:
        person_id = holder.person_id
    remember(connection, round, person_id, "subject", account.subject)
    if not by_id and (holder is None or (holder.person_id == person_id and not shared)):
        remember(connection, round, person_id, "email", account.key)
    if account.voter_id and not by_id:
        without_id = people.update().filter_by(id=person_id, external_id=None)
        connection.execute(without_id.values(external_id=account.voter_id))
    return ways_in.new_session(connection, person_id)


def _add(connection: Connection, round: StoredRound, account: _Account) -> int:
    # A draft's method may have been changed to a staged one after the claim was set.
    if round.sign_in != "claim" or inviting.staged_among(connection, round):
        by_id = round.voter_id_claim is not None
        raise _not_admitted() if account.key or by_id else _unverified()
    if round.voter_id_claim and account.voter_id is None:
        # Without it, nothing shows that they do not have a ballot already.
        raise _ambiguous()
    _require_stranger(connection, round, account)
    inviting.require_places(connection, round, 1)
    email = account.key and account.email
    row = {"name": email, "email": email, "email_key": account.key, "external_id": account.voter_id}
    person_id = int(inviting.store_agents(connection, round, [row], "sign_in")[0].person_id)
    for name in account.names:
        remember(connection, round, person_id, "username", account.hashes.username(name))
    for key in set(account.addresses) - {account.key}:
        remember(connection, round, person_id, "unverified", key)
    return person_id


def _require_stranger(connection: Connection, round: StoredRound, account: _Account) -> None:
    """Refuse an account that may belong to someone on the roll.

    It is not given their ballot either: a name may be chosen freely, or equal an id by chance.
    """
    names = {*account.names, *account.addresses}
    ids = {spelt for name in names for spelt in (name, name.lower(), name.upper())}
    alike = list(connection.execute(_here(round).where(people.c.external_id.in_(ids))))
    for key in set(account.addresses) - {account.key}:
        alike += _holders(connection, round, key)
    if alike := [agent for agent in alike if account.may_be(agent)]:
        raise _ambiguous() if any(agent.voided is None for agent in alike) else _voided()


def _voided() -> Forbidden:
    return Forbidden("agent_voided", "The organizer has voided this invitation.")


def _ambiguous() -> Forbidden:
    return Forbidden("ambiguous_account", "This account does not show whose ballot to open.")


def _not_admitted() -> Forbidden:
    return Forbidden("not_admitted", "This account may not vote in this round.")


def _unverified() -> Forbidden:
    return Forbidden("address_unverified", "The provider has not verified this account's address.")
