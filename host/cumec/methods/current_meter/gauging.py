"""A whole gauging of a walled section: discharge, budget, checks and plot."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cumec.errors import CumecError, located, suggest
from cumec.methods.current_meter import budget, checks
from cumec.methods.current_meter.bays import Bay, prepare, reference_level
from cumec.methods.current_meter.faults import Fault, find_faults, reference_faults
from cumec.methods.current_meter.field import field_uncertainty
from cumec.methods.current_meter.integration import Integral, checked_exponent, curve_of, integrate_grid
from cumec.methods.current_meter.plots import panels
from cumec.methods.current_meter.profile import USUAL_EXPONENT, Exponent, Floats
from cumec.methods.current_meter.readings import Reading, Settings, listed, polar_of
from cumec.methods.current_meter.section_checks import field_checks, grid_checks
from cumec.methods.current_meter.sections import Circle, Section
from cumec.methods.current_meter.walls import NO_FALL, Field, Wall, fitted_exponents, mean_exponent
from cumec.methods.result import Result, judged_as_a_whole

METHOD = "current-meter"


def gauge(
    section: Section | Mapping[str, Section], readings: Sequence[Reading], settings: Settings | None = None
) -> Result:
    """Return the discharge Q = ∫v dA [m³/s] of a walled section, with its budget and checks.

    Each bay is integrated as `integrate` describes. A suspect meter is named and budgeted, but its reading
    is kept unless it is marked `replace`.

    Parameters
    ----------
    section : The shape that all bays share, or one for each bay by its name.
    readings : The normal velocities [m/s] at points [m] that lie on rows, verticals or radii.
    settings : By default, splines and the 1/7 wall law.

    References
    ----------
    The study of the mobile frame at the Fughiu plant (tests by ICEMENERG, 2019), for the wall law and the
    rules. The Orlík study, Water 2023, 15, 779, for α, Y and their limits.
    """
    settings = settings or Settings()
    level = reference_level(readings)
    bays = _bays(section, readings, level)
    faults, fields = _faults(readings, bays, settings)
    stated = settings.wall_exponent
    exponents: list[Exponent] = [fitted_exponents(*each) if stated is None else stated for each in fields]
    integrals = [
        integrate_grid(b.grid, b.velocity, settings.rule, m) for b, m in zip(bays, exponents, strict=True)
    ]
    total, shares = _shares(bays, integrals)
    errors = field_uncertainty(fields, integrals, exponents, settings)
    exponent = stated or mean_exponent(
        [m for each in exponents if isinstance(each, dict) for m in each.values()]
    )
    kept = 1 - (settings.blockage.correction_percent / 100 if settings.blockage else 0)
    details: dict[str, Any] = _details(bays, integrals, kept) | {
        "rule": settings.rule,
        "wall_exponent": exponent,
    }
    if settings.blockage:
        details["blockage_correction_percent"] = -settings.blockage.correction_percent
    if level:
        details["reference_velocity_ms"] = level
    result = Result(
        METHOD,
        "discharge_m3s",
        total * kept,
        budget=[
            *budget.meter_sources(shares, settings),
            *budget.field_sources(bays, errors, settings),
            *budget.fault_sources(faults, total),
            *budget.rating_sources(bays, fields, integrals),
        ],
        checks=[
            *checks.meter_checks(faults, total),
            *checks.share_checks(shares),
            *checks.reading_checks(readings, settings.limits),
            *checks.flow_checks(readings, bays, settings.limits),
            checks.velocity_check(details["mean_velocity_ms"]),
            *grid_checks(bays, settings),
            *field_checks(bays, errors, exponent, details.get("asymmetry_index")),
        ],
        details=details
        | {"walls": _wall_rows(bays, errors.walls, total), "points": _point_rows(bays, faults)},
        notes=list(_notes(readings, bays, settings, total)),
        panels=panels(bays, {fault.reading.name for fault in faults}, curve_of(settings.rule), exponents),
    )
    return judged_as_a_whole(result)


def _faults(
    readings: Sequence[Reading], bays: Sequence[Bay], settings: Settings
) -> tuple[list[Fault], list[Field]]:
    """Return the faults, and each bay's field as it would be without them."""
    exponent = USUAL_EXPONENT if settings.wall_exponent is None else checked_exponent(settings.wall_exponent)
    faults, fields = reference_faults(readings, settings.limits), []
    for bay in bays:
        weights = integrate_grid(bay.grid, bay.velocity, settings.rule, exponent).weights
        found, mended = find_faults(bay, weights, settings.limits)
        faults += found
        fields.append((bay.grid, mended))
    return faults, fields


def _shares(bays: Sequence[Bay], integrals: Sequence[Integral]) -> tuple[float, list[budget.Share]]:
    """Return the discharge, and each reading's share of it, which is negative only in reverse flow."""
    pairs = list(zip(bays, integrals, strict=True))
    total = net_discharge(np.concatenate([each.weights * bay.velocity for bay, each in pairs]))
    return total, [
        (reading, float(part / total / len(group)))
        for bay, each in pairs
        for group, part in zip(bay.readings, np.abs(each.weights) * bay.velocity, strict=True)
        for reading in group
    ]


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


def _wall_rows(bays: Sequence[Bay], walls: Sequence[Wall], total: float) -> list[dict[str, Any]]:
    return [
        ({"bay": bays[wall.bay].name} if bays[wall.bay].name else {})
        | {
            "wall": wall.name,
            "exponent_used": round(wall.used, 2),
            "exponent_shown": round(wall.shown, 2) if wall.shown < NO_FALL else None,
            "effect_percent": round(100 * wall.effect / total, 2) + 0.0,
        }
        for wall in walls
    ]


def _notes(
    readings: Sequence[Reading], bays: Sequence[Bay], settings: Settings, total: float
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
        yield "The exponent of each wall was fitted to the two outer meters beside it."
    if not settings.blockage:
        yield "No correction for blockage was made. Give `current_meter.blockage` for one."
    if total < 0:
        yield "The discharge is negative: on the whole the water runs against the meters' direction."
