"""Units on a common tunnel: the flow that each gate lets through, and the heads that follow."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from cumec.data.site.table import Size, Table

Floats = NDArray[np.float64]

_GRAVITY, _DENSITY, _VISCOSITY = 9.81, 1000.0, 1.3e-6


class Conduit(Table):
    """A circular tunnel or penstock."""

    length: Size
    diameter: Size
    roughness: Size = 2e-3

    def velocity(self, discharge: float) -> float:
        """Return the mean velocity [m/s]."""
        return discharge / (np.pi * self.diameter**2 / 4)

    def loss(self, discharge: float) -> float:
        """Return the loss of head [m] by Darcy and Weisbach, with Haaland's friction factor."""
        velocity = self.velocity(discharge)
        reynolds = max(velocity * self.diameter / _VISCOSITY, 4000)
        factor = (-1.8 * np.log10((self.roughness / self.diameter / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2
        return factor * self.length / self.diameter * velocity**2 / (2 * _GRAVITY)


class Unit(Table):
    """A penstock, and the turbine at its end."""

    penstock: Conduit
    throat: Annotated[float, Field(gt=0)]
    """The turbine's effective area when fully open [m²]."""
    taps: tuple[Size, Size] = (2.0, 3.2)
    """The radii of the inner and the outer tap in the spiral case, whose flow is a free vortex."""

    def index_pressure(self, discharge: float) -> float:
        """Return the outer tap's pressure less the inner one's [Pa]."""
        inner, outer = self.taps
        moment = self.penstock.velocity(discharge) * (inner + outer) / 2
        return _DENSITY / 2 * ((moment / inner) ** 2 - (moment / outer) ** 2)


class State(NamedTuple):
    """One steady operating point, with a value for each unit."""

    discharge: Floats
    head_loss: Floats
    """The reservoir's level less the piezometric head before the turbine [m]."""
    index_pressure: Floats


class Waterway(Table):
    """A reservoir, a tunnel, and the units that it feeds."""

    gross_head: Size = 300.0
    tunnel: Conduit
    units: list[Unit]

    def state(self, openings: Sequence[float]) -> State:
        """Return the steady flow with each gate open by a share."""
        areas = np.array([unit.throat for unit in self.units]) * openings
        flows, drops = np.zeros(areas.size), np.zeros(areas.size)
        for _ in range(200):
            flows += 0.5 * (areas * np.sqrt(2 * _GRAVITY * np.maximum(self.gross_head - drops, 0)) - flows)
            drops = self.tunnel.loss(flows.sum()) + np.array(
                [
                    unit.penstock.loss(flow) + unit.penstock.velocity(flow) ** 2 / (2 * _GRAVITY)
                    for unit, flow in zip(self.units, flows, strict=True)
                ]
            )
        indices = [unit.index_pressure(flow) for unit, flow in zip(self.units, flows, strict=True)]
        return State(flows, drops, np.array(indices))
