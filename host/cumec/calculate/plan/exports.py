"""Fields from the tables that Fluent, CFX, ParaView and OpenFOAM export."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from cumec.data.dataset import Channel, Dataset, Floats, name_key
from cumec.data.readers import read
from cumec.data.site import Site
from cumec.data.site.plan import KINEMATIC, FieldTable, PlanTable, SizedTable
from cumec.errors import CumecError, located
from cumec.methods.acoustic import Conduit
from cumec.methods.plan import Field, Samples, Settings
from cumec.methods.plan.gauges import hydrostatic_share


def _spelled(*forms: str) -> list[list[str]]:
    """Return the names of each of a vector's three components."""
    letters = zip("xyz", "uvw", "012", "ijk", strict=True)
    return [[form.format(x=x, u=u, n=n, i=i) for form in forms] for x, u, n, i in letters]


_PLACES = _spelled("{x}", "{x}-coordinate", "Points:{n}", "Points_{n}", "Coordinates:{n}", "Coordinates_{n}")
# A mean over time comes before a snapshot.
_VELOCITIES = _spelled(
    "mean-{x}-velocity", "UMean:{n}", "UMean_{n}", "UMean_{x}", "Velocity in Stn Frame {u}", "Velocity {u}",
    "{x}-velocity", "U:{n}", "U_{n}", "U_{x}", "Velocity:{n}", "Velocity_{n}", "Velocity_{x}",
    "Velocity[{i}]", "{u}", "V_{x}",
)  # fmt: skip
_PRESSURES = ("mean-pressure", "pMean", "p_rgh", "pressure", "static pressure", "p", "absolute pressure")
_EXAMPLES = {"length": '"m"', "velocity": '"m/s"', "pressure": '"Pa", or "m2/s2" for OpenFOAM\'s p/ρ'}
_DIRECTION = re.compile(r"[\s_.-]*(turbine|pump)(?:ing)?[\s_.-]*", re.IGNORECASE)


@dataclass
class FieldReader:
    """Reads a site's fields, and keeps what the reader of the result must know of them."""

    site: Site
    table: PlanTable
    settings: Settings
    notes: list[str] = field(default_factory=list)

    def field(self, entry: FieldTable) -> Field:
        """Return the field that an entry names. Its files' paths are used as they stand."""
        data = self._read(entry.file, entry.block)
        stem = Path(entry.file).stem
        said = _DIRECTION.search(stem)
        return Field(
            entry.section or entry.block or _DIRECTION.sub(" ", stem).strip() or "section",
            entry.direction or (said[1].lower() if said else "turbine"),
            self._velocity(data),
            self._pressure(self._read(entry.pressure_file) if entry.pressure_file else data, entry),
            [self._velocity(self._read(file)) for file in entry.planes or ()],
            _conduit(entry) or _conduit(self.table),
        )

    def _read(self, file: str, block: str | None = None) -> Dataset:
        site = self.site
        if block:
            site = site.model_copy(update={"files": site.files.model_copy(update={"sheet": block})})
        data = read(file, site)
        self.notes += [f"{data.source}: {note}" for note in data.notes]
        return data

    def _velocity(self, data: Dataset) -> Samples:
        with located(data.source):
            return self._samples(data, self._vector(data, _VELOCITIES, "velocity"))

    def _pressure(self, data: Dataset, entry: FieldTable) -> Samples | None:
        with located(data.source):
            if not (channel := _first(data, _PRESSURES)):
                if entry.pressure_file:
                    raise _no_column(data, _PRESSURES[3:])
                return None
            data.use(channel)
            if (channel.unit or self.table.units.pressure) in KINEMATIC:
                values = channel.values * self.settings.density
            else:
                values = self._si(channel, "pressure")
            return self._without_weight(self._samples(data, values))

    def _without_weight(self, pressure: Samples) -> Samples:
        included = self.table.hydrostatic
        if included is None and (included := abs(hydrostatic_share(pressure, self.settings) - 1) < 0.3):
            self.notes.append(
                "A pressure fell with height as still water's does, so ρgz was taken out of it."
            )
        if not included:
            return pressure
        points, values = pressure.arrays()
        weight = self.settings.density * self.settings.gravity
        return Samples(points, values + weight * (points @ self.settings.up))

    def _samples(self, data: Dataset, values: Floats) -> Samples:
        points = self._vector(data, _PLACES, "length")
        whole = np.isfinite(np.column_stack([points, values])).all(axis=1)
        # ParaView writes zeros, and CFX "null", where a sampling grid reaches outside the water.
        if inside := data.find("vtkValidPointMask"):
            whole &= inside.values != 0
        if not whole.any():
            raise CumecError("no row has a number in each of its columns. Export the field again.")
        if not whole.all():
            self.notes.append(f"{data.source}: points with no value, left out: {int((~whole).sum())}.")
        return Samples(points[whole], values[whole])

    def _vector(self, data: Dataset, components: list[list[str]], kind: str) -> Floats:
        for names in zip(*components, strict=True):
            channels = [channel for name in names if (channel := _first(data, [name]))]
            if len(channels) == 3:
                data.use(*channels)
                return np.column_stack([self._si(channel, kind) for channel in channels])
        usual = {"length": ("x", "y", "z"), "velocity": ("u", "v", "w")}[kind]
        raise _no_column(
            data, usual, f"all three components of the {'position' if kind == 'length' else kind}"
        )

    def _si(self, channel: Channel, kind: str) -> Floats:
        if not (unit := channel.unit or getattr(self.table.units, kind)):
            raise CumecError(
                f'"{channel.name}" has no unit. Under [plan.units] in the site file, give {kind} = '
                f"{_EXAMPLES[kind]}."
            )
        return replace(channel, unit=unit).si(kind)


def _first(data: Dataset, names: Sequence[str]) -> Channel | None:
    """Return the first column with one of the names. Fluent may write the coordinates twice."""
    keys = [(name_key(channel.name), name_key(channel.title)) for channel in data.channels]
    found = (c for name in names for c, own in zip(data.channels, keys, strict=True) if name_key(name) in own)
    return next(found, None)


def _no_column(data: Dataset, usual: Sequence[str], what: str = "the pressure") -> CumecError:
    columns = ", ".join(channel.name for channel in data.channels[:30])
    return CumecError(f"export {what}, or name the columns as in: {', '.join(usual)}. There are: {columns}.")


def _conduit(table: SizedTable) -> Conduit | None:
    height = table.diameter or table.height
    return Conduit(height, table.width) if height else None
