"""Each instrument's header above the same three samples, half a second apart."""

import contextlib
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cumec.errors import CumecError

VOLTS = (-1.5, 2.25, 0.125)


def rows(form, start=0.0):
    """`form` is a row, with its count n, its time t, its clock s and ms, and its value v."""
    return "".join(
        form.format(n=n, t=start + n / 2, s=f"10:20:0{n // 2}", ms=n % 2 * 500, tenths=n % 2 * 5, v=v) + "\n"
        for n, v in enumerate(VOLTS)
    )


CATMAN = "HBM_CATMAN_DATAFILE_40\n\n18.03.2025\n10:22\nCHANNELS: 2\nSEPARATOR: 9\nMAXLINES: 3\n\n"
SETTINGS = "18.03.2025-10:21\t18.03.2025-10:21\n\t\ndt =500 ms\tdt =500 ms\n"
SETTINGS += " (Electr.)\tV (Electr.)\n0 Zero\t0 Zero\n\n"
YOKOGAWA = '"Header Size",9\n"Model Name","DL"\n"TraceName","CH1 "\n"BlockSize",3\n"VUnit","V "\n'
YOKOGAWA += '"HResolution",5.0E-01\n"HOffset",-2.0E+00\n"HUnit","s "\n"Date",2025/03/18\n\n'
INFINIIUM = (
    ", Channel 1\nRevision:, 0\nPoints:, 3\nXInc:, 5E-1\nXOrg:, -2\nXUnits:, second\nYUnits:, Volt\nData:,\n"
)
LEV = "Data file for DataLogger.\n[Channel 1]\n  Identification =TEMPERATURE\n[CHANNEL 1 from data header]\n"
LEV += "  Identification  =LEVEL  \n  {}\n[Data]\n3\n"
LEV_ROWS = rows("2025/03/18 {s}.{tenths}     {v}") + "END OF DATA FILE\n"
XLE = '<?xml version="1.0"?>\n<Body_xle><Ch1_data_header><Identification>LEVEL</Identification><Unit>V</Unit>'
XLE += "</Ch1_data_header><Data>{}</Data></Body_xle>"

