import numpy as np
import pytest

from cumec_sim.physics.kaplan import Kaplan
from tests.tables import statuses, write_table, write_text

WATER = "water.density = 1000\nplant.gravity = 9.8\n"
FLOWS, PERCENTS = np.array([40, 60, 80.0]), np.array([86, 92, 90.0])
POWER = {"power [MW]": 98e-6 * FLOWS * 100 * PERCENTS, "head [m]": [100] * 3}
SECTIONS = """
[efficiency.high]
pressure = "inlet"
elevation = 4
atmosphere = "1 bar"
area = 10
[efficiency.low]
level = "tail"
elevation = 1
"""


def arguments(columns, site=""):
    return "efficiency", write_table("data.csv", columns), "--site", write_text("site.toml", WATER + site)


def column(printed, key):
    return [row[key] for row in printed["points"]]


def test_a_curve_against_its_guarantee(cumec_json, tmp_path):
    site = '[efficiency]\nrated_head = 100\nguarantee = [{ discharge = 60, efficiency = "91 %" }]'
    printed = cumec_json(*arguments({"Q [m3/s]": FLOWS} | POWER, site), "--plot", "curve.svg")
    assert column(printed, "efficiency_percent") == pytest.approx(PERCENTS)
    assert printed["guarantee"][0]["margin_percent"] == pytest.approx(1)
    assert (tmp_path / "curve.svg").exists()


def test_an_index_is_relative_until_it_is_calibrated(cumec_json):
    columns = {"dp [Pa]": (FLOWS / 0.5) ** 2} | POWER
    assert column(cumec_json(*arguments(columns)), "relative_efficiency_percent") == pytest.approx(
        PERCENTS / 0.92
    )
    assert cumec_json(*arguments(columns, "winter_kennedy.k = 0.5"))[
        "peak_efficiency_percent"
    ] == pytest.approx(92)


def test_comparisons_with_and_without_power(cumec_json):
    columns = {"Q [m3/s]": FLOWS, "magnetic [L/s]": 1010 * FLOWS, "dp [Pa]": FLOWS**2}
    assert cumec_json(*arguments(columns), "--compare", "magnetic")["discharge_ratio"] == pytest.approx(1.01)
    printed = cumec_json(
        *arguments(columns | POWER, "winter_kennedy.k = 1.05"), "--compare", "winter-kennedy"
    )
    assert printed["comparison"]["mean_difference_percent"] == pytest.approx(5)
    assert statuses(printed)["agreement"] == "warn"


def test_a_day_of_logging_needs_its_steady_part_chosen(cumec_json):
    time = np.arange(600.0)
    flow = np.interp(time, [100, 150, 400, 430], [0, 70, 70, 0])
    # 98 m of pressure, 2.5 m of velocity head and 0.5 m of height make 101 m.
    columns = {
        "time [s]": time,
        "flow [m3/s]": flow,
        "inlet [bar]": 0 * time + 10.604,
        "tail [m]": 0 * time + 2.5,
    }
    given = arguments(columns | {"power [kW]": 0.9 * 9.8 * flow * 101}, SECTIONS)
    assert cumec_json(*given)["status"] == "fail"
    for window in (("--from", 200, "--to", 300), ("--from", 200)):
        printed = cumec_json(*given, *window)
        assert (printed["efficiency_percent"], printed["net_head_m"]) == pytest.approx((90, 101))
        assert printed["status"] == "pass"


def test_the_sensors_classes_give_the_heads_uncertainty(cumec_json):
    sensors = '[sensors.inlet]\nrange = ["0 kPa", "1960 kPa"]\naccuracy_percent = 0.2\n'
    sensors += '[sensors.tail]\nrange = ["0 m", "30 m"]\naccuracy_percent = 1\n'
    columns = {"Q [m3/s]": [70], "power [MW]": [62], "inlet [bar]": [10.604], "tail [m]": [2.5]}
    budget = {row["source"]: row for row in cumec_json(*arguments(columns, sensors + SECTIONS))["budget"]}
    assert (budget["net head"]["percent"], budget["net head"]["default"]) == (pytest.approx(50 / 101), False)


@pytest.mark.parametrize(
    ("site", "message"),
    [
        ("efficiency.generator_efficiency = 0.985", "generator_efficiency"),
        ("efficiency.guarantee = [{ power = 1e6, efficiency = 90 }]", "`rated_head`"),
        ('efficiency.high.level = "head"', "[efficiency.low]"),
        ('efficiency.high.pressure = "p"', "`elevation`"),
        ('efficiency.power = "pwr"', 'Did you mean "power"'),
    ],
)
def test_refusals(cumec, site, message):
    assert message in cumec(*arguments({"Q [m3/s]": FLOWS} | POWER, site), exit_code=1).stderr


def test_a_row_s_own_uncertainty_and_a_row_at_rest(cumec_json):
    columns = {"Q [m3/s]": [0, 50, 60], "uncertainty [%]": [np.nan, 4, np.nan], "power [MW]": [0, 44, 53]}
    printed = cumec_json(*arguments(columns | {"head [m]": [100] * 3}))
    assert column(printed, "uncertainty_percent") == pytest.approx([4.043, 1.610])


