"""The time that a pulse of sound takes through moving water, by integrating along its way."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["travel_time"]

Floats = NDArray[np.float64]

_STEPS = 2000


def travel_time(flow: Callable[[Floats], Floats], start: ArrayLike, end: ArrayLike, speed: float) -> float:
    """Return the time [s] along a straight line, in a flow that gives the velocity vectors at points.

    The pulse is carried along by the flow, and spends some of its own speed on holding its course.

    >>> round(travel_time(lambda points: points * 0 + [50, 0, 0], [0, 0, 0], [3, 0, 0], 1450), 9)
    0.002
    """
    way = np.subtract(end, start, dtype=float)
    length = np.linalg.norm(way)
    # The steps are shortest at the ends, where the boundary layers are.
    edges = (1 - np.cos(np.linspace(0, np.pi, _STEPS + 1))) / 2
    water = flow(np.add(start, np.outer((edges[1:] + edges[:-1]) / 2, way)))
    along = water @ way / length
    across_squared = (water**2).sum(axis=1) - along**2
    return float(length * np.sum(np.diff(edges) / (along + np.sqrt(speed**2 - across_squared))))
