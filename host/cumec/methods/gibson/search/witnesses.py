"""What else in the record tells whether water was still flowing up to a step.

The water moves two sensors in the ratio that the closure itself shows, and a zero jumps in one of them. And
a valve that is still open damps the waves more than a shut one does.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cumec.methods.gibson.decay import Decay
from cumec.methods.gibson.record import Record, mean_trace
from cumec.methods.gibson.search.levels import Level, Tail
from cumec.methods.gibson.search.steps import Step, falls
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.gibson.waves import Waves, driven, followed

# The closure's corners lie within this share of the pulse beyond its ends.
_BEYOND = 0.3
# They give the ratio if the upstream sensor follows the difference with this correlation.
_FOLLOWS = 0.8
# A step shows in the corners up to this many of its reaches away.
_SPAN = 3.5
# The sensor's own unrest is read at these multiples of the step's reach from it, and from no fewer places.
_AWAY, _FEWEST = np.linspace(_SPAN, 12, 35), 8
# A step is one thing if it lies within this share of the way to the other,
_NEAR = 1 / 3
# and they are this many standard deviations apart.
_APART = 5.0
_POINTS = 120
# The decay of waves is trusted if they have so many samples each, and last so many periods. Otherwise an
# alias or a step may have passed for them.
_SAMPLES_A_WAVE, _FEWEST_WAVES = 10, 4
# They must be this many times their noise, and die by less than this decrement.
_ABOVE_NOISE, _SLOW_DECAY = 12.0, 0.25
# Taller waves die faster, and a decrement is measured only so well. So it may fall across a step by this
# factor and by this much, with no valve shutting.
_NATURAL, _MEASURED = 1.3, 0.01


@dataclass(frozen=True)
class Witnesses:
    """The upstream sensors and the waves, beside a tail of the pressure difference."""

    record: Record
    section: Section
    tail: Tail

    @cached_property
    def _upstream(self) -> Trace:
        trace, pulse = self.tail.trace, self.tail.pulse.window
        span = Window(pulse.part(-1, 0).start, self.tail.window.end).inside(trace.span)
        count = max(2, round(span.duration / trace.step))
        return mean_trace(self.record.upstream, span, count).scaled(self.section.sign)

    def _corners(self, trace: Trace, times: Floats) -> Floats:
        """Return the falls at some times, less what a slope such as a surge's gives beside them."""
        width, reach = self.tail.width, self.tail.reach
        before, at, after = (falls(trace, times + way * reach, width, reach) for way in (-2, 0, 2))
        return at - (before + after) / 2

    @cached_property
    def _water(self) -> float | None:
        """The share of the difference by which the closure moves the upstream sensor, if that follows it."""
        pulse = np.linspace(*self.tail.pulse.window.part(-_BEYOND, 1 + _BEYOND), _POINTS)
        upstream, difference = (self._corners(each, pulse) for each in (self._upstream, self.tail.trace))
        follows = upstream @ difference > _FOLLOWS * np.linalg.norm(upstream) * np.linalg.norm(difference)
        return float(upstream @ difference / (difference @ difference)) if follows else None

    def both_feel(self, step: Step) -> bool | None:
        """Say whether a step is the water's, and not one sensor's. None if the sensors do not tell."""
        if not self.record.upstream or not step.sharp or (water := self._water) is None:
            return None
        reach, window = self.tail.reach, self.tail.window
        away = step.time + reach * np.concatenate([-_AWAY, _AWAY])
        away = away[(away - _SPAN * reach > window.start) & (away + _SPAN * reach < window.end)]
        if away.size < _FEWEST:
            return None
        traces = self._upstream, self.tail.trace
        seen, fall = (float(self._corners(each, np.array([step.time]))[0]) for each in traces)
        unrest = float(np.sqrt(np.mean(self._corners(self._upstream, away) ** 2)))
        if fall * step.fall <= 0:
            return None
        # As a share of the difference's fall, the upstream one is 0 if the other's zero jumps, and −1 if its
        # own does.
        share, least = seen / fall, _APART * unrest / abs(fall)
        if share < _NEAR * water and water - min(share, 0) > least:
            return False
        return True if abs(share / water - 1) < _NEAR and water > least else None

    def _waves(self, level: Level) -> Waves | None:
        """Return the waves of a level stretch, if their decay can be measured."""
        tail = self.tail
        if not tail.waves or tail.waves.period < _SAMPLES_A_WAVE * self.record.step:
            return None
        waves = followed(tail.trace.cut(level.window), tail.waves.period)
        if not waves or waves.window.duration < _FEWEST_WAVES * waves.period:
            return None
        return waves if waves.amplitude > _ABOVE_NOISE * tail.noise / waves.period**0.5 else None

    def damped_by_flow(self, step: Step) -> bool | None:
        """Say whether the waves before a step die as the flow of a stage would make them. None if unclear."""
        tail, earlier = self.tail, self._waves(step.earlier)
        # A rope goes on while water flows, and its slow decay then proves nothing.
        if not (earlier and tail.lead_in and step.sharp) or tail.lead_in.duration < earlier.period:
            return None
        if driven(tail.trace, earlier, tail.lead_in):
            return None
        # At an even rate, this much would flow amid the waves.
        flow = step.fall * (step.time - earlier.window.middle) / self.section.inertia
        decay = Decay.of(self.record, self.section, earlier, tail.pulse.window)
        later = self._waves(step.later)
        shut = max(later.decrement, 0.0) if later and later.decrement < _SLOW_DECAY else None
        least = max(decay.by_flow(self.section.final_flow), (shut or 0.0) / _NATURAL) + decay.by_flow(flow)
        if _NATURAL * earlier.decrement + _MEASURED < least and earlier.decrement < _SLOW_DECAY:
            return False
        return True if shut is not None and earlier.decrement > _NATURAL**2 * (shut + _MEASURED) else None
