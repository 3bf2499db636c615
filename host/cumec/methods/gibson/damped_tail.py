"""A zero that jumps in a damped transmitter's tail, where no stretch is level yet.

The tail is one exponential. If one with a step in it fits far better, the zero has jumped there.
"""

import math

import numpy as np

from cumec.methods.gibson.jumps import Jump
from cumec.methods.gibson.trace import Floats, Trace, Window

# The tail is fitted from the second of three heights, each a share of the pulse. The times between them give
# its time constant, and differ by less than this factor if it is an exponential.
_HEIGHTS, _EVEN = 0.3 / math.e ** np.arange(3), 1.5
# A transmitter's time constant lies between these [s]. It must exceed this share of the smoothing, or the
# tail is only the smoothing's own.
_QUICKEST, _SLOWEST, _OF_THE_SMOOTHING = 0.3, 3.0, 0.45
# The fit lasts so many time constants, and so many seconds more.
_LENGTH, _BEYOND = 12, 4.0
# These multiples of the time constant are tried, and jumps after so many of it. A later one leaves a
# level stretch, which the search judges.
_CONSTANTS, _TIMES = np.geomspace(0.6, 1.6, 31), np.linspace(1, 5, 17)
# The step must cut the misfit's variance by this factor, and be less than this share of the pulse.
_BETTER, _LARGEST = 5.0, 0.025
_POINTS = 120


def jump_in_tail(smooth: Trace, width: float, height: float) -> Jump | None:
    """Return a suspected jump after a pulse of some height [Pa], averaged twice over `width` [s]."""
    first, start, last = (smooth.time[smooth.values > each * height].max(initial=0) for each in _HEIGHTS)
    constant = last - start
    damped = max(_QUICKEST, _OF_THE_SMOOTHING * width) < constant < _SLOWEST
    if not (damped and constant / _EVEN < start - first < constant * _EVEN):
        return None
    length = min(smooth.end - start, _LENGTH * constant + _BEYOND)
    since = length * (np.arange(_POINTS) + 0.5) / _POINTS
    times = constant * _TIMES[constant * (_TIMES + 1) < since[-1]]
    if not times.size:
        return None
    across = ((since - times[:, None]) / width).clip(-1, 1)
    steps = 0.5 + across - across * np.abs(across) / 2
    tails = _centred(np.exp(-since / (constant * _CONSTANTS[:, None])))
    tails /= np.linalg.norm(tails, axis=1, keepdims=True)
    seen = _centred(pressure := smooth.blocks(Window(start, start + length), _POINTS))
    # With each tail taken out of the signal and of the steps, a step's size is a plain projection.
    left = seen - tails * (tails @ seen)[:, None]
    steps = _centred(steps) - tails[:, None] * (tails @ steps.T)[..., None]
    shared, plain = np.einsum("ctp,cp->ct", steps, left), np.sum(left**2, axis=1)
    sizes = shared / np.sum(steps**2, axis=2)
    misfits = plain[:, None] - sizes * shared
    best = np.unravel_index(misfits.argmin(), misfits.shape)
    if plain.min() <= _BETTER * misfits[best] or abs(sizes[best]) > _LARGEST * height:
        return None
    if abs(pressure[-_POINTS // 10 :].mean()) > abs(sizes[best]) / 2:
        return None  # the tail leads to a slow stage, and not to the still water
    return Jump(0.0, float(start + times[best[1]]), float(sizes[best]), 0.0, sure=False)


def _centred(values: Floats) -> Floats:
    return values - values.mean(axis=-1, keepdims=True)
