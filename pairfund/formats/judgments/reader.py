"""Reads a file of judgments: finds its layout, and which of its rows count."""

import operator
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pairfund import limits
from pairfund.errors import InvalidInput
from pairfund.formats.judgments import tallies
from pairfund.formats.judgments.outcomes import outcomes
from pairfund.formats.judgments.rows import JudgmentRow, Judgments, project, projects, truth
from pairfund.formats.parsing.cells import Row, listed, look, rows_named, shown, too_many
from pairfund.formats.parsing.coded import Coded, comparable, first_rows
from pairfund.formats.tables import header_text, headers
from pairfund.formats.tables.coded_table import CodedTable
from pairfund.formats.tables.reader import Reading, ReadOptions, read_coded_table
from pairfund.formats.tables.table import Table
from pairfund.formats.tables.total_words import TOTALS
from pairfund.messages import Message, Term

ROLES = tuple(headers.JUDGMENTS)

_TITLES = ("left_title", "right_title")
_SINGLE = ("count", "skip")
# The roles that say who won, best first, and the others that go with them.
_LAYOUTS = (
    (("left", "right", "probability"), (*_TITLES, *_SINGLE)),
    (("winner", "loser"), ("winner_title", "loser_title", "left", "right", "tie", *_SINGLE)),
    (("left", "right", "winner"), (*_TITLES, *_SINGLE)),
    (("left", "right", "left_wins", "right_wins"), (*_TITLES, "ties", "tie")),
    (("left", "right", "left_score", "right_score"), (*_TITLES, *_SINGLE)),
)


@dataclass(frozen=True)
class JudgmentReading(Reading[JudgmentRow]):
    """A file's judgments, and the titles that it gives the projects.

    Without `sides`, the file does not say how a pair was shown, and left is the winner.
    """

    titles: dict[str, str]
    sides: bool


@dataclass(frozen=True)
class JudgmentColumns:
    """What a `JudgmentReading` holds, without an object for each row."""

    rows: Judgments
    headers: list[str]
    columns: dict[str, str]
    notes: list[Message]
    titles: dict[str, str]
    sides: bool


def read_judgments(data: bytes, options: ReadOptions) -> JudgmentReading:
    return as_reading(judgments_of(read_coded_table(data, options, headers.JUDGMENTS), options))


def as_reading(found: JudgmentColumns) -> JudgmentReading:
    details = found.headers, found.columns, found.notes, found.titles, found.sides
    return JudgmentReading(found.rows.rows(), *details)


def judgments_of(coded: CodedTable, options: ReadOptions) -> JudgmentColumns:
    """Read the judgments in a table whose roles are not yet assigned."""
    if coded.meta is not None:
        message = "A Pabulib file holds projects and ballots, not pairwise judgments."
        raise InvalidInput("unreadable_file", message)
    mapped = options.columns or options.where
    matrix = not mapped and tallies.is_matrix(coded.first(limits.FILE_COLUMNS))
    table = coded.first() if matrix else coded
    if matrix:
        rows, titles = Judgments.of(tallies.read_matrix(table, options.locale)), {}
    else:
        coded.assign(headers.JUDGMENTS, options.columns)
        settle_layout(coded, options)
        select_valid(coded, options)
        rows, titles = read_pairs(coded, options), titles_in(coded)
    table.refuse_faults()
    if not rows:
        sentences = [Message("none_counts", "No row of the file counts."), *table.notes]
        raise InvalidInput("empty_file", "{sentences}", sentences=sentences)
    found = with_notes(table, options, rows, titles)
    return replace(found, columns={"winner": table.headers[0]}) if matrix else found


def with_notes(
    table: Table, options: ReadOptions, rows: Judgments, titles: dict[str, str]
) -> JudgmentColumns:
    """Check the judgments of a table as a whole, and add its last notes."""
    # The limit is on what counts make of a few rows. A DataFrame may itself have more.
    if rows.count.sum() > max(limits.FILE_JUDGMENTS, len(rows)):
        raise too_many("judgments when its counts are added up", limits.FILE_JUDGMENTS)
    _note_doubts(table, rows)
    notes = table.closing_notes(options.where)
    sides = "left" in table.roles and "left_wins" not in table.roles
    return JudgmentColumns(rows, table.headers, table.columns, notes, titles, sides)


def select_valid(table: CodedTable, options: ReadOptions) -> None:
    """Keep the rows that pass the filter and are not marked as invalid."""
    table.select(options.where)
    if "valid" in table.roles:
        reason = Message("not_valid", "{header} is false", header=shown(table.columns["valid"]))
        valid = table.each_distinct(lambda r: truth(table, r, "valid"), table.cells("valid").codes)
        table.leave_out(valid.where(lambda own: own is False), reason)


