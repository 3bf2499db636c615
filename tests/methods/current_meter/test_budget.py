"""Each line of the budgets, worked by hand. GTC propagates those that rest on the single readings."""

import math
from dataclasses import replace

import numpy as np
import pytest
from GTC import reporting, type_a, type_b, ureal

from cumec.methods.current_meter import (
    Blockage,
    Reading,
    Rectangle,
    Settings,
    Timing,
    Uncertainties,
    Vertical,
    gauge,
    gauge_channel,
    integrate,
)
from tests.current_meter_fields import circle_field, named, rectangle_field

K = 1.959964
SECTION, X, Y, SPEEDS = rectangle_field(50, across=5, up=5, skew_x=0.1)
WEIGHTS = integrate(SECTION, X, Y, SPEEDS).weights
SHARES = WEIGHTS * SPEEDS / (WEIGHTS @ SPEEDS)
READINGS = named(X, Y, SPEEDS)


def lines(result):
    return {source.name: source.percent for source in result.budget}


def line(name, readings, **settings):
    return next(each for each in gauge(SECTION, readings, Settings(**settings)).budget if each.name == name)


def percent(quantity):
    return 100 * quantity.u / abs(quantity.x)


def first_row(**changes):
    return [replace(each, **changes) for each in READINGS[:5]] + READINGS[5:]


