"""Columns of numbers, and of whatever else their cells hold."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cumec.data.dataset import Floats
from cumec.data.readers.cells import OTHER_MARK, Cell, number, tidy
from cumec.data.readers.titles import Title

Lines = NDArray[np.integer]


@dataclass(frozen=True, eq=False)
class Column(Sequence[str]):
    """A column's numbers, and what else it holds. As a sequence it gives each cell's text, when asked."""

    values: Floats
    text: NDArray[Any] | None = None
    """Objects: a cell's text, or None for a number. In a column of time stamps, bytes."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: Any) -> Any:
        """Return one cell, or a column of the rows that a slice or an array chooses."""
        if isinstance(row, slice | np.ndarray):
            return Column(self.values[row], None if self.text is None else self.text[row])
        text = None if self.text is None else self.text[row]
        if isinstance(text, bytes):
            return text.decode(errors="replace").strip()
        return tidy(float(self.values[row])) if text is None else text

    @property
    def stamps(self) -> NDArray[np.bytes_] | None:
        """Its cells, if it is a column of dates or clock times."""
        return self.text if self.text is not None and self.text.dtype.kind == "S" else None

    def without(self, codes: Sequence[float]) -> "Column":
        """Return the column with gaps for the numbers that stand for no value."""
        return (
            Column(np.where(np.isin(self.values, codes), np.nan, self.values), self.text) if codes else self
        )


@dataclass(frozen=True)
class Block:
    """A stretch of a table's rows."""

    columns: Sequence[Column]
    lines: Lines


@dataclass(frozen=True)
class RawTable:
    """A table before its times are understood."""

    titles: Sequence[Title]
    columns: Sequence[Column]
    lines: Lines | None = None
    facts: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    times: Sequence[Floats] | None = None
    """Each column's times [s], where no column holds them. The columns may then differ in length."""
    started: datetime | None = None


def joined(blocks: Iterable[Block], expected: int = 0) -> Block:
    """Return consecutive blocks as one. Given the rows expected, each is copied as it comes, and let go."""
    numbers, lines, count = np.empty((0, 0)), [], 0
    texts: dict[int, dict[int, NDArray[Any]]] = defaultdict(dict)
    for block in blocks:
        end = count + len(block.lines)
        if end >= numbers.shape[1]:
            # Memory that is never written to costs nothing.
            numbers, old = np.empty((len(block.columns), 2 * max(end, expected))), numbers
            numbers[: len(old), :count] = old[:, :count]
        for place, column in enumerate(block.columns):
            numbers[place, count:end] = column.values
            if column.text is not None:
                texts[place][count] = column.text
        lines.append(block.lines)
        count = end
    columns = [Column(values[:count], _text(texts[place], count)) for place, values in enumerate(numbers)]
    return Block(columns, np.concatenate(lines, dtype=np.int32))


def _text(pieces: dict[int, NDArray[Any]], count: int) -> NDArray[Any] | None:
    if not pieces:
        return None
    text = np.empty(count, np.result_type(*{piece.dtype for piece in pieces.values()}))
    for start, piece in pieces.items():
        text[start : start + len(piece)] = piece
    return text


def each_cell(cells: Sequence[Cell], mark: str) -> Column:
    """Read a column whose cells are not all plain numbers."""
    values: dict[Cell, float] = {}
    words: dict[Cell, str] = {}
    for cell in set(cells):
        text = tidy(cell)
        value = number(text, mark) if isinstance(cell, str) else cell
        values[cell] = np.nan if value is None else value
        if value is None and text and text.casefold() != "nan":
            words[cell] = text
    numbers = np.fromiter(map(values.__getitem__, cells), float, len(cells))
    return Column(numbers, np.fromiter(map(words.get, cells), object, len(cells)) if words else None)


def plain_numbers(cells: Sequence[Any], mark: str) -> Floats | None:
    """Read a column at once, if it holds nothing but plain numbers and empty cells."""
    try:
        whole = "\n".join(cells)
    except TypeError:
        return np.array(cells, float) if all(isinstance(cell, float) for cell in cells) else None
    # Python reads "1_2" as twelve.
    if OTHER_MARK[mark] in whole or "_" in whole or whole.count("\n") != len(cells) - 1:
        return None
    if mark == ",":
        cells = whole.replace(",", ".").split("\n")
    try:
        values = np.array([cell or "nan" for cell in cells] if "" in cells else cells, float)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values
