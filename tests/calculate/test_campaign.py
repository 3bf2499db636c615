import hashlib
from datetime import datetime

import pytest
from pytest import approx

from cumec.calculate.efficiency import efficiency
from cumec.errors import CumecError
from cumec.methods.result import Check, Result
from tests.campaigns import GUARANTEE, evaluated, index, meter, point
from tests.gibson_runs import usual
from tests.tables import write_text

GIBSON = """
[gibson]
upstream = "p1"
downstream = "p2"
leakage = 0
segments = [{ length = 140, diameter = 3.5 }]
"""
RUN = '{ method = "gibson", file = "a.csv" }'
CALIBRATING = [point(q, meter(q), index(q), power=0.9 * q) for q in (30, 40, 50, 60)]


def found(evaluation):
    return [(each.status, each.subject, *each.points) for each in evaluation.findings]


def gibson_gives(monkeypatch, calculation):
    monkeypatch.setattr("cumec.calculate.gibson.gibson", calculation)


def test_efficiency_against_the_guarantee(tmp_path):
    points = point("a", meter(30), power=27), point("b", meter(58), power=54)
    evaluation = evaluated(tmp_path, *points, site=GUARANTEE)
    details = evaluation.efficiency.result.details
    assert details["weighted_efficiency_percent"] == approx((90 + 3 * 5400 / 58) / 4)
    assert (details["weighted_guarantee_percent"], evaluation.status) == (90.25, "pass")


def test_no_weighted_mean_is_drawn_across_a_lost_point(tmp_path):
    site = GUARANTEE.replace("[{", '[{ power = "40 MW", efficiency = 93 }, {')
    points = point("a", meter(30), power=27), point("lost", RUN, power=40), point("b", meter(60), power=54)
    assert (
        "weighted_efficiency_percent" not in evaluated(tmp_path, *points, site=site).efficiency.result.details
    )


def test_the_index_is_calibrated_and_serves_a_point_of_its_own(tmp_path):
    evaluation = evaluated(tmp_path, *CALIBRATING, point("x", index(45), power=41.4))
    assert (evaluation.calibration.result.value, evaluation.findings) == (approx(0.3), [])
    last = evaluation.points[-1]
    assert (last.method, last.efficiency.result.value) == ("winter-kennedy", approx(92))
    assert last.discharge.uncertainty_percent > 1


def test_one_load_holds_the_exponent(tmp_path):
    fit = evaluated(tmp_path, CALIBRATING[0]).calibration.result
    assert (fit.value, fit.details["n"]) == (approx(0.3), 0.5)
    assert "held at 0.5" in fit.notes[0]


def test_a_stated_k_is_used_and_set_against_the_reference(tmp_path):
    evaluation = evaluated(tmp_path, *CALIBRATING, site="[winter_kennedy]\nk = 0.33")
    assert evaluation.comparisons[0].value == approx(1.1)
    assert evaluation.calibration.result.value == approx(0.3)
    assert found(evaluation) == [("warn", "winter-kennedy against meter")]
    assert evaluation.status_of(evaluation.points[0]) == "warn"


def test_a_failed_calibration_gives_no_discharge(tmp_path):
    points = [point(q, meter(q), index(q**2 / 30)) for q in (30, 40, 50, 60)]
    evaluation = evaluated(tmp_path, *points, point("x", index(45), power=40))
    assert found(evaluation) == [("fail", "calibration"), ("fail", "discharge", "x")]
    assert evaluation.efficiency is None


def test_an_index_test_alone_gives_relative_efficiency(tmp_path):
    evaluation = evaluated(tmp_path, point("a", index(30), power=24), point("b", index(50), power=45))
    rows = evaluation.efficiency.result.details["points"]
    assert [row["relative_efficiency_percent"] for row in rows] == approx([800 / 9, 100])
    assert evaluation.status == "pass"


def test_a_bad_point_does_not_cost_an_index_test_its_curve(tmp_path):
    powers = {"a": 44.9, "b": 45, "c": -3}
    evaluation = evaluated(tmp_path, *(point(name, index(50), power=mw) for name, mw in powers.items()))
    assert found(evaluation) == [("refused", "efficiency", "c")]
    assert [row["point"] for row in evaluation.curve.details["points"]] == ["a", "b"]


