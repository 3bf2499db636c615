"""`cumec acoustic` on the files that flow meters export, from a simulated flow with a known truth."""

import math
from pathlib import Path

import numpy as np
import pytest

from cumec.calculate.acoustic.sketch import section_sketch
from cumec.data.site import load_site
from cumec.methods.acoustic import Readings
from tests.acoustic_rigs import GAUSS_4, duct, faces, pipe, rig, shoot, write_site, write_table

CIRCLE = '[acoustic]\nshape = "circle"\ndiameter = 5.0\n'
HEADER = "plane,elevation [m],length [m],angle [deg],time_down [s],time_up [s]"
FLOW = pipe(skew=(0.1, 0.2), swirl=0.05, cross_flow=0.1)
PATHS, DOWN, UP = rig(FLOW, angles=(45, 60))
VELOCITY = Readings.from_transit_times(PATHS, DOWN, UP).velocity[0]
ROWS = [[p.plane, p.elevation, p.length, p.angle, d, u] for p, d, u in zip(PATHS, DOWN, UP, strict=True)]
SURVEYED = '[[acoustic.paths]]\nname = "A1"\nfaces = [[0, -2.4, 1], [4.8, 2.4, 1]]\n'
LISTED = "".join(
    f'[[acoustic.paths]]\nname = "{p.name}"\nplane = "{p.plane}"\nelevation = {p.elevation}\n'
    f"length = {p.length}\nangle = {p.angle}\n"
    for p in PATHS
)


@pytest.fixture
def run(cumec_json):
    def run(header=HEADER, rows=ROWS, site=CIRCLE, *more):
        return cumec_json(
            "acoustic", write_table("paths.csv", header, rows), "--site", write_site(site), *more
        )

    return run


def pairs():
    return zip(PATHS, VELOCITY, strict=True)


