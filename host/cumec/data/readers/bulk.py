"""The quick way through a stretch of text in which every row is regular.

It gives up at anything that reading cell by cell would note or refuse, and the stretch is then read so.
"""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from cumec.data.readers.block import Block, Column, each_cell
from cumec.data.readers.cells import Kind
from cumec.data.readers.rows import RowReader

POLARS_FROM = 12_000_000
"""The bytes of a file from which importing polars pays."""

Parser = Callable[[RowReader, bytes, str], list[Column] | None]

_ODD = {Kind.TEXT: r'^\s*(?:#\s|//|%\s)|["\r\n]', Kind.STAMP: r'[^ -~]|["#%]|//'}
"""The kinds of column that are read as text, and the comments, quotes and line breaks that end the bulk."""


def parser_for(size: int, separator: str) -> Parser:
    """Return the parser for a file. polars takes no runs of spaces, and warns if the processor is too old."""
    if size < POLARS_FROM or separator == " ":
        return by_numpy
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            import polars  # noqa: F401
        except RuntimeWarning:
            return by_numpy
    return by_polars


def regular_rows(parse: Parser, reader: RowReader, data: bytes) -> tuple[Block, int] | None:
    """Return a stretch's rows, with their lines counted from zero, and how many lines it has."""
    marks = {reader.decimals.marks[place] for place in reader.numeric}
    if len(marks) != 1 or reader.separator in marks or data.isspace():
        return None
    # Old Macs end a line with CR alone, and scripts on Windows leave an empty line below each.
    lines = data.splitlines() if re.search(rb"\r[^\n]|\n\r?\n", data[:4000]) else []
    if not (columns := parse(reader, b"\n".join(filter(None, lines)) or data, *marks)):
        return None
    holed = {n: each.values for n, each in enumerate(columns) if not np.isfinite(each.values).all()}
    if any(np.isinf(values).any() for values in holed.values()):
        return None
    if holed.keys() >= {*reader.numeric} and np.isnan([holed[n] for n in reader.numeric]).all(axis=0).any():
        return None
    rows = np.flatnonzero(list(map(len, lines))) if lines else np.arange(len(columns[0]), dtype=np.int32)
    return Block(columns, rows), len(lines) or len(rows)


def by_numpy(reader: RowReader, data: bytes, mark: str) -> list[Column] | None:
    """Read rows of nothing but numbers, with no further import."""
    if {*reader.kinds} != {Kind.NUMBER} or (mark == "," and b"." in data):
        return None
    rows = data.replace(mark.encode(), b".").splitlines()
    try:
        separator = None if reader.separator == " " else reader.separator
        values = np.loadtxt(rows, delimiter=separator, comments=None, ndmin=2, encoding="ascii")
    except ValueError:
        return None
    return [Column(each) for each in values.T] if values.shape == (len(rows), len(reader.kinds)) else None


def by_polars(reader: RowReader, data: bytes, mark: str) -> list[Column] | None:
    """Read rows of numbers, stamps and text."""
    import polars as pl

    separator, width = reader.separator, len(reader.kinds)
    first = data[: data.find(b"\n")].split(separator.encode())
    # Rows may have more or fewer separators than the heading, and may have a space after each.
    kinds = [*reader.kinds, *[Kind.EMPTY] * (len(first) - width)]
    space = " " * first[-1].startswith(b" ")
    try:
        frame = pl.read_csv(
            data,
            has_header=False,
            separator=separator,
            missing_columns="insert",
            decimal_comma=mark == ",",
            schema={
                str(place): pl.String if kind in _ODD else pl.Float64 for place, kind in enumerate(kinds)
            },
            null_values={str(place): space + cell for place, cell in [*reader.no_values.items()]} or None,
        )
    except (pl.exceptions.PolarsError, OSError):
        return None
    texts = [(frame[:, place], _ODD[kind]) for place, kind in enumerate(kinds) if kind in _ODD]
    spare = [series.count() for series in frame.get_columns()[width:]]
    if frame.is_empty() or any(spare) or any(series.str.contains(odd).any() for series, odd in texts):
        return None
    # polars fills up a short row, and takes a point for a decimal comma.
    last = reader.numeric[-1]
    if frame[:, last].has_nulls() and _count(data, separator) < len(frame) * max(len(first) - 1, last):
        return None
    points = (int(series.str.count_matches(".", literal=True).sum()) for series, _ in texts)
    if mark == "," and b"." in data and _count(data, ".") > sum(points):
        return None
    return [_column(series, kind, mark) for series, kind in zip(frame, reader.kinds, strict=False)]


def _column(series: Any, kind: Kind, mark: str) -> Column:
    if kind not in _ODD:
        return Column(series.to_numpy())
    cells = series.fill_null("")
    if kind is Kind.TEXT:
        return each_cell(cells.unique().sort().to_list(), mark)[cells.rank("dense").to_numpy() - 1]
    width = min(cells.str.len_bytes().max(), 64) or 1
    packed = cells.str.head(width).str.pad_end(width, "\0").str.join("").item().encode()
    return Column(np.full(len(cells), np.nan), np.frombuffer(packed, f"S{width}"))


def _count(data: bytes, letter: str) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(letter)))
