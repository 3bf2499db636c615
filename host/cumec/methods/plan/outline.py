"""Where a slice of CFD points lies, and which conduit it cuts."""

import math

import numpy as np

from cumec.errors import CumecError
from cumec.methods.acoustic import Conduit
from cumec.methods.acoustic.paths import Floats

FEWEST_POINTS = 50

_FLAT = 0.02
"""The thickness that a slice may have, as a share of its width. Cell centres lie a little off the plane."""
_FILLED = 0.96
_ROUND = 0.01


def plane_normal(points: Floats) -> Floats:
    """Return a unit normal of the plane that some points lie in."""
    if len(points) < FEWEST_POINTS:
        raise CumecError(f"there are only {len(points)} points. Export a whole cross-section.")
    variances, axes = np.linalg.eigh(np.cov(points.T))
    thin, narrow, wide = np.sqrt(np.abs(variances))
    if not narrow > 0.02 * wide:
        raise CumecError("the points lie along a line. Export a whole cross-section.")
    if thin > _FLAT * narrow:
        raise CumecError(
            "the points do not lie in one plane. Export each cross-section to a file of its own."
        )
    return axes[:, 0]


def across_and_up(normal: Floats, up: Floats) -> Floats:
    """Return two unit vectors in a plane: a level one, and one that points as far upward as it can."""
    if abs(normal @ up) > 0.999:  # a vertical shaft has no top, so any axis serves
        up = np.roll(up, -1)
    across = np.cross(up, normal)
    across /= np.linalg.norm(across)
    return np.array([across, np.cross(normal, across)])


def find_conduit(rim: Floats) -> tuple[Conduit, Floats, Floats]:
    """Return the conduit that a convex outline fills, its centre, and its own axes as a rotation."""
    following = np.roll(rim, -1, axis=0)
    area = abs(np.sum(rim[:, 0] * following[:, 1] - rim[:, 1] * following[:, 0])) / 2
    centre = np.linalg.lstsq(np.column_stack([2 * rim, np.ones(len(rim))]), (rim**2).sum(axis=1))[0][:2]
    radii = np.linalg.norm(rim - centre, axis=1)
    if radii.std() < _ROUND * radii.mean() and area > _FILLED * math.pi * radii.mean() ** 2:
        return Conduit(2 * float(radii.mean())), centre, np.eye(2)
    edges = following - rim
    x, y = edges[np.linalg.norm(edges, axis=1).argmax()]
    turn = (math.atan2(y, x) + math.pi / 4) % (math.pi / 2) - math.pi / 4
    axes = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
    low, high = (rim @ axes.T).min(axis=0), (rim @ axes.T).max(axis=0)
    width, height = (high - low).tolist()
    if area > _FILLED * width * height:
        return Conduit(height, width), (low + high) / 2 @ axes, axes
    raise CumecError(
        "the points fill neither a circle nor a rectangle. Export one whole conduit, cut square to its axis."
    )


def wall_points(rim: Floats, conduit: Conduit) -> Floats:
    """Return where the wall is behind each outermost point, which are given from the centre."""
    if conduit.width is None:
        return rim * (conduit.height / 2 / np.linalg.norm(rim, axis=1))[:, None]
    return rim * [conduit.width / 2, conduit.height / 2] / np.abs(rim).max(axis=0)
