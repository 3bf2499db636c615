"""Recordings as the reader hands them over: running totals, marks and gaps."""

from dataclasses import replace

import numpy as np
import pytest

from cumec.calculate import current_meter as calculation
from cumec.data.dataset import Dataset, Gap, Mark, Pulses, Selection
from cumec.data.site import parse_site
from cumec.errors import CumecError
from cumec_sim.physics.velocity import Section, velocity
from tests.current_meter_fields import crowded

X, Y = 6 * crowded(7), 5 * crowded(7)
CLOCK = np.arange(0, 420.01, 0.5)
BAY = (
    '[current_meter]\nshape = "rectangle"\nwidth = 6\nheight = 5\ncalibrations.ott = { a = 0.25, b = 0.01 }\n'
)
PLACES = {f"m{n}": place for n, place in enumerate(((x, y) for y in Y for x in X), 1)}
CROSS = BAY + "".join(f"meters.{name} = {{ x = {x}, y = {y} }}\n" for name, (x, y) in PLACES.items())
FRAME = BAY + 'reference = "fixed"\nsettle = 10\n'
FRAME += "".join(f"meters.m{n} = {{ x = {X[n]} }}\npositions.p{n} = {{ y = {Y[n]} }}\n" for n in range(7))
FIFTY = pytest.approx(50, rel=0.002)


def pulses(name, x, y, discharge=50.0, factor=1.0):
    """Return a meter's record: its last edge in every half second."""
    speed = np.broadcast_to(velocity(Section(skew_x=0.1), 1.0, x, y) * discharge, CLOCK.shape)
    turns = np.cumsum((speed - 0.01) / 0.25 * factor * 0.5)
    total = np.unique(np.floor(turns[turns >= np.ceil(turns[0]) + 1e-9])).astype(np.int64)
    return Pulses(name, np.interp(total, turns, CLOCK), total, 0.0, 420.0, bounces=3 * len(total))


def cross(discharge=50.0, **factors):
    return [pulses(name, *place, discharge, factors.get(name, 1.0)) for name, place in PLACES.items()]


