"""What the points say of each other: one that lies off the curve, and their scatter about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cumec.methods.efficiency.checks import OFF_CURVE, SCATTER
from cumec.methods.efficiency.estimates import Places, Series, Tested
from cumec.methods.efficiency.point import IMPLAUSIBLE, NEAR_NO_LOAD
from cumec.methods.efficiency.shapes import repeats
from cumec.methods.propagation import beyond, standard_of
from cumec.methods.regression import Floats, LinearFit
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source, coverage_factor

_SCATTER = "scatter of the points"
USUAL_SCATTER = Source.stated(_SCATTER, None, 0.3 / math.sqrt(2), kind="random")
"""Of one point, where too few show it. The ratio of two points' efficiencies then repeats within 0.3 %."""

_LEAST_OUTLIER_PERCENT = 0.5
"""A vortex rope or a change of needles puts a real dip of about this size into a curve."""
_DEEPEST_DIP_PERCENT = 2.0
"""Four times that, below the straight line between the points on either side, is no such dip."""
_ENOUGH_DOF = 4
_LOADS_FOR_QUARTIC = 10
_BEYOND_DOUBT = 0.01
"""Only an outlier of this significance is kept out of the scatter, which would else come out too small."""
_AT_AN_END, _SIGNIFICANCE = 0.75, (0.05, 0.25)
"""Above this leverage a point may only show that the polynomial is wrong, and is given the stricter test.
Elsewhere a false alarm is the cheaper error: it widens one point that lies far off anyway."""


@dataclass(frozen=True)
class Smoothness:
    """What a fit of some points found."""

    places: Places
    outliers: dict[int, float]
    """Each suspect's distance from the curve of the others [%], by its place in the test."""
    certain: Sequence[int]
    """Those that no neighbour could stand in for."""
    scatter: Source | None = None
    """Of one point."""
    checks: Sequence[Check] = ()


def of_fit(tested: Tested, places: Places, fit: LinearFit) -> Smoothness:
    """Judge points by the curve that is read from them. All their scatter about it counts."""
    found, sound = _screened(places, fit, _LEAST_OUTLIER_PERCENT, _SIGNIFICANCE[1])
    seen = _scatter(sound, sound.scatter, sound.dof)
    if not sound.dof:
        return replace(found, scatter=USUAL_SCATTER)
    # A few residuals may be small by luck, so the usual scatter counts as some more of them.
    variances = seen.standard_percent**2, USUAL_SCATTER.standard_percent**2
    pooled = math.sqrt(np.average(variances, weights=(sound.dof, _ENOUGH_DOF)))
    scatter = replace(seen, standard_percent=max(seen.standard_percent, pooled))
    return replace(found, scatter=scatter, checks=_judged(tested, places, seen))


def of_series(tested: Tested, series: Series) -> Smoothness:
    """Judge points that a curve passes through, by a cubic or quartic in ln Q.

    With few points to spare, their distances from that tell more of the curve's real shape than of them,
    and only the scatter between repeats counts. Points near no load follow no such curve, and are not judged.
    """
    flows = tested.loads(series, "discharge")
    places, flows = (each[flows >= NEAR_NO_LOAD * flows.max()] for each in (series.places, flows))
    groups, x = repeats(flows), np.log(flows)
    degree = min(len(groups) - 1, 3 + (len(groups) >= _LOADS_FOR_QUARTIC))
    fit = LinearFit(np.vander((x - x.mean()) / (np.ptp(x) or 1), degree + 1), tested.efficiencies[places])
    least = np.maximum(_own_percent(tested, places), _LEAST_OUTLIER_PERCENT)
    found, sound = _screened(places, fit, least, np.where(fit.leverages > _AT_AN_END, *_SIGNIFICANCE))
    if sound.dof >= _ENOUGH_DOF or found.outliers:
        seen = _scatter(sound, sound.scatter, sound.dof)
        return replace(found, scatter=seen, checks=_judged(tested, places, seen))
    found = replace(found, outliers=_sagging(places, groups, x, fit.values))
    if not (dof := places.size - len(groups)):
        return found
    squares = sum(group.size * float(fit.residuals[group].var()) for group in groups)
    between = _scatter(sound, math.sqrt(squares / dof), dof)
    return replace(found, scatter=between, checks=_judged(tested, places, between))


