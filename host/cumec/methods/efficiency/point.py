"""The efficiency at one operating point."""

import math
from dataclasses import dataclass, replace
from typing import Any

from cumec.errors import CumecError
from cumec.methods.efficiency.head import Section, net_head
from cumec.methods.efficiency.machine import Machine, curve_through
from cumec.methods.efficiency.panels import efficiency_panel
from cumec.methods.readings import Reading, carried_checks, notes_of, positive, source_of, value_of
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source, expanded_percent
from cumec.methods.water import STANDARD_GRAVITY

_DEFAULT_PERCENT = {"discharge": 1.5, "power": 0.5, "head": 0.3, "generator": 0.1, "weight": 0.05}
_DEFAULT_LEVEL_ERROR = 0.01
"""However low the head, it is not taken as known to better than this [m]."""


@dataclass(frozen=True)
class OperatingPoint:
    """What was measured at one load. A pump's discharge and power may have either sign."""

    discharge: Reading
    """[m³/s]"""
    power: Reading
    """At the terminals, or at the shaft if the machine has no generator efficiency [W]."""
    head: Reading | tuple[Section, Section]
    """The net head [m], or the sections on the high-pressure and the low-pressure side."""
    density: float = 1000.0
    gravity: float = STANDARD_GRAVITY
    label: str = ""


def efficiency(point: OperatingPoint, machine: Machine | None = None) -> Result:
    """Return η = P/ρgQH for a turbine, or its inverse for a pump, in percent.

    >>> round(efficiency(OperatingPoint(discharge=100, power=90e6, head=100, gravity=10)).value, 6)
    90.0
    """
    machine = machine or Machine()
    discharge, power, head = _quantities(point, machine)
    shaft, hydraulic = machine.shaft_power(power), point.density * point.gravity * discharge * head
    value = 100 * (shaft / hydraulic if machine.kind == "turbine" else hydraulic / shaft)
    budget = _budget(point, machine, head)
    details: dict[str, Any] = {
        **({"point": point.label} if point.label else {}),
        "discharge_m3s": discharge,
        "net_head_m": head,
        "power_w": power,
        "shaft_power_w": shaft,
        "hydraulic_power_w": hydraulic,
        "density_kgm3": point.density,
        "gravity_ms2": point.gravity,
    }
    checks = [_plausible(value), *_generator_range(machine, power)]
    if machine.rated_head is not None:
        checks.append(_near_rated_head(head / machine.rated_head, machine.head_tolerance))
        if checks[-1].status == "pass":
            ratio = machine.rated_head / head
            details["converted_discharge_m3s"] = discharge * ratio**0.5
            details["converted_power_w"] = shaft * ratio**1.5
    if (promised := _guaranteed(details, machine)) is not None:
        details |= {"guaranteed_percent": promised, "margin_percent": value - promised}
        checks.append(guarantee_check("guarantee", value, promised, expanded_percent(budget)))
    readings = _readings(point)
    checks += [check for name, reading in readings.items() for check in carried_checks(reading, name)]
    means = [each for each in readings.values() if isinstance(each, Result) and each.method == "mean"]
    notes = [*notes_of(means), *_assumptions(point, machine)]
    result = Result("efficiency", "efficiency_percent", value, budget, checks, details, notes)
    return replace(
        result, panels=[efficiency_panel([result], machine), *(p for m in means for p in m.panels)]
    )


def guarantee_check(name: str, measured: float, promised: float, uncertainty_percent: float) -> Check:
    """Judge a shortfall against the uncertainty. It only warns, for the measurement itself is sound."""
    return Check.at_least(
        name,
        measured - promised,
        "points",
        warn=-measured * uncertainty_percent / 100,
        advice="The efficiency falls short of the guarantee by more than its uncertainty. Confirm the "
        "discharge by a second method before making a claim.",
    )


def _quantities(point: OperatingPoint, machine: Machine) -> tuple[float, float, float]:
    sign = abs if machine.kind == "pump" else float
    remedy = 'Check its sign, select a loaded point, or for pumping set machine = "pump".'
    discharge = positive(sign(value_of(point.discharge)), "discharge", remedy)
    power = positive(sign(value_of(point.power)), "power", remedy)
    if not (point.density > 0 and point.gravity > 0):
        raise CumecError("density and gravity must be above zero. Correct them.")
    head = point.head
    if isinstance(head, tuple):
        head = net_head(*head, discharge, point.density, point.gravity)
    return discharge, power, positive(head, "net head", "Check that the high and low sides are not swapped.")


