import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cumec.calculate.gibson import files
from tests.bench import long_recording
from tests.gibson_runs import usual

SENSORS = 'upstream = "p1"\ndownstream = "p2"\n'
PIPE = "length = 140\ndiameter = 3.5\n"


@pytest.fixture
def arguments(cumec):
    def write(keys="", sensors=SENSORS, pipe=PIPE, run=None):
        text = f"[water]\ndensity = 999.7\n[gibson]\n{sensors}{keys}\n[[gibson.segments]]\n{pipe}"
        Path("site.toml").write_text(text, encoding="utf-8")
        return "gibson", (run or usual().noisy(20)).save("run.csv"), "--site", "site.toml"

    return write


def test_the_terminal_and_the_plot(cumec, arguments):
    shown = cumec(*arguments('gate = "gate"'), "--compare-friction", "--plot", "run.svg", "--strict").stdout
    assert re.search(r"discharge (39\.99\d|40\.00\d) ", shown)
    assert "quasi-steady" in shown
    assert "friction line" in Path("run.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "pipe",
    [
        'length = "459.318 ft"\ndiameter = "137.795 in"',
        "length = 140\narea = 9.6211",
        "length = 140\nwidth = 2\nheight = 4.81056",
        "length = 140\ndiameter = 3.55\nend_diameter = 3.450704",
    ],
)
def test_any_shape_with_the_same_factor_gives_the_same_discharge(cumec_json, arguments, pipe):
    assert cumec_json(*arguments(pipe=pipe))["discharge_m3s"] == pytest.approx(40, rel=5e-4)


@pytest.mark.parametrize(
    ("start", "end", "parts"),
    [(0, 110, ["from 105.1"]), (20, 140, ["from 20.0"]), (0, 104, []), (30, 140, []), (0, 140, [])],
)
def test_a_closure_that_is_cut_off_beside_a_whole_one_is_named(cumec_json, arguments, start, end, parts):
    run = usual(140, repeat_every=90).noisy(20)
    result = cumec_json(*arguments(run=run.where((run.time > start) & (run.time < end))))
    named = [note for note in result["notes"] if "no whole closure" in note]
    assert result["discharge_m3s"] == pytest.approx(40, rel=5e-4)
    assert len(named) == len(parts)
    assert all(part in note for part, note in zip(parts, named, strict=True))


def test_pressures_recorded_as_heads(cumec_json, arguments):
    command, run = arguments(), usual()
    replace(run, p1=run.p1 / 9803.7, p2=run.p2 / 9803.7).save("run.csv", "time [s],p1 [m],p2 [m],gate [%]")
    assert cumec_json(*command)["discharge_m3s"] == pytest.approx(40, rel=5e-4)


def test_flags_override_the_site_which_overrides_what_is_found(cumec_json, arguments):
    command = arguments("windows.lead_in = [1, 9]\nwindows.after_waves = [30, 40]")
    result = cumec_json(*command, "--after-waves", 28, 48, "--zero", "0.01 kPa", "--friction", "unsteady")
    assert [result[key] for key in ("lead_in_s", "after_waves_s", "zero_pa", "friction")] == [
        [1, 9],
        [28, 48],
        10,
        "unsteady",
    ]


def test_leakage_elevation_taps_limits_and_classes_come_from_the_site(cumec_json, arguments):
    keys = """
        leakage_test.surface_area = 20
        leakage_test.fall = "30 cm"
        leakage_test.duration = "1 min"
        leakage_test.pressure = "3 bar"
        leakage_test.test_pressure = "12 bar"
        elevation_difference = 2
        downstream_taps = ["1 kPa", "1 kPa", "9 kPa", "1 kPa"]
        limits.length = 200
        uncertainty.leakage = 10
    """
    result = cumec_json(
        *arguments(keys, pipe=PIPE + '[sensors.p1]\nrange = ["0 bar", "16 bar"]\naccuracy_percent = 0.1')
    )
    status = {check["name"]: check["status"] for check in result["checks"]}
    assert (result["leakage_m3s"], result["discharge_m3s"]) == pytest.approx((0.2, 40.2), rel=5e-4)
    assert [status[name] for name in ("zero", "downstream_read_taps", "length")] == ["warn", "fail", "warn"]
    stated = {source["source"] for source in result["budget"] if not source["default"]}
    found = {"noise", "aliased hum", "windows and zero", "zero", "short section"}
    assert stated == {"sensor p1", "leakage", *found}


def test_the_bend_correction_from_velocity_fields(cumec_json, arguments):
    rows = [f"{x},{x},{y},0,4.81056,{4 + 0.4 * y}\n" for x in (0, 70) for y in (-1, 1)]
    Path("field.csv").write_text(
        "section,x [m],y [m],z [m],area [m2],velocity [m/s]\n" + "".join(rows), encoding="utf-8"
    )
    result = cumec_json(*arguments('velocity_fields = "field.csv"'))
    assert result["bend_correction_percent"] == pytest.approx(50 * (1.03 ** (1 / 3) - 1), rel=1e-4)


