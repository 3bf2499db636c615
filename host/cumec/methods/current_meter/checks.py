"""The checks of a gauging."""

from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np

from cumec.methods.current_meter.bays import Bay
from cumec.methods.current_meter.faults import Fault, Kind
from cumec.methods.current_meter.grids import AS_BUILT, Radii
from cumec.methods.current_meter.integration import Integral
from cumec.methods.current_meter.layouts import EQUAL_WEIGHTS, misplacement
from cumec.methods.current_meter.profile import Floats
from cumec.methods.current_meter.readings import Limits, Reading, by_position, is_mobile, listed
from cumec.methods.result import Check, Status

ENOUGH_RADII = 6

_DECISIVE_PERCENT = 0.5
"""A suspect meter that moves the discharge by more than this fails the run."""
_GROSS = 3
"""Some checks fail at this many times the limit at which they warn."""

_REMEDY = {
    "stalled": "Check the propeller and its cable,",
    "fouled": "Clear the propeller",
    "chattering": "Check the contact and the debounce time,",
}


def meter_checks(faults: Sequence[Fault], discharge: float) -> Iterator[Check]:
    """Name the faulty meters. Those that matter to the discharge fail the run."""
    for kind in get_args(Kind):
        found = [fault for fault in faults if fault.kind == kind]
        if not found:
            yield Check(f"{kind}_meters", "pass", 0, 0)
            continue
        effect = 100 * sum(abs(fault.error) for fault in found if fault.certain) / abs(discharge)
        status: Status = "warn" if kind != "stalled" and effect <= _DECISIVE_PERCENT else "fail"
        seen = "; ".join(f"{fault.reading.name} {fault.sign}" for fault in found[:4])
        more = f"; also {listed(fault.reading.name for fault in found[4:])}" if found[4:] else ""
        name = found[0].reading.name
        if len(found) > 1 and len({fault.reading.meter for fault in found}) == 1:
            name = found[0].reading.meter or name
        # The reference has no neighbours to stand in for it.
        otherwise = "" if np.isnan(effect) else f', or take it from its neighbours with --replace "{name}"'
        advice = f"{seen}{more}. {_REMEDY[kind]} and repeat the run{otherwise}."
        if not all(fault.certain for fault in found):
            advice += " The flow itself, or the next meter, may be the cause: swap the two meters to tell."
        yield Check(f"{kind}_meters", status, len(found), 0, advice=advice)


def reading_checks(readings: Sequence[Reading], limits: Limits) -> Iterator[Check]:
    """Check how each reading was taken, as far as that is known."""
    used = [each for each in readings if not each.replace]
    used += [each.reference for each in used if each.reference]
    if beyond := {each.name: each.beyond_range for each in used if each.beyond_range is not None}:
        yield Check.at_most(
            "calibration_range",
            max(beyond.values()),
            "%",
            warn=0,
            advice=f"{listed(name for name, by in beyond.items() if by)} ran outside the calibrated speeds. "
            "Extend the calibration, or use a propeller of another pitch.",
        )
    if angles := {each.name: abs(each.misalignment) for each in used if each.misalignment is not None}:
        oblique = listed(name for name, angle in angles.items() if angle > limits.misalignment)
        yield Check.at_most(
            "alignment",
            max(angles.values()),
            "°",
            warn=limits.misalignment,
            advice=f"The flow is oblique to {oblique}. "
            "Turn the meters into it, or use component propellers and raise `limits.misalignment`.",
        )
    if durations := [each.duration for each in used if each.duration is not None]:
        yield Check.at_least(
            "duration",
            round(min(durations), 1),
            "s",
            warn=limits.duration,
            advice="A short reading does not average the eddies out. Record for longer.",
        )


