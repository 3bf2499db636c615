"""What a step between two level stretches is: a valve that shuts or opens, or a zero that moves."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from cumec.methods.gibson.gate import LATE, Stroke, Trips
from cumec.methods.gibson.search.levels import Level, Tail
from cumec.methods.gibson.search.openings import STEADY
from cumec.methods.gibson.search.pulses import SMOOTHEST, USUAL_FRICTION
from cumec.methods.gibson.search.steps import Step
from cumec.methods.gibson.search.witnesses import Witnesses
from cumec.methods.gibson.trace import Window

# Two readings that differ by less than this share of the flow are one.
_SAME = 1.5e-3
# A difference counts if it is this many standard deviations.
_SIGNIFICANT = 4.0
# A jump of the zero seldom moves the result by more than this share.
_USUAL_JUMP = 0.05
# It is no more than this share of the pulse's peak.
_LARGEST_OF_THE_PEAK = 0.03
# The least shares of the flow that a cushion and a relief valve leave to the slow stage.
_LEAST_CUSHION, _LEAST_RELIEF = 0.03, 0.12
# What stops this share of the flow between two level stretches is a second pulse.
_SECOND_PULSE = 0.015
# A stretch whose tilt, if it went on, would move the result by this share, is not still water.
_TILTED = 0.01
# A stretch that tilts by this share of the step down to it is an opening's ramp.
_RAMP = 1 / 8
# A stretch shorter than this [s] may be the trough of a wave.
_GLIMPSE = 1.0
# The expected zero decides if it lies within this share of the step from one of its levels.
_DECIDES = 0.25
# Waves that die by more than this decrement show that a valve was still open after the pulse.
_OPEN_DECREMENT = 1.0
# A dip that sets this share of the flow going is an opening, if nothing stops that flow again.
_SPED_UP = 0.02
# A stretch is too low for still water if it leaves less than this share of the friction that another does.
_TOO_LOW = 1 / 3
# Waves of a longer period [s] smear a step over as long a time as a damped transmitter does.
_SLOW_WAVES = 2.0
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


@dataclass(frozen=True)
class Judge:
    """The evidence on one tail."""

    tail: Tail
    witnesses: Witnesses
    stroke: Stroke | None = None
    switch: Trips = field(default_factory=Trips)
    zero: float | None = None
    """What still water is expected to read [Pa]."""

    def verdict(self, step: Step, rest: list[Level], stage: Step | None) -> tuple[Verdict, bool]:
        """Return what the later stretch is, and whether that is sure.

        `rest` are the stretches after it, and `stage` is the end of a slow stage before it.
        """
        verdict, sure = self._by_shape(step, rest)
        # An opening so large and so long would show in the gate's signal.
        unseen = step.large and step.later.window.duration > STEADY and self._gate_stays_shut
        if verdict is Verdict.FLOWING and (unseen or not sure):
            return verdict, self.witnesses.damped_by_flow(step) is False
        if verdict not in (Verdict.STAGE, Verdict.JUMP) or step.fall < 0:
            return verdict, sure
        if self._gate_closes(step) and not (stage and self._gate_closes(stage)):
            return verdict, sure
        if not step.rings and (water := self.witnesses.both_feel(step)) is not None:
            return (Verdict.STAGE, sure or not step.large) if water else (Verdict.JUMP, True)
        if verdict is Verdict.STAGE and step.sharp and not (step.rings or step.fades):
            if stage and stage.rings and not step.seems_to_ring:
                # Once a valve has been heard to shut, another would be heard too.
                verdict, sure = Verdict.JUMP, step.silent
            elif stage and (stage.stirs or (step.fall < stage.fall and not step.stirs)):
                sure = False  # few closures have two slow stages, and then it is the last one that rings
        if (flowed := self.witnesses.damped_by_flow(step)) is None:
            return verdict, sure
        # That settles a doubt, and casts one on what seemed sure.
        heard = Verdict.STAGE if flowed else Verdict.JUMP
        return (verdict, verdict is heard) if sure else (heard, True)

    @property
    def _gate_stays_shut(self) -> bool:
        return bool(self.stroke and self.stroke.reopens == math.inf)

    def _gate_closes(self, step: Step) -> bool:
        """Say whether the gate's signal shows it closing until about the step."""
        if self.stroke:
            return self.stroke.ends_near(step.earlier.window, step.time, self.tail.reach)
        # A switch trips before the gate is shut, if at all. One that only relays a signal is a little late.
        late = max(step.earlier.window.start, self.tail.pulse.window.end + LATE)
        return step.sharp and late < self.switch.closes < step.time + LATE

    def _gate_rests(self, step: Step) -> bool:
        """Say whether the gate's signal rules out a cushion in the earlier stretch."""
        return bool(self.stroke and self.stroke.rests < step.earlier.window.middle)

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

    def _by_shape(self, step: Step, rest: list[Level]) -> tuple[Verdict, bool]:
        """Judge a step by what the pressure difference and the gate do."""
        earlier, later, pulse = step.earlier, step.later, self.tail.pulse
        first, second = (self._stopped(each.level, each.window.middle) for each in (earlier, later))
        gain, noise = second / first - 1 if first > 0 else 1.0, float(np.hypot(earlier.noise, later.noise))
        between = self._stopped(max(earlier.level, later.level), later.window.start + self.tail.width)
        between -= self._stopped(max(earlier.level, later.level), earlier.window.end)
        if self._flowing(step, first, second) or self._opened(step):
            return Verdict.FLOWING, True
        if between > _SECOND_PULSE * pulse.impulse + _SIGNIFICANT * self.tail.unrest and gain > 0:
            return Verdict.STAGE, True  # a second pulse
        if abs(gain) < _SAME + self._share(_SIGNIFICANT * noise, later.window.start):
            return Verdict.SAME, True
        if step.fall < 0 and earlier.window.duration < _GLIMPSE and step.settles:
            return Verdict.SAME, True
        if step.fall > 0 and later.window.start < pulse.window.end + _LONGEST_STAGE:
            return self._fall(step, gain, rest)
        returns = any(abs(each.level - earlier.level) < abs(step.fall) / 2 for each in rest)
        if step.drifts or returns:
            return Verdict.SAME, True
        if step.sharp:
            return Verdict.JUMP, not (step.settles and step.fades)
        # A damped transmitter rounds a jump off, but its own tail never dips below the still water.
        rounded = step.fall < 0 and step.settles and not self._tilted(later)
        return (Verdict.JUMP, False) if rounded else (Verdict.SAME, True)

    def _flowing(self, step: Step, first: float, second: float) -> bool:
        """Say whether the later stretch lies too low for still water, where the earlier one does not."""
        if not step.large and (step.silent or not step.sharp):
            return False  # where friction is slight, a zero that wanders or jumps gets so low too
        factors = [
            self.tail.pulse.friction_factor(
                self.witnesses.section, level.level, max(impulse, self.tail.pulse.impulse)
            )
            for level, impulse in ((step.earlier, first), (step.later, second))
        ]
        too_low = factors[1] < min(SMOOTHEST, _TOO_LOW * factors[0])
        # Where friction is slight, a change of load in the lead-in may outweigh it. So a step like a valve's
        # that leaves a level is an opening only if the earlier friction is nearer to a usual pipe's.
        nearer = sum(factors) / 2 < USUAL_FRICTION
        like_a_valve = step.rings or (step.large and step.sharp and not step.silent)
        return too_low and (nearer or not like_a_valve or self._tilted(step.later))

    def _opened(self, step: Step) -> bool:
        """Say whether the gate has opened before the later stretch.

        Then the last that the water did was to speed up, and not to slow down. Or the switch says so, and the
        pressure has fallen.
        """
        earlier, later, tail = step.earlier, step.later, self.tail
        if later.window.end > self.switch.reopens > earlier.window.middle and step.large:
            return True
        between = tail.smooth.cut(Window(earlier.window.end, later.window.start + tail.width))
        slowed = np.cumsum(between.values[::-1] - min(earlier.level, later.level)) * between.step
        clear = np.abs(slowed) > _SPED_UP * tail.pulse.impulse + _SIGNIFICANT * tail.unrest
        return bool(slowed[clear.argmax()] < 0 and clear.any())

    def _fall(self, step: Step, gain: float, rest: list[Level]) -> tuple[Verdict, bool]:
        """Judge a step down: the end of a slow stage, a zero that jumps or wanders, or an opening."""
        earlier, later = step.earlier, step.later
        if self._gate_closes(step):
            return Verdict.STAGE, True
        returns = any(each.level > later.level + step.fall / 2 for each in rest)
        large, back = step.large, returns and self._comes_back(step, rest)
        if self._tilted(later) and abs(later.tilt) > _RAMP * step.fall:
            wanders = self._tilted(earlier) or (returns and not large)
            return Verdict.SAME if wanders and not step.sharp else Verdict.FLOWING, True
        if large and self._sinks_on(step, rest):
            return Verdict.FLOWING, self.switch.reopens < math.inf
        # At the record's end, a small step alone disturbs the waves' measure as much as new waves would.
        heard = large or bool(rest) or later.window.duration > 2 * self.tail.reach
        if heard and (step.rings or (step.seems_to_ring and gain > _USUAL_JUMP)):
            return (Verdict.FLOWING, False) if returns else (Verdict.STAGE, True)
        if step.fades:
            # Under slow waves, the smoothed step itself tilts a short stretch.
            smeared = self.tail.width > _SLOW_WAVES and earlier.window.duration < 2 * self.tail.reach
            return Verdict.STAGE, large or not (smeared and step.sharp and -earlier.tilt < step.fall / 2)
        sheer = step.outruns_the_pulse and not step.climbs
        # An open relief valve keeps the first waves faint. Their measure then says little of its own.
        silent = step.silent and (gain < _LEAST_RELIEF or step.audible)
        if not large and (silent or sheer) and not back:
            return Verdict.JUMP, gain < _LEAST_RELIEF
        # A short stretch among waves may seem to drift on, but no drift is so sudden and costs so much.
        drifts = step.drifts and not (step.sharp and gain > _LEAST_RELIEF and not returns)
        if drifts and large and gain > _LEAST_RELIEF and not returns:
            return Verdict.FLOWING, False  # no zero drifts so far, and it may as well be the still water
        if drifts or (returns and not step.sharp) or (back and not large):
            # What seems to come back may be still water whose zero then jumps.
            return (Verdict.JUMP, False) if step.sharp and gain > _USUAL_JUMP else (Verdict.SAME, True)
        if not step.sharp and step.settles:
            return Verdict.STAGE, True
        if step.climbs or self._tilted(earlier):
            # A zero that wanders climbs as far as it falls, and turns more gently than the pulse did.
            wanders = (
                earlier.tilt > step.fall and not (step.climbs and step.sharp)
            ) or step.gentler_than_the_pulse
            wanders |= self._gate_rests(step) and gain < _LEAST_RELIEF
            return Verdict.SAME if wanders and not large else Verdict.STAGE, True
        return self._by_size(step, gain)

    def _sinks_on(self, step: Step, rest: list[Level]) -> bool:
        """Say whether the pressure goes on down from the later stretch, as friction grows in an opening."""
        levels, least = [step.later, *rest], _RAMP * step.fall
        rested = step.later.window.duration > STEADY and abs(step.later.tilt) < _RAMP * least
        if rested and rest and step.later.level - rest[0].level > step.fall / 2:
            return False  # what sinks is a later opening
        sinks = -sum(each.tilt for each in levels)  # which is half of what they sink from end to end
        clear = sinks > max(least / 2, _SIGNIFICANT * 2 * math.hypot(*(each.noise for each in levels)))
        steps = (Step(self.tail, *pair) for pair in pairwise(levels))
        return clear and not any(abs(each.fall) > least and each.sharp and not each.drifts for each in steps)

    def _comes_back(self, step: Step, rest: list[Level]) -> bool:
        """Say whether the pressure spends longer back at the earlier level than it does at the later one."""
        middle = step.later.level + step.fall / 2
        return sum(each.window.duration * np.sign(each.level - middle) for each in [step.later, *rest]) > 0

    def _by_size(self, step: Step, gain: float) -> tuple[Verdict, bool]:
        """Judge a step of which the waves say nothing."""
        if self.zero is not None:
            misses = [abs(each.level - self.zero) for each in (step.earlier, step.later)]
            if min(misses) < _DECIDES * step.fall:
                return Verdict.JUMP if misses[0] < misses[1] else Verdict.STAGE, True
        if step.large:
            waves = self.tail.waves
            if step.fall < _LARGEST_OF_THE_PEAK * self.tail.pulse.peak and gain < _LEAST_RELIEF:
                return Verdict.STAGE, False  # a relief valve's stage has drawn the pulse out
            return Verdict.STAGE, not step.silent or bool(waves and waves.decrement > _OPEN_DECREMENT)
        if self._gate_rests(step):
            return (Verdict.JUMP, True) if gain < _LEAST_RELIEF else (Verdict.STAGE, False)
        return Verdict.JUMP if gain < _LEAST_CUSHION else Verdict.STAGE, False
