"""The flow before the closure: how steady it is, and the mean pressure that fixes its friction.

A governor that hunts accelerates the water, and a short mean would take that for friction. So the hunting is
fitted as one slow wave. A vortex rope moves the water to and fro too, but is too quick to count.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cumec.methods.gibson.trace import Floats, Trace, Window, detrended, hann

SLOWEST_PULSATION = 4.0
"""The period of a vortex rope below the slowest runners [s]."""

# No governor hunts with a shorter period [s].
_FASTEST_HUNTING = 5.0
# Of a wave longer than this many lead-ins, too little is seen to tell it from a steady slope.
_SLOWEST_HUNTING = 1.5
# Hunting is fitted if it swings the flow by this share, and leaves less than this share of the slow variance.
_LEAST_HUNTING, _MOST_LEFT = 5e-4, 0.3
_POINTS = 192


@dataclass(frozen=True)
class LeadIn:
    """A lead-in of a pressure difference, judged against the impulse [Pa·s] that stops its flow."""

    trace: Trace
    window: Window
    impulse: float

    @cached_property
    def _time(self) -> Floats:
        return self.window.start + self.window.duration * (np.arange(_POINTS) + 0.5) / _POINTS

    @cached_property
    def _flow(self) -> Floats:
        """The flow's departure from a straight line, as a share of itself."""
        step = self.window.duration / _POINTS
        fine = self.trace.area(self.window.start + step * (np.arange(8 * _POINTS) + 0.5) / 8)
        return -detrended(fine.reshape(_POINTS, 8).mean(axis=1)) / self.impulse

    def _slow(self, flow: Floats) -> Floats:
        if self.window.duration <= 0:  # before a pulse that follows another at once
            return np.zeros(_POINTS)
        width = min(SLOWEST_PULSATION, self.window.duration / 4)
        even = Trace(self.window.start, self.window.duration / _POINTS, flow)
        return detrended(even.smoothed(width).values)

    @cached_property
    def _hunting(self) -> tuple[float | None, Floats]:
        """The period and course of the slow wave that fits best. None and zeros if it explains little."""
        cycles = np.arange(1 / _SLOWEST_HUNTING, self.window.duration / _FASTEST_HUNTING, 0.1)
        if not cycles.size or np.ptp(self._flow) < 2 * _LEAST_HUNTING:
            return None, np.zeros(_POINTS)
        place, weights = (
            (self._time - self.window.middle) / self.window.duration,
            hann(self._time, self.window),
        )
        # About the middle, cosines and the mean are even, and sines and the slope odd, so they fit apart.
        fits = np.zeros((cycles.size, _POINTS))
        for wave, trend in ((np.cos, np.ones(_POINTS)), (np.sin, place)):
            shapes = wave(2 * np.pi * np.outer(cycles, place))
            free = shapes - np.outer(shapes @ (weights * trend), trend) / (weights @ trend**2)
            fits += free * (free @ (weights * self._flow) / (free**2 @ weights))[:, None]
        best = int(np.argmax(fits**2 @ weights))
        course = detrended(fits[best])
        left = self._slow(self._flow - course).var()
        if np.ptp(course) < 2 * _LEAST_HUNTING or left > _MOST_LEFT * max(
            course.var(), self._slow(self._flow).var()
        ):
            return None, np.zeros(_POINTS)
        return self.window.duration / float(cycles[best]), course

    @property
    def hunting_period(self) -> float | None:
        return self._hunting[0]

    @cached_property
    def swing(self) -> float:
        """How far the flow strays, from peak to peak, as a share of itself. Pulsations do not count."""
        return float(max(np.ptp(self._hunting[1]), np.ptp(self._slow(self._flow))))

    @cached_property
    def unexplained(self) -> float:
        """The r.m.s. of what is neither steady flow, hunting nor pulsation, as a share of the flow."""
        return float(self._slow(self._flow - self._hunting[1]).std())

    def weights(self, time: Floats) -> Floats:
        """Return the weights of the mean about which the pressure hunts. With no hunting they are Hann's."""
        weights = hann(time, self.window)
        if not (period := self.hunting_period):
            return weights
        turn = 2 * np.pi * time / period
        shapes = np.vstack([np.ones(time.size), np.cos(turn), np.sin(turn)])
        return np.linalg.pinv((shapes * weights) @ shapes.T)[0] @ (shapes * weights)
