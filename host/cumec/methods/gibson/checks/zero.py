"""Checks on the zero, and on whether the windows explain the whole record."""

import math
from dataclasses import replace

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.checks.findings import OWN, Findings, blaming, budgeted, roughly
from cumec.methods.gibson.evaluation import Evaluation, beyond, evaluate
from cumec.methods.gibson.hum import aliased_mains, slow_wave_effect
from cumec.methods.gibson.search.pulses import SMOOTHEST
from cumec.methods.gibson.trace import Trace, Window
from cumec.methods.result import Criterion
from cumec.methods.uncertainty import Source

_EFFECT = f"{OWN}: the effect on the discharge."
# An effect on the discharge warns from the first of these [%], and fails from the second.
_NOTABLE, _TOO_LARGE = 0.3, 3.0
# A slow wave's likely effect is this share of the most that any of the waves which fit would have.
_LIKELY_WAVE = 0.7
# A slow wave that the noise hides in both windows may move the result by about this many times what the noise
# does, since it need not be small between them.
_HIDDEN_BY_NOISE = 3.0
# A zero that moves the result by more than this [%], or that hum may move, is not taken to drift evenly.
_WANDERS = 1.0
# Beyond this [%], what drifts is too often a slow stage or an opening, unless the gate is seen at rest.
_NOT_STILL = 1.5

ZERO_DRIFT = Criterion(
    "zero_drift",
    "at most",
    "%",
    warn=_NOTABLE,
    fail=_TOO_LARGE,
    effect="budgeted",
    origin=_EFFECT,
    remedy="Let the sensors warm up, bleed the tubing, and check that the gate and any relief valve had "
    "shut.",
)
WINDOW_CHOICE = Criterion(
    "window_choice",
    "at most",
    "%",
    warn=_NOTABLE,
    fail=_TOO_LARGE,
    effect="budgeted",
    origin=_EFFECT,
    remedy="Look at the plot, and repeat the run.",
)
WHOLE_RECORD = Criterion(
    "whole_record",
    "at most",
    "%",
    warn=0.2,
    fail=_TOO_LARGE,
    effect="budgeted",
    origin=f"{OWN}: how far another reading of the record differs.",
    remedy="Look at the plot, and decide it with `gibson.windows.after_waves`. The gate's opening or "
    "`gibson.zero` decides it too.",
)
ZERO_COMPARED = Criterion(
    "zero",
    "at most",
    "Pa",
    effect="budgeted",
    origin=f"{OWN}: the sensors' class, or 1 % of the pulse if that is more.",
    remedy="Look for air in the tubing, a wrong calibration, or a gate that did not close, and check "
    "`gibson.zero`.",
)
ZERO_USED = Criterion(
    "zero",
    "at most",
    "Pa",
    effect="budgeted",
    origin=f"{OWN}: what moves the discharge by 0.2 %, and by 1 %.",
    remedy="Remove `gibson.zero` or `gibson.use_zero`, so that cumec takes the zero from the still water.",
)
ZERO_READINGS = Criterion(
    "zero_readings",
    "at most",
    "%",
    warn=_NOTABLE,
    effect="budgeted",
    origin=_EFFECT,
    remedy="Let the sensors warm up, and bleed the tubing.",
)
SURFACE = Criterion(
    "free_surface",
    "at most",
    "%",
    warn=_NOTABLE,
    fail=_TOO_LARGE,
    effect="budgeted",
    origin=_EFFECT,
    remedy="Record the surface's level, and name its channel in `gibson.level`.",
)
MAINS_ALIAS = Criterion(
    "mains_alias",
    effect="budgeted",
    origin="The rate divides 50 or 60 Hz, or twice that.",
    remedy="Record at a rate such as 128 or 250 S/s, or filter the hum before the converter.",
)


def still_water_findings(run: Evaluation) -> Findings:
    """Judge whether the still water is still. The budget's "windows and zero" holds these effects."""
    windows = run.solution.windows
    after, moved = windows.after_waves, beyond(run.windows, 2 * run.noise)
    criterion = ZERO_DRIFT if run.stroke else replace(ZERO_DRIFT, fail=_NOT_STILL)
    drift = blaming(criterion, windows, "after_waves").judge(
        run.drift, "The zero drifts in the after-waves, enough to move the result by this much.", window=after
    )
    choice = blaming(WINDOW_CHOICE, windows, "lead_in", "after_waves").judge(
        moved, "The result moves with the choice of window.", window=after
    )
    yield from (drift, choice)
    seen = max(run.drift, moved)
    alias = "" if windows.by_hand else aliased_mains(run)
    unknown_surface = run.solution.section.free_surface and not run.record.surface
    wave = slow_wave_effect(run) if alias or unknown_surface else 0.0
    if alias and (wave > _NOTABLE or {drift.status, choice.status} != {"pass"}):
        yield MAINS_ALIAS.found("warn", f"{alias} That may be why the zero wanders.", window=after)
        yield roughly("wandering zero", max(seen, _LIKELY_WAVE * wave))
    elif seen > _WANDERS:
        yield roughly("wandering zero", seen)
    if aliased_mains(run):
        yield Source("aliased hum", _HIDDEN_BY_NOISE * run.noise, "random")
    if unknown_surface:
        yield from _surface(run, _LIKELY_WAVE * wave)


