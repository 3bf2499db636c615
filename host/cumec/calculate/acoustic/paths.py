"""The section and its paths, from the site file and what an export says about them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cumec.data.dataset import name_key
from cumec.data.site.acoustic import AcousticTable, PathTable
from cumec.errors import CumecError, suggest
from cumec.methods.acoustic import AcousticPath, Conduit, OpenChannel, surveyed_path
from cumec.methods.acoustic.geometry import with_protrusion_to_wall

Stated = Mapping[str, Any]
"""What an export says of one path: its name, and any of `GEOMETRY` and "plane"."""

GEOMETRY = {
    "elevation": "length",
    "length": "length",
    "angle": "angle",
    "protrusion": "length",
    "distortion_factor": "number",
}


def section_of(table: AcousticTable) -> Conduit | OpenChannel:
    """Return the section that a site describes."""
    if height := table.diameter or table.height:
        return Conduit(height, table.width)
    return OpenChannel(table.width, table.bottom, table.bottom_factor, table.surface_factor)


def paths_of(table: AcousticTable, stated: Sequence[Stated]) -> tuple[list[AcousticPath], list[str]]:
    """Return the paths, and notes. What the site file says of a path replaces what the export says."""
    listed = {name_key(path.name): path for path in table.paths}
    if len(listed) < len(table.paths):
        raise CumecError("two of [[acoustic.paths]] have the same name. Rename one.")
    names = [each["name"] for each in stated]
    for name in (*(path.name for path in table.paths), *table.dead_paths):
        if name_key(name) not in map(name_key, names):
            raise CumecError(f'the site file names a path "{name}" that is not here. {suggest(name, names)}')
    axis, notes = _axis_elevation(table, stated)
    paths = [_path(table, each, listed.get(name_key(each["name"])), axis) for each in stated]
    if table.protrusion == "from-geometry":
        section = section_of(table)
        paths = [path if path.protrusion else with_protrusion_to_wall(path, section) for path in paths]
    return paths, notes


def _axis_elevation(table: AcousticTable, stated: Sequence[Stated]) -> tuple[float, list[str]]:
    height = table.diameter or table.height
    if table.axis_elevation is not None or height is None:
        return table.axis_elevation or 0.0, []
    elevations = [path.elevation for path in table.paths if path.elevation is not None]
    elevations = elevations or [each["elevation"] for each in stated if "elevation" in each]
    # Some would lie outside if they were taken from the axis, and the lowest is in the lower half.
    if elevations and 0 < min(elevations) <= height / 2 <= max(elevations) < height:
        return height / 2, ["The elevations fit only if measured from the invert, and are taken so."]
    return 0.0, []


def _path(table: AcousticTable, stated: Stated, own: PathTable | None, axis: float) -> AcousticPath:
    protrusion = None if table.protrusion == "from-geometry" else table.protrusion
    shared = {"angle": table.angle, "protrusion": protrusion, "distortion_factor": table.distortion_factor}
    given: dict[str, Any] = {**shared, **stated, **(own.model_dump(exclude_none=True) if own else {})}
    name, factor = stated["name"], given["distortion_factor"]
    ends = None if given["protrusion"] is None else (given["protrusion"],) * 2
    if not 0.5 <= factor <= 1.5:
        raise CumecError(f"path {name}: its distortion factor is {factor:g}. It should be near 1, as 1.005.")
    if own and own.faces:
        line = table.axis or ((0.0, 0.0, axis), (1.0, 0.0, axis))
        path = surveyed_path(name, own.faces, section_of(table), line)
        plane = given.get("plane", path.plane)
        return replace(path, plane=plane, protrusion=path.protrusion or ends, distortion_factor=factor)
    if "elevation" not in given and not table.profile_factor:
        raise CumecError(
            f"path {name} has no elevation. Add the column, or give it under [[acoustic.paths]]."
        )
    if not given.get("length", 1.0) > 0:
        raise CumecError(f"path {name}: its length is {given['length']:g} m. Correct it.")
    return AcousticPath(
        name,
        given.get("elevation", axis) - axis,
        given.get("length"),
        _acute(name, given["angle"]),
        given.get("plane") or plane_by_angle(given["angle"]),
        ends,
        factor,
    )


def plane_by_angle(angle: float | None) -> str:
    """Name the plane of a path that states none. The crossed plane is often written as −45° or 135°."""
    return "B" if angle is not None and angle % 180 > 90 else "A"


def _acute(name: str, angle: float | None) -> float | None:
    if angle is None:
        return None
    acute = min(angle % 180, -angle % 180)
    if not 5 <= acute <= 88:
        raise CumecError(
            f"path {name}: its angle is {angle:g}°, but a path runs obliquely, mostly at 45° to 75° to the "
            "axis. Check the angle and its unit."
        )
    return acute
