"""What each finding about a path adds to the budget, against the error that it stands for."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from cumec.methods.acoustic import Conduit, Readings, Settings, conduit_discharge
from tests.acoustic_rigs import pipe, readings_of
from tests.methods.acoustic.test_validity import EXACT, INNER, PATHS, PIPE, gauge, lines, series

K = 1.959964


@pytest.mark.parametrize("turn", [0.2, 0.6])
def test_spans_that_miss_the_section_count_as_the_wrong_angle_that_would_explain_them(turn):
    paths, _ = readings_of(pipe(), angles=(60, 60))
    result = conduit_discharge(
        PIPE, [replace(path, angle=60 + turn) for path in paths], Readings(EXACT.velocity)
    )
    off = 100 * (math.sin(math.radians(60 + turn)) / math.sin(math.radians(60)) - 1)
    # d ln(tan φ)/d ln(sin φ) = 1/cos²φ
    effect = math.sqrt(off**2 - 0.15**2) / math.cos(math.radians(60 + turn)) ** 2
    assert result.check("path_width").value == approx(off)
    assert lines(result)["paths against the section"] == approx(K * effect / math.sqrt(3))


@pytest.mark.parametrize("factor", [0.7, 1.25])
def test_a_path_that_does_not_fit_counts_by_what_it_adds_to_the_discharge(factor):
    result = gauge(EXACT.velocity * np.where(np.arange(8) == 1, factor, 1))
    check = result.check("path_agreement")
    assert lines(result)["paths that do not fit"] == approx(K * 100 * abs(1 - 90 / result.value), rel=0.02)
    assert check.status == "warn" and check.value == approx(100 * abs(factor - 1), rel=0.02)
    assert float(check.finding.split()[-2]) == approx(EXACT.velocity[0, 1], rel=0.005)


def test_a_path_s_own_noise_excuses_its_mean():
    def effect(count):
        velocity = np.tile(EXACT.velocity, (count, 1)) * (1 + 0.001 * (-1) ** np.arange(count))[:, None]
        velocity[:, 1] *= 1.06 + 0.1 * np.sin(np.arange(count) * np.pi / 2 + np.pi / 4)
        return lines(gauge(velocity, Settings(significance=0))).get("paths that do not fit", 0)

    assert effect(4) < effect(400) / 3 and effect(400) == approx(K * 6 * INNER, rel=0.1)


def test_an_erratic_path_counts_by_its_scatter():
    velocity = series(200, turbulence=0.002)
    velocity[:, 1] = EXACT.velocity[0, 1] * (1 + 0.03 * (-1) ** np.arange(200))
    assert lines(gauge(velocity))["erratic paths"] == approx(
        K * 3 * INNER * EXACT.velocity[0, 1] / (90 / PIPE.area), rel=0.005
    )
    assert "erratic paths" not in lines(gauge(series(200)))


def test_a_dead_path_in_an_uneven_profile_is_uncertain_by_twice_the_unevenness():
    factors = np.tile([0.8, 1.0, 1.1, 1.2], 2)
    living = np.arange(8) != 1
    result = gauge(np.where(living, EXACT.velocity * factors, np.nan))
    departures = np.concatenate([own - own.mean() for own in (factors[[0, 2, 3]], factors[4:])])
    uneven = 100 * departures.std() / factors[living].mean()
    assert lines(result)["dead paths"] == approx(
        2 * uneven * result.check("dead_paths").value / 100, rel=1e-3
    )


def by_sound_speeds(speeds, expected=None):
    readings = Readings(EXACT.velocity, speeds * np.ones((1, 8)))
    return lines(conduit_discharge(Conduit(5), PATHS, readings, Settings(expected_sound_speed=expected)))


def test_a_sound_speed_counts_twice():
    assert by_sound_speeds(1450 * 1.02, 1450)["sound speed of the water"] == approx(K * 4)
    one = by_sound_speeds(1450 * np.where(np.arange(8) == 1, 1.005, 1))
    assert one["sound speed of single paths"] == approx(K * INNER, rel=1e-3)


@pytest.mark.parametrize(
    ("short", "scatter", "found"), [(6e-4, 0, True), (3e-4, 0, False), (6e-4, 4e-4, False)]
)
def test_a_delay_counts_only_beyond_the_scatter_of_the_sound_speeds_or_of_a_survey(short, scatter, found):
    speeds = 1450 * (1 - short * np.tile([1, 0, 0, 1], 2) + scatter * np.repeat([1, -1], 4))
    assert ("delay in the times" in by_sound_speeds(speeds)) == found
