"""The budgets of efficiency and index against GTC, which propagates through the equations themselves."""

import math

import numpy as np
import pytest
from GTC import exp, log, ureal
from GTC.type_a import estimate, line_fit
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import curve_fit

from cumec.methods.efficiency import (
    Guarantee,
    Machine,
    OperatingPoint,
    Section,
    compare,
    efficiency,
    efficiency_curve,
    relative_efficiency,
)
from cumec.methods.efficiency.comparison import disagreements
from cumec.methods.efficiency.generator import losses
from cumec.methods.propagation import beyond, shared_budget, standard_of
from cumec.methods.regression import LinearFit
from cumec.methods.result import Result
from cumec.methods.uncertainty import Source, combined
from cumec.methods.winter_kennedy import Calibration, Point, apply, apply_to_points, calibrate
from cumec.methods.winter_kennedy.lack_of_fit import LackOfFit, lack_of_fit
from cumec.methods.winter_kennedy.zero import ZERO_SOURCE

K = 1.959964


def factor(percent, dof=math.inf):
    return ureal(1, percent / 100 / K, dof)


def percent(number):
    return 100 * K * number.u / number.x


def reading(value, systematic=None, random=None):
    budget = [Source.stated("instrument", systematic, 0)] if systematic else []
    return Result(
        "mean", "mean", value, budget + [Source("mean", (random or 0) / K, "random")] * bool(random)
    )


def lines(result):
    return {source.name: source.percent for source in result.budget}


def test_a_point_with_every_source():
    high = Section(12, reading(300e3, random=0.2), area=10, error=0.08)
    low = Section(reading(10, random=0.3), area=40, error=0.02)
    point = OperatingPoint(reading(80, 1.2, 0.4), reading(24e6, 0.35, 0.1), (high, low), 1000, 10)
    result = efficiency(
        point, Machine(generator_losses=[(0, 5e5)], bearing_losses=2e5, generator_percent=0.15)
    )
    flow = 80 * factor(1.2) * factor(0.4)
    head = 30 * factor(0.2) + 12 - 10 * factor(0.3) + flow**2 * (1 / 100 - 1 / 1600) / 20
    head += ureal(0, 0.08 / K) + ureal(0, 0.02 / K)
    shaft = (24.5e6 + 2e5 * factor(20)) * factor(0.35) * factor(0.1) * factor(0.15)
    oracle = 100 * shaft / (1e4 * factor(0.05) * flow * head)
    assert (result.value, result.uncertainty_percent) == approx((oracle.x, percent(oracle)))


@pytest.mark.parametrize(("head", "of_head"), [(100, 0.3), (2, 0.5)])
def test_the_defaults_are_those_of_the_manual(head, of_head):
    result = efficiency(OperatingPoint(10, 9e4 * head, head), Machine(generator_efficiency=[(0, 98)]))
    stated = {"discharge": 1.5, "power": 0.5, "net head": of_head, "generator efficiency": 0.1}
    assert lines(result) == approx(stated | {"density and gravity": 0.05})
    assert all(source.default for source in result.budget)


def test_a_section_with_no_area_and_one_with_no_sensor():
    sections = Section(0, 1e6, error=0.4), Section(0)
    result = efficiency(OperatingPoint(10, 9e6, sections, 1000, 10))
    assert (lines(result)["velocity head"], lines(result)["net head"]) == approx((0.8 * K, 0.5))
    assert result.check("velocity_head").effect == "budgeted"


def test_the_weighted_mean_shares_its_instruments_and_averages_its_noise():
    flows, meter = (40, 60, 80), ureal(0, 0.6 / K)
    points = [OperatingPoint(reading(q, 60 / q, 0.5), 9e5 * q, 100, 1000, 10) for q in flows]
    machine = Machine(rated_head=100, guarantee=Guarantee([60, 80], [90, 90], [1, 3], "discharge"))
    shared = factor(0.5) * factor(0.3) * factor(0.05)
    each = [90 * shared * q / (q + meter) * factor(0.5) for q in flows]
    found = efficiency_curve(points, machine).details["weighted_uncertainty_percent"]
    assert found == approx(percent((each[1] + 3 * each[2]) / 4))


def test_a_guarantee_between_points_or_off_their_head_is_less_sure():
    def budget(load, head):
        points = [OperatingPoint(q, 100 * e * q * head, head, 1000, 10) for q, e in ((60, 88), (70, 92))]
        machine = Machine(rated_head=100, guarantee=Guarantee([load], [90], by="discharge"))
        rows = efficiency_curve(points, machine).details["weighted_budget"]
        return {row["source"]: row["uncertainty_percent"] for row in rows}

    assert budget(65, 100)["shape of the curve"] == approx(K * 30 * math.log(65 / 60) * math.log(70 / 65))
    assert budget(60 / 1.02**0.5, 102).keys() - budget(60, 100).keys() == {"conversion of the head"}
    assert budget(60 / 1.02**0.5, 102)["conversion of the head"] == approx(0.2)


