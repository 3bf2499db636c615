"""A delay between the upstream and the downstream sensors, from their tubing, their filters or their clocks.

All of a penstock feels a closure at once, and its after-waves are standing waves. So the two sensors should
move in step. The corners of the closure's pulse give the delay roughly, and the waves' phase gives it finely
but for whole periods.
"""

import math
from typing import NamedTuple

import numpy as np

from cumec.methods.gibson.record import Record, mean_trace
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.gibson.waves import Waves, phasor

LONGEST_DELAY = 0.6
"""More than this is not looked for [s]."""

# A delay is taken out if it is this many standard uncertainties, and budgeted from the second.
_SIGNIFICANT, _SUSPECTED = 3.0, 2.0
# The fit reaches this share beyond the closure, and follows no more than so many waves.
_MARGIN, _MOST_WAVES = 0.15, 40
_LAGS, _POINTS, _MOST_STEPS = 49, 300, 4000
# The pressures are averaged over these shares of the fit, or over a wave. Its misfit then has about so many
# independent parts.
_SMOOTHING, _INDEPENDENT = (1 / 40, 1 / 80), 20
# The fit needs so many of the longest delays, and so many samples.
_FEWEST_DELAYS, _FEWEST_SAMPLES = 8, 32
# The corners match if the fit leaves less than this share of the upstream ones, r.m.s.
_MATCH = 0.6
# A lag fits about as well as the best if it leaves no more than this many times its misfit.
_AS_WELL = 3.0
# A fit of computed signals is perfect between two lags, but is believed only to this share of the best lag's.
_LEAST_MISFIT = 0.01


class Delay(NamedTuple):
    """By how much the upstream sensors are late, and the standard uncertainty of that [s]."""

    seconds: float
    error: float

    @property
    def significant(self) -> bool:
        return abs(self.seconds) > _SIGNIFICANT * self.error

    @property
    def suspected(self) -> bool:
        return abs(self.seconds) > _SUSPECTED * self.error


def _sides(record: Record, span: Window) -> tuple[Trace, Trace]:
    count = record.steps(span, _MOST_STEPS)
    return mean_trace(record.upstream, span, count), mean_trace(record.downstream, span, count)


def delay_in_closure(record: Record, window: Window, period: float) -> Delay | None:
    """Return the lag at which the corners of the two sensors' pulses match best, if they match at any.

    The whole pulse will not do: friction and a surge skew a rounded one just as a delay would.
    """
    span = Window(window.start - 2 * LONGEST_DELAY, window.end + 2 * LONGEST_DELAY).inside(record.span)
    if span.duration < max(_FEWEST_DELAYS * LONGEST_DELAY, _FEWEST_SAMPLES * record.step):
        return None
    widths = {max(period, share * span.duration, 2 * record.step) for share in _SMOOTHING}
    sides = _sides(record, span)
    rough, *fine = (_by_corners(*sides, width) for width in sorted(widths, reverse=True))
    if not (rough and fine and fine[0]):
        return rough
    # A delay is the same however the pressures are averaged, and a skew is not.
    best = min(rough, fine[0], key=lambda each: each.error)
    return Delay(best.seconds, math.hypot(best.error, (rough.seconds - fine[0].seconds) / _SIGNIFICANT))


