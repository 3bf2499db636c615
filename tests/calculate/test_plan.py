"""`cumec plan` on the files that CFD tools export."""

from pathlib import Path

import numpy as np
import pytest

from cumec_sim.physics.water_hammer import Penstock, Pipe, Tap, simulate
from tests.acoustic_rigs import pipe, write_table
from tests.cfd_exports import cfx, cut, fluent, openfoam, paraview, save

FLOW = pipe(90, 8, (0.1, 0.2), lobes=4, lobe_strength=0.2, swirl=0.05, pressure_gradient=600)
COARSE = {"rings": 14, "spokes": 72}
POINTS, VELOCITY, PRESSURE = SLICE = cut(FLOW, **COARSE)
UNITS = '[plan.units]\nlength = "m"\nvelocity = "m/s"\npressure = "{}"\n'
TAPS_PERCENT = 100 * 600 * 2.5 / 2**0.5 / (0.2 * 999.7 * (90 / 19.635) ** 2 / 2)
HEADER = "x [ft],y [ft],z [ft],u [ft/s],v [ft/s],w [ft/s],p [kPa]\n"


def own_table(*columns):
    return HEADER + "\n".join(",".join(map(str, row)) for row in np.column_stack(columns))


FORMS = {
    "CFX": (lambda: cfx(*SLICE), ""),
    "CFX with the water's weight": (lambda: cfx(POINTS, VELOCITY, PRESSURE - 9804 * POINTS[:, 2]), ""),
    "CFX with y upward": (
        lambda: cfx(POINTS[:, [1, 2, 0]], VELOCITY[:, [1, 2, 0]], PRESSURE - 9804 * POINTS[:, 2]),
        '[plan]\nup = "y"\nhydrostatic = true',
    ),
    "CFX with points outside": (
        lambda: cfx(*SLICE).replace("\n\n[Faces]", "\n0, 0, 0" + ", null" * 5 + "\n\n[Faces]"),
        "",
    ),
    "Fluent": (lambda: fluent(*SLICE), UNITS.format("Pa")),
    "Fluent with spaces": (lambda: fluent(*SLICE, " "), UNITS.format("Pa")),
    "ParaView": (lambda: paraview(*SLICE), UNITS.format("m2/s2")),
    "ParaView's spreadsheet": (lambda: paraview(*SLICE, "_"), UNITS.format("m2/s2")),
    "each point twice": (lambda: cfx(*(np.concatenate([each, each]) for each in SLICE)), ""),
    "US units": (lambda: own_table(POINTS / 0.3048, VELOCITY / 0.3048, PRESSURE / 1e3), ""),
}


def assert_is_the_flow(result):
    assert result["sections"][0]["discharge_m3s"] == pytest.approx(90, rel=0.005)
    assert result["taps"][0]["taps_of_limit_percent"] == pytest.approx(TAPS_PERCENT, rel=0.04)
    assert result["best_method"] == "acoustic 2×9"


@pytest.mark.parametrize("form", FORMS)
def test_every_export_gives_the_same_field(cumec_json, form):
    text, site = FORMS[form]
    assert_is_the_flow(cumec_json("plan", save("P4.csv", text()), "--site", save("site.toml", site)))


def test_openfoam_with_its_pressure_on_the_wall_and_files_beside_the_site(cumec_json):
    Path("cfd").mkdir()
    save("cfd/U_P4.raw", openfoam(POINTS, "U", VELOCITY))
    rings = [cut(FLOW, x, rings=1, spokes=72) for x in np.linspace(-1, 1, 9)]
    wall, pressure = (np.concatenate([ring[n][:-1] for ring in rings]) for n in (0, 2))
    save("cfd/p_wall.raw", openfoam(wall, "p", pressure / 999.7))
    site = (
        UNITS.format("m2/s2")
        + '[[plan.fields]]\nfile = "U_P4.raw"\npressure_file = "p_wall.raw"\nsection = "P4"'
    )
    assert_is_the_flow(cumec_json("plan", "--site", save("cfd/site.toml", site)))


