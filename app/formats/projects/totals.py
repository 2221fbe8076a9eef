"""Rows that add up other rows, and so are not projects."""

import re
from collections import defaultdict
from decimal import Decimal

from app.formats.tables.cells import Row, rows_named
from app.formats.tables.currencies import is_currency
from app.formats.tables.headers import words
from app.formats.tables.numbers import parse_number
from app.formats.tables.table import Table
from app.formats.tables.total_words import FILLERS, SUBTOTALS, TOTALS


def ignore_totals(table: Table) -> None:
    """A label decides, where it says no more than "total" and what of. Sums settle the rest."""
    if "cost" not in table.roles or len(table.rows) < 2:
        return
    groups = _group_names(table)
    totals, doubtful = [], []
    # The costs since the last total, since the top, and in each category.
    block: list[Decimal] = []
    sums: dict[str | None, Decimal] = defaultdict(Decimal)
    whole = sum(_amount(table, row) for row in table.rows)
    for row in table.rows:
        amount, key, title = _amount(table, row), table.cell(row, "key"), table.cell(row, "title")
        category = table.cell(row, "category")
        adds_up = amount > 0 and amount in (sum(block), sums[None], sums[category], whole - amount)
        texts = [cell for cell in row.cells if re.search(r"[^\W\d]", cell)]
        labels = [title] if title else texts
        said = [own for own in map(words, labels) if not TOTALS.isdisjoint(own)]
        only_total = any(_says_only_total(own, groups) for own in said)
        if key and title:
            # A project with an id of its own may be called anything, unless the sum agrees too.
            total = (only_total and adds_up) or _is_label(key, groups)
        elif title:
            total = only_total or (bool(said) and adds_up and "key" in table.roles)
        elif key:
            total = _is_label(key, groups) or (adds_up and not TOTALS.isdisjoint(words(key)))
        else:
            total = bool(said) or (adds_up and len(block) != 1)
        if total:
            totals.append(row)
            block = []
            continue
        if said and adds_up and len(block) > 1:
            doubtful.append(row.line)
        block.append(amount)
        sums[None] += amount
        sums[category] += amount
    if len(totals) < len(table.rows):
        table.ignore(totals, "a total")
    if doubtful:
        table.notes.append(
            f"Kept {rows_named(doubtful)} as a project, though it may be a total: "
            "its cost is the sum of others."
        )


def _is_label(text: str, groups: set[str]) -> bool:
    own = words(text)
    return not TOTALS.isdisjoint(own) and _says_only_total(own, groups)


def _says_only_total(label: list[str], groups: set[str]) -> bool:
    """True of "Total cost", "Summe Sport" and "Subtotal north"; not of "Total fitness park"."""
    rest = [word for word in label if word not in TOTALS]
    telling = [
        word
        for word in rest
        if word not in FILLERS and not word.isdigit() and not is_currency(word)
    ]
    return (
        not telling
        or not groups.isdisjoint({"".join(telling), "".join(rest)})
        or not SUBTOTALS.isdisjoint({label[0], label[-1], "".join(label[:2])})
    )


def _group_names(table: Table) -> set[str]:
    """The categories, districts and the like that a subtotal may be named after."""
    own = {table.roles.get(role) for role in ("key", "title", "description", "cost")}
    cells = {
        cell
        for row in table.rows
        for index, cell in enumerate(row.cells)
        if index not in own and len(cell) < 100
    }
    return {"".join(words(cell)) for cell in cells}


def _amount(table: Table, row: Row) -> Decimal:
    """Good enough to compare sums: 1.200 is taken for thousands, and a fault for nothing."""
    try:
        number = parse_number(table.cell(row, "cost"))
    except ValueError:
        return Decimal()
    return Decimal(re.sub("[.,]", "", number.digits)) if number.value is None else number.value
