"""Naming the meters that stalled, were fouled or chattered. Nothing is replaced here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cumec.methods.current_meter.bays import Bay
from cumec.methods.current_meter.neighbours import Mask, biased_meter, estimate, outliers
from cumec.methods.current_meter.profile import Floats
from cumec.methods.current_meter.readings import Limits, Reading, by_position

Kind = Literal["stalled", "fouled", "chattering"]

_SLACK = 0.2
"""Where the neighbours run slower than this share of the mean, a meter may really stand still."""
_UNEVEN = 4
"""A meter is erratic when it wavers, or bounces, this many times as much as the others do."""
_MANY_BOUNCES = 10


@dataclass(frozen=True)
class Fault:
    """A reading that cannot be trusted."""

    kind: Kind
    reading: Reading
    sign: str
    """What was seen."""
    error: float = 0.0
    """What it adds to the discharge [m³/s], by its neighbours."""
    certain: bool = True
    """False where the flow itself could be the cause."""


def find_faults(bay: Bay, weights: Floats, limits: Limits) -> list[Fault]:
    """Return the faults of a bay's points that are not yet replaced."""
    limit = limits.outlier_percent / 100
    own = dict(_signs_in_time(bay, limit))
    still = (bay.velocity == 0) & ~bay.replaced
    known = bay.replaced | still | np.isin(np.arange(len(still)), list(own))
    if known.mean() > 0.5:
        own |= {point: ("stalled", "stood still") for point in np.flatnonzero(still).tolist()}
        return [Fault(kind, bay.readings[point][0], sign) for point, (kind, sign) in own.items()]
    odd = outliers(bay.grid, bay.velocity, known, limit)
    biased = biased_meter(bay.grid, bay.velocity, known | odd, _points_of_meters(bay), limit)
    suspect = known | odd | biased
    expected = estimate(bay.grid, bay.velocity, suspect if suspect.mean() <= 0.5 else known)
    faults = []
    for point in np.flatnonzero(suspect & ~bay.replaced).tolist():
        read, should = bay.velocity[point], expected[point]
        if still[point] and abs(should) < _SLACK * np.abs(bay.velocity).mean():
            continue
        kind: Kind = "stalled" if still[point] else "fouled" if abs(read) < abs(should) else "chattering"
        sign = f"read {read:.3g} m/s where its neighbours suggest {should:.3g}"
        if point in own and not still[point]:
            seen, sign = own[point]
            kind = kind if seen == "fouled" and abs(read - should) > 0.01 * abs(should) else seen
        error = float(weights[point] * (read - should))
        faults.append(Fault(kind, bay.readings[point][0], sign, error, certain=not biased[point]))
    return faults


def reference_faults(readings: Sequence[Reading], limits: Limits) -> list[Fault]:
    """Return the reference meter's faults, each of which spoils a whole position."""
    faults = []
    for together in by_position(readings).values():
        if (reference := together[0].reference) and (
            found := _signs([reference, *together], limits.outlier_percent / 100)[0]
        ):
            faults.append(Fault(found[0], reference, f"(the reference) {found[1]}", error=np.nan))
    return faults


def _points_of_meters(bay: Bay) -> dict[str, Mask]:
    meters = np.array([group[0].meter for group in bay.readings])
    return {meter: meters == meter for meter in dict.fromkeys(meters) if meter}


def _signs_in_time(bay: Bay, limit: float) -> Iterator[tuple[int, tuple[Kind, str]]]:
    point_of = {id(reading): point for point, group in enumerate(bay.readings) for reading in group}
    used = [reading for group in bay.readings for reading in group if not reading.replace]
    for together in by_position(used).values():
        for reading, found in zip(together, _signs(together, limit), strict=True):
            if found:
                yield point_of[id(reading)], found


def _signs(together: Sequence[Reading], limit: float) -> list[tuple[Kind, str] | None]:
    """Compare each meter's pulses with those of the meters that ran at the same time."""
    timings = [each.timing for each in together if each.timing and each.timing.pulses]
    if not timings:
        return [None] * len(together)
    common = np.median([timing.parts for timing in timings], axis=0)
    wavering = max(limit, _UNEVEN * float(np.median([np.std(t.parts - common) for t in timings])))
    bouncing = max(_MANY_BOUNCES, _UNEVEN * float(np.median([t.bounces_per_pulse for t in timings])))
    signs: list[tuple[Kind, str] | None] = []
    for timing in (each.timing for each in together):
        if not timing or not timing.pulses:
            signs.append(None)
        elif timing.idle:
            signs.append(("stalled", f"stood still for {timing.idle:.3g} s"))
        elif timing.bounces_per_pulse > bouncing:
            signs.append(("chattering", f"bounced {timing.bounces_per_pulse:.0f} times a pulse"))
        elif np.std(own := timing.parts - common) > wavering:
            kind: Kind = "chattering" if np.median(own) < -0.01 else "fouled"
            signs.append((kind, f"varied by {100 * np.ptp(own):.0f} % against the other meters"))
        else:
            signs.append(None)
    return signs
