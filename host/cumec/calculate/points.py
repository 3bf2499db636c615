"""Operating points in files: the rows of a table, or the steady stretches of time series."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cumec.calculate.conditions import conditions
from cumec.calculate.methods import entry_point
from cumec.data.dataset import Channel, Dataset, Floats, Selection, name_key
from cumec.data.readers import read
from cumec.data.site import Site
from cumec.data.units import si_unit
from cumec.errors import CumecError, located, suggest
from cumec.methods.readings import Reading, listed, value_of
from cumec.methods.result import Check, Result
from cumec.methods.steady import comes_back, lead_in_end, steady_mean
from cumec.methods.uncertainty import Source

MOST_SAMPLES = 2_000_000
DISCHARGE_NAMES = ("Q", "discharge", "flow")

_LABEL_NAMES = ("point", "label", "run")
_LONGEST_STEP = 60.0
"""Rows further apart than this [s] are operating points with their clock times, not samples."""


@dataclass(frozen=True)
class Observation:
    """All that one file holds about one operating point."""

    label: str
    data: Dataset
    site: Site
    row: int | None = None
    """The row, in a table of points."""
    selection: Selection = Selection()  # noqa: RUF009 (it is frozen)
    """The stretch, in a time series."""
    closure: float = np.inf
    """When the steady lead-in ends [s]."""
    reopens: bool = False
    """Whether the flow comes back after that closure."""

    @property
    def place(self) -> str:
        """Where the point stands, for an error."""
        if self.row is not None:
            return f"{self.data.source}, {self.data.place(self.row)}"
        return self.data.source + (f', mark "{self.selection.mark}"' if self.selection.mark else "")

    def reading(self, channel: Channel, kind: str, scale: float | None = None, swing: float = 1.0) -> Reading:
        """Return a cell, or a channel's mean, in SI. It may swing by `swing` percent of `scale`."""
        given, factor = self._conversion(channel, kind)
        if self.row is not None:
            return self._cell(channel, given, self.row) * factor
        with located(self.place):
            time, values = self._stretch(channel, channel.si(given))
            rails = channel.si_rails(given)
            mean = steady_mean(
                time,
                values * factor,
                name=channel.name,
                unit=si_unit(kind),
                rails=rails and (rails[0] * factor, rails[1] * factor),
                scale=scale,
                swing_limit=swing,
            )
        if self.closure == np.inf:
            return mean
        again = "Only the first closure's lead-in is used. Select each with --from and --to, or --each-mark."
        checks = [Check("single_closure", "warn", None, None, advice=again)] if self.reopens else []
        note = "A record that holds a closure is averaged over its steady lead-in only."
        return replace(mean, checks=[*mean.checks, *checks], notes=[note])

    def accuracy(self, channel: Channel, kind: str) -> float | None:
        """Return the 95 % limits of a channel's sensor in SI, if the site states its class and range."""
        sensor = self.site.sensor(channel.name)
        if sensor is None or sensor.accuracy_percent is None or sensor.span is None:
            return None
        return sensor.span * sensor.accuracy_percent / 100 * self._conversion(channel, kind)[1]

    def measured(self, channel: Channel, kind: str, percent: float | None, swing: float = 1.0) -> Reading:
        """Return a reading with its instrument's uncertainty: as stated, or else from the sensor's class."""
        reading = self.reading(channel, kind, swing=swing)
        if percent is None and (limits := self.accuracy(channel, kind)) is not None and value_of(reading):
            percent = 100 * limits / abs(value_of(reading))
        return with_stated(reading, percent)

    def by_method(self, method: str) -> Result:
        """Return the discharge that one of the methods finds in the same stretch of the same file."""
        if self.row is not None:
            raise CumecError(
                f"{self.data.source}: {method} needs a recording, but this is a table of points. "
                'Give the discharges in a column "Q [m3/s]".'
            )
        with located(self.data.source):
            return entry_point(method)([self.data.source], self.site, self.selection)

    def before_closure(self, leader: Channel) -> "Observation":
        """Cut the point to its steady lead-in, if the gate or a channel that follows the flow closes."""
        if self.row is not None or self.closure < np.inf:
            return self
        time, values = self._stretch(leader, leader.values)
        ends = [lead_in_end(time, values)]
        for gate in self.data.channels:
            if gate.edges and "gate" in name_key(gate.name) and gate.time is not None and time.size:
                moves = gate.time[1:][abs(np.diff(gate.values)) > 0]
                ends.extend(moves[(moves > time[0]) & (moves < time[-1])][:1])
        closure = min((end for end in ends if end is not None), default=self.closure)
        return replace(
            self, closure=closure, reopens=ends[0] is not None and comes_back(time, values, closure)
        )

    def _cell(self, channel: Channel, kind: str, row: int) -> float:
        with located(self.data.source):
            value = replace(channel, values=channel.values[row : row + 1]).si(kind)[0]
        # Only a row that is used must be whole; `column` words the refusal.
        return float(value if np.isfinite(value) else self.data.column(kind, channel.name)[row])

    def _stretch(self, channel: Channel, values: Floats) -> tuple[Floats, Floats]:
        time = self.data.time_of(channel)
        start, end = self.selection.window(self.data.marks)
        inside = (time >= start) & (time <= min(end, self.closure))
        return time[inside], values[inside]

    def _conversion(self, channel: Channel, kind: str) -> tuple[str, float]:
        """A manometer reads a pressure as a height of water, and a head may be logged as a pressure."""
        if {channel.kind, kind} != {"pressure", "length"}:
            return kind, 1.0
        water = conditions(self.site)
        weight = water.density * water.gravity
        return ("length", weight) if kind == "pressure" else ("pressure", 1 / weight)