def read_pairs(table: CodedTable, options: ReadOptions) -> Judgments:
    """Read the rows of a table whose layout is settled."""
    first, second = ("winner", "loser") if "loser" in table.roles else ("left", "right")
    if (unopposed := table.cells(second).where(operator.not_)).any():
        totals = table.body.column(0).where(
            lambda cell: header_text.fold(cell) in TOTALS, unopposed
        )
        table.leave_out(totals, "a total")
    table.restore_whole_numbers("agent")
    table.restore_whole_numbers("left", "right", first, second)
    sound = table.everywhere()
    one, other = comparable(projects(table, first, sound), projects(table, second, sound))
    table.leave_out(sound & (one == other), "a project is compared with itself")
    if "left_wins" in table.roles:
        table.rows = table.body.rows()
        return Judgments.of(tallies.read_wins(table, options.locale))
    counts = np.ones(len(table.body), np.int64)
    if "count" in table.roles:
        kinds = table.number_kinds("count")
        read = table.read_distinct(lambda: tallies.read_counts(table, options.locale), kinds)
        counts = read.map(lambda count: 1 if count is None else count).array(np.int64)
        table.leave_out(counts == 0, "the count is 0")
        counts = counts[counts > 0]
    return Judgments(table.body.lines, *outcomes(table, options.locale), counts)


def settle_layout(table: Table, options: ReadOptions) -> None:
    """Keep only the roles of the layout that fits best."""
    mapped = {role for role, header in options.columns.items() if header}
    possible = [layout for layout in _LAYOUTS if table.roles.keys() >= set(layout[0])]
    if not possible:
        advice = Message(
            "map_judgment",
            "Map winner and loser; or left and right, with probability, winner, "
            "left_score and right_score, or left_wins and right_wins.",
        )
        raise table.missing("each part of a judgment", advice)
    needed, optional = max(possible, key=lambda layout: len(mapped.intersection(layout[0])))
    kept = {*needed, *optional, "agent", "valid"}
    table.roles = {role: index for role, index in table.roles.items() if role in kept}


def titles_in(table: CodedTable) -> dict[str, str]:
    """Return the title that each project is last given."""
    roles = [r for r in ("left", "right", "winner", "loser") if f"{r}_title" in table.roles]
    sound, given = table.everywhere(), []
    for place, role in enumerate(roles):
        read = partial(_titled, table, role)
        codes = table.cells(role).codes, table.cells(f"{role}_title").codes
        # The note on control characters names each of their rows.
        apart = table.hidden(f"{role}_title") * table.body.lines
        found = table.each_distinct(read, *codes, apart, sound=sound)
        last = len(found.codes) - 1 - first_rows(found.codes[::-1])
        pairs = zip(last.tolist(), found.take(last).tolist(), strict=True)
        given += [(row, place, *titled) for row, titled in pairs if titled]
    return {key: title for _, _, key, title in sorted(given)}


def _titled(table: Table, role: str, row: Row) -> tuple[str, str] | None:
    title = table.text(row, f"{role}_title", limits.TITLE_LENGTH)
    return (project(table, row, role), title) if title else None


def _note_doubts(table: Table, rows: Judgments) -> None:
    note_names(table, rows.projects, rows.agent)
    if skips := rows.line[np.isnan(rows.probability)].tolist():
        table.note("skips", 'Read {rows} with no answer as "cannot judge".', rows=rows_named(skips))
    if "agent" in table.roles and (nameless := rows.agent.where(operator.not_)).any():
        lines = np.unique(rows.line[nameless]).tolist()
        table.note("no_agent", "There is no <agent> in {rows}.", rows=rows_named(lines))


def note_names(table: Table, keys: Collection[str], agents: Coded[str]) -> None:
    """Refuse too many projects, and note the projects and the agents that look alike."""
    if len(keys) > limits.PROJECTS:
        raise too_many("projects", limits.PROJECTS)
    for kind, names in (("projects", keys), ("agents", list(filter(None, agents.used())))):
        if twins := _look_alikes(names):
            message = "These look alike, and were read as different {kind}: {twins}."
            table.note("look_alikes", message, kind=Term(kind), twins=listed(twins))


def _look_alikes(names: Collection[str]) -> list[str]:
    # No name holds a NUL, and one long text is folded far more quickly than many short ones.
    looks = [own.rstrip(".").lstrip("0") for own in look("\0".join(names)).split("\0")]
    if len(set(looks)) == len(looks):
        return []
    alike: dict[str, list[str]] = {}
    for name, own in sorted(set(zip(names, looks, strict=True))):
        alike.setdefault(own, []).append(name)
    return [name for group in alike.values() if len(group) > 1 for name in group]
