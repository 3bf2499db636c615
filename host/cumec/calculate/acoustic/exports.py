"""A flow meter's export, with a row for each reading or a row for each observation of all paths."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cumec.calculate.acoustic.paths import GEOMETRY, Stated, plane_by_angle
from cumec.calculate.digits import last_digit
from cumec.data.dataset import Channel, Dataset, Floats, name_key
from cumec.data.site.acoustic import AcousticTable, PathTable
from cumec.data.units import unit_of
from cumec.errors import CumecError

Indices = NDArray[np.intp]

_SPELLINGS = {
    "time_down": ("time_down", "t_down", "downstream_time", "time_downstream"),
    "time_up": ("time_up", "t_up", "upstream_time", "time_upstream"),
    "velocity": ("velocity", "path_velocity", "axial_velocity", "v"),
    "elevation": ("elevation", "z"),
    "length": ("length", "path_length"),
    "angle": ("angle", "path_angle"),
    "protrusion": ("protrusion",),
    "distortion_factor": ("distortion_factor", "k_f"),
    "level": ("level", "water_level"),
}
_KINDS = {"time_down": "time", "time_up": "time", "velocity": "velocity"}


@dataclass(frozen=True)
class Export:
    """Rows of the arrays are observations, and columns are paths."""

    paths: Sequence[Stated]
    readings: dict[str, Floats]
    """Either "velocity", or "time_down" and "time_up"."""
    time: Floats | None
    level: Floats | None
    digit: float = 0.0
    """The last digit of the readings, in SI."""


def read_export(data: Dataset, table: AcousticTable) -> Export:
    """Sort a table's readings by observation and path."""
    if not data.channels or not data.channels[0].values.size:
        raise CumecError("there are no readings. Give a table with a header and at least one row.")
    columns = _reading_columns(data, None)
    if not columns or any(path.velocity or path.time_down for path in table.paths):
        return _by_observation(data, table)
    return _by_reading(data, columns)


def _reading_columns(data: Dataset, path: PathTable | None) -> dict[str, Channel]:
    """Find the columns of one path, or those that all paths share. Transit times say more, so come first."""
    if path and (named := [key for key in _KINDS if getattr(path, key)]):
        return {key: data.channel(getattr(path, key)) for key in named}
    names = {key: list(_SPELLINGS[key]) for key in _KINDS}
    if path:
        for key, words in names.items():
            names[key] = [form for word in words for form in (f"{path.name} {word}", f"{word} {path.name}")]
        names["velocity"].append(path.name)
    if data.find(*names["time_down"], *names["time_up"]):
        return {key: data.channel(*names[key]) for key in ("time_down", "time_up")}
    velocity = data.find(*names["velocity"])
    return {"velocity": velocity} if velocity else {}


def _by_observation(data: Dataset, table: AcousticTable) -> Export:
    if not table.paths:
        raise CumecError(
            'there are no columns "time_down" and "time_up", or "velocity". If each path has columns of its '
            f"own, describe it under [[acoustic.paths]]. The columns are: {_titles(data)}."
        )
    columns = [_reading_columns(data, path) for path in table.paths]
    for path, found in zip(table.paths, columns, strict=True):
        if not found or found.keys() != columns[0].keys():
            raise CumecError(
                f"path {path.name} needs the same kind of columns as the others: name its `velocity`, or its "
                f"`time_down` and `time_up`, under [[acoustic.paths]]. The columns are: {_titles(data)}."
            )
    readings = {key: np.column_stack([found[key].si(_KINDS[key]) for found in columns]) for key in columns[0]}
    time = next(iter(columns[0].values())).time
    digit = _digit(channel for found in columns for channel in found.values())
    return Export([{"name": path.name} for path in table.paths], readings, time, _level(data), digit)


def _by_reading(data: Dataset, columns: dict[str, Channel]) -> Export:
    stated = {
        key: data.column(kind, *_SPELLINGS[key])
        for key, kind in GEOMETRY.items()
        if data.find(*_SPELLINGS[key])
    }
    first = next(iter(columns.values()))
    rows_of_path, paths = _paths(data, stated, first.values.size)
    observation = _observations(data, first.time, rows_of_path)
    count = int(observation.max()) + 1
    readings = {key: np.full((count, len(paths)), np.nan) for key in columns}
    for key, channel in columns.items():
        values = channel.si(_KINDS[key])
        for number, rows in enumerate(rows_of_path):
            readings[key][observation[rows], number] = values[rows]
    time, level = _means(first.time, observation), _means(_level(data), observation)
    return Export(paths, readings, time, level, _digit(columns.values()))


