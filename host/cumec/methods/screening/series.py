"""Measures of a series that a few wild samples do not upset."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

QUIET = 0.4
"""Noise of less than this many steps of a reading does not average its rounding out."""

_MEDIAN_TO_SIGMA = 1.4826
"""A normal distribution's standard deviation over its median absolute deviation."""
_ENOUGH = 200_000
"""More samples than this tell no more about a converter's step."""
_FEWEST_UPDATES = 12
_FEW_LEVELS = 5
"""So few levels may all lie many steps apart."""


def block_means(values: Floats, most: int) -> Floats:
    """Average a series in nearly equal blocks, so that at most that many values remain.

    >>> block_means(np.arange(6.0), 3).tolist()
    [0.5, 2.5, 4.5]
    """
    if values.size <= most:
        return values
    edges = np.linspace(0, values.size, most + 1).astype(int)
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges)


def robust_deviation(residuals: ArrayLike) -> float:
    """Return the standard deviation of residuals about zero, as 1.4826 times their median size."""
    sizes = np.abs(np.asarray(residuals, float))
    return _MEDIAN_TO_SIGMA * float(np.median(sizes)) if sizes.size else 0.0


def noise(values: Floats) -> float:
    """Return the standard deviation of a series' white noise, to which a smooth signal does not add."""
    return robust_deviation(np.diff(values, 2)) / math.sqrt(6)


def resolution(values: Floats) -> float:
    """Return the smallest step between readings or, if there are too few to show it, their last digit.

    >>> resolution(np.array([4.05, 4.05, 3.0]))
    0.01
    """
    levels = np.unique(values[:: 1 + values.size // _ENOUGH])
    step = float(np.diff(levels).min(initial=math.inf))
    if levels.size > _FEW_LEVELS:
        return step
    digits = (10.0**-places for places in range(7))
    last = next((d for d in digits if np.allclose(levels / d, np.round(levels / d), 0, 1e-6)), step)
    return min(step, last) if last < math.inf else 0.0


def updates(values: Floats) -> Indices:
    """Return where a channel that is updated more slowly than it is logged changes, or else every sample.

    >>> updates(np.repeat(np.arange(30.0), 3))[:3].tolist(), updates(np.array([1.0, 1.0, 2.0])).tolist()
    ([0, 3, 6], [0, 1, 2])
    """
    changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    held = changes.size >= _FEWEST_UPDATES and np.median(np.diff(changes)) >= 2
    return changes if held else np.arange(values.size)


def stretches(flags: Flags) -> tuple[Indices, Indices]:
    """Return where each run of flags starts, and where it ends (exclusive).

    >>> [each.tolist() for each in stretches(np.array([1, 1, 0, 0, 1], bool))]
    [[0, 4], [2, 5]]
    """
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def flagged(size: int, starts: Indices, ends: Indices) -> Flags:
    """Return the flags of some stretches that do not overlap: the reverse of `stretches`."""
    marks = np.zeros(size + 1, np.int8)
    marks[starts] += 1
    marks[ends] -= 1
    return marks.cumsum(dtype=np.int8)[:-1] > 0


def among(known: Flags, flags: Flags) -> Flags:
    """Return flags that were found among the known samples, in their places among all."""
    whole = np.zeros(known.shape, bool)
    whole[known] = flags
    return whole
