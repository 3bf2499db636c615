"""Where a table stands among a file's first rows, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from cumec.data.readers.cells import Cell, Kind, filled, is_figure, kind_of, tidy
from cumec.data.readers.limits import MOST_COLUMNS, refuse_over
from cumec.data.readers.titles import Title, is_unit_cell, parse_title, under_groups, with_units
from cumec.data.site.files import FilesTable
from cumec.errors import CumecError

Row = Sequence[Cell]
Shape = tuple[tuple[int, Kind], ...]
"""Where a row has numbers and stamps."""

HEAD_ROWS = 1100
"""The rows that are searched for the table's start."""


@dataclass(frozen=True)
class Layout:
    """The top of a table."""

    titles: Sequence[Title]
    first: int
    """The first row of data."""
    header: int | None = None
    """The row of names, if there is one."""
    headings: Sequence[Row] = ()
    """The rows of names and units, which come again where two files were joined."""
    notes: Sequence[str] = ()
    """What was passed over above the data."""


def find_layout(rows: Sequence[Row], options: FilesTable) -> Layout:
    """Find the table below any titles, comments and settings."""
    refuse_over(max(map(len, rows), default=0), MOST_COLUMNS, "columns")
    if not options.header_line and len(rows) > 100:
        # Fifty rows alike are the data, and no more need be looked at.
        shape, *others = {shape_of(row) for row in rows[50:100]}
        rows = rows[:100] if len(shape) > 1 and not others else rows
    # Empty rows count for nothing, not even between the names and their units.
    used = [index for index, row in enumerate(rows) if filled(row)]
    packed = [rows[index] for index in used]
    if options.header_line and options.header_line - 1 not in used:
        raise CumecError(f"line {options.header_line} is empty. Correct `files.header_line`.")
    layout = (
        _below(packed, used.index(options.header_line - 1))
        if options.header_line
        else _search(packed, options)
    )
    header = None if layout.header is None else used[layout.header]
    return replace(layout, first=[*used, len(rows)][layout.first], header=header)


def _search(rows: Sequence[Row], options: FilesTable) -> Layout:
    shapes = [() if is_comment(row) else shape_of(row) for row in rows]
    best = _usual_shape(rows, shapes)
    start, usual = shapes.index(best), [place for place, _ in best]
    above = range(start - 1, -1, -1)
    header = next((index for index in above if _is_heading(rows[index], usual)), None)
    corner = next((index for index in (start, *above) if _is_matrix_top(rows[index], usual)), None)
    if header is not None and (corner is None or not _is_title(rows, header, corner, start)):
        return _headed(rows, header, usual)
    if corner is not None:
        return _below(rows, corner)
    # Names for too few columns are still names, and the rows are then refused as too long.
    if start and not options.columns and names_columns(rows[start - 1]):
        return _below(rows, start - 1)
    return _unheaded(rows, shapes, start, options.columns)


def _usual_shape(rows: Sequence[Row], shapes: Sequence[Shape]) -> Shape:
    """Return the shape of the data's rows. A short table under its heading outweighs many settings."""
    counts = Counter(shape for shape in shapes if shape)
    if not counts:
        raise CumecError("it holds no rows of numbers. Check that it is the right file, and saved whole.")
    pairs = pairwise(zip(rows, shapes, strict=True))
    headed = {shape for (row, above), (_, shape) in pairs if shape and not above and names_columns(row)}
    return max(counts, key=lambda shape: counts[shape] * len(shape) ** 2 * (20 if shape in headed else 1))


def _is_title(rows: Sequence[Row], words: int, corner: int, start: int) -> bool:
    """Say whether words above a matrix are narrower than it, or lack a unit where its corner has one."""
    if filled(rows[words])[-1] < filled(rows[start])[-1]:
        return True
    unitless = not _has_units(rows[words]) and not is_units(rows[words])
    return corner >= words and unitless and _has_units(rows[corner][:1])


def is_comment(row: Row) -> bool:
    """Say whether a row is a remark or a code fence. "#1" and "#N/A" are cells."""
    return bool(row) and isinstance(row[0], str) and bool(re.match(r"\s*(?:#\s|//|%\s|```)", row[0]))


def names_columns(row: Row) -> bool:
    """Say whether a row is surely a heading: several names with no number, and a unit among them."""
    return len(filled(row)) > 1 and not any(map(is_figure, row)) and _has_units(row)


