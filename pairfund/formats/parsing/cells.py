"""The rows of cells that every kind of file is reduced to, and how messages point at them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pairfund import limits
from pairfund.errors import TooLarge
from pairfund.messages import Message, first_few

# The header is among this many rows at the top, which the limit on rows does not count.
HEADER_ROWS = 30
# A spreadsheet runs text that starts so. Leading apostrophes count, to keep the guard reversible.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")


class Number(str):
    """A cell that the file itself types as a number, so its point is a decimal point."""

    __slots__ = ()


class Money(Number):
    """A number that a workbook shows with a currency."""

    mark: str


class Row(NamedTuple):
    """A row of trimmed cells. `line` is the number that an editor or a spreadsheet shows.

    Delimited text also has a `delimiter`, and a `width` that counts empty cells at the end.
    """

    line: int
    cells: list[str]
    width: int = 0
    delimiter: str = ""


@dataclass(frozen=True)
class Sheet:
    """The rows of one table in a file, with a `header` if the format marks it, as JSON does."""

    name: str
    rows: list[Row]
    header: Row | None = None
    hidden: bool = False
    notes: list[Message] = field(default_factory=list)


def cell_at(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def printable(cell: str) -> str:
    """Return a cell that is only passed on, with a space for each character that is not text."""
    if cell.isprintable():
        return str(cell)
    return "".join(c if c.isprintable() or c in "\n\u200c\u200d" else " " for c in cell)


def guard_formula(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def tidy(text: str) -> str:
    """Trim spaces, and the invisible marks that come with copied text."""
    return text.strip().strip("\ufeff\u200b\u200e\u200f").strip()


def is_plain(text: str) -> bool:
    """Return whether the text has no character that cleaning would change or refuse."""
    return text.isascii() and text.isprintable()


def one_spelling(text: str) -> str:
    """Compose accents and make spaces plain, so that names which look the same are equal."""
    return text if text.isascii() else re.sub(r"\s", " ", unicodedata.normalize("NFC", text))


def look(text: str) -> str:
    """Return a name without its case, spacing, width and final stop, to find look-alikes."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def check_size(data: bytes) -> None:
    if len(data) > limits.FILE_BYTES:
        message = "The file is larger than {most} MB."
        raise TooLarge("file_too_large", message, most=limits.FILE_BYTES >> 20)


def too_many(what: str, limit: int) -> TooLarge:
    message = "The file has more than {limit:,} {what}."
    return TooLarge("file_too_large", message, limit=limit, what=what)


def bounded(rows: Iterable[Row]) -> list[Row]:
    """Return the rows that are not blank, without trailing empty cells. Refuse too many."""
    kept: list[Row] = []
    total = 0
    for row in rows:
        if not any(row.cells):
            continue
        total += len(row.cells)
        while not row.cells[-1]:
            row.cells.pop()
        kept.append(row)
        if len(row.cells) > limits.FILE_COLUMNS:
            raise too_many(f"columns in row {row.line}", limits.FILE_COLUMNS)
        if len(kept) > limits.FILE_ROWS + HEADER_ROWS:
            raise too_many("rows", limits.FILE_ROWS)
        if total > limits.FILE_CELLS:
            raise too_many("cells", limits.FILE_CELLS)
    return kept


def shown(text: str) -> str:
    """Quote a file's text for a message: short, and with nothing that acts on a terminal."""
    return repr(text if len(text) <= 60 else f"{text[:59]}…")


def listed(texts: Sequence[str], most: int = 30) -> str:
    return first_few(texts, most, shown)


def rows_named(lines: Sequence[int]) -> str:
    """Name rows for a message, as "row 4" or "55 rows (3, 8, … and 45 more)"."""
    numbers = first_few(lines, 10)
    return f"row {numbers}" if len(lines) == 1 else f"{len(lines):,} rows ({numbers})"
