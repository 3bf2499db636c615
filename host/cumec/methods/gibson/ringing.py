"""Whether the penstock rings as a shut one does, and how much flow its waves would allow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cumec.methods.gibson.decay import Decay
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.gibson.waves import Waves, driven, shortest_period

# The wall and friction take up to this from the waves of a tight penstock, as a logarithmic decrement.
USUAL_DECREMENT = 0.15
# With air or a lining it may be this much, which is believed if the gate's signal shows it closed.
HIGHEST_DECREMENT = 0.5
# What stays below this share of the pulse, and dies by less than this decrement, may be hum.
_SLIGHT, _UNDYING = 0.15, 0.002
# Below a gate that is far ajar, what little rings dies by more than this decrement.
_VOUCHES = 0.25
# A pipe that is closed at one end has only odd overtones.
_OVERTONE = 3
# A slower wave is as tall as its overtone. Averaged over its own period, a wave leaves a fifth at most.
_SLOWER = 0.45
# A drop is this many times what the still water shows, and this share of the pulse.
_STANDS_OUT, _DROP = 3.0, 0.01
# It is this many times the falls beside it, as means over no more than so long [s] show them. The tail of a
# gate that is ajar passes that test, and that of a transmitter which is damped by over 0.3 s does not.
_SUDDEN, _WIDEST = 2.5, 0.15
# So long after it [s], less than this share of the flow is left. A cushion leaves more.
_SOON, _STOPPED = 0.5, 0.015
# A shut penstock sends a drop back as a rise of more than this share.
_ECHO = 0.3
# An end that would start waves of this share of the pulse, and so many times the noise, must ring.
_MUST_RING, _RINGS_ABOVE = 0.08, 10.0
# What is heard is not that echo if it has less than this share of the fall before it.
_UNHEARD = 0.08
# The end is sought once the flow has fallen to this share, which a cushion leaves at most.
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
    return bool(waves and not waves.lasting and waves.window.end < after.middle)


def may_be_forced(run: Evaluation, waves: Waves) -> bool:
    """Say whether waves may be hum, or a vortex rope that goes on below a gate which is ajar."""
    hum = waves.amplitude < _SLIGHT * run.height and abs(waves.decrement) < _UNDYING
    return hum or driven(run.solution.trace, waves, run.lead_in.window)


def _falls(net: Trace, times: Floats, width: float) -> Floats:
    """Return by how much the mean over so long [s] falls to the next, at each of some times [Pa]."""
    return net.around(times - width / 2, width) - net.around(times + width / 2, width)


def _start(run: Evaluation, waves: Waves) -> tuple[float, float]:
    """Return the time and the size of the fall that starts some waves."""
    period, start = waves.period, waves.window.start
    near = Window(min(start, run.solution.windows.closure.end) - 3 * period, start + 2 * period)
    falls = _falls(run.net, times := run.net.cut(near).time, period)
    return float(times[falls.argmax()]), float(falls.max())


def slowest_wave(run: Evaluation) -> Waves:
    """Return the slowest wave.

    A gate that is well ajar swallows it within a swing or two, and what seems to ring is its first overtone.
    Both die in the same time.
    """
    waves = run.waves
    assert waves
    time, period = _start(run, waves)[0], _OVERTONE * waves.period
    trough = -run.net.around(run.net.cut(Window(time, time + period)).time, waves.period).min()
    if trough < _SLOWER * waves.amplitude:
        return waves
    decrement = _OVERTONE * max(waves.decrement, HIGHEST_DECREMENT)
    return replace(waves, period=period, decrement=decrement)


def waves_are_missed(run: Evaluation) -> bool:
    """Say whether the pulse's end must have started waves in a shut penstock, and hardly any are heard."""
    waves = run.waves
    if waves and _ring_on(run, waves):
        return False
    if waves and waves.amplitude >= _UNHEARD * _start(run, waves)[1]:
        return max(_echoes(run), default=1.0) < _ECHO
    return _must_ring(run) or bool(list(_echoes(run)))


def _ring_on(run: Evaluation, waves: Waves) -> bool:
    """Say whether waves die slowly, as only a shut penstock's do. Slight ones that peak late are a beat."""
    prompt = waves.window.start < run.solution.windows.after_waves.start + waves.period
    own = (prompt or waves.amplitude >= _SLIGHT * run.height) and not may_be_forced(run, waves)
    return own and waves.lasting and waves.decrement < _VOUCHES


def _must_ring(run: Evaluation) -> bool:
    """Say whether a shut penstock would have shown waves that no damping or noise could hide.

    They are about as tall as the pulse's fall in a quarter of their period. Damping lessens both alike.
    """
    quarter, net = shortest_period(run.solution.section) / 4, run.net
    width, late = max(quarter, net.step), Window(run.falls_to(_LATE), run.solution.windows.after_waves.start)
    fall = float(_falls(net, net.cut(late).time, width).max())
    clear = fall > _RINGS_ABOVE * run.scatter_over(width) and run.record.step < 2 * quarter
    return clear and fall * quarter / width > _MUST_RING * run.height


def _echoes(run: Evaluation) -> Iterator[float]:
    """Yield what comes back of a drop that ends the pulse, as a share, for each mean that shows a drop."""
    net, after, shortest = run.net, run.solution.windows.after_waves, shortest_period(run.solution.section)
    if run.record.downstream[0].damping or run.record.step > 2 * shortest:
        return  # the waves may be too fast for the transmitter or the logger
    width = max(_WIDEST, shortest / 2, net.step)
    times = net.cut(Window(run.falls_to(_LATE), after.end - 3 * width)).time
    still, left = times > (after.start + times[-1]) / 2, net.around(times + _SOON, _SOON)
    ends = (run.flow_left.around(times + _SOON, _SOON) < _STOPPED) & ~still
    while still.any() and width >= max(net.step, shortest / 8):
        before, falls, later = (_falls(net, times + way * width, width) for way in (-2, 0, 2))
        beside, unrest = np.maximum(before, later), np.abs(falls - (before + later) / 2)[still]
        drops = np.where(ends & (falls > np.maximum(_SUDDEN * beside, left)), falls - beside.clip(0), 0)
        at = int(drops.argmax())
        if drops[at] > max(_DROP * run.height, _STANDS_OUT * float(np.quantile(unrest, 0.99))):
            yield float(-falls[at:].min() / drops[at])
        width /= 2
