"""The uncertainty budget of a gauging. Defaults are at 95 %, and are cumec's own assumptions."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cumec.methods.current_meter.bays import Bay
from cumec.methods.current_meter.faults import Fault
from cumec.methods.current_meter.field import (
    ENOUGH_POINTS,
    OFF_CENTRE_PERCENT,
    ROUGH_PERCENT,
    FieldUncertainty,
    missing_points,
    off_centre_percent,
    points_across,
)
from cumec.methods.current_meter.integration import Integral
from cumec.methods.current_meter.profile import Floats
from cumec.methods.current_meter.ratings import worst_rating
from cumec.methods.current_meter.readings import Limits, Reading, Settings, is_mobile, reference_range
from cumec.methods.current_meter.walls import Field
from cumec.methods.propagation import beyond
from cumec.methods.screening import standard_error
from cumec.methods.uncertainty import Source, combined

Share = tuple[Reading, float]
"""A reading, and its part of the discharge as a fraction."""

_ASYMMETRY_PERCENT = {1: (25.0, 0.0), 2: (12.0, 40.0), 3: (8.0, 25.0), 4: (2.0, 14.0), 5: (1.0, 14.0)}
"""By the number of radii: what they may miss though they agree, and what is added for each unit of Y.
The first figure is about what so many miss of profiles of Salami's form, 19 times in 20."""
_MANY_RADII_PERCENT = (0.0, 7.0)
"""With the other defaults this gives the Orlík study's 2.2 % at Y = 0.25."""
_CALIBRATION_PERCENT = 0.5
"""Of a propeller that was towed in a tank."""
_FEW_POINTS_PERCENT = 0.75
"""What may pass unseen between four points from wall to wall. It grows with the square of their lack."""
_REPLACED_PERCENT = 10.0
"""Of a velocity that is taken from its neighbours."""
_REVERSED_PERCENT = 50.0
"""Of a velocity that runs backwards, for which a propeller is not calibrated."""
_EXTRAPOLATED = 0.1
"""A calibration may be off by this share of the way by which it is extended."""
_SURFACE = 0.06
"""Above the top meter the velocity may rise on, or dip as in a narrow canal, by this share."""
_UNSCALED = 0.1
"""The field may fail to follow this share of the reference meter's range."""
_SHORT_READING_PERCENT = 1.0
"""What the eddies add to a reading of half the shortest duration. Its variance goes with 1/t."""


def meter_sources(shares: Sequence[Share], settings: Settings) -> Iterator[Source]:
    """Return the sources that lie in the readings themselves."""
    stated, readings = settings.uncertainties, [reading for reading, _ in shares]
    yield _calibration(shares, stated.calibration_percent)
    yield Source.stated("turbulence and oblique flow", stated.turbulence_percent, 0.8)
    yield _fluctuation(shares, stated.fluctuation_percent)
    # A count in a fixed time loses a random part of a period at either end: a triangle of ±1 pulse.
    if counts := [share / reading.counted / math.sqrt(6) for reading, share in shares if reading.counted]:
        yield Source("counting whole pulses", 100 * math.hypot(*counts), "random")
    if (ranged := reference_range(readings)) is not None:
        yield Source.stated("reference meter", stated.reference_percent, 0.3, kind="random")
        if ranged > settings.limits.drift_percent:
            yield Source.stated("change of the field with the load", None, _UNSCALED * ranged)
    elif is_mobile(readings):
        yield Source.stated("change between positions", stated.reference_percent, 1.0, kind="random")
    for name, percent in _poor_readings(shares, settings.limits).items():
        if percent:
            yield Source.stated(name, None, percent)


def _calibration(shares: Sequence[Share], stated: float | None) -> Source:
    """Add the meters' uncertainties by their shares, not in quadrature: one tank has calibrated them all."""
    shared = _CALIBRATION_PERCENT if stated is None else stated
    used = [(reading.calibration_percent, abs(share)) for reading, share in shares if not reading.replace]
    own, weights = zip(*(each for each in used if each[1]), strict=True)
    percent = float(np.average([shared if each is None else each for each in own], weights=weights))
    assumed = stated is None and None in own
    return Source.stated("calibration", None if assumed else percent, percent)


def _poor_readings(shares: Sequence[Share], limits: Limits) -> dict[str, float]:
    """Return what each kind of poor reading adds [%]. The errors of one kind are taken to have one sign."""
    used = [(reading, abs(share)) for reading, share in shares if not reading.replace]
    return {
        "replaced meters": _REPLACED_PERCENT * sum(abs(share) for r, share in shares if r.replace),
        "reverse flow": _REVERSED_PERCENT * sum(-share for r, share in shares if share < 0 and not r.replace),
        "calibration beyond its range": _EXTRAPOLATED * sum(_beyond_range(r) * share for r, share in used),
        # The cosine was allowed for, but a plain propeller may answer with none of it, or with twice as much.
        "oblique meters": sum(
            100 * (1 - math.cos(math.radians(r.misalignment))) * share
            for r, share in used
            if r.misalignment and abs(r.misalignment) > limits.misalignment
        ),
        "short readings": sum(
            _SHORT_READING_PERCENT * math.sqrt(limits.duration / r.duration - 1) * share
            for r, share in used
            if r.duration and 0 < r.duration < limits.duration
        ),
    }


