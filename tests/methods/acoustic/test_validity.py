"""What each finding does to the figure and its budget. The oracle of the budget is GTC."""

import math
from dataclasses import replace

import GTC
import numpy as np
import pytest

from cumec.methods.acoustic import (
    AcousticPath,
    Conduit,
    Readings,
    Settings,
    Uncertainties,
    conduit_discharge,
    weights,
)
from cumec.methods.acoustic.regression import regression_uncertainty
from tests.acoustic_rigs import GAUSS_4, pipe, readings_of, rig
from tests.bench.study_acoustic import gauging
from tests.bench.verdict import outcome

PIPE = Conduit(5)
PATHS, EXACT = readings_of(pipe())
INNER = 0.598640 * math.sqrt(1 - 0.309017**2) * 12.5 * EXACT.velocity[0, 1] / 90 / 2
"""The part of the discharge that one inner path carries."""


def series(count=100, seed=0, turbulence=0.005):
    return np.round(EXACT.velocity * np.random.default_rng(seed).normal(1, turbulence, (count, 8)), 3)


def gauge(velocity, settings=None):
    return conduit_discharge(PIPE, PATHS, Readings(velocity), settings)


def lines(result):
    return {source.name: source.percent for source in result.budget}


def holds(result, truth=90):
    return result.status != "fail" and 100 * abs(result.value / truth - 1) < result.uncertainty_percent


def test_the_default_budget_is_that_of_gtc():
    def uncertain(value, limit):
        return GTC.ureal(value, limit / 1.959964)

    paths, down, up = rig(pipe(), angles=(60, 60))
    stretch, turn, size = uncertain(1, 0.001), uncertain(0, math.radians(0.1)), uncertain(1, 0.001)
    discharge = 0
    for path, w, t_down, t_up in zip(paths, [*weights(GAUSS_4, 0.6)] * 2, down, up, strict=True):
        length, phi = path.length * stretch, math.radians(path.angle) + turn
        velocity = length / (2 * GTC.cos(phi)) * float(1 / t_down - 1 / t_up)
        discharge += 5 * size / 2 * float(w) * velocity * length * GTC.sin(phi) / 2
    for timing_protrusion_integration_or_scatter in (0.001, 0.0035, 0.01, 0.002):
        discharge *= uncertain(1, timing_protrusion_integration_or_scatter)
    result = conduit_discharge(PIPE, paths, Readings.from_transit_times(paths, down, up))
    assert result.value == pytest.approx(discharge.x)
    assert result.uncertainty_percent == pytest.approx(195.9964 * discharge.u / discharge.x, rel=2e-3)


def test_two_layers_in_the_wakes_of_two_beams_are_not_far_outside():
    heights = np.linspace(-1, 1, 2001)[1:-1]

    def speed(z):
        return 2 * (1 - z**2) ** 0.15 * (1 - 0.2 * np.exp(-(((np.abs(z) - 0.56) / 0.1) ** 2)))

    paths = [AcousticPath(f"{plane}{z}", z, plane=plane) for plane in "AB" for z in (-0.56, 0.56)]
    result = conduit_discharge(Conduit(2, 3), paths, Readings(np.full(4, speed(0.56))))
    error = 100 * (result.value / (6 * speed(heights).mean()) - 1)
    assert -2 * result.uncertainty_percent < error < -16


def by_velocity(diameter, scale=1.0, planes=(1, 1)):
    paths = [AcousticPath(f"{plane}{z}", 2.5 * z, plane=plane) for plane in "AB" for z in GAUSS_4]
    speeds = scale * np.outer(planes, 4 * (1 - np.square(GAUSS_4)) ** 0.1).ravel()
    return conduit_discharge(Conduit(diameter), paths, Readings(speeds))


def test_with_no_lengths_the_elevations_show_a_wrong_diameter():
    right, wrong = by_velocity(5), by_velocity(5.25)
    assert (right.status, wrong.check("path_layout").status) == ("pass", "warn")
    assert lines(wrong)["size against the layout"] == pytest.approx(1.96 * 2 * 3.6, rel=0.03)
    assert wrong.uncertainty_percent > 100 * (wrong.value / right.value - 1) > 9
    assert by_velocity(7).check("uncertainty").status == "fail"


