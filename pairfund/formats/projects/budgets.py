"""Reads a city's table of budgets: a row for each ballot."""

import re
from dataclasses import dataclass, replace

from pairfund import limits
from pairfund.errors import InvalidInput
from pairfund.formats.parsing.cells import Row, shown, too_many
from pairfund.formats.parsing.workbook import is_workbook, read_sheets
from pairfund.formats.projects.costs import read_costs
from pairfund.formats.projects.districts import (
    BallotName,
    is_citywide,
    other_spelling,
    written_name,
)
from pairfund.formats.tables import headers
from pairfund.formats.tables.header_text import fold, words
from pairfund.formats.tables.numbers import parse_number
from pairfund.formats.tables.reader import Reading, ReadOptions, read_table
from pairfund.formats.tables.table import Table
from pairfund.formats.tables.total_words import FILLERS, TOTALS
from pairfund.messages import Message

# Without a header, "North,50,500" could be the ballot "50".
_SPLIT = re.compile(r"\D{0,4}\d{1,3},\d{2,3}(\.\d+)?\D{0,4}")


@dataclass(frozen=True)
class ListedBudget:
    """`label` is the district as written, which for the whole city is the table's own word."""

    ballot: BallotName
    label: str
    amount: int


def budget_sheet(data: bytes) -> str | None:
    """Return the name of the sheet that holds the budgets, if this is a workbook that has one."""
    sheets = read_sheets(data)[0] if is_workbook(data) else []
    named = (sheet.name for sheet in sheets if fold(sheet.name) in headers.BUDGETS["cost"][0])
    return next(named, None) if len(sheets) > 1 else None


def read_budgets(
    data: bytes, options: ReadOptions, *, decimals: int, currency: str | None = None
) -> Reading[ListedBudget]:
    """Read the budgets in minor units. Without a header, the columns are taken in order."""
    table = read_table(data, options, headers.BUDGETS)
    if evened := _evened(table):
        table = read_table(evened, replace(options, encoding="utf-8", sheet=None), headers.BUDGETS)
    _assign_columns(table)
    table.select({})
    table.ignore([row for row in table.rows if _is_total(table.cell(row, "district"))], "a total")
    if len(table.rows) > limits.ROUNDS_PER_ELECTION:
        raise too_many("ballots", limits.ROUNDS_PER_ELECTION)
    amounts = read_costs(table, decimals, currency, options.locale)
    table.refuse_faults()
    lines: dict[tuple[str, str], int] = {}
    spellings: dict[str, str] = {}

    def budget(row: Row) -> ListedBudget:
        label, name = written_name(table, row)
        ballot = BallotName(None if is_citywide(label) else label, name or None)
        if row.delimiter == "," and _SPLIT.fullmatch(f"{name},{table.cell(row, 'cost')}"):
            message = "may be the end of a number that a comma has split. Leave out that comma"
            raise table.invalid(row, "cost", Message("split_budget", message))
        if not amounts.get(row.line):
            raise table.invalid(row, "cost", "must hold an amount above 0")
        if other := other_spelling(label, spellings.values()):
            message = "is spelled two ways: an earlier row has {other}. Use one spelling"
            cause = Message("district_spelled_twice", message, other=shown(other))
            raise table.invalid(row, "district", cause)
        if (line := lines.setdefault(ballot.key, row.line)) != row.line:
            message = (
                "already has a budget, in row {line}. For several ballots in one district, name "
                "each in a column 'ballot'"
            )
            raise table.invalid(row, "district", Message("second_budget", message, line=line))
        if ballot.district:
            ballot = replace(ballot, district=spellings.setdefault(ballot.key[0], label))
        return ListedBudget(ballot, ballot.district or label, amounts[row.line])

    rows = list(table.each(budget).values())
    return Reading(rows, table.headers, table.columns, table.closing_notes({}))


def _evened(table: Table) -> bytes | None:
    """Give every line three cells, if lines of two and of three have hidden their delimiter."""
    if len(table.headers) != 1 or not table.rows:
        return None
    lines = {row.line: "".join(row.cells) for row in table.rows}
    for mark in "\t;,":
        if {text.count(mark) for text in lines.values()} == {1, 2}:
            even = {n: t.replace(mark, mark * (3 - t.count(mark)), 1) for n, t in lines.items()}
            return "\n".join(even.get(line, "") for line in range(1, max(even) + 1)).encode()
    return None


def _assign_columns(table: Table) -> None:
    width = len(table.headers)
    if width in (2, 3) and _is_amount(table.header.cells[-1]):
        _supply_header(table)
    table.assign(headers.BUDGETS, {})
    free = [index for index in range(width) if index not in table.roles.values()]
    if "cost" not in table.roles and free and width in (2, 3) and free[-1] == width - 1:
        table.roles["cost"] = free.pop()
    if "district" not in table.roles and free and width in (2, 3):
        table.roles["district"] = free.pop(0)
    if "ballot" not in table.roles and free and width == 3 and _repeats_districts(table):
        table.roles["ballot"] = free[0]
    if not {"district", "cost"} <= table.roles.keys():
        message = (
            "The table needs a column 'district' and a column 'budget', as in: Old Town; 50000"
        )
        raise InvalidInput("missing_column", message)


def _supply_header(table: Table) -> None:
    """Give a table of budgets the header that it lacks.

    A row may leave out its ballot, also where another row names one.
    """
    table.rows.insert(0, table.header)
    if len(table.headers) == 3:
        for row in table.rows:
            if len(row.cells) == 2:
                row.cells.insert(1, "")
    table.headers = ["district", *["ballot"] * (len(table.headers) - 2), "budget"]
    table.header = table.header._replace(cells=table.headers)


def _repeats_districts(table: Table) -> bool:
    return len({table.cell(row, "district") for row in table.rows}) < len(table.rows)


def _is_amount(cell: str) -> bool:
    try:
        parse_number(cell)
    except ValueError:
        return False
    return True


def _is_total(label: str) -> bool:
    own = set(words(label))
    return bool(own & TOTALS) and own <= TOTALS | FILLERS
