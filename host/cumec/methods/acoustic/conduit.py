"""Discharge in a closed conduit: Q = D/2 · Σ w_i v_i L_i sin φ_i, or a clamp-on path's k · v · A."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cumec.errors import CumecError
from cumec.methods.acoustic import criteria
from cumec.methods.acoustic.checks import shared_findings
from cumec.methods.acoustic.fullness import fullness
from cumec.methods.acoustic.gauging import Gauging
from cumec.methods.acoustic.layers import Layout
from cumec.methods.acoustic.outcome import figures, result_of, tables
from cumec.methods.acoustic.panels import panels
from cumec.methods.acoustic.path_checks import path_width
from cumec.methods.acoustic.paths import AcousticPath, Floats
from cumec.methods.acoustic.quadrature import KAPPA, SCHEMES_FOR, positions, weights
from cumec.methods.acoustic.readings import Readings
from cumec.methods.acoustic.screened import Screened, screen
from cumec.methods.acoustic.sections import Conduit
from cumec.methods.acoustic.settings import Settings
from cumec.methods.plot import Curve
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source

_RANDOM_TARGET_PERCENT = 0.1
_INTEGRATION_PERCENT = {
    "circle": {9: 0.5, 4: 1.0, 3: 2.0, 2: 3.0, 1: 8.0},
    "rectangle": {9: 1.0, 4: 2.0, 3: 4.0, 2: 10.0, 1: 12.0},
}
"""By the least number of paths in a plane. A circle's first two are what the Orlík study found at good
sections, and its last what one diameter misses of profiles of Salami's form. Rectangles are mostly short
intakes, where the wakes of beams run along the paths. Two layers lie at one distance from the axis, so that a
pair of beams can slow both alike by 10 to 20 %, and nothing in the readings shows it."""
_UNEVEN = 0.25
"""Of an uneven profile's departures, this share over √N is missed by N paths in a plane, at 95 %."""
_RIPPLE_PERCENT = 4.0
"""A profile's Chebyshev term of degree j is taken to be this over j, as a standard deviation."""
_AS_BUILT = 0.005
"""Paths within this many radii of the best elevations were set out by them."""
_FEWEST_FOR_LAYOUT = 4
"""Fewer elevations, if symmetrical, are the best ones of some size whatever they are."""
_FINE_RULE = 64
"""So many layers integrate a smooth profile exactly enough to judge a rule by."""


def conduit_discharge(
    conduit: Conduit, paths: Sequence[AcousticPath], readings: Readings, settings: Settings | None = None
) -> Result:
    """Return the discharge [m³/s] through a circular or rectangular conduit, from one plane or two.

    Q = D/2 · Σ wᵢ·vᵢ·Lᵢ·sin φᵢ in each plane, with the weights w for the elevations as built. Crossed planes
    are averaged so that cross-flow cancels. With a `profile_factor` k, Q = k·v·A.

    Parameters
    ----------
    paths : With their elevations from the axis [m].
    readings : A column for each path, in the same order.

    References
    ----------
    Gruber and others, "Influence of Protrusion Effect on the Accuracy of the Acoustic Discharge
    Measurement", IGHEM 2012.
    """
    settings = settings or Settings()
    layout = conduit_layout(conduit, paths)
    screened = screen(layout, readings, settings)
    velocity = _with_dead_replaced(conduit, layout, screened)
    shape = 2 * layout.elevations / conduit.height, _model_profile(conduit, layout.elevations)
    findings: list[Check | Source] = []
    if settings.profile_factor is None:
        w, chords = path_weights(conduit, layout, settings), _chords(conduit, layout.elevations)
        spans = [path.width or chord for path, chord in zip(paths, chords, strict=True)]
        gauging = Gauging(layout, screened, velocity, conduit.height / 2 * w * spans, conduit.area, *shape)
        rule: dict[str, Any] = {"weights": _scheme(conduit, settings), "kappa": _kappa(conduit, settings)}
        rule |= tables(gauging, weight=w)
        findings += [*path_width(gauging, chords, criteria.PATH_WIDTH), *_rule(conduit, gauging, w, settings)]
        findings += [*_size_by_layout(conduit, layout), *fullness(conduit, gauging, settings)]
    else:
        areas = _clamp_on_areas(conduit, layout, settings.profile_factor)
        gauging = Gauging(layout, screened, velocity, areas, conduit.area, *shape)
        rule = {"profile_factor": settings.profile_factor, **tables(gauging)}
    target = settings.random_target_percent or _RANDOM_TARGET_PERCENT
    findings += shared_findings(gauging, settings, target)
    drawn = panels(gauging, _model_curve(conduit, gauging))
    return result_of(
        gauging, _budget(conduit, gauging, settings), findings, figures(gauging, target) | rule, drawn
    )


