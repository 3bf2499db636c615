"""The checks that the points cover a walled section, and bear out how it was integrated."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cumec.methods.current_meter.bays import Bay
from cumec.methods.current_meter.field import (
    ENOUGH_POINTS,
    OFF_CENTRE_PERCENT,
    ROUGH_PERCENT,
    FieldUncertainty,
    missing_points,
    off_centre_percent,
    points_across,
)
from cumec.methods.current_meter.grids import AS_BUILT, Radii
from cumec.methods.current_meter.layouts import EQUAL_WEIGHTS, misplacement
from cumec.methods.current_meter.readings import Settings, listed
from cumec.methods.current_meter.walls import NO_FALL
from cumec.methods.result import Check, Criterion

FEW_POINTS = Criterion(
    "few_points",
    "at least",
    warn=ENOUGH_POINTS,
    fail=3,
    origin="Two points from wall to wall show no curve at all. The equal-weight layouts start at five.",
    remedy="Measure on more lines, with more meters on each.",
    effect="budgeted",
)
WALL_DISTANCE = Criterion(
    "wall_distance",
    "at most",
    "%",
    warn=20,
    fail=35,
    origin="cumec's own: the wall law holds only near the wall.",
    remedy="Check that the sizes are those of one bay, that x and y run from its left wall and floor, and "
    "that no point is missing.",
    effect="budgeted",
)
MISSING_POINTS = Criterion(
    "missing_points",
    "at most",
    warn=0,
    origin="The lines of a rectangle or a circle have equally many points.",
    remedy="Look for a lost row or a mistyped coordinate.",
    effect="budgeted",
)
LAYOUT = Criterion(
    "layout",
    "at most",
    "%",
    warn=100 * AS_BUILT,
    origin="cumec's own: how closely meters can be set, as a share of the section's size.",
    remedy='Compare the places with the layout, or set `current_meter.rule` to "spline".',
    effect="budgeted",
)
CENTRED = Criterion(
    "centred",
    "at most",
    "%",
    warn=OFF_CENTRE_PERCENT,
    origin="cumec's own: a frame may stand a hundredth of the section's size from its middle.",
    remedy="Check `current_meter.width` and `current_meter.height`, and that x and y run from the left wall "
    "and the floor.",
    effect="budgeted",
)
_ORLIK = "The Orlík study (Water 2023, 15, 779)"
RADII = Criterion(
    "radii", "at least", warn=6, origin=f"{_ORLIK}.", remedy="Use six or more.", effect="budgeted"
)
ANGLE_BETWEEN_RADII = Criterion(
    "angle_between_radii",
    "at most",
    "°",
    warn=92,
    fail=182,
    origin="A cross leaves 90° empty, and one diameter 180°. With less, nothing shows a skew.",
    remedy="Check the angles and their unit, and measure on more radii. If the skew is known from elsewhere, "
    "give `current_meter.uncertainty.asymmetry_percent`.",
    effect="budgeted",
)
ASYMMETRY = Criterion(
    "asymmetry",
    "at most",
    warn=0.05,
    fail=0.25,
    origin=f"{_ORLIK}: under 1.5 % up to Y = 0.05, and up to 2.2 % at Y = 0.25.",
    remedy="Choose a section further from bends.",
    effect="budgeted",
)
LOWEST_EXPONENT = Criterion(
    "wall_exponent",
    "at least",
    warn=4,
    origin="Turbulent flow has m of about 4 on rough walls, and up to 14 on smooth ones.",
    remedy="Check `current_meter.wall_exponent`.",
    effect="budgeted",
)
HIGHEST_EXPONENT = replace(LOWEST_EXPONENT, direction="at most", warn=14)
WALL_LAW = Criterion(
    "wall_law",
    "at most",
    "%",
    warn=0.7,
    origin="cumec's own: half of the uncertainty of a good gauging.",
    remedy='Set meters nearer to the walls, or take each wall\'s law from its meters with "fit" as '
    "`current_meter.wall_exponent`.",
    effect="budgeted",
)
INTEGRATION = Criterion(
    "integration",
    "at most",
    "%",
    warn=1,
    origin="cumec's own: beyond this, the choice of curve is the largest source of uncertainty.",
    remedy='Use more points, and "spline" as `current_meter.rule`.',
    effect="budgeted",
)
ROUGH_FIELD = Criterion(
    "rough_field",
    "at most",
    "%",
    warn=ROUGH_PERCENT,
    fail=8,
    origin="cumec's own: beyond the first limit this leads the budget, and beyond the second the points show "
    "no field at all.",
    remedy="Look in the plot for a bad meter or a mistyped reading. If the flow is so, use more points.",
    effect="budgeted",
)
BLOCKAGE = Criterion(
    "blockage",
    "at most",
    "%",
    origin="Commonly quoted, or `current_meter.limits.blockage_percent`.",
    remedy="Use a slimmer one.",
    effect="budgeted",
)


def grid_checks(bays: Sequence[Bay], settings: Settings) -> Iterator[Check]:
    """Check that the points cover the section."""
    grids = [bay.grid for bay in bays]
    fewest = min(map(points_across, grids))
    yield FEW_POINTS.judge(fewest, f"With {fewest} points from wall to wall, too few show the profile.")
    yield WALL_DISTANCE.judge(
        round(100 * max(grid.unmeasured for grid in grids), 6),
        "An outer meter is far from the boundary, as a share of the section.",
    )
    lacking = {f"{b.name} {line}".lstrip(): n for b in bays for line, n in missing_points(b.grid).items()}
    yield MISSING_POINTS.judge(
        sum(lacking.values()),
        f"There are fewer points at {listed(lacking)} than on the other lines, and the profile is drawn "
        "without them.",
    )
    if off := round(max(map(off_centre_percent, grids)), 6):
        yield CENTRED.judge(off, "The meters are set out symmetrically, but for a section of another size.")
    if settings.rule in EQUAL_WEIGHTS:
        off = 100 * max(misplacement(grid, settings.rule) for grid in grids)
        yield LAYOUT.judge(off, "A meter is off its place in the layout.")
    if circles := [grid for grid in grids if isinstance(grid, Radii)]:
        yield RADII.judge(min(len(grid.lines) for grid in circles), "Few radii can miss a skewed field.")
        vouched = settings.uncertainties.asymmetry_percent is not None
        criterion = replace(ANGLE_BETWEEN_RADII, fail=None) if vouched else ANGLE_BETWEEN_RADII
        widest = round(max(grid.gaps.max() for grid in circles), 3)
        yield criterion.judge(widest, "A wide sector has no meters, and the flow there may be another.")
    if settings.blockage:
        yield replace(BLOCKAGE, warn=settings.limits.blockage_percent).judge(
            settings.blockage.frame_percent, "The frame covers more than the correction is meant for."
        )


def field_checks(
    bays: Sequence[Bay], errors: FieldUncertainty, exponent: float, asymmetry: float | None
) -> Iterator[Check]:
    """Check that the readings bear out the wall law and the rule."""
    if asymmetry is not None:
        yield ASYMMETRY.judge(asymmetry, "The field is skewed.")
    criterion = LOWEST_EXPONENT if exponent <= (HIGHEST_EXPONENT.warn or 0) else HIGHEST_EXPONENT
    yield criterion.judge(exponent, f"A wall exponent of {exponent:.3g} is unusual in turbulent flow.")
    if walls := sorted(errors.walls, key=lambda wall: -abs(wall.effect))[:4]:
        seen = "; ".join(
            f"{f'bay {bays[wall.bay].name}, ' if bays[wall.bay].name else ''}{wall.name}: "
            + ("no fall towards it" if wall.shown >= NO_FALL else f"m = {wall.shown:.2g}")
            for wall in walls
            if abs(wall.effect) >= abs(walls[0].effect) / 4
        )
        finding = f"The outer meters do not follow the wall law that was used ({seen})."
        yield WALL_LAW.judge(errors.wall_law, finding, subject=walls[0].name)
    yield INTEGRATION.judge(errors.rule, "The discharge depends on the curve through so few points.")
    yield ROUGH_FIELD.judge(errors.roughness, "The velocity changes abruptly from one meter to the next.")
