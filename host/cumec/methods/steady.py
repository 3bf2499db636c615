"""The mean of a signal that should be steady, and the checks that it is."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cumec.errors import CumecError
from cumec.methods.plot import Curve, Panel, Span
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source

Floats = NDArray[np.float64]

_BATCHES = 8
_FEWEST_SAMPLES = 3


class Hole(NamedTuple):
    """A stretch with no samples [s]."""

    start: float
    end: float


def block_means(values: Floats, most: int) -> Floats:
    """Average a series in nearly equal blocks, so that at most that many values remain.

    >>> block_means(np.arange(6.0), 3).tolist()
    [0.5, 2.5, 4.5]
    """
    if values.size <= most:
        return values
    edges = np.linspace(0, values.size, most + 1).astype(int)
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges)


def standard_error(values: Floats) -> tuple[float, int]:
    """Return the standard uncertainty of a series' mean, and its degrees of freedom.

    Neighbouring samples are not independent, so σ/√N would promise far too much. The means of a few long
    batches nearly are.
    """
    batches = block_means(values, _BATCHES)
    return float(batches.std(ddof=1)) / math.sqrt(batches.size), batches.size - 1


def holes(time: Floats, good: NDArray[np.bool_]) -> list[Hole]:
    """Return the stretches where samples are not good, or where the time axis jumps."""
    step = float(np.median(np.diff(time)))
    rows = np.concatenate([[-1], np.flatnonzero(good), [time.size]])
    times = np.concatenate([[time[0] - step], time[good], [time[-1] + step]])
    found = np.flatnonzero((np.diff(rows) > 1) | (np.diff(times) > 5 * step))
    return [Hole(times[i] + step / 2, times[i + 1] - step / 2) for i in found]


def clipped_percent(values: Floats, rails: tuple[float, float] | None) -> float:
    """Return the share of samples at a sensor's rails, or piled up on the highest or lowest value."""
    clipped = np.zeros(values.size, bool)
    if rails is not None:
        margin = 1e-4 * abs(rails[1] - rails[0])
        clipped = (values <= min(rails) + margin) | (values >= max(rails) - margin)
    levels, counts = np.unique(values, return_counts=True)
    # A quiet signal on a coarse converter also sits on its extremes, but then it has few levels.
    if levels.size > 10 and values.std() > 1e-3 * abs(values.mean()):
        for end, beside in ((0, slice(1, 4)), (-1, slice(-4, -1))):
            if counts[end] > 4 + 4 * counts[beside].max():
                clipped |= values == levels[end]
    return 100 * float(clipped.mean())


def lead_in_end(time: ArrayLike, values: ArrayLike) -> float | None:
    """Return when the steady lead-in ends [s], if a signal that follows the flow shows a closure."""
    time, values = np.asarray(time, float), np.asarray(values, float)
    good = np.isfinite(values)
    time, values = time[good], values[good]
    if time.size < 20:
        return None
    fall = _fall(time, values)
    if fall is None:
        return None
    # Walk back up the slope, at first roughly, so that the slope then hardly widens the lead-in's scatter.
    end = fall
    for rough in (True, False):
        times, levels = block_means(time[:end], 100), block_means(values[:end], 100)
        last = levels.size - 1
        while last > 2 and _departs(levels[last], levels[:last], rough):
            last -= 1
        end = int(np.searchsorted(time, times[last], side="right"))
    # The first of the fall hides in the noise.
    onset = time[end - 1]
    return float(onset - min(0.25 * (time[fall] - onset), 0.3 * (onset - time[0])))


def comes_back(time: Floats, values: Floats, closure: float) -> bool:
    """Return whether a signal that fell after a closure [s] later rises to half of its lead-in again."""
    good = np.isfinite(values)
    before, after = values[good & (time <= closure)], values[good & (time > closure)]
    if not (before.size and after.size):
        return False
    shares = block_means(after, 30) * np.sign(before.mean())
    level = abs(before.mean())
    return bool(np.any((shares > 0.5 * level) & (np.minimum.accumulate(shares) < 0.25 * level)))


