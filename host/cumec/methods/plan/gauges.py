"""Current meters, acoustic paths and pressure taps, set virtually into a field."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cumec.errors import CumecError
from cumec.methods.acoustic import KAPPA, AcousticPath, Conduit, Readings, conduit_discharge, positions
from cumec.methods.acoustic.paths import Floats
from cumec.methods.acoustic.quadrature import SCHEMES_FOR
from cumec.methods.current_meter import Circle, Rectangle, integrate
from cumec.methods.plan.fields import Cut, Mesh, Samples
from cumec.methods.plan.outline import plane_normal
from cumec.methods.plan.settings import Settings
from cumec.methods.result import Result

_OUTER_METER = 0.97
_STEPS_ON_A_PATH = 400
_NEAREST_POINTS = 12


@dataclass(frozen=True)
class Cross:
    """What current meters would find."""

    discharge: float
    asymmetry_index: float | None
    swirl_angle: float
    """The largest angle between the flow and the section's normal, at any meter [°]."""
    places: Floats = field(repr=False)


def current_meters(cut: Cut, settings: Settings) -> Cross:
    """Gauge with meters that read the normal velocity exactly, as component propellers are meant to."""
    conduit = cut.conduit
    places = _meter_places(conduit, settings)
    velocity = cut.mesh.at(places)
    normal = velocity @ cut.normal
    if conduit.width is None:
        section: Circle | Rectangle = Circle(conduit.height)
        x, y = places.T
    else:
        x, y = (places + np.array([conduit.width, conduit.height]) / 2).T
        section = Rectangle(conduit.width, conduit.height)
    integral = integrate(section, x, y, normal, wall_exponent=settings.wall_exponent)
    swirl = np.degrees(np.arctan2(np.linalg.norm(velocity @ cut.axes.T, axis=1), normal)).max()
    return Cross(integral.discharge, integral.asymmetry_index, float(swirl), places)


def _meter_places(conduit: Conduit, settings: Settings) -> Floats:
    count = settings.meters
    if conduit.width is not None:  # closer towards the walls
        line = _OUTER_METER / 2 * np.cos(np.linspace(np.pi, 0, count))
        return np.array([(conduit.width * x, conduit.height * y) for x in line for y in line])
    radii = _OUTER_METER * conduit.height / 2 * np.sqrt(np.arange(1, count + 1) / count)  # equal rings
    turns = 2 * np.pi * np.arange(settings.radii) / settings.radii
    return np.array(
        [(0.0, 0.0), *((r * math.cos(turn), r * math.sin(turn)) for turn in turns for r in radii)]
    )


@dataclass(frozen=True)
class Plane:
    """An acoustic plane: the velocities on it, placed as they are seen along the axis."""

    mesh: Mesh
    way: Floats
    """The paths' direction in the model's axes, downstream."""
    axes: Floats
    """Along the paths and up through the layers, in the section's own frame."""


def acoustic_planes(cut: Cut, settings: Settings) -> list[Plane]:
    """Return the two exported planes, or else two through the section's own field."""
    if not cut.field.planes:
        phi = math.radians(settings.path_angle)
        ways = (math.cos(phi) * cut.normal + side * math.sin(phi) * cut.axes[0] for side in (1, -1))
        return [Plane(cut.mesh, way, np.eye(2)) for way in ways]
    planes = [_exported_plane(cut, samples) for samples in cut.field.planes]
    if len(planes) != 2 or planes[0].axes[0] @ planes[1].axes[0] > -0.99:
        raise CumecError("the acoustic planes do not cross. Export two, turned either way about one line.")
    # Both must number their layers from the same side.
    return [planes[0], Plane(planes[1].mesh, planes[1].way, planes[0].axes)]


