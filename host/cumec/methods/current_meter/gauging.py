"""A whole gauging of a walled section: discharge, budget, checks and plot."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cumec.errors import CumecError, located, suggest
from cumec.methods.current_meter import budget, checks
from cumec.methods.current_meter.bays import Bay, prepare, reference_level
from cumec.methods.current_meter.faults import Fault, find_faults, reference_faults
from cumec.methods.current_meter.integration import Integral, curve_of, fit_wall_exponent, integrate_grid
from cumec.methods.current_meter.layouts import EQUAL_WEIGHTS
from cumec.methods.current_meter.plots import panels
from cumec.methods.current_meter.profile import Floats
from cumec.methods.current_meter.readings import Reading, Settings, listed, polar_of
from cumec.methods.current_meter.sections import Circle, Section
from cumec.methods.result import Check, Result

METHOD = "current-meter"

_USUAL_EXPONENTS = (4.0, 14.0)


def gauge(
    section: Section | Mapping[str, Section], readings: Sequence[Reading], settings: Settings | None = None
) -> Result:
    """Return the discharge of a section. Several bays share one shape, or have one each by their names."""
    settings = settings or Settings()
    level = reference_level(readings)
    bays = _bays(section, readings, level)
    exponent, fit_error = settings.wall_exponent, 0.0
    if exponent is None:
        exponent, fit_error = fit_wall_exponent((bay.grid, bay.velocity) for bay in bays)
    integrals = [integrate_grid(bay.grid, bay.velocity, settings.rule, exponent) for bay in bays]
    parts = np.concatenate([each.weights * bay.velocity for bay, each in zip(bays, integrals, strict=True)])
    total = net_discharge(parts)
    faults = reference_faults(readings, settings.limits)
    for bay, integral in zip(bays, integrals, strict=True):
        faults += find_faults(bay, integral.weights, settings.limits)
    points = [group for bay in bays for group in bay.readings]
    shares = [
        (r, part / total / len(group)) for group, part in zip(points, parts, strict=True) for r in group
    ]
    kept = 1 - (settings.blockage.correction_percent / 100 if settings.blockage else 0)
    details = _details(bays, integrals, kept) | {"rule": settings.rule, "wall_exponent": exponent}
    if settings.blockage:
        details["blockage_correction_percent"] = -settings.blockage.correction_percent
    if level:
        details["reference_velocity_ms"] = level
    return Result(
        METHOD,
        "discharge_m3s",
        total * kept,
        budget=[
            *budget.meter_sources(shares, settings.uncertainties),
            *budget.field_sources(bays, integrals, settings, exponent, fit_error),
            *budget.fault_sources(shares, faults, total),
        ],
        checks=[
            *checks.meter_checks(faults, total),
            *_replacement_check(shares),
            *checks.reading_checks(readings, settings.limits),
            *checks.flow_checks(readings, bays, settings.limits),
            checks.reverse_flow(np.abs(parts) * np.sign(np.concatenate([bay.velocity for bay in bays]))),
            *checks.grid_checks(bays, integrals, settings.rule),
            *_setting_checks(bays, settings, exponent),
        ],
        details=details | {"points": _point_rows(bays, faults)},
        notes=list(_notes(readings, bays, settings, fit_error, total)),
        panels=panels(bays, {fault.reading.name for fault in faults}, curve_of(settings.rule), exponent),
    )


def net_discharge(parts: Floats) -> float:
    """Return the sum of the points' parts, which must be a flow."""
    total = float(parts.sum())
    if not abs(total) > 1e-9 * np.abs(parts).sum():
        raise CumecError(
            "the velocities add up to no flow. Check that the unit was running and the meters turned."
        )
    return total


def _bays(
    section: Section | Mapping[str, Section], readings: Sequence[Reading], level: float | None
) -> list[Bay]:
    names = list(dict.fromkeys(reading.bay for reading in readings))
    if not names:
        raise CumecError("there are no readings. Give one for each point of the section.")
    if len(names) > 1 and "" in names:
        unnamed = listed(each.name for each in readings if not each.bay)
        raise CumecError(f"no bay is given for {unnamed}, though other points have one. Fill it in.")
    sections = section if isinstance(section, Mapping) else dict.fromkeys(names, section)
    for name in names:
        if name not in sections:
            lack = f'there is no bay "{name}"' if name else "the points name no `bay`"
            raise CumecError(f"{lack}. {suggest(name, sections)}")
    bays = []
    for name, shape in sections.items():
        if name not in names:
            raise CumecError(f'bay "{name}" has no readings. Add them, or remove the bay if it was shut.')
        own = [reading for reading in readings if reading.bay == name]
        with located(f'bay "{name}"' if name else ""):
            bays.append(prepare(name, shape, own, level))
    return bays


