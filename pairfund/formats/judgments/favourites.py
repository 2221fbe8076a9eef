"""Reads paper ballots: judgments, with columns for the favourites that their voters marked."""

import operator
import re
from dataclasses import dataclass, replace

import numpy as np

from pairfund import limits
from pairfund.core.arrays import Bools
from pairfund.errors import InvalidInput
from pairfund.formats.judgments import reader
from pairfund.formats.judgments.rows import MISSING, Judgments, agent
from pairfund.formats.parsing.cells import Row
from pairfund.formats.tables import headers
from pairfund.formats.tables.coded_table import CodedTable
from pairfund.formats.tables.header_text import fold, words
from pairfund.formats.tables.reader import ReadOptions, read_coded_table

ROLE = "favourites"


def _folded(names: str) -> frozenset[str]:
    return frozenset(map(fold, names.split()))


_FAVOURITES = _folded(
    "favourite favourites favorite favorites favorit favoriten lieblingsprojekt lieblingsprojekte "
    "favori favoris favorito favoritos favorita favoritas ulubione ulubiony faworyt faworyty "
    "favoriet favorieten favoriete preferiti oblíbené oblíbený favoriti избранное избранные "
    "любимые любимый фаворит фавориты улюблені улюблений обране обрані фаворити "
    "المفضلة مفضل مفضلات المفضلات مفضلاتك 心仪 心仪项目 您的心仪项目"
)
# In the singular these also head the winner of a pair, so only a number makes them favourites.
_PREFERRED = _folded("préféré preferido preferito")
_FAVOURITES |= _folded("préférés preferidos")
# The words that may stand beside those: "Your favourite projects (ids)".
_BESIDE = _folded(
    "project projects id ids no nr number numbers your projekt projekte ihre nummer projet projets "
    "vos proyecto proyectos sus projekty twoje projecten uw progetto progetti projeto projetos os "
    "seus проект проекты ваши проєкт проєкти ваші المشاريع"
)
_PAIR_ROLES = {"left", "right", "winner", "loser"}
_NO_MARK = MISSING | {"-", "–", "—"}


@dataclass(frozen=True)
class Marks:
    """One row's favourites. A cell may list several, which only the round's keys can tell apart."""

    line: int
    agent: str | None
    cells: tuple[str, ...]


@dataclass(frozen=True)
class BallotReading(reader.JudgmentReading):
    """`marks` has the rows that name favourites, and is None if the file has no column for them."""

    marks: list[Marks] | None = None


def read_ballots(data: bytes, options: ReadOptions) -> BallotReading:
    """Read judgments and favourites. A row, or the whole file, may hold favourites alone."""
    table = read_coded_table(data, options, headers.JUDGMENTS)
    own = _roles(table, options)
    options = replace(options, columns={r: h for r, h in options.columns.items() if r != ROLE})
    if not own:
        return BallotReading(**vars(reader.as_reading(reader.judgments_of(table, options))))
    table.roles |= own
    table.assign(headers.JUDGMENTS, options.columns)
    if has_pairs := not _PAIR_ROLES.isdisjoint(table.roles):
        reader.settle_layout(table, options)
        table.roles |= own
    reader.select_valid(table, options)
    table.restore_whole_numbers("agent")
    marked = np.logical_or.reduce([table.cells(role).where(_is_mark) for role in own])
    table.rows = table.body.take(marked).rows()
    marks = list(table.each(lambda row: _marks(table, row, own)).values())
    table.rows = []
    unpaired = _without_pair(table)
    table.leave_out(unpaired & ~marked, "it has neither a pair nor a favourite")
    table.body = table.body.take(~_without_pair(table))
    rows, titles = Judgments.of([]), {}
    if has_pairs and len(table.body):
        rows, titles = reader.read_pairs(table, options), reader.titles_in(table)
    table.refuse_faults()
    if not (rows or marks):
        raise InvalidInput("empty_file", "No row of the file counts.")
    found = reader.as_reading(reader.with_notes(table, options, rows, titles))
    return BallotReading(**vars(found), marks=marks)


def _roles(table: CodedTable, options: ReadOptions) -> dict[str, int]:
    """Give each column of favourites a role: "favourites", "favourites 2" and so on."""
    if ROLE in options.columns:
        header = options.columns[ROLE]
        return {ROLE: table.find(header, "columns")} if header else {}
    mapped = {table.find(header, "columns") for header in options.columns.values() if header}
    found = [i for i, cell in enumerate(table.header.cells) if i not in mapped and _names(cell)]
    return {f"{ROLE} {n}" if n > 1 else ROLE: index for n, index in enumerate(found, 1)}


def _names(header: str) -> bool:
    stem = [word for word in words(re.sub(r"\d+", " ", header[:200])) if word not in _BESIDE]
    known = _FAVOURITES | _PREFERRED if re.search(r"\d", header) else _FAVOURITES
    return len(stem) == 1 and stem[0] in known


def _is_mark(cell: str) -> bool:
    return cell.casefold() not in _NO_MARK


def _marks(table: CodedTable, row: Row, roles: dict[str, int]) -> Marks:
    cells = (table.text(row, role, limits.DESCRIPTION_LENGTH, one_line=False) for role in roles)
    return Marks(row.line, agent(table, row), tuple(filter(_is_mark, cells)))


def _without_pair(table: CodedTable) -> Bools:
    empty: Bools = np.logical_and.reduce([table.cells(r).where(operator.not_) for r in _PAIR_ROLES])
    return empty
