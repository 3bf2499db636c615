"""A plant drawn from a site file gives its true discharge back to that site's methods."""

from pathlib import Path

import pytest

from cumec.calculate.first_results import first_results
from cumec.data.site import parse_site
from cumec.data.starter import site_text
from cumec.operations.connection import scenario_of, suggested_site
from cumec.operations.demo import record_run
from tests.cli.test_init import filled
from tests.operations.test_session import run


def sensor(name, low, high, shunt=150):
    return f'[sensors.{name}]\nshunt = {shunt}\ncalibration = [["4 mA", "{low}"], ["20 mA", "{high}"]]\n'


def logger(**keys):
    return "[[loggers]]\n" + "".join(f"{key} = {value!r}\n" for key, value in ({"rate": 50} | keys).items())


def grid(xs, ys):
    places = [(x, y) for y in ys for x in xs]
    rows = "".join(f"m{n} = {{ x = {x}, y = {y} }}\n" for n, (x, y) in enumerate(places))
    return f"[current_meter.meters]\n{rows}" + logger(meters=[f"m{n}" for n in range(len(places))])


SITES = {
    "a cone and a duct, on two loggers, in feet": logger(
        name="a", channels=["hi"], sync="listen", board="esp32"
    )
    + logger(name="b", channels=["lo"], sync="drive", id="e661")
    + sensor("hi", "0 ft", "200 ft", 50)
    + sensor("lo", "0 psi", "150 psi", 100)
    + '[gibson]\nupstream = "hi"\ndownstream = "lo"\nleakage = 0.1\nelevation_difference = 12\n'
    + "segments = [{ length = 30, diameter = 3, end_diameter = 2.4 },"
    + "{ length = 50, width = 2, height = 2.2 }]",
    "a pump with a differential sensor in volts": logger(channels=["d"])
    + '[sensors.d]\ncalibration = [["0.5 V", "-3 bar"], ["2.5 V", "3 bar"]]\n'
    + '[gibson]\ndifferential = "d"\ndirection = "pump"\nleakage = 0\n'
    + "segments = [{ length = 60, diameter = 2 }]",
    "one sensor against the reservoir": logger(channels=["p"])
    + sensor("p", "0 kPa", "1600 kPa")
    + '[gibson]\ndownstream = "p"\nleakage = 0\nsegments = [{ length = 300, diameter = 1.5 }]',
    "an open canal": '[current_meter]\nshape = "rectangle"\nwidth = 4\nheight = 2\nfree_surface = true\n'
    + "flow_angle = 12\nblockage = { frame_percent = 4 }\n"
    + "calibrations.all = { pieces = [{ a = 0.1, b = 0.03, up_to = 3 }, { a = 0.12, b = -0.03 }] }\n"
    + grid([0.32, 1.16, 2.84, 3.68], [0.15, 0.6, 1.2, 1.8]),
    "calibrated taps": logger(channels=["taps"])
    + sensor("taps", "0 mbar", "250 mbar")
    + '[winter_kennedy]\nindex = "taps"\nk = 0.21\nn = 0.51',
    "a probe with its standards": logger(channels=["c"], rate=5)
    + '[tracer]\ninjection = "sudden"\nsignal = "c"\nmass = 8\n'
    + 'calibration = [["0.3 V", "0 mg/L"], ["0.9 V", "100 mg/L"]]',
}


@pytest.mark.parametrize("name", SITES)
def test_the_sites_own_method_finds_the_plants_discharge(tmp_path, name):
    site, path = parse_site(SITES[name]), tmp_path / "run.cumec"
    scenario, _ = scenario_of("gibson" if site.gibson else "tracer", site)
    if not site.gibson:
        scenario = scenario.model_copy(update={"duration": 200 if site.tracer else 12})
    record_run(path, site, scenario)
    (first,) = first_results(path, site, [])
    assert abs(first.result.value) == pytest.approx(scenario.discharge, rel=5e-3)


def test_a_mark_moves_the_frame_and_a_mistyped_one_is_named_at_once(tmp_path):
    labels, warnings = dict(zip(range(0, 50, 10), ["A", "b", "CC", "D", "E"], strict=True)), []

    def operator(session, view):
        if (label := labels.pop(int(view.time), None)) and (warning := session.mark(label)):
            warnings.append(warning)
            session.relabel("C")

    session, views = run(
        suggested_site(["sim:mobile-frame"]), "sim", tmp_path / "run.cumec", operator, duration=50
    )
    assert warnings == ['No position of the frame is called "CC". Did you mean "C"?']
    assert [label for _, label in views[-1].marks] == ["A", "b", "C", "D", "E"]
    assert session.outcome.results[0].result.value == pytest.approx(session.true_discharge, rel=5e-3)


@pytest.mark.parametrize(
    ("board", "adc", "port"),
    [("pico", "on-chip", "sim:gibson"), ("pico", "ads131m04", "sim"), ("esp32", "on-chip", "sim:site.toml")],
)
def test_a_new_site_file_passes_the_self_test_as_it_is(cumec, cumec_json, board, adc, port):
    methods = ["gibson", "current-meter", "winter-kennedy", "tracer"]
    Path("site.toml").write_text(site_text(methods, board, adc), encoding="utf-8")
    report = cumec_json("selftest", "--site", "site.toml", "--port", port, "--duration", 2)
    assert {check["name"] for check in report["checks"] if check["status"] != "pass"} == {"uncalibrated"}


def test_a_new_site_file_that_is_filled_in_gets_its_own_plant_from_a_built_in_scenario():
    site = parse_site(filled(site_text(["gibson", "winter-kennedy"], "pico", "ads131m04")))
    scenario, _ = scenario_of("gibson", site)
    assert (scenario.closure, scenario.loggers[0].channels[0].shunt) == (True, 50)
    assert {pipe.diameter for pipe in scenario.penstock.pipes} == {site.gibson.segments[0].diameter}
    assert scenario_of("gibson", suggested_site(["sim:gibson"]))[0].discharge == 72


@pytest.mark.parametrize("fill", [str, filled])
def test_a_site_file_for_other_instruments_is_lent_loggers(cumec, cumec_json, fill):
    Path("site.toml").write_text(fill(site_text(["gibson", "winter-kennedy", "tracer"])), encoding="utf-8")
    report = cumec_json("selftest", "--site", "site.toml", "--port", "sim", "--duration", 2)
    names = ["p1", "p2", "wk", "probe"] if fill is filled else ["p1", "p2"]
    assert (report["status"], [each["name"] for each in report["channels"]]) == ("pass", names)


def test_the_mobile_frame_scenario_goes_through_its_positions_by_itself(cumec, cumec_json):
    cumec("record", "--port", "sim:mobile-frame", "-o", "frame.cumec")
    assert [mark["label"] for mark in cumec_json("marks", "frame.cumec")["marks"]] == list("ABCDE")
    result = cumec_json("current-meter", "frame.cumec")
    assert (result["status"], result["discharge_m3s"]) == ("pass", pytest.approx(60, rel=5e-3))


def test_other_meters_in_the_built_in_plant_leave_its_penstock_as_it_is():
    text = suggested_site(["sim:gibson"]).text.replace(
        "m1 = { x = 0.48", "m17 = { x = 3, y = 2.5 }\nm1 = { x = 0.5"
    )
    scenario, _ = scenario_of("gibson", parse_site(f'{text}\n[[loggers]]\nname = "b"\nmeters = ["m17"]'))
    assert (scenario.discharge, scenario.penstock.head) == (72, 112)
    assert [(len(each.channels), len(each.meters)) for each in scenario.loggers] == [(3, 16), (0, 1)]
