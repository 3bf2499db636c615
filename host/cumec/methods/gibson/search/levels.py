"""Step three: the stretches after a pulse in which the flow is level, or changes at an even rate."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cumec.methods.gibson.noise import low_spectrum, noise_floor
from cumec.methods.gibson.search.pulses import Pulse
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.gibson.waves import Waves, whole_periods

# In a level stretch, the flow keeps to a straight line within this share of what was stopped,
_STRAIGHT = 3e-4
# and within four standard deviations of the random walk that noise makes of it, at a fitted line's end.
_WALK = 4 * (2 / 15) ** 0.5
# A level stretch lasts this share of the pulse or more. After a long pulse, so many seconds will do, if
# they hold the running mean's width as often as a tail must.
_SHORTEST, _LONG_ENOUGH = 0.2, 4.0
# So will this share of a short tail.
_OF_THE_TAIL = 1 / 3
# The noise is read from means that last so long [s], if the tail holds so many of them.
_NOISE_LAG, _FEWEST_LAGS = 1.0, 4
# The waves are averaged away over whole periods that last about this share of the pulse, or else over one.
# More than so many seconds would hide the first still water after a long closure.
_SMOOTHING, _MOST_SMOOTHING = 0.05, 1.5
# A zero wanders by no more than this many times what its white noise gives.
_MOST_WANDER = 2.0
# A step bends the smoothed pressure notably for this many widths on either side.
_BENT = 0.6
# Two running means smear a sudden step over a little more than their width on either side.
_SMEARED = 1.1
# The running mean is taken twice, so the tail must be longer than two widths.
_FEWEST_WIDTHS = 2.5
# This share of normal values lies within half of a standard deviation.
_HALF_A_SIGMA = 0.38
_POINTS = 240


class Level(NamedTuple):
    """A level stretch."""

    window: Window
    level: float
    tilt: float
    """From its first half to its second [Pa]."""
    noise: float
    """The standard deviation of its level [Pa]. That of the tilt is twice as large."""


@dataclass(frozen=True)
class Tail:
    """What follows a pulse, until the gate opens again or the record ends."""

    trace: Trace
    pulse: Pulse
    window: Window
    waves: Waves | None
    unrest: float = 0.0
    """By how much the area is known to stray for reasons other than the flow [Pa·s]."""
    lead_in: Window | None = None

    @cached_property
    def width(self) -> float:
        """Of the running mean that takes the waves away [s]."""
        wanted = max(min(_SMOOTHING * self.pulse.window.duration, _MOST_SMOOTHING), 2 * self.trace.step)
        width = whole_periods(wanted, self.waves.period if self.waves else None)
        return min(width, self.window.duration / _FEWEST_WIDTHS)

    @property
    def reach(self) -> float:
        """How far to either side a sudden step shows in the smoothed pressure [s]."""
        return _SMEARED * self.width + 2 * self.trace.step

    @cached_property
    def smooth(self) -> Trace:
        """The pressure without its waves."""
        return self.trace.cut(self.window).smoothed(self.width)

    @cached_property
    def noise(self) -> float:
        """The standard deviation of a mean over one second [Pa·√s], from the calmer part of the tail."""
        lag = min(max(2 * self.width, _NOISE_LAG), self.smooth.span.duration / _FEWEST_LAGS)
        times = np.linspace(self.smooth.start, self.smooth.end - 2 * lag, _POINTS)
        bends = (
            self.smooth.area(times) - 2 * self.smooth.area(times + lag) + self.smooth.area(times + 2 * lag)
        )
        wander = 2 * float(np.quantile(np.abs(bends), _HALF_A_SIGMA)) / lag**0.5
        # Where the tail holds only a few waves, one step bends all of it.
        # Tall waves fill the spectrum too, but still water is no noisier than the lead-in.
        floor = min(
            noise_floor(low_spectrum(self.trace.within(each)))
            for each in (self.window, self.lead_in or self.window)
        )
        white = (floor * self.trace.step) ** 0.5
        return min(wander, _MOST_WANDER * white)

    def described(self, window: Window) -> Level:
        """Return the level of a stretch of the smoothed pressure."""
        early, late = self.smooth.blocks(window, 2)
        noise = self.noise / max(window.duration, self.width) ** 0.5
        return Level(window, self.smooth.level(window), float(late - early), noise)

    def levels(self) -> list[Level]:
        """Return the level stretches in order of time. The longest is taken first."""
        times = np.linspace(*self.smooth.span, min(_POINTS, self.smooth.values.size + 1))
        lengths = times - times[:, None]
        allowed = np.hypot(
            _STRAIGHT * self.pulse.impulse + self.unrest, _WALK * self.noise * np.sqrt(abs(lengths))
        )
        enough = max(_LONG_ENOUGH, _FEWEST_WIDTHS * self.width)
        shortest = min(
            _SHORTEST * self.pulse.window.duration, enough, _OF_THE_TAIL * self.smooth.span.duration
        )
        lengths[(_crookedness(self.smooth.area(times)) > allowed) | (lengths < shortest)] = 0
        found, parts = [], [(0, times.size - 1)]
        while parts:
            low, high = parts.pop()
            own = lengths[low : high + 1, low : high + 1]
            if own.any():
                first, last = (low + int(each) for each in np.unravel_index(own.argmax(), own.shape))
                found.append(self.described(Window(float(times[first]), float(times[last]))))
                parts += [(low, first), (last, high)]
        found.sort()
        for place in range(1, len(found)):
            found[place - 1 : place + 1] = self._parted(*found[place - 1 : place + 1])
        return found

    def _parted(self, earlier: Level, later: Level) -> tuple[Level, Level]:
        """Move the border of two stretches to their step. The longer one has taken what the noise allowed."""
        if later.window.start - earlier.window.end > self.width:
            return earlier, later
        both = self.smooth.cut(Window(earlier.window.start, later.window.end))
        beyond = (both.values - (earlier.level + later.level) / 2) * np.sign(earlier.level - later.level)
        step, margin = float(both.time[np.cumsum(beyond).argmax()]), _BENT * self.width
        parts = Window(earlier.window.start, step - margin), Window(step + margin, later.window.end)
        if min(part.duration for part in parts) < self.width / 2:
            return earlier, later
        return self.described(parts[0]), self.described(parts[1])


def _crookedness(values: Floats) -> Floats:
    """Return for each first and last place how far the values between them stray from their fitted line.

    It is the most of the misfits at the two ends, where a bend shows first, and twice the r.m.s. misfit.
    """
    place = np.arange(values.size, dtype=float)
    values = values - np.interp(place, place[[0, -1]], values[[0, -1]])

    def sums(terms: Floats) -> Floats:
        total = np.cumsum(terms)
        return total - (total - terms)[:, None]

    count = np.maximum(place - place[:, None] + 1, 2)
    mean, spread = sums(values) / count, (count**2 - 1) / 12
    slope = (sums(place * values) / count - mean * (place + place[:, None]) / 2) / spread
    variance = sums(values**2) / count - mean**2 - slope**2 * spread
    half = slope * (count - 1) / 2
    ends = np.maximum(np.abs(values[:, None] - mean + half), np.abs(values - mean - half))
    return np.maximum(ends, 2 * np.sqrt(np.maximum(variance, 0)))