def _readings(point: OperatingPoint) -> dict[str, Reading]:
    found = {"discharge": point.discharge, "power": point.power}
    if not isinstance(point.head, tuple):
        return found | {"head": point.head}
    for side, section in zip(("high", "low"), point.head, strict=True):
        found |= {f"{side}_pressure": section.pressure, f"{side}_level": section.elevation}
    return found


def _budget(point: OperatingPoint, machine: Machine, head: float) -> list[Source]:
    def stated(name: str, key: str, percent: float | None, sensitivity: float = 1.0) -> Source:
        return Source.stated(name, percent, _DEFAULT_PERCENT[key], sensitivity=sensitivity)

    # The discharge also enters through the velocity heads.
    sensitivity = 1.0
    if isinstance(point.head, tuple):
        high, low = (each.velocity_head(value_of(point.discharge), point.gravity) for each in point.head)
        sensitivity += 2 * (high - low) / head
    discharge = source_of(point.discharge, "discharge", "systematic", sensitivity)
    power = source_of(point.power, "power", "systematic")
    generator = [stated("generator efficiency", "generator", machine.generator_percent)]
    return [
        *(discharge or [stated("discharge", "discharge", machine.discharge_percent, sensitivity)]),
        *(power or [stated("power", "power", machine.power_percent)]),
        *(generator if machine.generator_efficiency else []),
        _head_source(point, machine.head_percent, head),
        stated("density and gravity", "weight", None),
        *source_of(point.discharge, "mean discharge", "random", sensitivity),
        *source_of(point.power, "mean power", "random"),
        *_head_scatter(point, head),
    ]


def _head_source(point: OperatingPoint, percent: float | None, head: float) -> Source:
    default = max(_DEFAULT_PERCENT["head"], 100 * _DEFAULT_LEVEL_ERROR / head)
    if not isinstance(point.head, tuple):
        own = source_of(point.head, "net head", "systematic")
        return own[0] if own else Source.stated("net head", percent, default)
    known = [100 * section.error / head for section in point.head if section.error is not None]
    if percent is None and len(known) == 2:
        percent = math.hypot(*known)
    return Source.stated("net head", percent, math.hypot(default, *known))


def _head_scatter(point: OperatingPoint, head: float) -> list[Source]:
    """Return the random part of each reading in the head, scaled from percent of itself to percent of H."""
    found = []
    for name, reading in list(_readings(point).items())[2:]:
        metres = value_of(reading) / (point.density * point.gravity if name.endswith("pressure") else 1)
        found += source_of(reading, f"mean {name.replace('_', ' ')}", "random", metres / head)
    return found


def _plausible(value: float) -> Check:
    advice = "No working unit has this efficiency. Check the units, the elevations and the discharge."
    if value > 75:
        return Check.at_most("plausible", value, "%", warn=97, fail=100, advice=advice)
    low = "This is low but for part load. Check the units, the elevations and the discharge."
    return Check.at_least("plausible", value, "%", warn=50, fail=10, advice=low)


def _near_rated_head(ratio: float, tolerance: float) -> Check:
    return Check.at_most(
        "rated_head",
        round(100 * abs(ratio - 1), 9),
        "%",
        warn=tolerance,
        advice="The head is too far from the rated one, so the point is neither converted nor set against "
        "the guarantee. Test nearer to rated head, or ask for the guarantee at this one.",
    )


def _generator_range(machine: Machine, power: float) -> list[Check]:
    powers = [each for each, _ in machine.generator_efficiency]
    if len(powers) < 2:
        return []
    beyond = 100 * max(min(powers) / power - 1, power / max(powers) - 1, 0)
    advice = "The power is outside `generator_efficiency`, whose nearest value was used. Add this load to it."
    return [Check.at_most("generator_range", beyond, "%", warn=5, advice=advice)]


def _guaranteed(details: dict[str, Any], machine: Machine) -> float | None:
    if machine.guarantee is None:
        return None
    if machine.rated_head is None:
        raise CumecError("a guarantee holds at one head. Give the rated head too.")
    load = details.get("converted_power_w" if machine.guarantee.by == "power" else "converted_discharge_m3s")
    if load is None:
        return None
    promised = float(curve_through(machine.guarantee.loads, machine.guarantee.efficiencies, load))
    return None if math.isnan(promised) else promised


def _assumptions(point: OperatingPoint, machine: Machine) -> list[str]:
    notes = []
    if not machine.generator_efficiency:
        notes.append(
            "With no `generator_efficiency`, the power is taken as the shaft's. If it was measured at the "
            "terminals, this is the efficiency of the whole unit."
        )
    if isinstance(point.head, tuple):
        notes += [
            f"The {side} section has no `area` or `diameter`, so its velocity head is left out."
            for side, section in zip(("high", "low"), point.head, strict=True)
            if math.isinf(section.area)
        ]
    return notes
