"""Water hammer in a penstock, by the method of characteristics.

Distances run from the reservoir to the gate, and heights are above the tailwater. The head that is solved
for is the total head, so a tap's pressure lacks the local velocity head, as it does in a real pipe.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from cumec.data.site.table import (
    Area,
    Density,
    Discharge,
    Duration,
    Length,
    Size,
    Table,
    Time,
    Velocity,
    measured_in,
)
from cumec.errors import CumecError

__all__ = ["Penstock", "Pipe", "SurgeTank", "Tap", "Transient", "simulate"]

Floats = NDArray[np.float64]

_G = 9.80665
_LONGEST_STEP = 0.005
_FEWEST_REACHES = 6
_PUMP_HEAD_RATIO = 1.3
_MOST_STEPS = 5_000_000


class Pipe(Table):
    """A length of round pipe."""

    length: Size
    diameter: Size
    wave_speed: Annotated[Velocity, Field(ge=100, le=1600)] = 1100.0
    """It is moved a little, so that the pipe holds a whole number of steps. The inertia stays exact."""
    friction: Annotated[float, Field(ge=0, le=0.2)] = 0.012
    """Darcy's friction factor."""
    roughness: Annotated[Length, Field(ge=0)] | None = None
    """If given, the friction factor follows the Reynolds number, and `friction` is not used."""

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4


class Tap(Table):
    """A measuring section."""

    position: Annotated[Length, Field(ge=0)]
    """Along the pipes, from the reservoir."""
    elevation: Length = 0.0
    """Of its sensor, above the tailwater."""


class SurgeTank(Table):
    """An open shaft between two pipes."""

    area: Area
    after_pipe: Annotated[int, Field(ge=1)] = 1
    """The number of the pipe at whose end it stands, counted from 1 at the reservoir."""


class Penstock(Table):
    """A waterway, its load, and its closure."""

    pipes: Annotated[list[Pipe], Field(min_length=1)]
    """From the reservoir to the gate."""
    head: Size
    """The reservoir's level above the tailwater."""
    discharge: Annotated[Discharge, Field(gt=0)]
    upstream: Tap | None = None
    """The tap nearer the reservoir, also when pumping. By default, a fifth of the way along the last pipe."""
    downstream: Tap | None = None
    """The tap nearer the gate. By default, nine tenths of the way along the last pipe."""
    closure_start: Annotated[Time, Field(ge=0)] = 20.0
    closure_time: Duration = 12.0
    closure_law: Literal["linear", "smooth", "parabolic", "cushioned"] = "linear"
    """Smooth is half a cosine, parabolic slows to a stop, and cushioned is slow over the last 15 %."""
    repeat_every: Duration | None = None
    """If given, the gate opens again half-way through this time, and closes again at its end."""
    leakage: Annotated[Discharge, Field(ge=0)] = 0.0
    """Through the closed gate, once the water is still."""
    surge_tank: SurgeTank | None = None
    direction: Literal["turbine", "pump"] = "turbine"
    density: Density = 999.7
    kinematic_viscosity: Annotated[float, measured_in("viscosity"), Field(gt=0)] = 1.306e-6

    @property
    def taps(self) -> tuple[Tap, Tap]:
        """The upstream and the downstream tap, with the defaults filled in."""
        end, last = sum(pipe.length for pipe in self.pipes), self.pipes[-1].length
        return self.upstream or Tap(position=end - 0.8 * last), self.downstream or Tap(
            position=end - 0.1 * last
        )

    @property
    def section(self) -> list[tuple[float, float]]:
        """The length and diameter of each piece of pipe between the taps, as a site file needs them."""
        first, last = (tap.position for tap in self.taps)
        ends = np.cumsum([pipe.length for pipe in self.pipes]).tolist()
        pieces = [
            (min(end, last) - max(end - pipe.length, first), pipe.diameter)
            for pipe, end in zip(self.pipes, ends, strict=True)
        ]
        return [piece for piece in pieces if piece[0] > 1e-9]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        length = sum(pipe.length for pipe in self.pipes)
        if not self.taps[0].position < self.taps[1].position <= length:
            raise CumecError(f"put the upstream tap before the downstream one, and both within {length:g} m.")
        if self.repeat_every and self.repeat_every < 2 * self.closure_time:
            raise CumecError("`repeat_every` must leave time to close and to open again.")
        if self.leakage >= self.discharge:
            raise CumecError("the leakage must be less than the discharge.")
        if self.surge_tank and self.surge_tank.after_pipe >= len(self.pipes):
            raise CumecError("the surge tank needs a pipe on each side. Add one, or lower `after_pipe`.")
        grid = _Grid(self)
        loss = grid.loss(np.full(grid.nodes - 1, self.discharge)).sum()
        if loss >= self.head * (1 if self.direction == "turbine" else _PUMP_HEAD_RATIO - 1):
            raise CumecError(f"friction takes {loss:.3g} m, too much for the head. Lower the discharge.")
        return self


