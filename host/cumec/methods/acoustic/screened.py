"""What is left of a flow meter's readings once they are screened, each path against the others."""

from dataclasses import dataclass

import numpy as np

from cumec.errors import CumecError
from cumec.methods.acoustic.geometry import correction
from cumec.methods.acoustic.layers import Layout
from cumec.methods.acoustic.paths import Flags, Floats
from cumec.methods.acoustic.readings import Readings
from cumec.methods.acoustic.series import fill_gaps, mean_where
from cumec.methods.acoustic.settings import Settings
from cumec.methods.screening import QUIET, frozen, frozen_channels, grubbs_outliers, outliers, screened

_FASTEST = 50.0
"""No conduit's water is so fast, so anything above it is a meter's code for no reading [m/s]."""
_STILL = 0.02
"""A path that comes this near to zero may really read it [m/s]."""
_RESOLUTION = 2e-3
"""A reading this near what is expected is no outlier, however quiet the rest are [m/s]."""
_FEWEST_WITNESSES = 3
"""So many other paths tell how the flow changes, even if one of them is wild."""
_SLACK = 0.2
"""A path slower than this share of the usual says little about the flow."""
_MOST_WILD = 0.4
"""With more wild readings than this, it is not certain which of a path's two kinds of reading is right."""


@dataclass(frozen=True)
class Screened:
    """Readings without outliers and gaps, corrected for protrusion. Rows are the observations kept."""

    velocity: Floats
    """A path with no reading at all is NaN throughout."""
    recorded: Floats
    """As the meter gave them."""
    sound_speeds: Floats
    """NaN where there is none."""
    kept: Flags
    """Which of the given observations have a row here."""
    time: Floats | None
    wet: Flags
    measured: Flags
    outliers: Flags
    """These, and the next, have a row for every observation that was given."""
    frozen: Flags
    scatter: Floats
    """Each path's standard deviation about its share of the flow [m/s], or NaN."""
    corrections: Floats
    """k_r · k_f of each path."""
    rounding: Floats
    """The standard uncertainty of each path's mean from its last digit, if it is too quiet to lose that."""

    @property
    def living(self) -> Flags:
        """Which paths gave a reading."""
        return np.any(self.measured, axis=0)

    @property
    def dead(self) -> Flags:
        """Which paths were under water and gave none."""
        return np.any(self.wet, axis=0) & ~self.living

    @property
    def sound_speed(self) -> Floats:
        """Each path's mean [m/s], or NaN."""
        return mean_where(self.sound_speeds, self.measured)


def screen(layout: Layout, readings: Readings, settings: Settings, wet: Flags | None = None) -> Screened:
    """Leave out dry, frozen and wild readings, bridge the gaps, and apply both protrusion corrections."""
    recorded = np.atleast_2d(np.asarray(readings.velocity, float))
    if recorded.ndim != 2 or recorded.shape[1] != len(layout.paths):
        raise CumecError(f"there are {len(layout.paths)} paths, but readings of shape {recorded.shape}.")
    wet = np.broadcast_to(True if wet is None else wet, recorded.shape)
    velocity = np.where(wet & _is_reading(recorded), recorded, np.nan)
    held = np.column_stack([frozen(v) for v in velocity.T]) | frozen_channels(velocity)
    held &= np.isfinite(velocity)
    velocity[held] = np.nan
    wild, scatter = _outliers(velocity, settings.significance)
    measured = np.isfinite(velocity) & ~wild
    if not (kept := np.any(measured, axis=1)).any():
        raise CumecError(
            f"there is no flow: each path is dry, empty, zero or faster than {_FASTEST:g} m/s. "
            "Check the columns and their units."
        )
    corrections = np.array([correction(path, settings.profile_exponent) for path in layout.paths])
    speeds = np.nan if readings.sound_speed is None else readings.sound_speed
    digit = np.asarray(readings.digit, float)
    return Screened(
        fill_gaps(np.where(measured, velocity, np.nan)[kept]) * corrections,
        recorded[kept],
        np.where(measured, speeds, np.nan)[kept],
        kept,
        None if readings.time is None else np.asarray(readings.time, float)[kept],
        wet[kept],
        measured[kept],
        wild,
        held,
        scatter,
        corrections,
        np.where(np.nan_to_num(scatter) < QUIET * digit, digit / np.sqrt(12), 0.0),
    )


def _is_reading(velocity: Floats) -> Flags:
    """Meters write an exact zero for no echo. It is a reading only on a path that otherwise comes near it."""
    size = np.abs(velocity)
    nearly_still = np.any((size > 0) & (size <= _STILL), axis=0)
    return (size < _FASTEST) & ((size > 0) | nearly_still)


def _outliers(velocity: Floats, significance: float) -> tuple[Flags, Floats]:
    """Flag what departs from a path's share of the flow, and return each path's scatter about that share."""
    own, flow = _against_the_others(velocity)
    wild = np.zeros(velocity.shape, bool)
    if significance:
        wild = np.column_stack([_wild(series, significance) for series in own.T])
        # A glitch of the meter itself moves all paths at once.
        wild |= screened(None, flow, steady=True).wild[:, None] & np.isfinite(velocity)
    sound = np.isfinite(own) & ~wild
    return wild, np.sqrt(mean_where((own - mean_where(own, sound)) ** 2, sound))


def _wild(series: Floats, significance: float) -> Flags:
    far = outliers(series, resolution=_RESOLUTION)
    if far.sum() > _MOST_WILD * np.isfinite(series).sum():
        return np.isfinite(series)
    return far | grubbs_outliers(np.where(far, np.nan, series), significance, _RESOLUTION)


def _against_the_others(velocity: Floats) -> tuple[Floats, Floats]:
    """Return each reading less what the flow's changes do to it [m/s], and the flow over its median."""
    usual = _medians(velocity.T)
    sizes = np.nan_to_num(np.abs(usual))
    witnesses = np.flatnonzero(sizes > _SLACK * np.quantile(sizes, 0.75))
    if len(velocity) < 2 or witnesses.size <= _FEWEST_WITNESSES:
        return velocity, np.ones(len(velocity))
    flows = velocity[:, witnesses] / usual[witnesses]
    others = np.column_stack([_medians(flows[:, witnesses != path]) for path in range(usual.size)])
    return velocity - np.nan_to_num(others - 1) * usual, _medians(flows)


def _medians(rows: Floats) -> Floats:
    """Return the median of the numbers in each row, or NaN. numpy's own is slow with NaN, and warns."""
    ranked, counts, each = np.sort(rows), np.isfinite(rows).sum(axis=1), np.arange(len(rows))
    return np.asarray((ranked[each, np.maximum(counts - 1, 0) // 2] + ranked[each, counts // 2]) / 2)
