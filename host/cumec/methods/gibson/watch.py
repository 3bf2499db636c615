"""Following a run while it is recorded, by the same criteria as the checks."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cumec.errors import CumecError
from cumec.methods.gibson.checks import LEAD_IN_SECONDS, STEADY_PERCENT, after_waves_needed
from cumec.methods.gibson.pulses import onset, rises
from cumec.methods.gibson.record import Record, Sensor
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Trace, Window
from cumec.methods.gibson.windows import LEAD_IN, find_closures, wave_period

__all__ = ["Progress", "watch"]

Stage = Literal["settling", "steady", "closing", "after-waves", "enough"]

_MOST_STEPS = 30_000
_USUAL_VELOCITY = 2.0
# The run is called done a little late, so that the checks are sure to agree.
_SPARE = 1.15


@dataclass(frozen=True)
class Progress:
    """Where a run stands."""

    stage: Stage
    done: float
    """How far along the stage is, from 0 to 1; zero while closing, when nobody can know."""
    text: str
    """For the operator."""


def watch(
    time: ArrayLike, difference: ArrayLike, section: Section, discharge: float | None = None
) -> Progress:
    """Return the stage of a run from its last few minutes of downstream less upstream [s, Pa].

    Steadiness is judged against the discharge expected [m³/s], or else against a velocity of 2 m/s.
    """
    record = Record([Sensor("difference", np.asarray(time, float), np.asarray(difference, float))])
    try:
        trace = record.difference(record.span, _MOST_STEPS).scaled(-1 if section.pumping else 1)
    except CumecError:
        return Progress("settling", 0.0, "Waiting for samples.")
    impulse = section.inertia * discharge if discharge else section.density * section.length * _USUAL_VELOCITY
    try:
        last = find_closures(record, section)[-1]
    except CumecError:
        return _before_closure(record, trace, section, impulse, trace.start)
    still = Window(last.after_waves.start, trace.end)
    if _reopened(trace, last.closure, last.after_waves):
        return _before_closure(record, trace, section, impulse, last.after_waves.end)
    period = wave_period(trace, section, last.closure, last.after_waves)
    needed = _SPARE * after_waves_needed(last.closure.duration, period) + (period or 0.0)
    if still.duration >= needed:
        return Progress("enough", 1.0, "Enough after-waves are in. The run may be stopped.")
    left = needed - still.duration
    return Progress("after-waves", still.duration / needed, f"Keep the gate closed for {left:.0f} s more.")


def _reopened(trace: Trace, closure: Window, still: Window) -> bool:
    """Say whether the water has been set moving again, by half as much as the closure stopped."""
    if still.duration < closure.duration / 2:
        return False
    level = trace.level(still)
    stopped = np.cumsum(trace.within(Window(closure.start, trace.end)) - level)
    closed = trace.within(closure).size
    return bool(stopped[closed:].min() < stopped[closed] / 2 and stopped[-1] < stopped[closed] / 2)


def _before_closure(record: Record, trace: Trace, section: Section, impulse: float, since: float) -> Progress:
    for rise in rises(trace, section)[:20]:
        start = onset(trace, rise)
        lead_in = Window(max(trace.start, start - LEAD_IN_SECONDS), start)
        risen = trace.within(Window(start, trace.end)).mean() - rise.level_before > 0.1 * rise.height
        # The end of an opening is a rise too, but out of a dip and not out of the usual level.
        earlier = trace.within(Window(since, start))
        dipped = np.percentile(earlier, 90) - rise.level_before > rise.height / 2
        if (
            start > since
            and risen
            and not dipped
            and trace.within(lead_in).mean() < rise.level_before + rise.height / 2
        ):
            return Progress("closing", 0.0, "The gate is closing.")
    first = max([trace.start] + [gap.end for gap in record.gaps])
    lengths = np.linspace(0, LEAD_IN, 16)[1:]
    steady = [
        length <= trace.end - first
        and 100 * trace.wander(Window(trace.end - length, trace.end)) <= STEADY_PERCENT * impulse
        for length in lengths
    ]
    if all(steady):
        return Progress("steady", 1.0, "The flow is steady. The gate may be closed.")
    return Progress("settling", steady.index(False) / lengths.size, "Wait for the flow to settle.")
