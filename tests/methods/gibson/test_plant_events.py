"""What real plants add to a closure, one thing at a time, against the simulator's truth."""

from dataclasses import replace

import numpy as np
import pytest

from cumec.errors import CumecError
from cumec.methods.gibson import Gate, Record, Sensor, find_closures, pressure_time
from cumec.methods.plot import Span
from cumec_sim.physics.plant_events import Events
from cumec_sim.physics.sensor_flaws import lagged
from cumec_sim.physics.water_hammer import Tap
from tests.bench import study_untidy_plants
from tests.gibson_runs import usual
from tests.untidy_plants import trial

RELIEF = {"relief_valve": {"percent": 30, "time": 30}}
CUSHION = {"cushion": {"percent": 5, "time": 20}}


def untidy(duration=50, **events):
    return usual(duration, events=Events(**events), wave_decrement=0.08, longest_step=0.015).noisy(20)


def percent(result, name):
    return next(each.percent for each in result.budget if each.name == name)


@pytest.mark.parametrize("gate", [False, True])
@pytest.mark.parametrize(
    ("duration", "events"),
    [
        (80, RELIEF),
        (70, CUSHION),
        (50, {"hunting": {"percent": 0.4, "period": 7}}),
        (50, {"vortex_rope": {"percent": 4, "frequency": 0.8}}),
        (80, {"reopening": {"after": 20, "time": 25}}),
        (60, {"reopening": {"after": 20, "time": 25}}),
        (110, RELIEF | {"reopening": {"after": 25, "time": 15}}),
    ],
    ids=["relief", "cushion", "hunting", "rope", "reopening", "cut in the opening", "relief and reopening"],
)
def test_an_ordinary_event_gives_the_right_figure_and_a_usual_budget(duration, events, gate):
    run = untidy(duration, **events)
    result = pressure_time(run.two(gate), run.section)
    assert abs(run.error(result)) < 0.15
    assert result.status != "fail"
    assert result.uncertainty_percent < 1.5


@pytest.mark.parametrize(("at", "lasts"), [(8, 0.01), (20, 0.05), (26, 0.1)])
def test_a_burst_to_the_rail_is_bridged_and_is_no_clipping(at, lasts):
    run = untidy()
    spoilt = np.where((run.time > at - 1e-3) & (run.time < at + lasts - 1e-3), 5e5, run.p2 - run.p1)
    result = pressure_time(Record([Sensor("dp", run.time, spoilt, (-5e5, 5e5))]), run.section)
    assert abs(run.error(result)) < 0.06
    assert result.check("spikes").window == pytest.approx((at - 0.2, at + 0.2), abs=0.11)


def test_codes_for_no_value_are_missing_samples():
    run = untidy()
    run = replace(run, p1=np.where(np.arange(run.time.size) % 700 == 5, -9999e3, run.p1))
    assert abs(run.error(pressure_time(run.two(), run.section))) < 0.05


@pytest.mark.parametrize("jump", [-900, 900])
def test_the_still_water_ends_where_the_zero_jumps(jump):
    run = untidy()
    result = pressure_time(replace(run, p2=run.p2 + jump * (run.time > 36)).one(), run.section)
    assert abs(run.error(result)) < 0.06
    assert (result.status, result.check("zero_jump").window) == ("warn", pytest.approx((35.5, 36.5), abs=0.5))


def test_a_step_that_nothing_explains_fails_until_a_setting_decides_it():
    section, time = usual().section, np.arange(0, 70, 0.01)
    flow = np.interp(time, (15, 25, 45), (40, 2, 0))
    noise = np.random.default_rng(1).normal(0, 20, time.size)
    record = Record([Sensor("dp", time, noise - section.inertia * np.gradient(flow, time) - 2.5 * flow**2)])
    check = pressure_time(record, section).check("whole_record")
    assert (check.status, check.setting) == ("fail", "gibson.windows.after_waves")
    (by_hand,) = find_closures(record, section, after_waves=(46, 69))
    for result in (pressure_time(record, section, by_hand), pressure_time(record, section, expected_zero=0)):
        assert (result.value, result.status) == (pytest.approx(40, rel=1e-3), "warn")


@pytest.mark.parametrize("seconds", [0.5, 2.0])
def test_a_damped_transmitter_is_waited_out_and_budgeted(seconds):
    run = untidy(60)
    damped = Sensor("dp", run.time, lagged(run.p2 - run.p1, 100 * seconds), damping=seconds)
    result = pressure_time(Record([damped]), run.section)
    assert result.status != "fail"
    assert abs(run.error(result)) < percent(result, "damping") + 0.03 < 0.8


