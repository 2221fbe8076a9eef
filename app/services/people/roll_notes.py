"""Notes on a list of people: who is left out and why, and what deserves a second look."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Connection, select

from app.db.tables import projects
from app.services.people.holders import Entry, Holder
from app.services.people.roll_plan import RollPlan
from app.services.stored_round import StoredRound
from pairfund.core.selection.constraints import categories_of
from pairfund.formats.parsing.cells import listed
from pairfund.messages import Message, first_few
from pairfund.text import folded

_MOST_NAMED = 30
_REPEAT = "The {what} '{text}' in {here} is also {earlier}. {then}"
_DOUBTS = {
    "shared_address": "Left out {here}: several people have its address, and it is not clear "
    "which of them <agent> {id} is. Give each their voter id, in the list and in the round.",
    "account": "Left out {here}: <agent> {id} has signed in, and may be the same person. If so, "
    "give that <agent> this voter id or address, and if not another voter id. Then try again.",
}

_Placed = tuple[str, Message]


class RollNotes:
    """`place` words an entry's place in its list, as "row {}" does."""

    def __init__(self, plan: RollPlan, place: str) -> None:
        self._plan, self._place = plan, place

    def of_invitation(self) -> list[Message]:
        """Return the notes for a list whose known people are left out."""
        plan = self._plan
        known = [(e, p) for e, p in plan.matches.items() if p.voided is None]
        held = [self._repeat(e, _held_by(p), by_id=_same_id(e, p)) for e, p in known]
        gained = [e for e, p in known if e.external_id and not p.external_id]
        anew = [e for e, p in plan.matches.items() if p.voided is not None]
        return [
            *self._common(plan.newcomers(anew=True)),
            *_some(held),
            *self._about(
                "ids_gained", "Known by address, and now given their voter id: {places}.", gained
            ),
            *self._about("invited_anew", "Voided earlier, and invited anew: {places}.", anew),
        ]

    def of_update(self) -> list[Message]:
        """Return the notes for a list that updates the people who are known."""
        plan = self._plan
        voided = [e for e, p in plan.matches.items() if p.voided is not None]
        standing = [(e, p) for e, p in plan.matches.items() if p.voided is None]
        by_address = [e for e, p in standing if not _same_id(e, p)]
        rivals = [(e, rival) for e, _ in standing if e.external_id and (rival := plan.rival_of(e))]
        stays_voided = (
            "Voided, and not brought back by a roll: {places}. To give someone a new ballot, "
            "invite them anew."
        )
        matched = "Already in the round, and recognised by address or account: {places}."
        return [
            *self._about("stays_voided", stays_voided, voided),
            *self._about("matched_by_address", matched, by_address),
            *_some([self._rival(entry, rival) for entry, rival in rivals]),
            *self._common(plan.newcomers(anew=False)),
        ]

    def _common(self, new: list[Entry]) -> list[Message]:
        repeats = [
            self._repeat(entry, f"in {self._here(first)}", by_id=bool(entry.external_id))
            for entry, first in self._plan.repeats.items()
        ]
        doubts = [
            (here := self._here(entry), Message(why, _DOUBTS[why], here=here, id=some[0].id))
            for entry, (why, some) in self._plan.doubts.items()
        ]
        return _some(repeats) + _some(doubts) + _some(self._namesakes(new)) + self._near_ids(new)

    def _here(self, entry: Entry) -> str:
        return self._place.format(entry.place)

    def _about(self, code: str, template: str, entries: list[Entry]) -> list[Message]:
        places = first_few(sorted(entries, key=lambda entry: entry.place), 10, self._here)
        return [Message(code, template, places=places)] if entries else []

    def _also(self, entry: Entry, what: str, text: object, earlier: str, then: Message) -> _Placed:
        here = self._here(entry)
        about = {"what": what, "text": text, "here": here, "earlier": earlier, "then": then}
        return here, Message("repeat", _REPEAT, **about)

    def _repeat(self, entry: Entry, earlier: str, *, by_id: bool) -> _Placed:
        if by_id or not entry.email_key:
            once = Message("one_id", "One voter id is one <agent>, so no second one is made.")
            return self._also(entry, "voter id", entry.external_id, earlier, once)
        once = Message(
            "one_address", "No second <agent> is made: to share an address, both need a voter id."
        )
        return self._also(entry, "address", entry.details["email"], earlier, once)

    def _rival(self, entry: Entry, rival: Holder) -> _Placed:
        then = Message(
            "address_kept",
            "The old address is kept. If they are one person, void one; if they are two, give "
            "both a voter id.",
        )
        return self._also(entry, "address", entry.details["email"], _held_by(rival), then)

    def _namesakes(self, new: list[Entry]) -> list[_Placed]:
        """Note the new people who share a name with someone.

        Two addresses or two ids tell namesakes apart.
        """
        named = [(folded(entry.name), entry) for entry in new if entry.name]
        # By name, the first of each kind: with or without an address, and an id.
        seen: dict[str, dict[tuple[bool, bool], Entry | Holder]] = {name: {} for name, _ in named}
        for person in self._plan.holders.everyone if named else ():
            if person.voided is None and (kinds := seen.get(folded(person.name or ""))) is not None:
                known = self._plan.claimed.get(person.id, person)
                has_id = bool(person.external_id or known.external_id)
                kinds.setdefault((bool(person.email_key), has_id), person)
        apart = Message("namesakes", "With no address to compare, each is <an agent> of their own.")
        found = []
        for name, entry in named:
            own = bool(entry.email_key), bool(entry.external_id)
            for (has_address, has_id), other in seen[name].items():
                if not ((has_address and own[0]) or (has_id and own[1])):
                    earlier = (
                        f"in {self._here(other)}" if isinstance(other, Entry) else _held_by(other)
                    )
                    found.append(self._also(entry, "name", entry.name, earlier, apart))
                    break
            seen[name].setdefault(own, entry)
        return found

    def _near_ids(self, new: list[Entry]) -> list[Message]:
        """Note the new voter ids that are nearly stored ones.

        A spreadsheet drops leading zeros, which would make the whole roll new.
        """
        unclaimed = (p for p in self._plan.holders.by_id.values() if p.id not in self._plan.claimed)
        stored = {_loosely(person.external_id) for person in unclaimed} if new else set()
        message = (
            "A new voter id differs from a stored one only in leading zeros or capitals: {places}. "
            "If they are one person, write it as before, or they get a second ballot."
        )
        near = [
            entry for entry in new if entry.external_id and _loosely(entry.external_id) in stored
        ]
        return self._about("near_ids", message, near)


