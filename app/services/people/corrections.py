"""Changing what is stored about people, one at a time or from a roll, with its consequences."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, select

from app import clock
from app.db.locks import lock_roll
from app.db.tables import (
    agents,
    credentials,
    identities,
    mails,
    people,
    unsubscribe_links,
)
from app.services import audit, districts, outbox, roll
from app.services.access import roles
from app.services.access.roles import Organizer
from app.services.agents.inviting import protect_ballots, require_places_in_rounds
from app.services.agents.roster import describe_agent, find_agent, on_roll
from app.services.agents.schemas import Agent, AgentChange, CorrectedAgent
from app.services.budgets.categories import Spellings
from app.services.inputs.fields import email_key
from app.services.people.district_notes import kept_districts, unknown_districts
from app.services.people.holders import Entry, Holder, Holders
from app.services.people.roll_notes import expertise_notes
from app.services.runtime import Runtime
from app.services.stored_round import StoredRound, load_round, locked_round, require_state
from pairfund.errors import WrongState
from pairfund.messages import Message

# What anyone who helps voters may correct. The rest bears on who votes where, or on the count.
CONTACT_DETAILS = frozenset({"name", "email", "language"})


class Change(NamedTuple):
    """`new` has the details that differ from the person's, by the columns of `people`."""

    person: Holder
    new: dict[str, Any]

    @classmethod
    def of(cls, person: Holder, details: Mapping[str, Any], spellings: Spellings) -> "Change":
        new = stored_form(details, spellings, person.groups)
        if person.name and new.get("name", person.name) == person.name:
            for stand_in in ("email", "external_id"):
                if person.name == getattr(person, stand_in) and new.get(stand_in):
                    new["name"] = new[stand_in]
        return cls(person, {name: new[name] for name in new if new[name] != getattr(person, name)})

    @property
    def new_key(self) -> str | None:
        email = self.new.get("email", self.person.email)
        return email_key(email) if email else None

    @property
    def moves(self) -> bool:
        """Whether the address changes in more than its capitals."""
        return "email" in self.new and self.new_key != self.person.email_key

    def opens_ballot(self, round: StoredRound) -> bool:
        """Whether the new address or voter id may let someone else into the ballot."""
        new_id = round.voter_id_claim and self.new.get("external_id")
        return bool(new_id or (self.moves and self.new_key))


