"""The efficiency curve, as numbers and as a plot."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cumec.methods.efficiency.machine import Machine, curve_through
from cumec.methods.plot import Curve, Layer, Panel
from cumec.methods.result import Result

_SAME_LOAD = 1.02
"""Points whose loads are within this ratio are repeats of each other."""


def by_discharge(machine: Machine) -> bool:
    """Return whether the load is measured as discharge, as is usual for a pump, and not as power."""
    return machine.guarantee.by == "discharge" if machine.guarantee else machine.kind == "pump"


def load_of(result: Result, machine: Machine) -> float:
    """Return a point's load, at rated head if it could be converted."""
    if by_discharge(machine):
        return result.details.get("converted_discharge_m3s", result.details["discharge_m3s"])
    return result.details.get("converted_power_w", result.details["shaft_power_w"])


def is_comparable(result: Result, machine: Machine) -> bool:
    """Return whether a point is valid, and at a head where it belongs on the curve."""
    return result.status != "fail" and (machine.rated_head is None or "converted_power_w" in result.details)


def measured_curve(results: Sequence[Result], machine: Machine, at: ArrayLike) -> NDArray[np.float64]:
    """Return the efficiency [%] between the points, with the repeats of each load averaged."""
    groups: list[list[tuple[float, float]]] = []
    for point in sorted((load_of(r, machine), r.value) for r in results if is_comparable(r, machine)):
        if groups and point[0] <= _SAME_LOAD * groups[-1][0][0]:
            groups[-1].append(point)
        else:
            groups.append([point])
    if not groups:
        return np.full(np.shape(at), np.nan)
    loads, values = np.transpose([np.mean(group, axis=0) for group in groups])
    return curve_through(loads, values, at)


def efficiency_panel(results: Sequence[Result], machine: Machine, name: str = "efficiency") -> Panel:
    """Return the points with their uncertainty, the curve through them, and the guarantee."""
    label, scale = ("discharge [m³/s]", 1.0) if by_discharge(machine) else ("shaft power [MW]", 1e6)
    loads = np.array([load_of(result, machine) for result in results])
    values = np.array([result.value for result in results])
    errors = values * [result.uncertainty_percent / 100 for result in results]
    good = np.array([is_comparable(result, machine) for result in results])
    layers: list[Layer] = []
    if good.any():
        layers.append(Curve(loads[good] / scale, values[good], "measured, 95 %", "points", errors[good]))
    if good.sum() > 1:
        grid = np.linspace(loads[good].min(), loads[good].max(), 100)
        layers.append(Curve(grid / scale, measured_curve(results, machine, grid), "curve"))
    if not good.all():
        layers.append(Curve(loads[~good] / scale, values[~good], "not valid, or off rated head", "flagged"))
    if promise := machine.guarantee:
        grid = np.unique(np.linspace(min(promise.loads), max(promise.loads), 100))
        promised = curve_through(promise.loads, promise.efficiencies, grid)
        layers.append(Curve(grid / scale, promised, "guarantee", "dashed" if grid.size > 1 else "points"))
    title = name.capitalize() + (f" at {machine.rated_head:g} m" if machine.rated_head else "")
    return Panel(title, label, f"{name} [%]", layers)
