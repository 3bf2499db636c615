"""What the points' scatter, a stray point and a Kaplan's fits add to a budget, against numpy's own fits."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from cumec.calculate.instruments import with_source
from cumec.methods.efficiency import (
    CamPoint,
    Guarantee,
    Machine,
    OperatingPoint,
    Position,
    efficiency_curve,
    relative_efficiency,
)
from cumec.methods.efficiency.cam import _straight
from cumec.methods.efficiency.curve import each_measured
from cumec.methods.efficiency.estimates import Series
from cumec.methods.efficiency.smoothness import USUAL_SCATTER, of_fit, of_series, widened
from cumec.methods.regression import LinearFit
from cumec.methods.uncertainty import Source
from tests.methods.test_efficiency_budgets import reading
from tests.methods.test_machines import UNIT, point, sweeps

K = 1.959964


def measured(flows, percents):
    return each_measured([point(*each) for each in zip(flows, percents, strict=True)], Machine())


def smoothness(flows, percents):
    return of_series(measured(flows, percents), Series(np.arange(len(flows))))


def arch(flows):
    return 92 - 20 * np.log(np.asarray(flows) / 80) ** 2


@pytest.mark.parametrize(("count", "degree"), [(8, 3), (9, 3), (10, 4)])
def test_the_scatter_is_that_about_a_cubic_or_with_ten_loads_a_quartic(count, degree):
    flows = np.linspace(40, 100, count)
    percents = arch(flows) + 0.1 * (-1) ** np.arange(count)
    squares, dof = np.polyfit(np.log(flows), percents, degree, full=True)[1][0], count - degree - 1
    found = smoothness([20, *flows], [60, *percents]).scatter
    assert (found.standard_percent, found.dof) == approx(
        (100 * (squares / dof) ** 0.5 / percents.mean(), dof)
    )


def test_with_few_loads_only_the_repeats_scatter():
    percents = np.array([84.9, 85.1, 90, 92, 90.7, 91.3])
    found = smoothness([40, 40, 60, 80, 100, 100], percents).scatter
    assert (found.standard_percent, found.dof) == approx((100 * math.sqrt(0.2 / 2) / percents.mean(), 2))


@pytest.mark.parametrize("low", [1, 2])
def test_a_sag_is_blamed_on_its_point_and_on_either_end_of_its_chord(low):
    flows = np.array([40, 50, 80, 100.0])
    x, percents = np.log(flows), 70 + 10 * np.log(flows / 40)
    percents[low] /= 1.025
    before, after = np.diff(x)[low - 1 : low + 1]
    expected = {low: -2.5, low - 1: 2.5 * (before + after) / after, low + 1: 2.5 * (before + after) / before}
    assert smoothness(flows, percents).outliers == approx(expected)


@pytest.mark.parametrize(("place", "off", "named"), [(4, 2.5, True), (4, 1.2, False), (0, 4, True)])
def test_a_point_is_off_the_curve_only_beyond_its_own_uncertainty(place, off, named):
    flows = np.linspace(40, 100, 9)
    percents = arch(flows) + 0.002 * (-1) ** np.arange(9)
    percents[place] /= 1 + off / 100
    found = smoothness(flows, percents)
    assert (found.outliers, found.certain) == (
        approx({place: -off} if named else {}, rel=8e-3),
        [place] * named,
    )
    assert (found.scatter.standard_percent < 0.01) == named


def test_a_fit_s_few_residuals_are_pooled_with_the_usual_scatter():
    flows, percents = [40, 60, 80, 100], np.array([90, 90.05, 90, 90.05])
    found = [
        of_fit(measured(flows, percents), np.arange(4), LinearFit(np.vander(flows, terms), percents)).scatter
        for terms in (1, 4)
    ]
    seen, usual = 100 * percents.std(ddof=1) / percents.mean(), 0.3 / math.sqrt(2) / K
    assert [s.standard_percent for s in found] == approx([math.sqrt((3 * seen**2 + 4 * usual**2) / 7), usual])


@pytest.mark.parametrize(("dof", "stays"), [(3, True), (4, False), (math.inf, True)])
def test_a_scatter_that_is_measured_replaces_the_usual_one(dof, stays):
    tested = measured([80], [90])
    tested = replace(tested, results=[replace(tested.results[0], budget=[USUAL_SCATTER])])
    found = replace(smoothness([80], [90]), scatter=replace(USUAL_SCATTER, standard_percent=0.01, dof=dof))
    assert (USUAL_SCATTER in widened(tested, [found]).results[0].budget) == stays


def test_an_efficiency_that_is_too_high_adds_one_line_to_every_point():
    results = widened(measured([60, 70, 80], [90, 97.5, 99]), []).results
    added = [[s.standard_percent for s in r.budget if s.name == "implausible efficiency"] for r in results]
    assert added == [[approx(400 / 99)]] * 3
    assert len({len(each.budget) for each in results}) == 1


def test_an_index_test_s_widest_budget_is_that_of_a_valid_point():
    points = [point(q, percent, label=str(q)) for q, percent in ((40, 5), (60, 88), (80, 92), (90, 91))]
    result = relative_efficiency([replace(each, discharge=each.discharge**2) for each in points])
    assert {row["point"] for row in result.details["relative_budget"]} == {"60"}


@pytest.mark.parametrize(("x", "y"), [(0, 8), (3, 17), (6, 23)])
def test_a_governor_s_table_runs_on_straight_past_its_ends(x, y):
    assert _straight(x, [(1, 10), (2, 12), (2.5, 16), (4, 19)]) == approx(y)
    assert _straight(x, [(1, 10)]) == 10


def test_the_cam_and_its_gain_are_as_uncertain_as_each_point_s_noise_moves_them():
    blades = (16, 20, 24)
    table = [CamPoint(Position(b, "deg"), Position(UNIT.best_gate(b, 20) + 9, "percent")) for b in blades]
    exact = sweeps(blades=blades, steps=(-9, -2, 4, 11))

    def figures(points):
        details = efficiency_curve(points, Machine(cam=table)).details
        gate, gain = details["cam"][1], details["cam_gain"][1]
        return np.array([
            [gate["best_gate_percent"], gain["gain_percent"]],
            [gate["gate_uncertainty_percent"], gain["gain_uncertainty_percent"]],
        ])  # fmt: skip

    values = figures(exact)[0]
    nudged = ([replace(p, power=p.power * (1 + 1e-5 * (p is one))) for p in exact] for one in exact)
    per_percent = np.linalg.norm([(figures(each)[0] - values) / 1e-3 for each in nudged], axis=0)
    noisy = figures([replace(p, power=reading(p.power, random=1)) for p in exact])[1]
    assert noisy == approx(per_percent, rel=0.06)


def test_the_best_opening_holds_the_scatter_of_the_gate_s_readings_and_the_envelope_s_unknown_slope():
    def gate(points):
        return efficiency_curve(points).details["cam"][0]

    exact = sweeps(blades=(16, 20, 24))
    slips = 1.5 * np.tile([1, -4, 6, -4, 1], 3)
    misread = [
        replace(p, gate=Position(p.gate.value + s, "percent")) for p, s in zip(exact, slips, strict=True)
    ]
    x = np.log([each.discharge for each in misread[:5]])
    _, covariance = np.polyfit(x - x.mean(), [each.gate.value for each in misread[:5]], 2, cov=True)
    terms = (math.log(gate(exact)["discharge_m3s"]) - x.mean()) ** np.array([2, 1, 0])
    before, after = (gate(each)["gate_uncertainty_percent"] for each in (exact, misread))
    assert after == approx(K * math.sqrt(terms @ covariance @ terms), rel=0.015)
    # Two angles cannot show that the envelope bends.
    assert gate(exact[:10])["gate_uncertainty_percent"] > 1.3 * before


def test_a_pump_s_discharge_has_the_random_parts_of_its_own_readings_alone():
    digit = Source("last digit", 0.6 / K, "random")
    flows = [with_source(reading(q, 1.0, 0.8), digit) for q in (42, 40, 38)]
    points = [
        OperatingPoint(flow, reading(1e4 * flow.value * head / 0.9, random=2), reading(head, 0.2), 1000, 10)
        for flow, head in zip(flows, (380, 400, 420), strict=True)
    ]
    promise = Guarantee([400], [89], by="head", discharges=[40])
    (row,) = efficiency_curve(points, Machine("pump", 400, guarantee=promise)).details["guarantee"]
    assert row["discharge_uncertainty_percent"] == approx(math.hypot(1.0, 0.8, 0.6, 0.2), abs=1e-3)
