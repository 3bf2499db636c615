import csv
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cumec.data.dataset import Channel, Dataset, Gap, Mark, Pulses, Selection
from cumec.data.readers import read
from cumec.data.readers.select import selected
from cumec.data.site import parse_site
from cumec.report.as_csv import write_csv
from cumec.report.digits import letters

TIME = np.arange(1000) / 100
EDGES = np.arange(0.0137, 9.9, 0.37)
RUN = Dataset(
    "run",
    [
        Channel("p1", np.where((TIME >= 3) & (TIME < 3.5), np.nan, np.sin(TIME)), "kPa", TIME, rails=(-2, 2)),
        Channel("gate", np.array([0.0, 1, 0, 0]), "-", np.array([0, 2.0042, 4.9971, 9.99]), edges=True),
    ],
    [Pulses("m1", EDGES, np.arange(len(EDGES)) * 3, 0, 9.99, 0, [7.1234])],
    [Mark("=80 MW; @x", 1.005, 4), Mark("1.10", 6, 8), Mark("Süd 10:30", 8, 9.99)],
    started=datetime(2024, 2, 1, 10),
)


@pytest.fixture
def exported(tmp_path):
    def run(dataset, cuts=(), site=None):
        ends = [-1, *cuts, 99]
        parts = [selected(dataset, Selection(start=a, end=b)) for a, b in pairwise(ends)]
        with (tmp_path / "run.csv").open("wb") as file:
            write_csv(parts, file)
        return read(tmp_path / "run.csv", site)

    return run


@pytest.mark.parametrize("cuts", [(), (2.005, 3.205, 4.999)])
def test_an_export_reads_back_as_the_recording(exported, cuts):
    back = exported(RUN, cuts)
    for channel in RUN.channels:
        copy = back.channel(channel.name)
        np.testing.assert_allclose(copy.values, channel.values, atol=1e-8)
        np.testing.assert_allclose(copy.time, channel.time, atol=1e-8)
        assert (copy.unit, copy.rails, copy.edges) == (channel.unit, channel.rails, channel.edges)
    (pulses,) = back.pulses
    np.testing.assert_allclose(pulses.time, EDGES, atol=1e-8)
    assert list(pulses.total) == list(RUN.pulses[0].total)
    assert (pulses.start, pulses.end, pulses.breaks) == (0, 9.99, [7.1234])
    assert (back.marks, back.started, back.notes) == (RUN.marks, RUN.started, [])
    assert [channel.name for channel in back.channels] == ["time", "p1", "gate"]


def test_a_gap_is_empty_cells_and_no_cell_is_a_formula(exported, tmp_path):
    gap = Gap("a", 3, 3.5, 50, "the cable was pulled")
    named = replace(RUN.channels[0], name="-p1")
    back = exported(replace(RUN, channels=[named], gaps=[gap]))
    assert (back.gaps, back.channels[1].name) == ([gap], "-p1")
    text = (tmp_path / "run.csv").read_text(encoding="utf-8-sig")
    assert "\n3.2,," in text
    for separator in ",;":
        cells = [cell.strip() for row in csv.reader(text.splitlines(), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "@", "+", "-p"))]


@pytest.mark.parametrize("cuts", [(), (1.505, 2.003, 5.001, 9.505)])
def test_two_loggers_share_one_axis_that_covers_both(exported, cuts):
    own, other = TIME[100:900], np.arange(500) * 0.020002 + 0.004
    channels = [
        Channel("a", own, "V", own),
        Channel("b", 2 * other, "V", other, clock_error=1e-3, logger="b"),
    ]
    back = exported(Dataset("run", channels), cuts)
    time = back.time_of(back.channel("b"))
    assert np.diff(time) == pytest.approx(0.01)
    assert (time[0] < 0.015, time[-1] > 9.96) == (True, True)
    assert back.channel("b").values == pytest.approx(2 * time)
    assert np.isfinite(back.channel("a").values).sum() == 800
    assert back.channel("b").clock_error == 1e-3


def test_meters_alone_get_a_row_for_each_pulse(exported):
    back = exported(replace(RUN, channels=[]), (5.0,))
    np.testing.assert_allclose(back.pulses[0].time, EDGES, atol=1e-8)


def test_a_calibration_is_not_applied_twice(exported):
    site = parse_site('sensors.p1.calibration = [["0 kPa", "1 kPa"], ["1 kPa", "3 kPa"]]')
    assert exported(RUN, site=site).channel("p1").values[0] == 1
    assert exported(replace(RUN, facts={"calibrated": ["p1"]}), site=site).channel("p1").values[0] == 0


@given(st.lists(st.floats(-1e20, 1e20), min_size=1, max_size=5), st.integers(0, 18))
def test_numbers_are_written_to_their_last_decimal(values, decimals):
    written = [float(bytes(row).replace(b"\0", b"")) for row in letters(np.array(values), decimals)]
    assert written == pytest.approx(values, rel=1e-14, abs=0.501 * 10.0**-decimals)