FORMS = {
    "as is": (HEADER, ROWS, CIRCLE),
    "any order": (HEADER, ROWS[::-1], CIRCLE + 'weights = "OWICS"'),
    "other units": (
        "Plane,Elevation (ft),Length (mm),Angle (rad),Time down (ms),Time up (µs)",
        [[p, z / 0.3048, s * 1e3, math.radians(a), d * 1e3, u * 1e6] for p, z, s, a, d, u in ROWS],
        '[acoustic]\nshape = "circle"\ndiameter = "5000 mm"',
    ),
    "planes by the angle's sign": (
        HEADER.removeprefix("plane,"),
        [[z, s, a if p == "A" else -a, d, u] for p, z, s, a, d, u in ROWS],
        CIRCLE,
    ),
    "obtuse angles": (
        HEADER,
        [[p, z, s, a if p == "A" else 180 - a, d, u] for p, z, s, a, d, u in ROWS],
        CIRCLE,
    ),
    "above the sea": (HEADER, [[p, z + 312, *rest] for p, z, *rest in ROWS], CIRCLE + "axis_elevation = 312"),
    "above the invert": (HEADER, [[p, z + 2.5, *rest] for p, z, *rest in ROWS], CIRCLE),
    "with a delay": (
        HEADER,
        [[*rest, d + 9e-6, u + 9e-6] for *rest, d, u in ROWS],
        CIRCLE + 'delay = "9 us"',
    ),
    "velocities": (
        "plane,elevation [m],angle [deg],velocity [ft/s]",
        [[p.plane, p.elevation, p.angle, v / 0.3048] for p, v in pairs()],
        CIRCLE,
    ),
    "named paths": ("path,velocity [m/s]", [[p.name, v] for p, v in pairs()], CIRCLE + LISTED),
    "a column for each velocity": (",".join(f"{p.name} [m/s]" for p in PATHS), [VELOCITY], CIRCLE + LISTED),
    "columns for each time": (
        "time [s]," + ",".join(f"{p.name} time_{way} [s]" for way in ("down", "up") for p in PATHS),
        [[t, *DOWN, *UP] for t in range(3)],
        CIRCLE + LISTED,
    ),
    "a series": (f"time [s],{HEADER}", [[t, *row] for t in range(12) for row in ROWS], CIRCLE),
    "a series with a row lost": (
        f"time [s],{HEADER}",
        [[t, *r] for t in range(12) for r in ROWS][3:],
        CIRCLE,
    ),
    "paths read in turn": (f"time [s],{HEADER}", [[n / 8, *row] for n, row in enumerate(ROWS * 5)], CIRCLE),
    "repeats with no time": (HEADER, ROWS * 3, CIRCLE),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_truth(run, form):
    result = run(*FORMS[form])
    assert result["discharge_m3s"] == pytest.approx(90, rel=1e-5)
    assert (len(result["layers"]), len(result["planes"])) == (4, 2)
    assert result["status"] == "pass"


def test_a_rectangle_with_one_plane(run):
    paths, down, up = rig(duct(skew=(0, 0.2)), (-0.7, 0.05, 0.75), (65,))
    rows = [[p.elevation, p.length, p.angle, d, u] for p, d, u in zip(paths, down, up, strict=True)]
    site = '[acoustic]\nshape = "rectangle"\nwidth = 4\nheight = 3\nweights = "owirs"'
    assert run(HEADER.removeprefix("plane,"), rows, site)["discharge_m3s"] == pytest.approx(48, rel=1e-5)


def test_a_clamp_on_meters_log(run):
    rows = [[t, 4 + 0.01 * (-1) ** t] for t in range(20)]
    result = run("time [s],velocity [m/s]", rows, CIRCLE + "profile_factor = 0.95")
    assert result["discharge_m3s"] == pytest.approx(0.95 * 4 * math.pi * 2.5**2)


def test_surveyed_faces(run, cumec_json):
    site, rows = CIRCLE + "distortion_factor = 1.002\n", []
    for number, (plane, place) in enumerate((plane, place) for plane in "AB" for place in GAUSS_4):
        ends = faces(FLOW, 2.5 * place, 45, plane, (0.03, 0.05))
        site += f"[[acoustic.paths]]\nname = {number + 1}\nfaces = {np.array(ends).tolist()}\n"
        rows.append([number + 1, *shoot(FLOW, *ends)])
    result = run("path,time_down [s],time_up [s]", rows, site)
    assert result["discharge_m3s"] == pytest.approx(90 * 1.002, rel=2e-4)
    built = cumec_json("acoustic", "--geometry", "--site", "site.toml")
    assert built["transducers"] == result["transducers"]
    assert built["geometry"][0]["weight"] == pytest.approx(0.365222, abs=1e-6)
    first = built["transducers"][0]
    assert math.cos(math.radians(first["tilt_deg"])) == pytest.approx(0.5**0.5 * math.sin(math.radians(36)))
    assert (first["protrusion_up_m"], first["protrusion_down_m"]) == (0.03, 0.05)


@pytest.mark.parametrize("protrusion", ['"40 mm"', '"from-geometry"'])
def test_protrusion_from_the_site(run, protrusion):
    paths, down, up = rig(pipe(), protrusion=(0.04, 0.04))
    rows = [[p.plane, p.elevation, p.length, p.angle, d, u] for p, d, u in zip(paths, down, up, strict=True)]
    assert run(HEADER, rows, CIRCLE + f"protrusion = {protrusion}")["discharge_m3s"] == pytest.approx(
        90, rel=1e-5
    )


def test_an_open_channel_with_a_level_column_and_its_plot(run):
    levels = [103.5, "", 102.5]
    rows = [[t, levels[t], 100 + z, v] for t in range(3) for z, v in ((1, 1.0), (2, 1.0), (2.8, 1.0))]
    site = '[acoustic]\nshape = "open-channel"\nwidth = 10\nbottom = 100'
    result = run("time [s],level [m],elevation [m],velocity [m/s]", rows, site, "--plot", "a.svg")
    assert result["discharge_m3s"] == pytest.approx(27.5)
    assert "Missing levels, interpolated: 1." in result["notes"]
    assert "mean level" in Path("a.svg").read_text(encoding="utf-8")


def test_a_path_declared_dead_is_not_read(run):
    rows = [ROWS[0], [*ROWS[1][:4], 1.0, 2.0], *ROWS[2:]]
    result = run(HEADER, rows, CIRCLE + 'dead_paths = ["a2"]')
    assert result["discharge_m3s"] == pytest.approx(90, rel=1e-4)
    assert result["paths"][1]["state"] == "replaced"


def test_several_files_are_one_record(run, cumec_json):
    assert run(HEADER, ROWS, CIRCLE, write_table("more.csv", HEADER, ROWS * 2))["observations"] == 3


def test_the_water_temperature_checks_the_lengths(run):
    def status(temperature):
        checks = run(site=f"[water]\ntemperature = {temperature}\n{CIRCLE}")["checks"]
        return next(check["status"] for check in checks if check["name"] == "sound_speed")

    assert (status(10), status(20)) == ("pass", "warn")


@pytest.mark.parametrize(
    ("header", "rows", "site", "message"),
    [
        (
            HEADER.replace("[s]", "[ms]"),
            ROWS,
            CIRCLE,
            "paths.csv: path A1: its length and times give a sound",
        ),
        (HEADER.replace("time_up [s]", "time_up"), ROWS, CIRCLE, '"time_up" has no unit'),
        (HEADER.replace("time_up", "time_op"), ROWS, CIRCLE, 'no column "time_up"'),
        (HEADER.replace("time_", "x_"), ROWS, CIRCLE, "[[acoustic.paths]]"),
        (HEADER.replace("elevation", "height"), ROWS, CIRCLE, "path A1"),
        (HEADER, [*ROWS, ROWS[0]], CIRCLE, "repeats the path"),
        (HEADER[6:], [row[1:] for row in ROWS], CIRCLE, '"plane" column'),
        (HEADER, [["", *ROWS[0][1:]], *ROWS[1:]], CIRCLE, '"plane" is empty'),
        (HEADER, [["A", "", *ROWS[0][2:]], *ROWS[1:]], CIRCLE, '"elevation" is empty'),
        (HEADER, [["A", 0, -7, 45, 0.005, 0.005]], CIRCLE, "length is -7"),
        (HEADER, [["A", 0, 7, 90, 0.005, 0.005]], CIRCLE, "angle is 90"),
        (HEADER, [["A", 0, 7, 45, 0.005, 0.005]], CIRCLE, "no flow"),
        (HEADER, ROWS, CIRCLE.replace("5.0", "4.0"), "outside a conduit"),
        (HEADER, ROWS, CIRCLE + "profile_factor = 0.95", "single path"),
        (HEADER, ROWS, CIRCLE + 'dead_paths = ["C9"]', 'path "C9"'),
        (HEADER, ROWS, CIRCLE + "level = 3", "`level` does not apply"),
        (HEADER, ROWS, CIRCLE + 'protrusion = "20 kPa"', "unit of pressure"),
        (HEADER, ROWS, CIRCLE + "[acoustic.uncertainty]\nsurface_percent = 3", "does not apply"),
        (HEADER, ROWS, '[acoustic]\nshape = "rectangle"\nwidth = 3', "needs its `height`"),
        (HEADER, ROWS, '[acoustic]\nshape = "open-channel"\nbottom = -2.5', "needs its level"),
        (*FORMS["velocities"][:2], CIRCLE + "delay = 1e-6", "these are velocities"),
        (HEADER, ROWS, CIRCLE + "protrusion = 0.02\n" + SURVEYED, "`protrusion` follows from the survey"),
        (HEADER, ROWS, "", "no [acoustic] table"),
    ],
    ids=lambda value: "",
)
def test_refusals(cumec, header, rows, site, message):
    outcome = cumec(
        "acoustic", write_table("paths.csv", header, rows), "--site", write_site(site), exit_code=1
    )
    assert message in outcome.stderr


@pytest.mark.parametrize("clock", ["{}", "2026-03-02 10:00:{:02}"])
def test_a_part_of_a_series_is_selected_by_time(run, clock):
    rows = [
        [clock.format(t), p.plane, p.elevation, v * (1 if t < 10 else 0.5)]
        for t in range(30)
        for p, v in pairs()
    ]
    header = f"time{' [s]' * (clock == '{}')},plane,elevation [m],velocity [m/s]"
    first, second = (run(header, rows, CIRCLE, *window) for window in (("--to", 9), ("--from", 10)))
    assert (first["observations"], second["observations"]) == (10, 20)
    assert first["discharge_m3s"] == pytest.approx(2 * second["discharge_m3s"])


def test_a_surveyed_path_in_a_channel_takes_the_sites_protrusion(cumec_json):
    site = f'[acoustic]\nshape = "open-channel"\nprotrusion = 0.15\nfrequency = "500 kHz"\n{SURVEYED}'
    built = cumec_json("acoustic", "--geometry", "--site", write_site(site))
    assert built["transducers"][0]["protrusion_up_m"] == 0.15
    assert built["geometry"][0]["clearance_m"] == pytest.approx(math.sqrt(4.8 * 2**0.5 * 1450 / 1e6))


@pytest.mark.parametrize(
    ("site", "lines"),
    [
        (CIRCLE + LISTED + '[[acoustic.paths]]\nname = "not placed yet"', 3),
        ('[acoustic]\nshape = "rectangle"\nwidth = 4\nheight = 3', 1),
        (f'[acoustic]\nshape = "open-channel"\nlevel = 2\n{SURVEYED}', 3),
    ],
)
def test_the_sketch_shows_what_the_site_says(tmp_path, site, lines):
    panel = section_sketch(load_site(write_site(site, tmp_path / "site.toml")))
    assert len(panel.layers) == lines
    if LISTED in site:
        assert np.hypot(panel.layers[1].x, panel.layers[1].y)[:2] == pytest.approx(2.5)


def test_a_diameter_in_millimetres_is_refused_with_its_likely_unit(cumec):
    site = write_site(CIRCLE.replace("5.0", "5000"))
    assert (
        "5000 mm" in cumec("acoustic", write_table("a.csv", HEADER, ROWS), "--site", site, exit_code=1).stderr
    )


def test_the_geometry_names_a_column_that_it_does_not_use(cumec_json):
    table = write_table("paths.csv", "elevation [m],velocity [m/s],gain", [(-1, 2, 30), (1, 2, 31)])
    built = cumec_json("acoustic", table, "--geometry", "--site", write_site(CIRCLE))
    assert built["notes"] == ['The column "gain" of paths.csv was not used.']


def test_times_in_whole_microseconds_widen_the_budget(run):
    rows = [[*row[:4], round(1e6 * row[4]), round(1e6 * row[5])] for row in ROWS]
    coarse, fine = run(HEADER.replace("[s]", "[us]"), rows), run()
    assert ["last digit" in str(each["budget"]) for each in (coarse, fine)] == [True, False]
    assert abs(coarse["discharge_m3s"] / 90 - 1) < coarse["uncertainty_percent"] / 100
    assert any("no temperature" in note for note in fine["notes"])


def test_the_site_may_say_that_a_silent_top_layer_is_not_dry(run):
    rows = [[*row[:4], 0, 0] if row[1] > 2 else row for row in ROWS]
    sites = ("", 'dead_paths = ["a4", "b4"]', '[water]\npressure = "3 bar"')
    assert [run(HEADER, rows, CIRCLE + site)["status"] for site in sites] == ["fail", "warn", "warn"]
