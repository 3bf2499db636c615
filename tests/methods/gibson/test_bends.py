import math

import numpy as np
import pytest

from cumec.errors import CumecError
from cumec.methods.gibson.bends import CrossSection, bend_correction, tap_checks, tap_limits

Y = np.linspace(-1, 1, 400, endpoint=False) + 1 / 400


def duct(x, skew=0.0, speed=3.0):
    return CrossSection(np.c_[np.full_like(Y, x), Y, 0 * Y], np.full_like(Y, 0.01), speed * (1 + skew * Y))


@pytest.mark.parametrize("speed", [3, -3])
def test_a_skewed_profile_gives_the_cube_root_of_its_energy_coefficient(speed):
    flow = [duct(x, 0.2, speed) for x in (0, 10, 40)]
    assert bend_correction([flow]) == pytest.approx(1.04 ** (1 / 3) - 1, rel=1e-4)


def test_lengths_run_between_velocity_centres():
    expected = math.hypot(2, 0.4) / 2 * 1.36 ** (1 / 3) - 1
    assert bend_correction([[duct(0, 0.6), duct(2, -0.6)]]) == pytest.approx(expected, rel=1e-4)


def test_flows_are_averaged_and_a_part_counts_by_its_share():
    skewed, even = [duct(0, 0.2), duct(40, 0.2)], [duct(0), duct(40)]
    assert bend_correction([even]) == pytest.approx(0, abs=1e-12)
    assert bend_correction([skewed, even], factor=20) == pytest.approx(bend_correction([skewed]) / 4)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ([duct(0)], "two cross-sections"),
        ([duct(0), duct(0)], "one place"),
        ([duct(0), duct(5, speed=2)], "one flow"),
        ([duct(0), duct(5, speed=0)], "cross-section 2: no water"),
        ([duct(0), duct(5, speed=math.nan)], "not a number"),
        ([duct(0), duct(500)], "between the taps"),
    ],
)
def test_bad_fields_are_refused(sections, words):
    with pytest.raises(CumecError, match=words):
        bend_correction([sections], factor=20)


@pytest.mark.parametrize(("discharge", "published"), [(150, (0.24, 0.12, 0.31)), (110, (0.13, 0.07, 0.31))])
def test_tap_limits_of_the_orlik_study(discharge, published):
    limits = tap_limits(discharge / (math.pi * 6.25**2 / 4), 1000, 9.81 * 62)
    assert np.array(limits) / 9810 == pytest.approx(published, abs=0.005)


def test_the_odd_tap_is_named():
    single, pairs, head = tap_checks([0, 0, 4000, 0], 5, 1000, 1000)
    assert (single.status, single.value, pairs.value, head.status) == ("fail", 3000, 2000, "pass")
    assert "Tap 3" in single.advice
