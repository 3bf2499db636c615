import pytest

from cumec.calculate.conditions import conditions
from cumec.data.site import Site, parse_site


def test_defaults_are_said_to_be_defaults():
    found = conditions(Site())
    assert (found.density, found.gravity) == pytest.approx((999.7025, 9.80665), rel=1e-6)
    assert "10 °C" in found.density_note[0]
    assert "latitude" in found.gravity_note[0]


def test_zero_degrees_and_the_equator_count_as_given():
    found = conditions(parse_site("water.temperature = 0\nplant.latitude = 0"))
    assert (found.density, found.gravity) == pytest.approx((999.843, 9.7803), rel=1e-6)
    assert found.density_note == found.gravity_note == ()


@pytest.mark.parametrize(
    ("text", "expected"), [("", 1001.606), ("water.pressure = 0", 999.7025), ("water.density = 998", 998)]
)
def test_the_site_overrules_the_measured_pressure(text, expected):
    assert conditions(parse_site(text), 4e6).density == pytest.approx(expected, rel=2e-5)
