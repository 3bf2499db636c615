"""Solinst level loggers: .lev, CSV and .xle."""

import re
from dataclasses import replace

import numpy as np

from cumec.data.readers.block import Column, RawTable, each_cell
from cumec.data.readers.cells import tidy
from cumec.data.readers.dialects.header import Dialect, Head, Header, key, setting, titled, trimmed
from cumec.data.readers.titles import Title
from cumec.errors import CumecError

_UNIT = re.compile(r"(?:^| )Unit ?[:= ] ?(Deg C|[^\s=]+)", re.IGNORECASE)
# The oldest loggers state a unit only with their offset.
_OFFSET = re.compile(r"(?:Reference|Offset) ?[:= ] ?[-+\d.,]+ (\S+)")


def _unit(settings: str) -> str | None:
    found = _UNIT.search(settings) or _OFFSET.search(settings)
    return found[1] if found else None


def _lev(head: Head) -> Header:
    """Sections of settings, then [Data], the number of rows, and rows with no headings."""
    lines = [" ".join(filter(None, row)) for row in head.rows]
    data = head.first(lambda row: "[Data]" in row)
    titles: dict[int, Title] = {}
    # Each channel is described twice, and the later description is that of the data.
    for number, settings in re.findall(r"(?i)\[Channel (\d+)[^\]]*\]([^\[]*)", "\n".join(lines[:data])):
        name = re.search(r"Identification ?= ?(.+)", settings)
        titles[int(number)] = Title(
            name[1] if name else f"channel {number}", _unit(settings.replace("\n", " "))
        )
    count = head.first(any, data + 1)
    samples = setting(lines[count])
    channels = [titles[number] for number in range(1, max(titles, default=1) + 1)]
    return Header([Title("time"), *channels], count + (samples is not None), samples=samples)


def _csv(head: Head) -> Header:
    """Each channel's name stands on a line of its own, above its unit."""
    row = head.first(lambda row: "date" in map(key, row[:2]) and "time" in map(key, row[1:3]))
    lines = [" ".join(filter(None, cells)) for cells in head.rows[:row]]
    titles = titled(trimmed(head.rows[row]))
    starts = sorted(
        (lines.index(title.name), place) for place, title in enumerate(titles) if title.name in lines
    )
    for (start, place), (end, _) in zip(starts, [*starts[1:], (row, 0)], strict=False):
        if titles[place].name:
            titles[place] = replace(
                titles[place], unit=titles[place].unit or _unit(" ".join(lines[start:end]))
            )
    # The oldest have a column of row numbers, and "100 ms" counts tenths of a second.
    named = [Title(each.written) if key(each.written).endswith("ms") else each for each in titles]
    return Header([each if each.name else None for each in named], head.data(row), row)


def read_xle(text: str) -> RawTable:
    """Read the XML that Levelogger's program saves."""
    from xml.etree import ElementTree

    try:
        # The encoding that it declares is not always the one that it is in.
        root = ElementTree.fromstring(text[text.index("<Body_xle") :])
    except ElementTree.ParseError as error:
        raise CumecError(
            f"this Solinst file is damaged ({error}). Download it from the logger again."
        ) from None
    logs = root.findall("Data/Log")
    if not logs:
        raise CumecError("this Solinst file holds no readings. Download it from the logger again.")

    def cells(name: str) -> list[str]:
        return [tidy(log.findtext(name, "")) for log in logs]

    stamps = [
        f"{day.replace('_', '/')} {time}".encode()
        for day, time in zip(cells("Date"), cells("Time"), strict=True)
    ]
    titles = [Title("time"), Title("ms")]
    columns = [Column(np.full(len(logs), np.nan), np.array(stamps, "S")), each_cell(cells("ms"), ".")]
    for header in root:
        if found := re.fullmatch(r"Ch(\d+)_data_header", header.tag):
            titles.append(
                Title(
                    tidy(header.findtext("Identification") or found[1]),
                    tidy(header.findtext("Unit", "")) or None,
                )
            )
            columns.append(each_cell([cell.replace(",", ".") for cell in cells(f"ch{found[1]}")], "."))
    return RawTable(titles, columns, facts={"format": "Solinst xle"})


SOLINST = (
    Dialect("Solinst lev", r"^\[Channel 1[\s\S]*^\[Data\]", _lev, " "),
    Dialect("Solinst CSV", r"^Serial[ _]number:?[\",;]*[\r\n][\s\S]*^(?:¦)?Date¦Time¦", _csv),
)
