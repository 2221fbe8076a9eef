"""Reads a list of projects from any table."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

from pairfund import limits
from pairfund.core.record import Project
from pairfund.formats.pabulib import IMPOSSIBLE_COST
from pairfund.formats.parsing.cells import (
    Row,
    cell_at,
    listed,
    one_spelling,
    printable,
    rows_named,
    shown,
    too_many,
)
from pairfund.formats.projects.costs import note_unaffordable, read_costs
from pairfund.formats.projects.lengths import OptionalTexts
from pairfund.formats.projects.places import read_coordinates, read_links
from pairfund.formats.projects.texts import assign_languages, one_spelling_each, read_texts
from pairfund.formats.projects.totals import ignore_totals
from pairfund.formats.tables import header_text, headers
from pairfund.formats.tables.reader import Input, Reading, ReadOptions, read_table
from pairfund.formats.tables.table import Table
from pairfund.messages import Message

ROLES = tuple(headers.PROJECTS)
# Mapping `key` to this numbers the projects 1, 2, 3… in the order of the file.
ROW_NUMBERS = "(row)"

_SLUG_LENGTH = 40


@dataclass(frozen=True)
class ListedProject(Project):
    """A project with what its public page shows. A translation has a title, description or both."""

    url: str | None = None
    address: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    image_alt: str | None = None
    translations: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # The cells that have no role, by header. They may name the applicant, and are never public.
    other_columns: Mapping[str, str] = field(default_factory=dict, compare=False)


def read_projects(
    data: Input,
    options: ReadOptions,
    *,
    decimals: int,
    currency: str | None = None,
    budget: int | None = None,
) -> Reading[ListedProject]:
    """Read a file's projects. Costs and `budget` are in minor units, with `decimals` digits."""
    listing = ProjectTable(data, options, headers.PROJECTS, limits.PROJECTS)
    return listing.read(decimals, currency, budget)


class ProjectTable:
    """A file's rows of projects, filtered and without totals, whose cells are yet to be read."""

    def __init__(
        self, data: Input, options: ReadOptions, vocabulary: headers.Vocabulary, most: int
    ) -> None:
        numbered = options.columns.get("key") == ROW_NUMBERS
        if numbered:
            options = replace(options, columns={**options.columns, "key": ""})
        self._options = options
        self.table = table = read_table(data, options, vocabulary)
        table.assign(vocabulary, options.columns)
        assign_languages(table, options.columns, options.locale)
        _settle_title(table)
        # Numbered before filtering, so that two selections from one file never share a key.
        positions = {row.line: str(number) for number, row in enumerate(table.rows, 1)}
        self._numbers = positions if numbered else None
        table.select(options.where)
        # Totals are few beside their projects, and looking for them in a huge file would be slow.
        if len(table.rows) <= 2 * most:
            ignore_totals(table)
        table.restore_whole_numbers("key")
        if len(table.rows) > most:
            what = Message("filter_projects", "projects; <the row filter> can choose some")
            raise too_many(what, most)

    def read(
        self,
        decimals: int,
        currency: str | None,
        budget: int | None = None,
        lists: Mapping[int, Hashable] | None = None,
    ) -> Reading[ListedProject]:
        """Return a project for each row. Lines that `lists` puts apart may have the same key."""
        table, options = self.table, self._options
        keys = self._numbers or _keys(table, lists or {})
        # Our own JSON export writes dinars as "1.250".
        locale = options.locale or ("en" if table.is_json and decimals == 3 else None)
        projects = _projects(table, keys, read_costs(table, decimals, currency, locale))
        note_unaffordable(table, projects, budget, decimals)
        _note_inactive(table)
        if table.meta is not None:
            _note_impossible(table, projects, decimals)
        columns = table.columns | ({"key": ROW_NUMBERS} if self._numbers else {})
        return Reading(projects, table.headers, columns, table.closing_notes(options.where))


def _settle_title(table: Table) -> None:
    if table.is_bare_list:
        table.roles = {"title": 0}
        table.note_no_header("title", table.rows[0].cells[0])
    elif "title" not in table.roles:
        if "key" not in table.roles:
            raise table.missing_role("title")
        message = "No column holds titles, so each project's <key> is also its title."
        table.note("keys_as_titles", message)


