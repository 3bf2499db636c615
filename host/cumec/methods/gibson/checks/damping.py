"""A damped transmitter. It keeps the pulse's area, but draws it out into a long tail."""

import math
from dataclasses import replace

import numpy as np

from cumec.methods.gibson.checks.findings import Findings
from cumec.methods.gibson.checks.zero import ZERO_JUMP
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.search.steps import LARGEST_JUMP
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.screening import robust_deviation
from cumec.methods.uncertainty import Source

# Below this share of the flow, a pulse's tail is the transmitter's and not the gate's.
_TAIL = 0.01
# A transmitter's tail takes equally long for each fall by e. A gate's end, with its waves averaged away,
# takes less than this share of the time before.
_KEEPS_PACE = 0.8
# With no waves to average, an even stroke takes 1/e of it.
_SLOWS_DOWN = 0.5
# A tail is long enough to hide a jump from this time constant on [s].
_DAMPED = 0.3
# Waves above this share of the pulse have fronts that look like jumps.
_CALM = 0.1
# It is searched from where the pulse has fallen to this share, into this share of the still water.
_FALLEN, _EARLY = 0.3, 0.2
# It begins no more than so many time constants before the closure's end.
_TAIL_LENGTH = 4.0
# Lines are fitted over these shares of the time constant, and over no fewer samples.
_FITTED, _FEWEST_FITTED = (0.05, 0.3), 5
# A jump stands this many standard deviations clear, and is no less than this share of itself close up.
_CLEAR, _SUDDEN = 7.0, 0.5

JUMP_IN_TAIL = replace(ZERO_JUMP, effect="budgeted")


def damping_findings(run: Evaluation) -> Findings:
    """Price the friction line, which follows a flow that lags, and a jump of the zero within the tail."""
    solution, trace = run.solution, run.solution.trace
    if not (damping := max(each.damping for each in run.record.sensors) or _tail_time(run)):
        return
    restored = replace(trace, values=trace.values + damping * np.gradient(trace.values, trace.step))
    yield Source.unresolved("damping", solution.again(trace=restored))
    calm = not run.waves or run.waves.amplitude < _CALM * run.height
    if damping > _DAMPED and calm and (jump := _jump_in_tail(run, damping)):
        time, size = jump
        if not solution.windows.zero_jump:
            finding = f"The zero jumps at {time:.1f} s, before the damped transmitter has settled."
            yield JUMP_IN_TAIL.found("warn", finding, window=(time - 0.5, time + 0.5))
        yield Source.unresolved("jump of the zero", solution.effect(size * (trace.time > time)))


def _tail_time(run: Evaluation) -> float:
    """Return the time constant with which the last of the flow seems to stop [s].

    A slow last stage makes a tail too, and so does averaging the waves away. So only one that keeps its
    pace counts.
    """
    solution = run.solution
    left = replace(solution.trace, values=(solution.flow - solution.section.final_flow) / solution.discharge)
    if run.period:
        left = left.averaged(run.period).averaged(run.period)
    shares = (_TAIL * math.e, _TAIL, _TAIL / math.e)
    earlier, later = np.diff([np.argmax(left.values < share) for share in shares]).clip(0) * left.step
    return float(min(earlier, later) * (later > (_KEEPS_PACE if run.waves else _SLOWS_DOWN) * earlier))


def _jump_in_tail(run: Evaluation, damping: float) -> tuple[float, float] | None:
    """Return the time and size [Pa] of a step in the tail that is too sudden to have been damped."""
    closure, after = run.solution.windows.closure, run.solution.windows.after_waves
    pulse = run.net.cut(closure)
    fallen = pulse.time[pulse.values > _FALLEN * run.height].max(initial=closure.start)
    tail = run.net.cut(Window(max(fallen, closure.end - _TAIL_LENGTH * damping), after.part(0, _EARLY).end))
    counts = [max(_FEWEST_FITTED, round(share * damping / tail.step)) for share in _FITTED]
    if tail.values.size < 4 * max(counts):
        return None
    close_up = _gaps(tail, min(counts))
    for gaps in (_gaps(tail, count) for count in counts):
        at = int(np.abs(gaps).argmax())
        plausible = _CLEAR * robust_deviation(gaps[gaps != 0]) < abs(gaps[at]) < LARGEST_JUMP * run.height
        if plausible and close_up[at] / gaps[at] > _SUDDEN:
            return tail.start + at * tail.step, float(gaps[at])
    return None


def _gaps(trace: Trace, count: int) -> Floats:
    """Return at each step's start how far two lines miss each other, fitted to so many on each side."""
    toward = np.linalg.pinv(np.vander(np.arange(count) + 0.5, 2))[1]
    return np.pad(np.correlate(trace.values, np.r_[-toward[::-1], toward]), (count, count - 1))
