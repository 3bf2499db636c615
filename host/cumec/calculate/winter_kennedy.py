"""Calibrating the index taps, and using them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

from cumec.calculate.capacity import capacity
from cumec.calculate.index import index_channel, indices_of, taps, zero_at
from cumec.calculate.instruments import factor_between
from cumec.calculate.points import DISCHARGE_NAMES, Observation, observations, point_notes, under_load
from cumec.calculate.stuck import beside
from cumec.data.dataset import Selection
from cumec.data.readers.unused import naming_unused
from cumec.data.site import Site
from cumec.data.site.winter_kennedy import units_of_k
from cumec.data.units import unit_of
from cumec.errors import CumecError, located
from cumec.methods import winter_kennedy as method
from cumec.methods.readings import Reading, carried_checks, listed, positive, value_of
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source
from cumec.methods.winter_kennedy import Calibration, Point
from cumec.methods.winter_kennedy.calibration import DEFAULT_REFERENCE_PERCENT
from cumec.methods.winter_kennedy.checks import CAPACITY, METER, UNIT_OF_K, exponent_check
from cumec.methods.winter_kennedy.zero import Zero

__all__ = ["fit", "winter_kennedy"]


@naming_unused
def fit(
    paths: Sequence[str | Path],
    site: Site,
    selection: Selection | None = None,
    *,
    n: float | None = None,
    reference: str | None = None,
    discharges: Sequence[float] = (),
    each_mark: bool = False,
    exclude: Sequence[str] = (),
) -> Result:
    """Calibrate Q = k·Δpⁿ from tables of points or from recordings. The value is k, for m³/s and Pa.

    Parameters
    ----------
    n : Holds the exponent, which is otherwise fitted.
    reference : The method that finds each recording's discharge.
    discharges : Instead, that of each point [m³/s]. With neither, it comes from a column.
    each_mark : Whether each mark of a recording is a point.
    exclude : The labels of points to leave out.
    """
    found = observations(paths, site, selection, each_mark=each_mark, exclude=exclude)
    points, zero = _points(found, reference, discharges)
    with located(", ".join(map(str, paths))):
        result = fit_points(points, site, n)
    *notes, lines = result.notes
    lines += f"\nzero = {zero.value:.6g}" if zero else ""
    return replace(result, notes=[*point_notes(found, exclude), *notes, lines])


def fit_points(points: Sequence[Point], site: Site, n: float | None = None) -> Result:
    """Calibrate the taps from points already at hand, with the site's settings."""
    table = taps(site)
    stated, limits = table.uncertainty.reference, table.exponent_limits
    return method.fit(points, _held(site, n), reference_percent=stated, exponent_limits=limits)


def fitted_curve(points: Sequence[Point], site: Site, n: float | None = None) -> Calibration:
    """Return the curve that `fit_points` checks."""
    table = taps(site)
    stated, limits = table.uncertainty.reference, table.exponent_limits
    return method.calibrate(points, _held(site, n), stated, exponent_limits=limits)


@naming_unused
def index_pressure(path: str | Path, site: Site, selection: Selection | None = None) -> Result:
    """Return the mean index pressure [Pa] of one run, over its steady lead-in if it holds a closure."""
    loaded, at_rest = under_load(observations([path], site, selection), taps(site).discharge)
    if len(loaded) > 1:
        raise CumecError(f"{path}: the table holds several points. Give a file with one run.")
    return as_index(indices_of(loaded, at_rest)[0])


def as_index(index: Reading) -> Result:
    """Return an index pressure as a result of its own."""
    return replace(index, key="index_pa") if isinstance(index, Result) else Result("mean", "index_pa", index)


