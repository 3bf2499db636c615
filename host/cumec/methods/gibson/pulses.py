"""Finding the pulses in a pressure difference: a rise out of a quiet stretch that settles to a level.

Nothing is known of a closure's length beforehand, so every search runs over a ladder of time scales.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Floats, Trace, Window, climb, detrended, hann, moving_mean

LONGEST_CLOSURE = 200.0

_LEAST_VELOCITY = 0.05
_QUIET_BLOCKS = 12
_RISE_OVER_SCATTER = 3.0
_FLAT = 0.1
_BLOCKS = 1024
_STARTS_AT_ONCE = 10_000


class Rise(NamedTuple):
    """A stretch whose mean stands well above the quiet stretch before it."""

    score: float
    window: Window
    level_before: float
    height: float


@dataclass(frozen=True)
class Pulse:
    """A rise, followed until the signal settles."""

    window: Window
    level_before: float
    level_after: float
    impulse: float
    """The area above the later level [Pa·s]."""
    swing: float
    """How far that area still swings afterwards, from peak to peak [Pa·s]."""

    @property
    def height(self) -> float:
        return self.impulse / self.window.duration

    def friction(self, section: Section) -> float:
        """Return the step between the levels, as a share of the most that usual friction could make."""
        step = self.level_after - self.level_before
        most_discharge = (self.impulse + max(step, 0) * self.window.duration) / section.inertia
        velocity_head = section.density / 2 * (most_discharge / min(section.end_areas)) ** 2
        usual = section.usual_friction_factor * section.slenderness * velocity_head
        return abs(step) / (usual + abs(section.dynamic) * most_discharge**2)


def _least_impulse(section: Section) -> float:
    return _LEAST_VELOCITY * section.density * section.length


def rises(trace: Trace, section: Section) -> list[Rise]:
    """Return the rises at all scales, the clearest first, and none that is faint beside it."""
    found: list[Rise] = []
    width = max(0.25, 8 * trace.step)
    while width < min(LONGEST_CLOSURE, trace.end - trace.start):
        starts = np.arange(trace.start + max(width / 16, 6 * trace.step), trace.end - width, width / 8)
        # Hours of record would take too much memory at once.
        for some in np.array_split(starts, 1 + starts.size // _STARTS_AT_ONCE):
            found += _rises_at(trace, some, width, _least_impulse(section))
        width *= math.sqrt(2)
    found.sort(reverse=True)
    return [rise for rise in found if rise.score > 0.01 * found[0].score]


def _rises_at(trace: Trace, starts: Floats, width: float, least_impulse: float) -> Iterator[Rise]:
    before = np.minimum(1.5 * width, starts - trace.start)
    quiet = trace.means(starts[:, None] - before[:, None] * np.linspace(1, 0, _QUIET_BLOCKS + 1))
    level, scatter = quiet.mean(axis=1), quiet.std(axis=1)
    height = trace.means(starts[:, None] + [0, width])[:, 0] - level
    clear = height - _RISE_OVER_SCATTER * scatter
    score = np.where(clear * width > least_impulse, clear * math.sqrt(width), 0)
    beside = np.pad(score, 1)
    for i in np.flatnonzero((score > beside[:-2]) & (score >= beside[2:])):
        start = float(starts[i])
        yield Rise(float(score[i]), Window(start, start + width), float(level[i]), float(height[i]))


def onset(trace: Trace, rise: Rise) -> float:
    """Return when a rise began: back from where it is beyond doubt to where it left the level before."""
    width = rise.window.duration
    search = Window(max(trace.start, rise.window.start - width / 2), rise.window.end)
    count = min(_BLOCKS, trace.within(search).size)
    step = search.duration / count
    # An area that is charged a little for its time has its low point at the foot of the rise.
    excess = trace.blocks(search, count) - rise.level_before - 0.02 * rise.height
    area = np.concatenate([[0], np.cumsum(excess) * step])
    climbed = climb(area)
    sure = int(np.argmax(climbed >= 0.3 * climbed.max()))
    return max(search.start + step * int(np.argmin(area[: sure + 1])), trace.start + 2 * trace.step)


def follow(
    trace: Trace, section: Section, start: float, level_before: float, gaps: Sequence[Window]
) -> Pulse | None:
    """Return the pulse that begins at `start`, or None if the signal never settles below it.

    A pause in the closure looks settled too, so the search goes on for as long as more can follow.
    """
    best: Pulse | None = None
    established = False
    for tail in _tails(trace, start):
        if established and any(start < gap.start < tail.end for gap in gaps):
            break
        seen = _settled(trace, start, tail, level_before)
        if seen is None or seen[0].impulse < _least_impulse(section):
            continue
        pulse, fall = seen
        if best is None:
            best = pulse
        elif fall > pulse.swing + max(0.3 * best.impulse, 0.1 * pulse.impulse):
            if established:
                break  # the gate opened again
        elif pulse.impulse > 1.02 * best.impulse and (
            not established or _slow_stage(trace, section, best, pulse, tail)
        ):
            best = pulse
        elif abs(pulse.impulse / best.impulse - 1) < _FLAT:
            established |= tail.end - best.window.end > best.window.duration
    return None if best is None or _starts_later(trace, best) else best


def _tails(trace: Trace, start: float) -> Iterator[Window]:
    """Yield ever later stretches in which the water might be still."""
    reach, last = max(0.5, 16 * trace.step), min(trace.end - start, 3 * LONGEST_CLOSURE)
    while reach < last:
        yield Window(start + 0.6 * reach, start + reach)
        reach *= 1.15
    for share in (0.5, 0.65, 0.8, 0.9):
        if (1 - share) * last > 8 * trace.step:
            yield Window(start + share * last, start + last)


def _settled(trace: Trace, start: float, tail: Window, level_before: float) -> tuple[Pulse, float] | None:
    """Return the pulse, if the water is still in this tail, and how far its area fell back from its peak."""
    level, whole = trace.level(tail), Window(start, tail.end)
    step = whole.duration / _BLOCKS
    time = start + step * np.arange(1, _BLOCKS + 1)
    area = np.cumsum(trace.blocks(whole, _BLOCKS) - level) * step
    final, later = float(area @ hann(time, tail)), time > tail.start
    foot = int(np.argmin(area[~later]))
    impulse = final - min(area[foot], 0)
    bow = abs(trace.level(tail.part(0, 0.7)) - trace.level(tail.part(0.3, 1))) * whole.duration
    if not bow < _FLAT * impulse:
        return None
    end = float(time[foot + np.argmax(area[foot:] >= final - 0.002 * impulse)])
    if end > tail.part(0, 0.1).end:
        return None
    pulse = Pulse(Window(start, end), level_before, level, impulse, float(np.ptp(area[later])))
    return pulse, float(area[foot:].max() - final)


def ringing(trace: Trace, window: Window) -> float:
    """Return the r.m.s. of the waves and the noise in a window [Pa]."""
    return float(detrended(trace.within(window)).std())


def _slow_stage(trace: Trace, section: Section, earlier: Pulse, pulse: Pulse, tail: Window) -> bool:
    """Say whether what seemed still water was the closure's slow last stage.

    That holds its level and then steps down. Unlike an opening or a joined record, it leaves waves behind,
    or its level was too high above the lead-in for friction to explain.
    """
    step, stage = earlier.level_after - pulse.level_after, Window(earlier.window.end, pulse.window.end)
    if stage.duration <= 0 or step * tail.duration <= min(earlier.swing, 2 * pulse.swing):
        return False  # a part of one wave can make such a step
    if trace.level(stage.part(0.6, 1)) - pulse.level_after < 0.6 * step:
        return False  # a drifting zero sinks all the way
    levels = [trace.level(each) for each in (stage.part(1.02, 1.5), tail.part(0, 0.6), tail.part(0.4, 1))]
    if np.ptp(levels) > 0.3 * step:
        return False  # it does not stay where it stepped to
    before, after = ringing(trace, stage.part(0.6, 0.95)), ringing(trace, stage.part(1.05, 1.4))
    noise = ringing(trace, earlier.window.part(-0.3, -0.05))
    waves_go_on = min(after, ringing(trace, tail.part(0.7, 1))) > max(0.3 * before, 3 * noise, 0.05 * step)
    return after > 2 * before or (
        step > 0.02 * earlier.height and (waves_go_on or earlier.friction(section) > 0.5)
    )


def _starts_later(trace: Trace, pulse: Pulse) -> bool:
    """Say whether the rise was only a step, such as the end of an opening, with the true pulse after it."""
    area = np.cumsum(trace.within(pulse.window) - pulse.level_after) * trace.step
    foot = int(area.argmin())
    idle = (foot + np.argmax(area[foot:] > area[foot] + pulse.swing + 0.1 * pulse.impulse)) / area.size
    if idle < 0.3:
        return False
    levels = np.array(
        [trace.level(pulse.window.part(idle * at, idle * (at + 0.4))) for at in (0.1, 0.3, 0.5)]
    )
    return bool(np.ptp(levels) < 0.15 * (levels.mean() - pulse.level_before))


def still_until(trace: Trace, pulse: Pulse, longest: Window, period: float) -> float:
    """Return the end of the still water: before the gate opens again, or another record is joined on."""
    values = trace.within(longest)
    count = max(1, round(period / trace.step))
    if values.size < 4 * count + 8:
        return longest.end
    smooth = moving_mean(moving_mean(values, count), count)
    early = max(3 * count, round(0.8 * pulse.window.duration / trace.step))
    area = np.cumsum(smooth - np.median(smooth[:early])) * trace.step / pulse.impulse
    # Lesser signs may be noise, so they never take the stretch that the checks need.
    faint = _knee(area, max(0.003, 10 * float(np.abs(area[:early]).max())))
    knee = min(_knee(area, 0.05), faint if faint > max(early, 7 * count) else math.inf)
    if knee < math.inf and _mere_step(trace, pulse, longest.start + (knee + count) * trace.step):
        knee = math.inf  # either level may be the zero, so the checks must see both
    silence = _silence(values, count, 0.02 * pulse.height)
    last = min(knee, silence if silence > early else math.inf)
    return min(longest.end, longest.start + 0.9 * last * trace.step)


def _mere_step(trace: Trace, pulse: Pulse, time: float) -> bool:
    """Say whether the signal only steps down here. An opening dips, and flowing water has its friction."""
    later = Window(time, min(trace.end, time + 2 * pulse.window.duration))
    if later.duration < pulse.window.duration / 2:
        return False
    levels = [trace.level(later.part(at, at + 0.4)) for at in (0, 0.3, 0.6)]
    step, friction = pulse.level_after - levels[-1], pulse.level_after - pulse.level_before
    return bool(np.ptp(levels) < 0.2 * step and step < 0.8 * friction)


def _knee(area: Floats, depth: float) -> float:
    """Return the step at which an area turns down, if it then falls to this depth."""
    if not (deep := np.flatnonzero(area[2:] < -depth)).size:
        return math.inf
    falling = area[: deep[0] + 3]
    return float(np.argmax(falling - np.linspace(falling[0], falling[-1], falling.size)))


def _silence(values: Floats, count: int, least: float) -> float:
    """Return the step at which lively waves stop dead."""
    waves = values[: values.size // count * count].reshape(-1, count).std(axis=1)
    stopped = np.flatnonzero((waves[2:] < 0.2 * waves[:-2]) & (waves[:-2] > least))
    return float((stopped[0] + 1) * count) if stopped.size and count >= 4 else math.inf
