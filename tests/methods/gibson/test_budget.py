"""The integral and its budget on closures that are known in closed form. The oracle of the budget is GTC."""

import math
from dataclasses import replace

import GTC
import numpy as np
import pytest

from cumec.methods.gibson import Gate, Record, Section, Segment, Sensor, Uncertainties, pressure_time
from cumec.methods.gibson.friction import brunone_coefficient, friction_factor

PIPE = Section([Segment.round(100, 2)], leakage=0.3)
TIME = np.arange(0, 50, 0.01)


def closure(section=PIPE, resistance=30.0, gain=0.0, time=TIME, stops=25, noise=1.0, **sensor):
    """10 m³/s fall evenly from 15 s on, and leave small waves. Loss and dynamic pressure go with Q²."""
    since = np.maximum(time - stops, 0)
    waves = 0.01 * np.sin(2 * np.pi * since / 0.7) * np.exp(-since / 20)
    flow = np.interp(time, (15, stops), (10, section.final_flow)) + waves
    pressure = -section.inertia * np.gradient(flow, time) - resistance * flow * np.abs(flow) - gain * flow**2
    pressure += np.random.default_rng(1).normal(0, noise, time.size)
    return Record([Sensor("dp", time, section.sign * pressure, **sensor)])


def lines(result):
    return {source.name: source.percent for source in result.budget}


def test_the_default_budget_is_what_gtc_propagates():
    def known(value, percent):
        return GTC.ureal(value, value * percent / 100 / 1.959964)

    # ∫Q² dt over the closure, less what the leakage would lose anyway, over ρF.
    friction = 30 * 10 * ((10**2 + 10 * 0.3 + 0.3**2) / 3 - 0.3**2) / PIPE.inertia
    taps, clock, density, factor, profile = (known(1, each) for each in (0.5, 0.02, 0.05, 0.4, 0.5))
    sensor = known(1, 0.25 * math.hypot(1, 0.5 * 4 / math.sqrt(3)))
    stopped = (9.7 - friction + known(friction, 10)) * taps * sensor * clock / (density * factor * profile)
    discharge = (stopped + known(0.3, 20)) * known(1, 0.3)
    result = pressure_time(closure(), PIPE)
    assert result.value == pytest.approx(10, rel=1e-4)
    assert result.uncertainty_percent == pytest.approx(1.959964 * 100 * discharge.u / discharge.x, rel=2e-3)
    assert [
        lines(result)[name] for name in ("leakage", "friction law", "density", "time base")
    ] == pytest.approx([20 * 0.03, 10 * friction / 10, 0.05 * 0.97, 0.02 * 0.97], rel=5e-3)


def test_stated_figures_replace_the_defaults_each_in_its_own_line():
    given = Uncertainties(0.11, 0.12, 0.13, 14, 0.15, 0.16, 0.17, 18)
    assumed, stated = (lines(pressure_time(closure(), PIPE, uncertainties=each)) for each in (None, given))
    names = (
        "penstock factor,velocity profile,taps and tubing,friction law,unsteady friction,density,time base"
    )
    assert [stated[name] / assumed[name] for name in [*names.split(","), "leakage"]] == pytest.approx(
        [0.11 / 0.4, 0.12 / 0.5, 0.13 / 0.5, 1.4, 0.5, 0.16 / 0.05, 0.17 / 0.02, 0.9]
    )


def test_the_defaults_that_follow_the_site():
    section = replace(PIPE, leakage=None, bend_correction=0.0)
    constant, following = (
        lines(pressure_time(closure(section), section, friction=each))
        for each in ("constant", "quasi-steady")
    )
    assert (constant["leakage"], constant["velocity profile"]) == pytest.approx((0.3, 0.25))
    assert following["friction law"] == pytest.approx(constant["friction law"] / 2, rel=0.05)


def test_a_certificate_is_a_gain_error():
    assert lines(pressure_time(closure(certificate_percent=0.2), PIPE))["sensor dp"] == pytest.approx(
        0.2 * 0.97, rel=0.03
    )


