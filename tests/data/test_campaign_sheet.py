import pytest
import xlsxwriter

from cumec.calculate.campaign import evaluate
from cumec.data.campaign import load_campaign
from cumec.errors import CumecError
from tests.campaigns import write


def campaign(folder, table, more=""):
    (folder / "points.csv").write_text(table, encoding="utf-8")
    return load_campaign(write(folder, f'points_file = "points.csv"\n{more}'))


def test_a_row_is_a_point_with_its_discharge_and_its_index(tmp_path):
    table = "P [MW];H [ft];Q [cfs];dp [kPa];weather\n2,5;100;350;12,5;fine\n3,5;100;480;23,5;wet\n"
    found = campaign(tmp_path, table)
    first = found.points[0]
    assert [point.name for point in found.points] == ["1", "2"]
    assert (first.power, first.head) == (2.5e6, pytest.approx(30.48))
    assert [(run.method, run.index or run.discharge) for run in first.runs] == [
        ("winter-kennedy", 12500),
        ("flow meter", pytest.approx(350 * 0.3048**3)),
    ]
    assert evaluate(found).inputs[2].remark.endswith("Columns that are not used: weather.")


def test_rows_below_a_name_are_its_further_runs_and_join_the_campaign_files_own(tmp_path):
    rows = [
        ["point", "power [MW]", "head [m]", "method", "file", "from [min]", "excluded"],
        ["full", 20, 100, "Gibson", "a.csv", 2, None],
        [None, None, None, "Gibson", "b.csv", 3, "The governor hunted."],
        ["half", 10, 101, "Gibson", "c.csv", None, None],
    ]
    with xlsxwriter.Workbook(tmp_path / "points.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    own = '[[points]]\nname = "half"\nruns = [{ method = "meter", discharge = 11 }]'
    half, full = load_campaign(write(tmp_path, f'points_file = "points.xlsx"\n{own}')).points
    assert (half.power, [run.method for run in half.runs]) == (1e7, ["meter", "gibson"])
    assert [(run.file, run.start, run.excluded) for run in full.runs] == [
        (["a.csv"], 120, None),
        (["b.csv"], 180, "The governor hunted."),
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("point,Q\na,30\nb,31\n", r'line 2: "Q" has no unit'),
        ("point,Q [m3/s]\na,30\nb,3O\nc,31\n", r'line 3: "Q" holds "3O"'),
        ("point,Q [m3/s]\na,30\nb,-3\n", r"line 3: discharge"),
        ("point,Q [m3/s],P [MW],H [m]\na,30,2,9\na,31,3,9\n", r'line 3: point "a" has a `power`'),
        ("point,P [MW],H [m]\na,2,9\nb,3,9\n", "line 2: the point has no run"),
    ],
)
def test_a_faulty_row_is_refused_with_its_line(tmp_path, table, message):
    with pytest.raises(CumecError, match=message):
        campaign(tmp_path, table)


def test_the_site_file_settles_only_what_the_table_leaves_open(tmp_path):
    path = write(tmp_path, 'points_file = "points.csv"\n')
    with (tmp_path / "site.toml").open("a", encoding="utf-8") as site:
        site.write('\n[files]\ndecimal = "point"\nheader_line = 20\n')
    (tmp_path / "points.csv").write_text('Q [m3/s],dp [Pa]\n9.5,"12,500"\n', encoding="utf-8")
    assert load_campaign(path).points[0].runs[0].index == 12_500
