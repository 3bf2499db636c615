"""Random plants that once misled the search or the budget, one for each cause."""

from dataclasses import replace

import numpy as np
import pytest

from cumec.errors import CumecError
from cumec.methods.gibson import Record, Section, Segment, Sensor, pressure_time
from cumec.methods.gibson.lead_in import LeadIn
from cumec.methods.gibson.trace import Trace, Window
from cumec_sim.physics.plant_events import Events
from tests.bench.study_gibson import random_run
from tests.bench.study_untidy_plants import outcome
from tests.gibson_runs import usual
from tests.untidy_plants import trial

FOUND = {
    "a relief valve's dip after the pulse": 20233,
    "a relief valve's dip before the pulse": 20834,
    "a slow rise that friction hides": 20586,
    "a deep trough of the first wave": 20120,
    "a jump soon after a long closure": 20891,
    "a jump among tall waves": 20281,
    "a drift after a jump": 20950,
    "a jump soon after the gate's squeeze": 20547,
    "a rope at the after-waves' period": 20665,
    "steps that look like one slow wave": 30633,
    "a relief valve's stage that looks like another run": 30999,
    "a relief valve's stage that is larger than the pulse": 40491,
    "a slow opening among slow waves": 40273,
    "an opening that is over before the record ends": 40202,
    "a slow opening that the record cuts off": 50494,
    "an opening where friction outweighs the pulse": 60694,
    "a jump that only one of two sensors feels": 40596,
    "a cushion that both sensors feel": 30276,
    "a cushion in which the switch trips": 50669,
    "two stages that look like one slow wave": 60815,
    "a burst just before the after-waves": 40755,
    "brief after-waves that look like bursts": 30942,
    "a quiet sensor that holds its value between two waves": 70200,
    "a pump's rounded pulse, which looks delayed": 70764,
    "a jump after a few tall waves": 40627,
    "a cushion under waves of 8 s": 80519,
    "a damped tail under slow waves": 80706,
    "a jump that passes for the end of a slow stage": 40647,
    "a relief valve's stage that friction tilts": 150157,
    "a relief valve that alone starts waves": 190288,
    "a relief valve's stage that passes for a second run": 210050,
    "a jump just after the gate's squeeze, with no waves": 280495,
    "after-waves that a rope drove before the closure": 300931,
    "a pump's relief valve, whose end looks like an opening": 454113,
    "a tall rope whose lead-in passes for a dip": 130638,
}
BUDGETED = {
    "damping under after-waves": 20058,
    "a neighbour under a head that is not known": 50966,
    "a neighbouring pump": 20455,
    "one slow swing in the lead-in": 20563,
    "aliased hum with its crest in the still water": 30740,
    "a jump in a damped transmitter's tail": 50727,
    "a gate that stops short of its switch": 50814,
    "wave fronts between two samples": 80844,
    "a gate so far ajar that only an overtone rings": 100815,
    "a gate ajar at the end of a smooth closure": 120870,
    "a zero that rises among the first waves": 110073,
    "a zero that falls among the first waves": 180237,
    "a cushion in a seiche, where friction is slight": 140703,
    "aliased hum that only the lead-in shows": 200811,
    "a seiche that passes for a jump": 150561,
    "a wave's trough that is bridged with a burst": 120221,
    "wave fronts that look like spikes": 180181,
    "a jump that bends a damped tail": 110339,
    "a relief valve's dip that leaves a short lead-in": 310849,
    "a gate ajar, and a drift that moves the still water on": 351032,
    "a gate ajar under damping that cannot hide all waves": 350045,
    "a switch that never trips, under waves that die slowly": 352997,
    "a burst in blade passing": 230933,
    "a gate ajar, and a late beat of the blades that passes for waves": 463579,
    "a gate ajar whose drop is slower than the pulse's flank is steep": 440397,
    "a gate ajar, long before the closure seems to end": 440821,
    "a gate ajar whose slowest wave dies in two swings": 441593,
}
REFITTED_FOUND = {
    "a large jump that the pulse's end hid": (190105, 10_002_072),
    "a shelf at the end of a relief valve's pulse": (340403, 10_005_447),
    "a cushion that begins as quietly as a jump": (260339, 10_017_199),
}
REFITTED_HELD = {
    "a jump after a relief valve's stage": (260389, 10_014_072),
    "an opening after a relief valve's stage": (330027, 10_018_344),
    "a jump that the gate's one cushion cannot explain": (320037, 10_018_311),
    "a jump that is small beside the pulse's peak": (30925, 10_012_434),
    "a cushion that ends as quietly as a jump": (290123, 10_000_364),
    "a burst on a wave's flank": (310907, 10_016_660),
    "a burst on the pulse's end": (90487, 10_010_841),
    "aliased hum within the noise": (260315, 10_010_875),
    "a gate ajar where friction is large": (20177, 10_013_772),
    "a tall overtone below a gate ajar": (130547, 10_004_719),
    "a rope that goes on below a gate ajar": (180317, 10_006_360),
    "a rope that hides a cushion's silent end": (170639, 10_007_029),
    "an overtone that the leakage seems to explain": (110995, 10_019_619),
    "a burst that looks like one of the waves": (170903, 10_027_687),
    "damping that a cushion hides": (330039, 10_021_506),
    "an opening that drifts, with no gate signal": (340165, 10_024_771),
    "a relief valve's end, where hum outweighs friction": (330329, 10_000_109),
    "a damped cushion's end that looks like an opening": (170139, 10_021_997),
    "waves that die before the closure seems to end": (300447, 10_023_198),
    "a slow swing that the lead-in takes for friction": (250561, 10_024_122),
    "a jump just after a relief valve's waves have died": (360747, 360747),
    "ripples on the tail of a gate far ajar": (30209, 10_003_617),
    "an opening that the gate's signal does not show": (160311, 10_032_047),
    "hunting that leaves a short lead-in": (140537, 10_037_356),
    "a neighbouring pump that gives way to the head": (450418, 450418),
    "a cushion's end that a jump undoes": (453837, 453837),
    "a gate ajar, whose flow bends a long friction line": (90975, 10_009_013),
}


