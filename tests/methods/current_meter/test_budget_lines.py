"""The rules along one line against scipy's, and single lines of the budget on few readings."""

import math
from dataclasses import replace

import numpy as np
import pytest
from GTC import type_a
from pytest import approx
from scipy import integrate as rules

from cumec.errors import CumecError
from cumec.methods.current_meter import (
    Circle,
    Reading,
    Rectangle,
    Settings,
    Timing,
    Trapezoid,
    Uncertainties,
    Vertical,
    budget,
    field,
    gauge,
    gauge_channel,
    integrate,
)
from cumec.methods.current_meter.arrangement import arrange
from cumec.methods.current_meter.field import missing_points, off_centre_percent, points_across
from cumec.methods.current_meter.layouts import log_tchebycheff
from cumec.methods.current_meter.openings import Opening
from cumec.methods.current_meter.profile import SHAPED, Profile
from cumec.methods.current_meter.ratings import Rating
from cumec.methods.current_meter.smoothness import roughness
from tests.current_meter_fields import named

K = 1.959964
NODES, SPEEDS = np.array([1.3, 1.7, 2.5, 3.4, 3.8]), np.array([1.0, 1.6, 1.7, 1.3, 1.2])
X, Y = (each.ravel() for each in np.meshgrid(*[[0.1, 0.25, 0.5, 0.75, 0.9]] * 2))
SMOOTH = (16 * X * (1 - X) * Y * (1 - Y)) ** (1 / 7)


def lines(sources):
    return {source.name: source.percent for source in sources}


@pytest.mark.parametrize(("rule", "count"), [("trapezoid", 5), ("simpson", 5), ("simpson", 4), ("spline", 3)])
def test_between_the_meters_a_rule_is_scipy_s(rule, count):
    x, v = NODES[:count], SPEEDS[:count]
    inside = (rules.trapezoid if rule == "trapezoid" else rules.simpson)(v, x=x)
    walls = 7 / 8 * (v[0] * (x[0] - 1) + v[-1] * (4 - x[-1]))
    assert Profile(x, 1, 4).weights(rule, 7) @ v == approx(inside + walls)


def test_the_yardstick_follows_the_wall_law_between_the_meters():
    def speed(x):
        return ((x - 1) * (4 - x)) ** (1 / 4) * x

    at, profile = np.linspace(1.3, 3.8, 7), Profile(NODES, 1, 4)
    assert profile.basis(at, SHAPED, 3) @ speed(NODES) == approx(speed(at))
    assert profile.usual_shape() == approx(((NODES - 1) * (4 - NODES) / 9) ** (1 / 7))


def test_where_the_meters_lie_on_a_line():
    assert Profile(NODES, 1, 5).shares == approx((NODES - 1) / 4)
    gaps = [Profile(NODES, low, high).unmeasured for low, high in ((1, 4), (1, 5))]
    assert [*gaps, Profile(NODES, 0, 4, radial=True).unmeasured] == approx([0.1, 0.3, 0.025])


def test_equal_weights_take_the_energy_coefficient_from_a_curve():
    x, y = np.meshgrid(3 * log_tchebycheff(5), 2 * log_tchebycheff(5))
    speeds = (x * (3 - x) * y * (2 - y)) ** (1 / 5)
    equal, curve = (integrate(Rectangle(3, 2), x, y, speeds, rule=r) for r in ("log-tchebycheff", "spline"))
    assert (equal.discharge, equal.energy_coefficient) == approx(
        (6 * speeds.mean(), curve.energy_coefficient)
    )


def test_a_diameter_has_an_asymmetry_and_counts_its_centre():
    x = np.array([-0.9, -0.5, 0.5, 0.9])
    found = integrate(Circle(2), x, 0 * x, [0.9, 0.9, 1.1, 1.1], rule="trapezoid", wall_exponent=1)
    # The centre, which both radii share, stands for an eighth of the circle.
    assert found.asymmetry_index == approx(0.1 * math.sqrt(2) * (1 - 0.125 / (0.81 + 0.28 / 3)))
    assert [points_across(arrange(Circle(2), each, 0 * each)) for each in (x, np.append(x, 0))] == [4, 5]
    with pytest.raises(CumecError, match="needs a number"):
        integrate(Circle(2), x, 0 * x, [1, 1, 1, np.nan])


