"""The curve Q = k·Δpⁿ, and how well it is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cumec.errors import CumecError, located
from cumec.methods.plot import Band, Curve, Layer
from cumec.methods.readings import Reading, positive, source_of, value_of
from cumec.methods.uncertainty import Source, expanded_percent

Floats = NDArray[np.float64]

DEFAULT_REFERENCE_PERCENT = 1.5
_DEFAULT_SCATTER_PERCENT = 0.5
_LEAST_SPREAD = 1.1
"""The ratio of the highest index pressure to the lowest, below which the slope would be noise."""


@dataclass(frozen=True)
class Point:
    """An index pressure [Pa], and the reference's discharge [m³/s] at the same time."""

    index: Reading
    discharge: Reading
    label: str = ""


@dataclass(frozen=True)
class Calibration:
    """The coefficients of Q = k·Δpⁿ.

    >>> Calibration(k=0.3).discharge(10_000).item()
    30.0
    """

    k: float
    n: float = 0.5
    index_range: tuple[float, float] | None = None
    """The lowest and highest index pressure that was calibrated [Pa]."""
    budget: Sequence[Source] = (Source.stated("calibration", None, DEFAULT_REFERENCE_PERCENT),)
    """The uncertainty that does not depend on the index pressure."""
    scatter: Source | None = None
    """What the points' scatter adds at `centre`."""
    centre: float = 1.0
    """The geometric mean of the calibrated index pressures [Pa]."""
    n_standard: float = 0.0
    """The standard uncertainty of a fitted n."""

    def __post_init__(self) -> None:
        positive(self.k, "coefficient k", "Correct it.")
        positive(self.n, "exponent n", "The discharge must rise with the index pressure; check the columns.")

    def discharge(self, index: ArrayLike) -> Floats:
        """Return Q [m³/s] at index pressures [Pa]."""
        return self.k * np.asarray(index, float) ** self.n

    def scatter_at(self, index: float) -> list[Source]:
        """Return the fit's own uncertainty at an index pressure, which grows away from the centre."""
        if self.scatter is None:
            return []
        tilt = 100 * self.n_standard * math.log(index / self.centre)
        return [replace(self.scatter, standard_percent=math.hypot(self.scatter.standard_percent, tilt))]

    def budget_at(self, index: float) -> list[Source]:
        """Return the uncertainty of the curve at an index pressure [Pa]."""
        return [*self.budget, *self.scatter_at(index)]


def index_value(index: Reading) -> float:
    """Return an index pressure, which must be positive."""
    return positive(index, "index pressure", "Swap the taps' lines, zero the sensor, or leave the point out.")


def labels_of(points: Sequence[Point]) -> list[str]:
    """Return each point's label, or else its number."""
    return [point.label or str(number) for number, point in enumerate(points, 1)]


def logarithms(points: Sequence[Point]) -> tuple[Floats, Floats]:
    """Return ln Δp and ln Q."""
    if not points:
        raise CumecError("there are no points. Give at least one index pressure with its discharge.")
    for label, point in zip(labels_of(points), points, strict=True):
        with located(f"point {label}"):
            index_value(point.index)
            positive(point.discharge, "discharge", "Correct it, or leave the point out.")
    return np.log([value_of(p.index) for p in points]), np.log([value_of(p.discharge) for p in points])


def calibrate(
    points: Sequence[Point], n: float | None = None, reference_percent: float | None = None
) -> Calibration:
    """Fit ln Q = ln k + n·ln Δp by least squares, with n free unless it is given.

    `reference_percent` is the 95 % uncertainty of those discharges that bring no budget of their own.

    >>> curve = calibrate([Point(2500, 15), Point(10_000, 30), Point(22_500, 45)])
    >>> round(curve.k, 6), round(curve.n, 6)
    (0.3, 0.5)
    """
    x, y = logarithms(points)
    across = x - x.mean()
    free = n is None
    if n is None:
        if np.ptp(x) < math.log(_LEAST_SPREAD):
            raise CumecError(
                "points at a single load cannot give the exponent. Add other loads, or hold it with --n 0.5."
            )
        n = float(across @ y / (across @ across))
    dof = len(points) - 1 - free
    if dof:
        residuals = y - y.mean() - n * across
        each = Source(
            "scatter of the points", 100 * math.sqrt(residuals @ residuals / dof), "random", dof=dof
        )
    else:
        each = _assumed_scatter(points, n)
    return Calibration(
        k=math.exp(y.mean() - n * x.mean()),
        n=n,
        index_range=(math.exp(x.min()), math.exp(x.max())),
        budget=[_reference(points, reference_percent)],
        scatter=replace(each, standard_percent=each.standard_percent / math.sqrt(len(points))),
        centre=math.exp(x.mean()),
        n_standard=each.standard_percent / 100 / math.sqrt(across @ across) if free else 0.0,
    )


def _reference(points: Sequence[Point], percent: float | None) -> Source:
    """The same instruments serve at every point, so their errors do not average out."""
    name = "reference discharge"
    stated = Source.stated(name, percent, DEFAULT_REFERENCE_PERCENT)
    sources = [next(iter(source_of(point.discharge, name, "systematic")), stated) for point in points]
    mean = sum(source.standard_percent for source in sources) / len(sources)
    return Source(name, mean, default=any(source.default for source in sources))


def _assumed_scatter(points: Sequence[Point], n: float) -> Source:
    """With no point to spare the residuals are zero, and say nothing."""
    assumed = Source.stated("scatter of the points", None, _DEFAULT_SCATTER_PERCENT, kind="random")
    known = max(
        expanded_percent([*source_of(p.discharge, "", "random"), *source_of(p.index, "", "random", n)])
        for p in points
    )
    return assumed if known <= assumed.percent else Source.stated(assumed.name, known, 0, kind="random")


def curve_layers(calibration: Calibration, low: float, high: float) -> list[Layer]:
    """Return the curve and its 95 % band between two index pressures [Pa], drawn against kPa."""
    index = np.linspace(low, high, 60)
    discharge = calibration.discharge(index)
    spread = discharge * [expanded_percent(calibration.budget_at(each)) / 100 for each in index]
    return [
        Band(index / 1e3, discharge - spread, discharge + spread, "95 %, with the reference"),
        Curve(index / 1e3, discharge, f"Q = {calibration.k:.5g}·Δp^{calibration.n:.4g}"),
    ]
