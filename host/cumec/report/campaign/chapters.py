"""The report's chapters, between its first page and its inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cumec.calculate.campaign import Evaluation
from cumec.calculate.campaign.outcome import DISCHARGE, Outcome, Run
from cumec.data.campaign import INDEX
from cumec.report.campaign import blocks
from cumec.report.campaign.blocks import Block, Grid, Picture, Prose, grid
from cumec.report.campaign.budgets import budgets
from cumec.report.campaign.conduct import conduct
from cumec.report.campaign.descriptions import description, title_of
from cumec.report.campaign.numbers import method_rows, run_row
from cumec.report.campaign.performance import performance
from cumec.report.campaign.register import register
from cumec.report.campaign.titles import check_title
from cumec.report.campaign.wording import METHOD_NAMES, opening, origin_of, said, stated
from cumec.report.display import shown

_MAIN_PANELS, _MOST_PANELS = 2, 4


class Chapter(NamedTuple):
    title: str
    blocks: Sequence[Block]


def chapters(evaluation: Evaluation) -> list[Chapter]:
    """Return the chapters that have anything to say."""
    methods = sorted(evaluation.campaign.methods, key=lambda method: method == INDEX)
    found = [("The course of the test", conduct(evaluation)), ("Instruments", register(evaluation))]
    found += [(title_of(method), _method(method, evaluation)) for method in methods]
    found += [
        *performance(evaluation),
        ("The methods compared", _comparisons(evaluation)),
        ("Uncertainty budgets", budgets(evaluation, methods)),
    ]
    return [Chapter(title, content) for title, made in found if (content := list(made))]


def origins(evaluation: Evaluation) -> list[Grid]:
    """Return the origin of each limit that the test was checked against."""
    outcomes = [(title_of(run.method), run.outcome) for run in evaluation.runs]
    others = [(title_of(INDEX), evaluation.calibration), ("Efficiency", evaluation.efficiency)]
    others += [("Efficiency", point.efficiency) for point in evaluation.points]
    found: dict[str, dict[str, str]] = {}
    for title, outcome in [*outcomes, *others]:
        for check in outcome.result.checks if outcome and outcome.result else ():
            if check.origin and check.limit is not None:
                found.setdefault(title, {}).setdefault(check_title(check.name), origin_of(check))
    return [
        grid(title, [{"check": name, "origin of its limit": origin} for name, origin in each.items()])
        for title, each in found.items()
    ]


def _method(method: str, evaluation: Evaluation) -> Iterator[Block]:
    runs = [run for run in evaluation.runs if run.method == method]
    yield from description(method, evaluation.site, computed=any(run.table.file for run in runs))
    if method == INDEX and evaluation.calibration:
        yield from _calibration(evaluation.calibration)
    columns = ("point", "index_pa", DISCHARGE, "uncertainty_percent", "status")
    # An index test's readings stand in the list of runs.
    if not evaluation.is_relative:
        yield grid("Result of each run", [{key: row[key] for key in columns} for row in map(run_row, runs)])
    for run in (each for each in runs if each.status == "refused"):
        yield Prose(f"The run at {run.label} is refused: {stated(run.outcome.refusal)}", "note refused")
        if panels := run.outcome.panels[:_MAIN_PANELS]:
            yield Picture(f"At {run.label}: REFUSED.", panels, len(panels), 1.3, "fail")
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
    """Yield the valid run with the highest discharge in full, and the main panels of those that pass."""
    drawn = [(run, run.outcome.result) for run in runs if run.outcome.result and run.outcome.result.panels]
    first = max(drawn, key=lambda each: each[0].discharge.value if each[0].discharge else 0.0, default=None)
    for run, result in sorted(drawn, key=lambda each: each is not first):
        verdict = "EXCLUDED" if run.table.excluded else said(result)
        main, further = result.panels[:_MAIN_PANELS], result.panels[_MAIN_PANELS:]
        large = first is not None and run is first[0]
        columns = 1 if large or len(main) == 1 else 2
        yield Picture(f"At {run.label}: {verdict}.", main, columns, 1.75 if large else 1.3, run.status)
        # A picture cannot run over a page's end, so many panels make several.
        for start in range(0, len(further) if large or run.status != "pass" else 0, _MOST_PANELS):
            panels = further[start : start + _MOST_PANELS]
            yield Picture(f"At {run.label}, continued.", panels, 2, 1.3, run.status)


def _calibration(fit: Outcome) -> Iterator[Block]:
    if not fit.result:
        yield Prose(f"The calibration is refused: {stated(fit.refusal)}", "note refused")
        return
    result = fit.result
    yield Prose(
        _fitted_curve(result.value, result.details["n"])
        if fit.valid
        else f"The calibration is not used. {said(result)}."
    )
    yield Picture("The fit, and each point's deviation from it.", result.panels, 2, 1.8, result.status)
    yield grid("Points of the calibration", result.details["points"])
    yield from blocks.figures("Figures of the calibration", {"fit": result})
    yield from blocks.checks("Checks of the calibration", {"fit": result})
    # The lines to copy into the site file are for the operator.
    yield from blocks.notes({"fit": replace(result, notes=[n for n in result.notes if "\n" not in n])})


def _fitted_curve(k: float, n: float) -> str:
    fitted = f"The valid runs give k = {k:.6g} and n = {n:.6g}, for Q in m³/s and Δp in Pa."
    (key, discharge), (_, pressure) = shown({DISCHARGE: k, "index_pa": 1.0}).items()
    return fitted if key == DISCHARGE else f"{fitted} For ft³/s and psi, k is {discharge / pressure**n:.6g}."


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
        pair = " against ".join(METHOD_NAMES.get(name, name) for name in (second, first))
        agreement = "They agree within" if result.status == "pass" else "They differ by more than"
        yield grid(f"{opening(pair)}: {mean} % on average. {agreement} their joint uncertainty.", rows)
    taps = evaluation.site.winter_kennedy
    if any(INDEX in result.details.values() for result in results) and (taps is None or taps.k is None):
        yield Prose(
            "The index is calibrated on this campaign's own discharges. Its agreement shows how well the "
            "runs repeat, and is no independent check of them.",
            "note",
        )
