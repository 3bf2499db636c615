"""A table's time axis: which column holds it, and whether it can be trusted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from cumec.data.dataset import Floats, name_key
from cumec.data.readers.block import Column, RawTable
from cumec.data.readers.stamps import DAY, Stamps, read_stamps
from cumec.data.readers.titles import Title
from cumec.data.site.files import FilesTable
from cumec.data.units import find_unit
from cumec.errors import CumecError, suggest

_FRACTION = re.compile(
    r"(?P<times>10+)?(?:(?P<milli>m|milli)|(?P<micro>[uμ]|micro)|sub)?(?:s|secs?|seconds?|sek)"
)
"""The heading of a column of fractions of a second, as `name_key` spells it."""
_SERIES_ROWS = 200
"""A longer table is a series. A shorter one may be of points, whose times do not matter."""


@dataclass(frozen=True)
class Times:
    """One reading of a table's times."""

    name: str | None = None
    seconds: Floats | None = None
    started: datetime | None = None
    stamps: int | None = None
    """The column of clock times that the seconds were counted from."""
    problem: str = ""
    ambiguous: bool = False
    notes: tuple[str, ...] = ()
    parts: tuple[int, ...] = ()
    """The columns that hold the time or a part of it."""


def find_times(table: RawTable, options: FilesTable, *, rising: bool = True) -> Times:
    """Return a table's times, or why it has none. Unless they must be `rising`, any order will do."""
    for title, time in zip(table.titles, table.times or (), strict=False):
        if (row := first_fault(time)) is not None:
            cause = f'the time of "{title.name}" does not rise at {time[row]:.10g} s.'
            return Times(problem=f"{cause} Export it again, with one reading for each time.")
    if table.times:
        return Times()
    stamps = {i: read_stamps(c.stamps) for i, c in enumerate(table.columns) if c.stamps is not None}
    dates = next((each for each in stamps.values() if each.clock is None), None)
    fraction = _fraction(table, stamps)
    candidates = [index for index in _candidates(table, stamps, options.time_column) if index not in fraction]
    readings = []
    for index in candidates:
        title, column = table.titles[index], table.columns[index]
        if own := stamps.get(index):
            if fraction and own.clock is not None:
                own = replace(own, clock=own.clock + sum(fraction.values()))
            times = replace(_from_stamps(title, column, own, dates, options), stamps=index)
        else:
            times = _from_numbers(title, column)
        readings.append(_checked(times, column, table, rising))
    rows, rate = len(table.columns[0]), options.sample_rate
    if not readings:
        return Times(seconds=np.arange(rows) / rate if rate else None)
    parts = (*candidates, *fraction, *(index for index, each in stamps.items() if each is dates))
    times = replace(_choose(readings), parts=parts)
    if times.ambiguous and rows > _SERIES_ROWS:
        raise CumecError(times.problem)
    note = f'The times are those of "{times.name}". `files.sample_rate` is for tables that have none.'
    return replace(times, notes=(*times.notes, note)) if rate else times


def later(moment: datetime | None, seconds: float) -> datetime | None:
    """Return a moment so many seconds on, if both are known and the calendar reaches that far."""
    return moment + timedelta(seconds=seconds) if moment and abs(seconds) < 1e10 else None


def first_fault(seconds: Floats, *, rising: bool = True) -> int | None:
    """Return the first row whose time is missing or, if they must be `rising`, no later than the last."""
    sound = np.r_[np.isfinite(seconds[:1]), seconds[1:] > seconds[:-1]] if rising else np.isfinite(seconds)
    return None if sound.all() else int(sound.argmin())


def _candidates(table: RawTable, stamps: dict[int, Stamps], given: str | None) -> list[int]:
    titles = table.titles
    if given:
        spellings = [(name_key(title.name), name_key(title.written)) for title in titles]
        if found := [index for index, each in enumerate(spellings) if name_key(given) in each]:
            return found
        # The same site file serves tables of points too.
        if len(table.columns[0]) > _SERIES_ROWS:
            known = suggest(given, (title.name for title in titles))
            raise CumecError(f'there is no column "{given}" to take the time from. {known}')
    clocks = [index for index, each in stamps.items() if each.clock is not None]
    # Beside a time stamp may stand the time of a maximum, or of a calibration.
    clocks = [index for index in clocks if titles[index].is_time] or clocks
    named = [index for index, title in enumerate(titles) if title.is_time and index not in stamps]
    # With no unit, a "T" that does not rise is a temperature.
    letters = [index for index in named if len(titles[index].name) == 1 and not titles[index].unit]
    named = [i for i in named if i not in letters or first_fault(table.columns[i].values) is None]
    return named + clocks or list(stamps)[:1]


