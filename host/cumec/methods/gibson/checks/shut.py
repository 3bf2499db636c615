"""Checks on whether the flow has really stopped: the gate's signal, and the after-waves."""

import math
from dataclasses import replace

import numpy as np

from cumec.methods.gibson.checks.findings import OWN, Findings, blaming, budgeted
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.gate import edges
from cumec.methods.gibson.ringing import (
    HIGHEST_DECREMENT,
    USUAL_DECREMENT,
    dies_soon,
    flow_that_damps,
    may_be_forced,
    slowest_wave,
    waves_are_missed,
)
from cumec.methods.result import Criterion
from cumec.methods.uncertainty import Source

# The decay of waves below this share of the pulse is blurred by the pulse's own tail.
_FAINT = 0.02
# The standard uncertainty [%] when the waves are missing: if something explains that, and if nothing does.
# A gate that is left a tenth open passes up to 15 % of the flow, which is 18 % of what is then measured.
_EXPLAINED, _UNEXPLAINED = 0.5, 9.0
# The first of a gate's opening passes this many times its share of the flow, since the head rises as friction
# ends, and a squeeze hides some of it.
_PASSES = 1.5
# A gate's signal may be late by this share of the after-waves.
_SETTLING = 0.15
# A decrement may be this many times what is measured.
_MISMEASURED = 1.5
# Waves vouch for a gate only if they are this many times the noise of one period.
_ABOVE_NOISE = 6.0
# A position signal is off by no more than this when the gate is closed [% of the opening].
_LARGEST_OFFSET = 15.0

GATE = Criterion(
    "gate",
    "at most",
    "% open",
    warn=0.5,
    fail=5.0,
    effect="budgeted",
    origin=f"{OWN}: the opening that is left, as far as the after-waves' decay allows it.",
    remedy="Close it fully. If it was closed, give what it then reads as `gibson.gate_closed`.",
)
GATE_SIGNAL = Criterion(
    "gate",
    effect="budgeted",
    origin="The pressure decides where the gate's signal differs from it.",
    remedy="Check the gate's signal.",
)
WAVES_MISSING = Criterion(
    "waves_present",
    effect="budgeted",
    origin=f"{OWN}: only a shut penstock rings.",
    remedy="Record the gate's opening, and turn the transmitter's damping off or give it as "
    "`gibson.damping`.",
)
WAVES_DECAY = Criterion(
    "waves_decay",
    "at most",
    "%",
    warn=0.5,
    effect="budgeted",
    origin=f"{OWN}: the flow that would explain a decrement above {USUAL_DECREMENT}, or above "
    f"{HIGHEST_DECREMENT} if the gate reads closed.",
    remedy="Check that the gate and any relief valve or bypass were shut, and `gibson.leakage`.",
)


def _effect(run: Evaluation, flow: float) -> float:
    """Return what a flow that is left does to the result, both in %. It bends the friction line too."""
    return flow * max(1.0, run.per_flow_left)


def _still_moving(run: Evaluation) -> float:
    """Return the share of its travel by which the gate closes among the after-waves."""
    return run.stroke.moves_in(run.solution.windows.after_waves.part(_SETTLING, 1)) if run.stroke else 0.0


def _left_open(run: Evaluation) -> float | None:
    """Return the share of its first opening that the gate's signal still shows in the after-waves [%]."""
    gate, moved = run.record.gate, run.stroke
    if not (gate and moved):
        return None
    moving = 100 * _still_moving(run)
    if gate.closed is None or abs(moved.first - gate.closed) < abs(moved.last - gate.closed):
        return moving or None
    return moving + 100 * max((moved.last - gate.closed) / (moved.first - gate.closed), 0.0)


