"""From a gauging and its findings to the result: figures, tables and notes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cumec.methods.acoustic.gauging import Gauging
from cumec.methods.acoustic.paths import Floats
from cumec.methods.acoustic.series import mean_where, observations_needed
from cumec.methods.plot import Panel
from cumec.methods.result import Check, Result, judged_as_a_whole
from cumec.methods.uncertainty import Source

_NEGLIGIBLE_PERCENT = 0.002
"""A finding smaller than this gets no line in the budget."""
_APART_PERCENT = 2.0
"""Planes that differ by more than this outweigh the rest of a usual budget."""


def result_of(
    gauging: Gauging,
    sources: Iterable[Source],
    findings: Iterable[Check | Source],
    details: Mapping[str, Any],
    panels: Sequence[Panel],
    notes: Sequence[str] = (),
) -> Result:
    """Return the result. `sources` always stand in its budget, and those of `findings` if they count."""
    found = list(findings)
    added = [each for each in found if isinstance(each, Source)]
    budget = [
        *sources,
        *(s for s in added if s.standard_percent > _NEGLIGIBLE_PERCENT or s.name == "scatter"),
    ]
    checks = [each for each in found if isinstance(each, Check)]
    notes = [*_notes(gauging), *notes]
    result = Result("acoustic", "discharge_m3s", gauging.discharge, budget, checks, details, notes, panels)
    return judged_as_a_whole(result)


def figures(gauging: Gauging, target_percent: float) -> dict[str, Any]:
    """Return the single figures of the result."""
    series, speed = gauging.series, float(mean_where(gauging.screened.sound_speed, gauging.screened.living))
    found: dict[str, Any] = {
        "mean_velocity_ms": gauging.discharge / gauging.flow_area,
        "area_m2": gauging.flow_area,
        "sound_speed_ms": speed if math.isfinite(speed) else None,
        "observations": series.size,
    }
    if gauging.scatter:
        found |= {
            "standard_deviation_m3s": float(series.std(ddof=1)),
            "random_target_percent": target_percent,
            "observations_needed": observations_needed(series.size, gauging.scatter.percent, target_percent),
        }
    if np.isfinite(errors := gauging.regression).any():
        # The layers' errors add, as in the Chievo study's equation 31.
        weights = np.abs(gauging.fractions) * np.isfinite(errors)
        mean = float(np.average(np.nan_to_num(errors), weights=weights))
        found["regression_uncertainty_percent"] = 100 * mean / gauging.speed
    return found


def tables(gauging: Gauging, **columns: Floats) -> dict[str, Sequence[Mapping[str, Any]]]:
    """Return the tables of planes, layers and paths, with more columns for the paths."""
    screened = gauging.screened
    if np.isfinite(screened.sound_speed).any():
        columns["sound_speed_ms"] = screened.sound_speed
    if np.any(screened.corrections != 1):
        columns["correction"] = screened.corrections
    if gauging.series.size > 1:
        columns["outliers"] = screened.outliers.sum(axis=0)
    return {
        "planes": [{"plane": name, "discharge_m3s": q} for name, q in gauging.plane_discharges.items()],
        "layers": gauging.layers,
        "paths": [
            {
                "path": path.name,
                "elevation_m": path.elevation,
                "velocity_ms": float(gauging.means[i]),
                **{key: values[i].item() for key, values in columns.items()},
                "state": _state(gauging, i),
            }
            for i, path in enumerate(gauging.layout.paths)
        ],
    }


def _notes(gauging: Gauging) -> list[str]:
    layout, screened, notes = gauging.layout, gauging.screened, []
    states = np.array([_state(gauging, i) for i in range(len(layout.paths))])
    for state, sentence in (
        ("replaced", "Dead, and estimated from the other paths"),
        ("dead", "Dead, and left out"),
        ("dry", "Dry or too near the surface, and left out"),
        ("partly dry", "Left out while dry or too near the surface"),
    ):
        if state in states:
            notes.append(f"{sentence}: {layout.names(states == state)}.")
    if gaps := int((screened.wet & ~screened.measured & screened.living).sum()):
        notes.append(f"Readings that are missing, frozen or wild, and bridged from the others: {gaps}.")
    if dropped := int((~screened.kept).sum()):
        notes.append(f"Observations with no usable reading, and left out: {dropped}.")
    if layout.twins and any(path.angle is None for path in layout.paths):
        notes.append("With no angle given, the planes count equally and the cross-flow is unknown.")
    if (
        apart := 100 * np.ptp([*gauging.plane_discharges.values()]) / abs(gauging.discharge)
    ) > _APART_PERCENT:
        notes.append(
            f"The planes differ by {apart:.1f} %, through cross-flow or through an error of one. If it is "
            "known to be cross-flow, state what is left of it as `acoustic.uncertainty.cross_flow_percent`."
        )
    if gauging.discharge < 0:
        notes.append("The flow runs against the paths' downstream direction, as when pumping.")
    return notes


def _state(gauging: Gauging, path: int) -> str:
    wet = gauging.screened.wet[:, path]
    if gauging.screened.dead[path]:
        return "replaced" if gauging.used[:, path].any() else "dead"
    return "measured" if wet.all() else "partly dry" if wet.any() else "dry"
