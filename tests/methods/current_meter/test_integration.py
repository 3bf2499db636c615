import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline
from scipy.special import beta

from cumec.errors import CumecError
from cumec.methods.current_meter import (
    Circle,
    Rectangle,
    Trapezoid,
    integrate,
    layout,
    log_linear,
    log_tchebycheff,
)
from cumec.methods.current_meter.profile import Profile
from cumec_sim.physics.velocity import Section, velocity
from tests.current_meter_fields import circle_field, cross_points, crowded, rectangle_field

ELSEWHERE = {
    "spline": lambda s, v: CubicSpline(s, v).integrate(s[0], s[-1]),
    "simpson": lambda s, v: simpson(v, x=s),
    "trapezoid": lambda s, v: np.trapezoid(v, s),
}


@given(
    st.lists(st.tuples(st.floats(0.2, 1), st.floats(-2, 2)), min_size=2, max_size=11),
    st.sampled_from(list(ELSEWHERE)),
    st.floats(1, 14),
)
def test_a_line_is_scipys_integral_plus_the_wall_law(points, rule, m):
    steps, speeds = np.array(points).T
    nodes = np.cumsum(steps)
    walls = m / (m + 1) * (nodes[0] * speeds[0] + 0.3 * speeds[-1])
    ours = Profile(nodes, 0.0, nodes[-1] + 0.3).weights(rule, m) @ speeds
    assert ours == pytest.approx(ELSEWHERE[rule](nodes, speeds) + walls, abs=1e-6)


@pytest.mark.parametrize(("rule", "within"), [("spline", 0.002), ("simpson", 0.003), ("trapezoid", 0.015)])
@pytest.mark.parametrize("field", [rectangle_field, circle_field])
def test_a_skewed_field_gives_its_discharge(field, rule, within):
    found = integrate(*field(50, wall_exponent=9, skew_x=0.2, skew_y=-0.1), rule=rule, wall_exponent=9)
    assert found.discharge == pytest.approx(50, rel=within)


@given(st.randoms(use_true_random=False), st.sampled_from([rectangle_field, circle_field]))
def test_the_order_of_the_points_does_not_count(random, field):
    section, *columns = field(skew_x=0.2)
    order = random.sample(range(len(columns[0])), len(columns[0]))
    shuffled = integrate(section, *(column[order] for column in columns))
    assert shuffled.discharge == pytest.approx(integrate(section, *columns).discharge, rel=1e-12)


@pytest.mark.parametrize("field", [rectangle_field, circle_field])
def test_meters_may_stand_a_few_millimetres_off_their_lines(field):
    section, x, y, speeds = field(50)
    off = np.random.default_rng(1).uniform(-0.004, 0.004, (2, len(x)))
    assert integrate(section, x + off[0], y + off[1], speeds).discharge == pytest.approx(50, rel=0.002)


@pytest.mark.parametrize("centre", [True, False])
def test_the_classical_power_law_gives_its_mean_and_energy_coefficient(centre):
    x, y = cross_points(meters=7, centre=centre)
    found = integrate(Circle(4), x, y, (1 - np.hypot(x, y) / 2) ** (1 / 7))
    assert found.mean_velocity == pytest.approx(49 / 60, rel=0.0015)
    assert found.energy_coefficient == pytest.approx(1.0584, abs=0.002)
    assert found.asymmetry_index == pytest.approx(0, abs=1e-9)


def test_the_asymmetry_index_is_the_scatter_of_the_radii():
    # On each radius the skew adds its share of the mean r/R, which this field weighs by (1 − r²)^(1/7).
    mean_radius = 8 / 7 * beta(1.5, 8 / 7)
    means = 1 + 0.2 * mean_radius * np.cos(np.arange(8) * np.pi / 4)
    found = integrate(*circle_field(meters=7, skew_x=0.2))
    assert found.asymmetry_index == pytest.approx(np.std(means, ddof=1), rel=0.02)


def test_unevenly_spread_radii_stand_for_their_own_sectors():
    section, x, y, speeds = circle_field(50, radii=12, skew_x=0.2)
    kept = ~np.isin(np.round(np.degrees(np.arctan2(y, x))), [-30, 30])
    assert integrate(section, x[kept], y[kept], speeds[kept]).discharge == pytest.approx(50, rel=0.005)


