"""Titled columns, from whatever format, turned into a dataset."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cumec.data.dataset import Channel, Dataset, Floats, name_key
from cumec.data.readers.block import Block, Column, Lines, RawTable
from cumec.data.readers.cells import Kind, kind_of, number, split_unit, tidy
from cumec.data.readers.decimals import MARK_NAMES
from cumec.data.readers.rows import RowReader
from cumec.data.readers.times import find_times
from cumec.data.readers.titles import Title
from cumec.data.site import Site
from cumec.data.units import find_unit
from cumec.errors import CumecError, suggest


def choose_sheet(names: Sequence[str], given: str | None, what: str) -> str:
    """Return the one part of a file to read."""
    if given is None and len(names) == 1:
        return names[0]
    if given is None:
        listed = ", ".join(f'"{name}"' for name in names[:20])
        raise CumecError(f"{len(names)} {what}s hold a table: {listed}. Choose one with `files.sheet`.")
    found = [name for name in names if name == given] or [n for n in names if name_key(n) == name_key(given)]
    if not found:
        raise CumecError(f'no {what} is called "{given}". {suggest(given, names)}')
    return found[0]


def raw_table(reader: RowReader, block: Block, head_lines: Sequence[int] | Lines) -> RawTable:
    """Return what a reader of rows has read, less the columns with neither heading nor cells."""
    if not len(block.lines):
        raise CumecError("it has headings but no rows of data. Check that it was saved whole.")
    marks = reader.decimals.marks
    numeric = [marks[place] for place in reader.numeric]
    usual = max(marks, key=numeric.count)
    titles, columns = [], []
    for place, (title, column) in enumerate(zip(reader.layout.titles, block.columns, strict=True)):
        if title.name or column.text is not None or not np.isnan(column.values).all():
            heading, cells = _with_typed_units(_named(title, place, usual), column, marks[place])
            titles.append(replace(heading, decimals=reader.places[place]))
            columns.append(cells)
    header = reader.layout.header
    facts = {
        "decimal": " and ".join(MARK_NAMES[mark] for mark in sorted(set(numeric))) or None,
        "header_line": None if header is None else int(head_lines[header]),
        "first_data_line": int(block.lines[0]),
    }
    return RawTable(titles, columns, block.lines, facts, reader.notes())


def as_dataset(table: RawTable, source: str, site: Site) -> Dataset:
    """Return a table as channels on its time axis, if it has one."""
    columns = [column.without(site.files.missing) for column in table.columns]
    table = replace(with_site_units(table, site), columns=columns)
    times = find_times(table, site.files)
    axes: Sequence[Floats | None] = table.times or [times.seconds] * len(table.titles)
    channels = list(map(_channel, table.titles, table.columns, axes))
    if times.stamps is not None and times.seconds is not None:
        channels[times.stamps] = replace(channels[times.stamps], values=times.seconds, unit="s")
    return Dataset(
        source,
        channels,
        started=times.started or table.started,
        facts={**table.facts, "time_column": times.name},
        notes=[*table.notes, *times.notes],
        lines=None if table.times else table.lines,  # type: ignore[arg-type]
        time_problem=times.problem,
        used={table.titles[index].name for index in times.parts},
    )


def _channel(title: Title, column: Column, time: Floats | None) -> Channel:
    text = None if column.text is None else column
    return Channel(
        title.name, column.values, title.unit, time, text, title=title.written, decimals=title.decimals
    )


def together(parts: Sequence[Dataset]) -> Dataset:
    """Return the tables of one file as one dataset."""
    return Dataset(
        parts[0].source,
        [channel for part in parts for channel in part.channels],
        started=next((part.started for part in parts if part.started), None),
        facts={"time_column": next(filter(None, (part.facts["time_column"] for part in parts)), None)},
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        time_problem=next((part.time_problem for part in parts if part.time_problem), ""),
        used={name for part in parts for name in part.used},
    )


def with_site_units(table: RawTable, site: Site) -> RawTable:
    """Return a table with the site's unit for each column that has no known one."""
    titles = list(table.titles)
    for place, title in enumerate(titles):
        if (sensor := site.sensor(title.name)) and sensor.unit and not find_unit(title.unit or ""):
            titles[place] = replace(title, unit=sensor.unit)
    return replace(table, titles=titles)


def _named(title: Title, place: int, mark: str) -> Title:
    if not title.name:
        return replace(title, name=f"column {place + 1}")
    # The heading of a matrix is a number, and its decimal comma or exponent must not reach the methods.
    if {*",eE"} & {*title.written} and kind_of(title.written) is Kind.NUMBER:
        digits, unit = split_unit(title.written) or (title.written, "")
        if (value := number(digits, mark)) is not None:
            return replace(title, name=tidy(value) if title.unit else f"{tidy(value)} {unit}".strip())
    return title


def _with_typed_units(title: Title, column: Column, mark: str) -> tuple[Title, Column]:
    """Read cells such as "0.25 m", in the heading's unit or else in the one that all of them share."""
    if column.text is None or column.stamps is not None:
        return title, column
    rows = np.flatnonzero(np.isnan(column.values))
    rows = rows[column.text[rows].astype(bool)]
    typed = {text: parts for text in set(column.text[rows]) if (parts := split_unit(text))}
    units, stated = {unit for _, unit in typed.values()}, bool(title.unit)
    if not title.unit and len({*map(find_unit, units)}) == 1 and np.isnan(column.values).all():
        title = replace(title, unit=min(units))
    if not typed or not title.unit or not (own := find_unit(title.unit)):
        return title, column
    converted = {}
    for text, (digits, spelling) in typed.items():
        unit, value = find_unit(spelling), number(digits, mark)
        if unit and unit.kind == own.kind and value is not None:
            converted[text] = (
                value if unit == own else (value * unit.scale + unit.offset - own.offset) / own.scale
            )
    values = column.values.copy()
    values[rows] = [converted.get(text, np.nan) for text in column.text[rows]]
    # With no unit in the heading, "1A" and "2A" may be labels after all.
    return title, Column(values, None if stated and np.isfinite(values[rows]).all() else column.text)
