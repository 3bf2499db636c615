"""Each method in a few sentences, with its source and a sketch of its section."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from cumec.calculate.acoustic.sketch import section_sketch as paths_sketch
from cumec.calculate.current_meter.sketch import section_sketch
from cumec.data.site import Site
from cumec.methods.plot import Panel
from cumec.report.campaign.blocks import Block, Picture, Prose, grid
from cumec.report.campaign.wording import opening
from cumec.report.sketches import penstock_sketch


class Description(NamedTuple):
    title: str
    text: str
    formula: str
    source: str
    sketch: Callable[[Site], Panel | None] = lambda site: None


_METHODS = {
    "gibson": Description(
        "Pressure-time (Gibson)",
        "The gate is closed, and the pressure difference Δp between two sections of the conduit is recorded "
        "as the water slows. Its integral over time gives the discharge before the closure. The friction "
        "loss R and the difference in dynamic pressure D follow the discharge. F is the sum of length over "
        "area between the sections, and q is the leakage through the closed gate.",
        "Q = ∫(Δp + D + R) dt / (ρF) + q",
        "Adamkowski, Krzemianowski and Janicki, “Flow rate measurement using the pressure-time method in a "
        "hydropower plant curved penstock”.",
        penstock_sketch,
    ),
    "current-meter": Description(
        "Current meters",
        "Propeller meters measure the velocity at points of one section, each by its own calibration in the "
        "propeller's speed n. The velocities are integrated over the section. Between the outer meters and "
        "the wall, the velocity is taken to fall with the m-th root of the distance.",
        "v = a·n + b,   Q = ∫v dA",
        "the study of the Orlík plant, Water 2023, 15, 779, and that of a mobile frame at the Fughiu plant "
        "(tests by ICEMENERG, 2019).",
        section_sketch,
    ),
    "acoustic": Description(
        "Acoustic transit time",
        "Sound crosses the flow along paths of length L at an angle φ to the axis, and travels faster "
        "downstream (t₁) than upstream (t₂). The two times give the mean velocity along each path, and a "
        "weighted sum over the paths gives the discharge.",
        "v = L (1/t₁ − 1/t₂) / (2 cos φ)",
        "Gruber, Staubli and others, “Influence of protrusion effect on the accuracy of the acoustic "
        "discharge measurement”, and Lanzersdorfer, “Discharge measurements at Chievo Dam power plant using "
        "24 ultrasonic paths”, both IGHEM 2012.",
        paths_sketch,
    ),
    "tracer": Description(
        "Tracer dilution",
        "A tracer is added upstream, and its concentration C above the background is measured where it has "
        "mixed over the section. All of it must pass there, which gives the discharge: from the mass m of a "
        "slug, or from a steady feed q of concentration C₁.",
        "Q = m / ∫C dt,   or   Q = q·C₁ / C",
        "Lanzersdorfer's paper on the theory of tracer dilution.",
    ),
    "winter-kennedy": Description(
        "Winter-Kennedy index",
        "The pressure difference Δp between the outer and the inner wall of the spiral case grows with the "
        "discharge. It gives a discharge only once k and n have been fitted to another method. Without "
        "that, it gives the shape of the efficiency curve, and not its height.",
        "Q = k·Δpⁿ",
        "K-water's study of the index test at the Sejong plant.",
    ),
}


def title_of(method: str) -> str:
    """Return a method's title. An outside meter has the name that the campaign gives it."""
    return _METHODS[method].title if method in _METHODS else opening(method)


def description(method: str, site: Site, *, computed: bool) -> Iterator[Block]:
    """Yield what a method is. One that was not `computed` from a file needs no sketch."""
    if method not in _METHODS:
        return
    about = _METHODS[method]
    yield Prose(about.text)
    yield Prose(about.formula, "formula")
    yield Prose(f"Source: {about.source}", "note source")
    if computed and (sketch := about.sketch(site)):
        caption, height = (
            "The measuring section, as the site file describes it.",
            2.3 if sketch.to_scale else 1.3,
        )
        yield Picture(caption, [sketch], 1, height, named_points=True)
    if computed and method == "gibson" and site.gibson:
        sizes = (segment.model_dump(exclude_none=True) for segment in site.gibson.segments)
        rows = [
            {"segment": str(number)}
            | {f"{key}_{'m2' if key == 'area' else 'm'}": v for key, v in each.items()}
            for number, each in enumerate(sizes, 1)
        ]
        yield grid("The conduit between the taps, from upstream", rows)
