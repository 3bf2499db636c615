import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cumec.data.readers import _no_site
from cumec.data.site import Site
from cumec.errors import CumecError

HEAD, ROWS = "time [s],dp [kPa]\n", "0,-1.5\n0.5,1234.25\n1,0.125\n"
CLEAN = HEAD + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAME_TRACE = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces and decimal commas": GERMAN.replace(";", "  "),
    "single spaces": CLEAN.replace(",", " "),
    "bars": CLEAN.replace(",", " | "),
    "padded": CLEAN.replace(",", ",   "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "code page": ("Kraftwerk Süd, 8 °C\n" + CLEAN).encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN[:-1],
    "dos ending": CLEAN + "\x1a",
    "zeros after a power cut": CLEAN + "\0" * 500,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n") + ",\n  \n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "leading separators": "," + CLEAN.replace("\n", "\n,"),
    "separator line": "sep=;\n" + GERMAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "titles and settings": "Unit 2; closure 3\nRate,2\nOperator,JS\nDate,2024-02-01\n\n" + CLEAN,
    "a long preamble": "".join(f"Setting {n},{n}\n" for n in range(60)) + CLEAN,
    "commented header": "# made by a script\n# " + CLEAN,
    "row of units": "time,dp\ns,kPa\n" + ROWS,
    "dashes for units": HEAD + "-,-\n" + ROWS,
    "separators after the data only": HEAD + ROWS.replace("\n", ",\n"),
    "bracketed units": "time,dp\n[s],(kPa)\n" + ROWS,
    "units after an empty row": "time,dp\n\ns,kPa\n" + ROWS,
    "settings below the names": "time,dp\ns,kPa\nSerial number,4711\nGain,2\n" + ROWS,
    "channel settings": "Time 1 - default rate,dp\ns,kPa\n" + "2024-02-01,2024-02-01\nCH 1,CH 2\n" + ROWS,
    "descriptions": HEAD + "since start,across the penstock\n" + ROWS,
    "group row": "Clock,Sensors\n" + CLEAN,
    "capitals": CLEAN.upper(),
    "round brackets": "Time (s),dp (kPa)\n" + ROWS,
    "suffixes": "time_s,dp_kPa\n" + ROWS,
    "slashes": "t / s,dp / kPa\n" + ROWS,
    "other units": "time [ms],dp [mbar]\n0,-15\n500,12342.5\n1000,1.25\n",
    "units in the cells": "time,dp\n0 s,-1.5 kPa\n0.5 s,1234.25kPa\n1 s,0.125 kPa\n",
    "another unit in one cell": CLEAN.replace("0.125", "125 Pa"),
    "thousands commas": CLEAN.replace("1234.25", '"1,234.25"'),
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\u00a0234"),
    "one slip of the decimal mark": GERMAN.replace("0,125", "0.125"),
    "typographic minus": CLEAN.replace("-", "−"),
    "spaced sign": CLEAN.replace("-", "- "),
    "trailing minus": CLEAN.replace("-1.5", "1.5-"),
    "bracketed negative": CLEAN.replace("-1.5", "(1.5)"),
    "footer": CLEAN + "\nEnd of data\nSamples,3\nMean,410.96\n",
    "remark": CLEAN.replace("0.5,", "# gate moves, 2\nclosing now\n0.5,"),
    "joined files": CLEAN.replace("0.5,", HEAD + "0.5,"),
    "data frame index": ",time [s],dp [kPa]\n0,0,-1.5\n1,0.5,1234.25\n2,1,0.125\n",
    "remarks with commas": CLEAN.replace("[kPa]", "[kPa],note").replace("25\n", "25,loud, shaking\n"),
    "remark on two lines": CLEAN.replace("[kPa]", "[kPa],note").replace("25\n", '25,"loud\nshaking"\n'),
    "clock times": "time,dp [kPa]\n23:59:59.5,-1.5\n00:00:00,1234.25\n0:00:00.500,0.125\n",
    "stamps between spaces": "time dp [kPa]\n2024-02-01 10:00:00 -1.5\n2024-02-01 10:00:00.5 1234.25\n"
    "2024-02-01 10:00:01 0.125\n",
    "toa5": '"TOA5","Intake","CR1000","1","OS","CPU:a.cr1","9","Fast"\n"TIMESTAMP","RECORD","dp"\n'
    '"TS","RN","kPa"\n"","","Smp"\n"2024-02-01 23:59:59.5",0,-1.5\n"2024-02-02 00:00:00",1,1234.25\n'
    '"2024-02-02 00:00:00.5",2,0.125\n',
}