@pytest.mark.parametrize("seed", FOUND.values(), ids=FOUND)
def test_the_windows_are_found(seed):
    found = outcome(trial(seed))
    assert found.valid
    assert abs(found.error) < 0.2


@pytest.mark.parametrize("seed", BUDGETED.values(), ids=BUDGETED)
def test_an_error_that_the_record_shows_lies_within_the_uncertainty(seed):
    found = outcome(trial(seed))
    assert 1 < abs(found.error) < found.uncertainty


def refitted(seed, sensors):
    """The plant of one seed, with the sensors, the gate signal and the rate of another."""
    return outcome(replace(trial(seed), seed=sensors))


@pytest.mark.parametrize("seeds", REFITTED_FOUND.values(), ids=REFITTED_FOUND)
def test_the_still_water_before_a_jump_is_found(seeds):
    found = refitted(*seeds)
    assert found.valid
    assert abs(found.error) < 0.3


@pytest.mark.parametrize("seeds", REFITTED_HELD.values(), ids=REFITTED_HELD)
def test_no_valid_figure_lies_outside_its_uncertainty(seeds):
    found = refitted(*seeds)
    assert found.status == "fail" or abs(found.error) < found.uncertainty


@pytest.mark.parametrize("percent", [20, 50, 100])
def test_a_gate_that_opens_again_at_once_is_not_taken_for_a_relief_valve(percent):
    events = Events(reopening={"after": 1, "time": 5, "percent": percent})
    run = usual(70, events=events, wave_decrement=0.08, longest_step=0.015).noisy(20)
    try:
        result = pressure_time(run.one(), run.section)
    except CumecError:
        return
    assert result.status == "fail" or abs(run.error(result)) < result.uncertainty_percent


@pytest.mark.parametrize("window", [Window(0, 0), Window(3, 3), Window(10, 10), Window(4, 3)])
def test_nothing_wanders_in_an_empty_window(window):
    trace = Trace(0, 0.01, np.sin(np.arange(1000) / 100))
    assert trace.wander(window, 4.0) == 0 < trace.wander(trace.span)
    assert LeadIn(trace, window, 1.0).swing == 0 < LeadIn(trace, trace.span, 1.0).swing


@pytest.mark.parametrize("seed", [20081, 20599])
def test_a_figure_that_is_uncertain_by_tens_of_percent_is_not_valid(seed):
    assert outcome(trial(seed)).status == "fail"


@pytest.mark.parametrize(
    "seed",
    [
        30109,
        30449,
        30837,
        50570,
        50623,
        50688,
        100021,
        110189,
        110878,
        110995,
        130434,
        130851,
        170237,
        220364,
        260491,
        400353,
        410025,
        430457,
    ],
)
def test_a_record_that_can_be_read_in_two_ways_gives_no_valid_wrong_figure(seed):
    assert not outcome(trial(seed)).outside


@pytest.mark.parametrize("seed", [240403, 300851], ids=["hum", "noise"])
def test_false_waves_do_not_vouch_for_a_gate_that_reads_ajar(seed):
    assert "gate" in outcome(trial(seed)).why


def test_a_burst_that_is_too_long_to_bridge_fails():
    found = outcome(trial(270212))
    assert (found.status, found.why) == ("fail", "odd_peaks")


@pytest.mark.parametrize("seed", [2070, 2305, 2378])
def test_no_delay_is_found_between_perfect_sensors(seed):
    run = random_run(seed)
    result = pressure_time(run.two(), run.section)
    assert "upstream_delay_s" not in result.details
    assert abs(run.error(result)) < 0.02


def test_the_first_trough_of_quick_waves_is_no_spike():
    assert not any(sensor.wild.any() for sensor in random_run(4092).two().sensors)


def test_square_waves_are_not_taken_for_clipping():
    assert outcome(trial(100818)).reached


def test_a_long_low_first_stage_is_no_lead_in():
    section, time = Section([Segment.round(length=310, diameter=2)]), np.arange(0, 170, 0.01)
    waves = 0.1 * np.sin(2 * np.pi * (time - 100) / 2) * np.exp((100 - time.clip(100)) / 20) * (time > 100)
    flow = np.interp(time, [30, 81, 100], [12, 7.5, 0]) - waves
    difference = -section.inertia * np.gradient(flow, time) - 30 * flow * abs(flow)
    result = pressure_time(Record([Sensor("dp", time, difference)]), section)
    assert result.value == pytest.approx(12, rel=0.002)


def test_the_tall_end_of_a_stroke_before_a_long_stage_is_no_odd_peak():
    section, time = Section([Segment.round(length=100, diameter=2)]), np.arange(0, 140, 0.01)
    stopping = np.interp(time, [30, 30.1, 32.4, 32.8, 33, 33.02, 93, 93.02], [0, 1, 1.3, 2, 5, 0.1, 0.1, 0])
    flow = np.cumsum(stopping[::-1])[::-1] * 0.01
    difference = section.inertia * stopping - 30 * flow**2
    result = pressure_time(Record([Sensor("dp", time, difference)]), section)
    assert result.value == pytest.approx(flow[0], rel=0.002)
    assert "odd_peaks" not in {check.name for check in result.checks}


def test_a_stroke_in_two_stages_is_one_pulse():
    run = random_run(8000)
    result = pressure_time(run.two(), run.section)
    assert result.status == "pass"
    assert abs(run.error(result)) < 0.02