def moved(levels=None):
    return [
        replace(
            each,
            velocity=each.velocity * level,
            position=f"p{n // 5}",
            reference=levels and Reading(0, 0, level),
        )
        for n, each in enumerate(READINGS)
        for level in [levels[n // 5] if levels else 1]
    ]


def test_the_defaults_of_a_walled_section():
    budget = gauge(SECTION, READINGS).budget
    low, high = (integrate(SECTION, X, Y, SPEEDS, wall_exponent=m).discharge for m in (5, 9))
    assert {each.name: each.percent for each in budget if each.default} == pytest.approx(
        {
            "calibration": 0.5,
            "turbulence and oblique flow": 0.8,
            "fluctuation of the flow": 0.3,
            "area": 0.3,
            "blockage": 0.4,
            "field between the points": 0.5,
            "wall exponent": 100 * (high - low) / 2 / (WEIGHTS @ SPEEDS),
        }
    )


def test_what_is_stated_is_combined_as_gtc_does():
    stated = Uncertainties(0.3, 0.2, 0.6, 0.7, 0.25, 0.35, wall_exponent=0)
    result = gauge(SECTION, READINGS, Settings(uncertainties=stated))
    found = ("roughness of the field", "integration rule", "wall law against the meters")
    factors = [0.3, 0.2, 0.6, 0.7, 0.25, 0.35, *(lines(result)[name] for name in found)]
    discharge = math.prod(ureal(1, each / K / 100) for each in factors)
    assert result.uncertainty_percent == pytest.approx(K * percent(discharge))


def test_certificates_add_as_one_shared_error():
    tank = ureal(0, 1 / K / 100)
    certified = np.where(np.arange(25) < 5, 2.0, 0.5)
    discharge = sum(share * (1 + own * tank) for share, own in zip(SHARES, certified, strict=True))
    source = line("calibration", first_row(calibration_percent=2.0))
    assert (source.standard_percent, source.default) == (pytest.approx(percent(discharge)), True)


def test_counts_are_each_out_by_a_triangle_of_one_pulse():
    discharge = sum(share * ureal(80, type_b.triangular(1)) for share in SHARES)
    source = line("counting whole pulses", [replace(each, counted=80) for each in READINGS])
    assert (source.standard_percent, source.kind) == (pytest.approx(percent(discharge)), "random")


def test_the_fluctuation_is_the_type_a_uncertainty_of_each_position():
    parts = np.random.default_rng(0).normal(1, 0.01, (5, 8))
    parts /= parts.mean(axis=1, keepdims=True)
    timed = [replace(r, timing=Timing(1, 60, 60, parts=parts[n // 5])) for n, r in enumerate(moved())]
    rows = SHARES.reshape(5, 5).sum(axis=1)
    discharge = sum(share * type_a.estimate(own.tolist()) for share, own in zip(rows, parts, strict=True))
    source = line("fluctuation of the flow", timed)
    assert source.percent == pytest.approx(percent(discharge) * reporting.k_factor(discharge.df))
    followed = [replace(r, reference=Reading(0, 0, 1, timing=r.timing)) for r in timed]
    assert line("fluctuation of the flow", followed).percent == 0


ROW = SHARES[:5].sum()


@pytest.mark.parametrize(
    ("name", "readings", "expected"),
    [
        ("change between positions", moved(), 1),
        ("reference meter", moved([1] * 5), 0.3),
        ("change of the field with the load", moved([1.94, 2, 2, 2, 2.06]), 0.6),
        ("calibration beyond its range", first_row(beyond_range=30), 3 * ROW),
        ("oblique meters", first_row(misalignment=-60), 50 * ROW),
        ("short readings", first_row(duration=6), 2 * ROW),
        ("few points", READINGS[:5] + READINGS[10:15] + READINGS[20:], 3),
        ("few points", READINGS[:10] + READINGS[15:], 0.75),
        ("missing points", READINGS[:12] + READINGS[13:], 10 / 25),
        (
            "repeated points",
            [*READINGS, *(replace(r, velocity=r.velocity * 1.02, position="b") for r in READINGS)],
            K / 1.01,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_check_finds_has_its_line(name, readings, expected):
    assert line(name, readings).percent == pytest.approx(expected)


def test_what_passes_its_check_has_no_line():
    fine = [replace(each, misalignment=5, duration=30, beyond_range=0) for each in moved([1, 1, 1, 1, 1.015])]
    assert lines(gauge(SECTION, fine)).keys() - lines(gauge(SECTION, READINGS)).keys() == {"reference meter"}


def test_half_of_a_reverse_flow_and_of_a_blockage_is_uncertain():
    speeds = SPEEDS * (X - 0.6)
    backwards = -(WEIGHTS * speeds)[speeds < 0].sum() / (WEIGHTS @ speeds)
    assert line("reverse flow", named(X, Y, speeds)).percent == pytest.approx(50 * backwards)
    assert line("blockage", READINGS, blockage=Blockage(5, 2)).percent == pytest.approx(0.33)


def test_the_flow_above_the_top_meters_is_uncertain():
    result = gauge(Rectangle(6, 6, free_surface=True), named(X, Y, np.ones(25)))
    assert lines(result)["free surface"] == pytest.approx(6 * (6 - Y.max()) * 6 / result.value)


def test_a_corner_that_is_a_little_off_is_budgeted_by_about_its_effect():
    smooth = (X * (6 - X) * Y * (5 - Y)) ** (1 / 7)
    speeds = smooth * np.where(np.arange(25) == 0, 1.04, 1)
    effect = 100 * WEIGHTS[0] * 0.04 * smooth[0] / (WEIGHTS @ speeds)
    assert effect / 2 < line("roughness of the field", named(X, Y, speeds)).standard_percent < 2 * effect


def test_a_zero_at_a_wall_is_no_scatter():
    flume = [Vertical(x, 1, [Reading(x, 0.6, speed)]) for x, speed in enumerate([0, 1, 1, 2, 2, 0])]
    scatter = 100 * math.hypot(0.5, 0.5) / math.sqrt(1.5) / 6
    assert lines(gauge_channel(flume))["scatter of the verticals"] == pytest.approx(
        scatter * reporting.k_factor(4)
    )


def test_the_truth_lies_anywhere_between_the_two_wall_laws():
    speeds = (np.minimum(X, 6 - X) * np.minimum(Y, 5 - Y)) ** (1 / 4)
    used, shown = (integrate(SECTION, X, Y, speeds, wall_exponent=m).discharge for m in (7, 4))
    source = line("wall law against the meters", named(X, Y, speeds))
    assert source.standard_percent == pytest.approx(type_b.uniform(100 * (1 - shown / used)), rel=0.01)


@pytest.mark.parametrize(
    ("radii", "unseen", "per_index"), [(1, 25, 0), (2, 12, 40), (3, 8, 25), (4, 2, 14), (5, 1, 14), (6, 0, 7)]
)
def test_fewer_radii_miss_more_of_a_skew(radii, unseen, per_index):
    circle, *points = circle_field(meters=4, radii=radii, skew_x=0.1)
    result = gauge(circle, named(*points))
    expected = math.hypot(unseen, per_index * result.details.get("asymmetry_index", 0))
    assert lines(result)["asymmetry"] == pytest.approx(expected)


def river(speeds, fractions=(0.6,), **options):
    return [
        Vertical(2.0 * x, float(speed > 0), [Reading(x, each, speed) for each in fractions], **options)
        for x, speed in enumerate(speeds)
    ]


def test_the_budget_of_a_river_by_hand():
    # The discharge is 2·(1 + 3 + 1) by the mid-section rule, and 2·(1/4 + 2 + 2 + 1/4) by the other.
    result = gauge_channel(river([0, 1, 3, 1, 0]))
    scatter = 100 * 2 * math.hypot(0.5, 2, 0.5) / math.sqrt(1.5) / 10
    assert lines(result) == pytest.approx(
        {
            "calibration": 0.5,
            "turbulence and oblique flow": 0.8,
            "fluctuation of the flow": 0.3,
            "depths and widths": 1,
            "profile in the verticals": 4,
            "scatter of the verticals": scatter * reporting.k_factor(3),
            "integration rule": 10,
        }
    )


@pytest.mark.parametrize(
    ("fractions", "coefficient", "expected"),
    [
        ([0.2, 0.8], None, 2),
        ([0.2, 0.6, 0.8], None, 1.5),
        ([0, 0.2, 0.6, 0.8, 1], None, 1),
        ([0.5], 0.88, 32**0.5),
    ],
)
def test_a_verticals_mean_is_as_good_as_its_points(fractions, coefficient, expected):
    result = gauge_channel(river([0, 1, 1, 0], fractions, coefficient=coefficient))
    assert lines(result)["profile in the verticals"] == pytest.approx(expected)


def test_half_depth_with_no_coefficient_and_a_missing_bank():
    assert lines(gauge_channel(river([0, 1, 1, 0], [0.5])))[
        "half depth with no coefficient"
    ] == pytest.approx(7 * K)
    # The bed rises by 1 in 2 m, so the bank is 4 m beyond the first vertical. A third of that box is flow.
    shelving = [Vertical(x, depth, [Reading(x, 0.6, 1.5)]) for x, depth in ((0, 2), (2, 3), (4, 0))]
    assert lines(gauge_channel(shelving))["edges"] == pytest.approx(K * 100 * (2 * 1.5 * 4 / 3) / 12)


@pytest.mark.parametrize(("wider", "off"), [(1, None), (1.015, None), (1.05, 100 / 21)])
def test_a_symmetrical_frame_shows_a_wrong_width(wider, off):
    x, y = np.meshgrid(*[[0.05, 0.2, 0.5, 0.8, 0.95]] * 2)
    readings = named(4 * x.ravel(), 3 * y.ravel(), ((x * (1 - x) * y * (1 - y)) ** (1 / 7)).ravel())
    result = gauge(Rectangle(4 * wider, 3), readings)
    assert lines(result).get("size against the layout") == (off and pytest.approx(K * off))
    assert any(check.name == "centred" and check.status == "warn" for check in result.checks) == bool(off)
