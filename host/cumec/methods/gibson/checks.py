"""Whether one closure can be trusted."""

from dataclasses import dataclass, replace

import numpy as np

from cumec.methods.gibson.bends import tap_checks
from cumec.methods.gibson.budget import Errors
from cumec.methods.gibson.faults import flat_top
from cumec.methods.gibson.friction import Losses
from cumec.methods.gibson.gate import stroke
from cumec.methods.gibson.integration import Solution
from cumec.methods.result import Check

STEADY_PERCENT = 0.5
LEAD_IN_SECONDS = 5.0
AFTER_WAVE_PERIODS = 5.0
AFTER_WAVES_PER_CLOSURE = 0.7

_USUAL_WAVE_SPEED = 1000.0
_SMOOTHEST = 0.003
_DOUBT = "Check the segments, the sensors' units, that the gate closed fully, and that no zero jumped."


@dataclass(frozen=True)
class Limits:
    """Commonly quoted limits, which were not checked against the text of the test codes."""

    length: float = 10.0
    length_velocity: float = 50.0
    leakage_percent: float = 5.0


def after_waves_needed(closure: float, period: float | None) -> float:
    """Return how long the still water must be recorded [s]."""
    return max(AFTER_WAVE_PERIODS * (period or 0.0), AFTER_WAVES_PER_CLOSURE * closure)


def closure_check(round_trips: float) -> Check:
    """Judge the closure's time, counted in round trips of the wave."""
    advice = (
        "The closure is too fast beside the wave's round trip, or a surge tank lies inside the section. "
        "Close more slowly, and keep both taps below the tank."
    )
    return Check.at_least("closure_time", round_trips, "round trips", warn=4.0, fail=1.5, advice=advice)


def length_checks(length: float, length_velocity: float, limits: Limits) -> list[Check]:
    """Judge the section's length [m], and its product with the velocity [m²/s]."""
    short = "The section is short. Move the taps further apart if you can."
    weak = "Length times velocity is low, so the signal is weak. Move the taps further apart."
    return [
        Check.at_least("length", length, "m", warn=limits.length, advice=short),
        Check.at_least("length_velocity", length_velocity, "m²/s", warn=limits.length_velocity, advice=weak),
    ]


def _pause_check(solution: Solution) -> Check:
    shares = solution.flow[solution.trace.indices(solution.windows.closure)] / solution.discharge
    dwell = np.histogram(shares, np.linspace(0.06, 0.9, 22))[0].max() / shares.size
    advice = (
        "The flow stands still for this much of the closure, so its stages were added up. Look at the plot, "
        "and close in one stroke."
    )
    return Check.at_most("closure_pause", 100 * dwell, "%", warn=25.0, advice=advice)


def run_checks(errors: Errors) -> list[Check]:
    """Judge the course of the run."""
    solution, period = errors.solution, errors.period
    windows, section = solution.windows, solution.section
    closing = windows.closure.duration
    needed = after_waves_needed(closing, period)
    return [
        Check.at_most(
            "steady_lead_in",
            errors.unsteadiness,
            "%",
            warn=STEADY_PERCENT,
            fail=4 * STEADY_PERCENT,
            advice="The flow was not steady before the closure. Hold the gate still for longer.",
        ),
        Check.at_least(
            "lead_in_length",
            windows.lead_in.duration,
            "s",
            warn=LEAD_IN_SECONDS,
            fail=1.0,
            advice="The lead-in is too short to fix the friction. Start the record earlier.",
        ),
        closure_check(closing / (period / 2 if period else 2 * section.length / _USUAL_WAVE_SPEED)),
        _pause_check(solution),
        Check.at_least(
            "after_waves",
            windows.after_waves.duration,
            "s",
            warn=0.999 * needed,
            # With no waves to show that the gate has closed, a slow last stage would pass for still water.
            fail=needed / 2 if period else 0.999 * needed,
            advice="The after-waves are cut off too soon to fix the zero. Keep the gate closed and record "
            "for longer.",
        ),
        Check.at_least(
            "sample_rate",
            round(1 / max(sensor.step for sensor in errors.record.sensors), 6),
            "Hz",
            warn=max(50.0, 10 / (period or np.inf)),
            fail=max(5.0, 30 / closing),
            advice="There are too few samples to follow the closure and its waves. Record at 100 Hz or more.",
        ),
        Check.at_most(
            "zero_drift",
            errors.drift,
            "%",
            warn=0.3,
            fail=1.0,
            advice="The zero drifts in the still water, enough to move the result by this much. Let the "
            "sensors warm up, bleed the tubing, and check that the gate stayed closed.",
        ),
        Check.at_most(
            "window_choice",
            errors.windows,
            "%",
            warn=0.3,
            fail=1.0,
            advice="The result moves with the choice of window. Look at the plot, and repeat the run.",
        ),
    ]


