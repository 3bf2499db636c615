"""What closed conduits and open channels share: from each path's part of the discharge to the result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cumec.errors import CumecError
from cumec.methods.acoustic.layers import Layout
from cumec.methods.acoustic.paths import Flags, Floats, crossed_velocities
from cumec.methods.acoustic.readings import Screened, mean_where
from cumec.methods.acoustic.series import independent_count, observations_needed
from cumec.methods.acoustic.settings import Uncertainties
from cumec.methods.uncertainty import Source

_DEAD_PATH_PERCENT = 10.0
_RANDOM_PERCENT = 0.2


@dataclass(frozen=True)
class Gauging:
    """A plane's discharge is Σ area · velocity over its paths. Rows are observations; columns are paths."""

    layout: Layout
    screened: Screened
    velocity: Floats
    """With estimates for the dead paths."""
    areas: Floats
    """The part of the section that each reading stands for [m²]; zero for one that is left out."""
    flow_area: float

    @cached_property
    def used(self) -> Flags:
        """Which readings count."""
        return np.broadcast_to(self.areas != 0, self.velocity.shape)

    @cached_property
    def parts(self) -> Floats:
        """Each reading's part of its plane's discharge [m³/s]."""
        return np.where(self.used, self.areas * self.velocity, 0.0)

    @cached_property
    def series(self) -> Floats:
        """The discharge at each observation [m³/s]."""
        return self.parts @ self.layout.shares

    @cached_property
    def discharge(self) -> float:
        """The mean discharge [m³/s]."""
        if not abs(discharge := float(self.series.mean())) > 1e-9 * self.flow_area:
            raise CumecError("the paths' velocities cancel. Check for swapped cables or columns.")
        return discharge

    @cached_property
    def means(self) -> Floats:
        """Each path's mean velocity while it counted [m/s]."""
        return mean_where(self.velocity, self.used)

    @property
    def dead_percent(self) -> float:
        """The part of the section that dead paths stand for, or their share of the paths if that is more."""
        areas, dead = np.abs(self.areas * self.used).mean(axis=0) * self.layout.shares, self.screened.dead
        return 100 * float(
            max(areas[dead].sum() / areas.sum(), dead.sum() / self.screened.wet.any(axis=0).sum())
        )

    @cached_property
    def layers(self) -> list[dict[str, float]]:
        """Axial flow, cross-flow and sound speed at each elevation."""
        rows = []
        for layer in self.layout.layers:
            if members := [i for i in layer if self.used[:, i].any()]:
                axial, cross = self._components(members)
                speed = mean_where(self.screened.sound_speed[members], np.ones(len(members), bool))
                rows.append(
                    {
                        "elevation_m": float(self.layout.elevations[members].mean()),
                        "axial_velocity_ms": axial,
                        "cross_velocity_ms": cross,
                        "sound_speed_ms": float(speed),
                    }
                )
        return rows

    @cached_property
    def scatter(self) -> Source | None:
        """The random uncertainty of the mean, if the observations are repeated."""
        if self.series.size < 2:
            return None
        count = independent_count(self.series)
        error = 100 * float(self.series.std(ddof=1)) / math.sqrt(count) / abs(self.discharge)
        return Source("scatter", error, "random", dof=count - 1)

    def shared_budget(self, given: Uncertainties) -> list[Source]:
        """Return the sources that any section has."""
        budget = [
            self.scatter or Source.stated("scatter", given.random_percent, _RANDOM_PERCENT, kind="random")
        ]
        if len(self.layout.planes) == 1:
            budget.append(self._unseen_cross_flow(given))
        if share := self.dead_percent / 100:
            budget.append(
                Source.stated("dead paths", given.dead_path_percent, _DEAD_PATH_PERCENT, sensitivity=share)
            )
        return budget

    def _unseen_cross_flow(self, given: Uncertainties) -> Source:
        one_degree = 100 * math.tan(math.radians(1)) * float(self.layout.tangents.mean())
        return Source.stated("unseen cross-flow", given.cross_flow_percent, one_degree)

    def figures(self, target_percent: float) -> dict[str, Any]:
        """Return the single figures of the result."""
        speed = float(mean_where(self.screened.sound_speed, self.screened.living))
        figures: dict[str, Any] = {
            "mean_velocity_ms": self.discharge / self.flow_area,
            "area_m2": self.flow_area,
            "sound_speed_ms": speed if math.isfinite(speed) else None,
            "observations": self.series.size,
        }
        if self.scatter:
            figures |= {
                "standard_deviation_m3s": float(self.series.std(ddof=1)),
                "random_target_percent": target_percent,
                "observations_needed": observations_needed(
                    self.series.size, self.scatter.percent, target_percent
                ),
            }
        return figures

    def tables(self, **columns: Floats) -> dict[str, Sequence[Mapping[str, Any]]]:
        """Return the tables of planes, layers and paths, with more columns for the paths."""
        parts, screened = self.parts.mean(axis=0), self.screened
        if np.any(screened.corrections != 1):
            columns["correction"] = screened.corrections
        if self.series.size > 1:
            columns["outliers"] = screened.outliers.sum(axis=0)
        return {
            "planes": [
                {"plane": name, "discharge_m3s": float(parts[members].sum())}
                for name, members in self.layout.planes.items()
            ],
            "layers": self.layers,
            "paths": [
                {
                    "path": path.name,
                    "elevation_m": path.elevation,
                    "velocity_ms": float(self.means[i]),
                    **{key: values[i].item() for key, values in columns.items()},
                    "state": self._state(i),
                }
                for i, path in enumerate(self.layout.paths)
            ],
        }

    def notes(self) -> list[str]:
        """Say what was replaced, left out or assumed."""
        screened, notes = self.screened, []
        for state, sentence in (
            ("replaced", "Dead, and estimated from the other paths"),
            ("dead", "Dead, and left out"),
            ("dry", "Dry or too near the surface, and left out"),
            ("partly dry", "Left out while dry or too near the surface"),
        ):
            flags = np.array([self._state(i) == state for i in range(len(self.layout.paths))])
            if flags.any():
                notes.append(f"{sentence}: {self.layout.names(flags)}.")
        if gaps := int((screened.wet & ~screened.measured & screened.living).sum()):
            notes.append(
                f"Readings missing or rejected by Grubbs' test, and bridged from the others: {gaps}."
            )
        if dropped := int((~screened.kept).sum()):
            notes.append(f"Observations with no usable reading, and left out: {dropped}.")
        if self.layout.twins and any(path.angle is None for path in self.layout.paths):
            notes.append("With no `angle`, the planes count equally and the cross-flow is unknown.")
        if self.discharge < 0:
            notes.append("The flow runs against the paths' downstream direction, as when pumping.")
        return notes

    def _components(self, members: list[int]) -> tuple[float, float]:
        angles = [self.layout.paths[i].angle for i in members]
        if len(members) == 1 or angles[0] is None or angles[1] is None:
            return float(self.means[members].mean()), math.nan
        v1, v2 = self.means[members].tolist()
        return crossed_velocities(v1, angles[0], v2, angles[1])

    def _state(self, path: int) -> str:
        wet = self.screened.wet[:, path]
        if self.screened.dead[path]:
            return "replaced" if self.used[:, path].any() else "dead"
        return "measured" if wet.all() else "partly dry" if wet.any() else "dry"
