"""Data loggers and recorders: Campbell, HBM catman, Graphtec, Hioki and Yokogawa."""

import re
from dataclasses import replace

from cumec.data.readers.cells import is_figure
from cumec.data.readers.dialects.header import (
    TIME,
    Clock,
    Dialect,
    Head,
    Header,
    as_time,
    seconds,
    titled,
    trimmed,
)
from cumec.data.readers.titles import Title, with_units

_CATMAN_OVERFLOW = -1e6
"""What catman stores for a sample beyond the amplifier's range."""
_FRACTIONS = {"ms", "us", "µs"}


def _toa5(head: Head) -> Header:
    rows = [index for index in range(head.find("toa5"), len(head.rows)) if head.rows[index] not in ([], [""])]
    station, names, units = (head.rows[rows[place]] for place in range(3))
    titles = with_units([Title(name, None, name) for name in names], units)
    return Header(titles, rows[3] + 1, rows[1], facts={"station": " ".join(station[1:3])})


def _catman(head: Head) -> Header:
    """Names, units, and then some thirty rows of each channel's settings, its interval among them."""
    row = head.first(any, head.first(lambda row: row and row[0].startswith("MAXLINES")) + 1)
    names = trimmed(head.rows[row])
    bare = titled([re.sub(r" CH=\d+$", "", name) for name in names], head.rows[row + 1])
    titles: list[Title | None] = [replace(each, written=name) for each, name in zip(bare, names, strict=True)]
    # The third row has a date, and the fourth a comment.
    first = head.data(row + 3)
    times = [place for place, title in enumerate(bare) if re.match(r"(?i)(time|zeit|temps) \d", title.name)]
    intervals = [cells for cells in head.rows[row:first] if cells and re.match(r"dt ?=", cells[0])]
    if not intervals or (len(times) == 1 and len({*intervals[0][: len(names)]}) == 1):
        for place in times:
            titles[place] = bare[place] if bare[place].is_time else as_time(bare[place])
        return Header(titles, first, row, no_value=[_CATMAN_OVERFLOW])
    for place in times:
        titles[place] = None
    clocks = [Clock(0, seconds(intervals[0][place].partition("=")[2])) for place in range(len(names))]
    return Header(titles, first, row, clocks, no_value=[_CATMAN_OVERFLOW])


def _graphtec(head: Head) -> Header:
    """The settings, and rows of names and units that begin with a number, the date and time, and "ms"."""
    row = head.first(lambda row: len(row) > 3 and {*row[2:4]} & _FRACTIONS and not is_figure(row[0]))
    first, names = head.data(row), trimmed(head.rows[row])
    # The fastest models give the date and the time a column each.
    clock = [Title("time", None, names[1])] if names[2] in _FRACTIONS else [Title("date"), Title("time")]
    start = len(clock) + 2
    below = next((cells for cells in head.rows[row + 1 : first] if any(cells)), [])
    # Under an alarm stand the numbers of its bits.
    units = ["" if re.fullmatch(r"[A-Z]+\d{3,}", cell) else cell for cell in below[start:]]
    # Later blocks of settings begin with the channel too.
    settings = {cells[0]: cells for cells in reversed(head.rows[:row]) if len(cells) > 2}
    if not below and "Unit" in settings.get("CH", []):
        place = settings["CH"].index("Unit")
        units = ["".join(settings.get(name, [])[place : place + 1]) for name in names[start:]]
    signals = {name: cells[1] for name, cells in settings.items()}
    channels = [
        replace(each, written=signals.get(each.name) or each.written) for each in titled(names[start:], units)
    ]
    return Header([None, *clock, Title(names[start - 1]), *channels], first, row)


def _hioki_labelled(head: Head) -> Header:
    """Each row of the header opens with a label, so names and units stand one cell right of their columns."""
    row = head.find("signal")
    titles = titled(head.cells("signal"), head.cells("vertunits"))
    timed = titles[0].is_time
    return Header(
        [as_time(titles[0], *head.cells("horzunits")[:1]), *titles[1:]] if timed else titles,
        head.data(row, labelled=True),
        row,
        () if timed else [Clock(0, seconds(head.cells("interval")[0] + head.cells("horzunits")[0]))],
        started=head.moment("%m-%d-%Y %H:%M:%S", "date", "time"),
    )


def _hioki(head: Head) -> Header:
    """The channels' settings, and then names with units, of which the time has none."""
    row = head.first(lambda row: len(row) > 1 and titled(row[:1])[0].is_time and not is_figure(row[1]))
    time, *channels = titled(trimmed(head.rows[row]))
    started = head.moment("%y-%m-%d %H:%M:%S", "triggertime", "starttriggertime")
    return Header([as_time(time), *channels], head.data(row), row, started=started)


def _yokogawa_scope(head: Head) -> Header:
    """Labelled rows. Under the labels, the rows of data have the time, an empty cell, or no cell."""
    row = head.find("tracename")
    titles: list[Title | None] = [*titled(head.cells("tracename"), head.cells("vunit"))]
    first, unit = head.data(row, labelled=True), [*head.cells("hunit"), "s"][0]
    cells, samples = trimmed(head.rows[first]), max(head.numbers("blocksize"), default=None)
    if len(cells) > len(titles) and cells[0]:
        return Header([replace(TIME, unit=unit), *titles], first, row, samples=samples)
    starts, steps = head.cells("hoffset") or ["0"] * len(titles), head.cells("hresolution")
    clocks = [Clock(seconds(starts[n] + unit), seconds(steps[n] + unit)) for n in range(len(titles))]
    spare = len(cells) > len(titles)
    return Header([None] * spare + titles, first, row, clocks[:spare] + clocks, samples=samples)


def _yokogawa_recorder(head: Head) -> Header:
    """Rows of channels, tags and units, whose labels stand above the times. A pair is a least and a most."""
    names, kinds = head.cells("ch"), head.cells("kind")
    if len(set(names)) < len(names):
        names = [
            f"{name} {kind}".strip() for name, kind in zip(names, kinds + [""] * len(names), strict=False)
        ]
    tags = head.cells("tag") + [""] * len(names)
    titles = [
        replace(title, written=tag or title.written)
        for title, tag in zip(titled(names, head.cells("unit")), tags, strict=False)
    ]
    return Header([Title("time"), *titles], head.data(head.find("samplingdata")), head.find("ch"))


TOA5 = Dialect("TOA5", r"^TOA5¦", _toa5)
RECORDERS = (
    Dialect("HBM catman ASCII", r"^HBM_CATMAN_DATAFILE", _catman),
    Dialect("Graphtec CSV", r"^(?:No\.?|Number)¦(?:Date ?& ?|Date¦)?Time¦[muµ]s¦", _graphtec),
    # In another language, only the maker's name and the fraction's unit stay.
    Dialect("Graphtec CSV", r"¦GRAPHTEC Corp[\s\S]*^\w+¦\w+¦(?:\w+¦)?[muµ]s¦CH", _graphtec),
    Dialect("Hioki text", r"^VERT_?UNITS¦", _hioki_labelled),
    Dialect("Hioki CSV", r"^Title comment¦", _hioki),
    Dialect("Yokogawa CSV", r"^Trace ?Name¦", _yokogawa_scope),
    Dialect("Yokogawa recorder text", r"^YREC\b", _yokogawa_recorder, "\t"),
)
