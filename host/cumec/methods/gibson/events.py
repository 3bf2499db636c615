"""Telling the closures in a record from openings, after-waves and the work of a faulty sensor."""

from dataclasses import replace

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.faults import diagnose, refuse_dead
from cumec.methods.gibson.gate import stroke
from cumec.methods.gibson.pulses import Pulse, Rise, follow, onset, ringing, rises
from cumec.methods.gibson.record import Record
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Trace, Window

_QUIET_SECONDS = 6.0
# A step that would take this many times the usual friction is no closure at all.
_ABSURD_FRICTION = 12.0


def events(trace: Trace, record: Record, section: Section) -> tuple[list[Pulse], list[Pulse]]:
    """Return the closures, of which there is at least one, and the openings."""
    signed = (trace, trace.scaled(-1))
    ups, downs = (rises(each, section) for each in signed)
    clearest = max(ups[:1] + downs[:1], default=None)
    refuse_dead(record, clearest.window if clearest else None)
    pulses, dips = (
        _pulses(signed[0], ups, section, record.gaps),
        _pulses(signed[1], downs, section, record.gaps),
    )
    pulses, dips = _without_echoes(pulses, dips), _without_echoes(dips, pulses)
    largest = max((pulse.impulse for pulse in pulses + dips), default=0.0)
    if any(pulse.impulse > 0.1 * largest for pulse in pulses):
        if _upside_down(trace, record, section, pulses, dips):
            raise _wrong_way(section, max(dips, key=lambda dip: dip.impulse))
        # The line that bridges a gap in the after-waves makes a small pulse too.
        whole = [
            each for each in pulses if each.impulse > largest / 4 or not _overlaps(each.window, record.gaps)
        ]
        return [each for each in _joined(trace, whole or pulses) if each.impulse > 0.05 * largest], dips
    if clearest:
        diagnose(record, clearest.window)
    raise _no_closure(
        record, section, ups[0] if clearest and ups and ups[0].score > clearest.score / 2 else None, dips
    )


def _overlaps(window: Window, others: list[Window]) -> bool:
    return any(window.start < other.end and window.end > other.start for other in others)


def _pulses(trace: Trace, found: list[Rise], section: Section, gaps: list[Window]) -> list[Pulse]:
    """Follow each rise that is not part of an earlier one, and keep those that can be a closure."""
    pulses: list[Pulse] = []
    tried: list[Window] = []
    for rise in found:
        if _overlaps(rise.window, tried):
            continue
        start = onset(trace, rise)
        unrest = trace.blocks(Window(max(trace.start, start - _QUIET_SECONDS), start), 16).std()
        pulse = follow(trace, section, start, rise.level_before, gaps) if unrest < rise.height / 3 else None
        if pulse and unrest < pulse.height / 3 and _plausible(pulse, section):
            pulses.append(pulse)
            tried.append(pulse.window)
        else:
            tried.append(Window(start, start + rise.window.duration / 8))
    # Any wave looks quiet for a moment, so a pulse with next to no record before it is the last resort.
    led_in = [pulse for pulse in pulses if pulse.window.start > trace.start + 1]
    return sorted(led_in or pulses, key=lambda pulse: pulse.window)


def _plausible(pulse: Pulse, section: Section) -> bool:
    """Say whether friction and velocity heads can explain the step from the level before to that after."""
    step = pulse.level_after - pulse.level_before
    recovered = -min(section.dynamic, 0) * (pulse.impulse / section.inertia) ** 2
    return step + recovered > -pulse.height / 2 and pulse.friction(section) < _ABSURD_FRICTION


def _without_echoes(pulses: list[Pulse], others: list[Pulse]) -> list[Pulse]:
    """Drop the pulses that are only a part of an earlier one, or one of its after-waves."""

    def echoes(pulse: Pulse, earlier: Pulse) -> bool:
        lesser = (
            earlier.height > pulse.height / 3 if earlier in others else earlier.impulse > 2 * pulse.impulse
        )
        part = lesser and pulse.window.start < earlier.window.part(0, 1.1).end
        return earlier.window.start < pulse.window.start and (part or pulse.impulse < 1.5 * earlier.swing)

    return [pulse for pulse in pulses if not any(echoes(pulse, each) for each in pulses + others)]


