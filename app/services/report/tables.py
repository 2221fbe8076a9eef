"""What a report holds. The workbook and the printable page both show exactly this."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal

# A name says what its row is about. A share is a part of a whole. A chance is an estimate, which
# is never shown as 0% or 100%.
Kind = Literal["name", "text", "sentence", "code", "number", "money", "share", "chance", "time"]


@dataclass(frozen=True)
class Money:
    amount: Decimal
    currency: str | None


Value = str | int | float | Money | datetime | None
Row = Sequence[Value]


@dataclass(frozen=True)
class Column:
    header: str
    kind: Kind = "text"


@dataclass(frozen=True)
class Group:
    """A table's rows about one ballot of an election. Otherwise it has no title or district."""

    rows: Sequence[Row]
    total: Row | None = None
    title: str | None = None
    district: str | None = None


@dataclass(frozen=True)
class Table:
    """`title` also names its sheet. It has at most 31 characters, and no user's text."""

    title: str
    about: str
    columns: Sequence[Column]
    groups: Sequence[Group]
    total: Row | None = None
    if_empty: str = "None."

    @property
    def filled_groups(self) -> list[Group]:
        return [group for group in self.groups if group.rows]

    @property
    def used(self) -> list[int]:
        """The positions of the columns in which some row has a value."""
        rows = [row for group in self.groups for row in group.rows]
        return [i for i in range(len(self.columns)) if any(row[i] is not None for row in rows)]


@dataclass(frozen=True)
class Fact:
    label: str
    value: Value
    kind: Kind = "text"


@dataclass(frozen=True)
class Report:
    """`id` is that of the round or the election. `overview` has a row for each of its ballots."""

    id: str
    heading: str
    title: str
    organizer_name: str | None
    timezone: str
    cautions: Sequence[str]
    figures: Sequence[Fact]
    facts: Sequence[Fact]
    overview: Table | None
    tables: Sequence[Table]


def money(amount: str | None, currency: str | None) -> Money | None:
    return None if amount is None else Money(Decimal(amount), currency)


def total_of(amounts: Iterable[Money | None]) -> Money | None:
    """Add amounts up. There is no total if one is missing, or if their currencies differ."""
    given = list(amounts)
    known = [each for each in given if each is not None]
    if len(known) < len(given) or len({each.currency for each in known}) != 1:
        return None
    return Money(sum((each.amount for each in known), Decimal(0)), known[0].currency)
