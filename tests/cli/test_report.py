import base64
import re
import zipfile
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

from cumec.data.recording import records
from tests.campaigns import GUARANTEE, index, meter, point, write

MISSING = '{ method = "winter-kennedy", file = "lost.cumec" }'
ONE = point("a", meter(30))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += "" if self.lasttag == "style" else data


def sheet(path, name):
    headings, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_it_opens_with_the_result_and_what_failed(cumec_json, tmp_path):
    points = point("a", meter(30), power=27), point("b", meter(60), MISSING, power=54)
    printed = cumec_json("report", write(tmp_path, *points, site=GUARANTEE))
    assert (printed["status"], printed["margin_percent"]) == ("fail", pytest.approx(-0.25))
    text = Page(tmp_path / "report.html").text
    first = text[: text.index("Contents")]
    for words in (
        f"90.00 % ± {0.9 * printed['weighted_uncertainty_percent']:.2f} points",
        "0.25 points below",
        "is within its uncertainty",
        "lost.cumec: No such file",
    ):
        assert words in first
    for name in ("site.toml", "campaign.toml"):
        assert (tmp_path / name).read_text(encoding="utf-8") in text
    for words in ("Owner", "Supplier", "cumec report campaign.toml", printed["inputs"][0]["sha256"]):
        assert words in text
    assert str(tmp_path) not in text
    assert [row["efficiency [%]"] for row in sheet(tmp_path / "report.xlsx", "Points")] == pytest.approx(
        [90, 90]
    )
    assert [row["discharge [m³/s]"] for row in sheet(tmp_path / "report.xlsx", "Runs")] == [30, 60, ""]


def test_the_other_party_gets_the_same_bytes(cumec, tmp_path):
    for name in ("ours", "theirs"):
        (tmp_path / name).mkdir()
        cumec("report", write(tmp_path / name, point("a", meter(30), MISSING, power=27)))
    assert (tmp_path / "ours/report.html").read_bytes() == (tmp_path / "theirs/report.html").read_bytes()


def test_users_text_stays_text(cumec, tmp_path):
    texts = [
        "<script>alert(1)</script>",
        "=1+1",
        "{=1+1}",
        "https://example.org",
        "<r><t>a</t></r>",
        "{{7*7}}",
        "007",
    ]
    head = f"title = '</title>{texts[0]}'\nparties = [{{ role = '{texts[0]}' }}]"
    odd = r"<img>$^$ 水\u0001"
    cumec("report", write(tmp_path, head, *(point(text, meter(30), meter(30, odd)) for text in texts)))
    page = Page(tmp_path / "report.html")
    assert all(text in page.text for text in texts)
    assert not {"script", "link", "iframe", "r"} & {tag for tag, _ in page.tags}
    (picture,) = (attributes["src"] for tag, attributes in page.tags if tag == "img")
    assert "<img>$^$ 水" in "".join(
        ElementTree.fromstring(base64.b64decode(picture.split(",")[1])).itertext()
    )
    assert all(attributes["href"].startswith("#") for _, attributes in page.tags if "href" in attributes)
    assert [row["point"].strip() for row in sheet(tmp_path / "report.xlsx", "Points")] == texts
    with zipfile.ZipFile(tmp_path / "report.xlsx") as book:
        assert not any(re.search(rb"<f[ >]|<hyperlink", book.read(name)) for name in book.namelist())


def test_an_index_test_has_a_report_too(cumec, tmp_path):
    campaign = write(tmp_path, point("a", index(30), power=24), point("b", index(50), power=45))
    assert "Load of best efficiency: 45 MW" in cumec("report", campaign, "--strict").stdout
    assert "88.89" in Page(tmp_path / "report.html").text


def test_exit_codes(cumec, tmp_path):
    campaign = write(tmp_path, point("a", meter(30), MISSING))
    assert "refused winter-kennedy at a" in cumec("report", campaign).stdout
    assert "refused or a check fails" in cumec("report", campaign, "--strict", exit_code=1).stderr
    assert "no run gives" in cumec("report", write(tmp_path, point("a", MISSING)), exit_code=1).stderr
    assert "No valid result" in Page(tmp_path / "report.html").text
    (tmp_path / "site.toml").unlink()
    assert "no site file" in cumec("report", campaign, exit_code=1).stderr


@pytest.mark.parametrize(
    ("existing", "content", "output", "message"),
    [
        ("log.xlsx", b"data", "log.html", "one of the inputs"),
        ("run.html", records.record(records.MARK, {"label": "a"}), "run.html", "a recording"),
        ("run.cumec", b"data", "run.cumec", "must end in .html"),
    ],
)
def test_nothing_that_matters_is_overwritten(cumec, tmp_path, existing, content, output, message):
    (tmp_path / existing).write_bytes(content)
    campaign = write(tmp_path, point("a", meter(30), lines='readings.file = "log.xlsx"'))
    assert message in cumec("report", campaign, "-o", output, exit_code=1).stderr
    assert (tmp_path / existing).read_bytes() == content
    assert len(list(tmp_path.iterdir())) == 3


def test_its_own_report_is_replaced(cumec, tmp_path):
    cumec("report", write(tmp_path, ONE), "-o", "x.html")
    cumec("report", write(tmp_path, point("a", meter(31))), "-o", "x.html")
    assert sheet(tmp_path / "x.xlsx", "Points")[0]["discharge [m³/s]"] == 31
    assert not list(tmp_path.glob("*kept*"))


def test_a_foreign_or_edited_file_is_kept_beside_the_new_one(cumec, tmp_path):
    (tmp_path / "x.xlsx").write_bytes(b"mine")
    assert "kept as x.kept-1.xlsx" in cumec("report", write(tmp_path, ONE), "-o", "x.html").stderr
    edited = (tmp_path / "x.html").read_bytes() + b"<p>Signed."
    (tmp_path / "x.html").write_bytes(edited)
    assert "kept as x.kept-1.html" in cumec("report", "campaign.toml", "-o", "x.html").stderr
    kept = {path.name: path.read_bytes() for path in tmp_path.glob("*kept*")}
    assert kept == {"x.kept-1.xlsx": b"mine", "x.kept-1.html": edited}


def test_the_site_file_of_the_folder_is_an_input_though_it_is_not_named(cumec, tmp_path):
    write(tmp_path, ONE)
    (tmp_path / "a.csv").write_text("t [s],p [Pa]\n0,1\n1,2\n", encoding="utf-8")
    refusal = cumec("efficiency", "a.csv", "--cam-table", "site.toml", exit_code=1)
    assert "one of the inputs" in refusal.stderr
