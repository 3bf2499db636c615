"""What any file holds once it is read: channels, pulses and marks on one time axis."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cumec.data.units import find_unit, si_unit, unit_of
from cumec.errors import CumecError, located, suggest

__all__ = ["Channel", "Dataset", "Gap", "Mark", "Pulses", "Selection"]

Floats = NDArray[np.float64]


def name_key(name: str) -> str:
    """Return the form in which names are compared: letter case, spaces and underscores do not count."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


@dataclass(frozen=True)
class Channel:
    """A column of a table, or an input of a logger."""

    name: str
    values: Floats
    """In `unit`. A missing sample, or a cell that is not a number, is NaN."""
    unit: str | None = None
    time: Floats | None = None
    """Seconds, one for each value. None in a table with no time column."""
    text: Sequence[str] | None = None
    """The cells as written, when some are not numbers."""
    rails: tuple[float, float] | None = None
    """The lowest and highest value that sensor and converter can show, in `unit`, where known."""
    clock_error: float = 0.0
    """How far its times may be from those of the first logger [s]."""
    logger: str = ""
    edges: bool = False
    """Whether this is a switch, with a sample at its first and last time and at each change only."""
    title: str = ""
    """The column's heading as it was written, unit and all. It finds the channel too."""
    decimals: int = field(default=0, kw_only=True, compare=False)
    """The most decimals that its first cells are written with, where known. A number keeps no last zeros."""

    @property
    def kind(self) -> str | None:
        """The kind of quantity, such as "pressure", if the unit is known."""
        unit = find_unit(self.unit) if self.unit else None
        return unit.kind if unit else None

    def si(self, kind: str) -> Floats:
        """Return the values in SI. The unit must be stated, and of that kind."""
        return self._to_si(self.values, kind)

    def si_rails(self, kind: str) -> tuple[float, float] | None:
        """Return the rails in SI."""
        if self.rails is None:
            return None
        low, high = self._to_si(np.array(self.rails), kind)
        return float(low), float(high)

    def labels(self) -> list[str]:
        """Return the cells as text, for a column that names things."""
        if self.text is not None:
            return list(self.text)
        return ["" if np.isnan(value) else f"{value:.15g}" for value in self.values]

    def _to_si(self, values: Floats, kind: str) -> Floats:
        if not self.unit:
            raise CumecError(
                f'"{self.name}" has no unit. Write it in the header, as "{self.name} [{si_unit(kind)}]", '
                f'or as `unit` under [sensors."{self.name}"] in the site file.',
                setting=f"sensors.{self.name}.unit",
            )
        if self.kind in ("voltage", "current") and self.kind != kind:
            raise CumecError(
                f'"{self.name}" is in {self.unit}, not a {kind}. '
                f'Give its `calibration` under [sensors."{self.name}"] in the site file.',
                setting=f"sensors.{self.name}.calibration",
            )
        with located(f'"{self.name}"'):
            unit = unit_of(self.unit, kind)
        return values if (unit.scale, unit.offset) == (1, 0) else values * unit.scale + unit.offset


@dataclass(frozen=True)
class Pulses:
    """A current meter's running count: `total[i]` pulses had come with the one at `time[i]`.

    Not every pulse is listed, but each entry is an exact edge, so any two span whole periods, also across
    a gap in the record. Only a restart of the logger breaks the count.
    """

    name: str
    time: Floats
    total: NDArray[np.int64]
    start: float
    end: float
    """The input was watched from `start` to `end` [s]."""
    bounces: int = 0
    """Contact changes that the debouncer threw away in that time."""
    breaks: Sequence[float] = ()
    """Times at which an unknown number of pulses went uncounted [s]."""


@dataclass(frozen=True)
class Mark:
    """The operator's label. It holds until the next mark, or the end of the record."""

    label: str
    time: float
    end: float


@dataclass(frozen=True)
class Gap:
    """A stretch that a logger's record lacks. Its samples are NaN."""

    logger: str
    start: float
    end: float
    samples: int
    cause: str


