"""The plot: each method's error along the pipe, and the instruments in the best section."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from cumec.methods.acoustic.paths import Floats
from cumec.methods.plan.gauges import layer_elevations, tap_places
from cumec.methods.plan.options import PRESSURE_TIME, Station, Trial
from cumec.methods.plan.outline import wall_points
from cumec.methods.plan.settings import Settings
from cumec.methods.plot import Bars, Contours, Curve, Layer, Panel


def error_panels(trials: Sequence[Trial], flows: Mapping[str, Sequence[Station]]) -> list[Panel]:
    """Return, for each direction, the error of each method that stands at a single section."""
    panels = []
    for direction, flow in flows.items():
        errors: dict[str, list[float]] = {}
        for trial in trials:
            if trial.direction == direction and trial.method != PRESSURE_TIME:
                errors.setdefault(trial.method, []).append(trial.error_percent)
        bars = [Bars([station.name for station in flow], values, name) for name, values in errors.items()]
        panels.append(Panel(f"Error of integration, {direction}", "section", "error [%]", bars))
    return panels


def field_panel(station: Station, settings: Settings) -> Panel:
    """Return the axial velocity, with the meters, the most paths and the taps drawn in."""
    cut, conduit = station.cut, station.cut.conduit
    turns = np.linspace(0, 2 * np.pi, 121)
    rim = np.column_stack([np.cos(turns), np.sin(turns)])
    wall = wall_points(rim / np.abs(rim).max(axis=1, keepdims=True), conduit)
    grid = np.linspace(0, 0.99, 40)[:, None, None] * wall
    layers: list[Layer] = [
        Contours(grid[..., 0], grid[..., 1], cut.mesh.at(grid) @ cut.normal, "axial velocity [m/s]"),
        _curve(wall, "", "outline"),
        _curve(station.cross.places, "current meters", "points"),
    ]
    chords = [
        [[-conduit.chord(z) / 2, z], [conduit.chord(z) / 2, z], [np.nan, np.nan]]
        for z in layer_elevations(conduit, max(settings.paths))
    ]
    layers.append(_curve((np.concatenate(chords) @ station.layer_axes), "acoustic paths", "line"))
    layers.append(_curve(tap_places(conduit), "taps", "points"))
    return Panel(f"{station.name}, {station.direction}", "across [m]", "up [m]", layers, to_scale=True)


def _curve(places: Floats, label: str, style: Literal["line", "outline", "points"]) -> Curve:
    return Curve(places[:, 0], places[:, 1], label, style)
