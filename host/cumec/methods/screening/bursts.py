"""Short bursts, such as a breaker puts on a cable.

A burst that jumps away and jumps back is found by its two edges, whatever the signal does meanwhile. One that
dies away or rings is found against a parabola through the signal on either side. A pressure wave may look
like either, but it has echoes.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cumec.methods.screening.series import Flags, Floats, Indices, noise

WILD = 7.0
"""A wild sample is this many σ from the signal. Normal noise never is, in 10¹¹ samples."""
SPIKE = 3
"""The most samples in a spike."""
SKIRT = 3.0
"""A spike or burst reaches as far as its samples are this many σ off."""
ABRUPT = 2.5
"""It jumps this many times as fast as the signal beside it. A real peak is no steeper than its flanks."""
_RETURNS = 0.3
"""A burst leaves the signal within this share of its own height. An overshoot leaves it at a new level."""
_RETURNS_ROUGHLY = 0.5
"""The same, where it is not known how the signal moved meanwhile."""
_CLEAN = 4.0
"""An edge is this many times any jump on the flanks."""
_CROWD, _CROWDED_WITHIN = 5, 10
"""An edge is the signal's own if so many like it lie on each side, within so many of the longest bursts."""
_ECHO_REACH = 80
"""Echoes are sought over so many of the longest bursts: 8 s, the period of the longest penstocks."""
_ALIKE, _ECHO_SIZE = 0.8, 0.35
"""An echo's slopes correlate so well with the pulse's, and it keeps this share of the height."""
_STAIRS = 2
"""A stair has its like on both sides, within so many of its lengths."""
_RINGS_ON = 3
"""The first trough of a wave is followed by another within so many of its lengths."""
_SHORTEST_FLANK = 4
_SIDE = 24
"""The noise beside a burst is read from so many samples."""
_LENGTHS_TRIED = 12
_AT_ONCE = 1 << 14


def bursts_by_edges(x: Floats, white: Floats, longest: int) -> Flags:
    """Flag what lies between jumps that cancel within `longest` samples. `white` is σ at each sample."""
    wild, (edges, jumps) = np.zeros(x.size, bool), _edges(x, white, longest)
    free = 0
    for first, start in enumerate(edges.tolist()):
        if start < free:
            continue
        own = edges[first : np.searchsorted(edges, start + longest + 1, "right")]
        levels = np.abs(np.cumsum(jumps[own]))
        for end in own[levels < _RETURNS_ROUGHLY * np.maximum.accumulate(levels)].tolist():
            if _clean(x, jumps, start, end) and _returns(x, start, end):
                wild[start:end], free = not _echoes(x, start, end, longest), end + 1
                break
    return wild


def _clean(x: Floats, jumps: Floats, start: int, end: int) -> bool:
    """Say whether a stretch owes its height to a jump each way, of which the flanks show nothing."""
    flanks = np.r_[max(start - SPIKE, 1) : start, end + 1 : min(end + 1 + SPIKE, x.size)]
    own = np.maximum(_CLEAN * np.abs(jumps[flanks]), np.abs(x[flanks] - x[flanks - 1])).max(initial=0)
    inside = jumps[start : end + 1]
    edge = min(inside.max(), -inside.min())
    reach = _STAIRS * (end - start) + 1
    sides = jumps[max(start - reach, 0) : start], jumps[end + 1 :][:reach]
    if min(np.abs(side).max(initial=0) for side in sides) > edge / _CLEAN:
        return False  # the top stair of a signal that moves by jumps, as a slow probe's does
    later = np.abs(np.diff(x[end:][: _RINGS_ON * (end - start) + SPIKE + 1])) > edge / 2
    if np.count_nonzero(later) > 2 and later[: end - start + 1].any():
        return False  # the first trough of a train of waves
    rings = np.count_nonzero(np.abs(inside) > edge / 2) > 2
    return bool(edge > max(own, _height(x, start, end) / 2)) and (not rings or _stays(x, start, end))


def _edges(x: Floats, white: Floats, longest: int) -> tuple[Indices, Floats]:
    """Return the samples that the signal jumps into, and for all the step that its slope does not explain."""
    jumps = np.diff(x, prepend=x[0])
    padded = np.pad(jumps, 2, "reflect")
    # The slope is the median of the four steps beside each. In blocks, a long record needs little memory.
    for first in range(0, x.size, _AT_ONCE):
        block = slice(first, first + _AT_ONCE)
        around = sliding_window_view(padded, 5)[block, [0, 1, 3, 4]]
        jumps[block] -= (around.sum(axis=1) - around.max(axis=1) - around.min(axis=1)) / 2
    jumps[0] = 0  # nothing leads into the first sample
    edges = np.flatnonzero(np.abs(jumps) > WILD * math.sqrt(2) * white)
    sizes, like = np.abs(jumps[edges]), np.zeros((2, edges.size), int)
    for apart in range(1, min(4 * _CROWD, edges.size)):
        near = edges[apart:] - edges[:-apart] <= _CROWDED_WITHIN * longest
        like[0, apart:] += near & (sizes[:-apart] > sizes[apart:] / 2)
        like[1, :-apart] += near & (sizes[apart:] > sizes[:-apart] / 2)
    return edges[like.min(axis=0) < _CROWD], jumps


def _height(x: Floats, start: int, end: int) -> float:
    """Return how far a stretch stands off the line between the samples beside it."""
    return float(np.abs(x[start:end] - np.linspace(x[start - 1], x[end], end - start + 2)[1:-1]).max())


def _sides(x: Floats, start: int, end: int) -> tuple[Floats, Floats]:
    return x[max(start - 1 - _SHORTEST_FLANK, 0) : start], x[end : end + 1 + _SHORTEST_FLANK]