def section_checks(errors: Errors, limits: Limits) -> list[Check]:
    """Judge the measuring section, and whether the site's description fits what was measured."""
    solution, section = errors.solution, errors.solution.section
    checks = [
        *length_checks(section.length, solution.discharge * section.factor, limits),
        Check.at_most(
            "leakage",
            100 * (section.leakage or 0.0) / solution.discharge,
            "%",
            warn=limits.leakage_percent,
            advice="The leakage is a large part of the result. Measure it well, or close a tighter valve.",
        ),
        Check.at_most(
            "velocity",
            solution.discharge / min(section.end_areas),
            "m/s",
            warn=15.0,
            fail=30.0,
            advice=f"No penstock runs this fast. {_DOUBT}",
        ),
        _friction_check(solution),
        Check.at_most(
            "friction_share",
            100 * errors.friction_share,
            "%",
            warn=25.0,
            advice="Much of the result rests on the friction law. Close faster.",
        ),
    ]
    if section.free_surface and errors.period:
        advice = (
            "The waves are too slow for a pipe of this length. A surge tank lies inside the section, or the "
            "segments do not reach the free surface. Correct them, or add an upstream sensor."
        )
        speed = 4 * section.length / errors.period
        checks.append(Check.at_least("wave_speed", speed, "m/s", warn=700.0, fail=300.0, advice=advice))
    return checks


def _friction_check(solution: Solution) -> Check:
    """Judge the loss. It is the step from the lead-in to the zero, so it shows a zero that is not one."""
    section = solution.section
    factor = Losses(section, solution.friction).mean_factor(solution.discharge, solution.loss)
    if factor < _SMOOTHEST:
        advice, worst = f"The loss is less than a smooth pipe's. {_DOUBT}", -1.5 / section.slenderness
        return Check.at_least("friction_factor", factor, warn=_SMOOTHEST, fail=worst, advice=advice)
    usual, advice = section.usual_friction_factor, f"The loss is very high. {_DOUBT}"
    return Check.at_most("friction_factor", factor, warn=usual, fail=2.5 * usual, advice=advice)


def signal_checks(errors: Errors, expected_zero: float | None) -> list[Check]:
    """Judge the sensors. A check stands here only when there is something to judge."""
    solution, checks = errors.solution, []
    if expected_zero is not None:
        still = solution.windows.after_waves
        net = replace(solution.trace, values=solution.trace.values - solution.baseline + solution.zero)
        checks.append(_zero_check(errors, abs(net.level(still) - expected_zero)))
    if errors.clock_error:
        # The error at which the result would move by 0.1 %, and never more than 1 % of the closure.
        closing = solution.windows.closure.duration
        limit = min(0.1 * errors.clock_error / max(errors.clocks, 1e-12), 0.01 * closing)
        advice = "The loggers' clocks may differ by this much. Join them with the sync wire."
        checks.append(
            Check.at_most("clock_error", errors.clock_error, "s", warn=limit, fail=5 * limit, advice=advice)
        )
    if errors.spikes:
        advice = "Wild single samples move the result by this much. Check the wiring and its shield."
        checks.append(Check.at_most("spikes", errors.spikes, "%", warn=0.05, fail=0.5, advice=advice))
    return checks + _head_checks(errors) + _range_checks(errors) + _gate_checks(errors) + _tap_checks(errors)


