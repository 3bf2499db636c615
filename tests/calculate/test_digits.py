"""What a column's last digit hides, and a column that stands still."""

import math

import numpy as np
import pytest
from GTC import type_b
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from cumec.calculate.digits import last_digit
from cumec.calculate.efficiency import efficiency
from cumec.calculate.winter_kennedy import fit, winter_kennedy
from cumec.data.dataset import Channel
from cumec.data.site import parse_site
from tests.tables import write_table, write_text

TAPS, TIME = "winter_kennedy.k = 0.3\n", np.arange(400.0)
NOISE = np.random.default_rng(0).normal(1, 0.003, (2, TIME.size))


def digits(result):
    return {s.name[18:]: s.standard_percent for s in result.budget if s.name.startswith("last digit of the ")}


@given(st.integers(0, 8), st.lists(st.integers(10**4, 10**5), max_size=5))
def test_the_last_digit_is_the_finest_of_the_column(places, counts):
    values = [float(f"{count}e-{places}") for count in (*counts, 10_007)]
    assert last_digit(Channel("x", np.array([*values, np.nan]))) == approx(10.0**-places)


@pytest.mark.parametrize(
    ("cells", "half"),
    [("0.4", 0.05 / 0.4), ("0.40", 0.005 / 0.4), ('"0,40"', 0.005 / 0.4), ("0.25\n0.4", 0.005 / 0.4),
     ("4\n7\n11", 0.5 / 11), ("11", 0), ("10\n15\n25", 0), ("0\n4\n11", 0), ("10.0000", 0)],
)  # fmt: skip
def test_a_cell_may_be_off_by_half_of_its_last_digit(tmp_path, cells, half):
    rows = "".join(f"{'zero' if cell == '0' else 'p'},{cell}\n" for cell in cells.split())
    result = winter_kennedy([write_text(tmp_path / "a.csv", f"point,dp [kPa]\n{rows}")], parse_site(TAPS))
    assert digits(result) == approx({"index pressure": type_b.uniform(50 * half)} if half else {})


def test_a_sensor_s_class_holds_as_much_of_the_digit_as_it_is_wide(tmp_path):
    sensor = '[sensors.dp]\nrange = ["0 kPa", "4 kPa"]\naccuracy_percent = 1'
    result = winter_kennedy([write_table(tmp_path / "a.csv", {"dp [kPa]": [0.4]})], parse_site(TAPS + sensor))
    assert digits(result)["index pressure"] == approx(math.sqrt(25**2 / 12 - (10 / 1.959964) ** 2) / 2)


def test_each_reading_of_an_efficiency_has_its_digit(tmp_path):
    table = write_table(tmp_path / "a.csv", {"Q [m3/s]": [1.62], "power [MW]": [1.4], "head [m]": [98.5]})
    halves = {"discharge": 0.5 / 1.62, "power": 5 / 1.4, "head": 5 / 98.5}
    assert digits(efficiency([table], parse_site(""))) == approx({k: v / 3**0.5 for k, v in halves.items()})


def logged(path, discharge, power):
    columns = {"time [s]": TIME, "Q [m3/s]": discharge + 0 * TIME, "power [MW]": power + 0 * TIME}
    return efficiency(
        [write_table(path / "a.csv", columns | {"head [m]": [100] * TIME.size})], parse_site("")
    )


@pytest.mark.parametrize(("scatter", "half"), [(0, 5 / 1.4), (0.02, 5 / 1.4), (0.06, 0)])
def test_only_noise_averages_a_digit_out(tmp_path, scatter, half):
    power = (1.4 + scatter * (NOISE[1] - 1) / 0.003).round(1)
    found = digits(logged(tmp_path, 1.6 * NOISE[0], power))
    assert found == approx({"power": type_b.uniform(half)} if half else {}, rel=0.01)


@pytest.mark.parametrize(
    ("discharge", "power", "failed"),
    [
        (88.123, 78 * NOISE[1], ["discharge_alive"]),
        (85 * NOISE[0], 78.123, ["power_alive"]),
        (85.1, 78 * NOISE[1], []),
        (85.123, 78.123456789012, []),
    ],
)
def test_a_column_is_stuck_if_it_would_have_shown_what_the_other_does(tmp_path, discharge, power, failed):
    assert [c.name for c in logged(tmp_path, discharge, power).checks if c.status != "pass"] == failed


def test_a_calibration_s_reference_may_be_stuck_too(tmp_path):
    log = {"time [s]": TIME, "Q [m3/s]": 30.123 + 0 * TIME, "dp [Pa]": 1e4 * NOISE[0]}
    result = fit([write_table(tmp_path / "a.csv", log)], parse_site(""), n=0.5)
    assert result.check("reference_alive").status == "fail"