def flow_checks(readings: Sequence[Reading], bays: Sequence[Bay], limits: Limits) -> Iterator[Check]:
    """Check that the discharge held, during each reading and from one position to the next."""
    gross = _GROSS * limits.drift_percent
    positions = by_position([each for each in readings if not each.replace])
    if drifts := {name: drift for name, group in positions.items() if (drift := _drift(group)) is not None}:
        worst = max(drifts, key=drifts.__getitem__)
        yield Check.at_most(
            "steady_flow",
            drifts[worst],
            "%",
            warn=limits.drift_percent,
            fail=gross,
            advice=f"The meters' common speed changed during {worst or 'the reading'}. "
            "Select a steady stretch with --mark, --from and --to, or wait longer after a change.",
        )
    if repeats := [bay.repeat_percent for bay in bays if bay.repeat_percent is not None]:
        yield Check.at_most(
            "repeated_points",
            max(repeats),
            "%",
            warn=limits.drift_percent,
            fail=gross,
            advice="Points that were read more than once disagree. Use readings of one load only.",
        )
    if levels := [abs(each.reference.velocity) for each in readings if each.reference]:
        yield Check.at_most(
            "reference",
            100 * np.ptp(levels) / np.mean(levels),
            "%",
            warn=gross,
            fail=_GROSS * gross,
            advice="The reference meter's velocity ranged widely, and the field may not scale with it. "
            "Hold the load, and check that meter.",
        )
    elif is_mobile(readings):
        advice = "Nothing shows that the discharge held while the frame moved. Add a `reference` meter."
        yield Check("reference", "warn", None, None, advice=advice)


def reverse_flow(parts: Floats) -> Check:
    """Check what share of the discharge runs against the rest, given each point's part."""
    total = parts.sum()
    return Check.at_most(
        "reverse_flow",
        100 * np.abs(parts[parts * total < 0]).sum() / abs(total),
        "%",
        warn=0,
        fail=10,
        advice="Some water runs backwards, and is subtracted. Propellers read poorly there: "
        "choose a section further from the disturbance.",
    )


def grid_checks(bays: Sequence[Bay], integrals: Sequence[Integral], rule: str) -> Iterator[Check]:
    """Check that the points cover the section."""
    grids = [bay.grid for bay in bays]
    yield Check.at_most(
        "wall_distance",
        round(100 * max(grid.unmeasured for grid in grids), 6),
        "%",
        warn=20,
        fail=35,
        advice="An outer meter is far from the boundary, as a share of the section. Check that the sizes "
        "are those of one bay, that x and y run from its left wall and floor, and that no point is missing.",
    )
    regular = [bay for bay in bays if not getattr(bay.grid.section, "inset", 0)]
    lacking = {
        f"{bay.name} {bay.grid.label(line)}".lstrip(): most - len(line.points)
        for bay in regular
        for most in [max(len(line.points) for line in bay.grid.lines)]
        for line in bay.grid.lines
        if len(line.points) < most
    }
    yield Check.at_most(
        "missing_points",
        sum(lacking.values()),
        warn=0,
        advice=f"There are fewer points at {listed(lacking)} than on the other lines, and the profile is "
        "drawn without them. Look for a lost row or a mistyped coordinate.",
    )
    if rule in EQUAL_WEIGHTS:
        yield Check.at_most(
            "layout",
            100 * max(misplacement(grid, rule) for grid in grids),
            "%",
            warn=100 * AS_BUILT,
            advice='A meter is off its place in the layout. Compare with --layout, or use the "spline" rule.',
        )
    yield from _circle_checks([grid for grid in grids if isinstance(grid, Radii)], integrals)


def _circle_checks(circles: Sequence[Radii], integrals: Sequence[Integral]) -> Iterator[Check]:
    if not circles:
        return
    yield Check.at_least(
        "radii",
        min(len(grid.lines) for grid in circles),
        warn=ENOUGH_RADII,
        advice="Few radii can miss a skewed field. Use six or more.",
    )
    yield Check.at_most(
        "angle_between_radii",
        round(max(grid.gaps.max() for grid in circles), 3),
        "°",
        warn=92,
        fail=182,
        advice="A wide sector has no meters. Check the angles and their unit, and that no radius is missing.",
    )
    if indices := [each.asymmetry_index for each in integrals if each.asymmetry_index is not None]:
        yield Check.at_most(
            "asymmetry",
            max(indices),
            warn=0.05,
            fail=0.25,
            advice="The field is skewed, which widens the uncertainty. Choose a section far from bends.",
        )


def _drift(together: Sequence[Reading]) -> float | None:
    """Return how far the meters' common speed strayed: half against half, or one part from the rest."""
    timings = [each.timing for each in together if each.timing and each.timing.pulses]
    if not timings:
        return None
    common = np.median([timing.parts for timing in timings], axis=0)
    first, second = np.split(common, 2)
    # One part averages a quarter of the time that a half does, so it scatters twice as much.
    return float(100 * max(abs(first.mean() - second.mean()), np.abs(common - 1).max() / 2))
