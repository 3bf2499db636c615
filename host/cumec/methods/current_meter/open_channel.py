"""Gauging a river or canal by verticals: the mid-section and mean-section rules."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from cumec.methods.current_meter import budget, checks
from cumec.methods.current_meter.bays import reference_level
from cumec.methods.current_meter.channel_checks import channel_checks, edge_checks, odd_vertical
from cumec.methods.current_meter.gauging import METHOD, net_discharge
from cumec.methods.current_meter.openings import Opening
from cumec.methods.current_meter.plots import channel_panels
from cumec.methods.current_meter.profile import Floats
from cumec.methods.current_meter.readings import Reading, Settings, Uncertainties, listed
from cumec.methods.current_meter.verticals import Vertical, openings
from cumec.methods.result import Result, judged_as_a_whole
from cumec.methods.uncertainty import Source

_PROFILE_PERCENT = {1: 4.0, 2: 2.0, 3: 1.5}
"""How far the mean of a vertical with so many points may be out, at 95 %. With more points, 1 %.
One point reads several percent high where the fastest water runs below the surface."""
_HALF_DEPTH_PERCENT = 7.0
"""The likely excess of a reading at half depth: between that in open water and that under ice."""
_COEFFICIENT_PERCENT = 4.0
"""Of a coefficient that turns one reading at another depth than 0.6 into the vertical's mean, at 95 %."""


def gauge_channel(verticals: Sequence[Vertical], settings: Settings | None = None) -> Result:
    """Return the discharge [m³/s] of an open channel from its verticals, in any order.

    "mid-section": q_i = v_i d_i (x_i+1 − x_i−1)/2.
    "mean-section": q = Δx · (d_i + d_i+1)/2 · (v_i + v_i+1)/2.
    Each bay, and each side of a pier, is summed by itself.

    Parameters
    ----------
    verticals : Their places x [m], depths d [m] and readings, with both edges of the water.
    settings : By default, the mid-section rule.

    References
    ----------
    The rules and the formulas for a vertical's mean v are commonly quoted ones, not checked against ISO 748.

    Examples
    --------
    >>> middle = Vertical(2.0, 1.5, [Reading(2.0, 0.6, velocity=0.8)])
    >>> round(gauge_channel([Vertical(0.0, 0.0), middle, Vertical(4.0, 0.0)]).value, 3)
    2.4
    """
    settings = settings or Settings(rule="mid-section")
    readings = [reading for each in verticals if not each.replace for reading in each.readings]
    level = reference_level(readings)
    stretches = [Opening.of(each, verticals, level) for each in openings(verticals)]
    areas = np.concatenate([each.areas(settings.rule) for each in stretches])
    parts = areas * np.concatenate([each.velocity for each in stretches])
    total = net_discharge(parts)
    shares = list(_shares(stretches, settings.rule, total))
    found = [
        *channel_checks(stretches, parts / total, settings.limits),
        *edge_checks(stretches, total),
        *odd_vertical(stretches, total),
        *checks.reading_checks(readings, settings.limits),
        *checks.share_checks(shares),
        checks.velocity_check(total / areas.sum()),
    ]
    result = Result(
        METHOD,
        "discharge_m3s",
        total,
        budget=[
            *budget.meter_sources(shares, settings),
            *_vertical_sources(stretches, np.abs(parts), settings.uncertainties),
            *_sampling_sources(stretches, total),
        ],
        checks=found,
        details=_details(stretches, areas, parts, settings.rule),
        notes=list(_notes(stretches)),
        panels=channel_panels(stretches),
    )
    return judged_as_a_whole(result)


def _shares(stretches: Sequence[Opening], rule: str, total: float) -> Iterator[budget.Share]:
    for each in stretches:
        areas = each.areas(rule)
        for vertical, area, velocity, terms in zip(
            each.verticals, areas, each.velocity, each.terms, strict=True
        ):
            if vertical.replace:
                yield (
                    Reading(vertical.x, 0.6, velocity, place=vertical.name, replace=True),
                    area * velocity / total,
                )
            else:
                # The verticals are read one after another, and their scatter holds any change meanwhile.
                for reading, term in zip(vertical.readings, terms, strict=True):
                    yield replace(reading, position=""), area * term / total


