"""What a flow meter exported."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cumec.errors import CumecError
from cumec.methods.acoustic.paths import AcousticPath, Floats, path_velocity, sound_speed
from cumec.methods.screening import no_value

_WATER = (1350.0, 1650.0)
"""No water carries sound outside these speeds [m/s]."""


@dataclass(frozen=True)
class Readings:
    """Rows are observations, or there is only one; columns are paths. A missing reading is NaN."""

    velocity: ArrayLike
    """The axial velocity by each path alone [m/s]."""
    sound_speed: ArrayLike | None = None
    time: ArrayLike | None = None
    """Of each observation [s]."""
    digit: ArrayLike = field(default=0.0, kw_only=True)
    """What the last digit of a reading is worth, for all paths or for each [m/s]."""

    @classmethod
    def from_transit_times(
        cls,
        paths: Sequence[AcousticPath],
        time_down: ArrayLike,
        time_up: ArrayLike,
        time: ArrayLike | None = None,
        *,
        digit: float = 0.0,
    ) -> Self:
        """Convert times in the water, rounded to a `digit` [s]. Zero or a code, for no echo, is missing."""
        for path in paths:
            if path.length is None or path.angle is None:
                raise CumecError(f"path {path.name}: transit times need its `length` and `angle`. Give both.")
        length, angle = np.array([(path.length, path.angle) for path in paths], float).T
        down, up = (_times(np.atleast_2d(np.asarray(t, float))) for t in (time_down, time_up))
        speed = sound_speed(length, down, up)
        plausible = (speed > _WATER[0]) & (speed < _WATER[1])
        for i in np.flatnonzero(np.isfinite(speed).any(axis=0) & ~plausible.any(axis=0)).tolist():
            raise CumecError(
                f"path {paths[i].name}: its length and times give a sound speed of "
                f"{np.nanmedian(speed[:, i]):.5g} m/s, but water has 1400 to 1550. Check their units and "
                "`acoustic.delay`, or list the path in `acoustic.dead_paths`."
            )
        velocity = path_velocity(length, angle, down, up)
        # Each of the two times is rounded by itself.
        usual = length / np.mean(_WATER)
        step = np.sqrt(2) * path_velocity(length, angle, usual, usual + digit)
        velocity, speed = (np.where(plausible, each, np.nan) for each in (velocity, speed))
        return cls(velocity, speed, time, digit=step)


def _times(times: Floats) -> Floats:
    return np.where((times > 0) & ~no_value(times), times, np.nan)
