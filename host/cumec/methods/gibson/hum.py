"""Hum from the mains, which some rates of sampling turn into a slow wave of the zero."""

import math

import numpy as np

from cumec.methods.gibson.evaluation import MOST_STEPS, Evaluation
from cumec.methods.gibson.jumps import LARGEST_JUMP
from cumec.methods.gibson.lead_in import SLOWEST_PULSATION
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.gibson.waves import whole_periods

Wave = tuple[float, complex]
"""In rad/s, and its complex amplitude [Pa]."""

# A rate aliases the mains if it turns them or their second harmonic into less than this [Hz].
_ALIASED = 0.5
_MAINS = (50, 60)
# Waves from a third of a cycle in the whole run are tried, at steps of so many cycles, down to a period [s]
# that the windows' means cancel.
_FEWEST_CYCLES, _CYCLES_APART, _SHORTEST_PERIOD = 1 / 3, 0.05, 5.0
# After-waves and noise are averaged away over whole periods that last about so long [s], or over one.
_SMOOTHING = 1.0
# The wave is the zero's if it leaves less than this share of the still water's variance,
_LEFT = 0.5
# and that variance is this many times the noise's.
_ABOVE_NOISE = 3.0
# A crest may have passed for the still water, so the wave is also sought over so long [s], or twice the
# still water. There it must leave less than this share, since half a wave fits a true jump of the zero
# but for a fifth.
_LOOK_ON, _LEFT_OF_NO_JUMP = 45.0, 0.05
# Any wave that leaves up to this many times the least misfit may be the true one.
_AS_GOOD = 1.5
_POINTS = 48


def aliased_mains(run: Evaluation) -> str:
    """Return a sentence that names the rate, if it turns the mains' hum into a slow wave. Otherwise ""."""
    for rate in (1 / sensor.step for sensor in run.record.sensors):
        if mains := [f for f in _MAINS if any(abs(math.remainder(n * f, rate)) < _ALIASED for n in (1, 2))]:
            return (
                f"At {rate:.4g} S/s, hum from mains of {' or '.join(map(str, mains))} Hz is aliased to a "
                "slow wave, unless the converter filters it."
            )
    return ""


def slow_wave_effect(run: Evaluation) -> float:
    """Return the effect [%] of one slow wave that runs through the lead-in and the still water alike.

    A governor's hunting ends with the closure, so such a wave is the zero's. The still water may lie at its
    crest and look level. Then only the two windows together show it, or what follows them.
    """
    trace, windows = run.solution.trace, run.solution.windows
    width, after = whole_periods(_SMOOTHING, run.period), windows.after_waves
    stills = [(trace.cut(after), _LEFT)]
    longer = Window(after.start, after.start + max(_LOOK_ON, 2 * after.duration)).inside(
        windows.reach or after
    )
    if longer.end > after.end + width:
        later = run.record.difference(longer, MOST_STEPS).scaled(run.solution.section.sign)
        stills.append((later, _LEFT_OF_NO_JUMP))
    waves = [wave for still, left in stills for wave in _slow_waves(run, still, width, left)]
    possible = (each for each in waves if abs(each[1]) < LARGEST_JUMP * run.height)
    effects = (run.solution.effect(np.real(size * np.exp(1j * turn * trace.time))) for turn, size in possible)
    return max(map(abs, effects), default=0.0)


def _slow_waves(run: Evaluation, still: Trace, width: float, left: float) -> list[Wave]:
    """Return the waves that leave less than a share of the still water's variance."""
    lead_in = run.solution.trace.cut(run.solution.windows.lead_in)
    span = still.end - lead_in.start
    turns = 2 * np.pi * np.arange(_FEWEST_CYCLES, span / _SHORTEST_PERIOD, _CYCLES_APART) / span
    if min(lead_in.span.duration, still.span.duration) < 3 * width:
        return []
    rope = max(width, min(SLOWEST_PULSATION, lead_in.span.duration / 4))
    parts = lead_in.smoothed(rope), still.smoothed(width)
    times = np.array([np.linspace(part.time[0], part.time[-1], _POINTS) for part in parts])
    seen = np.array([np.interp(at, part.time, part.values) for at, part in zip(times, parts, strict=True)])
    # Each window has a level of its own.
    seen -= seen.mean(axis=1, keepdims=True)
    if np.ptp(seen[1]) > 2 * LARGEST_JUMP * run.height and still.end > run.net.end + width:
        return []  # the gate has opened
    noise, variances = run.scatter_over(width) ** 2, np.mean(seen**2, axis=1)
    if variances[1] < _ABOVE_NOISE * noise:
        # A wave of the lead-in may still be the zero's, if the noise can hide it in the still water.
        return _fits(turns, times, seen, noise) if variances[0] > _ABOVE_NOISE * noise else []
    # Hunting may hide the wave in the lead-in, and half a cycle of it in the still water then has to do.
    alone, most = turns[turns * still.span.duration > np.pi], left * variances[1]
    return [*_fits(turns, times, seen, most), *_fits(alone, times[1:], seen[1:], most)]


def _fits(turns: Floats, times: Floats, seen: Floats, most_left: float) -> list[Wave]:
    """Return the waves that explain some windows, a row each.

    There are none unless they leave less than some variance in the last window.
    """
    if not turns.size:
        return []
    phases = turns[:, None, None] * times
    shapes = np.stack([np.cos(phases), -np.sin(phases)], axis=-1)
    shapes = (shapes - shapes.mean(axis=2, keepdims=True)).reshape(turns.size, -1, 2)
    sizes = np.linalg.pinv(shapes) @ seen.ravel()
    left = (seen.ravel() - np.einsum("tpk,tk->tp", shapes, sizes)) ** 2
    misfits = left.mean(axis=1)
    if left[misfits.argmin(), -_POINTS:].mean() > most_left or misfits.min() > _LEFT * np.mean(seen**2):
        return []
    return [(turns[n], complex(*sizes[n])) for n in np.flatnonzero(misfits <= _AS_GOOD * misfits.min())]