def _fraction(table: RawTable, stamps: dict[int, Stamps]) -> dict[int, Floats]:
    """Return the column that holds the fractions of a second, if one follows stamps in whole seconds."""
    place = max(stamps, default=len(table.titles)) + 1
    clocks = (each.clock[:1000] for each in stamps.values() if each.clock is not None)
    if place >= len(table.titles) or any((clock % 1 > 0).any() for clock in clocks):
        return {}
    title = table.titles[place]
    if not (found := _FRACTION.fullmatch(name_key((title.unit or "") if title.is_time else title.name))):
        return {}
    scale = int(found["times"] or 1) * (1e-3 if found["milli"] else 1e-6 if found["micro"] else 1)
    seconds = table.columns[place].values * scale
    return {place: seconds} if ((seconds >= 0) & (seconds < 1)).all() else {}


def _from_numbers(title: Title, column: Column) -> Times:
    unit = find_unit(title.unit) if title.unit else None
    if unit and unit.kind == "time":
        return Times(title.name, column.values if unit.scale == 1 else column.values * unit.scale)
    if np.isnan(column.values).all():
        cause = f'holds "{column[0]}", which is no time. Write seconds, or 2024-02-01 13:30:00.5.'
    else:
        cause = (
            f'has no unit of time. Write it in the header, as "{title.name} [s]", '
            f'or as `unit` under [sensors."{title.name}"] in the site file.'
        )
    return Times(title.name, problem=f'"{title.name}" {cause}')


def _from_stamps(
    title: Title, column: Column, own: Stamps, dates: Stamps | None, options: FilesTable
) -> Times:
    dated = own if own.dated or dates is None else dates
    clock = np.zeros(len(column.values)) if own.clock is None else own.clock
    if not dated.dated:
        return _from_clock(title, column, own, clock)
    days = dated.days
    if options.dates in days:
        days = {options.dates: days[options.dates]}
    elif len(days) > 1:
        # "17/01/13" is year first only if the user says so.
        days = {order: each for order, each in days.items() if order != "year-first"}
    if not days:
        problem = f'the dates of "{title.name}" fit no one order of day and month. Write them as 2024-02-01.'
        return Times(title.name, problem=problem)
    first = int(np.isfinite(clock + next(iter(days.values()))).argmax())
    readings = {order: (each - each[first]) * DAY + (clock - clock[first]) for order, each in days.items()}
    if len(readings) > 1:
        example = f' in "{column[first]}"' if own.dated else ""
        either = f"the date{example} could have the day or the month first"
        one, other = readings.values()
        if np.array_equal(one, other, equal_nan=True):
            return Times(title.name, one, notes=(f"T{either[1:]}; the times are the same either way.",))
        # A record that runs over midnight leaps by a month if it is read the wrong way.
        readings = {order: each for order, each in readings.items() if not (abs(np.diff(each)) >= DAY).any()}
        if len(readings) != 1:
            problem = f"{either}. Set `files.dates` to day-first or month-first."
            return Times(title.name, problem=problem, ambiguous=True)
    ((order, seconds),) = readings.items()
    started = later(datetime(1970, 1, 1), days[order][first] * DAY + clock[first])
    guessed = options.dates != order and (options.dates or {"day-first", "month-first"} <= {*days})
    note = f"The dates were read {order}, since no other order fits their sequence."
    return Times(title.name, seconds, started, notes=(note,) if guessed else ())


