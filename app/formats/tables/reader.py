"""One table out of any file: CSV, TSV, a workbook or Pabulib, told apart by their content."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, TypeVar

from app import limits
from app.errors import InvalidInput
from app.formats.tables import pabulib_sections
from app.formats.tables.cells import (
    Number,
    Row,
    check_size,
    listed,
    one_spelling,
    rows_named,
    shown,
    tidy,
)
from app.formats.tables.decoding import decode
from app.formats.tables.delimited import read_delimited
from app.formats.tables.headers import KNOWN, LIST_HEADERS, Vocabulary, fold, names, spellings
from app.formats.tables.numbers import parse_locale
from app.formats.tables.workbook import Sheet, is_workbook, read_sheets
from app.text import clean_text

T = TypeVar("T")

_ROWS_ABOVE_HEADER = 30
_ROWS_ABOVE_LIST = 4
_PEEK_ROWS = 5
_FIRST_HALF = re.compile(r"\D{0,4}\d{1,3}(\.\d{3})*")
_SECOND_HALF = re.compile(r"\d{1,3}(\.\d\d?)?\D{0,4}")
_WHOLE = re.compile(r"(\d+(\.0)?)?")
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


@dataclass
class Table:
    """Headers are distinct. Readers add to `notes` as they go."""

    headers: list[str]
    # As written, where two cells may be the same. A bare list has an empty one, on line 0.
    header: Row
    rows: list[Row]
    notes: list[str]
    # A Pabulib file's META section.
    meta: Mapping[str, str] | None = None
    # The column of each role.
    roles: dict[str, int] = field(default_factory=dict)
    _keys: dict[tuple[str, str], str] = field(default_factory=dict, init=False)

    @property
    def is_bare_list(self) -> bool:
        return self.header.line == 0

    @property
    def columns(self) -> dict[str, str]:
        return {role: self.headers[index] for role, index in self.roles.items()}

    @cached_property
    def _usual_width(self) -> int:
        return max(self.header.width, min(row.width for row in self.rows))

    def find(self, header: str, option: str) -> int:
        for same in (tidy, str.casefold, fold):
            found = [i for i, own in enumerate(self.headers) if same(own) == same(header)]
            if len(found) == 1:
                return found[0]
        raise InvalidInput(
            "unknown_column",
            f"The file has no column {shown(header)}. Its columns are {listed(self.headers)}.",
            field=option,
        )

    def assign(self, vocabulary: Vocabulary, mapping: Mapping[str, str]) -> None:
        """Give each role its mapped column, or else the free column that its names match best."""
        for role, header in mapping.items():
            if role not in vocabulary:
                raise InvalidInput(
                    "unknown_role",
                    f"A column cannot be mapped to {shown(role)}. "
                    f"The roles are {', '.join(vocabulary)}.",
                    field="columns",
                )
            if header:
                self.roles[role] = self.find(header, "columns")
        for role, tiers in vocabulary.items():
            if role in mapping:
                continue
            free = [i for i in range(len(self.header.cells)) if i not in self.roles.values()]
            matches = (
                [i for i in free if spellings(self.header.cells[i]) & tier] for tier in tiers
            )
            found = next(filter(None, matches), [])
            if len(found) > 1:
                raise InvalidInput(
                    "ambiguous_column",
                    f"Row {self.header.line}: the columns "
                    f"{listed([self.headers[i] for i in found])} could each be the {role}. "
                    f"Map {role} to one of them.",
                    field="columns",
                )
            if found:
                self.roles[role] = found[0]

    def missing(self, what: str, advice: str) -> InvalidInput:
        place = "The file has no header" if self.is_bare_list else f"Row {self.header.line} has no"
        found = "" if self.is_bare_list else f", only {listed(self.headers)}"
        return InvalidInput(
            "missing_column", f"{place} column for {what}{found}. {advice}", field="columns"
        )

    def select(self, where: Mapping[str, str]) -> None:
        """Check the rows' shape, and keep those that pass the filter."""
        width = len(self.header.cells)
        for row in self.rows:
            # A spreadsheet pads the header above a column without one; a missing quote does not.
            if len(row.cells) > width and row.width > self.header.width:
                raise InvalidInput(
                    "invalid_row",
                    f"Row {row.line} has {len(row.cells)} cells, but the header has {width}; "
                    f"the first one over is {shown(row.cells[width])}. "
                    'Put quotation marks round a cell that holds the separator, as in "200,000".',
                )
        for header, value in where.items():
            index, wanted = self.find(header, "where"), one_spelling(tidy(value)).casefold()
            self.ignore(
                [row for row in self.rows if one_spelling(_at(row, index)).casefold() != wanted],
                f"{shown(self.headers[index])} is not {shown(value)}",
            )
        if not self.rows:
            cause = "that pass the row filter" if where else "below its header"
            raise InvalidInput("empty_file", f"The file has no rows {cause}.")

    def ignore(self, rows: Sequence[Row], reason: str) -> None:
        if rows:
            self.notes.append(f"Ignored {rows_named([row.line for row in rows])}: {reason}.")
            gone = set(map(id, rows))
            self.rows = [row for row in self.rows if id(row) not in gone]

    def cell(self, row: Row, role: str) -> str:
        return _at(row, self.roles[role]) if role in self.roles else ""

    def key(self, row: Row, role: str, max_length: int) -> str:
        """Text that names something, and so repeats from row to row."""
        seen = role, self.cell(row, role)
        if seen not in self._keys:
            self._keys[seen] = one_spelling(self.text(row, role, max_length))
        return self._keys[seen]

    def text(self, row: Row, role: str, max_length: int, *, one_line: bool = True) -> str:
        text = self.cell(row, role)
        try:
            text = clean_text(str(text), max_length)
        except ValueError as error:
            raise self.invalid(row, role, str(error)) from None
        return re.sub(r"\s*[\n\r\t]\s*", " ", text) if one_line else text

    def number(self, row: Row, role: str) -> str:
        """The cell, unless it looks like the first half of an unquoted 200,000 or 0,9."""
        cell = self.cell(row, role)
        if row.delimiter == "," and _FIRST_HALF.fullmatch(cell[:20]):
            rest = _at(row, self.roles[role] + 1)
            if rest == "000" or (row.width > self._usual_width and _SECOND_HALF.fullmatch(rest)):
                cause = f"is followed by {shown(rest)}. If they are one number, put it in quotes"
                raise self.invalid(row, role, cause)
        return cell

    def restore_whole_numbers(self, *roles: str) -> None:
        """Undo a data frame's habit of writing the id 12 as 12.0."""
        columns = [self.roles[role] for role in roles if role in self.roles]
        cells = [_at(row, index) for row in self.rows for index in columns]
        example = next((cell for cell in cells if cell.endswith(".0")), None)
        if example and all(map(_WHOLE.fullmatch, cells)):
            self.notes.append(f"Ids such as {shown(example)} were read without the '.0'.")
            for row in self.rows:
                for index in columns:
                    if index < len(row.cells):
                        row.cells[index] = row.cells[index].removesuffix(".0")

    def invalid(self, row: Row, role: str, cause: str, option: str | None = None) -> InvalidInput:
        """The error's `field` is the option that resolves it, or else the role."""
        cell = self.cell(row, role)
        return InvalidInput(
            "invalid_cell",
            f"Row {row.line}, column {shown(self.headers[self.roles[role]])}: "
            f"{shown(cell) if cell else 'the cell'} {cause}.",
            field=option or role,
        )

    def closing_notes(self, where: Mapping[str, str]) -> list[str]:
        used = {*self.roles.values(), *(self.find(header, "where") for header in where)}
        unused = [
            header
            for index, header in enumerate(self.headers)
            if index not in used
            and (any(self.header.cells[index : index + 1]) or any(_at(r, index) for r in self.rows))
        ]
        noun = "column" if len(unused) == 1 else "columns"
        return self.notes + ([f"Ignored the {noun} {listed(unused)}."] if unused else [])


def peek(
    data: bytes, options: ReadOptions, vocabulary: Vocabulary | None = None
) -> tuple[list[str], list[list[str]]]:
    """The headers and the first rows, whether or not the columns are recognised."""
    table = read_table(data, options, vocabulary)
    columns = range(len(table.headers))
    return table.headers, [
        [_printable(_at(row, index)) for index in columns] for row in table.rows[:_PEEK_ROWS]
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
        name = " ".join(_printable(_at(header, index)).split()) or f"Column {index + 1}"
        while name in headers:
            name += f" ({index + 1})"
        headers.append(name)
    return Table(headers, header, rows, notes)


def _at(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _printable(cell: str) -> str:
    return "".join(c if c.isprintable() else " " for c in cell[:200])
