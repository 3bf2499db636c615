"""Columns of numbers as text, a whole column at a time. Ten hours hold 700 million of them."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from cumec.data.dataset import Floats

Letters = NDArray[np.uint8]
"""A row of bytes for each number. A zero byte is no letter, and is left out at the end."""

_GROUP = 10_000


def decimals_for(values: Floats, figures: int) -> int:
    """Return the decimals that give the largest value so many significant figures."""
    largest = float(np.fmax.reduce(abs(values), initial=0.0))
    return max(0, figures - 1 - math.floor(math.log10(largest))) if 0 < largest < math.inf else 0


def letters(values: Floats, decimals: int) -> Letters:
    """Return numbers with at most so many decimals. NaN gives no letters.

    >>> [bytes(row).replace(b"\\0", b"") for row in letters(np.array([-12.5, np.nan, 0.001, 7]), 3)]
    [b'-12.5', b'', b'0.001', b'7']
    """
    known = np.isfinite(values)
    size = np.where(known, abs(values), 0.0)
    if decimals > 16 or size.max(initial=0.0) >= 9e17 / 10**decimals:
        texts = np.array([f"{value:.15g}" if math.isfinite(value) else "" for value in values], "S24")
        return texts.view(np.uint8).reshape(len(values), 24)
    scaled = np.rint(size * 10.0**decimals).astype(np.int64)
    whole = scaled // 10**decimals
    before, after = -(-len(str(whole.max(initial=0))) // 4), -(-decimals // 4)
    fraction = (scaled - whole * 10**decimals) * 10 ** (4 * after - decimals)
    # Four digits are looked up at once. The sign and the point take a group each, mostly blank.
    groups = np.empty((len(values), before + after + 2), "<u4")
    groups[:, 0] = ((values < 0) & (scaled > 0)) * ord("-")
    groups[:, before + 1] = (fraction > 0) * ord(".")
    for place in range(before, 0, -1):
        higher = whole // _GROUP
        table = _table("units" if place == before else "leading")
        groups[:, place] = table[whole - higher * _GROUP + _GROUP * (higher > 0)]
        whole = higher
    lower_digits = np.zeros(len(values), bool)
    for place in range(before + after + 1, before + 1, -1):
        higher = fraction // _GROUP
        group = fraction - higher * _GROUP
        groups[:, place] = _table("trailing")[group + _GROUP * lower_digits]
        lower_digits |= group > 0
        fraction = higher
    if not known.all():
        groups[~known] = 0
    return groups.view(np.uint8)


@cache
def _table(kind: str) -> NDArray[np.uint32]:
    """Return each group of four digits without its outer zeros, and then each in full."""
    full = [b"%04d" % group for group in range(_GROUP)]
    if kind == "trailing":
        bare = [digits.rstrip(b"0") for digits in full]
    else:
        bare = [digits.lstrip(b"0") or (b"0" if kind == "units" else b"") for digits in full]
    return np.array(bare + full, "S4").view("<u4")
