"""An index test: the shape of the efficiency curve, and a Kaplan's cam, with no absolute discharge."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cumec.errors import CumecError, located
from cumec.methods.efficiency.budget import DISCHARGE
from cumec.methods.efficiency.curve import analysed, best_place, each_measured
from cumec.methods.efficiency.estimates import Tested
from cumec.methods.efficiency.machine import Machine, OperatingPoint
from cumec.methods.efficiency.smoothness import USUAL_SCATTER
from cumec.methods.readings import Reading, positive, value_of
from cumec.methods.result import Result
from cumec.methods.uncertainty import Source, expanded_percent
from cumec.methods.winter_kennedy.checks import EXPONENT_ERROR

_USUAL_PEAK = 92.0
_PEAK_PERCENT = 4.0
"""How far the assumed peak may be out, at 95 %. It reaches a relative efficiency by the velocity heads."""
_MOST_ROUNDS = 100


def relative_efficiency(
    points: Sequence[OperatingPoint], machine: Machine | None = None, *, n: float = 0.5
) -> Result:
    """Return each point's efficiency in percent of the best one's. The value is the best one's power [W].

    η ∝ P/(Δpⁿ·H). The velocity heads need a scale, which is set so that the peak equals the guarantee's, or
    92 %. Errors of scale cancel. A wrong exponent does not, though it leaves a Kaplan's best cam as it is.

    Parameters
    ----------
    points : Each one's `discharge` holds its index pressure Δp [Pa].
    n : The exponent in Q = k·Δpⁿ.

    References
    ----------
    The law is Winter and Kennedy's (1933), as the Sejong study quotes it.
    """
    machine = machine or Machine()
    if len(points) < 2:
        raise CumecError("an index test compares loads. Give at least two points, or calibrate the taps.")
    tested, k = scaled_to_peak(points, machine, n)
    lowest = min(value_of(point.discharge) for point in points)
    results = [_with_index(r, p.discharge, lowest, n) for r, p in zip(tested.results, points, strict=True)]
    tested = replace(tested, results=results, reference=best_place(results))
    curve, results_now = analysed(tested)
    budget = _widest_budget(replace(tested, results=results_now))
    best = next(each for each in results_now if each.details["point"] == curve.details["best_point"])
    note = (
        "An index test gives the shape of the curve, not its height. The index discharges assume a peak of "
        f"{_assumed_peak(machine):g} %, and prove nothing against a guarantee."
    )
    return replace(
        curve,
        key="best_shaft_power_w",
        value=best.details["shaft_power_w"],
        budget=[],
        details={"index_k": k, "n": n, **curve.details, "relative_budget": budget},
        notes=[*curve.notes, note],
    )


def _widest_budget(tested: Tested) -> list[dict[str, Any]]:
    """Return the budget of the valid point whose relative efficiency is the least certain."""
    places = tested.usable.tolist() or range(len(tested.points))
    budgets = {tested.points[place].label: tested.budget(tested.point(place)) for place in places}
    label = max(budgets, key=lambda each: expanded_percent(budgets[each]))
    return [
        {
            "point": label,
            "source": s.name,
            "kind": s.kind,
            "uncertainty_percent": s.percent,
            "default": s.default,
        }
        for s in budgets[label]
    ]


def _assumed_peak(machine: Machine) -> float:
    return max(machine.guarantee.efficiencies) if machine.guarantee else _USUAL_PEAK


def scaled_to_peak(points: Sequence[OperatingPoint], machine: Machine, n: float) -> tuple[Tested, float]:
    """Return the points at the k that gives the best one the assumed efficiency, and that k."""
    indices = []
    for number, point in enumerate(points, 1):
        with located(f"point {point.label or number}"):
            indices.append(positive(point.discharge, "index pressure", "Leave it out.") ** n)
    # So small a discharge has no velocity head; each round then corrects for the last one's.
    k, power = 1e-6 / max(indices), 1 if machine.kind == "turbine" else -1
    for _ in range(_MOST_ROUNDS):
        scaled = [
            replace(point, discharge=_index_discharge(point.discharge, k * index, n))
            for point, index in zip(points, indices, strict=True)
        ]
        tested = each_measured(scaled, machine)
        excess = float(tested.efficiencies.max()) / _assumed_peak(machine)
        if abs(excess - 1) < 1e-9:
            return tested, k
        k *= excess**power
    raise CumecError("the velocity heads outweigh the static head. Check the sections' areas.")


def _index_discharge(index: Reading, discharge: float, n: float) -> Result:
    read = index if isinstance(index, Result) else Result("mean", "mean", index)
    random = [replace(s, standard_percent=n * s.standard_percent) for s in read.budget if s.kind == "random"]
    return replace(read, value=discharge, budget=[*random, Source.stated("peak", None, _PEAK_PERCENT)])


def _with_index(result: Result, index: Reading, lowest: float, n: float) -> Result:
    """Keep the index's errors apart, so that each cancels between two points as far as it should."""
    own = [s for s in index.budget if s.kind == "systematic"] if isinstance(index, Result) else []
    names = {DISCHARGE: "assumed peak", "instrument": "index sensor"}
    budget = [
        *result.budget,
        *(replace(source, standard_percent=n * source.standard_percent) for source in own),
        Source.stated("exponent", None, 100 * EXPONENT_ERROR, sensitivity=math.log(value_of(index) / lowest)),
        USUAL_SCATTER,
    ]
    return replace(result, budget=[replace(s, name=names.get(s.name, s.name)) for s in budget])
