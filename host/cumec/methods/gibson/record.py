"""What was recorded: the pressure sensors and the gate."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cumec.errors import CumecError
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.screening import no_value, wild_samples

_FEWEST_SAMPLES = 20
# Samples this many steps apart have one missing between them, however their times were rounded.
_HOLE = 1.75
# No more than this is bridged [s]. It is also the longest burst that a breaker puts on a cable.
_LONGEST_BRIDGE = 0.1


@dataclass(frozen=True)
class Sensor:
    """One pressure signal, at times in seconds. Its offset does not matter."""

    name: str
    time: Floats
    pressure: Floats
    """[Pa], and NaN where a sample is missing."""
    rails: tuple[float, float] | None = None
    """The lowest and highest pressure that sensor and converter can show."""
    range: tuple[float, float] | None = None
    """The ends of the range to which its class refers."""
    accuracy_percent: float | None = None
    clock_error: float = 0.0
    """How far its times may be from those of the other sensors [s]."""
    _: KW_ONLY
    damping: float = 0.0
    """The transmitter's time constant [s]."""
    certificate_percent: float | None = None
    """The uncertainty of its calibration, in percent of the reading at 95 %."""

    @cached_property
    def recorded(self) -> tuple[Floats, Floats]:
        """The times and pressures that are there. An instrument's code for no value is none."""
        time, pressure = np.asarray(self.time, float), np.asarray(self.pressure, float)
        if time.shape != pressure.shape or time.ndim != 1:
            raise CumecError(f'"{self.name}" needs one time for each pressure.')
        if not (there := np.isfinite(time) & np.isfinite(pressure) & ~no_value(pressure)).all():
            time, pressure = time[there], pressure[there]
        if time.size < _FEWEST_SAMPLES:
            raise CumecError(
                f'"{self.name}" has only {time.size} samples, too few to hold a closure. '
                "Check that the sensor is not dead or missing, and the selection."
            )
        if (back := np.flatnonzero(np.diff(time) <= 0)).size:
            raise CumecError(
                f'the time of "{self.name}" repeats or runs backwards after {time[back[0]]:g} s. '
                "Save it with more decimals, and keep one run in a file."
            )
        return time, pressure

    @cached_property
    def wild(self) -> NDArray[np.bool_]:
        """Which of the recorded samples are spikes."""
        return wild_samples(self.recorded[1], max(3, math.ceil(_LONGEST_BRIDGE / self.step) + 1))

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """The times and pressures that are there and sound."""
        time, pressure = self.recorded
        return (time[~self.wild], pressure[~self.wild]) if self.wild.any() else (time, pressure)

    @cached_property
    def step(self) -> float:
        """The usual time between samples [s]."""
        return float(np.median(np.diff(self.recorded[0])))

    @cached_property
    def holes(self) -> Floats:
        """The times on either side of each stretch that is missing or wild, one row a stretch."""
        return self._holes(self.samples[0])

    def _holes(self, time: Floats) -> Floats:
        before = np.flatnonzero(np.diff(time) > _HOLE * self.step)
        return np.column_stack([time[before], time[before + 1]])

    @cached_property
    def gaps(self) -> list[Window]:
        """The stretches of missing samples that are too long to bridge."""
        holes = self._holes(self.recorded[0])
        long = np.diff(holes)[:, 0] > max(_LONGEST_BRIDGE + 1.01 * self.step, 2 * _HOLE * self.step)
        return [Window(*hole) for hole in holes[long].tolist()]

    def spikes(self, window: Window) -> tuple[Floats, Floats]:
        """Return the times and the readings of a window's wild samples."""
        time, pressure = self.recorded
        near = slice(*np.searchsorted(time, window))
        return time[near][self.wild[near]], pressure[near][self.wild[near]]

    def within(self, window: Window) -> Floats:
        """Return the sound samples of a window."""
        time, pressure = self.samples
        return pressure[slice(*np.searchsorted(time, window))]

    def trace(self, span: Window, count: int) -> Trace:
        return Trace.resampled(*self.samples, span, count)