def test_blocks_planes_both_directions_and_the_forecast_together(cumec, cumec_json):
    save("turbine.csv", cfx(*SLICE, "P4") + cfx(*cut(FLOW, 40, **COARSE), "G2"))
    site = "[plan]\ndischarge = 90\nlength = 40\ndiameter = 5\nhead = 62\n"
    site += '[[plan.fields]]\nfile = "turbine.csv"\nblock = "G2"\n'
    site += '[[plan.fields]]\nfile = "turbine.csv"\nblock = "P4"\nplanes = ["a.csv", "b.csv"]\n'
    for name, angle in (("a.csv", 65), ("b.csv", -65)):
        save(name, cfx(*cut(FLOW, angle=angle, **COARSE)))
    pumps = [
        save(f"{n}_Pump.csv", cfx(*cut(pipe(-70, swirl=0.3), x, **COARSE)))
        for n, x in (("P4", 0), ("G2", 40))
    ]
    result = cumec_json("plan", *pumps, "--site", save("site.toml", site), "--plot", "plan.svg")
    assert [(row["section"], row["direction"]) for row in result["sections"]] == [
        (name, direction) for direction in ("turbine", "pump") for name in ("P4", "G2")
    ]
    assert result["best_section_for"]["pressure-time"] == "P4 to G2"
    assert result["mean_pressure_rise_pa"] == pytest.approx(999.7 * 40 / 19.635 * 90 / 10, rel=1e-4)
    assert "The pressure rise to expect" in Path("plan.svg").read_text(encoding="utf-8")


def test_a_test_recorded_as_planned_passes_the_pressure_time_checks(cumec_json):
    site = '[gibson]\ndifferential = "dp"\n[[gibson.segments]]\nlength = 150\ndiameter = 4\n'
    save("site.toml", site + "[plan]\ndischarge = 50\nhead = 120\npenstock_length = 300\ngate_distance = 30")
    planned = cumec_json("plan", "--site", "site.toml")
    penstock = Penstock(
        pipes=[Pipe(length=300, diameter=4)], head=120, discharge=50, closure_start=planned["lead_in_s"],
        closure_time=planned["closure_time_s"], upstream=Tap(position=120), downstream=Tap(position=270),
    )  # fmt: skip
    run = simulate(penstock, planned["recording_time_s"])
    time = np.arange(0, planned["recording_time_s"], 1 / planned["lowest_sample_rate_hz"])
    dp = np.clip(np.interp(time, run.time, run.downstream - run.upstream), *planned["differential_range_pa"])
    result = cumec_json(
        "gibson", write_table("run.csv", "time [s],dp [Pa]", np.c_[time, dp]), "--site", "site.toml"
    )
    assert (result["status"], result["discharge_m3s"]) == ("pass", pytest.approx(50, rel=0.001))
    assert planned["pressure_rise_pa"] == pytest.approx(dp.max(), rel=0.1)


@pytest.mark.parametrize(
    ("text", "site", "message"),
    [
        (fluent(*SLICE), "", 'P4.csv: "x-velocity" has no unit. Under [plan.units]'),
        (cfx(*SLICE).replace("Velocity w", "Vorticity"), "", "all three components of the velocity"),
        (cfx(*SLICE).replace("[ m ]", "[ mm ]"), "[plan]\ndiameter = 5", "Check the unit of length"),
        (HEADER + "1,2,3,4,5,6,7\n", "", "only 1 points"),
        (HEADER + "1,2,3,,5,6,7\n", "", "no row has a number"),
        (None, "", "no [plan] table"),
        (None, "[plan]\nhead = 60", "nothing to plan from"),
        (None, "[plan]\ndischarge = 60", "Give `plan.length` and `plan.diameter`"),
        (None, "[plan]\nlength = 60\ndiameter = 4", "needs a `discharge`"),
        (None, "[plan]\ndischarge = 60\nlength = 60\nwidth = 4", "both `width` and `height`"),
        (None, '[plan.units]\nlength = "Pa"', "unit of pressure"),
        (None, '[[plan.fields]]\nfile = "lost.csv"', "lost.csv"),
    ],
    ids=lambda value: "",
)
def test_refusals(cumec, text, site, message):
    files = [save("P4.csv", text)] if text else []
    assert message in cumec("plan", *files, "--site", save("site.toml", site), exit_code=1).stderr


def test_a_column_that_is_not_used_is_named(cumec_json):
    Path("a.csv").write_text(own_table(*SLICE, PRESSURE).replace("[kPa]", "[Pa],k [J/kg]"), encoding="utf-8")
    assert cumec_json("plan", "a.csv")["notes"][-1] == 'The column "k" of a.csv was not used.'
