"""Checks on spikes: those that were bridged, and those that were too like the water's own peaks."""

from dataclasses import replace

import numpy as np

from cumec.methods.gibson.checks.findings import OWN, Findings, budgeted
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.trace import Floats, Trace, Window, above_chord
from cumec.methods.gibson.unforeseen import hidden_bursts
from cumec.methods.gibson.waves import whole_periods
from cumec.methods.result import Criterion
from cumec.methods.screening import stretches
from cumec.methods.uncertainty import Source

# A spike may be real if the signal swings as far within this time of it [s].
_BESIDE = 0.15
# A row of so many that begins with the closure may be wave fronts, each of which a short section shows in one
# sample. So may a single peak at the closure's end.
_ROW = 4
# No water makes a peak this many times as high as what this share of the samples keep within.
_TOWERS, _USUAL = 2.5, 0.99
# The stroke before a relief valve's long stage may, but takes longer than this for the second half [s].
_CLIMBS = 0.1
# Up to this share of the closure there are no after-waves.
_NO_WAVES = 0.9
# Edges within so long [s] are a burst's, if they are this many times as steep as all else.
_LONGEST_BLOCK, _SHEER = 0.5, 5.0
# They leave the signal within this share of the way that they go. A step does not.
_COMES_BACK = 0.25
# A jolt is sought once the flow has fallen to this share, where the pressure beside it is below this share of
# its own. Overtones and slow sampling make jolts of up to the last [%].
_NEARLY_STOPPED, _AT_REST, _LEAST_JOLT = 0.15, 0.35, 1.0
# A burst reaches this share of the pulse. It is lost in a mean over longer than this [s], since the overtones
# of a slow wave do not quite cancel.
_TALL, _WIDEST_JOLT = 0.5, 0.7

SPIKES = Criterion(
    "spikes",
    "at most",
    "%",
    warn=0.05,
    effect="corrected",
    origin=f"{OWN}: what they would have done to the discharge.",
    remedy="Check the wiring and its shield.",
)
ODD_PEAKS = replace(
    SPIKES, name="odd_peaks", fail=3.0, effect="budgeted", origin=f"{OWN}: their effect on the discharge."
)


def spike_findings(run: Evaluation) -> Findings:
    """Judge the wild samples, and the peaks that were left."""
    yield from _spikes(run)
    yield from _peaks(run)


def _spikes(run: Evaluation) -> Findings:
    """State what the wild samples would have done. Those that the water could have made are budgeted."""
    trace, effect, doubt, largest = run.solution.trace, 0.0, 0.0, []
    closure = run.solution.windows.closure
    for signal in run.signals.each:
        times, readings = signal.sensor.spikes(trace.span)
        if not times.size:
            continue
        odd = readings - np.interp(times, trace.time, signal.trace.values)
        weights = np.interp(times, trace.time, run.solution.influence) * signal.sensor.step / trace.step
        effects = 100 * signal.share * weights * odd
        effect += float(effects.sum())
        peaks = np.split(np.arange(times.size), np.flatnonzero(np.diff(times) > 1.5 * signal.sensor.step) + 1)
        row = len(peaks) >= _ROW and times[0] > closure.start
        tallest = _TOWERS * max(run.height, float(np.ptp(signal.trace.within(closure))))
        for peak in peaks:
            beside = signal.trace.within(Window(times[peak[0]] - _BESIDE, times[peak[-1]] + _BESIDE))
            front = row or abs(times[peak[0]] - closure.end) < 2 * _BESIDE
            doubt += float(effects[peak] @ (np.abs(odd[peak]) < max(np.ptp(beside), front * tallest)))
        largest.append((abs(effects.sum()), signal.sensor.name, float(times[np.abs(odd).argmax()])))
    if largest:
        _, name, time = max(largest)
        finding = (
            f'"{name}" has wild samples, the largest at {time:.2f} s. They are bridged, and would have moved '
            "the result by this much."
        )
        yield SPIKES.judge(abs(effect), finding, window=(time - 0.2, time + 0.2), subject=name)
    if doubt:
        yield Source.unresolved("peaks that may be real", doubt, kind="random")


