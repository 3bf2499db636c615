"""The uncertainty budget of a gauging. Defaults are at 95 %."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cumec.methods.current_meter.bays import Bay
from cumec.methods.current_meter.checks import ENOUGH_RADII
from cumec.methods.current_meter.faults import Fault
from cumec.methods.current_meter.integration import Integral, curve_of
from cumec.methods.current_meter.layouts import EQUAL_WEIGHTS
from cumec.methods.current_meter.profile import Floats
from cumec.methods.current_meter.pulses import PARTS
from cumec.methods.current_meter.readings import Reading, Settings, Uncertainties, is_mobile
from cumec.methods.uncertainty import Source

Share = tuple[Reading, float]
"""A reading, and its part of the discharge as a fraction."""

_ASYMMETRY_PERCENT = 7.0
"""For each unit of Y. With the other defaults this gives the published 2.2 % at Y = 0.25."""
_REPLACED_PERCENT = 10.0
"""Of a velocity that is taken from its neighbours."""


def meter_sources(shares: Sequence[Share], stated: Uncertainties) -> Iterator[Source]:
    """Return the sources that lie in the readings themselves."""
    yield Source.stated("calibration", stated.calibration_percent, 0.5)
    yield Source.stated("turbulence and oblique flow", stated.turbulence_percent, 0.8)
    yield _fluctuation(shares, stated.fluctuation_percent)
    # A count in a fixed time loses a random part of a period at either end: a triangle of ±1 pulse.
    if counts := [share / reading.counted / math.sqrt(6) for reading, share in shares if reading.counted]:
        yield Source("counting whole pulses", 100 * math.hypot(*counts), "random")
    if any(reading.reference for reading, _ in shares):
        yield Source.stated("reference meter", stated.reference_percent, 0.3, kind="random")
    elif is_mobile(reading for reading, _ in shares):
        yield Source.stated("change between positions", stated.reference_percent, 1.0, kind="random")


def field_sources(
    bays: Sequence[Bay], integrals: Sequence[Integral], settings: Settings, exponent: float, fit_error: float
) -> Iterator[Source]:
    """Return the sources that lie in the section, and in what the points leave unseen."""
    stated, blockage = settings.uncertainties, settings.blockage
    yield Source.stated("area", stated.area_percent, 0.3)
    yield Source.stated(
        "blockage", stated.blockage_percent, blockage.correction_percent / 2 if blockage else 0.4
    )
    yield Source.stated("field between the points", stated.integration_percent, 0.5)
    if settings.rule not in EQUAL_WEIGHTS:
        yield _measured("integration rule", rule_error(bays, settings.rule, exponent))
    spread = max(2.0, 2 * fit_error) if stated.wall_exponent is None else stated.wall_exponent
    curve = curve_of(settings.rule)
    low, high = (_discharge(bays, curve, m) for m in (max(exponent - spread, 1), exponent + spread))
    effect = 100 * abs((high - low) / (high + low))
    yield Source.stated("wall exponent", None if stated.wall_exponent is None else effect, effect)
    skews = [
        _ASYMMETRY_PERCENT * each.asymmetry_index * (1 if len(bay.grid.lines) >= ENOUGH_RADII else 2)
        for bay, each in zip(bays, integrals, strict=True)
        if each.asymmetry_index is not None
    ]
    if skews:
        yield Source.stated("asymmetry", None, max(skews))


def fault_sources(shares: Sequence[Share], faults: Iterable[Fault], discharge: float) -> Iterator[Source]:
    """Return what replaced meters, and suspect ones that were kept, add."""
    if replaced := sum(abs(share) for reading, share in shares if reading.replace):
        yield Source.stated("replaced meters", None, _REPLACED_PERCENT * replaced)
    if suspect := float(np.nansum([abs(fault.error) for fault in faults])):
        yield _measured("suspect meters", 100 * suspect / abs(discharge))


def rule_error(bays: Sequence[Bay], rule: str, exponent: float) -> float:
    """Return how far the rule may be out on these points, at 95 % [%].

    The spline is the best guess, and its own error is taken as a third of its gain over straight lines.
    """
    own, spline, straight = (_discharge(bays, each, exponent) for each in (rule, "spline", "trapezoid"))
    return 100 * (abs(own - spline) + abs(spline - straight) / 3) / abs(own)


def _discharge(bays: Sequence[Bay], rule: str, exponent: float) -> float:
    return float(sum(bay.grid.weights(rule, exponent) @ bay.velocity for bay in bays))


def _measured(name: str, percent: float) -> Source:
    return Source.stated(name, percent, 0.0)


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
    variance = sum(np.var(parts, ddof=1) for parts in positions.values()) / PARTS
    return Source(name, 100 * math.sqrt(variance), "random", dof=(PARTS - 1) * len(positions))
