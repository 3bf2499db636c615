"""A second look at a closure that seems to have no still water, as one through a relief valve may.

The valve may open faster than the gate closes, and that dip looks like an opening. Or it leaves so slow a
rise that no pulse stands out. Either reading is accepted only if it ends in water that has come to rest.
"""

from cumec.methods.gibson.search.events import Closure, closures
from cumec.methods.gibson.search.layout import Layout
from cumec.methods.gibson.search.openings import STEADY, reopening
from cumec.methods.gibson.search.pulses import LONGEST_CLOSURE, ROUGHEST, Bump, pulse_in, pulse_of
from cumec.methods.gibson.search.refusals import open_rise
from cumec.methods.gibson.trace import Window
from cumec.methods.gibson.waves import find_waves
from cumec.methods.gibson.windows import Windows

# An opening within this time of the pulse leaves too little still water to be believed unchecked [s].
_TOO_SOON = 8.0
# The waves of a shut penstock die by less than this decrement, and have this share of the pulse's height.
_SHUT_DECREMENT, _AUDIBLE = 0.3, 0.003
# So many dips in a row are tried as parts of the closure.
_MOST_DIPS = 3


def through_dips(layout: Layout, found: list[Closure], ups: list[Bump], dips: list[Bump]) -> list[Closure]:
    """Return the closures, each read on through the dips that follow it at once if the water then rests."""
    for place in range(len(found)):
        trial, kept = found, dips
        for _ in range(_MOST_DIPS):
            if not (dip := _cut_by(trial[place], kept, layout.trace.end)):
                break
            kept = [each for each in kept if each is not dip]
            trial = closures(layout.trace, layout.section, ups, kept)
            if len(trial) != len(found):
                break  # the dip leads to another run
            if not _cut_by(trial[place], kept, layout.trace.end) and _comes_to_rest(
                layout, trial[place], dip
            ):
                found, dips = trial, kept
    return found


def _cut_by(closure: Closure, dips: list[Bump], end: float) -> Bump | None:
    """Return the dip that ends a closure's free time too soon."""
    opens, pulse = closure.free.end, closure.pulse
    if opens >= min(end, pulse.window.end + _TOO_SOON):
        return None
    near = (each for each in dips if each.window.part(-1, 0).start < opens < each.window.end)
    return max((each for each in near if each.impulse < pulse.impulse), default=None)


def _comes_to_rest(layout: Layout, closure: Closure, dip: Bump) -> bool:
    """Say whether a slow stage stops more water after a dip, or the waves show a shut penstock."""
    windows = layout.around(closure)
    if windows.after_waves.duration < _TOO_SOON / 2:
        return False
    staged = windows.closure.end > dip.window.middle + STEADY and not windows.rival
    return staged or _rings(layout, closure, windows)


def _rings(layout: Layout, closure: Closure, windows: Windows) -> bool:
    free = Window(windows.closure.end, windows.after_waves.end)
    waves = find_waves(layout.trace, layout.section, free, windows.lead_in)
    return bool(
        waves and waves.decrement < _SHUT_DECREMENT and waves.amplitude > _AUDIBLE * closure.pulse.height
    )


def slow_rise(layout: Layout, ups: list[Bump], dips: list[Bump]) -> list[Closure]:
    """Return the closure of which only the last hump stands out, since friction hides the rest."""
    trace, section = layout.trace, layout.section
    if not ups or (start := open_rise(trace, section)) is None:
        return []
    hump = max(ups, key=lambda each: each.impulse)
    if not start < hump.window.middle < start + LONGEST_CLOSURE:
        return []
    free = Window(trace.start, reopening(trace, section, hump, dips))
    last = pulse_of(trace, hump, free)
    pulse = pulse_in(trace, Window(start, last.window.end), trace.start, last.after)
    if pulse.impulse <= 0 or free.end < pulse.window.end + _TOO_SOON:
        return []
    closure = Closure(pulse, free)
    possible = pulse.friction_factor(section, pulse.after) < ROUGHEST * section.usual_friction_factor
    return [closure] if possible and _rings(layout, closure, layout.around(closure)) else []
