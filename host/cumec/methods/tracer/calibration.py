"""The straight line from a probe's reading to a concentration."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cumec.errors import CumecError
from cumec.methods.steady import Floats
from cumec.methods.uncertainty import Source


@dataclass(frozen=True)
class CalibrationLine:
    """C = slope·reading + intercept. Only the slope matters, since the background is taken off."""

    slope: float
    intercept: float
    span: tuple[float, float]
    """The lowest and highest concentration that was calibrated."""
    scatter: Source | None
    """The uncertainty of the slope, if there were more than two points."""
    misfit_percent: float
    """The largest distance of a point from the line, in percent of the span."""

    def concentration(self, readings: ArrayLike) -> Floats:
        """Return the concentrations at some readings."""
        return self.slope * np.asarray(readings, float) + self.intercept


def calibration_line(readings: ArrayLike, concentrations: ArrayLike) -> CalibrationLine:
    """Fit the line by least squares.

    >>> round(calibration_line([300, 400, 500], [0, 0.05, 0.1]).slope, 9)
    0.0005
    """
    x, y = np.asarray(readings, float), np.asarray(concentrations, float)
    if x.shape != y.shape or x.size < 2 or not (0 < np.ptp(x) < math.inf and 0 < np.ptp(y) < math.inf):
        raise CumecError(
            "the calibration needs at least two points that differ in reading and concentration."
        )
    across = x - x.mean()
    slope = float(across @ y / (across @ across))
    if abs(slope) * np.ptp(x) < 0.1 * np.ptp(y):
        raise CumecError("the calibration's concentrations do not follow its readings. Check the pairs.")
    residuals = y - y.mean() - slope * across
    scatter = None
    if dof := x.size - 2:
        error = math.sqrt(residuals @ residuals / dof / (across @ across))
        scatter = Source("calibration line", 100 * error / abs(slope), dof=dof)
    return CalibrationLine(
        slope,
        float(y.mean() - slope * x.mean()),
        (float(y.min()), float(y.max())),
        scatter,
        float(100 * abs(residuals).max() / np.ptp(y)),
    )