def _sagging(places: Places, groups: Sequence[Places], x: Floats, values: Floats) -> dict[int, float]:
    """Return the suspects among points too few for a fit to judge. An efficiency curve is arched.

    Where it sags below a chord, that point is too low, or one at the chord's ends too high by more.
    """
    at, level = np.array([(x[group].mean(), values[group].mean()) for group in groups]).T
    suspects: dict[int, float] = {}
    for i in range(1, len(groups) - 1):
        share = (at[i] - at[i - 1]) / (at[i + 1] - at[i - 1])
        sag = 100 * float(((1 - share) * level[i - 1] + share * level[i + 1]) / level[i] - 1)
        if sag > _DEEPEST_DIP_PERCENT:
            for other, distance in ((i, -sag), (i - 1, sag / (1 - share)), (i + 1, sag / share)):
                suspects |= dict.fromkeys(places[groups[other]].tolist(), float(distance))
    return suspects


def widened(tested: Tested, found: Sequence[Smoothness]) -> Tested:
    """Put into each point's budget what the others show."""
    results = list(tested.results)
    for each in found:
        for place in each.places.tolist():
            results[place] = _with_findings(results[place], each.scatter, each.outliers.get(place))
    outlying = {place for each in found for place in each.outliers}
    shared = [result for place, result in enumerate(results) if place not in outlying]
    # An efficiency that is too high, and yet on the curve, shows an error that every point has.
    excess = [s for r in shared for s in r.budget if s.name == IMPLAUSIBLE and r.value > 50]
    if excess:
        worst = max(excess, key=lambda source: source.standard_percent)
        results = [
            result
            if any(s.name == IMPLAUSIBLE and s.percent >= worst.percent for s in result.budget)
            else replace(result, budget=[*(s for s in result.budget if s.name != IMPLAUSIBLE), worst])
            for result in results
        ]
    return replace(tested, results=results)


def _with_findings(result: Result, scatter: Source | None, distance: float | None) -> Result:
    measured = scatter is not None and _ENOUGH_DOF <= scatter.dof < math.inf
    budget = [source for source in result.budget if not (measured and source == USUAL_SCATTER)]
    budget += beyond(scatter, standard_of(budget, "random")) if scatter else []
    if distance is None:
        return replace(result, budget=budget)
    finding = (
        f"The point lies {abs(distance):.2g} % {'above' if distance > 0 else 'below'} the others' curve."
    )
    check = OFF_CURVE.judge(abs(distance), finding, subject=result.details["point"])
    budget.append(Source.unresolved("distance from the curve", distance, kind="random"))
    return replace(result, budget=budget, checks=[*result.checks, check])


def _screened(
    places: Places, fit: LinearFit, least_percent: Floats | float, significance: Floats | float
) -> tuple[Smoothness, LinearFit]:
    least = least_percent * fit.values / 100
    found = fit.outliers(least, significance)
    rivals = {row: {k: v for k, v in fit.rivals(row, found).items() if abs(v) > least[k]} for row in found}
    suspects = {row: distance for each in rivals.values() for row, distance in each.items()} | found
    outliers = {int(places[row]): 100 * distance / fit.values[row] for row, distance in suspects.items()}
    sure = [row for row in fit.outliers(least, _BEYOND_DOUBT) if row in found] if found else []
    certain = [int(places[row]) for row in sure if not rivals[row]]
    return Smoothness(places, outliers, certain), fit.without(sure)


def _scatter(fit: LinearFit, deviation: float, dof: int) -> Source:
    return Source(_SCATTER, 100 * deviation / float(fit.values.mean()), "random", dof=dof or math.inf)


def _own_percent(tested: Tested, places: Places) -> Floats:
    """Return the points' uncertainties. An index test's have no scale, so only their random part counts."""
    kind = None if tested.reference is None else "random"
    budgets = [[s for s in tested.results[place].budget if s.name != IMPLAUSIBLE] for place in places]
    return coverage_factor(math.inf) * np.array([standard_of(budget, kind) for budget in budgets])


def _judged(tested: Tested, places: Places, scatter: Source) -> list[Check]:
    limit = max(float(np.median(_own_percent(tested, places))), _LEAST_OUTLIER_PERCENT)
    finding = "The points scatter about a smooth curve by more than their own uncertainty."
    return [replace(SCATTER, warn=limit).judge(coverage_factor(math.inf) * scatter.standard_percent, finding)]
