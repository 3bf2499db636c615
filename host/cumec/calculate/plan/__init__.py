"""From CFD exports and the [plan] table to a choice of method, section and sensors."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cumec.calculate.conditions import conditions
from cumec.calculate.gibson.inputs import segments
from cumec.calculate.plan.exports import FieldReader
from cumec.data.readers.unused import naming_unused
from cumec.data.site import Site
from cumec.data.site.gibson import GibsonTable, SegmentTable
from cumec.data.site.plan import FieldTable, PlanTable
from cumec.errors import CumecError, located
from cumec.methods.gibson.checks import Limits
from cumec.methods.plan import Closure, Settings, compare, forecast
from cumec.methods.result import Result

__all__ = ["plan"]


@naming_unused
def plan(paths: Sequence[str | Path], site: Site) -> Result:
    """Compare the methods in the given and the site's fields, and forecast the pressure rise; or either."""
    table = (site.plan or PlanTable()) if paths else site.require(site.plan, "plan")
    settings = _settings(site, table)
    entries = [
        *(_beside_site(entry, site) for entry in table.fields),
        *(FieldTable(file=str(p)) for p in paths),
    ]
    rise = _forecast(site, table, settings)
    if not entries:
        if rise is None:
            raise CumecError(
                f"{site.source}: there is nothing to plan from. Give CFD exports, or `plan.discharge`, "
                "`plan.length` and `plan.diameter`."
            )
        return rise
    reader = FieldReader(site, table, settings)
    result = compare([reader.field(entry) for entry in entries], settings)
    result = replace(result, notes=[*dict.fromkeys(reader.notes), *result.notes])
    return result if rise is None else _with_forecast(result, rise)


def _settings(site: Site, table: PlanTable) -> Settings:
    water, sign = conditions(site), -1.0 if table.up.startswith("-") else 1.0
    x, y, z = (sign * (axis == table.up[-1]) for axis in "xyz")
    return Settings(
        radii=table.radii,
        meters=table.meters,
        wall_exponent=table.wall_exponent,
        paths=tuple(table.paths),
        path_angle=table.path_angle,
        up=(x, y, z),
        head=table.head,
        density=water.density,
        gravity=water.gravity,
        swirl_limit=table.swirl_limit,
        limits=Limits(**site.gibson.limits.model_dump()) if site.gibson else Limits(),
        **table.uncertainty.model_dump(),
    )


def _beside_site(entry: FieldTable, site: Site) -> FieldTable:
    def beside(name: str) -> str:
        return str(site.path(name))

    files = {
        "file": beside(entry.file),
        "pressure_file": entry.pressure_file and beside(entry.pressure_file),
        "planes": entry.planes and tuple(map(beside, entry.planes)),
    }
    return entry.model_copy(update=files)


def _forecast(site: Site, table: PlanTable, settings: Settings) -> Result | None:
    if table.discharge is None:
        return None
    with located(site.source or "[plan]"):
        pieces = table.segments or (site.gibson.segments if site.gibson else None)
        if table.length:
            pieces = [SegmentTable(**table.model_dump(include={"length", "diameter", "width", "height"}))]
        if not pieces:
            raise CumecError(
                "the forecast needs the pipe between the taps. Give `plan.length` and `plan.diameter`."
            )
        test = Closure(
            segments(GibsonTable.model_construct(segments=pieces)),
            table.discharge,
            table.closure_time,
            table.penstock_length,
            table.gate_distance,
            table.wave_speed,
        )
        return forecast(test, settings)


def _with_forecast(result: Result, rise: Result) -> Result:
    return replace(
        result,
        details={**result.details, rise.key: rise.value, **rise.details},
        checks=[*result.checks, *(replace(check, name=f"forecast_{check.name}") for check in rise.checks)],
        notes=[*rise.notes, *result.notes],
        panels=[*result.panels, *rise.panels],
    )
