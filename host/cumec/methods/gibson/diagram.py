"""The plot of a closure: the whole record, so that what lies outside the windows is seen too."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.integration import Solution
from cumec.methods.gibson.record import Record
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Floats, Trace, Window
from cumec.methods.gibson.waves import whole_periods
from cumec.methods.gibson.windows import LABELS, Windows
from cumec.methods.plot import Band, Curve, Layer, Panel, Span

_TIME, _PRESSURE = "time [s]", "Δp along the flow [kPa]"
_MOST_STEPS = 200_000
_POINTS = 1000
# The close view reaches this share of the pulse to either side of the zero. A zero jumps by up to 2 %.
_CLOSE_VIEW = 0.04


def spans(*closures: Windows, draggable: bool = True) -> list[Span]:
    return [
        Span(*window, label, setting=f"gibson.windows.{name}" * draggable, by_hand=name in windows.by_hand)
        for windows in closures
        for (name, label), window in zip(LABELS.items(), windows.parts, strict=True)
    ]


def diagram(run: Evaluation) -> list[Panel]:
    """Return the pressure difference, the discharge, the zero, the sensors and the gate."""
    solution, windows, section = run.solution, run.solution.windows, run.solution.section
    record = run.record.whole or run.record
    reach = windows.reach or record.span
    reach = Window(min(reach.start, windows.span.start), max(reach.end, windows.span.end))
    delay = run.delay.seconds if run.delay and run.delay.significant else 0.0
    whole = record.difference(reach, _MOST_STEPS, delay=delay).scaled(section.sign)
    marks, ends = spans(windows), list(reach)
    flows = [
        _flow(solution, run.jump.taken_from(whole) if run.jump else whole),
        Curve(ends, [solution.discharge] * 2, "result", "dashed"),
        Curve(ends, [section.leakage or 0.0] * 2, "leakage", "dashed"),
    ]
    return [
        Panel("Pressure difference", _TIME, _PRESSURE, [*marks, *_pressures(solution, whole)]),
        Panel("Discharge", _TIME, "Q [m³/s]", [*marks, *flows]),
        Panel("The zero, close up", _TIME, _PRESSURE, [*marks, *_zero(run, whole)]),
        *_signals(record, reach, marks),
    ]


def _pressures(solution: Solution, whole: Trace) -> list[Layer]:
    trace, closure = solution.trace, solution.windows.closure
    every = slice(None, None, max(1, trace.values.size // _POINTS))
    time = np.linspace(*closure, _POINTS)
    line = np.interp(time, trace.time, solution.baseline)
    pulse = trace.around(time, max(closure.duration / _POINTS, trace.step))
    return [
        Curve(whole.time, (whole.values - solution.zero) / 1e3, "measured"),
        Curve(trace.time[every], (solution.baseline[every] - solution.zero) / 1e3, "friction line"),
        Curve(list(whole.span), [0, 0], "zero", "dashed"),
        Band(time, (line - solution.zero) / 1e3, (pulse - solution.zero) / 1e3, "impulse"),
    ]


def _flow(solution: Solution, whole: Trace) -> Curve:
    """Return Q(t), carried on to both ends of the record with the friction that was found."""
    section, trace = solution.section, solution.trace
    before, after = (
        np.linspace(*each, _POINTS // 2 + 1) for each in ((whole.start, trace.start), (trace.end, whole.end))
    )
    # Run backwards, friction would magnify every error, so it is held as in the lead-in.
    gained = whole.area(before) + (whole.values[0] - solution.weights.lead_in @ trace.values) * before
    earlier = solution.flow[0] + (gained[-1] - gained) / section.inertia
    friction, step, later = (
        solution.loss / solution.first_flow**2,
        float(after[1] - after[0]),
        [float(solution.flow[-1])],
    )
    most = 2 * solution.first_flow
    for pushed in (np.diff(whole.area(after)) + (whole.values[0] - solution.zero) * step).tolist():
        flow = later[-1]
        flow -= (pushed + (friction * abs(flow) + section.dynamic * flow) * flow * step) / section.inertia
        later.append(min(max(flow, -most), most))
    time, flows = np.concatenate([before, trace.time, after]), np.concatenate([earlier, solution.flow, later])
    return Curve(time, flows - section.through_flow, "Q(t)")


def _zero(run: Evaluation, whole: Trace) -> list[Layer]:
    smooth = whole.smoothed(whole_periods(run.solution.windows.closure.duration / 30, run.period))
    near = smooth.values - run.solution.zero
    still = np.abs(replace(smooth, values=near).within(run.solution.windows.after_waves))
    shown = np.abs(near) < max(_CLOSE_VIEW * run.height, 2 * float(np.median(still)))
    time, size = (run.jump.time, run.jump.size / 1e3) if run.jump and run.jump.sure else (whole.end, 0.0)
    return [
        Curve(smooth.time, np.where(shown, near / 1e3, np.nan), "without the waves"),
        Curve([whole.start, time, time, whole.end], [0, 0, size, size], "zero", "dashed"),
    ]


def _signals(record: Record, reach: Window, marks: Sequence[Span]) -> list[Panel]:
    """Return the panels of the sensors, unless one alone is the difference, and of the gate."""

    def cut(time: Floats, values: Floats) -> tuple[Floats, Floats]:
        first, last = np.searchsorted(time, reach)
        return time[max(first - 1, 0) : last + 1], values[max(first - 1, 0) : last + 1]

    curves, panels = [], []
    for sensor, _ in record.shares:
        time, pressure = cut(*sensor.samples)
        curves.append(Curve(time, pressure / 1e3, sensor.name))
        if (spikes := sensor.spikes(reach))[0].size:
            curves.append(Curve(spikes[0], spikes[1] / 1e3, f"{sensor.name}, bridged", "flagged"))
    if len(curves) > 1:
        panels.append(Panel("Sensors", _TIME, "pressure [kPa]", [*marks, *curves]))
    if record.gate and record.gate.samples[0].size:
        time, values = cut(*record.gate.samples)
        if record.gate.switch:
            time, values = np.repeat(time, 2)[1:].clip(*reach), np.repeat(values, 2)[:-1]
        panels.append(Panel("Gate", _TIME, "as recorded", [*marks, Curve(time, values, "gate")]))
    return panels


def overview(record: Record, section: Section, marks: Sequence[Span] = ()) -> list[Panel]:
    """Return the plot of a record as it is: the pressure difference, the sensors and the gate."""
    whole = record.difference(record.span, _MOST_STEPS).scaled(section.sign)
    measured = Curve(whole.time, whole.values / 1e3, "measured")
    gaps = [Span(*gap, "gap") for gap in record.gaps[:50]]
    return [
        Panel("Pressure difference", _TIME, _PRESSURE, [*marks, *gaps, measured]),
        *_signals(record, record.span, marks),
    ]


@contextmanager
def plotted(record: Record, section: Section, marks: Sequence[Span] = ()) -> Iterator[None]:
    """Give a refusal the record's plot, if the record can be drawn."""
    try:
        yield
    except CumecError as refusal:
        with suppress(CumecError):
            refusal.panels = refusal.panels or overview(record.whole or record, section, marks)
        raise
