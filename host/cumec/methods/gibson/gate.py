"""What the gate's signal says about a closure that the pressure shows. It is evidence, and may be wrong."""

import math
from dataclasses import dataclass

import numpy as np

from cumec.methods.gibson.record import Gate
from cumec.methods.gibson.trace import Floats, Trace, Window, climb

LATE = 2.0
"""A control system's signal may be this late [s]."""

# The gate moves if it changes by this share of its travel, and is at rest within a fifth of that.
_MOVES = 0.01
# It opens again once it has risen by this share. A servomotor's squeeze relaxes by less.
_OPENS = 0.03
# A change counts if it is this many times the signal's noise.
_ABOVE_NOISE = 5.0
# A control system's signal also blurs the end of a slow stage, by this share of the stage.
_BLUR = 0.3
# The slowest cushion needs so long to move clearly [s].
_SHOWS = 12.0
# The first opening is read over so long before the pulse [s].
_BEFORE = 3.0
# A switch bounces for less than this [s].
_BOUNCE = 0.5
_STEPS_A_PULSE = 40


@dataclass(frozen=True)
class Stroke:
    """The move of a gate whose position is recorded."""

    opening: Trace
    """From 1 before the closure to 0 where it comes to rest."""
    first: float
    last: float
    """The signal's own readings there."""
    rests: float
    reopens: float
    noise: float
    slowed: float
    """When the signal has surely left the main stroke behind."""

    def moves_in(self, window: Window) -> float:
        """Return the share of its travel by which the gate closes in a window, or 0 if that is not clear."""
        blocks = self.opening.blocks(window.inside(self.opening.span), 8)
        moved = float(blocks[0] - blocks[-1])
        return moved if moved > max(_MOVES, _ABOVE_NOISE * self.noise) else 0.0

    def ends_near(self, stretch: Window, time: float, slack: float) -> bool:
        """Say whether the gate closes through a stretch, and comes to rest within `slack` [s] of a time."""
        start = min(stretch.part(0, _BLUR).end, max(time - _SHOWS, self.slowed))
        late = self.moves_in(Window(start, max(time, stretch.end)))
        return (
            bool(late)
            and self.rests > stretch.middle
            and abs(self.rests - time) < slack + 2 * LATE + _BLUR * (time - stretch.start)
        )


def edges(gate: Gate) -> Floats:
    """Return the times at which a switch changes."""
    time, values = gate.samples
    return time[1:][np.diff(values) != 0]


@dataclass(frozen=True)
class Trips:
    """When a switch changes as the gate closes, and when it changes back [s]. Never is infinity."""

    closes: float = math.inf
    reopens: float = math.inf


def trips(gate: Gate | None, since: float) -> Trips:
    """Return the first two changes of a switch since a time. A contact's bouncing does not count."""
    times = edges(gate) if gate and gate.is_switch else np.zeros(0)
    times = times[times > since]
    rests = np.flatnonzero(np.diff(times, append=math.inf) > _BOUNCE)
    changed = rests[np.diff(rests, prepend=-1) % 2 == 1]
    return Trips(*times[changed[:2]].tolist())


def stroke(gate: Gate | None, pulse: Window, until: float) -> Stroke | None:
    """Return the move that belongs to a pressure pulse. None for a switch, or if the gate shows no move."""
    if gate is None or gate.is_switch:
        return None
    time, values = gate.samples
    span = Window(pulse.start - _BEFORE, until).inside(Window(time[0], time[-1]))
    if not span.start < pulse.middle < span.end:
        return None
    signal = Trace.resampled(
        time, values, span, max(8, round(_STEPS_A_PULSE * span.duration / pulse.duration))
    )
    first = float(np.median(signal.within(Window(span.start, pulse.start))))
    travel = float(np.median(signal.within(Window(pulse.end, pulse.end + LATE)))) - first
    noise = float(np.median(np.abs(np.diff(signal.values, 2))))
    if abs(travel) <= max(2 * _ABOVE_NOISE * noise, _MOVES * abs(first)):
        return None
    left, noise = 1 - (signal.values - first) / travel, noise / abs(travel)
    lifted = (climb(left) > _OPENS + 2 * _ABOVE_NOISE * noise) & (signal.time > pulse.end)
    closing = left[: int(lifted.argmax()) if lifted.any() else left.size]
    tolerance = max(_MOVES / 5, _ABOVE_NOISE * noise)
    shut = np.flatnonzero(closing <= closing.min() + tolerance)
    last = float(np.median(closing[shut]))
    return Stroke(
        Trace(signal.start, signal.step, (left - last) / (1 - last)),
        first,
        first + travel * (1 - last),
        float(signal.time[shut[0]]),
        float(signal.time[shut[-1]]) if lifted.any() else np.inf,
        noise,
        pulse.end + LATE,
    )
