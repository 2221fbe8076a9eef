"""Reading a report's workbook with another library than the one that wrote it."""

import io

import openpyxl


def workbook(response):
    assert response.status_code == 200, response.text
    return openpyxl.load_workbook(io.BytesIO(response.content))


def cells(sheet):
    """The table under the coloured header, as a dictionary of cells for each row."""
    rows = list(sheet.iter_rows())
    start = next((i for i, row in enumerate(rows) if row[0].fill.fill_type), None)
    if start is None:
        return []
    headers = [cell.value for cell in rows[start] if cell.value]
    filled = (row for row in rows[start + 1 :] if any(cell.value is not None for cell in row))
    return [dict(zip(headers, row, strict=False)) for row in filled]


def rows(sheet, *headers):
    return [tuple(row[header].value for header in headers) for row in cells(sheet)]


def summary(book):
    return {label: value for label, value, *_ in book["Summary"].values}