def _from_clock(title: Title, column: Column, stamps: Stamps, clock: Floats) -> Times:
    period = stamps.period
    if stamps.two_parts:
        form = (title.unit or "").casefold()
        if re.fullmatch(r"m+:s+|min:s(ec)?", form):
            clock, period = clock / 60, 3600
        elif not re.fullmatch(r"h+:m+(in)?", form):
            problem = (
                f'"{column[len(clock) - 1]}" could be hours and minutes, or minutes and seconds. Write '
                f'"{title.name} [hh:mm]" or "{title.name} [mm:ss]" in the header, or as `unit` under '
                f'[sensors."{title.name}"] in the site file.'
            )
            return Times(title.name, problem=problem, ambiguous=True)
    # A step back of nearly the whole period is midnight. Half of it may be a twelve-hour clock with no PM.
    turns = np.r_[0, np.cumsum(np.diff(clock) < -0.75 * period)]
    return Times(title.name, clock - clock[np.isfinite(clock).argmax()] + turns * period)


def _checked(times: Times, column: Column, table: RawTable, rising: bool) -> Times:
    if times.seconds is None or (row := first_fault(times.seconds, rising=rising)) is None:
        return times
    if (spread := _spread_evenly(times.seconds, table.columns)) is not None:
        note = (
            f'"{times.name}" is too coarse for the rows, so those that share a time were spread evenly, '
            f"{1 / (spread[1] - spread[0]):.6g} a second."
        )
        return replace(times, seconds=spread, notes=(*times.notes, note))
    cell = column[row]
    if not np.isfinite(times.seconds[row]):
        cause = f'holds "{cell}", which is no time' if cell else "has no value"
        remedy = "Correct it or remove the row."
    elif times.seconds[row] == times.seconds[row - 1]:
        cause, remedy = f"repeats {cell}", "Remove the repeated row, or save the times with more decimals."
    else:
        cause = f"runs backwards, from {column[row - 1]} to {cell}"
        remedy = "Sort the rows by time, or save each run in a file of its own."
    place = f"row {row + 1}" if table.lines is None else f"line {table.lines[row]}"
    return replace(times, problem=f'{place}: "{times.name}" {cause}. {remedy}')


def _spread_evenly(seconds: Floats, columns: Sequence[Column]) -> Floats | None:
    """Return true times for rows whose clock ticks evenly, always after the same number of rows."""
    steps = np.diff(seconds)
    ticks = np.flatnonzero(steps) + 1
    if len(ticks) < 5 or not (steps >= 0).all():
        return None
    rows, lengths = np.diff(ticks), steps[ticks - 1]
    ends = max(ticks[0], len(seconds) - ticks[-1])
    if np.ptp(rows) or ends > rows[0] or np.ptp(lengths) > 1e-3 * lengths[0]:
        return None
    # A long table has a row for each path or meter at each time, and a column that names them in turn.
    for column in columns:
        turns = [column[row] for row in range(ticks[0], min(ticks[4], ticks[0] + 5000))]
        if len(set(turns)) > 1 and turns[: -rows[0]] == turns[rows[0] :]:
            return None
    step = (seconds[ticks[-1]] - seconds[ticks[0]]) / (ticks[-1] - ticks[0])
    return seconds[ticks[0]] + (np.arange(len(seconds)) - ticks[0]) * step


def _choose(readings: Sequence[Times]) -> Times:
    """Return the best of the columns that hold times, unless two sound ones disagree."""
    sound = [(times, times.seconds) for times in readings if times.seconds is not None and not times.problem]
    if not sound:
        return readings[0]
    best, seconds = sound[0]
    for other, others in sound[1:]:
        # A computer's stamps jitter, but over the whole record both must tell the same time.
        allowed = max(1e-3 * (seconds[-1] - seconds[0]), 2.0)
        if np.ptp(others - seconds) > allowed:
            problem = (
                f'"{best.name}" and "{other.name}" hold different times. Choose one with `files.time_column`.'
            )
            return Times(best.name, problem=problem, ambiguous=True)
        best = replace(best, started=best.started or later(other.started, -seconds[0]))
    others_named = ", ".join(f'"{times.name}"' for times in readings if times.name != best.name)
    note = f'The times are those of "{best.name}", not {others_named}. `files.time_column` chooses another.'
    return replace(best, notes=(*best.notes, note)) if others_named else best
