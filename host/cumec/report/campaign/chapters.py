"""The report's chapters, between its first page and its inputs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cumec.calculate.campaign import Evaluation
from cumec.calculate.campaign.outcome import Outcome, Run
from cumec.data.campaign import INDEX
from cumec.methods.result import Result
from cumec.report.campaign import blocks
from cumec.report.campaign.blocks import Block, Picture, Prose, grid
from cumec.report.campaign.numbers import method_rows, run_row
from cumec.report.labels import heading, split_details
from cumec.report.terminal import headline

_TITLES = {
    "gibson": "Pressure-time (Gibson)",
    "current-meter": "Current meters",
    "acoustic": "Acoustic transit time",
    "tracer": "Tracer dilution",
    INDEX: "Winter-Kennedy index",
}
_CAPTIONS = {
    "points": "At each point",
    "at_rated_head": "Converted to rated head",
    "guarantee": "At the guaranteed loads",
}


class Chapter(NamedTuple):
    title: str
    blocks: Sequence[Block]


def chapters(evaluation: Evaluation) -> list[Chapter]:
    """Return a chapter for each method, then the efficiency, the comparison and the budgets."""
    methods = sorted(evaluation.campaign.methods, key=lambda method: method == INDEX)
    found = [(_TITLES.get(method, method), _method(method, evaluation)) for method in methods]
    guaranteed = (
        evaluation.site.efficiency and evaluation.site.efficiency.guarantee and not evaluation.is_relative
    )
    found += [
        ("Efficiency against the guarantee" if guaranteed else "Efficiency", _efficiency(evaluation)),
        ("The methods compared", _comparisons(evaluation)),
        ("Uncertainty budgets", _budgets(evaluation, methods)),
    ]
    return [Chapter(title, content) for title, made in found if (content := list(made))]


def _method(method: str, evaluation: Evaluation) -> Iterator[Block]:
    runs = [run for run in evaluation.runs if run.method == method]
    if method == INDEX and evaluation.calibration:
        yield from _calibration(evaluation.calibration)
    yield grid("Runs", [run_row(run) | {"method": None, "reason": None} for run in runs])
    for run in runs:
        if reason := run_row(run)["reason"]:
            yield Prose(f"The run at {run.label} is {run.status}: {reason}", f"note {run.status}")
    # An index run that passes is a flat line.
    yield from _pictures([run for run in runs if method != INDEX or run.status != "pass"])
    results = {
        run.label + " (excluded)" * bool(run.table.excluded): run.outcome.result
        for run in runs
        if run.outcome.result
    }
    yield from blocks.figures("Figures of each run", results)
    yield from blocks.checks("Checks of each run", results)
    yield from blocks.notes(results)


def _pictures(runs: Sequence[Run]) -> Iterator[Picture]:
    """Yield the valid run with the highest discharge at full width, and then the others."""
    drawn = [(run, run.outcome.result) for run in runs if run.outcome.result and run.outcome.result.panels]
    first = max(drawn, key=lambda each: each[0].discharge.value if each[0].discharge else 0.0, default=None)
    for run, result in sorted(drawn, key=lambda each: each is not first):
        said = "EXCLUDED" if run.table.excluded else headline(result)
        large = first is not None and run is first[0]
        columns = 1 if large or len(result.panels) == 1 else 2
        # A picture cannot run over a page's end, so many panels make several.
        for start in range(0, len(result.panels), 3 * columns):
            panels = result.panels[start : start + 3 * columns]
            yield Picture(f"At {run.label}: {said}.", panels, columns, 1.75 if large else 1.3, run.status)


def _calibration(fit: Outcome) -> Iterator[Block]:
    if not fit.result:
        yield Prose(f"The calibration is refused: {fit.refusal}", "note refused")
        return
    result = fit.result
    yield Prose(
        f"Fitted to the valid runs: Q = k·Δpⁿ with k = {result.value:.6g} and "
        f"n = {result.details['n']:.6g}, for Q in m³/s and Δp in Pa."
        if fit.valid
        else f"The calibration is not used. {headline(result)}."
    )
    yield Picture("The fit, and each point's deviation from it.", result.panels, 2, 1.8, result.status)
    yield grid("Points of the calibration", result.details["points"])
    yield from blocks.figures("Figures of the calibration", {"fit": result})
    yield from blocks.checks("Checks of the calibration", {"fit": result})
    # Lines for the site file, from a fit that failed, would only invite its use.
    yield from blocks.notes({"fit": result} if fit.valid else {})


def _efficiency(evaluation: Evaluation) -> Iterator[Block]:
    curve = evaluation.efficiency
    outcomes = {point.name: point.efficiency for point in evaluation.points if point.efficiency}
    for name, outcome in (outcomes | ({"any point": curve} if curve else {})).items():
        if not outcome.valid:
            why = headline(outcome.result) if outcome.result else outcome.refusal
            yield Prose(f"There is no efficiency at {name}. {why}", "note fail")
    if curve and curve.result:
        result = curve.result
        yield Picture(
            "The valid points, each with its uncertainty at 95 %.", result.panels, 1, 2.7, curve.status
        )
        for key, rows in split_details(result.details)[1].items():
            # The figures of each point, below, hold the conversion.
            if key != "at_rated_head" or evaluation.is_relative:
                yield grid(_CAPTIONS.get(key, heading(key)), rows)
    results = {name: outcome.result for name, outcome in outcomes.items() if outcome.result}
    yield from blocks.figures("Figures of each point", results)
    yield from blocks.checks("Checks of each point", results)
    yield from blocks.notes({"curve": curve.result} if curve and curve.result else {})


def _comparisons(evaluation: Evaluation) -> Iterator[Block]:
    results = evaluation.comparisons
    if not results:
        return
    yield grid("The discharge by each method", method_rows(evaluation))
    panels = [panel for result in results for panel in result.panels]
    yield Picture(
        "Each bar is the joint uncertainty of the two methods, at 95 %.", panels, min(2, len(panels)), 1.4
    )
    for result in results:
        first, second = result.details["first"], result.details["second"]
        names = {"first_m3s": f"{first}_m3s", "second_m3s": f"{second}_m3s"}
        rows = [
            {names.get(key, key): value for key, value in row.items()} for row in result.details["points"]
        ]
        mean = f"{result.details['mean_difference_percent']:+z.2f}".replace("-", "−")
        agreement = "They agree within" if result.status == "pass" else "They differ by more than"
        yield grid(
            f"{second} against {first}: {mean} % on average. {agreement} their joint uncertainty.", rows
        )
    taps = evaluation.site.winter_kennedy
    if any(INDEX in result.details.values() for result in results) and (taps is None or taps.k is None):
        yield Prose(
            "The index is calibrated on this campaign's own discharges. Its agreement shows how well the "
            "runs repeat, and is no independent check of them.",
            "note",
        )


def _budgets(evaluation: Evaluation, methods: Sequence[str]) -> Iterator[Block]:
    points = evaluation.points
    efficiencies = {p.name: p.efficiency.valid for p in points if p.efficiency and p.efficiency.valid}
    found = list(blocks.budgets("Efficiency", efficiencies))
    for method in methods:
        means: dict[str, Result] = {p.name: p.discharges[method] for p in points if method in p.discharges}
        found += blocks.budgets(f"Discharge: {_TITLES.get(method, method)}", means)
    if evaluation.calibration and evaluation.calibration.valid:
        found += blocks.budgets("Calibration of the index", {"fit": evaluation.calibration.valid})
    if found:
        yield Prose(
            "Each figure is in percent of the result, at 95 %. Sources are taken as independent and combined "
            "after the GUM (JCGM 100). A figure marked * is cumec's default: an assumption, "
            "neither stated nor measured in this test."
        )
        yield from found