def test_in_an_index_test_only_errors_of_scale_cancel():
    indices, offset, exponent = (2500, 10_000), ureal(0, 25 / K), ureal(0.5, 0.02 / K)
    points = [
        OperatingPoint(reading(index, 2500 / index), power, 100)
        for index, power in zip(indices, (40e6, 90e6), strict=True)
    ]
    ratio = 4 / 9 * exp(exponent * log((10_000 + offset) / (2500 + offset))) * factor(0.3)
    row = relative_efficiency(points).details["points"][0]
    assert (row["relative_efficiency_percent"], row["uncertainty_percent"]) == approx(
        (100 * ratio.x, percent(ratio)), abs=1e-3
    )


INDICES = np.array([2500, 4400, 8100, 13_600, 19_600])
STATED = np.array([4, 2.5, 1.2, 0.6, 0.5])


@pytest.mark.parametrize("at", [2500, 8100])
def test_the_reference_is_carried_through_the_fit_load_by_load(at):
    points = [Point(x, reading(0.3 * x**0.5, u)) for x, u in zip(INDICES, STATED, strict=True)]
    across, error = np.log(INDICES) - np.log(INDICES).mean(), ureal(0, 1 / 100 / K)
    logs = [math.log(0.3 * x**0.5) + u * error for x, u in zip(INDICES, STATED, strict=True)]
    slope = sum(a * y for a, y in zip(across.tolist(), logs, strict=True)) / (across @ across)
    oracle = exp(sum(logs) / 5 + slope * (math.log(at) - np.log(INDICES).mean())) * factor(0.3) * factor(0.25)
    assert apply(calibrate(points), at).uncertainty_percent == approx(percent(oracle))


def test_no_fit_makes_the_curve_surer_than_its_best_point():
    points = [Point(x, reading(0.3 * x**0.5, u)) for x, u in zip(INDICES, STATED, strict=True)]
    assert lines(apply(calibrate(points), 19_600))["reference discharge"] == approx(0.5)


def test_the_band_is_that_of_a_straight_line_fit():
    flows = 0.3 * INDICES**0.5 * [1.002, 0.997, 1.001, 1.002, 0.999]
    line = line_fit(np.log(INDICES).tolist(), np.log(flows).tolist()).a_b
    oracle = line[0] + line[1] * math.log(30_000)
    (ours,) = calibrate([Point(*pair) for pair in zip(INDICES, flows, strict=True)]).scatter_at(30_000)
    assert (ours.standard_percent, ours.dof) == approx((100 * oracle.u, oracle.df))


def test_a_stated_curve_s_defaults_and_its_extrapolation():
    result = apply(Calibration(0.3, 0.48, (4000, 20_000)), reading(2000, random=1))
    stated = {"calibration": 1.5, "stability of the taps": 0.3, "index sensor": 0.24}
    assert lines(result) == approx(stated | {"extrapolation": 2 * math.log(2), "mean index pressure": 0.48})


def test_the_meter_s_error_cancels_against_an_index_that_was_calibrated_on_it():
    meters = [reading(0.3 * x**0.5, 1.5) for x in INDICES]
    curve = calibrate([Point(*pair) for pair in zip(INDICES, meters, strict=True)])
    indices = [apply(curve, x) for x in INDICES]
    for pair in ((meters, indices), (indices, meters)):
        joint = [
            compare(*pair, calibrated=each).details["points"][0]["uncertainty_percent"] for each in (0, 1)
        ]
        assert joint == approx([math.hypot(1.5, 1.5, 0.3, 0.25), math.hypot(0.3, 0.25)], abs=1e-3)


@given(st.lists(st.tuples(st.floats(-2, 2), st.floats(0.1, 3), st.floats(0.1, 3)), min_size=1, max_size=6))
def test_a_shared_budget_is_the_law_of_propagation(rows):
    shared = ureal(0, 1)
    oracle = sum(weight * (own * shared + ureal(0, noise)) for weight, own, noise in rows)
    budgets = [[Source("a", own), Source("b", noise, "random")] for _, own, noise in rows]
    ours = shared_budget(budgets, [weight for weight, _, _ in rows])
    assert combined("", ours).standard_percent == approx(getattr(oracle, "u", 0), abs=1e-3)


def test_a_scatter_counts_only_beyond_what_is_known():
    seen = Source("seen", 0.5, "random", dof=3)
    assert (beyond(seen, 0.3), beyond(seen, 0.6)) == ([Source("seen", approx(0.4), "random", dof=3)], [])
    assert standard_of([seen, Source("other", 9)], "random") == 0.5


