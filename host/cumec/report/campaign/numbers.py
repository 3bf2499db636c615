"""A campaign's figures as rows in SI, which the page, the workbook and the JSON all show."""

import platform
import re
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from cumec import __version__
from cumec.calculate.campaign import Evaluation
from cumec.calculate.campaign.outcome import DISCHARGE, Outcome, Point, Run
from cumec.methods.result import Result
from cumec.report.as_json import as_dict

Row = dict[str, Any]


def point_rows(evaluation: Evaluation) -> list[Row]:
    """Return each point's result. A figure that is not valid is left out."""
    if evaluation.curve and evaluation.is_relative:
        rows = {row["point"]: row for row in evaluation.curve.details["points"]}
        blank = dict.fromkeys(next(iter(rows.values())))
        return [
            rows.get(point.name, blank) | {"point": point.name, "status": evaluation.status_of(point)}
            for point in evaluation.points
        ]
    return [_point_row(point, evaluation) for point in evaluation.points]


def _point_row(point: Point, evaluation: Evaluation) -> Row:
    discharge, efficiency = point.discharge, point.efficiency and point.efficiency.valid
    details = efficiency.details if efficiency else {}
    return {
        "point": point.name,
        "method": point.method,
        DISCHARGE: discharge and discharge.value,
        "discharge_uncertainty_percent": discharge and discharge.uncertainty_percent,
        **{key: details.get(key) for key in ("net_head_m", "power_w", "shaft_power_w")},
        "efficiency_percent": efficiency and efficiency.value,
        "efficiency_uncertainty_percent": efficiency and efficiency.uncertainty_percent,
        "guaranteed_percent": details.get("guaranteed_percent"),
        "margin_percent": details.get("margin_percent"),
        "status": evaluation.status_of(point),
    }


def run_row(run: Run) -> Row:
    """Return one run. It has a discharge only if that counts."""
    table, discharge = run.table, run.discharge
    return {
        "point": run.label,
        "method": run.method,
        "started": run.started and f"{run.started:%Y-%m-%d %H:%M:%S}",
        "duration_s": run.duration and round(run.duration, 1),
        "file": ", ".join(table.file) or None,
        "mark": table.mark,
        "from_s": table.start,
        "to_s": table.end,
        "index_pa": run.index.value if run.index and run.index.status != "fail" else None,
        DISCHARGE: discharge and discharge.value,
        "uncertainty_percent": discharge and discharge.uncertainty_percent,
        "status": run.status,
        "reason": table.excluded or run.outcome.refusal or None,
    }


def method_rows(evaluation: Evaluation) -> list[Row]:
    """Return each point's discharge by every method."""
    return [
        {"point": point.name}
        | {
            f"{method}_m3s": point.discharges[method].value if method in point.discharges else None
            for method in evaluation.campaign.methods
        }
        for point in evaluation.points
    ]


def finding_rows(evaluation: Evaluation) -> list[Row]:
    """Return whatever did not pass."""
    keys = ("status", "subject", "points", "check", "advice")
    return [{key: getattr(finding, key) for key in keys} for finding in evaluation.findings]


def input_rows(evaluation: Evaluation) -> list[Row]:
    """Return each input file with its hash."""
    return [
        {"file": each.name, "bytes": each.size, "sha256": each.sha256, "remark": each.remark or None}
        | ({"simulated": True} if each.simulated else {})
        for each in evaluation.inputs
    ]


def weighted(curve: Result | None) -> Row:
    """Return the weighted mean efficiency against the guarantee, if the points reach all of its loads."""
    if not curve or "weighted_efficiency_percent" not in curve.details:
        return {}
    mean, promised = (curve.details[f"weighted_{key}_percent"] for key in ("efficiency", "guarantee"))
    return {
        "weighted_efficiency_percent": mean,
        "weighted_uncertainty_percent": curve.details["weighted_uncertainty_percent"],
        "weighted_guarantee_percent": promised,
        "margin_percent": mean - promised,
    }


def provenance(evaluation: Evaluation) -> Mapping[str, str]:
    """Return what computed the report, and how to do so again in the campaign's folder."""
    name = evaluation.campaign.source.name
    return {
        "version": __version__,
        "command": f"cumec report {name}" if re.fullmatch(r"[\w.-]+", name) else f'cumec report "{name}"',
        "python": platform.python_version(),
        **{library: version(library) for library in ("numpy", "scipy")},
    }


def as_object(evaluation: Evaluation) -> Row:
    """Return what `--json` prints."""
    campaign = evaluation.campaign
    return {
        "title": campaign.title,
        "status": evaluation.status,
        **weighted(evaluation.curve),
        "findings": finding_rows(evaluation),
        "points": point_rows(evaluation),
        "runs": [run_row(run) | {"result": _whole(run.outcome)} for run in evaluation.runs],
        "calibration": _whole(evaluation.calibration),
        "efficiency": _whole(evaluation.efficiency),
        "comparisons": [as_dict(result) for result in evaluation.comparisons],
        "inputs": input_rows(evaluation),
        **provenance(evaluation),
    }


def _whole(outcome: Outcome | None) -> Row | None:
    return as_dict(outcome.result) if outcome and outcome.result else None
