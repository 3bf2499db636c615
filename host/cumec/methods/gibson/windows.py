"""Choosing the lead-in, the closure and the after-waves of each closure in a record."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.faults import diagnose, refuse_dead
from cumec.methods.gibson.gate import Stroke, stroke
from cumec.methods.gibson.pulses import Pulse, Rise, follow, onset, rises, still_until
from cumec.methods.gibson.record import Record
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Trace, Window

FASTEST_WAVE = 1500.0
LEAD_IN = 15.0

_SEARCH_STEPS = 400_000
_LEAST_VELOCITY = 0.05
_QUIET_SECONDS = 6.0
_MOST_FRICTION_FACTOR = 0.5


@dataclass(frozen=True)
class Windows:
    """The three parts of a run, each a start and an end [s]."""

    lead_in: Window
    closure: Window
    after_waves: Window

    @property
    def span(self) -> Window:
        return Window(self.lead_in.start, self.after_waves.end)


def least_impulse(section: Section) -> float:
    """Return the smallest impulse that counts as a move of the gate [Pa·s]."""
    return _LEAST_VELOCITY * section.density * section.length


def shortest_period(section: Section) -> float:
    """Return the period of the after-waves in a penstock that is no longer than the section."""
    return 4 * section.length / FASTEST_WAVE


def wave_period(trace: Trace, section: Section, closure: Window, still: Window) -> float | None:
    """Return the period of the after-waves, or None if they are too faint to matter."""
    if still.duration < 16 * trace.step:
        return None
    height = abs(trace.within(closure).mean() - trace.level(still))
    return trace.period(still, shortest_period(section), 0.01 * height)


def longest_after_waves(closure: float, period: float) -> float:
    """Return how much still water is of use. More of it only gathers noise and drift."""
    return max(2.5 * closure, 10 * period, 10.0)


def whole_periods(window: Window, period: float | None) -> Window:
    """Shorten a window to whole periods of the after-waves, if it holds two."""
    if period is None or window.duration < 2 * period:
        return window
    return Window(window.start, window.start + period * math.floor(window.duration / period))


def find_closures(
    record: Record,
    section: Section,
    *,
    lead_in: tuple[float, float] | None = None,
    closure: tuple[float, float] | None = None,
    after_waves: tuple[float, float] | None = None,
) -> list[Windows]:
    """Return the windows of each closure, in order. Giving any window settles on one closure."""
    named = {"lead_in": lead_in, "closure": closure, "after_waves": after_waves}
    given = {name: _given(name, Window(*each), record.span) for name, each in named.items() if each}
    trace = record.difference(record.span, _SEARCH_STEPS).scaled(-1 if section.pumping else 1)
    if closure or (lead_in and after_waves):
        moving = given.get("closure") or Window(given["lead_in"].end, given["after_waves"].start)
        _require_order(
            Windows(**{"lead_in": moving, "after_waves": moving, "closure": moving} | given), given
        )
        found = [_around(trace, record, section, _pulse_in(trace, moving), record.span, exact=True)]
    else:
        found = _search(trace, record, section)
    if not given:
        return found
    near = next(iter(given.values())).start
    windows = replace(min(found, key=lambda each: abs(each.closure.start - near)), **given)
    _require_order(windows, given)
    return [windows]


def _given(name: str, window: Window, span: Window) -> Window:
    inside = Window(max(window.start, span.start), min(window.end, span.end))
    if not inside.duration > max(0, 0.9 * window.duration):
        raise CumecError(
            f"the {name.replace('_', '-')} window, {window}, must run forwards and lie in the record, {span}."
        )
    return inside


def _require_order(windows: Windows, given: dict[str, Window]) -> None:
    closure = windows.closure
    slack = 0.0 if "closure" in given else 0.1 * closure.duration
    late = "lead_in" in given and windows.lead_in.end > closure.start + slack
    early = "after_waves" in given and windows.after_waves.start < closure.end - slack
    if late or early or closure.duration <= 0:
        raise CumecError(
            f"the lead-in must end before the closure, {closure}, and the after-waves start after it. "
            "Correct the windows, or give all three."
        )


def _pulse_in(trace: Trace, window: Window) -> Pulse:
    """Describe a closure whose window is given."""
    values = trace.within(window)
    return Pulse(window, values[0], values[-1], float(np.ptp(values)) * window.duration / 2, 0.0, 0.0)


def _search(trace: Trace, record: Record, section: Section) -> list[Windows]:
    least = least_impulse(section)
    signed = [trace, trace.scaled(-1)]
    ups, downs = (rises(each, least) for each in signed)
    clearest = max(ups[:1] + downs[:1], default=None)
    refuse_dead(record, clearest.window if clearest else None)
    top = clearest.score if clearest else 0.0
    pulses, dips = (
        _pulses(signed[0], ups, section, record.gaps),
        _pulses(signed[1], downs, section, record.gaps),
    )
    pulses, dips = _without_echoes(pulses, dips), _without_echoes(dips, pulses)
    largest = max((pulse.impulse for pulse in pulses + dips), default=0.0)
    if not any(pulse.impulse > 0.1 * largest for pulse in pulses) or _upside_down(record, pulses, dips):
        if clearest:
            diagnose(record, clearest.window)
        raise _no_closure(record, section, ups[0] if ups and ups[0].score > top / 2 else None, dips)
    pulses = [pulse for pulse in _joined(trace, pulses) if pulse.impulse > 0.05 * largest]
    found: list[Windows] = []
    for pulse in pulses:
        others = [each.window for each in pulses + [dip for dip in dips if dip.impulse > pulse.impulse / 4]]
        free = Window(
            max([trace.start] + [w.end for w in others if w.end < pulse.window.start]),
            min([trace.end] + [w.start for w in others if w.start > pulse.window.end]),
        )
        found.append(_around(trace, record, section, pulse, free))
    return found


def _pulses(trace: Trace, found: list[Rise], section: Section, gaps: list[Window]) -> list[Pulse]:
    """Follow each rise that is not part of an earlier one, and keep those that can be a closure."""
    pulses: list[Pulse] = []
    tried: list[Window] = []
    for rise in found:
        if any(rise.window.start < each.end and rise.window.end > each.start for each in tried):
            continue
        start = onset(trace, rise)
        before = trace.blocks(Window(max(trace.start, start - _QUIET_SECONDS), start), 16)
        quiet = before.std() < rise.height / 3
        pulse = follow(trace, start, rise.level_before, least_impulse(section), gaps) if quiet else None
        if pulse and before.std() < pulse.height / 3 and _plausible(pulse, section):
            pulses.append(pulse)
            tried.append(pulse.window)
        else:
            tried.append(Window(start, start + rise.window.duration / 8))
    return sorted(pulses, key=lambda pulse: pulse.window)


def _without_echoes(pulses: list[Pulse], others: list[Pulse]) -> list[Pulse]:
    """Drop the pulses that are only a part of an earlier one, or one of its after-waves."""

    def echoes(pulse: Pulse, earlier: Pulse) -> bool:
        inside = pulse.window.start < earlier.window.part(0, 1.1).end and pulse.impulse < earlier.impulse / 2
        return earlier.window.start < pulse.window.start and (inside or pulse.impulse < 1.5 * earlier.swing)

    return [pulse for pulse in pulses if not any(echoes(pulse, each) for each in pulses + others)]


def _plausible(pulse: Pulse, section: Section) -> bool:
    """Say whether friction can explain the step from the level before to the level after."""
    step = pulse.level_after - pulse.level_before
    if step < -pulse.height / 2:
        return False  # it hardly stands above the level before it
    most_discharge = (pulse.impulse + max(step, 0) * pulse.window.duration) / section.inertia
    velocity_head = section.density / 2 * (most_discharge / min(section.end_areas)) ** 2
    return abs(step) < (2 + _MOST_FRICTION_FACTOR * section.slenderness) * velocity_head


def _upside_down(record: Record, pulses: list[Pulse], dips: list[Pulse]) -> bool:
    """Tell a closure from an opening seen by swapped sensors: by the gate, or by which leaves waves."""
    largest = max(pulse.impulse for pulse in pulses)
    if not (dips := [dip for dip in dips if dip.impulse > 0.3 * largest]):
        return False
    if record.gate:
        strokes = [stroke(record.gate, dip.window) for dip in dips]
        if travels := [each.travel for each in strokes if each and each.travel]:
            return min(travels) < 0
    return max(dip.ringing for dip in dips) > 2 * max(pulse.ringing for pulse in pulses)


def _joined(trace: Trace, pulses: list[Pulse]) -> list[Pulse]:
    """Join the stages of one closure: between them the flow neither rose again nor gained friction."""
    joined = pulses[:1]
    for pulse in pulses[1:]:
        last = joined[-1]
        pause = Window(last.window.end, pulse.window.start)
        friction = abs(last.level_after - last.level_before)
        same_flow = abs(pulse.level_before - last.level_after) < 0.1 * friction
        if pause.duration <= 0 or (same_flow and not _reopened(trace, last, pause, pulse.impulse)):
            whole = Window(last.window.start, max(last.window.end, pulse.window.end))
            impulse = last.impulse + pulse.impulse
            joined[-1] = replace(pulse, window=whole, level_before=last.level_before, impulse=impulse)
        else:
            joined.append(pulse)
    return joined


def _reopened(trace: Trace, pulse: Pulse, pause: Window, impulse: float) -> bool:
    area = np.cumsum(trace.within(pause) - pulse.level_after) * trace.step
    return bool(area.min() < -0.5 * impulse - pulse.swing)


def _no_closure(record: Record, section: Section, rise: Rise | None, dips: list[Pulse]) -> CumecError:
    hidden = dips and any(gap.start < dips[0].window.end for gap in record.gaps)
    if dips and not hidden and not (rise and rise.window.end < dips[0].window.start):
        other = "turbine" if section.pumping else "pump"
        return CumecError(
            f"the pressure difference moves the wrong way for a closure from {dips[0].window}. Either the "
            "sensors are swapped or reversed (it must be downstream less upstream), or the gate opens here, "
            f'or this is a run with direction = "{other}". Correct the site file.'
        )
    if gaps := record.gaps:
        gap = max(gaps, key=lambda each: each.duration)
        return CumecError(
            f"no whole closure was found, and the record has a gap: samples are missing from {gap}. "
            "Repeat the run."
        )
    if rise:
        return CumecError(
            f"a closure seems to begin near {rise.window.start:.1f} s, but the record is cut off: it ends at "
            f"{record.span.end:.1f} s, too short for the after-waves. Repeat the run, and record for longer."
        )
    return CumecError(
        f"no closure was found from {record.span}: the pressure difference never rises out of a steady "
        "lead-in. Check the file, the selection and that no sensor is dead, or give the closure's window."
    )


def _around(
    trace: Trace, record: Record, section: Section, pulse: Pulse, free: Window, *, exact: bool = False
) -> Windows:
    """Lay the windows round a pulse, within the time that is free of other pulses."""
    moved = None if exact or record.gate is None else stroke(record.gate, pulse.window)
    closure = moved.window if moved else pulse.window
    gaps = record.gaps
    first = max([free.start] + [gap.end for gap in gaps if gap.end <= closure.start])
    last = min([free.end] + [gap.start for gap in gaps if gap.start >= closure.end])
    margin = 0.0 if exact else 0.05 * closure.duration + 2 * trace.step
    lead_in = _lead_in(trace, pulse, Window(first, closure.start), margin)
    after = _after_waves(trace, section, pulse, Window(closure.end, last), moved, margin)
    return Windows(lead_in, closure, after)


def _lead_in(trace: Trace, pulse: Pulse, free: Window, margin: float) -> Window:
    end = free.end - min(margin, free.duration / 4)
    window = Window(max(free.start, end - max(LEAD_IN, pulse.window.duration)), end)
    if window.duration < 64 * trace.step:
        return window
    # Leave out what remains of an earlier manoeuvre, but no mere unsteadiness: the checks must see that.
    parts = np.array_split(trace.within(window), 8)
    level = np.concatenate(parts[-3:]).mean()
    offsets = np.array([np.sqrt(np.mean((part - level) ** 2)) for part in parts])
    disturbed = np.flatnonzero(offsets > max(0.05 * pulse.height, 5 * offsets[-3:].max()))
    return window.part(min(disturbed[-1] + 2, 6) / 8, 1) if disturbed.size else window


def _after_waves(
    trace: Trace, section: Section, pulse: Pulse, free: Window, moved: Stroke | None, margin: float
) -> Window:
    free = Window(free.start, max(free.start, min(free.end, moved.reopens if moved else math.inf)))
    shortest, closing = shortest_period(section), free.start - pulse.window.start
    period = None
    # The period decides how long the window may be, and a longer window shows a longer period.
    for _ in range(2):
        longest = longest_after_waves(closing, period or 1.5 * shortest)
        window = Window(free.start, min(free.end, free.start + longest))
        period = wave_period(trace, section, pulse.window, window) or period
    window = Window(window.start, still_until(trace, pulse, window, period or shortest))
    window = Window(window.start + min(2 * margin, 0.1 * window.duration), window.end)
    return whole_periods(window, wave_period(trace, section, pulse.window, window))
