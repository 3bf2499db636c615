"""The quick way through rows that are all regular.

It gives up at anything that reading cell by cell would note or refuse, and the rows are then read so.
"""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cumec.data.readers.block import Block, Column, each_cell
from cumec.data.readers.cells import Kind
from cumec.data.readers.layout import is_comment
from cumec.data.readers.rows import RowReader
from cumec.data.readers.text import Bytes

_SPELLINGS = ["", "nan", "NaN", "NAN", "n/a", "N/A", "NA", "#N/A", "null", "NULL", "-", "---"]
_NO_VALUES = [*_SPELLINGS, *(f" {each}" for each in _SPELLINGS)]


@dataclass
class Bulk:
    """Reads with numpy, or if the file is `large` enough to repay the import, with pandas."""

    reader: RowReader
    large: bool
    holes: bool = False
    """Whether cells with no value have been met. Looking out for them takes a tenth longer."""

    def stretch(self, data: bytes, line: int) -> tuple[Block, int] | None:
        """Return the rows of a stretch that starts on this line, and the line after it."""
        # Scripts on Windows leave an empty line below each row.
        lines = data.splitlines() if re.search(rb"\r\r|\n\r?\n", data[:4000]) else []
        if b"\0" in data or not (columns := self.columns(b"\n".join(filter(None, lines)) or data)):
            return None
        rows = np.flatnonzero(list(map(len, lines))) if lines else np.arange(len(columns[0]))
        return Block(columns, line + rows), line + (len(lines) or len(rows))

    def columns(self, data: Bytes, start: int = 0, file: Path | None = None) -> list[Column] | None:
        """Return the columns from a byte on, with a row for each line. pandas reads a `file` on all cores."""
        numeric = self.reader.numeric
        mark, *others = {self.reader.decimals.marks[place] for place in numeric} or {""}
        if not mark or others or mark == self.reader.separator:
            return None
        try:
            columns = self._by_pandas(data, start, file, mark) if self.large else self._by_numpy(data, mark)
        except ValueError:
            if self.holes or not self.large:
                return None
            self.holes = True
            return self.columns(data, start, file)
        holed = {n: each.values for n, each in enumerate(columns) if not np.isfinite(each.values).all()}
        empty = holed.keys() >= {*numeric} and np.isnan([holed[n] for n in numeric]).all(axis=0).any()
        return None if empty or any(np.isinf(each).any() for each in holed.values()) else columns

    def _by_numpy(self, data: Any, mark: str) -> list[Column]:
        kinds, separator = self.reader.kinds, self.reader.separator
        if {*kinds} != {Kind.NUMBER} or (mark == "," and b"." in data) or data.isspace():
            raise ValueError("not plain numbers")
        rows = data.replace(mark.encode(), b".").splitlines()
        form = [(str(place), float) for place in range(len(kinds))]
        values = np.loadtxt(rows, form, delimiter=separator.strip(" ") or None, comments=None, ndmin=1)
        return [Column(values[name]) for name, _ in form] if len(values) == len(rows) else []

    def _by_pandas(self, data: Bytes, start: int, file: Path | None, mark: str) -> list[Column]:
        import pandas as pd

        kinds, separator, numeric = self.reader.kinds, self.reader.separator, self.reader.numeric
        first = data[start : start + 100_000].splitlines()[0].split(separator.strip(" ").encode() or None)
        # Rows may end in more separators than the heading does.
        types: dict[int, Any] = dict.fromkeys(range(max(len(first), len(kinds))), float)
        types |= {n: "category" for n, kind in enumerate(kinds) if kind is Kind.TEXT}
        types |= {n: f"S{len(cell) + 8}" for n, cell in enumerate(first) if kinds[n : n + 1] == [Kind.STAMP]}
        frame = pd.read_csv(
            file or io.BytesIO(data),
            sep=separator.replace(" ", r"\s+"),
            decimal=mark,
            names=list(types),
            # Given one type for all columns, pandas also joins its threads' pieces on all cores.
            dtype=float if {*types.values()} == {float} else types,
            index_col=False,
            skiprows=len(data[:start].splitlines()),
            skip_blank_lines=False,
            compression=None,
            encoding_errors="replace" if file else "strict",
            na_filter=self.holes,
            keep_default_na=False,
            na_values={n: _NO_VALUES if n in numeric else ["", " "] for n in types if types[n] is float},
        )
        # pandas fills up a short row, and spaces cannot show an empty cell.
        if self.holes and frame[numeric[-1]].hasnans:
            cuts = np.count_nonzero(np.frombuffer(data, np.uint8, offset=start) == ord(separator))
            if separator == " " or cuts < len(frame) * max(len(first) - 1, numeric[-1]):
                raise ValueError("a short row")
        if any(frame[place].count() for place in range(len(kinds), len(types))):
            raise ValueError("a long row")
        return [_column(frame[place], types[place], mark) for place in range(len(kinds))]


def _column(series: Any, form: Any, mark: str) -> Column:
    if form is float:
        return Column(series.to_numpy())
    if form == "category":
        words = [*series.cat.categories, ""]
        if any(is_comment([word]) or re.search('["\r\n]', word) for word in words):
            raise ValueError("a comment, a quote or a line break")
        return each_cell(words, mark)[series.cat.codes.to_numpy()]
    stamps = np.ascontiguousarray(series, form)
    letters = stamps.tobytes()
    cut = any(letters[stamps.itemsize - 1 :: stamps.itemsize])
    if cut or not letters.isascii() or any(sign in letters for sign in (b'"', b"\n", b"#", b"%", b"//")):
        raise ValueError("no plain stamps")
    return Column(np.full(len(series), np.nan), stamps)