def test_several_files_give_a_mean_and_one_closure_can_be_chosen(cumec, cumec_json, arguments):
    command = (*arguments(), usual(discharge=40.2).save("other.csv"))
    result = cumec_json(*command)
    assert result["discharge_m3s"] == pytest.approx(40.1, rel=5e-4)
    assert [row["at"] for row in result["closures"]] == ["run.csv 15.0 s", "other.csv 15.0 s"]
    assert cumec_json(*command, "--only", 2)["discharge_m3s"] == pytest.approx(40.2, rel=5e-4)
    assert "1 to 2" in cumec(*command, "--only", 3, exit_code=1).stderr


def test_a_refusal_names_the_file(cumec, arguments):
    run = usual().noisy()
    command = arguments(run=replace(run, p2=np.minimum(run.p2, 1.22e6)))
    assert 'run.csv: the sensor "p2" is clipped' in cumec(*command, exit_code=1).stderr


@pytest.mark.parametrize(
    ("site", "words"),
    [
        ({"sensors": ""}, "name the sensors"),
        ({"keys": 'differential = "p1"'}, "name the sensors"),
        ({"sensors": 'upstream = "p1"\ndownstream = "P1"\n'}, "named twice"),
        ({"sensors": 'differential = "pressure"\n'}, 'no column "pressure"'),
        ({"sensors": 'differential = "gate"\n'}, "Give one of pressure"),
        ({"keys": "zero = 0\nelevation_difference = 3"}, "not both"),
        ({"keys": "use_zero = true"}, "needs `zero`"),
        ({"keys": 'level = "z"'}, "`downstream` alone"),
        ({"pipe": PIPE + "end_width = 2"}, "one shape"),
        ({"pipe": "length = 140"}, "one shape"),
    ],
)
def test_a_wrong_site_is_explained(cumec, arguments, site, words):
    assert words in cumec(*arguments(**site), exit_code=1).stderr


def test_a_closure_needs_neither_scipy_nor_matplotlib(arguments):
    script = (
        f"import sys; from cumec.cli import cumec; cumec({list(arguments())}, standalone_mode=False); "
        "sys.exit(bool({'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode == 0


def test_a_long_recording_is_searched_averaged_and_then_read_at_its_full_rate(cumec_json, tmp_path):
    result = cumec_json("gibson", long_recording.write(tmp_path / "long.cumec", 130))
    rate = next(check["value"] for check in result["checks"] if check["name"] == "sample_rate")
    assert (result["discharge_m3s"], rate) == pytest.approx(
        (long_recording.DISCHARGE, long_recording.RATE), rel=1e-3
    )


def test_the_keys_of_an_untidy_plant_reach_the_budget(cumec_json, arguments):
    keys = """
        gate = "gate"
        gate_closed = 3
        line_lengths = ["30 m", "4 m"]
        damping = "100 ms"
        through_flow = "1 L/s"
        zero_readings = ["-50 Pa", "70 Pa"]
    """
    run = usual().noisy(20)
    result = cumec_json(*arguments(keys, run=replace(run, gate=0.03 + 0.9 * run.gate)))
    assert (result["discharge_m3s"], result["status"]) == (pytest.approx(40, rel=5e-4), "pass")
    sources = {source["source"] for source in result["budget"]}
    assert {"sensor lines", "damping", "other units' flow", "zero readings"} <= sources


def test_a_diameter_in_millimetres_is_refused_with_its_unit(cumec, arguments):
    assert '"3500 mm"' in cumec(*arguments(pipe="length = 140\ndiameter = 3500"), exit_code=1).stderr


def test_a_refusal_writes_its_plot(cumec, arguments):
    run = usual().noisy()
    cumec(*arguments(run=run.where(run.time < 22)), "--plot", "run.svg", exit_code=1)
    assert "Pressure difference" in Path("run.svg").read_text(encoding="utf-8")


def test_a_file_is_read_once_while_only_its_windows_move(cumec_json, arguments, monkeypatch):
    reads, read = [], files.read
    monkeypatch.setattr(files, "read", lambda *given, **keys: reads.append(1) or read(*given, **keys))
    command = arguments()
    first, moved = cumec_json(*command), cumec_json(*command, "--after-waves", 30, 45)
    assert (len(reads), moved["after_waves_s"], moved["notes"]) == (1, [30, 45], first["notes"])
    usual(discharge=40.2).save("run.csv")
    assert cumec_json(*command)["discharge_m3s"] == pytest.approx(40.2, rel=5e-4)
    Path("site.toml").write_text(Path("site.toml").read_text("utf-8").replace("140", "70"), "utf-8")
    assert cumec_json(*command)["discharge_m3s"] == pytest.approx(80.4, rel=5e-4)