def _digit(channels: Iterable[Channel]) -> float:
    """One meter writes all its columns alike. Velocities in whole numbers were not measured, but set."""
    finest = min(channels, key=last_digit)
    digit = last_digit(finest)
    return 0.0 if digit == 1 and finest.kind == "velocity" else digit * unit_of(finest.unit or "").scale


def _paths(data: Dataset, stated: dict[str, Floats], count: int) -> tuple[list[Indices], list[Stated]]:
    """Tell the paths apart: by plane, and by name or else by elevation."""
    planes, names = _labels(data, "plane"), _labels(data, "path")
    by_angle = [plane_by_angle(angle) for angle in stated["angle"].tolist()] if "angle" in stated else None
    places = names or stated.get("elevation", np.zeros(count)).tolist()
    groups: dict[tuple[str, Any], list[int]] = {}
    for row, key in enumerate(zip(planes or by_angle or ["A"] * count, places, strict=True)):
        groups.setdefault(key, []).append(row)
    keys = list(groups) if names else sorted(groups)
    shared_names = len({place for _, place in keys}) < len(keys)
    paths: list[Stated] = []
    for number, (plane, place) in enumerate(keys):
        rank = sum(other == plane for other, _ in keys[: number + 1])
        name = f"{plane}{rank}" if not names else f"{plane}{place}" if shared_names else place
        geometry = _geometry(data, name, stated, np.array(groups[plane, place]))
        paths.append({"name": name, **({"plane": plane} if planes else {}), **geometry})
    return [np.array(groups[key]) for key in keys], paths


def _geometry(data: Dataset, name: str, stated: dict[str, Floats], rows: Indices) -> dict[str, float]:
    for key, values in stated.items():
        if (changed := rows[values[rows] != values[rows[0]]]).size:
            raise CumecError(
                f"{data.place(int(changed[0]))}: path {name} has another {key} than in "
                f'{data.place(int(rows[0]))}. Correct it, or tell the paths apart in a "plane" column.'
            )
    return {key: float(values[rows[0]]) for key, values in stated.items()}


def _observations(data: Dataset, time: Floats | None, rows_of_path: list[Indices]) -> Indices:
    """Number each row's observation: by its time if the paths share times, else by its turn."""
    counts = [rows.size for rows in rows_of_path]
    if time is not None:
        times, observation = np.unique(time, return_inverse=True)
        once = all(np.unique(observation[rows]).size == rows.size for rows in rows_of_path)
        if once and times.size < 1.5 * max(counts):
            return observation
    # With neither times nor names, a second row at an elevation may as well be the other plane.
    named = data.find("plane", "path") or (time is not None and np.unique(time).size == time.size)
    if max(counts) > 1 and (not named or (time is None and min(counts) < max(counts))):
        rows = rows_of_path[int(np.argmax(counts))]
        raise CumecError(
            f"{data.place(int(rows[1]))} repeats the path of {data.place(int(rows[0]))}. Remove it, or tell "
            'the rows apart in a "plane" or "time" column.'
        )
    observation = np.empty(sum(counts), np.intp)
    for rows in rows_of_path:
        observation[rows] = np.arange(rows.size)
    return observation


def _labels(data: Dataset, name: str) -> list[str] | None:
    if not (channel := data.find(name)):
        return None
    cells = channel.labels()
    spelling: dict[str, str] = {}
    labels = {cell: spelling.setdefault(name_key(cell), cell.strip()) for cell in dict.fromkeys(cells)}
    if "" in spelling:
        row = next(row for row, cell in enumerate(cells) if not labels[cell])
        raise CumecError(f'{data.place(row)}: "{channel.name}" is empty. Fill it in.')
    return [labels[cell] for cell in cells]


def _level(data: Dataset) -> Floats | None:
    channel = data.find(*_SPELLINGS["level"])
    return channel.si("length") if channel else None


def _means(values: Floats | None, observation: Indices) -> Floats | None:
    if values is None:
        return None
    known = np.isfinite(values)
    counts = np.bincount(observation, known)
    return np.bincount(observation, np.where(known, values, 0.0)) / np.where(counts, counts, np.nan)


def _titles(data: Dataset) -> str:
    return ", ".join(channel.name for channel in data.channels[:30])