@pytest.mark.parametrize(
    ("calculation", "status"),
    [
        (lambda *_: Result("gibson", "discharge_m3s", 20.0, checks=[Check("x", "fail", 2, 1)]), "fail"),
        (lambda *_: Result("gibson", "discharge_m3s", -45.0), "refused"),
        (lambda *_: Result("gibson", "highest_discharge_m3s", 20.0), "refused"),
        (lambda *_: 1 / 0, "refused"),
    ],
)
def test_a_bad_run_feeds_nothing(tmp_path, monkeypatch, calculation, status):
    gibson_gives(monkeypatch, calculation)
    bad = point("x", RUN, index(45), power=41.4)
    evaluation = evaluated(tmp_path, 'reference = ["gibson", "meter"]', *CALIBRATING, bad)
    assert found(evaluation) == [(status, "gibson", "x"), ("warn", "discharge", "x")]
    assert evaluation.calibration.result.value == approx(0.3)
    assert evaluation.points[-1].efficiency.result.value == approx(92)
    assert all("gibson" not in each.details.values() for each in evaluation.comparisons)


def test_another_method_does_not_stand_in_for_the_reference(tmp_path):
    evaluation = evaluated(
        tmp_path, 'reference = "gibson"', point("a", RUN, meter(30), power=27), site=GIBSON
    )
    assert (evaluation.points[0].discharge, evaluation.efficiency) == (None, None)
    assert evaluation.findings[0].advice.startswith("a.csv: ")
    assert (evaluation.inputs[-1].name, evaluation.inputs[-1].sha256) == ("a.csv", None)


def test_an_impossible_efficiency_stays_off_the_curve(tmp_path):
    evaluation = evaluated(tmp_path, point("a", meter(30), power=27), point("b", meter(30), power=40))
    assert found(evaluation) == [("fail", "efficiency", "b")]
    assert evaluation.efficiency.result.value == approx(90)


@pytest.mark.parametrize(
    ("second", "mean", "status"), [(30.2, 30.1, "pass"), (30.6, 30.3, "warn"), (33, None, "fail")]
)
def test_repeated_runs(tmp_path, second, mean, status):
    evaluation = evaluated(tmp_path, point("a", meter(30), meter(second)))
    (only,) = evaluation.points
    assert (only.discharge and only.discharge.value, evaluation.status_of(only)) == (approx(mean), status)
    assert mean is None or only.discharge.uncertainty_percent > 1


def test_an_excluded_run_is_shown_but_does_not_count(tmp_path):
    evaluation = evaluated(tmp_path, point("a", meter(30), meter(33, more=', excluded = "Air."')))
    assert (evaluation.points[0].discharge.value, evaluation.status) == (30, "warn")
    assert found(evaluation) == [("excluded", "meter", "a #2")]


def test_a_run_has_its_own_stretch_and_settings(tmp_path):
    path = usual().save(tmp_path / "a.csv")
    leaky = '{ method = "gibson", file = "a.csv", settings.gibson.leakage = "500 L/s" }'
    early = '{ method = "gibson", file = "a.csv", to = 12 }'
    evaluation = evaluated(tmp_path, point("a", RUN), point("b", leaky), point("c", early), site=GIBSON)
    plain, changed, cut = (each.discharge for each in evaluation.points)
    assert (changed.value - plain.value, cut) == (approx(0.5, abs=0.02), None)
    assert [each.name for each in evaluation.inputs] == ["campaign.toml", "site.toml", "a.csv"]
    assert evaluation.inputs[2].sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_mistake_in_the_settings_names_the_point(tmp_path):
    run = '{ method = "gibson", file = "a.csv", settings.gibson.leakge = 1 }'
    with pytest.raises(CumecError, match=r'point "a", settings: .*Did you mean "leakage"'):
        evaluated(tmp_path, point("a", run), site=GIBSON)


def test_head_from_a_pressure_and_a_level(tmp_path):
    lines = 'power = "27 MW"\nhigh_pressure = "970 kPa"\nlow_level = 400'
    site = '[efficiency]\nhigh = { pressure = "p", elevation = 403, area = 10 }\nlow.level = "z"'
    result = evaluated(tmp_path, point("a", meter(30), lines=lines), site=site).points[0].efficiency.result
    assert result.details["net_head_m"] == approx(100 + 9 / 19.6)
    with pytest.raises(CumecError, match=r"no \[efficiency.high\] with a `pressure`"):
        evaluated(tmp_path, point("a", meter(30), lines=lines))