@pytest.mark.parametrize("widths", [(4, 8), (8, 4)])
def test_a_trapezoid_is_integrated_by_rows(widths):
    across, up = np.meshgrid(crowded(7), crowded(7))
    width = widths[0] + (widths[1] - widths[0]) * up
    speeds = velocity(Section(width=1, height=1), 1.0, across, up)
    found = integrate(Trapezoid(*widths, 3), 4 + (across - 0.5) * width, 3 * up, speeds)
    assert (found.area, found.discharge) == pytest.approx((18, 18), rel=0.002)


def test_an_open_trapezoid_is_integrated_by_verticals():
    x, share = np.meshgrid(np.linspace(0.4, 7.6, 13), [0.1, 0.3, 0.6, 0.9])
    depth = np.minimum(1.5 * np.minimum(x, 8 - x), 3)
    found = integrate(Trapezoid(4, 8, 3, free_surface=True), x, 3 - depth * (1 - share), share ** (1 / 7))
    assert found.discharge == pytest.approx(18 * 7 / 8, rel=0.004)


def test_the_top_velocity_holds_up_to_a_free_surface():
    x, y = np.meshgrid([1, 2, 3], [0.5, 1, 1.5])
    found = integrate(Rectangle(4, 2, free_surface=True), x, y, np.ones(9))
    assert found.discharge == pytest.approx((2 + 2 * 7 / 8) * (1.5 + 0.5 * 7 / 8))


@pytest.mark.parametrize("count", [3, 4, 5])
def test_the_log_linear_layout_averages_the_log_law_and_the_power_law(count):
    from_wall = 1 - log_linear(count)
    assert np.log(from_wall).mean() == pytest.approx(-1.5, abs=0.01)
    x, y = np.outer([1, 0, -1, 0], 1 - from_wall), np.outer([0, 1, 0, -1], 1 - from_wall)
    found = integrate(Circle(2), x, y, np.tile(from_wall ** (1 / 7), 4), rule="log-linear")
    assert found.mean_velocity == pytest.approx(49 / 60, rel=0.003)
    assert np.ptp(found.weights) < 1e-9


@pytest.mark.parametrize("counts", [(5, 5), (6, 5), (7, 6)])
def test_the_log_tchebycheff_layout_averages_the_field(counts):
    x, y = np.meshgrid(6 * log_tchebycheff(counts[0]), 5 * log_tchebycheff(counts[1]))
    speeds = velocity(Section(skew_x=0.1), 50, x, y)
    found = integrate(Rectangle(6, 5), x, y, speeds, rule="log-tchebycheff")
    assert found.discharge == pytest.approx(30 * speeds.mean())
    assert found.discharge == pytest.approx(50, rel=0.01)


def test_the_layouts_stand_at_the_quoted_places():
    circle, rectangle = layout(Circle(1), 4, 8), layout(Rectangle(1, 1), 6, 7)
    assert [row["from_wall_m"] for row in circle.details["meters_on_each_radius"]] == [
        0.345,
        0.184,
        0.117,
        0.021,
    ]
    assert [row["x_m"] for row in rectangle.details["verticals"]] == [
        0.061,
        0.235,
        0.437,
        0.563,
        0.765,
        0.939,
    ]
    assert [row["y_m"] for row in rectangle.details["rows"]][:4] == [0.053, 0.203, 0.366, 0.5]
    assert (circle.value, rectangle.value) == (32, 42)


def test_equal_weights_are_refused_away_from_their_layout():
    with pytest.raises(CumecError, match="from its place in the log-linear layout"):
        integrate(*circle_field(meters=4), rule="log-linear")


@pytest.mark.parametrize(
    ("section", "x", "y", "cause"),
    [
        (Rectangle(4, 2), [1, 5, 1, 5], [1, 1, 1.5, 1.5], "x = 5 m, y = 1 m is outside"),
        (Rectangle(4, 2), [0, 2, 0, 2], [1, 1, 1.5, 1.5], "on the wall"),
        (Rectangle(4, 2), [1, 2, 3], [1, 1, 1], "two or more rows"),
        (Rectangle(4, 2), [1, 2, 3], [0.5, 1, 1.5], "two or more rows"),
        (Rectangle(4, 2), [], [], "two or more rows"),
        (Rectangle(4, 2), [1, np.nan], [1, 1], "needs a number"),
        (Circle(4), [0], [0], "on radii"),
        (Circle(4), [1, 0, -1], [0, 1, 0], "on radii"),
        (Circle(4), [1, 2.5], [0, 0], "outside"),
    ],
)
def test_points_that_cannot_be_integrated_are_refused(section, x, y, cause):
    with pytest.raises(CumecError, match=cause):
        integrate(section, x, y, np.ones(len(x)))
