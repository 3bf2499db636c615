"""The turbine and generator of the built-in plant: the true head, efficiency and power at a steady load."""

from dataclasses import dataclass

import numpy as np

from cumec_sim.plant import Plant
from cumec_sim.scenario import Scenario

_G = 9.80665
_TAILWATER = 412.0
"""Above the sea [m]. A scenario's heights are above the tailwater."""
_OUTLET_AREA = 32.0
"""Of the draft tube [m²]."""
_BEST_DISCHARGE, _BEST_EFFICIENCY, _FALL = 60.0, 0.942, 0.38
"""The efficiency falls from its peak with the square of the relative distance from the best discharge."""
_FIXED_LOSS, _LOAD_LOSS = 550e3, 1.1e-10
"""The generator loses this [W], and this times the square of its input [1/W]."""


@dataclass(frozen=True)
class Duty:
    """The truth at one load."""

    discharge: float
    net_head: float
    efficiency: float
    """Of the turbine [%]."""
    power: float
    """At the generator's terminals [W]."""
    inlet_pressure: float
    """At the downstream tap of the penstock [Pa]."""
    tailwater: float


def duty(scenario: Scenario) -> Duty:
    """Return the steady state before any closure. The turbine begins at the penstock's downstream tap."""
    penstock, discharge = scenario.penstock, scenario.discharge
    assert penstock
    # The head is what friction leaves of the reservoir's, so it owes nothing to the pressure that is read.
    head, left = penstock.head, penstock.taps[1].position
    for pipe in penstock.pipes:
        length = min(pipe.length, left)
        head -= pipe.friction * length / pipe.diameter * (discharge / pipe.area) ** 2 / (2 * _G)
        left -= length
    head -= (discharge / _OUTLET_AREA) ** 2 / (2 * _G)
    efficiency = _BEST_EFFICIENCY - _FALL * (discharge / _BEST_DISCHARGE - 1) ** 2
    shaft = efficiency * penstock.density * _G * discharge * head
    steady = Plant(scenario.model_copy(update={"closure": False}))
    pressure = float(steady.measure("downstream", np.zeros(1))[0])
    power = shaft - _FIXED_LOSS - _LOAD_LOSS * shaft**2
    return Duty(discharge, head, 100 * efficiency, power, pressure, _TAILWATER)