def _beyond_range(reading: Reading) -> float:
    return sum(each.beyond_range or 0.0 for each in (reading, reading.reference) if each)


def field_sources(bays: Sequence[Bay], errors: FieldUncertainty, settings: Settings) -> Iterator[Source]:
    """Return the sources that lie in the section, and in what the points leave unseen."""
    stated, blockage = settings.uncertainties, settings.blockage
    yield Source.stated("area", stated.area_percent, 0.3)
    if (off := round(max(off_centre_percent(bay.grid) for bay in bays), 6)) > OFF_CENTRE_PERCENT:
        yield Source.unresolved("size against the layout", off)
    yield Source.stated(
        "blockage", stated.blockage_percent, blockage.correction_percent / 2 if blockage else 0.4
    )
    yield Source.stated("field between the points", stated.integration_percent, 0.5)
    if (lacking := ENOUGH_POINTS - min(points_across(bay.grid) for bay in bays)) > 0:
        yield Source.stated("few points", None, _FEW_POINTS_PERCENT * lacking**2)
    yield Source("roughness of the field", errors.roughness, "random")
    if errors.roughness > ROUGH_PERCENT:
        yield from beyond(Source.unresolved("rows that may be off", errors.rows), errors.roughness)
    yield Source.unresolved("integration rule", errors.rule)
    own = None if stated.wall_exponent is None else errors.exponent
    yield Source.stated("wall exponent", own, errors.exponent)
    # The truth lies anywhere between the law that was used and the one that the meters show.
    yield Source("wall law against the meters", errors.wall_law / math.sqrt(3))
    if errors.surface:
        yield Source.stated("free surface", None, _SURFACE * errors.surface)
    if errors.circles:
        unseen = max(_asymmetry(*each) for each in errors.circles)
        yield Source.stated("asymmetry", stated.asymmetry_percent, unseen)
    if missing := sum(sum(missing_points(bay.grid).values()) for bay in bays):
        share = missing / (missing + sum(bay.velocity.size for bay in bays))
        yield Source.stated("missing points", None, _REPLACED_PERCENT * share)
    if change := max(bay.repeat_percent or 0.0 for bay in bays):
        yield Source.unresolved("repeated points", change / 2, kind="random")


def fault_sources(faults: Iterable[Fault], discharge: float) -> Iterator[Source]:
    """Return what the suspect meters that were kept add."""
    if suspect := float(np.nansum([abs(fault.error) for fault in faults])):
        yield Source.unresolved("suspect meters", 100 * suspect / discharge)


def rating_sources(
    bays: Sequence[Bay], fields: Sequence[Field], integrals: Sequence[Integral]
) -> Iterator[Source]:
    """Return what a mobile meter adds that seems off in every position, but too faintly to be named."""
    effect = 0.0
    for bay, (grid, velocity), integral in zip(bays, fields, integrals, strict=True):
        if (found := worst_rating(grid, velocity, bay.meters)) and found.significance > 1:
            own = float((integral.weights * velocity)[bay.meters == found.meter].sum())
            # Of its square, one standard error's worth is chance.
            effect += abs(own * (1 - 1 / found.factor)) * math.sqrt(1 - found.significance**-2)
    if effect:
        percent = 100 * effect / abs(sum(each.discharge for each in integrals))
        yield Source.unresolved("rating of single meters", percent)


def _asymmetry(radii: int, index: float) -> float:
    unseen, per_index = _ASYMMETRY_PERCENT.get(radii, _MANY_RADII_PERCENT)
    return math.hypot(unseen, per_index * index)


def _fluctuation(shares: Sequence[Share], stated: float | None) -> Source:
    """Take the scatter of the discharge from one part of a reading to the next."""
    name = "fluctuation of the flow"
    positions: dict[str, Floats] = {}
    for reading, share in shares:
        if reading.timing and not reading.replace:
            reference = reading.reference and reading.reference.timing
            parts = reading.timing.parts - (reference.parts if reference else 1)
            positions[reading.position] = positions.get(reading.position, 0) + share * parts
    if stated is not None or not positions:
        return Source.stated(name, stated, 0.3, kind="random")
    errors = [standard_error(parts) for parts in positions.values()]
    return combined(name, [Source(name, 100 * error, dof=dof) for error, dof in errors], "random")
