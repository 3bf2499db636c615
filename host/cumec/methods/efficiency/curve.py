"""The efficiency over the range of load: absolute, or relative from an index test."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cumec.errors import CumecError, located
from cumec.methods.efficiency.machine import Guarantee, Machine
from cumec.methods.efficiency.panels import (
    by_discharge,
    efficiency_panel,
    is_comparable,
    load_of,
    measured_curve,
)
from cumec.methods.efficiency.point import OperatingPoint, efficiency, guarantee_check
from cumec.methods.readings import Reading, gravest_checks, notes_of, positive, value_of
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source

_FURTHEST_POINT = 0.1
"""How far a guaranteed load may be from the nearest valid point, as a share of the highest such load."""
_USUAL_PEAK = 92.0
_EXPONENT_ERROR = 0.02
"""How far an uncalibrated exponent may be from the true one."""
_DEFAULT_REPEATABILITY_PERCENT = 0.3
_COLUMNS = ("discharge_m3s", "net_head_m", "shaft_power_w")
_CONVERTED = ("point", "converted_", "guaranteed_", "margin_")


def efficiency_curve(points: Sequence[OperatingPoint], machine: Machine | None = None) -> Result:
    """Return the peak efficiency [%], with a table of all points and their curve against the guarantee.

    >>> points = [OperatingPoint(60, 51e6, 100, gravity=10), OperatingPoint(100, 90e6, 100, gravity=10)]
    >>> [round(row["efficiency_percent"]) for row in efficiency_curve(points).details["points"]]
    [85, 90]
    """
    machine = machine or Machine()
    results = _each(points, machine)
    curve = _gathered(results, machine, "efficiency")
    if machine.guarantee is None:
        return curve
    details, checks = _against(machine.guarantee, results, machine)
    return replace(curve, details={**curve.details, **details}, checks=[*curve.checks, *checks])


def relative_efficiency(
    points: Sequence[OperatingPoint], machine: Machine | None = None, *, n: float = 0.5
) -> Result:
    """Return each point's efficiency in percent of the best one's. The value is the best one's load.

    Each point's `discharge` holds its index pressure [Pa], and Q is taken as proportional to Δpⁿ. The
    velocity heads need a scale, which is set so that the peak equals the guarantee's, or 92 %.
    """
    machine = machine or Machine()
    if len(points) < 2:
        raise CumecError("an index test compares loads. Give at least two points, or calibrate the taps.")
    peak = max(machine.guarantee.efficiencies) if machine.guarantee else _USUAL_PEAK
    unjudged = replace(machine, guarantee=None)
    results, k = _scaled_to_peak(points, unjudged, n, peak)
    best = max(results, key=value_of)
    relative = [_relative(result, best, n) for result in results]
    curve = _gathered(relative, unjudged, "relative efficiency")
    shape = machine.guarantee and replace(
        machine.guarantee, efficiencies=[100 * each / peak for each in machine.guarantee.efficiencies]
    )
    note = (
        "An index test gives the shape of the curve, not its height. The index discharges assume a peak of "
        f"{peak:g} %, and prove nothing against a guarantee."
    )
    return replace(
        curve,
        key="best_shaft_power_w",
        value=best.details["shaft_power_w"],
        budget=[],
        details={"index_k": k, "n": n, **curve.details},
        notes=[*curve.notes, note],
        panels=[efficiency_panel(relative, replace(machine, guarantee=shape), "relative efficiency")],
    )


def _each(points: Sequence[OperatingPoint], machine: Machine) -> list[Result]:
    if not points:
        raise CumecError("there are no points. Give at least one.")
    results = []
    for number, point in enumerate(points, 1):
        label = point.label or str(number)
        with located(f"point {label}"):
            results.append(efficiency(replace(point, label=label), machine))
    return results


def _gathered(results: Sequence[Result], machine: Machine, name: str) -> Result:
    best = max([result for result in results if result.status != "fail"] or results, key=value_of)
    prefix = {"discharge_m3s": "index_"} if name != "efficiency" else {}
    rows = [
        {
            "point": result.details["point"],
            **{prefix.get(key, "") + key: result.details[key] for key in _COLUMNS},
            f"{name.replace(' ', '_')}_percent": result.value,
            "uncertainty_percent": round(result.uncertainty_percent, 3),
            "status": result.status,
        }
        for result in results
    ]
    converted = [
        {key: value for key, value in result.details.items() if key.startswith(_CONVERTED)}
        for result in results
        if "converted_power_w" in result.details
    ]
    return Result(
        "efficiency",
        "peak_efficiency_percent",
        best.value,
        best.budget,
        gravest_checks((result.details["point"], result.checks) for result in results),
        {"best_point": best.details["point"], "points": rows}
        | ({"at_rated_head": converted} if converted else {}),
        notes_of(results),
        [efficiency_panel(results, machine, name)],
    )


def _against(
    promise: Guarantee, results: Sequence[Result], machine: Machine
) -> tuple[dict[str, Any], list[Check]]:
    measured = measured_curve(results, machine, promise.loads)
    # A curve across a wide hole would miss a peak that lies in it.
    tested = [load_of(result, machine) for result in results if is_comparable(result, machine)]
    nearest = abs(np.subtract.outer(promise.loads, tested)).min(axis=1, initial=np.inf)
    measured[nearest > _FURTHEST_POINT * max(promise.loads)] = np.nan
    rows = [
        {
            "discharge_m3s" if by_discharge(machine) else "shaft_power_w": load,
            "guaranteed_percent": promised,
            "measured_percent": value,
            "margin_percent": value - promised,
        }
        for load, promised, value in zip(promise.loads, promise.efficiencies, measured.tolist(), strict=True)
    ]
    advice = "Some guaranteed loads have no valid point near them, so there is no weighted mean. Add points."
    checks = [Check.at_most("untested_guarantees", int(np.isnan(measured).sum()), warn=0, advice=advice)]
    if np.isnan(measured).any():
        return {"guarantee": rows}, checks
    mean, promised = (float(np.average(v, weights=promise.weights)) for v in (measured, promise.efficiencies))
    # The points share their instruments, so the mean is no surer than each of them.
    uncertainty = float(np.mean([r.uncertainty_percent for r in results if is_comparable(r, machine)]))
    details = {"weighted_efficiency_percent": mean, "weighted_guarantee_percent": promised, "guarantee": rows}
    return details, [*checks, guarantee_check("weighted_guarantee", mean, promised, uncertainty)]


def _scaled_to_peak(
    points: Sequence[OperatingPoint], machine: Machine, n: float, peak: float
) -> tuple[list[Result], float]:
    """Find the k at which the best point has the assumed efficiency."""
    indices = [positive(p.discharge, "index pressure", "Leave that point out.") ** n for p in points]
    # So small a discharge has no velocity head; each round then corrects for the last one's.
    k, power = 1e-6 / max(indices), 1 if machine.kind == "turbine" else -1
    for _ in range(100):
        scaled = [
            replace(point, discharge=_index_discharge(point.discharge, k * index, n))
            for point, index in zip(points, indices, strict=True)
        ]
        results = _each(scaled, machine)
        excess = max(result.value for result in results) / peak
        if abs(excess - 1) < 1e-9:
            return results, k
        k *= excess**power
    raise CumecError("the velocity heads outweigh the static head. Check the sections' areas.")


def _index_discharge(index: Reading, discharge: float, n: float) -> Reading:
    if not isinstance(index, Result):
        return discharge
    budget = [replace(source, standard_percent=n * source.standard_percent) for source in index.budget]
    return replace(index, value=discharge, budget=budget)


def _relative(result: Result, best: Result, n: float) -> Result:
    """The instruments' errors of scale cancel in the ratio. A wrong exponent does not."""
    apart = math.log(result.details["discharge_m3s"] / best.details["discharge_m3s"]) / n
    budget = [
        Source.stated("exponent", None, 100 * _EXPONENT_ERROR, sensitivity=apart),
        Source.stated("repeatability", None, _DEFAULT_REPEATABILITY_PERCENT, kind="random"),
        *(source for each in (result, best) for source in each.budget if source.kind == "random"),
    ]
    return replace(result, value=100 * result.value / best.value, budget=[] if result is best else budget)
