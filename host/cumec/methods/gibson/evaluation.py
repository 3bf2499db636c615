"""One closure, integrated, and what the run itself tells of its errors."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cumec.methods.gibson.damped_tail import jump_in_tail
from cumec.methods.gibson.delay import Delay, measured_delay
from cumec.methods.gibson.friction import Friction
from cumec.methods.gibson.gate import Stroke, stroke
from cumec.methods.gibson.integration import Solution, Weights, integrate
from cumec.methods.gibson.jumps import Jump, zero_jump
from cumec.methods.gibson.lead_in import LeadIn
from cumec.methods.gibson.noise import low_spectrum, noise_floor
from cumec.methods.gibson.record import Record
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.signals import Signals
from cumec.methods.gibson.trace import Floats, Trace, Window, hann
from cumec.methods.gibson.waves import (
    Waves,
    after_waves,
    audible,
    shortest_period,
    still_weights,
    whole_periods,
)
from cumec.methods.gibson.windows import Windows

MOST_STEPS = 20_000

# A part of a window is this share of it.
_PART = 0.7
# A part needs so many after-waves to cancel them. With fewer, what is left of them would pass for drift.
_CANCELLING = 2.001
# What the weights leave of so few after-waves with overtones, as a share of their amplitude. Of more waves
# they leave less, by the third power.
_FEW_WAVES, _WAVES_LEFT = 3, 0.004
# Below this share of the flow, a pulse's tail is the transmitter's and not the gate's.
_TAIL = 0.01
# A transmitter's tail takes equally long for each fall by e. A gate's end, with its waves averaged away,
# takes less than this share of the time before.
_KEEPS_PACE = 0.8
# With no waves to average, an even stroke takes 1/e of it.
_SLOWS_DOWN = 0.5
# The waves are averaged away over whole periods that last about so long [s] or half the damping, or over one.
_SMOOTHING = 0.5
# A jump of the zero is sought once the flow has fallen to this share. A false reading may count as much.
_NEARLY_STOPPED = 0.3
# A valve that shuts within this share of a period rings. No step is over in this share of the damping.
_OF_A_PERIOD, _OF_THE_DAMPING = 1 / 8, 1 / 4
# Waves of this share of the pulse show that a valve would be heard, however slow the sampling.
_LOUD = 0.05
# A jump that moves the result by less than this [%] lies at the windows' very end.
_NEGLIGIBLE = 0.02


def evaluate(
    record: Record, section: Section, windows: Windows, friction: Friction, zero: float | None
) -> "Evaluation":
    """Integrate a closure. `zero` is along the flow [Pa], and None takes it from the still water."""
    signals = Signals.of(record, windows.span, MOST_STEPS)
    free, waves = after_waves(signals.difference, section, windows)
    signals = signals.mended(free, waves.period) if waves else signals
    if waves and not audible(signals.difference, waves, windows):
        waves = None
    delay = measured_delay(record, windows.closure, waves)
    signals = signals.in_step(delay.seconds) if delay and delay.significant else signals
    trace = signals.difference.scaled(section.sign)
    still = still_weights(trace, windows.after_waves, waves.period if waves else None)
    # The lead-in is judged against the impulse, and the roughest idea of that will do.
    level = (trace.level(windows.lead_in) + 2 * float(still @ trace.values)) / 3
    impulse = abs(trace.mean(windows.closure) - level) * windows.closure.duration
    lead_in = LeadIn(trace, windows.lead_in, max(impulse, 1e-9))
    weights = Weights(lead_in.weights(trace.time), hann(trace.time, windows.lead_in), still)
    solution = integrate(trace, section, windows, friction, zero, weights=weights)
    run = Evaluation(record, signals, solution, lead_in, waves, delay)
    if not (jump := _jump(run)):
        return run
    if jump.sure:
        solution = integrate(jump.taken_from(trace), section, windows, friction, zero, weights=weights)
    return replace(run, solution=solution, jump=jump)


def _jump(run: "Evaluation") -> Jump | None:
    """Return a jump of the zero that the windows hold, as one that came too soon for the search to see."""
    solution, trace, after = run.solution, run.solution.trace, run.solution.windows.after_waves
    quickest = max(
        _OF_A_PERIOD * (run.period or shortest_period(solution.section)),
        _OF_THE_DAMPING * run.damping,
        2 * trace.step if run.waves and run.waves.amplitude > _LOUD * run.height else 0.0,
    )
    if not run.waves and np.abs(trace.earlier(quickest).values - trace.values).max() > run.height / 2:
        return None  # the pulse itself is as sudden, and does not ring either
    first = min(run.falls_to(_NEARLY_STOPPED), after.start)
    jump = zero_jump(
        trace, Window(first, after.end), run.height, run.period or 0.0, quickest, stopped=after.start
    )
    if not (jump or solution.section.through_flow):  # other units draw the pulse out too, and not evenly
        jump = jump_in_tail(run.smooth, run.width, run.height)
    return jump if jump and abs(run.per_step(jump.time) * jump.size) > _NEGLIGIBLE else None


def beyond(seen: float, *explained: float) -> float:
    """Return the part of a finding that some independent causes do not explain."""
    return math.sqrt(max(0.0, seen**2 - sum(each**2 for each in explained)))


@dataclass(frozen=True)
class Evaluation:
    """A solution with its evidence. An error is stated as its effect on the discharge, in percent."""

    record: Record
    signals: Signals
    solution: Solution
    lead_in: LeadIn
    waves: Waves | None
    delay: Delay | None
    jump: Jump | None = None
    """Of the zero, within the windows. If it is sure, the solution is rid of it."""

    @property
    def period(self) -> float | None:
        return self.waves.period if self.waves else None

    @cached_property
    def net(self) -> Trace:
        """The pressure above the friction line [Pa]."""
        return replace(self.solution.trace, values=self.solution.trace.values - self.solution.baseline)

    @cached_property
    def height(self) -> float:
        """The pulse's height, as the mean over the fastest tenth of the closure [Pa]."""
        closure = self.solution.windows.closure
        return max(float(self.net.blocks(closure, 10).max()), self.solution.impulse / closure.duration)

    @cached_property
    def flow_left(self) -> Trace:
        """The share of the discharge that is not yet stopped."""
        solution = self.solution
        return replace(
            solution.trace, values=(solution.flow - solution.section.final_flow) / solution.discharge
        )

    def falls_to(self, share: float) -> float:
        """Return when less than a share of the discharge is first left [s]."""
        return float(self.flow_left.time[np.argmax(self.flow_left.values < share)])

    @cached_property
    def damping(self) -> float:
        """The transmitter's time constant as stated, or else that with which the flow seems to stop [s].

        A slow last stage makes a tail too, and so does averaging the waves away. So only one that keeps its
        pace counts.
        """
        if stated := max(each.damping for each in self.record.sensors):
            return stated
        left = self.flow_left.smoothed(self.period) if self.period else self.flow_left
        shares = (_TAIL * math.e, _TAIL, _TAIL / math.e)
        earlier, later = np.diff([np.argmax(left.values < share) for share in shares]).clip(0) * left.step
        return float(min(earlier, later) * (later > (_KEEPS_PACE if self.waves else _SLOWS_DOWN) * earlier))

    @property
    def width(self) -> float:
        """Of the running mean that takes the waves and the noise away [s]."""
        return whole_periods(max(_SMOOTHING, self.damping / 2), self.period)

    @cached_property
    def smooth_flow(self) -> Trace:
        """The share that is not yet stopped, from the closure on and without the waves."""
        windows = self.solution.windows
        since = self.flow_left.cut(Window(windows.closure.start, windows.after_waves.end))
        return since.smoothed(self.width)

    @cached_property
    def smooth(self) -> Trace:
        """The pressure that stops it [Pa]."""
        flow = self.smooth_flow
        slope = np.gradient(flow.values, flow.step) if flow.values.size > 1 else np.zeros(1)
        return replace(flow, values=-slope * self.solution.impulse)

    @cached_property
    def stroke(self) -> Stroke | None:
        windows = self.solution.windows
        return stroke(self.record.gate, windows.closure, windows.after_waves.end)

    @cached_property
    def scatter(self) -> float:
        """The standard deviation of one step from slow noise [Pa]. Waves and hum do not count."""
        windows = self.solution.windows
        flowing, still = (
            low_spectrum(self.net.within(each)) for each in (windows.lead_in, windows.after_waves)
        )
        # Turbulence adds to the sensors' own noise. A rope's skirts seem to, but they fall away towards the
        # lowest lines, and only those weigh in the integral.
        lowest = np.average(flowing, weights=np.arange(1.0, flowing.size + 1) ** -4)
        return math.sqrt(min(noise_floor(flowing), max(float(lowest), noise_floor(still))))

    def scatter_over(self, seconds: float) -> float:
        """The standard deviation of a mean over so long [Pa]."""
        return self.scatter * math.sqrt(self.net.step / seconds)

    @cached_property
    def noise(self) -> float:
        """One standard deviation, from the noise."""
        return 100 * self.scatter * float(np.linalg.norm(self.solution.influence))

    @cached_property
    def _still_parts(self) -> tuple[Floats, Floats]:
        """The weights of an early and of a late part of the after-waves."""
        after = self.solution.windows.after_waves
        length = min(max(_PART * after.duration, 2.2 * (self.period or 0)), 0.9 * after.duration)
        if length < (cancelling := _CANCELLING * (self.period or 0)) < after.duration:
            length = cancelling
        parts = Window(after.start, after.start + length), Window(after.end - length, after.end)
        early, late = (still_weights(self.net, part, self.period) for part in parts)
        return early, late

    @cached_property
    def windows(self) -> float:
        """The most that the result moves when a part of the lead-in or of the after-waves is used."""
        solution, time = self.solution, self.net.time
        lead, window = solution.weights.lead_in, self.lead_in.window
        if self.lead_in.hunting_period:
            # A part of a slow swing says little, so the fit is set against the plain mean, for half of its
            # worth.
            moved = [
                solution.again(weights=solution.weights._replace(lead_in=(lead + hann(time, window)) / 2))
            ]
        else:
            others = [hann(time, window.part(*part)) for part in ((0, _PART), (1 - _PART, 1))]
            per_pascal = solution.effect(time < window.end)
            moved = [per_pascal * float((other - lead) @ self.net.values) for other in others]
        moved += [solution.again(weights=solution.weights._replace(still=each)) for each in self._still_parts]
        return max(map(abs, moved))

    @property
    def unsteadiness(self) -> float:
        """How far the discharge strays in the lead-in, from peak to peak."""
        return 100 * self.lead_in.swing * self.lead_in.impulse / self.solution.impulse

    @cached_property
    def per_drift(self) -> float:
        """Of a zero that drifts by 1 Pa/s."""
        return abs(self.solution.effect(self.net.time - self.net.start))

    def per_step(self, time: float) -> float:
        """Of a zero that rises by 1 Pa at a time."""
        return self.solution.effect(self.net.time > time)

    @cached_property
    def per_jump(self) -> float:
        """Of a zero that jumps by 1 Pa at the worst moment, which is the closure's start or its end."""
        return max(abs(self.per_step(each)) for each in self.solution.windows.closure)

    @cached_property
    def slope(self) -> tuple[float, float]:
        """Of the still water's slope, had it lasted the whole run, and of what its noise may make."""
        change = self._still_parts[1] - self._still_parts[0]
        noise = 2 * self.scatter * float(np.linalg.norm(change))
        if self.waves:
            cycles = self.solution.windows.after_waves.duration / self.waves.period
            noise = math.hypot(noise, _WAVES_LEFT * self.waves.amplitude * min(1, (_FEW_WAVES / cycles) ** 3))
        per_pascal = self.per_drift / max(float(change @ self.net.time), self.net.step)
        return abs(float(change @ self.net.values)) * per_pascal, noise * per_pascal

    @property
    def drift(self) -> float:
        """Of the drift that the still water shows beyond its noise."""
        return beyond(*self.slope)

    @cached_property
    def bridged(self) -> float:
        """One standard deviation for the samples that are missing or wild."""
        influence = self.solution.influence
        return 100 * math.hypot(
            *(s.share * float(np.linalg.norm(s.doubt * influence)) for s in self.signals.each)
        )

    @cached_property
    def friction_share(self) -> float:
        """The part of the integral that lies between the friction line and the still water, as a fraction."""
        solution = self.solution
        friction = solution.zero - solution.baseline - solution.section.dynamic * solution.flow**2
        friction = friction - solution.weights.still @ friction
        return (
            abs(float(friction[self.net.indices(solution.windows.closure)].sum()))
            * self.net.step
            / solution.impulse
        )

    @cached_property
    def per_acceleration(self) -> float:
        """Of a flow that grows by 1 % of itself in a second, since the lead-in takes that for friction."""
        before = self.net.time < self.solution.windows.lead_in.end
        return abs(self.solution.effect(before * self.solution.impulse / 100))

    @cached_property
    def per_flow_left(self) -> float:
        """Of 1 % of the discharge that flows on unknown. That bends the friction line too."""
        solution, section = self.solution, self.solution.section
        more = replace(section, leakage=(section.leakage or 0.0) + solution.discharge / 100)
        return abs(solution.again(section=more))

    def lag(self, seconds: float, *, upstream: bool = True) -> float:
        """Of the sensors of one side being late by so long."""
        own = [each for each in self.signals.each if (each.share < 0) == upstream]
        error = sum(each.share * (each.trace.earlier(-seconds).values - each.trace.values) for each in own)
        return abs(self.solution.effect(np.asarray(error))) if own else 0.0
