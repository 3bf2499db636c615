import numpy as np
import pytest

from cumec.errors import CumecError
from cumec_sim.physics.velocity import Section, velocity

MIDDLES = (np.arange(800) + 0.5) / 800


@pytest.mark.parametrize("exponent", [1, 7, 11])
def test_the_bays_of_a_rectangle_carry_their_parts(exponent):
    section = Section(
        width=3, height=5, bays={"a": 52, "b": 48}, wall_exponent=exponent, skew_x=0.3, skew_y=-0.2
    )
    x, y = np.meshgrid(3 * MIDDLES, 5 * MIDDLES)
    carried = [15 * velocity(section, 100, x, y, bay).mean() for bay in "ab"]
    assert carried == pytest.approx([52, 48], rel=2e-4)


def test_a_skewed_circle_carries_the_discharge():
    section = Section(shape="circle", diameter=4, skew_x=0.3, skew_y=0.1)
    radius, turn = np.meshgrid(2 * np.sqrt(MIDDLES), 2 * np.pi * MIDDLES)
    speeds = velocity(section, 40, radius * np.cos(turn), radius * np.sin(turn))
    assert 4 * np.pi * speeds.mean() == pytest.approx(40, rel=1e-4)


def test_no_water_flows_outside_the_section():
    assert velocity(Section(), 50, [-1, 0, 7], [-1, 2, 2]).tolist() == [0, 0, 0]


def test_an_unknown_bay_is_refused():
    with pytest.raises(CumecError, match='Did you mean "left"'):
        velocity(Section(bays={"left": 1, "right": 1}), 50, 1, 1, "lef")


def test_a_size_of_the_other_shape_is_refused():
    with pytest.raises(ValueError, match="no `width`"):
        Section(shape="circle", width=3)