@dataclass(frozen=True)
class Selection:
    """The part of a record to read: a mark's stretch, a window of time [s], or the overlap of both."""

    mark: str | None = None
    start: float | None = None
    end: float | None = None

    def window(self, marks: Sequence[Mark]) -> tuple[float, float]:
        """Return the first and last time selected."""
        start = -np.inf if self.start is None else self.start
        end = np.inf if self.end is None else self.end
        if self.mark is not None:
            found = [mark for mark in marks if name_key(mark.label) == name_key(self.mark)]
            if not found:
                raise CumecError(
                    f'no mark is called "{self.mark}". {suggest(self.mark, (m.label for m in marks))}'
                )
            if len(found) > 1:
                found = [mark for mark in found if mark.time < end and mark.end > start] or found
            if len(found) > 1:
                times = ", ".join(f"{mark.time:.1f} s" for mark in found)
                raise CumecError(
                    f'the mark "{self.mark}" was set at {times}. Choose one with `run.from` and `run.to`.'
                )
            start, end = max(start, found[0].time), min(end, found[0].end)
        if not start < end:
            raise CumecError(
                f"the selection from {start:g} s to {end:g} s is empty. Check `run.from` and `run.to`."
            )
        return start, end


@dataclass(frozen=True)
class Dataset:
    """The contents of one file."""

    source: str
    channels: Sequence[Channel]
    pulses: Sequence[Pulses] = ()
    marks: Sequence[Mark] = ()
    gaps: Sequence[Gap] = ()
    started: datetime | None = None
    """The clock time of t = 0, if the file says."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """How the file was understood, for `cumec info`."""
    notes: Sequence[str] = ()
    """Whatever was skipped or assumed in reading it."""
    lines: Sequence[int] | None = None
    """The line of the file that each row came from, so that errors can name it."""
    time_problem: str = ""
    """Why the table's times cannot serve as an axis, with the remedy. A table of points needs none."""
    used: set[str] = field(default_factory=set, kw_only=True, compare=False, repr=False)
    """The names of the channels that have been asked for, so that a result can name the others."""

    def use(self, *channels: Channel) -> None:
        """Count channels as used that were taken from `channels`, and not by their names."""
        self.used.update(channel.name for channel in channels)

    def find(self, *names: str) -> Channel | None:
        """Return the channel with the first of these names that the file has, or None."""
        for name in names:
            key = name_key(name)
            found = (
                [channel for channel in self.channels if channel.name == name]
                or [channel for channel in self.channels if name_key(channel.name) == key]
                or [channel for channel in self.channels if channel.title and name_key(channel.title) == key]
            )
            if len(found) > 1:
                raise CumecError(
                    f'{self.source}: {len(found)} columns are called "{name}". Rename all but one.'
                )
            if found:
                self.use(found[0])
                return found[0]
        return None

    def channel(self, *names: str) -> Channel:
        """Return the channel with the first of these names, which the file must have."""
        if channel := self.find(*names):
            return channel
        known: Iterable[str] = (channel.name for channel in self.channels)
        raise CumecError(f'{self.source}: there is no column "{names[0]}". {suggest(names[0], known)}')

    def column(self, kind: str, *names: str) -> Floats:
        """Return a table's column in SI. Every cell must hold a number."""
        channel = self.channel(*names)
        with located(self.source):
            values = channel.values if kind == "number" else channel.si(kind)
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            cell = channel.labels()[bad[0]]
            raise CumecError(
                f'{self.source}, {self.place(int(bad[0]))}: "{channel.name}" '
                + (f'holds "{cell}", which is not a number. Correct it' if cell else "is empty. Fill it in")
                + " or remove the row."
            )
        return values

    def time_of(self, channel: Channel) -> Floats:
        """Return a channel's times, which rise throughout, or say what is wrong with them."""
        if channel.time is None or self.time_problem:
            problem = self.time_problem or (
                'there is no time column. Call it "time [s]", name it with `files.time_column`, '
                "or give `files.sample_rate`."
            )
            raise CumecError(f"{self.source}: {problem}")
        return channel.time

    def place(self, row: int) -> str:
        """Say where in the file a row stands."""
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"
