"""The last digit of a column's readings. What it hides belongs in the budget."""

import math

import numpy as np

from cumec.data.dataset import Channel, Floats
from cumec.methods.readings import LAST_DIGIT
from cumec.methods.screening import QUIET, no_value
from cumec.methods.uncertainty import Source, coverage_factor

_MOST_DECIMALS = 9
_ENOUGH = 1000
"""More readings than this tell no more about their digits."""
_NEGLIGIBLE_PERCENT = 0.01


def last_digit(channel: Channel) -> float:
    """Return the step of the finest digit in a column, in its unit, or 0 if it has too many to matter.

    >>> last_digit(Channel("dp", np.array([0.4, 1.25, 3.0])))
    0.01
    """
    levels = np.unique(_some(channel.values))
    for places in range(channel.decimals, _MOST_DECIMALS + 1):
        if np.allclose(scaled := levels * 10**places, np.round(scaled), rtol=1e-13, atol=0):
            return 1 / 10**places
    return 0.0


def cell_rounding(channel: Channel, row: int, allowed: float) -> list[Source]:
    """Return a cell's line in the budget, beyond what its sensor is `allowed` already [share, at 95 %].

    Whole numbers are set values, and exact, if they are fewer than three or in steps such as 10, 15 and 25.
    """
    digit = last_digit(channel)
    if digit == 1:
        steps = np.diff(np.setdiff1d(_some(channel.values).round(), [0])).tolist()
        digit *= len(steps) > 1 and math.gcd(*map(int, steps)) == 1
    return _rounding(digit, float(channel.values[row]), allowed)


def mean_rounding(channel: Channel, values: Floats, allowed: float) -> list[Source]:
    """Return the same for the mean of some of its values, which no longer holds it if they are noisy."""
    digit, known = last_digit(channel), _some(values)
    if not known.size or known.std() >= QUIET * digit or (digit == 1 and not np.ptp(known)):
        return []
    return _rounding(digit, float(known.mean()), allowed)


def _rounding(digit: float, value: float, allowed: float) -> list[Source]:
    """u = δ/√12 (the GUM, F.2.2.1). It differs from point to point, and so is random."""
    if not value:
        return []
    variance = (digit / value) ** 2 / 12 - (allowed / coverage_factor(math.inf)) ** 2
    percent = 100 * math.sqrt(max(variance, 0.0))
    return [Source(LAST_DIGIT, percent, "random")] if percent > _NEGLIGIBLE_PERCENT else []


def _some(values: Floats) -> Floats:
    some = values[:: 1 + values.size // _ENOUGH]
    return some[np.isfinite(some) & ~no_value(some)]
