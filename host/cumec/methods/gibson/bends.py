"""What an uneven flow does to the pressure-time method: the bend correction, and the checks on the taps.

The correction is that of Adamkowski, Krzemianowski and Janicki, "Flow rate measurement using the
pressure-time method in a hydropower plant curved penstock".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cumec.errors import CumecError, located
from cumec.methods.result import Check, Criterion

__all__ = ["CrossSection", "bend_correction", "tap_checks", "tap_limits"]

_DISCHARGES_AGREE = 0.05

TAPS = Criterion(
    "taps",
    "at most",
    "Pa",
    origin="20 % of the dynamic pressure, as the Orlík study (Water 2023, 15, 779) quotes IEC 60041.",
    remedy="Flush the taps and look for burrs, or choose a section further from the bend.",
)
TAP_PAIRS = replace(TAPS, name="tap_pairs", origin=TAPS.origin.replace("20 %", "10 %"))
HEAD_TAPS = replace(TAPS, name="head_taps", origin=f"0.5 % of the specific energy, or {TAPS.origin}")


@dataclass(frozen=True)
class CrossSection:
    """A velocity field across the pipe, cell by cell."""

    points: ArrayLike
    """x, y and z of each cell [m], one row a cell, in the same axes for all sections."""
    areas: ArrayLike
    """Of each cell [m²]."""
    velocities: ArrayLike
    """Normal to the section [m/s]."""


class _Reduced(NamedTuple):
    discharge: float
    area: float
    centre: np.ndarray
    equivalent_area: float
    velocity_centre: np.ndarray


def _reduce(section: CrossSection) -> _Reduced:
    points, areas, velocities = (np.asarray(each, float) for each in vars(section).values())
    if points.ndim != 2 or not len(points) == areas.size == velocities.size > 0:
        raise CumecError("each cell needs a position, an area and a velocity.")
    if not (np.isfinite(points).all() and np.isfinite(areas + velocities).all()) or areas.min() < 0:
        raise CumecError("a cell has a negative area, or a value that is not a number. Export it again.")
    flows = areas * velocities
    discharge, area = float(flows.sum()), float(areas.sum())
    if discharge == 0 or (flows @ velocities**2) / discharge <= 0:
        raise CumecError("no water passes. Give the velocity that is normal to the section.")
    energy_velocity = float(np.cbrt(flows @ velocities**2 / area))
    return _Reduced(
        abs(discharge), area, areas @ points / area, discharge / energy_velocity, flows @ points / discharge
    )


def _factor(centres: Sequence[np.ndarray], areas: Sequence[float]) -> float:
    lengths = np.linalg.norm(np.diff(centres, axis=0), axis=1)
    return float(sum(2 * length / sum(pair) for length, pair in zip(lengths, pairwise(areas), strict=True)))


def equivalent_factors(sections: Sequence[CrossSection]) -> tuple[float, float]:
    """Return F and F_e [1/m] from the first to the last cross-section of one flow."""
    if len(sections) < 2:
        raise CumecError("the bend correction needs two cross-sections or more, in their order on the pipe.")
    reduced = []
    for number, section in enumerate(sections, 1):
        with located(f"cross-section {number}"):
            reduced.append(_reduce(section))
    discharges, areas, centres, equivalent_areas, velocity_centres = zip(*reduced, strict=True)
    if max(discharges) > (1 + _DISCHARGES_AGREE) * min(discharges):
        raise CumecError(
            f"the cross-sections carry from {min(discharges):.4g} to {max(discharges):.4g} m³/s. "
            "They must be whole, and belong to one flow."
        )
    geometric = _factor(centres, areas)
    if geometric < 1e-9:
        raise CumecError("the cross-sections all lie in one place. Give their positions in common axes.")
    return geometric, _factor(velocity_centres, equivalent_areas)


def bend_correction(flows: Sequence[Sequence[CrossSection]], factor: float | None = None) -> float:
    """Return Δf = (F_e − F)/F as a fraction, averaged over several flows.

    Each flow is its cross-sections in their order along the pipe. V_a = (∫V³dA/A)^⅓, A_e = Q/V_a and
    F_e = Σ l/(½(A_e,i + A_e,i+1)), with l between the velocity centres. If the fields cover only a part of
    the measuring section, give the whole section's F [1/m] as `factor`. The method is Adamkowski's.

    >>> ends = [CrossSection([[x, -1, 0], [x, 1, 0]], [2, 2], [2.7, 3.3]) for x in (0, 50)]
    >>> round(100 * bend_correction([ends]), 2)
    0.99
    """
    if not flows:
        raise CumecError("the bend correction needs a velocity field.")
    geometric, equivalent = np.mean([equivalent_factors(sections) for sections in flows], axis=0)
    if factor is not None and geometric > 1.05 * factor:
        raise CumecError(
            f"the velocity fields span F = {geometric:.4g} 1/m, but the segments only {factor:.4g} 1/m. "
            "Keep the cross-sections between the taps, in their order along the pipe."
        )
    return float((equivalent - geometric) / (factor or geometric))


class TapLimits(NamedTuple):
    """How far the taps of one section may differ [Pa]."""

    single: float
    """Any tap from the mean of all."""
    pairs: float
    """The mean of two opposite taps from that of another pair."""
    head: float | None
    """Any tap from another, where the section serves to measure head."""


def tap_limits(velocity: float, density: float, specific_energy: float | None = None) -> TapLimits:
    """Return the limits at a mean velocity [m/s] and, for head, the machine's E = gH [J/kg].

    They are those that the Orlík study quotes.

    >>> tap_limits(5.0, 1000.0, 600.0)
    TapLimits(single=2500.0, pairs=1250.0, head=3000.0)
    """
    dynamic = density * velocity**2 / 2
    head = None if specific_energy is None else max(0.005 * density * specific_energy, 0.2 * dynamic)
    return TapLimits(0.2 * dynamic, 0.1 * dynamic, head)


def tap_checks(
    pressures: ArrayLike,
    velocity: float,
    density: float,
    specific_energy: float | None = None,
    *,
    prefix: str = "",
) -> list[Check]:
    """Judge the taps of one section: "taps", "tap_pairs" if they form pairs, and "head_taps" given E.

    The pressures [Pa] are referred to one elevation, and listed in their order round the pipe. The limits
    are `tap_limits`.

    >>> [check.status for check in tap_checks([0, 1500, 0, 1500], 5.0, 1000.0)]
    ['pass', 'fail']
    """
    taps = np.asarray(pressures, float)
    if taps.size < 2:
        raise CumecError("comparing taps takes two of them or more.")
    limits = tap_limits(velocity, density, specific_energy)
    offsets = np.abs(taps - taps.mean())
    found = [
        (
            TAPS,
            offsets.max(),
            limits.single,
            f"Tap {offsets.argmax() + 1} is far from the mean of its section.",
        )
    ]
    if taps.size >= 4 and taps.size % 2 == 0:
        spread = np.ptp(taps.reshape(2, -1).mean(axis=0))
        found.append((TAP_PAIRS, spread, limits.pairs, "The pairs of opposite taps disagree."))
    if limits.head is not None:
        found.append((HEAD_TAPS, np.ptp(taps), limits.head, "The taps differ too much to measure head."))
    return [
        replace(criterion, name=prefix + criterion.name, fail=limit).judge(value, finding)
        for criterion, value, limit, finding in found
    ]
