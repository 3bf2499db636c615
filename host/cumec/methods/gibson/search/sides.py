"""What two sensors tell of a step that one cannot.

The water moves both, in the ratio that the closure itself shows. A zero jumps in one of them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cumec.methods.gibson.record import Record
from cumec.methods.gibson.search.levels import Tail
from cumec.methods.gibson.search.steps import Step, falls
from cumec.methods.gibson.trace import Floats, Trace, Window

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


@dataclass(frozen=True)
class Sides:
    """The upstream sensors beside a tail of the pressure difference. `sign` is the section's."""

    record: Record
    sign: int
    tail: Tail

    @cached_property
    def _upstream(self) -> Trace:
        trace, pulse = self.tail.trace, self.tail.pulse.window
        span = Window(pulse.part(-1, 0).start, self.tail.window.end).inside(trace.span)
        count = max(2, round(span.duration / trace.step))
        values = np.mean([each.trace(span, count).values for each in self.record.upstream], axis=0)
        return Trace(span.start, span.duration / count, self.sign * values)

    def _corners(self, trace: Trace, times: Floats, reach: float) -> Floats:
        """Return the falls at some times, less what a slope such as a surge's gives beside them."""
        before, at, after = (falls(trace, times + way * reach, self.tail.width, reach) for way in (-2, 0, 2))
        return at - (before + after) / 2

    def both_feel(self, step: Step) -> bool | None:
        """Say whether a step is the water's, and not one sensor's. None if the sensors do not tell."""
        if not self.record.upstream or not step.sharp:
            return None
        reach, traces = step.reach, (self._upstream, self.tail.trace)
        pulse = np.linspace(*self.tail.pulse.window.part(-_BEYOND, 1 + _BEYOND), _POINTS)
        upstream, difference = (self._corners(each, pulse, reach) for each in traces)
        away = step.time + reach * np.concatenate([-_AWAY, _AWAY])
        away = away[
            (away - _SPAN * reach > self.tail.window.start) & (away + _SPAN * reach < self.tail.window.end)
        ]
        follows = upstream @ difference > _FOLLOWS * np.linalg.norm(upstream) * np.linalg.norm(difference)
        if not follows or away.size < _FEWEST:
            return None
        seen, fall = (float(self._corners(each, np.array([step.time]), reach)[0]) for each in traces)
        water = float(upstream @ difference / (difference @ difference))
        unrest = float(np.sqrt(np.mean(self._corners(self._upstream, away, reach) ** 2)))
        if fall * step.fall <= 0:
            return None
        # As a share of the difference's fall, the upstream one is 0 if the other's zero jumps, and −1 if its
        # own does.
        share, least = seen / fall, _APART * unrest / abs(fall)
        if share < _NEAR * water and water - min(share, 0) > least:
            return False
        return True if abs(share / water - 1) < _NEAR and water > least else None
