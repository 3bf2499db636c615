import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cumec.errors import CumecError
from cumec.methods.gibson import Section, Segment, leakage_from_level_fall, penstock_factor

SIZE = st.floats(0.3, 12)


def test_factor_of_adamkowskis_penstock():
    lengths = (14.390, 16.681, 68.940, 20.263, 19.440)
    assert penstock_factor([Segment.round(each, 6.5) for each in lengths]) == pytest.approx(4.2104, abs=5e-5)


def test_a_cone_has_the_geometric_mean_of_its_areas():
    assert Segment.round(10, 3, 2).factor == pytest.approx(10 / (math.pi / 4 * 3 * 2))


@given(SIZE, SIZE, SIZE, SIZE)
def test_a_tapered_duct_agrees_with_numerical_integration(width, height, end_width, end_height):
    along = np.linspace(0, 1, 4001)
    area = np.interp(along, (0, 1), (width, end_width)) * np.interp(along, (0, 1), (height, end_height))
    duct = Segment.rectangular(7, width, height, end_width, end_height)
    assert duct.factor == pytest.approx(7 * np.trapezoid(1 / area, along), rel=1e-4)


def test_leakage_follows_the_root_of_the_pressure():
    assert leakage_from_level_fall(50, 1.2, 600, 1e5, 9e5) == pytest.approx(0.3)


@pytest.mark.parametrize(
    "make", [lambda: Section([]), lambda: Segment.round(0, 1), lambda: Segment.round(1, math.nan)]
)
def test_an_impossible_section_is_refused(make):
    with pytest.raises(CumecError, match="segment"):
        make()
