"""What the measured field itself says of the error of its integration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cumec.methods.current_meter.grids import AS_BUILT, Grid, Radii, Rows
from cumec.methods.current_meter.integration import Integral, curve_of
from cumec.methods.current_meter.layouts import EQUAL_WEIGHTS
from cumec.methods.current_meter.neighbours import departures
from cumec.methods.current_meter.profile import SHAPED, USUAL_EXPONENT, Exponent, Floats, changed_exponent
from cumec.methods.current_meter.readings import Settings
from cumec.methods.current_meter.smoothness import roughness, row_misses
from cumec.methods.current_meter.walls import (
    FLATTEST_FIT,
    Field,
    Wall,
    by_wall,
    compare_walls,
    joint_effect,
    shown_exponents,
)

ENOUGH_POINTS = 5
"""From wall to wall. The equal-weight layouts start with as many."""
OFF_CENTRE_PERCENT = 2.0
"""A frame may stand a hundredth of the section's size from its middle."""
ROUGH_PERCENT = 1.0
"""A field that is rougher than this may as well have a row of meters that is off."""

_EXPONENT_SPREAD = 2.0
"""m = 7 ± 2 spans smooth and rough conduits."""
_CLOSING_UP = 1.1
"""The widest gap between meters over the outermost, beyond which they are not evenly spaced."""
_SURVEY_DEGREES = 2.0
"""How closely the angle of a radius is set."""


@dataclass(frozen=True)
class FieldUncertainty:
    """Likely errors of the discharge [%], found with suspect meters mended."""

    walls: Sequence[Wall]
    wall_law: float
    """From the m that was used to the m that each wall shows."""
    exponent: float
    """Half of the change from m − Δm to m + Δm."""
    rule: float
    """From the rule to a spline over the wall law."""
    roughness: float
    """What the meters do not resolve, and their scatter, as a standard uncertainty."""
    circles: Sequence[tuple[int, float]]
    """For each circular bay, how many even radii would leave as wide a sector empty, and the index Y."""
    surface: float
    """The part of the discharge that runs between the top meters and a free surface."""
    rows: float = 0.0
    """What the rows miss those beside them by, all of it."""


def field_uncertainty(
    fields: Sequence[Field], integrals: Sequence[Integral], exponents: Sequence[Exponent], settings: Settings
) -> FieldUncertainty:
    """Test the integration of each bay against the bay's own readings."""
    percent = 100 / abs(sum(each.discharge for each in integrals))
    rule, curve = settings.rule, curve_of(settings.rule)
    shown = [by_wall(m) | shown_exponents(*each) for each, m in zip(fields, exponents, strict=True)]
    # A flat fit tells that the boundary layer ends before the second meter, not that its own law is flat.
    fitted = settings.wall_exponent is None
    central = [
        changed_exponent(each, lambda m: min(m, USUAL_EXPONENT)) if fitted else each for each in exponents
    ]
    if rule in EQUAL_WEIGHTS:  # they follow any developed boundary layer by themselves
        exponents = shown = [by_wall(changed_exponent(m, lambda m: min(m, FLATTEST_FIT))) for m in shown]
        own = sum(float(each.weights @ v) for each, (_, v) in zip(integrals, fields, strict=True))
    else:
        own = _discharge(fields, rule, shown)
    walls = compare_walls(fields, exponents, curve)
    spread = settings.uncertainties.wall_exponent
    spread = _EXPONENT_SPREAD if spread is None else spread
    low = [changed_exponent(each, lambda m: max(m - spread, 1)) for each in central]
    high = [changed_exponent(each, lambda m: m + spread) for each in central]
    pairs = list(zip(fields, integrals, strict=True))
    return FieldUncertainty(
        walls,
        percent * joint_effect(walls),
        percent * abs(_discharge(fields, curve, high) - _discharge(fields, curve, low)) / 2,
        percent * abs(own - _discharge(fields, SHAPED, shown)),
        percent * math.hypot(*(_unresolved(*pair) for pair in pairs)),
        [
            (int(360 / (grid.gaps.max() - _SURVEY_DEGREES)), each.asymmetry_index or 0.0)
            for (grid, _), each in pairs
            if isinstance(grid, Radii)
        ],
        percent * sum(_above_the_meters(*f, each.weights) for f, each in pairs),
        percent * math.hypot(*(row_misses(*f, each.weights) for f, each in pairs)),
    )


def missing_points(grid: Grid) -> dict[str, int]:
    """Return how many points each line has fewer than the fullest. A trapezoid's lines may differ."""
    if getattr(grid.section, "inset", 0):
        return {}
    most = max(len(line.points) for line in grid.lines)
    return {grid.label(line): most - len(line.points) for line in grid.lines if len(line.points) < most}


def points_across(grid: Grid) -> int:
    """Return how many points lie from wall to wall, in the direction that has fewer."""
    most = max(len(line.points) for line in grid.lines)
    return 2 * most + bool(grid.centre.size) if isinstance(grid, Radii) else min(most, len(grid.lines))


def off_centre_percent(grid: Grid) -> float:
    """Return by how much a rectangle's size differs from the one that its meters are set out for [%].

    Meters that close up towards both walls alike show where those walls are. Even spacing shows nothing.
    """
    if not isinstance(grid, Rows) or grid.section.inset:
        return 0.0
    found = [0.0]
    for profile in (grid.across, max(grid.lines, key=lambda line: len(line.points)).profile):
        places, gaps = profile.shares, np.diff(profile.shares)
        mirrored = np.ptp(places + places[::-1]) < 2 * AS_BUILT
        if profile.high_wall and mirrored and gaps.size and gaps.max() > _CLOSING_UP * gaps[0]:
            found.append(100 * abs(float(places[0] + places[-1]) - 1))
    return max(found)


def _above_the_meters(grid: Grid, velocity: Floats, weights: Floats) -> float:
    """Return the discharge [m³/s] above the top meters, where a free surface lets their velocity hold."""
    if not isinstance(grid, Rows) or not grid.section.free_surface:
        return 0.0
    top = np.array([line.points[-1] for line in grid.lines]) if grid.upright else grid.lines[-1].points
    gap = grid.section.height - grid.y[top]
    return abs(float(np.average(gap * velocity[top], weights=np.abs(weights[top])))) * grid.section.top_width


def _unresolved(field: Field, integral: Integral) -> float:
    grid, velocity = field
    # A point at the edge has no neighbour beyond it, so only its cells can see it. It may as well be right.
    lone = np.linalg.norm(integral.weights * departures(grid, velocity)) / 2
    return math.hypot(roughness(grid, velocity, integral.weights), lone)


def _discharge(fields: Sequence[Field], rule: str, exponents: Sequence[Exponent]) -> float:
    return float(sum(grid.weights(rule, m) @ v for (grid, v), m in zip(fields, exponents, strict=True)))
