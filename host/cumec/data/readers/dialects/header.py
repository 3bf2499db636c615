"""What a dialect is given, and what it returns."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from cumec.data.readers.cells import Kind, filled, is_figure, kind_of, number, tidy
from cumec.data.readers.layout import Row
from cumec.data.readers.titles import Title, parse_title, with_units
from cumec.data.units import find_unit

TIME = Title("time", "s")


class Clock(NamedTuple):
    """Times that stand only in the header: t = start + step · count [s]."""

    start: float
    step: float


@dataclass(frozen=True)
class Header:
    """What an instrument's header says about the rows below it."""

    titles: Sequence[Title | None]
    """One for each cell of a row. None where the cells hold no data."""
    first: int
    """The first row of data."""
    names: int | None = None
    """The row that names the columns."""
    clocks: Sequence[Clock] = ()
    """The times of each column, or one for all, if no column holds them."""
    counter: int | None = None
    """The column that counts the samples for the clock. By default they count from zero."""
    started: datetime | None = None
    samples: float | None = None
    """How many rows it announces."""
    no_value: Sequence[float] = ()
    facts: Mapping[str, str] = field(default_factory=dict)


class Head:
    """A file's first rows. Looking for one that is not there raises LookupError."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = [[tidy(cell) for cell in row] for row in rows]
        self.labels = [key(row[0]) if row else "" for row in self.rows]

    def find(self, *labels: str) -> int:
        """Return the first row that starts with one of these labels, as `key` spells them."""
        return self.first(lambda row: bool(row) and key(row[0]) in labels)

    def first(self, fits: Callable[[list[str]], object], start: int = 0) -> int:
        """Return the first row that fits, from `start` on."""
        return [index for index in range(start, len(self.rows)) if fits(self.rows[index])][0]  # noqa: RUF015

    def data(self, start: int = 0, *, labelled: bool = False) -> int:
        """Return the first row of data below `start`, or else the end. `labelled` rows may lie between."""
        rows = (n for n in range(start + 1, len(self.rows)) if _is_data(self.rows[n], labelled))
        return next(rows, len(self.rows))

    def cells(self, label: str) -> list[str]:
        """Return the cells after a label, up to the last that is filled. None, if no row has that label."""
        return trimmed(self.rows[self.labels.index(label)])[1:] if label in self.labels else []

    def numbers(self, label: str) -> list[float]:
        """Return the numbers after a label."""
        return [value for cell in self.cells(label) if (value := setting(cell)) is not None]

    def moment(self, form: str, *labels: str) -> datetime | None:
        """Return the date and time that stand after these labels, if they are of that form."""
        text = " ".join(cell for label in labels for cell in self.cells(label)[:1]).lstrip("'")
        whole, _, fraction = text.partition(".")
        try:
            return datetime.strptime(f"{whole}.{fraction[:6] or 0}", f"{form}.%f")
        except ValueError:
            return None


@dataclass(frozen=True)
class Dialect:
    """One family of instruments' text."""

    name: str
    signature: str
    """A pattern that the top of its files holds, and no other's. ¦ stands for what ends a cell."""
    read: Callable[[Head], Header]
    separator: str | None = None
    """By default, whichever of tab, semicolon and comma its rows hold."""

    def matches(self, top: str) -> bool:
        """Say whether a text begins as this instrument's files do."""
        pattern = self.signature.replace("¦", r'[" ]*[,;\t][" ]*').replace("^", r'(?:\A|(?<=[\r\n]))[" ]*')
        return bool(re.search(pattern, top, re.IGNORECASE))


def key(label: str) -> str:
    """Return a label's letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", label).casefold()


def trimmed(row: list[str]) -> list[str]:
    """Return a row up to its last filled cell."""
    return row[: max(filled(row), default=-1) + 1]


def setting(text: str) -> float | None:
    """Return a number in a header, where no instrument marks thousands."""
    return number(text.replace(",", "."), ".")


def seconds(text: str) -> float:
    """Return a time such as "50 ms" or "-5e-3" in seconds."""
    found = re.fullmatch(r"([-+\d.,]+(?:[eE][-+]?\d+)?) ?(\w*)", text.strip())
    value, unit = (setting(found[1]), find_unit(found[2] or "s")) if found else (None, None)
    if value is None or unit is None or unit.kind != "time":
        raise LookupError(text)
    return value * unit.scale


def titled(names: Sequence[str], units: Sequence[str] = ()) -> list[Title]:
    """Return the titles of a row of names, with the units of the row that goes with it."""
    return with_units([parse_title(name) for name in names], units)


def as_time(title: Title, unit: str = "s") -> Title:
    """Return a heading as that of the time, which is in `unit` unless it says otherwise."""
    return Title(title.name if title.is_time else "time", title.unit or unit, title.written)


def _is_data(row: list[str], labelled: bool) -> bool:
    """A first reading that is missing or spoilt must not pass for the header, and move every time."""
    first, *others = [row[place] for place in filled(row)] or [""]
    if is_figure(first) or (kind_of(first) is Kind.NO_VALUE and first.strip("-–—?")):
        return True
    return not labelled and bool(others) and all(map(is_figure, others))