# The format, the channel, the first time, and the file.
FILES = [
    ("HBM catman ASCII", "dp", 0,
     f"{CATMAN}Time  1 - default sample rate CH=1\tdp CH=2\ns\tV\n{SETTINGS}" + rows("{t}\t{v}\t")),
    ("HBM catman ASCII", "LVDT_mw", 0, f"{CATMAN}p\tLVDT_mw\nbar\tV\n{SETTINGS}" + rows("7\t{v}\t")),
    ("Graphtec CSV", "upper tap", 0,
     'Model,GL\nCH,Signal name,Input\nCH1,"upper tap",DC\nData\nNumber,Date&Time,ms,CH1,Alarm1-10\n'
     "NO.,Time,ms,V,A1234567890\n" + rows("{n},2025/03/18 {s},{ms},{v},LL").replace("-", "- ")),
    ("Graphtec CSV", "CH1", 0, '"Data"\n"NO.","Time","us","CH1","CH2"\n"","","","V","degC"\n'
     + rows("{n},2025/03/18 {s},{ms}000,{v},BURNOUT")),
    ("Graphtec CSV", "upper tap", 0,
     "CH,Signal name,Input\nCH3,upper tap,DC\nCH,Position,Vernier\nCH3,50%,100.0%\nData\n"
     "Number,Date,Time,us,CH3\nNO.,Date,Time,us,V\n" + rows("{n},2025-03-18,{s},{ms}000,{v:+}")),
    ("Graphtec CSV", "upper tap", 0,
     "CH,Signal name,Span,,Unit\nCH3,upper tap,25,-25,V\nCH,Position,Vernier\nCH3,50%,100.0%\nData\n"
     "Number,Date,Time,us,CH3,Alarm\n" + rows("{n},18/03/2025,{s},{ms}000,{v:+},LL")),
    ("Graphtec CSV", "圧力", 0,
     'ベンダ,"GRAPHTEC Corporation"\nCH,信号名,入力\nCH1,圧力,DC\n番号,日付,時間,ms,CH1\n,,,,V\n'
     + rows("{n},2025/03/18,{s},{ms},{v:+}")),
    ("Hioki text", "ACH1", -2,
     '"DATE","03-18-2025"\n"TIME","10:20:00"\n"INTERVAL",5.0E-01\n"HORZ_UNITS","S"\n'
     '"VERT_UNITS","S","V ","mV"\n"SIGNAL","TIME","ACH 1","ACH 2"\n"DATA"\n' + rows("{t:+E}, {v:+E},1", -2)),
    ("Hioki text", "ACH1", 0,
     '"INTERVAL",5.0E-01\n"HORZ_UNITS","S"\n"VERT_UNITS","V","mV"\n"SIGNAL","ACH1","ACH2"\n'
     '"DATA"\n' + rows("{v},1")),
    ("Hioki CSV", "CH-1", 0,
     '"File name","A.CSV","V 1.00"\n"Title comment",""\n"Trigger Time","\'25-03-18 10:20:00"\n'
     '"Ratio"," 1.0E+00"\n"Time","CH-1[V]","Event",\n' + rows("{t:E},{v:E},0,")),
    ("Yokogawa CSV", "CH1", -2, YOKOGAWA + rows(",{v:E}")),
    ("Yokogawa CSV", "CH1", -2, YOKOGAWA + rows("{v:E},")),
    ("Yokogawa CSV", "CH1", -2, YOKOGAWA + rows("{t:E},{v:E}", -2)),
    ("Yokogawa recorder text", "dp", 0,
     "YREC\nSampling Interval\t500\tms\nCh\tCH001\nTag\tdp\nUnit\tV\nKind\tInst\n"
     "Sampling Data\n" + rows("2025/03/18 {s}.{ms:03}\t{v}")),
    ("Rigol CSV", "CH1", -2, "X,CH1,\nSecond,Volt,\n" + rows("{t:e},{v:e},", -2)),
    ("Rigol CSV", "CH2", -2, ",CH2\nSecond,Volt\n" + rows("{t:e},{v:e}, ", -2)),
    ("Rigol CSV", "CH1", -2, "X,CH 1 (V)\n" + rows("{t},{v}", -2)),
    ("Rigol CSV", "CH1", 3, "X,CH1,Start,Increment,\nSequence,Volt,-2.0e+00,5.0e-01\n" + rows("1{n},{v:e},")),
    ("Rigol CSV", "CH1", -2, "CH1V,t0 =-2.0e+00, tInc = 5.0e-01,\n" + rows("{v:e},,")),
    ("Rigol CSV", "CH2", 0,
     '"Channel Data","CH 1","CH 2"\n"Pos (V) = ",0.2,-6\n"Time (s)","Voltage (V)","Voltage (V)"\n'
     + rows("{t},7,{v}")),
    ("Keysight CSV", "CH2", -2, "x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+E},+7E+00,{v:+E}", -2)),
    ("Keysight CSV", "Channel 1", -2, INFINIIUM + rows(", {v:E}")),
    ("Keysight CSV", "Channel 1", -2, INFINIIUM + rows("{t:E}, {v:E}", -2)),
    ("Keysight CSV", "Channel 1", -2, INFINIIUM.replace(",", "\t") + rows("{v:E}")),
    ("Keysight CSV", "Channel 2", -2,
     ",Channel 1,Channel 2\nXInc:,5E-1,5E-1\nXOrg:,-2,-2\nUnits:,Second,Second\nUnits:,Ampere,Volt\n"
     "Time Tags,Channel 1,Time Tags,Channel 2\n" + rows("{t:E},7,{t:E},{v:E}", -2)),
    ("Tektronix CSV", "CH2", -2,
     "Model,MDO\n\nHorizontal Units,s,s\nRecord Length,3,3\nVertical Units,A,V\n,,\n"
     "Label,,\nTIME,CH1,CH2\n" + rows("{t:e},7,{v}", -2)),
    ("Tektronix CSV", "CH2", -2, "Vertical Units,A,,Vertical Units,V\n,,,,\nTIME,CH1,,TIME,CH2\n"
     + rows("{t:e},7,,{t:e},{v}", -2)),
    ("Tektronix CSV", "CH3", -2, "Record Length,3.0e+00,,  -2.0,  -1.5,\nSource,CH3,,  -1.5,  2.25,\n"
     "Vertical Units,V,,  -1.0,  0.125,\n"),
    ("PicoScope text", "Kanal A", 0, "Zeit;Kanal A\n(ms);(mV)\n\n0,0;-1500,0\n500,0;2250,0\n1000,0;125,0\n"),
    ("Solinst lev", "LEVEL", 0, LEV.format("Unit     =V") + LEV_ROWS),
    ("Solinst lev", "LEVEL", 0, LEV.format("Reference   =0.00   V") + LEV_ROWS),
    ("Solinst CSV", "LEVEL", 0, "Serial_number:\n1\nLEVEL\nUNIT: V\nOffset: 0.0 m\nTEMPERATURE\nUNIT: °C\n"
     "Date,Time,ms,LEVEL,TEMPERATURE\n" + rows("2025/03/18,{s},{ms},{v},7")),
    ("Solinst CSV", "LEVEL", 0, "Serial Number\n\t1\nLEVEL\n\tUnit\n\t\tV\n,Date,Time,100 ms,LEVEL\n"
     + rows("{n},2025-03-18,{s},{tenths},{v}")),
    ("Solinst xle", "LEVEL", 0,
     XLE.format(rows("<Log><Date>2025_03_18</Date><Time>{s}</Time><ms>{ms}</ms><ch1>{v:+}</ch1></Log>"))),
    ("TOA5", "dp", 0, '"TOA5","A","CR6"\n"TIMESTAMP","dp","dp_TMx"\n"TS","V",""\n"","Max","TMx"\n'
     + rows('"2025-03-18 {s}.{tenths}",{v},"2025-03-18 09:{n}0:00"')),
]  # fmt: skip


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(("name", "channel", "start", "text"), FILES, ids=[each[0] for each in FILES])
def test_an_instruments_text_is_read_with_its_names_units_and_times(
    opened, name, channel, start, text, ending
):
    data = opened(text.replace("\n", ending))
    assert data.facts["format"] == name
    assert data.column("voltage", channel) == pytest.approx(VOLTS)
    assert data.time_of(data.channel(channel)) == pytest.approx([start, start + 0.5, start + 1])


