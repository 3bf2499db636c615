"""Step one: the stretches in which much water was stopped or set going, whatever their length."""

import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Floats, Trace, Window

LONGEST_CLOSURE = 200.0
LONGEST_WAVE = 10.0
"""The period of the longest penstocks [s]. A bump's neighbours reach so far, or twice its length."""
LEAST_VELOCITY = 0.05
"""A pulse that stops less than this is no closure [m/s]."""
SMOOTHEST = 0.003
"""A friction factor below that of any pipe."""
USUAL_FRICTION = 0.015
"""The friction factor of a usual penstock."""
ROUGHEST = 2.5
"""No pipe has this many times the highest usual friction factor."""

# The shortest stretch that is tried, in seconds and in steps.
_SHORTEST_CLOSURE, _FEWEST_STEPS = 0.25, 4
# The longest takes this share of the record, and leaves the rest to its neighbours.
_OF_THE_RECORD = 2 / 3
# Stretches are tried at lengths that grow by √2, and at starts a quarter of their length apart.
_STARTS = 4
# Beside the clearest bump, one with less than this share of its score is passed over.
_FAINT = 0.08
# A bump's front lies in this first share of it, and has these shares of its height and its impulse.
_FRONT, _FRONT_HEIGHT, _FRONT_IMPULSE = 0.6, 0.3, 0.1
# A pulse begins where the pressure leaves the lead-in's level by the first share of its height. Its main part
# ends where the pressure has come within the second of the level that follows.
_FOOT, _TOE = 0.02, 0.1
# A shelf at its end begins below this share of its height, lasts so long [s], and is level within a share of
# its own height. One above the last share of the pulse is a stage of the stroke, since no zero jumps so far.
_SHELF, _SHORTEST_SHELF, _LEVEL, _LOW = 0.5, 3.0, 0.2, 0.2
# If the level swings, its foot is this many standard deviations of so many blocks up, but no more than a
# share.
_ABOVE_HUNTING, _BLOCKS, _HIGHEST_FOOT = 1.5, 6, 0.25
# The level before a pulse is the mean of so long [s].
_LOOK_BACK = 8.0
# That after it is the mean of this share of its length, or of a long wave.
_LOOK_ON = 0.4
# Where the free time ends first, it is that of this share of what follows the bump's middle.
_LEAST_LOOK = 1 / 3
# A pulse's peak is the highest mean of so many parts.
_PEAK_PARTS = 24
_MOST_ROUNDS = 8


@dataclass(frozen=True, order=True)
class Bump:
    """A stretch whose mean stands above that of every stretch as long in its neighbourhood.

    Waves and pulsations make none of note, since their neighbours are as high as they are.
    """

    score: float
    """The height times the root of the length, which is how far it stands out of noise."""
    window: Window
    height: float
    front: "Bump | None" = field(default=None, compare=False)
    """A shorter bump at its start. The rest is a slow stage, or still water up to an opening."""

    @property
    def impulse(self) -> float:
        return self.height * self.window.duration


@dataclass(frozen=True)
class Pulse:
    """The main part of a closure, from its onset."""

    window: Window
    before: float
    after: float
    """The levels on either side [Pa]."""
    impulse: float
    """About how large its area above the friction line is [Pa·s]."""
    peak: float
    """The mean of its highest part, above the level after it [Pa]."""

    @property
    def height(self) -> float:
        return self.impulse / self.window.duration

    def friction_factor(self, section: Section, zero: float, impulse: float | None = None) -> float:
        """Return the friction factor of the lead-in, if still water reads `zero` [Pa]."""
        return section.friction_factor((impulse or self.impulse) / section.inertia, zero - self.before)


def bumps(trace: Trace, *, falling: bool = True) -> list[Bump]:
    """Return the bumps that do not overlap, in order of time. With `falling` off, they need only rise."""
    found: list[Bump] = []
    width = max(_SHORTEST_CLOSURE, _FEWEST_STEPS * trace.step)
    levels = []
    while width < min(LONGEST_CLOSURE, _OF_THE_RECORD * trace.span.duration):
        levels.append((width, _heights(trace, width, falling)))
        width *= math.sqrt(2)
    least = _FAINT * max((heights.max(initial=0) * math.sqrt(width) for width, heights in levels), default=0)
    for width, heights in levels:
        found += _peaks(trace, width, heights, least)
    return _apart(found)


def _heights(trace: Trace, width: float, falling: bool) -> Floats:
    """Return how far the mean over `width` stands out, for each start."""
    apart = width / _STARTS
    starts = trace.start + apart * np.arange(-_STARTS, trace.span.duration / apart + 1)
    first, last = starts.clip(*trace.span), (starts + width).clip(*trace.span)
    lengths = last - first
    # A stretch that the record cuts to less than half a start has no mean.
    means = (trace.area(last) - trace.area(first)) / np.where(lengths > apart / 2, lengths, np.nan)
    count = max(_STARTS, round(LONGEST_WAVE / apart) - _STARTS) + 1
    flanks = _highest_before(means, count)
    if falling:
        flanks = np.maximum(flanks, _highest_before(means[::-1], count)[::-1])
    return np.nan_to_num(np.where(np.isclose(lengths, width), means - flanks, 0))[_STARTS:]


