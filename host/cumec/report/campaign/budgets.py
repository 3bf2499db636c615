"""The chapter of uncertainty budgets."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cumec.calculate.campaign import Evaluation
from cumec.methods.result import Result
from cumec.methods.uncertainty import Source, expanded_percent
from cumec.report.campaign.blocks import Block, Cell, Grid, Named, Prose, fitted
from cumec.report.campaign.descriptions import title_of
from cumec.report.campaign.wording import named

_LEAD = (
    "Each figure is what a source does to the result, in percent of it and at 95 %. Sources are taken as "
    "independent and combined after the GUM (JCGM 100), with Student's t for their degrees of freedom. A "
    "source that rests on few readings therefore counts for less in the sum than its own figure suggests. A "
    "figure marked * rests, wholly or in part, on cumec's default: an assumption, neither stated nor "
    "measured in this test."
)
_HEADINGS = [Cell("source"), Cell("kind")]


def budgets(evaluation: Evaluation, methods: Sequence[str]) -> Iterator[Block]:
    """Yield the budgets of the efficiency, and then those of the discharges that it rests on."""
    points = evaluation.points
    efficiencies = {p.name: p.efficiency.valid for p in points if p.efficiency and p.efficiency.valid}
    found = [*_of_the_curve(evaluation.curve), *_side_by_side("Efficiency at each point", efficiencies)]
    for method in methods:
        means: dict[str, Result] = {p.name: p.discharges[method] for p in points if method in p.discharges}
        found += _side_by_side(f"Discharge: {title_of(method)}", means)
    if evaluation.calibration and evaluation.calibration.valid:
        found += _side_by_side("Calibration of the index", {"fit": evaluation.calibration.valid})
    if found:
        yield Prose(_LEAD)
        yield from found


def _of_the_curve(curve: Result | None) -> Iterator[Grid]:
    details = curve.details if curve else {}
    if rows := details.get("weighted_budget"):
        yield _single("Weighted mean efficiency", "mean", rows, details["weighted_uncertainty_percent"])
    if rows := details.get("relative_budget"):
        (point,) = (each for each in details["points"] if each["point"] == rows[0]["point"])
        caption = "Relative efficiency at the least certain point. What it shares with the best one cancels."
        yield _single(caption, point["point"], rows, point["uncertainty_percent"])


def _single(caption: str, name: str, rows: Sequence[Mapping[str, Any]], total: float) -> Grid:
    lines = [
        [Cell(named(row["source"])), Cell(row["kind"]), _figure(row["uncertainty_percent"], row["default"])]
        for row in rows
    ]
    return Grid(caption, [*_HEADINGS, Cell(name, "number name")], [*lines, _combined([total])])


def _side_by_side(caption: str, results: Named) -> Iterator[Grid]:
    results = {name: result for name, result in results.items() if result.budget}
    sources = dict.fromkeys((s.name, s.kind) for result in results.values() for s in result.budget)
    rows = [
        [Cell(named(name)), Cell(kind), *(_share(result.budget, name, kind) for result in results.values())]
        for name, kind in sources
    ]
    totals = _combined([result.uncertainty_percent for result in results.values()])
    return fitted(caption, _HEADINGS, results, [*rows, totals])


def _share(budget: Sequence[Source], name: str, kind: str) -> Cell:
    same = [source for source in budget if (source.name, source.kind) == (name, kind)]
    if not same:
        return Cell("–", "number stated")
    return _figure(expanded_percent(same), any(source.default for source in same))


def _figure(percent: float, assumed: bool) -> Cell:
    return Cell(f"{percent:.3f}", "number default" if assumed else "number stated")


def _combined(totals: Sequence[float]) -> list[Cell]:
    figures = (Cell(f"{total:.3f}", "number stated total") for total in totals)
    return [Cell("combined", "total"), Cell("", "total"), *figures]
