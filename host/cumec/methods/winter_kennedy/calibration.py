"""The curve Q = k·Δpⁿ, and how well it is known at each load."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cumec.errors import CumecError, located
from cumec.methods.plot import Band, Curve, Layer
from cumec.methods.propagation import beyond, standard_of, worth_showing
from cumec.methods.readings import Reading, positive, source_of, value_of
from cumec.methods.regression import Floats, LinearFit
from cumec.methods.result import Result
from cumec.methods.uncertainty import Source, expanded_percent
from cumec.methods.winter_kennedy.checks import EXPONENT_LIMITS
from cumec.methods.winter_kennedy.lack_of_fit import LackOfFit, lack_of_fit
from cumec.methods.winter_kennedy.zero import ZERO_SOURCE

REFERENCE = "reference discharge"
DEFAULT_REFERENCE_PERCENT = 1.5
"""The lower end of what the test codes are quoted as giving for an absolute method."""
_DEFAULT_SCATTER_PERCENT = 0.5
_SCATTER = "scatter of the points"
_LEAST_SPREAD = 1.1
"""The ratio of the highest index pressure to the lowest, below which the slope would be noise."""


@dataclass(frozen=True)
class Point:
    """An index pressure [Pa], and the reference's discharge [m³/s] at the same time."""

    index: Reading
    discharge: Reading
    label: str = ""


@dataclass(frozen=True)
class Carried:
    """An error that all the points share, in sizes that differ, as the fit carries it to any load."""

    source: Source
    """Its mean over the points."""
    slope: float
    """For each unit of ln Δp [%]."""
    least: float
    """Its smallest size [%]. So much may be an error of scale, which no fit reduces."""

    def at(self, x: float) -> Source:
        """Return the source where ln Δp is x above its mean."""
        size = abs(self.source.standard_percent + self.slope * x)
        return replace(self.source, standard_percent=max(size, self.least))


@dataclass(frozen=True)
class Calibration:
    """The coefficients of Q = k·Δpⁿ, for Q in m³/s and Δp in Pa.

    >>> Calibration(k=0.3).discharge(10_000).item()
    30.0
    """

    k: float
    n: float = 0.5
    index_range: tuple[float, float] | None = None
    """The lowest and highest index pressure that was calibrated [Pa]."""
    budget: Sequence[Source] = (Source.stated("calibration", None, DEFAULT_REFERENCE_PERCENT),)
    """The uncertainty of the reference, at `centre`."""
    scatter: Source | None = None
    """What the points' scatter adds at `centre`."""
    centre: float = 1.0
    """The geometric mean of the calibrated index pressures [Pa]."""
    n_standard: float = 0.0
    """The standard uncertainty of a fitted n."""
    _: KW_ONLY
    by_load: Sequence[Carried] = ()
    """How the sources of `budget` change with the load."""
    lack_of_fit: LackOfFit | None = None
    n_excess: float = 0.0
    """How far n lies outside its limits. The reference may be tilted by as much."""
    repeatability: Source | None = None
    """The scatter of one point that its own budgets do not explain. It may recur in any reading."""

    def __post_init__(self) -> None:
        positive(self.k, "coefficient k", "Correct it.")
        positive(self.n, "exponent n", "The discharge must rise with the index pressure; check the columns.")

    def discharge(self, index: ArrayLike) -> Floats:
        """Return Q [m³/s] at index pressures [Pa]."""
        return self.k * np.asarray(index, float) ** self.n

    def scatter_at(self, index: float) -> list[Source]:
        """Return what the scatter does to the curve at an index pressure. It grows away from the centre."""
        if self.scatter is None:
            return []
        tilt = 100 * self.n_standard * math.log(index / self.centre)
        return [replace(self.scatter, standard_percent=math.hypot(self.scatter.standard_percent, tilt))]

    def budget_at(self, index: float) -> list[Source]:
        """Return the uncertainty of the curve at an index pressure [Pa]."""
        x = math.log(index / self.centre)
        here = {each.source.name: each.at(x) for each in self.by_load}
        findings = [
            Source.unresolved("lack of fit", 100 * self.lack_of_fit.at(x) if self.lack_of_fit else 0.0),
            Source.unresolved("unusual exponent", 100 * self.n_excess * x),
        ]
        given = [here.get(source.name, source) for source in self.budget]
        return [*given, *self.scatter_at(index), *worth_showing(findings)]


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


def straight_line(x: Floats, y: Floats, n: float | None) -> LinearFit:
    """Fit y against x about its mean, with the slope free or held at n."""
    across = x - x.mean()
    if n is not None:
        return LinearFit(np.ones((x.size, 1)), y - n * across)
    if np.ptp(x) < math.log(_LEAST_SPREAD):
        raise CumecError(
            "points at a single load cannot give the exponent. Add other loads, or hold it at 0.5 with "
            "`winter_kennedy.n`."
        )
    return LinearFit(np.column_stack([np.ones(x.size), across]), y)


