"""What the gate signal says about a closure that the pressure shows."""

from typing import NamedTuple

import numpy as np

from cumec.methods.gibson.record import Gate
from cumec.methods.gibson.trace import Floats, Window, climb, moving_mean, white_noise


class Stroke(NamedTuple):
    """The gate's move."""

    window: Window
    reopens: float = np.inf
    travel: float = 0.0
    """How far an opening changed: negative for a closure, and zero for a switch."""
    left_open: float | None = None
    """What remains of the first opening, as a fraction, where the signal's zero is known."""
    next_edge: float = np.inf
    """A switch's next change. It may be an opening, or the late end of this closure."""


def stroke(gate: Gate, pulse: Window) -> Stroke | None:
    """Return the move that belongs to a pressure pulse, or None if the gate shows none."""
    time, values = np.asarray(gate.time, float), np.asarray(gate.values, float)
    there = np.isfinite(time) & np.isfinite(values)
    time, values = time[there], values[there]
    if time.size < 2:
        return None
    if gate.switch or np.isin(values, (values.min(), values.max())).all():
        return _switched(time[1:][np.diff(values) != 0], pulse)
    near = slice(*np.searchsorted(time, pulse.part(-0.5, 5)))
    if time[near].size < 8:
        return None
    return _moved(time[near], values[near], pulse, gate.closed_at_zero)


def _switched(edges: Floats, pulse: Window) -> Stroke | None:
    around = pulse.part(-0.3, 1.5)
    own = edges[(edges >= around.start) & (edges <= around.end)]
    if not own.size:
        return None
    window = Window(min(pulse.start, float(own[0])), max(pulse.end, float(own[-1])))
    return Stroke(window, next_edge=float(edges[edges > around.end].min(initial=np.inf)))


def _moved(time: Floats, values: Floats, pulse: Window, closed_at_zero: bool) -> Stroke | None:
    count = max(1, int(np.count_nonzero((time > pulse.start) & (time < pulse.end))) // 50)
    time, values = moving_mean(time, count), moving_mean(values, count)
    before = values[: max(1, np.searchsorted(time, pulse.start))]
    first = float(np.median(before))
    travel = float(np.interp(pulse.end, time, values)) - first
    noise = white_noise(before) * count**0.5
    if abs(travel) <= max(10 * noise, 0.02 * abs(first)):
        return None
    if travel > 0:
        return Stroke(pulse, travel=travel)
    tolerance = max(0.003 * -travel, 5 * noise)
    lifted = (climb(values) > 0.02 * -travel + 2 * tolerance) & (time > pulse.end)
    until = int(np.argmax(lifted)) if lifted.any() else values.size
    shut = np.flatnonzero(values[:until] <= values[:until].min() + 2 * tolerance)
    last = float(np.median(values[shut]))
    closed = float(time[np.argmax(values <= last + tolerance)])
    # A gate may read closed a little before it seals.
    end = max(closed, min(pulse.end, closed + 0.3 * abs(closed - pulse.start)))
    wide = np.flatnonzero(values[: np.argmax(values < first + travel / 2)] >= first - tolerance)
    start = min(pulse.start, float(time[wide[-1]])) if wide.size else pulse.start
    reopens = float(time[shut[-1]]) if lifted.any() else np.inf
    return Stroke(
        Window(start, end), reopens, last - first, last / first if closed_at_zero and first > 0 else None
    )
