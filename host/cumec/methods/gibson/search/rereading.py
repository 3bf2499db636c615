"""Step six: whether a reading explains the record, and what else to try if it does not.

Where friction is large, still water stands as high above the lead-in as the pulse does above it. If the gate
then opens, all that lies between looks like one pulse. And a relief valve's stage may look like another
run, or its end like an opening.
"""

from collections.abc import Iterator

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.gate import stroke
from cumec.methods.gibson.integration import integrate
from cumec.methods.gibson.lead_in import LeadIn
from cumec.methods.gibson.search.events import Closure
from cumec.methods.gibson.search.layout import Layout
from cumec.methods.gibson.search.openings import STEADY
from cumec.methods.gibson.search.pulses import ROUGHEST, bumps, pulse_in, pulse_of
from cumec.methods.gibson.search.refusals import open_rise
from cumec.methods.gibson.trace import Trace, Window, detrended
from cumec.methods.gibson.windows import Windows

# Still water lasts this share of the closure, or else so long [s].
_STILL, _LONG_ENOUGH = 0.35, 7.0
# It is no still water if its slope, carried back over the closure, would move the result by this share.
_SLOPES = 0.1
# A pulse is sought again in this first share of the last one, so many times.
_INNER, _MOST_TRIES = 0.85, 5
# Before a run of its own, the flow strays by less than this share.
_UNSTEADY = 0.01
# The reading is integrated in no more steps than this.
_STEPS = 2000


def explained(layout: Layout, found: list[Closure]) -> list[Windows]:
    """Return the windows of each run. What follows a closure with no steady lead-in may be a stage of it."""
    laid: list[Windows] = []
    for place, closure in enumerate(found):
        until = found[place + 1].free.start if place + 1 < len(found) else layout.trace.end
        windows = _best(layout, closure, until)
        if not place and windows.lead_in.duration < STEADY:
            windows = _from_the_start(layout, closure) or windows
        if laid and _unsteady(layout, closure, windows) and not _explains(layout, laid[-1]):
            first = found[place - 1]
            stages = Window(first.pulse.window.start, closure.pulse.window.end)
            pulse = pulse_in(layout.trace, stages, first.free.start, closure.pulse.after)
            both = closure._replace(pulse=pulse, free=Window(first.free.start, closure.free.end))
            if pulse.impulse > 0 and _explains(layout, joined := layout.around(both)):
                laid[-1] = joined
                continue
        laid.append(windows)
    return laid


def _from_the_start(layout: Layout, closure: Closure) -> Windows | None:
    """Return the reading from the record's first steady flow. A dip since may have passed for an opening."""
    trace, late = layout.trace, closure.pulse.window
    if closure.free.start - trace.start < STEADY:
        return None
    start = open_rise(trace.cut(Window(trace.start, closure.free.start)), layout.section)
    if start is None or start - trace.start < STEADY:
        return None
    pulse = pulse_in(trace, Window(start, late.end), trace.start, closure.pulse.after)
    whole = closure._replace(pulse=pulse, free=Window(trace.start, closure.free.end))
    if pulse.impulse <= 0 or _unsteady(layout, whole, windows := layout.around(whole)):
        return None
    return windows if _explains(layout, windows) else None


def _unsteady(layout: Layout, closure: Closure, windows: Windows) -> bool:
    lead_in = LeadIn(layout.trace, windows.lead_in, closure.pulse.impulse)
    return windows.lead_in.duration <= 0 or lead_in.swing > _UNSTEADY


def _best(layout: Layout, closure: Closure, until: float) -> Windows:
    """Return the windows of the first reading that explains a closure, or else those of the plain one.

    `until` is when the next closure's lead-in may begin.
    """
    if staged := _while_shut(layout, closure, until):
        return staged
    plain = layout.around(closure)
    if _explains(layout, plain):
        return plain
    if plain.rival and _explains(layout, plain.rival):
        return plain.rival
    others = (layout.around(each) for each in _others(layout.trace, closure, until))
    return next((each for each in others if _explains(layout, each)), plain)


def _while_shut(layout: Layout, closure: Closure, until: float) -> Windows | None:
    """Return the reading in which an opening that the gate's signal does not show is a slow stage's end."""
    opens = closure.free.end
    moved = stroke(layout.record.gate, closure.pulse.window, until) if opens + STEADY < until else None
    if not moved or moved.reopens < opens + STEADY:
        return None
    windows = layout.around(closure._replace(free=Window(closure.free.start, until)))
    return windows if windows.after_waves.start > opens and _explains(layout, windows) else None


def _explains(layout: Layout, windows: Windows) -> bool:
    """Say whether Q(t) falls to a level that lasts, with a friction that a pipe can have."""
    closure, after, span = windows.closure, windows.after_waves, windows.span
    if after.duration < min(_STILL * closure.duration, _LONG_ENOUGH) and not windows.zero_jump:
        return False
    trace = Trace(span.start, span.duration / _STEPS, layout.trace.blocks(span, _STEPS))
    try:
        solution = integrate(trace, layout.section, windows)
    except CumecError:
        return False
    section, halves = layout.section, (after.part(0, 0.5), after.part(0.5, 1))
    # What is left of a few tall waves is no slope.
    half, waves = max(after.duration / 2, trace.step), np.ptp(np.cumsum(detrended(trace.within(after))))
    change = abs(trace.level(halves[1]) - trace.level(halves[0])) - 2 * waves * trace.step / half
    slope = max(change, 0.0) / half
    level = abs(solution.effect(slope * (trace.time - trace.start))) < 100 * _SLOPES
    return bool(level and abs(solution.friction_factor) < ROUGHEST * section.usual_friction_factor)


def _others(trace: Trace, closure: Closure, until: float) -> Iterator[Closure]:
    """Yield the closure with no opening after it, and then with ever earlier ends of its pulse."""
    if closure.free.end < until == trace.end:
        yield closure._replace(free=Window(closure.free.start, until))
    pulse = closure.pulse
    for _ in range(_MOST_TRIES):
        before = Window(pulse.window.part(-1, 0).start, pulse.window.part(0, _INNER).end).inside(closure.free)
        inner = [each for each in bumps(trace.cut(before)) if each.window.middle > pulse.window.start]
        if not inner:
            return
        last = pulse_of(trace, max(inner), before)
        pulse = pulse_in(trace, Window(pulse.window.start, last.window.end), closure.free.start, last.after)
        if pulse.window.duration > 0 and pulse.impulse > 0:
            yield closure._replace(pulse=pulse)
