"""The section, the friction, the integral and lines of the budget, each against its own closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from cumec.errors import CumecError
from cumec.methods.gibson import Record, Section, Segment, Sensor, Uncertainties
from cumec.methods.gibson.bends import CrossSection, bend_correction, equivalent_factors
from cumec.methods.gibson.budget import budget
from cumec.methods.gibson.evaluation import evaluate
from cumec.methods.gibson.friction import Losses, brunone_coefficient, friction_factor
from cumec.methods.gibson.integration import integrate
from cumec.methods.gibson.trace import Trace, Window
from cumec.methods.gibson.windows import Windows

PIECES = ((60, 0.8), (30, 0.5))
PIPE = Section([Segment.round(*each) for each in PIECES], 998, 1e-6, leakage=0.1, through_flow=0.4)


def haaland(reynolds, relative):
    return (1.8 * math.log10(6.9 / reynolds + (relative / 3.7) ** 1.11)) ** -2


def loss(flow, roughness, factors_at=None):
    """By Darcy and Weisbach [Pa], with the friction factors of this flow or of another."""
    total = 0.0
    for length, diameter in PIECES:
        area = math.pi * diameter**2 / 4
        factor = haaland((factors_at or flow) / area * diameter / 1e-6, roughness / diameter)
        total += factor * length / diameter * 998 * (flow / area) ** 2 / 2
    return total


def vardy(reynolds):
    return math.sqrt(7.41 / reynolds ** math.log10(14.3 / reynolds**0.05)) / 2


def test_a_duct_that_tapers_both_ways():
    duct = Segment.rectangular(20, 0.6, 3, 2, 0.8)
    assert duct.factor == approx(quad(lambda x: 1 / ((0.6 + 0.07 * x) * (3 - 0.11 * x)), 0, 20)[0])
    assert (*duct.areas, duct.hydraulic_diameter) == approx((1.8, 1.6, 4 * 1.3 * 1.9 / 6.4))
    assert Segment.rectangular(20, 2, 4).factor == approx(2.5)


def test_a_section_s_figures():
    plain = Section([Segment.round(10, 1)])
    assert (plain.density, plain.kinematic_viscosity, plain.final_flow) == (999.7, 1.306e-6, 0)
    assert Section([Segment.rectangular(10, 2, 1, 1, 1)], 1000).dynamic == approx(500 * (1 - 1 / 4))
    assert (PIPE.sign, replace(PIPE, pumping=True).sign) == (1, -1)
    assert (PIPE.slenderness, PIPE.usual_friction_factor) == approx((135, 0.04 + 0.5 / 135))
    assert replace(PIPE, bend_correction=0.01).inertia == approx(998 * 1.01 * 4 / math.pi * (60 / 0.64 + 120))
    areas = [math.pi * diameter**2 / 4 for _, diameter in PIECES]
    # What the level rises by, with f = 0.02, when 0.6 m³/s fall to 0.5.
    step = 998 / 2 * (0.6**2 - 0.5**2) * ((1.5 - 1) / areas[0] ** 2 + (1.2 + 1) / areas[1] ** 2)
    assert (PIPE.friction_factor(0.1, step), PIPE.friction_factor(0, step)) == approx((0.02, math.inf))


def test_the_friction_factor_and_brunone_s_coefficient_on_both_sides_of_the_transition():
    reynolds = np.array([0.5, 2299.5, 2300.5, 1e6])
    assert friction_factor(reynolds, 1e-3) == approx(
        [128, 64 / 2299.5, *(haaland(r, 1e-3) for r in reynolds[2:])]
    )
    assert brunone_coefficient(reynolds) == approx([*[0.00476**0.5 / 2] * 2, *map(vardy, reynolds[2:])])


@pytest.mark.parametrize("roughness", [2e-6, 3e-4, 0.03])
def test_quasi_steady_friction_follows_the_roughness_that_the_lead_in_shows(roughness):
    losses, flows = Losses(PIPE, "quasi-steady"), np.array([0.02, -0.7, 2.0, 3.0])
    assert losses.roughness(2, loss(2, roughness)) == approx(roughness, rel=1e-3)
    expected = [math.copysign(loss(abs(each), roughness), each) / loss(2, roughness) for each in flows]
    assert losses.shape(flows, 2, loss(2, roughness)) == approx(expected, rel=2e-4)
    assert (losses.roughness(2, 1.0), losses.added_inertia(flows, 2)) == (0, 0)


def test_no_pipe_leaves_the_square_law_further_than_a_smooth_one():
    excess = loss(0.7, 0) - loss(0.7, 0, factors_at=2)
    assert Losses(PIPE, "constant").most_excess(np.array([0.7, -0.7]), 2) == approx(
        [excess, -excess], rel=1e-3
    )


def test_brunone_s_term_adds_half_of_k_to_each_segment_s_inertia():
    parts = [length / diameter**2 for length, diameter in PIECES]
    mean = np.average([vardy(4 * 0.7 / (math.pi * diameter * 1e-6)) for _, diameter in PIECES], weights=parts)
    assert Losses(PIPE, "unsteady").added_inertia(np.array([-0.7]), 2) == approx([mean / 2], rel=2e-4)


TIME = np.arange(0.025, 30, 0.05)
WINDOWS = Windows(Window(1, 9), Window(10, 20), Window(21, 29))


def trace(section=PIPE, resistance=900.0, friction="constant"):
    """2.5 m³/s fall to 0.5 along half a cosine, and the sensor's zero is 700 Pa."""
    phase = np.pi * np.clip((TIME - 10) / 10, 0, 1)
    flow, slope = 1.5 + np.cos(phase), -np.pi / 10 * np.sin(phase)
    inertia = section.inertia * (1 + Losses(section, friction).added_inertia(flow, 2.5))
    lost = resistance * flow**2 if friction == "constant" else np.array([loss(each, 3e-4) for each in flow])
    return Trace(0.0, 0.05, 700 - inertia * slope - lost - section.dynamic * flow**2)