def _vertical_sources(stretches: Sequence[Opening], parts: Floats, stated: Uncertainties) -> Iterator[Source]:
    verticals = [vertical for each in stretches for vertical in each.verticals]
    yield Source.stated("depths and widths", stated.area_percent, 1.0)
    usual = float(np.average([_profile_percent(each) for each in verticals], weights=parts))
    yield Source.stated("profile in the verticals", stated.integration_percent, usual)
    if share := float(np.average([each.lacks_coefficient for each in verticals], weights=parts)):
        yield Source.unresolved("half depth with no coefficient", _HALF_DEPTH_PERCENT * share)


def _profile_percent(vertical: Vertical) -> float:
    usual = _PROFILE_PERCENT.get(len(vertical.readings), 1.0)
    elsewhere = len(vertical.readings) == 1 and not math.isclose(vertical.readings[0].y, 0.6, abs_tol=0.05)
    return math.hypot(usual, _COEFFICIENT_PERCENT * elsewhere)


def _sampling_sources(stretches: Sequence[Opening], total: float) -> Iterator[Source]:
    """Return what the spacing of the verticals leaves unknown, judged from the gauging itself."""
    percent = 100 / abs(total)
    if (misses := np.concatenate([each.misses() for each in stretches])).size:
        yield Source("scatter of the verticals", percent * math.hypot(*misses), "random", dof=misses.size)
    apart = sum(
        (each.areas("mid-section") - each.areas("mean-section")) @ each.velocity for each in stretches
    )
    yield Source.stated("integration rule", percent * abs(float(apart)), 0.0)
    if edges := sum(sum(each.edge_errors()) for each in stretches):
        yield Source.unresolved("edges", percent * edges)


def _details(stretches: Sequence[Opening], areas: Floats, parts: Floats, rule: str) -> dict[str, Any]:
    total = float(parts.sum())
    rows = [
        ({"bay": vertical.bay} if vertical.bay else {})
        | {"x_m": float(vertical.x), "depth_m": float(vertical.depth), "velocity_ms": float(velocity)}
        | ({"coefficient": vertical.coefficient} if vertical.coefficient is not None else {})
        | ({"state": "replaced"} if vertical.replace else {})
        for each in stretches
        for vertical, velocity in zip(each.verticals, each.velocity, strict=True)
    ]
    details: dict[str, Any] = {
        "area_m2": areas.sum(),
        "width_m": sum(np.ptp(each.x) for each in stretches),
        "mean_velocity_ms": total / areas.sum(),
        "rule": rule,
    }
    bays = np.array([row.get("bay", "") for row in rows])
    if bays[0]:
        details["bays"] = {
            bay: {"discharge_m3s": own, "share_percent": 100 * own / total}
            for bay in dict.fromkeys(bays.tolist())
            for own in [float(parts[bays == bay].sum())]
        }
    shares = (100 * parts / total).tolist()
    return details | {"verticals": [row | {"share_percent": s} for row, s in zip(rows, shares, strict=True)]}


def _notes(stretches: Sequence[Opening]) -> Iterator[str]:
    ends = [(one.verticals[-1], other.verticals[0]) for one, other in pairwise(stretches)]
    if piers := [f"{a.name} to {b.x:.10g} m" for a, b in ends if a.bay == b.bay and a.x != b.x]:
        yield f"No flow is counted where the rows show a pier: from {listed(piers)}."
    if steps := [a.name for a, b in ends if a.bay == b.bay and a.x == b.x]:
        yield f"The two depths at {listed(steps)} were taken as the two sides of a step or a thin wall."
    for each in stretches:
        for vertical, velocity in zip(each.verticals, each.velocity, strict=True):
            if vertical.replace:
                yield f"The vertical at {vertical.name} was given {velocity:.3g} m/s from its neighbours."
