"""Files that could be read wrongly in silence. Each is read rightly, or refused."""

import pytest

from cumec.errors import CumecError
from tests.data.readers.test_instruments import POINTS, workbook

SETTINGS = "".join(f"Setting {n}   :   {n}.5 mm\n" for n in range(30))
SERIES = "time [s],dp [kPa]\n" + "".join(f"{n},{n}.5\n" for n in range(6))


@pytest.mark.parametrize(
    "text",
    [
        SETTINGS + "point\tdp\tinlet\n\t[mbar]\t[kPa]\nP1\t40.0\t612.0\nP2\t55.0\t611.0\n",
        "point      dp    inlet\n       [mbar]    [kPa]\nP1       40.0    612.0\nP2       55.0    611.0\n",
        "dp     no   inlet\nmbar        kPa\n40.0   1    612.0\n55.0   2    611.0\n",
        "dp,inlet\nUnits:,mbar,kPa\n40.0,612.0\n55.0,611.0\n",
        "dp [mbar(g)],inlet kPa(a)\n40.0,612.0\n55.0,611.0\n",
        "dp,inlet\nmbar(g),kPa (a)\n40.0,612.0\n55.0,611.0\n",
    ],
)
def test_each_unit_stays_with_its_column(opened, text):
    data = opened(text)
    assert [data.column("pressure", name)[0] for name in ("dp", "inlet")] == [4000, 612_000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("no dp inlet\nmbar kPa\n1 40.0 612.0\n2 55.0 611.0\n", "which unit is whose"),
        ("point,dp,inlet\n[mbar],[kPa]\nP1,40.0,612.0\nP2,55.0,611.0\n", "which unit is whose"),
        ("dp,inlet\n,[mbar],[kPa]\n40.0,612.0\n55.0,611.0\n", "which unit is whose"),
        ("Q;dp\n20.497;4181\n28.371;8010,5\n30.233;9096\n", "decimals or thousands"),
        ("Q;dp\n20.497;41\n28.371;80,5\n30.233;90\n", "decimals or thousands"),
        ("Q;dp\n20.497;41\n28.371;80\n30,23;90\n", "decimals or thousands"),
        ("Q;dp\n20,49;41,1\n28,37;80,2\n30.233;90,3\n", "decimals or thousands"),
        ("Q\tdp\n20,497\t41\n28,371\t80.5\n30,233\t90\n", "decimals or thousands"),
        ("Q;dp\n19,8;4.181\n27,3;8.010\n", "decimals or thousands"),
        ("y;v\n0.25;1,573\n1.2;1,968\n", "decimals or thousands"),
        ("dp;Q\n870,5;1\n990,5;2\n1.120;3\n", "decimals or thousands"),
        ("n;dp\n" + "1;1,234\n" * 6000 + "2;987.5\n", 'line 2: the comma in "1,234"'),
        ("point,Q\nmin,10\nhalf,20\nmax,30\nTotal,60\n", 'line 4: "max" could be a point'),
        ("0,1.5\nx [m],y [m],v [m/s]\n1,2,3\n4,5,6\n", "line 1 look like data"),
        ("t,a,b\ns,m,m\n0,1,\nstart,of,run\n" + "1,2,3\n" * 20, "line 3 look like data"),
        (SERIES + "6;6.5\n7;7.5\n", "line 8 looks like data"),
        (SERIES.replace("2,2.5", "2 2.5"), "line 4 looks like data"),
        (SERIES + "7,7.5\n" * 90 + "later,1\n" * 60, "line 98 and many more"),
        ("0,1.5\n1,2.5\n2,3.5\n\nx [m],y [m],v [m/s]\n1,2,3\n4,5,6\n", "lines 1 to 3 look like data"),
        (
            "9:00:01;1;\n9:00:02;;2\n9:00:03;1;\ntime;a [m];b [m]\n9:00:04;1;2\n9:00:05;1;2\n",
            "lines 1 to 3 look like",
        ),
        ("tag,time [s],value,unit\nwk,0,1,kPa\nwk,1,2,mbar\n", "in kPa and in mbar"),
    ],
    ids=lambda value: value[:30],
)
def test_what_cannot_be_told_is_refused(opened, text, message):
    with pytest.raises(CumecError, match=message):
        opened(text)


def test_a_word_for_a_time_is_no_footer_beside_several_readings_and_no_remark_among_the_data(opened):
    assert 'line 4: "time" holds "ERR"' in opened(SERIES.replace("2,2.5", "ERR,2.5")).time_problem
    assert 'line 4: "time" holds "ERR"' in opened("time [s],a,b\n0,1,2\n1,1,2\nERR,1,2\n").time_problem


def test_extremes_below_an_empty_line_are_totals(opened):
    assert opened("point,Q\na,10\nb,20\n\nmax,20\nmean,15\n").channel("point").labels() == ["a", "b"]


