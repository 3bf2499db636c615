"""LabVIEW measurement files in binary (.tdms)."""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from cumec.data.dataset import Channel, Dataset
from cumec.data.readers.block import Column, RawTable, each_cell
from cumec.data.readers.cells import tidy
from cumec.data.readers.limits import MOST_COLUMNS, MOST_VALUES, refuse_over
from cumec.data.readers.table import as_dataset, choose_sheet, together
from cumec.data.readers.titles import Title, parse_title
from cumec.data.site import Site
from cumec.errors import CumecError

_LEAD_IN = 28
_BIG_ENDIAN = 1 << 6
_REMEDY = "Copy it again, or open and save it in LabVIEW."


def read_tdms(path: Path, site: Site) -> Dataset:
    """Read the channels of every group, or of the one named."""
    notes = _check_lengths(path)
    with _library_faults(notes):
        found = _load(path, site.files.sheet)
    names = [title.name for _, title, _, _ in found]
    starts = [start for *_, properties in found if (start := _start(properties))]
    started = min(starts, default=None)
    parts: list[Dataset] = []
    # Channels of one group and length are the columns of a table, which may hold its own times.
    for key in dict.fromkeys((group, len(column.values)) for group, _, column, _ in found):
        members = [each for each in found if (each[0], len(each[2].values)) == key]
        titles = [
            t if names.count(t.name) == 1 else replace(t, name=f"{g}/{t.name}") for g, t, _, _ in members
        ]
        table = RawTable([title for _, title, _, _ in members], [column for _, _, column, _ in members])
        part = as_dataset(table, str(path), site)
        channels = [
            replace(
                channel if part.facts["time_column"] else _timed(channel, each[3], started), name=title.name
            )
            for channel, title, each in zip(part.channels, titles, members, strict=True)
        ]
        parts.append(replace(part, channels=channels))
    whole = together(parts)
    facts = {"format": "TDMS", "groups": list(dict.fromkeys(group for group, *_ in found))}
    return replace(whole, started=started or whole.started, facts=facts, notes=[*notes, *whole.notes])


def _check_lengths(path: Path) -> list[str]:
    """Walk the segments, so that a false length is found before anything is allocated for it."""
    size, position = path.stat().st_size, 0
    with path.open("rb") as file:
        while position + _LEAD_IN <= size:
            file.seek(position)
            lead_in = file.read(_LEAD_IN)
            length, metadata = struct.unpack(">QQ" if lead_in[4] & _BIG_ENDIAN else "<QQ", lead_in[12:])
            if lead_in[:4] != b"TDSm" or metadata > length or (not position and metadata > size):
                raise CumecError(f"the TDMS segment at byte {position} is damaged. {_REMEDY}")
            position += _LEAD_IN + length
    return [] if position == size else ["The file is cut off in its last segment; what is whole was read."]


@contextmanager
def _library_faults(notes: list[str]) -> Iterator[None]:
    """Turn the library's warnings into notes, and its many kinds of error into ours."""
    from nptdms.log import log_manager

    caught, logger = BufferingHandler(1000), logging.getLogger("nptdms")
    logger.addHandler(caught)
    log_manager.console_handler.addFilter(quiet := lambda record: False)
    try:
        yield
    except CumecError:
        raise
    except Exception as error:
        raise CumecError(f"the TDMS file is damaged ({str(error)[:100]}). {_REMEDY}") from None
    finally:
        logger.removeHandler(caught)
        log_manager.console_handler.removeFilter(quiet)
    notes += list(dict.fromkeys(f"{record.getMessage().rstrip('.')}." for record in caught.buffer))[:3]


def _load(path: Path, given: str | None) -> list[tuple[str, Title, Column, dict[str, Any]]]:
    from nptdms import TdmsFile

    # Given a path, the library would trust an index file beside it, which may be stale.
    with path.open("rb") as file:
        listed = [channel for group in TdmsFile.read_metadata(file).groups() for channel in group.channels()]
        refuse_over(len(listed), MOST_COLUMNS, "channels")
        values = sum(channel.__len__() for channel in listed)
        if values > path.stat().st_size * max(len(listed), 1):
            raise CumecError(f"it announces {values:,} values, more than it can hold. {_REMEDY}")
        refuse_over(values, MOST_VALUES, "values")
        file.seek(0)
        groups = {group.name: group for group in TdmsFile.read(file).groups()}
    names = list(groups) if given is None else [choose_sheet(list(groups), given, "group")]
    found = [
        (name, _title(channel), _column(channel[:]), channel.properties)
        for name in names
        for channel in groups[name].channels()
        if len(channel)
    ]
    if not found:
        raise CumecError(f"it holds no samples. {_REMEDY}")
    return found


def _title(channel: Any) -> Title:
    title = parse_title(tidy(channel.name))
    unit = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription")
    return replace(title, unit=title.unit or tidy(str(unit or "")) or None)


def _column(values: Any) -> Column:
    if values.dtype.kind == "M":
        return Column(np.full(len(values), np.nan), values.astype("datetime64[us]").astype("S26"))
    if values.dtype.kind not in "biuf":
        return each_cell([str(value) for value in values], ".")
    numbers = np.array(values, float)
    numbers[np.isinf(numbers)] = np.nan
    return Column(numbers)


def _start(properties: dict[str, Any]) -> datetime | None:
    start = properties.get("wf_start_time")
    moment = start.astype("datetime64[us]").item() if isinstance(start, np.datetime64) else None
    # LabVIEW writes its epoch, 1904, for a time that is relative.
    return moment if isinstance(moment, datetime) and moment.year > 1904 else None


def _timed(channel: Channel, properties: dict[str, Any], started: datetime | None) -> Channel:
    """Return a waveform with its times."""
    step, offset = properties.get("wf_increment"), properties.get("wf_start_offset", 0.0)
    if not isinstance(step, int | float) or not isinstance(offset, int | float) or not 0 < step < np.inf:
        return channel
    if (own := _start(properties)) and started:
        offset += (own - started).total_seconds()
    return replace(channel, time=offset + np.arange(len(channel.values)) * step)
