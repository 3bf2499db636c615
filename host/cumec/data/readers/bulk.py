"""The quick way through a stretch of text in which every row is regular.

Each parser gives up at anything unusual, and the stretch is then read cell by cell.
"""

import io
import warnings
from collections.abc import Sequence

import numpy as np

from cumec.data.readers.block import Block, Column, RowReader, each_cell
from cumec.data.readers.cells import OTHER_MARK, Kind


def by_numpy(data: bytes, line: int, reader: RowReader) -> Block | None:
    """Read rows of nothing but numbers, with no further import."""
    mark = _one_mark(reader)
    if mark is None or {*reader.kinds} != {Kind.NUMBER} or (mark == "," and b"." in data) or not data.strip():
        return None
    rows = (data.replace(b",", b".") if mark == "," else data).splitlines()
    try:
        separator = None if reader.separator == " " else reader.separator
        values = np.loadtxt(rows, delimiter=separator, comments=None, ndmin=2, encoding="ascii")
    except ValueError:
        return None
    if values.shape != (len(rows), len(reader.kinds)) or not np.isfinite(values).all():
        return None
    return Block([Column(np.ascontiguousarray(each)) for each in values.T], np.arange(line, line + len(rows)))


def by_pandas(data: bytes, line: int, reader: RowReader, stamp_width: int) -> Block | None:
    """Read rows of numbers, stamps and text, three times as fast once pandas is imported."""
    import pandas as pd

    mark = _one_mark(reader)
    if mark is None or b"\0" in data:
        return None
    types = {Kind.NUMBER: "float64", Kind.STAMP: f"S{stamp_width}"}
    numeric = [place for place, kind in enumerate(reader.kinds) if kind is Kind.NUMBER]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                io.BytesIO(data),
                sep=r"\s+" if reader.separator == " " else reader.separator,
                decimal=mark,
                names=range(len(reader.kinds)),
                index_col=False,
                dtype={place: types.get(kind, "category") for place, kind in enumerate(reader.kinds)},
                keep_default_na=False,
                na_values={place: ["", "nan", "NaN", "NAN"] for place in numeric},
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
    except (ValueError, pd.errors.ParserWarning):
        return None
    columns = []
    for place, kind in enumerate(reader.kinds):
        series = frame[place]
        if kind is Kind.NUMBER:
            columns.append(Column(series.to_numpy()))
        elif kind is Kind.STAMP:
            columns.append(Column(np.full(len(frame), np.nan), np.asarray(series.to_numpy(), types[kind])))
        else:
            few, codes = each_cell([*series.cat.categories, ""], mark), series.cat.codes.to_numpy()
            columns.append(Column(few.values[codes], None if few.text is None else few.text[codes]))
    block = Block(columns, np.arange(line, line + len(frame)))
    return block if _is_regular(block, numeric, data, reader) else None


def _one_mark(reader: RowReader) -> str | None:
    marks = {mark for mark, kind in zip(reader.marks, reader.kinds, strict=True) if kind is Kind.NUMBER}
    mark = marks.pop() if len(marks) == 1 else None
    return None if mark == reader.separator or mark not in OTHER_MARK else mark


def _is_regular(block: Block, numeric: Sequence[int], data: bytes, reader: RowReader) -> bool:
    """Say whether the rows hold nothing that reading cell by cell would have noted or refused."""
    empty = np.ones(len(block.lines), bool)
    for place in numeric:
        values = block.columns[place].values
        if np.isinf(values).any():
            return False
        empty &= np.isnan(values)
    if empty.any() or (reader.kinds[0] is not Kind.NUMBER and b"#" in data):
        return False
    for column, kind in zip(block.columns, reader.kinds, strict=True):
        if kind is Kind.STAMP and column.text is not None:
            letters = np.ascontiguousarray(column.text).view(np.uint8)
            if letters[column.text.itemsize - 1 :: column.text.itemsize].any():
                return False
    if not np.isnan(block.columns[numeric[-1]].values).any():
        return True
    # An empty cell at the end may be a row that is short.
    cuts = len(block.lines) * (len(block.columns) - 1)
    return reader.separator not in (" ", None) and data.count(str(reader.separator).encode()) >= cuts
