from dataclasses import replace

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
        "uncertainty",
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
        (
            [Vertical(-1, 0, bay="lfet"), *(replace(v, bay="left") for v in BROOK)],
            "lfet x = -1 m stands for no",
        ),
        (BROOK + verticals((4, 400, 1)), "x = 4 m is 400 m"),
        (BROOK + verticals((4, 1, np.nan)), "x = 4 m: a velocity is missing"),
        ([*BROOK, Vertical(4, 1, [Reading(4, 0.2, 1)])], "at 0.2 of the depth fit no formula"),
    ],
)
def test_verticals_that_cannot_be_gauged_are_refused(river, cause):
    with pytest.raises(CumecError, match=cause):
        gauge_channel(river)


LEFT = verticals((0, 0, 0), (2, 1, 0.5), (4, 2, 1.0))
RIGHT = verticals((7, 3, 0.8), (9, 1, 0.4), (10, 0, 0))
FACES = [Vertical(4, 0), Vertical(7, 0)]
BOTH = 1 * 0.5 * 2 + 2 * 1.0 * 1 + 3 * 0.8 * 1 + 1 * 0.4 * 1.5


@pytest.mark.parametrize(
    "river",
    [
        LEFT + FACES + RIGHT,
        (LEFT + FACES + RIGHT)[::-1],
        FACES + RIGHT + LEFT,
        [replace(each, bay="a") for each in LEFT] + [replace(each, bay="b") for each in RIGHT],
        [replace(each, bay="a") for each in LEFT] + [replace(each, bay="b", x=each.x - 7) for each in RIGHT],
    ],
    ids=["faces", "backwards", "out of order", "bays", "bays with their own x"],
)
def test_no_flow_is_counted_through_a_pier(river):
    result = gauge_channel(river)
    assert (result.value, result.details["width_m"]) == pytest.approx((BOTH, 7))
    assert result.check("edges").status == "pass"


def test_a_pier_is_noted_and_bays_have_their_shares():
    assert "a pier: from x = 4 m to 7 m" in gauge_channel(LEFT + FACES + RIGHT).notes[0]
    result = gauge_channel([replace(v, bay=bay) for bay, own in (("a", LEFT), ("b", RIGHT)) for v in own])
    assert result.details["bays"]["a"] == pytest.approx({"discharge_m3s": 3, "share_percent": 300 / BOTH})


def even_river(fraction=0.6, **options):
    return [
        Vertical(at, 2 * bed, [Reading(at, fraction, bed)], **options)
        for at in np.linspace(-10, 10, 31)
        for bed in [1 - (at / 10) ** 2]
    ]


EVEN = gauge_channel(even_river())


def test_half_depth_is_reduced_by_its_coefficient_or_else_budgeted():
    iced, bare = gauge_channel(even_river(0.5, coefficient=0.88)), gauge_channel(even_river(0.5))
    assert (iced.value, iced.status) == (pytest.approx(0.88 * EVEN.value), "pass")
    assert bare.check("half_depth").status == "warn"
    assert 100 * (bare.value / iced.value - 1) < bare.uncertainty_percent


@pytest.mark.parametrize(("factor", "status"), [(2.5, "warn"), (10, "fail")])
def test_a_slip_of_the_pen_is_named_and_can_be_replaced(factor, status):
    river = even_river()
    river[15] = replace(river[15], readings=[Reading(0, 0.6, factor)])
    result = gauge_channel(river)
    assert (result.check("odd_vertical").status, result.check("odd_vertical").subject) == (status, "x = 0 m")
    assert 100 * (1 - EVEN.value / result.value) < result.uncertainty_percent
    river[15] = replace(river[15], replace=True)
    assert gauge_channel(river).value == pytest.approx(EVEN.value, rel=1e-3)


def test_a_zero_at_an_upright_wall_is_budgeted():
    result = gauge_channel(verticals(*((x, 1, float(0 < x < 20)) for x in range(21))))
    assert (result.value, result.check("still_walls").value) == pytest.approx((19, 100 * 2 * 3 / 8 / 19))
    assert result.uncertainty_percent > 100 * (19.75 / 19 - 1)
