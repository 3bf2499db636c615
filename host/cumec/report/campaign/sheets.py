"""What the workbook holds: a campaign's numbers as plain tables."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from cumec.calculate.campaign import Evaluation
from cumec.methods.result import Result
from cumec.report.as_json import plain
from cumec.report.campaign import numbers, summary
from cumec.report.campaign.columns import in_points
from cumec.report.campaign.conduct import decision_rows
from cumec.report.campaign.numbers import Row
from cumec.report.campaign.register import instrument_rows
from cumec.report.campaign.titles import check_title, figure_title
from cumec.report.campaign.wording import named, origin_of, stated
from cumec.report.display import shown
from cumec.report.labels import handy, heading, split_details

_LONGEST_NAME = 31
"""Of a sheet, in Excel."""


def sheets(evaluation: Evaluation) -> dict[str, Sequence[Row]]:
    """Return the rows of each sheet, in the displayed units."""
    results = list(_results(evaluation))
    files = zip(evaluation.inputs, (evaluation.campaign.text, evaluation.site.text), strict=False)
    found: dict[str, Sequence[Row]] = {
        "Summary": [
            {key: row[key] for key in ("item", "in", "value")}
            for row in _listed(_summary(evaluation), "item")
        ],
        "Findings": [
            dict(zip(("status", "concerns", "finding"), (each.status, *summary.statement(each)), strict=True))
            for each in evaluation.findings
        ],
        "Points": numbers.point_rows(evaluation),
        "Runs": [numbers.run_row(run) for run in evaluation.runs],
        "Decisions": decision_rows(evaluation),
        "Instruments": instrument_rows(evaluation.site),
        "Methods": numbers.method_rows(evaluation),
        **_own_tables(results),
        "Figures": [about | row for about, result in results for row in _figures(result)],
        "Checks": [about | row for about, result in results for row in _checks(result)],
        "Budgets": [about | row for about, result in results for row in _budget(result)],
        "Notes": [
            about | {"note": note}
            for about, result in results
            for note in filter(None, map(stated, result.notes))
        ],
        "Inputs": numbers.input_rows(evaluation),
        "Settings": [
            {"file": file.name, "line": number, "text": line}
            for file, text in files
            for number, line in enumerate(text.split("\n"), 1)
        ],
    }
    return {name: shown(plain([in_points(row) for row in rows])) for name, rows in found.items() if rows}


def _summary(evaluation: Evaluation) -> Row:
    campaign, curve = evaluation.campaign, evaluation.curve
    items = {
        "title": campaign.title,
        "note": summary.simulated(evaluation),
        "plant": evaluation.site.plant.name,
        "unit": campaign.unit,
        "date": summary.date_of(evaluation),
        "status": evaluation.status,
        "checks": summary.verdict(evaluation),
        "result": "\n".join(
            f"{name}: {value}, {more}" for name, value, more in summary.headlines(evaluation)
        ),
        **in_points(numbers.weighted(curve)),
        **({curve.key: curve.value} if curve else {}),
        "uncertainties": "All are at 95 %. One in % is a share of its value.",
        "remarks": campaign.remarks,
        **numbers.provenance(evaluation),
    }
    return {key: value for key, value in items.items() if value != ""}


def _results(evaluation: Evaluation) -> Iterator[tuple[Row, Result]]:
    """Yield every result, with the columns that say which it is and whether it counts."""
    for run in evaluation.runs:
        if run.outcome.result:
            yield {"subject": named(run.method), "point": run.label, "valid": run.counts}, run.outcome.result
    outcomes = [("efficiency", point.name, point.efficiency) for point in evaluation.points]
    outcomes += [("calibration", "", evaluation.calibration), ("efficiency curve", "", evaluation.efficiency)]
    for subject, point, outcome in outcomes:
        if outcome and outcome.result:
            yield {"subject": subject, "point": point, "valid": bool(outcome.valid)}, outcome.result
    for result in evaluation.comparisons:
        subject = named(f"{result.details['second']} against {result.details['first']}")
        yield {"subject": subject, "point": "", "valid": True}, result


def _own_tables(results: Sequence[tuple[Row, Result]]) -> dict[str, list[Row]]:
    """Return the tables within the results, such as point velocities, each kind on a sheet."""
    tables: dict[str, list[Row]] = {}
    for about, result in results:
        for key, rows in split_details(result.details)[1].items():
            name = re.sub(r"[^\w -]", "", f"{named(result.method)} {heading(key)}")[:_LONGEST_NAME]
            name = name[0].upper() + name[1:]
            place = {"belongs_to": about["point"] or about["subject"], "valid": about["valid"]}
            tables.setdefault(name, []).extend(place | row for row in rows)
    return tables


def _figures(result: Result) -> Iterator[Row]:
    return _listed({result.key: result.value} | split_details(result.details)[0], "figure")


def _listed(figures: Row, what: str) -> Iterator[Row]:
    """Yield a row for each number, with its unit beside it."""
    for key, value in shown(plain(figures)).items():
        items: list[tuple[Any, Any]] = list(enumerate(value, 1)) if isinstance(value, list) else [("", value)]
        label, unit, scale, _ = handy(key, [item for _, item in items])
        # A pair of times or pressures is a window or a range.
        parts = {1: "from", 2: "to"} if len(items) == 2 and (unit == "s" or "range" in label) else {}
        for number, item in items:
            scaled = item / scale if isinstance(item, float) else item
            name = f"{figure_title(label)} {parts.get(number, number)}".strip()
            yield {what: name, "value": scaled, "in": unit}


def _checks(result: Result) -> Iterator[Row]:
    for check in map(shown, result.checks):
        yield {
            "check": check_title(check.name),
            "status": check.status,
            "value": check.value,
            "should_be": check.direction if check.limit is not None else None,
            "limit": check.limit,
            "in": check.unit,
            "finding": None if check.status == "pass" else stated(check.finding or check.advice),
            "origin_of_the_limit": origin_of(check),
        }


def _budget(result: Result) -> Iterator[Row]:
    for source in result.budget:
        yield {
            "source": named(source.name),
            "kind": source.kind,
            "uncertainty_percent": source.percent,
            "basis": "assumed by default" if source.default else "stated or measured",
        }
