import numpy as np
import pytest

from cumec.errors import CumecError
from cumec.methods.current_meter import Reading, Settings, Vertical, gauge_channel


def verticals(*rows):
    return [Vertical(x, depth, [Reading(x, 0.6, speed)]) for x, depth, speed in rows]


BROOK = verticals((3, 2, 1.0), (0, 0, 0), (1, 1, 0.5), (6, 0, 0))


@pytest.mark.parametrize(
    ("rule", "discharge"),
    [("mid-section", 0.5 * 1 * 1.5 + 1 * 2 * 2.5), ("mean-section", 0.5 * 0.25 + 2 * 1.5 * 0.75 + 3 * 0.5)],
)
def test_both_rules_by_hand(rule, discharge):
    result = gauge_channel(BROOK, Settings(rule))
    assert (result.value, result.details["area_m2"]) == pytest.approx((discharge, 6.5))
    assert [check.name for check in result.checks if check.status != "pass"] == [
        "verticals",
        "largest_segment",
    ]


@pytest.mark.parametrize("rule", ["mid-section", "mean-section"])
@pytest.mark.parametrize(
    ("fractions", "within"),
    [([0.6], 0.005), ([0.8, 0.2], 0.008), ([0.2, 0.6, 0.8], 0.006), ([0.05, 0.2, 0.6, 0.8, 0.95], 0.008)],
)
def test_a_parabolic_river_with_a_seventh_law_profile(rule, fractions, within):
    x = np.linspace(-10, 10, 41)
    river = [
        Vertical(at, 2 * bed, [Reading(at, each, bed * (1 - each) ** (1 / 7)) for each in fractions])
        for at, bed in zip(x, 1 - (x / 10) ** 2, strict=True)
    ]
    result = gauge_channel(river, Settings(rule))
    assert result.value == pytest.approx(2 * 20 * 8 / 15 * 7 / 8, rel=within)
    assert result.status == "pass"


def test_flow_at_an_outer_vertical_is_pointed_out():
    result = gauge_channel(verticals((0, 1, 1), (1, 1, 1), (2, 1, 1)))
    assert (result.value, result.check("edges").status) == (2, "warn")


@pytest.mark.parametrize(
    ("river", "cause"),
    [
        (BROOK[:2], "there are 2 verticals"),
        (BROOK + verticals((3, 1, 1)), "x = 3 m is given twice"),
        (BROOK + verticals((4, -1, 1)), "x = 4 m is negative"),
        (BROOK + verticals((4, 1, np.nan)), "x = 4 m: a velocity is missing"),
        ([*BROOK, Vertical(4, 1, [Reading(4, 0.2, 1)])], "at 0.2 of the depth fit no formula"),
    ],
)
def test_verticals_that_cannot_be_gauged_are_refused(river, cause):
    with pytest.raises(CumecError, match=cause):
        gauge_channel(river)