@pytest.mark.parametrize("zero", [None, 700.0])
@pytest.mark.parametrize(
    ("friction", "resistance"), [("constant", 900), ("constant", 2e4), ("quasi-steady", 0), ("unsteady", 0)]
)
def test_the_integral_gives_back_the_flow_the_zero_and_the_loss(friction, resistance, zero):
    found = integrate(trace(PIPE, resistance, friction), PIPE, WINDOWS, friction, zero)
    assert found.flow == approx(1.5 + np.cos(np.pi * np.clip((TIME - 10) / 10, 0, 1)), abs=3e-4)
    assert (found.discharge, found.impulse) == approx((2.1, 2.1 * PIPE.inertia), rel=1e-4)
    assert found.loss == approx(resistance * 2.5**2 or loss(2.5, 3e-4), abs=5)
    assert found.zero == approx(700, abs=1)


@pytest.mark.parametrize("zero", [None, 700.0])
@pytest.mark.parametrize("start", [3, 12, 17, 24])
def test_the_influence_of_an_error_is_what_integrating_again_shows(zero, start):
    found = integrate(trace(resistance=9000), PIPE, WINDOWS, given_zero=zero)
    error = 200.0 * ((start < TIME) & (start + 2 > TIME))
    spoilt = replace(found.trace, values=found.trace.values + error)
    change = 100 * (integrate(spoilt, PIPE, WINDOWS, given_zero=zero).discharge / found.discharge - 1)
    assert found.again(trace=spoilt) == approx(change, abs=2e-3)
    # The influence leaves out the friction of what an error moves within the still water.
    assert found.effect(error) == approx(change, rel=0.03 if start > 20 else 5e-3)


def test_a_reversed_sensor_is_refused():
    with pytest.raises(CumecError, match="wrong way"):
        integrate(Trace(0.0, 0.05, -trace().values), PIPE, WINDOWS)


def test_other_means_give_another_discharge():
    found = integrate(trace(), PIPE, WINDOWS)
    late = found.weights._replace(start=np.where(np.isclose(TIME, 14.975), 1.0, 0))
    spoilt = replace(found.trace, values=found.trace.values * 1.5)
    assert found.again(weights=late) < -10
    assert found.again(trace=spoilt) == approx(
        100 * (integrate(spoilt, PIPE, WINDOWS).discharge / 2.1 - 1), 1e-3
    )


def evaluated(section=PIPE, added=0.0, **sensor):
    pressure = section.sign * trace(section).values + added
    return evaluate(Record([Sensor("p", TIME, pressure, **sensor)]), section, WINDOWS, "constant", None)


def lines(run):
    return {source.name: source.percent for source in budget(run, Uncertainties())}


@pytest.mark.parametrize(("seen", "share"), [(100, 1), (0.2, 0.3)])
def test_a_sensor_drifts_by_a_tenth_of_its_class_a_minute_unless_the_still_water_rules_that_out(seen, share):
    sensor = {"range": (-5e7, 5e7), "accuracy_percent": 0.2, "certificate_percent": 0.1}
    run = evaluated(**sensor)

    def effect(added):
        high, low = (evaluated(added=side * added).solution.discharge for side in (0.05, -0.05))
        return 2000 * (high - low) / (high + low)

    drift, gain = abs(effect(0.1 / 60 * 0.002 * 1e8 * TIME)), effect(0.001 * trace().values)
    vars(run)["slope"] = (0.0, seen * drift)
    # In the middle of so wide a range, the non-linearity has no slope.
    assert lines(run)["sensor p"] == approx(math.hypot(gain, 2 * gain, share * drift), rel=6e-3)
    vars(run).update(windows=2 * drift, noise=0.0, slope=(0.0, 9.0))
    assert lines(run)["windows and zero"] == approx(1.959964 * drift, rel=6e-3)
    assert lines(evaluated(certificate_percent=0.1))["sensor p"] == approx(gain, rel=3e-3)


