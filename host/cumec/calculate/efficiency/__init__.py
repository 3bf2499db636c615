"""Efficiency, from a table of operating points or from time series."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cumec.calculate.conditions import conditions
from cumec.calculate.efficiency.columns import POWER_NAMES, named_channel, observed_point, steady_part
from cumec.calculate.efficiency.unit import machine_of, unit_table
from cumec.calculate.index import find_index, indices_of, taps
from cumec.calculate.instruments import with_source
from cumec.calculate.methods import METHODS
from cumec.calculate.points import DISCHARGE_NAMES, Observation, observations, point_notes, under_load
from cumec.calculate.winter_kennedy import by_stated_curve
from cumec.data.dataset import Selection
from cumec.data.readers.unused import naming_unused
from cumec.data.site import Site
from cumec.data.site.efficiency import CurveKind
from cumec.errors import CumecError, located
from cumec.methods import efficiency as method
from cumec.methods.efficiency import Machine, OperatingPoint
from cumec.methods.efficiency.budget import DEFAULT_DISCHARGE_PERCENT
from cumec.methods.efficiency.comparison import disagreements
from cumec.methods.readings import Reading, listed, source_of
from cumec.methods.result import Result
from cumec.methods.uncertainty import Source

__all__ = ["efficiency"]

_INDEX = "winter-kennedy"


@naming_unused
def efficiency(
    paths: Sequence[str | Path],
    site: Site,
    selection: Selection | None = None,
    *,
    compare: str | None = None,
    each_mark: bool = False,
    exclude: Sequence[str] = (),
    curve: CurveKind | None = None,
) -> Result:
    """Return the efficiency of one point [%], or the peak and the curves of several.

    With uncalibrated index taps as the only measure of discharge, the efficiencies are relative. With a
    column of blade angles that were swept off-cam, the curve is their envelope, and the details hold the cam.

    Parameters
    ----------
    compare : A second column of discharges, or a method. With no power, the comparison is the result.
    each_mark : Whether each mark of a recording is a point.
    exclude : The labels of points to leave out.
    curve : "interpolated" or "fitted", in place of the site's choice.
    """
    table, files = unit_table(site), ", ".join(map(str, paths))
    every = observations(paths, site, selection, each_mark=each_mark, exclude=exclude)
    found, at_rest = under_load([steady_part(point) for point in every], table.discharge)
    found, idle = _giving_power(found)
    source, compare = _source(found[0]), compare or table.compare
    relative = source == _INDEX and taps(site).k is None
    if relative and compare:
        raise CumecError(
            "a comparison needs calibrated taps. Give `winter_kennedy.k` and `winter_kennedy.n`."
        )
    discharges = indices_of(found, at_rest) if relative else _discharges(found, at_rest, source, first=True)
    notes = point_notes(every, exclude)
    notes += [f"There is no efficiency at {listed([p.label for p in at_rest])}, at rest."] * bool(at_rest)
    notes += [f"There is no efficiency at {listed([p.label for p in idle])}, at no load."] * bool(idle)
    comparison = None
    if compare:
        second = _discharges(found, at_rest, compare, first=False)
        with located(files):
            comparison = method.compare(discharges, second, [p.label for p in found], (source, compare))
        if table.power is None and found[0].data.find(*POWER_NAMES) is None:
            return replace(comparison, notes=[*notes, "There is no power column, and so no efficiency."])
        # Index taps drift, so their disagreement says nothing against an absolute method.
        doubts = {} if compare == _INDEX else disagreements(comparison)
        discharges = [_doubted(each, doubts.get(p.label)) for each, p in zip(discharges, found, strict=True)]
    points = [observed_point(point, discharge) for point, discharge in zip(found, discharges, strict=True)]
    with located(files):
        machine = replace(machine_of(site), curve=curve or table.curve)
        result = _evaluated(points, machine, taps(site).n if relative else None)
    water = conditions(site)
    result = replace(result, notes=[*notes, *result.notes, *water.density_note, *water.gravity_note])
    return result if comparison is None else _with_comparison(result, comparison)


def _giving_power(points: Sequence[Observation]) -> tuple[list[Observation], list[Observation]]:
    """Part a table's rows under load from those at speed with no load, which most tests start with."""
    name = unit_table(points[0].site).power
    columns = [point.data.find(*([name] if name else POWER_NAMES)) for point in points]
    idle = [p for p, c in zip(points, columns, strict=True) if c and p.row is not None and p.level(c) == 0]
    loaded = [point for point in points if all(point is not other for other in idle)]
    return (loaded, idle) if loaded else (idle, [])


def _source(point: Observation) -> str:
    """Return the column or the method that gives the discharge."""
    table = unit_table(point.site)
    if table.method:
        return table.method
    if table.discharge is None and point.data.find(*DISCHARGE_NAMES) is None and find_index(point):
        return _INDEX
    return named_channel(point, "discharge", DISCHARGE_NAMES, "m3/s").name


def _discharges(
    points: Sequence[Observation], at_rest: Sequence[Observation], source: str, *, first: bool
) -> list[Reading]:
    site = points[0].site
    stated = unit_table(site).uncertainty
    found: list[Reading]
    if source not in METHODS or points[0].data.find(source):
        percents = [point.own_uncertainty(stated.discharge) if first else stated.compare for point in points]
        found = [
            point.measured(point.data.channel(source), "discharge", percent)
            for point, percent in zip(points, percents, strict=True)
        ]
    elif source == _INDEX:
        found = [by_stated_curve(index, site) for index in indices_of(points, at_rest)]
    else:
        found = [point.by_method(source) for point in points]
    if unit_table(site).machine != "pump":
        return found
    return [replace(each, value=abs(each.value)) if isinstance(each, Result) else abs(each) for each in found]


def _doubted(discharge: Reading, doubt: Source | None) -> Reading:
    if doubt is None:
        return discharge
    if not source_of(discharge, "", "systematic"):
        discharge = with_source(discharge, Source.stated("instrument", None, DEFAULT_DISCHARGE_PERCENT))
    return with_source(discharge, doubt)


def _evaluated(points: Sequence[OperatingPoint], machine: Machine, exponent: float | None) -> Result:
    if exponent is not None:
        return method.relative_efficiency(points, machine, n=exponent)
    if len(points) == 1:
        return method.efficiency(points[0], machine)
    return method.efficiency_curve(points, machine)


def _with_comparison(result: Result, comparison: Result) -> Result:
    figures = {key: value for key, value in comparison.details.items() if key != "points"}
    # The first method's checks are among the efficiency's already.
    checks = [check for check in comparison.checks if not check.name.startswith("first")]
    if figures["second"] == _INDEX:
        checks = [replace(c, effect="none") if c.name == "agreement" and c.effect else c for c in checks]
    return replace(
        result,
        details={**result.details, "comparison": figures, "compared_points": comparison.details["points"]},
        checks=[*result.checks, *checks],
        panels=[*result.panels, *comparison.panels],
    )
