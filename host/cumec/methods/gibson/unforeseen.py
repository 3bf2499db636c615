"""Bursts that hide in a signal that swings as fast as they do, found by what its past foretells.

Waves, a vortex rope and blade passing are a linear system's, so each change of the pressure follows from
those before it, and as well from those after it. Run forwards, the forecast fails where a burst begins. Run
backwards, it fails where the burst ends. A wave's front is missed too, but so are the fronts beside it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cumec.methods.gibson.trace import Floats, Trace, above_chord

# A change is foretold from so many others, by factors that are fitted anew in blocks of so many steps.
_ORDER, _BLOCK = 8, 400
# A miss of more than this many times the median weighs less in the fit, which is made so many times.
_ODD, _ROUNDS = 4.0, 3
# A burst lasts no longer than this [s].
_LONGEST = 0.12
# Its edges are missed by this many times more than all else within so long [s], so many steps, or a period.
_CLEAR, _BESIDE, _BESIDE_STEPS = 3.0, 1.0, 40
# An edge of less than this share of the pulse does no harm, and only so many places are tried.
_SMALLEST, _TRIED = 0.1, 6
# Each edge takes so many steps, and the lesser is this share of the other. A wave's front has one edge only.
_EDGE, _ALIKE = 3, 0.3
# This share of a burst lies on one side of the signal, by this share of the pulse on average.
_ONE_SIDED, _TALL = 0.9, 0.3


def hidden_bursts(trace: Trace, height: float, period: float) -> Floats:
    """Return what the bursts add to each step of a trace, whose pulse has some height [Pa]."""
    changes, odd = np.diff(trace.values), np.zeros(trace.values.size)
    if changes.size < 2 * _BESIDE_STEPS or np.abs(changes).max() < _SMALLEST * height:
        return odd
    forwards, backwards = np.hstack([_misses(changes, block) for block in _blocks(changes.size)])
    longest = round(_LONGEST / trace.step) + 2
    beside = max(round(max(_BESIDE, period) / trace.step), _BESIDE_STEPS)
    untried = np.minimum(forwards, np.abs(changes) * _CLEAR)
    for _ in range(_TRIED):
        if untried[at := int(untried.argmax())] < _SMALLEST * height:
            break
        own = slice(max(at - longest - _ORDER, 0), at + longest + _ORDER + 1)
        untried[own] = 0
        others = np.r_[
            max(own.start - beside, 0) : own.start, own.stop : min(own.stop + beside, changes.size)
        ]
        least = _CLEAR * max(forwards[others].max(), backwards[others].max())
        begins, ends = (np.flatnonzero(each[own] > least) + own.start for each in (forwards, backwards))
        if begins.size and ends.size and 1 < ends[-1] - begins[0] <= longest:
            inside = slice(begins[0], ends[-1] + 2)
            burst = above_chord(trace.values[inside])
            edges = forwards[inside][:_EDGE].max(), backwards[inside][-_EDGE - 1 : -1].max()
            odd[inside] = burst * (min(edges) > _ALIKE * max(edges) and _one_sided(burst, height))
    return odd


def _one_sided(burst: Floats, height: float) -> bool:
    """Say whether a stretch stands well off to one side. A step that rings lies on both."""
    return bool(abs(burst.sum()) > max(_ONE_SIDED * np.abs(burst).sum(), _TALL * height * (burst.size - 2)))


def _blocks(size: int) -> list[slice]:
    edges = np.linspace(0, size, max(size // _BLOCK, 1) + 1).astype(int).tolist()
    return list(map(slice, edges, edges[1:]))


def _misses(changes: Floats, block: slice) -> Floats:
    """Return by how much each change of a block is missed, forwards and backwards."""
    rows = sliding_window_view(np.pad(changes, _ORDER, "reflect"), 2 * _ORDER + 1)[block]
    own, others = np.tile(rows[:, _ORDER], 2), np.vstack([rows[:, :_ORDER], rows[:, :_ORDER:-1]])
    # A burst must not teach the fit, whether it is the change itself or among those that foretell it.
    sizes = np.maximum(np.abs(own), np.abs(others).max(axis=1))
    for _ in range(_ROUNDS):
        weighted = others.T * np.maximum(1, sizes / (_ODD * np.median(sizes) or 1.0)) ** -2
        sizes = np.abs(own - others @ np.linalg.lstsq(weighted @ others, weighted @ own, rcond=1e-10)[0])
    return sizes.reshape(2, -1)