def _towers(run: Evaluation, net: Floats) -> Floats:
    """Return the peaks that stand far above the pulse and the rest of a stretch, and zero between them."""
    size, odd = np.abs(net), np.zeros(net.size)
    bound = _TOWERS * max(float(np.quantile(size, _USUAL)), run.height)
    # A peak counts down to half of the bound, since noise may hold some of its samples below it.
    for start, end in zip(*stretches(size > bound / 2), strict=True):
        above = np.flatnonzero(size[start:end] > bound)
        odd[start:end] = net[start:end] * (above.size > 0 and above[0] * run.net.step < _CLIMBS)
    return odd


def _blocks(net: Trace) -> Floats:
    """Return what lies between a few edges that come together, if nothing else is nearly so steep."""
    steps, odd, reach = np.diff(net.values), np.zeros(net.values.size), round(_LONGEST_BLOCK / net.step)
    steepest = int(np.abs(steps).argmax())
    others = np.delete(steps, np.s_[max(steepest - reach, 0) : steepest + reach + 1])
    edges = np.flatnonzero(np.abs(steps) > _SHEER * np.abs(others).max(initial=0))
    if edges.size and abs(steps[edges].sum()) < _COMES_BACK * np.abs(steps[edges]).sum():
        first, last = edges[[0, -1]]
        inside = slice(first, last + 2)
        odd[inside] = above_chord(net.values[inside])
    return odd


def _jolt(run: Evaluation) -> tuple[float, float]:
    """Return the time and the effect [%] of the largest brief impulse in water that had come to rest.

    Free waves move no water from one period to the next, so this shows a burst that looks just like them.
    """
    net, width = run.net, whole_periods(_LONGEST_BLOCK, run.period)
    if width > _WIDEST_JOLT:
        return 0.0, 0.0
    times = net.cut(Window(run.falls_to(_NEARLY_STOPPED), net.end - 3 * width)).time
    before, own, after = (net.around(times + way * width, width) for way in (-1, 0, 1))
    rise, dip = own - np.maximum(before, after), np.minimum(before, after) - own
    sizes = np.maximum(rise, dip) * (np.maximum(np.abs(before), np.abs(after)) < _AT_REST * np.abs(own))
    time = float(times[sizes.argmax()])
    inside = np.abs(net.time - time) < width / 2
    effect = float(sizes.max()) * abs(run.solution.effect(inside))
    tall = np.abs(net.values[inside]).max(initial=0) > _TALL * run.height
    return time, effect * (tall and effect > _LEAST_JOLT)


def _peaks(run: Evaluation) -> Findings:
    """Price what no water makes, though it is too long or too like the waves to be bridged."""
    # The after-waves may be tall enough to hide what towers above the flow before them.
    parts = np.split(run.net.values, [run.net.indices(run.solution.windows.closure.part(0, _NO_WAVES)).stop])
    towers, blocks = np.concatenate([_towers(run, each) for each in parts if each.size]), _blocks(run.net)
    hidden = hidden_bursts(run.net, run.height, run.period or 0.0)
    # The first trough of the after-waves has no past that foretells it.
    hidden[(hidden < 0) & (np.abs(run.net.time - run.solution.windows.closure.end) < 2 * _BESIDE)] = 0
    odd = np.where(blocks, blocks, np.where(hidden, hidden, towers))
    peak = float(run.net.time[np.abs(odd).argmax()]), abs(run.solution.effect(odd))
    time, effect = max(peak, _jolt(run), key=lambda each: each[1])
    if effect:
        finding = (
            f"A peak at {time:.2f} s is none that the water makes, but could not be bridged and is counted."
        )
        yield from budgeted(
            ODD_PEAKS.judge(effect, finding, window=(time - 0.2, time + 0.2)), "odd peaks", effect, rough=True
        )