def _allowed_by_waves(run: Evaluation) -> float:
    """Return the most flow [%] that the waves allow, where a gate's reading may be only its offset."""
    waves, gate, solution = run.waves, run.record.gate, run.solution
    if not (waves and gate) or gate.closed_reading is not None or _still_moving(run):
        return math.inf
    if solution.section.through_flow or waves.decrement > HIGHEST_DECREMENT or dies_soon(run):
        return math.inf
    if may_be_forced(run, waves) or waves.amplitude < _ABOVE_NOISE * run.scatter_over(waves.period):
        return math.inf
    return flow_that_damps(run, replace(waves, decrement=_MISMEASURED * max(waves.decrement, 0.0)))


def unproven_flow(run: Evaluation) -> float:
    """Return the most flow [%] that the after-waves allow, if nothing else shows the gate closed."""
    if not run.waves or _left_open(run) is not None:
        return 0.0
    if run.solution.section.through_flow or may_be_forced(run, run.waves):
        return math.inf
    return flow_that_damps(run, slowest_wave(run))


def shut_findings(run: Evaluation) -> Findings:
    """Judge whether more than the leakage flows in the after-waves."""
    window, left = run.solution.windows.after_waves, _left_open(run)
    gate, missing, decay = (
        blaming(each, run.solution.windows, "after_waves") for each in (GATE, WAVES_MISSING, WAVES_DECAY)
    )
    if left is not None:
        likely = min(left, _allowed_by_waves(run)) if left < _LARGEST_OFFSET else left
        finding = (
            "The gate's signal shows it partly open in the after-waves, so a part of the flow may not be "
            "stopped."
        )
        check = gate.judge(likely, finding, window=window)
        yield from budgeted(check, "gate left open", _effect(run, _PASSES * likely), rough=True)
    elif run.record.gate:
        yield from _gate_signal(run)
    closed = left is not None and left <= (GATE.warn or 0)
    shared = run.solution.section.through_flow > 0  # the other units' open gates damp the waves
    expected = waves_are_missed(run)
    if expected or not run.waves:
        explained = left is not None or shared or not expected
        finding = (
            "No after-waves show that the penstock is shut. A gate left ajar, or a damped transmitter, "
            "takes them away."
        )
        yield missing.found("warn", finding, window=window)
        yield Source("missing after-waves", _EXPLAINED if explained else _effect(run, _UNEXPLAINED))
    elif (left is None or closed) and not shared:
        usual = HIGHEST_DECREMENT if closed else USUAL_DECREMENT
        waves = run.waves if closed and not dies_soon(run) else slowest_wave(run)
        excess = flow_that_damps(run, waves, usual)
        finding = "The after-waves die as if up to this share of the water were still flowing."
        check = decay.judge(excess, finding, window=run.waves.window)
        # Unless the gate reads closed, all of the decay may be the flow's. That bounds the error.
        most = excess if closed else flow_that_damps(run, waves)
        if run.waves.amplitude < _FAINT * run.height or waves is not run.waves:
            most = min(most, 2 * _UNEXPLAINED)  # they say no worse than missing ones do
        yield from budgeted(check, "flow that is left", _effect(run, most / 2))


def _gate_signal(run: Evaluation) -> Findings:
    gate, windows = run.record.gate, run.solution.windows
    assert gate
    changes = edges(gate) if gate.is_switch else np.zeros(0)
    late = changes[
        (changes > windows.after_waves.part(0, _SETTLING).end) & (changes < windows.after_waves.end)
    ]
    if late.size:
        finding = (
            f"The gate's switch changes at {late[0]:.1f} s, among the after-waves, where the pressure shows "
            "no change."
        )
        yield GATE_SIGNAL.found("warn", finding, window=(late[0], windows.after_waves.end))
    elif run.stroke or np.any((changes > windows.lead_in.end) & (changes < windows.after_waves.end)):
        yield GATE_SIGNAL.found("pass")
    else:
        finding = "The gate's signal shows no closure here, so the pressure alone set the windows."
        yield GATE_SIGNAL.found("warn", finding, window=windows.closure)
        # The signal may be dead, or the gate may have stopped short of the switch. Only slow decay tells.
        most = unproven_flow(run) if run.waves else math.inf
        yield Source("gate not seen to close", _effect(run, min(most / 2, _UNEXPLAINED)))