def conduit_layout(conduit: Conduit, paths: Sequence[AcousticPath]) -> Layout:
    """Arrange paths, which must all lie inside the conduit."""
    for path in paths:
        if not abs(path.elevation) < conduit.height / 2:
            raise CumecError(
                f"path {path.name} is {path.elevation:g} m from the axis, outside a conduit "
                f"{conduit.height:g} m high. Check the size and the units, or give `acoustic.axis_elevation`."
            )
    return Layout.of(paths)


def path_weights(conduit: Conduit, layout: Layout, settings: Settings) -> Floats:
    """Return each path's weight, computed plane by plane for the elevations as built."""
    w = np.empty(len(layout.paths))
    for members in layout.planes.values():
        w[members] = weights(2 * layout.elevations[members] / conduit.height, _kappa(conduit, settings))
    return w


def _scheme(conduit: Conduit, settings: Settings) -> str:
    return settings.weights or SCHEMES_FOR[conduit.shape][0]


def _kappa(conduit: Conduit, settings: Settings) -> float:
    return KAPPA[_scheme(conduit, settings)] if settings.kappa is None else settings.kappa


def _chords(conduit: Conduit, elevations: Floats) -> Floats:
    return np.array([conduit.chord(z) for z in elevations])


def _model_profile(conduit: Conduit, elevations: Floats) -> Floats:
    """Return the chord's mean velocity in developed flow, over that on the axis."""
    exponent = KAPPA["owics"] - KAPPA["gauss-jacobi"] if conduit.shape == "circle" else KAPPA["owirs"]
    return np.maximum(0.0, 1 - (2 * elevations / conduit.height) ** 2) ** exponent


def _with_dead_replaced(conduit: Conduit, layout: Layout, screened: Screened) -> Floats:
    velocity, living = screened.velocity.copy(), screened.living
    profile = _model_profile(conduit, layout.elevations)
    for path in np.flatnonzero(~living).tolist():
        # With so few layers, the twin says more about a layer than the layers beside it do.
        estimate = layout.from_twin(velocity, path, living)
        if estimate is None:
            estimate = layout.from_neighbours(velocity, path, living, profile)
        if estimate is None:
            raise CumecError(
                f"plane {layout.paths[path].plane} has no reading. Remove its paths to use the other alone."
            )
        velocity[:, path] = estimate
    return velocity


def _clamp_on_areas(conduit: Conduit, layout: Layout, factor: float) -> Floats:
    if any(members.size > 1 for members in layout.planes.values()):
        raise CumecError(
            "`acoustic.profile_factor` is for a single path, or two that cross. Remove it to use weights."
        )
    return np.full(len(layout.paths), factor * conduit.area)


def _rule(conduit: Conduit, gauging: Gauging, w: Floats, settings: Settings) -> Iterator[Check | Source]:
    planes = gauging.layout.planes.values()
    count = min(members.size for members in planes)
    yield criteria.PATHS_PER_PLANE.judge(count, "So few paths cannot follow an uneven profile.")
    # Σ|part|/Σ part is 1 with positive weights, and else says how much the paths' errors can grow.
    parts = w * gauging.profile * _chords(conduit, gauging.layout.elevations)
    gain = max(np.abs(parts[m]).sum() / abs(parts[m].sum()) for m in planes)
    yield criteria.ERROR_GAIN.judge(gain, "These elevations give negative weights, which magnify errors.")
    errors = _rule_errors(conduit, gauging.heights, parts * gauging.layout.shares, 2 * count - 1)
    ripples = (errors[1:] * _RIPPLE_PERCENT / np.arange(1, errors.size)).tolist()
    if _scheme(conduit, settings) not in SCHEMES_FOR[conduit.shape]:
        yield criteria.WEIGHTS_SUIT_SHAPE.found("warn", f"These weights are not made for a {conduit.shape}.")
    if settings.uncertainties.integration_percent is None:
        yield Source("placing of the paths", math.hypot(*ripples), default=True)
        yield Source.stated("uneven profile", None, _UNEVEN * gauging.unevenness_percent / math.sqrt(count))
    if settings.kappa is not None or _scheme(conduit, settings) != SCHEMES_FOR[conduit.shape][0]:
        yield Source.bounded("choice of weights", 100 * errors[0])


