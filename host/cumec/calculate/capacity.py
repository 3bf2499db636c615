"""How much water the unit of a site file can pass, to set a discharge against."""

import math

from cumec.calculate.acoustic.paths import section_of
from cumec.calculate.gibson.inputs import segments
from cumec.data.site import Site
from cumec.methods.acoustic import Conduit

_USUAL_MOST_VELOCITY = 10.0
"""In a penstock or at a spiral case's inlet [m/s]."""
_OVERLOAD = 1.25
"""A unit passes this many times its highest guaranteed discharge at the most."""
_WATER_WEIGHT = 9800.0


def capacity(site: Site) -> float | None:
    """Return the most that the site's conduits and guarantee allow [m³/s], or None if it gives neither."""
    least = min([*(_USUAL_MOST_VELOCITY * area for area in _areas(site)), _OVERLOAD * _guaranteed(site)])
    return least if least < math.inf else None


def _areas(site: Site) -> list[float]:
    areas = [min(each.areas) for each in segments(site.gibson)] if site.gibson else []
    if site.acoustic and isinstance(section := section_of(site.acoustic), Conduit):
        areas.append(section.area)
    if site.efficiency and site.efficiency.high and site.efficiency.high.pressure:
        areas.append(site.efficiency.high.flow_area)
    return areas


def _guaranteed(site: Site) -> float:
    if not (table := site.efficiency):
        return math.inf
    flows = [
        point.discharge or (point.power or 0) / (_WATER_WEIGHT * head * point.efficiency / 100)
        for point in table.guarantee
        if (head := point.head or table.rated_head)
    ]
    return max(flows, default=0.0) or math.inf