def _details(bays: Sequence[Bay], integrals: Sequence[Integral], kept: float) -> dict[str, Any]:
    total, area = sum(each.discharge for each in integrals), sum(each.area for each in integrals)
    energy = sum(each.energy_coefficient * each.mean_velocity**3 * each.area for each in integrals)
    details: dict[str, Any] = {
        "area_m2": area,
        "mean_velocity_ms": kept * total / area,
        "energy_coefficient": energy / (total / area) ** 3 / area,
    }
    if indices := [each.asymmetry_index for each in integrals if each.asymmetry_index is not None]:
        details["asymmetry_index"] = max(indices)
    if bays[0].name:
        details["bays"] = {
            bay.name: {
                "discharge_m3s": kept * each.discharge,
                "share_percent": 100 * each.discharge / total,
                "mean_velocity_ms": kept * each.mean_velocity,
                "energy_coefficient": each.energy_coefficient,
            }
            for bay, each in zip(bays, integrals, strict=True)
        }
    return details


def _point_rows(bays: Sequence[Bay], faults: Sequence[Fault]) -> list[dict[str, Any]]:
    kinds = {fault.reading.name: fault.kind for fault in faults}
    rows = []
    for bay in bays:
        for point, (reading, *_) in enumerate(bay.readings):
            row: dict[str, Any] = {"bay": bay.name} if bay.name else {}
            if reading.meter:
                row["meter"] = reading.name
            if isinstance(bay.grid.section, Circle):
                row["radius_m"], row["angle_deg"] = polar_of(reading.x, reading.y)
            else:
                row["x_m"], row["y_m"] = round(reading.x, 6), round(reading.y, 6)
            row["velocity_ms"] = float(bay.velocity[point])
            if reading.timing:
                row["pulses"] = reading.timing.pulses
            if state := "replaced" if reading.replace else kinds.get(reading.name):
                row["state"] = state
            rows.append(row)
    return rows


def _replacement_check(shares: Sequence[budget.Share]) -> Iterator[Check]:
    if replaced := {reading.name: abs(share) for reading, share in shares if reading.replace}:
        yield Check.at_most(
            "replaced_meters",
            100 * sum(replaced.values()),
            "%",
            warn=0,
            fail=25,
            advice=f"This share of the discharge was not measured, but taken from the neighbours of "
            f"{listed(replaced)}. Agree on that with the other party, or repeat the run.",
        )


def _setting_checks(bays: Sequence[Bay], settings: Settings, exponent: float) -> Iterator[Check]:
    low, high = _USUAL_EXPONENTS
    advice = f"Turbulent flow has a wall exponent of {low:g} to {high:g}. Check `wall_exponent`."
    if exponent <= high:
        yield Check.at_least("wall_exponent", exponent, warn=low, advice=advice)
    else:
        yield Check.at_most("wall_exponent", exponent, warn=high, advice=advice)
    if settings.rule not in EQUAL_WEIGHTS:
        yield Check.at_most(
            "integration",
            budget.rule_error(bays, settings.rule, exponent),
            "%",
            warn=2,
            advice='The discharge depends on the curve through the points. Use more, and the "spline" rule.',
        )
    if settings.blockage:
        yield Check.at_most(
            "blockage",
            settings.blockage.frame_percent,
            "%",
            warn=settings.limits.blockage_percent,
            advice="The frame covers more than the correction is meant for. Use a slimmer one.",
        )


def _notes(
    readings: Sequence[Reading], bays: Sequence[Bay], settings: Settings, fit_error: float, total: float
) -> Iterator[str]:
    for bay in bays:
        for point in np.flatnonzero(bay.replaced).tolist():
            read = (
                f"read {bay.measured[point]:.4g} m/s"
                if np.isfinite(bay.measured[point])
                else "has no reading"
            )
            name = bay.readings[point][0].name
            yield f"{name} {read}; replaced by {bay.velocity[point]:.4g} m/s from its neighbours."
    used = {each.name for bay in bays for group in bay.readings for each in group}
    if spare := [each.name for each in readings if each.name not in used]:
        yield f"Left out in favour of another reading of the same point: {listed(spare)}."
    if repeated := sum(len(group) > 1 for bay in bays for group in bay.readings):
        yield (
            f"Points that were read more than once ({repeated}) take the mean of their readings. "
            "If those belong to different bays, name the bays."
        )
    if settings.wall_exponent is None:
        yield f"The wall exponent was fitted to the outer meters, with a standard error of {fit_error:.2g}."
    if not settings.blockage:
        yield "No correction for blockage was made; give [current_meter.blockage] for one."
    if total < 0:
        yield "The discharge is negative: on the whole the water runs against the meters' direction."