def _exported_plane(cut: Cut, samples: Samples) -> Plane:
    points, velocity = samples.arrays(3)
    normal = plane_normal(points)
    way = cut.normal - (cut.normal @ normal) * normal
    if not math.cos(math.radians(80)) < np.linalg.norm(way) < math.cos(math.radians(20)):
        raise CumecError("an acoustic plane is not at 20° to 80° to the axis. Check the files in `planes`.")
    across = cut.axes @ way / np.linalg.norm(cut.axes @ way)
    if cut.conduit.width is not None and abs(across[0]) < 0.999:
        raise CumecError("in a rectangle the paths must run from side wall to side wall. Turn the planes.")
    mesh = Mesh((points - cut.centre) @ cut.axes.T, velocity, cut.field.conduit)
    middle = mesh.areas @ mesh.places / mesh.areas.sum()
    if abs(mesh.areas.sum() / cut.area - 1) > 0.01 or np.linalg.norm(middle) > 0.005 * cut.conduit.height:
        raise CumecError("an acoustic plane does not cut the section's own straight pipe. Check `planes`.")
    return Plane(mesh, way / np.linalg.norm(way), np.array([across, [-across[1], across[0]]]))


def layer_elevations(conduit: Conduit, count: int) -> Floats:
    """Return the Gauss-Jacobi elevations in a circle, and the Gauss-Legendre ones in a rectangle [m]."""
    return positions(count, KAPPA[SCHEMES_FOR[conduit.shape][1]]) * conduit.height / 2


def acoustic_paths(cut: Cut, planes: Sequence[Plane], count: int) -> Result:
    """Gauge with a number of paths in each plane, by OWICS in a circle and OWIRS in a rectangle."""
    edges = -np.cos(np.linspace(0, np.pi, _STEPS_ON_A_PATH + 1)) / 2
    steps, shares = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    paths, readings = [], []
    for name, plane in zip("AB", planes, strict=True):
        cosine = float(plane.way @ cut.normal)
        for number, z in enumerate(layer_elevations(cut.conduit, count).tolist(), 1):
            places = np.outer(steps * cut.conduit.chord(z), plane.axes[0]) + z * plane.axes[1]
            readings.append(shares @ plane.mesh.at(places) @ plane.way / cosine)
            paths.append(
                AcousticPath(f"{name}{number}", z, angle=math.degrees(math.acos(cosine)), plane=name)
            )
    return conduit_discharge(cut.conduit, paths, Readings(readings))


def tap_places(conduit: Conduit) -> Floats:
    """Return four taps in order round the wall. None is at the top or bottom, where air and silt gather."""
    corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
    if conduit.width is None:
        return corners * conduit.height / math.sqrt(8)
    return corners * [conduit.width / 2, conduit.height / 4]


def tap_pressures(cut: Cut, pressure: Samples) -> Floats:
    """Return the pressure at each tap [Pa], from a plane fitted to the nearest exported points."""
    points, values = pressure.arrays()
    taps = []
    for tap in cut.in_model(tap_places(cut.conduit)):
        distances = np.linalg.norm(points - tap, axis=1)
        if not distances.min(initial=np.inf) < 0.1 * cut.conduit.height:
            raise CumecError("the pressure has no point near a tap. Export it at this section's wall.")
        near = np.argsort(distances)[:_NEAREST_POINTS]
        near = near[distances[near] < 0.15 * cut.conduit.height]
        middle, mean = points[near].mean(axis=0), values[near].mean()
        # No slope is taken in a direction in which the points hardly spread.
        slope = np.linalg.lstsq(points[near] - middle, values[near] - mean, rcond=0.05)[0]
        taps.append(mean + slope @ (tap - middle))
    return np.array(taps)


def hydrostatic_share(pressure: Samples, settings: Settings) -> float:
    """Return how fast a pressure falls with height, as a share of ρg: near 1 if it includes the weight."""
    points, values = pressure.arrays()
    height = (points - points.mean(axis=0)) @ settings.up
    if not np.ptp(height) > 0.01 * np.ptp(points, axis=0).max():
        return 0.0
    return float(-(height @ values) / (height @ height) / (settings.density * settings.gravity))