def frame():
    """Return a frame that travels for 8 s after each mark, while the load wanders."""
    step = np.minimum(CLOCK // 60, 6).astype(int)
    y, load = (
        np.where(CLOCK % 60 < 8, 2.5, Y[step]),
        50 * np.array([1.02, 1.02, 0.98, 0.97, 0.99, 1, 1.02])[step],
    )
    return [pulses("fixed", 3, 2, load), *(pulses(f"m{n}", X[n], y, load) for n in range(7))]


def without(records, start, end, **changes):
    kept = [(each.time < start) | (each.time > end) for each in records]
    return [
        replace(r, time=r.time[k], total=r.total[k], **changes) for r, k in zip(records, kept, strict=True)
    ]


def run(records, name="run", **rest):
    return Dataset(f"{name}.cumec", [], records, **rest)


@pytest.fixture
def gauged(monkeypatch):
    def gauge(site, *datasets, selection=None, **options):
        files = {each.source: each for each in datasets}
        monkeypatch.setattr(calculation, "read", lambda path, *_, **__: files[str(path)])
        return calculation.current_meter(list(files), parse_site(site), selection, **options)

    return gauge


def troubles(result):
    return {check.name: check.advice for check in result.checks if check.status != "pass"}


def test_a_fixed_cross(gauged):
    result = gauged(CROSS, run([*cross(), pulses("spare", 1, 1)]))
    assert (result.value, troubles(result)) == (FIFTY, {})
    assert "spare" in result.notes[0]


def test_a_cross_on_several_recordings_needs_them_all(gauged):
    first, second = run(cross()[:30], "a"), run(cross()[30:], "b")
    assert gauged(CROSS, first, second).value == FIFTY
    with pytest.raises(CumecError, match="no reading for m31, m32"):
        gauged(CROSS, first)


def test_a_mark_selects_one_load_and_two_loads_fail(gauged):
    marks = [Mark("low", 0, 200), Mark("raising", 200, 220), Mark("high", 220, 420)]
    record = run(cross(np.where(CLOCK < 210, 50.0, 70.0)), marks=marks)
    assert gauged(CROSS, record, selection=Selection("low")).value == FIFTY
    assert gauged(CROSS, record, selection=Selection(start=220)).value == pytest.approx(70, rel=0.002)
    assert gauged(CROSS, record).check("steady_flow").status == "fail"


def test_the_fluctuation_of_the_flow_is_measured(gauged):
    eddies = np.random.default_rng(3).normal(1, 0.05, len(CLOCK))
    source = gauged(CROSS, run(cross(50 * eddies))).budget[2]
    assert (source.name, source.default) == ("fluctuation of the flow", False)
    assert source.standard_percent == pytest.approx(5 / np.sqrt(len(CLOCK)), rel=0.5)


@pytest.mark.parametrize("gap", [(100, 350), (0, 100), (330, 420)])
def test_totals_survive_a_gap(gauged, gap):
    result = gauged(CROSS, run(without(cross(), *gap), gaps=[Gap("a", *gap, 0, "cable")]))
    assert (result.value, troubles(result)) == (FIFTY, {})
    assert f"gap from {gap[0]}.0" in result.notes[0]


def test_a_gap_that_hides_the_reading_is_refused(gauged):
    record = run(without(cross(), 100, 350), gaps=[Gap("a", 100, 350, 0, "cable")])
    with pytest.raises(CumecError, match=r"run.cumec: m1: the gap from 100.0 to 350.0 s \(cable\) hides"):
        gauged(CROSS, record, selection=Selection(start=90, end=300))


def test_a_break_in_the_count_is_refused_unless_it_is_left_out(gauged):
    record = run(without(cross(), 100, 110, breaks=[100.0]), gaps=[Gap("a", 100, 110, 0, "restart")])
    with pytest.raises(CumecError, match=r"gap in the count at 100\.0 s"):
        gauged(CROSS, record)
    assert gauged(CROSS, record, selection=Selection(start=105)).value == FIFTY


@pytest.mark.parametrize(
    ("factor", "check", "sign"),
    [
        (0.0, "stalled_meters", "read 0 m/s"),
        (CLOCK < 400, "stalled_meters", "stood still for 2"),
        (np.where(abs(CLOCK - 200) < 10, 0, 1), "stalled_meters", "stood still for 19"),
        (np.where(CLOCK < 300, 1, 0.8), "fouled_meters", "varied by 21 %"),
        (np.where(abs(CLOCK - 200) < 20, 1.5, 1), "chattering_meters", "varied by"),
        (2.0, "chattering_meters", "where its neighbours suggest"),
    ],
    ids=range(6),
)
def test_a_bad_meter_is_named_and_can_be_replaced(gauged, factor, check, sign):
    record = run(cross(m25=factor))
    found = troubles(gauged(CROSS, record))
    assert list(found) == [check]
    assert found[check].startswith("m25 ")
    assert sign in found[check]
    mended = gauged(CROSS, record, replace=["m25"])
    assert (mended.value, list(troubles(mended))) == (FIFTY, ["replaced_meters"])


def test_a_contact_that_bounces_far_more_than_the_others_is_named(gauged):
    first, *others = cross()
    result = gauged(CROSS, run([replace(first, bounces=100_000), *others]))
    assert troubles(result)["chattering_meters"].startswith("m1 bounced")
    assert result.status == "warn"


def test_a_meter_that_turned_backwards_is_declared(gauged):
    result = gauged(CROSS + 'reverse = ["M1"]', run(cross()))
    assert result.details["points"][0]["velocity_ms"] < 0
    assert result.check("reverse_flow").status == "warn"


MARKS = [Mark(f"p{n}", 60 * n, 60 * n + 60) for n in range(7)]


def test_a_frames_positions_may_be_marks(gauged):
    result = gauged(FRAME, run(frame(), marks=MARKS))
    assert (result.value, troubles(result)) == (FIFTY, {})


def test_a_frames_positions_may_be_recordings(gauged):
    runs = [run([replace(r, start=mark.time, end=mark.end) for r in frame()], mark.label) for mark in MARKS]
    assert gauged(FRAME, *runs).value == FIFTY


def test_a_frame_may_visit_each_bay_in_a_recording_of_its_own(gauged):
    runs = [run(frame(), bay, marks=MARKS) for bay in ("left", "right")]
    result = gauged(FRAME + "bays = { left = {}, right = {} }", *runs)
    assert result.value / 2 == FIFTY
    assert result.details["points"][-1]["meter"] == "m6 at right p6"


def test_a_frame_that_was_still_moving_is_noticed(gauged):
    assert (
        "p0" in troubles(gauged(FRAME.replace("settle = 10", ""), run(frame(), marks=MARKS)))["steady_flow"]
    )


def test_a_reference_that_stalls_fails_the_run(gauged):
    reference, *moving = frame()
    result = gauged(FRAME, run([*without([reference], 400, 420), *moving], marks=MARKS))
    assert result.check("stalled_meters").advice.startswith("fixed at p6 (the reference) stood still")
    assert result.status == "fail"


@pytest.mark.parametrize(("marks", "cause"), [(MARKS[1:], "no reading for p0"), ([], "nor its marks")])
def test_a_position_that_was_not_recorded_is_refused(gauged, marks, cause):
    with pytest.raises(CumecError, match=cause):
        gauged(FRAME, run(frame(), marks=marks))


def test_one_meters_calibration_is_not_lent_to_another():
    site = parse_site(CROSS.replace("calibrations.ott", "calibrations.m1"))
    assert [calculation.meter_velocity(site, name, 4.0) for name in ("m1", "m2")] == [1.01, None]
