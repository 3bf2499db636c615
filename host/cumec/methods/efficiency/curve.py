"""The efficiency over the range of load: one curve for each head, or off-cam an envelope of several."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cumec.errors import CumecError, located
from cumec.methods.efficiency import smoothness
from cumec.methods.efficiency.cam import Cam
from cumec.methods.efficiency.envelope import Envelope
from cumec.methods.efficiency.estimates import LOAD_KEYS, Characteristic, Estimate, Series, Tested
from cumec.methods.efficiency.guarantee import against_guarantee, with_guarantee
from cumec.methods.efficiency.machine import Machine, OperatingPoint
from cumec.methods.efficiency.panels import curve_panel, envelope_panel, pump_panel
from cumec.methods.efficiency.point import NEAR_NO_LOAD, measured
from cumec.methods.efficiency.propellers import fit_propellers
from cumec.methods.efficiency.series import propeller_curves, series_by_head, sweeps_by_head
from cumec.methods.efficiency.shapes import FEWEST_FITTED, Fitted, Interpolated, repeats
from cumec.methods.plot import Panel
from cumec.methods.readings import gravest_checks, notes_of, value_of
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import expanded_percent

_FITTED_ROWS = 11
_CONVERTED = ("point", "converted_", "guaranteed_", "margin_")


@dataclass(frozen=True)
class _Curves:
    """What was drawn through a test's points, and the points with what that showed."""

    tested: Tested
    drawn: Sequence[tuple[Series, Characteristic]]
    details: dict[str, Any]
    checks: Sequence[Check]
    panels: Sequence[Panel]
    notes: Sequence[str] = field(default=())


def efficiency_curve(points: Sequence[OperatingPoint], machine: Machine | None = None) -> Result:
    """Return the peak efficiency [%], with a table of all points and their curves against the guarantee.

    The weighted mean is Σwᵢηᵢ/Σwᵢ over the guaranteed loads. Where the points hold sweeps of the gate at
    several blade angles, the curve is the envelope of their propeller curves, and the details hold the cam.

    References
    ----------
    The Sejong study, for the conversion to the rated head. The budget follows JCGM 100.

    >>> points = [OperatingPoint(60, 51e6, 100, gravity=10), OperatingPoint(100, 90e6, 100, gravity=10)]
    >>> [round(row["efficiency_percent"]) for row in efficiency_curve(points).details["points"]]
    [85, 90]
    """
    return analysed(each_measured(points, machine or Machine()))[0]


def each_measured(points: Sequence[OperatingPoint], machine: Machine) -> Tested:
    """Return the points, labelled, each with its own efficiency."""
    if not points:
        raise CumecError("there are no points. Give at least one.")
    points = [replace(point, label=point.label or str(number)) for number, point in enumerate(points, 1)]
    flows, results = [abs(value_of(point.discharge)) for point in points], []
    for point, flow in zip(points, flows, strict=True):
        with located(f"point {point.label}"):
            results.append(measured(point, machine, near_no_load=flow < NEAR_NO_LOAD * max(flows)))
    return Tested(points, results, machine)


def analysed(tested: Tested) -> tuple[Result, Sequence[Result]]:
    """Return the result of a whole test, and each point's own with what the others show about it."""
    sweeps = propeller_curves(tested)
    curves = _off_cam(tested, sweeps_by_head(tested, sweeps)) if sweeps else _on_cam(tested)
    tested, results = curves.tested, curves.tested.results
    details, checks = dict[str, Any](), list[Check]()
    if tested.reference is None:
        details, checks = against_guarantee(tested, {series.head: each for series, each in curves.drawn})
        # Off-cam, a point is not meant to meet the guarantee.
        results = results if sweeps else [with_guarantee(result, tested.machine) for result in results]
    best, peak = _peak(curves)
    converted = [
        {key: value for key, value in result.details.items() if key.startswith(_CONVERTED)}
        for result in results
        if "converted_power_w" in result.details
    ]
    rows = [_row(tested, place, result, off_cam=bool(sweeps)) for place, result in enumerate(results)]
    figures = {"best_point": tested.points[best].label, **curves.details, "points": rows}
    own = gravest_checks((point.label, r.checks) for point, r in zip(tested.points, results, strict=True))
    return Result(
        "efficiency",
        "peak_efficiency_percent",
        peak.value,
        tested.budget(peak),
        [*own, *curves.checks, *checks],
        figures | ({"at_rated_head": converted} if converted else {}) | details,
        [*notes_of(results), *curves.notes],
        curves.panels,
    ), results