def _size_by_layout(conduit: Conduit, layout: Layout) -> Iterator[Check | Source]:
    """With no lengths, only the elevations can show a wrong size: they are the best ones of another."""
    z = np.sort(layout.elevations[max(layout.planes.values(), key=len)])
    if z.size < _FEWEST_FOR_LAYOUT or any(path.width for path in layout.paths):
        return
    best = [positions(z.size, KAPPA[scheme]) for scheme in SCHEMES_FOR[conduit.shape]]
    sizes = [2 * half for x in best if np.abs(z / (half := float(z @ x / (x @ x))) - x).max() < _AS_BUILT]
    if not sizes:
        return
    size = min(sizes, key=lambda each: abs(each - conduit.height))
    finding = f"The paths are set out for a conduit {size:.3g} m high, and this one is {conduit.height:g} m."
    yield (check := criteria.PATH_LAYOUT.judge(off := 100 * abs(size / conduit.height - 1), finding))
    if check.status != "pass":
        yield Source.unresolved("size against the layout", off * (2 if conduit.shape == "circle" else 1))


def _rule_errors(conduit: Conduit, heights: Floats, parts: Floats, degree: int) -> Floats:
    """Return the rule's relative errors on the developed profile times each Chebyshev polynomial.

    N paths at the best elevations make none up to degree 2N − 1.
    """
    turns = np.pi * (np.arange(_FINE_RULE) + 0.5) / _FINE_RULE
    z, degrees = conduit.height / 2 * np.cos(turns), np.arange(degree + 1)[:, None]
    fine = np.pi / _FINE_RULE * np.sin(turns) * _model_profile(conduit, z) * _chords(conduit, z)
    return (np.cos(degrees * np.arccos(heights)) @ parts - np.cos(degrees * turns) @ fine) / fine.sum()


def _budget(conduit: Conduit, gauging: Gauging, settings: Settings) -> Iterator[Source]:
    given, layout = settings.uncertainties, gauging.layout
    phi = float(np.arctan(layout.tangents).mean())
    clamp_on = settings.profile_factor is not None
    # Q ∝ L² tan φ · D when the path's own span is the width, and L/cos φ · D² when the section's is.
    spans = not clamp_on and all(path.width for path in layout.paths)
    per_radian = 2 / math.sin(2 * phi) if spans else math.tan(phi)
    yield Source.stated("path length", given.length_percent, 0.1, sensitivity=2 if spans else 1)
    yield Source.stated(
        "path angle", given.angle, 0.5 if clamp_on else 0.1, sensitivity=per_radian * math.pi / 1.8
    )
    yield Source.stated(
        "section", given.section_percent, 0.5 if clamp_on else 0.1, sensitivity=1 if spans else 2
    )
    yield Source.stated("timing", given.timing_percent, 0.5 if clamp_on else 0.1)
    if clamp_on:
        yield Source.stated("profile factor", given.profile_factor_percent, 2.0)
    else:
        corrected = all(path.protrusion and path.distortion_factor != 1 for path in layout.paths)
        yield Source.stated("protrusion", given.protrusion_percent, 0.2 if corrected else 0.35)
        count = min(members.size for members in layout.planes.values())
        default = next(each for least, each in _INTEGRATION_PERCENT[conduit.shape].items() if count >= least)
        yield Source.stated("integration", given.integration_percent, default)


def _model_curve(conduit: Conduit, gauging: Gauging) -> Curve:
    z = conduit.height / 2 * np.sin(np.linspace(-1.45, 1.45, 121))
    scale = np.mean(gauging.means / _model_profile(conduit, gauging.layout.elevations))
    return Curve(scale * _model_profile(conduit, z), z, "developed flow", "dashed")