def _upside_down(
    trace: Trace, record: Record, section: Section, pulses: list[Pulse], dips: list[Pulse]
) -> bool:
    """Say whether the dips are the closures. Swapped sensors make an opening look like one."""
    largest = max(pulses, key=lambda pulse: pulse.impulse)
    if not (dips := [dip for dip in dips if dip.impulse > 0.3 * largest.impulse]):
        return False
    strokes = [stroke(record.gate, dip.window) for dip in dips] if record.gate else []
    if travels := [each.travel for each in strokes if each and each.travel]:
        return min(travels) < 0
    if record.upstream:
        # A closure raises the pressure of a turbine's penstock, and lowers that of a pump's.
        before, during = record.downstream[0].trace(largest.window.part(-0.2, 0.2), 2).values
        if (during < before) != section.pumping:
            return True

    def waves(event: Pulse) -> float:
        return float(np.median([ringing(trace, event.window.part(at, at + 0.3)) for at in (1.1, 1.4, 1.7)]))

    # An open gate soon damps its waves.
    after_dips, after_pulses = (np.median([waves(event) for event in each]) for each in (dips, pulses))
    if len(dips) > len(pulses):
        return bool(after_pulses < 1.5 * after_dips)
    return bool(after_dips > max(1.5 * after_pulses, 0.01 * largest.height))


def _joined(trace: Trace, pulses: list[Pulse]) -> list[Pulse]:
    """Join the stages of one closure: between them the flow neither rose again nor gained friction."""
    joined = pulses[:1]
    for pulse in pulses[1:]:
        last = joined[-1]
        pause = Window(last.window.end, pulse.window.start)
        if pause.duration <= 0 or _paused(trace, last, pause, pulse):
            whole = Window(last.window.start, max(last.window.end, pulse.window.end))
            impulse = last.impulse + pulse.impulse
            joined[-1] = replace(pulse, window=whole, level_before=last.level_before, impulse=impulse)
        else:
            joined.append(pulse)
    return joined


def _paused(trace: Trace, first: Pulse, pause: Window, second: Pulse) -> bool:
    level = trace.level(pause.part(0, 0.5))
    area = np.cumsum(trace.within(pause) - level) * trace.step
    # Were the flow back, the level before the second pulse would have stepped down by its friction.
    step = abs(trace.level(pause.part(0.8, 0.98)) - level)
    friction, ratio = abs(second.level_after - first.level_before), second.impulse / first.impulse
    same_flow = step < friction * (0.5 if ratio < 0.25 else 0.5 * min(ratio, 1) ** 2)
    return bool(same_flow and area.min() > -0.5 * second.impulse - first.swing)


def _wrong_way(section: Section, dip: Pulse) -> CumecError:
    other = "turbine" if section.pumping else "pump"
    return CumecError(
        f"the pressure difference moves the wrong way for a closure from {dip.window}. Either the sensors "
        "are swapped or reversed (it must be downstream less upstream), or the gate opens here, or this is a "
        f'run with direction = "{other}". Correct the site file, or select the closure with --from and --to.'
    )


def _no_closure(record: Record, section: Section, rise: Rise | None, dips: list[Pulse]) -> CumecError:
    hidden = dips and any(gap.start < dips[0].window.end for gap in record.gaps)
    if dips and not hidden and not (rise and rise.window.end < dips[0].window.start):
        return _wrong_way(section, dips[0])
    if gaps := record.gaps:
        gap = max(gaps, key=lambda each: each.duration)
        return CumecError(
            f"no whole closure was found, and the record has a gap: samples are missing from {gap}. "
            "Repeat the run."
        )
    if rise:
        return CumecError(
            f"a closure seems to begin near {rise.window.start:.1f} s, but no still water follows before the "
            f"record ends at {record.span.end:.1f} s. It is cut off, too short for the after-waves, or a "
            "sensor failed. Repeat the run, and record for longer."
        )
    return CumecError(
        f"no closure was found from {record.span}: the pressure difference never rises out of a steady "
        "lead-in. Check the file, the selection, and that no sensor is dead. "
        "Or give the closure's window."
    )
