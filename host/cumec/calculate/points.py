"""Operating points in files: the rows of a table, or the steady stretches of time series."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from cumec.calculate.digits import cell_rounding, mean_rounding
from cumec.calculate.instruments import factor_between, sensor_limits, with_instrument, with_source
from cumec.calculate.methods import entry_point
from cumec.data.dataset import Channel, Dataset, Floats, Selection, name_key
from cumec.data.readers import read
from cumec.data.site import Site
from cumec.data.units import si_unit, unit_of
from cumec.errors import CumecError, located, suggest
from cumec.methods.readings import Reading, listed, value_of
from cumec.methods.result import Criterion, Result
from cumec.methods.screening import no_value
from cumec.methods.steady import comes_back, lead_in_end, steady_mean

MOST_SAMPLES = 2_000_000
DISCHARGE_NAMES = ("Q", "discharge", "flow")

_LABEL_NAMES = ("point", "label", "run")
_LONGEST_STEP = 60.0
"""Rows further apart than this [s] are operating points with their clock times, not samples."""
_AT_REST_LABELS = ("zero", "still", "stillwater", "rest", "atrest", "standstill")
_AT_REST = 0.005
"""A flow meter in still water reads less than this share of the highest discharge."""

_SINGLE_CLOSURE = Criterion(
    "single_closure",
    effect="none",
    origin="The flow comes back to half of its lead-in.",
    remedy="Select each with `run.from` and `run.to`, or `run.each_mark`.",
)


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
            cell = self._cell(channel, given, self.row) * factor
            rounding = cell_rounding(channel, self.row, self._sensor_share(channel, cell, kind))
            return with_source(cell, *rounding) if rounding else cell
        with located(self.place):
            time, values = self.stretch(channel, with_codes(channel, factor * channel.si(given)))
            rails = channel.si_rails(given)
            mean = steady_mean(
                time,
                values,
                name=channel.name,
                unit=si_unit(kind),
                rails=rails and (rails[0] * factor, rails[1] * factor),
                scale=scale,
                swing_limit=swing,
            )
        written = self.stretch(channel, channel.values)[1]
        rounding = mean_rounding(channel, written, self._sensor_share(channel, mean.value, kind))
        mean = replace(mean, budget=[*mean.budget, *rounding])
        if self.closure == np.inf:
            constant = f'"{channel.name}" never changes. It is taken as a stated value, not a stuck sensor.'
            return replace(mean, notes=[constant]) if np.nanmin(values) == np.nanmax(values) else mean
        again = "The record holds more than one closure, and only the first one's lead-in is used."
        checks = [_SINGLE_CLOSURE.found("warn", again)] if self.reopens else []
        note = "A record that holds a closure is averaged over its steady lead-in only."
        return replace(mean, checks=[*mean.checks, *checks], notes=[note])

    def measured(self, channel: Channel, kind: str, percent: float | None, swing: float = 1.0) -> Reading:
        """Return a reading with its instrument's uncertainty: as stated, or else its sensor's."""
        reading = self.reading(channel, kind, swing=swing)
        return with_instrument(reading, percent, self.site, [channel.name], kind)

    def own_uncertainty(self, otherwise: float | None) -> float | None:
        """Return what a table's column "uncertainty" gives for this row's discharge [%], if anything."""
        column = None if self.row is None else self.data.find("uncertainty", "Q uncertainty")
        if column is None or self.is_blank(column):
            return otherwise
        if not 0 <= (percent := value_of(self.reading(column, "fraction"))) <= 100:
            raise CumecError(f"{self.place}: an uncertainty of {percent:g} % is not plausible. Correct it.")
        return percent

    def is_blank(self, channel: Channel) -> bool:
        """Return whether the point's cell in a table's column is empty."""
        return self.row is not None and not channel.labels()[self.row].strip()

    def level(self, channel: Channel) -> float:
        """Return a cell, or a channel's median, as it is written. It is NaN if there is none."""
        if self.row is not None:
            values = np.where(no_value(channel.values), np.nan, channel.values)[self.row : self.row + 1]
        else:
            values = self.stretch(channel, channel.values)[1]
        return float(np.median(known)) if (known := values[np.isfinite(values)]).size else np.nan

    def rough_discharge(self, column: str | None) -> float:
        """Return the size of the discharge in that column, or in the usual one [m³/s]. It is NaN if none."""
        channel = self.data.find(*([column] if column else DISCHARGE_NAMES))
        if channel is None or channel.kind != "discharge":
            return np.nan
        return abs(self.before_closure(channel).level(channel)) * unit_of(channel.unit or "").scale

    def after_closure(self, channel: Channel, kind: str) -> tuple[Floats, Floats]:
        """Return a channel's times and its values in SI, from the end of the steady lead-in on."""
        given, factor = self._conversion(channel, kind)
        time, values = replace(self, closure=np.inf).stretch(channel, channel.si(given))
        return time[time > self.closure], factor * values[time > self.closure]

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
        time, values = self.stretch(leader, leader.values)
        ends = [lead_in_end(time, values)]
        for gate in self.data.channels:
            if gate.edges and "gate" in name_key(gate.name) and gate.time is not None and time.size:
                self.data.use(gate)
                moves = gate.time[1:][abs(np.diff(gate.values)) > 0]
                ends.extend(moves[(moves > time[0]) & (moves < time[-1])][:1])
        closure = min((end for end in ends if end is not None), default=self.closure)
        return replace(
            self, closure=closure, reopens=ends[0] is not None and comes_back(time, values, closure)
        )

    def stretch(self, channel: Channel, values: Floats) -> tuple[Floats, Floats]:
        """Return the times within the point, and what a channel's `values` are at them."""
        time = self.data.time_of(channel)
        start, end = self.selection.window(self.data.marks)
        inside = (time >= start) & (time <= min(end, self.closure))
        return time[inside], values[inside]

    def _cell(self, channel: Channel, kind: str, row: int) -> float:
        with located(self.data.source):
            value = replace(channel, values=channel.values[row : row + 1]).si(kind)[0]
        if no_value(channel.values)[row]:
            raise CumecError(
                f'{self.place}: "{channel.name}" holds {channel.values[row]:g}, an instrument\'s code for no '
                "value. Fill it in, or leave the point out with `run.exclude`."
            )
        # Only a row that is used must be whole; `column` words the refusal.
        return float(value if np.isfinite(value) else self.data.column(kind, channel.name)[row])

    def _sensor_share(self, channel: Channel, value: float, kind: str) -> float:
        limits = sensor_limits(self.site, [channel.name], value, kind)
        return limits / abs(value) if limits and value else 0.0

    def _conversion(self, channel: Channel, kind: str) -> tuple[str, float]:
        factor = factor_between(channel.kind, kind, self.site)
        return (channel.kind or kind) if factor != 1 else kind, factor


