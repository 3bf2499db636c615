"""docs/logger.md says what the code does."""

import ast
import re
from pathlib import Path

import pytest

from cumec.data.site import parse_site

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "logger.md").read_text(encoding="utf-8")


def rows_under(heading):
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in section.splitlines()]
    return [row for row in rows if row][2:]


def numbers(cell):
    ranges = ([int(end) for end in part.split("–")] for part in cell.split(", "))
    return [pin for ends in ranges for pin in range(ends[0], ends[-1] + 1)]


@pytest.mark.parametrize(("module", "column"), [("rp2", 1), ("esp32", 2)])
def test_the_pin_table_is_each_boards_default_pins(module, column):
    source = (ROOT / "firmware" / "cumec_logger" / "boards" / f"{module}.py").read_text(encoding="utf-8")
    (pins,) = (
        eval(ast.unparse(node.value))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "default_pins"
    )
    assert {row[0]: numbers(row[column]) for row in rows_under("Pins")} == pins


def test_the_site_examples_are_valid():
    sites = [parse_site(text, "logger.md") for text in re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)]
    assert sites
    assert all(site.loggers or site.sensors for site in sites)
