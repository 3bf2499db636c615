"""Everything in a campaign that did not pass, gathered for the report's first page."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from cumec.calculate.campaign.outcome import Finding, Outcome, Point, Run
from cumec.methods.result import Result

_ORDER = ("refused", "fail", "warn", "excluded")


def of_outcome(outcome: Outcome | None, subject: str, point: str = "") -> Iterator[Finding]:
    """Yield a refusal, or the checks that did not pass."""
    points = [point] if point else []
    if outcome and not outcome.result:
        yield Finding("refused", subject, points, "", outcome.refusal)
    for check in outcome.result.checks if outcome and outcome.result else ():
        if check.status != "pass":
            said = check.name_and_value + f" ({check.limit_in_words})" * (check.limit is not None)
            yield Finding(check.status, subject, points, said, check.advice, source=check)


def of_runs(runs: Iterable[Run]) -> Iterator[Finding]:
    """Yield what is wrong with each run. One that the parties struck out only gives their reason."""
    for run in runs:
        if run.table.excluded:
            yield Finding("excluded", run.method, [run.label], "", run.table.excluded)
        else:
            yield from of_outcome(run.outcome, run.method, run.label)


def of_means(means: Mapping[str, Mapping[str, Result]]) -> Iterator[Finding]:
    """Yield the repeated runs that disagree."""
    for point, by_method in means.items():
        for method, mean in by_method.items():
            yield from of_outcome(Outcome(mean), method, point)


def of_points(points: Iterable[Point], runs: Sequence[Run], preferred: Sequence[str]) -> Iterator[Finding]:
    """Yield the points that have no discharge, or not that of the method that was meant to give it."""
    for point in points:
        tried = {run.method for run in runs if run.point == point.name}
        meant = next((method for method in preferred if method in tried), preferred[0])
        if point.method is None:
            advice = (
                "The point has no valid discharge by a method that counts, and so no efficiency. Repeat the "
                "run, or add another method to `reference`."
            )
            yield Finding("fail", "discharge", [point.name], "", advice)
        elif point.method != meant:
            advice = f"No {meant} discharge is valid here, so the one by {point.method} is used in its place."
            yield Finding("warn", "discharge", [point.name], "", advice)


def of_curve(curve: Outcome | None, points: Sequence[Point]) -> Iterator[Finding]:
    """Yield what is wrong with each point's efficiency, then what only the whole curve shows."""
    own: set[str] = set()
    for point in points:
        yield from of_outcome(point.efficiency, "efficiency", point.name)
        if point.efficiency and point.efficiency.result:
            own.update(check.name for check in point.efficiency.result.checks)
    if curve and curve.result:
        curve = Outcome(replace(curve.result, checks=[c for c in curve.result.checks if c.name not in own]))
    yield from of_outcome(curve, "efficiency")


def gathered(findings: Iterable[Finding]) -> list[Finding]:
    """Say once what is the same at several points, and put the gravest first."""
    same: dict[tuple[str, ...], Finding] = {}
    for each in findings:
        key = (each.status, each.subject, each.check, each.advice)
        same[key] = replace(each, points=[*same[key].points, *each.points]) if key in same else each
    return sorted(same.values(), key=lambda each: _ORDER.index(each.status))
