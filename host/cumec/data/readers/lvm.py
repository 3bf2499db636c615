"""LabVIEW measurement files in text (.lvm)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from cumec.data.dataset import Channel, Dataset, Floats
from cumec.data.readers.block import Block, Column, joined
from cumec.data.readers.cells import number, tidy
from cumec.data.readers.delimited import read_body
from cumec.data.readers.layout import Layout
from cumec.data.readers.limits import MOST_COLUMNS, refuse_over
from cumec.data.readers.rows import RowReader
from cumec.data.readers.text import Text
from cumec.data.readers.times import first_fault
from cumec.data.readers.titles import Title, parse_title
from cumec.data.units import find_unit
from cumec.errors import CumecError

_END = b"***End_of_Header***"


@dataclass(frozen=True)
class _Segment:
    """One write of the measurement: its header's rows by their first cell, and its data."""

    header: dict[str, list[str]]
    names: list[str]
    block: Block
    notes: list[str]

    def entry(self, key: str, place: int) -> str:
        cells = self.header.get(key, [])
        return cells[place] if place < len(cells) else ""

    def started(self, place: int) -> datetime | None:
        try:
            day = datetime.strptime(self.entry("Date", place), "%Y/%m/%d")
            hours, minutes, seconds = map(float, self.entry("Time", place).replace(",", ".").split(":"))
            return day + timedelta(hours=hours, minutes=minutes, seconds=seconds)
        except (ValueError, OverflowError):
            return None


def read_lvm(data: bytes, source: str) -> Dataset:
    """Read a LabVIEW text file, in UTF-8."""
    top = data[: data.find(_END)]
    if _END not in data or b"X_Value" not in data:
        raise CumecError("this LabVIEW file ends within its header. Copy it again.")
    separator = "," if re.search(rb"^Separator.Comma", top, re.MULTILINE) else "\t"
    settings = {key: cells[1] for key, cells in _header(top, separator).items() if len(cells) > 1}
    decimal = {",": "comma", ".": "point"}.get(settings.get("Decimal_Separator", ""))
    segments = list(_segments(data, len(top), separator, decimal))
    if not segments:
        raise CumecError("it has headings but no rows of data. Check that it was saved whole.")
    first, whole = segments[0], joined([segment.block for segment in segments])
    places = [place for place, name in enumerate(first.names) if name != "X_Value"]
    started = first.started(places[0])
    channels = [
        _channel(segments, whole.columns[place], place, settings.get("X_Columns", "One"), started)
        for place in places
        if first.names[place] != "Comment" or whole.columns[place].text is not None
    ]
    notes = [note for segment in segments for note in segment.notes]
    promised = sum(
        int(each) for segment in segments if (each := segment.entry("Samples", places[0])).isdigit()
    )
    if promised > len(whole.lines):
        notes.append(f"The header announces {promised} samples, but the file holds {len(whole.lines)}.")
    return Dataset(
        source,
        channels,
        started=started,
        facts={"format": "LabVIEW text", "segments": len(segments), "x_columns": settings.get("X_Columns")},
        notes=notes[:10],
        lines=whole.lines,  # type: ignore[arg-type]
        time_problem=_time_problem(channels, whole),
    )


def _header(text: bytes, separator: str) -> dict[str, list[str]]:
    rows = ([_unescaped(cell) for cell in line.split(separator)] for line in text.decode().splitlines())
    return {cells[0]: cells for cells in rows}


def _unescaped(cell: str) -> str:
    return tidy(re.sub(r"\\(0[9AD]|2C|5C)", lambda match: chr(int(match[1], 16)), cell))


def _segments(data: bytes, start: int, separator: str, decimal: str | None) -> Iterator[_Segment]:
    names: list[str] = []
    line = data.count(b"\n", 0, start) + 1
    while (top := data.find(b"\nX_Value", start) + 1) > 0:
        body = data.find(b"\n", top) + 1 or len(data)
        # The next segment's header starts with its channels, or with notes before them.
        following = data.find(b"\nChannels", body)
        end = len(data) if following < 0 else following + 1
        if following >= 0 and (notes := data.find(b"\nNotes", body, end)) >= 0:
            end = notes + 1
        header = _header(data[start:body], separator)
        line += data.count(b"\n", start, body)
        if names and names != header.get("X_Value"):
            raise CumecError(
                f"line {line - 1}: the channels change here. Save each part in a file of its own."
            )
        names = header.get("X_Value", [])
        refuse_over(len(names), MOST_COLUMNS, "columns")
        if not set(names) - {"X_Value"}:
            raise CumecError(f"line {line - 1} names no channel. Save the file again.")
        reader = RowReader(Layout([Title("time"), *map(Title, names[1:])], 0), separator, decimal)
        block = read_body(Text(data[body:end]), 0, line, reader)
        if len(block.lines):
            yield _Segment(header, names, block, reader.notes())
        if end == len(data):
            return
        start, line = end, line + data.count(b"\n", body, end)


def _channel(
    segments: list[_Segment], column: Column, place: int, x_columns: str, started: datetime | None
) -> Channel:
    first = segments[0]
    title = parse_title(first.names[place])
    label = first.entry("Y_Unit_Label", place)
    # The label is often left at "Volts" when the name says what the channel was scaled to.
    unit = title.unit if title.unit and (find_unit(title.unit) or not label) else label or None
    time = _times(segments, place, x_columns, started)
    if time is not None and x_columns == "Multi":
        # The columns of a slower channel end early.
        used = np.isfinite(time) | np.isfinite(column.values)
        column, time = column[used], time[used]
    text = None if column.text is None else column
    return Channel(title.name, column.values, unit, time, text, title=title.written)


def _times(segments: list[_Segment], place: int, x_columns: str, started: datetime | None) -> Floats | None:
    names = segments[0].names
    own = max(index for index in range(place + 1) if names[index] == "X_Value")
    # A comment has no entries in the header, and goes with the first channel.
    place, own = (1, 0) if names[place] == "Comment" else (place, own)
    parts: list[Floats] = []
    for segment in segments:
        if segment.entry("X_Dimension", place).casefold() not in ("time", ""):
            return None
        start, step = (number(segment.entry(key, place).replace(",", "."), ".") for key in ("X0", "Delta_X"))
        time = segment.block.columns[own].values
        other_rate = x_columns == "One" and segment.entry("Delta_X", place) != segment.entry("Delta_X", 1)
        if np.isnan(time).all() or (other_rate and segment.entry("Samples", place) != "0"):
            if not step:
                return None
            time = (start or 0.0) + np.arange(len(time)) * step
        # Each segment may count from zero again, and then only its clock time places it.
        clock = segment.started(place)
        if parts and clock and started and time[0] <= np.fmax.reduce(parts[-1]):
            time = time - time[0] + parts[0][0] + (clock - started).total_seconds()
        parts.append(time)
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _time_problem(channels: list[Channel], whole: Block) -> str:
    for channel in channels:
        if channel.time is not None and (row := first_fault(channel.time)) is not None:
            return (
                f'line {whole.lines[row]}: the time of "{channel.name}" is missing or does not rise. '
                "Save each run in a file of its own, with enough decimals."
            )
    return ""
