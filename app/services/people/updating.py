"""Loading a roll: it adds who is new, updates who is known, and reports who is missing."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection, select

from app.db.locks import lock_roll
from app.db.tables import agents
from app.services import roll
from app.services.access.roles import Organizer
from app.services.agents.inviting import require_places
from app.services.agents.removing import take_off_roll
from app.services.agents.schemas import ChangedAgent, DetailChange, Invitation, MissingAgent
from app.services.ballots.of_people import in_any_ballot
from app.services.ballots.status import STARTED
from app.services.budgets.categories import Spellings
from app.services.lifecycle.advancing import changing_round
from app.services.people.adding import add_newcomers, portions
from app.services.people.corrections import Change, apply_changes
from app.services.people.district_notes import kept_districts, unknown_districts
from app.services.people.holders import Entry, Holder, Holders
from app.services.people.roll_notes import RollNotes, expertise_notes
from app.services.people.roll_plan import RollPlan
from app.services.runtime import Runtime
from app.services.stored_round import (
    StoredRound,
    load_round,
    locked_round,
    require_apart,
    require_state,
)
from pairfund.errors import PairfundError
from pairfund.messages import Message

_ROW = "row {}"
_CHANGED, _MISSING = "From a roll that was loaded.", "Missing from a roll that was loaded."


@dataclass
class RollUpdate:
    """What loading a roll does. Making one only reads, and `store` brings it up to date."""

    runtime: Runtime
    organizer: Organizer
    entries: Sequence[Entry]
    invitations: list[Invitation] = field(default_factory=list)
    removed: int = 0

    def __post_init__(self) -> None:
        with self.runtime.db.read() as connection:
            round = load_round(connection, self.organizer.round_id)
            require_state(round, "draft", "open")
            require_apart(round)
            holders = Holders.of_round(self.runtime, connection, round)
            self._round = round
            self._spellings = Spellings.of(connection, round)
            self._voted, self._lockable = _voters(connection, round)
            plan = RollPlan(self.entries, holders)
            self.new = plan.newcomers(anew=False)
            if self.new:
                require_places(connection, round, len(self.new))
            areas = (area for entry in self.entries for area in entry.details.get("expertise", ()))
            self.notes = RollNotes(plan, _ROW).of_update() + expertise_notes(
                connection, round, areas
            )
            self._pending = self._changes(plan)
            self.notes += unknown_districts(connection, round, (e.details for e in self.entries))
            self.notes += kept_districts(connection, round, self._pending.values())
        self._done = list(self._pending.values())
        self._missing = plan.missing()
        standing = sum(person.voided is None for person in plan.matches.values())
        self.unchanged = standing - len(self.changed_people())

    def changed_people(self) -> list[Change]:
        return [change for change in self._done if change.person.voided is None]

    def changed(self) -> list[ChangedAgent]:
        return [
            ChangedAgent(
                id=person.id,
                name=person.name,
                external_id=person.external_id,
                changes=[DetailChange(field=n, old=getattr(person, n), new=new[n]) for n in new],
                stops_links=change.moves and person.email is not None,
                locks_ballot=change.opens_ballot(self._round) and person.id in self._lockable,
            )
            for change in self.changed_people()
            for person, new in [change]
        ]

    def missing(self) -> list[MissingAgent]:
        return [
            MissingAgent(id=p.id, name=p.name, external_id=p.external_id, voted=p.id in self._voted)
            for p in self._missing
        ]

    def store(self, base_url: str, *, codes: bool, remove_missing: bool) -> None:
        """Store it in portions. If one fails after another was stored, a note says so."""
        self._done = []
        try:
            # Those who gain an id go first, as it lets others share their address.
            ordered = sorted(self._pending, key=lambda e: "external_id" not in self._pending[e].new)
            for portion in portions(ordered):
                self._done += self._change(portion)
            added = add_newcomers(
                self.runtime, self.organizer, self.new, _ROW, base_url, codes=codes, anew=False
            )
            self.invitations = list(added.invitations.values())
            self.notes += added.notes
            if remove_missing and not any(note.code == "stopped_early" for note in added.notes):
                for some in portions(self._missing):
                    self.removed += self._remove(some)
        except PairfundError as error:
            if not (self._done or self.invitations or self.removed):
                raise
            message = "Only part of the roll was stored. {why}"
            self.notes.append(Message("stopped_early", message, why=error.message))

    def _changes(self, plan: RollPlan) -> dict[Entry, Change]:
        changes = {}
        for entry, person in plan.matches.items():
            # Someone who was voided only gains their id, so that it cannot bring them back.
            standing = person.voided is None
            details = plan.details_for(entry) if standing else entry.id_alone()
            if (change := Change.of(person, details, self._spellings)).new:
                changes[entry] = change
        return changes

    def _change(self, entries: Sequence[Entry]) -> list[Change]:
        """Match these entries again under the lock, since the roll may have changed meanwhile."""
        runtime, known = self.runtime, [self._pending[entry].person.person_id for entry in entries]
        with (
            runtime.db.giving_way(),
            locked_round(runtime, self.organizer.round_id, "draft", "open") as (connection, round),
        ):
            lock_roll(connection, round.election_id)
            plan = RollPlan(entries, Holders.around(runtime, connection, round, entries, known))
            changes = list(self._changes(plan).values())
            for key in {change.new_key for change in changes if change.moves}:
                for other in plan.holders.at(key):
                    if other.voided is not None and not (
                        other.external_id or other.id in plan.claimed
                    ):
                        roll.release_address(connection, other.person_id, key)
            apply_changes(connection, round, self.organizer.actor, changes, reason=_CHANGED)
        return changes

    def _remove(self, some: Sequence[Holder]) -> int:
        with (
            self.runtime.db.giving_way(),
            changing_round(self.runtime, self.organizer.round_id, "draft", "open") as locked,
        ):
            connection, round = locked
            # SQLite may have given the id of someone who has gone meanwhile to a newcomer.
            same = Holders.around(self.runtime, connection, round, (), [p.person_id for p in some])
            planned = {person.id: person for person in some}
            ids = [person.id for person in same.everyone if planned.get(person.id) == person]
            return take_off_roll(connection, round, self.organizer.actor, ids, _MISSING)


def _voters(connection: Connection, round: StoredRound) -> tuple[set[int], set[int]]:
    """Return the agents who have voted, and those of them whom a new address would lock out."""
    own = agents.c.round_id == round.id, in_any_ballot(round, STARTED)
    lockable = in_any_ballot(round, ~agents.c.locked & STARTED).label("lockable")
    rows = connection.execute(select(agents.c.id, lockable).where(*own)).all()
    sealed = round.seal.hides_online_ballots
    return {row.id for row in rows}, {row.id for row in rows if sealed and row.lockable}
