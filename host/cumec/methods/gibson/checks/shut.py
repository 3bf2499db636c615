"""Checks on whether the flow has really stopped: the gate's signal, and the after-waves."""

import math
from dataclasses import replace

import numpy as np

from cumec.methods.gibson.checks.findings import OWN, Findings, blaming, budgeted, roughly
from cumec.methods.gibson.decay import Decay
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.gate import edges
from cumec.methods.gibson.trace import Trace, Window
from cumec.methods.gibson.waves import Waves, driven, shortest_period
from cumec.methods.result import Criterion
from cumec.methods.uncertainty import Source

# The wall and friction take up to this from the waves of a tight penstock, as a logarithmic decrement.
_USUAL_DECREMENT = 0.15
# With air or a lining it may be this much, which is believed if the gate's signal shows it closed.
_HIGHEST_DECREMENT = 0.5
# The decay of waves below this share of the pulse is blurred by the pulse's own tail.
_FAINT = 0.02
# Waves that last fewer periods than this, and stay below this share of the pulse, may be an overtone.
_BRIEF, _SLIGHT = 4.5, 0.15
# So may those that die by this decrement, and have less than this share of the fall that starts them.
_FAST, _WEAK = 0.25, 0.4
# A pipe that is closed at one end has only odd ones.
_OVERTONE = 3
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
# A drop ends a pulse if it is this many times the falls beside it, this many times the noise, and this share
# of the pulse.
_STANDS_OUT, _RINGS_ABOVE, _DROP = 4.0, 10.0, 0.02
# A gate that is ajar leaves the pulse a tail too, but none with so long a time constant [s].
_DAMPED = 0.3
# An end that would start waves of this share of the pulse must ring, whatever the damping. What is heard is
# no such waves, but hum or a vortex rope, if it has less than the second share of the fall.
_MUST_RING, _UNHEARD = 0.08, 0.08
# That end is sought once the flow has fallen to this share, which a cushion leaves at most.
_LATE = 0.3
# Waves vouch for a gate only if they are this many times the noise of one period. Slight ones must also die
# by this decrement, or they may be hum.
_ABOVE_NOISE, _UNDYING = 6.0, 0.002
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
    origin=f"{OWN}: the flow that would explain a decrement above {_USUAL_DECREMENT}, or above "
    f"{_HIGHEST_DECREMENT} if the gate reads closed.",
    remedy="Check that the gate and any relief valve or bypass were shut, and `gibson.leakage`.",
)


def _flow_that_damps(run: Evaluation, waves: Waves, explained: float | None = None) -> float:
    """Return the most flow beyond the leakage that would damp some waves so [% of the discharge].

    It is none if the leakage and a decrement that is `explained` otherwise may account for it all.
    """
    solution = run.solution
    decay = Decay.of(run.record, solution.section, waves, solution.windows.closure)
    if explained is not None and waves.decrement <= explained + decay.by_leakage:
        return 0.0
    return 100 * decay.most_flow(waves.decrement - (explained or 0.0)) / solution.discharge


def _brief(run: Evaluation) -> bool:
    """Say whether the waves die within a few periods."""
    waves, after = run.waves, run.solution.windows.after_waves
    return bool(waves and waves.window.duration < _BRIEF * waves.period and waves.window.end < after.middle)


def _response(run: Evaluation, waves: Waves) -> float:
    """Return the waves' amplitude as a share of the fall that starts them."""
    period, start = waves.period, waves.window.start
    before = Window(min(start, run.solution.windows.closure.end) - 3 * period, start + 2 * period)
    return waves.amplitude / max(_steepest_fall(run.net, before, period), waves.amplitude)


def _steepest_fall(net: Trace, window: Window, width: float) -> float:
    """Return the most by which the mean over so long [s] falls to the next, within a window [Pa]."""
    times = net.cut(window).time
    return float((net.around(times - width / 2, width) - net.around(times + width / 2, width)).max())


def _slowest(run: Evaluation) -> Waves:
    """Return the slowest wave, at its worst.

    A gate that is well ajar swallows that wave at once, and the little that rings is its first overtone.
    """
    waves = run.waves
    assert waves
    brief = _brief(run) and waves.amplitude < _SLIGHT * run.height
    weak = waves.decrement > _FAST and _response(run, waves) < _WEAK
    if not (brief or (weak and _flow_that_damps(run, waves, _USUAL_DECREMENT))):
        return waves
    decrement = _OVERTONE * max(waves.decrement, _HIGHEST_DECREMENT * brief)
    return replace(waves, period=_OVERTONE * waves.period, decrement=decrement)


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
    if solution.section.through_flow or waves.decrement > _HIGHEST_DECREMENT or _brief(run):
        return math.inf
    hum = waves.amplitude < _SLIGHT * run.height and abs(waves.decrement) < _UNDYING
    if hum or waves.amplitude < _ABOVE_NOISE * run.scatter_over(waves.period):
        return math.inf
    # A rope goes on below a gate that is ajar, and its slow decay then proves nothing.
    if driven(solution.trace, waves, run.lead_in.window):
        return math.inf
    return _flow_that_damps(run, replace(waves, decrement=_MISMEASURED * max(waves.decrement, 0.0)))


