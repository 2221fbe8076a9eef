"""Names a city's ballots, and finds the one that a row of a file means."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pairfund import limits
from pairfund.errors import InvalidInput
from pairfund.formats.parsing.cells import Row, listed, shown
from pairfund.formats.tables.header_text import fold, words
from pairfund.formats.tables.table import Table
from pairfund.messages import Message
from pairfund.text import folded

# "City" and "Stadt" are missing on purpose: real districts are called that.
_CITYWIDE = frozenset(
    fold(name.strip())
    for name in (  # noqa: SIM905
        "-, –, —, citywide, whole city, entire city, all districts, all, everyone, townwide, "
        "stadtweit, gesamtstädtisch, gesamtstadt, ganze stadt, gesamtes stadtgebiet, alle, "
        "alle bezirke, toute la ville, ville entière, tous, tous les quartiers, toda la ciudad, "
        "todos, todos los distritos, tota la ciutat, ogólnomiejski, ogólnomiejskie, ogólnomiejska, "
        "całe miasto, miejski, miejskie, stadsbreed, hele stad, tutta la città, tutti, "
        "toda a cidade, celoměstský, celoměstské, celé město, общегородской, общегородские, "
        "весь город, загальноміський, загальноміські, усе місто, все місто, 全市, المدينة كلها"
    ).split(",")
)


@dataclass(frozen=True)
class BallotName:
    """A ballot's `district`, or None for everyone, and its `name` if it needs one."""

    district: str | None
    name: str | None = None

    @property
    def key(self) -> tuple[str, str]:
        return folded(self.district or ""), folded(self.name or "")

    def __str__(self) -> str:
        return " | ".join(filter(None, (self.district or "citywide", self.name)))


def is_citywide(text: str) -> bool:
    return not text or fold(text) in _CITYWIDE


def written_name(table: Table, row: Row) -> tuple[str, str]:
    """Return a row's district and ballot as written. One cell may hold both: "Ursus | small"."""
    district, _, name = table.key(row, "district", limits.NAME_LENGTH).partition("|")
    name = name.strip() or table.key(row, "ballot", limits.NAME_LENGTH)
    return " ".join(district.split()), " ".join(name.split())


def other_spelling(name: str, known: Iterable[str]) -> str | None:
    """Return a known name that differs from this one only in its accents or punctuation."""
    letters = words(name) or [name]
    return next((k for k in known if folded(k) != folded(name) and words(k) == letters), None)


class Placement:
    """Finds each row's ballot. Case and spacing do not matter, and anything else is an error."""

    def __init__(self, table: Table, ballots: Sequence[BallotName]) -> None:
        self._table = table
        self._of: dict[str, list[BallotName]] = {}
        for ballot in ballots:
            self._of.setdefault(ballot.key[0], []).append(ballot)
        self._districts = [own[0].district for own in self._of.values() if own[0].district]

    def of_rows(self) -> dict[int, BallotName]:
        """Return the ballots by line, or raise one error that names each unknown name once."""
        table = self._table
        seen: dict[tuple[str, str], BallotName | None] = {}
        refused: set[str] = set()

        def place(row: Row) -> BallotName | None:
            district, name = written = written_name(table, row)
            if written not in seen and district not in refused:
                seen[written] = None
                own = self._of.get(folded(district)) or (is_citywide(district) and self._of.get(""))
                if not own:
                    refused.add(district)
                    raise table.invalid(row, "district", self._unknown_district(district))
                seen[written] = own[0] if len(own) == 1 else self._among(own, row, name)
            return seen.get(written)

        found = table.each(place)
        table.refuse_faults()
        spellings = {(written[0], b.district) for written, b in seen.items() if b and b.district}
        for written, usual in sorted(pair for pair in spellings if pair[0] != pair[1]):
            message = "Read the district {written} as {usual}."
            table.note("district_respelt", message, written=shown(written), usual=shown(usual))
        return {line: ballot for line, ballot in found.items() if ballot}

    def _unknown_district(self, district: str) -> Message:
        if is_citywide(district):
            message = (
                "is for the whole city, which has no budget. Add a row 'citywide' to the budgets, "
                "or give the project a district"
            )
            return Message("no_citywide_budget", message)
        if other := other_spelling(district, self._districts):
            message = "is spelled two ways: the budgets have {other}. Use one spelling"
            return Message("district_spelled_twice", message, other=shown(other))
        by_look = {fold(name): name for name in self._districts}
        if near := difflib.get_close_matches(fold(district), by_look, 1, 0.8):
            message = "has no budget. If it means {near}, correct it; if not, add it to the budgets"
            return Message("district_mistyped", message, near=shown(by_look[near[0]]))
        return Message("district_without_budget", "has no budget. Add it to the budgets")

    def _among(self, own: list[BallotName], row: Row, name: str) -> BallotName:
        for ballot in own:
            if ballot.key[1] == folded(name):
                return ballot
        raise self._unknown_ballot(row, name, listed([ballot.name or "" for ballot in own]))

    def _unknown_ballot(self, row: Row, name: str, names: str) -> InvalidInput:
        if "ballot" in self._table.roles or name:
            message = "names none of its district's ballots, which are {names}"
            role = "ballot" if self._table.cell(row, "ballot") == name else "district"
            return self._table.invalid(row, role, Message("unknown_ballot", message, names=names))
        message = "has the ballots {names}. Add a column 'ballot' that says which, or map one"
        cause = Message("no_ballot_column", message, names=names)
        return self._table.invalid(row, "district", cause, "columns")
