"""Step four: which level stretch is the still water.

The pressure is level in still water, but also while a valve shuts at an even rate. So the first level stretch
is taken for the still water only until a later one shows that the flow was still falling.
"""

import math
from typing import NamedTuple

from cumec.methods.gibson.search.levels import Level, Tail
from cumec.methods.gibson.search.steps import Step
from cumec.methods.gibson.search.verdicts import Judge, Verdict
from cumec.methods.gibson.trace import Window

# Where nothing is level, the still water is taken from this share of the tail on.
_UNSETTLED = 0.3
# A stretch within this share of a step from the level after it is more of the same.
_ALIKE = 0.25
# The smoothing bends a stretch before its step. This share of its width is safely given back.
_BEFORE_A_STEP = 1 / 3


class StillWater(NamedTuple):
    window: Window
    rival: Window | None = None
    """Another stretch that may as well be the still water."""
    zero_jump: float | None = None
    since: float = math.inf
    """When the water was first still, if that was before the window."""


def still_water(judge: Judge, *, rejoined: bool = False) -> StillWater:
    """Return the stretch in which the flow has stopped. If `rejoined`, the tail ends in another lead-in."""
    tail, levels = judge.tail, _levels(judge.tail, rejoined)
    still, jump, ended = levels[0], None, False
    first = still
    rival: Level | None = None
    settled: Step | None = None
    stage: Step | None = None
    opened = False
    for place, later in enumerate(levels[1:], 2):
        if settled and abs(later.level - settled.later.level) < _ALIKE * abs(settled.fall):
            continue  # more of the water after a jump or an opening that was plain
        step = Step(tail, still, later)
        if levels[place:] and _only_fades(step, levels[place]):
            continue
        verdict, sure = judge.verdict(step, levels[place:], stage)
        settled = step if sure and step.sharp and verdict in (Verdict.JUMP, Verdict.FLOWING) else None
        if verdict is Verdict.STAGE:
            # A lower stretch that was passed over in doubt may still be the still water. So may an earlier
            # one, unless this step plainly shows that water flowed after it.
            plain = step.large or step.rings
            passed = rival if rival and (rival.level < later.level or (rival < still and not plain)) else None
            still, rival, jump, ended = later, passed or (None if sure else still), None, False
            first, stage = later, step
        elif verdict is Verdict.SAME and not ended:
            still = later if step.settles else tail.described(Window(still.window.start, later.window.end))
        else:
            opened |= sure and verdict is Verdict.FLOWING
            rival = rival or (None if sure or (opened and verdict is Verdict.FLOWING) else later)
            jump = step.time if verdict is Verdict.JUMP and not ended else jump
            ended = True
    return StillWater(_raw(tail, still), rival and _raw(tail, rival), jump, _raw(tail, first).start)


def _only_fades(step: Step, following: Level) -> bool:
    """Say whether the later stretch is only the step's own tail, as behind a damped transmitter."""
    rest = Step(step.tail, step.later, following)
    return rest.fades and rest.settles and 0 < rest.fall < _ALIKE * step.fall


def _levels(tail: Tail, rejoined: bool) -> list[Level]:
    span = tail.smooth.span
    levels = tail.levels() or [tail.described(span.part(_UNSETTLED, 1))]
    if rejoined and len(levels) > 1:
        return levels[:-1]
    # A stage may end just before the record does.
    rest = Window(levels[-1].window.end, span.end)
    return (
        [*levels, tail.described(Window(rest.middle, rest.end))] if rest.duration > 2 * tail.width else levels
    )


def _raw(tail: Tail, level: Level) -> Window:
    """Widen a stretch of the smoothed pressure by what the smoothing took from the tail's ends."""
    start, end = level.window
    first, last = start <= tail.smooth.start + tail.smooth.step, end >= tail.smooth.end - tail.smooth.step
    return Window(
        tail.window.start if first else start - tail.width / 2,
        tail.window.end if last else end + _BEFORE_A_STEP * tail.width,
    )
