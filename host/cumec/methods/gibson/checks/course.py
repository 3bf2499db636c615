"""Checks on the course of a run: its lead-in, its closure, and the length of its still water."""

import math
from dataclasses import replace

import numpy as np

from cumec.methods.gibson.checks.findings import OWN, Findings, blaming, budgeted, roughly
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.trace import Trace, Window
from cumec.methods.gibson.waves import USUAL_WAVE_SPEED
from cumec.methods.result import Check, Criterion

STEADY_PERCENT = 0.5
LEAD_IN_SECONDS = 5.0
AFTER_WAVE_PERIODS = 5.0
AFTER_WAVES_PER_CLOSURE = 0.7

# A longer closure than this [s] needs no more still water. Its noise and drift are in the budget.
_LONG_CLOSURE = 20.0
# A governor that hunts by 0.5 % in 20 s changes the flow this fast [% a second, r.m.s.].
_HUNTING = 0.1
# A lead-in must hold this many of its swings.
_WHOLE_SWINGS = 1.5
# Of fewer, the mean slope that is taken for friction is likely this many times the swing that shows.
_UNSEEN_SLOPE = 4.5
# The standard uncertainty from unsteady friction at four round trips [%]. It grows with the deceleration.
_UNSTEADY_FRICTION = 0.15

STEADY_LEAD_IN = Criterion(
    "steady_lead_in",
    "at most",
    "%",
    warn=STEADY_PERCENT,
    fail=4 * STEADY_PERCENT,
    effect="budgeted",
    origin=f"{OWN}: a governor hunts by up to ± 0.5 %.",
    remedy="Hold the gate still for longer.",
)
STEADY_HEAD = Criterion(
    "steady_head",
    "at most",
    "%",
    warn=0.2,
    fail=1.0,
    effect="budgeted",
    origin=f"{OWN}: the effect on the discharge.",
    remedy="Let the surge die down, and hold the gate still.",
)
LEAD_IN_LENGTH = Criterion(
    "lead_in_length",
    "at least",
    "s",
    warn=LEAD_IN_SECONDS,
    fail=1.0,
    effect="budgeted",
    origin=f"{OWN}: a shorter one takes the governor's hunting for friction.",
    remedy="Start the record earlier.",
)
CLOSURE_TIME = Criterion(
    "closure_time",
    "at least",
    "round trips",
    warn=4.0,
    fail=1.5,
    effect="budgeted",
    origin=f"{OWN}: the method needs several round trips of the wave.",
    remedy="Close more slowly, and keep both taps below the tank.",
)
CLOSURE_PAUSE = Criterion(
    "closure_pause",
    "at most",
    "%",
    warn=25.0,
    effect="corrected",
    origin=f"{OWN}: a closure in stages lasts longer, and gathers more of the zero's error.",
    remedy="Look at the plot, and close in one stroke.",
)
AFTER_WAVES = Criterion(
    "after_waves",
    "at least",
    "s",
    effect="budgeted",
    origin=f"{OWN}: five waves, and 0.7 of the closure up to 14 s. Half of that fails.",
    remedy="Keep the gate closed and record for longer.",
)


def after_waves_needed(closure: float, period: float | None) -> float:
    """Return how long the still water must be recorded, for a closure's time and the waves' period [s]."""
    return max(AFTER_WAVE_PERIODS * (period or 0.0), AFTER_WAVES_PER_CLOSURE * closure)


def closure_check(round_trips: float, criterion: Criterion = CLOSURE_TIME) -> Check:
    """Judge the closure's time, counted in round trips of the wave."""
    finding = "The closure is too fast beside the wave's round trip, or a surge tank lies inside the section."
    return criterion.judge(round_trips, finding)


