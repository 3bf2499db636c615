"""Checks on the sensors and their lines. A check stands here only when there is something to judge."""

import math
from dataclasses import replace

import numpy as np

from cumec.methods.gibson.bends import tap_checks
from cumec.methods.gibson.checks.findings import OWN, Findings, budgeted
from cumec.methods.gibson.checks.spikes import spike_findings
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.faults import flat_top
from cumec.methods.gibson.record import Sensor
from cumec.methods.gibson.trace import Window
from cumec.methods.result import Criterion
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
# A pulse's flank is timed between these shares of its peak, of which each is 1/√e of the last.
_FLANK = 0.5 / math.e ** (np.arange(3) / 2)
# A sensor is linear up to this much of its range [%].
_WELL_INSIDE = 95.0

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
    for findings in (_rate, _delay, _clocks, _lines, _damping, spike_findings, _ranges, _taps):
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
    if damping := run.damping or (0.0 if run.waves else _damping_before_a_stage(run)):
        trace = run.solution.trace
        restored = replace(trace, values=trace.values + damping * np.gradient(trace.values, trace.step))
        yield Source.unresolved("damping", run.solution.again(trace=restored))


def _damping_before_a_stage(run: Evaluation) -> float:
    """Return the time constant of the pulse's flank, if that is a tail which a slow stage cuts short [s]."""
    smooth = run.smooth
    flank = smooth.values[int(smooth.values.argmax()) :]
    earlier, later = np.diff([np.argmax(flank < share * flank[0]) for share in _FLANK]) * smooth.step
    return float(min(earlier, later) * 2) if later > earlier > run.width / 2 else 0.0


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
