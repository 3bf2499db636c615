"""What the search for a table must not get wrong in silence: rows passed over, and units that slipped."""

from collections.abc import Sequence
from dataclasses import replace

from cumec.data.readers.block import Lines
from cumec.data.readers.cells import Kind, filled, is_figure
from cumec.data.readers.layout import Layout, Row, Shape, is_comment, is_units, shape_of, under_names
from cumec.data.site.files import FilesTable
from cumec.data.units import find_unit
from cumec.errors import CumecError


def checked(
    layout: Layout, rows: Sequence[Row], lines: Lines, options: FilesTable, *, spaced: bool
) -> Layout:
    """Return a layout with notes on what it passes over, or refuse it. `spaced` rows hide an empty cell."""
    if has_units := len(layout.headings) > 1 and is_units(layout.headings[1]):
        _refuse_shifted_units(layout, rows, spaced)
    top = layout.first if layout.header is None else layout.header
    above = [index for index in range(top) if len(shape_of(rows[index])) > 1]
    between = [index for index in range(top, layout.first) if filled(rows[index])][1 + has_units :]
    own = {shape_of(row) for row in rows[layout.first : layout.first + 20]}
    if not options.header_line and (data := [n for n in above + between if _is_like_data(rows[n], own)]):
        raise CumecError(
            f"the numbers on {_span(data, lines)} look like data, but stand above the table on line "
            f"{lines[layout.first]}. Save each table in a file of its own, or choose one with "
            "`files.header_line`."
        )
    notes = []
    if between:
        notes.append(f"The text between the headings and the data, on {_span(between, lines)}, was skipped.")
    if above:
        where = _span(above, lines)
        notes.append(
            f"The numbers above the table, on {where}, were skipped. If they matter, save them apart."
        )
    if not any(title.name for title in layout.titles):
        notes.append("No row names the columns. Add one, or give `files.columns`.")
    return replace(layout, notes=notes)


def _refuse_shifted_units(layout: Layout, rows: Sequence[Row], spaced: bool) -> None:
    names, cells = layout.headings[0], under_names(*layout.headings[:2])
    units = [find_unit(cell.strip("[]()")) if cell != "-" else None for cell in cells]
    width = max(filled(names), default=0) + 1
    # A column of labels has no unit, so one above it has slipped from the right.
    labelled = not any(is_figure(row[0]) for row in rows[layout.first : layout.first + 20] if row)
    if (len(units) < width and (spaced or (labelled and units[0]))) or any(units[width:]):
        raise CumecError(
            f"the row of units has {len(units)} cells for {width} columns, and does not show which unit is "
            "whose. Give each column one, with - where it has none."
        )


def _is_like_data(row: Row, own: set[Shape]) -> bool:
    """Say whether a row has numbers with no words, in the table's own columns, or after a time as it has."""
    shape = shape_of(row)
    if is_comment(row) or all(kind is not Kind.NUMBER for _, kind in shape):
        return False
    stamped = shape[0] == (0, Kind.STAMP) and any(each[:1] == shape[:1] for each in own)
    return len(shape) == len(filled(row)) or (len(shape) > 1 and (shape in own or stamped))


def _span(rows: Sequence[int], lines: Lines) -> str:
    return f"lines {lines[rows[0]]} to {lines[rows[-1]]}" if len(rows) > 1 else f"line {lines[rows[0]]}"
