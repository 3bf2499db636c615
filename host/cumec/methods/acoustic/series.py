"""Repeated observations: outliers, gaps, and how many are needed."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cumec.methods.acoustic.paths import Flags, Floats

_MOST_OUTLIERS = 0.2
_FEWEST_TO_TEST = 7


def grubbs_limit(count: ArrayLike, significance: float = 0.05) -> Floats:
    """Return the largest |x − mean|/s that Grubbs' two-sided test accepts among `count` values.

    >>> round(float(grubbs_limit(10)), 2)
    2.29
    """
    from scipy.special import stdtrit

    n = np.asarray(count, float)
    t = stdtrit(n - 2, significance / (2 * n))
    return (n - 1) / np.sqrt(n) * np.sqrt(t**2 / (n - 2 + t**2))


def grubbs_outliers(values: ArrayLike, significance: float = 0.05, resolution: float = 0.0) -> Flags:
    """Flag the outliers among some values, by Grubbs' test repeated on what is left. NaN is passed over.

    Several spikes widen s and hide each other, so the test goes on through a fifth of the values and
    rejects up to the last that fails. Nothing within `resolution` of the mean is an outlier.

    >>> grubbs_outliers([5.0, 5.1, 4.9, 5.0, 9.0, 5.1, 4.9, 5.0]).nonzero()[0].tolist()
    [4]
    """
    x = np.asarray(values, float)
    flags = np.zeros(x.size, bool)
    order = np.argsort(x)[: np.isfinite(x).sum()]
    if order.size < _FEWEST_TO_TEST or not significance:
        return flags
    ranked = (x[order] - x[order[order.size // 2]]).tolist()
    counts = order.size - np.arange(int(_MOST_OUTLIERS * order.size))
    total, squares = math.fsum(ranked), math.fsum(v * v for v in ranked)
    low, high = kept = 0, order.size
    for n, limit in zip(counts.tolist(), grubbs_limit(counts, significance).tolist(), strict=True):
        mean = total / n
        spread = math.sqrt(max(0.0, squares - n * mean**2) / (n - 1))
        if mean - ranked[low] > ranked[high - 1] - mean:
            farthest, low = ranked[low], low + 1
        else:
            farthest, high = ranked[high - 1], high - 1
        total, squares = total - farthest, squares - farthest**2
        if abs(farthest - mean) > max(limit * spread, resolution):
            kept = low, high
    flags[order[: kept[0]]] = flags[order[kept[1] :]] = True
    return flags


def fill_gaps(velocity: Floats) -> Floats:
    """Fill each path's gaps with its usual share of what the other paths read at that moment.

    Rows are observations and columns are paths. A path with no reading at all stays NaN.
    """
    known = np.isfinite(velocity)
    if (known == known[0]).all():
        return velocity
    readings, profile = np.where(known, velocity, 0.0), np.ones(velocity.shape[1])
    tiny = np.finfo(float).tiny
    for _ in range(20):  # alternating least squares for v = flow(t) · profile(path)
        flow = readings @ profile / (known @ profile**2 + tiny)
        profile = flow @ readings / (flow**2 @ known + tiny)
    return np.where(known | ~known.any(axis=0), velocity, np.outer(flow, profile))


def independent_count(series: Floats) -> float:
    """Return how many independent observations a series is worth, from its lag-one autocorrelation.

    The means of a few batches would do for an uncertainty, but the observations needed go with its square,
    and would then scatter by a factor of two.
    """
    about = series - series.mean()
    if series.size < 10 or not about.any():
        return float(series.size)
    memory = max(0.0, float(about[1:] @ about[:-1] / (about @ about)))
    return max(2.0, series.size * (1 - memory) / (1 + memory))


def observations_needed(count: int, random_percent: float, target_percent: float) -> int:
    """Return n (f/f_max)²: the observations that bring a random uncertainty f down to f_max.

    >>> observations_needed(100, 30.0, 1.0)
    90000
    """
    return max(1, math.ceil(count * (random_percent / target_percent) ** 2 - 1e-9))