@given(st.integers(0, 999), st.integers(0, 7))
def test_a_point_s_distance_is_from_the_fit_without_it(seed, place):
    rng = np.random.default_rng(seed)
    x, y = np.arange(8.0), rng.normal(0, 1, 8)
    y[place] += 60
    others = np.polyfit(np.delete(x, place), np.delete(y, place), 1)
    found = LinearFit(np.vander(x, 2), y).outliers(least=10)
    assert found == approx({place: y[place] - np.polyval(others, x[place])})


def test_a_held_exponent_carries_the_reference_s_mean_to_every_load():
    points = [Point(x, reading(0.3 * x**0.5, u)) for x, u in zip(INDICES, STATED, strict=True)]
    assert lines(apply(calibrate(points, 0.5), 2500))["reference discharge"] == approx(STATED.mean())


def test_two_points_leave_a_held_exponent_as_open_as_their_scatter_does():
    # With no point to spare for the slope, each is taken to scatter as the two do about the held curve.
    curve = calibrate([Point(1e4 / math.e, 30 / math.e**0.505), Point(1e4 * math.e, 30 * math.e**0.505)], 0.5)
    trust = 1 / (1 + (0.5 * K / 2) ** 2)
    assert 100 * curve.lack_of_fit.at(1) == approx(0.5 * math.sqrt(trust**2 + trust))


def test_the_plotted_band_is_the_budget():
    band = apply(Calibration(0.3), 10_000).panels[0].layers[0]
    assert (band.x[0], band.x[-1]) == approx((8, 11))
    assert band.high / band.low == approx(1.015 / 0.985)


def test_a_curve_that_is_given_by_its_parts():
    scatter = Source("scatter", 0.2, "random")
    assert Calibration(0.3, scatter=scatter).scatter_at(5000) == [scatter]
    (tilted,) = Calibration(0.3, scatter=scatter, n_standard=0.0015).scatter_at(math.e)
    assert tilted.standard_percent == approx(0.25)
    assert [bool(apply(Calibration(0.3, 0.5, known), 50).notes) for known in (None, (1, 99))] == [True, False]


def test_repeats_scatter_as_a_later_reading_will_and_a_held_exponent_adds_no_tilt():
    flows = 30 * np.exp([0.004, -0.006, 0.001, 0.005, -0.004])
    curve = calibrate([Point(10_000, flow) for flow in flows], 0.5)
    mean = estimate((100 * np.log(flows)).tolist())
    assert (curve.repeatability.standard_percent, curve.repeatability.dof) == approx((mean.u * 5**0.5, 4))
    (far,) = curve.scatter_at(2500)
    assert (far.standard_percent, curve.n_excess) == (approx(mean.u), 0)


def test_a_fifth_more_index_is_enough_to_fit_the_exponent():
    assert calibrate([Point(x, 0.3 * x**0.49) for x in (10_000, 12_000)]).n == approx(0.49)


def test_an_index_s_zero_stays_apart_from_its_sensor_and_is_carried_through_the_fit():
    def index(value):
        return Result("mean", "mean", value, [Source("sensor", 0.2), Source(ZERO_SOURCE, 1000 / value)])

    zero = ureal(0, 10)
    logs = [0.5 * log(float(x) + zero) for x in INDICES]
    curve = calibrate([Point(index(x), 0.3 * x**0.5) for x in INDICES], 0.5)
    found = lines(apply(curve, index(2500)))
    assert found["zero at the calibration"] == approx(100 * K * (sum(logs) / 5).u)
    assert (found[ZERO_SOURCE], found["index sensor"]) == approx((100 * K * logs[0].u, K * 0.1))


def test_each_of_several_points_has_its_own_uncertainty():
    rows = apply_to_points(Calibration(0.3, 0.5, (4000, 9000)), {"a": 4000, "b": 2000}).details["points"]
    expected = [math.hypot(1.5, 0.3, 0.25, extra) for extra in (0, 2 * math.log(2))]
    assert [row["uncertainty_percent"] for row in rows] == [round(each, 3) for each in expected]


def test_what_each_kind_of_head_is_uncertain_by():
    for head, expected in (
        (reading(50, 0.4), {"net head": 0.4}),
        ((Section(pressure=5e5, area=1e6, error=0.3), Section.of_jets([0])), {"net head": 0.6}),
        ((Section(50), Section()), {"net head": 0.3, "velocity head": 0.4}),
    ):
        result = efficiency(OperatingPoint(10, 4.5e6, head, 1000, 10))
        assert result.value == approx(90)
        assert {name: each for name, each in lines(result).items() if "head" in name} == approx(expected)


