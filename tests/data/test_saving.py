import errno

import pytest

from cumec.data.saving import output
from cumec.errors import CumecError


def write(path, content, **options):
    notes = []
    with output(path, note=notes.append, **options) as file:
        file.write(content)
    return notes


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_what_cumec_wrote_there_is_replaced(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(b"theirs")
    assert "a.kept-1.csv" in write(path, b"first")[0]
    assert write(path, b"second") == []
    path.write_bytes(b"second, edited")
    assert "a.kept-2.csv" in write(path, b"third")[0]
    assert contents(tmp_path) == {
        "a.csv": b"third",
        "a.kept-1.csv": b"theirs",
        "a.kept-2.csv": b"second, edited",
    }


def test_a_write_that_fails_leaves_all_as_it_was(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"theirs")
    with (
        pytest.raises(CumecError, match=r"a.csv could not be written \(No space"),
        output(tmp_path / "a.csv") as file,
    ):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert contents(tmp_path) == {"a.csv": b"theirs"}


def test_an_input_is_refused_under_any_name(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"data")
    (tmp_path / "b.csv").hardlink_to(tmp_path / "a.csv")
    with pytest.raises(CumecError, match="one of the inputs"):
        write(tmp_path / "b.csv", b"new", inputs=[tmp_path / "a.csv"])
    assert set(contents(tmp_path).values()) == {b"data"}


def test_either_file_of_a_comtrade_record_is_an_input(tmp_path):
    for name in ("a.cfg", "a.dat"):
        (tmp_path / name).write_bytes(b"theirs")
    with pytest.raises(CumecError, match="one of the inputs"):
        write(tmp_path / "a.dat", b"ours", inputs=[tmp_path / "a.cfg"])
    assert contents(tmp_path) == {"a.cfg": b"theirs", "a.dat": b"theirs"}
