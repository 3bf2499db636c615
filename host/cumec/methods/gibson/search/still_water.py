"""Step four: which level stretch is the still water.

The pressure is level in still water, but also while a valve shuts at an even rate. So the first level stretch
is taken for the still water only until a later one shows that the flow was still falling.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cumec.methods.gibson.gate import Stroke
from cumec.methods.gibson.search.levels import Level, Tail
from cumec.methods.gibson.search.pulses import SMOOTHEST
from cumec.methods.gibson.search.steps import Step
from cumec.methods.gibson.search.witnesses import Witnesses
from cumec.methods.gibson.trace import Window

# Two readings that differ by less than this share of the flow are one.
_SAME = 1.5e-3
# A difference counts if it is this many standard deviations.
_SIGNIFICANT = 4.0
# A zero jumps by up to 2 % of the pulse's peak. A step of more than this share of its mean height is the
# water's.
_LARGEST_JUMP = 0.04
# It then seldom moves the result by more than this share.
_USUAL_JUMP = 0.05
# The least shares of the flow that a cushion and a relief valve leave to the slow stage.
_LEAST_CUSHION, _LEAST_RELIEF = 0.015, 0.12
# A stretch whose tilt, if it went on, would move the result by this share, is not still water.
_TILTED = 0.01
# A stretch that tilts by this share of the step down to it is an opening's ramp.
_RAMP = 1 / 8
# A stretch this many times as long as the one before it has settled, where that one had not.
_SETTLED = 3.0
# A stretch shorter than this [s] may be the trough of a wave.
_GLIMPSE = 1.0
# The expected zero decides if it lies within this share of the step from one of its levels.
_DECIDES = 0.25
# Where nothing is level, the still water is taken from this share of the tail on.
_UNSETTLED = 0.3
# Waves that die by more than this decrement show that a valve was still open after the pulse.
_OPEN_DECREMENT = 1.0
# A dip that sets this share of the flow going is an opening, if nothing stops that flow again.
_SPED_UP = 0.02
# A stretch is too low for still water if it leaves less than this share of the friction that another does.
_TOO_LOW = 1 / 3
# The smoothing bends a stretch before its step. This share of its width is safely given back.
_BEFORE_A_STEP = 1 / 3
# No slow stage lasts longer than this [s].
_LONGEST_STAGE = 120.0


class Verdict(Enum):
    """What a later stretch is."""

    SAME = auto()
    """More of the same water, with a zero that wanders."""
    STAGE = auto()
    """The still water. The earlier stretch was a stage of the closure."""
    JUMP = auto()
    """The same water after a jump of the zero."""
    FLOWING = auto()
    """No still water at all."""


class StillWater(NamedTuple):
    window: Window
    rival: Window | None = None
    """Another stretch that may as well be the still water."""
    zero_jump: float | None = None


@dataclass(frozen=True)
class Reading:
    """The evidence on one tail."""

    tail: Tail
    witnesses: Witnesses
    stroke: Stroke | None = None
    zero: float | None = None
    """What still water is expected to read [Pa]."""
    rejoined: bool = False
    reopened: float = math.inf
    """When the gate's switch changes back."""

    def still_water(self) -> StillWater:
        """Return the stretch in which the flow has stopped."""
        levels = self._levels()
        still, rival, jump, ended = levels[0], None, None, False
        settled: Step | None = None
        rang = False
        for place, later in enumerate(levels[1:], 2):
            if settled and abs(later.level - settled.later.level) < _DECIDES * abs(settled.fall):
                continue  # more of the water after a jump or an opening that was plain
            step = Step(self.tail, still, later)
            verdict, sure = self._weighed(step, *self._judge(step, levels[place:]), rang=rang)
            plain = step.silent if verdict is Verdict.JUMP else verdict is Verdict.FLOWING and step.sharp
            settled = step if sure and plain else None
            if verdict is Verdict.STAGE:
                # A stretch that was passed over in doubt may still be the still water.
                passed = rival if rival and rival > still else None
                still, rival, jump, ended = later, passed if sure else still, None, False
                rang = step.rings
            elif verdict is Verdict.SAME and not ended:
                still = self._joined(still, later)
            else:
                rival = rival if sure else later
                jump = step.time if verdict is Verdict.JUMP and not ended else jump
                ended = True
        return StillWater(self._raw(still), rival and self._raw(rival), jump)

    def _weighed(self, step: Step, verdict: Verdict, sure: bool, *, rang: bool) -> tuple[Verdict, bool]:
        """Set a verdict on a step down against the other sensor, and against the waves' decay."""
        if verdict not in (Verdict.STAGE, Verdict.JUMP) or step.fall < 0:
            return verdict, sure
        if not step.rings and (water := self.witnesses.both_feel(step)) is not None:
            return (Verdict.STAGE, sure or not self._large(step)) if water else (Verdict.JUMP, True)
        if verdict is Verdict.STAGE and rang and self._unheard(step):
            verdict, sure = Verdict.JUMP, step.silent
        if (flowed := self.witnesses.damped_by_flow(step)) is None:
            return verdict, sure
        # That settles a doubt, and casts one on what seemed sure.
        heard = Verdict.STAGE if flowed else Verdict.JUMP
        return (verdict, verdict is heard) if sure else (heard, True)

    def _unheard(self, step: Step) -> bool:
        """Say whether a sudden step starts no waves, and the gate does not explain it.

        Once a valve has been heard to shut, another would be heard too.
        """
        gate = self.stroke and self.stroke.ends_near(step.earlier.window, step.time)
        return step.fall > 0 and step.sharp and not (step.seems_to_ring or step.rings or step.fades or gate)

    def _large(self, step: Step) -> bool:
        return step.fall > _LARGEST_JUMP * self.tail.pulse.height

    def _levels(self) -> list[Level]:
        tail, span = self.tail, self.tail.smooth.span
        levels = tail.levels() or [tail.described(span.part(_UNSETTLED, 1))]
        if self.rejoined and len(levels) > 1:
            return levels[:-1]  # the last is the next closure's lead-in
        # A stage may end just before the record does.
        rest = Window(levels[-1].window.end, span.end)
        return [*levels, tail.described(rest.part(0.5, 1))] if rest.duration > 2 * tail.width else levels

    def _raw(self, level: Level) -> Window:
        """Widen a stretch of the smoothed pressure by what the smoothing took from the tail's ends."""
        (start, end), tail = level.window, self.tail
        first, last = start <= tail.smooth.start + tail.smooth.step, end >= tail.smooth.end - tail.smooth.step
        return Window(
            tail.window.start if first else start - tail.width / 2,
            tail.window.end if last else end + _BEFORE_A_STEP * tail.width,
        )

    @staticmethod
    def _outlasts(later: Level, earlier: Level) -> bool:
        return later.window.duration > _SETTLED * earlier.window.duration

    def _joined(self, earlier: Level, later: Level) -> Level:
        if self._outlasts(later, earlier):
            return later
        return self.tail.described(Window(earlier.window.start, later.window.end))

    def _share(self, pressure: float, until: float) -> float:
        """Return the share of the flow that an error of the zero [Pa] makes, by a time."""
        return pressure * (until - self.tail.pulse.window.middle) / self.tail.pulse.impulse

    def _stopped(self, zero: float, until: float) -> float:
        """Return the impulse up to a time, if still water reads `zero` [Pa·s]."""
        pulse, smooth = self.tail.pulse, self.tail.smooth
        since = Window(smooth.start, max(until, smooth.start + smooth.step))
        lower = (pulse.after - zero) * (2 / 3 * pulse.window.duration + self.tail.width)
        return pulse.impulse + lower + (smooth.mean(since) - zero) * since.duration

    def _tilted(self, level: Level) -> bool:
        clear = abs(level.tilt) > _SIGNIFICANT * 2 * level.noise
        return clear and self._share(abs(level.tilt), level.window.middle) > _TILTED

    def _judge(self, step: Step, rest: list[Level]) -> tuple[Verdict, bool]:
        """Return what the later stretch is, and whether that is sure."""
        earlier, later, pulse = step.earlier, step.later, self.tail.pulse
        first, second = (self._stopped(each.level, each.window.middle) for each in (earlier, later))
        gain, noise = second / first - 1 if first > 0 else 1.0, float(np.hypot(earlier.noise, later.noise))
        between = self._stopped(max(earlier.level, later.level), later.window.start + self.tail.width)
        between -= self._stopped(max(earlier.level, later.level), earlier.window.end)
        if self._flowing(step, first, second) or self._opened(step):
            return Verdict.FLOWING, True
        if between > _LEAST_CUSHION * pulse.impulse + _SIGNIFICANT * self.tail.unrest and gain > 0:
            return Verdict.STAGE, True  # a second pulse
        if abs(gain) < _SAME + self._share(_SIGNIFICANT * noise, later.window.start):
            return Verdict.SAME, True
        if step.fall < 0 and earlier.window.duration < _GLIMPSE and self._outlasts(later, earlier):
            return Verdict.SAME, True
        if step.fall > 0 and later.window.start < pulse.window.end + _LONGEST_STAGE:
            return self._fall(step, gain, rest)
        returns = any(abs(each.level - earlier.level) < abs(step.fall) / 2 for each in rest)
        # A damped transmitter rounds a jump off, but its own tail never dips below the still water.
        sudden = step.sharp or (step.fall < 0 and self._outlasts(later, earlier) and not self._tilted(later))
        return Verdict.JUMP if sudden and not (step.drifts or returns) else Verdict.SAME, True

    def _flowing(self, step: Step, first: float, second: float) -> bool:
        """Say whether the later stretch lies too low for still water, where the earlier one does not."""
        if not self._large(step) and (step.silent or not step.sharp):
            return False  # where friction is slight, a zero that wanders or jumps gets so low too
        factors = [
            self.tail.pulse.friction_factor(
                self.witnesses.section, level.level, max(impulse, self.tail.pulse.impulse)
            )
            for level, impulse in ((step.earlier, first), (step.later, second))
        ]
        return factors[1] < min(SMOOTHEST, _TOO_LOW * factors[0])

    def _opened(self, step: Step) -> bool:
        """Say whether the gate has opened before the later stretch.

        Then the last that the water did was to speed up, and not to slow down. Or the switch says so, and the
        pressure has fallen.
        """
        earlier, later, tail = step.earlier, step.later, self.tail
        if later.window.end > self.reopened > earlier.window.middle and self._large(step):
            return True
        between = tail.smooth.cut(Window(earlier.window.end, later.window.start + tail.width))
        slowed = np.cumsum(between.values[::-1] - min(earlier.level, later.level)) * between.step
        clear = np.abs(slowed) > _SPED_UP * tail.pulse.impulse + _SIGNIFICANT * tail.unrest
        return bool(slowed[clear.argmax()] < 0 and clear.any())

    def _fall(self, step: Step, gain: float, rest: list[Level]) -> tuple[Verdict, bool]:
        """Judge a step down: the end of a slow stage, a zero that jumps or wanders, or an opening."""
        earlier, later = step.earlier, step.later
        if self.stroke and self.stroke.ends_near(earlier.window, step.time):
            return Verdict.STAGE, True
        returns = any(each.level > later.level + step.fall / 2 for each in rest)
        large, back = self._large(step), returns and self._comes_back(step, rest)
        if self._tilted(later) and abs(later.tilt) > _RAMP * step.fall:
            wanders = self._tilted(earlier) or (returns and not large)
            return Verdict.SAME if wanders and not step.sharp else Verdict.FLOWING, True
        if large and self._sinks_on(step, rest):
            return Verdict.FLOWING, self.reopened < math.inf
        if step.rings or (step.seems_to_ring and gain > _USUAL_JUMP):
            return (Verdict.FLOWING, False) if returns else (Verdict.STAGE, True)
        if step.fades:
            return Verdict.STAGE, True
        if not large and (step.silent or step.outruns_the_pulse) and not back:
            return Verdict.JUMP, True
        if step.drifts or (returns and not step.sharp) or (back and not large):
            return Verdict.SAME, True
        if not step.sharp and self._outlasts(later, earlier):
            return Verdict.STAGE, True
        if step.climbs or self._tilted(earlier):
            # A zero that wanders climbs as far as it falls, and turns more gently than the pulse did.
            wanders = earlier.tilt > step.fall or step.gentler_than_the_pulse
            return Verdict.SAME if wanders and not large else Verdict.STAGE, True
        return self._by_size(step, gain, large)

    def _sinks_on(self, step: Step, rest: list[Level]) -> bool:
        """Say whether the pressure goes on down from the later stretch, as friction grows in an opening."""
        sinks = bool(rest) and bool(np.all(np.diff([each.level for each in [step.later, *rest]]) < 0))
        far = sinks and step.later.level - rest[-1].level > _RAMP * step.fall
        return far and not any(Step(self.tail, *pair).sharp for pair in pairwise([step.later, *rest]))

    def _comes_back(self, step: Step, rest: list[Level]) -> bool:
        """Say whether the pressure spends longer back at the earlier level than it does at the later one."""
        middle = step.later.level + step.fall / 2
        return sum(each.window.duration * np.sign(each.level - middle) for each in [step.later, *rest]) > 0

    def _by_size(self, step: Step, gain: float, large: bool) -> tuple[Verdict, bool]:
        """Judge a step of which the waves say nothing."""
        if self.zero is not None:
            misses = [abs(each.level - self.zero) for each in (step.earlier, step.later)]
            if min(misses) < _DECIDES * step.fall:
                return Verdict.JUMP if misses[0] < misses[1] else Verdict.STAGE, True
        if large:
            waves = self.tail.waves
            return Verdict.STAGE, not step.silent or bool(waves and waves.decrement > _OPEN_DECREMENT)
        if self.stroke and self.stroke.rests < step.earlier.window.middle:
            return (Verdict.JUMP, True) if gain < _LEAST_RELIEF else (Verdict.STAGE, False)
        return Verdict.JUMP if gain < _LEAST_CUSHION else Verdict.STAGE, False
