"""One table out of any file: CSV, TSV, a workbook or Pabulib, told apart by their content."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from app import limits
from app.errors import InvalidInput
from app.formats.tables import pabulib_sections
from app.formats.tables.cells import (
    Number,
    Row,
    cell_at,
    check_size,
    listed,
    shown,
)
from app.formats.tables.decoding import decode
from app.formats.tables.delimited import read_delimited
from app.formats.tables.headers import KNOWN, LIST_HEADERS, Vocabulary, fold, names, spellings
from app.formats.tables.numbers import parse_locale
from app.formats.tables.table import Table
from app.formats.tables.workbook import Sheet, is_workbook, read_sheets

T = TypeVar("T")

_ROWS_ABOVE_HEADER = 30
_ROWS_ABOVE_LIST = 4
_PEEK_ROWS = 5
_OTHER_FORMATS = re.compile(r'\s*(%PDF-|\{\\rtf|<[?!a-zA-Z][^\n]*>\s*<|\[?\s*\{\s*"|\[\s*\]\s*$)')


@dataclass(frozen=True)
class ReadOptions:
    """`columns` maps a role to a header, or to "" to leave the role out.

    `where` keeps the rows that have each given value under the given header.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    locale: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Reading(Generic[T]):
    """`columns` is the mapping that was used. `notes` say what was ignored or assumed."""

    rows: list[T]
    headers: list[str]
    columns: dict[str, str]
    notes: list[str]


def peek(
    data: bytes, options: ReadOptions, vocabulary: Vocabulary | None = None
) -> tuple[list[str], list[list[str]]]:
    """The headers and the first rows, whether or not the columns are recognised."""
    table = read_table(data, options, vocabulary)
    columns = range(len(table.headers))
    return table.headers, [
        [_printable(cell_at(row, index)) for index in columns] for row in table.rows[:_PEEK_ROWS]
    ]


def read_table(data: bytes, options: ReadOptions, vocabulary: Vocabulary | None = None) -> Table:
    """`vocabulary` helps to choose among a workbook's sheets."""
    check_size(data)
    language = parse_locale(options.locale).language if options.locale else None
    named = {fold(header) for header in (*options.columns.values(), *options.where) if header}
    if is_workbook(data):
        own = names(*vocabulary.values()) if vocabulary else KNOWN
        rows, notes = _sheet_rows(data, options.sheet, _counter(own | named))
        return _with_header(rows, notes, named)
    text, notes = decode(data, options.encoding, language)
    if pabulib_sections.is_pabulib(text):
        return _pabulib_projects(text, notes)
    if _OTHER_FORMATS.match(text[:1000]):
        raise InvalidInput(
            "unreadable_file",
            "The file looks like JSON, a web page or a document. Save it as CSV or Excel.",
        )
    return _with_header(read_delimited(text, _counter(KNOWN | named)), notes, named)


def _counter(known: frozenset[str]) -> Callable[[Sequence[str]], int]:
    return lambda cells: sum(
        bool(spellings(cell) & known) for cell in set(cells[: limits.FILE_COLUMNS])
    )


def _sheet_rows(
    data: bytes, wanted: str | None, recognised: Callable[[Sequence[str]], int]
) -> tuple[list[Row], list[str]]:
    sheets, notes = read_sheets(data)
    titles = [sheet.name for sheet in sheets]
    if wanted:
        for sheet in sheets:
            if sheet.name.strip().casefold() == wanted.strip().casefold():
                return sheet.rows, notes + sheet.notes
        raise InvalidInput(
            "unknown_sheet",
            f"The workbook has no sheet {shown(wanted)} with anything on it. "
            f"Set the sheet option to one of {listed(titles)}.",
            field="sheet",
        )
    if not sheets:
        return [], notes

    def merit(sheet: Sheet) -> tuple[bool, int]:
        known = max(recognised(row.cells) for row in sheet.rows[:_ROWS_ABOVE_HEADER])
        return not sheet.hidden, min(known, 2)

    chosen = max(sheets, key=merit)
    if len(sheets) > 1:
        titles.remove(chosen.name)
        notes.append(
            f"Read the sheet {shown(chosen.name)} and ignored {listed(titles)}. "
            "The sheet option chooses another."
        )
    return chosen.rows, notes + chosen.notes


def _pabulib_projects(text: str, notes: list[str]) -> Table:
    sections = pabulib_sections.read_sections(text)
    header, *rows = sections["PROJECTS"]
    table = _table(header, rows, notes)
    table.meta = pabulib_sections.meta_of(sections)
    for index, name in enumerate(table.header.cells):
        for _, cells, *_ in rows if name.lower() == "cost" else ():
            if index < len(cells) and pabulib_sections.PLAIN_NUMBER.fullmatch(cells[index]):
                cells[index] = Number(cells[index])
    budget = " ".join(filter(None, map(table.meta.get, ("budget", "currency"))))
    notes.append(
        f"Read the Pabulib file's projects, and not its {len(sections.get('VOTES', [])[1:]):,} "
        f"ballots or its budget{f' of {shown(budget)}' if budget else ''}."
    )
    if (stated := table.meta.get("num_projects", str(len(rows)))) != str(len(rows)):
        notes.append(f"META gives num_projects as {shown(stated)}, but {len(rows):,} are listed.")
    return table


def _with_header(rows: list[Row], notes: list[str], named: set[str]) -> Table:
    if not rows:
        raise InvalidInput("empty_file", "The file is empty.")
    top = rows[:_ROWS_ABOVE_HEADER]
    one_column = all(len(row.cells) == 1 for row in rows)
    recognised = _counter((LIST_HEADERS if one_column else KNOWN) | named)
    known = [recognised(row.cells) for row in top]
    if max(known) >= 2:
        start = known.index(max(known))
    elif one_column:
        if not any(known[:_ROWS_ABOVE_LIST]):
            return Table(["Column 1"], Row(0, [""]), rows, notes)
        start = known.index(1)
        # The title "Projects" may stand above the header "Name".
        start += known[start + 1 : start + 2] == [1]
    else:
        # What stands above a header is narrower than the table.
        filled = [sum(map(bool, row.cells)) for row in top]
        wide = next(i for i, count in enumerate(filled) if count > max(filled) / 2)
        start = max((i for i in range(wide + 1) if known[i]), default=wide)
    table = _table(rows[start], rows[start + 1 :], notes)
    table.ignore(rows[:start], "above the header")
    again = [row for row in table.rows if row.cells == rows[start].cells]
    table.ignore(again, "a repeat of the header")
    return table


def _table(header: Row, rows: list[Row], notes: list[str]) -> Table:
    headers: list[str] = []
    for index in range(max(len(row.cells) for row in (header, *rows))):
        name = " ".join(_printable(cell_at(header, index)).split()) or f"Column {index + 1}"
        while name in headers:
            name += f" ({index + 1})"
        headers.append(name)
    return Table(headers, header, rows, notes)


def _printable(cell: str) -> str:
    return "".join(c if c.isprintable() else " " for c in cell[:200])