def shape_of(row: Row) -> Shape:
    """Return where a row has numbers and stamps."""
    return tuple(each for each in enumerate(map(kind_of, row)) if each[1] in (Kind.NUMBER, Kind.STAMP))


def _has_units(row: Row) -> bool:
    return any(title.unit for title in _titles(row))


def _words(row: Row) -> list[str]:
    return [tidy(cell) for cell in row]


def _is_heading(row: Row, usual: Sequence[int]) -> bool:
    """Say whether a row has words above most of the columns of numbers."""
    kinds = [kind_of(row[place]) for place in usual if place < len(row)]
    if Kind.NUMBER in kinds or Kind.STAMP in kinds:
        return False
    # A data frame's index has no heading.
    unnamed_index = kinds[:1] == [Kind.EMPTY] and Kind.TEXT in kinds
    return kinds.count(Kind.TEXT) + unnamed_index > len(usual) / 2


def _is_matrix_top(row: Row, usual: Sequence[int]) -> bool:
    """Say whether a row is like a row of data but for a corner that is empty or holds words."""
    if is_comment(row) or len(row) <= usual[-1] or len(usual) < 2 or not is_figure(row[usual[-1]]):
        return False
    return kind_of(row[usual[0]]) in (Kind.TEXT, Kind.EMPTY)


def is_units(row: Row) -> bool:
    """Say whether a row is mostly units."""
    cells = [word for word in _words(row) if word]
    # A 1 stands for no unit only among real units: "A,1,1" is a row of data.
    units = [cell for cell in cells if is_unit_cell(cell) and cell not in ("1", "-")]
    if any(is_figure(cell) and (cell != "1" or len(units) < 2) for cell in cells):
        return False
    named = bool(cells) and cells[0].casefold().strip("#: ") in ("unit", "units")
    return named or sum(map(is_unit_cell, cells)) > len(cells) / 2


def _headed(rows: Sequence[Row], last: int, usual: Sequence[int]) -> Layout:
    """Pick the names among the rows of words that end at `last`."""
    top = last
    while top > max(0, last - 4) and _is_heading(rows[top - 1], usual):
        top -= 1
    # Some instruments list each channel's settings between its unit and its data.
    reach = top if any(map(_has_units, rows[top : last + 1])) else max(0, last - 50)
    named = (i for i in range(last, reach, -1) if is_units(rows[i]) and _is_heading(rows[i - 1], usual))
    units = next((index for index in named if len(rows[index]) >= len(rows[last]) - 1), None)
    if units is None:
        # A row of descriptions may stand below names that carry units.
        header = max(range(last, top - 1, -1), key=lambda i: sum(bool(t.unit) for t in _titles(rows[i])))
    else:
        header = units - 1
    layout = _below(rows, header)
    # Where rows start with a label, one of words alone may be a point whose reading is a remark.
    first = max(layout.first, last + 1) if usual[0] == 0 or units else layout.first
    return replace(layout, first=first, headings=rows[header:first])


def _titles(row: Row) -> list[Title]:
    words = _words(row)
    if words:
        words[0] = re.sub(r"^(?:#|//|%)\s*(?=[^\W\d])", "", words[0])
    return [parse_title(word) for word in words]


def under_names(names: Row, row: Row) -> list[str]:
    """Return a row of units without its label, which stands in the first column's place or before it."""
    units = [re.sub(r"(?i)^#\s*|^units?:?$", "", word) for word in _words(row)]
    before = not units[0] and _words(row)[0] and max(filled(row)) > max(filled(names), default=0)
    return units[1:] if before else units


def _below(rows: Sequence[Row], header: int) -> Layout:
    """Return the layout of a table whose row of names is known."""
    titles, first = _titles(rows[header]), header + 1
    if first < len(rows) and is_units(rows[first]):
        titles = with_units(titles, under_names(rows[header], rows[first]))
        first += 1
    if header:
        titles = under_groups(titles, _words(rows[header - 1]))
    return Layout(titles, first, header, rows[header:first])


def _unheaded(rows: Sequence[Row], shapes: Sequence[Shape], start: int, names: list[str] | None) -> Layout:
    width = len(rows[start])
    while start and shapes[start - 1] and len(rows[start - 1]) == width:
        start -= 1
    if names is None:
        return Layout([Title("")] * width, start)
    if len(names) != max(filled(rows[start])) + 1 and len(names) != width:
        raise CumecError(f"it has {width} columns, but `files.columns` names {len(names)}. Name each.")
    return Layout([parse_title(name) for name in names], start)
