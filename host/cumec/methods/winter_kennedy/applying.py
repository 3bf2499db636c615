"""Discharge from an index pressure."""

from collections.abc import Mapping
from dataclasses import replace

from cumec.errors import CumecError, located
from cumec.methods.plot import Curve, Panel, Span
from cumec.methods.readings import Reading, carried_checks, gravest_checks, notes_of, source_of, value_of
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source
from cumec.methods.winter_kennedy.calibration import Calibration, curve_layers, index_value

_DEFAULT_INDEX_PERCENT = 0.5
_DEFAULT_STABILITY_PERCENT = 0.3


def apply(calibration: Calibration, index: Reading, *, stability_percent: float | None = None) -> Result:
    """Return the discharge at an index pressure [Pa].

    `stability_percent` is how far the taps may have moved from their calibration, at 95 %.

    >>> apply(Calibration(k=0.3), 10_000).value
    30.0
    """
    pressure, n = index_value(index), calibration.n
    sensor = source_of(index, "index sensor", "systematic", n) or [
        Source.stated("index sensor", None, _DEFAULT_INDEX_PERCENT, sensitivity=n)
    ]
    budget = [
        # Whatever the scatter did to the curve, it does to every discharge read from it.
        *(replace(source, kind="systematic") for source in calibration.budget_at(pressure)),
        Source.stated("stability of the taps", stability_percent, _DEFAULT_STABILITY_PERCENT),
        *sensor,
        *source_of(index, "mean index pressure", "random", n),
    ]
    series = index if isinstance(index, Result) else Result("", "", index)
    notes = notes_of([index])
    if calibration.index_range is None:
        notes.append("Extrapolation is not checked; give the calibrated `range` under [winter_kennedy].")
    return Result(
        "winter-kennedy",
        "discharge_m3s",
        float(calibration.discharge(pressure)),
        budget,
        [*_extrapolation(calibration, pressure), *carried_checks(index, "index")],
        {"index_pa": pressure, "k": calibration.k, "n": n, **series.details},
        notes,
        [*series.panels, _panel(calibration, [pressure])],
    )


def apply_to_points(
    calibration: Calibration, points: Mapping[str, Reading], *, stability_percent: float | None = None
) -> Result:
    """Return the discharges at labelled index pressures [Pa]. The value is the highest of them."""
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


def _extrapolation(calibration: Calibration, pressure: float) -> list[Check]:
    if calibration.index_range is None:
        return []
    low, high = calibration.index_range
    beyond = 100 * (max(low / pressure, pressure / high, 1) ** calibration.n - 1)
    advice = (
        f"The index pressure lies outside the calibrated {low:.0f} to {high:.0f} Pa, where the curve "
        "may not hold. Check its unit, or calibrate at this load too."
    )
    return [Check.at_most("extrapolation", beyond, "%", warn=1, fail=100, advice=advice)]


def _panel(calibration: Calibration, pressures: list[float]) -> Panel:
    known = calibration.index_range or ()
    layers = curve_layers(calibration, 0.8 * min([*pressures, *known]), 1.1 * max([*pressures, *known]))
    layers.append(Curve([p / 1e3 for p in pressures], calibration.discharge(pressures), "measured", "points"))
    if known:
        layers.append(Span(known[0] / 1e3, known[1] / 1e3, "calibrated"))
    return Panel("On the calibration", "index pressure [kPa]", "discharge [m³/s]", layers)
