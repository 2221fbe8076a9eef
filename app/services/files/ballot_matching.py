"""Pairing the rows of a table of budgets with the rounds that an election has already."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from app.services.stored_round import StoredRound
from pairfund import limits
from pairfund.errors import InvalidInput
from pairfund.formats.parsing.cells import shown
from pairfund.formats.projects.budgets import ListedBudget
from pairfund.formats.projects.districts import BallotName, is_citywide, other_spelling
from pairfund.text import folded


@dataclass(frozen=True)
class Target:
    """A round that exists, one that has a row of budgets, or both.

    `name` is None for a round that the table has replaced by others in its district.
    """

    name: BallotName | None
    title: str
    round: StoredRound | None = None
    budget: int | None = None


def match_ballots(
    parent: StoredRound, rounds: Sequence[StoredRound], budgets: Sequence[ListedBudget]
) -> list[Target]:
    """Return the table's ballots in its order, and then the other rounds."""
    free: dict[str, list[StoredRound]] = defaultdict(list)
    for round in rounds:
        free[folded(round.district or "")].append(round)
    _require_one_spelling(rounds, budgets)
    paired: dict[BallotName, StoredRound] = {}
    for row in budgets:
        own = free[row.ballot.key[0]]
        if same := [r for r in own if _name_of(parent, r).key == row.ballot.key]:
            own.remove(same[0])
            paired[row.ballot] = same[0]
    # The one that is left on each side is the same ballot under a new title.
    for district, own in free.items():
        left = [r.ballot for r in budgets if r.ballot.key[0] == district and r.ballot not in paired]
        if len(left) == len(own) == 1:
            paired[left[0]] = own.pop()
    targets = [
        Target(row.ballot, found.title if found else _title(parent, row), found, row.amount)
        for row in budgets
        for found in [paired.get(row.ballot)]
    ]
    listed = {row.ballot.key[0] for row in budgets}
    taken: set[tuple[str, str]] = set()
    for round in sorted((round for own in free.values() for round in own), key=lambda r: r.id):
        name = _name_of(parent, round)
        usable = name.key[0] not in listed and name.key not in taken
        targets.append(Target(name if usable else None, round.title, round))
        taken.add(name.key)
    return targets


def _title(parent: StoredRound, row: ListedBudget) -> str:
    label = row.label
    if row.ballot.district is None:
        label = label[0].upper() + label[1:] if label[:1].isalpha() else parent.title
    name = f": {row.ballot.name}" if row.ballot.name else ""
    return label[: limits.TITLE_LENGTH - len(name)] + name


def _name_of(parent: StoredRound, round: StoredRound) -> BallotName:
    """Undo `_title`. Any other title is the ballot's name as it stands."""
    for label in (round.district or parent.title, round.title.partition(": ")[0]):
        is_place = folded(label) == folded(round.district or parent.title)
        if (is_place or is_citywide(label)) and f"{round.title}: ".startswith(f"{label}: "):
            return BallotName(round.district, round.title[len(label) + 2 :] or None)
    return BallotName(round.district, round.title)


def _require_one_spelling(rounds: Sequence[StoredRound], budgets: Sequence[ListedBudget]) -> None:
    stored = {round.district for round in rounds if round.district}
    known = set(map(folded, stored))
    for district in filter(None, (row.ballot.district for row in budgets)):
        if folded(district) not in known and (other := other_spelling(district, stored)):
            raise InvalidInput(
                "district_spelled_twice",
                "{district} is spelled two ways: the election has {other}. Use that spelling, or "
                "change the district in that ballot's settings.",
                at="budgets",
                district=shown(district),
                other=shown(other),
            )
