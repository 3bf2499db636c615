"""Gauging a river or canal by verticals: the mid-section and mean-section rules."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cumec.errors import CumecError, located
from cumec.methods.current_meter import budget, checks
from cumec.methods.current_meter.bays import reference_level
from cumec.methods.current_meter.gauging import METHOD, net_discharge
from cumec.methods.current_meter.profile import Floats
from cumec.methods.current_meter.readings import Limits, Reading, Settings, listed
from cumec.methods.plot import Band, Curve, Layer, Panel
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source

# The weights of the readings at these fractions of the depth, counted from the surface.
_FORMULAS = (
    {0.6: 1.0},
    {0.2: 0.5, 0.8: 0.5},
    {0.2: 0.25, 0.6: 0.5, 0.8: 0.25},
    {0.0: 0.1, 0.2: 0.3, 0.6: 0.3, 0.8: 0.2, 1.0: 0.1},
    {0.0: 0.1, 0.2: 0.2, 0.4: 0.2, 0.6: 0.2, 0.8: 0.2, 1.0: 0.1},
)
_PROFILE_PERCENT = {1: 3.0, 2: 2.0, 3: 1.5}
"""How far the mean of a vertical with so many points may be out, at 95 %. With more points, 1 %."""


@dataclass(frozen=True)
class Vertical:
    """One vertical. Each reading's y is the fraction of the depth, from the surface, at which it was taken.

    A vertical with no readings is a water's edge, where the velocity is zero.
    """

    x: float
    depth: float
    readings: Sequence[Reading] = ()


def vertical_weights(fractions: Sequence[float]) -> Floats:
    """Return the weights that give a vertical's mean velocity from readings at fractions of its depth.

    >>> vertical_weights([0.8, 0.2, 0.6]).tolist()
    [0.25, 0.25, 0.5]
    """
    order = np.argsort(fractions)
    for formula in _FORMULAS:
        # The meter cannot reach the very surface or the very bed.
        slack = [0.15 if fraction in (0, 1) else 0.05 for fraction in formula]
        if len(formula) == len(order) and np.all(np.abs(np.sort(fractions) - list(formula)) <= slack):
            return np.array(list(formula.values()))[np.argsort(order)]
    raise CumecError(
        f"readings at {', '.join(f'{each:.2g}' for each in fractions)} of the depth fit no formula. "
        "Take them at 0.6; at 0.2 and 0.8; at all three; or at five or six from the surface to the bed."
    )


def gauge_channel(verticals: Sequence[Vertical], settings: Settings | None = None) -> Result:
    """Return the discharge of an open channel from its verticals, in any order.

    Mid-section: q_i = v_i d_i (x_i+1 − x_i−1)/2. Mean-section: q = Δx · (d_i + d_i+1)/2 · (v_i + v_i+1)/2.

    >>> middle = Vertical(2.0, 1.5, [Reading(2.0, 0.6, velocity=0.8)])
    >>> round(gauge_channel([Vertical(0.0, 0.0), middle, Vertical(4.0, 0.0)]).value, 3)
    2.4
    """
    settings = settings or Settings(rule="mid-section")
    verticals = sorted(verticals, key=lambda vertical: vertical.x)
    x, depth = _geometry(verticals)
    readings = [reading for vertical in verticals for reading in vertical.readings]
    level = reference_level(readings)
    terms = [_terms(vertical, level) for vertical in verticals]
    velocity = np.array([each.sum() for each in terms])
    areas = _areas(x, depth, settings.rule)
    parts = areas * velocity
    total = net_discharge(parts)
    shares = [
        (reading, area * term / total)
        for vertical, area, own in zip(verticals, areas, terms, strict=True)
        for reading, term in zip(vertical.readings, own, strict=True)
    ]
    stated = settings.uncertainties
    points = np.array([_PROFILE_PERCENT.get(len(each.readings), 1.0) for each in verticals])
    return Result(
        METHOD,
        "discharge_m3s",
        total,
        budget=[
            *budget.meter_sources(shares, stated),
            Source.stated("depths and widths", stated.area_percent, 1.0),
            Source.stated(
                "profile in the verticals", stated.integration_percent, np.average(points, weights=abs(parts))
            ),
            *_sampling(x, depth, velocity, total),
        ],
        checks=[
            *_channel_checks(x, depth, velocity, parts, settings.limits),
            *checks.reading_checks(readings, settings.limits),
            checks.reverse_flow(parts),
        ],
        details={
            "area_m2": areas.sum(),
            "width_m": np.ptp(x),
            "mean_velocity_ms": total / areas.sum(),
            "rule": settings.rule,
            "verticals": [
                {"x_m": at, "depth_m": deep, "velocity_ms": speed, "share_percent": 100 * part / total}
                for at, deep, speed, part in np.column_stack([x, depth, velocity, parts]).tolist()
            ],
        },
        panels=_panels(verticals, x, depth, velocity),
    )


def _geometry(verticals: Sequence[Vertical]) -> tuple[Floats, Floats]:
    x, depth = np.array([(each.x, each.depth) for each in verticals], float).reshape(-1, 2).T
    if len(x) < 3:
        raise CumecError(f"there are {len(x)} verticals. Give both edges and at least one between them.")
    if not np.isfinite([x, depth]).all() or depth.min() < 0:
        place = x[np.argmax(~(depth >= 0))]
        raise CumecError(
            f"the depth at x = {place:.4g} m is negative or missing. Give it from the surface down."
        )
    if (twins := np.flatnonzero(np.diff(x) == 0)).size:
        raise CumecError(
            f"the vertical at x = {x[twins[0]]:.4g} m is given twice, with different depths. "
            "Correct the duplicate. At a wall, give one row with the depth beside it."
        )
    return x, depth


def _terms(vertical: Vertical, level: float | None) -> Floats:
    """Return what each reading adds to a vertical's mean velocity."""
    if not vertical.readings:
        return np.zeros(0)
    values = np.array([reading.normalised(level) for reading in vertical.readings])
    with located(f"the vertical at x = {vertical.x:.4g} m"):
        if not np.isfinite(values).all():
            raise CumecError("a velocity is missing. Fill it in, with 0 in dead water, or remove the row.")
        return vertical_weights([reading.y for reading in vertical.readings]) * values


