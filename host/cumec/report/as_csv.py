"""A record as CSV that spreadsheets open and cumec reads back. docs/files.md describes the columns."""

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import astuple, replace
from typing import Any, BinaryIO

import numpy as np

from cumec.data.dataset import Channel, Dataset, Floats, Gap
from cumec.data.readers.exported import ABOUT, EDGE, MARK, PULSES
from cumec.errors import CumecError
from cumec.report.as_json import plain
from cumec.report.digits import Letters, decimals_for, letters
from cumec.report.one_axis import Rows, on_one_axis

_FIGURES = 9
"""More than a 24-bit converter resolves."""
_TIME_DECIMALS = 8
_STRETCH = 8192
_MOST_GAPS = 200
_SPLICE = b"\x01"

Events = dict[int, dict[int, str]]
"""The cells of the sparse columns, by row and then by column."""


def text_cell(text: str) -> str:
    """Return users' text as a CSV cell that no spreadsheet takes for a formula.

    >>> print(text_cell("=1+1"), text_cell('a "b", c'))
    '=1+1 "a ""b"", c"
    """
    text = re.sub(r"[\x00-\x1f]+", " ", text).strip()
    # A spreadsheet set for semicolons cuts the line at those, whatever the quotes.
    text = re.sub(r"(^|;)(?=[\s\"]*[-=+@])", r"\1'", text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text


def write_csv(parts: Iterable[Dataset], file: BinaryIO) -> tuple[int, list[str]]:
    """Write consecutive parts of a record. Return the number of rows, and the notes on them."""
    count, about, sparse = 0, _About(), list[str]()
    for rows in on_one_axis(map(_without_time_column, parts)):
        about.add(rows)
        if not rows.length:
            continue
        if not count:
            sparse = _sparse_titles(rows.part)
            file.write(_heading(rows, sparse))
        remarks = about.remarks(rows, first=not count) if ABOUT in sparse else {}
        _write_rows(file, rows, _events(rows, remarks, len(sparse)), len(sparse))
        count += rows.length
    if not count:
        raise CumecError("there is nothing to export: it holds no samples. Check it with `cumec info`.")
    return count, list(about.notes)


class _About:
    """What a table of numbers cannot say, gathered part by part."""

    def __init__(self) -> None:
        self.notes: dict[str, None] = {}
        self.bounces: Counter[str] = Counter()
        self.watched: dict[str, tuple[float, float]] = {}
        self.clock_errors: dict[str, float] = {}
        self.gaps: list[Gap] = []
        self.marked: set[float] = set()

    def add(self, rows: Rows) -> None:
        part = rows.part
        self.notes |= dict.fromkeys(part.notes)
        if rows.interpolated:
            self.notes[f"Interpolated onto one time axis: {', '.join(rows.interpolated)}."] = None
        for each in (each for each in part.pulses if each.start < each.end):
            self.bounces[each.name] += each.bounces
            self.watched[each.name] = self.watched.get(each.name, (each.start,))[0], each.end
        for channel in (channel for channel in part.channels if channel.clock_error):
            self.clock_errors[channel.name] = max(
                channel.clock_error, self.clock_errors.get(channel.name, 0.0)
            )
        self.gaps += part.gaps[: _MOST_GAPS - len(self.gaps)]

    def remarks(self, rows: Rows, *, first: bool) -> dict[int, dict[str, Any]]:
        """Return the set-up for the first row, each mark for its own, and the totals for the last."""
        part, remarks = rows.part, defaultdict[int, dict[str, Any]](dict)
        if first:
            remarks[0] = {
                "started": part.started.isoformat() if part.started else None,
                "calibrated": part.facts.get("calibrated", []),
                "rails": {channel.name: channel.rails for channel in part.channels if channel.rails},
                "loggers": {channel.name: channel.logger for channel in part.channels if channel.logger},
            }
        for mark in part.marks if rows.time is not None else ():
            if (
                rows.time is not None
                and mark.time not in self.marked
                and rows.time[0] < mark.end
                and mark.time <= rows.time[-1]
            ):
                self.marked.add(mark.time)
                remarks[int(np.searchsorted(rows.time, mark.time))].setdefault("marks", []).append(
                    astuple(mark)
                )
        if rows.last:
            totals = {
                "bounces": +self.bounces,
                "watched": self.watched,
                "clock_errors": self.clock_errors,
                "gaps": [astuple(gap) for gap in self.gaps],
                "notes": list(self.notes)[:20],
            }
            remarks[rows.length - 1] |= {key: value for key, value in totals.items() if value}
        return {row: remark for row, remark in remarks.items() if remark}


def _without_time_column(part: Dataset) -> Dataset:
    if part.time_problem or not part.facts.get("time_column"):
        return part
    others = [c for c in part.channels if c.name != part.facts["time_column"] and c.name.casefold() != "time"]
    return replace(part, channels=others or part.channels)


def _heading(rows: Rows, sparse: list[str]) -> bytes:
    channels = rows.part.channels
    titles = ["time [s]"] * (rows.time is not None)
    titles += [f"{channel.name} [{channel.unit}]" if channel.unit else channel.name for channel in channels]
    heading = ",".join(map(text_cell, titles + sparse)) + "\n"
    texts = [heading, *(mark.label for mark in rows.part.marks), *("".join(c.text or ()) for c in channels)]
    # Excel takes a file for UTF-8 only if it is marked.
    return heading.encode("utf-8" if "".join(texts).isascii() else "utf-8-sig")


def _sparse_titles(part: Dataset) -> list[str]:
    titles = [f"{EDGE.format(channel.name)} [s]" for channel in part.channels if channel.edges]
    for pulses in part.pulses:
        titles += [f"{pulses.name} [{PULSES}]", f"{EDGE.format(pulses.name)} [s]"]
    more = part.pulses or part.marks or part.started or part.facts.get("calibrated")
    return titles + [MARK] * bool(part.marks) + [ABOUT] * bool(more or any(c.logger for c in part.channels))


def _events(rows: Rows, remarks: dict[int, dict[str, Any]], width: int) -> Events:
    """Return the sparse cells, in the order of their titles. An event stands on the first row after it."""
    events: Events = defaultdict(dict)
    column = 0

    rows_of = rows.following
    for channel, states in zip(rows.part.channels, rows.values, strict=True):
        if channel.edges and channel.time is not None:
            changes = np.flatnonzero(np.diff(channel.values)) + 1
            for row, change in zip(rows_of(channel.time[changes]), changes, strict=True):
                states[row], events[row][column] = channel.values[change], _seconds(channel.time[change])
            column += 1
    for pulses in rows.part.pulses:
        for row, total, time in zip(
            rows_of(pulses.time), pulses.total.tolist(), pulses.time.tolist(), strict=True
        ):
            events[row] |= {column: str(total), column + 1: _seconds(time)}
        for row, time in zip(rows_of(pulses.breaks), pulses.breaks, strict=True):
            events[row] |= {column: "", column + 1: _seconds(time)}
        column += 2
    for row, remark in remarks.items():
        if "marks" in remark:
            events[row][column] = text_cell(remark["marks"][-1][0])
        events[row][width - 1] = text_cell(json.dumps(plain(remark)).replace(";", "\\u003b"))
    return events


def _seconds(time: float) -> str:
    return f"{time:.{_TIME_DECIMALS}f}".rstrip("0").rstrip(".")


def _cells(channel: Channel, values: Floats, rows: Rows) -> Callable[[slice], Letters]:
    """Return what writes a stretch of a channel's column."""
    if channel.text is None:
        decimals = decimals_for(values, _FIGURES)
        return lambda stretch: letters(values[stretch], decimals)
    cells = [b""] * rows.length
    places = range(rows.length) if channel.time is None or rows.time is None else rows.following(channel.time)
    for row, label, value in zip(places, channel.labels(), channel.values.tolist(), strict=True):
        cells[row] = (text_cell(label) if math.isnan(value) else f"{value:.15g}").encode()
    return lambda stretch: np.array(cells[stretch])[:, None].view(np.uint8)


def _write_rows(file: BinaryIO, rows: Rows, events: Events, width: int) -> None:
    """Write the dense columns by array arithmetic, and splice in the few rows that have more."""
    columns = [
        _cells(channel, values, rows) for channel, values in zip(rows.part.channels, rows.values, strict=True)
    ]
    if (time := rows.time) is not None:
        columns.insert(0, lambda stretch: letters(time[stretch], _TIME_DECIMALS))
    event_rows = np.array(sorted(events), int)
    for start in range(0, rows.length, _STRETCH):
        pieces = []
        for column_of in columns:
            cells = column_of(slice(start, start + _STRETCH))
            pieces += [cells, np.full((len(cells), 1), ord(","), np.uint8)]
        ends = np.tile(np.frombuffer(b"," * width + b"\n", np.uint8), (len(pieces.pop()), 1))
        busy = event_rows[slice(*np.searchsorted(event_rows, [start, start + _STRETCH]))]
        ends[busy - start] = 0
        ends[busy - start, 0] = _SPLICE[0]
        first, *rest = np.hstack([*pieces, ends]).tobytes().translate(None, b"\0").split(_SPLICE)
        text = [first]
        for row, following in zip(busy.tolist(), rest, strict=True):
            line = [""] * width
            for column, cell in events[row].items():
                line[column] = cell
            text += [f",{','.join(line)}\n".encode(), following]
        file.write(b"".join(text))
