"""Untidy acoustic gaugings of circles, rectangles and channels. Half of them have a fault.

The truth is a fine quadrature of the field, and the transit times are summed along each path.
Run as `python -m tests.bench.study_acoustic [RUNS [FIRST_SEED]]`.
"""

import sys
from dataclasses import dataclass, replace

import numpy as np
from numpy import cos, pi, sin

from cumec.methods import acoustic
from cumec.methods.acoustic import AcousticPath, Conduit, OpenChannel, Readings
from tests.bench.current_meter_sections import FAMILIES, NODES, WEIGHTS
from tests.bench.verdict import outcome, verdict

SOUND = 1450.0
IN_TIME = ("frozen path", "path freezes", "frequent spikes", "codes", "change of load", "path jumps")
FAULTS = (
    *IN_TIME,
    "dead path",
    "wrong trigger",
    "wrong length",
    "wrong angle",
    "swapped cables",
    "wrong size",
)
FIELDS = {
    shape: [f for group in FAMILIES.values() for f in group[shape]] for shape in ("circle", "rectangle")
}


@dataclass
class Rig:
    """Places are y to the left and z upward, from −1 to 1 between the walls."""

    shape: str
    width: float
    height: float
    speed: float
    axial: object
    across: object
    """The cross-flow at x [m], y and z, over the mean velocity."""

    @property
    def area(self):
        return self.width * self.height * (pi / 4 if self.shape == "circle" else 1)


def river(random):
    m, dip, skew = random.uniform(4.5, 10), random.uniform(0, 0.15), random.uniform(-0.2, 0.2)
    return lambda x, y: y ** (1 / m) * (1 - dip * y**4) * (x * (1 - x)) ** 0.1 * (1 + skew * x)


def random_rig(random, shape):
    field = random.choice(FIELDS.get(shape, [river]))(random)
    if shape == "circle":
        mean = WEIGHTS @ field(*np.meshgrid(NODES, 2 * pi * NODES)) @ (2 * NODES * WEIGHTS)
        width = height = random.uniform(2, 8)

        def axial(y, z):
            return field(np.minimum(np.hypot(y, z), 1), np.arctan2(z, y) % (2 * pi)) / mean
    else:
        mean = WEIGHTS @ field(*np.meshgrid(NODES, NODES)) @ WEIGHTS
        width, height = random.uniform(3, 12), random.uniform(2.5, 7)

        def axial(y, z):
            return field((y + 1) / 2, (z + 1) / 2) / mean

    # A slant, a swirl and a bend's pair of vortices, all of which change along the paths.
    slant, swirl, pair = random.normal(0, [0.006, 0.02, 0.012]) * random.choice([0.3, 1, 2])
    decay, off_axis = random.uniform(0.02, 0.2) / width, random.normal(0, 0.3)

    def across(x, y, z):
        return (slant + (swirl * z + pair * (1 - 4 * z**2)) * (1 + off_axis * y)) * np.exp(-decay * x)

    return Rig(shape, width, height, random.uniform(0.7, 2.5 if shape == "channel" else 7), axial, across)


def installed(random, rig):
    """Return the paths as surveyed, their true lengths and angles, and what each reads [m/s]."""
    angle, planes = random.choice([45, 45, 60, 65]), "AB" if random.random() < 0.75 else "A"
    if rig.shape == "channel":
        places = np.linspace(random.uniform(-0.92, -0.7), random.uniform(0.5, 0.85), random.integers(3, 11))
    else:
        places = acoustic.positions(random.choice([2, 4, 4, 4, 4, 5, 6, 9]), 0.5 * (rig.shape == "circle"))
    paths, truths, phi = [], [], np.radians(angle)
    for plane, side in zip(planes, (1, -1), strict=False):
        for number, z in enumerate(places + random.normal(0, 0.003, places.size), 1):
            half = np.sqrt(1 - z**2) if rig.shape == "circle" else 1
            y, length = half * (2 * NODES - 1), half * rig.width / sin(phi)
            x = side * y * rig.width / 2 / np.tan(phi)
            reading = (
                rig.speed * WEIGHTS @ (rig.axial(y, z + 0 * y) + side * np.tan(phi) * rig.across(x, y, z))
            )
            truths.append((length, phi, reading))
            elevation = (z + (rig.shape == "channel")) * rig.height / 2
            surveyed = length + random.normal(0, 0.001), angle + random.normal(0, 0.04)
            paths.append(AcousticPath(f"{plane}{number}", elevation, *surveyed, plane))
    return paths, *np.transpose(truths)