@naming_unused
def winter_kennedy(
    paths: Sequence[str | Path],
    site: Site,
    selection: Selection | None = None,
    *,
    k: float | None = None,
    n: float | None = None,
    calibration: Sequence[str | Path] = (),
    each_mark: bool = False,
    k_unit: str | None = None,
) -> Result:
    """Return the discharge that the taps show [m³/s], or with several points the highest and a table of all.

    Parameters
    ----------
    k, n : The curve Q = k·Δpⁿ, in place of the site's.
    calibration : Instead, files to fit the curve to. `n` then holds the fit's exponent.
    each_mark : Whether each mark of a recording is a point.
    k_unit : The unit of Δp that k is for, if not Pa, as the site's key of that name.
    """
    if calibration and (k is not None or k_unit):
        raise CumecError("`run.k` and `run.calibration` both give the curve. Keep one.")
    table, zero = taps(site), None
    if calibration:
        curve, checks, zero = _fitted(calibration, site, n)
    else:
        curve, checks = stated_curve(site, k, n, k_unit)
    found = observations(paths, site, selection, each_mark=each_mark)
    loaded, at_rest = under_load(found, table.discharge)
    indices, stability = indices_of(loaded, at_rest, zero), table.uncertainty.stability
    if len(loaded) == 1:
        result = method.apply(curve, indices[0], stability_percent=stability)
    else:
        labelled = {point.label: index for point, index in zip(loaded, indices, strict=True)}
        result = method.apply_to_points(curve, labelled, stability_percent=stability)
    result = replace(result, checks=[*checks, *result.checks], notes=[*point_notes(found), *result.notes])
    if calibration:
        return result
    flows = [float(curve.discharge(value_of(index))) for index in indices]
    return _with_unit_checked(result, loaded, flows, k_unit or table.k_unit)


def stated_curve(
    site: Site, k: float | None = None, n: float | None = None, k_unit: str | None = None
) -> tuple[Calibration, list[Check]]:
    """Return the curve that is given, or else the site's, in SI and with its checks."""
    table = taps(site)
    if k is None and n is not None:
        raise CumecError("k holds only with the n that it was fitted for. Give `run.k` too, or no `run.n`.")
    if k is not None and n is None and table.n != 0.5:
        raise CumecError(f"the site's n = {table.n:g} belongs to the site's k. Give `run.n` with `run.k`.")
    if k is not None and k_unit is None and table.k_unit:
        raise CumecError(f"the site's k is for {table.k_unit}. Say what this one is for, with `run.k_unit`.")
    if (k := table.k if k is None else k) is None:
        raise CumecError(
            "the taps have no calibration. Give `winter_kennedy.k` and `winter_kennedy.n`, or the "
            "calibration's points with `run.calibration`."
        )
    n = table.n if n is None else n
    pressure, discharge = units_of_k(k_unit or table.k_unit or "Pa")
    pascals = pressure.scale * factor_between(pressure.kind, "pressure", site)
    budget = [Source.stated("calibration", table.uncertainty.calibration, DEFAULT_REFERENCE_PERCENT)]
    curve = Calibration(k * discharge.scale / pascals**n, n, table.range, budget)
    return curve, [exponent_check(n, table.exponent_limits, fitted=False)]


def by_stated_curve(index: Reading, site: Site) -> Result:
    """Return the discharge at an index pressure [Pa], by the site's calibration."""
    curve, checks = stated_curve(site)
    result = method.apply(curve, index, stability_percent=taps(site).uncertainty.stability)
    return replace(result, checks=[*checks, *result.checks, *_against_capacity(result.value, site)])


def bare_k_checks(discharge: float, site: Site) -> list[Check]:
    """Judge a discharge [m³/s] by the site's k, if nothing in the site says what unit that is for."""
    if taps(site).k_unit or taps(site).range or capacity(site):
        return []
    return [UNIT_OF_K.judge(discharge, "k is taken to be for Δp in Pa, and few units pass so much.")]


def _against_capacity(discharge: float, site: Site) -> list[Check]:
    if not (most := capacity(site)):
        return []
    finding = f"The index gives {discharge:.4g} m³/s, and the site's unit can pass about {most:.3g} m³/s."
    return [CAPACITY.judge(discharge / most, finding)]


