"""The chapter on how the net head was derived."""

import math
from collections.abc import Iterator
from typing import Any

from cumec.calculate.campaign import Evaluation
from cumec.data.campaign import PointTable
from cumec.data.site import Site
from cumec.methods.result import Result
from cumec.report.campaign import blocks
from cumec.report.campaign.blocks import Block, Named, Prose
from cumec.report.display import shown

_SIDES = {"high": "high-pressure side", "low": "low-pressure side"}
_PLACES = 3
_TERMS = ("pressure_head_m", "elevation_m", "velocity_head_m")


def net_head(evaluation: Evaluation, results: Named) -> Iterator[Block]:
    """Yield where each point's head comes from and, for the `results` that derived it, every term."""
    origins: dict[str, list[str]] = {}
    for point in evaluation.campaign.points:
        if origin := _origin(point):
            origins.setdefault(origin, []).append(point.name)
    if not origins:
        return
    yield Prose(
        "The net head is the fall of the total head from the machine's high-pressure side (1) to its "
        "low-pressure side (2). A free surface has its level as the elevation z, and no pressure p."
    )
    yield Prose("H = (p₁ − p₂)/ρg + z₁ − z₂ + (v₁² − v₂²)/2g", "formula")
    for origin, names in origins.items():
        yield Prose(f"At {', '.join(names) if len(origins) > 1 else 'each point'}, {origin}", "plain")
    derived = {name: each for name, each in results.items() if "high_elevation_m" in each.details}
    if derived:
        yield Prose(shown(_constants(evaluation.site, derived)), "plain")
    yield from blocks.side_by_side("How the net head was derived", derived, _terms, _PLACES)


def _origin(point: PointTable) -> str:
    if point.readings:
        return f"the head was taken from the readings in {point.readings.file[0]}."
    if point.head:
        return "the net head was written down as such; cumec has not derived it."
    read = [f"the {kind} on the {name}" for side, name in _SIDES.items() for kind in point.side(side)]
    return f"{' and '.join(read)} {'were' if read[1:] else 'was'} read and written down." if read else ""


def _constants(site: Site, results: Named) -> str:
    """Say what else the reader needs to work the terms out again."""
    sections = (getattr(site.efficiency, side, None) for side in _SIDES)
    areas = [
        f"{section.flow_area:.5g} m² on the {name}"
        for name, section in zip(_SIDES.values(), sections, strict=True)
        if section and math.isfinite(section.flow_area)
    ]
    figures = [result.details for result in results.values()]
    densities = sorted(each["density_kgm3"] for each in figures)
    density = " to ".join(dict.fromkeys(f"{each:.6g}" for each in (densities[0], densities[-1])))
    sentences = [f"The density ρ is {density} kg/m³, and g is {figures[0]['gravity_ms2']:.6g} m/s²."]
    if areas:
        sentences.append(f"The velocity v is the discharge over {' and '.join(areas)}.")
    if site.efficiency and site.efficiency.jet_elevations:
        sentences.append("Side 2 is at the mean elevation of the jets.")
    return " ".join(sentences)


def _terms(result: Result) -> dict[str, Any]:
    """Return each side's terms, in the displayed units. The sums are those of the terms as printed."""
    terms: dict[str, Any] = {}
    totals = []
    for number, side in enumerate(_SIDES, 1):
        own = shown({term: result.details[f"{side}_{term}"] for term in _TERMS})
        unit = next(iter(own)).rpartition("_")[2]
        totals.append(sum(round(value, _PLACES) for value in own.values()))
        terms[f"{number}: pressure_pa"] = result.details.get(f"{side}_pressure_pa") or None
        terms |= {f"{number}: {term}": value for term, value in own.items()}
        terms[f"{number}: total_head_{unit}"] = totals[-1]
    return terms | {f"net_head_{unit}": totals[0] - totals[1]}
