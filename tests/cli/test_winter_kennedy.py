import numpy as np
import pytest

from cumec.calculate import points
from cumec.data.dataset import Channel, Dataset, Mark
from cumec.methods.result import Result
from cumec.methods.uncertainty import Source
from tests.tables import statuses, write_table, write_text
from tests.two_francis_units import COLUMNS, FLOW_1, INDEX_1, SURGING

TIME = np.arange(0, 60, 0.05)
NOISE = np.random.default_rng(0).normal(0, 20, TIME.size)
FIT, APPLY, BRANCHES = (("winter-kennedy", name) for name in ("fit", "apply", "branches"))


def measured():
    return write_table("points.csv", {"Q [m3/s]": FLOW_1, "dp [Pa]": INDEX_1})


def closure(name, discharge):
    flow = discharge * np.clip((35 - TIME) / 10, 0, 1)
    return write_table(name, {"time [s]": TIME, "index [Pa]": (flow / 0.3) ** 2 + NOISE, "Q [m3/s]": flow})


@pytest.mark.parametrize(
    "columns",
    [
        {"Q [m3/s]": FLOW_1, "dp [Pa]": INDEX_1},
        {"Flow (cfs)": FLOW_1 / 0.3048**3, "DP (psi)": INDEX_1 / 6894.757},
        {"Q [m3/s]": FLOW_1, "index [mm]": INDEX_1 / 0.9997025 / 9.80665},
        {"time [min]": 20 * np.arange(9), "Q [m3/s]": FLOW_1, "dp [kPa]": INDEX_1 / 1e3},
    ],
)
def test_a_table_needs_no_site_file(cumec_json, columns):
    printed = cumec_json(*FIT, write_table("points.csv", columns))
    assert (printed["k"], printed["n"]) == pytest.approx((0.316743, 0.49599), rel=1e-5)


def test_the_printed_lines_are_a_site_file_that_gives_the_same_discharge(cumec_json):
    lines = cumec_json(*FIT, measured())["notes"][-1].split(":\n")[1]
    site, run = (
        write_text("site.toml", f"[winter_kennedy]\n{lines}"),
        write_table("run.csv", {"dp [kPa]": [10]}),
    )
    for options in (("--site", site), ("--calibration", "points.csv"), ("--k", 0.316743, "--n", 0.49599)):
        assert cumec_json(*APPLY, run, *options)["discharge_m3s"] == pytest.approx(30.526, abs=1e-3)


def test_an_excluded_row_may_be_empty(cumec, cumec_json):
    table = write_table(
        "points.csv", {"point": list("abc"), "Q [m3/s]": [3, np.nan, 6], "dp [Pa]": [1, 2, 4]}
    )
    assert "line 3" in cumec(*FIT, table, exit_code=1).stderr
    assert cumec_json(*FIT, table, "--exclude", "b")["k"] == pytest.approx(3)


@pytest.mark.parametrize("options", [(), ("--discharge", 20, "--discharge", "30000 L/s", "--discharge", 40)])
def test_closures_give_their_lead_ins(cumec_json, options):
    printed = cumec_json(*FIT, *(closure(f"{q}.csv", q) for q in (20, 30, 40)), "--n", 0.5, *options)
    assert printed["k"] == pytest.approx(0.3, rel=2e-4)
    assert printed["status"] == "pass"


def test_a_method_as_the_reference(cumec_json, monkeypatch):
    def method(paths, site, selection):
        return Result("gibson", "discharge_m3s", float(paths[0][:2]), [Source.stated("length", 0.9, 0)])

    monkeypatch.setattr(points, "entry_point", {"gibson": method}.get)
    printed = cumec_json(
        *FIT, *(closure(f"{q}.csv", q) for q in (20, 30, 40)), "--n", 0.5, "--reference", "gibson"
    )
    assert (printed["k"], printed["systematic_uncertainty_percent"]) == pytest.approx((0.3, 0.9), rel=2e-4)


def test_each_mark_is_a_point(cumec_json, monkeypatch):
    index = Channel("wk", np.where(TIME < 30.01, 4e3, 9e3) + NOISE, "Pa", TIME)
    write_text("run.cumec", "")
    marks = [Mark("low", 0, 30), Mark("high", 30.05, 60)]
    monkeypatch.setattr(points, "read", lambda *_, **__: Dataset("run.cumec", [index], marks=marks))
    rows = cumec_json(*APPLY, "run.cumec", "--k", 1, "--each-mark")["points"]
    assert {row["point"]: round(row["discharge_m3s"]) for row in rows} == {"low": 63, "high": 95}
    assert statuses(cumec_json(*APPLY, "run.cumec", "--k", 1))["index_steadiness"] == "fail"


