"""What a page is made of: tables, pictures and notes, each made from any method's results."""

import base64
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

from cumec.methods.plot import Panel
from cumec.methods.result import Check, Result
from cumec.report.as_json import plain
from cumec.report.campaign.columns import as_columns, in_points
from cumec.report.campaign.titles import check_title
from cumec.report.campaign.wording import named, opening, stated
from cumec.report.display import shown
from cumec.report.labels import cell, columns_of, split_details

_MOST_COLUMNS = 6
"""So many results fit side by side on A4."""
_MOST_RESULTS = 12
"""More, as in an off-cam test, would fill pages that no one reads."""
_STATUSES = ("pass", "warn", "fail", "refused", "excluded")
_HEADINGS = {
    "efficiency_uncertainty_points": "± [points]",
    "discharge_uncertainty_percent": "± [%]",
    "gate_uncertainty_points": "± [points]",
    "gain_uncertainty_points": "± [points]",
}

Named = Mapping[str, Result]


class Cell(NamedTuple):
    text: str
    style: str = ""


@dataclass(frozen=True)
class Grid:
    kind: ClassVar = "grid"
    caption: str
    headings: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Picture:
    kind: ClassVar = "picture"
    caption: str
    panels: Sequence[Panel]
    columns: int = 1
    height: float = 1.7
    status: str = "pass"
    named_points: bool = False

    def drawn(self) -> str:
        """Return the picture as a data address. As an image it can run nothing, whatever its labels say."""
        from cumec.report.plots import as_svg

        panels = [replace(panel, title=opening(named(panel.title))) for panel in self.panels]
        svg = as_svg(panels, self.columns, self.height, named_points=self.named_points)
        svg = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", svg)
        return "data:image/svg+xml;base64," + base64.b64encode(svg.encode(errors="replace")).decode()


@dataclass(frozen=True)
class Prose:
    kind: ClassVar = "prose"
    text: str
    style: str = ""


Block = Grid | Picture | Prose


def grid(caption: str, rows: Sequence[Mapping[str, Any]]) -> Grid:
    """Return rows as a table, without the columns that are empty throughout."""
    headings, columns = [], []
    rows = shown(plain([in_points(row) for row in rows]))
    for key, (heading, texts, numeric) in as_columns(rows).items():
        style = "number" if numeric else ""
        headings.append(Cell(_HEADINGS.get(key, heading), style))
        columns.append(
            [Cell(t, f"status {t}" if key == "status" and t in _STATUSES else style) for t in texts]
        )
    return Grid(caption, headings, list(zip(*columns, strict=True)))


def figures(caption: str, results: Named) -> Iterator[Grid]:
    """Yield the single figures of some results, side by side."""
    return side_by_side(caption, results, lambda result: split_details(result.details)[0])


def side_by_side(
    caption: str, results: Named, figures_of: Callable[[Result], Mapping[str, Any]], places: int | None = None
) -> Iterator[Grid]:
    """Yield some figures of each result, in a column for each."""
    lines = as_columns(shown([plain(figures_of(result)) for result in results.values()]), places)
    rows = [
        [Cell(heading), *(Cell(text, "number") for text in texts)]
        for key, (heading, texts, _) in lines.items()
        if key != "point"
    ]
    return fitted(caption, [Cell("")], results, rows)


def checks(caption: str, results: Named) -> Iterator[Grid]:
    """Yield every check of some results, side by side, each value beside its limit."""
    found = [{check.name: shown(check) for check in result.checks} for result in results.values()]
    rows = [_check_row(name, [each.get(name) for each in found]) for name in columns_of(found)]
    return fitted(caption, [Cell("check"), Cell("limit", "number limit")], results, rows)


def notes(results: Named) -> Iterator[Prose]:
    """Yield each note once, with the results that it concerns unless that is all of them."""
    concerns: dict[str, list[str]] = {}
    for name, result in results.items():
        for note in filter(None, dict.fromkeys(map(stated, result.notes))):
            concerns.setdefault(note, []).append(name)
    for note, names in concerns.items():
        yield Prose(note if len(names) == len(results) else f"At {', '.join(names)}: {note}", "note")


def fitted(caption: str, lead: list[Cell], results: Named, rows: Sequence[list[Cell]]) -> Iterator[Grid]:
    """Yield a table with a column for each result, in parts that fit the page or as each row's range."""
    if not results or not rows:
        return
    if len(results) > _MOST_RESULTS:
        caption = f"{caption}: the range of all {len(results)}. The workbook holds each."
        ends = [Cell("lowest", "number name"), Cell("highest", "number name")]
        yield Grid(caption, lead + ends, [row[: len(lead)] + _ends(row[len(lead) :]) for row in rows])
        return
    names = [Cell(f"{n} (not valid)" if r.status == "fail" else n, "number name") for n, r in results.items()]
    size = math.ceil(len(names) / math.ceil(len(names) / _MOST_COLUMNS))
    for start in range(len(lead), len(lead) + len(names), size):
        headings, *body = (row[: len(lead)] + row[start : start + size] for row in (lead + names, *rows))
        yield Grid(caption, headings, body)


def _ends(cells: Sequence[Cell]) -> list[Cell]:
    """Return the lowest and the highest of a row. A check with no figure counts by how grave it is."""

    def size(each: Cell) -> tuple[float, bool, bool]:
        number = re.search(r"-?\d[\d.]*(e[-+]?\d+)?", each.text.replace("−", "-"))
        return float(number[0]) if number else 0.0, "fail" in each.style, "warn" in each.style

    present = [each for each in cells if each.text != "–"] or cells
    return [min(present, key=size), max(present, key=size)]


def _check_row(name: str, found: Sequence[Check | None]) -> list[Cell]:
    present = [check for check in found if check]
    limits = sorted({check.limit for check in present if check.limit is not None})
    ends = " to ".join(dict.fromkeys(_short(limit) for limit in limits[:1] + limits[-1:]))
    # A value that must lie between two limits is shown against the nearer one, which may differ by run.
    sides = {check.direction for check in present if check.limit is not None}
    limit = f"{sides.pop() or ''} {ends}" if len(sides) == 1 else ends
    unit = f" [{present[0].unit}]" if present[0].unit else ""
    return [Cell(check_title(name) + unit), Cell(limit.strip() or "–", "number limit"), *map(_judged, found)]


def _short(value: float) -> str:
    return re.sub(r"^-", "−", cell(value, 3))


def _judged(check: Check | None) -> Cell:
    if check is None:
        return Cell("–", "number")
    value = "" if check.value is None else _short(check.value)
    if check.value is not None and 0 < abs(check.value) < 1e-3:
        value = "< 0.001" if check.value > 0 else "> −0.001"
    if check.status == "pass":
        return Cell(value or "pass", "number")
    return Cell(f"{check.status} {value}".strip(), f"number status {check.status}")