@pytest.mark.parametrize("content", SAME_TRACE.values(), ids=SAME_TRACE)
def test_a_trace_reads_the_same_however_it_was_saved(opened, content):
    data = opened(content)
    assert data.column("pressure", "dp") == pytest.approx([-1500, 1234250, 125])
    assert data.time_of(data.channel("dp")) == pytest.approx([0, 0.5, 1])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEAD, "no rows"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "no recording, delimited text"),
        (b"%PDF-1.7", "PDF"),
        (HEAD + "0,5,1,25\n1,5,2,25\n", "line 2 has 4 cells.*semicolons"),
        ("Q\tdp\n19,830\t4181\n27,329\t8010\n", 'line 2: the comma in "19,830".*files.decimal'),
        ('Q,dp\n19,"4,181"\n27,"8,010"\n', "files.decimal"),
        ("Q;dp\n9;987\n27;8.010\n", 'line 3: the point in "8.010"'),
        ("Q;dp\n9,5;1,5\n27,5;2.5\n28,5;1.234\n", "files.decimal"),
        ("a b c\n1 2 3\n4 5\n7 8 9\n", "line 3 has 2 cells"),
        (CLEAN + "\ntime [s],dp [bar]\n" + ROWS, "line 6: another table"),
        ('a,b,c\n1,2,"open\n3,4,x\n5,6,y\n', "line 2 .* does not end"),
        ("a [m],b [m],c [m]\n1,2,3\n4,5,6\nx [m],y [m]\n1,2\n", "line 4: another table"),
        (HEAD + "s,bar\n" + ROWS, "row of units"),
        ("1," * 3000 + "\n", "limit is 2,000"),
        ("1" * 200_000, "longer than the limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_refusal_names_the_file_and_the_cause(opened, content, message):
    with pytest.raises(CumecError, match=f"table.dat: .*{message}"):
        opened(content)


@pytest.mark.parametrize(("decimal", "value"), [("comma", 19.83), ("point", 19830)])
def test_the_site_settles_the_decimal_mark(opened, decimal, value):
    data = opened("Q\tdp\n19,830\t4181\n27,329\t8010\n", f'files.decimal = "{decimal}"')
    assert data.channel("Q").values[0] == value


@pytest.mark.parametrize("content", ["Q;dp\n19,830;4181\n", "Q;dp\n19.830;4181\n", "Q\tdp\n19.830\t4181\n"])
def test_custom_settles_three_decimals(opened, content):
    assert opened(content).channel("Q").values[0] == 19.83


def test_thousands_are_read_where_their_own_column_shows_them(opened):
    assert list(opened("Q;dp\n19,8;4.181\n27,3;8.010,5\n").channel("dp").values) == [4181, 8010.5]
    assert list(opened("Q;dp\n19,8;4.181\n27,3;1.008.010\n").channel("dp").values) == [4181, 1008010]


@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!", "about 3", "inf", "1e999", "1_0", "10²", "1.2.3"])
def test_a_bad_cell_is_missing_and_named(opened, cell):
    data = opened(f"x [m],v [m/s]\n1,{cell}\n\n2,0.5\n3,0.6\n")
    assert np.isnan(data.channel("v").values[0])
    with pytest.raises(CumecError, match=f'line 2: "v" holds "{cell}"'):
        data.column("velocity", "v")


def test_totals_are_skipped_openly_but_a_point_called_max_is_kept(opened):
    table = "point,Q [m3/s]\nmin,10\nhalf,20\nmax,30\n"
    assert opened(table).channel("point").labels() == ["min", "half", "max"]
    data = opened("point,Q [m3/s]\na,10\nb,20\nTotal,30\n")
    assert list(data.channel("Q").values) == [10, 20]
    assert "Line 4" in data.notes[0]


@pytest.mark.parametrize("end", ["9.00,12", "9.00,123.4", "9.0"])
def test_a_series_that_is_cut_off_loses_its_last_line_openly(opened, end):
    data = opened(HEAD + "".join(f"{n}.00,123.45\n" for n in range(9)) + end)
    assert list(data.channel("dp").values) == [123.45] * 9
    assert "cut off" in data.notes[0]


@pytest.mark.parametrize("corner", ["y [m]", "y [m] \\ x [m]", ""])
def test_a_matrix_has_numbers_for_names(opened, corner):
    data = opened(f"Velocities;left bay\n{corner};0,25;1,750;3E+00\n0,4;1,1;1,2;1,3\n0,9;2,1;2,2;2,3\n")
    assert [channel.name for channel in data.channels] == ["y" if corner else "column 1", "0.25", "1.75", "3"]
    assert list(data.channel("1.75").values) == [1.2, 2.2]


def test_a_table_with_no_header_takes_names_from_the_site(opened):
    assert "`files.columns`" in opened(ROWS).notes[0]
    data = opened("-1.5\n2.5\n", 'files = {columns = ["dp [kPa]"], sample_rate = "2 kHz"}')
    assert list(data.column("pressure", "dp")) == [-1500, 2500]
    assert list(data.channel("dp").time) == [0, 0.0005]


def test_one_column_keeps_its_decimal_commas(opened):
    assert list(opened("dp [Pa]\n1,5\n2,25\n-3\n").channel("dp").values) == [1.5, 2.25, -3]


def test_a_group_row_tells_equal_names_apart(opened):
    data = opened("upstream,,downstream,\np [bar],T [C],p [bar],T [C]\n1,8,2,9\n")
    assert data.channel("downstream T").values[0] == 9


def test_an_unknown_unit_matters_only_when_it_is_used(opened):
    data = opened("x [furlong],Pressure (left),p_in\n1,2,3\n")
    assert [(c.name, c.unit) for c in data.channels] == [
        ("x", "furlong"),
        ("Pressure (left)", None),
        ("p_in", None),
    ]
    with pytest.raises(CumecError, match="not a known unit"):
        data.column("length", "x")


@pytest.mark.parametrize("label", ["z", "A", "min"])
def test_a_row_of_ones_is_no_row_of_units(opened, label):
    assert list(opened(f"point,P [MW],H [m]\n{label},1,1\nb,46,100\n").channel("P").values) == [1, 46]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_a_large_file_is_read_in_place_in_any_encoding(opened, monkeypatch, encoding):
    for module in ("text", "delimited"):
        monkeypatch.setattr(f"cumec.data.readers.{module}.LARGE", 1)
    assert list(opened("T [°C],Süd\n1,2\n".encode(encoding)).column("temperature", "T")) == [1]
    with pytest.raises(CumecError, match="no rows"):
        opened("T [°C],Süd\n".encode(encoding))


@pytest.mark.parametrize("row", [12_000, 29_999])
def test_an_accent_far_down_a_large_file_settles_its_encoding(opened, monkeypatch, row):
    for module in ("text", "delimited"):
        monkeypatch.setattr(f"cumec.data.readers.{module}.LARGE", 1)
    rows = (f"{n},{'Süd' if n == row else 'Nord'}\n" for n in range(30_000))
    assert opened(f"p [Pa],bay\n{''.join(rows)}".encode()).channel("bay").labels()[row] == "Süd"


def test_a_first_row_of_words_is_not_dropped_silently(opened):
    assert "line 2" in opened(HEAD + "about 0,about 1\n" + ROWS).notes[0]


def test_a_labelled_row_with_a_remark_for_a_reading_stays(opened):
    data = opened("meter,v [m/s]\nm1,stalled\nm2,1.5\nm3,stalled\nm4,1.7\nm5,1.6\n")
    assert data.channel("meter").labels() == ["m1", "m2", "m3", "m4", "m5"]


def test_a_total_with_no_label_is_skipped_openly(opened):
    data = opened("Q,dp\n11,100\n21,400\n29,900\n61,1400\n")
    assert (list(data.channel("Q").values), "sum" in data.notes[0]) == ([11, 21, 29], True)


def test_a_title_as_wide_as_a_matrix_is_not_its_heading(opened):
    assert list(opened("Plant,Lake,left\ny [m],0.25,0.75\n0.4,1,2\n0.9,3,4\n").channel("0.25").values) == [
        1,
        3,
    ]


def test_a_small_table_above_the_data_is_passed_only_when_told(opened):
    text = "x,y\n1,2\n3,4\n\na,b,c\n1,2,3\n4,5,6\n"
    with pytest.raises(CumecError, match=r"lines 2 to 3 look like data.*files\.header_line"):
        opened(text)
    data = opened(text, "files.header_line = 5")
    assert (len(data.channels), "lines 2 to 3" in data.notes[0]) == (3, True)


def test_settings_and_dates_above_the_data_are_no_data(opened):
    data = opened("2024-02-01,10:00:00\nRange,0,1600\n200\n" + CLEAN)
    assert (len(data.lines), "lines 1 to 2" in data.notes[0]) == (3, True)


def test_a_hobo_export(opened):
    serial = "(LGR S/N: 1, SEN S/N: 1)"
    data = opened(
        f'\ufeff"Plot Title: Tailrace"\n"#","Date Time, GMT+01:00","Temp, °F {serial}","Stopped {serial}"\n'
        "1,03/14/21 11:00:00 PM,41.0,\n2,03/15/21 12:00:00 AM,50.0,\n3,03/15/21 12:30:00 PM,,Logged\n"
    )
    assert data.channel("Temp").si("temperature")[:2] == pytest.approx([5, 10])
    assert list(data.channel("Temp").time) == [0, 3600, 48600]
    assert data.channel("Stopped").labels() == ["", "", "Logged"]
    assert str(data.started) == "2021-03-14 23:00:00"


def test_a_cfx_export(opened):
    block = "\n[Name]\n{}\n\n[Data]\nX [ m ], Velocity u [ m s^-1 ]\n"
    block += "1.0e+00, 2.5e+00\n2.0e+00, {}\n\n[Faces]\n0, 1, 2\n"
    assert list(opened(block.format("Plane 1", 3)).column("velocity", "Velocity u")) == [2.5, 3]
    both = block.format("Plane 1", 3) + block.format("Plane 2", "null")
    with pytest.raises(CumecError, match=r"files\.sheet"):
        opened(both)
    with pytest.raises(CumecError, match=r'line 19: .* holds "null"'):
        opened(both, 'files.sheet = "plane 2"').column("velocity", "Velocity u")


@pytest.mark.parametrize(
    ("head", "separator", "names"),
    [
        ("nodenumber,    x-coordinate,  x-velocity", ",  ", ["nodenumber", "x-coordinate", "x-velocity"]),
        ("nodenumber    x-coordinate   x-velocity", "  ", ["nodenumber", "x-coordinate", "x-velocity"]),
        ('"U:0","Points:0","Time"', ",", ["U:0", "Points:0", "Time"]),
        ("# U  POINT_DATA 2\n# x y  U_x", " ", ["x", "y", "U_x"]),
        ('"report"\n("Time Step" "p" "flow-time")', " ", ["Time Step", "p", "flow-time"]),
    ],
)
def test_other_cfd_exports(opened, head, separator, names):
    data = opened(f"{head}\n" + "1,2.5E-01,0\n2,-1.0E+00,0\n".replace(",", separator))
    assert [channel.name for channel in data.channels] == names
    assert list(data.channels[1].values) == [0.25, -1]


@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=8),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|,"]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_any_numbers_survive_any_dialect(opened, rows, dialect, encoding):
    text = "a [°C],b [m³/s]\n" + "".join(f"{a!r},{b!r}\n" for a, b in [(0.5, 0.25), *rows])
    data = opened(text.translate(str.maketrans(",.", dialect)).encode(encoding))
    assert list(zip(data.column("temperature", "a"), data.column("discharge", "b"), strict=True))[1:] == rows


PIECES = [
    *',;\t \n\n\r"#-é(\x001',
    *("2.5", "3,456", "time", "[s]", "12:30:00", "01/02/2024", "nan", "kPa", "Total"),
    *("[Name]\n", "[Data]\n", "TOA5", "sep=", "cumec"),
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_text_is_read_into_equal_columns_or_refused(opened, text):
    with contextlib.suppress(CumecError):
        data = opened(text)
        assert {len(channel.values) for channel in data.channels} == {len(data.lines)}


def test_a_spreadsheet_s_quoted_thousands_are_read_beside_its_decimal_points(opened):
    assert list(opened('Q,P\n19.8,"44,800"\n27.3,"61,250"\n').channel("P").values) == [44800, 61250]
    with pytest.raises(CumecError, match="decimals or thousands"):
        opened('Q,P\n19.8,"44,800"\n27.3,61.25\n')


def test_a_file_with_no_site_is_read_with_the_empty_one():
    assert _no_site() == Site()
    assert _no_site().model_dump() == Site().model_dump()
