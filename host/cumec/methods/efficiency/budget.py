"""The uncertainty of the efficiency at one point: η ∝ P/(ρ·g·Q·H), so relative errors add in squares."""

import math

from cumec.methods.efficiency.checks import VELOCITY_HEAD
from cumec.methods.efficiency.machine import Machine, OperatingPoint
from cumec.methods.readings import Reading, random_sources, source_of, value_of
from cumec.methods.result import Check
from cumec.methods.uncertainty import Source

DISCHARGE, HEAD = "discharge", "net head"
DEFAULT_DISCHARGE_PERCENT = 1.5
"""The lower end of what the test codes are quoted as giving for an absolute method."""
_DEFAULT_POWER_PERCENT = 0.5
"""A wattmeter with its current and voltage transformers, each of class 0.2 to 0.3."""
_DEFAULT_HEAD_PERCENT = 0.3
_DEFAULT_WEIGHT_PERCENT = 0.05
_DEFAULT_LEVEL_ERROR = 0.01
"""However low the head, it is not taken as known to better than this [m]."""
_USUAL_VELOCITY_HEAD = 0.8
"""That of 4 m/s [m]."""
_SURFACE_VELOCITY_HEAD = 0.2
"""That of 2 m/s, which a tailrace or a headrace seldom exceeds [m]."""


def head_readings(point: OperatingPoint) -> dict[str, Reading]:
    """Return what was read for the net head, by name."""
    if not isinstance(point.head, tuple):
        return {"head": point.head}
    found: dict[str, Reading] = {}
    for side, section in zip(("high", "low"), point.head, strict=True):
        found |= {f"{side}_pressure": section.pressure, f"{side}_level": section.elevation}
    return found


def point_budget(point: OperatingPoint, machine: Machine, head: float) -> list[Source]:
    """Return the sources of the readings, at a net head [m]. The generator's are its own."""
    sensitivity = 1.0
    if isinstance(point.head, tuple):
        # The discharge also enters through the velocity heads.
        high, low = (each.velocity_head(value_of(point.discharge), point.gravity) for each in point.head)
        sensitivity += 2 * (high - low) / head
    discharge = source_of(point.discharge, DISCHARGE, "systematic", sensitivity) or [
        Source.stated(
            DISCHARGE, machine.discharge_percent, DEFAULT_DISCHARGE_PERCENT, sensitivity=sensitivity
        )
    ]
    power = source_of(point.power, "power", "systematic") or [
        Source.stated("power", machine.power_percent, _DEFAULT_POWER_PERCENT)
    ]
    return [
        *discharge,
        *power,
        _head_source(point, machine.head_percent, head),
        Source.stated("density and gravity", None, _DEFAULT_WEIGHT_PERCENT),
        *random_sources(point.discharge, DISCHARGE, sensitivity),
        *random_sources(point.power, "power"),
        *_head_scatter(point, head),
    ]


def missing_velocity_head(point: OperatingPoint, head: float) -> tuple[list[Source], list[Check]]:
    """Return what it costs that a section has no area. A free surface may well be still, so does not warn."""
    sections = point.head if isinstance(point.head, tuple) else ()
    if not (lacking := [each for each in sections if math.isinf(each.area) and not each.jets]):
        return [], []
    if not any(value_of(each.pressure) for each in lacking):
        return [Source.stated("velocity head", None, 100 * _SURFACE_VELOCITY_HEAD / head)], []
    finding = "A section under pressure has no area, so its velocity head is left out."
    source = Source.unresolved("velocity head", 100 * _USUAL_VELOCITY_HEAD / head)
    return [source], [VELOCITY_HEAD.found("warn", finding)]


def _head_source(point: OperatingPoint, percent: float | None, head: float) -> Source:
    default = max(_DEFAULT_HEAD_PERCENT, 100 * _DEFAULT_LEVEL_ERROR / head)
    if not isinstance(point.head, tuple):
        own = source_of(point.head, HEAD, "systematic")
        return own[0] if own else Source.stated(HEAD, percent, default)
    known = [100 * section.error / head for section in point.head if section.error is not None]
    if percent is None and len(known) == 2:
        percent = math.hypot(*known)
    return Source.stated(HEAD, percent, math.hypot(default, *known))


def _head_scatter(point: OperatingPoint, head: float) -> list[Source]:
    """Return the random part of each reading in the head, scaled from percent of itself to percent of H."""
    found = []
    for name, reading in head_readings(point).items():
        metres = value_of(reading) / (point.density * point.gravity if name.endswith("pressure") else 1)
        found += random_sources(reading, name.replace("_", " "), metres / head)
    return found