def _areas(x: Floats, depth: Floats, rule: str) -> Floats:
    """Return the area that each vertical's velocity stands for."""
    if rule == "mid-section":
        return depth * _halves(np.diff(x))
    if rule == "mean-section":
        return _halves(np.diff(x) * (depth[:-1] + depth[1:]) / 2)
    raise CumecError(f'an open channel has no rule "{rule}". Choose from: mid-section, mean-section.')


def _halves(panels: Floats) -> Floats:
    return (np.append(panels, 0) + np.append(0, panels)) / 2


def _sampling(x: Floats, depth: Floats, velocity: Floats, total: float) -> Iterator[Source]:
    """Return what the spacing of the verticals leaves unknown, judged from the gauging itself."""
    unit = depth * velocity
    share = (x[2:] - x[1:-1]) / (x[2:] - x[:-2])
    # How badly each vertical is predicted by its two neighbours shows how rough the flow is.
    misses = unit[1:-1] - share * unit[:-2] - (1 - share) * unit[2:]
    variance = (misses * (x[2:] - x[:-2]) / 2) ** 2 / (1 + share**2 + (1 - share) ** 2)
    yield Source(
        "scatter of the verticals", 100 * math.sqrt(variance.sum()) / abs(total), "random", dof=len(misses)
    )
    mid, mean = (_areas(x, depth, rule) @ velocity for rule in ("mid-section", "mean-section"))
    yield Source.stated("integration rule", float(100 * abs((mid - mean) / total)), 0.0)


def _channel_checks(
    x: Floats, depth: Floats, velocity: Floats, parts: Floats, limits: Limits
) -> Iterator[Check]:
    shares = 100 * np.abs(parts / parts.sum())
    yield Check.at_least(
        "verticals",
        int(np.count_nonzero(depth * velocity)),
        warn=limits.verticals,
        advice="Few verticals miss the shape of the bed and of the flow. Take more.",
    )
    yield Check.at_most(
        "largest_segment",
        shares.max(),
        "%",
        warn=limits.segment_percent,
        advice=f"The vertical at x = {x[shares.argmax()]:.4g} m carries much of the flow. Add more there.",
    )
    unit = np.abs(depth * velocity)
    yield Check.at_most(
        "edges",
        int(np.count_nonzero(unit[[0, -1]])),
        warn=0,
        advice="Water still flows at an outer vertical, and none beyond it is counted. Unless that vertical "
        "is at a wall, add a row with zero depth for the water's edge, or give `banks`.",
    )
    beside = np.minimum(np.abs(velocity[:-2]), np.abs(velocity[2:]))
    still = (velocity[1:-1] == 0) & (depth[1:-1] > 0) & (beside > np.abs(velocity).mean() / 2)
    yield Check.at_most(
        "stalled_meters",
        still.sum(),
        warn=0,
        advice=f"The meter stood still at x = {listed(f'{at:.4g}' for at in x[1:-1][still])} m, between "
        "fast verticals. Unless that is behind a pier, read it again or remove the row.",
    )


def _panels(verticals: Sequence[Vertical], x: Floats, depth: Floats, velocity: Floats) -> list[Panel]:
    meters = np.array([(each.x, -each.depth * r.y) for each in verticals for r in each.readings])
    bed: list[Layer] = [Band(x, -depth, np.zeros_like(x)), Curve(x, -depth, style="outline")]
    return [
        Panel(
            "Mean velocity of each vertical",
            "x [m]",
            "velocity [m/s]",
            [Curve(x, velocity, style="line-points")],
        ),
        Panel("Section", "x [m]", "level [m]", [*bed, Curve(meters[:, 0], meters[:, 1], style="points")]),
    ]
