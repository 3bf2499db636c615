"""One closure, from its sensors to its result."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.budget import Uncertainties, budget
from cumec.methods.gibson.checks.course import closure_findings, lead_in_findings
from cumec.methods.gibson.checks.jumps import jump_findings
from cumec.methods.gibson.checks.sensors import sensor_findings
from cumec.methods.gibson.checks.shut import shut_findings, unproven_flow
from cumec.methods.gibson.checks.site import Limits, site_findings
from cumec.methods.gibson.checks.zero import rival_findings, still_water_findings, zero_findings
from cumec.methods.gibson.diagram import diagram, plotted, spans
from cumec.methods.gibson.evaluation import Evaluation, evaluate
from cumec.methods.gibson.faults import refuse_faults
from cumec.methods.gibson.friction import FRICTION_MODELS, Friction, Losses
from cumec.methods.gibson.hum import aliased_mains
from cumec.methods.gibson.incomplete import refuse_few_waves, refuse_holes, refuse_incomplete
from cumec.methods.gibson.integration import Solution
from cumec.methods.gibson.record import Record
from cumec.methods.gibson.search import find_closures
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Window
from cumec.methods.gibson.windows import LABELS, Windows
from cumec.methods.result import Check, Result, judged_as_a_whole
from cumec.methods.uncertainty import Source

# A flow that may pass unseen is named from the first of these [%]. No gate that looks shut passes the second.
_NOTABLE_FLOW, _MOST_AJAR = 1.0, 15.0


def pressure_time(
    record: Record,
    section: Section,
    windows: Windows | None = None,
    *,
    friction: Friction = "constant",
    compare_friction: bool = False,
    zero: float | None = None,
    expected_zero: float | None = None,
    zero_readings: tuple[float, float] | None = None,
    uncertainties: Uncertainties | None = None,
    limits: Limits | None = None,
) -> Result:
    """Return the mean discharge in the lead-in of a closure [m³/s].

    Q₀ = 1/(ρF) ∫(Δp + Δp_d + Δp_f) dt + q, where Δp_d is the change of the dynamic pressure between the taps,
    Δp_f the friction, and q the leakage.

    Parameters
    ----------
    windows : Those of one closure, as `find_closures` gives them. With none, the record must hold one
        closure.
    friction : "constant", "quasi-steady" or "unsteady". `compare_friction` states all three.
    zero : What downstream less upstream reads in still water [Pa]. By default it is taken from the
        after-waves.
    expected_zero : What it should read [Pa]. The still water is compared with it.
    zero_readings : What it read before and after the test [Pa]. Their difference enters the budget.

    Raises
    ------
    CumecError : If the record gives no honest figure. The message names the cause, and `panels` shows the
        record.

    References
    ----------
    Adamkowski, Krzemianowski and Janicki, "Flow rate measurement using the pressure-time method in a
    hydropower plant curved penstock".

    Examples
    --------
    >>> from cumec.methods.gibson import Segment, Sensor
    >>> section = Section([Segment.round(length=100, diameter=2)])
    >>> time = np.arange(0, 50, 0.01)
    >>> flow = np.interp(time, [15, 25], [10, 0]) + 0.05 * np.sin(4 * np.pi * time) * (time > 25)
    >>> difference = -section.inertia * np.gradient(flow, time) - 30 * flow * abs(flow)
    >>> result = pressure_time(Record([Sensor("dp", time, difference)]), section)
    >>> round(result.value, 2), result.status
    (10.0, 'pass')
    """
    if friction not in FRICTION_MODELS:
        raise CumecError(f'"{friction}" is not a friction model. Choose from: {", ".join(FRICTION_MODELS)}.')
    expected = expected_zero if zero is None else zero
    windows = _with_evidence(record, section, windows, expected)
    with plotted(record, section, spans(windows)):
        refuse_incomplete(record, windows)
        refuse_faults(record, *windows.parts)
        run = evaluate(record, section, windows, friction, None if zero is None else section.sign * zero)
        refuse_few_waves(run)
        refuse_holes(run)
        findings = [
            *_findings(run, limits or Limits()),
            *zero_findings(run, None if expected is None else section.sign * expected, zero_readings),
        ]
        result = Result(
            "gibson",
            "discharge_m3s",
            run.solution.discharge,
            budget(run, uncertainties or Uncertainties())
            + [each for each in findings if isinstance(each, Source)],
            [each for each in findings if isinstance(each, Check)],
            _details(run) | (_friction_models(run.solution) if compare_friction else {}),
            list(_notes(run)),
            diagram(run),
            by_hand=[f"the {LABELS[name]}" for name in windows.by_hand] + ["the zero"] * (zero is not None),
        )
        return judged_as_a_whole(result)


def _with_evidence(record: Record, section: Section, windows: Windows | None, zero: float | None) -> Windows:
    """Find the windows, or set the caller's own against the rest of the record."""
    if windows is None:
        found = find_closures(record, section, expected_zero=zero)
        if len(found) > 1:
            raise CumecError(f"the record holds {len(found)} closures. Pass the windows of one of them.")
        return found[0]
    lead_in, closure, after_waves = (Window(*each) for each in windows.parts)
    if windows.by_hand and not windows.reach:
        with suppress(CumecError):
            (windows,) = find_closures(
                record, section, lead_in=lead_in, closure=closure, after_waves=after_waves, expected_zero=zero
            )
    return replace(windows, lead_in=lead_in, closure=closure, after_waves=after_waves)


