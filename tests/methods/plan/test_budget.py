"""The uncertainty that a plan expects of each option, against GTC."""

import math
from dataclasses import replace

import numpy as np
import pytest
from GTC import cos, ureal
from pytest import approx

from cumec.methods.acoustic import Conduit
from cumec.methods.gibson.section import Segment
from cumec.methods.plan import Closure, Field, Samples, Settings, compare, forecast
from cumec.methods.plan.checks import judge_fields
from cumec.methods.plan.fields import Cut
from cumec.methods.plan.options import Station, acoustic_trials, current_meter_trial, pressure_time_trials
from tests.acoustic_rigs import pipe
from tests.cfd_exports import field

K = 1.959964
SETTINGS = Settings(paths=(4,))


def station(flow, name="P1", chainage=0.0, settings=SETTINGS):
    return Station(Cut(field(flow, name, chainage, rings=24, spokes=48)), settings)


def expanded(*percents):
    product = math.prod(ureal(1, each / 100 / K) for each in percents)
    return 100 * K * product.u


def lines(budget):
    return {source.name: source.percent for source in budget}


@pytest.fixture(scope="module")
def calm():
    return station(pipe())


@pytest.mark.parametrize(
    ("changes", "meters"), [({}, 1.5), ({"radii": 4}, 2.2), ({"current_meter_percent": 0.9}, 0.9)]
)
def test_current_meters_have_the_orlik_study_s_figure_and_their_error(calm, changes, meters):
    trial = current_meter_trial(calm, replace(SETTINGS, **changes))
    error = 100 * (calm.cross.discharge / calm.cut.discharge - 1)
    assert trial.error_percent == approx(error)
    assert trial.uncertainty_percent == approx(expanded(meters, max(abs(error), 0.1)))
    assert lines(replace(trial, error_percent=0.0).budget)["integration"] == approx(0.1)


def test_acoustic_paths_have_their_own_budget_with_the_error_in_place_of_an_assumed_one(calm):
    (trial,) = acoustic_trials(calm, SETTINGS)
    length, size, angle = ureal(1, 0.001 / K), ureal(1, 0.001 / K), ureal(math.pi / 4, math.radians(0.1) / K)
    survey = length / cos(angle) * size**2
    timing, protrusion, scatter = 0.1, 0.35, 0.2
    oracle = expanded(
        100 * K * survey.u / survey.x, timing, protrusion, scatter, max(abs(trial.error_percent), 0.1)
    )
    assert trial.uncertainty_percent == approx(oracle, rel=0.005)


def test_one_slice_leaves_a_fiftieth_of_the_cross_flow():
    settings = Settings(paths=(4,), path_angle=60, acoustic_percent=0.4)
    swirling = station(pipe(swirl=0.3), settings=settings)
    (trial,) = acoustic_trials(swirling, settings)
    left = 2 * math.sin(math.radians(swirling.cross.swirl_angle)) * math.sqrt(3)
    assert trial.uncertainty_percent == approx(expanded(0.4, left, max(abs(trial.error_percent), 0.1)))


def test_pressure_time_has_the_codes_figure_and_the_bend_effect(calm):
    stations = [calm, station(pipe(), "P2", 12), station(pipe(), "P3", 30)]
    trials = list(pressure_time_trials(stations, SETTINGS))
    assert [trial.place for trial in trials] == ["P1 to P2", "P1 to P3", "P2 to P3"]
    for trial, length in zip(trials, (12, 30, 18), strict=True):
        assert [check.value for check in trial.checks[:2]] == approx(
            [length, length * 90 / 19.635], rel=0.005
        )
        # In a straight pipe, the equivalent area is the true one over the cube root of α.
        assert trial.error_percent == approx(100 * (calm.cut.energy_coefficient ** (1 / 3) - 1), abs=0.005)
        assert lines(trial.budget) == approx({"pressure-time": 1.5, "bend effect": trial.error_percent})


def test_poor_exports_widen_the_best_option():
    fields = [field(pipe(q), f"P{q}", q, rings=12, spokes=48) for q in (90, 92)]
    result = compare(fields, SETTINGS)
    ring = 1 - (1 - (1 / 12) ** 2.5) ** 2
    found = lines(result.budget)
    assert found["continuity"] == approx(K * 100 * (92 / 90 - 1) / 2, rel=1e-4)
    assert found["coarse mesh"] == approx(K * 100 * (7 / 8 - 1 / 2) * ring, rel=1e-4)
    assert result.uncertainty_percent == approx(expanded(*found.values()))
    assert [lines(judge_fields([[Cut(fields[0])]])[1]).keys()] == [{"coarse mesh"}]


@pytest.mark.parametrize("reach", [0.95, 0.98])
def test_the_flow_beyond_the_points_is_about_what_is_missing(reach):
    flow = pipe(wall_exponent=7)
    cut = Cut(field(flow, reach=reach, rings=24, spokes=48))
    slip = cut.rim_velocity / cut.mean_velocity
    # By v = v₀(y/R)^(1/7), with v₀ = 60/49 of the mean, the ring's mean is 7/8 of its inner edge's.
    beyond = 100 * 2 * min((49 / 60 * slip) ** 7, 0.1) * 7 / 8 * slip
    assert lines(judge_fields([[cut]])[1]) == approx({"flow beyond the points": K * beyond})
    assert 0.8 < beyond / (100 * (90 / cut.discharge - 1)) < 2.5
    assert judge_fields([[Cut(field(flow, conduit=Conduit(5), reach=reach, rings=24, spokes=48))]])[1] == []


def test_a_forecast_is_less_sure_for_each_thing_that_it_assumes():
    test = Closure([Segment.round(50, 6.25)], discharge=150, closure_time=12)
    assert forecast(test).uncertainty_percent == approx(expanded(15, 30, 30))
    known = forecast(replace(test, penstock_length=80), Settings(head=62))
    assert known.uncertainty_percent == approx(15)


def test_a_pair_of_sections_is_judged_by_its_own_two_ends(calm):
    settings = Settings(paths=(4,), head=100)
    flows = pipe(89, pressure_gradient=200), pipe(), pipe(wall_exponent=4, pressure_gradient=500)
    stations = [station(flow, f"P{n}", 15 * n, settings) for n, flow in enumerate(flows)]
    first, whole, _ = pressure_time_trials(stations, settings)
    assert first.discharge == stations[0].cut.discharge
    assert first.error_percent == approx(100 * (calm.cut.energy_coefficient ** (1 / 3) - 1), abs=0.005)
    assert [each.checks[2].value for each in (first, whole)] == approx(
        np.array([200, 500]) * 2.5 / 2**0.5, 0.01
    )
    assert stations[0].taps[-1].limit == approx(0.005 * 999.7 * 9.80665 * 100)


def test_beyond_the_points_lies_at_least_half_a_cell_and_at_most_a_tenth_of_the_radius():
    rings = np.outer(np.arange(1, 9) / 8, np.exp(2j * np.pi * np.arange(48) / 48))
    places = np.append(rings, 0)

    def beyond(speeds):
        samples = Samples(
            np.column_stack([0 * speeds, places.real, places.imag]), np.outer(speeds, [1, 0, 0])
        )
        return lines(judge_fields([[Cut(Field("P", "turbine", samples))]])[1])["flow beyond the points"] / K

    assert beyond(1.3 - np.abs(places) ** 2) == approx(100 * (1 - (7 / 8) ** 2) / 2)
    assert beyond(np.ones(places.size)) == approx(100 * 2 * 0.1 * 7 / 8)
