import pint
import pytest
from rich.console import Console

from cumec.methods.plot import Curve, Panel, thinned
from cumec.methods.result import Check, Result
from cumec.report.display import CUSTOMARY, shown
from cumec.report.labels import label_and_unit
from cumec.report.terminal import show_rows

QUANTITY = pint.UnitRegistry().Quantity


@pytest.mark.parametrize("unit", [unit for unit in CUSTOMARY if unit[-3:] not in ("3/s", "2/s")])
def test_each_conversion_is_pint_s(unit):
    assert CUSTOMARY[unit](12.5) == pytest.approx(QUANTITY(12.5, unit).to(CUSTOMARY[unit].unit).magnitude)


def test_a_whole_result_is_converted_once():
    result = Result(
        "m",
        "discharge_m3s",
        0.3048**3,
        checks=[Check.at_least("length", 3.048, "m", warn=30.48, advice="It is 3.048 m long.")],
        details={"rows": [{"name": "3 m", "x_m": 0.6096}], "factor_per_m": 1.0, "slope_pa_per_m": 2.0},
        panels=[Panel("", "time [s]", "Δp [kPa]", [Curve([1.0], [6.894757], error=[6.894757])])],
    )
    us = shown(shown(result, "US"), "US")
    assert (label_and_unit(us.key), us.value) == (("discharge", "ft³/s"), pytest.approx(1))
    (check,), (panel,) = us.checks, us.panels
    assert (check.value, check.limit, check.unit, check.advice) == (
        pytest.approx(10),
        pytest.approx(100),
        "ft",
        "It is 10.00 ft long.",
    )
    assert us.details == {
        "rows": [{"name": "3 m", "x_ft": pytest.approx(2)}],
        "factor_per_ft": 0.3048,
        "slope_pa_per_m": 2.0,
    }
    curve = panel.layers[0]
    assert (panel.y_label, [*curve.x, *curve.y, *curve.error]) == ("Δp [psi]", pytest.approx([1, 1, 1]))
    assert shown(result) is result


def test_thinning_keeps_a_spike_and_a_gap():
    y = [0.0] * 10_001
    y[4321], y[7000] = 9.0, float("nan")
    x, kept = thinned(range(10_001), y, 50)
    assert {0, 4321, 7000, 10_000} <= set(x) and len(kept) < 110


def test_a_narrow_terminal_never_folds_a_number():
    console = Console(width=30, record=True)
    row = {"point": "full load", "shaft_power_w": 29_301_173.0, "net_head_m": 16.948, "discharge_m3s": 198.76}
    show_rows("points", [row], console)
    assert {"29.301", "16.948", "198.76"} <= set(console.export_text().split())
