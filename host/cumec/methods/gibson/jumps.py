"""A zero that jumps among the after-waves, found by what the waves on either side foretell.

Free waves are a linear system's, so each change of the pressure follows from its neighbours. A valve that
shuts starts new waves. A jump of the zero is one change alone: once it is taken out, the waves run on as
they did. This is the test for a level shift in a time series (Tsay).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cumec.methods.gibson.trace import Floats, Trace, Window, detrended

LARGEST_JUMP = 0.04
"""A zero jumps by up to 2 % of the pulse's peak. More than this share of its mean height is the water's."""

# A jump is looked for between these shares of the pulse. A relief valve leaves the pulse low, so a sure one
# may exceed LARGEST_JUMP.
_SMALLEST, _LARGEST = 0.001, 0.15
# A change is foretold from so many changes on either side. It is that of two steps, since a jump comes amid
# one and shows in both.
_NEIGHBOURS, _SPREAD = 10, 2
# The course is judged over so many steps on either side, and fitted over the second.
_JUDGED, _FITTED = 20, 300
# A jump is suspected, and is sure, if it is this many times the most that is left unexplained there. Noise
# alone gets to about two, and the end of a cushion among faint waves to nearly four.
_CLEAR, _SURE = 3.0, 5.0
# Very seldom it gets to twelve. So this is asked of a jump that is large, or comes before the still water.
_SURE_OF_AN_ODD_ONE = 20.0
# The level must then shift by its size, within this share. A valve's first front may be the only sharp one,
# but it is twice as tall as the shift.
_SAME_SIZE = 0.3
# Fronts come twice in a period, so the course is judged for this share of one too.
_TO_THE_NEXT_FRONT = 0.6
# A step rings if the signal then swings this many times as much as before, and by this share of the step.
_LOUDER, _HEARD = 1.5, 0.06
# Each scale is this many times finer than the last, and so many places are tried in it.
_FINER, _TRIED = 3, 3
# The usual miss is that which this share keep within. One of more than so many times that weighs less.
_USUAL, _ODD = 0.7, 3.0
_ROUNDS = 3
# No miss is taken as less than this share of the largest, though a converter's counts stand still.
_LEAST_MISS = 1e-5


class Jump(NamedTuple):
    clear: float
    """How many times it is the most that is left unexplained near it."""
    time: float
    size: float
    doubt: float
    """The standard uncertainty of its size [Pa]."""
    sure: bool
    """Whether it may be taken out. Otherwise it is only suspected."""

    def taken_from(self, trace: Trace) -> Trace:
        """Return a trace without the jump, if that is sure."""
        return replace(trace, values=trace.values - self.sure * self.size * (trace.time > self.time))


def zero_jump(
    trace: Trace, window: Window, height: float, period: float, quickest: float, *, stopped: float = -math.inf
) -> Jump | None:
    """Return the clearest jump in a window after a pulse of some height [Pa].

    `period` is that of the after-waves, and no change of the water's is over in `quickest` [s].
    The water is still from `stopped` on [s].
    """
    counts, count = [], int(quickest / _SPREAD / trace.step)
    while count:
        counts.append(count)
        count = count // _FINER or int(count > 1)
    found = (
        jump for count in counts for jump in _jumps(_coarser(trace, window, count), height, period, stopped)
    )
    return max((each for each in found if each.clear > _CLEAR), default=None)


def _coarser(trace: Trace, window: Window, count: int) -> Trace:
    """Return the means of so many steps, with the neighbours that a window's first change needs."""
    part = trace.cut(Window(window.start - _NEIGHBOURS * count * trace.step, window.end))
    whole = part.values[: part.values.size // count * count]
    return Trace(part.start, count * trace.step, whole.reshape(-1, count).mean(axis=1))


def _jumps(trace: Trace, height: float, period: float, stopped: float) -> Iterator[Jump]:
    if trace.values.size < 3 * _JUDGED:
        return
    changes = np.diff(trace.values)
    sizes = np.abs(_Course(changes).misses(changes).sum(axis=1))
    peaks = sizes == sliding_window_view(np.pad(sizes, _JUDGED), 2 * _JUDGED + 1).max(axis=1)
    scores = peaks * (sizes > _SMALLEST * height) * (sizes < _LARGEST * height) * sizes / _usual(sizes)
    reach = max(_JUDGED, round(_TO_THE_NEXT_FRONT * period / trace.step))
    for at in np.argsort(-scores)[:_TRIED]:
        if scores[at] < _CLEAR:
            return
        first = max(int(at) - max(reach, _FITTED), 0)
        size, left = _taken_out(changes[first : at + max(reach, _FITTED)], at - first)
        before, after = left[: at - first + 1][::-1], left[at - first :]
        close = np.r_[before[:_JUDGED], after[:_JUDGED]]
        worst = max(close.max(), min(before[:reach].max(), after[:reach].max()), _LEAST_MISS * height)
        time = trace.start + (int(at) + _NEIGHBOURS + (_SPREAD + 1) / 2) * trace.step
        if abs(size) < _LARGEST * height and not _rings(trace, time, reach * trace.step, abs(size)):
            clear = abs(size) / float(worst)
            usual = abs(size) < LARGEST_JUMP * height
            sure = clear > (_SURE if usual and time > stopped else _SURE_OF_AN_ODD_ONE)
            sure = sure and (not period or abs(_shift(trace, time, period) / size - 1) < _SAME_SIZE)
            if sure or usual:
                yield Jump(clear, time, size, float(np.sqrt(np.mean(close**2))), sure)


def _taken_out(changes: Floats, at: int) -> tuple[float, Floats]:
    """Return the size of one odd change, and how far the others are missed without it."""
    course, mended = _Course(changes, slice(max(at - _JUDGED, 0), at + _JUDGED)), changes.copy()
    odd = course.misses(changes)[at]
    mended[at + _NEIGHBOURS : at + _NEIGHBOURS + _SPREAD] -= odd
    return float(odd.sum()), np.abs(course.misses(mended).sum(axis=1))


def _shift(trace: Trace, time: float, period: float) -> float:
    """Return by how much the level rises at a time, with the waves averaged away on either side."""
    width = period * math.ceil(_NEIGHBOURS * trace.step / period)
    middles = width * (np.arange(_JUDGED) + 0.5) / _JUDGED + width / 2 + _SPREAD * trace.step
    if not trace.start < time - 2 * width < time + 2 * width < trace.end:
        return 0.0
    return float(np.mean(trace.around(time + middles, width) - trace.around(time - middles, width)))


def _rings(trace: Trace, time: float, reach: float, size: float) -> bool:
    """Say whether the signal swings more after a step than before it."""
    margin = _SPREAD * trace.step
    before, after = (
        float(detrended(trace.within(Window(start, start + reach))).std())
        for start in (time - margin - reach, time + margin)
    )
    return after > _LOUDER * before and after > _HEARD * size


@dataclass(frozen=True)
class _Course:
    """How the changes of a signal follow from their neighbours. Those that are `left_out` have no say."""

    changes: Floats
    left_out: slice | None = None

    @cached_property
    def _factors(self) -> Floats:
        own, others = _rows(self.changes)
        sizes = np.abs(own.sum(axis=1))
        for _ in range(_ROUNDS):
            weights = np.maximum(_usual(sizes), sizes / _ODD) ** -2
            weights[self.left_out or slice(0)] = 0
            weighted = others.T * weights
            factors = np.linalg.lstsq(weighted @ others, weighted @ own, rcond=1e-12)[0]
            sizes = np.abs((own - others @ factors).sum(axis=1))
        return factors

    def misses(self, changes: Floats) -> Floats:
        own, others = _rows(changes)
        return own - others @ self._factors


def _rows(changes: Floats) -> tuple[Floats, Floats]:
    """Return for each place its own changes, and those on either side."""
    rows, own = sliding_window_view(changes, 2 * _NEIGHBOURS + _SPREAD), np.arange(_SPREAD) + _NEIGHBOURS
    return rows[:, own], np.delete(rows, own, axis=1)


def _usual(sizes: Floats) -> Floats:
    """Return the usual miss near each place."""
    count = max(sizes.size // (2 * _JUDGED), 1)
    length = sizes.size // count
    usual = np.quantile(sizes[: count * length].reshape(count, length), _USUAL, axis=1)
    middles = (np.arange(count) + 0.5) * length
    return np.interp(np.arange(sizes.size), middles, usual) + _LEAST_MISS * (sizes.max() or 1.0)