def test_with_no_angles_the_velocities_are_still_judged():
    assert by_velocity(5, scale=10).check("highest_velocity").status == "fail"
    assert by_velocity(5, planes=(1, 1.5)).check("cross_flow").value == pytest.approx(11.31, abs=0.01)


def test_a_clamp_on_budget():
    result = conduit_discharge(PIPE, *readings_of(pipe(), (0,), (70,)), Settings(profile_factor=0.95))
    slope = math.tan(math.radians(70))
    expected = [
        0.1,
        50 * math.radians(1) * slope,
        1.0,
        0.5,
        2.0,
        100 * math.tan(math.radians(1)) * slope,
        0.2,
    ]
    assert list(lines(result).values()) == pytest.approx(expected)


def test_the_truth_lies_between_two_planes_that_disagree():
    velocity = EXACT.velocity * np.repeat([1, 1.06], 4)
    result = gauge(velocity)
    assert lines(result)["disagreement between the planes"] == pytest.approx(
        1.96 * 3 / 1.03 / 3**0.5, rel=1e-3
    )
    assert holds(result)
    assert "differ by 5.8 %" in result.notes[0]
    assert "uneven profile" not in lines(result)
    stated = Settings(uncertainties=Uncertainties(cross_flow_percent=0.4))
    assert lines(gauge(velocity, stated))["disagreement between the planes"] == pytest.approx(0.4)


def test_swirl_an_uneven_profile_and_slow_flow_each_have_their_line():
    heights = np.tile(GAUSS_4, 2)
    swirl = lines(gauge(EXACT.velocity + 0.3 * heights * np.repeat([1, -1], 4)))["swirl"]
    assert swirl == pytest.approx(10 * 0.3 * heights.std() / (90 / PIPE.area), rel=1e-3)
    skew = lines(gauge(EXACT.velocity * (1 + 0.1 * heights)))["uneven profile"]
    assert skew == pytest.approx(0.25 * 10 * heights.std() / 2, rel=1e-3)
    assert lines(gauge(EXACT.velocity / 10))["zero offset"] == pytest.approx(0.2 * PIPE.area / 9, rel=1e-3)


def test_paths_at_poor_elevations_widen_the_budget():
    flow = pipe(wall_exponent=7, lobes=4, lobe_strength=0.1)
    result = conduit_discharge(PIPE, *readings_of(flow, (-0.6, -0.2, 0.2, 0.6)))
    assert (
        lines(result)["placing of the paths"] > 0.5 > 5 * lines(gauge(EXACT.velocity))["placing of the paths"]
    )
    assert holds(result)


def test_weights_for_another_shape_are_priced_by_their_error():
    result = gauge(EXACT.velocity, Settings("gauss-legendre"))
    error = 100 * abs(result.value / 90 - 1)
    assert lines(result)["choice of weights"] == pytest.approx(1.96 * error / 3**0.5, rel=0.01)


@pytest.mark.parametrize("path", [0, 1, 6])
@pytest.mark.parametrize("factor", [0.6, 0.9, 1.06])
def test_a_path_that_does_not_fit_is_named_and_priced(path, factor):
    velocity = EXACT.velocity.copy()
    velocity[:, path] *= factor
    result = gauge(velocity)
    check = result.check("path_agreement")
    assert (check.status, check.subject) == ("warn", PATHS[path].name)
    assert check.value == pytest.approx(100 * abs(factor - 1), rel=0.1)
    error = 100 * abs(result.value - 90) / result.value
    assert lines(result)["paths that do not fit"] == pytest.approx(1.96 * error, rel=0.1)


def test_every_path_with_an_odd_sound_speed_is_named_and_priced():
    paths, down, up = rig(pipe())
    for odd in (1, 6):
        paths[odd] = replace(paths[odd], length=paths[odd].length * 1.004)
    readings = Readings.from_transit_times(paths, down, up)
    result = conduit_discharge(PIPE, paths, readings, Settings(expected_sound_speed=1447 / 1.01))
    assert "A2, B3" in result.check("sound_speed_spread").finding
    assert lines(result)["sound speed of single paths"] == pytest.approx(1.96 * 2 * INNER * 0.8, rel=0.02)
    assert lines(result)["sound speed of the water"] == pytest.approx(1.96 * 2, rel=0.01)