def unproven_flow(run: Evaluation) -> float:
    """Return the most flow [%] that the after-waves allow, if nothing else shows the gate closed."""
    if not run.waves or _left_open(run) is not None:
        return 0.0
    if run.solution.section.through_flow or driven(run.solution.trace, run.waves, run.lead_in.window):
        return math.inf
    return _flow_that_damps(run, _slowest(run))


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
        yield (check := gate.judge(likely, finding, window=window))
        if check.status != "pass":
            yield roughly("gate left open", _PASSES * likely * max(1.0, run.per_flow_left))
    elif run.record.gate:
        yield from _gate_signal(run)
    closed = left is not None and left <= (GATE.warn or 0)
    shared = run.solution.section.through_flow > 0  # the other units' open gates damp the waves
    damped = run.record.downstream[0].damping or run.damping > _DAMPED
    faint = not run.waves or _response(run, run.waves) < _UNHEARD
    expected = faint and (_must_ring(run) or (not damped and _ends_suddenly(run)))
    if expected or not run.waves:
        explained = left is not None or shared or not expected
        finding = (
            "No after-waves show that the penstock is shut. A gate left ajar, or a damped transmitter, "
            "takes them away."
        )
        yield missing.found("warn", finding, window=window)
        yield Source("missing after-waves", _EXPLAINED if explained else _UNEXPLAINED)
    elif (left is None or closed) and not shared:
        usual = _HIGHEST_DECREMENT if closed else _USUAL_DECREMENT
        waves = run.waves if closed and not _brief(run) else _slowest(run)
        excess = _flow_that_damps(run, waves, usual)
        finding = "The after-waves die as if up to this share of the water were still flowing."
        check = decay.judge(excess, finding, window=run.waves.window)
        # Unless the gate reads closed, all of the decay may be the flow's. That bounds the error.
        most = excess if closed else _flow_that_damps(run, waves)
        if run.waves.amplitude < _FAINT * run.height or (_brief(run) and waves is not run.waves):
            most = min(most, 2 * _UNEXPLAINED)  # they say no worse than missing ones do
        elif waves is not run.waves:
            most = max(min(most, 2 * _UNEXPLAINED), _flow_that_damps(run, run.waves))
        yield from budgeted(check, "flow that is left", most / 2)


def _must_ring(run: Evaluation) -> bool:
    """Say whether a shut penstock would have shown waves that no damping or noise could hide.

    They are about as tall as the pulse's fall in a quarter of their period. Damping lessens both alike.
    """
    quarter, net, left = shortest_period(run.solution.section) / 4, run.net, run.flow_left
    late = Window(float(left.time[np.argmax(left.values < _LATE)]), run.solution.windows.after_waves.start)
    width = max(quarter, net.step)
    fall = _steepest_fall(net, late, width)
    clear = fall > _RINGS_ABOVE * run.scatter_over(width) and run.record.step < 2 * quarter
    return clear and fall * quarter / width > _MUST_RING * run.height


def _ends_suddenly(run: Evaluation) -> bool:
    """Say whether the pulse ends so fast that it must have started waves, and the record could show them."""
    closure, net = run.solution.windows.closure, run.net
    reach = max(closure.duration / 25, 2 * net.step)
    near = Window(closure.end - 10 * reach, closure.end + 2 * reach).inside(net.span)
    falls = -np.diff(net.blocks(near, max(2, math.floor(near.duration / reach))))
    # A gate that stops short of its seat ends even a smooth closure with a drop.
    noise = math.sqrt(2) * run.scatter_over(reach)
    drop = max(
        _STANDS_OUT * float(np.median(np.abs(falls))),
        _RINGS_ABOVE * max(noise, run.scatter),
        _DROP * run.height,
    )
    sudden = falls.max() > min(run.height / 3, drop)
    return bool(sudden and 2 * run.record.step < shortest_period(run.solution.section) * 4)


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
        yield Source("gate not seen to close", min(most / 2, _UNEXPLAINED))