@dataclass(frozen=True)
class Transient:
    """What happened, at equal steps of time."""

    time: Floats
    upstream: Floats
    downstream: Floats
    """Gauge pressures at the taps [Pa]."""
    gate: Floats
    """The opening, from 1 at the start to 0."""
    flow: Floats
    """Through the gate [m³/s], positive in the machine's own direction."""
    discharge: float
    """The true discharge before the closure [m³/s]."""


class _Grid:
    """The pipes cut into reaches that a wave crosses in one step. Reach i lies between nodes i and i + 1."""

    def __init__(self, penstock: Penstock) -> None:
        pipes = penstock.pipes
        travel = [pipe.length / pipe.wave_speed for pipe in pipes]
        self.step = min(_LONGEST_STEP, sum(travel) / _FEWEST_REACHES)
        self.counts = [max(1, round(each / self.step)) for each in travel]
        self.nodes = sum(self.counts) + 1

        def by_reach(values: list[float]) -> Floats:
            return np.repeat(np.array(values, float), self.counts)

        self.length = by_reach([pipe.length / n for pipe, n in zip(pipes, self.counts, strict=True)])
        self.area = by_reach([pipe.area for pipe in pipes])
        self.impedance = self.length / (self.step * _G * self.area)
        diameter = by_reach([pipe.diameter for pipe in pipes])
        self._resistance = self.length / (2 * _G * diameter * self.area**2)
        self._fixed = by_reach([pipe.friction for pipe in pipes])
        self._follows = by_reach([pipe.roughness is not None for pipe in pipes]) > 0
        self._any_follows = bool(self._follows.any())
        self._roughness = by_reach([pipe.roughness or 0.0 for pipe in pipes]) / diameter
        self._reynolds = diameter / (self.area * penstock.kinematic_viscosity)
        self._fixed_resistance = self._resistance * self._fixed

    def loss(self, flow: Floats) -> Floats:
        """Return the head that each reach loses to friction at its own discharge."""
        speed = np.abs(flow)
        if not self._any_follows:
            return self._fixed_resistance * flow * speed
        reynolds = np.maximum(speed * self._reynolds, 1e-6)
        # Swamee and Jain's factor, or the laminar one where that is larger.
        turbulent = 0.25 / np.log10(self._roughness / 3.7 + 5.74 / np.maximum(reynolds, 1000) ** 0.9) ** 2
        factor = np.where(self._follows, np.maximum(turbulent, 64 / reynolds), self._fixed)
        return self._resistance * factor * flow * speed

    def place(self, position: float) -> tuple[int, float]:
        """Return the reach that holds a position, and how far along it that lies."""
        ends = np.cumsum(self.length)
        reach = min(int(np.searchsorted(ends, position - 1e-9)), ends.size - 1)
        return reach, float(1 - (ends[reach] - position) / self.length[reach])


def _opening(penstock: Penstock, time: Floats) -> Floats:
    since = np.maximum(time - penstock.closure_start, 0)
    if cycle := penstock.repeat_every:
        since = np.minimum(since % cycle, cycle / 2 + penstock.closure_time - since % cycle)
    done = np.clip(since / penstock.closure_time, 0, 1)
    match penstock.closure_law:
        case "smooth":
            return (1 + np.cos(np.pi * done)) / 2
        case "parabolic":
            return (1 - done) ** 2
        case "cushioned":
            return np.interp(done, [0, 0.6, 1], [1, 0.15, 0])
    return 1 - done