@pytest.mark.parametrize("angle", [45, 65])
def test_a_wrong_angle_shows_against_the_section_and_is_covered(angle):
    paths, down, up = rig(pipe(), angles=(angle, angle))
    paths = [replace(path, angle=angle + 1) for path in paths]
    result = conduit_discharge(PIPE, paths, Readings.from_transit_times(paths, down, up))
    assert lines(result)["paths against the section"] == pytest.approx(
        113 * (result.value / 90 - 1), rel=0.05
    )


@pytest.mark.parametrize(("start", "check"), [(0, "dead_paths"), (40, "frozen")])
def test_a_frozen_path_is_replaced_and_named(start, check):
    velocity = series()
    velocity[start:, 1] = 4.051
    result = gauge(velocity)
    assert result.value == pytest.approx(90, rel=5e-4)
    assert (result.check(check).status, result.check(check).subject) == ("warn", "A2")
    assert len(result.panels[-1].layers[-1].x) >= 100 - start
    if start:
        unseen = 100 * INNER * 0.005 * math.sqrt(1 / 40 - 1 / 100)
        assert lines(result)["bridged readings"] == pytest.approx(1.96 * unseen, rel=0.3)
    else:
        assert lines(result)["dead paths"] == pytest.approx(10 * INNER, rel=0.1)


@pytest.mark.parametrize("share", [0.1, 0.35, 0.45, 0.5, 0.7])
@pytest.mark.parametrize("factor", [0.6, 0.97, 1.3])
def test_frequent_spikes_never_mislead(share, factor):
    velocity = series()
    velocity[np.random.default_rng(1).permutation(100) < 100 * share, 1] *= factor
    result = gauge(velocity)
    assert holds(result)
    if share < 0.5 and factor != 0.97:
        assert result.value == pytest.approx(90, rel=5e-4)
    if share > 0.1:
        assert "A2" in {check.subject for check in result.checks if check.status == "warn"}


def test_a_short_change_of_load_is_not_taken_for_outliers():
    velocity = series()
    velocity[85:] *= 1.1
    result = gauge(velocity)
    assert result.value == pytest.approx(90 * 1.015, rel=5e-4)
    assert result.check("steady_flow").status == "warn"


@pytest.mark.parametrize("count", [1, 50])
def test_the_regression_is_that_of_the_chievo_equations_written_out(count):
    from scipy.stats import t

    random, (a, b) = np.random.default_rng(count), np.radians([45, 60])
    velocity, speed = random.normal(2, 0.1, (count, 2)), random.normal(1450, 0.3, (count, 2))
    cos, sin = np.cos, np.sin
    rows = [[1, -cos(a), -sin(a)], [1, cos(a), sin(a)], [1, -cos(b), sin(b)], [1, cos(b), -sin(b)]]
    design = np.tile(rows, (count, 1))
    y = (speed.repeat(2, axis=1) + velocity.repeat(2, axis=1) * np.array(rows)[:, 1]).ravel()
    variance = np.linalg.lstsq(design, y)[1][0] / (4 * count - 3) * np.linalg.inv(design.T @ design)[1, 1]
    expected = t.ppf(0.975, 4 * count - 3) * math.sqrt(variance)
    assert regression_uncertainty(velocity, speed, (45, 60)) == pytest.approx(expected, rel=1e-6)


def test_the_regression_is_given_for_each_layer_and_for_the_discharge():
    speeds = np.repeat([1450.0, 1450.3], 4)
    details = conduit_discharge(PIPE, PATHS, Readings(EXACT.velocity, speeds)).details
    # One observation leaves one degree of freedom, as the paper's t = 12.7 shows.
    each = 12.706 * 0.3 / math.sqrt(2)
    assert [row["regression_uncertainty_ms"] for row in details["layers"]] == pytest.approx(
        [each] * 4, rel=1e-4
    )
    assert details["regression_uncertainty_percent"] == pytest.approx(100 * each * PIPE.area / 90, rel=1e-4)
    assert "regression_uncertainty_percent" not in gauge(EXACT.velocity).details


def test_two_paths_of_which_one_reads_backwards_fail():
    paths = [AcousticPath("low", -1.25), AcousticPath("high", 1.25)]
    assert conduit_discharge(PIPE, paths, Readings([4.0, -3.0])).status == "fail"