def with_stated(reading: Reading, percent: float | None) -> Reading:
    """Add an instrument's stated uncertainty, at 95 %, to a reading."""
    if percent is None:
        return reading
    result = reading if isinstance(reading, Result) else Result("mean", "mean", reading)
    return replace(result, budget=[*result.budget, Source.stated("instrument", percent, 0)])


def observations(
    paths: Sequence[str | Path],
    site: Site,
    selection: Selection | None = None,
    *,
    each_mark: bool = False,
    exclude: Sequence[str] = (),
) -> list[Observation]:
    """Return the points in some files, with labels that differ.

    A table gives one for each row. A time series gives one, or one for each of its marks.
    """
    if not paths:
        raise CumecError("no file is given. Give a table of points, or recordings.")
    found = [point for path in paths for point in _in_file(path, site, selection or Selection(), each_mark)]
    found = _told_apart(found, several_files=len(paths) > 1)
    labels = [point.label for point in found]
    for label in exclude:
        if label not in labels:
            raise CumecError(f'there is no point "{label}" to exclude. {suggest(label, labels)}')
    kept = [point for point in found if point.label not in exclude]
    if not kept:
        raise CumecError("every point is excluded. Keep at least one.")
    return kept


def point_notes(points: Sequence[Observation], exclude: Sequence[str] = ()) -> list[str]:
    """Return what was skipped or assumed in reading the points' files, and what was left out."""
    files = {point.data.source: point.data.notes for point in points}
    notes = [f"{Path(source).name}: {note}" for source, notes in files.items() for note in notes]
    return [*notes, f"Left out on request: {listed(exclude)}."] if exclude else notes


def _in_file(path: str | Path, site: Site, selection: Selection, each_mark: bool) -> list[Observation]:
    data = read(path, site, selection, max_samples=MOST_SAMPLES)
    if selection == Selection() and not each_mark and _is_table(data):
        return _rows(data, site)
    if all(channel.time is None for channel in data.channels):
        raise CumecError(f"{path}: there is no time column to select by. Choose points with --exclude.")
    if not each_mark or selection.mark:
        return [Observation(selection.mark or Path(path).stem, data, site, selection=selection)]
    start, end = selection.window(data.marks)
    marks = [mark for mark in data.marks if mark.time < end and mark.end > start]
    if not marks:
        raise CumecError(f"{path}: there are no marks. Leave out --each-mark to take it as one point.")
    return [
        Observation(m.label, data, site, selection=Selection(m.label, max(m.time, start), min(m.end, end)))
        for m in marks
    ]


def _is_table(data: Dataset) -> bool:
    time = next((channel.time for channel in data.channels if channel.time is not None), None)
    if time is None or time.size < 2:
        return True
    names = data.find(*_LABEL_NAMES)
    if names and len(set(names.labels())) > time.size / 3:
        return True
    return float(np.median(abs(np.diff(time)))) > _LONGEST_STEP


def _rows(data: Dataset, site: Site) -> list[Observation]:
    count = max((channel.values.size for channel in data.channels), default=0)
    if not count:
        raise CumecError(f"{data.source}: the table has no rows. Give one for each operating point.")
    names = data.find(*_LABEL_NAMES)
    labels = names.labels() if names else [""] * count
    return [Observation(label or str(row + 1), data, site, row) for row, label in enumerate(labels)]


def _told_apart(points: list[Observation], several_files: bool) -> list[Observation]:
    counts = Counter(point.label for point in points)
    seen: Counter[str] = Counter()
    named = []
    for point in points:
        label, stem = point.label, Path(point.data.source).stem
        if counts[label] > 1 and several_files and label != stem:
            label = f"{stem}:{label}"
        seen[label] += 1
        named.append(replace(point, label=label if seen[label] == 1 else f"{label}#{seen[label]}"))
    return named
