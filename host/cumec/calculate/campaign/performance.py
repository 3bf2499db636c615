"""The efficiency at each of a campaign's points, and the curve through them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from cumec.calculate.campaign.outcome import Outcome, Point, attempt
from cumec.calculate.conditions import conditions
from cumec.calculate.efficiency import machine_of, observed_point, operating_point
from cumec.calculate.points import Observation, observations
from cumec.data.campaign import Campaign, PointTable
from cumec.data.dataset import name_key
from cumec.data.site import Site
from cumec.errors import CumecError
from cumec.methods import efficiency as method
from cumec.methods.efficiency import OperatingPoint
from cumec.methods.result import Result


def check_sides(campaign: Campaign, site: Site) -> None:
    """Refuse a pressure where the site has a free surface, and the reverse."""
    for point in campaign.points:
        for name in ("high", "low"):
            section = getattr(site.efficiency, name, None)
            expected = "pressure" if section and section.pressure else "level"
            for kind in point.side(name).keys() - {expected}:
                raise CumecError(
                    f'{campaign.source}: point "{point.name}" gives `{name}_{kind}`, but {site.source} '
                    f"has no [efficiency.{name}] with a `{kind}`. Describe that section, or give "
                    f"`{name}_{expected}`."
                )


def performance(
    campaign: Campaign, site: Site, points: Sequence[Point]
) -> tuple[list[Point], Outcome | None]:
    """Give each point its efficiency, and return the curve through those that are valid."""
    machine, found = machine_of(site), dict[str, OperatingPoint]()

    def efficiency(table: PointTable, discharge: Result) -> Result:
        found[table.name] = _operating_point(table, discharge, campaign, site)
        return method.efficiency(found[table.name], machine)

    points = [
        replace(point, efficiency=attempt(partial(efficiency, table, point.discharge)).seen_from(campaign))
        if point.discharge and _has_power(table)
        else point
        for table, point in zip(campaign.points, points, strict=True)
    ]
    valid = [found[point.name] for point in points if point.efficiency and point.efficiency.valid]
    return points, attempt(lambda: _noted(method.efficiency_curve(valid, machine), site)) if valid else None


def relative_performance(
    campaign: Campaign, site: Site, points: Sequence[Point], indices: Mapping[str, Result]
) -> tuple[list[Point], Outcome | None]:
    """Return the shape of the curve from index pressures alone, and mark the points that cannot be on it."""
    n = site.winter_kennedy.n if site.winter_kennedy else 0.5
    curve = partial(method.relative_efficiency, machine=machine_of(site), n=n)
    found, refused = dict[str, OperatingPoint](), dict[str, Outcome]()

    def alone(table: PointTable) -> Result:
        """Set a point against itself, which brings out what is wrong with its own readings."""
        found[table.name] = _operating_point(table, indices[table.name], campaign, site)
        result = curve([found[table.name]] * 2)
        if failed := [check.advice for check in result.checks if check.status == "fail"]:
            raise CumecError(" ".join(failed))
        return result

    for table in campaign.points:
        if table.name in indices and _has_power(table) and not (own := attempt(partial(alone, table))).valid:
            refused[table.name] = own.seen_from(campaign)
    valid = [each for name, each in found.items() if name not in refused]
    marked = [replace(point, efficiency=refused.get(point.name)) for point in points]
    return marked, attempt(lambda: _noted(curve(valid), site)) if valid else None


def _has_power(table: PointTable) -> bool:
    return table.power is not None or table.readings is not None


def _operating_point(table: PointTable, discharge: Result, campaign: Campaign, site: Site) -> OperatingPoint:
    if log := table.readings:
        found = observations([campaign.path(log.file[0])], site, log.selection)
        return replace(observed_point(_own(found, table.name), discharge), label=table.name)
    assert table.power is not None
    sides = [*table.side("high").values(), *table.side("low").values()]
    return operating_point(site, discharge, table.power, table.head or (sides[0], sides[1]), table.name)


def _own(found: Sequence[Observation], name: str) -> Observation:
    """Return a time series' stretch, or the row of a table that bears the point's name."""
    for each in found:
        if each.row is None or name_key(each.label) == name_key(name):
            return each
    raise CumecError(f'{found[0].data.source} has no row for "{name}". Name it in a column "point".')


def _noted(result: Result, site: Site) -> Result:
    water = conditions(site)
    return replace(result, notes=[*result.notes, *water.density_note, *water.gravity_note])
