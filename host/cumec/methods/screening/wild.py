"""Wild samples and short bursts on a signal that may itself be moving.

Spikes of a few samples are found against the running median, however many there are. What is left is searched
for bursts.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cumec.methods.screening.bursts import ABRUPT, SKIRT, SPIKE, WILD, bursts_by_edges, bursts_by_shape
from cumec.methods.screening.series import (
    Flags,
    Floats,
    Indices,
    among,
    flagged,
    resolution,
    stretches,
    updates,
)

_SHARP = 1.5 * WILD
"""A spike of WILD σ bends the signal by twice that, less the noise."""
_QUARTILE, _MEDIAN = (0.75, 1.1503), (0.5, 0.6745)
"""Such a share of a normal distribution lies within so many σ."""
_ROUNDING = 1e-4
"""No sensor is quieter than this share of its signal's swing; a computed signal may be."""
_FEWEST = 8
"""The record is at least this many times as long as anything that is wild in it."""
_BLOCK = 24
"""The fewest samples that give a local σ."""


def wild_samples(values: ArrayLike, longest: int = SPIKE) -> Flags:
    """Flag the samples that jump away from a signal and come back within `longest` samples.

    A step, its overshoot and a rounded peak all stay. NaN is passed over.

    >>> wave = np.sin(np.arange(200) / 10) + np.random.default_rng(0).normal(0, 0.05, 200)
    >>> wave[[50, 110, 111]] += 2
    >>> wild_samples(wave).nonzero()[0].tolist()
    [50, 110, 111]
    """
    whole = np.asarray(values, float)
    x = whole[known := np.isfinite(whole)]
    if (starts := updates(x)).size == x.size:
        return among(known, _clear_of_gaps(_wild(x.copy(), longest), x, known))
    # A channel that is updated more slowly than it is logged jumps at every update, so look only at those.
    holds = np.diff(starts, append=x.size)
    usual = int(np.median(holds))
    starts, ends = stretches(np.repeat(_wild(x[starts], -(-longest // usual)), holds))
    brief = ends - starts <= max(longest, SPIKE * usual) + usual
    return among(known, flagged(x.size, starts[brief], ends[brief]))


def _clear_of_gaps(wild: Flags, x: Floats, known: Flags) -> Flags:
    """A signal may jump across a gap. What is wild beside one must have a jump of its own."""
    if known.all() or not wild.any():
        return wild
    (starts, ends), steps = stretches(wild), _steps(x)
    across = np.diff(np.flatnonzero(known), prepend=0, append=0) > SPIKE + 1
    own = _peaks(steps * ~across, starts, ends + 1) > _peaks(steps * across, starts, ends + 1) / 2
    return flagged(x.size, starts[own], ends[own])


def _wild(x: Floats, longest: int) -> Flags:
    if x.size < _FEWEST:
        return np.zeros(x.size, bool)
    longest = max(1, min(longest, x.size // _FEWEST))
    low, high = np.quantile(x[:: 1 + x.size // 10_000], (0.02, 0.98))
    floor, bends = max(resolution(x) / 2, _ROUNDING * (high - low)), _bends(x)
    # The quartile allows for long tails, but two spikes in a block upset it, and not the median.
    block = max(_BLOCK, _FEWEST * longest)
    usual = np.minimum(_local_noise(bends, block, _QUARTILE), SKIRT * _local_noise(bends, block, _MEDIAN))
    white = np.maximum(usual, floor)
    # Two clean edges stand out against the calmer side alone, as just before a closure starts its waves.
    calm = np.minimum(white, np.maximum(_local_noise(bends, block, _QUARTILE, np.min), floor))
    wild = np.zeros(x.size, bool)
    if not (bends > _SHARP * calm).any():
        return wild
    if (sharp := np.flatnonzero(bends > _SHARP * white)).size:
        nearby = np.maximum(white, _local_noise(bends, _BLOCK, _MEDIAN))
        wild = _bridge(x, _spikes(x, nearby, sharp, min(longest, SPIKE)))
    wild |= _bridge(x, bursts_by_edges(x, calm, longest))
    return wild | bursts_by_shape(x, white, np.flatnonzero(_bends(x) > _SHARP * white), longest)


def _bridge(x: Floats, wild: Flags) -> Flags:
    """Draw a line across the wild samples, in place, so that they hide no others."""
    if wild.any():
        x[wild] = np.interp(np.flatnonzero(wild), np.flatnonzero(~wild), x[~wild])
    return wild


def _bends(x: Floats) -> Floats:
    return np.pad(np.abs(np.diff(x, 2)), 1)


def _local_noise(
    bends: Floats, block: int, quantile: tuple[float, float], pick: Callable[..., Floats] = np.max
) -> Floats:
    """Return σ at each sample, picked from its block and the two beside it, as noise comes and goes."""
    block = min(block, bends.size)
    blocks = np.pad(bends, (0, -bends.size % block), mode="reflect").reshape(-1, block)
    rank = int(quantile[0] * (block - 1))
    own = np.pad(np.partition(blocks, rank, axis=1)[:, rank], 1, mode="edge") / quantile[1] / math.sqrt(6)
    return np.repeat(pick([own[:-2], own[1:-1], own[2:]], axis=0), block)[: bends.size]


def _spikes(x: Floats, white: Floats, sharp: Indices, reach: int) -> Flags:
    """Hampel's filter, only around the sharp bends."""
    near, around = np.zeros(x.size, bool), np.arange(-reach, reach + 1)
    near[(sharp[:, None] + around).clip(0, x.size - 1)] = True
    level, rows = x.copy(), np.flatnonzero(near)
    level[rows] = np.sort(np.pad(x, reach, mode="reflect")[rows[:, None] + reach + around])[:, reach]
    off = np.abs(x - level)
    starts, ends = stretches(off > SKIRT * white)
    heights = _peaks(off, starts, ends)
    # A step that rings at half the rate is a row of such stretches, and only the whole row shows the step.
    # Its overshoot may be twice as far from the median.
    row = np.cumsum(starts - np.append(-SPIKE, ends[:-1]) >= SPIKE)
    first, last = starts[np.searchsorted(row, row)], ends[np.searchsorted(row, row, "right") - 1]
    change = np.maximum(_change(x, starts, ends), _change(x, first, last) * (1 + (last - first > SPIKE)))
    suspect = (heights > WILD * white[starts]) & ((change < heights) | (starts == 0) | (ends == x.size))
    starts, ends = starts[suspect], ends[suspect]
    own = _own_steps(_steps(np.where(flagged(x.size, starts, ends), level, x)), starts, ends)
    steps = np.diff(x, prepend=x[0], append=x[-1])
    up, down = _peaks(steps, starts, ends + 1), _peaks(-steps, starts, ends + 1)
    # It must jump both ways, where the record shows both, or it may be a step against a slope.
    abrupt = np.where((starts == 0) | (ends == x.size), np.maximum(up, down), np.minimum(up, down)) > own
    starts, ends = starts[abrupt], ends[abrupt]
    # On a slope, a spike moves its neighbours' medians by one of the signal's own steps.
    least = np.minimum(own[abrupt], _peaks(off, starts, ends) / 2)
    flags = flagged(x.size, starts, ends)
    flags[flags] = off[flags] > np.repeat(least, ends - starts)
    return flags


def _change(x: Floats, starts: Indices, ends: Indices) -> Floats:
    """Return how far the signal moves across each stretch."""
    return np.abs(x[np.minimum(ends, x.size - 1)] - x[np.maximum(starts - 1, 0)])


def _peaks(sizes: Floats, starts: Indices, ends: Indices) -> Floats:
    if not starts.size:
        return np.zeros(0)
    return np.maximum.reduceat(np.append(sizes, 0.0), np.column_stack([starts, ends]).ravel())[::2]


def _steps(x: Floats) -> Floats:
    """Return the size of the step into each sample, and one more after the last."""
    return np.abs(np.diff(x, prepend=x[0], append=x[-1]))


def _own_steps(steps: Floats, starts: Indices, ends: Indices) -> Floats:
    """Return the largest step that the signal may make: by its flanks, or as it rings after an edge."""
    beside, last = np.arange(1, 4)[:, None], steps.size - 1
    before = np.median(steps[np.maximum(starts - beside, 0)], axis=0)
    after = np.median(steps[np.minimum(ends + beside, last)], axis=0)
    edge = _peaks(steps, np.maximum(starts - _BLOCK // 2, 0), np.minimum(ends + _BLOCK // 2, last) + 1)
    return np.maximum(ABRUPT * np.maximum(before, after), edge)
