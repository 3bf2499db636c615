import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cumec.data.site import load_site
from cumec.data.site.toml import parse_toml
from cumec.errors import CumecError

SITE = '[plant]\nname = "Süd" # the "old" unit’s\naltitude = "-240 ft"\n'


@pytest.mark.parametrize(
    "content",
    [
        *(SITE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        SITE.replace("\n", "\r").encode(),
        SITE.replace('"Süd"', "“Süd”").replace('"-240 ft"', "‘-240 ft’").encode(),
        SITE.replace(" = ", "\u00a0=\u00a0").encode(),
        SITE.replace("-", "−").encode(),
        f"```toml\n{SITE}```\n".encode(),
    ],
)
def test_a_site_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "site.toml").write_bytes(content)
    plant = load_site(tmp_path / "site.toml").plant
    assert (plant.name, plant.altitude) == ("Süd", pytest.approx(-73.152))


@pytest.mark.parametrize(
    "path", [r"C:\Users\me\run.csv", r"runs\new\test.csv", r"\\.\COM12", "D:\\temp\\", r"cfd\planes"]
)
def test_a_windows_path_stands_as_typed(path):
    assert parse_toml(f'file = "{path}"', "site.toml") == {"file": path}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("length = 139,7", "decimal point"),
        ("x = [0,25, 0,75]", "decimal commas"),
        ("x = [\n1,5, 2,\n]", "decimal commas"),
        ("length = 240 ft", "in quotes"),
        ("gate = gate", "in quotes"),
        ("on = True", "small letters"),
        ("a = 2", "twice"),
        ('name = "open', "quotes"),
    ],
)
def test_a_slip_gets_its_line_and_its_fix(line, hint):
    with pytest.raises(CumecError, match=f"site.toml, line [24]: .*{hint}"):
        parse_toml(f"a = 1\n{line}\n", "site.toml")


@pytest.mark.parametrize(
    "value", ["[1,2,3]", "[[0,1], [2,3]]", "[1,2,3, 4,5,6]", "[0.5,1, 2]", "[1e-05, 2]", "[1, 2]"]
)
def test_plain_lists_are_not_taken_for_decimal_commas(value):
    assert parse_toml(f"x = {value} # [0,5, 1,5]", "site.toml") == {"x": json.loads(value)}


def test_a_file_that_is_no_text_is_refused(tmp_path):
    (tmp_path / "site.toml").write_bytes(b"PK\x03\x04\x14\0\0\0\x08\0")
    with pytest.raises(CumecError, match="plain text"):
        load_site(tmp_path / "site.toml")


@given(st.text("ab.:\\\"'“”’# −\u00a0[0,1]"))
def test_text_that_is_properly_quoted_is_never_changed(text):
    assert parse_toml(f"x = {json.dumps(text, ensure_ascii=False)}", "site.toml") == {"x": text}


@given(st.text("a=.\\\"'“[]{},0\n #"))
def test_any_text_is_parsed_or_refused(text):
    with contextlib.suppress(CumecError):
        assert isinstance(parse_toml(text, "site.toml"), dict)
