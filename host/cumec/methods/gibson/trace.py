"""A signal on an even time axis, and the means that the method takes of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A running mean is worked out at this many places within its own width.
_STEPS_A_WIDTH = 16


class Window(NamedTuple):
    """A stretch of time [s]."""

    start: float
    end: float

    @property
    def duration(self) -> float:
        return self.end - self.start

    def part(self, first: float, last: float) -> "Window":
        """Return the stretch between two fractions of this one."""
        return Window(self.start + first * self.duration, self.start + last * self.duration)

    def inside(self, other: "Window") -> "Window":
        """Return the part of this stretch that lies in another. It may last no time."""
        start = min(max(self.start, other.start), other.end)
        return Window(start, max(start, min(self.end, other.end)))

    def overlaps(self, other: "Window") -> bool:
        return self.start < other.end and self.end > other.start

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    def __str__(self) -> str:
        return f"{self.start:.2f} s to {self.end:.2f} s"


def hann(time: Floats, window: Window) -> Floats:
    """Return Hann weights that sum to one. Over whole periods they cancel a wave and all its harmonics."""
    first, last = np.searchsorted(time, window)
    weights = np.zeros(time.size)
    weights[first:last] = np.sin(np.pi * (time[first:last] - window.start) / window.duration) ** 2
    if not weights.any():
        weights[min(first, time.size - 1)] = 1
    return weights / weights.sum()


def moving_mean(values: Floats, count: int) -> Floats:
    """Return the mean of each `count` neighbours; the result is shorter by `count` − 1."""
    count = min(max(count, 1), values.size)
    total = np.concatenate([[0], np.cumsum(values - values[0])])
    return (total[count:] - total[:-count]) / count + values[0]


def detrended(values: Floats) -> Floats:
    """Return what is left about a straight line."""
    ramp = np.arange(values.size) - (values.size - 1) / 2
    centred = values - values.mean()
    return centred - ramp * (ramp @ centred) / max(ramp @ ramp, 1e-300)


def above_chord(values: Floats) -> Floats:
    """Return what is left about the line from the first value to the last."""
    return values - np.linspace(values[0], values[-1], values.size)


def climb(values: Floats) -> Floats:
    """Return how far each value stands above the lowest one so far."""
    return values - np.minimum.accumulate(values)


@dataclass(frozen=True)
class Trace:
    """Each value is the signal's mean over one step."""

    start: float
    step: float
    values: Floats

    @classmethod
    def resampled(cls, time: Floats, values: Floats, span: Window, count: int) -> Self:
        """Cut a span into steps, keeping the signal's integral. Missing samples are bridged by a line."""
        low, high = np.searchsorted(time, span)
        near = slice(max(low - 1, 0), high + 1)
        time, values = time[near], values[near]
        level = values[0]
        slopes = np.diff(values) / np.diff(time)
        total = np.concatenate([[0], np.cumsum(((values[1:] + values[:-1]) / 2 - level) * np.diff(time))])
        edges = np.linspace(span.start, span.end, count + 1)
        left = np.clip(np.searchsorted(time, edges, side="right") - 1, 0, time.size - 2)
        beyond = edges - time[left]
        integral = total[left] + (values[left] - level + slopes[left] * beyond / 2) * beyond
        step = span.duration / count
        return cls(span.start, step, np.diff(integral) / step + level)

    @property
    def end(self) -> float:
        return self.start + self.step * self.values.size

    @property
    def span(self) -> Window:
        return Window(self.start, self.end)

    @cached_property
    def time(self) -> Floats:
        """The middle of each step."""
        return self.start + self.step * (np.arange(self.values.size) + 0.5)

    @cached_property
    def _total(self) -> Floats:
        return np.concatenate([[0], np.cumsum(self.values - self.values[0])]) * self.step

    def scaled(self, factor: float) -> "Trace":
        return Trace(self.start, self.step, factor * self.values)

    def earlier(self, seconds: float) -> "Trace":
        """Return the signal as it would be if it were not late by so long."""
        if not seconds:
            return self
        return Trace(self.start, self.step, np.interp(self.time + seconds, self.time, self.values))

    def indices(self, window: Window) -> slice:
        """Return the steps of a window: at least one."""
        first, last = (round((each - self.start) / self.step) for each in window)
        first = min(max(first, 0), self.values.size - 1)
        return slice(first, max(last, first + 1))

    def within(self, window: Window) -> Floats:
        return self.values[self.indices(window)]

    def cut(self, window: Window) -> "Trace":
        steps = self.indices(window)
        return Trace(self.start + steps.start * self.step, self.step, self.values[steps])

    def area(self, times: Floats) -> Floats:
        """Return the integral from the start to each time, of the signal less its first value."""
        place = np.clip((times - self.start) / self.step, 0, self.values.size)
        left = np.minimum(place.astype(int), self.values.size - 1)
        return self._total[left] + (place - left) * self.step * (self.values[left] - self.values[0])

    def mean(self, window: Window) -> float:
        return float(self.blocks(window, 1)[0])

    def blocks(self, window: Window, count: int) -> Floats:
        """Return the means of equal parts of a window."""
        width = max(window.duration, self.step) / count
        return np.diff(self.area(window.start + width * np.arange(count + 1))) / width + self.values[0]

    def level(self, window: Window) -> float:
        """Return the mean about which the signal swings."""
        return float(self.blocks(window, _HANN.size) @ _HANN)

    def around(self, times: Floats, width: float) -> Floats:
        """Return the mean over `width` seconds about each of some times."""
        return (self.area(times + width / 2) - self.area(times - width / 2)) / width + self.values[0]

    def averaged(self, width: float) -> "Trace":
        """Return the running mean over `width` seconds, wherever that fits into the trace.

        Over one period it cancels a wave and its harmonics.
        """
        width = min(width, self.span.duration / 2)
        step = width / min(max(width // self.step, 1), _STEPS_A_WIDTH)
        times = self.start + width / 2 + step * np.arange(int((self.span.duration - width) / step) + 1)
        return Trace(float(times[0]) - step / 2, step, self.around(times, width))

    def smoothed(self, width: float) -> "Trace":
        """Return the running mean taken twice. Over whole periods it cancels a dying wave too."""
        return self.averaged(width).averaged(width)

    def swing(self, window: Window) -> float:
        """Return the impulse that waves and pulsations move to and fro [Pa·s], from peak to peak."""
        return float(np.ptp(detrended(np.cumsum(self.within(window))))) * self.step

    def wander(self, window: Window, pulsation: float = 0.0) -> float:
        """Return how far the integral strays from a straight line [Pa·s], from peak to peak.

        Pulsations with periods up to `pulsation` [s] hardly count.
        """
        if window.duration <= 0:  # what lies before a pulse at the record's very start
            return 0.0
        width = min(max(pulsation, window.duration / 16), window.duration / 4)
        slow = self.cut(window).smoothed(width)
        return float(np.ptp(detrended(np.cumsum(slow.values - slow.values[0])))) * slow.step


_HANN = hann(np.linspace(0.5, 255.5, 256), Window(0, 256))