def _slope(trace: Trace, window: Window) -> float:
    """Return how fast the level changes in a window [Pa/s]."""
    return (trace.level(window.part(0.3, 1)) - trace.level(window.part(0, 0.7))) / (0.3 * window.duration)


def _surface(run: Evaluation, wave: float) -> Findings:
    """Look for a seiche, which bends the zero's course. `wave` is a fitted slow wave's effect [%]."""
    net, windows = run.net, run.solution.windows
    slopes = [_slope(net, each) for each in (windows.lead_in, windows.after_waves)]
    bend = (slopes[1] - slopes[0]) / (windows.after_waves.middle - windows.lead_in.middle)
    effect = abs(run.solution.effect(bend / 2 * (net.time - windows.closure.middle) ** 2))
    effect = beyond(max(effect, wave, run.unsteadiness, run.drift, run.windows), 3 * run.noise)
    check = SURFACE.judge(effect, "The free surface seems to move, as in a seiche.", window=windows.span)
    yield from budgeted(check, "free surface", effect)


def rival_findings(run: Evaluation) -> Findings:
    """Set the result against the other reading of the record, if there is one."""
    solution, windows = run.solution, run.solution.windows
    if not (rival := windows.rival):
        return
    try:
        zero = solution.zero if solution.zero_given else None
        other = evaluate(run.record, solution.section, rival, solution.friction, zero)
    except CumecError:
        return
    by_hand = bool(windows.by_hand) and not rival.by_hand and _inside(windows.after_waves, rival.closure)
    change = 100 * (other.solution.discharge / solution.discharge - 1)
    if windows.by_hand and not (by_hand or _inside(windows.lead_in, rival.closure) or rival.rival):
        change = beyond(
            change, 3 * run.noise, 3 * other.noise, run.unsteadiness, other.unsteadiness, 2 * other.windows
        )
    reading = f"With the still water from {rival.after_waves}, Q is {other.solution.discharge:.5g} m³/s."
    if (windows.by_hand and "after_waves" in windows.by_hand) or by_hand:
        finding = (
            f"The record shows water that is still flowing, or a zero that has moved, in a window. {reading}"
        )
    else:
        finding = f"The record cannot tell a slow last stage of the closure from a zero that jumps. {reading}"
    criterion = blaming(WHOLE_RECORD, windows, *windows.by_hand)
    check = criterion.judge(abs(change), finding, window=rival.after_waves)
    yield from budgeted(check, "another reading", change * 2 / 3)


def _inside(window: Window, closure: Window) -> bool:
    return closure.start < window.middle < closure.end


def zero_findings(run: Evaluation, expected: float | None, readings: tuple[float, float] | None) -> Findings:
    """Compare the still water with the zero that is expected or used, and two readings of it [Pa]."""
    solution = run.solution
    if readings:
        # The change may have come at any time, also in this run.
        effect = abs(readings[1] - readings[0]) * run.per_jump
        yield ZERO_READINGS.judge(
            effect, "The zero changed during the test, enough to move the result by this much."
        )
        yield Source("zero readings", effect / math.sqrt(3))
    if expected is None:
        return
    still, window = solution.weights.still, solution.windows.after_waves
    offset = float(still @ run.net.values) + solution.zero - expected
    if solution.zero_given:
        per_pascal = abs(solution.effect(np.ones_like(solution.flow)))
        criterion = replace(ZERO_USED, warn=0.2 / per_pascal, fail=1 / per_pascal)
        check = criterion.judge(
            abs(offset), "The still water does not read the zero that was given.", window=window
        )
        yield from budgeted(check, "zero", offset * per_pascal)
        return
    allowed = sum(
        abs(share * (sensor.range[1] - sensor.range[0])) * sensor.accuracy_percent / 100
        for sensor, share in run.record.shares
        if sensor.range and sensor.accuracy_percent
    )
    criterion = blaming(
        replace(ZERO_COMPARED, warn=max(allowed, 0.01 * run.height)), solution.windows, "after_waves"
    )
    finding = "The still water does not read the site's zero. That does harm only if it moved during the run."
    check = criterion.judge(abs(offset), finding, window=window)
    yield from budgeted(check, "zero", _hidden_jump(run, offset) * run.per_jump / 2)


def _hidden_jump(run: Evaluation, offset: float) -> float:
    """Return how much of an offset [Pa] can have come during the closure, and be taken for friction."""
    solution, section = run.solution, run.solution.section
    per_factor = section.resistance * solution.first_flow**2
    room = (
        solution.loss - SMOOTHEST * per_factor
        if offset > 0
        else section.usual_friction_factor * per_factor - solution.loss
    )
    return min(abs(offset), max(room, 0.0))
