"""Matches a list of people to a round's: by voter id, and for want of one by address or name."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from app.services.people.holders import Entry, Holder, Holders
from pairfund.text import folded

Doubt = Literal["shared_address", "account"]


@dataclass
class RollPlan:
    """What each entry of a list is to a round. Making one changes nothing."""

    entries: Sequence[Entry]
    holders: Holders
    # The stored person whom an entry means. They may have been voided.
    matches: dict[Entry, Holder] = field(default_factory=dict)
    # The other entry that is about the same person.
    repeats: dict[Entry, Entry] = field(default_factory=dict)
    # The people whom an entry may mean. It is left out, so that nobody gets a second ballot.
    doubts: dict[Entry, tuple[Doubt, list[Holder]]] = field(default_factory=dict)
    # By agent id.
    claimed: dict[int, Entry] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._find_repeats()
        for entry in self.unsettled():
            self._match(entry, self.holders.by_id.get(entry.external_id or ""))
        if not self.holders.everyone:
            return
        self._match_new_ids()
        for entry in self.unsettled():
            if not entry.external_id:
                self._match_address(entry)
        for entry in self.unsettled():
            self._match_account(entry)
        self._match_names()
        for entry in [entry for entry, held in self.matches.items() if held.voided is not None]:
            if rival := self.rival_of(entry):
                del self.matches[entry]
                self.doubts[entry] = "shared_address", [rival]

    def unsettled(self) -> list[Entry]:
        """Return the entries that mean nobody else: once the plan is made, the new people."""
        settled = self.matches.keys() | self.repeats.keys() | self.doubts.keys()
        return [entry for entry in self.entries if entry not in settled]

    def newcomers(self, *, anew: bool) -> list[Entry]:
        """Return the new people. With `anew`, those who were voided are among them."""
        new = set(self.unsettled())
        if anew:
            new.update(entry for entry, held in self.matches.items() if held.voided is not None)
        return [entry for entry in self.entries if entry in new]

    def missing(self) -> list[Holder]:
        """Return those who were put on the roll, and whom the list cannot mean."""
        meant = self.claimed.keys() | {p.id for _, some in self.doubts.values() for p in some}
        return [
            person
            for person in self.holders.everyone
            if person.voided is None and person.id not in meant
            if person.origin == "invited" or person.external_id
        ]

    def details_for(self, entry: Entry) -> Mapping[str, Any]:
        """Return what a matched entry may change."""
        person, key = self.matches[entry], entry.email_key
        # Without an id, a further address of theirs is no reason to replace the one they have.
        may_move = entry.external_id or not person.email
        if key == person.email_key or (may_move and not self.rival_of(entry)):
            return entry.details
        return {name: value for name, value in entry.details.items() if name != "email"}

    def rival_of(self, entry: Entry) -> Holder | None:
        """Return someone else at a matched entry's new address who has no id to be told by."""
        person = self.matches[entry]
        for other in (
            self.holders.at(entry.email_key) if entry.email_key != person.email_key else ()
        ):
            gains_id = other.id in self.claimed and self.claimed[other.id].external_id
            if other != person and other.voided is None and not (other.external_id or gains_id):
                return other
        return None

    def _match(self, entry: Entry, person: Holder | None) -> None:
        if person and person.id in self.claimed:
            self.repeats[entry] = self.claimed[person.id]
        elif person:
            self.matches[entry], self.claimed[person.id] = person, entry

    def _find_repeats(self) -> None:
        ids: dict[str, Entry] = {}
        addresses: dict[str | None, Entry] = {}
        for entry in sorted(self.entries, key=lambda entry: not entry.external_id):
            id, key = entry.external_id, entry.email_key
            first = ids.setdefault(id, entry) if id else addresses.get(key, entry)
            if first is not entry:
                self.repeats[entry] = first
            elif key:
                addresses.setdefault(key, entry)

    def _match_new_ids(self) -> None:
        """Give someone who was stored without an id the entry that has their address."""
        claimants: dict[str | None, list[Entry]] = defaultdict(list)
        for entry in self.unsettled():
            if entry.external_id and self.holders.at(entry.email_key):
                claimants[entry.email_key].append(entry)
        for key, entries in claimants.items():
            free = [p for p in self.holders.at(key) if not (p.external_id or p.id in self.claimed)]
            if not free:
                continue
            person = _standing(free)[0]
            named = [entry for entry in entries if same_name(entry, person)]
            if len(entries) == 1 or len(named) == 1:
                self._match((named or entries)[0], person)
            else:
                self.doubts.update(dict.fromkeys(entries, ("shared_address", [person])))

    def _match_address(self, entry: Entry) -> None:
        key = entry.email_key
        found = [person for person in self.holders.at(key) if not self._leaves(person, key)]
        named = [person for person in found if person.external_id and same_name(entry, person)]
        found = _standing(named or found)
        if len(found) > 1 and found[0].voided is None:
            self.doubts[entry] = "shared_address", found
        elif found:
            self._match(entry, found[0])

    def _match_names(self) -> None:
        """Give someone who was stored with only a name the id of the one entry with that name."""
        stored: dict[str, list[Holder]] = defaultdict(list)
        for person in self.holders.everyone:
            only_named = not (person.external_id or person.email or person.id in self.claimed)
            if person.name and person.origin == "invited" and only_named:
                stored[folded(person.name)].append(person)
        listed: dict[str, list[Entry]] = defaultdict(list)
        for entry in self.unsettled() if stored else ():
            listed[folded(entry.name or "")].append(entry)
        for name, (entry, *namesakes) in listed.items():
            if entry.external_id and not namesakes and len(stored.get(name, ())) == 1:
                self._match(entry, stored[name][0])

    def _leaves(self, person: Holder, key: str | None) -> bool:
        """Whether this list gives the person another address in place of `key`."""
        entry = self.claimed.get(person.id)
        if entry is None or person.voided is not None or person.email_key != key:
            return False
        return "email" in self.details_for(entry) and entry.email_key != key

    def _match_account(self, entry: Entry) -> None:
        called = self.holders.called(entry.external_id)
        person = called or self.holders.resembling(entry)
        if person is None or person.id in self.claimed:
            return
        two_addresses = entry.email_key and person.email_key
        if person.voided is not None or (called and not two_addresses):
            self._match(entry, person)
        else:
            self.doubts[entry] = "account", [person]


def same_name(entry: Entry, person: Holder) -> bool:
    return folded(entry.name or "") == folded(person.name or "")


def _standing(found: list[Holder]) -> list[Holder]:
    """Return those who are not voided, if there are any."""
    return [person for person in found if person.voided is None] or found