def test_a_second_meter_s_disagreement_is_within_the_uncertainty(cumec_json):
    columns = {"Q [m3/s]": FLOWS, "magnetic [m3/s]": FLOWS * [1, 1, 1.06]}
    printed = cumec_json(*arguments(columns | POWER), "--compare", "magnetic")
    assert [each > 7.5 for each in column(printed, "uncertainty_percent")] == [False, False, True]


def test_a_pelton_at_another_speed_and_power_factor(cumec_json):
    site = """[efficiency]
    jet_elevations = [9, 11]
    high = { pressure = "inlet", elevation = 8, area = 1 }
    rated_speed = "500 rpm"
    generator_losses = [["20 MW", "400 kW"], ["60 MW", "720 kW"]]
    generator_power_factor = 0.8
    bearing_losses = "40 kW"
    """
    columns = {
        "Q [m3/s]": [9.8],
        "power [MW]": [50],
        "inlet [bar]": [58.8],
        "speed [rpm]": [490],
        "cos phi": [1],
    }
    printed = cumec_json(*arguments(columns, site))
    assert (printed["net_head_m"], printed["shaft_power_w"]) == pytest.approx((602.9, 50.56e6))
    assert printed["converted_discharge_m3s"] == pytest.approx(10)


def test_an_absolute_pressure_needs_the_barometer(cumec):
    columns = {"Q [m3/s]": [70], "power [MW]": [62], "inlet [bar(a)]": [10.604], "tail [m]": [2.5]}
    site = SECTIONS.replace('atmosphere = "1 bar"', "")
    assert "efficiency.high.atmosphere" in cumec(*arguments(columns, site), exit_code=1).stderr


def test_the_kaplan_demo_finds_the_true_cam(cumec, cumec_json, tmp_path, monkeypatch):
    # The pages are drawn in the report's own tests.
    monkeypatch.setattr("cumec.report.plots.as_svg", lambda *_, **__: "<svg/>")
    assert "Every check passes" in cumec("demo", "--kaplan", "k").output
    assert "best gate" in (tmp_path / "k/report.html").read_text(encoding="utf-8").lower()
    printed = cumec_json("efficiency", "k/points.csv", "--site", "k/site.toml", "--cam-table", "cam.csv")
    assert (tmp_path / "cam.csv").read_bytes() == (tmp_path / "k/cam.csv").read_bytes()
    assert len(printed["cam"]) == 10
    for row in printed["cam"]:
        error = abs(row["best_gate_percent"] - Kaplan().best_gate(row["blade_deg"], row["net_head_m"]))
        assert error < min(row["gate_uncertainty_percent"], 1)
    assert (
        "no off-cam test"
        in cumec(*arguments({"Q [m3/s]": FLOWS} | POWER), "--cam-table", "no.csv", exit_code=1).stderr
    )


def test_points_at_and_near_no_load_do_not_fail_the_test(cumec_json):
    table = {"Q [m3/s]": [8, 9, 60, 80], "power [MW]": [0, 0.5, 53, 73], "head [m]": [100] * 4}
    printed = cumec_json("efficiency", write_table("points.csv", table))
    assert (printed["status"], [row["point"] for row in printed["points"]]) == ("pass", ["2", "3", "4"])
    assert "There is no efficiency at point 1, at no load." in printed["notes"]


@pytest.mark.parametrize("slip", [0.93, 1.07])
def test_a_slip_among_four_points_is_budgeted(cumec_json, slip):
    flows = np.array([40.0, 57, 74, 91])
    true = 86 - 25 * (flows / 100 - 0.85) ** 2
    table = {
        "Q [m3/s]": flows,
        "power [MW]": 9.804e-3 * flows * true * [1, 1, slip, 1],
        "head [m]": [100] * 4,
    }
    row = cumec_json("efficiency", write_table("points.csv", table))["points"][2]
    assert 6.9 < 100 * abs(row["efficiency_percent"] / true[2] - 1) < row["uncertainty_percent"]


def test_a_head_in_feet_taken_for_metres_fails(cumec_json):
    table = write_table("point.csv", {"Q [m3/s]": [85], "power [MW]": [78], "head [m]": [328]})
    assert cumec_json("efficiency", table)["status"] == "fail"


def test_a_logged_column_that_never_changes_is_named(cumec_json):
    ripple = np.random.default_rng(0).normal(0, 0.1, 60)
    log = {
        "time [s]": np.arange(60),
        "Q [m3/s]": [85] * 60,
        "power [MW]": 78 + ripple,
        "head [m]": 100 + ripple,
    }
    notes = cumec_json("efficiency", write_table("log.csv", log))["notes"]
    assert [note.split()[0] for note in notes if "never changes" in note] == ['"Q"']


def test_codes_are_known_in_any_unit(cumec_json):
    head = 328.084 + np.random.default_rng(0).normal(0, 0.1, 100)
    head[70:] = -9999
    log = {"time [s]": np.arange(100), "Q [m3/s]": [85] * 100, "power [MW]": [78] * 100, "head [ft]": head}
    printed = cumec_json("efficiency", write_table("log.csv", log))
    assert (printed["status"], printed["net_head_m"]) == ("warn", pytest.approx(100, abs=0.02))
