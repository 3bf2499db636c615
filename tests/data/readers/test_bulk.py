"""Reading in bulk must give what reading cell by cell gives."""

import builtins
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cumec.data.readers import bulk, delimited
from cumec.errors import CumecError

# The heading, and a row with its count n, its clock and its reading v.
TABLES = [
    ("time [s],dp [kPa]", "{n}.25,{v}"),
    ("time [s],dp [kPa]", "{n}.25, {v},"),
    ("time [s],p [Pa],dp [kPa],remark", "{n}.25,7,{v},"),
    ("time [s],p [Pa],dp [kPa],remark", "{n}.25,7,{v}"),
    ("when,dp [kPa]", '"2024-02-01 {clock}",{v}'),
    ("when,dp [kPa],state", "01.02.2024 {clock},{v},on"),
    ("bay,x [m],v [m/s]", "left,{n},{v}"),
]
ODD_CELLS = [
    *("", " ", "n/a", " n/a", "nan", "inf", "1e999", "1_0", "ERR", "1.5 kPa", "1.234", "1,234", "5 ", "−3"),
    *("# 1", "// 1", "x^2", '"a\nb"', '"1"', ' "a"', '5"', "Süd", "\0", "1,2,3,4,5", "1\n", "\r", "x" * 90),
]
SHORT_STRETCHES = {"_TAIL": 50, "_SHORT": 300, "_LONG": 3600}


def table(heading, row, count=240):
    cells = ({"n": n, "clock": f"10:{n // 60:02}:{n % 60:02}", "v": n * 1.5 - 99} for n in range(count))
    return [heading, *(row.format(**each) for each in cells)]


def outcome(opened, text, polars_from=None):
    """Return the data or the refusal, and the rows read in bulk. With no `polars_from`, none is."""
    taken = []

    def counted(*given):
        if quick := polars_from is not None and bulk.regular_rows(*given):
            taken.append(len(quick[0].lines))
        return quick

    with pytest.MonkeyPatch.context() as patch:
        for name, value in {**SHORT_STRETCHES, "regular_rows": counted}.items():
            patch.setattr(delimited, name, value)
        patch.setattr(bulk, "POLARS_FROM", polars_from or 0)
        try:
            return opened(text), sum(taken)
        except CumecError as error:
            return str(error), sum(taken)


def assert_same(quick, careful):
    if isinstance(careful, str) or isinstance(quick, str):
        assert quick == careful
        return
    assert (quick.notes, list(quick.lines)) == (careful.notes, list(careful.lines))
    assert bool(quick.time_problem) == bool(careful.time_problem)
    for one, other in zip(quick.channels, careful.channels, strict=True):
        np.testing.assert_array_equal(one.values, other.values)
        if np.isnan(other.values).all():
            assert one.labels() == other.labels()


def saved(lines, german, ending="\n"):
    text = ending.join([*lines, "Mean,3", ""])
    return text.translate(str.maketrans(",.", ";,")).replace("01,02,", "01.02.") if german else text


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("german", [False, True])
@pytest.mark.parametrize("form", TABLES, ids=[row for _, row in TABLES])
def test_polars_takes_most_of_a_regular_table(opened, form, german, ending):
    text = saved(table(*form), german, ending)
    quick, taken = outcome(opened, text, polars_from=0)
    assert (len(quick.lines), taken > 190) == (240, True)
    assert_same(quick, outcome(opened, text)[0])


@pytest.mark.parametrize("separator", [",", "   "])
def test_numpy_takes_most_of_a_small_table_of_numbers(opened, separator):
    quick, taken = outcome(opened, "\n".join(table(*TABLES[0])).replace(",", separator), polars_from=1e9)
    assert (list(quick.channel("dp").values), taken > 190) == ([n * 1.5 - 99 for n in range(240)], True)


def test_a_spelling_of_no_value_is_learned_and_stays_a_label_elsewhere(opened):
    rows = (f"{n}.5, {'NA' if n % 7 == 3 else n}, NA" for n in range(240))
    quick, taken = outcome(opened, "\n".join(["x [m], c [ppm], ion", "0.1, 1, K", *rows]), polars_from=0)
    assert (np.isnan(quick.channel("c").values).sum(), taken > 190) == (34, True)
    assert quick.channel("ion").labels() == ["K", *["NA"] * 240]


@settings(max_examples=50)
@given(
    st.sampled_from(TABLES),
    st.lists(st.tuples(st.integers(30, 230), st.integers(0, 4), st.sampled_from(ODD_CELLS)), max_size=2),
    st.booleans(),
    st.sampled_from([0, 0, 1e9]),
)
def test_an_odd_cell_or_row_is_read_alike(opened, form, changes, german, polars_from):
    lines = table(*form)
    for line, place, odd in changes:
        cells = lines[line].split(",")
        lines[line] = ",".join([*cells[:place], odd, *cells[place + 1 :]]) if place < 4 else odd
    text = saved(lines, german)
    assert_same(outcome(opened, text, polars_from)[0], outcome(opened, text)[0])


def test_a_processor_that_polars_warns_of_gets_numpy(monkeypatch):
    def importing(name, *others, real=builtins.__import__):
        if name == "polars":
            warnings.warn("Missing required CPU features.", RuntimeWarning, stacklevel=1)
        return real(name, *others)

    monkeypatch.setattr(builtins, "__import__", importing)
    assert bulk.parser_for(bulk.POLARS_FROM, ",") is bulk.by_numpy
