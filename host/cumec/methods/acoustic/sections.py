"""The cross-sections that paths can be set in."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Conduit:
    """A closed conduit that runs full: a circle whose diameter is `height`, or with `width` a rectangle."""

    height: float
    width: float | None = None

    @property
    def shape(self) -> Literal["circle", "rectangle"]:
        """What the section is."""
        return "circle" if self.width is None else "rectangle"

    @property
    def area(self) -> float:
        """The flow area [m²]."""
        return math.pi / 4 * self.height**2 if self.width is None else self.width * self.height

    def chord(self, elevation: float) -> float:
        """Return the width at an elevation above the axis [m].

        >>> Conduit(5.0).chord(1.5)
        4.0
        """
        if self.width is not None:
            return self.width
        return math.sqrt(max(0.0, self.height**2 - 4 * elevation**2))


@dataclass(frozen=True)
class OpenChannel:
    """A channel with a free surface. With no `width`, each path's own span is the width at its elevation."""

    width: float | None = None
    bottom: float = 0.0
    bottom_factor: float = 0.5
    """k_b: the velocity at the bottom, over that of the lowest path."""
    surface_factor: float = 0.5
    """k_s: the weight of the extrapolated surface velocity, against that of the highest path."""

    def chord(self, elevation: float) -> float | None:
        """Return the width at an elevation [m], if it is stated."""
        return self.width
