"""Finding the closures of a record, and joining their results."""

from dataclasses import replace

import numpy as np
import pytest

from cumec.errors import CumecError
from cumec.methods.gibson import Gate, Record, Section, Segment, Sensor, combine, find_closures, pressure_time
from tests.gibson_runs import usual


def discharges(record, section):
    return [pressure_time(record, section, each).value for each in find_closures(record, section)]


def test_the_windows_fit_the_closure():
    (windows,) = find_closures(usual().noisy().one(), usual().section)
    assert windows.closure == pytest.approx((15, 25), abs=0.2)
    assert windows.lead_in.end < 15 < 25 < windows.after_waves.start


@pytest.mark.parametrize("values", [(0, 1, 0, 0), (1, 0, 1, 1)])
def test_a_switch_of_either_polarity_widens_the_closure(values):
    run = usual(closure_law="smooth")
    gate = Gate(np.array([0, 14.5, 26, 50]), np.array(values), switch=True)
    assert find_closures(replace(run.one(), gate=gate), run.section)[0].closure == (14.5, 26)


@pytest.mark.parametrize("gate", [False, True])
def test_closures_are_told_from_the_openings_between_them(gate):
    run = usual(140, repeat_every=90).noisy(20)
    assert discharges(run.two(gate), run.section) == pytest.approx([40, 40], rel=5e-4)


def test_swapped_sensors_do_not_turn_an_opening_into_a_closure():
    run = usual(140, repeat_every=90).noisy(20)
    swapped = replace(run, p1=run.p2, p2=run.p1).where(run.time < 100)
    for record in (swapped.one(), swapped.two()):
        with pytest.raises(CumecError, match="swapped"):
            find_closures(record, run.section)


def test_records_that_were_joined_end_to_end():
    run = usual().then(usual(discharge=25)).then(usual()).noisy(20)
    assert discharges(run.one(), run.section) == pytest.approx([40, 25, 40], rel=1e-3)


@pytest.mark.parametrize(
    ("times", "flows"),
    [((15, 20, 34), (10, 2, 0)), ((15, 23, 40, 42), (10, 1.5, 1.5, 0))],
    ids=["slow", "pause"],
)
def test_a_closure_in_two_stages_is_one_closure(times, flows):
    section, time = Section([Segment.round(100, 2)]), np.arange(0, 90, 0.01)
    flow = np.interp(time, times, flows)
    pressure = -section.inertia * np.gradient(flow, time) - 30 * flow**2
    pressure += np.random.default_rng(1).normal(0, 20, time.size)
    assert discharges(Record([Sensor("dp", time, pressure)]), section) == pytest.approx([10], rel=2e-3)


@pytest.mark.parametrize("given", [{"lead_in": (2, 9)}, {"closure": (14, 27)}, {"after_waves": (30, 45)}])
def test_each_window_can_be_given(given):
    run = usual().noisy(20)
    (windows,) = find_closures(run.one(), run.section, **given)
    assert given.items() <= vars(windows).items()
    assert abs(run.error(pressure_time(run.one(), run.section, windows))) < 0.06


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"lead_in": (9, 2)}, "run forwards"),
        ({"after_waves": (45, 90)}, "lie in the record"),
        ({"closure": (np.nan, 20)}, "lie in the record"),
        ({"lead_in": (10, 20)}, "before the closure"),
        ({"lead_in": (30, 40), "after_waves": (1, 10)}, "before the closure"),
    ],
)
def test_a_senseless_window_is_refused(given, words):
    with pytest.raises(CumecError, match=words):
        find_closures(usual().one(), usual().section, **given)


@pytest.fixture(scope="module")
def result():
    return pressure_time(usual().noisy().two(), usual().section)


def test_a_mean_keeps_the_systematic_part_and_states_the_scatter(result):
    mean = combine({str(value): replace(result, value=value) for value in (39.9, 40.0, 40.1)})
    assert (mean.value, mean.details["repeatability_percent"], mean.status) == (
        pytest.approx(40),
        pytest.approx(0.25),
        "pass",
    )
    assert mean.budget[0].percent == pytest.approx(result.budget[0].percent)
    assert mean.budget[-1].percent == pytest.approx(4.303 * 0.25 / 3**0.5, rel=1e-3)


def test_closures_at_different_loads_have_no_valid_mean(result):
    assert combine({"a": result, "b": replace(result, value=25)}).check("repeatability").status == "fail"


def test_a_refused_closure_is_left_out_openly(result):
    mean = combine({"a": result, "b": CumecError("it is clipped")})
    assert (mean.value, mean.status) == (result.value, "warn")
    assert [row["status"] for row in mean.details["closures"]] == ["pass", "refused"]
    assert "clipped" in mean.notes[-1]
