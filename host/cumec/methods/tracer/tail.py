"""The end of a wave that the record cuts off."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cumec.errors import CumecError
from cumec.methods.steady import Floats
from cumec.methods.tracer.background import Background
from cumec.methods.tracer.probe import Trace


@dataclass(frozen=True)
class Tail:
    """The concentration above the background after the record's end."""

    time: Floats
    excess: Floats

    @property
    def area(self) -> float:
        """∫C dt [kg·s/m³]."""
        return float(np.trapezoid(self.excess, self.time))


def extrapolate(trace: Trace, known: Background, peak: int, *, may_drift: bool) -> tuple[Background, Tail]:
    """Fit the last of the fall as A·exp(−as − bs²), which covers exponential and Gaussian tails.

    With no clean water after the wave, a drift has to be fitted along with it.
    """
    time, excess = trace.coarse_time, trace.smooth - known.at(trace.coarse_time)
    height = excess[peak]
    first = max(peak + int(np.argmax(excess[peak:] < 0.7 * height)), (peak + time.size) // 2 - 1)
    if excess[-1] > 0.5 * height or time.size - first < 3:
        raise CumecError(
            f"the record ends at {time[-1]:g} s, with the tail cut off before the wave has passed. Record "
            'for longer or, if the tracer was fed steadily, set injection = "constant-rate".'
        )
    length = time[-1] - time[first]
    before = (
        np.flatnonzero((time >= known.windows[0][0]) & (time <= known.windows[0][1])) if may_drift else []
    )
    rows = np.concatenate([before, np.arange(first, time.size)]).astype(int)
    s = (time[rows] - time[first]) / length
    flat = replace(known, slope=0.0) if may_drift else known
    seen = (trace.coarse[rows] - flat.at(time[rows])) / height
    across = (time[rows] - known.time) / length
    shape, _ = _fitted(s, (trace.coarse[rows] - known.at(time[rows])) / height, None)
    if may_drift and rows.size > 8:
        drifting, error = _fitted(s, seen, across)
        slope, error = drifting[3] * height / length, error * height / length
        # A tail of another shape would pass for a drift, so the water before it must bear the drift out.
        watched = known.windows[0][1] - known.windows[0][0]
        doubt = 3 * known.slope_error + trace.resolution / watched if len(before) > 4 else math.inf
        if abs(slope) > 3 * error and abs(slope - known.slope) < doubt:
            error = math.hypot(error, (slope - known.slope) / 2) if len(before) > 4 else error
            shape, known = drifting, replace(known, slope=slope)
        known = replace(known, slope_error=min(error, known.slope_error) if len(before) > 4 else error)
    beyond = 1 + np.concatenate([[0], np.geomspace(1e-3, 30, 300)])
    return known, Tail(time[first] + beyond * length, height * _fall(beyond, shape))


def _fall(s: Floats, shape: Floats) -> Floats:
    after = np.maximum(s, 0)
    return np.where(s >= 0, shape[0] * np.exp(-shape[1] * after - shape[2] * after**2), 0.0)


def _fitted(s: Floats, seen: Floats, across: Floats | None) -> tuple[Floats, float]:
    """Return A, a, b and perhaps the drift, with the standard uncertainty of the last."""
    from scipy.optimize import least_squares

    def residuals(unknowns: Floats) -> Floats:
        return _fall(s, unknowns) - seen + (0 if across is None else unknowns[3] * across)

    count = 3 if across is None else 4
    start = [max(float(seen[s >= 0][0]), 1e-4), 2.0, 0.1, 0.0][:count]
    bounds = ([0, 0.2, 0, -np.inf][:count], [2, 100, 100, np.inf][:count])
    fit = least_squares(residuals, start, bounds=bounds, gtol=1e-14)
    variance = np.linalg.pinv(fit.jac.T @ fit.jac)[-1, -1] * 2 * fit.cost / max(s.size - count, 1)
    return fit.x, math.sqrt(max(variance, 0))
