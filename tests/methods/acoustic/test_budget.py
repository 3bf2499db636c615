"""Single lines of the budgets, from closed forms, on velocities that need no simulated sound."""

import math

import numpy as np
import pytest
from GTC import type_a, type_b, ureal
from pytest import approx
from scipy.integrate import quad
from scipy.special import beta

from cumec.errors import CumecError
from cumec.methods.acoustic import (
    AcousticPath,
    Conduit,
    OpenChannel,
    Readings,
    Settings,
    Uncertainties,
    channel_discharge,
    conduit_discharge,
    positions,
    weights,
)
from cumec.methods.acoustic.channel import path_clearance

K = 1.959964
PIPE, DUCT, BEST = Conduit(2), Conduit(2, 3), positions(4, 0.6)


def gauged(z=BEST, factors=1.0, conduit=PIPE, planes="AB", settings=None, **path):
    paths = [AcousticPath(f"{plane}{each}", each, plane=plane, **path) for plane in planes for each in z]
    speeds = np.tile(3 * (1 - np.square(z)) ** (0.15 if conduit.width else 0.1), len(planes))
    return conduit_discharge(conduit, paths, Readings(speeds * factors), settings)


def lines(result):
    return {source.name: source.percent for source in result.budget}


@pytest.mark.parametrize(
    ("count", "expected"), [(1, (8, 12)), (2, (3, 10)), (3, (2, 4)), (4, (1, 2)), (8, (1, 2)), (9, (0.5, 1))]
)
def test_the_default_error_of_integration(count, expected):
    found = [lines(gauged(positions(count, 0.5), conduit=c, planes="A"))["integration"] for c in (PIPE, DUCT)]
    assert found == approx(expected)


def test_paths_off_the_best_places_miss_the_higher_terms_of_a_profile():
    z = np.array([-0.7, 0.3])
    parts = weights(z, 0.6) * (1 - z**2) ** 0.6
    errors = [
        (parts @ term(z) - quad(lambda x, term=term: term(x) * (1 - x**2) ** 0.6, -1, 1)[0]) / parts.sum()
        for term in (np.polynomial.Chebyshev.basis(2), np.polynomial.Chebyshev.basis(3))
    ]
    (source,) = (each for each in gauged(z).budget if each.name == "placing of the paths")
    assert source.standard_percent == approx(math.hypot(4 / 2 * errors[0], 4 / 3 * errors[1]), rel=1e-5)
    assert source.default


@pytest.mark.parametrize("settings", [Settings("gauss-jacobi"), Settings(kappa=0.5)])
def test_other_weights_count_by_what_they_miss_of_the_developed_profile(settings):
    result = gauged(positions(4, 0.5), settings=settings)
    error = 100 * (result.value / (3 * 2 * beta(0.5, 1.6)) - 1)
    assert lines(result)["choice of weights"] == approx(K * type_b.uniform(abs(error)), rel=1e-3)


def test_an_uneven_profile_counts_in_the_rule_and_with_one_plane_as_cross_flow():
    found = lines(gauged(factors=np.array([0.92, 0.92, 1.08, 1.08]), planes="A"))
    assert found["uneven profile"] == approx(8 / 4 / math.sqrt(4))
    assert found["unseen cross-flow"] == approx(math.hypot(100 * math.tan(math.radians(1)), 8 / 4))


def test_the_truth_lies_anywhere_between_two_planes_unless_the_cross_flow_is_stated():
    factors, name = np.repeat([0.98, 1.02], 4), "disagreement between the planes"
    assert lines(gauged(factors=factors))[name] == approx(K * type_b.uniform(2))
    stated = Settings(uncertainties=Uncertainties(cross_flow_percent=0.3))
    assert lines(gauged(factors=factors, settings=stated))[name] == approx(0.3)


def test_a_tenth_of_a_swirl_is_not_cancelled():
    developed, seen = 3 * (1 - BEST**2) ** 0.1, np.array([-0.06, -0.06, 0.06, 0.06])
    result = gauged(factors=1 + np.concatenate([seen / developed, -seen / developed]), angle=60)
    assert lines(result)["swirl"] == approx(10 * 0.06 / result.details["mean_velocity_ms"])


