"""A campaign's points from the user's own spreadsheet: a row for each run, and a column for each key."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cumec.data.campaign import INDEX, PointTable, RunTable
from cumec.data.dataset import Channel, Dataset, name_key
from cumec.data.readers import read
from cumec.data.site import Site, load_site
from cumec.data.site.describe import Setting, settings
from cumec.data.site.files import FilesTable
from cumec.data.site.plausible import refuse_implausible
from cumec.data.site.table import Table
from cumec.data.site.toml import validate
from cumec.errors import CumecError

Raw = dict[str, Any]

_OUTSIDE_METER = "flow meter"
"""What a discharge is ascribed to if no column names its method."""
_OTHER_HEADINGS = {
    "name": ("point", "label", "run"),
    "power": ("P",),
    "head": ("net head", "H"),
    "discharge": ("Q", "flow"),
    "index": ("wk", "dp", "Δp"),
    "uncertainty_percent": ("uncertainty",),
    "blade_angle": ("blade", "blades", "blade position"),
    "gate_opening": ("gate", "gate position", "guide vanes"),
    "on_cam": ("on-cam", "cam"),
    "power_factor": ("pf", "cos phi"),
}
_POSITIONS = ("blade_angle", "gate_opening")


def with_sheet(points: list[Any], path: Path, site: Path) -> tuple[list[Any], list[str]]:
    """Return the campaign file's own points and then a table's, with notes on what it left unused.

    Rows of one name are one point, and add to the campaign file's point of that name.
    """
    sheet = _read(path, site, {})
    of_point, of_run = _columns(sheet, PointTable), _columns(sheet, RunTable)
    used = [channel for _, channel in (*of_point, *of_run)]
    merged = [dict(point) if isinstance(point, dict) else point for point in points]
    named = {name_key(str(point.get("name"))): point for point in merged if isinstance(point, dict)}
    places, name = {}, ""
    for row in range(len(sheet.channels[0].values)):
        place = f"{sheet.source}, {sheet.place(row)}"
        values, runs = _cells(of_point, row, place), list(_runs(_cells(of_run, row, place)))
        # A spreadsheet names a point once, in a merged cell, and lists its further runs below.
        name = values.pop("name", name if _has_names(of_point) else str(row + 1))
        if not values and not runs:
            continue
        if name_key(name) not in named:
            merged.append(named.setdefault(name_key(name), {"name": name}))
            places[name_key(name)] = place
        for run in runs:
            _check(RunTable, run, place)
        _add(named[name_key(name)], values, runs, place)
    for key, place in places.items():
        _check(PointTable, named[key], place)
    unused = ", ".join(each.name for each in sheet.channels if not any(each is one for one in used))
    return merged, [*sheet.notes, *[f"Columns that are not used: {unused}."] * bool(unused)]


def _read(path: Path, site: Path, settled: Raw) -> Dataset:
    """The site's [files] was written for the instruments' files, so only a key that is asked for applies."""
    try:
        return read(path, Site(files=FilesTable(**settled)))
    except CumecError as error:
        given = load_site(site).files.model_dump(exclude_defaults=True) if site.is_file() else {}
        if asked := {key: given[key] for key in given.keys() - settled if f"`files.{key}`" in str(error)}:
            return _read(path, site, settled | asked)
        raise


def _columns(sheet: Dataset, table: type[Table]) -> list[tuple[Setting, Channel]]:
    return [
        (setting, channel)
        for setting in settings(table)
        if not setting.form.inner_table and setting.form.shape != "mapping"
        if (channel := sheet.find(setting.key, *_OTHER_HEADINGS.get(setting.key, ())))
    ]


def _has_names(columns: list[tuple[Setting, Channel]]) -> bool:
    return any(setting.key == "name" for setting, _ in columns)


def _cells(columns: list[tuple[Setting, Channel]], row: int, place: str) -> Raw:
    """Return a row's filled cells as they would stand in the campaign file."""
    found: Raw = {}
    for setting, channel in columns:
        if not (text := channel.labels()[row].strip()):
            continue
        number = float(channel.values[row])
        if setting.key in _POSITIONS and math.isfinite(number):
            found[setting.key] = f"{number!r} {channel.unit or ''}"
        elif setting.form.shape not in ("number", "integer"):
            found[setting.key] = text
        elif not math.isfinite(number):
            raise CumecError(f'{place}: "{channel.name}" holds "{text}", which is not a number. Correct it.')
        elif setting.form.kind and not channel.unit:
            raise CumecError(
                f'{place}: "{channel.name}" has no unit. '
                f'Write it in the heading, as "{channel.name} [{setting.form.unit}]".'
            )
        else:
            found[setting.key] = f"{number!r} {channel.unit}" if setting.form.kind else number
    return found


def _runs(cells: Raw) -> Iterator[Raw]:
    """Yield a row's run, and the index pressure beside it as a run of its own."""
    if "index" in cells:
        shared = {key: cells[key] for key in cells if key in ("excluded", "reason", "time")}
        yield {"method": INDEX, "index": cells["index"], **shared}
    if "file" in cells or "discharge" in cells:
        stated = {} if "file" in cells else {"method": _OUTSIDE_METER}
        yield stated | {key: value for key, value in cells.items() if key != "index"}


def _add(point: Raw, values: Raw, runs: list[Raw], place: str) -> None:
    for key, value in values.items():
        if point.setdefault(key, value) != value:
            raise CumecError(
                f'{place}: point "{point["name"]}" has a `{key}` of {point[key]} already, and now {value}. '
                "Give it once, or give this row a point of its own."
            )
    if isinstance(earlier := point.get("runs", []), list):
        point["runs"] = [*earlier, *runs]


def _check(table: type[Table], raw: Raw, place: str) -> None:
    if table is PointTable and not raw["runs"]:
        raise CumecError(f"{place}: the point has no run. Fill in its discharge, its index or its file.")
    refuse_implausible(validate(table, raw, place), "", source=place)
