"""From a flow meter's export and the [acoustic] table to a discharge."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cumec.calculate.acoustic.exports import Export, read_export
from cumec.calculate.acoustic.paths import paths_of, section_of
from cumec.data.dataset import Dataset, Floats, Selection, name_key
from cumec.data.readers import read
from cumec.data.readers.unused import naming_unused
from cumec.data.site import Site
from cumec.data.site.acoustic import AcousticTable
from cumec.errors import CumecError, located
from cumec.methods.acoustic import (
    AcousticPath,
    Conduit,
    Readings,
    Settings,
    Uncertainties,
    channel_discharge,
    conduit_discharge,
)
from cumec.methods.acoustic.installation import installation
from cumec.methods.acoustic.paths import sound_speed_in_water
from cumec.methods.result import Result

__all__ = ["acoustic", "acoustic_geometry"]

_NO_TEMPERATURE = (
    "With no temperature, the sound speed cannot confirm the paths' lengths. Give `water.temperature`."
)


@naming_unused
def acoustic(paths: Sequence[str | Path], site: Site, selection: Selection | None = None) -> Result:
    """Return the discharge [m³/s] from a flow meter's transit times or path velocities.

    Parameters
    ----------
    paths : The meter's exports. Several files are parts of one record.
    site : With an [acoustic] table.
    selection : The part of a time series to use.
    """
    table = site.require(site.acoustic, "acoustic")
    section, settings = section_of(table), _settings(site, table)
    export, notes = _read(paths, site, table, selection)
    with located(", ".join(map(str, paths))):
        built, datum_notes = paths_of(table, export.paths)
        dead = [path.name for path in built if name_key(path.name) in map(name_key, table.dead_paths)]
        readings, settings = _readings(export, built, table, dead), replace(settings, known_dead=dead)
        if isinstance(section, Conduit):
            result = conduit_discharge(section, built, readings, settings)
        else:
            level, level_notes = _level(export, table)
            result = channel_discharge(section, built, readings, level, settings)
            notes += level_notes
    if result.details["sound_speed_ms"] and site.water.temperature is None:
        notes.append(_NO_TEMPERATURE)
    surveyed = installation(section, built, settings) if any(path.faces for path in table.paths) else {}
    return replace(
        result,
        details={**result.details, **surveyed},
        notes=[*result.notes, *datum_notes, *notes],
        by_hand=[f"the reading of path {name}" for name in table.dead_paths],
    )


@naming_unused
def acoustic_geometry(paths: Sequence[str | Path], site: Site) -> Result:
    """Return each path's length, angle, weight, aim and protrusion. With no files, the site's paths."""
    table = site.require(site.acoustic, "acoustic")
    stated = _read(paths, site, table, None)[0].paths if paths else [{"name": p.name} for p in table.paths]
    with located(", ".join(map(str, paths)) or site.source):
        if not stated:
            raise CumecError(
                "there are no paths. List them under [[acoustic.paths]], or give a table of them."
            )
        built, notes = paths_of(table, stated)
        tables = installation(section_of(table), built, _settings(site, table))
    return Result("acoustic", "paths", len(built), details=tables, notes=notes)


def _settings(site: Site, table: AcousticTable) -> Settings:
    temperature = site.water.temperature
    return Settings(
        weights=table.weights,
        kappa=table.kappa,
        profile_factor=table.profile_factor,
        profile_exponent=table.profile_exponent,
        frequency=table.frequency,
        significance=table.grubbs_significance,
        random_target_percent=table.limits.random_percent,
        min_velocity=table.limits.mean_velocity,
        expected_sound_speed=(
            None if temperature is None else sound_speed_in_water(temperature, site.water.pressure or 0.0)
        ),
        uncertainties=Uncertainties(**table.uncertainty.model_dump()),
        pressure=site.water.pressure or 0.0,
    )


def _read(
    files: Sequence[str | Path], site: Site, table: AcousticTable, selection: Selection | None
) -> tuple[Export, list[str]]:
    if not files:
        raise CumecError("there is no file to read. Give the flow meter's export.")
    exports: list[Export] = []
    notes: list[str] = []
    for file in files:
        data = read(file, site)
        with located(data.source):
            exports.append(_selected(read_export(data, table), data, selection))
            if _form(exports[-1]) != _form(exports[0]):
                raise CumecError(
                    f"its paths or columns are not those of {files[0]}. Put all paths in each file."
                )
        notes += data.notes
    return _joined(exports), notes


def _selected(export: Export, data: Dataset, selection: Selection | None) -> Export:
    """Select whole observations. The reader cannot, as each time may stand once for every path."""
    if selection is None or selection == Selection():
        return export
    time = data.time_of(data.channels[-1]) if export.time is None else export.time
    start, end = selection.window(data.marks)
    if not (rows := (time >= start) & (time <= end)).any():
        raise CumecError(
            f"nothing lies in the selection; the times run from {np.nanmin(time):.10g} s to "
            f"{np.nanmax(time):.10g} s. Check `run.from` and `run.to`."
        )
    readings = {key: values[rows] for key, values in export.readings.items()}
    level = None if export.level is None else export.level[rows]
    return replace(export, readings=readings, time=time[rows], level=level)


def _form(export: Export) -> object:
    return export.paths, export.readings.keys(), export.level is None


def _joined(exports: list[Export]) -> Export:
    first = exports[0]
    if len(exports) == 1:
        return first
    readings = {key: np.concatenate([each.readings[key] for each in exports]) for key in first.readings}
    levels = [each.level for each in exports if each.level is not None]
    # Each file has its own clock, so the joined observations are only numbered.
    return replace(first, readings=readings, time=None, level=np.concatenate(levels) if levels else None)


def _readings(
    export: Export, paths: Sequence[AcousticPath], table: AcousticTable, dead: Sequence[str]
) -> Readings:
    unused = [path.name in dead for path in paths]
    values = {key: np.where(unused, np.nan, each) for key, each in export.readings.items()}
    if "velocity" not in values:
        down, up = values["time_down"] - table.delay, values["time_up"] - table.delay
        return Readings.from_transit_times(paths, down, up, export.time, digit=export.digit)
    if table.delay:
        raise CumecError("`acoustic.delay` corrects transit times, but these are velocities. Remove it.")
    return Readings(values["velocity"], time=export.time, digit=export.digit)


def _level(export: Export, table: AcousticTable) -> tuple[Floats | float, list[str]]:
    if table.level is not None:
        return table.level, [] if export.level is None else ["The site's level replaces the export's."]
    if export.level is None or not (known := np.isfinite(export.level)).any():
        raise CumecError(
            'an open channel needs its level. Add a column "level [m]", or give `acoustic.level`.'
        )
    return export.level, [] if known.all() else [f"Missing levels, interpolated: {int((~known).sum())}."]
