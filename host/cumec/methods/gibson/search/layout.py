"""Step five: laying the three windows about one closure."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cumec.methods.gibson.gate import Stroke, edges, stroke, trips
from cumec.methods.gibson.lead_in import LeadIn
from cumec.methods.gibson.record import Record
from cumec.methods.gibson.search.events import Closure
from cumec.methods.gibson.search.levels import Tail
from cumec.methods.gibson.search.pulses import LONGEST_CLOSURE, Pulse
from cumec.methods.gibson.search.still_water import StillWater, still_water
from cumec.methods.gibson.search.verdicts import Judge
from cumec.methods.gibson.search.witnesses import Witnesses
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.signals import Signals
from cumec.methods.gibson.trace import Trace, Window
from cumec.methods.gibson.waves import Waves, find_waves, still_weights
from cumec.methods.gibson.windows import LEAD_IN, Windows

# The first of a closure hides in the noise, so the lead-in ends this share of the pulse before it.
_MARGIN = 0.05
# That takes no more than this share of the steady flow.
_MOST_MARGIN = 0.25
# Within one level stretch, a slow swing strays from a line by this share of its whole range.
_OFF_A_LINE = 0.25
# Lead-ins of these multiples of the usual length are tried, up to the longest [s].
_LENGTHS, _LONGEST_LEAD_IN = (1 / 3, 0.6, 1, 2, 4, 8), 120.0
# A lead-in is calm if the flow keeps within this share of itself: r.m.s., and from peak to peak.
_CALM, _CALM_SWING = 2e-4, 8e-4
# The closure has ended when all but this share of the flow is stopped.
_STOPPED = 2e-3
# A switch belongs to a closure if it changes between these shares of it.
_SWITCH = (-0.3, 1.5)
# The gate's signal may prolong the closure by up to this share of the still water, if it leaves so long [s].
_GATE_TAKES, _GATE_LEAVES = 0.6, 4.0
# More still water than so many closures, waves or seconds only gathers noise and drift.
_CLOSURES, _WAVES, _SECONDS = 2.5, 10, 10.0
# A bridge among the waves is off by up to this many of its standard deviations.
_BRIDGE_OFF = 2.0
# Waves that begin after this share of the tail are sought again from there. Slower ones found so must
# last so many periods, since two steps pass for a slow wave too.
_LATE, _LASTING = 0.4, 6
# A window of fewer steps is not looked into.
_FEWEST_STEPS = 16


@dataclass(frozen=True)
class Layout:
    """Lays windows in one record. `zero` is what still water is expected to read, along the flow [Pa]."""

    trace: Trace
    record: Record
    section: Section
    zero: float | None = None

    def around(self, closure: Closure) -> Windows:
        """Return the windows of a closure."""
        pulse, free = closure.pulse, self._free(closure.pulse.window, closure.free)
        moved = stroke(self.record.gate, pulse.window, free.end)
        end = max(pulse.window.end, min(free.end, moved.reopens if moved else math.inf))
        rest, start = Window(pulse.window.end, end), min([pulse.window.start, *self._edges(pulse.window)])
        lead_in = self.lead_in(
            pulse, Window(free.start, max(free.start, start)), _MARGIN * pulse.window.duration
        )
        if rest.duration < _FEWEST_STEPS * self.trace.step:
            return Windows(lead_in, pulse.window, rest, by_hand=())
        waves = self._waves(rest, lead_in)
        # Against a free surface that is not recorded, whatever swings in the lead-in goes on in still water.
        unknown = self.section.free_surface and not self.record.surface
        unrest = (
            LeadIn(self.trace, lead_in, pulse.impulse).swing * pulse.impulse * _OFF_A_LINE if unknown else 0.0
        )
        tail = Tail(self.trace, pulse, rest, waves, unrest + self._bridged(rest), lead_in)
        switch = trips(self.record.gate, pulse.window.part(*_SWITCH).start)
        judge = Judge(tail, Witnesses(self.record, self.section, tail), moved, switch, self.zero)
        still = still_water(judge, rejoined=closure.rejoined)
        windows = self._ended(tail, lead_in, start, still, moved)
        rival = still.rival and self._ended(tail, lead_in, start, StillWater(still.rival), None)
        return replace(windows, rival=rival, zero_jump=still.zero_jump)

    def _waves(self, rest: Window, lead_in: Window) -> Waves | None:
        """Return the tail's waves. Through a relief valve, the slowest may not ring until late in it."""
        waves = find_waves(self.trace, self.section, rest, lead_in)
        if waves and waves.window.start < rest.part(0, _LATE).end:
            return waves
        late = find_waves(self.trace, self.section, rest.part(_LATE, 1), lead_in)
        lasting = late and late.window.duration > _LASTING * late.period
        return late if late and lasting and (not waves or late.period > waves.period) else waves

    def _free(self, closure: Window, free: Window) -> Window:
        """Narrow the time about a closure to where no samples are missing."""
        gaps = self.record.gaps
        return Window(
            max([free.start] + [gap.end for gap in gaps if gap.end <= closure.start]),
            min(
                [free.end, closure.end + LONGEST_CLOSURE]
                + [gap.start for gap in gaps if gap.start >= closure.end]
            ),
        )

    def _bridged(self, window: Window) -> float:
        """Return by how much the bridges across holes may be off in a window [Pa·s]."""
        if not any(each.holes.size for each in self.record.sensors):
            return 0.0
        signals = Signals.of(self.record, window, round(window.duration / self.trace.step)).each
        return _BRIDGE_OFF * max(abs(s.share) * float(s.doubt.max()) * s.trace.step for s in signals)

    def _edges(self, closure: Window) -> list[float]:
        gate, near = self.record.gate, closure.part(*_SWITCH)
        times = edges(gate) if gate and gate.is_switch else np.zeros(0)
        return times[slice(*np.searchsorted(times, near))].tolist()

    def lead_in(self, pulse: Pulse, free: Window, margin: float) -> Window:
        """Return what fixes the friction best: longer if the flow swings, shorter after a manoeuvre."""
        end = free.end - min(margin + 2 * self.trace.step, _MOST_MARGIN * free.duration)
        usual, longest = max(LEAD_IN, pulse.window.duration), min(end - free.start, _LONGEST_LEAD_IN)
        if longest < _FEWEST_STEPS * self.trace.step:
            return Window(free.start, end)
        lengths = sorted({min(longest, usual * factor) for factor in _LENGTHS}, reverse=True)
        tried = [LeadIn(self.trace, Window(end - length, end), pulse.impulse) for length in lengths]
        if tried[0].swing < _CALM_SWING:
            return Window(end - min(usual, longest), end)
        # What the flow does unexplained is taken for friction, in inverse proportion to the time.
        return min(tried, key=lambda each: (each.unexplained + _CALM) / each.window.duration).window

    def _ended(
        self, tail: Tail, lead_in: Window, start: float, water: StillWater, moved: Stroke | None
    ) -> Windows:
        """Return the windows of the reading in which the water is still in this stretch."""
        period, still = tail.waves.period if tail.waves else None, water.window
        end = self._stop(tail, still, min(water.since, still.start), period)
        # The gate may know of a last stage that is lost in the noise.
        later = [moved.rests] if moved and moved.moves_in(Window(end, still.end)) else []
        latest = min(still.part(0, _GATE_TAKES).end, still.end - _GATE_LEAVES)
        end = max([end] + [t for t in later + self._edges(Window(start, end)) if t < latest])
        first = max(end, still.start)
        first += _MARGIN * min(tail.pulse.window.duration, still.end - first)
        last = min(still.end, first + max(_CLOSURES * (end - start), _WAVES * (period or 0.0), _SECONDS))
        return Windows(lead_in, Window(start, end), Window(first, max(first, last)), by_hand=())

    def _stop(self, tail: Tail, still: Window, since: float, period: float | None) -> float:
        """Return when the flow first reaches what it averages to in the still water."""
        pulse = tail.pulse
        part = self.trace.cut(Window(pulse.window.middle, still.end))
        weights = still_weights(part, still, period)
        area = np.cumsum(part.values - weights @ part.values) * part.step
        early = pulse.window.middle if since <= tail.window.start + tail.width else since - 2 * tail.width
        reached = (area >= weights @ area - _STOPPED * pulse.impulse) & (part.time >= early)
        return min(float(part.time[reached.argmax()]), still.start + tail.width, still.middle)