def _projects(
    table: Table, keys: Mapping[int, str] | None, costs: Mapping[int, int]
) -> list[ListedProject]:
    """Build the projects from `keys` and `costs` by line. Without keys, titles give them."""
    links, places = read_links(table), read_coordinates(table)
    optional = OptionalTexts(table)
    others = [
        (index, printable(header))
        for index, header in enumerate(table.headers)
        if index not in table.roles.values()
        and (cell_at(table.header, index) or any(cell_at(row, index) for row in table.rows))
    ]

    def project(row: Row) -> ListedProject:
        texts = read_texts(table, optional, row)
        if not texts.title and keys is None:
            raise table.invalid(row, "title", "is empty, and every project needs a title or an id")
        latitude, longitude = places.get(row.line, (None, None))
        return ListedProject(
            key=(keys or {}).get(row.line, ""),
            title=texts.title,
            description=texts.description or None,
            cost=costs.get(row.line),
            category=texts.category,
            url=links.get(row.line),
            address=optional.line(row, "address", limits.ADDRESS_LENGTH) or None,
            latitude=latitude,
            longitude=longitude,
            image_alt=optional.line(row, "image_alt", limits.TITLE_LENGTH) or None,
            translations=texts.translations,
            other_columns={header: printable(cell_at(row, at)) for at, header in others},
        )

    found = table.each(project)
    table.refuse_faults()
    optional.note_cuts()
    if "title" in table.roles and (blank := [line for line, p in found.items() if not p.title]):
        message = "There is no title in {rows}, so the <key> stands in."
        table.note("no_title", message, rows=rows_named(blank))
    drafts = list(found.values())
    own = [draft.key for draft in drafts]
    if keys is None:
        own = _made_up_keys([draft.title for draft in drafts])
        message = "No column holds ids, so <keys> such as {example} were made from the titles."
        table.note("keys_from_titles", message, example=shown(own[0]))
    categories = one_spelling_each(table, [draft.category or "" for draft in drafts])
    return [
        replace(draft, key=key, title=draft.title or key, category=category or None)
        for draft, key, category in zip(drafts, own, categories, strict=True)
    ]


def _keys(table: Table, lists: Mapping[int, Hashable]) -> dict[int, str] | None:
    if "key" not in table.roles:
        return None
    lines: dict[tuple[Hashable, str], int] = {}
    advised = False

    def key(row: Row) -> str:
        nonlocal advised
        own = table.key(row, "key", limits.KEY_LENGTH)
        first = lines.setdefault((lists.get(row.line), own), row.line)
        if own and first == row.line:
            return own
        cause = "is empty"
        if own:
            cause = Message("repeated_key", "is also the <key> in row {line}", line=first)
        # Once is enough for the advice.
        if not advised:
            message = "{cause}. Map key to another column, or to {rows} to number the projects"
            cause, advised = Message("map_key", message, cause=cause, rows=ROW_NUMBERS), True
        raise table.invalid(row, "key", cause, "columns")

    return table.each(key)


def _made_up_keys(titles: list[str]) -> list[str]:
    """Make keys from titles. Positions would clash when a second list joins the first."""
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
        if header_text.fold(header) == "active":
            lines = [row.line for row in table.rows if cell_at(row, index).casefold() == "false"]
            if lines:
                table.note(
                    "inactive_rows",
                    "Kept {rows} where {header} is FALSE. <The row filter> {column}=TRUE leaves "
                    "them out.",
                    rows=rows_named(lines),
                    header=shown(header),
                    column=header,
                )


def _note_impossible(table: Table, projects: list[ListedProject], decimals: int) -> None:
    impossible = [p.key for p in projects if p.cost == IMPOSSIBLE_COST * 10**decimals]
    if impossible:
        message = (
            "Kept {keys} at the cost {cost}, which is how Pabulib marks a project that could not "
            "be carried out. Correct the cost or remove the project."
        )
        table.note("impossible_cost", message, keys=listed(impossible), cost=IMPOSSIBLE_COST)