def stored_form(
    details: Mapping[str, Any], spellings: Spellings, groups: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Return details as `people` holds them. Their groups are laid over the earlier `groups`."""
    row = dict(details)
    if "expertise" in row:
        areas = filter(None, map(spellings.spell, row["expertise"] or ()))
        row["expertise"] = list(dict.fromkeys(areas)) or None
    if row.get("groups") is not None:
        merged = {**(groups or {}), **row["groups"]}
        row["groups"] = {name: value for name, value in merged.items() if value} or None
    return row


def correct_agent(
    runtime: Runtime,
    organizer: Organizer,
    agent_id: int,
    request: AgentChange,
    *,
    may_lock: bool = True,
) -> CorrectedAgent:
    """Change the details that the request gives, and no others.

    In a round of an election it changes the roll's entry, and returns that.
    """
    details = request.model_dump(exclude_unset=True, exclude={"reason"})
    if not details.keys() <= CONTACT_DETAILS:
        roles.require(runtime, organizer, "manage")
    organizer, agent_id = on_roll(runtime, organizer, agent_id)
    with locked_round(runtime, organizer.round_id) as (connection, round):
        lock_roll(connection, round.election_id)
        person = Holder.of(find_agent(connection, round, agent_id))
        change = Change.of(person, details, Spellings.of(connection, round))
        if change.new:
            if any(name in details for name in change.new.keys() - {"email"}):
                require_state(round, "draft", "open")
            if round.state == "closed" and person.email is None:
                message = "The round has closed, so an address can be corrected but not added."
                raise WrongState("round_closed", message)
            _make_room(runtime, connection, round, change)
            apply_changes(
                connection,
                round,
                organizer.actor,
                [change],
                reason=request.reason,
                may_lock=may_lock,
            )
        notes = expertise_notes(connection, round, change.new.get("expertise") or ())
        notes += unknown_districts(connection, round, [change.new])
        notes += kept_districts(connection, round, [change])
        return CorrectedAgent(**dict(describe_agent(connection, round, agent_id)), notes=notes)


def notes_on(runtime: Runtime, organizer: Organizer, agent: Agent) -> list[Message]:
    """Return what deserves a second look in an agent's details."""
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        return expertise_notes(connection, round, agent.expertise)


def _make_room(
    runtime: Runtime, connection: Connection, round: StoredRound, change: Change
) -> None:
    """Refuse an id or an address that is someone else's, unless they have been voided."""
    person = change.person
    id = change.new.get("external_id", person.external_id)
    entry = Entry(0, None, {"external_id": id, "email": change.new_key})
    holders = Holders.around(runtime, connection, round, [entry])
    if (other := holders.by_id.get(id or "")) and other.id != person.id:
        if other.voided is None or person.voided is not None:
            message = "this is the voter id of <agent> {holder}."
            raise WrongState("duplicate_id", message, at="external_id", holder=other.id)
        roll.release_id(connection, round, other.person_id)
    if not (change.moves or (person.external_id and not id)):
        return
    for other in holders.at(change.new_key):
        if other.id == person.id or (id and other.external_id not in (None, id)):
            continue
        if other.voided is None or person.voided is not None:
            message = "this is the address of <agent> {holder}. To share it, both need a voter id."
            at = "email" if change.moves else "external_id"
            raise WrongState("duplicate_email", message, at=at, holder=other.id)
        roll.release_address(connection, other.person_id, change.new_key)


def apply_changes(
    connection: Connection,
    round: StoredRound,
    actor: str,
    changes: Sequence[Change],
    *,
    reason: str | None,
    may_lock: bool = True,
) -> None:
    """Store and log these changes. It needs the round's lock alone, and the roll's."""
    alike, entries = defaultdict(list), defaultdict(list)
    for change in changes:
        person, new = change
        row = new | {"person": person.person_id}
        if change.moves:
            # Whoever unsubscribed had the old address.
            row |= {"email_key": change.new_key, "unsubscribed": False}
        alike[frozenset(row)].append(row)
        action = "correct_address" if "email" in new else "correct_person"
        entries[action].append((person.id, person._asdict(), new))
    for rows in alike.values():
        connection.execute(people.update().where(people.c.id == bindparam("person")), rows)
    placed = [change.person.person_id for change in changes if "district" in change.new]
    if round.is_election and placed:
        districts.follow_roll(connection, round, placed)
        require_places_in_rounds(connection, round)
    if moved := [change for change in changes if change.moves]:
        _after_moving(connection, round, moved)
    if round.voter_id_claim:
        _after_new_ids(connection, [c for c in changes if "external_id" in c.new])
    if round.state != "closed":
        opened = [change.person.id for change in changes if change.opens_ballot(round)]
        protect_ballots(connection, round, opened, may_lock=may_lock)
    for action, about in entries.items():
        audit.log_each(connection, round.id, actor, action, about, reason=reason)


def _after_moving(connection: Connection, round: StoredRound, moved: list[Change]) -> None:
    """Take back all that the old addresses were given, and write to the new ones."""
    _sign_out_old_accounts(connection, round, moved)
    person_ids = [change.person.person_id for change in moved]
    # An expression, or SQLite might search the index on kinds, which holds the whole roll.
    mailed = credentials.c.kind.concat("").in_(("mailed", "requested"))
    connection.execute(credentials.delete().where(credentials.c.person_id.in_(person_ids), mailed))
    unsubscribing = unsubscribe_links.c.person_id.in_(person_ids)
    connection.execute(unsubscribe_links.delete().where(unsubscribing))
    ballots = select(agents.c.id).where(agents.c.person_id.in_(person_ids))
    theirs = select(mails.c.agent_id).where(mails.c.agent_id.in_(ballots))
    written_to = set(connection.scalars(theirs))
    if written_to:
        # Failures too, so that the list of them holds only what is still to be dealt with.
        unsent = mails.c.agent_id.in_(written_to), mails.c.state.not_in(("sent", "skipped"))
        skipped = {"state": "skipped", "cause": "The address was corrected.", "due_at": clock.now()}
        connection.execute(mails.update().where(*unsent).values(skipped))
    reachable = {change.person.id for change in moved if change.new_key}
    closed = round.state == "closed"
    if again := written_to & reachable:
        kind: outbox.Kind = "result" if closed else "invitation"
        outbox.mail_each(connection, kind, agents.c.id.in_(again), urgent=len(moved) == 1)


def _after_new_ids(connection: Connection, changes: list[Change]) -> None:
    """Take each agent away from whoever signed in by a voter id that proved wrong."""
    _sign_out(connection, {c.person.person_id for c in changes if c.person.external_id})


def _sign_out_old_accounts(connection: Connection, round: StoredRound, moved: list[Change]) -> None:
    """Take each agent away from whoever signed in by an address that proved wrong.

    They keep it if the new address is theirs too, or under a claim, which would otherwise let them
    come back for a second ballot.
    """
    if round.sign_in == "claim":
        return
    new_keys = {change.person.person_id: change.new_key for change in moved}
    rows = connection.execute(select(identities).where(identities.c.person_id.in_(new_keys))).all()
    wrong = {row.person_id for row in rows if row.kind == "subject"}
    wrong -= {r.person_id for r in rows if (r.kind, r.value) == ("email", new_keys[r.person_id])}
    _sign_out(connection, wrong)


def _sign_out(connection: Connection, person_ids: Collection[int]) -> None:
    if person_ids:
        connection.execute(identities.delete().where(identities.c.person_id.in_(person_ids)))
        sessions = credentials.delete().filter_by(kind="session")
        connection.execute(sessions.where(credentials.c.person_id.in_(person_ids)))