def test_a_circle_s_radii_count_by_the_widest_sector():
    def asymmetry(*angles):
        places = [r * np.exp(1j * math.radians(turn)) for turn in angles for r in (0.4, 0.7, 0.9)]
        readings = named(np.real(places), np.imag(places), (1 - np.abs(places)) ** (1 / 7))
        return lines(gauge(Circle(2), readings).budget)["asymmetry"]

    assert [asymmetry(0, wide, 180, 270) for wide in (91.9, 92.1)] == approx([2, 8])
    assert asymmetry(0) == approx(25)
    lacking = [0.4, 0.7, 0.9, -0.4, -0.9]
    assert sum(missing_points(arrange(Circle(2), lacking, np.zeros(5))).values()) == 1


@pytest.mark.parametrize(
    ("heights", "free_surface", "off"),
    [
        ([0.05, 0.2, 0.5, 0.8, 0.95], False, 2.5),
        ([0.05, 0.2, 0.5, 0.8, 0.95], True, 0),
        ([0.05, 0.275, 0.5, 0.725, 0.95], False, 0),
        ([0.05, 0.2, 0.5, 0.812, 0.95], False, 0),
    ],
)
def test_only_a_frame_that_closes_up_towards_two_walls_shows_their_distance(heights, free_surface, off):
    section = Rectangle(1, 1 / 0.975, free_surface=free_surface)
    x, y = (each.ravel() for each in np.meshgrid([0.1, 0.5, 0.9], heights))
    assert off_centre_percent(arrange(section, x, y)) == approx(off, abs=1e-9)
    found = lines(gauge(section, named(x, y, np.ones(15))).budget)
    assert found.get("size against the layout", 0) == approx(K * off)


@pytest.mark.parametrize(("stated", "low", "high"), [(9, 7, 11), (2.5, 1, 4.5), (None, 5, 9)])
def test_the_wall_exponent_is_varied_about_the_one_used_or_for_a_flat_fit_about_seven(stated, low, high):
    result = gauge(Rectangle(1, 1), named(X, Y, np.ones(25)), Settings(wall_exponent=stated))
    # In an even flow, each of four strips of 0.1 lacks 1/(m + 1).
    change = (1 - 0.2 / (high + 1)) ** 2 - (1 - 0.2 / (low + 1)) ** 2
    assert lines(result.budget)["wall exponent"] == approx(100 * change / 2 / result.value)


def test_the_flow_above_the_top_meters_goes_with_their_speed():
    result = gauge(Rectangle(1, 1, free_surface=True), named(X, Y, np.full(25, 2.0)))
    assert lines(result.budget)["free surface"] == approx(6 * 0.1 * 2 / result.value)


def test_a_suspect_meter_that_is_kept_counts_by_its_effect():
    speeds = SMOOTH * np.where(np.arange(25) == 6, 0.7, 1)
    result = gauge(Rectangle(1, 1), named(X, Y, speeds))
    error = integrate(Rectangle(1, 1), X, Y, SMOOTH).discharge / result.value - 1
    assert lines(result.budget)["suspect meters"] == approx(K * 100 * error, rel=0.005)


def test_a_faint_rating_counts_by_what_chance_does_not_explain(monkeypatch):
    monkeypatch.setattr(budget, "worst_rating", lambda *_: Rating("m0.25", 1.03, 1.25, []))
    speeds = 2 * SMOOTH * np.where(X == 0.25, 1.03, 1)
    readings = [
        Reading(x, y, v, meter=f"m{x}", position=str(y)) for x, y, v in zip(X, Y, speeds, strict=True)
    ]
    result = gauge(Rectangle(1, 1), readings)
    error = 1 - integrate(Rectangle(1, 1), X, Y, 2 * SMOOTH).discharge / result.value
    assert lines(result.budget)["rating of single meters"] == approx(K * 100 * error * 0.6)


def test_the_readings_own_lines():
    parts = np.random.default_rng(0).normal(1, 0.01, 8)
    reading = Reading(0, 0, 1.0, duration=0.3, calibration_percent=0.7, timing=Timing(1, 60, 60, parts=parts))
    shares = [(reading, 0.8), (replace(reading, replace=True), 0.2)]
    found = {each.name: each for each in budget.meter_sources(shares, Settings())}
    assert found["fluctuation of the flow"].standard_percent == approx(80 * type_a.estimate(parts.tolist()).u)
    assert (found["calibration"].default, found["short readings"].percent) == (False, approx(0.8 * 99**0.5))
    stated = Settings(uncertainties=Uncertainties(fluctuation_percent=0.45))
    assert lines(budget.meter_sources(shares, stated))["fluctuation of the flow"] == approx(0.45)


