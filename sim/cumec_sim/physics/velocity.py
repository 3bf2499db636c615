"""The velocity field in a gauging section: analytic, with the discharge as its exact integral."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from cumec.data.site.table import Size, Table
from cumec.errors import CumecError, suggest

__all__ = ["Section", "velocity"]

Skew = Annotated[float, Field(ge=-0.7, le=0.7)]


class Section(Table):
    """A gauging section: one or more equal bays, each a rectangle or a circle."""

    shape: Literal["rectangle", "circle"] = "rectangle"
    width: Size = 6.0
    """Of each rectangular bay."""
    height: Size = 5.0
    diameter: Size = 6.0
    bays: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """Each bay's name and its part of the discharge, such as {left = 52, right = 48}. By default, one bay."""
    wall_exponent: Annotated[float, Field(ge=1)] = 7.0
    """Near a wall the velocity goes as the distance to the power of one over this."""
    skew_x: Skew = 0.0
    """The velocity is higher by this fraction at the right wall, and lower at the left."""
    skew_y: Skew = 0.0
    """Likewise at the roof and the floor."""

    @model_validator(mode="after")
    def _refuse_other_sizes(self) -> Self:
        others = {"width", "height"} if self.shape == "circle" else {"diameter"}
        if unused := others & self.model_fields_set:
            raise CumecError(f"a {self.shape} has no `{min(unused)}`. Remove it, or change `shape`.")
        return self

    def share(self, bay: str) -> float:
        """Return the fraction of the discharge that passes a bay."""
        parts = self.bays or {"": 1.0}
        if bay not in parts:
            remedy = suggest(bay, self.bays) if self.bays else "List the section's `bays`."
            raise CumecError(f'the section has no bay "{bay}". {remedy}')
        return parts[bay] / sum(parts.values())


def velocity(
    section: Section, discharge: float, x: ArrayLike, y: ArrayLike, bay: str = ""
) -> NDArray[np.float64]:
    """Return the axial velocity [m/s] at points of a bay; zero outside it.

    In a rectangle x and y [m] run from the bay's left wall and its floor; in a circle, from the centre.
    The skew is odd about the centre, so it adds nothing to the integral.

    >>> round(float(velocity(Section(width=4, height=2), 8.0, 2.0, 1.0)), 4)
    1.1761
    """
    x, y = np.asarray(x, float), np.asarray(y, float)
    power = 1 / section.wall_exponent
    if section.shape == "circle":
        radius = section.diameter / 2
        across, up = x / radius, y / radius
        closeness = np.maximum(1 - across**2 - up**2, 0)
        integral = math.pi * radius**2 / (1 + power)
    else:
        across, up = 2 * x / section.width - 1, 2 * y / section.height - 1
        closeness = np.maximum(1 - across**2, 0) * np.maximum(1 - up**2, 0)
        line_mean = math.sqrt(math.pi) / 2 * math.gamma(1 + power) / math.gamma(1.5 + power)
        integral = section.width * section.height * line_mean**2
    skew = 1 + section.skew_x * across + section.skew_y * up
    return discharge * section.share(bay) / integral * closeness**power * skew
