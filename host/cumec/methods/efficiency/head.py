"""Net head, from the pressure, elevation and velocity on each side of the machine."""

import math
from dataclasses import dataclass

from cumec.methods.readings import Reading, value_of


@dataclass(frozen=True)
class Section:
    """A measuring section. A free surface is one with its level as the elevation, and no pressure."""

    elevation: Reading = 0.0
    """Of the pressure sensor, or of the surface [m]."""
    pressure: Reading = 0.0
    """Above the atmosphere's [Pa]."""
    area: float = math.inf
    """Of the flow [m²]. With none, there is no velocity head."""
    error: float | None = None
    """The 95 % limits of the section's sensor, as a head [m], if they are known."""

    def velocity_head(self, discharge: float, gravity: float) -> float:
        """Return v²/2g [m]."""
        return (discharge / self.area) ** 2 / (2 * gravity)


def net_head(high: Section, low: Section, discharge: float, density: float, gravity: float) -> float:
    """Return H = (p₁ − p₂)/ρg + z₁ − z₂ + (v₁² − v₂²)/2g [m], from the high-pressure side to the low.

    >>> round(net_head(Section(10, 981e3, area=5), Section(8), 20, 1000, 9.81), 3)
    102.815
    """
    return (
        (value_of(high.pressure) - value_of(low.pressure)) / (density * gravity)
        + value_of(high.elevation)
        - value_of(low.elevation)
        + high.velocity_head(discharge, gravity)
        - low.velocity_head(discharge, gravity)
    )