def _head_checks(errors: Errors) -> list[Check]:
    """Look for a slow surge. The difference takes its even acceleration for friction; the head shows it."""
    record, windows = errors.record, errors.solution.windows
    if not (record.upstream or errors.solution.section.free_surface):
        return []
    head = replace(errors.solution.trace, values=errors.signal(record.downstream[0]))
    early, late = head.level(windows.lead_in.part(0, 0.6)), head.level(windows.lead_in.part(0.4, 1))
    # The flow follows the root of the head. A sensor's offset may hide the head, but not the closure's rise.
    scale = max(abs(late), 5 * abs(head.level(windows.closure) - late))
    rate = abs(late - early) / (0.4 * windows.lead_in.duration) / (2 * scale)
    advice = "The head was still changing before the closure, and so was the flow. Let the surge die down."
    effect = 100 * rate * windows.closure.duration / 2
    return [Check.at_most("steady_head", effect, "%", warn=0.2, fail=1.0, advice=advice)]


def _range_checks(errors: Errors) -> list[Check]:
    """Look for the saturation that is too soft to prove."""
    windows, sensors = errors.solution.windows, errors.record.sensors
    flat, name = max((flat_top(each, windows.lead_in, windows.closure), each.name) for each in sensors)
    advice = (
        f'"{name}" stays flat at its peak for this much of the closure. Make sure that it is not clipped.'
    )
    checks = [Check.at_most("flat_top", 100 * flat, "%", warn=20.0, advice=advice)]
    reaches = [
        (
            100
            * float(np.abs(each.within(windows.span) - np.mean(each.range)).max() / np.ptp(each.range) + 0.5),
            each.name,
        )
        for each in sensors
        if each.range
    ]
    if reaches:
        reach, name = max(reaches)
        advice = f'"{name}" goes beyond its range, where it may be clipped. Use a wider range.'
        checks.append(Check.at_most("sensor_range", reach, "%", warn=100.0, fail=102.0, advice=advice))
    return checks


def _zero_check(errors: Errors, difference: float) -> Check:
    solution = errors.solution
    height = solution.section.inertia * solution.discharge / solution.windows.closure.duration
    if solution.zero_given:
        per_pascal = abs(solution.effect(np.ones_like(solution.flow)))
        advice = "The still water does not read the zero that was given. Let cumec take the zero from it."
        return Check.at_most(
            "zero", difference, "Pa", warn=0.2 / per_pascal, fail=1 / per_pascal, advice=advice
        )
    allowed = sum(
        abs(share * (sensor.range[1] - sensor.range[0])) * sensor.accuracy_percent / 100
        for sensor, share in errors.record.shares
        if sensor.range and sensor.accuracy_percent
    )
    advice = (
        "The still water does not read the site's zero. A constant offset does no harm, but look for air "
        "in the tubing, a wrong calibration, or a gate that did not close."
    )
    return Check.at_most("zero", difference, "Pa", warn=max(allowed, 0.01 * height), advice=advice)


def _gate_checks(errors: Errors) -> list[Check]:
    if errors.record.gate is None:
        return []
    moved = stroke(errors.record.gate, errors.solution.windows.closure)
    if moved is None or moved.travel > 0:
        advice = "The gate signal shows no closure here, so the pressure alone set the windows. Check it."
        return [Check("gate", "warn", None, None, advice=advice)]
    if moved.next_edge < errors.solution.windows.after_waves.end:
        advice = (
            f"The gate's switch changes at {moved.next_edge:.1f} s, among the after-waves. If the gate only "
            "closed then, give the closure's window."
        )
        return [Check("gate", "warn", None, None, advice=advice)]
    if moved.left_open is None:
        return [Check("gate", "pass", None, None)]
    advice = "The gate stayed partly open, so only a part of the flow was stopped. Close it fully."
    return [Check.at_most("gate", 100 * max(moved.left_open, 0), "% open", warn=2.0, fail=5.0, advice=advice)]


def _tap_checks(errors: Errors) -> list[Check]:
    """Compare the sensors of one section, each against its own reading in still water."""
    solution, checks = errors.solution, []
    sides = {"upstream_": errors.record.upstream, "downstream_": errors.record.downstream}
    for (prefix, sensors), area in zip(sides.items(), solution.section.end_areas, strict=True):
        if len(sensors) > 1:
            traces = [replace(solution.trace, values=errors.signal(sensor)) for sensor in sensors]
            flowing = [
                t.level(solution.windows.lead_in) - t.level(solution.windows.after_waves) for t in traces
            ]
            checks += tap_checks(flowing, solution.discharge / area, solution.section.density, prefix=prefix)
    return checks