def test_power_and_head_from_a_log_and_from_a_table(tmp_path):
    rows = "".join(f"{t},{(27 if t < 50 else 10) + 0.01 * (-1) ** t},100\n" for t in range(100))
    (tmp_path / "log.csv").write_text("time [s],power [MW],head [m]\n" + rows, encoding="utf-8")
    (tmp_path / "rows.csv").write_text("point,power [MW],head [m]\nz,20,99\nb,46,100\n", encoding="utf-8")
    points = [
        point(name, meter(discharge), lines=f"readings = {{ {stretch} }}")
        for name, discharge, stretch in (
            ("a", 30, 'file = "log.csv", to = 39'),
            ("b", 50, 'file = "rows.csv"'),
            ("c", 50, 'file = "rows.csv"'),
        )
    ]
    first, second, third = (each.efficiency for each in evaluated(tmp_path, *points).points)
    assert (first.result.value, second.result.value) == approx((90, 92))
    assert 'no row for "c"' in third.refusal


INSTRUMENTS = """
[sensors]
Q = { range = ["0 m3/s", "100 m3/s"], accuracy_percent = 0.7 }
power = { uncertainty_percent = 0.25 }
inlet = { range = ["0 bar", "25 bar"], accuracy_percent = 0.5 }
tail = { range = ["0 m", "10 m"], accuracy_percent = 0.5 }
[efficiency]
high = { pressure = "inlet", elevation = 102, diameter = 3 }
low = { level = "tail", elevation = 100, area = 30 }
"""


def test_typed_readings_have_the_budget_that_a_table_s_have(tmp_path):
    lines = 'power = "13.5 MW"\nhigh_pressure = "4.9 bar"\nlow_level = 3'
    evaluation = evaluated(
        tmp_path, point("a", '{ method = "m", discharge = 30 }', lines=lines), site=INSTRUMENTS
    )
    table = write_text(tmp_path / "a.csv", "Q [m3/s],power [MW],inlet [bar],tail [m]\n30,13.500,4.9,3\n")
    typed, read = (
        {source.name: (source.percent, source.default) for source in result.budget}
        for result in (evaluation.points[0].efficiency.result, efficiency([table], evaluation.site))
    )
    assert typed == {name: (approx(size), default) for name, (size, default) in read.items()}
    assert (typed["power"][0], typed["net head"][0]) == approx((0.25, 2.56), abs=0.01)


def test_a_pelton_s_point_has_one_side(tmp_path):
    typed = point("a", meter(30), lines='power = "27 MW"\nhigh_pressure = "1000 kPa"')
    site = '[efficiency]\nhigh = { pressure = "p", elevation = 403, area = 1e4 }\n'
    result = evaluated(tmp_path, typed, site=site + "jet_elevations = 403").points[0].efficiency.result
    assert result.value == approx(90)
    with pytest.raises(CumecError, match="no `low_pressure`"):
        evaluated(tmp_path, typed, site=site + 'low.level = "z"')


def test_the_meter_s_error_cancels_against_its_own_index(tmp_path):
    (comparison,) = evaluated(tmp_path, *CALIBRATING).comparisons
    assert comparison.details["points"][0]["uncertainty_percent"] == approx(0.391)


def test_a_disagreement_widens_the_points_that_it_may_concern(tmp_path):
    others = [point(q, meter(q), meter(1.05 * q, "other")) for q in (30, 40)]
    assert evaluated(tmp_path, *others, point("x", meter(50))).points[-1].discharge.uncertainty_percent > 6
    old = evaluated(tmp_path, *CALIBRATING, point("x", index(45)), site="[winter_kennedy]\nk = 0.33")
    assert [p.discharge.uncertainty_percent > 10 for p in old.points] == [False] * 4 + [True]


def test_each_run_has_its_clock_time(tmp_path):
    rows = "".join(f"2025-03-04 14:30:{t:02},{1e4 + t % 3}\n" for t in range(60))
    write_text(tmp_path / "log.csv", "time,index [Pa]\n" + rows)
    logged = '{ method = "winter-kennedy", file = "log.csv", from = 20 }'
    typed = point("a", meter(30, more=", time = 09:05:00"), logged, meter(30, "other"))
    runs = evaluated(tmp_path, "date = 2025-03-04", typed).runs
    assert [(run.started, run.duration) for run in runs] == [
        (datetime(2025, 3, 4, 9, 5), None),
        (datetime(2025, 3, 4, 14, 30, 20), 39),
        (None, None),
    ]
    with pytest.raises(CumecError, match="gives no day"):
        evaluated(tmp_path, typed)


@pytest.mark.parametrize(("more", "status"), [("", "fail"), ("k_unit = 'Pa'", "pass")])
def test_a_bare_k_gives_no_huge_discharge(tmp_path, more, status):
    evaluation = evaluated(tmp_path, point("x", index(30)), site=f"[winter_kennedy]\nk = 9.5\n{more}")
    assert evaluation.runs[0].outcome.result.status == status
