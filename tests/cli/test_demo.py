"""One run of the demo: firmware, link, recordings and report, against the simulator's truth."""

import re

import pytest
from click.testing import CliRunner
from python_calamine import CalamineWorkbook

from cumec.cli import cumec as cli
from cumec.operations.demo import free_folder
from cumec.report.campaign.wording import METHOD_NAMES
from cumec_sim.scenario import load_scenario
from cumec_sim.unit import duty

TRUE = [72 * share for share in (0.40, 0.55, 0.70, 0.85, 1.00)]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    outcome = CliRunner().invoke(cli, ["demo", str(folder)], catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return folder, outcome.stdout


def column(demo, sheet, heading):
    headings, *rows = CalamineWorkbook.from_path(demo[0] / "report.xlsx").get_sheet_by_name(sheet).to_python()
    return [row[headings.index(heading)] for row in rows]


@pytest.mark.parametrize(
    ("method", "percent"), [("gibson", 0.1), ("current-meter", 0.3), ("winter-kennedy", 0.3)]
)
def test_each_method_finds_the_truth_at_every_load(demo, method, percent):
    found = column(demo, "Methods", f"{METHOD_NAMES[method]} [m³/s]")
    assert found == pytest.approx(TRUE, rel=percent / 100)
    for value, true in zip(found, TRUE, strict=True):
        assert re.search(rf"{method} +{value:.3f} +{true:.3f} +[-+]0\.\d{{3}}", demo[1])


def test_head_and_efficiency_are_the_true_ones(demo):
    truth = [duty(load_scenario("gibson", discharge=discharge)) for discharge in TRUE]
    assert column(demo, "Points", "net head [m]") == pytest.approx([t.net_head for t in truth], rel=1e-3)
    assert column(demo, "Points", "efficiency [%]") == pytest.approx([t.efficiency for t in truth], rel=2e-3)
    assert set(column(demo, "Checks", "status")) == {"pass"}


def test_it_ends_with_the_whole_report(demo):
    folder, printed = demo
    assert printed.endswith(f"{folder / 'report.html'}\n")
    page = (folder / "report.html").read_text(encoding="utf-8")
    order = ["Weighted mean", "Pressure difference", "Velocity contours; Profiles", "Calibration; Deviation"]
    order += [
        "Efficiency at 111 m",
        "current-meter against gibson",
        "after the GUM",
        "SHA-256",
        "[[loggers]]",
    ]
    places = [page.index(words) for words in order]
    assert places == sorted(places)


def test_its_files_serve_the_other_commands(demo, cumec, cumec_json, tmp_path):
    site = demo[0] / "site.toml"
    found = cumec_json("gibson", demo[0] / "gibson.cumec", "--site", site)
    assert found["discharge_m3s"] == pytest.approx(column(demo, "Points", "discharge [m³/s]")[-1])
    cumec("record", "--site", site, "--port", "sim:gibson", "-o", "x.cumec", "--duration", 1)
    # The logger ends a run at a turn of its main loop, which takes a little longer than one sample.
    assert cumec_json("info", "x.cumec")["samples"] in (250, 251)


def test_a_folder_in_use_gets_a_new_one_inside(tmp_path):
    wanted = tmp_path / "new" / "demo"
    assert free_folder(wanted) == free_folder(wanted) == wanted
    (wanted / "gibson.cumec").touch()
    assert [free_folder(wanted).name for _ in range(2)] == ["run-2", "run-3"]
