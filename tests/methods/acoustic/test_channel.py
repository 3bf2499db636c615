import math

import numpy as np
import pytest

from cumec.errors import CumecError
from cumec.methods.acoustic import (
    AcousticPath,
    OpenChannel,
    Readings,
    Settings,
    Uncertainties,
    channel_discharge,
    path_checks,
)
from cumec.methods.acoustic.misfit import misfits
from cumec.methods.uncertainty import expanded_percent
from cumec_sim.physics.sound import travel_time

THREE = [AcousticPath(str(z), z) for z in (1.0, 2.0, 3.0)]
CHANNEL = OpenChannel(10.0)


def states(result):
    return [row["state"] for row in result.details["paths"]]


@pytest.mark.parametrize(
    ("level", "intermediate", "surface"),
    [
        (3.5, 11 + 12.5, 5 * (0.5 * 1.35 + 1.3) / 1.5),
        (5.0, 11 + 12.5, 20 * (0.5 * 1.4 + 1.3) / 1.5),  # extrapolated no further than one step
        (2.5, 11, 5 * (0.5 * 1.3 + 1.2) / 1.5),  # the top path is dry
        (1.5, 0, 5 * 1.0),
    ],
)
def test_the_three_panels_by_hand(level, intermediate, surface):
    result = channel_discharge(CHANNEL, THREE, Readings([1.0, 1.2, 1.3]), level)
    panels = [result.details[f"{name}_discharge_m3s"] for name in ("bottom", "intermediate", "surface")]
    assert panels == pytest.approx([7.5, intermediate, surface])
    assert (result.value, result.details["area_m2"]) == pytest.approx((sum(panels), 10 * level))


def test_chievo_equations_32_to_35_by_hand():
    given = Uncertainties(
        elevation=0.01, level=0.02, bottom_elevation=0.03, section_percent=0.3, velocity_percent=0.6,
        random_percent=0, cross_flow_percent=0,
    )  # fmt: skip
    result = channel_discharge(CHANNEL, THREE, Readings([1.0, 1.2, 1.3]), 3.5, Settings(uncertainties=given))
    top = 5 * (0.5 * 1.35 + 1.3) / 1.5
    bottom = 7.5 * math.sqrt((0.01**2 + 0.03**2) / 1**2 + 0.003**2 + 0.006**2 + 0.1**2)
    between = math.sqrt(
        2 * 0.01**2 / 2**2 * 23.5**2 + (0.003 * 23.5) ** 2 + (10 / 2 * 0.006 * (2.2 + 2.5)) ** 2
    )
    surface = top * math.sqrt((0.02**2 + 0.01**2) / 0.5**2 + 0.003**2 + 0.006**2 + 0.1**2)
    expected = math.hypot(bottom, between, surface, 0.02 * result.value)
    assert expanded_percent(result.budget[:4]) == pytest.approx(100 * expected / result.value)
    # What the same panels make of a 1/7 law, against its integral.
    law = (
        0.75
        + (1 + 2 * 2 ** (1 / 7) + 3 ** (1 / 7)) / 2
        + 0.5 * (3 ** (1 / 7) + (3 ** (1 / 7) - 2 ** (1 / 7)) / 6)
    )
    missed = 100 * (1 - law / (7 / 8 * 3.5 ** (8 / 7)))
    assert result.budget[4].standard_percent == pytest.approx(missed / math.sqrt(3))
    assert [source.default for source in result.budget[:4]] == [True, False, True, True]


def chievo(levels, dead=()):
    """Twelve crossed layers at 60° in a channel 12.5 m wide: a 1/7 law carrying 53 m³/s, and cross-flow."""
    heights = [0.2, 0.45, 0.75, 1.1, 1.6, 2.2, 2.9, 3.6, 4.3, 4.9, 5.35, 5.7]
    run, length = 12.5 / math.tan(math.pi / 3), 12.5 / math.sin(math.pi / 3)
    paths = [AcousticPath(f"{p}{n}", z, length, 60, p) for p in "AB" for n, z in enumerate(heights, 1)]
    times = np.zeros((2, len(levels), 24))
    for row, level in enumerate(levels):

        def flow(points, level=level):
            axial = 53 / (12.5 * level) * 8 / 7 * (points[:, 2] / level) ** (1 / 7)
            return np.column_stack([axial, 0 * axial + 0.04, 0 * axial])

        for i, path in enumerate(paths):
            if path.elevation < level and path.name not in dead:
                ends = [0, 0, path.elevation], [run, 12.5 if path.plane == "A" else -12.5, path.elevation]
                times[:, row, i] = travel_time(flow, *ends, 1450), travel_time(flow, *ends[::-1], 1450)
    return channel_discharge(
        OpenChannel(12.5),
        paths,
        Readings.from_transit_times(paths, *times),
        levels,
        Settings(frequency=500e3),
    )