def _findings(run: Evaluation, limits: Limits) -> Iterator[Check | Source]:
    for findings in (
        lead_in_findings,
        closure_findings,
        still_water_findings,
        jump_findings,
        rival_findings,
        shut_findings,
    ):
        yield from findings(run)
    yield from site_findings(run, limits)
    yield from sensor_findings(run)


def _details(run: Evaluation) -> dict[str, Any]:
    solution, section = run.solution, run.solution.section
    parts = zip(LABELS, solution.windows.parts, strict=True)
    details = {
        "direction": "pump" if section.pumping else "turbine",
        **{f"{name}_s": [round(float(t), 3) for t in window] for name, window in parts},
        "wave_period_s": run.period,
        "zero_pa": section.sign * solution.zero,
        "friction": solution.friction,
        "friction_loss_pa": solution.loss,
        "friction_factor": solution.friction_factor,
        "penstock_factor_per_m": section.factor,
        "density_kgm3": section.density,
        "leakage_m3s": section.leakage or 0.0,
    }
    if period := run.lead_in.hunting_period:
        details["hunting_period_s"] = period
    if run.delay and run.delay.significant:
        details["upstream_delay_s"] = run.delay.seconds
    if solution.friction != "constant":
        details["roughness_m"] = Losses(section, solution.friction).roughness(
            solution.first_flow, solution.loss
        )
    if section.bend_correction is not None:
        details["bend_correction_percent"] = 100 * section.bend_correction
    return details


def _friction_models(solution: Solution) -> dict[str, Any]:
    found = {
        model: solution.discharge * (1 + solution.again(friction=model) / 100) for model in FRICTION_MODELS
    }
    rows = {
        model: {"discharge_m3s": value, "from_constant_percent": 100 * (value / found["constant"] - 1)}
        for model, value in found.items()
    }
    return {"friction_models": rows}


def _notes(run: Evaluation) -> Iterator[str]:
    section, windows = run.solution.section, run.solution.windows
    if section.leakage is None:
        yield "No leakage is given, so the closed gate is taken to be tight."
    if (unproven := unproven_flow(run)) > _NOTABLE_FLOW:
        yield (
            "Nothing shows how far the gate closed, so it is taken to be shut. The after-waves would allow "
            f"up to {min(unproven, _MOST_AJAR):.0f} % of the flow to pass still."
        )
    if section.free_surface:
        yield "With no upstream sensor, the segments must reach from the free surface to the tap."
    if run.solution.zero_given:
        yield "The zero was given, not taken from the still water."
    if run.stroke and run.stroke.rests < windows.closure.part(0, 0.6).end and not windows.by_hand:
        yield (
            f"The gate rests from {run.stroke.rests:.1f} s, but the pulse goes on until "
            f"{windows.closure.end:.1f} s, "
            "as with a relief valve or a damped transmitter. All of it is counted."
        )
    if alias := aliased_mains(run):
        yield alias
    for sensor in run.record.sensors:
        holes = sensor.holes[
            (sensor.holes[:, 0] >= windows.span.start) & (sensor.holes[:, 1] <= windows.span.end)
        ]
        wild = sensor.spikes(windows.span)[0].size
        if (missing := round(float(np.sum(np.diff(holes) / sensor.step - 1))) - wild) > 0:
            yield f'Samples of "{sensor.name}" that were missing and are bridged: {missing}.'
        if wild:
            yield f'Samples of "{sensor.name}" that were wild and are bridged: {wild}.'
