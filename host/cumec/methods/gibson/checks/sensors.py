"""Checks on the sensors and their lines. A check stands here only when there is something to judge."""

import math
from dataclasses import replace

import numpy as np

from cumec.methods.gibson.bends import tap_checks
from cumec.methods.gibson.checks.findings import OWN, Findings, budgeted
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.faults import flat_top
from cumec.methods.gibson.record import Sensor
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.result import Criterion
from cumec.methods.screening import stretches
from cumec.methods.uncertainty import Source

# A pressure runs along a line at about this speed [m/s]: 1,300 in steel tube, and 300 in hose.
_LINE_SPEED = 500.0
# Lines or transmitters that are nominally alike differ by this share of their lag.
_MISMATCH = 0.1
# The errors of later wave fronts than so many cancel, since they come in turn from either side.
_FRONTS = 3
# With fewer samples in a wave, an overtone may be aliased to a standing offset that lasts some waves.
_OVERTONES = 4
# A pulse that is cut flat for a share of the closure loses about this much of that share.
_CUT_OFF = 0.15
# A sensor is linear up to this much of its range [%].
_WELL_INSIDE = 95.0
# A spike may be real if the signal swings as far within this time of it [s].
_BESIDE = 0.15
# A row of so many that begins with the closure may be wave fronts, each of which a short section shows in one
# sample. So may a single peak at the closure's end.
_ROW = 4
# No water makes a peak this many times as high as what this share of the samples keep within.
_TOWERS, _USUAL = 2.5, 0.99
# Up to this share of the closure there are no after-waves.
_NO_WAVES = 0.9
# Edges within so long [s] are a burst's, if they are this many times as steep as all else.
_LONGEST_BLOCK, _SHEER = 0.5, 5.0

SAMPLE_RATE = Criterion(
    "sample_rate",
    "at least",
    "Hz",
    effect="budgeted",
    origin=f"{OWN}: the pulse and its waves need 50 Hz, and ten samples in each wave. Below 5 Hz, or with "
    "fewer than 30 samples in the closure, the result fails.",
    remedy="Record at 100 Hz or more.",
)
SENSOR_DELAY = Criterion(
    "sensor_delay",
    "at most",
    "%",
    warn=0.05,
    effect="corrected",
    origin=f"{OWN}: the effect on the discharge.",
    remedy="Give both sensors equal tubing, equal damping and one clock.",
)
CLOCK_ERROR = Criterion(
    "clock_error",
    "at most",
    "s",
    effect="budgeted",
    origin=f"{OWN}: what moves the discharge by 0.1 %, and at most 1 % of the closure. Five times that "
    "fails.",
    remedy="Join them with the sync wire.",
)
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
FLAT_TOP = Criterion(
    "flat_top",
    "at most",
    "%",
    warn=20.0,
    effect="budgeted",
    origin=f"{OWN}: a sensor that saturates cuts the pulse flat, and a rising head does not.",
    remedy="Make sure that it is not clipped.",
)
SENSOR_RANGE = Criterion(
    "sensor_range",
    "at most",
    "%",
    warn=100.0,
    fail=102.0,
    effect="none",
    origin="A 4–20 mA transmitter measures up to 20.5 mA, which is 103 % of its range.",
    remedy="Use a wider range.",
)


def sensor_findings(run: Evaluation) -> Findings:
    """Judge the sensors."""
    for findings in (_rate, _delay, _clocks, _lines, _damping, _spikes, _peaks, _ranges, _taps):
        yield from findings(run)


def _rate(run: Evaluation) -> Findings:
    closure, step = run.solution.windows.closure, max(sensor.step for sensor in run.record.sensors)
    criterion = replace(
        SAMPLE_RATE, warn=max(50.0, 10 / (run.period or np.inf)), fail=max(5.0, 30 / closure.duration)
    )
    check = criterion.judge(
        round(1 / step, 6), "There are too few samples to follow the closure and its waves."
    )
    yield check
    if check.status != "pass":
        # The pulse's end and the first fronts may fall anywhere between two samples, and every other sample
        # shows what the waves alias.
        fronts = np.sort(np.abs(np.diff(run.net.values)))[-_FRONTS:]
        missed = max(run.height, float(np.linalg.norm(fronts))) * step / math.sqrt(12)
        if run.waves and run.waves.period < _OVERTONES * step:
            missed = max(missed, 2 * run.waves.amplitude * run.waves.period)
        halved = run.solution.effect(run.net.values * (-1) ** np.arange(run.net.values.size))
        yield Source("sample rate", math.hypot(100 * missed / run.solution.impulse, halved / 2), "random")


def _delay(run: Evaluation) -> Findings:
    if run.delay and run.delay.significant:
        late = (run.record.upstream if run.delay.seconds > 0 else run.record.downstream)[0].name
        finding = (
            f'"{late}" lags the other sensor by {1e3 * abs(run.delay.seconds):.0f} ms, and that delay is '
            "taken out."
        )
        yield SENSOR_DELAY.judge(run.lag(run.delay.seconds), finding, subject=late)
        yield Source("delay between the sensors", run.lag(run.delay.error))
    elif run.delay and run.delay.suspected:
        yield Source.bounded("delay between the sensors", run.lag(run.delay.seconds))


def _clocks(run: Evaluation) -> Findings:
    sensors = run.record.sensors
    if len(sensors) < 2 or not (error := max(sensor.clock_error for sensor in sensors)):
        return
    effect = sum(
        max(
            run.lag(way * max((each.clock_error for each in side), default=0.0), upstream=upstream)
            for way in (-1, 1)
        )
        for side, upstream in ((run.record.upstream, True), (run.record.downstream, False))
    )
    limit = min(0.1 * error / max(effect, 1e-12), 0.01 * run.solution.windows.closure.duration)
    yield replace(CLOCK_ERROR, warn=limit, fail=5 * limit).judge(
        error, "The loggers' clocks may differ by this much."
    )
    yield Source("clocks", effect / math.sqrt(3))


