"""Why a record holds no closure."""

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.faults import diagnose
from cumec.methods.gibson.gate import stroke
from cumec.methods.gibson.record import Record
from cumec.methods.gibson.search.events import Closure
from cumec.methods.gibson.search.pulses import LEAST_VELOCITY, Bump, Pulse, bumps, onset
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Trace, Window, detrended

# Events of opposite signs are compared if neither is less than this share of the other.
_COMPARABLE = 0.3
# Waves tell the sign if they are this many times stronger after one kind of event.
_LOUDER = 1.5
# They are heard from this share of the pulse on, in parts of this share of its length that start at these.
_AUDIBLE, _PART, _BEFORE, _AFTER = 0.01, 0.3, -0.4, (1.2, 1.5, 1.8)
_RISES_TRIED = 3
# A rise is clear if the flow before it strayed by less than this share of what it has stopped.
_CLEAR = 0.1
# That is judged over so long, and over no less than the second [s].
_QUIET, _SHORTEST_QUIET = 10.0, 3.0
_FEWEST_STEPS = 8
# The level before a dip is that which this share of so many parts of the record keep below.
_HIGH, _BLOCKS = 0.9, 32
# The gate has come to rest by this multiple of the pulse's length.
_GATE_RESTS = 1.5


def upside_down(
    trace: Trace, record: Record, section: Section, ups: list[Closure], downs: list[Closure]
) -> bool:
    """Say whether the dips are the closures. Swapped sensors make an opening look like one."""
    largest = max((each.pulse for each in ups), key=lambda pulse: pulse.impulse)
    # Among the swings of a tall rope, the lead-in itself may pass for a dip that the pulse ends.
    apart = (each.pulse for each in downs if not each.pulse.window.overlaps(largest.window))
    if not (dips := [each for each in apart if each.impulse > _COMPARABLE * largest.impulse]):
        return False
    if record.upstream:
        # A closure raises the pressure of a turbine's penstock, and lowers that of a pump's.
        before, during = (
            record.downstream[0].trace(largest.window.part(-0.5, 0.5).inside(record.span), 2).values
        )
        return bool((during < before) != section.pumping)

    def waves(events: list[Pulse], *places: float) -> float:
        parts = (trace.within(each.window.part(at, at + _PART)) for each in events for at in places)
        return float(np.median([detrended(part).std() for part in parts]))

    # An open gate soon damps its waves.
    pulses, dip_first = [each.pulse for each in ups], dips[0].window.start < ups[0].pulse.window.start
    after_dips, after_pulses = (waves(each, *_AFTER) for each in (dips, pulses))
    if (opens := _gate_opens(record, largest.window)) is not None:
        return opens and (dip_first or after_dips > after_pulses)
    if len(dips) > len(pulses):
        return after_pulses < _LOUDER * after_dips
    # A rope's pulsations come back with the flow, but then they were there before the closure too.
    pulsations = 0.0 if dip_first else waves(pulses[:1], _BEFORE)
    return after_dips > max(_LOUDER * max(after_pulses, pulsations), _AUDIBLE * largest.height)


def _gate_opens(record: Record, pulse: Window) -> bool | None:
    """Say whether the gate opens during a pulse, if its signal tells."""
    moved = stroke(record.gate, pulse, pulse.part(0, _GATE_RESTS).end)
    if not (moved and record.gate and record.gate.closed is not None):
        return None
    return abs(moved.last - record.gate.closed) > abs(moved.first - record.gate.closed)


def wrong_way(section: Section, dip: Window) -> CumecError:
    other = "turbine" if section.pumping else "pump"
    return CumecError(
        f"the pressure difference moves the wrong way for a closure from {dip}. Either the sensors are "
        "swapped or "
        "reversed (it must be downstream less upstream), or the gate opens here, or this is a run with "
        f'direction = "{other}". '
        "Correct the site file, or select the closure with `run.from` and `run.to`."
    )


def open_rise(trace: Trace, section: Section) -> float | None:
    """Return when a closure began that is not over by the trace's end, if one did."""
    for bump in sorted(bumps(trace, falling=False), reverse=True)[:_RISES_TRIED]:
        steady = Window(
            max(trace.start, bump.window.start - max(_QUIET, bump.window.duration)), bump.window.start
        )
        start = onset(trace, Window(steady.start, bump.window.middle), steady, bump.height)
        before, since = Window(steady.start, start), Window(start, trace.end)
        if before.duration < max(_SHORTEST_QUIET, _FEWEST_STEPS * trace.step):
            continue
        level = trace.level(before)
        impulse = (trace.mean(since) - level) * since.duration
        # An opening's end is a rise too, but out of a dip.
        earlier = np.quantile(trace.blocks(Window(trace.start, start), _BLOCKS), _HIGH)
        dipped = earlier - level > bump.height / 2
        least = max(LEAST_VELOCITY * section.density * section.length, trace.wander(before) / _CLEAR)
        if min(impulse, bump.impulse) > least and not dipped:
            return start
    return None


def no_closure(
    trace: Trace, record: Record, section: Section, ups: list[Bump], downs: list[Closure]
) -> CumecError:
    """Return the refusal of a record in which no closure was found."""
    if clearest := max([*ups, *bumps(trace, falling=False)], default=None):
        diagnose(record, clearest.window)
    dip, rise = downs[0].pulse.window if downs else None, open_rise(trace, section)
    if dip and not any(gap.start < dip.end for gap in record.gaps) and not (rise and rise < dip.start):
        return wrong_way(section, dip)
    if record.gaps:
        gap = max(record.gaps, key=lambda each: each.duration)
        return CumecError(
            f"no whole closure was found, and the record has a gap: samples are missing from {gap}. Repeat "
            "the run."
        )
    if rise is not None:
        return CumecError(
            f"a closure seems to begin near {rise:.1f} s, but no still water follows before the record ends "
            "at "
            f"{trace.end:.1f} s. It is cut off, too short for the after-waves, or a sensor failed. Repeat "
            "the run, "
            "and record for longer."
        )
    return _odd_pulse(trace, section, max(ups, default=None)) or CumecError(
        f"no closure was found from {record.span}: the pressure difference never rises out of a steady "
        "lead-in. "
        "Check the file, the selection, and that no sensor is dead. Or give `gibson.windows.closure`."
    )


def _odd_pulse(trace: Trace, section: Section, bump: Bump | None) -> CumecError | None:
    """Name what is wrong with a pulse that is plain to see, and yet no closure."""
    if bump is None:
        return None
    after = Window(bump.window.end, bump.window.end + 2 * bump.window.duration).inside(trace.span)
    if trace.wander(after.part(_PART, 1)) > _CLEAR * bump.impulse:
        return None
    velocity = bump.impulse / (section.density * section.length)
    if velocity > LEAST_VELOCITY and bump.window.start < trace.start + _QUIET:
        return CumecError(
            "the lead-in is cut off: the flow is not steady before the closure near "
            f"{bump.window.start:.1f} s. "
            "Start the record or the selection earlier."
        )
    if (
        trace.wander(Window(trace.start, bump.window.part(-_PART, 0).start).inside(trace.span))
        > _CLEAR * bump.impulse
    ):
        return None
    return CumecError(
        f"the pulse from {bump.window} is no plausible closure: in {section.length:g} m of pipe it would "
        "stop water "
        f"at {velocity:.2g} m/s, which does not fit it or its friction. Check the unit of the pressures, and "
        "`gibson.segments`."
    )
