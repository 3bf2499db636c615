"""Step two: which pulses are closures, and which are their stages or echoes."""

import math
from typing import NamedTuple

import numpy as np

from cumec.methods.gibson.lead_in import SLOWEST_PULSATION
from cumec.methods.gibson.search.openings import ABOVE_WAVES, STEADY, opened, openings, reopening, stilled
from cumec.methods.gibson.search.pulses import (
    LEAST_VELOCITY,
    ROUGHEST,
    USUAL_FRICTION,
    Bump,
    Pulse,
    onset,
    pulse_in,
    pulse_of,
)
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Trace, Window
from cumec.methods.gibson.windows import LEAD_IN

# Before a closure, the flow strays by less than this share of what the pulse stops.
_MOST_UNREST = 0.2
# What is quicker than this share of the pulse is a pulsation, and does not count.
_PULSATION = 0.25
# The unrest is judged over so long [s].
_QUIET = 12.0
# A step that would take this many times the usual friction is no closure at all.
_ABSURD_FRICTION = 12.0
# Beside the largest pulse, one that stops less than this share is no run.
_SMALLEST_RUN = 0.05
# The least friction factor that is told from none.
_NO_FRICTION = 0.0003
# A shelf before the pulse is a first stage if it stops this share. Hunting moves a third of that.
_FIRST_STAGE = 0.03
# It is looked for over this many pulses' lengths, in stretches of this share of that. If the first stretch is
# the lowest, the shelf may have begun earlier still, and the second reach is taken.
_SHELF_REACHES, _SHELF_STRETCH = (3.0, 5.0), 0.25
# Its foot is sought as if it were this share of a pulse's height, since it is low beside the noise.
_SHELF_HEIGHT = 0.25
# A shelf is no lead-in if its flow strays by this share, and this many times as much as the flow before it.
_UNSTEADY_SHELF, _CALMER = 0.005, 5.0
# A dip before the pulse belongs to it if it has this share of its height.
_FIRST_DIP = 0.03
# The pulse then rises within the dip's own length after it, or within so long [s].
_DIP_GAP = 4.0
# A second pulse that stops less than this share of the first is a stage of it, whatever the friction says.
_LAST_STAGE = 0.2
# The first of a pause, once the pulse has died away, as shares of the pause.
_EARLY_PAUSE = (0.1, 0.5)


class Closure(NamedTuple):
    """A pulse, and the time about it that is free of other manoeuvres."""

    pulse: Pulse
    free: Window
    rejoined: bool = False
    """Whether the next closure's lead-in follows with no opening, as where records were joined."""


def closures(trace: Trace, section: Section, ups: list[Bump], dips: list[Bump]) -> list[Closure]:
    """Return the closures in order of time, given the bumps of the trace and those of its negative."""
    least = max(
        LEAST_VELOCITY * section.density * section.length,
        _SMALLEST_RUN * max((bump.impulse for bump in ups + dips), default=0.0),
    )
    found: list[Closure] = []
    for bump in (each for each in ups if each.impulse > least):
        last = found[-1].pulse if found else None
        since = last.window.end if last else trace.start
        if bump.window.start < since:
            continue  # a slow stage that follows at once, which step four judges
        since_opened = openings(
            trace,
            dips,
            Window(stilled(last.window) if last else -math.inf, bump.window.start),
            max(bump.impulse, last.impulse if last else 0),
        )
        earliest = min(max([since] + [opened(dip, bump) for dip in since_opened]), bump.window.start)
        free = Window(earliest, reopening(trace, section, bump, dips))
        pulse = _likelier(trace, section, bump, free)
        if not last or since_opened:
            pulse = _with_first_stage(trace, section, pulse, earliest)
            pulse = _with_first_dip(trace, pulse, dips, earliest)
        if not _led_in(trace, section, pulse, earliest):
            continue
        if last and not since_opened and pulse.window.start - since < STEADY:
            continue
        if last and not since_opened and _same_flow(trace, last, pulse):
            # The larger is the closure only if the smaller leaves it a lead-in of its own.
            if pulse.impulse < last.impulse or pulse.window.start - since < LEAD_IN:
                continue
            found.pop()
        elif last:
            found[-1] = Closure(
                last, found[-1].free.inside(Window(trace.start, pulse.window.start)), not since_opened
            )
        found.append(Closure(pulse, free))
    return found


def _oddness(pulse: Pulse, section: Section) -> float:
    """Return by how many powers of e the friction of a reading lies from that of a usual pipe."""
    factor = max(pulse.friction_factor(section, pulse.after), _NO_FRICTION)
    return abs(math.log(factor / USUAL_FRICTION))


