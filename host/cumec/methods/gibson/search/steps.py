"""What the pressure does at a step between two level stretches.

When a valve shuts, the water's deceleration ends, and that starts new waves about as tall as the step. A zero
that jumps starts none.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cumec.methods.gibson.jumps import LARGEST_JUMP
from cumec.methods.gibson.search.levels import Level, Tail
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.gibson.waves import phasor

# A stretch this many times as long as the one before it has settled, where that one had not.
_SETTLED = 3.0
# A step is sharp if this share of it is over within the running mean's own reach.
_SHARP = 0.7
# Beside a step, a stretch is level if it tilts by less than this share of the step.
_LEVEL = 0.25
# It climbs if it does so by this share. Before a jump of the zero, half of that is the most that was seen.
_CLIMBS = 0.08
# A transmitter that is damped by 2 s has settled in this time [s].
_LONGEST_FADE = 10.0
# New waves count if they are this many times what the old ones' course leaves unexplained,
_ABOVE_BACKGROUND = 3.0
# and this share of what a valve would have started. If even with that margin they are less, there are none.
_OF_EXPECTED = 0.35
# Waves are of note from this share of the step that starts them.
_AUDIBLE = 0.05
# No step starts waves of this many times its own height.
_TALLEST = 2.5
# However unruly the old waves are, they cancel a valve's to less than this share once in a hundred times.
_CANCELLED = 0.15
# The old waves' course is judged over this many reaches before the step.
_JUDGED = 8
# Where there are too few waves for that, it is taken as known to this share.
_FORESEEN = 0.05
# The step lies amid the times at which the fall is within this share of its largest.
_PLATEAU = 0.1
# The main pulse's own fall lies between these shares of its length.
_PULSE_END = (0.6, 1.4)
# A step is sought up to this share of the pulse's length from the later stretch's start.
_SOUGHT = 1 / 3
# A stretch that tilts at this share of the step's mean rate is more of one drift.
_GOES_ON = 0.5
# Waves of any period are listened for over so many reaches on either side.
_STIRRED = 1.5
_POINTS, _SHIFTS = 64, 8


def falls(trace: Trace, times: Floats, width: float, reach: float) -> Floats:
    """Return by how much a signal falls across each time, with waves averaged away twice over `width` [s]."""
    shifts = width * ((np.arange(_SHIFTS)[:, None] + 0.5) / _SHIFTS - 0.5)
    before, after = (trace.around(times + way * (reach + width) / 2 + shifts, width) for way in (-1, 1))
    return (before - after).mean(axis=0)


@dataclass(frozen=True)
class Step:
    """A change of level from an earlier stretch to a later one."""

    tail: Tail
    earlier: Level
    later: Level

    @property
    def fall(self) -> float:
        return self.earlier.level - self.later.level

    @property
    def large(self) -> bool:
        """Whether it falls further than a zero jumps."""
        return self.fall > LARGEST_JUMP * self.tail.pulse.height

    @property
    def settles(self) -> bool:
        """Whether the later stretch is so much the longer that the earlier one may not have settled."""
        return self.later.window.duration > _SETTLED * self.earlier.window.duration

    def _falls(self, times: Floats) -> Floats:
        return falls(self.tail.trace, times, self.tail.width, self.tail.reach)

    @cached_property
    def _steepest(self) -> tuple[float, float]:
        """When the level changes most near the later stretch's start, and by how much."""
        slack = 2 * self.tail.reach + self.tail.pulse.window.duration * _SOUGHT
        near = Window(self.later.window.start - slack, self.later.window.start + slack)
        times = np.linspace(
            *near.inside(Window(self.earlier.window.middle, self.later.window.middle)), _POINTS
        )
        falls = np.sign(self.fall) * self._falls(times)
        return float(times[falls >= falls.max() - _PLATEAU * abs(falls.max())].mean()), float(falls.max())

    @property
    def time(self) -> float:
        return self._steepest[0]

    @property
    def sharp(self) -> bool:
        return self._steepest[1] > _SHARP * abs(self.fall)

    @property
    def fades(self) -> bool:
        """Whether the earlier stretch was briefly on its way down, as a damped transmitter's tail is."""
        falling = -self.earlier.tilt > max(
            _LEVEL * abs(self.fall), _ABOVE_BACKGROUND * 2 * self.earlier.noise
        )
        return falling and self.earlier.window.duration < _LONGEST_FADE and not self.drifts

    @property
    def drifts(self) -> bool:
        """Whether the later stretch goes on much as the step did."""
        later, rate = self.later, self.fall / (self.later.window.middle - self.earlier.window.middle)
        doubt = 2 * later.noise * (-1 if self.sharp else 1)
        return bool(doubt - np.sign(rate) * later.tilt > _GOES_ON * abs(rate) * later.window.duration / 2)

    @property
    def climbs(self) -> bool:
        """Whether only the earlier stretch climbs, as a pulse does towards its end. A zero would go on."""
        earlier, later = self.earlier, self.later
        clear = earlier.tilt > max(_CLIMBS * self.fall, _ABOVE_BACKGROUND * 2 * earlier.noise)
        return (
            clear
            and abs(later.tilt) / later.window.duration < _LEVEL * earlier.tilt / earlier.window.duration
        )

    @cached_property
    def _pulse_fall(self) -> float:
        """How much of the main pulse's end is as sudden [Pa]."""
        return float(self._falls(np.linspace(*self.tail.pulse.window.part(*_PULSE_END), _POINTS)).max())

    @property
    def outruns_the_pulse(self) -> bool:
        """Whether the step is sudden though the pulse's end was not, as a damped transmitter's never is."""
        return self.sharp and self._pulse_fall < _SHARP / 2 * self.tail.pulse.height

    @property
    def gentler_than_the_pulse(self) -> bool:
        """Whether the step is gradual though the pulse's end was sudden."""
        return not self.sharp and self._pulse_fall > _SHARP * self.tail.pulse.height

    @cached_property
    def _ringing(self) -> tuple[float, float, float]:
        """The new waves' amplitude, how well that is known, and what a valve would have started [Pa]."""
        tail, reach = self.tail, self.tail.reach
        if not tail.waves:
            return 0.0, np.inf, 0.0
        near = Window(self.time - (_JUDGED + 4) * reach, self.time + (_JUDGED + 4) * reach).inside(
            tail.window
        )
        course = phasor(tail.trace.cut(near), tail.waves.period, tail.width)

        def pairs(times: Floats) -> tuple[Floats, Floats]:
            times = times[(times - reach >= course.start) & (times + reach <= course.end)]
            before, after = (np.interp(times + way * reach, course.time, course.values) for way in (-1, 1))
            return before, after

        offsets = reach * np.linspace(2, _JUDGED + 2, 4 * _JUDGED + 1)
        old, next_old = pairs(self.time - offsets)
        before, after = (np.interp(self.time + way * reach, course.time, course.values) for way in (-1, 1))
        cycles = 2 * reach / tail.waves.period
        ratio = (
            np.vdot(old, next_old) / np.vdot(old, old)
            if old.any()
            else np.exp(-tail.waves.decrement * cycles)
        )
        misses = (
            np.abs(next_old - ratio * old) * np.minimum(1, abs(before) / np.maximum(abs(old), 1e-300)) ** 0.5
        )
        floor = 2 * tail.noise / tail.width**0.5
        background = np.hypot(
            floor, np.sqrt(np.mean(misses**2)) if old.size > _JUDGED else _FORESEEN * abs(before)
        )
        response = min(1.0, tail.waves.amplitude / max(self._pulse_fall, 1e-300))
        if abs(after) < _OF_EXPECTED * abs(ratio * before) > 2 * abs(self.fall):
            return 0.0, np.inf, 0.0  # no valve stops waves dead: another record begins here
        if (new := float(abs(after - ratio * before))) > _TALLEST * max(abs(self.fall), self._steepest[1]):
            return 0.0, np.inf, 0.0  # the old waves' course is misjudged, as just after another step
        return new, float(background), response * self._steepest[1]

    @property
    def rings(self) -> bool:
        """Whether new waves start here."""
        new, background, expected = self._ringing
        return new > max(_ABOVE_BACKGROUND * background, _OF_EXPECTED * expected)

    @cached_property
    def stirs(self) -> bool:
        """Whether the pressure swings more after the step than before it, at whatever period."""
        trace, reach = self.tail.trace, self.tail.reach
        near = trace.cut(Window(self.time - _STIRRED * reach, self.time + _STIRRED * reach))
        # A step itself changes the pressure one way, and waves go back and forth.
        steps = np.array_split(np.diff(near.values), 3)
        before, _, after = (float(each.std()) if each.size else 0.0 for each in steps)
        return self.rings or after > _ABOVE_BACKGROUND * before > 0

    @property
    def seems_to_ring(self) -> bool:
        """Whether the waves change about as a valve would change them, and by more than they do elsewhere."""
        new, background, expected = self._ringing
        return new > max(_ABOVE_BACKGROUND / 2 * background, 2 * _OF_EXPECTED * expected)

    @property
    def audible(self) -> bool:
        """Whether the pulse's own end rang so well that a valve's waves would be of note beside its step."""
        return self._ringing[2] > _AUDIBLE * abs(self.fall)

    @property
    def silent(self) -> bool:
        """Whether a valve that shut so suddenly would have been heard, and none was."""
        new, background, expected = self._ringing
        clear = new + 2 * background < 2 * _OF_EXPECTED * expected
        return self.sharp and not self.rings and (clear or new < _CANCELLED * expected)
