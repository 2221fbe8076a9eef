"""Reads each row of a roll as a person."""

import re
from collections import defaultdict
from dataclasses import replace

from pairfund import limits
from pairfund.errors import InvalidInput
from pairfund.formats.agents.addresses import Addressee, people_in
from pairfund.formats.agents.columns import (
    AGE_BAND,
    GROUP,
    NAME_ROLES,
    assign_columns,
    name_parts,
)
from pairfund.formats.agents.person import Person, distinct, merge_repeats
from pairfund.formats.parsing.cells import (
    Row,
    cell_at,
    one_spelling,
    printable,
    rows_named,
    too_many,
)
from pairfund.formats.tables import header_text, headers
from pairfund.formats.tables.reader import Reading, ReadOptions, read_table
from pairfund.formats.tables.table import Table
from pairfund.messages import Message

_ADDRESS_LENGTH = 500
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
# What exports write where they have no value. As an id, it would make many people one.
_NO_VALUE = frozenset({"-", "–", "—", "?", "n/a", "#n/a", "nan", "null", "none", "\\n"})
_NOTES = {
    "no_address": "There is no usable email address in {rows}, so no mail can be sent there.",
    "further_addresses": "There are several addresses in {rows}. The first is used.",
    "several_people": "There are several people in {rows}. Each is <an agent>.",
    "no_names": "There is no name in {rows}; the address or id stands in.",
    "no_ids": "There is no voter id in {rows}.",
    "unknown_language": "The language in {rows} was not recognised. Give a code, such as fr.",
}
_UNUSED = "Not stored, but repeated in the invitations file: the {noun} {headers}."


def read_agents(data: bytes, options: ReadOptions) -> Reading[Person]:
    """Read a roll. Rows that are about one person are merged."""
    table = read_table(data, options, headers.AGENTS)
    if table.meta is not None:
        raise InvalidInput("unreadable_file", "A Pabulib file holds no names of <agents>.")
    assign_columns(table, options.columns)
    parts = name_parts(table, options.columns)
    table.roles = {r: at for r, at in table.roles.items() if r in parts or r not in NAME_ROLES}
    table.select(options.where)
    table.restore_whole_numbers("id")
    _require_few_enough(len(table.rows))
    reader = _RowReader(table, parts)
    rows = [person for people in table.each(reader.people).values() for person in people]
    table.refuse_faults()
    _require_few_enough(len(rows))
    for code, template in _NOTES.items():
        if lines := reader.noted[code]:
            table.note(code, template, rows=rows_named(lines))
    people = merge_repeats(table, rows)
    notes = [
        Message("unstored_columns", _UNUSED, **note.params)
        if note.code == "unused_columns"
        else note
        for note in table.closing_notes(options.where)
    ]
    return Reading(people, table.headers, table.columns, notes)


def _require_few_enough(count: int) -> None:
    if count > limits.AGENTS_PER_REQUEST:
        what = Message("agents_in_parts", "<agents>; import them in parts")
        raise too_many(what, limits.AGENTS_PER_REQUEST)


class _RowReader:
    def __init__(self, table: Table, parts: list[str]) -> None:
        self.table, self.parts, roles = table, parts, table.roles
        # The lines that each of `_NOTES` is about.
        self.noted: dict[str, list[int]] = defaultdict(list)
        self.main_role = next(role for role in (*parts, "email", "id") if role in roles)
        self.is_list = len(table.headers) == 1 and self.main_role != "id"
        self.addresses = [role for role in roles if role.partition(".")[0] == "email"]
        self.groups = {AGE_BAND: "age_band"} if "age_band" in roles else {}
        self.groups |= {role.removeprefix(GROUP): role for role in roles if role.startswith(GROUP)}
        own = {roles.get("id"), roles[parts[0]] if len(parts) == 1 else None}
        self.others = [(i, header) for i, header in enumerate(table.headers) if i not in own]

    def people(self, row: Row) -> list[Person]:
        if not (self.is_list and "@" in row.cells[0]):
            return [self._person(row)]
        text = self.table.checked(row, self.main_role, row.cells[0], limits.FILE_LINE_LENGTH)
        found = people_in(one_spelling(text.replace("\n", ";").replace("\t", ";")))
        if len(found) > 1:
            self.noted["several_people"].append(row.line)
        if not all(email for _, email in found):
            self.noted["no_address"].append(row.line)
        return [
            Person(self._name(row, name or email), email, (), row.line) for name, email in found
        ]

    def _person(self, row: Row) -> Person:
        table = self.table
        # Spelt as a file of judgments spells its agents, so that the two match.
        name = " ".join(table.key(row, role, limits.NAME_LENGTH) for role in self.parts).strip()
        if self.parts and not name:
            self.noted["no_names"].append(row.line)
        written = [
            table.text(row, role, _ADDRESS_LENGTH, one_line=False) for role in self.addresses
        ]
        beside, email = self._first_address(row, written if self.addresses else [name])
        if email and not self.addresses:
            name = ""
        id = self._value(row, "id", limits.NAME_LENGTH)
        if id and _ROUNDED.fullmatch(id):
            cause = "has been rounded by a spreadsheet. Format the column as text, and export again"
            raise table.invalid(row, "id", cause)
        if "id" in table.roles and not id:
            self.noted["no_ids"].append(row.line)
        language = self._value(row, "language", limits.NAME_LENGTH)
        person = Person(
            self._name(row, name or beside or email or id or " ".join(" ".join(written).split())),
            email,
            self._expertise(row),
            row.line,
            id,
            language and header_text.language_code(language),
            self._value(row, "district", limits.CATEGORY_LENGTH),
            {n: self._value(row, role, limits.CATEGORY_LENGTH) for n, role in self.groups.items()},
            other_columns={header: printable(cell_at(row, at)) for at, header in self.others},
        )
        if any(written) and not email:
            self.noted["no_address"].append(row.line)
            person = replace(person, unusable=("email",))
        if language and not person.language:
            self.noted["unknown_language"].append(row.line)
            person = replace(person, unusable=(*person.unusable, "language"))
        return person

    def _first_address(self, row: Row, cells: list[str]) -> Addressee:
        found = [person for cell in cells for person in people_in(cell) if person.email]
        if len({(person.email or "").lower() for person in found}) > 1:
            self.noted["further_addresses"].append(row.line)
        return found[0] if found else Addressee(None, None)

    def _name(self, row: Row, name: str | None) -> str:
        if not name:
            cause = Message("no_name", "is empty, and every <agent> needs a name or an address")
            raise self.table.invalid(row, self.main_role, cause)
        if len(name) > limits.NAME_LENGTH:
            too_long = f"makes a name of over {limits.NAME_LENGTH} letters"
            raise self.table.invalid(row, self.main_role, too_long)
        return name

    def _value(self, row: Row, role: str, max_length: int) -> str | None:
        if role not in self.table.roles:
            return None
        text = self.table.key(row, role, max_length)
        return text if text and text.lower() not in _NO_VALUE else None

    def _expertise(self, row: Row) -> tuple[str, ...]:
        if "expertise" not in self.table.roles:
            return ()
        areas = self.table.text(row, "expertise", limits.DESCRIPTION_LENGTH, one_line=False)
        expertise = distinct(" ".join(area.split()) for area in re.split(r"[,;|\n]", areas))
        if any(len(area) > limits.CATEGORY_LENGTH for area in expertise):
            too_long = f"has a category of over {limits.CATEGORY_LENGTH} characters"
            raise self.table.invalid(row, "expertise", too_long)
        return expertise
