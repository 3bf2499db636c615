"""A calibration with its checks."""

import math
from collections.abc import Sequence

import numpy as np

from cumec.methods.plot import Band, Curve, Layer, Panel
from cumec.methods.readings import carried_checks, gravest_checks, listed, notes_of, value_of
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import coverage_factor, expanded_percent
from cumec.methods.winter_kennedy.calibration import (
    Calibration,
    Floats,
    Point,
    calibrate,
    curve_layers,
    labels_of,
    logarithms,
)

EXPONENT_LIMITS = (0.48, 0.52)
_LEAST_OUTLIER = 0.002
"""A point this near the curve is no outlier, however well the others agree."""


def fit(
    points: Sequence[Point],
    n: float | None = None,
    *,
    reference_percent: float | None = None,
    exponent_limits: tuple[float, float] = EXPONENT_LIMITS,
) -> Result:
    """Calibrate the index taps, with n free unless it is given. The value is k.

    k and n are so closely correlated that k alone says little. The budget is therefore that of k at the
    stated n, which is also that of the discharge in the middle of the calibrated range.
    """
    curve = calibrate(points, n, reference_percent)
    labels = labels_of(points)
    x, y = logarithms(points)
    residuals = y - np.log(curve.discharge(np.exp(x)))
    dof = len(points) - 1 - (n is None)
    scatter = 100 * math.sqrt(residuals @ residuals / dof) if dof else None
    outlying = _outliers(x, residuals, free=n is None)
    rows = [
        {
            "point": labels[i],
            "index_pa": value_of(point.index),
            "reference_m3s": value_of(point.discharge),
            "fitted_m3s": float(curve.discharge(value_of(point.index))),
            "deviation_percent": round(100 * math.expm1(residuals[i]), 3),
            "band_percent": round(expanded_percent(curve.scatter_at(value_of(point.index))), 3),
            "outlier": i in outlying,
        }
        for i, point in enumerate(points)
    ]
    carried = gravest_checks(
        (label, [*carried_checks(point.index, "index"), *carried_checks(point.discharge, "reference")])
        for label, point in zip(labels, points, strict=True)
    )
    details = {
        "n": curve.n,
        "exponent": "free" if n is None else "fixed",
        "n_uncertainty": curve.n_standard * coverage_factor(dof or math.inf) if n is None else None,
        "scatter_percent": scatter,
        "index_range_pa": curve.index_range,
        "points": rows,
    }
    checks = [
        exponent_check(curve.n, exponent_limits),
        *_point_checks(dof, scatter, [labels[i] for i in outlying]),
        *carried,
    ]
    notes = [*notes_of(point.index for point in points), _site_lines(curve, x)]
    panels = _panels(curve, np.exp(x), np.exp(y), outlying)
    return Result(
        "winter-kennedy fit", "k", curve.k, curve.budget_at(curve.centre), checks, details, notes, panels
    )


def exponent_check(n: float, limits: tuple[float, float]) -> Check:
    """Judge n against the nearer of its limits."""
    low, high = limits
    advice = (
        f"n is expected between {low:g} and {high:g}. Check the index sensor's zero, bleed the taps' lines, "
        "and check the reference at the lowest and highest load."
    )
    if n < (low + high) / 2:
        return Check.at_least("exponent", n, warn=low, fail=low - 0.1, advice=advice)
    return Check.at_most("exponent", n, warn=high, fail=high + 0.1, advice=advice)


def _point_checks(dof: int, scatter: float | None, outliers: Sequence[str]) -> list[Check]:
    few = "There are too few points to show a bad one. Add points over the whole range of load."
    checks = [Check.at_least("spare_points", dof, warn=2, advice=few)]
    if scatter is None:
        return checks
    wide = "The points do not lie on one curve. Check the columns and the taps' lines, and repeat the runs."
    far = f"The others do not bear out {listed(outliers)}. Repeat it, or leave it out with --exclude."
    return [
        *checks,
        Check.at_most("scatter", scatter, "%", warn=1, fail=5, advice=wide),
        Check.at_most("outliers", len(outliers), warn=0, advice=far if outliers else ""),
    ]


def _outliers(x: Floats, residuals: Floats, *, free: bool) -> list[int]:
    """Return the points that Grubbs' test at 95 % singles out, one after another.

    Each is judged by a fit of the others, so that it cannot hide behind the scatter that it causes.
    """
    from scipy.special import stdtrit

    kept = list(range(x.size))
    found: list[int] = []
    while (dof := len(kept) - 2 - free) >= 1 and len(found) < x.size / 4:
        across, left = x[kept] - x[kept].mean(), residuals[kept] - residuals[kept].mean()
        leverage = np.full(len(kept), 1 / len(kept))
        if free and across.any():
            left = left - across * (across @ left) / (across @ across)
            leverage += across**2 / (across @ across)
        room = np.maximum(1 - leverage, 1e-9)
        others = np.sqrt(np.maximum(left @ left - left**2 / room, 1e-24) / dof)
        studentised = np.where(abs(left) > _LEAST_OUTLIER * room, abs(left) / np.sqrt(room) / others, 0)
        if studentised.max() <= stdtrit(dof, 1 - 0.025 / len(kept)):
            break
        found.append(kept.pop(int(studentised.argmax())))
    return sorted(found)


def _site_lines(curve: Calibration, x: Floats) -> str:
    low, high = math.exp(x.min()), math.exp(x.max())
    widest = max(expanded_percent(curve.budget_at(end)) for end in (low, high))
    return (
        "k is for Q in m³/s and Δp in Pa, and its uncertainty holds at this n. To use the calibration, "
        "put these lines under [winter_kennedy] in the site file:\n"
        f"k = {curve.k:.7g}\nn = {curve.n:.7g}\nrange = [{low:.6g}, {high:.6g}]\n"
        f"uncertainty.calibration = {widest:.2f}"
    )


def _panels(curve: Calibration, index: Floats, discharge: Floats, outlying: list[int]) -> list[Panel]:
    deviation = 100 * (discharge / curve.discharge(index) - 1)
    grid = np.linspace(0.9 * index.min(), 1.05 * index.max(), 60)
    band = np.array([expanded_percent(curve.scatter_at(each)) for each in grid])

    def points(values: Floats) -> list[Layer]:
        flagged = [Curve(index[outlying] / 1e3, values[outlying], "outlier", "flagged")] if outlying else []
        return [Curve(index / 1e3, values, "reference", "points"), *flagged]

    above = [*curve_layers(curve, grid[0], grid[-1]), *points(discharge)]
    below = [Band(grid / 1e3, -band, band, "95 %, the fit alone"), *points(deviation)]
    return [
        Panel("Calibration", "index pressure [kPa]", "discharge [m³/s]", above),
        Panel("Deviation from the curve", "index pressure [kPa]", "deviation [%]", below),
    ]
