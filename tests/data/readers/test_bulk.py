"""Reading in bulk must give what reading cell by cell gives."""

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
SHORT_STRETCHES = {"_TAIL": 150, "_SHORT": 200, "_LONG": 3600}
PARSERS = ["numpy", "pandas", "at once"]


def table(heading, row, count=240):
    cells = ({"n": n, "clock": f"10:{n // 60:02}:{n % 60:02}", "v": n * 1.5 - 99} for n in range(count))
    return [heading, *(row.format(**each) for each in cells)]


def outcome(opened, text, parser=None):
    """Return the data or the refusal, and the most rows that were read in bulk at a time."""
    taken, columns = [0], bulk.Bulk.columns

    def counted(*given):
        if found := parser and columns(*given):
            taken.append(len(found[0]))
        return found

    with pytest.MonkeyPatch.context() as patch:
        for name, value in SHORT_STRETCHES.items():
            patch.setattr(delimited, name, value)
        patch.setattr(bulk.Bulk, "columns", counted)
        patch.setattr(delimited, "LARGE", 1e9 if parser == "numpy" else 1)
        patch.setattr("cumec.data.readers.text.LARGE", 1 if parser == "at once" else 1e9)
        try:
            return opened(text), max(taken)
        except CumecError as error:
            return str(error), max(taken)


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
    text = ending.join([*lines, ""])
    return text.translate(str.maketrans(",.", ";,")).replace("01,02,", "01.02.") if german else text


@pytest.mark.parametrize(
    ("german", "ending"), [(False, "\n"), (True, "\r\n"), (False, "\r"), (True, "\r\r\n")]
)
@pytest.mark.parametrize("form", TABLES, ids=[row for _, row in TABLES])
def test_a_regular_table_is_read_at_once_or_in_long_stretches(opened, form, german, ending):
    text = saved(table(*form), german, ending)
    quick, taken = outcome(opened, text, "at once")
    assert (len(quick.lines), taken > 40 if ending == "\r\r\n" else taken == 240) == (240, True)
    assert_same(quick, outcome(opened, text)[0])


@pytest.mark.parametrize("parser", PARSERS)
@pytest.mark.parametrize("separator", [",", "   "])
@pytest.mark.parametrize("end", ["", "240.25,261", "Mean,3\n", "\n"])
def test_no_parser_takes_a_footer_or_a_line_that_is_cut_off(opened, parser, separator, end):
    quick, taken = outcome(opened, (saved(table(*TABLES[0]), False) + end).replace(",", separator), parser)
    assert (list(quick.channel("dp").values), taken > 40) == ([n * 1.5 - 99 for n in range(240)], True)


@pytest.mark.parametrize("top", ['5" pipe\n', '"Unit\n2"\n', 'a,"b\nc"\n\n', "Süd\r\r\n"])
def test_what_stands_above_a_large_table_moves_no_row(opened, top):
    text = (top + saved(table(*TABLES[0]), False)).encode("cp1252")
    assert_same(outcome(opened, text, "at once")[0], outcome(opened, text)[0])


def test_a_word_for_a_time_far_down_a_large_table_stays(opened):
    lines = table(*TABLES[0])
    lines[200] = "ERR,1.5"
    assert 'line 201: "time" holds "ERR"' in outcome(opened, saved(lines, False), "at once")[0].time_problem


def test_a_spelling_of_no_value_stays_a_label_elsewhere(opened):
    rows = (f"{n}.5, {'NA' if n % 7 == 3 else n}, NA" for n in range(240))
    quick, taken = outcome(opened, "\n".join(["x [m], c [ppm], ion", "0.1, 1, K", *rows]), "at once")
    assert (np.isnan(quick.channel("c").values).sum(), taken) == (34, 241)
    assert quick.channel("ion").labels() == ["K", *["NA"] * 240]


@settings(max_examples=50)
@given(
    st.sampled_from(TABLES),
    st.lists(st.tuples(st.integers(30, 230), st.integers(0, 4), st.sampled_from(ODD_CELLS)), max_size=2),
    st.booleans(),
    st.sampled_from(PARSERS),
)
def test_an_odd_cell_or_row_is_read_alike(opened, form, changes, german, parser):
    lines = table(*form)
    for line, place, odd in changes:
        cells = lines[line].split(",")
        lines[line] = ",".join([*cells[:place], odd, *cells[place + 1 :]]) if place < 4 else odd
    text = saved(lines, german)
    assert_same(outcome(opened, text, parser)[0], outcome(opened, text)[0])