def _by_corners(upstream: Trace, downstream: Trace, width: float) -> Delay | None:
    upstream, downstream = upstream.averaged(width), downstream.averaged(width)
    times = np.linspace(upstream.start + LONGEST_DELAY, upstream.end - LONGEST_DELAY, _POINTS)
    lags, short = np.linspace(-LONGEST_DELAY, LONGEST_DELAY, _LAGS), width / 2
    pulse, shifted = downstream.around(times, short), upstream.around(times + lags[:, None], short)
    apart = int(np.clip(round(short / (times[1] - times[0])), 1, _POINTS // 5))
    others = _bends(np.array([*_slow_shapes(pulse - shifted[_LAGS // 2]), pulse]), apart)
    basis, shifted = np.linalg.qr(others.T)[0], _bends(shifted, apart)
    misfits = ((shifted - shifted @ basis @ basis.T) ** 2).sum(axis=1)
    # A rope matches itself a period later too. Of lags that fit about as well, the shortest is taken.
    beside = np.pad(misfits, 1, constant_values=np.inf)
    fitting = np.flatnonzero(
        (misfits <= np.minimum(beside[:-2], beside[2:])) & (misfits <= _AS_WELL * misfits.min())
    )
    best = int(fitting[np.abs(lags[fitting]).argmin()])
    if not 0 < best < _LAGS - 1 or misfits[best] >= (_MATCH * (shifted[best] @ basis[:, -1])) ** 2:
        return None
    (before, least, after), step = misfits[best - 1 : best + 2], float(lags[1] - lags[0])
    bend = before - 2 * least + after
    lowest = max(least - (before - after) ** 2 / (8 * bend), _LEAST_MISFIT * least)
    error = step * math.sqrt(2 * lowest / bend / _INDEPENDENT)
    return Delay(float(lags[best] + step * (before - after) / (2 * bend)), error)


def _bends(rows: Floats, apart: int) -> Floats:
    """Return the second differences of each row, over so many places."""
    return rows[:, 2 * apart :] - 2 * rows[:, apart:-apart] + rows[:, : -2 * apart]


def _slow_shapes(difference: Floats) -> list[Floats]:
    """Return what else moves a pressure in a closure: friction, the velocity head, and a surge."""
    place = np.linspace(-1, 1, difference.size)
    stopped = np.cumsum(difference - np.linspace(difference[0], difference[-1], difference.size))
    stopped /= max(float(np.abs(stopped).max()), 1e-300)
    return [place**2, np.cumsum(stopped) / place.size, stopped, stopped**2]


def _delay_in_waves(record: Record, waves: Waves) -> Delay | None:
    period = waves.period
    span = Window(waves.window.start, min(waves.window.end, waves.window.start + _MOST_WAVES * period))
    passes = 2 if span.duration > 2.5 * period else 1
    upstream, downstream = (phasor(each, period, period, passes).values for each in _sides(record, span))
    cross, power = np.vdot(downstream, upstream), np.linalg.norm(upstream) * np.linalg.norm(downstream)
    if not abs(cross) > power / 2:
        return None
    scatter = math.sqrt(max((power / abs(cross)) ** 2 - 1, 0) / max(span.duration / period - 2, 1))
    # A wave that dies carries energy along the pipe, and that turns its phase by up to δ/2π.
    error = math.hypot(scatter, waves.decrement / (2 * math.pi) / 2)
    return Delay(-float(np.angle(cross)) * period / (2 * math.pi), error * period / (2 * math.pi))


def measured_delay(record: Record, closure: Window, waves: Waves | None) -> Delay | None:
    """Return the delay between two sensors, or None if the record does not show it."""
    if not record.upstream or max(each.clock_error for each in record.sensors) > LONGEST_DELAY:
        return None
    period = waves.period if waves else 0.0
    margin = max(_MARGIN * closure.duration, 2 * period)
    rough = delay_in_closure(record, Window(closure.start - margin, closure.end + margin), period)
    fine = _delay_in_waves(record, waves) if waves else None
    if not (rough and fine):
        return rough or fine
    if rough.significant:
        fine = Delay(fine.seconds + period * round((rough.seconds - fine.seconds) / period), fine.error)
    if abs(rough.seconds - fine.seconds) < _SIGNIFICANT * math.hypot(rough.error, fine.error):
        return min(rough, fine, key=lambda each: each.error)
    # Unequal damping turns the phase less than it delays the pulse, and a slow rate makes the period a false
    # one.
    return rough if rough.significant else Delay(0.0, rough.error)
