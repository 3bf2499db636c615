"""Whether the penstock rings as a shut one does, and how much flow its waves would allow."""

import math
from dataclasses import replace

import numpy as np

from cumec.methods.gibson.decay import Decay
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.trace import Trace, Window
from cumec.methods.gibson.waves import Waves, shortest_period

# The wall and friction take up to this from the waves of a tight penstock, as a logarithmic decrement.
USUAL_DECREMENT = 0.15
# With air or a lining it may be this much, which is believed if the gate's signal shows it closed.
HIGHEST_DECREMENT = 0.5
# Waves that last fewer periods than this, and stay below this share of the pulse, may be an overtone.
_BRIEF, SLIGHT = 4.5, 0.15
# So may those that die by this decrement, and have less than this share of the fall that starts them.
_FAST, _WEAK = 0.25, 0.4
# A pipe that is closed at one end has only odd ones.
_OVERTONE = 3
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


def flow_that_damps(run: Evaluation, waves: Waves, explained: float | None = None) -> float:
    """Return the most flow beyond the leakage that would damp some waves so [% of the discharge].

    It is none if the leakage and a decrement that is `explained` otherwise may account for it all.
    """
    solution = run.solution
    decay = Decay.of(run.record, solution.section, waves, solution.windows.closure)
    if explained is not None and waves.decrement <= explained + decay.by_leakage:
        return 0.0
    return 100 * decay.most_flow(waves.decrement - (explained or 0.0)) / solution.discharge


def dies_soon(run: Evaluation) -> bool:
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


def slowest_wave(run: Evaluation) -> Waves:
    """Return the slowest wave, at its worst.

    A gate that is well ajar swallows that wave at once, and the little that rings is its first overtone.
    """
    waves = run.waves
    assert waves
    brief = dies_soon(run) and waves.amplitude < SLIGHT * run.height
    weak = waves.decrement > _FAST and _response(run, waves) < _WEAK
    if not (brief or (weak and flow_that_damps(run, waves, USUAL_DECREMENT))):
        return waves
    decrement = _OVERTONE * max(waves.decrement, HIGHEST_DECREMENT * brief)
    return replace(waves, period=_OVERTONE * waves.period, decrement=decrement)


def waves_are_missed(run: Evaluation) -> bool:
    """Say whether the pulse's end must have started waves in a shut penstock, and hardly any are heard."""
    if run.waves and _response(run, run.waves) >= _UNHEARD:
        return False
    damped = run.record.downstream[0].damping or run.damping > _DAMPED
    return _must_ring(run) or (not damped and _ends_suddenly(run))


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
