import numpy as np
import pytest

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
