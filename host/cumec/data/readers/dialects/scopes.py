"""Oscilloscopes: Rigol, Keysight, Tektronix and PicoScope."""

from dataclasses import replace

from cumec.data.readers.dialects.header import (
    TIME,
    Clock,
    Dialect,
    Head,
    Header,
    as_time,
    key,
    seconds,
    titled,
    trimmed,
)
from cumec.data.readers.titles import Title


def _time_first(head: Head, row: int) -> Header:
    """Names, perhaps units below them, and the time in the first column, whatever it is called."""
    first = head.data(row)
    units = next((cells for cells in head.rows[row + 1 : first] if any(cells)), [])
    time, *channels = titled(trimmed(head.rows[row]), units)
    return Header([as_time(time), *channels], first, row)


def _rigol(head: Head) -> Header:
    return _time_first(head, head.first(lambda row: len(row) > 1 and key(row[1]).startswith(("ch", "math"))))


def _rigol_counted(head: Head) -> Header:
    """The first column counts the samples. Their start and interval stand at the end of the row of units."""
    row = head.first(lambda row: "increment" in map(key, row))
    names, units = head.rows[row], head.rows[head.first(any, row + 1)]
    end = [*map(key, names), "start"].index("start")
    clock = Clock(seconds(units[end]), seconds(units[end + 1]))
    return Header([None, *titled(names[1:end], units[1:end])], head.data(row), row, [clock], counter=0)


def _rigol_uncounted(head: Head) -> Header:
    """The row of names ends with "t0 = …" and "tInc = …". "CH1V" is in volts."""
    row = head.first(lambda row: any(key(cell).startswith("tinc") for cell in row))
    cells = [cell.partition("=") for cell in trimmed(head.rows[row])]
    stated = {key(name): seconds(value) for name, _, value in cells if value}
    names = [f"{name[:-1]} [V]" if name.endswith("V") else name for name, _, value in cells if not value]
    return Header(titled(names), head.data(row), row, [Clock(stated["t0"], stated["tinc"])])


def _rigol_labelled(head: Head) -> Header:
    """The channels' names head their settings, and each column is only called "Voltage"."""
    header = _time_first(
        head, head.first(lambda row: row and row[0].startswith("Time ("), head.find("channeldata"))
    )
    time, *channels = header.titles
    names = head.cells("channeldata")
    return replace(
        header, titles=[time, *(each and Title(names[n], each.unit) for n, each in enumerate(channels))]
    )


def _keysight(head: Head) -> Header:
    """The channels are headed with their numbers alone. "CH1" finds the first too."""
    header = _time_first(head, head.find("xaxis"))
    titles = [
        replace(each, written=f"CH{each.name}") if each and each.name.isdigit() else each
        for each in header.titles
    ]
    return replace(header, titles=titles)


def _keysight_labelled(head: Head) -> Header:
    """Labelled rows with a column for each channel. One time, or one for each, may stand in the data."""
    first = head.data(head.find("xinc"), labelled=True)
    # Some versions call both the unit of time and that of the values only "Units".
    last = [row for row, label in enumerate(head.labels[:first]) if label in ("yunits", "units")][-1]
    units = trimmed(head.rows[last])[1:]
    names = [*head.rows[0][1:]] if not head.labels[0] and any(head.rows[0]) else []
    titles = titled(trimmed(names) or [f"CH{number + 1}" for number in range(len(units))], units)
    cells = trimmed(head.rows[first])
    if len(cells) == 2 * len(titles) and cells[0]:
        return Header([each for title in titles for each in (TIME, title)], first)
    if len(cells) > len(titles) and cells[0]:
        return Header([TIME, *titles], first)
    clock = Clock(seconds(head.cells("xorg")[0]), seconds(head.cells("xinc")[0]))
    return Header([*[None] * (len(cells) > len(titles)), *titles], first, clocks=[clock])


def _tektronix(head: Head) -> Header:
    """Labelled rows above the names, with each channel's unit in its own column."""
    row = head.first(lambda row: row and titled(row[:1])[0].is_time)
    names, units = trimmed(head.rows[row]), head.rows[head.find("verticalunits")]
    unit = [*head.cells("horizontalunits"), "s"][0]
    units = ["" if name == names[0] else cell for name, cell in zip(names, units, strict=False)]
    # Channels that stand in blocks side by side each repeat the time.
    time, *others = titled(names, units)
    channels = [each if each.name and not each.is_time else None for each in others]
    samples = max(head.numbers("recordlength"), default=None)
    return Header([as_time(time, unit), *channels], head.data(row), row, samples=samples)


def _tektronix_beside(head: Head) -> Header:
    """The settings stand in the first three columns, beside the first rows of time and value."""
    first = head.find("recordlength")
    titles: list[Title | None] = [None] * len(trimmed(head.rows[first]))
    blocks = [place for place, cell in enumerate(head.rows[first]) if key(cell) == "recordlength"]
    for number, left in enumerate(blocks):
        stated = {key(row[left]): row[left + 1] for row in head.rows[first : first + 20] if row[left + 1 :]}
        titles[left + 3] = Title("time", stated.get("horizontalunits") or "s")
        titles[left + 4] = Title(
            stated.get("source") or f"CH{number + 1}", stated.get("verticalunits") or None
        )
    return Header(titles, first, samples=max(head.numbers("recordlength")[:1], default=None))


def _picoscope(head: Head) -> Header:
    """Names in the program's language, and units in round brackets."""
    units = head.first(lambda row: row and row[0].startswith("(") and row[0].endswith("s)"))
    return _time_first(head, [index for index in range(units) if any(head.rows[index])][-1])


SCOPES = (
    Dialect("Rigol CSV", r"¦Start¦Increment\b", _rigol_counted),
    Dialect("Rigol CSV", r"¦tInc ?=", _rigol_uncounted),
    Dialect("Rigol CSV", r"^Channel Data¦", _rigol_labelled),
    Dialect("Rigol CSV", r"^X¦CH ?\d \(V\)|^X?¦CH ?\d.*\s*^Second¦", _rigol),
    Dialect("Keysight CSV", r"^x-axis¦.*\s*^second¦", _keysight),
    Dialect("Keysight CSV", r"^XInc:?¦", _keysight_labelled),
    Dialect("Tektronix CSV", r"^Record Length¦[\d.,e+]+¦\w*¦[-+\d]", _tektronix_beside),
    Dialect("Tektronix CSV", r"^Vertical Units¦", _tektronix),
    Dialect("PicoScope text", r"¦(?:Channel|Kanal|Canal|Voie) [A-H]\b.*\s*^\([mµun]?s\)¦", _picoscope),
)
