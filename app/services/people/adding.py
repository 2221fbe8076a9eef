"""Adding a list of people to a round, in portions."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel
from sqlalchemy import Connection, func, select

from app.db.locks import lock_roll
from app.db.tables import actions, identities
from app.services import audit, idempotency, roll
from app.services.access.roles import Organizer
from app.services.agents.inviting import invite, require_places, store_agents
from app.services.agents.roster import find_agent, on_roll
from app.services.agents.schemas import (
    Invitation,
    Invitations,
    ListedPeople,
    ListedPerson,
    NewAgents,
    NewPerson,
)
from app.services.budgets.categories import Spellings
from app.services.inputs.fields import email_key, parse
from app.services.people.corrections import Change, apply_changes, stored_form
from app.services.people.district_notes import unknown_districts
from app.services.people.holders import Entry, Holder, Holders
from app.services.people.roll_notes import RollNotes, expertise_notes
from app.services.people.roll_plan import RollPlan, same_name
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    load_round,
    locked_round,
    require_apart,
    require_state,
)
from pairfund.errors import InvalidInput, PairfundError, WrongState
from pairfund.formats.agents import people_in
from pairfund.messages import Message

T = TypeVar("T")
Answer = TypeVar("Answer", bound=BaseModel)

# A long list is stored in portions, each so small that an answer hardly feels the wait.
_PORTION = 1_000
_DETAILS = ("external_id", "name", "email", "language", "district", "groups", "expertise")


class _LogEntry(NamedTuple):
    id: int
    agents: int


@dataclass
class Added:
    """What has become of a list. `known` has the agent id of each entry that means a stored one."""

    invitations: dict[Entry, Invitation] = field(default_factory=dict)
    known: dict[Entry, int] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)

    def as_invitations(self) -> Invitations:
        items = list(self.invitations.values())
        return Invitations(items=items, next_cursor=None, notes=self.notes)


def add_agents(
    runtime: Runtime, organizer: Organizer, new: NewAgents, base_url: str
) -> Invitations:
    if [new.count, new.names, new.people].count(None) != 2:
        message = "Give one of count, names and people."
        raise InvalidInput("count_or_names", message, field="count")
    if new.people:
        entries = _entries(new.people)
    else:
        names: Sequence[str | None] = new.names or [None] * (new.count or 0)
        entries = [Entry(place, name) for place, name in enumerate(names)]
    place = "people[{}]" if new.people else "names[{}]"
    return add_people(runtime, organizer, entries, place, base_url, codes=new.codes)


def list_on_roll(
    runtime: Runtime, organizer: Organizer, people: Sequence[NewPerson], base_url: str
) -> ListedPeople:
    """Add those who are new, and answer with one item for each person given, in that order."""

    def answer(plan: RollPlan, added: Added) -> ListedPeople:
        def item(entry: Entry) -> ListedPerson:
            if entry in plan.repeats:
                return item(plan.repeats[entry]).model_copy(update={"new": False})
            if invitation := added.invitations.get(entry):
                return ListedPerson(**dict(invitation), new=True)
            return ListedPerson(id=added.known.get(entry), external_id=entry.external_id, new=False)

        return ListedPeople(items=list(map(item, plan.entries)), notes=added.notes)

    return _add_list(runtime, organizer, _entries(people), "[{}]", base_url, True, answer)


def _entries(people: Sequence[NewPerson]) -> list[Entry]:
    return [
        Entry(place, person.name or person.email, person.model_dump(exclude_none=True))
        for place, person in enumerate(people)
    ]


def read_typed(text: str) -> list[Entry]:
    """Read what is typed in a form: on each line a name, or addresses with or without names."""
    lines = enumerate(filter(str.strip, text.splitlines()), 1)
    found = [(number, person) for number, line in lines for person in people_in(line)]
    if not found:
        return []
    names = parse(NewAgents, {"names": [name or email for _, (name, email) in found]}).names or []
    return [
        Entry(number, name, {"name": name, "email": email} if given else {"email": email})
        for (number, (given, email)), name in zip(found, names, strict=True)
    ]


def invite_anew(
    runtime: Runtime, organizer: Organizer, agent_id: int, base_url: str
) -> Invitations:
    """Give a voided person a new, empty ballot, with a link and a code."""
    organizer, agent_id = on_roll(runtime, organizer, agent_id)
    with runtime.db.read() as connection:
        agent = find_agent(connection, load_round(connection, organizer.round_id), agent_id)
    if agent.voided is None:
        raise WrongState("agent_not_voided", "This <agent> has not been voided.")
    if not (agent.external_id or agent.email_key):
        message = "This <agent> holds no voter id or address. They may have been invited anew."
        raise WrongState("nothing_to_take_over", message)
    entry = Entry(agent.id, agent.name, {name: getattr(agent, name) for name in _DETAILS})
    return add_people(runtime, organizer, [entry], "number {}", base_url, codes=True)


def add_people(
    runtime: Runtime,
    organizer: Organizer,
    entries: Sequence[Entry],
    place: str,
    base_url: str,
    *,
    codes: bool,
) -> Invitations:
    """Invite those who are new or were voided, and return their invitations.

    `place` words a person's place in their list for the notes, as "row {}" does.
    """
    return _add_list(
        runtime, organizer, entries, place, base_url, codes, lambda _, added: added.as_invitations()
    )


def _add_list(
    runtime: Runtime,
    organizer: Organizer,
    entries: Sequence[Entry],
    place: str,
    base_url: str,
    codes: bool,
    describe: Callable[[RollPlan, Added], Answer],
) -> Answer:
    with runtime.db.read() as connection:
        round = load_round(connection, organizer.round_id)
        require_state(round, "draft", "open")
        require_apart(round)
        if any(entry.name or entry.details for entry in entries):
            holders = Holders.of_round(runtime, connection, round)
        else:
            holders = Holders.around(runtime, connection, round, ())
        plan = RollPlan(entries, holders)
        if new := plan.newcomers(anew=True):
            require_places(connection, round, len(new))
        areas = (area for entry in new for area in entry.details.get("expertise") or ())
        notes = RollNotes(plan, place).of_invitation() + expertise_notes(connection, round, areas)
        notes += unknown_districts(connection, round, (entry.details for entry in new))
    _give_ids(runtime, organizer, plan)

    def answer(added: Added) -> Answer:
        return describe(
            plan, Added(added.invitations, _known(plan) | added.known, notes + added.notes)
        )

    return answer(
        add_newcomers(
            runtime, organizer, new, place, base_url, codes=codes, anew=True, answer=answer
        )
    )


def _known(plan: RollPlan) -> dict[Entry, int]:
    return {entry: person.id for entry, person in plan.matches.items()}


def _give_ids(runtime: Runtime, organizer: Organizer, plan: RollPlan) -> None:
    """Store the voter ids of those who were known only by their address or account."""
    known = {
        entry: person.person_id
        for entry, person in plan.matches.items()
        if entry.external_id and not person.external_id and person.voided is None
    }
    for some in portions(list(known)):
        with runtime.db.giving_way(), _changing_roll(runtime, organizer) as (connection, round):
            holders = Holders.around(runtime, connection, round, some, [known[e] for e in some])
            changes = [
                Change(person, entry.id_alone())
                for entry, person in RollPlan(some, holders).matches.items()
                if not person.external_id
            ]
            apply_changes(connection, round, organizer.actor, changes, reason=None)


def add_newcomers(
    runtime: Runtime,
    organizer: Organizer,
    entries: Sequence[Entry],
    place: str,
    base_url: str,
    *,
    codes: bool,
    anew: bool,
    answer: Callable[[Added], BaseModel] | None = None,
) -> Added:
    """Store, in portions, people who were new when their list was checked.

    `answer` makes the request's answer, which is kept for a retry along with the last portion.
    """
    items: dict[Entry, Invitation] = {}
    known: dict[Entry, int] = {}
    notes: list[Message] = []
    logged, tried = None, 0
    for portion in portions(entries):
        try:
            with runtime.db.giving_way(), _changing_roll(runtime, organizer) as (connection, round):
                # Another request, or a sign-in, may have brought someone meanwhile.
                plan = RollPlan(portion, Holders.around(runtime, connection, round, portion))
                added = _add(connection, round, plan, plan.newcomers(anew=anew), base_url, codes)
                known |= _known(plan)
                if added:
                    logged = _log(connection, round, organizer, len(added), logged)
                if answer and tried + len(portion) == len(entries):
                    whole = _outcome(items | added, known, len(entries), notes)
                    idempotency.keep(connection, round, answer(whole))
        except PairfundError as error:
            if not items:
                raise
            # Those who are stored must still get their links, which exist only here.
            message, stop = "Nobody from {stop} on was added. {why}", place.format(portion[0].place)
            notes.append(Message("stopped_early", message, stop=stop, why=error.message))
            break
        items |= added
        tried += len(portion)
    return _outcome(items, known, tried, notes)


def _outcome(
    items: dict[Entry, Invitation], known: dict[Entry, int], tried: int, notes: list[Message]
) -> Added:
    if raced := tried - len(items):
        message = "Another request added {count:,} of these people first."
        notes = [*notes, Message("added_meanwhile", message, count=raced)]
    return Added(items, known, notes)


def portions(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + _PORTION] for start in range(0, len(items), _PORTION))


@contextmanager
def _changing_roll(
    runtime: Runtime, organizer: Organizer
) -> Iterator[tuple[Connection, StoredRound]]:
    with locked_round(runtime, organizer.round_id, "draft", "open", shared=True) as locked:
        lock_roll(locked[0], locked[1].election_id)
        yield locked


def _add(
    connection: Connection,
    round: StoredRound,
    plan: RollPlan,
    new: list[Entry],
    base_url: str,
    codes: bool,
) -> dict[Entry, Invitation]:
    if not new:
        return {}
    require_places(connection, round, len(new))
    spellings = Spellings.of(connection, round)
    rows = []
    for entry in new:
        row = dict.fromkeys(_DETAILS) | _take_over(connection, round, plan, entry)
        row |= {k: v for k, v in stored_form(entry.details, spellings).items() if v is not None}
        row["name"] = row["name"] or entry.name
        rows.append(row | {"email_key": row["email"] and email_key(row["email"])})
    added = store_agents(connection, round, rows, "invited")
    for entry, agent in zip(new, added, strict=True):
        voided = plan.matches.get(entry)
        if voided and _has_address(plan.holders, voided, agent.email_key):
            # The account that signed in by this address now leads to the new ballot.
            theirs = identities.update().filter_by(person_id=voided.person_id)
            connection.execute(theirs.values(person_id=agent.person_id))
    invitations = dict(zip(new, invite(connection, added, base_url, codes=codes), strict=True))
    for entry, invitation in invitations.items():
        invitation.other_columns = dict(entry.other_columns)
    return invitations


def _has_address(holders: Holders, person: Holder, key: str | None) -> bool:
    return bool(key) and (key == person.email_key or person in holders.at(key))


def _take_over(
    connection: Connection, round: StoredRound, plan: RollPlan, entry: Entry
) -> dict[str, Any]:
    """Free the id and address of the voided person whom an entry means, and return the details."""
    if (voided := plan.matches.get(entry)) is None:
        return {}
    # By address alone and under another name, it is someone else, who takes only the address.
    same = entry.external_id or "name" not in entry.details or same_name(entry, voided)
    handed_on = {name: getattr(voided, name) for name in _DETAILS} if same else {}
    if not voided.email_key:
        handed_on.pop("email", None)
    key = entry.email_key or voided.email_key
    has_id = entry.external_id or handed_on.get("external_id")
    for other in {voided.id: voided, **{p.id: p for p in plan.holders.at(key)}}.values():
        if other.voided is not None and (other == voided or not (has_id and other.external_id)):
            roll.release_address(connection, other.person_id, key)
    if same:
        roll.release_id(connection, round, voided.person_id)
    return handed_on


def _log(
    connection: Connection,
    round: StoredRound,
    organizer: Organizer,
    added: int,
    earlier: _LogEntry | None,
) -> _LogEntry:
    """Log how many people were added.

    The entry takes the place of the `earlier` portion's, so that a list has one.
    """
    total = added + (earlier.agents if earlier else 0)
    audit.log(connection, round.id, organizer.actor, "add_agents", detail=str(total))
    newest = select(func.max(actions.c.id)).filter_by(round_id=round.id, action="add_agents")
    entry = _LogEntry(connection.execute(newest).scalar_one(), total)
    if earlier:
        connection.execute(actions.delete().filter_by(id=earlier.id))
    return entry
