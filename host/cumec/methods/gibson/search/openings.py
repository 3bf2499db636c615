"""Where the gate opens. That ends one closure's still water, and leads to the next one's lead-in."""

import numpy as np

from cumec.methods.gibson.search.pulses import LONGEST_CLOSURE, LONGEST_WAVE, Bump, comes_down
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Trace, Window, climb

OPENING = 0.1
"""A dip that sets going this share of what a closure stops is an opening."""
ABOVE_WAVES = 2.0
"""A closure or an opening moves this many times the water that the waves beside it do."""
STEADY = 8.0
"""So much steady flow serves as a lead-in [s]."""

# A stretch from trough to trough lies below its neighbours by up to twice what the waves move.
_ABOVE_TROUGHS = 2.5
# Waves are judged, or averaged away, over so long [s].
_LONG_WAVE = 6.0
# A dip within this share of a pulse's length after it, or so many seconds, is a part of the closure: a relief
# valve may open faster than the gate closes.
_AT_ONCE, _AT_ONCE_SECONDS = 0.5, 4.0
# A pulse or a dip begins within this share of its bump's length from the bump's start.
_FLANK = 0.5
_PARTS = 3
# A closure's impulse is up to this many times that of its bump.
_SHORT = 1.5


def stilled(pulse: Window) -> float:
    """Return the earliest time at which a dip after a pulse can be an opening."""
    return pulse.end + min(_AT_ONCE * pulse.duration, _AT_ONCE_SECONDS)


def openings(trace: Trace, dips: list[Bump], between: Window, impulse: float) -> list[Bump]:
    """Return the dips that set going a good part of an impulse [Pa·s], and are no trough of a wave."""

    def waves(dip: Window) -> float:
        # An open gate soon damps its waves, so it is those after the dip that tell.
        return trace.swing(Window(dip.end, dip.end + LONGEST_WAVE).inside(trace.span))

    def rises(dip: Bump) -> bool:
        # At an end of the record, one crest may have been all of the dip's neighbour.
        after = dip.window.part(1, 2).inside(between)
        if after.duration < _LONG_WAVE:
            return True
        # The foot of the next pulse may lift the mean, but not most of the parts.
        level = min(trace.level(after), float(np.median(trace.blocks(after, _PARTS))))
        return level - trace.level(dip.window) > dip.height / 2

    own = (dip for dip in dips if between.start < dip.window.start and dip.window.middle < between.end)
    deep = (dip for dip in own if OPENING * impulse < dip.impulse > _ABOVE_TROUGHS * waves(dip.window))
    return [dip for dip in deep if rises(dip)]


def opened(dip: Bump, closure: Bump) -> float:
    """Return when an opening has ended. The steady flow that follows may lie low enough to join its dip."""
    if dip.front or closure.window.start - dip.window.end > STEADY:
        return (dip.front or dip).window.end
    return max(dip.window.middle, min(dip.window.end, closure.window.start - STEADY))


def reopening(trace: Trace, section: Section, closure: Bump, dips: list[Bump]) -> float:
    """Return when the gate opens again after a closure, or else the record's end."""
    for dip in openings(trace, dips, Window(stilled(closure.window), trace.end), closure.impulse):
        if dip.window.end > trace.end - LONGEST_WAVE:
            break  # it stands out only against one crest
        first = dip.front or dip
        return comes_down(
            trace, first.window.part(-_FLANK, _FLANK), trace.mean(first.window) + first.height / 2
        )
    return _sinking(trace, section, closure)


def _sinking(trace: Trace, section: Section, closure: Bump) -> float:
    """Return when the pressure sinks well below the lead-in's, as in an opening that the record cuts off."""
    before = closure.window.part(-_FLANK, 0).start
    later = Window(stilled(closure.window) + _LONG_WAVE / 2, closure.window.end + LONGEST_CLOSURE)
    if (later := later.inside(trace.span)).duration < 2 * _LONG_WAVE:
        return trace.end
    below = trace.level(Window(before - 2 * _LONG_WAVE, before).inside(trace.span)) - OPENING * closure.height
    # Where the conduit widens along the flow, still water itself reads less than the lead-in.
    below += min(section.dynamic, 0.0) * (_SHORT * closure.impulse / section.inertia) ** 2
    slow = trace.cut(later).averaged(_LONG_WAVE)
    if (flows := climb(np.cumsum(below - slow.values)) * slow.step > OPENING * closure.impulse).any():
        return comes_down(trace, Window(later.start, float(slow.time[flows.argmax()])), below)
    return trace.end