def _slopes(x: Floats, start: int, end: int) -> Floats:
    return np.array([(side[-1] - side[0]) / max(side.size - 1, 1) for side in _sides(x, start, end)])


def _returns(x: Floats, start: int, end: int) -> bool:
    """Say whether a stretch leaves the signal about where it was, allowing for the pace on both sides."""
    drift = np.abs(_slopes(x, start, end)).min() * (end - start + 1)
    return bool(abs(x[end] - x[start - 1]) - drift < _RETURNS_ROUGHLY * _height(x, start, end))


def _stays(x: Floats, start: int, end: int) -> bool:
    """Say whether the signal stays there. After a step, only the crests of its ringing come back."""
    before, after = _sides(x, start, end)
    change = after.mean() - before.mean()
    drift = (np.sign(change) * _slopes(x, start, end)).clip(0).min() * (end - start + 1 + _SHORTEST_FLANK)
    return bool(abs(change) - drift < _RETURNS * _height(x, start, end))


def _echoes(x: Floats, start: int, end: int, longest: int) -> bool:
    """Say whether a pulse is one of a row that comes at even intervals, upside down each time.

    That is how a penstock reflects a wave.
    """
    flank = max(_SHORTEST_FLANK, (end - start) // 2)
    low, first, last = (max(0, each) for each in (start - _ECHO_REACH * longest, start - flank, end + flank))
    slopes, own = np.diff(x[low : end + _ECHO_REACH * longest]), np.diff(x[first:last])
    own = own - own.mean()
    size = 1 << slopes.size.bit_length()
    products = np.fft.irfft(np.fft.rfft(slopes, size) * np.fft.rfft(own, size).conj())
    products = products[: slopes.size - own.size + 1]
    sums, squares = (np.cumsum(np.append(0, each)) for each in (slopes, slopes**2))
    powers = (
        squares[own.size :] - squares[: -own.size] - (sums[own.size :] - sums[: -own.size]) ** 2 / own.size
    )
    like = (products**2 > _ALIKE**2 * powers * (own @ own)) & (np.abs(products) > _ECHO_SIZE * (own @ own))
    upright, inverted = (np.flatnonzero(like & (way * products > 0)) - (first - low) for way in (1, -1))
    inverted = inverted[np.abs(inverted) >= end - start + flank // 2]
    # Sampling moves each of three by up to half a sample.
    beside = (inverted[:, None] * np.array([2, -1]))[..., None] + np.arange(-2, 3)
    return bool(np.isin(beside[:, 0], upright).any() or np.isin(beside[:, 1], inverted).any())


def bursts_by_shape(x: Floats, white: Floats, sharp: Indices, longest: int) -> Flags:
    """Flag what starts at one of the `sharp` bends, and stands off a parabola through its flanks."""
    wild = np.zeros(x.size, bool)
    # The sample at a bend may itself be sound, and a spike that was taken off a burst moves its bend.
    lengths = np.unique(np.geomspace(2, longest + 2, _LENGTHS_TRIED).round().astype(int))
    for first in np.flatnonzero(np.diff(sharp, prepend=-np.inf) > SPIKE + 1).tolist():
        if wild[start := int(sharp[first])]:
            continue
        last = int(sharp[np.searchsorted(sharp, start + longest + 2, "right") - 1])
        sides = x[max(0, start - _SIDE) : start], x[last + 1 : last + 1 + _SIDE]
        scatter = max(white[start], *map(noise, sides))
        trials = [_burst(x, start, n, scatter) for n in sorted({*lengths.tolist(), max(2, last - start)})]
        if (off := max(trials, key=lambda each: each.max(initial=0))).max(initial=0) > WILD:
            low, high = (start + np.flatnonzero(off > SKIRT)[[0, -1]]).tolist()
            wild[low : high + 1] = not _echoes(x, low, high + 1, longest)
    return wild


def _burst(x: Floats, start: int, length: int, white: float) -> Floats:
    """Return how many σ each sample of a stretch is off, or nothing if the stretch is not like a burst."""
    flank = max(_SHORTEST_FLANK, length)
    before, after = min(flank, start), min(flank, x.size - start - length)
    if min(before, after) < _SHORTEST_FLANK:
        return np.zeros(0)
    part, end = x[start - before : start + length + after], before + length
    steps = np.abs(np.diff(part))
    later = np.abs(np.diff(x[start + length :][: max(after, _RINGS_ON * length)]))
    if steps[before - 1 : end].max() < ABRUPT * max(steps[: before - 1].max(), later.max()):
        return np.zeros(0)
    if not (_returns(part, before, end) and _stays(part, before, end)):
        return np.zeros(0)  # a step that overshoots, to which a parabola would bend
    powers, flanks, solver = _parabola(before, length, after)
    off = part - powers @ (solver @ part[flanks])
    misfit, height = max(white, math.sqrt(np.mean(off[flanks] ** 2))), np.abs(off[before:end]).max()
    if abs(off[end] - off[before - 1]) > _RETURNS * height:
        return np.zeros(0)
    # A step against a slope seems to come back too. But with its one jump taken out, nothing is left of it.
    jump = int(steps.argmax())
    joined = part - (np.arange(part.size) > jump) * (off[jump + 1] - off[jump])
    left = np.abs(joined - powers @ (solver @ joined[flanks]))[before:end].max()
    return np.abs(off[before:end]) / misfit if left > max(_RETURNS * height, SKIRT * misfit) else np.zeros(0)


@lru_cache(maxsize=64)
def _parabola(before: int, length: int, after: int) -> tuple[Floats, Indices, Floats]:
    powers = np.vander(np.linspace(-1, 1, before + length + after), 3).astype(float)
    flanks = np.r_[:before, before + length : len(powers)]
    return powers, flanks, np.linalg.pinv(powers[flanks])
