"""Tables out, as CSV, Excel or JSON, in memory that does not grow with the rows."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from app.formats.tables.cells import guard_formula

Cell = str | int | float | Decimal | bool | None
Kind = Literal["csv", "xlsx", "json"]

MEDIA_TYPES: dict[Kind, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
}
SHEET_ROWS = 1_048_576

_BATCH_ROWS = 1_000
_EXCEL_DIGITS = 15
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_PART_BYTES = 2**20


def write_table(
    header: Sequence[str], rows: Iterable[Sequence[Cell]], kind: Kind
) -> Iterator[bytes]:
    """JSON is an array of objects. A number that is not finite is written as an empty cell."""
    return {"csv": _csv, "xlsx": _xlsx, "json": _json}[kind](header, iter(rows))


def _batches(rows: Iterator[Sequence[Cell]]) -> Iterator[list[Sequence[Cell]]]:
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield batch


def _plain(cell: Cell) -> str | int | float | None:
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    if isinstance(cell, Decimal):
        return f"{cell:f}" if cell.is_finite() else None
    return cell


def _json(header: Sequence[str], rows: Iterator[Sequence[Cell]]) -> Iterator[bytes]:
    yield b"["
    for number, batch in enumerate(_batches(rows)):
        objects = [dict(zip(header, map(_plain, row), strict=True)) for row in batch]
        yield ("," * bool(number) + json.dumps(objects, ensure_ascii=False)[1:-1]).encode()
    yield b"]\n"


def _csv(header: Sequence[str], rows: Iterator[Sequence[Cell]]) -> Iterator[bytes]:
    # Without the mark, Excel reads UTF-8 as the local code page.
    yield "\ufeff".encode()
    for batch in _batches(chain([header], rows)):
        yield "".join(",".join(map(_csv_cell, row)) + "\r\n" for row in batch).encode()


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        text = guard_formula(cell)
        # Semicolons and tabs are quoted too: where they separate cells, `a;=b` holds a formula.
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    plain = _plain(cell)
    return "" if plain is None else str(plain)


def _xlsx(header: Sequence[str], rows: Iterator[Sequence[Cell]]) -> Iterator[bytes]:
    """Built on disk a row at a time, so nothing is sent until the last one is written."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "table.xlsx")
        with Workbook(path, {"constant_memory": True, "tmpdir": folder, "use_zip64": True}) as book:
            following = list(islice(rows, 1))
            while following or not book.worksheets():
                sheet = book.add_worksheet()
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, len(header) - 1, 18)
                for line, row in enumerate(
                    chain([header], following, islice(rows, SHEET_ROWS - 2))
                ):
                    for column, cell in enumerate(row):
                        _write_cell(sheet, line, column, cell)
                following = list(islice(rows, 1))
        with path.open("rb") as file:
            while part := file.read(_PART_BYTES):
                yield part


def _write_cell(sheet: Worksheet, line: int, column: int, cell: Cell) -> None:
    plain = _plain(cell)
    if plain is None:
        return
    if isinstance(cell, bool):
        sheet.write_boolean(line, column, cell)
    elif isinstance(cell, float) or (
        not isinstance(cell, str) and len(str(plain).replace(".", "").strip("-0")) <= _EXCEL_DIGITS
    ):
        sheet.write_number(line, column, cell)
    else:
        # An exact number that Excel would round goes as text too.
        sheet.write_string(line, column, str(plain))