def calibrate(
    points: Sequence[Point],
    n: float | None = None,
    reference_percent: float | None = None,
    *,
    exponent_limits: tuple[float, float] = EXPONENT_LIMITS,
) -> Calibration:
    """Fit ln Q = ln k + n·ln Δp by least squares.

    The same instruments serve at every point, so their errors do not average out: each is carried through
    the fit load by load. Nor does a trend in the residuals, which enters the budget as a lack of fit.

    Parameters
    ----------
    n : Holds the exponent, which is otherwise fitted.
    reference_percent : The 95 % uncertainty of those discharges that bring no budget of their own [%].
    exponent_limits : Between which a fitted n is expected.

    References
    ----------
    The law is Winter and Kennedy's (1933), as the Sejong paper quotes it. The budget follows JCGM 100, H.3.

    >>> curve = calibrate([Point(2500, 15), Point(10_000, 30), Point(22_500, 45)])
    >>> round(curve.k, 6), round(curve.n, 6)
    (0.3, 0.5)
    """
    x, y = logarithms(points)
    line, across, held = straight_line(x, y, n), x - x.mean(), n is not None
    n = float(line.coefficients[1]) if n is None else n
    known = [_random_percent(point, n) for point in points]
    each = Source(_SCATTER, 100 * line.scatter, "random", dof=line.dof) if line.dof else _assumed(max(known))
    lack = lack_of_fit(across, line.residuals, held=held, assumed_scatter=each.standard_percent / 100)
    shared = [_carried(sizes, line) for sizes in _shared_sources(points, reference_percent, n)]
    seen = Source("repeatability", 100 * lack.scatter, "random", dof=lack.dof or math.inf)
    return Calibration(
        k=math.exp(y.mean() - n * x.mean()),
        n=n,
        index_range=(math.exp(x.min()), math.exp(x.max())),
        budget=[one.source for one in shared],
        scatter=replace(each, standard_percent=each.standard_percent / math.sqrt(len(points))),
        centre=math.exp(x.mean()),
        n_standard=0.0 if held else each.standard_percent / 100 / math.sqrt(across @ across),
        by_load=shared,
        lack_of_fit=lack,
        n_excess=0.0 if held else max(exponent_limits[0] - n, n - exponent_limits[1], 0.0),
        repeatability=next(iter(beyond(seen, math.sqrt(np.mean(np.square(known))))), None),
    )


def _shared_sources(points: Sequence[Point], percent: float | None, n: float) -> list[list[Source]]:
    """Return the reference's error at each point, and that of the index's zero if it has one."""
    stated = Source.stated(REFERENCE, percent, DEFAULT_REFERENCE_PERCENT)
    references = [next(iter(source_of(point.discharge, REFERENCE, "systematic")), stated) for point in points]
    budgets = [point.index.budget if isinstance(point.index, Result) else () for point in points]
    zeros = [n * standard_of(source for source in each if source.name == ZERO_SOURCE) for each in budgets]
    return [references, *[[Source("zero at the calibration", each) for each in zeros]] * any(zeros)]


def _carried(sources: Sequence[Source], line: LinearFit) -> Carried:
    sizes = np.array([source.standard_percent for source in sources])
    mean, *slope = LinearFit(line.design, sizes).coefficients.tolist()
    source = Source(sources[0].name, mean, default=any(source.default for source in sources))
    return Carried(source, slope[0] if slope else 0.0, float(sizes.min()))


def _random_percent(point: Point, n: float) -> float:
    return standard_of([*source_of(point.discharge, "", "random"), *source_of(point.index, "", "random", n)])


def _assumed(known: float) -> Source:
    """With no point to spare the residuals are zero, and say nothing."""
    assumed = Source.stated(_SCATTER, None, _DEFAULT_SCATTER_PERCENT, kind="random")
    return assumed if known <= assumed.standard_percent else Source(_SCATTER, known, "random")


def curve_layers(calibration: Calibration, low: float, high: float) -> list[Layer]:
    """Return the curve and its 95 % band between two index pressures [Pa], drawn against kPa."""
    index = np.linspace(low, high, 30)
    discharge = calibration.discharge(index)
    spread = discharge * [expanded_percent(calibration.budget_at(each)) / 100 for each in index]
    return [
        Band(index / 1e3, discharge - spread, discharge + spread, "95 %, with the reference"),
        Curve(index / 1e3, discharge, f"Q = {calibration.k:.5g}·Δp^{calibration.n:.4g} (m³/s, Pa)"),
    ]
