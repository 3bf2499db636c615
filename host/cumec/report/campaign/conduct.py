"""The course of the test: when each run was made, and what the operator decided, with the reasons."""

from collections.abc import Iterator, Mapping
from typing import Any

from cumec.calculate.campaign import Evaluation
from cumec.calculate.campaign.outcome import Run
from cumec.data.campaign import with_settings
from cumec.data.site import Site
from cumec.data.site.describe import setting_at
from cumec.report.campaign.blocks import Block, Prose, grid
from cumec.report.campaign.numbers import Row, run_row
from cumec.report.campaign.wording import opening, words_of
from cumec.report.display import shown
from cumec.report.labels import cell

_NO_REASON = "None is recorded."


def conduct(evaluation: Evaluation) -> Iterator[Block]:
    """Yield the list of runs, and the operator's decisions."""
    columns: tuple[str, ...] = ("point", "method", "started", "duration_s", "file", "mark", "from_s", "to_s")
    columns += ("index_pa", "status") if evaluation.is_relative else ("status",)
    rows = [run_row(run) for run in evaluation.runs]
    traced = any(row["started"] or row["file"] for row in rows)
    if traced or evaluation.is_relative:
        yield grid("The runs", [{key: row[key] for key in columns} for row in rows])
    if not traced:
        yield Prose("All readings were written down by hand, with no time.", "plain")
    if decided := decision_rows(evaluation):
        yield grid("The operator's decisions", decided)
    else:
        yield Prose("The operator left no run out, and set nothing by hand.", "plain")


def decision_rows(evaluation: Evaluation) -> list[Row]:
    """Return each decision once, with the runs that it concerns."""
    concerns: dict[tuple[str, str, str], list[str]] = {}
    for run in evaluation.runs:
        for decision, reason in _decisions(run, evaluation.site):
            concerns.setdefault((run.method, decision, reason or _NO_REASON), []).append(run.label)
    return [
        {"point": ", ".join(labels), "method": method, "decision": decision, "reason": reason}
        for (method, decision, reason), labels in concerns.items()
    ]


def _decisions(run: Run, site: Site) -> Iterator[tuple[str, str]]:
    table, result = run.table, run.outcome.result
    if table.excluded:
        yield "The run is left out.", table.excluded
        return
    meters = run.method == "current-meter" and with_settings(site, table.settings, "").current_meter
    reasons = [table.reason, *(f"{name}: {why}" for name, why in (meters.reasons if meters else {}).items())]
    decided = [f"Set by hand: {', '.join(result.by_hand)}."] if result and result.by_hand else []
    if changed := "; ".join(_changes(table.settings)):
        decided.append(f"{opening(shown(changed))}.")
    # The list of runs shows every selection. One stands here as well if a reason was given for it.
    if table.reason and (table.start, table.end) != (None, None):
        ends = {"from": table.start, "to": table.end}
        part = " ".join(f"{word} {end:g} s" for word, end in ends.items() if end is not None)
        decided.append(f"Only the record {part} is used.")
    if decided or table.reason:
        yield " ".join(decided) or "The run counts as it is.", " ".join(filter(None, reasons))


def _changes(settings: Mapping[str, Any], within: str = "") -> Iterator[str]:
    """Say a run's own settings in words."""
    for key, value in settings.items():
        path = f"{within}.{key}".lstrip(".")
        if key == "reasons":
            continue
        if isinstance(value, Mapping):
            yield from _changes(value, path)
            continue
        form = (setting := setting_at(Site, path)) and setting.form
        unit = next((part.unit for part in (form, *form.parts) if part.unit), "") if form else ""
        values = value if isinstance(value, list) else [value]
        texts = [
            f"{cell(each)} {unit}".strip() if type(each) in (int, float) else cell(each) for each in values
        ]
        owner = [part for part in within.split(".")[1:] if part != "windows"]
        name = " ".join(map(words_of, [*owner, key]))
        yield f"{name}: {(' to ' if form and form.shape == 'tuple' else ', ').join(texts)}"