@pytest.mark.parametrize(
    ("protrusion", "factor", "expected"),
    [((0.01, 0.01), 1.002, 0.2), ((0.01, 0.01), 1, 0.35), (None, 1.002, 0.35)],
)
def test_protrusion_is_better_known_with_both_corrections(protrusion, factor, expected):
    result = gauged([0.0], length=2.81, angle=45, protrusion=protrusion, distortion_factor=factor)
    assert lines(result)["protrusion"] == approx(expected)


def test_a_layout_shows_a_rectangle_s_height_only_if_it_is_a_best_one():
    places = 0.9 * positions(4, 0.15)
    assert lines(gauged(places, conduit=DUCT))["size against the layout"] == approx(K * 10)
    for other in (places * [1, 1.05, 1.05, 1], 0.9 * positions(3, 0.15)):
        assert "size against the layout" not in lines(gauged(other, conduit=DUCT))


def test_ten_observations_show_whether_the_flow_is_steady():
    result = gauged(factors=np.linspace(0.999, 1.001, 10)[:, None])
    assert (result.check("steady_flow").status, result.check("random_uncertainty").limit) == ("pass", 0.1)


def test_what_no_rule_can_integrate_is_refused():
    for places in ([], [0.2, 1.0], [0.2, 0.2]):
        with pytest.raises(CumecError, match="inside the conduit"):
            weights(places, 0.5)
    with pytest.raises(CumecError, match="single path"):
        gauged([-0.5, 0.5], settings=Settings(profile_factor=0.95))


HEIGHTS, SPEEDS = np.array([0.1, 1.0, 2.0, 3.5]), np.array([1.2, 1.7, 1.9, 2.0])
BOTTOM, BETWEEN = 10 * 0.1 * 1.2 * 0.75, 10 * np.trapezoid(SPEEDS, HEIGHTS)
SURFACE = 10 * 0.5 * (0.5 * (2.0 + 0.1 * 0.5 / 1.5) + 2.0) / 1.5
TOTAL = BOTTOM + BETWEEN + SURFACE


def canal(speeds=SPEEDS, level=4.0, planes="A", settings=None, time=None, datum=50):
    paths = [AcousticPath(f"{p}{z}", datum + z, angle=60, plane=p) for p in planes for z in HEIGHTS]
    readings = Readings(speeds, time=time)
    return channel_discharge(OpenChannel(10, datum), paths, readings, np.add(datum, level), settings)


def test_a_channel_s_panels_and_their_budget_on_any_datum():
    def known(value, limit):
        return ureal(value, limit / K)

    result = canal()
    assert (result.value, result.check("unmeasured_flow").value) == approx(
        (TOTAL, 100 * (BOTTOM + SURFACE) / TOTAL)
    )
    between = BETWEEN / 3.4 * (known(3.5, 0.005) - known(0.1, 0.005)) * known(1, 0.002) * known(1, 0.005)
    assert lines(result)["intermediate panel"] == approx(100 * K * between.u / TOTAL)
    developed = canal((HEIGHTS / 4) ** (1 / 7))
    error = 100 * abs(developed.value / (40 * 7 / 8) - 1)
    assert lines(developed)["panels against the wall law"] == approx(K * type_b.uniform(error))
    assert "no clearance" in result.notes[-1]


def test_a_path_within_the_bottom_s_echo_counts_by_a_tenth_of_its_part():
    settings = Settings(frequency=5e5)
    result, clearance = canal(settings=settings), math.sqrt(10 / math.sin(math.pi / 3) * 1450 / 1e6)
    check = result.check("bottom_clearance")
    assert (check.value, check.limit) == approx((0.1, clearance))
    assert lines(result)["bottom's echo"] == approx(10 * (BOTTOM + 10 * 0.45 * 1.2) / TOTAL)
    surveyed = AcousticPath("A", 1, length=14.43)
    assert path_clearance(OpenChannel(10), surveyed, settings) == approx(0.145, abs=5e-4)