def _on_cam(tested: Tested) -> _Curves:
    every, machine = series_by_head(tested), tested.machine
    fits = [machine.curve == "fitted" and len(repeats(tested.loads(s))) >= FEWEST_FITTED for s in every]
    found = [
        smoothness.of_fit(tested, series.places, Fitted(tested, series).fit)
        if fitted
        else smoothness.of_series(tested, series)
        for series, fitted in zip(every, fits, strict=True)
    ]
    tested = smoothness.widened(tested, found)
    drawn = [
        (s, Fitted(tested, s) if fit else Interpolated(tested, s)) for s, fit in zip(every, fits, strict=True)
    ]
    left_off = np.setdiff1d(np.arange(len(tested.points)), [place for s in every for place in s.places])
    panels = [curve_panel(tested, *each, left_off[: None if i == 0 else 0]) for i, each in enumerate(drawn)]
    panels = panels or [curve_panel(tested, Series(left_off), None, left_off)]
    panels += [pump_panel(tested, series) for series in every if machine.kind == "pump"]
    rows = [row for s, each in drawn if isinstance(each, Fitted) for row in _fitted_rows(tested, s, each)]
    details = {"curve": "fitted", "fitted_curve": rows} if rows else {"curve": "interpolated"}
    few = f"A fitted curve needs {FEWEST_FITTED} loads at one head, so the curve passes through the points."
    checks = gravest_checks(("", each.checks) for each in found)
    return _Curves(
        tested, drawn, details, checks, panels, [few] * (machine.curve == "fitted" and not all(fits))
    )


def _off_cam(tested: Tested, sweeps: dict[float, list[Series]]) -> _Curves:
    every = [sweep for at_head in sweeps.values() for sweep in at_head]
    places = np.concatenate([sweep.places for sweep in every])
    found = smoothness.of_fit(tested, places, fit_propellers(tested, every)[1])
    sound = [replace(sweep, places=np.setdiff1d(sweep.places, found.certain)) for sweep in every]
    propellers, _ = fit_propellers(tested, sound)
    # A point on the cam as found scatters as the others do.
    tested = smoothness.widened(tested, [replace(found, places=tested.usable)])
    envelopes = [Envelope(tested, [p for p in propellers if p.series.head == head]) for head in sweeps]
    cam, left_off = (
        Cam(tested, envelopes),
        np.setdiff1d(np.arange(len(tested.points)), np.setdiff1d(tested.usable, found.certain)),
    )
    panels = [
        envelope_panel(tested, each, cam, left_off[: None if i == 0 else 0])
        for i, each in enumerate(envelopes)
    ]
    drawn = [
        (Series(np.concatenate([sweep.places for sweep in sweeps[head]]), head), envelope)
        for head, envelope in zip(sweeps, envelopes, strict=True)
    ]
    details = {"curve": "envelope", **cam.details()}
    return _Curves(
        tested, drawn, details, [*found.checks, cam.check()], [*panels, *cam.panels()], cam.notes(places)
    )


def _peak(curves: _Curves) -> tuple[int, Estimate]:
    """Return the top of the fitted curves with the point nearest to it, or else the best valid point."""
    tested = curves.tested
    if peaks := [(series, *peak) for series, curve in curves.drawn if (peak := curve.peak())]:
        series, load, estimate = max(peaks, key=lambda each: each[2].value)
        # An off-cam point at that load may lie far below the envelope.
        apart = (
            abs(tested.loads(series) / load - 1)
            + abs(tested.efficiencies[series.places] / estimate.value - 1) * 10
        )
        return int(series.places[apart.argmin()]), estimate
    best = best_place(tested.results)
    return best, tested.point(best)


def best_place(results: Sequence[Result]) -> int:
    """Return the place of the highest efficiency, among the valid ones if there are any."""
    return max(range(len(results)), key=lambda i: (results[i].status != "fail", results[i].value))


def _row(tested: Tested, place: int, result: Result, *, off_cam: bool) -> dict[str, Any]:
    positions = {key: value for key, value in result.details.items() if key.startswith(("blade", "gate"))}
    return {
        "point": tested.points[place].label,
        **(positions if off_cam else {}),
        **{tested.load_key(by): result.details[LOAD_KEYS[by]] for by in ("discharge", "head", "power")},
        **tested.figures(tested.point(place)),
        "status": result.status,
    }


def _fitted_rows(tested: Tested, series: Series, curve: Fitted) -> list[dict[str, Any]]:
    """`band_percent` is the fit's own part of the uncertainty: its scatter and its shape."""
    rows = []
    for load in np.linspace(curve.loads.min(), curve.loads.max(), _FITTED_ROWS).tolist():
        estimate = curve.anywhere(load)
        own = [s for s in tested.budget(estimate) if s.kind == "random" or s.name == "shape of the curve"]
        row = {"net_head_m": series.head} if series.head else {}
        row |= {tested.load_key(tested.machine.load): load, **tested.figures(estimate)}
        rows.append(row | {"band_percent": round(expanded_percent(own), 3)})
    return rows