def test_a_jet_is_no_swapped_cable():
    result = gauge(EXACT.velocity * np.tile([0.6, 0.8, 1.2, 1.5], 2))
    assert result.check("path_agreement").status == "pass"


def test_untidy_gaugings_keep_the_rule_of_validity():
    outcomes = [outcome(*gauging(seed)) for seed in range(40)]
    assert all(each.valid for each in outcomes if each.sound)
    assert np.mean([each.miss <= 1 for each in outcomes if each.valid]) >= 0.95


def timed(stretch=1.0, delay=0.0, settings=None, **options):
    """Gauge with every length, and the conduit, taken too large, and a delay left in the times."""
    paths, down, up = rig(pipe())
    paths = [replace(p, length=stretch * p.length, elevation=stretch * p.elevation) for p in paths]
    readings = Readings.from_transit_times(paths, down + delay, up + delay, **options)
    return conduit_discharge(Conduit(5 * stretch), paths, readings, settings)


@pytest.mark.parametrize(
    ("speed", "pressure", "status"),
    [(1390, 0, "fail"), (1400, 0, "pass"), (1525, 0, "pass"), (1530, 0, "fail"), (1530, 5e6, "pass")],
)
def test_with_no_temperature_the_sound_speed_must_be_that_of_some_water(speed, pressure, status):
    result = timed(speed / 1447, settings=Settings(pressure=pressure))
    assert (result.check("sound_speed").status, lines(result)) == (status, pytest.approx(lines(timed())))


@pytest.mark.parametrize("delay", [-20e-6, 8e-6, 25e-6])
def test_a_delay_shows_in_the_short_paths_and_counts_by_its_effect(delay):
    result = timed(delay=delay)
    effect = 100 * abs(90 / result.value - 1)
    assert result.check("delay").value == pytest.approx(effect, rel=0.02)
    assert lines(result)["delay in the times"] == pytest.approx(1.96 * effect, rel=0.02)
    assert "delay in the times" not in lines(timed(delay=1e-6))


def test_the_last_digit_of_the_times_counts_as_it_does_when_they_are_rounded():
    paths, down, up = rig(pipe())
    errors = np.random.default_rng(0).uniform(-0.5e-6, 0.5e-6, (2, 4000, 8))
    velocity = Readings.from_transit_times(paths, down + errors[0], up + errors[1]).velocity
    areas = 12.5 / 2 * np.tile(weights(GAUSS_4, 0.6) * np.sqrt(1 - np.square(GAUSS_4)), 2)
    scatter = 100 * (velocity @ areas).std() / 90
    assert lines(timed(digit=1e-6))["last digit"] == pytest.approx(1.96 * scatter, rel=0.1)


def test_a_path_s_noise_averages_its_last_digit_out():
    quiet, noisy = (series(turbulence=each).round(1) for each in (0, 0.03))
    found = [lines(conduit_discharge(PIPE, PATHS, Readings(each, digit=0.1))) for each in (quiet, noisy)]
    assert ["last digit" in each for each in found] == [True, False]


@pytest.mark.parametrize(
    ("silent", "settings", "status"),
    [
        ([3, 7], Settings(), "fail"),
        ([3, 7], Settings(known_dead=["A4"]), "fail"),
        ([3, 7], Settings(known_dead=["A4", "B4"]), "warn"),
        ([3, 7], Settings(pressure=4e4), "fail"),
        ([3, 7], Settings(pressure=6e4), "warn"),
        ([0, 4], Settings(), "warn"),
        ([3], Settings(), "warn"),
    ],
)
def test_a_silent_top_layer_may_be_dry_unless_the_site_says_not(silent, settings, status):
    assert gauge(np.where(np.isin(range(8), silent), np.nan, EXACT.velocity), settings).status == status


def test_a_top_layer_that_is_dry_for_a_while_counts_by_its_part_of_the_flow():
    velocity = series()
    velocity[:30, [3, 7]] = velocity[-5:, [0, 4]] = np.nan
    result = gauge(velocity)
    assert (result.check("full_conduit").status, result.check("full_conduit").value) == ("warn", 25)
    assert lines(result)["conduit not full"] == pytest.approx(1.96 * 25 * (1 - 4 * INNER) / 2, rel=0.01)
