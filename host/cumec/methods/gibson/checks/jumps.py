"""Checks on a zero that jumps: after the still water, within the windows, or unseen among the first waves."""

from dataclasses import replace

import numpy as np

from cumec.methods.gibson.checks.findings import OWN, Findings, blaming, budgeted, roughly
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.jumps import LARGEST_JUMP
from cumec.methods.gibson.trace import Window
from cumec.methods.result import Criterion
from cumec.methods.uncertainty import Source

# The pulse has ended when less than this share of the flow is left. A cushion leaves more.
_ENDED = 0.02
# If the pressure is by then below this share of the pulse, the flow ends in a slow stage.
_SLOW_STAGE = 0.06
# The pressure rests if it would take so long to reach the zero [s]. A damped tail takes 2 s at most.
_RESTS = 3.5
# It lies off the zero by this share of the pulse, and by this many times what it strays later on.
_OFF, _ABOVE_UNREST = 0.002, 4.0
# It does so for this share of the smoothing, and for so long [s]. What is briefer is a spike's or a wave's.
_LASTS, _LASTS_SECONDS = 0.5, 1.0
# Its unrest is judged in this part of the still water, and its slope over this share of the smoothing.
_LATER, _SLOPE_OVER = (0.4, 1.0), 1 / 3
# Its slope may be misread by this many times that unrest, in a width of the smoothing.
_SLOPE_NOISE = 2.0

ZERO_JUMP = Criterion(
    "zero_jump",
    effect="corrected",
    origin=f"{OWN}: a sudden step that starts no waves.",
    remedy="Bleed the tubing, and check the sensor's mounting and cable.",
)
FIRST_ZERO = Criterion(
    "first_zero",
    "at most",
    "%",
    warn=0.3,
    fail=3.0,
    effect="budgeted",
    origin=f"{OWN}: the effect on the discharge.",
    remedy="Look at the plot. If the first still water is level, take it with `gibson.windows.after_waves`.",
)


def jump_findings(run: Evaluation) -> Findings:
    """Judge whether the zero of the still water is that of the closure."""
    yield from _jump(run)
    yield from _first_zero(run)


def _jump(run: Evaluation) -> Findings:
    criterion, time = ZERO_JUMP, run.solution.windows.zero_jump
    if jump := run.jump:
        time, per_pascal = jump.time, run.per_step(jump.time)
        if jump.sure:
            finding = (
                f"The zero jumps by {abs(jump.size):.0f} Pa at {time:.1f} s. That is taken out, and would "
                f"have moved the result by {abs(jump.size * per_pascal):.2f} %."
            )
            yield Source("jump of the zero", abs(jump.doubt * per_pascal), "random")
        else:
            criterion, finding = (
                replace(criterion, effect="budgeted"),
                f"The zero seems to jump at {time:.1f} s.",
            )
            yield roughly("jump of the zero", jump.size * per_pascal)
    elif time:
        finding = f"The zero jumps at {time:.1f} s, so only the still water before that is used."
    else:
        return
    yield criterion.found("warn", finding, window=(time - 0.5, time + 0.5))


def _first_zero(run: Evaluation) -> Findings:
    """Look for a level between the pulse and the still water, which was too brief for the search.

    Below the zero, it would have the water run backwards. Above it, it stops less than any slow stage does.
    """
    windows, impulse, width = run.solution.windows, run.solution.impulse, run.width
    after, flow, smooth = windows.after_waves, run.smooth_flow, run.smooth
    off, time, lag = smooth.values, smooth.time, max(_SLOPE_OVER * width, 2 * flow.step)
    slope = (smooth.around(time + lag / 2, lag / 2) - smooth.around(time - lag / 2, lag / 2)) / lag
    unrest = max(run.scatter_over(width), float(smooth.within(after.part(*_LATER)).std()))
    clear = np.abs(off) > max(_OFF * run.height, _ABOVE_UNREST * unrest)
    lasts, ended = flow.values * impulse / np.where(clear, off, np.inf), int(np.argmax(flow.values < _ENDED))
    steepest = np.abs(slope) + _SLOPE_NOISE * unrest / width
    rests = (time > time[ended]) & (time < after.middle) & (lasts > max(_LASTS * width, _LASTS_SECONDS))
    # No tail of a pulse lies below the zero, so there it is enough that the pressure has stopped falling.
    rests &= np.where(
        off > 0, (_RESTS * steepest < off) & (off < LARGEST_JUMP * run.height), _RESTS * slope > off
    )
    if off[ended] < _SLOW_STAGE * run.height or not run.waves:
        rests &= off < 0  # what lies above the zero may well be the water's
    if not rests.any():
        return
    first = int(rests.argmax())
    stretch = Window(float(time[first]), float(time[first] + lasts[first]))
    effect = abs(float(off[first]) * run.per_step(stretch.end))
    finding = (
        f"The pressure first comes to rest {abs(off[first]):.0f} Pa off the zero, from {stretch}. "
        "So the zero may have moved, enough to change the result by this much."
    )
    check = blaming(FIRST_ZERO, windows, "after_waves").judge(effect, finding, window=stretch)
    yield from budgeted(check, "first zero", effect, rough=True)