def test_the_gate_ends_the_lead_in_of_a_closure_that_is_cut_off(cumec_json, monkeypatch):
    index = Channel("wk", np.interp(TIME, [50, 60], [1e4, 8e3]) + NOISE, "Pa", TIME)
    gate = Channel("gate", np.array([1.0, 0, 0]), "-", np.array([0, 50, 60.0]), edges=True)
    monkeypatch.setattr(points, "read", lambda *_, **__: Dataset("run.cumec", [index, gate]))
    printed = cumec_json(*APPLY, write_text("run.cumec", ""), "--k", 0.3)
    assert (printed["discharge_m3s"], printed["end_s"]) == pytest.approx((30, 50), rel=2e-4)


def test_a_second_closure_is_not_dropped_silently(cumec_json):
    run = write_table("run.csv", {"time [s]": TIME, "wk [Pa]": 1e4 * (TIME % 30 < 15) + NOISE})
    printed = cumec_json(*APPLY, run, "--k", 0.3)
    assert (round(printed["discharge_m3s"], 1), statuses(printed)["index_single_closure"]) == (30, "warn")


def test_the_sensors_class_enters_the_budget(cumec_json):
    site = write_text("site.toml", '[sensors.dp]\nrange = ["0 kPa", "50 kPa"]\naccuracy_percent = 0.2')
    printed = cumec_json(*APPLY, write_table("run.csv", {"dp [kPa]": [5]}), "--k", 0.3, "--site", site)
    assert {row["source"]: row["percent"] for row in printed["budget"]}["index sensor"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (APPLY, "no calibration"),
        ((*APPLY, "--n", 0.49), "--k too"),
        ((*APPLY, "--k", "nan"), "coefficient k"),
        ((*FIT, "--exclude", "12"), 'no point "12"'),
        ((*FIT, "--discharge", 3), "1 discharges for points 1, 2"),
        ((*FIT, "--reference", "gibson"), "needs a recording"),
        ((*FIT, "--from", 3), "no time column"),
        (BRANCHES, "[[branches]]"),
    ],
)
def test_refusals(cumec, arguments, message):
    assert message in cumec(*arguments, measured(), exit_code=1).stderr


def branch_arguments(first="", second=""):
    site = f'[[branches]]\nindex = "p1"\nhead_loss = "dH1"\n{first}\n'
    site += f'[[branches]]\nindex = "p2"\nhead_loss = "dH2"\n{second}'
    excluded = [word for label in SURGING for word in ("--exclude", label)]
    return *BRANCHES, write_table("points.csv", COLUMNS), "--site", write_text("site.toml", site), *excluded


@pytest.mark.parametrize(
    ("anchor", "within"),
    [
        ("k = 0.306971", 1e-5),
        ('discharge = "44403 L/s"\npoint = 37', 1e-4),
        ("loss_coefficient = 0.002955", 1e-4),
        ("common_loss_coefficient = 0.004112", 1e-4),
        ('discharge = "Q2"', 1e-2),
    ],
)
def test_anchors_in_the_site_file(cumec_json, anchor, within):
    assert cumec_json(*branch_arguments(second=anchor))["k"] == pytest.approx(
        [0.303364, 0.306971], rel=within
    )


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("k = 0.3", "k = 0.3", "Keep one anchor"),
        ("discharge = 20", "", "`point`"),
        ("discharge = 20\npoint = 99", "", 'no point "99"'),
        ("powers = [1, 2]", "", "polynomial"),
    ],
)
def test_branch_refusals(cumec, first, second, message):
    assert message in cumec(*branch_arguments(first, second), exit_code=1).stderr


def test_plots(cumec, tmp_path):
    cumec(*FIT, measured(), "--plot", "fit.svg")
    cumec(*APPLY, closure("run.csv", 30), "--calibration", "points.csv", "--plot", "apply.svg")
    cumec(*branch_arguments('reference = "Q1"'), "--plot", "branches.svg")
    assert len(list(tmp_path.glob("*.svg"))) == 3


SEJONG = ("--k", 40.369, "--n", 0.4852)


def test_sejong_s_k_is_for_metres_of_water(cumec_json):
    run = write_table("run.csv", {"dp [mH2O]": [0.7629]})
    assert statuses(cumec_json(*APPLY, run, *SEJONG))["coefficient"] == "fail"
    site = write_text("taps.toml", '[winter_kennedy]\nk = 40.369\nn = 0.4852\nk_unit = "mH2O"')
    in_feet = ("--k", 40.369 * 0.3048 ** (0.4852 - 3), "--n", 0.4852, "--k-unit", "ftH2O, cfs")
    for options in ((*SEJONG, "--k-unit", "mH2O"), ("--site", site), in_feet):
        printed = cumec_json(*APPLY, run, *options)
        assert (printed["discharge_m3s"], printed["status"]) == (pytest.approx(35.4, abs=0.01), "pass")