def test_a_channel_like_chievo_with_two_dead_paths():
    result = chievo([6.0], dead=("A4", "B8"))
    assert result.value == pytest.approx(53, rel=0.005)
    assert states(result).count("replaced") == 2
    assert result.details["layers"][0]["cross_velocity_ms"] == pytest.approx(0.04, rel=1e-3)
    # The paper's own four terms. The cross-flow sets the planes 20 % apart, and cumec adds that.
    assert 2.0 < expanded_percent(result.budget[:4]) < 2.5 < result.uncertainty_percent


def test_a_falling_level_leaves_out_each_path_as_it_nears_the_surface():
    result = chievo(np.linspace(5.6, 4.6, 20))
    assert result.value == pytest.approx(53, rel=0.006)
    assert result.details["standard_deviation_m3s"] < 0.1
    assert states(result)[8:12] == ["measured", "partly dry", "partly dry", "dry"]
    assert result.check("dead_paths").status == "pass"


@pytest.mark.parametrize("dead", [("A1",), ("B12",), ("A12", "B12"), ("A1", "B1")])
def test_a_dead_path_at_either_end(dead):
    result = chievo([6.0], dead)
    assert result.value == pytest.approx(53, rel=0.015)
    assert states(result).count("replaced" if len(dead) == 1 else "dead") == len(dead)


@pytest.mark.parametrize("wrong", [-9999, 0.0, 9.0])
def test_one_wrong_level_is_left_out_and_shown(wrong):
    levels = np.random.default_rng(0).normal(3.5, 0.002, 30)
    readings = Readings(np.tile([1.0, 1.2, 1.3], (30, 1)))
    clean = channel_discharge(CHANNEL, THREE, readings, levels)
    levels[11] = wrong
    result = channel_discharge(CHANNEL, THREE, readings, levels)
    assert result.value == pytest.approx(clean.value, rel=1e-4)
    assert [check.subject for check in result.checks if check.effect == "corrected"] == ["level"]
    assert result.panels[-1].title == "Level"


def test_sloping_banks_take_each_paths_own_span():
    paths = [AcousticPath(str(z), z, (4 + 2 * z) * 2**0.5, 45) for z in (1.0, 2.0, 3.0)]
    result = channel_discharge(OpenChannel(), paths, Readings([1.0, 1.0, 1.0]), 3.2)
    assert result.details["intermediate_discharge_m3s"] == pytest.approx(16)


def test_a_path_too_near_the_bottom():
    paths = [AcousticPath("low", 0.1, 14.43, 60), AcousticPath("high", 1.0, 14.43, 60)]
    result = channel_discharge(OpenChannel(12.5), paths, Readings([1, 1]), 1.5, Settings(frequency=500e3))
    check = result.check("bottom_clearance")
    assert (check.status, check.limit) == ("warn", pytest.approx(0.145, abs=5e-4))


@pytest.mark.parametrize(
    ("channel", "level", "message"),
    [
        (CHANNEL, 0.5, "no path is under water"),
        (OpenChannel(10, 1.5), 4, "not above"),
        (OpenChannel(), 4, "width"),
    ],
)
def test_refusals(channel, level, message):
    with pytest.raises(CumecError, match=message):
        channel_discharge(channel, THREE, Readings([1, 1, 1]), level)


def test_paths_are_weighed_against_each_other_by_their_heights_between_bottom_and_surface(monkeypatch):
    seen = []
    monkeypatch.setattr(path_checks, "misfits", lambda *given: seen.append(given[0]) or misfits(*given))
    channel_discharge(OpenChannel(10.0, 0.5), THREE, Readings([1.0, 1.2, 1.3]), 4.5)
    assert seen[0] == pytest.approx([-0.75, -0.25, 0.25])