def mean_trace(sensors: Sequence[Sensor], span: Window, count: int) -> Trace:
    """Return the mean of one section's sensors, with a span cut into so many steps [Pa]."""
    values = np.mean([each.trace(span, count).values for each in sensors], axis=0)
    return Trace(span.start, span.duration / count, values)


@dataclass(frozen=True)
class Gate:
    """The gate's position in any unit and either sense, or a switch on it, at times in seconds."""

    time: Floats
    values: Floats
    switch: bool = False
    closed_at_zero: bool = False
    """Whether the values are a share of the full opening, so that a closed gate reads zero."""
    _: KW_ONLY
    closed_reading: float | None = None
    """What the closed gate reads, if that is known."""

    @property
    def closed(self) -> float | None:
        """What the closed gate should read, if anything says so."""
        return 0.0 if self.closed_reading is None and self.closed_at_zero else self.closed_reading

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """The times and values that are there."""
        time, values = np.asarray(self.time, float), np.asarray(self.values, float)
        there = np.isfinite(time) & np.isfinite(values) & (self.switch | ~no_value(values))
        time, first = np.unique(time[there], return_index=True)
        return time, values[there][first]

    @cached_property
    def is_switch(self) -> bool:
        """Whether it has no more than two states."""
        values = self.samples[1]
        return self.switch or values.size < 3 or bool(np.isin(values, (values.min(), values.max())).all())


@dataclass(frozen=True)
class Record:
    """The sensors of a run. Several at one section are averaged.

    A differential sensor, downstream less upstream, goes under `downstream` alone, and so does one sensor
    that works against a free surface.
    """

    downstream: Sequence[Sensor]
    upstream: Sequence[Sensor] = ()
    gate: Gate | None = None
    surface: Sensor | None = None
    """The level of the free surface, as ρg·z, if it is recorded. It may well stand still."""
    _: KW_ONLY
    whole: "Record | None" = None
    """All that was recorded, at a lower rate, if this is only one closure's part of it. The plot shows it."""

    @property
    def shares(self) -> list[tuple[Sensor, float]]:
        """Each sensor with its weight in the pressure difference."""
        sides = ((self.upstream, -1), ([self.surface] if self.surface else [], -1), (self.downstream, 1))
        return [(sensor, sign / len(side)) for side, sign in sides for sensor in side]

    @property
    def sensors(self) -> list[Sensor]:
        """Those on the pipe, which must all feel the closure."""
        return [*self.upstream, *self.downstream]

    @cached_property
    def span(self) -> Window:
        """The time that all sensors cover."""
        times = [sensor.samples[0] for sensor, _ in self.shares]
        span = Window(float(max(time[0] for time in times)), float(min(time[-1] for time in times)))
        if span.duration < _FEWEST_SAMPLES / 2 * self.step:
            raise CumecError("the sensors share too little time to hold a closure. Check their clocks.")
        return span

    @property
    def step(self) -> float:
        return min(sensor.step for sensor in self.sensors)

    @cached_property
    def gaps(self) -> list[Window]:
        return sorted({gap for sensor in self.sensors for gap in sensor.gaps})

    def steps(self, span: Window, most: int) -> int:
        """Return into how many steps a span is cut: one for each sample, or else the most allowed."""
        return max(2, min(round(span.duration / self.step), most))

    def difference(self, span: Window, most_steps: int, *, delay: float = 0.0) -> Trace:
        """Return downstream less upstream [Pa], where the upstream sensors are late by `delay` [s]."""
        count = self.steps(span, most_steps)
        values = sum(
            share * sensor.trace(span, count).earlier(delay if share < 0 else 0.0).values
            for sensor, share in self.shares
        )
        return Trace(span.start, span.duration / count, np.asarray(values))
