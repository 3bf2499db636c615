"""Hum from the mains, which some rates of sampling turn into a slow wave of the zero."""

import math

import numpy as np

from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.trace import Floats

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
    crest and look level, and only the two windows together show it.
    """
    trace, (lead_in, _, after) = run.solution.trace, run.solution.windows.parts
    width = run.period * max(1, round(_SMOOTHING / run.period)) if run.period else _SMOOTHING
    span = run.solution.windows.span.duration
    turns = 2 * np.pi * np.arange(_FEWEST_CYCLES, span / _SHORTEST_PERIOD, _CYCLES_APART) / span
    if not turns.size or min(lead_in.duration, after.duration) < 3 * width:
        return 0.0
    parts = [trace.cut(each).averaged(width).averaged(width) for each in (lead_in, after)]
    times = np.array([np.linspace(part.time[0], part.time[-1], _POINTS) for part in parts])
    seen = np.array([np.interp(at, part.time, part.values) for at, part in zip(times, parts, strict=True)])
    # Each window has a level of its own.
    seen -= seen.mean(axis=1, keepdims=True)
    if np.mean(seen[1] ** 2) < _ABOVE_NOISE * run.scatter**2 * trace.step / width:
        return 0.0
    # Hunting may hide the wave in the lead-in, and half a cycle of it in the still water then has to do.
    alone = turns[turns * after.duration > np.pi]
    waves = [*_fits(turns, times, seen), *_fits(alone, times[1:], seen[1:])]
    effects = (run.solution.effect(np.real(size * np.exp(1j * turn * trace.time))) for turn, size in waves)
    return max(map(abs, effects), default=0.0)


def _fits(turns: Floats, times: Floats, seen: Floats) -> list[tuple[float, complex]]:
    """Return the waves that explain some windows, a row each, as rad/s and complex amplitude.

    There are none unless they explain the last window.
    """
    if not turns.size:
        return []
    phases = turns[:, None, None] * times
    shapes = np.stack([np.cos(phases), -np.sin(phases)], axis=-1)
    shapes = (shapes - shapes.mean(axis=2, keepdims=True)).reshape(turns.size, -1, 2)
    sizes = np.linalg.pinv(shapes) @ seen.ravel()
    left = (seen.ravel() - np.einsum("tpk,tk->tp", shapes, sizes)) ** 2
    misfits = left.mean(axis=1)
    if left[misfits.argmin(), -_POINTS:].mean() > _LEFT * np.mean(seen[-1] ** 2):
        return []
    return [(turns[n], complex(*sizes[n])) for n in np.flatnonzero(misfits <= _AS_GOOD * misfits.min())]