@pytest.mark.parametrize("late", ["p1", "p2"])
def test_a_delay_between_two_sensors_is_measured_and_taken_out(late):
    run = untidy()
    run = replace(run, **{late: np.interp(run.time - 0.15, run.time, getattr(run, late))})
    result = pressure_time(run.two(), run.section)
    assert result.details["upstream_delay_s"] == pytest.approx(0.15 if late == "p1" else -0.15, abs=0.005)
    assert abs(run.error(result)) < 0.03


def test_a_gate_left_ajar_is_budgeted_and_an_offset_is_not():
    ajar, shut = untidy(ajar_percent=4), untidy()
    result = pressure_time(ajar.two(gate=True), ajar.section)
    assert (result.check("gate").status, result.status) == ("warn", "warn")
    assert 3.5 < -ajar.error(result) < result.uncertainty_percent
    stroke = Gate(shut.time, 420 - 385 * shut.gate, closed_reading=420)
    assert pressure_time(replace(shut.one(), gate=stroke), shut.section).status == "pass"


def test_a_gate_left_ajar_with_no_signal_shows_in_the_waves():
    run = untidy(ajar_percent=8)
    result = pressure_time(run.two(), run.section)
    assert result.check("waves_decay").status != "pass"
    assert 7 < -run.error(result) < result.uncertainty_percent


def test_a_neighbour_s_flow_passes_the_taps_and_is_budgeted():
    run = untidy(neighbour=20)
    result = pressure_time(run.two(), replace(run.section, through_flow=20))
    assert abs(run.error(result)) < 0.3
    # The friction that their flow causes adds a little.
    assert 5 * 20 / 40 < percent(result, "other units' flow") < 1.03 * 5 * 20 / 40


def test_unequal_lines_are_budgeted_from_their_lengths():
    run = usual(upstream=Tap(position=170, line_lag=0.04), downstream=Tap(position=180))
    result = pressure_time(run.one(), replace(run.section, line_lengths=(25, 5)))
    assert 0.3 < abs(run.error(result)) < percent(result, "sensor lines") < 4


def test_a_rate_that_aliases_the_mains_is_named_when_the_zero_wanders():
    run = untidy().where(slice(None, None, 2))
    result = pressure_time(
        replace(run, p2=run.p2 + 300 * np.sin(2 * np.pi * 50.015 * run.time)).one(), run.section
    )
    assert "At 50 S/s" in result.check("mains_alias").advice
    assert abs(run.error(result)) < result.uncertainty_percent


def test_a_window_set_in_flowing_water_fails_and_is_blamed():
    run = untidy(80, **RELIEF)
    (windows,) = find_closures(run.one(), run.section, after_waves=(32, 50))
    result = pressure_time(run.one(), run.section, windows)
    assert (result.check("whole_record").status, result.by_hand) == ("fail", ["the after-waves"])
    assert {check.setting for check in result.checks if check.status != "pass"} == {
        "gibson.windows.after_waves"
    }
    marks = {each.setting: each.by_hand for each in result.panels[0].layers if isinstance(each, Span)}
    assert [marks[f"gibson.windows.{name}"] for name in ("lead_in", "after_waves")] == [False, True]


def test_the_plot_shows_the_whole_record_and_a_refusal_has_one_too():
    run = untidy(80, reopening={"after": 20, "time": 25})
    panels = pressure_time(run.two(gate=True), run.section).panels
    assert [panel.title for panel in panels[2:]] == ["The zero, close up", "Sensors", "Gate"]
    flow = next(layer for layer in panels[1].layers if layer.label == "Q(t)")
    assert np.interp([0, 40, 79], flow.x, flow.y) == pytest.approx([40, 0, 40], abs=0.5)
    with pytest.raises(CumecError, match="no closure") as refusal:
        pressure_time(run.where(run.time < 14).two(gate=True), run.section)
    assert [panel.title for panel in refusal.value.panels] == ["Pressure difference", "Sensors", "Gate"]


def test_a_subset_of_the_study_of_untidy_plants():
    outcomes = [study_untidy_plants.outcome(trial(seed)) for seed in range(2, 10)]
    assert not [str(each) for each in outcomes if each.outside and each.revealed]
    assert {each.reached for each in outcomes if each.reachable} == {True}