def test_an_index_test_s_noise_and_its_assumed_peak():
    sides = Section(pressure=1e5, area=5), Section(area=1e9)
    points = [
        OperatingPoint(reading(index, random=noise), power, sides, 1000, 10)
        for index, noise, power in ((2500, 0.8, 0.85e6), (10_000, 0.2, 1.9872e6))
    ]
    # At 92 %, the best point passes 20 m³/s under 10.8 m.
    scale, exponent = factor(4), ureal(0.5, 0.02 / K)
    flows = 10 * scale * factor(0.4), 20 * scale * factor(0.1)
    low, best = (flow * (10 + (flow / 5) ** 2 / 20) for flow in flows)
    ratio = 0.85 / 1.9872 * best / low * 4 ** (exponent - 0.5) * factor(0.3)
    row = relative_efficiency(points).details["points"][0]
    assert (row["relative_efficiency_percent"], row["uncertainty_percent"]) == approx(
        (100 * ratio.x, percent(ratio)), abs=1e-3
    )


@pytest.mark.parametrize("loads", [INDICES, INDICES[[0, 0, 2, 4]]])
def test_a_bend_in_the_residuals_counts_by_what_their_scatter_does_not_explain(loads):
    x = np.log(loads) - np.log(loads).mean()
    errors = 0.01 * np.exp(-x) + np.array([1, -1, 1, -1, 1])[: x.size] * 1e-4
    found = calibrate([Point(*pair) for pair in zip(loads, 0.3 * loads**0.5 * np.exp(errors), strict=True)])
    (_, _, size), covariance = curve_fit(lambda x, a, b, c: a + b * x + c * np.exp(-x), x, errors)
    straight = np.polyfit(x, np.exp(-x), 1)

    def bend(at):
        return np.exp(-at) - np.polyval(straight, at)

    lack = found.lack_of_fit
    expected = math.hypot(math.sqrt(size**2 - covariance[2, 2]) * bend(-1.5), lack.waviness)
    assert (lack.at(-1.5), lack.evident) == approx((expected, np.abs(size * bend(x)).max()), rel=1e-5)
    assert LackOfFit().at(-1.5) == 0


def test_three_points_show_a_held_exponent_s_slope_but_no_bend():
    x = np.array([-0.6, 0, 0.6])
    lack = calibrate([Point(1e4 * math.exp(each), 30 * math.exp(0.51 * each)) for each in x], 0.5).lack_of_fit
    assert (lack.evident, lack.at(1), *lack.bend) == approx((0.006, 0.01, 0, 0, 0))


def test_a_reference_of_no_stated_uncertainty_is_good_to_one_and_a_half_percent():
    assert lines(apply(calibrate([Point(1e4, 30)], 0.5), 1e4))["reference discharge"] == approx(1.5)


LOSSES = [(20e6, 4e5), (40e6, 6e5), (60e6, 11e5)]


@pytest.mark.parametrize(
    ("machine", "power", "factor", "lost"),
    [
        ({}, 50e6, None, 0),
        ({"generator_losses": LOSSES}, 30e6, 0.8, 4e5 + 2e5 * 5 / 12),
        ({"generator_losses": LOSSES, "generator_power_factor": 0.8}, 50e6, None, 6e5 + 5e5 * 9 / 20),
        ({"generator_losses": LOSSES, "generator_power_factor": 0.8}, 45e6, 0.9, 6e5),
        ({"generator_losses": [(20e6, 1e5), (40e6, 13e5)]}, 10e6, None, 0),
        ({"generator_efficiency": [(20e6, 98)]}, 49e6, None, 1e6),
        ({"generator_efficiency": [(0, 96), (98e6, 100)]}, 49e6, None, 1e6),
        ({"generator_efficiency": [(19.6e6, 98), (39.6e6, 99)]}, 30e6, None, 4e5),
    ],
)
def test_losses_go_with_the_square_of_the_current(machine, power, factor, lost):
    assert losses(Machine(**machine), power, factor).shaft_power - power == approx(lost, abs=1e-3)


def test_a_meter_that_is_off_at_one_point_is_doubted_wherever_it_leans_that_way():
    joint = math.hypot(1.5, 1.5)
    assert disagreements(compare([100] * 2, [102, 101.5])) == {}
    found = disagreements(compare([100] * 4, [102.2, 102, 101, 98]))
    assert {label: each.percent for label, each in found.items()} == approx(
        {"1": 2.2 + joint, "2": 2 + joint}, abs=1e-3
    )


def test_repeats_of_one_load_scatter_about_their_mean_whatever_their_pressures():
    x, residuals = np.array([-0.015, -0.005, 0.005, 0.015]), np.array([0.002, 0.001, 0.0, -0.003])
    found = lack_of_fit(x, residuals, held=True, assumed_scatter=1)
    assert (found.scatter, found.dof) == approx((residuals.std(ddof=1), 3))
