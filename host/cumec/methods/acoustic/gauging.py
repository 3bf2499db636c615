"""What closed conduits and open channels share: from each path's part of the discharge to the whole."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cumec.errors import CumecError
from cumec.methods.acoustic.layers import Layout
from cumec.methods.acoustic.paths import Flags, Floats, crossed_velocities
from cumec.methods.acoustic.regression import regression_uncertainty
from cumec.methods.acoustic.screened import Screened
from cumec.methods.acoustic.series import independent_count, mean_where
from cumec.methods.screening import standard_error, swing
from cumec.methods.uncertainty import Source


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
    heights: Floats
    """Each path's elevation, from −1 at the bottom to 1 at the top."""
    profile: Floats
    """The shape of developed flow: what each path would read in it, in any unit."""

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
    def speed(self) -> float:
        """The size of the mean velocity [m/s]."""
        return abs(self.discharge) / self.flow_area

    @cached_property
    def fractions(self) -> Floats:
        """Each path's part of the discharge."""
        return self.parts.mean(axis=0) * self.layout.shares / self.discharge

    @cached_property
    def plane_discharges(self) -> dict[str, float]:
        """The discharge by each plane alone [m³/s]."""
        parts = self.parts.mean(axis=0)
        return {name: float(parts[members].sum()) for name, members in self.layout.planes.items()}

    @cached_property
    def unevenness_percent(self) -> float:
        """The root mean square of the living paths' departures from developed flow in their planes."""
        ratios = np.where(self.screened.living, self.means / self.profile, np.nan)
        planes = [own[np.isfinite(own)] for own in (ratios[m] for m in self.layout.planes.values())]
        departures = np.concatenate([own - own.mean() for own in planes if own.size])
        return 100 * float(departures.std() / np.nanmean(np.abs(ratios)))

    @cached_property
    def regression(self) -> Floats:
        """For each path, the regression's uncertainty of its layer's axial velocity [m/s], or NaN."""
        errors, screened = np.full(len(self.layout.paths), np.nan), self.screened
        for layer in self.layout.layers:
            first, second = (self.layout.paths[i].angle for i in (layer[0], layer[-1]))
            if len(layer) == 2 and first and second:
                readings = screened.recorded[:, layer], screened.sound_speeds[:, layer]
                errors[layer] = regression_uncertainty(*readings, (first, second))
        return errors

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
                if np.isfinite(self.regression).any():
                    rows[-1]["regression_uncertainty_ms"] = float(self.regression[layer[0]])
        return rows

    @cached_property
    def scatter(self) -> Source | None:
        """The random uncertainty of the mean, if the observations are repeated."""
        if self.series.size < 2:
            return None
        count, to_percent = independent_count(self.series), 100 / abs(self.discharge)
        estimates = [(float(self.series.std(ddof=1)) / math.sqrt(count), count - 1)]
        if swing(self.series):
            # Under noise, a drift hardly shows from one observation to the next, but does in long batches.
            estimates.append(standard_error(self.series))
        error, dof = max(estimates)
        return Source("scatter", error * to_percent, "random", dof=dof)

    def _components(self, members: list[int]) -> tuple[float, float]:
        angles = [self.layout.paths[i].angle for i in members]
        if len(members) == 1 or angles[0] is None or angles[1] is None:
            return float(self.means[members].mean()), math.nan
        v1, v2 = self.means[members].tolist()
        return crossed_velocities(v1, angles[0], v2, angles[1])


def together(effects: Floats) -> float:
    """Return the joint effect of several paths' errors. They may have one cause and add, or several."""
    return max(abs(float(effects.sum())), float(np.linalg.norm(effects)))