@pytest.mark.parametrize(("dead", "speed"), [(0, 1.2), (1, 1.2 + 0.7 * 0.9 / 1.9), (2, 1.82), (3, 2.0)])
def test_an_inner_dead_path_is_interpolated_and_an_outer_one_takes_its_twin(dead, speed):
    speeds, filled = np.tile(SPEEDS, (2, 2))
    speeds[dead], filled[dead] = np.nan, speed
    assert canal(speeds, planes="AB").value == approx(canal(filled, planes="AB").value)


def test_a_wild_stretch_of_the_level_is_bridged_and_counts_against_the_depth():
    level = 4 + 0.1 * (-1) ** np.arange(20)
    level[10] = -9999 - 50
    result = canal(np.tile(SPEEDS, (20, 1)), level, time=np.arange(20) / 2)
    assert (result.check("no_value_codes").window, result.check("random_uncertainty").limit) == ((5, 5), 1)
    (source,) = (each for each in result.budget if each.name == "screened levels")
    assert source.standard_percent == approx(100 * 0.2 / 20 / 3.99)
    level = 4 + np.random.default_rng(0).normal(0, 0.002, 200)
    level[100:108] += 1
    assert canal(np.tile(SPEEDS, (200, 1)), level).details["level_m"] == approx(54, abs=1e-3)


def test_each_plane_is_set_against_its_own_mean_and_unpaired_planes_show_their_cross_flow():
    assert "uneven profile" not in lines(gauged(factors=np.repeat([0.98, 1.02], 4)))
    paths = [AcousticPath(f"A{z}", z, angle=60) for z in (-0.5, 0.5)] + [
        AcousticPath("B", 0, angle=60, plane="B")
    ]
    result = conduit_discharge(PIPE, paths, Readings([2.7, 2.7, 3.3]))
    first, second = (plane["discharge_m3s"] for plane in result.details["planes"])
    slant = (second - first) / (first + second) / math.sqrt(3)
    assert result.check("cross_flow").value == approx(math.degrees(math.atan(slant)))


@pytest.mark.parametrize("dead", [0, 1])
def test_a_dead_path_counts_by_its_area_or_as_one_of_the_paths(dead):
    factors = np.where(np.arange(8) == dead, np.nan, np.ones((3, 1)))
    areas = weights(BEST, 0.6) * np.sqrt(1 - BEST**2)
    expected = 10 * max(areas[dead] / areas.sum() / 2, 1 / 8)
    assert lines(gauged(factors=factors))["dead paths"] == approx(expected)


def test_two_planes_share_the_bottom_s_echo():
    settings = Settings(frequency=5e5)
    one, two = (
        lines(canal(np.tile(SPEEDS, len(each)), planes=each, settings=settings)) for each in ("A", "AB")
    )
    assert two["bottom's echo"] == approx(one["bottom's echo"])


@pytest.mark.parametrize("loads", [[0.99, 1.01], [0.99, 1.01, 0.995, 1.005, 1.0]])
def test_a_few_observations_give_the_type_a_uncertainty_of_their_mean(loads):
    (source,) = (each for each in gauged(factors=np.array(loads)[:, None]).budget if each.name == "scatter")
    mean = type_a.estimate(loads)
    assert (source.standard_percent, source.dof) == approx((100 * mean.u, mean.df))


def test_a_drift_under_noise_counts_by_long_batches():
    loads = 1 + 0.003 * (-1) ** np.arange(128) + np.linspace(-0.002, 0.002, 128)
    (source,) = (each for each in gauged(factors=loads[:, None]).budget if each.name == "scatter")
    assert source.standard_percent == approx(
        100 * type_a.estimate(loads.reshape(8, -1).mean(axis=1).tolist()).u
    )


def test_a_dry_path_carries_nothing():
    assert canal(level=3.0).value == approx(BOTTOM + 10 * (1.305 + 1.8) + 10 * (0.5 * 2.1 + 1.9) / 1.5)