def _likelier(trace: Trace, section: Section, bump: Bump, free: Window) -> Pulse:
    """Return the pulse of a bump, or of its front if friction explains the level after that better."""
    whole = pulse_of(trace, bump, free)
    if not bump.front:
        return whole
    front = pulse_of(trace, bump.front, free)
    possible = front.friction_factor(section, front.after) < ROUGHEST * section.usual_friction_factor
    return front if possible and _oddness(front, section) < _oddness(whole, section) else whole


def _led_in(trace: Trace, section: Section, pulse: Pulse, earliest: float) -> bool:
    """Say whether a pulse rises out of a flow that is about steady, and that friction can explain."""
    start = pulse.window.start
    before = Window(max(earliest, start - max(_QUIET, pulse.window.duration)), start)
    if pulse.impulse <= 0 or before.duration < 2 * trace.step:
        return False
    if ABOVE_WAVES * trace.swing(before) > pulse.impulse:
        return False  # one wave among its like
    absurd = (
        abs(pulse.friction_factor(section, pulse.after)) > _ABSURD_FRICTION * section.usual_friction_factor
    )
    if absurd and abs(pulse.after - pulse.before) > pulse.height / 2:
        return False
    return (
        trace.wander(before, min(SLOWEST_PULSATION, _PULSATION * pulse.window.duration))
        < _MOST_UNREST * pulse.impulse
    )


def _with_first_stage(trace: Trace, section: Section, pulse: Pulse, earliest: float) -> Pulse:
    """Take in a low shelf before the pulse, as when a relief valve takes most of the flow."""
    start, width = pulse.window.start, max(pulse.window.duration, _QUIET)
    if start - earliest < _QUIET or pulse.impulse <= 0:
        return pulse
    starts = np.arange(0, 1 - _SHELF_STRETCH / 2, _SHELF_STRETCH / 2)
    for lengths in _SHELF_REACHES:
        reach = Window(max(earliest, start - lengths * width), start)
        steady = min((reach.part(at, at + _SHELF_STRETCH) for at in starts), key=trace.level)
        if steady.start > reach.start:
            break
    step = pulse.before - trace.level(steady)
    first = onset(trace, Window(steady.start, start), steady, step / _SHELF_HEIGHT)
    if step * (start - first) < _FIRST_STAGE * pulse.impulse or first - earliest < STEADY / 2:
        return pulse
    longer = pulse_in(trace, Window(first, pulse.window.end), earliest, pulse.after)
    # The end of an opening is such a shelf too. Only one of the two levels is that of steady friction.
    likelier = _oddness(longer, section) < _oddness(pulse, section) and longer.impulse > pulse.impulse
    early, late = (
        trace.wander(Window(max(earliest, each - width), each), SLOWEST_PULSATION) for each in (first, start)
    )
    unsteady = late > max(_CALMER * early, _UNSTEADY_SHELF * pulse.impulse) and first - earliest > _QUIET
    return longer if likelier or (unsteady and longer.impulse > 0) else pulse


def _with_first_dip(trace: Trace, pulse: Pulse, dips: list[Bump], earliest: float) -> Pulse:
    """Take in a brief dip that leads into the pulse, as when a relief valve opens ahead of the gate."""
    for dip in dips:
        steady = Window(dip.window.start - dip.window.duration - STEADY, dip.window.part(-1, 0).start)
        leads = dip.window.start < pulse.window.start < dip.window.end + max(dip.window.duration, _DIP_GAP)
        if not leads or dip.window.duration > STEADY or steady.start < earliest:
            continue
        clear = dip.impulse > ABOVE_WAVES * trace.swing(steady) and dip.height > _FIRST_DIP * pulse.height
        if clear and dip.impulse < _MOST_UNREST * pulse.impulse:
            first = onset(trace.scaled(-1), Window(steady.start, dip.window.middle), steady, dip.height)
            return pulse_in(trace, Window(first, pulse.window.end), earliest, pulse.after)
    return pulse


def _same_flow(trace: Trace, first: Pulse, second: Pulse) -> bool:
    """Say whether the second pulse stops what the first has left, so that the flow never came back."""
    if second.impulse < _LAST_STAGE * first.impulse:
        return True
    pause = Window(first.window.end, second.window.start)
    loss, first_loss = second.after - second.before, second.after - first.before
    stepped = abs(trace.level(pause.part(*_EARLY_PAUSE)) - second.before) > abs(loss) / 2
    # The loss follows the square of the flow: that of both pulses in one closure, or each one's own.
    ratio = second.impulse / first.impulse
    apart = abs(loss - first_loss * ratio**2) < abs(loss - first_loss * (ratio / (1 + ratio)) ** 2)
    return not (stepped or apart) or (second.impulse < first.impulse and not (stepped and apart))
