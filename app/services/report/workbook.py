"""Writing a report as an Excel workbook. It has no formulas, and text is only ever text."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from xlsxwriter import Workbook

from app.services.exporting.exports import Download
from app.services.report.tables import Column, Fact, Group, Kind, Money, Report, Row, Table, Value

_NUMBER_FORMATS: dict[Kind, str] = {
    "number": "#,##0",
    "share": "0.0%",
    "chance": '[>0.99]"> 99%";[<0.01]"< 1%";0%',
    "time": "d mmmm yyyy, hh:mm",
}
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#11605B"}
_BODY = {"bottom": 1, "bottom_color": "#DCDDD5"}
_TOTAL = {"bold": True, "top": 1}
# Widths are in characters, and heights in points.
_NARROWEST, _SHEET_WIDTH, _LINE_HEIGHT, _TALLEST = 8, 90, 15, 409
# Longer text wraps.
_WIDEST: dict[Kind, int] = {"name": 48, "text": 22, "sentence": 40}
_EXCEL_DIGITS = 15
_A4 = 9


def workbook_of(report: Report) -> Download:
    """Return the report with a sheet for the summary, and one for each table."""
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"subject": report.heading})
        _write_summary(_Sheet(book, report, "Summary"), report)
        for table in report.tables:
            _write_table(_Sheet(book, report, table.title), report, _flattened(table))
    return Download(f"{report.id}-report.xlsx", iter([file.getvalue()]))


def _write_summary(sheet: "_Sheet", report: Report) -> None:
    overview = report.overview and _flattened(report.overview)
    widths = sheet.measure(overview) if overview else [0, 64]
    sheet.set_widths([max(widths[0], 26), max(widths[1], 24), *widths[2:]])
    sheet.heading(report.title, [report.heading, report.organizer_name])
    for facts in (report.figures, report.facts):
        for fact in facts:
            sheet.fact(fact)
        sheet.row += 1
    if overview:
        sheet.rows_of(overview)


def _write_table(sheet: "_Sheet", report: Report, table: Table) -> None:
    sheet.set_widths(sheet.measure(table))
    if not table.filled_groups:
        sheet.heading(table.title, [report.title, table.if_empty])
        return
    sheet.heading(table.title, [report.title, table.about])
    header = sheet.row
    sheet.rows_of(table)
    sheet.cells.freeze_panes(header + 1, 0)
    sheet.cells.repeat_rows(header)
    sheet.cells.autofilter(header, 0, header + len(table.groups[0].rows), len(table.columns) - 1)


def _flattened(table: Table) -> Table:
    """Return one block of rows that can be sorted and filtered, without its empty columns."""
    # Most cities have one ballot in each district, and call it by that name.
    alike = all(group.title == group.district for group in table.groups)
    rows = [(g.district, None if alike else g.title, *row) for g in table.groups for row in g.rows]
    named = replace(
        table,
        columns=(Column("District"), Column("Ballot"), *table.columns),
        groups=[Group(rows)],
    )
    used, total = named.used, table.total and (None, None, *table.total)
    return replace(
        table,
        columns=[named.columns[i] for i in used],
        groups=[Group([[row[i] for i in used] for row in named.groups[0].rows])],
        total=total and [total[i] for i in used],
    )


def _amounts(report: Report) -> Iterator[Money]:
    tables = [*report.tables, *filter(None, [report.overview])]
    rows = [row for table in tables for group in table.groups for row in group.rows]
    rows.append([fact.value for fact in report.figures])
    return (value for row in rows for value in row if isinstance(value, Money))


def _lines(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(line, width)) or 1 for line in text.split("\n"))


class _Sheet:
    """A sheet that is written from the top down."""

    def __init__(self, book: Any, report: Report, name: str) -> None:
        self._book, self._report = book, report
        self._formats: dict[object, Any] = {}
        self._widths: list[int] = []
        # Decimals are shown everywhere or nowhere, so that a column's digits line up.
        self._whole = all(money.amount % 1 == 0 for money in _amounts(report))
        self.row, self.cells = 0, book.add_worksheet(name)
        self.cells.hide_gridlines(2)
        self.cells.set_paper(_A4)
        self.cells.set_landscape()
        self.cells.set_margins(left=0.5, right=0.5)
        self.cells.fit_to_pages(1, 0)
        self.cells.set_footer("&L&A&RPage &P of &N")

    def measure(self, table: Table) -> list[int]:
        rows = [*table.groups[0].rows, *filter(None, [table.total])]
        widths = []
        for index, column in enumerate(table.columns):
            longest = max(self._length(row[index]) for row in rows)
            if column.kind == "code":
                # A fixed-width font is wider, and a digest must stay on one line.
                longest = math.ceil(longest * 1.15)
            longest = min(longest, _WIDEST.get(column.kind, longest))
            # A header shares its cell with the filter's button.
            widths.append(max(_NARROWEST, longest + 3, len(column.header) + 5))
        return widths

    def set_widths(self, widths: Sequence[int]) -> None:
        """Set the columns' widths. A narrow table gets a spare column, for its heading."""
        spare = _SHEET_WIDTH - sum(widths)
        self._widths = [*widths, spare] if spare > 0 else [*widths]
        for index, width in enumerate(self._widths):
            self.cells.set_column(index, index, width)

    def heading(self, title: str, lines: Sequence[str | None]) -> None:
        self._across(0, title, bold=True, font_size=16)
        for line in filter(None, lines):
            self._across(0, line, font_color="#526263")
        for caution in self._report.cautions:
            self._across(0, caution, bold=True, font_color="#A3261C")
        self.row += 1

    def fact(self, fact: Fact) -> None:
        self._write(0, fact.label, "text", bold=True)
        if isinstance(fact.value, str):
            self._across(1, fact.value)
        else:
            self._write(1, fact.value, fact.kind, align="left")
            self.row += 1

    def rows_of(self, table: Table) -> None:
        self._write_row(table, [column.header for column in table.columns], _HEADER)
        for row in table.groups[0].rows:
            self._write_row(table, row, _BODY)
        if table.total:
            # Without the gap, Excel would sort and filter the total with the other rows.
            self.row += 1
            self._write_row(table, table.total, _TOTAL)

    def _write_row(self, table: Table, row: Row, style: dict[str, Any]) -> None:
        for index, (column, value) in enumerate(zip(table.columns, row, strict=True)):
            side = "left" if column.kind in (*_WIDEST, "code") else "right"
            kind = "text" if style is _HEADER else column.kind
            self._write(index, value, kind, align=side, indent=1, **style)
        texts = zip(row, self._widths, strict=False)
        self._end_row(max(_lines(v, width - 2) if isinstance(v, str) else 1 for v, width in texts))

    def _end_row(self, lines: float) -> None:
        """Set the row's height, and go on to the next.

        Not every program fits a row's height to its text, and none does for merged cells.
        """
        self.cells.set_row(self.row, min(lines * _LINE_HEIGHT + 2, _TALLEST))
        self.row += 1

    def _across(self, first: int, text: str, **style: Any) -> None:
        """Write text over the rest of a row."""
        last, scale = len(self._widths) - 1, style.get("font_size", 11) / 11
        if last > first:
            self.cells.merge_range(self.row, first, self.row, last, "", self._format())
        self._write(first, text, "text", **style)
        self._end_row(_lines(text, int(sum(self._widths[first:]) / scale)) * scale)

    def _write(self, column: int, value: Value, kind: Kind, **style: Any) -> None:
        at = self.row, column
        if isinstance(value, Money) and len(value.amount.as_tuple().digits) > _EXCEL_DIGITS:
            # Excel would round it.
            value, style = f"{value.amount:,f} {value.currency or ''}", style | {"align": "right"}
        if value is None:
            self.cells.write_blank(*at, None, self._format(**style))
        elif isinstance(value, str):
            font = {"font_name": "Consolas", "font_size": 10} if kind == "code" else {}
            self.cells.write_string(*at, value, self._format(text_wrap=True, **font, **style))
        elif isinstance(value, Money):
            shown = self._format(num_format=self._money_format(value), **style)
            self.cells.write_number(*at, value.amount, shown)
        else:
            shown = self._format(num_format=_NUMBER_FORMATS[kind], **style)
            if isinstance(value, datetime):
                local = value.astimezone(ZoneInfo(self._report.timezone)).replace(tzinfo=None)
                self.cells.write_datetime(*at, local, shown)
            else:
                self.cells.write_number(*at, value, shown)

    def _money_format(self, money: Money) -> str:
        decimals = 0 if self._whole else len(f"{money.amount:f}".partition(".")[2])
        digits = "#,##0" + ("." + "0" * decimals if decimals else "")
        return f"{digits} [${money.currency}]" if money.currency else digits

    def _length(self, value: Value) -> int:
        if isinstance(value, Money):
            return len(f"{value.amount:,f} {value.currency or ''}")
        if isinstance(value, datetime):
            return len(f"{value:%d %B %Y, %H:%M}")
        if isinstance(value, int):
            return len(f"{value:,}")
        return len(value) if isinstance(value, str) else 0 if value is None else _NARROWEST

    def _format(self, **style: Any) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "top", **style})
        return self._formats[key]
