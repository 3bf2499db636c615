"""A campaign's result in a few figures and sentences."""

from collections import Counter
from typing import NamedTuple

from cumec.calculate.campaign import Evaluation
from cumec.calculate.campaign.outcome import Finding
from cumec.methods.result import Result
from cumec.report.campaign.numbers import weighted
from cumec.report.campaign.titles import titled
from cumec.report.campaign.wording import METHOD_NAMES, named, opening, stated
from cumec.report.display import shown
from cumec.report.labels import alike, label_and_unit, with_uncertainty
from cumec.report.terminal import EFFECTS

_WORDS = {"refused": "refusal", "fail": "failed check", "warn": "warning", "excluded": "excluded run"}


class Headline(NamedTuple):
    """One of the figures that the report opens with."""

    name: str
    value: str
    remark: str


def headlines(evaluation: Evaluation) -> list[Headline]:
    """Return the main figures. Only valid results give one."""
    curve = evaluation.curve
    found = _of_curve(curve, len(evaluation.points)) if curve else []
    if curve and (gain := curve.details.get("mean_gain_percent")) is not None:
        spread = curve.details["mean_gain_uncertainty_percent"]
        remark = "more energy from the same water than with the cam as found"
        found.insert(0, Headline("Gain of the best cam", f"{gain:.2f} % ± {spread:.2f} points", remark))
    if gauged := [(point.discharge, point) for point in evaluation.points if point.discharge]:
        discharge, point = max(gauged, key=lambda each: each[0].value)
        ((key, size),) = shown({discharge.key: discharge.value}).items()
        value = "{} ± {} {}".format(
            *with_uncertainty(size, discharge.uncertainty_percent), label_and_unit(key)[1]
        )
        method = METHOD_NAMES.get(point.method or "", point.method)
        found.append(Headline("Highest discharge", value, f"at point {point.name}, by {method}"))
    return found


def against_guarantee(evaluation: Evaluation) -> str:
    """Say where the weighted mean lies. What follows from that is for the contract to say."""
    if evaluation.is_relative:
        return (
            "The index is not calibrated. The efficiencies are relative to the best one and the discharges "
            "rest on an assumed peak, so they prove nothing against a guarantee."
        )
    figures = weighted(evaluation.curve)
    if not figures:
        return ""
    # From the figures as they are printed, so that the reader's own subtraction agrees.
    margin = round(figures["weighted_efficiency_percent"], 2) - round(
        figures["weighted_guarantee_percent"], 2
    )
    spread = figures["weighted_efficiency_percent"] * figures["weighted_uncertainty_percent"] / 100
    relation = "exceeds" if abs(figures["margin_percent"]) > spread else "is within"
    return (
        f"The weighted mean efficiency is {abs(margin):.2f} points {'above' if margin >= 0 else 'below'} the "
        f"guarantee. That difference {relation} its uncertainty of {spread:.2f} points."
    )


def simulated(evaluation: Evaluation) -> str:
    """Say so, if any of the recordings is the simulator's."""
    if not (count := sum(each.simulated for each in evaluation.inputs)):
        return ""
    return f"SIMULATED: {_counted(count, 'recording')} came from cumec's simulator, and not from a plant."


def date_of(evaluation: Evaluation) -> str:
    """Return the date that the campaign states, or else the days of its runs."""
    days = sorted({run.started.date().isoformat() for run in evaluation.runs if run.started})
    return evaluation.campaign.date or " to ".join(dict.fromkeys(days[:1] + days[-1:]))


def verdict(evaluation: Evaluation) -> str:
    """Say how the checks came out."""
    runs = evaluation.runs
    if not evaluation.findings:
        counted = f"{_counted(len(runs), 'run')} at {_counted(len(evaluation.points), 'point')}"
        return f"Every check passes, in {counted}."
    counts = Counter[str]()
    for finding in evaluation.findings:
        counts[finding.status] += max(1, len(finding.points))
    used = sum(run.counts for run in runs)
    listed = ", ".join(_counted(count, _WORDS[status]) for status, count in counts.items())
    return f"{listed}. Valid runs: {used} of {len(runs)}."


def subject_of(finding: Finding) -> str:
    """Say what a finding is about."""
    return f"{finding.subject} at {', '.join(finding.points)}" if finding.points else finding.subject


def statement(finding: Finding) -> tuple[str, str]:
    """Return a finding for the report: what it concerns, and what was found and what became of that."""
    subject = opening(named(finding.subject)) + (f" at {', '.join(finding.points)}" if finding.points else "")
    if not finding.source:
        # The reason for leaving a run out is the parties' own text.
        return subject, finding.advice if finding.status == "excluded" else opening(stated(finding.advice))
    check = shown(titled(finding.source))
    limit = "" if check.limit is None else f" (limit: {check.limit_in_words.removeprefix('limit ')})"
    found = stated(finding.source.finding or finding.source.advice)
    title = f"{subject}, {check.name_and_value}{limit}"
    return title, f"{found} {EFFECTS[check.effect].strip('()')}".strip()


def _of_curve(curve: Result, points: int) -> list[Headline]:
    # The peak of a fitted curve or of an envelope lies between the points.
    place = "near" if curve.details.get("curve") in ("fitted", "envelope") else "at"
    best = f"{place} point {curve.details['best_point']}"
    if (used := len(curve.details["points"])) < points:
        best += f" (only {used} of {points} points give one)"
    if curve.key != "peak_efficiency_percent":
        heading, (power,) = alike("_w", [curve.value])
        return [
            Headline(
                "Load of best efficiency", f"{power} {heading.strip(' []')}", f"{best}, by an index test"
            )
        ]
    peak = _in_points(curve.value, curve.uncertainty_percent)
    found = [Headline("Peak efficiency" if used > 1 else "Efficiency", peak, best)]
    if figures := weighted(curve):
        mean = _in_points(figures["weighted_efficiency_percent"], figures["weighted_uncertainty_percent"])
        promised = f"guaranteed {figures['weighted_guarantee_percent']:.2f} %"
        found.insert(0, Headline("Weighted mean efficiency", mean, promised))
    return found


def _in_points(efficiency: float, percent: float) -> str:
    return f"{efficiency:.2f} % ± {efficiency * percent / 100:.2f} points"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
