"""A skewed and swirling flow in three dimensions, whose discharge is exact.

x runs downstream along the axis, y to the left and z upward, all from the centre of the section.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cumec_sim.physics.velocity import Section, velocity

__all__ = ["DisturbedFlow"]

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class DisturbedFlow:
    """A section's own profile, with what a bend or a pump adds. No addition changes the discharge."""

    section: Section
    discharge: float
    """Negative when pumping [m³/s]."""
    lobes: int = 0
    lobe_strength: float = 0.0
    """In a circle, the axial velocity is multiplied by 1 + strength · (r/R)² · cos(lobes · θ)."""
    swirl: float = 0.0
    """The rate of a solid rotation about the axis, from y towards z [rad/s]."""
    cross_flow: float = 0.0
    """Towards the left [m/s]."""
    cross_flow_growth: float = 0.0
    """The cross-flow grows by this times x·y [1/(m·s)], so that two crossed paths meet different ones."""
    pressure_gradient: float = 0.0
    """Upward across the section, as in a bend [Pa/m]."""
    density: float = 999.7

    def velocity(self, points: ArrayLike) -> Floats:
        """Return the velocity vectors at points, with x, y and z along the last axis.

        >>> DisturbedFlow(Section(shape="circle"), 90.0, swirl=0.5).velocity([0, 0, 2]).round(3).tolist()
        [3.345, -1.0, 0.0]
        """
        x, y, z = np.moveaxis(np.asarray(points, float), -1, 0)
        section = self.section
        if section.shape == "circle":
            reach = np.hypot(y, z) / (section.diameter / 2)
            lobes = self.lobe_strength * reach**2 * np.cos(self.lobes * np.arctan2(z, y)) if self.lobes else 0
            axial = velocity(section, self.discharge, -y, z) * (1 + lobes)
        else:
            axial = velocity(section, self.discharge, section.width / 2 - y, section.height / 2 + z)
        left = self.cross_flow + self.cross_flow_growth * x * y - self.swirl * z
        return np.stack([axial, left, self.swirl * y], axis=-1)

    def pressure(self, points: ArrayLike) -> Floats:
        """Return the pressure without its hydrostatic part [Pa], relative to that on the axis."""
        _, y, z = np.moveaxis(np.asarray(points, float), -1, 0)
        return self.density * self.swirl**2 * (y**2 + z**2) / 2 + self.pressure_gradient * z
