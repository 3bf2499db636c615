"""Figures from the Aratiatia study, Gruber and others on protrusion, and Lanzersdorfer on Chievo Dam."""

import math

import numpy as np
import pytest

from cumec.methods.acoustic import (
    KAPPA,
    AcousticPath,
    Conduit,
    Readings,
    aim,
    clearance,
    conduit_discharge,
    observations_needed,
    positions,
    reduced_length_factor,
    weights,
)
from cumec.methods.acoustic.geometry import with_protrusion_to_wall
from cumec.methods.acoustic.paths import sound_speed_in_water
from tests.acoustic_rigs import GAUSS_4


def test_aratiatia_positions_and_weights():
    assert positions(4, KAPPA["gauss-jacobi"]) == pytest.approx(GAUSS_4, abs=5e-7)
    assert weights(GAUSS_4, KAPPA["owics"]) == pytest.approx(
        [0.365222, 0.598640, 0.598640, 0.365222], abs=5e-7
    )


@pytest.mark.parametrize(("a", "b", "both"), [(0.28, 1.29, 0.79), (-2.94, 0.53, -1.21), (0.83, 0.97, 0.90)])
def test_aratiatia_errors_of_the_planes_combine_as_published(a, b, both):
    paths = [AcousticPath(f"{p}{x}", 2.5 * x, angle=45, plane=p) for p in "AB" for x in GAUSS_4]
    exact = 1.1 * 90 / Conduit(5).area * np.array([(1 - x * x) ** 0.1 for x in GAUSS_4])
    exact *= math.sqrt(math.pi) / 2 * math.gamma(1.1) / math.gamma(1.6)
    result = conduit_discharge(Conduit(5), paths, Readings([*exact * (1 + a / 100), *exact * (1 + b / 100)]))
    assert 100 * (result.value / 90 - 1) == pytest.approx(both, abs=0.0051)


def test_chievo_clearance():
    assert clearance(12.5 / math.sin(math.radians(60)), 500e3) == pytest.approx(0.145, abs=5e-4)


def test_chievo_observations_take_75_hours():
    assert observations_needed(100, 30, 1) == 90_000 == 75 * 3600 / 3


def test_orlik_sound_speed():
    assert sound_speed_in_water(7) == pytest.approx(1435, abs=0.5)


def test_gruber_outermost_path_is_three_tenths_of_the_centre_path():
    def wall_to_wall(alpha):
        path = AcousticPath("", 2.5 * math.cos(math.radians(alpha)), 1.0, 45)
        return 1 + sum(with_protrusion_to_wall(path, Conduit(5)).protrusion)

    assert wall_to_wall(90) == pytest.approx(5 / math.sin(math.radians(45)))
    assert wall_to_wall(18) / wall_to_wall(90) == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize("phi", [45, 65])
@pytest.mark.parametrize("alpha", [18, 36, 72, 90, 126, 162])
def test_gruber_aim_solves_his_equation_13(alpha, phi):
    gamma, delta = np.radians(aim(math.cos(math.radians(alpha)), 1, phi))
    a, p, sin, cos = math.radians(alpha), math.radians(phi), math.sin, math.cos
    turned = cos(p) * cos(gamma) + sin(p) * cos(a) * sin(gamma)
    assert turned * cos(delta) - sin(p) * sin(a) * sin(delta) == pytest.approx(0, abs=1e-12)
    assert turned * sin(delta) + sin(p) * sin(a) * cos(delta) == pytest.approx(1)


@pytest.mark.parametrize(
    ("length", "ends"),
    [
        (4854.53, (33.20, 29.60)),
        (7956.70, (11.75, 16.11)),
        (7941.68, (22.43, 26.47)),
        (4834.36, (51.99, 61.18)),
    ],
)
def test_gruber_equation_19_on_the_paths_of_his_table_1(length, ends):
    from scipy.integrate import quad

    whole = length + sum(ends)

    def mean(start, end):
        return quad(lambda s: (1 - (2 * s / whole - 1) ** 2) ** 0.1, start, end)[0] / (end - start)

    expected = mean(0, whole) / mean(ends[0], whole - ends[1])
    assert reduced_length_factor(length, ends) == pytest.approx(expected, rel=1e-7)
    assert expected < 1
