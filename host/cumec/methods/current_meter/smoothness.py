"""How well each row, vertical or ring of meters is predicted by those beside it.

A cell of four points cannot see a whole row that is off. These tests follow the points in one direction.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cumec.methods.current_meter.grids import Grid, Indices, Rows
from cumec.methods.current_meter.profile import Floats, Profile

_IN_LINE = 0.05
"""Points of different lines that are this close in their share of the line follow one another across."""
_RESOLVED = 0.7
"""The share of a miss that is an error of the integral. That is 1 for white noise, and 0.3 at a kink."""


@dataclass(frozen=True)
class Chain:
    """Points that follow one another in one direction."""

    points: Indices
    shares: Floats
    """How far along each is, from 0 to 1."""
    shape: Floats
    """The relative velocities by the 1/7 law."""
    ranks: Indices
    """The row, vertical or ring that each belongs to."""


def roughness(grid: Grid, velocity: Floats, weights: Floats) -> float:
    """Return the standard uncertainty [m³/s] from what the meters do not resolve, and from their scatter.

    Each row's or ring's discharge is predicted from those beside it, by a line and by two parabolas, with and
    without the wall law. Its least miss is what no smooth field explains, and the misses add in quadrature.
    """
    # The scatter of single meters shows in both directions.
    return _RESOLVED * math.sqrt(np.mean(_variances(grid, velocity, weights)))


def row_misses(grid: Grid, velocity: Floats, weights: Floats) -> float:
    """Return the error [m³/s] if those misses are faults of the meters, in the direction that shows more."""
    return math.sqrt(max(_variances(grid, velocity, weights)))


def _variances(grid: Grid, velocity: Floats, weights: Floats) -> list[float]:
    variances = []
    for chains in directions(grid):
        by_rank = defaultdict(list)
        for chain in chains:
            own = velocity[chain.points]
            misses = [_misses(chain.shares, own), chain.shape * _misses(chain.shares, own / chain.shape)]
            for rank, each in zip(chain.ranks, (np.vstack(misses) * weights[chain.points]).T, strict=True):
                by_rank[rank].append(each)
        variances.append(sum(np.abs(np.sum(each, axis=0)).min() ** 2 for each in by_rank.values()))
    return variances


def _misses(at: Floats, values: Floats) -> Floats:
    """Return how far each inner value is from the line, and from the two parabolas, through the next ones."""
    misses = np.zeros((3, len(at)))
    if len(at) > 2:
        curvature = np.diff(np.diff(values) / np.diff(at)) / (at[2:] - at[:-2])
        beside = np.pad(curvature, 1)
        misses[:, 1:-1] = (np.array([0 * curvature, beside[:-2], beside[2:]]) - curvature) * (
            np.diff(at)[:-1] * np.diff(at)[1:]
        )
    return misses


def directions(grid: Grid) -> Iterator[Sequence[Chain]]:
    """Yield the chains along the lines, and, unless they are radii, those across them."""
    fullest = max((line.profile for line in grid.lines), key=lambda profile: len(profile.nodes))
    ranks = [np.abs(line.profile.shares[:, None] - fullest.shares).argmin(axis=1) for line in grid.lines]
    yield [
        Chain(line.points, line.profile.shares, line.profile.usual_shape(), own)
        for line, own in zip(grid.lines, ranks, strict=True)
    ]
    if isinstance(grid, Rows):
        yield [_across(grid, grid.across, share) for share in fullest.shares]


def _across(grid: Grid, across: Profile, share: float) -> Chain:
    apart = [np.abs(line.profile.shares - share) for line in grid.lines]
    lines = np.flatnonzero([each.min() < _IN_LINE for each in apart])
    points = np.array([grid.lines[line].points[apart[line].argmin()] for line in lines])
    return Chain(points, across.shares[lines], across.usual_shape()[lines], lines)
