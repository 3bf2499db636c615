"""The efficiency at one operating point."""

import math
from dataclasses import replace
from typing import Any

from cumec.errors import CumecError
from cumec.methods.efficiency.budget import head_readings, missing_velocity_head, point_budget
from cumec.methods.efficiency.checks import TOO_HIGH, TOO_LOW
from cumec.methods.efficiency.conversion import conversion
from cumec.methods.efficiency.generator import losses
from cumec.methods.efficiency.guarantee import with_guarantee
from cumec.methods.efficiency.head import net_head
from cumec.methods.efficiency.machine import Machine, OperatingPoint
from cumec.methods.efficiency.panels import point_panel
from cumec.methods.readings import carried_checks, notes_of, positive, value_of
from cumec.methods.result import Check, Result, judged_as_a_whole
from cumec.methods.uncertainty import Source

IMPLAUSIBLE = "implausible efficiency"
NEAR_NO_LOAD = 0.35
"""Below this share of a test's highest discharge, any efficiency may be real."""

_USUAL_RANGE = (50.0, 95.0)
"""An efficiency that warns is probably out by at least its distance from this range [%]."""


def efficiency(point: OperatingPoint, machine: Machine | None = None) -> Result:
    """Return the efficiency of a turbine or a pump [%].

    η = P/(ρ·g·Q·H) for a turbine and its inverse for a pump, with P at the shaft. The details hold each
    part of the net head, the losses, and the point as converted to the rated speed and head.

    References
    ----------
    The Sejong paper, which quotes JEC 4002 for the conversion. The budget follows JCGM 100.

    >>> round(efficiency(OperatingPoint(discharge=100, power=90e6, head=100, gravity=10)).value, 6)
    90.0
    """
    machine = machine or Machine()
    result = with_guarantee(measured(point, machine), machine)
    return replace(result, panels=[point_panel(result, machine), *result.panels])


def measured(point: OperatingPoint, machine: Machine, *, near_no_load: bool = False) -> Result:
    """Return a point's efficiency, not yet set against the guarantee. Near no load, a low one is no fault."""
    discharge, power, head = _quantities(point, machine)
    lost = losses(machine, power, point.power_factor)
    shaft, hydraulic = lost.shaft_power, point.density * point.gravity * discharge * head
    value = 100 * (shaft / hydraulic if machine.kind == "turbine" else hydraulic / shaft)
    details: dict[str, Any] = {
        **({"point": point.label} if point.label else {}),
        "discharge_m3s": discharge,
        **_sides(point, discharge),
        "net_head_m": head,
        "power_w": power,
        **lost.details,
        "shaft_power_w": shaft,
        "hydraulic_power_w": hydraulic,
        "density_kgm3": point.density,
        "gravity_ms2": point.gravity,
        **_settings(point),
    }
    converted, conversion_checks = conversion(details, machine)
    doubts, plausible = _plausibility(value, near_no_load)
    omissions, omitted = missing_velocity_head(point, head)
    budget = [*point_budget(point, machine, head), *lost.budget, *omissions, *doubts]
    readings = {"discharge": point.discharge, "power": point.power, **head_readings(point)}
    checks = [plausible, *omitted, *lost.checks, *conversion_checks]
    checks += [check for name, reading in readings.items() for check in carried_checks(reading, name)]
    means = [each for each in readings.values() if isinstance(each, Result) and each.method == "mean"]
    notes = [*notes_of(means), *_assumptions(point, machine)]
    panels = [panel for mean in means for panel in mean.panels]
    result = Result(
        "efficiency", "efficiency_percent", value, budget, checks, details | converted, notes, panels
    )
    return result if near_no_load else judged_as_a_whole(result)


def _quantities(point: OperatingPoint, machine: Machine) -> tuple[float, float, float]:
    sign = abs if machine.kind == "pump" else float
    remedy = 'Check its sign, select a loaded point, or for pumping set machine = "pump".'
    discharge = positive(sign(value_of(point.discharge)), "discharge", remedy)
    power = positive(sign(value_of(point.power)), "power", remedy)
    if not (point.density > 0 and point.gravity > 0):
        raise CumecError("density and gravity must be above zero. Correct them.")
    if point.power_factor is not None and not 0 < point.power_factor <= 1:
        raise CumecError(f"the power factor is {point.power_factor:g}, but must be up to 1. Correct it.")
    if point.speed is not None:
        positive(point.speed, "speed", "Correct it.")
    head = point.head
    if isinstance(head, tuple):
        head = net_head(*head, discharge, point.density, point.gravity)
    return discharge, power, positive(head, "net head", "Check that the high and low sides are not swapped.")


def _sides(point: OperatingPoint, discharge: float) -> dict[str, float]:
    found = {}
    for side, section in zip(
        ("high", "low"), point.head if isinstance(point.head, tuple) else (), strict=False
    ):
        heads = section.heads(discharge, point.density, point.gravity)
        found[f"{side}_pressure_pa"] = value_of(section.pressure)
        found |= {f"{side}_{key}": value for key, value in heads.items()}
    return found


def _settings(point: OperatingPoint) -> dict[str, float]:
    positions = {"blade": point.blade, "gate": point.gate}
    known = {"power_factor": point.power_factor, "speed_rpm": point.speed and 60 * point.speed}
    known |= {f"{name}_{each.unit}".rstrip("_"): each.value for name, each in positions.items() if each}
    return {key: value for key, value in known.items() if value is not None}


def _plausibility(value: float, near_no_load: bool) -> tuple[list[Source], Check]:
    low, high = _USUAL_RANGE
    if value > (low + high) / 2:
        check = TOO_HIGH.judge(value, "No working unit has this efficiency.")
    else:
        criterion = replace(TOO_LOW, warn=None, fail=0) if near_no_load else TOO_LOW
        check = criterion.judge(value, "This is low for a unit under load.")
    distance = max(value - high, low - value)
    return [Source.unresolved(IMPLAUSIBLE, 100 * distance / value)] * (check.status == "warn"), check


def _assumptions(point: OperatingPoint, machine: Machine) -> list[str]:
    notes = []
    if not (machine.generator_efficiency or machine.generator_losses):
        notes.append(
            "The power is taken as the shaft's. If it was measured at the terminals, this is the efficiency "
            "of the whole unit. For the machine's own, give `efficiency.generator_efficiency`."
        )
    if machine.rated_speed and point.speed is None:
        notes.append("A point with no speed of its own is taken to be at the rated one.")
    if machine.generator_power_factor and point.power_factor is None:
        notes.append("A point with no power factor of its own is taken to be at the generator's rated one.")
    if isinstance(point.head, tuple):
        notes += [
            f"The {side} section's velocity head is left out. To count it, give `efficiency.{side}.area`."
            for side, section in zip(("high", "low"), point.head, strict=True)
            if math.isinf(section.area) and not section.jets and not value_of(section.pressure)
        ]
    return notes
