"""Paths set in a simulated flow, and the files that a flow meter would export from them."""

import math
from pathlib import Path

import numpy as np

from cumec.methods.acoustic import AcousticPath, Readings
from cumec_sim.physics.disturbed_flow import DisturbedFlow
from cumec_sim.physics.sound import travel_time
from cumec_sim.physics.velocity import Section

SOUND = 1447.0
GAUSS_4 = (-0.809017, -0.309017, 0.309017, 0.809017)


def pipe(discharge=90.0, wall_exponent=10, skew=(0, 0), **disturbances):
    """A 5 m pipe. With m = 10 its profile is the one that OWICS is made for."""
    section = Section(shape="circle", diameter=5, wall_exponent=wall_exponent, skew_x=skew[0], skew_y=skew[1])
    return DisturbedFlow(section, discharge, **disturbances)


def duct(discharge=48.0, wall_exponent=1 / 0.15, skew=(0, 0), **disturbances):
    section = Section(width=4, height=3, wall_exponent=wall_exponent, skew_x=skew[0], skew_y=skew[1])
    return DisturbedFlow(section, discharge, **disturbances)


def faces(flow, z, angle, plane, protrusion=(0.0, 0.0)):
    """Return the upstream and the downstream face of a path at z [m] above the axis."""
    section = flow.section
    half = math.sqrt(section.diameter**2 / 4 - z**2) if section.shape == "circle" else section.width / 2
    phi = math.radians(angle)
    way = np.array([math.cos(phi), math.sin(phi) * (1 if plane == "A" else -1), 0])
    reach = half / math.sin(phi)
    return np.array([0, 0, z]) - way * (reach - protrusion[0]), [0, 0, z] + way * (reach - protrusion[1])


def shoot(flow, start, end):
    return travel_time(flow.velocity, start, end, SOUND), travel_time(flow.velocity, end, start, SOUND)


def rig(flow, places=GAUSS_4, angles=(45, 45), protrusion=(0.0, 0.0), places_b=None):
    """Return the paths, and their times down and up. Places are in radii; there is a plane for each angle."""
    half = (flow.section.diameter if flow.section.shape == "circle" else flow.section.height) / 2
    paths, times = [], []
    for plane, angle, own in zip("AB", angles, (places, places_b or places), strict=False):
        for number, place in enumerate(own, 1):
            start, end = faces(flow, place * half, angle, plane, protrusion)
            length = float(np.linalg.norm(end - start))
            paths.append(AcousticPath(f"{plane}{number}", float(place * half), length, angle, plane))
            times.append(shoot(flow, start, end))
    return paths, *np.transpose(times)


def readings_of(flow, *arguments, **options):
    paths, down, up = rig(flow, *arguments, **options)
    return paths, Readings.from_transit_times(paths, down, up)


def write_table(name, header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def write_site(text, name="site.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return name
