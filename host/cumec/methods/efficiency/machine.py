"""What stays the same from one operating point to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cumec.errors import CumecError


@dataclass(frozen=True)
class Guarantee:
    """The efficiencies [%] that the supplier promised at rated head."""

    loads: Sequence[float]
    """Shaft powers [W] or discharges [m³/s], as `by` says."""
    efficiencies: Sequence[float]
    weights: Sequence[float] | None = None
    """For the weighted mean efficiency. By default the loads count equally."""
    by: Literal["power", "discharge"] = "power"

    def __post_init__(self) -> None:
        sizes = {len(self.loads), len(set(self.loads)), len(self.efficiencies)}
        if self.weights is not None:
            sizes.add(len(self.weights))
        if len(sizes) > 1 or not len(self.loads):
            raise CumecError("the guarantee needs loads that differ, each with one efficiency. Correct it.")


@dataclass(frozen=True)
class Machine:
    """The unit, and the 95 % uncertainties [%] of its instruments, where None stands for the default."""

    kind: Literal["turbine", "pump"] = "turbine"
    rated_head: float | None = None
    head_tolerance: float = 3.0
    """How far the head may be from the rated one for a conversion to hold [%]."""
    generator_efficiency: Sequence[tuple[float, float]] = ()
    """Pairs of terminal power [W] and efficiency [%]. With none, the power is taken as the shaft's."""
    guarantee: Guarantee | None = None
    discharge_percent: float | None = None
    """For a discharge that brings no budget of its own."""
    power_percent: float | None = None
    head_percent: float | None = None
    generator_percent: float | None = None

    def shaft_power(self, power: float) -> float:
        """Return the power at the shaft [W], from that at the terminals of the generator or motor."""
        if not self.generator_efficiency:
            return power
        powers, percents = zip(*sorted(self.generator_efficiency), strict=True)
        share = float(np.interp(power, powers, percents)) / 100
        return power / share if self.kind == "turbine" else power * share


def curve_through(
    loads: ArrayLike, values: ArrayLike, at: ArrayLike, *, reach: float = 0.02
) -> NDArray[np.float64]:
    """Return a smooth curve that does not overshoot its points.

    It is NaN more than a share `reach` beyond them: a test never hits the guaranteed load exactly.
    """
    x, order = np.unique(np.asarray(loads, float), return_index=True)
    y, at = np.asarray(values, float)[order], np.asarray(at, float)
    if x.size == 1:
        curve = np.full(at.shape, y[0])
    else:
        from scipy.interpolate import PchipInterpolator

        curve = PchipInterpolator(x, y)(at)
    return np.where((at >= x[0] * (1 - reach)) & (at <= x[-1] * (1 + reach)), curve, np.nan)
