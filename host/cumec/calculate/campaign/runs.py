"""A campaign's runs, the means of repeated ones, and the calibration of the index taps on the others."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from statistics import fmean, stdev
from typing import Any

from cumec.calculate.campaign.clock import timing
from cumec.calculate.campaign.outcome import DISCHARGE, Outcome, Run, attempt
from cumec.calculate.efficiency.unit import unit_table
from cumec.calculate.index import taps, typed_index
from cumec.calculate.instruments import sensor_limits
from cumec.calculate.methods import entry_point
from cumec.calculate.points import DISCHARGE_NAMES
from cumec.calculate.winter_kennedy import (
    as_index,
    bare_k_checks,
    by_stated_curve,
    fit_points,
    fitted_curve,
    index_pressure,
)
from cumec.data.campaign import INDEX, Campaign, RunTable, with_settings
from cumec.data.site import Site
from cumec.errors import CumecError
from cumec.methods import winter_kennedy
from cumec.methods.gibson.repeats import mean_budget
from cumec.methods.result import Criterion, Result
from cumec.methods.uncertainty import Source
from cumec.methods.winter_kennedy import Calibration
from cumec.methods.winter_kennedy.calibration import DEFAULT_REFERENCE_PERCENT

Measure = Callable[[RunTable, Campaign, Site], tuple[Outcome, Result | None]]

_REPEATABILITY = Criterion(
    "repeatability",
    "at most",
    "%",
    warn=1,
    fail=3,
    effect="budgeted",
    origin="Sound runs at one load repeat within a few tenths of a percent. Three percent is another load.",
    remedy="Check that all were at this load, and mark a bad one `excluded`.",
)


def measure(campaign: Campaign, site: Site, progress: Callable[[float], None], each: Measure) -> list[Run]:
    """Compute every run. A mistake in any run's settings is refused before the first."""
    planned = []
    for point in campaign.points:
        for table in point.runs:
            same = [run for run in point.runs if run.method == table.method]
            number = [run is table for run in same].index(True) + 1
            label = f"{point.name} #{number}" if len(same) > 1 else point.name
            place = f'{campaign.source}: point "{point.name}", settings'
            planned.append((point.name, label, table, with_settings(site, table.settings, place)))
    runs: list[Run] = []
    for name, label, table, own_site in planned:
        outcome, index = each(table, campaign, own_site)
        runs.append(Run(name, label, table, outcome.seen_from(campaign), index))
        progress(len(runs) / len(planned))
    return runs


def mean_of(results: Sequence[Result], sensitivity: float = 1.0) -> Result:
    """Return the mean of repeated runs. `sensitivity` turns their spread into that of the discharge."""
    if len(results) == 1:
        return replace(results[0], checks=())
    values = [result.value for result in results]
    mean = fmean(values)
    spread = 100 * sensitivity * (max(values) - min(values)) / mean
    check = _REPEATABILITY.judge(spread, "The runs differ by this much.")
    budget = mean_budget(list(results), 100 * stdev(values) / mean)
    return Result(results[0].method, results[0].key, mean, budget, [check])


def calibrated(
    runs: Sequence[Run], points: Sequence[winter_kennedy.Point], site: Site
) -> tuple[Outcome, list[Run]]:
    """Fit the taps to some points, and give a discharge to each index run that the site's k gave none."""
    table = taps(site)
    fit = attempt(partial(fit_points, points, site))
    if not fit.result and (held := attempt(partial(fit_points, points, site, table.n)).result):
        note = f"These points cannot give the exponent, so it is held at {table.n:g}."
        fit = Outcome(replace(held, notes=[note, *held.notes]))
    if not fit.valid:
        return fit, list(runs)
    n = fit.valid.details["n"] if fit.valid.details["exponent"] == "fixed" else None
    curve = fitted_curve(points, site, n)
    return fit, [
        replace(
            run, outcome=_timed(attempt(partial(_applied, curve, run.index, site)), run.started, run.duration)
        )
        if run.index and run.outcome.result and run.outcome.result.key != DISCHARGE
        else run
        for run in runs
    ]


def measure_run(
    table: RunTable, campaign: Campaign, site: Site, clock: Callable[..., Any] = timing
) -> tuple[Outcome, Result | None]:
    """Return a run's outcome, and its index pressure if it has one."""
    index = None
    if table.method != INDEX:
        outcome = attempt(partial(_discharge, table, campaign, site))
    else:
        outcome = attempt(partial(_index, table, campaign, site))
        if (index := outcome.result) and taps(site).k is not None:
            outcome = attempt(partial(_by_stated_curve, index, site))
    return _timed(outcome, *clock(table, campaign, site)), index


def _timed(outcome: Outcome, started: datetime | None, duration: float | None) -> Outcome:
    return replace(outcome, started=started, duration=duration)


def _typed_percent(table: RunTable, campaign: Campaign, site: Site) -> float | None:
    """The first outside meter is the site's discharge column, and any other is compared with that."""
    assert table.discharge
    unit, typed = unit_table(site), {run.method for p in campaign.points for run in p.runs if run.discharge}
    stated, names = [table.uncertainty_percent, unit.uncertainty.compare], [table.method]
    if table.method == next(method for method in campaign.methods if method in typed):
        stated[1:] = unit.uncertainty.discharge, taps(site).uncertainty.reference
        names += filter(None, (unit.discharge, taps(site).discharge, *DISCHARGE_NAMES))
    limits = sensor_limits(site, names, table.discharge, "discharge")
    return next((each for each in stated if each is not None), limits and 100 * limits / table.discharge)


def _discharge(table: RunTable, campaign: Campaign, site: Site) -> Result:
    if table.discharge:
        percent = _typed_percent(table, campaign, site)
        budget = [Source.stated("stated discharge", percent, DEFAULT_REFERENCE_PERCENT)]
        note = "The discharge is as the campaign file states it; cumec has not checked it."
        return Result(table.method, DISCHARGE, table.discharge, budget, notes=[note])
    result = entry_point(table.method)([campaign.path(name) for name in table.file], site, table.selection)
    if result.key != DISCHARGE:
        raise CumecError(f"{table.file[0]} holds several points. Choose one with `mark`, `from` or `to`.")
    if site.efficiency and site.efficiency.machine == "pump":
        result = replace(result, value=abs(result.value))
    if not result.value > 0 and result.status != "fail":
        raise CumecError(
            f"the discharge is {result.value:.4g} m³/s. Check its sign, or for pumping set "
            'machine = "pump" under [efficiency].'
        )
    return result


def _index(table: RunTable, campaign: Campaign, site: Site) -> Result:
    if table.index:
        return as_index(typed_index(table.index, site))
    if len(table.file) > 1:
        raise CumecError("an index run has one `file`. Give each as a run of its own.")
    return index_pressure(campaign.path(table.file[0]), site, table.selection)


def _by_stated_curve(index: Result, site: Site) -> Result:
    result = by_stated_curve(index, site)
    note = "The discharge follows from the k and n of the site file, not from this campaign's fit."
    checks = [*result.checks, *bare_k_checks(result.value, site)]
    return replace(result, checks=checks, notes=[*result.notes, note])


def _applied(curve: Calibration, index: Result, site: Site) -> Result:
    return winter_kennedy.apply(curve, index, stability_percent=taps(site).uncertainty.stability)
