"""Discharge from an index pressure."""

import math
from collections.abc import Mapping
from dataclasses import replace

from cumec.errors import CumecError, located
from cumec.methods.plot import Curve, Panel, Span
from cumec.methods.propagation import beyond, worth_showing
from cumec.methods.readings import (
    Reading,
    carried_checks,
    gravest_checks,
    notes_of,
    random_sources,
    source_of,
    value_of,
)
from cumec.methods.result import Check, Result, judged_as_a_whole
from cumec.methods.uncertainty import Source
from cumec.methods.winter_kennedy.calibration import Calibration, curve_layers, index_value
from cumec.methods.winter_kennedy.checks import COEFFICIENT, EXPONENT_ERROR, EXTRAPOLATION
from cumec.methods.winter_kennedy.zero import ZERO_SOURCE

_DEFAULT_INDEX_PERCENT = 0.5
_DEFAULT_STABILITY_PERCENT = 0.3
_LEAST_FULL_LOAD_INDEX = 3000.0
"""No large unit's taps give less at full load [Pa]."""


def apply(calibration: Calibration, index: Reading, *, stability_percent: float | None = None) -> Result:
    """Return the discharge Q = k·Δpⁿ [m³/s].

    Parameters
    ----------
    index : The index pressure Δp [Pa], with its zero taken off.
    stability_percent : How far the taps may have moved from their calibration, at 95 % [% of Q].

    References
    ----------
    The law is Winter and Kennedy's (1933), as the Sejong study quotes it.

    >>> apply(Calibration(k=0.3), 10_000).value
    30.0
    """
    pressure, n = index_value(index), calibration.n
    series = index if isinstance(index, Result) else Result("", "", index)
    drift, outside = stability(stability_percent), _outside(calibration, pressure)
    budget = [
        # Whatever the scatter did to the curve, it does to every discharge read from it.
        *(replace(source, kind="systematic") for source in calibration.budget_at(pressure)),
        *worth_showing([Source.stated("extrapolation", None, 100 * EXPONENT_ERROR * outside)]),
        drift,
        *(beyond(calibration.repeatability, drift.standard_percent) if calibration.repeatability else ()),
        *_index_sources(series, n),
    ]
    notes = notes_of([index])
    if calibration.index_range is None:
        notes.append("Extrapolation is not checked. Give the calibrated `winter_kennedy.range`.")
    result = Result(
        "winter-kennedy",
        "discharge_m3s",
        float(calibration.discharge(pressure)),
        budget,
        [*_checks(calibration, pressure), *carried_checks(index, "index")],
        {"index_pa": pressure, "k": calibration.k, "n": n, **series.details},
        notes,
        [*series.panels, _panel(calibration, [pressure])],
    )
    return judged_as_a_whole(result)


def stability(percent: float | None) -> Source:
    """Return the budget's line for how far the taps may have moved."""
    return Source.stated("stability of the taps", percent, _DEFAULT_STABILITY_PERCENT)


def apply_to_points(
    calibration: Calibration, points: Mapping[str, Reading], *, stability_percent: float | None = None
) -> Result:
    """Return the highest discharge [m³/s] at labelled index pressures [Pa], and a row of `apply` for each."""
    if not points:
        raise CumecError("there are no points. Give at least one index pressure.")
    results = {}
    for label, index in points.items():
        with located(f"point {label}"):
            results[label] = apply(calibration, index, stability_percent=stability_percent)
    rows = [
        {
            "point": label,
            "index_pa": result.details["index_pa"],
            "discharge_m3s": result.value,
            "uncertainty_percent": round(result.uncertainty_percent, 3),
            "status": result.status,
        }
        for label, result in results.items()
    ]
    return replace(
        max(results.values(), key=value_of),
        key="highest_discharge_m3s",
        checks=gravest_checks((label, result.checks) for label, result in results.items()),
        details={"k": calibration.k, "n": calibration.n, "points": rows},
        notes=notes_of(results.values()),
        panels=[_panel(calibration, [value_of(index) for index in points.values()])],
    )


def _index_sources(index: Result, n: float) -> list[Source]:
    zero = replace(index, budget=[source for source in index.budget if source.name == ZERO_SOURCE])
    rest = replace(index, budget=[source for source in index.budget if source.name != ZERO_SOURCE])
    assumed = Source.stated("index sensor", None, _DEFAULT_INDEX_PERCENT, sensitivity=n)
    return [
        *(source_of(rest, assumed.name, "systematic", n) or [assumed]),
        *source_of(zero, ZERO_SOURCE, "systematic", n),
        *random_sources(rest, "index pressure", n),
    ]


def _outside(calibration: Calibration, pressure: float) -> float:
    """Return how far ln Δp lies beyond the calibrated range."""
    low, high = calibration.index_range or (pressure, pressure)
    return math.log(max(low / pressure, pressure / high, 1))


def _checks(calibration: Calibration, pressure: float) -> list[Check]:
    most = float(calibration.discharge(max(pressure, _LEAST_FULL_LOAD_INDEX)))
    checks = [COEFFICIENT.judge(most, "No unit passes as much water as this k gives for Δp in Pa.")]
    if calibration.index_range is None:
        return checks
    low, high = calibration.index_range
    finding = (
        f"The index pressure lies outside the calibrated {low:.0f} to {high:.0f} Pa, where the curve may not "
        "hold."
    )
    further = 100 * math.expm1(calibration.n * _outside(calibration, pressure))
    return [*checks, EXTRAPOLATION.judge(further, finding)]


def _panel(calibration: Calibration, pressures: list[float]) -> Panel:
    known = calibration.index_range or ()
    layers = curve_layers(calibration, 0.8 * min([*pressures, *known]), 1.1 * max([*pressures, *known]))
    layers.append(Curve([p / 1e3 for p in pressures], calibration.discharge(pressures), "measured", "points"))
    if known:
        layers.append(Span(known[0] / 1e3, known[1] / 1e3, "calibrated"))
    return Panel("On the calibration", "index pressure [kPa]", "discharge [m³/s]", layers)
