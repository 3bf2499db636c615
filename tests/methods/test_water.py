"""The references are IAPWS-95 and the IAPWS 2008 viscosity as `chemicals` 1.5.2 computes them, and WGS 84's
normal gravity as `boule` 0.6.0 does.
"""

import pytest

from cumec.methods.water import density, gravity, kinematic_viscosity


@pytest.mark.parametrize(
    ("temperature", "pressure", "expected", "within"),
    [
        (0.01, 0, 999.8438, 2e-6),
        (4, 0, 999.9749, 2e-6),
        (20, 0, 998.2072, 2e-6),
        (40, 0, 992.2164, 2e-6),
        (10, 4e6, 1001.6060, 15e-6),
        (30, 4e6, 997.4249, 15e-6),
        (10, 10e6, 1004.4305, 65e-6),
    ],
)
def test_density(temperature, pressure, expected, within):
    assert density(temperature, pressure) == pytest.approx(expected, rel=within)


@pytest.mark.parametrize(
    ("temperature", "expected"),
    [(0.01, 1.791412e-6), (10, 1.306288e-6), (20, 1.003395e-6), (40, 6.578492e-7)],
)
def test_viscosity(temperature, expected):
    assert kinematic_viscosity(temperature) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("latitude", "altitude", "expected"),
    [(0, 0, 9.780325), (45, 0, 9.806198), (-60, 0, 9.819177), (90, 0, 9.832185), (45, 2000, 9.800029)],
)
def test_gravity(latitude, altitude, expected):
    assert gravity(latitude, altitude) == pytest.approx(expected, rel=20e-6)