def simulate(penstock: Penstock, duration: float) -> Transient:
    """Return the pressures from t = 0 to `duration` [s].

    >>> plant = Penstock(pipes=[Pipe(length=200, diameter=4)], head=100, discharge=50, closure_start=1)
    >>> run = simulate(plant, 15)
    >>> round(float(run.flow[0]), 6), round(float(run.flow[-1]), 6)
    (50.0, 0.0)
    """
    grid = _Grid(penstock)
    if not 0 < duration / grid.step < _MOST_STEPS:
        raise CumecError(f"this penstock can be simulated for up to {_MOST_STEPS * grid.step:.0f} s.")
    time = np.arange(math.ceil(duration / grid.step) + 1, dtype=np.float64) * grid.step
    gate = _opening(penstock, time)
    places = [grid.place(tap.position) for tap in penstock.taps]
    watched = np.array([reach + side for reach, _ in places for side in (0, 1)] + [grid.nodes - 1])
    heads, flows = _march(penstock, grid, gate, watched)

    def pressure(number: int) -> Floats:
        reach, along = places[number]
        head, flow = (each[:, 2 * number : 2 * number + 2] @ [1 - along, along] for each in (heads, flows))
        static = _G * (head - penstock.taps[number].elevation) - (flow / grid.area[reach]) ** 2 / 2
        return penstock.density * static

    sign = 1 if penstock.direction == "turbine" else -1
    return Transient(time, pressure(0), pressure(1), gate, sign * flows[:, -1], penstock.discharge)


def _march(penstock: Penstock, grid: _Grid, gate: Floats, watched: NDArray[np.int_]) -> tuple[Floats, Floats]:
    """Return the head and the discharge at the watched nodes, for each step."""
    pumping = penstock.direction == "pump"
    flow = np.full(grid.nodes, -penstock.discharge if pumping else penstock.discharge)
    head = penstock.head - np.concatenate([[0], np.cumsum(grid.loss(flow[1:]))])
    # Beyond the gate is the tailwater, or a pump that holds its head.
    beyond = _PUMP_HEAD_RATIO * penstock.head if pumping else 0.0
    wide = penstock.discharge / math.sqrt(abs(head[-1] - beyond))
    shut = penstock.leakage / math.sqrt(abs(penstock.head - beyond))
    orifice = ((shut + (wide - shut) * gate) ** 2).tolist()

    impedance, last = grid.impedance, float(grid.impedance[-1])
    admittance = 1 / (impedance[:-1] + impedance[1:])
    tank = sum(grid.counts[: penstock.surge_tank.after_pipe]) if penstock.surge_tank else 0
    rise = grid.step / (2 * penstock.surge_tank.area) if penstock.surge_tank else 0.0
    filling = 0.0  # `flow[tank]` leaves the tank's node, so `flow[tank] + filling` arrives there

    heads, flows = np.tile(head[watched], (gate.size, 1)), np.tile(flow[watched], (gate.size, 1))
    for step in range(int(np.argmax(np.append(gate, 0) < 1)), gate.size):
        leaving, arriving = flow[:-1], flow[1:]
        if tank:
            arriving = arriving.copy()
            arriving[tank - 1] += filling
        loss = grid.loss((leaving + arriving) / 2)
        forward = head[:-1] + impedance * leaving - loss
        backward = head[1:] - impedance * arriving + loss
        level = head[tank]
        flow[1:-1] = (forward[:-1] - backward[1:]) * admittance
        head[1:-1] = forward[:-1] - impedance[:-1] * flow[1:-1]
        flow[0] = (penstock.head - backward[0]) / impedance[0]
        if tank:
            above, below = impedance[tank - 1], impedance[tank]
            drive = forward[tank - 1] / above + backward[tank] / below
            head[tank] = (level + rise * (filling + drive)) / (1 + rise * (1 / above + 1 / below))
            flow[tank] = (head[tank] - backward[tank]) / below
            filling = (forward[tank - 1] - head[tank]) / above - flow[tank]
        drop, half = forward[-1] - beyond, orifice[step] * last / 2
        flow[-1] = math.copysign(math.sqrt(half**2 + orifice[step] * abs(drop)) - half, drop)
        head[-1] = forward[-1] - last * flow[-1]
        heads[step], flows[step] = head[watched], flow[watched]
    return heads, flows