def _fall(time: Floats, values: Floats) -> int | None:
    """Return the first sample after which the signal stays below half of its mean so far."""
    total = np.cumsum(values)
    so_far = total / np.arange(1, values.size + 1)
    ahead = np.minimum(np.searchsorted(time, time + 2.0) + 4, values.size - 1)
    count = ahead - np.arange(values.size)
    coming = (total[ahead] - total) / np.maximum(count, 1)
    running = abs(so_far) > 0.5 * abs(block_means(values, 50)).max()
    fallen = running & (coming * so_far < 0.5 * so_far**2) & (time < time[-1] - 0.5) & (count > 1)
    fallen[: np.searchsorted(time, time[0] + 0.5) + 5] = False
    return int(ahead[fallen.argmax()]) if fallen.any() else None


def _departs(level: float, earlier: Floats, rough: bool) -> bool:
    if rough:
        start = earlier[: max(3, earlier.size // 10)].mean()
        return bool(abs(level) < 0.95 * abs(start))
    return bool(abs(level - earlier.mean()) > 2 * earlier.std())


def steady_mean(
    time: ArrayLike,
    values: ArrayLike,
    *,
    name: str = "signal",
    unit: str = "",
    rails: tuple[float, float] | None = None,
    scale: float | None = None,
    swing_limit: float = 1.0,
) -> Result:
    """Return a series' mean with its random uncertainty. Missing samples are NaN.

    The swing of the signal is judged in percent of `scale`, which by default is the mean itself.

    >>> steady_mean([0, 1, 2, 3], [10.0, 10.02, 9.98, 10.0]).value
    10.0
    """
    time, values = np.asarray(time, float), np.asarray(values, float)
    good = np.isfinite(values) & np.isfinite(time)
    kept = values[good]
    if kept.size < _FEWEST_SAMPLES:
        raise CumecError(
            f'"{name}" has {kept.size} samples here, too few for a mean. Check the channel, or select more '
            "of the record with --from and --to."
        )
    mean = float(kept.mean())
    error, dof = standard_error(kept)
    start, end = float(time[good][0]), float(time[good][-1])
    checks = [
        _steadiness(kept, abs(mean) if scale is None else scale, swing_limit, name),
        _gaps(time[np.isfinite(time)], good[np.isfinite(time)], name),
        Check.at_most(
            "clipping",
            clipped_percent(kept, rails),
            "%",
            warn=0.1,
            fail=2,
            advice=f'"{name}" reaches the end of its range, which biases the mean. Use a wider range.',
        ),
    ]
    layers = [Curve(block_means(time[good], 2000), block_means(kept, 2000), name), Span(start, end, "used")]
    return Result(
        "mean",
        "mean",
        mean,
        [Source("mean", 100 * error / abs(mean) if mean else 0.0, "random", dof=dof)],
        checks,
        {"start_s": start, "end_s": end},
        panels=[Panel(name, "time [s]", f"{name} [{unit}]" if unit else name, layers)],  # type: ignore[arg-type]
    )


def _steadiness(values: Floats, scale: float, limit: float, name: str) -> Check:
    quarters = block_means(values, 4)
    # What noise alone does to the quarters is in the budget already.
    noise = float(np.median(abs(np.diff(block_means(values, 64))))) / math.sqrt(min(values.size, 64) / 4)
    swing = max(0.0, float(np.ptp(quarters)) - 3 * noise) / 2
    return Check.at_most(
        "steadiness",
        100 * swing / scale if scale else (math.inf if swing else 0.0),
        "%",
        warn=limit,
        fail=5 * limit,
        advice=f'"{name}" is not steady. Select one operating point with --from and --to, --mark or '
        "--each-mark, or wait longer after a change of load.",
    )


def _gaps(time: Floats, good: NDArray[np.bool_], name: str) -> Check:
    if np.any(np.diff(time) < 0) or time[-1] == time[0]:
        raise CumecError(f'the times of "{name}" do not rise. Sort the rows by time.')
    found = holes(time, good)
    length = time[-1] - time[0] + float(np.median(np.diff(time)))
    missing = 100 * sum(hole.end - hole.start for hole in found) / length
    longest = max(found, key=lambda hole: hole.end - hole.start, default=Hole(0, 0))
    advice = (
        f'"{name}" has a gap from {max(longest.start, time[0]):.1f} s to {min(longest.end, time[-1]):.1f} s, '
        f"and lacks {missing:.0f} % in all. Select a whole stretch with --from and --to, or repeat the run."
    )
    if missing > 50:
        raise CumecError(advice)
    return Check.at_most("gaps", missing, "%", warn=5, advice=advice if found else "")