def _with_unit_checked(
    result: Result, points: Sequence[Observation], flows: Sequence[float], unit: str | None
) -> Result:
    """A discharge in the same file, however rough, gives away a k for another unit. So does the site."""
    table, column = taps(points[0].site), index_channel(points[0]).unit or "Pa"
    metered = [point.rough_discharge(table.discharge) for point in points]
    checks = _against_capacity(max(flows), points[0].site)
    notes = [f"k was given for {unit}. It is shown for m³/s and Pa."] if unit else []
    if ratios := [own / other for own, other in zip(flows, metered, strict=True) if other > 0]:
        finding = f"The index gives {median(ratios):.3g} times the discharge that the file itself holds."
        checks = [METER.judge(max(median(ratios), 1 / median(ratios)), finding)]
    elif not unit and not table.range and unit_of(column) != unit_of("Pa"):
        taken = f"k is taken to be for Δp in Pa, though the readings are in {column}."
        pascals = unit_of(column).scale * factor_between(unit_of(column).kind, "pressure", points[0].site)
        other = max(flows) / pascals ** result.details["n"]
        finding = f"{taken} Few units pass so much. A k for {column} would give {other:.4g} m³/s."
        checks = checks or [UNIT_OF_K.judge(max(flows), finding)]
        notes = [f"{taken} If it is for another unit, give `winter_kennedy.k_unit`."]
    return replace(result, checks=[*result.checks, *checks], notes=[*result.notes, *notes])


def _held(site: Site, n: float | None) -> float | None:
    table = taps(site)
    return table.n if n is None and table.exponent == "fixed" else n


def _fitted(
    paths: Sequence[str | Path], site: Site, n: float | None
) -> tuple[Calibration, list[Check], Zero | None]:
    points, zero = _points(observations(paths, site), None, ())
    with located(", ".join(map(str, paths))):
        checks = carried_checks(fit_points(points, site, n), "calibration")
        return fitted_curve(points, site, n), checks, zero and replace(zero, origin="the calibration")


def _points(
    found: Sequence[Observation], reference: str | None, discharges: Sequence[float]
) -> tuple[list[Point], Zero | None]:
    """Return the points under load, and the zero that those at rest show."""
    if discharges and reference:
        raise CumecError("`run.discharge` and `run.reference` both give the discharge. Keep one.")
    if discharges and len(discharges) != len(found):
        raise CumecError(
            f"there are {len(discharges)} discharges for {listed([point.label for point in found])}. "
            "Give `run.discharge` once for each, in that order."
        )
    given = {point.label: discharge for point, discharge in zip(found, discharges, strict=False)}
    loaded, at_rest = under_load(found, taps(found[0].site).discharge, discharges)
    flows = [given[point.label] if given else _discharge(point, reference) for point in loaded]
    each = zip(indices_of(loaded, at_rest), flows, loaded, strict=True)
    return [Point(index, flow, point.label) for index, flow, point in each], zero_at(at_rest)


def _discharge(point: Observation, reference: str | None) -> Reading:
    table = taps(point.site)
    # A table's rows hold their own discharges, whichever method the site uses for its recordings.
    if reference := reference or (table.reference if point.row is None else None):
        result = point.by_method(reference)
        return replace(result, value=abs(result.value))
    channel = point.data.channel(table.discharge) if table.discharge else point.data.find(*DISCHARGE_NAMES)
    if channel is None:
        raise CumecError(
            f'{point.data.source}: there is no reference discharge. Give a column "Q [m3/s]", or name it as '
            "`winter_kennedy.discharge`, or a method as `winter_kennedy.reference`."
        )
    steady = point.before_closure(index_channel(point))
    discharge = steady.measured(channel, "discharge", point.own_uncertainty(table.uncertainty.reference))
    with located(point.place):
        positive(discharge, "discharge", "Correct it, or leave the point out with `run.exclude`.")
    return beside(steady, discharge, channel, index_channel(point))
