"""Simulated efficiency tests: each gives a table, a site file, and the truth of what cumec will report."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cumec_sim.physics.kaplan import Kaplan

WEIGHT = 9806.65
WATER = "water.density = 1000\nplant.gravity = 9.80665\n[efficiency]\n"


class Trial(NamedTuple):
    columns: dict
    site: str
    weighted: float | None
    """The true weighted mean efficiency."""
    points: np.ndarray
    """The true efficiency of each point."""
    cam: Callable | None = None
    """From a blade angle and a head to the true best gate opening."""
    gain: Callable | None = None
    """From a row of the gain's table to the true gain."""


class Instruments:
    """Each errs by a random amount of the size that is stated at 95 %, and each reading scatters as well.

    Their joint error in the efficiency is given, in standard deviations. Drawn freely, it would by itself
    move the share of a study that holds by a percent either way, so the study spreads it evenly. In an
    index test it cancels, and the exponent's error is spread in its place.
    """

    def __init__(self, rng, joint, scatter=(0.0003, 0.002)):
        self.rng, self.stated, self.scatter = rng, round(rng.uniform(0.6, 1.8), 2), rng.uniform(*scatter)
        sizes, errors = np.array([self.stated, 0.5, 0.3]) / 196, rng.normal(size=3)
        along = sizes * [-1, 1, -1] / np.linalg.norm(sizes)
        errors += along * (joint - along @ errors)
        self.gains = dict(zip("QPH", 1 + sizes * errors, strict=True))
        self.site = f"uncertainty.discharge_percent = {self.stated}\n"

    def read(self, name, values):
        scatter = self.scatter / (1 if name == "Q" else 3)
        return values * self.gains[name] * (1 + self.rng.normal(0, scatter, np.shape(values)))

    def columns(self, flows, powers, heads):
        return {
            "Q [m3/s]": self.read("Q", flows),
            "power [W]": self.read("P", powers),
            "head [m]": self.read("H", heads),
        }


def guarantee(rows):
    cells = (", ".join(f"{key} = {float(value)!r}" for key, value in row.items()) for row in rows)
    return "guarantee = [" + ", ".join(f"{{ {each} }}" for each in cells) + "]\n"


def hill(rng, dip):
    """Losses of shock and swirl about the best load and head, a fixed drag, and perhaps a rope's dip."""
    peak, best, fall, drag = (
        rng.uniform(92, 95),
        rng.uniform(0.78, 0.9),
        rng.uniform(15, 35),
        rng.uniform(1, 3),
    )
    depth = rng.uniform(0.3, 0.9) * dip

    def efficiency(load, head=1.0):
        rope = depth * np.exp(-(((load - 0.6) / 0.07) ** 2))
        return (
            peak - fall * (load - best) ** 2 - drag * (1 / load - 1 / best) - 25 * (head - 1.01) ** 2 - rope
        )

    return efficiency


def francis(kind, rng, joint):
    instruments, efficiency = (
        Instruments(rng, joint),
        hill(rng, kind in ("rope dip", "Pelton") or rng.random() < 0.3),
    )
    full, rated, count = 10 ** rng.uniform(1, 2.4), round(10 ** rng.uniform(1.6, 2.6)), rng.integers(8, 14)
    shares = [1.0, 0.88] if kind == "two heads" else [1.0]
    loads = np.tile(np.linspace(0.42, 1.02, count), len(shares)) + rng.normal(0, 0.008, count * len(shares))
    heads = np.repeat(shares, count) * (1 + rng.uniform(-0.012, 0.012) + 0.02 * (0.7 - loads))
    true, flows = efficiency(loads, heads), full * loads * heads**0.5
    shaft = WEIGHT * flows * rated * heads * true / 100
    at = [
        (load, head, weight)
        for head in shares
        for load, weight in ((0.55, 1), (0.7, 2), (0.85, 4), (0.97, 3))
    ]
    promised = [
        WEIGHT * full * load * rated * head**1.5 * efficiency(load, head) / 100 for load, head, _ in at
    ]
    rows = [
        dict(power=p, head=rated * h, efficiency=90, weight=w)
        for p, (_, h, w) in zip(promised, at, strict=True)
    ]
    site = WATER + instruments.site + guarantee(rows) + 'curve = "fitted"\n' * (kind == "fitted curve")
    columns = instruments.columns(flows, shaft, rated * heads)
    if kind == "generator losses":
        site += _generator(columns, instruments, shaft)
    elif kind == "Pelton":
        site += (
            f"jet_elevations = [99, 101.5]\nhigh = {{ pressure = 'p', elevation = 98, area = {full / 6} }}\n"
        )
        velocity_head = (6 * flows / full) ** 2 / (2 * 9.80665)
        columns["p [Pa]"] = WEIGHT * (columns.pop("head [m]") - velocity_head + 2.25)
    elif kind == "one bad reading":
        slip = 1 + rng.choice([-1, 1]) * rng.uniform(0.03, 0.06)
        columns[rng.choice(list(columns)[:2])][rng.integers(1, count - 1)] *= slip
    elif kind == "unsteady river":
        columns["Q [m3/s]"] *= 1 + rng.normal(0, 0.012, count)
    elif kind == "meter off, with a second":
        columns["Q [m3/s]"] *= 1 + rng.uniform(0.04, 0.08)
        columns["second [m3/s]"] = flows * (1 + rng.normal(0, 1.5 / 196))
        site += 'compare = "second"\n'
    weighted = np.average([efficiency(load, head) for load, head, _ in at], weights=[w for *_, w in at])
    if kind == "Francis, index":
        columns["dp [Pa]"], weighted = (
            1e4 * (columns.pop("Q [m3/s]") / full) ** (1 / (0.5 + 0.01 * joint)),
            None,
        )
    return Trial(columns, site, weighted, true)


