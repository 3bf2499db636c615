"""Simulated closures as a logger would record them."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cumec.methods.gibson import Gate, Record, Section, Segment, Sensor
from cumec_sim.physics.water_hammer import Penstock, Pipe, Tap, simulate


@dataclass(frozen=True)
class Run:
    plant: Penstock
    time: np.ndarray
    p1: np.ndarray
    p2: np.ndarray
    gate: np.ndarray

    @property
    def section(self):
        segments = [Segment.round(*piece) for piece in self.plant.section]
        plant = self.plant
        return Section(
            segments,
            plant.density,
            plant.kinematic_viscosity,
            plant.leakage,
            pumping=plant.direction == "pump",
        )

    def two(self, gate=False):
        sensors = Sensor("p1", self.time, self.p1), Sensor("p2", self.time, self.p2)
        return Record(
            sensors[1:], sensors[:1], Gate(self.time, self.gate, closed_at_zero=True) if gate else None
        )

    def one(self):
        return Record([Sensor("dp", self.time, self.p2 - self.p1)])

    def noisy(self, sigma=60.0, seed=1):
        noise = np.random.default_rng(seed).normal(0, sigma, (2, self.time.size))
        return replace(self, p1=self.p1 + noise[0], p2=self.p2 + noise[1])

    def where(self, keep):
        return Run(self.plant, self.time[keep], self.p1[keep], self.p2[keep], self.gate[keep])

    def then(self, other):
        time = np.concatenate([self.time, other.time - other.time[0] + 2 * self.time[-1] - self.time[-2]])
        columns = (
            np.concatenate([getattr(self, name), getattr(other, name)]) for name in ("p1", "p2", "gate")
        )
        return Run(self.plant, time, *columns)

    def error(self, result):
        return 100 * (result.value / self.plant.discharge - 1)

    def save(self, path, header="time [s],p1 [Pa],p2 [Pa],gate [%]"):
        table = np.column_stack([self.time, self.p1, self.p2, 100 * self.gate])
        np.savetxt(path, table, fmt="%.9g", delimiter=",", header=header, comments="", encoding="utf-8")
        return path


def recorded(plant, duration, rate=100):
    """Each sample is the mean over its period, as an oversampling converter gives it."""
    run = simulate(plant, duration)
    edges = np.arange(int(duration * rate) + 1) / rate

    def sampled(values):
        total = np.concatenate(
            [[0], np.cumsum(((values[1:] + values[:-1]) / 2 - values[0]) * np.diff(run.time))]
        )
        return np.diff(np.interp(edges, run.time, total)) * rate + values[0]

    return Run(plant, edges[:-1], *(sampled(each) for each in (run.upstream, run.downstream, run.gate)))


@cache
def usual(duration=50, **changes):
    """40 m³/s in 200 m of pipe, closed from 15 s to 25 s. The section is 140 m of 3.5 m."""
    pipes = [Pipe(length=200, diameter=3.5)]
    plant = {"pipes": pipes, "head": 120, "discharge": 40, "closure_start": 15, "closure_time": 10}
    return recorded(Penstock(**plant | changes), duration)


def rig_run(reynolds, length):
    """The NTNU rig: 40 m of 0.3 m pipe under 9.75 m, closed in 5 s. Roughness and closure law are ours."""
    plant = Penstock(
        pipes=[Pipe(length=40, diameter=0.3, roughness=1.5e-5)],
        head=9.75,
        discharge=reynolds * 1.004e-6 * np.pi * 0.3 / 4,
        kinematic_viscosity=1.004e-6,
        upstream=Tap(position=35 - length),
        downstream=Tap(position=35),
        closure_start=6,
        closure_time=5,
    )
    return recorded(plant, 17, 200)