def _highest_before(means: Floats, count: int) -> Floats:
    """Return for each stretch the highest of the last `count` that end before it starts, or NaN."""
    highest, reach = np.append(np.full(_STARTS, np.nan), means[:-_STARTS]), 1
    while reach < count:
        shift = min(reach, count - reach)
        highest[shift:] = np.fmax(highest[shift:], highest[:-shift])
        reach += shift
    return highest


def _peaks(trace: Trace, width: float, heights: Floats, least: float) -> Iterator[Bump]:
    beside = np.pad(heights, 1)
    for i in np.flatnonzero(
        (heights * math.sqrt(width) > least) & (heights > beside[:-2]) & (heights >= beside[2:])
    ):
        start, height = trace.start + int(i) * width / _STARTS, float(heights[i])
        yield Bump(height * math.sqrt(width), Window(start, start + width), height)


def _apart(found: list[Bump]) -> list[Bump]:
    """Of bumps that overlap, keep the clearest."""
    kept: list[Bump] = []
    for bump in sorted(found, reverse=True):
        at = bisect(kept, bump.window.middle, key=lambda each: each.window.middle)
        near = range(max(at - 1, 0), min(at + 1, len(kept)))
        if not (met := [i for i in near if kept[i].window.overlaps(bump.window)]):
            kept.insert(at, bump)
        elif len(met) == 1 and _is_front(bump, kept[met[0]]):
            kept[met[0]] = replace(kept[met[0]], front=bump)
    return kept


def _is_front(bump: Bump, wider: Bump) -> bool:
    early = bump.window.end < wider.window.part(0, _FRONT).end and not wider.front
    return (
        early and bump.height > _FRONT_HEIGHT * wider.height and bump.impulse > _FRONT_IMPULSE * wider.impulse
    )


def pulse_of(trace: Trace, bump: Bump, free: Window) -> Pulse:
    """Follow a bump back to where it left the steady flow, and on to its end, within some free time."""
    earliest = free.start
    width, start = bump.window.duration, max(bump.window.start, earliest)
    for _ in range(_MOST_ROUNDS):
        before = Window(max(earliest, start - max(_LOOK_BACK, width / 2)), start)
        last, start = start, onset(trace, Window(before.start, bump.window.middle), before, bump.height)
        if start > last - _FOOT * width:
            break
    end = max(bump.window.end, start + trace.step)
    for _ in range(_MOST_ROUNDS):
        length = max(_LOOK_ON * (end - start), min(LONGEST_WAVE, end - start))
        last = max(min(end + length, free.end), bump.window.middle + trace.step)
        after = Window(max(last - length, min(end, last - _LEAST_LOOK * (last - bump.window.middle))), last)
        level, search = trace.level(after), Window(max(start, bump.window.middle), after.middle)
        last, end = end, comes_down(trace, search, level + _TOE * bump.height)
        if abs(end - last) < _FOOT * width:
            break
    window = Window(start, max(end, start + trace.step))
    if shelf := _last_shelf(trace, pulse_in(trace, window, earliest, level)):
        level = trace.level(shelf)
        window = Window(
            start, comes_down(trace, Window(window.middle, shelf.middle), level + _TOE * bump.height)
        )
    return pulse_in(trace, window, earliest, level)


def comes_down(trace: Trace, search: Window, level: float) -> float:
    """Return the time in `search` at which the pressure falls through a level for good."""
    part = trace.cut(search)
    return float(part.time[np.cumsum(part.values - level).argmax()])


def _last_shelf(trace: Trace, pulse: Pulse) -> Window | None:
    """Return a low and level end of a pulse, for step four to judge. It may be still water before a jump."""
    window = pulse.window
    shelf = Window(comes_down(trace, window, pulse.after + _SHELF * pulse.height), window.end)
    if shelf.duration < _SHORTEST_SHELF or shelf.start < window.middle:
        return None
    early, late = (trace.level(shelf.part(*each)) - pulse.after for each in ((0.1, 0.6), (0.4, 0.9)))
    return shelf if abs(early - late) / _LEVEL < late < _LOW * pulse.height else None


def pulse_in(trace: Trace, window: Window, earliest: float, after: float) -> Pulse:
    """Describe the pulse in a window, given the level after it [Pa]."""
    before = trace.level(Window(max(earliest, window.start - _LOOK_BACK), window.start))
    # Where the flow falls evenly, the friction line's mean lies a third of the way down to the lead-in.
    impulse = (trace.mean(window) - (before + 2 * after) / 3) * window.duration
    return Pulse(window, before, after, impulse, float(trace.blocks(window, _PEAK_PARTS).max()) - after)


def onset(trace: Trace, search: Window, steady: Window, height: float) -> float:
    """Return the time in `search` at which the pressure last left the level of a steady stretch."""
    hunting = _ABOVE_HUNTING * float(trace.blocks(steady, _BLOCKS).std())
    # Of three halves that overlap, the middle one in level is not spoiled by a rise at the end.
    level = sorted(trace.level(steady.part(at, at + 0.5)) for at in (0, 0.25, 0.5))[1]
    foot = level + min(max(_FOOT * height, hunting), _HIGHEST_FOOT * height)
    # An area that is charged a little for its time has its low point at the foot of the rise.
    part = trace.cut(search)
    return part.start + part.step * int(np.argmin(np.append(0, np.cumsum(part.values - foot))))