def wandering(random, shape, memory):
    """Return noise of unit variance that remembers so much from one observation to the next."""
    noise = random.normal(size=shape)
    for row in range(1, shape[0]):
        noise[row] = memory * noise[row - 1] + np.sqrt(1 - memory**2) * noise[row]
    return noise


def spoil_velocities(random, velocity, fault, bad):
    """Spoil them in place, and return the true mean flow over the nominal one."""
    count, size = len(velocity), random.choice([-1, 1]) * random.uniform(0.08, 0.5)
    later = np.arange(count) >= random.uniform(0.2, 0.8) * count
    if fault == "frequent spikes":
        velocity[random.random(count) < random.uniform(0.05, 0.65), bad] *= 1 + size
    elif fault == "path jumps":
        velocity[later, bad] *= 1 + size
    elif fault == "wrong trigger":
        velocity[:, bad] *= 1 + size
    elif fault == "swapped cables":
        velocity[:, bad] *= -1
    elif fault == "frozen path":
        velocity[:, bad] *= 1 + size
    elif fault == "change of load":
        velocity[later] *= 1 + size / 3
        return 1 + later.mean() * size / 3
    return 1


def spoil_times(random, times, fault, bad):
    count = times.shape[1]
    if fault in ("frozen path", "path freezes"):
        start = 0 if fault == "frozen path" else random.integers(count // 5, count // 2)
        times[:, start:, bad] = times[:, start, bad, None]
    elif fault == "codes":
        times[:, random.random(times.shape[1:]) < 0.1] = random.choice([0, -9999e-6, 9.9e37])
    elif fault == "dead path":
        times[:, :, bad] = 0


def gauging(seed):
    """Return the kind of gauging, whether it is sound, its true discharge, and how to calculate it."""
    random = np.random.default_rng([seed, 13])
    rig = random_rig(random, ("circle", "circle", "rectangle", "channel")[seed // 2 % 4])
    paths, lengths, phi, means = installed(random, rig)
    fault, bad = random.choice(FAULTS) if seed % 2 else "", random.integers(len(paths))
    count = random.integers(30, 300) if fault in IN_TIME or random.random() < 0.7 else 1
    turbulence = random.uniform(0.003, 0.03) * random.uniform(0.8, 1.3, len(paths)) if count > 1 else 0.001
    load = 1 + random.uniform(0, 0.005) * wandering(random, (count, 1), 0.8) * (count > 1)
    # The timing and the transducers' own effect are as large as the budget assumes.
    own = random.normal(1, 0.0018) * random.normal(1, 0.002, len(paths))
    velocity = means * own * load * (1 + turbulence * wandering(random, (count, len(paths)), 0.4))
    truth = rig.speed * rig.area * spoil_velocities(random, velocity, fault, bad)
    times = np.round([lengths / (SOUND + way * velocity * cos(phi)) for way in (1, -1)], 9)
    spoil_times(random, times, fault, bad)
    slip = random.choice([-1, 1]) * 10 ** random.uniform(-2.5, -1.2)
    if fault == "wrong length":
        paths[bad] = replace(paths[bad], length=paths[bad].length * (1 + slip))
    elif fault == "wrong angle":
        paths = [replace(path, angle=path.angle * (1 + slip)) for path in paths]
    width = rig.width * (1 + slip * (fault == "wrong size") + random.normal(0, 0.0005))
    level = rig.height + random.normal(0, 0.005) + random.normal(0, 0.003, count)
    if fault == "codes":
        level[random.integers(count)] = -9999

    def gauge():
        readings = Readings.from_transit_times(paths, *times)
        if rig.shape == "channel":
            return acoustic.channel_discharge(OpenChannel(width), paths, readings, level)
        conduit = Conduit(width) if rig.shape == "circle" else Conduit(rig.height, width)
        return acoustic.conduit_discharge(conduit, paths, readings)

    planes = "2 planes" if paths[-1].plane == "B" else "1 plane"
    # Neither one plane nor two layers can tell a path that is always off from a skewed profile.
    two_layers = sum(path.plane == "A" for path in paths) == 2
    hidden = fault == "wrong trigger" and (planes == "1 plane" or two_layers)
    return fault or f"sound {rig.shape}, {planes}", not fault, truth, gauge, not hidden


def main(runs=1200, first=300_000):
    return verdict([outcome(*gauging(seed)) for seed in range(first, first + runs)])


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