def expertise_notes(
    connection: Connection, round: StoredRound, areas: Iterable[str]
) -> list[Message]:
    """Note the fields of expertise that no project has for a category."""
    wanted = {folded(name): name for area in sorted(set(areas)) for name in categories_of(area)}
    used = select(projects.c.category).filter_by(round_id=round.id).distinct()
    for category in connection.scalars(used) if wanted else ():
        for name in categories_of(category):
            wanted.pop(folded(name), None)
    message = "No project has the category {names}, so that expertise has no effect."
    return [Message("unknown_expertise", message, names=listed([*wanted.values()]))] * bool(wanted)


def _same_id(entry: Entry, person: Holder) -> bool:
    return bool(entry.external_id) and entry.external_id == person.external_id


def _loosely(external_id: str | None) -> str:
    return (external_id or "").casefold().lstrip("0")


def _held_by(person: Holder) -> Message:
    return Message("held_by", "that of <agent> {id}, who is already in the round", id=person.id)


def _some(notes: Sequence[_Placed]) -> list[Message]:
    shown = [note for _, note in notes[:_MOST_NAMED]]
    if rest := [here for here, _ in notes[_MOST_NAMED:]]:
        message = "So it is with {count:,} more, from {first} to {last}."
        shown.append(Message("repeats", message, count=len(rest), first=rest[0], last=rest[-1]))
    return shown
