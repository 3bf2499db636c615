"""MATLAB and COMTRADE files, and the formats that are only named."""

import io
import struct
from datetime import datetime

import numpy as np
import pytest
from scipy.io import savemat

from cumec.data.readers import read
from cumec.errors import CumecError

TIME, DP = np.array([-2, -1.5, -1]), np.array([-1.5, 2.25, 0.125])


def mat(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "site"),
    [
        (mat({"time_s": TIME, "dp_kPa": DP, "operator": "JS"}, do_compression=True), ""),
        (mat({"t": TIME, "dp": DP}, oned_as="column"), 'sensors = {t.unit = "s", dp.unit = "kPa"}'),
        (mat({"Tstart": -2, "Tinterval": 0.5, "dp": DP}, format="4"), 'sensors.dp.unit = "kPa"'),
        (mat({"run": {"fs": 2, "t0": -2, "dp_kPa": DP}}), ""),
        (mat({"time_s": TIME, "ch1": {"name": "dp", "unit": "kPa", "data": DP}}), ""),
        (mat({"data": np.c_[TIME, DP]}), 'files.columns = ["time [s]", "dp [kPa]"]'),
        (mat({"data": np.c_[TIME, DP].T}), 'files.columns = ["time [s]", "dp [kPa]"]'),
    ],
    ids=["vectors", "units from the site", "version 4", "structure", "signal", "matrix", "matrix of rows"],
)
def test_a_matlab_file(opened, content, site):
    data = opened(content, site)
    assert list(data.column("pressure", "dp")) == list(1000 * DP)
    assert list(data.time_of(data.channel("dp"))) == list(TIME)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (mat({"dp": DP})[:150], "MATLAB file is damaged"),
        (mat({"k": 0.3}), "no vectors"),
        (mat({"dp": DP, "fs": 10, "dt": 0.5}), "different rates"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
        (struct.pack("<hih", 5012, 4096, 0) + bytes(200), "catman.*ASCII"),
        (b"MULTI_STREAM_FILE_VER0200" + bytes(200), "Dewesoft.*Export"),
        (b"CATMAN TEST FILE\r\nJob name=1\r\n", "data file beside it"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "another program's file"),
        (b"|CF,2,1,1;|CK,1,3,1,1;", "imc.*ASCII"),
        (struct.pack("<HHBBh", 2, 0, 110, 36, 1156) + bytes(200), "WinDaq.*CSV"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_binary_file_that_is_not_read_is_named_with_its_remedy(opened, content, message):
    with pytest.raises(CumecError, match=message):
        opened(content)


def test_a_fluke_file_is_no_damaged_workbook(tmp_path):
    (path := tmp_path / "ES.006.fca").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    with pytest.raises(CumecError, match="Fluke Energy Analyze"):
        read(path)


CFG = """Süd,governor,1999
3,2A,1D
1,dp,,,kPa,0.25,-1,0,-32767,32767,1,1,P
2,I,,,A,0.5,0,100,-32767,32767,200,5,S
1,breaker,,,0
50
1
2,{samples}
18/03/2025,10:20:00.000000
18/03/2025,10:20:00.500000
{kind}
1
"""
SAMPLES = [(1, 0, -2, 1, 1), (2, 500_000, 13, 2, 1), (3, 1_000_000, 4, 3, 0)]
DAT = {
    "ASCII": "".join(",".join(map(str, row)) + "\r\n" for row in SAMPLES).encode(),
    "BINARY": b"".join(struct.pack("<IIhhH", *row) for row in SAMPLES),
}


@pytest.mark.parametrize("given", ["a.cfg", "a.DAT", "a.cff"])
@pytest.mark.parametrize("kind", DAT)
def test_a_comtrade_record_is_read_from_any_of_its_files_in_primary_values(tmp_path, kind, given):
    cfg = CFG.format(kind=kind, samples=3).encode("cp1252")
    (tmp_path / "a.cfg").write_bytes(cfg)
    (tmp_path / "a.DAT").write_bytes(DAT[kind])
    both = b"--- file type: CFG ---\n%b--- file type: DAT %b: 42 ---\n%b" % (cfg, kind.encode(), DAT[kind])
    (tmp_path / "a.cff").write_bytes(both)
    data = read(tmp_path / given)
    assert [list(channel.values) for channel in data.channels] == [[-1.5, 2.25, 0], [20, 40, 60], [1, 1, 0]]
    assert list(data.time_of(data.channel("dp"))) == [0, 0.5, 1]
    assert (data.channel("I").time[0], data.started) == (pytest.approx(1e-4), datetime(2025, 3, 18, 10, 20))


def test_a_comtrade_record_that_ends_early_is_not_filled_with_zeros(tmp_path):
    (path := tmp_path / "a.cfg").write_text(CFG.format(kind="BINARY", samples=9), encoding="utf-8")
    with pytest.raises(CumecError, match=r"samples are in a\.dat"):
        read(path)
    (tmp_path / "a.dat").write_bytes(DAT["BINARY"][:-3])
    data = read(path)
    assert (list(data.channel("dp").values), "announces 9" in data.notes[0]) == ([-1.5, 2.25], True)
