"""The line or curve from a probe's reading to a concentration."""

import math
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from cumec.errors import CumecError
from cumec.methods.steady import Floats
from cumec.methods.uncertainty import Source, coverage_factor

_HIGHEST_DEGREE = 3
"""A cubic follows a probe that saturates. More would follow the standards' errors."""
_ROUNDING = 1e-9
"""A term smaller than this share of the span is the arithmetic's own."""
_UNSEEN_BEND_PERCENT = 3.0
"""Where the standards cannot show it, the slope may change by this much over a span's length, at 95 %."""


@dataclass(frozen=True)
class _Fit:
    """A polynomial by least squares, in a variable that runs from −1 to 1 over the standards."""

    curve: Polynomial
    covariance: Floats
    dof: int
    residuals: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats, degree: int) -> "_Fit":
        powers = np.vander(2 * (x - x.min()) / np.ptp(x) - 1, degree + 1, increasing=True)
        solver, dof = np.linalg.pinv(powers), x.size - degree - 1
        residuals = y - powers @ solver @ y
        covariance = residuals @ residuals / max(dof, 1) * solver @ solver.T
        return cls(Polynomial(solver @ y, (x.min(), x.max())), covariance, dof, residuals)

    @property
    def needed(self) -> bool:
        """Whether the highest term is significant at 95 %, and the curve never turns back."""
        term, slopes = abs(self.curve.coef[-1]), self.curve.deriv().linspace()[1]
        if self.dof < 1 or term < _ROUNDING * abs(self.curve.coef[1]) or slopes.min() * slopes.max() <= 0:
            return False
        return bool(term > coverage_factor(self.dof) * math.sqrt(self.covariance[-1, -1]))

    def terms(self, readings: ArrayLike) -> Floats:
        """Return what multiplies each coefficient. Beyond the standards, the curve goes on straight."""
        offset, scale = self.curve.mapparms()
        place, degrees = offset + scale * np.asarray(readings, float)[..., None], np.arange(len(self.curve))
        inside = place.clip(-1, 1)
        return inside**degrees + degrees * inside ** np.maximum(degrees - 1, 0) * (place - inside)

    def at(self, readings: ArrayLike) -> Floats:
        return self.terms(readings) @ np.asarray(self.curve.coef, float)


@dataclass(frozen=True)
class CalibrationLine:
    """C = slope·reading + intercept [kg/m³], or a curve where the standards show one.

    Only differences matter, since the background is taken off.
    """

    slope: float
    intercept: float
    span: tuple[float, float]
    """The lowest and highest concentration that was calibrated."""
    scatter: Source | None
    """The uncertainty of the straight line's slope, if there were more than two points."""
    misfit_percent: float
    """The largest distance of a point from the line or curve, in percent of the span."""
    _: KW_ONLY
    degree: int = 1
    """Of the polynomial that is used."""
    _fits: tuple[_Fit, ...] = field(default=(), repr=False, compare=False)
    """The polynomials of degree 1, 2 and so on, as far as the standards go."""

    def concentration(self, readings: ArrayLike) -> Floats:
        """Return the concentrations at some readings [kg/m³]."""
        if self.degree > 1:
            return self._fits[self.degree - 1].at(readings)
        return self.slope * np.asarray(readings, float) + self.intercept

    def bend_percent(self, clean: float, dosed: float) -> float:
        """Return by how much the straight line would miss the rise between two readings."""
        return 100 * float(self.slope * (dosed - clean) / self._rise(clean, dosed) - 1)

    def beyond_percent(self, reading: float) -> float:
        """Return how far a reading lies outside the standards, in percent of their span."""
        (low, high), level = self.span, float(self.concentration(reading))
        return 100 * max(level - high, low - level, 0) / (high - low)

    def sources(self, clean: float, dosed: float) -> list[Source]:
        """Return the uncertainty of the rise between two readings: by the fit, and by what it cannot see."""
        rise, found = self._rise(clean, dosed), [self.scatter] if self.scatter else []
        if self.degree > 1:
            fit = self._fits[self.degree - 1]
            weights = fit.terms(dosed) - fit.terms(clean)
            error = math.sqrt(weights @ fit.covariance @ weights)
            found = [Source("calibration line", 100 * error / abs(rise), dof=fit.dof)]
        if len(self._fits) > self.degree:
            other = np.diff(self._fits[self.degree].at([clean, dosed])).item()
            found.append(Source.bounded("shape of the calibration", 100 * (other / rise - 1)))
        if beyond := self.beyond_percent(dosed):
            found.append(Source.stated("beyond the standards", None, _UNSEEN_BEND_PERCENT * beyond / 100))
        return found

    def _rise(self, clean: float, dosed: float) -> float:
        return float(np.diff(self.concentration([clean, dosed])).item())


def calibration_line(readings: ArrayLike, concentrations: ArrayLike) -> CalibrationLine:
    """Fit a straight line to a probe's standards by least squares, or a curve if they need one.

    A second and then a third power are added, each only if Student's t shows it at 95 %.

    Parameters
    ----------
    readings : What the probe read in each standard, in its own unit.
    concentrations : Of the standards [kg/m³].

    References
    ----------
    JCGM 100, H.3, for the uncertainty of a calibration line.

    >>> round(calibration_line([300, 400, 500], [0, 0.05, 0.1]).slope, 9)
    0.0005
    """
    x, y = np.asarray(readings, float), np.asarray(concentrations, float)
    if x.shape != y.shape or x.size < 2 or not (0 < np.ptp(x) < math.inf and 0 < np.ptp(y) < math.inf):
        raise CumecError(
            "the calibration needs at least two points that differ in reading and concentration."
        )
    fits = tuple(_Fit.of(x, y, degree) for degree in range(1, min(np.unique(x).size, _HIGHEST_DEGREE + 2)))
    line, (intercept, slope) = fits[0], (fits[0].curve(0.0), fits[0].curve.deriv()(0.0))
    if abs(slope) * np.ptp(x) < 0.1 * np.ptp(y):
        raise CumecError("the calibration's concentrations do not follow its readings. Check the pairs.")
    degree = 1
    while degree < min(len(fits), _HIGHEST_DEGREE) and fits[degree].needed:
        degree += 1
    error = 100 * math.sqrt(line.covariance[1, 1]) / abs(line.curve.coef[1])
    return CalibrationLine(
        float(slope),
        float(intercept),
        (float(y.min()), float(y.max())),
        Source("calibration line", error, dof=line.dof) if line.dof else None,
        round(float(100 * abs(fits[degree - 1].residuals).max() / np.ptp(y)), 9),
        degree=degree,
        _fits=fits,
    )