def test_last_rows_with_another_kind_of_time_are_no_footer(opened):
    data = opened(SERIES + "6 s later,6.5\n")
    assert (len(data.lines), "line 8" in data.time_problem) == (7, True)


def test_fractions_of_a_second_in_their_own_column_are_added(opened):
    data = opened(
        "Date;Time;msec;p [Pa]\n1.2.2024;10:00:00;700;1\n1.2.2024;10:00:00;950;2\n1.2.2024;10:00:02;100;3\n"
    )
    assert data.time_of(data.channel("p")) == pytest.approx([0, 0.25, 1.4])
    assert (data.started.microsecond, data.used) == (700_000, {"Date", "Time", "msec", "p"})


HISTORY = [("U2.wk", 0, 100.5), ("U2.P", 1, 41.0), ("U2.wk", 5, 99.5), ("U2.P", 7, 42.0), ("U2.wk", 9, 100.0)]


@pytest.mark.parametrize("order", [HISTORY, HISTORY[::-1], sorted(HISTORY), HISTORY + HISTORY[-1:]])
@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("TagName,DateTime,Value,Units", "{0},2025-03-18 10:20:0{1},{2},{3}"),
        ("Zeit;Messstelle;Messwert", "18.03.2025 10:20:0{1};{0} [{3}];{2}"),
        ("time [s],source,value,uom", "{1},{0},{2},{3}"),
    ],
)
def test_each_tag_becomes_a_channel_with_its_own_times(opened, order, heading, form):
    data = opened(
        "\n".join([heading, *(form.format(*row, "mbar" if "wk" in row[0] else "MW") for row in order)]) + "\n"
    )
    assert list(data.column("pressure", "U2.wk")) == [10050, 9950, 10000]
    assert list(data.column("power", "U2.P")) == [41e6, 42e6]
    assert [list(data.time_of(data.channel(name))) for name in ("U2.wk", "U2.P")] == [[0, 5, 9], [1, 7]]


@pytest.mark.parametrize(("good", "bad"), [("Good", "Bad: comm failure"), ("192", "24")])
def test_a_reading_of_bad_quality_is_left_out_openly(opened, good, bad):
    data = opened(
        f"tag,time [s],value,quality\nwk,0,5,{good}\nwk,1,0,{bad}\nwk,2,I/O Timeout,{good}\nwk,3,6,{good}\n"
    )
    assert list(data.channel("value").values) == pytest.approx(
        [5, float("nan"), float("nan"), 6], nan_ok=True
    )
    assert "marks as bad" in data.notes[0]


def test_signals_that_take_turns_under_unknown_headings_give_no_series(opened):
    def series(step):
        return "time [s],tap,dp [Pa]\n" + "".join(
            f"{n},{'ab'[n % 2]},{100 + n % 2 * step + n % 3}\n" for n in range(40)
        )

    assert 'that "tap" names take turns in "dp"' in opened(series(50)).time_problem
    assert not opened(series(0)).time_problem


def test_a_stray_cell_far_from_a_table_is_named_and_a_stray_row_refused(opened):
    data = opened(workbook({"Data": [*POINTS, *[[]] * 70_000, [None, None, "x"]]}))
    assert (list(data.channel("dp").values), "C70004" in data.notes[0]) == ([4181, 8010], True)
    with pytest.raises(CumecError, match="data at B70004"):
        opened(workbook({"Data": [*POINTS, *[[]] * 70_000, [30.2, 9096, 1]]}))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("time [s],value,remark\n0,1,\n1,2,gate moves\n2,3,\n", ["time", "value", "remark"]),
        ("time [s],value,load\n0,1,low\n1,2,low\n2,3,high\n3,4,high\n", ["time", "value", "load"]),
        ("id,time [s],value\n1,0,1\n2,1,2\n3,2,3\n", ["id", "time", "value"]),
        ("id,name,time [s],value\n1,a,0,1\n2,b,0,2\n3,a,1,3\n", ["a", "b"]),
        ("TagID,time [s],Average\n7,0,1\n9,0,2\n7,1,3\n", ["7", "9"]),
        ("tag,time [s],value\nwk,0,1\nP,0,2\nWK,1,3\n", ["wk", "P"]),
    ],
)
def test_only_a_column_of_tags_splits_a_series(opened, text, names):
    assert [channel.name for channel in opened(text).channels] == names


def test_a_whole_row_of_readings_with_a_word_for_its_time_stays_but_remarks_go(opened):
    rows = "Gain,2,2\n0,1,2\n1,1,2\n10:20:05 valve 2\nERR,1,2\n3,1,2\n4,1,2\nStopped 18.03.2025 10:22\n"
    data = opened("time [s],a [m],b [m]\n" + rows)
    assert (list(data.lines), 'line 6: "time" holds "ERR"' in data.time_problem) == ([3, 4, 6, 7, 8], True)