def test_a_k_for_kilopascals_is_given_away(cumec_json):
    alone, metered = ({"dp [kPa]": [12]} | more for more in ({}, {"Q [m3/s]": [3.4]}))
    assert statuses(cumec_json(*APPLY, write_table("a.csv", alone), "--k", 10))["unit_of_k"] == "fail"
    assert cumec_json(*APPLY, "a.csv", "--k", 10, "--k-unit", "Pa")["status"] == "pass"
    assert statuses(cumec_json(*APPLY, write_table("b.csv", metered), "--k", 1))["meter"] == "fail"
    in_metres = write_table("c.csv", {"dp [m]": [1.2]})
    assert statuses(cumec_json(*APPLY, in_metres, "--k", 10))["unit_of_k"] == "fail"


@pytest.mark.parametrize(
    ("large", "small"),
    [
        [
            f"[gibson]\ndifferential = 'd'\nsegments = [{{ length = 50, diameter = {each} }}]"
            for each in (10.5, 2.5)
        ],
        [f"acoustic = {{ shape = 'circle', diameter = {each} }}" for each in (10.5, 2.5)],
        [f"efficiency.guarantee = [{{ power = {p}, head = 118, efficiency = 94 }}]" for p in (7e8, 2.3e7)],
    ],
)
def test_the_size_of_the_unit_decides_what_a_bare_k_is_for(cumec_json, large, small):
    run = *APPLY, write_table("a.csv", {"dp [kPa]": [40]}), "--k", 3.4
    (doubt,) = (check for check in cumec_json(*run)["checks"] if check["status"] != "pass")
    assert doubt["status"] == "fail" and "21.5 m³/s" in doubt["advice"]
    assert all(way_out in doubt["advice"] for way_out in ("k-unit", '"Pa"', "guarantee"))
    assert cumec_json(*run, "--site", write_text("large.toml", large))["status"] == "pass"
    assert statuses(cumec_json(*run, "--site", write_text("small.toml", small)))["capacity"] == "fail"


@pytest.mark.parametrize(
    ("zero", "shown_by", "sure"),
    [(600, "", False), (-400, "", True), (600, "meter", True), (600, "site", True)],
)
def test_the_zero_of_the_still_water(cumec_json, zero, shown_by, sure):
    flow = 30 * np.clip((35 - TIME) / 10, 0, 1)
    columns = {"time [s]": TIME, "index [Pa]": (flow / 0.3) ** 2 + NOISE + zero}
    run = write_table("run.csv", columns | ({"Q [m3/s]": flow} if shown_by == "meter" else {}))
    site = write_text("taps.toml", "winter_kennedy.zero = 600" * (shown_by == "site"))
    printed = cumec_json(*APPLY, run, "--k", 0.3, "--site", site)
    assert (printed["discharge_m3s"], printed["zero_pa"]) == pytest.approx((30, zero), rel=5e-3)
    # Unless something shows that the flow stopped, the 30.9 m³/s of no zero is within the uncertainty too.
    assert (printed["uncertainty_percent"] < 1.6) == sure != (printed["uncertainty_percent"] > 3)


def test_part_load_is_no_zero(cumec_json):
    run = write_table(
        "run.csv", {"time [s]": TIME, "index [Pa]": np.interp(TIME, [25, 35], [1e4, 3e3]) + NOISE}
    )
    assert cumec_json(*APPLY, run, "--k", 0.3)["discharge_m3s"] == pytest.approx(30, rel=1e-3)


def test_the_zero_of_a_row_at_rest_goes_with_the_calibration(cumec, cumec_json):
    flows = np.array([0, 15, 24, 33, 42.0])
    table = write_table("points.csv", {"Q [m3/s]": flows, "dp [Pa]": (flows / 0.3) ** 2 + 500})
    fitted = cumec_json(*FIT, table)
    assert (fitted["k"], fitted["n"], len(fitted["points"])) == pytest.approx((0.3, 0.5, 4))
    site = write_text("taps.toml", "[winter_kennedy]\n" + fitted["notes"][-1].split(":\n")[1])
    run = write_table("run.csv", {"dp [Pa]": [10_500]})
    labelled = write_table("labelled.csv", {"point": ["Zero", "a"], "dp [Pa]": [500, 10_500]})
    for given in ((run, "--calibration", table), (run, "--site", site), (labelled, "--k", 0.3)):
        assert cumec_json(*APPLY, *given)["discharge_m3s"] == pytest.approx(30)
    write_table(table, {"Q [m3/s]": [15, 0, 33], "dp [Pa]": [2500, 6400, 12_100]})
    assert "line 3: there is no flow, yet" in cumec(*FIT, table, exit_code=1).stderr


def test_a_code_for_no_value_is_no_reading(cumec):
    table = write_table("points.csv", {"Q [m3/s]": [15, 24, 9.9e37], "dp [Pa]": [2500, 6400, 12_100]})
    assert "line 4" in cumec(*FIT, table, exit_code=1).stderr
