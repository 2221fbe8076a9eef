"""A list of projects from any table."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from app import limits
from app.core.record import Project
from app.formats.pabulib import IMPOSSIBLE_COST
from app.formats.projects.costs import note_unaffordable, read_costs
from app.formats.tables import headers
from app.formats.tables.cells import Row, listed, one_spelling, rows_named, shown, too_many
from app.formats.tables.reader import Reading, ReadOptions, read_table
from app.formats.tables.table import Table

ROLES = tuple(headers.PROJECTS)
# Mapping `key` to this numbers the projects 1, 2, 3… in the order of the file.
ROW_NUMBERS = "(row)"

_TOTAL = re.compile(r"(grand )?totals?:?|(sum|summe|gesamt|suma|razem|итого):?", re.IGNORECASE)
_SLUG_LENGTH = 40


@dataclass(frozen=True)
class ListedProject(Project):
    """A project with what its public page shows. A translation has `title`, `description` or both."""

    url: str | None = None
    address: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    image_alt: str | None = None
    translations: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


def read_projects(
    data: bytes,
    options: ReadOptions,
    *,
    decimals: int,
    currency: str | None = None,
    budget: int | None = None,
) -> Reading[ListedProject]:
    """Costs and `budget` are minor units of `currency`, with `decimals` digits."""
    numbered = options.columns.get("key") == ROW_NUMBERS
    if numbered:
        options = replace(options, columns={**options.columns, "key": ""})
    table = read_table(data, options, headers.PROJECTS)
    table.assign(headers.PROJECTS, options.columns)
    _settle_title(table)
    # Numbered before filtering, so that two selections from one file never share a key.
    position = {row.line: str(number) for number, row in enumerate(table.rows, 1)}
    table.select(options.where)
    _ignore_total(table)
    table.restore_whole_numbers("key")
    if len(table.rows) > limits.PROJECTS:
        raise too_many("projects; the row filter can choose some", limits.PROJECTS)
    titles = [_title(table, row) for row in table.rows]
    if numbered:
        keys = [position[row.line] for row in table.rows]
    elif "key" in table.roles:
        keys = _keys(table)
    else:
        keys = _made_up_keys(titles)
        table.notes.append(
            f"No column holds ids, so keys such as {shown(keys[0])} were made from the titles."
        )
    by_line = read_costs(table, decimals, currency, options.locale)
    costs = [by_line.get(row.line) for row in table.rows]
    projects = [
        ListedProject(
            key,
            title,
            table.text(row, "description", limits.DESCRIPTION_LENGTH, one_line=False) or None,
            cost,
            table.text(row, "category", limits.CATEGORY_LENGTH) or None,
        )
        for row, key, title, cost in zip(table.rows, keys, titles, costs, strict=True)
    ]
    note_unaffordable(table, projects, budget, decimals)
    _note_inactive(table)
    if table.meta is not None:
        _note_impossible(table, projects, decimals)
    columns = table.columns | ({"key": ROW_NUMBERS} if numbered else {})
    return Reading(projects, table.headers, columns, table.closing_notes(options.where))


def _settle_title(table: Table) -> None:
    if table.is_bare_list:
        table.roles = {"title": 0}
        table.notes.append(
            "No header was recognised, so every line is a title, starting with "
            f"{shown(table.rows[0].cells[0])}. If that is a header, map title to it."
        )
    elif "title" not in table.roles:
        if "key" not in table.roles:
            raise table.missing("the title", "Map title to a column, or add a header row.")
        table.notes.append("No column holds titles, so each project's key is also its title.")


def _ignore_total(table: Table) -> None:
    last = table.rows[-1]
    words = [cell for cell in last.cells if cell and not re.search(r"\d", cell)]
    complete = table.cell(last, "key") and table.cell(last, "title")
    labelled = len(words) == 1 and _TOTAL.fullmatch(words[0])
    if labelled and len(table.rows) > 1 and table.cell(last, "cost") and not complete:
        table.ignore([last], "a total")


def _title(table: Table, row: Row) -> str:
    title = table.text(row, "title", limits.TITLE_LENGTH)
    if not title and "title" in table.roles and table.meta is None:
        raise table.invalid(row, "title", "is empty, and every project needs a title")
    return title or table.text(row, "key", limits.KEY_LENGTH)


def _keys(table: Table) -> list[str]:
    lines: dict[str, int] = {}
    advice = f"Map key to another column, or to {ROW_NUMBERS} to number the projects"
    for row in table.rows:
        key = table.key(row, "key", limits.KEY_LENGTH)
        if not key:
            raise table.invalid(row, "key", f"is empty. {advice}", "columns")
        if key in lines:
            cause = f"is also the key in row {lines[key]}. {advice}"
            raise table.invalid(row, "key", cause, "columns")
        lines[key] = row.line
    return list(lines)


def _made_up_keys(titles: list[str]) -> list[str]:
    """From titles and not positions, so that a second list can join the first."""
    keys: dict[str, None] = {}
    uses: Counter[str] = Counter()
    for title in titles:
        words = re.findall(r"\w+", one_spelling(title).lower())
        stem = "-".join(words)[:_SLUG_LENGTH].strip("-") or "project"
        key = stem
        while key in keys:
            uses[stem] += 1
            key = f"{stem}-{uses[stem] + 1}"
        keys[key] = None
    return list(keys)


def _note_inactive(table: Table) -> None:
    for index, header in enumerate(table.headers):
        if headers.fold(header) == "active":
            lines = [
                line
                for line, cells, *_ in table.rows
                if "".join(cells[index : index + 1]).casefold() == "false"
            ]
            if lines:
                table.notes.append(
                    f"Kept {rows_named(lines)} where {shown(header)} is FALSE. "
                    f"The row filter {header}=TRUE leaves them out."
                )


def _note_impossible(table: Table, projects: list[ListedProject], decimals: int) -> None:
    impossible = [p.key for p in projects if p.cost == IMPOSSIBLE_COST * 10**decimals]
    if impossible:
        table.notes.append(
            f"Kept {listed(impossible)} at the cost {IMPOSSIBLE_COST}, which is how Pabulib marks "
            "a project that could not be carried out. Correct the cost or remove the project."
        )
