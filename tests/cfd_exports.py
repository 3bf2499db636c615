"""Slices of a simulated flow, written as CFD tools write them."""

import math
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from cumec.methods.plan import Field, Samples

# A penstock that falls at 32°, far from the model's origin and askew to its axes.
TURN, ORIGIN = Rotation.from_euler("yz", [32, 25], degrees=True), np.array([120.0, -40.0, 300.0])


def mesh(section, rings=40, spokes=96, reach=1.0):
    """Return y and z of a mesh that grows finer towards the wall, and ends at a share of the way there."""
    if section.shape == "rectangle":
        line = reach * np.sin(np.pi / 2 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 2 * rings))) / 2
        return (each.ravel() for each in np.meshgrid(line * section.width, line * section.height))
    radii = reach * section.diameter / 2 * (1 - np.linspace(1, 0, rings + 1)[1:] ** 2.5)
    r, turn = np.meshgrid(radii, 0.02 + np.arange(spokes) * 2 * np.pi / spokes)
    return np.append(r * np.cos(turn), 0), np.append(r * np.sin(turn), 0)


def cut(flow, chainage=0.0, angle=90.0, **options):
    """Return points, velocities and pressures in the model's axes, on a plane at an angle to the axis."""
    y, z = mesh(flow.section, **options)
    local = np.column_stack([y / math.tan(math.radians(angle)), y, z])
    points = ORIGIN + TURN.apply(local + np.array([chainage, 0, 0]))
    return points, TURN.apply(flow.velocity(local)), flow.pressure(local)


def field(flow, name="P1", chainage=0.0, planes=None, conduit=None, **options):
    points, velocity, pressure = cut(flow, chainage, **options)
    oblique = [Samples(*cut(flow, chainage, angle, **options)[:2]) for angle in planes or ()]
    direction = "turbine" if flow.discharge > 0 else "pump"
    return Field(name, direction, Samples(points, velocity), Samples(points, pressure), oblique, conduit)


def _rows(columns, form, separator):
    return "".join(separator.join(form % value for value in row) + "\n" for row in np.column_stack(columns))


def cfx(points, velocity, pressure, name="Plane 1"):
    speeds = ", ".join(f"Velocity {each} [ m s^-1 ]" for each in "uvw")
    header = f"X [ m ], Y [ m ], Z [ m ], Pressure [ Pa ], Velocity [ m s^-1 ], {speeds}"
    rows = _rows([points, pressure, np.linalg.norm(velocity, axis=1), velocity], "%.8e", ", ")
    return f"\n[Name]\n{name}\n\n[Data]\n{header}\n{rows}\n[Faces]\n0, 1, 2\n1, 2, 3, 4\n"


def fluent(points, velocity, pressure, separator=","):
    places = [f"{axis}-coordinate" for axis in "xyz"]
    names = [*places, "pressure", *(f"{axis}-velocity" for axis in "xyz"), *places]
    rows = _rows([points, pressure, velocity, points], "%16.9E", separator).splitlines()
    lines = [separator.join(["nodenumber", *(name.rjust(16) for name in names)])]
    return "\n".join(lines + [f"{number:10}{separator}{row}" for number, row in enumerate(rows, 1)]) + "\n"


def paraview(points, velocity, pressure, joint=":"):
    names = ["Time", "p", *(f"{name}{joint}{n}" for name in ("U", "Points") for n in range(3))]
    rows = _rows([np.full(len(points), 500), pressure / 999.7, velocity, points], "%.8g", ",")
    return ",".join(f'"{name}"' for name in names) + "\n" + rows


def openfoam(points, name, values):
    columns = " ".join(f"{name}_{axis}" for axis in "xyz") if values.ndim == 2 else name
    return f"# {name}  POINT_DATA {len(points)}\n# x y z  {columns}\n" + _rows([points, values], "%.8g", " ")


def save(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name