def test_a_river_s_replaced_short_and_half_depth_verticals_count_by_their_parts():
    verticals = [
        Vertical(0, 0),
        Vertical(2, 0.25, [Reading(2, 0.5, 1.5)]),
        Vertical(4, 1, [Reading(4, 0.6, 9.0)], replace=True),
        Vertical(6, 0.25, [Reading(6, 0.6, 1.5, duration=6)]),
        Vertical(8, 0),
    ]
    result = gauge_channel(verticals)
    # With v/√d kept, the middle one runs at 3 m/s, and carries 6 of 7.5 m³/s.
    expected = {"replaced meters": 8, "short readings": 0.2, "half depth with no coefficient": K * 0.7}
    assert {name: lines(result.budget)[name] for name in expected} == approx(expected)
    assert result.check("duration").value == 6


def opening(*rows):
    verticals = [Vertical(x, depth, [Reading(x, 0.6, speed)]) for x, depth, speed in rows]
    return Opening.of(verticals, verticals, None)


def test_what_an_edge_may_miss():
    # A zero at a wall: the 1/7 law carries 7/8 of the box, and a straight fall a half.
    assert opening((0, 3, 0), (2, 3, 1.5), (6, 3, 2.5)).edge_errors() == approx((3 * 2 * 1.5 * 3 / 8, 30 / 8))
    # A bed that hardly rises is followed for three spacings, and a third of that box is flow.
    assert opening((0, 3, 2), (0.5, 3.01, 2), (1, 3.01, 2)).edge_errors() == approx((3, 3.01 / 8))


def test_a_wall_s_zero_gives_way_to_the_vertical_beside_it():
    misses = opening((0, 1, 0), (1, 1, 1), (2, 1, 3), (3, 1, 0)).misses()
    assert misses == approx(np.array([-1, 1]) / math.sqrt(1.5))


def test_meters_at_a_circle_s_centre_share_its_part():
    x = np.array([-0.9, -0.5, 0.5, 0.9, 0, 0])
    weights = integrate(Circle(2), x, 0 * x, np.ones(6), rule="trapezoid").weights
    assert weights[4:] == approx([math.pi / 16] * 2)


def test_verticals_in_a_trapezoid_fill_its_whole_area():
    x, y = np.meshgrid([0.7, 2.5, 4.3], [0.0, 0.4])
    section = Trapezoid(width=2, top_width=5, height=1)
    found = integrate(section, x, y + np.where(x == 2.5, 0.2, 0.58), np.ones(6), wall_exponent=1e9)
    assert found.discharge == approx(3.5)


@pytest.mark.parametrize("last", [1.9, 2.0, 2.5])
def test_a_river_that_ends_at_full_depth_may_be_only_half_gauged(last):
    x, depths = range(0, 21, 2), [*np.sqrt(np.linspace(0, 4, 10)), last]
    beyond = 20 * last / max(depths)
    half = opening(*((at, depth, 1.0) for at, depth in zip(x, depths, strict=True)))
    assert half.edge_errors() == approx((0, last * beyond / 3))


def test_the_rows_of_a_rough_field_may_be_off_by_all_that_they_miss():
    def gauged(factor):
        speeds = SMOOTH * np.where(Y == 0.5, factor, 1)
        return gauge(Rectangle(1, 1), [Reading(*each) for each in zip(X, Y, speeds, strict=True)])

    sound, slow = gauged(1), gauged(0.85)
    found = lines(slow.budget)
    assert "rows that may be off" not in lines(sound.budget)
    # Only one of the two directions shows a row, so the roughness holds 0.7/√2 of its miss.
    assert found["rows that may be off"] == approx(found["roughness of the field"] * 1.755, rel=0.03)
    assert slow.uncertainty_percent > 100 * (sound.value / slow.value - 1)


def test_a_lone_corner_may_as_well_be_right_so_half_of_its_departure_counts():
    grid, speeds = arrange(Rectangle(1, 1), X, Y), SMOOTH * np.where(X + Y == 0.2, 0.9, 1)
    integral = integrate(Rectangle(1, 1), X, Y, speeds)
    lone = math.sqrt(
        field._unresolved((grid, speeds), integral) ** 2 - roughness(grid, speeds, integral.weights) ** 2
    )
    assert lone == approx(integral.weights[0] * 0.1 * SMOOTH[0] / 2, rel=0.03)