def test_much_friction_counts_only_by_what_a_smooth_pipe_would_add_to_the_square_law():
    run = evaluated(added=trace(resistance=3000).values - trace().values)
    flows = np.interp(TIME, run.solution.trace.time, run.solution.flow)
    excess = np.array([loss(each, 0) - loss(each, 0, factors_at=2.5) for each in flows])
    other = evaluated(added=trace(resistance=3000).values - trace().values - excess)
    change = 100 * abs(other.solution.discharge / run.solution.discharge - 1)
    assert 10 * run.friction_share > lines(run)["friction law"] == approx(change, rel=0.02)


@pytest.mark.parametrize(("windows", "unsteadiness"), [(1.3, 0), (0, 2.6)])
def test_the_windows_count_beyond_three_times_the_noise(monkeypatch, windows, unsteadiness):
    run = evaluated()
    monkeypatch.setattr(type(run), "unsteadiness", unsteadiness)
    vars(run).update(windows=windows, noise=0.4, bridged=0.1)
    found = lines(run)
    assert (found["windows and zero"], found["missing and odd samples"]) == approx(
        (1.959964 * math.sqrt((1.3**2 - 1.2**2) / 3), 0.1959964)
    )


@pytest.mark.parametrize(
    ("changes", "level", "percent"),
    [
        ({}, 1e6, "unknown head"),
        ({"free_surface": True}, 0.9e5, "unknown head"),
        ({"free_surface": True}, 1e8, 5),
        ({"free_surface": True, "pumping": True}, 2e6, None),
    ],
)
def test_how_far_a_neighbour_s_flow_may_change(changes, level, percent):
    section = replace(PIPE, **changes)
    run = evaluated(section, level)
    if percent == "unknown head":
        # What the pressure regains, as a share of the most that it rose.
        regained = abs(np.diff(trace(section).values[[0, -1]])[0])
        percent = 100 * regained / (regained + run.height)
        assert percent > 15
    elif percent is None:
        before, after = level - trace(section).values[[0, -1]]
        lost = abs(after - before) + 998 / 2 * (2.5 / (math.pi / 16)) ** 2
        # A pump's shut-off head lies a fifth above its working head.
        percent = 200 * (math.sqrt(1 + lost / (0.2 * before)) - 1)
    # What they draw more after the closure acts as a leakage does, and the friction line changes that.
    more = evaluate(run.record, replace(section, leakage=section.leakage + 0.02), WINDOWS, "constant", None)
    per_flow = (more.solution.discharge - run.solution.discharge) / 0.02
    assert 0.05 < abs(per_flow - 1) < 0.2
    assert lines(run)["other units' flow"] == approx(per_flow * percent * 0.4 / 2.1, rel=1e-3)


def cells(x, areas, speeds):
    return CrossSection([[x, -1, 0], [x, 1, 0]], areas, speeds)


def test_a_bend_s_factors_by_hand():
    first, last = cells(0, [0.1, 0.3], [3, 1]), cells(2, [0.2, 0.1], [1, 4])
    equivalent = 0.6 / (3.0 / 0.4) ** (1 / 3) + 0.6 / (6.6 / 0.3) ** (1 / 3)
    factors = math.hypot(2, 0.5 + 1 / 3) / 0.35, math.hypot(2, 1 / 3) / (equivalent / 2)
    assert equivalent_factors([first, last]) == approx(factors)
    assert bend_correction([[first, last]]) == approx(factors[1] / factors[0] - 1)
    assert bend_correction([[first, last]], 20) == approx((factors[1] - factors[0]) / 20)
    with pytest.raises(CumecError, match="between the taps"):
        bend_correction([[first, last]], factors[0] / 1.06)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (cells(5, [1, 1], [1, 1.12]), "belong to one flow"),
        (cells(0, [1, 1], [1, 1]), "in one place"),
        (cells(5, [1, -1], [1, 1]), "cross-section 2: a cell has a negative area"),
        (cells(5, [1, 1], [1, np.nan]), "not a number"),
        (cells(5, [1, 1], [1, -1]), "no water passes"),
        (cells(5, [1, 9], [-3, 0.6]), "no water passes"),
        (cells(5, [1, 1], [1]), "each cell needs"),
    ],
)
def test_fields_that_are_not_of_one_flow_are_refused(second, message):
    with pytest.raises(CumecError, match=message):
        equivalent_factors([cells(0, [1, 1], [1, 1]), second])