def _lines(run: Evaluation) -> Findings:
    """Price the unequal lags of the two lines, unless the record shows their delay."""
    solution, section = run.solution, run.solution.section
    lengths, damping = (
        section.line_lengths or (0.0, 0.0),
        max(each.damping for each in run.record.upstream or run.record.sensors),
    )
    lag = math.hypot(lengths[0] - lengths[1], _MISMATCH * min(lengths)) / _LINE_SPEED
    if run.record.upstream:
        lag = math.hypot(lag, _MISMATCH * damping)
        if lag and not (run.delay and run.delay.significant):
            yield Source("sensor lines", run.lag(min(lag, run.delay.error) if run.delay else lag))
    elif lag and not section.free_surface:
        # One side's pressure rises for good by its velocity head and the loss above it, which is not
        # measured.
        rise = section.density * (solution.first_flow / section.end_areas[0]) ** 2 + abs(solution.loss)
        yield Source.unresolved("sensor lines", 100 * lag * rise / solution.impulse)


def _damping(run: Evaluation) -> Findings:
    """Price the friction line, which follows a flow that lags. The pulse's area is kept."""
    if run.damping:
        trace = run.solution.trace
        restored = replace(trace, values=trace.values + run.damping * np.gradient(trace.values, trace.step))
        yield Source.unresolved("damping", run.solution.again(trace=restored))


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
        for peak in peaks:
            beside = signal.trace.within(Window(times[peak[0]] - _BESIDE, times[peak[-1]] + _BESIDE))
            front = row or abs(times[peak[0]] - closure.end) < 2 * _BESIDE
            highest = _TOWERS * max(run.height, float(np.ptp(signal.trace.within(closure)))) if front else 0.0
            doubt += float(effects[peak] @ (np.abs(odd[peak]) < max(np.ptp(beside), highest)))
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
        odd[start:end] = net[start:end] * (size[start:end].max() > bound)
    return odd


def _blocks(net: Trace) -> Floats:
    """Return what lies between a few edges that come together, if nothing else is nearly so steep."""
    steps, odd, reach = np.diff(net.values), np.zeros(net.values.size), round(_LONGEST_BLOCK / net.step)
    steepest = int(np.abs(steps).argmax())
    others = np.delete(steps, np.s_[max(steepest - reach, 0) : steepest + reach + 1])
    edges = np.flatnonzero(np.abs(steps) > _SHEER * np.abs(others).max(initial=0))
    if edges.size and abs(steps[edges].sum()) < np.abs(steps[edges]).sum() / 4:  # it comes back
        first, last = edges[[0, -1]]
        inside = slice(first, last + 2)
        odd[inside] = net.values[inside] - np.linspace(
            net.values[first], net.values[last + 1], last + 2 - first
        )
    return odd


def _peaks(run: Evaluation) -> Findings:
    """Price what no water makes, though it is too long or too like the waves to be bridged."""
    # The after-waves may be tall enough to hide what towers above the flow before them.
    parts = np.split(run.net.values, [run.net.indices(run.solution.windows.closure.part(0, _NO_WAVES)).stop])
    towers, blocks = np.concatenate([_towers(run, each) for each in parts if each.size]), _blocks(run.net)
    if (odd := np.where(blocks, blocks, towers)).any():
        time = float(run.net.time[np.abs(odd).argmax()])
        finding = f"A peak at {time:.2f} s stands far above the pulse and the waves, and is counted."
        effect = abs(run.solution.effect(odd))
        yield from budgeted(
            ODD_PEAKS.judge(effect, finding, window=(time - 0.2, time + 0.2)), "odd peaks", effect, rough=True
        )


def _ranges(run: Evaluation) -> Findings:
    """Look for the saturation that is too soft to prove."""
    windows, sensors = run.solution.windows, run.record.sensors
    reaches = {each.name: _reach(each, windows.span) for each in sensors if each.range}
    # Well inside its range a sensor does not saturate, and an even closure does make a flat top.
    flat, name = max(
        (100 * flat_top(each, *windows.parts) * (reaches.get(each.name, math.inf) > _WELL_INSIDE), each.name)
        for each in sensors
    )
    finding = f'"{name}" stays flat at its peak for this much of the closure.'
    yield from budgeted(
        FLAT_TOP.judge(flat, finding, window=windows.closure, subject=name), "flat top", _CUT_OFF * flat
    )
    if reaches:
        name = max(reaches, key=reaches.__getitem__)
        yield SENSOR_RANGE.judge(
            reaches[name], f'"{name}" goes beyond its range, where it may be clipped.', subject=name
        )


def _reach(sensor: Sensor, window: Window) -> float:
    """Return how far a sensor goes towards either end of its range [%, from the other end]."""
    assert sensor.range
    off_centre = np.abs(sensor.within(window) - np.mean(sensor.range)).max()
    return 100 * float(off_centre / np.ptp(sensor.range) + 0.5)


def _taps(run: Evaluation) -> Findings:
    """Compare the sensors of one section, each against its own reading in still water."""
    solution, section = run.solution, run.solution.section
    sides = {"upstream_": run.record.upstream, "downstream_": run.record.downstream}
    for (prefix, sensors), area in zip(sides.items(), section.end_areas, strict=True):
        if len(sensors) > 1:
            change = solution.weights.lead_in - solution.weights.still
            flowing = [float(change @ run.signals.of_sensor(sensor).values) for sensor in sensors]
            yield from tap_checks(flowing, solution.first_flow / area, section.density, prefix=prefix)