def _generator(columns, instruments, shaft):
    """Iron and windage are constant, copper goes with the current squared, and the field with the current."""
    rng, top = instruments.rng, shaft.max()

    def lost(power, factor):
        current = power / factor / top
        return top * (0.008 + 0.006 * current**2 + 0.001 * (0.5 + current) ** 2)

    factors, bearings, terminal = rng.uniform(0.9, 1, shaft.size), 0.002 * top, shaft
    for _ in range(6):
        terminal = shaft - lost(terminal, factors) - bearings * 1.05
    columns |= {"power [W]": instruments.read("P", terminal), "power factor": factors}
    pairs = [[float(p), float(100 * p / (p + lost(p, 0.85)))] for p in top * np.array([0.25, 0.5, 0.75, 1.0])]
    return f"generator_efficiency = {pairs}\ngenerator_power_factor = 0.85\nbearing_losses = {bearings}\n"


def pump(kind, rng, joint):
    instruments, steepness, peak = Instruments(rng, joint), rng.uniform(0.8, 2), rng.uniform(89, 93)
    full, rated, count = 10 ** rng.uniform(1, 2), 10 ** rng.uniform(2, 2.7), rng.integers(5, 9)

    def duty(head):
        flow = 1 - steepness * (head - 1) - 2 * (head - 1) ** 2
        return full * flow, peak - 90 * (flow - 1.01) ** 2

    heads, speeds = (
        np.linspace(0.93, 1.07, count) + rng.normal(0, 0.003, count),
        rng.uniform(0.94, 1.06, count),
    )
    flows, true = duty(heads)
    power = WEIGHT * flows * rated * heads / true * 100
    columns = instruments.columns(-flows * speeds, -power * speeds**3, rated * heads * speeds**2)
    at = np.array([0.95, 1.0, 1.05])
    rows = [dict(head=rated * head, discharge=duty(head)[0], efficiency=88) for head in at]
    site = WATER + instruments.site + 'machine = "pump"\nrated_speed = "500 rpm"\n' + guarantee(rows)
    return Trial(columns | {"speed [rpm]": 500 * speeds}, site, duty(at)[1].mean(), true)


def kaplan(kind, rng, joint):
    shares = {
        name: getattr(Kaplan, name) * rng.uniform(0.8, 1.5) for name in ("shock", "swirl", "profile", "drag")
    }
    unit, instruments = Kaplan(**shares), Instruments(rng, joint, (0.0003, 0.0012))
    rated, blades = round(rng.uniform(17, 22), 1), np.linspace(12, 28, rng.integers(4, 7))
    steps, drift = np.linspace(-1, 1, rng.integers(5, 8)) * rng.uniform(9, 13), rng.uniform(-6, 6)
    best = [unit.best_gate(blade, rated) for blade in blades]
    settings = [
        (b, g + off + s)
        for b, g, off in zip(blades, best, rng.normal(0, 2, blades.size), strict=True)
        for s in steps
    ]
    heads = rated * (1 + rng.normal(0, 0.003, len(settings)))
    flows, true, powers = np.transpose(
        [unit.state(*each, head) for each, head in zip(settings, heads, strict=True)]
    )
    angles, gates = (np.transpose(settings) + rng.normal(0, 0.04, (2, len(settings)))).round(2)
    columns = {"blade angle [deg]": angles, "gate [%]": gates} | instruments.columns(flows, powers, heads)
    cam = ", ".join(
        f"{{ blade_angle = {b}, gate_opening = {g + drift} }}" for b, g in zip(blades, best, strict=True)
    )
    at = [unit.state(blade, unit.best_gate(blade, rated), rated) for blade in (14, 19, 25.5)]
    site = WATER + instruments.site + f"rated_head = {rated}\ncam = [{cam}]\n"
    site += guarantee([dict(power=each.power, efficiency=90) for each in at])
    weighted = np.mean([each.efficiency for each in at])
    if kind == "Kaplan, one bad reading":
        columns["power [W]"][rng.integers(len(settings))] *= 1 - rng.uniform(0.015, 0.04)
    if kind == "Kaplan, index":
        columns["dp [Pa]"], weighted = (columns.pop("Q [m3/s]") / 1.5) ** (1 / (0.5 + 0.01 * joint)), None

    def gain(row):
        found = unit.state(row["blade_deg"], row["found_gate_percent"], rated)
        return 100 * (unit.on_best_cam(rated, "discharge", found.discharge).efficiency / found.efficiency - 1)

    return Trial(columns, site, weighted, true, unit.best_gate, gain)