def with_codes(channel: Channel, converted: Floats) -> Floats:
    """Return a channel's converted values, but its codes for no value as they were, for the screening."""
    return np.where(no_value(channel.values), channel.values, converted)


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


def under_load(
    points: Sequence[Observation], column: str | None, discharges: Sequence[float] = ()
) -> tuple[list[Observation], list[Observation]]:
    """Part the points under load from those at rest: with no discharge, or labelled "zero" or "still".

    The discharges are in the column of that name, or of the usual names, unless they are given.
    """
    flows = np.abs(
        discharges or [point.rough_discharge(column) for point in points] if len(points) > 1 else [np.nan]
    )
    still = flows < _AT_REST * np.nanmax(flows, initial=0.0)
    still |= [
        name_key(point.label.rpartition(":")[2]).rstrip("#0123456789") in _AT_REST_LABELS for point in points
    ]
    if still.all():
        return list(points), []
    return list(compress(points, ~still)), list(compress(points, still))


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
        raise CumecError(f"{path}: there is no time column to select by. Choose points with `run.exclude`.")
    if not each_mark or selection.mark:
        return [Observation(selection.mark or Path(path).stem, data, site, selection=selection)]
    start, end = selection.window(data.marks)
    marks = [mark for mark in data.marks if mark.time < end and mark.end > start]
    if not marks:
        raise CumecError(f"{path}: there are no marks. Leave out `run.each_mark` to take it as one point.")
    return [
        Observation(m.label, data, site, selection=Selection(m.label, max(m.time, start), min(m.end, end)))
        for m in marks
    ]


def _is_table(data: Dataset) -> bool:
    time = next((channel.time for channel in data.channels if channel.time is not None), None)
    if time is None or time.size < 2:
        return True
    # A historian's tags each have their own times.
    axes = [channel.time for channel in data.channels if channel.time is not None]
    if not all(axis is time or np.array_equal(axis, time, equal_nan=True) for axis in axes):
        return False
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
