"""From what each probe found to one result."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cumec.errors import CumecError, located
from cumec.methods.plot import Curve, Layer, Panel, Span
from cumec.methods.readings import gravest_checks
from cumec.methods.result import Check, Result, judged_as_a_whole
from cumec.methods.screening import QUIET, block_means
from cumec.methods.tracer import criteria
from cumec.methods.tracer.background import Background
from cumec.methods.tracer.immersion import require_immersed
from cumec.methods.tracer.probe import Probe, Settings, Trace, Window
from cumec.methods.uncertainty import Source, expanded_percent

_DEFAULT_PERCENT = {"injection": 0.5, "calibration": 1.0, "mixing": 1.0}
_CURVED_DRIFT = 0.1
"""The share of the correction for drift that is taken as uncertain, since no drift is quite straight."""
_CUT_OFF = 0.2
"""The few samples that may be clipped lack no more than this share of the peak."""
_NEGLIGIBLE_PERCENT = 0.002
"""A finding smaller than this gets no line in the budget."""
_MOST_DRAWN = 3000


@dataclass(frozen=True)
class Gauging:
    """What one probe found."""

    discharge: float
    window: Window
    background: Background
    mean: float
    """The mean concentration above the background, in the window."""
    height: float
    """The highest, or the plateau's."""
    findings: Sequence[Check | Source]
    details: dict[str, Any]
    notes: Sequence[str] = ()
    layers: Sequence[Layer] = field(default=())
    """In mg/L."""


def gauged(
    probes: Sequence[Probe], settings: Settings, name: str, gauge: Callable[[Trace], Gauging]
) -> Result:
    """Gauge with each probe, and return the discharge from their mean dilution. `name` is the window's."""
    if not probes:
        raise CumecError("there is no probe. Give at least one.")
    found = [_with(probe, settings, gauge) for probe in probes]
    discharges = np.array([gauging.discharge for _, gauging in found])
    discharge, several = float(1 / np.mean(1 / discharges)), len(found) > 1
    findings = [(trace.probe.name * several, list(_findings(trace, each))) for trace, each in found]
    budget = [
        Source.stated("injection", settings.injection_percent, _DEFAULT_PERCENT["injection"]),
        Source.stated("calibration standards", settings.calibration_percent, _DEFAULT_PERCENT["calibration"]),
        Source.stated("mixing", settings.mixing_percent, _DEFAULT_PERCENT["mixing"]),
        *_largest([each for _, own in findings for each in own if isinstance(each, Source)]),
    ]
    checks = gravest_checks((label, [c for c in own if isinstance(c, Check)]) for label, own in findings)
    notes = list(dict.fromkeys(note for each in found for note in _notes(*each)))
    details = _details(found[0][1], name)
    if several:
        # The probes are samples of the section, whose mean need not lie between them.
        error = 100 * float(discharges.std(ddof=1)) / math.sqrt(discharges.size) / discharge
        budget.append(Source("difference between the probes", error))
        finding = "The probes disagree: the mixing is poor, or a calibration is off."
        checks.append(criteria.MIXING.judge(100 * float(np.ptp(discharges)) / discharge, finding))
        details["probes"] = [{"probe": t.probe.name, "discharge_m3s": each.discharge} for t, each in found]
        notes.append(f'The window and the concentrations are those of "{probes[0].name}".')
    else:
        notes.append(
            "One probe cannot show whether the tracer is well mixed; a second, across the flow, can."
        )
    panels = [_panel(trace, gauging, name, by_hand=bool(settings.window)) for trace, gauging in found]
    by_hand = [f"the {name}"] * bool(settings.window)
    by_hand += ["the background"] * (not isinstance(settings.background, str))
    result = Result(
        "tracer", "discharge_m3s", discharge, budget, checks, details, notes, panels, by_hand=by_hand
    )
    return judged_as_a_whole(result)


def _with(probe: Probe, settings: Settings, gauge: Callable[[Trace], Gauging]) -> tuple[Trace, Gauging]:
    with located(f'"{probe.name}"'):
        trace = Trace(probe)
        try:
            if isinstance(settings.background, str):
                require_immersed(trace)
            return trace, gauge(trace)
        except CumecError as error:
            error.panels = error.panels or [_plot(trace, [])]
            raise


def _largest(sources: Sequence[Source]) -> list[Source]:
    names = dict.fromkeys(s.name for s in sources if s.standard_percent > _NEGLIGIBLE_PERCENT)
    return [max((s for s in sources if s.name == name), key=lambda s: s.percent) for name in names]


def _findings(trace: Trace, gauging: Gauging) -> Iterator[Check | Source]:
    yield from gauging.findings
    yield from _screening(trace, gauging)
    yield from (doubts := [*_background(gauging), *_step(gauging)])
    doubt = round(expanded_percent(each for each in doubts if isinstance(each, Source)), 6)
    yield criteria.BACKGROUND.judge(doubt, "The background is uncertain against the tracer.")
    yield from _return(gauging)
    yield from _resolution(trace, gauging)
    yield from _calibration(trace, gauging)


def _screening(trace: Trace, gauging: Gauging) -> Iterator[Check | Source]:
    screening, (start, end) = trace.screening, gauging.window
    inside = (screening.time >= start) & (screening.time <= end)
    yield from screening.checks()
    yield from screening.source(100 * inside * trace.gain / inside.sum() / gauging.mean)
    yield (clipping := screening.clipping(inside))
    yield Source.bounded("clipping", (clipping.value or 0) * _CUT_OFF * gauging.height / gauging.mean)