@pytest.mark.parametrize(
    "text", [each[3] for each in FILES if each[0].startswith("Hioki") and "10:20" in each[3]]
)
def test_the_trigger_gives_the_clock_time(opened, text):
    assert opened(text).started == datetime(2025, 3, 18, 10, 20)


def test_catman_channels_keep_their_own_rates_and_an_overflow_is_no_reading(opened):
    head = (
        CATMAN + "Time  1 - slow\tlevel\tTime  2 - fast\tdp\ns\tm\ts\tkPa\n\n\n"
        "dt =1 s\tdt =1 s\tdt =250 ms\tdt =250 ms\n\n"
    )
    data = opened(head + "0\t5.5\t0\t1\n1\t5.6\t0.25\t-1000000\n\t\t0.5\t3\n")
    level, dp = data.channels
    assert (list(level.time), list(level.values), list(dp.time)) == ([0, 1], [5.5, 5.6], [0, 0.25, 0.5])
    assert list(dp.values) == pytest.approx([1, float("nan"), 3], nan_ok=True)


@pytest.mark.parametrize(
    "text",
    [
        "CH1V,CH2V,t0 =0, tInc = 5.0e-01,\nOVER,1\n7,2\n7,3\n",
        f"{CATMAN}CH1\tCH2\nbar\tV\n{SETTINGS}NaN\t1\n7\t2\n7\t3\n",
        '"TraceName","CH1","CH2"\n"HResolution",0.5,0.5\n"HOffset",0,0\n,NaN,1\n,7,2\n,7,3\n',
    ],
)
def test_a_first_reading_that_is_missing_moves_no_time(opened, text):
    channel = opened(text).channel("CH2")
    assert (list(channel.time), list(channel.values)) == ([0, 0.5, 1], [1, 2, 3])


def test_fewer_rows_than_announced_are_noted(opened):
    assert (
        "announces 9 samples" in opened(LEV.format("Unit =m").replace("\n3\n", "\n9\n") + LEV_ROWS).notes[-1]
    )


def test_the_site_file_outranks_a_dialect(opened):
    data = opened("X,CH1\nSecond,Volt\n0,1\n1,2\n", "files.header_line = 1")
    assert (data.facts["format"], data.channels[0].name) == ("delimited text", "X")


@settings(max_examples=120)
@given(
    st.sampled_from([each[3] for each in FILES]),
    st.integers(0, 300),
    st.integers(0, 40),
    st.sampled_from(",\n\t0"),
)
def test_a_damaged_header_is_read_or_refused(opened, text, place, length, instead):
    place %= len(text)
    with contextlib.suppress(CumecError):
        for channel in opened(text[:place] + instead + text[place + length :]).channels:
            assert channel.time is None or len(channel.time) == len(channel.values)
