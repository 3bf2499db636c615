"""Excel workbooks."""

import zipfile
import zlib
from dataclasses import replace
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from cumec.data.readers.block import RawTable
from cumec.data.readers.cells import Cell, filled, is_figure
from cumec.data.readers.guards import checked
from cumec.data.readers.layout import HEAD_ROWS, Row, find_layout
from cumec.data.readers.limits import MOST_WORKBOOK_BYTES, refuse_over
from cumec.data.readers.rows import RowReader
from cumec.data.readers.sparse import without_strays
from cumec.data.readers.table import choose_sheet, raw_table
from cumec.data.readers.titles import Title
from cumec.data.site.files import FilesTable
from cumec.errors import CumecError, located

_DAMAGED = (
    "this is a workbook that is damaged or has a password, or another program's file. "
    "Open it in the program that wrote it, and save it again as xlsx or CSV."
)


def read_workbook(path: Path, options: FilesTable, *, zipped: bool) -> RawTable:
    """Read the one sheet that holds a table, or the one named."""
    mended, notes = _without_strays(path) if zipped else (None, [])
    # Given a path, the library would go by the name's ending.
    with mended or path.open("rb") as file:
        sheets = _sheets(file, options.sheet)
    tables = [name for name, rows in sheets.items() if _holds_table(rows)]
    name = choose_sheet(tables or [max(sheets, key=lambda name: len(sheets[name]))], None, "sheet")
    with located(f'sheet "{name}"'):
        table = _read_sheet(sheets[name], options)
    notes += table.notes
    if others := [f'"{other}"' for other, rows in sheets.items() if other != name and rows]:
        notes.append(
            f'The sheet "{name}" was read, and not {", ".join(others)}. `files.sheet` chooses another.'
        )
    for title, column in zip(table.titles, table.columns, strict=True):
        if title.unit == "%" and (abs(column.values) > 0).any() and not (abs(column.values) > 1.1).any():
            notes.append(
                f'"{title.name}" stays near or below 1 %. A cell that shows 90 % holds 0.9: '
                f'if these do, write "{title.name} [pu]" in the header.'
            )
    facts = {key: fact for key, fact in table.facts.items() if key != "decimal"}
    return replace(table, facts={"format": "xlsx" if zipped else "xls", "sheet": name, **facts}, notes=notes)


def _without_strays(path: Path) -> tuple[BinaryIO | None, list[str]]:
    """Refuse a workbook that would unpack to too much. Return a copy without stray cells, if it has any."""
    try:
        with zipfile.ZipFile(path) as archive:
            if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
                raise CumecError(
                    "this archive is no xlsx workbook. Unpack it, or save the table as xlsx or CSV."
                )
            refuse_over(sum(m.file_size for m in archive.infolist()), MOST_WORKBOOK_BYTES, "bytes unpacked")
            return without_strays(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeDecodeError):
        raise CumecError(_DAMAGED) from None


def _sheets(file: BinaryIO, given: str | None) -> dict[str, list[list[Any]]]:
    """Return the cells of the sheet named, or of all that are not hidden."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        with CalamineWorkbook.from_filelike(file) as book:
            sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
            if given is not None:
                names = [choose_sheet([sheet.name for sheet in sheets], given, "sheet")]
            cells = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (CumecError, KeyboardInterrupt):
        raise
    except BaseException:  # A panic in the library's Rust is no Exception.
        raise CumecError(_DAMAGED) from None
    if not cells:
        raise CumecError("it shows no sheet of cells. Name a hidden one with `files.sheet`.")
    return cells


def _holds_table(rows: list[list[Any]]) -> bool:
    """Tell a table from a cover sheet, whose numbers stand singly beside their labels."""
    counts = [sum(is_figure(_cell(cell)) for cell in row) for row in rows[:HEAD_ROWS]]
    return sum(count > 1 for count in counts) > 1 or sum(counts) > 10


def _read_sheet(cells: list[list[Any]], options: FilesTable) -> RawTable:
    left = min((places[0] for row in cells if (places := _used(row))), default=0)
    rows: list[Row] = [[cell if type(cell) is float else _cell(cell) for cell in row[left:]] for row in cells]
    lines = np.arange(1, len(rows) + 1)
    layout = checked(find_layout(rows[:HEAD_ROWS], options), rows, lines, options, spaced=False)
    titles = [*layout.titles, *[Title("")] * (len(rows[0]) - len(layout.titles))]
    reader = RowReader(replace(layout, titles=titles), "", options.decimal)
    return raw_table(reader, reader.read_last(rows[layout.first :], lines[layout.first :]), lines)


def _used(row: list[Any]) -> list[int]:
    return [0] if row and row[0] != "" else filled([_cell(cell) for cell in row])


def _cell(value: Any) -> Cell:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, date | time):
        return value.isoformat()
    return value if isinstance(value, str) else float(value)