def _background(gauging: Gauging) -> Iterator[Source]:
    base, (start, end) = gauging.background, gauging.window
    if base.windows:
        middle, to_percent = (start + end) / 2, 100 / gauging.mean
        yield Source("background", base.error_at(middle) * to_percent, "random", dof=base.dof)
        corrected = abs(base.slope) * (middle - base.windows[0][1]) * to_percent
        assumed = Source.stated("shape of the drift", None, _CURVED_DRIFT * corrected)
        yield max(assumed, Source.bounded(assumed.name, base.bend * to_percent), key=lambda s: s.percent)


def _step(gauging: Gauging) -> Iterator[Check | Source]:
    base = gauging.background
    if len(base.windows) > 1:
        effect = 100 * base.step_doubt / gauging.mean
        yield Source.bounded("step of the background", effect)
        finding = (
            "The water after the tracer does not go on as the water before it did. The background may have "
            "changed at any time in between."
        )
        yield criteria.BACKGROUND_STEP.judge(effect, finding, window=gauging.window)


def _return(gauging: Gauging) -> Iterator[Check | Source]:
    """Set a background that is stated, or held constant, against the clean water that the record shows."""
    if not (offsets := np.array(gauging.background.offsets)).size:
        return
    effects, worst = 100 * offsets / gauging.mean, offsets[np.abs(offsets).argmax()]
    unsettled = math.hypot(effects.mean(), np.ptp(effects) / math.sqrt(12))
    yield Source.unresolved("clean water off the background", unsettled)
    finding = (
        f"The record does not return to the background: the clean water stays {1e3 * abs(worst):.3g} mg/L "
        f"{'above' if worst > 0 else 'below'} it."
    )
    yield criteria.BACKGROUND_RETURN.judge(np.abs(effects).max(), finding)


def _resolution(trace: Trace, gauging: Gauging) -> Iterator[Source]:
    """Noise of about one step averages a probe's steps out, but a quiet reading may be off by half of one."""
    windows = gauging.background.windows
    stepped = np.unique(trace.values).size < trace.values.size / 2
    if windows and stepped and trace.part(windows[0])[1].std() < QUIET * trace.resolution:
        yield Source.bounded("probe resolution", 100 * trace.resolution / 2 / gauging.mean)


def _calibration(trace: Trace, gauging: Gauging) -> Iterator[Check | Source]:
    if not (line := trace.probe.calibration):
        return
    time, values = trace.part(gauging.window)
    excess, clean = values - gauging.background.at(time), float(gauging.background.at(time).mean())
    # Up to a parabola, the whole wave has the slope between the background and this level.
    usual = float(excess @ excess) / max(float(excess.sum()), gauging.height)
    low, dosed, top = trace.readings_at([clean, clean + usual, clean + gauging.height])
    yield from line.sources(low, dosed)
    yield criteria.CALIBRATION_LINE.judge(line.misfit_percent, "The calibration's points scatter widely.")
    yield criteria.CALIBRATION_RANGE.judge(line.beyond_percent(top), "The tracer is outside the standards.")
    if line.degree > 1:
        finding = "The calibration is curved, and a curve is used. A straight line would be this far off."
        yield criteria.CALIBRATION_CURVE.judge(abs(line.bend_percent(low, dosed)), finding)


def _notes(trace: Trace, gauging: Gauging) -> Iterator[str]:
    yield from gauging.notes
    if (line := trace.probe.calibration) and line.degree > 1:
        yield f"The standards lie on a curve, so the calibration is a polynomial of degree {line.degree}."


def _details(gauging: Gauging, name: str) -> dict[str, Any]:
    start, end = gauging.window
    first, last = gauging.background.at([start, end]).tolist()
    return {
        **gauging.details,
        f"{name}_start_s": start,
        f"{name}_end_s": end,
        "background_kgm3": first,
        "background_drift_kgm3": last - first,
    }


def _panel(trace: Trace, gauging: Gauging, name: str, *, by_hand: bool) -> Panel:
    base, time = gauging.background, np.linspace(trace.time[0], trace.time[-1], 400)
    layers = [
        Curve(time, 1e3 * base.at(time), "background", "dashed"),
        Span(*gauging.window, name, setting="tracer.window", by_hand=by_hand),
        *(Span(*window, "clean water") for window in base.windows),
        *gauging.layers,
    ]
    return _plot(trace, layers)


def _plot(trace: Trace, layers: Sequence[Layer]) -> Panel:
    time, values = block_means(trace.time, _MOST_DRAWN), block_means(trace.values, _MOST_DRAWN)
    drawn = [Curve(time, 1e3 * values, trace.probe.name), *layers, *trace.marks(1e3)]
    label = "time of drawing [s]" if trace.probe.sample_line else "time [s]"
    return Panel(f"Tracer at {trace.probe.name}", label, "concentration [mg/L]", drawn)


def window_in(trace: Trace, window: Window) -> Window:
    """Return a window that was set by hand, cut to the record."""
    time = trace.part(window)[0]
    if time.size < 3:
        raise CumecError(
            f"`tracer.window` holds {time.size} samples of a record from {trace.time[0]:g} s to "
            f"{trace.time[-1]:g} s. Correct it."
        )
    return float(time[0]), float(time[-1])
