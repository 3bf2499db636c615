"""A signal on an even time axis, and the means that the method takes of it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SIGNIFICANT_PEAK = 6.0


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

    def __str__(self) -> str:
        return f"{self.start:.2f} s to {self.end:.2f} s"


def hann(time: Floats, window: Window) -> Floats:
    """Return Hann weights that sum to one. Over whole periods they cancel a wave and all its harmonics."""
    weights = np.sin(np.pi * np.clip((time - window.start) / window.duration, 0, 1)) ** 2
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


def climb(values: Floats) -> Floats:
    """Return how far each value stands above the lowest one so far."""
    return values - np.minimum.accumulate(values)


def white_noise(values: Floats) -> float:
    """Return the scatter from one sample to the next, which a smooth signal does not add to."""
    return float(np.diff(values, 2).std() / math.sqrt(6)) if values.size > 3 else 0.0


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

    @cached_property
    def time(self) -> Floats:
        """The middle of each step."""
        return self.start + self.step * (np.arange(self.values.size) + 0.5)

    @cached_property
    def _total(self) -> Floats:
        return np.concatenate([[0], np.cumsum(self.values - self.values[0])]) * self.step

    def scaled(self, factor: float) -> "Trace":
        return Trace(self.start, self.step, factor * self.values)

    def indices(self, window: Window) -> slice:
        """Return the steps of a window: at least one."""
        first, last = (round((each - self.start) / self.step) for each in window)
        first = min(max(first, 0), self.values.size - 1)
        return slice(first, max(last, first + 1))

    def within(self, window: Window) -> Floats:
        return self.values[self.indices(window)]

    def means(self, edges: Floats) -> Floats:
        """Return the means between neighbouring times, along the last axis."""
        place = np.clip((edges - self.start) / self.step, 0, self.values.size)
        left = np.minimum(place.astype(int), self.values.size - 1)
        total = self._total[left] + (place - left) * self.step * (self.values[left] - self.values[0])
        return np.diff(total) / np.diff(edges) + self.values[0]

    def blocks(self, window: Window, count: int) -> Floats:
        """Return the means of equal parts of a window."""
        return self.means(np.linspace(*window, count + 1))

    def level(self, window: Window) -> float:
        """Return the mean about which the signal swings."""
        return float(self.blocks(window, _HANN.size) @ _HANN)

    def wander(self, window: Window) -> float:
        """Return how far the integral strays from a straight line, peak to peak. Pulsations do not count."""
        values = self.within(window)
        integral = np.cumsum(values - values.mean()) * self.step
        return float(np.ptp(detrended(moving_mean(integral, values.size // 16))))

    def period(self, window: Window, shortest: float, least_amplitude: float) -> float | None:
        """Return the period of the wave that moves most water, or None if no wave stands out of the noise."""
        values = self.within(window)
        if values.size < 16:
            return None
        padded = 1 << math.ceil(math.log2(8 * values.size))
        taper = np.hanning(values.size)
        spectrum = np.abs(np.fft.rfft((values - values @ taper / taper.sum()) * taper, padded))
        frequency = np.fft.rfftfreq(padded, self.step)
        inner = spectrum[1:-1]
        peaks = (
            1
            + np.flatnonzero(
                (inner > spectrum[:-2])
                & (inner >= spectrum[2:])
                & (inner > _SIGNIFICANT_PEAK * np.median(spectrum))
                & (inner > least_amplitude * taper.sum() / 2)
                & (inner > 0.05 * spectrum.max())  # above the side lobes
                & (frequency[1:-1] * window.duration > 1.3)
                & (frequency[1:-1] * shortest < 1)
            )
        )
        if not peaks.size:
            return None
        best = peaks[np.argmax(spectrum[peaks] / frequency[peaks])]
        before, top, after = spectrum[best - 1 : best + 2]
        return float(padded * self.step / (best + (before - after) / (2 * (before - 2 * top + after))))


_HANN = hann(np.linspace(0.5, 255.5, 256), Window(0, 256))
