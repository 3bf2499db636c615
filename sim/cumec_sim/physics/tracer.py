"""A tracer on its way down a conduit: carried by the flow, spread by dispersion, and drawn to a probe."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from cumec.data.site.table import Duration, Mass, Size, Table, Time, Volume, measured_in

Floats = NDArray[np.float64]

_STEPS = 20_000


class Pipe(Table):
    """A sample line or a pre-dilution line, whose flow may vary."""

    volume: Volume = 2e-3
    flow: Annotated[float, measured_in("discharge"), Field(gt=0)] = 5e-5
    law: Literal["constant", "linear", "sinusoidal", "stepped"] = "constant"
    swing: Annotated[float, Field(gt=-1, lt=1)] = 0.3
    """The share by which the flow rises in a period, oscillates, or steps up and down."""
    period: Duration = 200.0

    def flow_at(self, time: ArrayLike) -> Floats:
        """Return the flow [m³/s]."""
        phase = np.asarray(time, float) / self.period
        shape = {
            "constant": 0 * phase,
            "linear": phase,
            "sinusoidal": np.sin(2 * np.pi * phase),
            "stepped": np.where(phase % 1 < 0.5, 1.0, -1.0),
        }[self.law]
        return self.flow * np.maximum(1 + self.swing * shape, 0.05)

    def carried(self, time: Floats, inlet: Floats) -> Floats:
        """Return the concentration at the outlet, by pushing a queue of parcels through, one each step."""
        parcels = self.flow_at(time) * (time[1] - time[0])
        outlet = np.zeros(time.size)
        # The line starts full of clean water.
        oldest, left, value = -1, self.volume, 0.0
        for step, wanted in enumerate(parcels.tolist()):
            tracer, rest = 0.0, wanted
            while rest > left and oldest < step:
                tracer, rest, oldest = tracer + left * value, rest - left, oldest + 1
                left, value = parcels[oldest], inlet[oldest]
            left -= rest
            outlet[step] = (tracer + rest * value) / wanted
        return outlet


class Injection(Table):
    """A slug or a feed of tracer, and the reach that it mixes in."""

    mass: Mass = 50.0
    """All of the tracer."""
    start: Time = 60.0
    duration: Duration = 2.0
    """Short for a slug, long for a feed at a constant rate."""
    distance: Size = 300.0
    """From the injector to the sampling point."""
    velocity: Annotated[float, measured_in("velocity"), Field(gt=0)] = 2.0
    dispersion: Annotated[float, Field(gt=0)] = 4.0
    """The longitudinal coefficient [m²/s]."""
    background: Annotated[float, measured_in("density"), Field(ge=0)] = 0.15
    drift: float = 0.0
    """Of the background [kg/m³ a second]."""
    sample_line: Pipe | None = None
    pre_dilution: Pipe | None = None

    def feed(self, time: ArrayLike) -> Floats:
        """Return the pump's rate of tracer [kg/s]."""
        since = np.asarray(time, float) - self.start
        return ((since >= 0) & (since < self.duration)) * self.mass / self.duration


def concentration(injection: Injection, discharge: float, time: ArrayLike) -> Floats:
    """Return the concentration [kg/m³] at the probe, background included, at some times from 0 on [s]."""
    time = np.asarray(time, float)
    grid, step = np.linspace(0, max(float(time.max()), 1.0), _STEPS, retstep=True)
    pumped = np.clip((grid + step / 2 - injection.start) / injection.duration, 0, 1) * injection.mass
    rate = np.diff(pumped, prepend=0) / step
    if carrier := injection.pre_dilution:
        rate = carrier.carried(grid, rate / carrier.flow_at(grid)) * carrier.flow_at(grid)
    size = 2 * _STEPS
    passing = np.fft.irfft(np.fft.rfft(rate, size) * np.fft.rfft(_arrivals(injection, grid) * step, size))
    drawn = passing[:_STEPS] / discharge
    if line := injection.sample_line:
        drawn = line.carried(grid, drawn)
    return np.interp(time, grid, drawn) + injection.background + injection.drift * time


def _arrivals(reach: Injection, age: Floats) -> Floats:
    """Return the density of travel times [1/s]: the first passage of a drifting random walk."""
    age = np.maximum(age, 1e-9)
    spread = 4 * reach.dispersion * age
    behind = reach.distance - reach.velocity * age
    return reach.distance / age / np.sqrt(np.pi * spread) * np.exp(-(behind**2) / spread)
