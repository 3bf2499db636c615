"""What makes the report one to sign: its register, its decisions, and its wording."""

import re
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cumec.calculate.campaign import evaluate
from cumec.data.campaign import load_campaign
from cumec.data.site import parse_site
from cumec.methods.result import Result
from cumec.report.campaign import blocks, head
from cumec.report.campaign.columns import as_columns
from cumec.report.campaign.conduct import _changes, decision_rows
from cumec.report.campaign.register import instrument_rows
from cumec.report.campaign.wording import stated
from cumec.report.display import displayed_in
from tests.campaigns import GUARANTEE, index, meter, point, write
from tests.cli.test_report import MISSING, Page, sheet


def printed(column):
    return Decimal(column.texts[0].replace("−", "-"))


@given(st.floats(60, 97), st.floats(60, 97))
def test_a_printed_margin_is_the_difference_of_the_printed_figures(found, promised):
    row = {"efficiency_percent": found, "guaranteed_percent": promised, "margin_percent": found - promised}
    efficiency, guaranteed, margin = map(printed, as_columns([row]).values())
    assert efficiency - guaranteed == margin


@given(st.lists(st.floats(0, 500), min_size=6, max_size=6), st.sampled_from(["SI", "US"]))
def test_the_printed_terms_of_the_net_head_add_up(heads, units):
    keys = [f"{side}_{term}" for side in ("high", "low") for term in head._TERMS]
    result = Result("efficiency", "efficiency_percent", 90, details=dict(zip(keys, heads, strict=True)))
    with displayed_in(units):
        (table,) = blocks.side_by_side("", {"a": result}, head._terms, head._PLACES)
    *terms, net = (Decimal(row[1].text.replace("−", "-")) for row in table.rows)
    assert (sum(terms[:3]), sum(terms[4:7]), terms[3] - terms[7]) == (terms[3], terms[7], net)


def test_the_printed_powers_add_up():
    row = {"power_as_read_w": 38.2594e6, "generator_loss_w": 1.71524e6, "shaft_power_w": 39.97464e6}
    power, loss, shaft = map(printed, as_columns([row]).values())
    assert power + loss == shaft


def test_beside_a_margin_in_points_the_uncertainty_is_in_points():
    row = {"measured_percent": 80.0, "uncertainty_percent": 1.0, "margin_percent": 0.9}
    table = blocks.grid("", [row])
    assert [(name.text, each.text) for name, each in zip(table.headings, table.rows[0], strict=True)][1:] == [
        ("± [points]", "0.80"),
        ("margin [points]", "0.90"),
    ]


def test_an_index_test_shows_its_readings_and_a_budget(cumec, tmp_path):
    cumec("report", write(tmp_path, point("a", index(30), power=24), point("b", index(60), power=54)))
    text = " ".join(Page(tmp_path / "report.html").text.split())
    # The exponent's 0.02 over a fourfold index pressure is 0.02·ln 4.
    for words in ("power as read", "n = 0.5", "at the least certain point", "exponentsystematic2.773"):
        assert words in text


def test_a_report_says_on_each_page_that_a_run_was_simulated(cumec, cumec_json, tmp_path):
    cumec("record", "--port", "sim:winter-kennedy", "--duration", "2", "-o", "run.cumec")
    assert cumec_json("info", "run.cumec")["simulated"] is True
    run = '{ method = "winter-kennedy", file = "run.cumec" }'
    assert "SIMULATED: 1 recording" in cumec("report", write(tmp_path, point("a", meter(30), run))).stdout
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.search(r"@bottom-left \{[^}]*SIMULATED", page)
    assert "SIMULATED" in page[page.index("Signatures") : page.index("Contents")]
    assert any("SIMULATED" in str(row["value"]) for row in sheet(tmp_path / "report.xlsx", "Summary"))
    cumec("report", write(tmp_path, point("a", meter(30))))
    assert "SIMULATED" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("message", "statement"),
    [
        ("The gate leaks much. Measure it, and give `gibson.leakage`.", "The gate leaks much."),
        ("The record is short. If it ends early, select more with `run.to`.", "The record is short."),
        ("There is no [gibson] table. `cumec init` writes an example.", "There is no pressure-time table."),
        ("", ""),
        ("The time runs back. Sort the rows by time.", "The time runs back."),
        ("It is WinDaq's. In its browser, save it as CSV.", "It is WinDaq's."),
        ("At point a, the methods differ.", "At point a, the methods differ."),
        ("Run 2 reads 1.5 % high.", "Run 2 reads 1.5 % high."),
        ("The `wall_exponent` is assumed.", "The wall exponent is assumed."),
        ('"p1 [kPa]" is clipped in gibson.cumec.', '"p1 [kPa]" is clipped in gibson.cumec.'),
    ],
)
def test_facts_stay_and_hints_go(message, statement):
    assert stated(message) == statement


def test_the_register_lists_each_instrument_with_its_certificate():
    site = parse_site(
        '[sensors.p1]\nrange = ["0 bar", "16 bar"]\naccuracy_percent = 0.1\nuncertainty_percent = 0.05\n'
        'serial = 20417\ncertificate = "C-13"\ncalibration_date = 2025-01-13\n'
        '[gibson]\nupstream = "P1"\ndownstream = "p2"\nsegments = [{ length = 50, diameter = 2 }]'
    )
    described, only_named = instrument_rows(site)
    assert list(described.values()) == [
        *("p1", "upstream pressure", None, "0 bar to 16 bar", "20417", "C-13", "2025-01-13"),
        "0.1 % of the range and 0.05 % of the reading",
    ]
    assert list(filter(None, only_named.values())) == ["p2", "downstream pressure"]


def test_every_decision_stands_with_its_reason_or_the_lack_of_one(tmp_path):
    out = '{ method = "meter", discharge = 9, excluded = "Check valve stuck." }'
    own = '{ method = "winter-kennedy", file = "%s", settings.water.temperature = 4%s }'
    runs = point("a", meter(30), out, own % ("a.csv", ', reason = "Melt water."'), own % ("b.csv", ""))
    rows = decision_rows(evaluate(load_campaign(write(tmp_path, runs))))
    assert [(row["decision"], row["reason"]) for row in rows] == [
        ("The run is left out.", "Check valve stuck."),
        ("Temperature: 4 degC.", "Melt water."),
        ("Temperature: 4 degC.", "None is recorded."),
    ]
    cut = '{ method = "winter-kennedy", file = "a.csv", from = 2, reason = "It settled late." }'
    (row,) = decision_rows(evaluate(load_campaign(write(tmp_path, point("a", cut)))))
    assert (row["decision"], row["reason"]) == ("Only the record from 2 s is used.", "It settled late.")
    assert list(_changes({"gibson": {"windows": {"lead_in": [6, "21 s"]}}})) == ["lead in: 6 s to 21 s"]


def test_the_body_holds_no_key_or_hint_and_follows_the_displayed_units(cumec, tmp_path):
    points = point("a", meter(30), power=27), point("b", meter(60), MISSING, power=54)
    cumec("report", write(tmp_path, *points, site=f'{GUARANTEE}\n[display]\nunits = "US"'))
    text = Page(tmp_path / "report.html").text
    body = text[: text.rindex("Annex: the site and campaign files")]
    assert re.findall(r"`|\w+_\w+|Check the name|m³/s|\[m\]", body) == []
    assert "2119 ± 21 ft³/s" in body
    (row, _) = sheet(tmp_path / "report.xlsx", "Points")
    assert (row["discharge [ft³/s]"], row["power [MW]"]) == (pytest.approx(1059.44), 27)
