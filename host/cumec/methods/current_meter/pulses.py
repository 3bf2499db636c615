"""A meter's pulse frequency, timed over whole periods, and how evenly it turned."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cumec.errors import CumecError
from cumec.methods.current_meter.profile import Floats

PARTS = 8
"""A reading is cut into this many equal parts to see how it varied."""

_STANDSTILL = 4
"""A meter has stood still when its pulses take this many times as long as they usually do."""


@dataclass(frozen=True)
class Timing:
    """One meter's pulses during one reading."""

    frequency: float
    """Pulses a second."""
    pulses: int
    """The number of whole periods that were timed."""
    duration: float
    """From the first edge to the last [s]."""
    idle: float = 0.0
    """The longest time for which the meter stood still [s]."""
    bounces_per_pulse: float = 0.0
    """The edges that the logger rejected, for each that it counted."""
    parts: Floats = field(default_factory=lambda: np.ones(PARTS), repr=False, compare=False)
    """The frequency in each part of the reading, over its mean."""


def time_pulses(
    time: ArrayLike,
    total: ArrayLike,
    start: float,
    end: float,
    gaps: Sequence[tuple[float, float]] = (),
) -> Timing:
    """Return a meter's pulse frequency f = N/t [Hz], timed from its first edge to its last.

    Counting in a fixed window would be out by up to one pulse.

    Parameters
    ----------
    time : Of some or all of the edges [s].
    total : The running count of pulses at each.
    start, end : Of the reading [s].
    gaps : The stretches that the record lacks [s]. The totals run on through them, so a gap only keeps
        silence from being taken for a standstill.

    References
    ----------
    The Fughiu study (tests by ICEMENERG, 2019), for n = N·I/t.

    Examples
    --------
    >>> time_pulses([0.3, 0.8, 9.8], [1, 2, 20], 0.0, 10.0).frequency
    2.0
    """
    time, total = np.asarray(time, float), np.asarray(total, float)
    inside = (time >= start) & (time <= end)
    total, first = np.unique(total[inside], return_index=True)
    time = time[inside][first]
    if len(time) < 2:
        return Timing(0.0, 0, 0.0, idle=end - start)
    if not np.all(np.diff(time) > 0):
        raise CumecError("the pulse count does not rise with time. Select a stretch with no restart in it.")
    pulses, duration = total[-1] - total[0], time[-1] - time[0]
    parts = np.diff(np.interp(np.linspace(time[0], time[-1], PARTS + 1), time, total)) * PARTS / pulses
    idle = _longest_standstill(time, total, start, end, gaps)
    return Timing(float(pulses / duration), int(pulses), float(duration), idle, parts=parts)


def common_parts(timings: Iterable[Timing | None]) -> Floats | None:
    """Return how the flow varied from part to part, by the meters that turned. None if none was timed."""
    parts = [each.parts for each in timings if each and each.pulses]
    return np.median(parts, axis=0) if parts else None


def _longest_standstill(
    time: Floats, total: Floats, start: float, end: float, gaps: Sequence[tuple[float, float]]
) -> float:
    steps, counts = np.diff(time), np.diff(total)
    usual_step, period = np.median(steps), np.median(steps / counts)
    edges = np.concatenate([[start], time, [end]])
    waits = np.diff(edges)
    for gap_start, gap_end in gaps:
        waits -= np.maximum(np.minimum(edges[1:], gap_end) - np.maximum(edges[:-1], gap_start), 0)
    # Not every edge is listed, so even a turning meter is silent for a usual step.
    expected = np.concatenate([[usual_step], np.minimum(counts * period, usual_step), [usual_step]])
    missing = np.diff(edges) - np.concatenate([[0], counts * period, [0]])
    stood = (waits > _STANDSTILL * expected + 1) & (missing > _STANDSTILL * period + 1)
    return float(np.max(np.minimum(waits, missing), where=stood, initial=0.0))
