"""A campaign's numbers as an xlsx workbook. Each cell holds the whole number, and shows its useful digits."""

import io
import math
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from typing import Any

import xlsxwriter

from cumec.calculate.campaign import Evaluation
from cumec.report.campaign.numbers import Row
from cumec.report.campaign.sheets import sheets
from cumec.report.campaign.titles import figure_title
from cumec.report.campaign.wording import METHOD_NAMES, named
from cumec.report.labels import cell, columns_of, handy

_MARK = "Written by cumec report."
_MOST_ROWS, _MOST_LETTERS = 1_048_575, 32_767
_WIDEST = 70
"""In letters. A longer text is wrapped."""
_LINE, _TALLEST = 15, 409
"""The height of a line of text, and the most that Excel allows a row, in points."""
_FIRST_YEAR = 1900
_HEADINGS = {"sha256": "SHA-256", "in": "unit"}
_OWN_UNITS = ("value", "limit")
"""The columns whose unit changes from row to row, and stands in the column "in"."""
_HEADING_STYLE = {"bold": True, "font_color": "white", "bg_color": "#14466e", "text_wrap": True}
_ALARM = {"bold": True, "font_color": "#b3201a"}

Style = Callable[..., Any]


def as_xlsx(evaluation: Evaluation) -> bytes:
    """Return the workbook: one plain table on each sheet."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"comments": _MARK})
        # Without the indent, a number runs into the text beside it: "1" and "40 %" read as 140 %.
        style = cache(lambda **properties: book.add_format({"valign": "top", "indent": 1, **properties}))
        for name, rows in sheets(evaluation).items():
            _write_sheet(book.add_worksheet(name), rows[:_MOST_ROWS], style)
    return data.getvalue()


def _write_sheet(sheet: Any, rows: Sequence[Row], style: Style) -> None:
    keys = [key for key in columns_of(rows) if any(row.get(key) not in (None, "") for row in rows)]
    for column, key in enumerate(keys):
        _write_column(sheet, column, key, rows, style)
    # LibreOffice does not grow a row to fit its wrapped text.
    sheet.set_row(0, 2 * _LINE)
    for line, row in enumerate(rows, 1):
        if (lines := max(_lines(value) for value in row.values())) > 1:
            sheet.set_row(line, min(lines * _LINE, _TALLEST))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(keys) - 1)
    sheet.repeat_rows(0)
    sheet.set_footer("&L&A&RPage &P of &N")
    sheet.set_paper(9)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _lines(value: Any) -> int:
    return sum(math.ceil(len(line) / _WIDEST) or 1 for line in value.split("\n")) if type(value) is str else 1


def _write_column(sheet: Any, column: int, key: str, rows: Sequence[Row], style: Style) -> None:
    """Never `sheet.write`, which takes "=…" for a formula and "http://…" for a link."""
    values = [row.get(key) for row in rows]
    label, unit, scale, decimals = handy(key, values)
    label = _HEADINGS.get(key) or figure_title(named(label))
    # A column of texts and numbers is a list of items, which reads best from the left.
    numeric = all(type(value) in (int, float) for value in values if value not in (None, ""))
    align = "right" if numeric else "left"
    # The filter's button covers the right end of the heading's last line.
    heading = style(**_HEADING_STYLE, align=align, indent=2 if numeric else 1)
    sheet.write_string(0, column, f"{label} [{unit}]" if unit else label, heading)
    texts = [_text(key, value) for value in values]
    for line, (row, value, text) in enumerate(zip(rows, values, texts, strict=True), 1):
        if type(value) in (int, float):
            digits = _digits(_own_decimals(key, row) if key in _OWN_UNITS else decimals)
            sheet.write_number(line, column, row[key] / scale, style(num_format=digits, align=align))
        elif key == "started" and value and (moment := datetime.fromisoformat(value)).year > _FIRST_YEAR:
            sheet.write_datetime(line, column, moment, style(num_format="yyyy-mm-dd hh:mm:ss", align=align))
        elif text:
            alarm = _ALARM if key == "status" and value in ("fail", "refused") else {}
            sheet.write_string(line, column, text, style(text_wrap=True, align=align, **alarm))
    width = max(len(label) + 2, *map(len, texts[:500]))
    sheet.set_column(column, column, min(width, _WIDEST) + 4)


def _text(key: str, value: Any) -> str:
    if value in (None, ""):
        return ""
    text = METHOD_NAMES.get(value, value) if key == "method" else cell(value)[: _MOST_LETTERS - 1]
    # XlsxWriter passes a text like "<r>…</r>" into the file as its own markup.
    return text + " " * text.endswith("</r>")


def _own_decimals(key: str, row: Row) -> int | None:
    return 3 if row.get("in") in ("%", "points") else handy(key, [row[key]]).decimals


def _digits(decimals: int | None) -> str:
    return "General" if decimals is None else f"{0:.{decimals}f}"