def lead_in_findings(run: Evaluation) -> Findings:
    """Judge the flow before the closure."""
    windows, hunting = run.solution.windows, run.lead_in.hunting_period
    window, how = windows.lead_in, f": it swings every {hunting:.3g} s" if hunting else ""
    yield blaming(STEADY_LEAD_IN, windows, "lead_in").judge(
        run.unsteadiness, f"The flow is not steady in the lead-in{how}.", window=window
    )
    length = LEAD_IN_LENGTH
    if window.duration < _WHOLE_SWINGS * hunting if hunting else run.unsteadiness > STEADY_PERCENT:
        # So few swings do not fix the mean about which the pressure hunts.
        rate = _UNSEEN_SLOPE * run.unsteadiness / window.duration
        yield roughly("slow hunting", rate * run.per_acceleration, kind="random")
        # And a few seconds do not even show how far it swings.
        length = replace(length, fail=LEAD_IN_SECONDS)
    short = blaming(length, windows, "lead_in").judge(
        window.duration, "The lead-in is too short to fix the friction.", window=window
    )
    yield from budgeted(short, "short lead-in", _HUNTING * run.per_acceleration)
    if rates := _accelerations(run):
        effect, cause = max(rates)[0] * run.per_acceleration, max(rates)[1]
        finding = f"The {cause} was still changing in the lead-in, and so was the flow."
        check = blaming(STEADY_HEAD, windows, "lead_in").judge(effect, finding, window=window)
        yield from budgeted(check, "changing load", effect)


def _accelerations(run: Evaluation) -> list[tuple[float, str]]:
    """Return how fast the head and the gate say that the flow changed [% a second].

    The pressure difference cannot show it, since it takes an even acceleration for friction.
    """
    record, solution, windows, rates = run.record, run.solution, run.solution.windows, []
    time = solution.trace.time

    def slope(values: np.ndarray) -> float:
        return abs(float(solution.weights.lead_in @ np.gradient(values, solution.trace.step)))

    if record.upstream or solution.section.free_surface:
        head = run.signals.of_sensor(record.downstream[0])
        level = head.level(windows.lead_in)
        # The flow follows the root of the head. A sensor's offset may hide the head, but not the closure's
        # rise.
        scale = max(abs(level), 5 * abs(head.level(windows.closure) - level), 1.0)
        rates.append((100 * slope(head.values) / (2 * scale), "head"))
    if record.gate and (moved := run.stroke) and windows.lead_in.duration > LEAD_IN_SECONDS:
        gate = Trace.resampled(*record.gate.samples, Window(*solution.trace.span), time.size)
        rates.append((100 * slope(gate.values) / abs(moved.first - moved.last), "gate's opening"))
    return rates


def closure_findings(run: Evaluation) -> Findings:
    """Judge the closure's speed, and the still water's length."""
    solution, windows = run.solution, run.solution.windows
    round_trip = run.period / 2 if run.period else 2 * solution.section.length / USUAL_WAVE_SPEED
    trips = windows.closure.duration / round_trip
    yield from budgeted(
        replace(closure_check(trips, blaming(CLOSURE_TIME, windows, "closure")), window=windows.closure),
        "fast closure",
        _UNSTEADY_FRICTION * 4 / trips,
    )
    left = run.flow_left.within(windows.closure)
    dwell = np.histogram(left, np.linspace(0.06, 0.9, 85))[0].max() / left.size
    finding = "The flow stands still for this much of the closure, so its stages were added up."
    yield blaming(CLOSURE_PAUSE, windows, "closure").judge(100 * dwell, finding, window=windows.closure)
    yield from _after_waves(run)


def _after_waves(run: Evaluation) -> Findings:
    windows = run.solution.windows
    needed = 0.999 * after_waves_needed(min(windows.closure.duration, _LONG_CLOSURE), run.period)
    # With nothing to show that the gate has closed, a slow last stage would pass for still water.
    fail = needed / 2 if run.waves or run.stroke else needed
    # After a jump of the zero, the record goes on and shows that the water stays still.
    criterion = replace(AFTER_WAVES, warn=needed, fail=None if windows.zero_jump else fail)
    cause = "The zero jumps" if windows.zero_jump else "The after-waves are cut off"
    check = blaming(criterion, windows, "after_waves").judge(
        windows.after_waves.duration, f"{cause} too soon to fix the zero well.", window=windows.after_waves
    )
    yield check
    if check.status != "pass":
        # So short a window cannot tell a drift from noise, so all that its parts disagree by counts.
        yield roughly("short still water", math.hypot(run.windows, run.noise), kind="random")