@pytest.mark.parametrize("pumping", [False, True])
def test_the_dynamic_pressure_of_a_cone_is_not_taken_for_friction(pumping):
    section = Section([Segment.round(100, 2, 1.4)], energy_coefficients=(1.02, 1.05), pumping=pumping)
    gain = 999.7 / 2 * (1.05 / (math.pi * 0.7**2) ** 2 - 1.02 / math.pi**2) * (-1 if pumping else 1)
    result = pressure_time(closure(section, 90, gain), section)
    assert (result.value, result.details["friction_loss_pa"]) == pytest.approx((10, 9000), rel=2e-4)


def test_against_a_free_surface_the_whole_velocity_head_counts():
    section = replace(PIPE, free_surface=True)
    result = pressure_time(closure(section, gain=999.7 / 2 / math.pi**2), section)
    assert result.details["friction_loss_pa"] == pytest.approx(3000, rel=1e-3)


def test_a_long_closure_in_a_long_pipe_is_not_charged_for_what_its_record_rules_out():
    section, time = Section([Segment.round(400, 1.6)], leakage=0.0), np.arange(0, 150, 0.02)
    record = closure(section, 370, time=time, stops=85, noise=100, range=(-5e6, 5e6), accuracy_percent=0.1)
    gate = Gate(time, np.interp(time, (15, 85), (100, 0)), closed_at_zero=True)
    result = pressure_time(replace(record, gate=gate), section)
    # A smooth pipe's factor of 0.0085 goes with Re^−0.15, which adds 5 % to the 30 % that it makes up.
    assert lines(result)["friction law"] == pytest.approx(1.6, rel=0.2)
    assert lines(result)["sensor dp"] < 0.6
    assert abs(result.value / 10 - 1) < 0.002


def test_two_readings_of_the_zero_are_budgeted_as_a_jump_at_the_worst_moment():
    result = pressure_time(closure(), PIPE, zero_readings=(0, 100))
    # A step as the closure ends lowers the area under the friction line by two thirds of 100 Pa · 10 s.
    assert result.check("zero_readings").value == pytest.approx(100 * 667 / (10 * PIPE.inertia), rel=0.05)
    assert lines(result)["zero readings"] == pytest.approx(
        1.96 / 3**0.5 * result.check("zero_readings").value, 1e-3
    )


def test_haaland_s_factor_is_within_two_percent_of_colebrook_s():
    reynolds, roughness = np.meshgrid(np.geomspace(1e4, 1e8, 9), [0, 1e-5, 1e-4, 1e-3, 1e-2])
    root = np.full(reynolds.shape, 8.0)
    for _ in range(30):
        root = -2 * np.log10(roughness / 3.7 + 2.51 * root / reynolds)
    assert friction_factor(reynolds, roughness) == pytest.approx(root**-2, rel=0.02)
    assert brunone_coefficient(np.array([1e5])) == pytest.approx(
        (7.41 / 1e5 ** math.log10(8.0415)) ** 0.5 / 2, 1e-3
    )


def test_non_linearity_is_a_parabola_over_the_range():
    # From a quarter of the range to its middle, 4x(1 − x) rises by a quarter too: as much as the pulse.
    pulse = PIPE.inertia * 9.7 / 10
    record = closure(resistance=0, range=(-pulse, 3 * pulse), accuracy_percent=0.1)
    assert lines(pressure_time(record, PIPE))["sensor dp"] == pytest.approx(0.097 * math.hypot(1, 0.5), 0.01)


def test_a_neighbour_s_flow_may_change_by_twice_what_the_root_of_the_head_does():
    section = replace(PIPE, free_surface=True, through_flow=2)
    (sensor,) = closure(section, resistance=100).downstream
    record = Record([replace(sensor, pressure=sensor.pressure + 1e5)])
    result = pressure_time(record, section)
    change = math.sqrt((1e5 - 100 * 2.3**2) / (1e5 - 100 * 10**2)) - 1
    per_flow = (pressure_time(record, replace(section, leakage=0.4)).value - result.value) / 0.1
    assert lines(result)["other units' flow"] == pytest.approx(per_flow * 200 * change * 2 / 8, rel=2e-3)


def test_a_zero_that_is_given_is_budgeted_by_what_its_error_does():
    right, wrong = (pressure_time(closure(), PIPE, zero=each) for each in (0, 100))
    assert lines(wrong)["zero"] == pytest.approx(196 * (1 - wrong.value / right.value), rel=0.03)
