"""The table that `cumec export` writes, read back as the recording that it came from."""

import json
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from cumec.data.dataset import Channel, Dataset, Floats, Gap, Mark, Pulses
from cumec.data.readers.block import Column
from cumec.errors import CumecError

ABOUT = "cumec"
"""The column that says in JSON what a table of numbers cannot. It marks a file as an export."""
MARK = "mark"
EDGE = "{} edge"
"""The column with the exact time of a pulse, or of a switch's change."""
PULSES = "pulses"


def restored(table: Dataset) -> Dataset:
    """Return an export with its pulses, switches, marks and gaps, or any other table as it is."""
    column = next((channel for channel in table.channels if channel.name == ABOUT), None)
    if column is None:
        return table
    try:
        return _restored(table, _about(column))
    except (ValueError, TypeError, LookupError, AttributeError):
        raise CumecError(f'the column "{ABOUT}" is damaged. Export the recording again.') from None


def _about(column: Channel) -> dict[str, Any]:
    about: dict[str, Any] = {"marks": []}
    texts = column.text.text if isinstance(column.text, Column) else None
    for remark in map(json.loads, () if texts is None else texts[np.flatnonzero(texts)]):
        about |= remark | {"marks": about["marks"] + remark.get("marks", [])}
    return about


def _restored(table: Dataset, about: dict[str, Any]) -> Dataset:
    columns = {channel.name: channel for channel in table.channels}
    spent = {ABOUT, *[MARK] * bool(about["marks"]), *(EDGE.format(name) for name in columns)}
    channels, pulses = [], []
    for channel in (channel for channel in table.channels if channel.name not in spent):
        edges, time = columns.get(EDGE.format(channel.name)), channel.time
        if edges is None or time is None:
            channels.append(_described(channel, about))
        elif channel.unit == PULSES:
            pulses.append(_pulses(channel, edges.values, time, about))
        else:
            channels.append(_switch(_described(channel, about), edges.values, time))
    notes = [*table.notes, *map(str, about.get("notes", ()))]
    if "calibrated" not in about:
        notes.append("The export's first row is gone, and with it the list of channels calibrated already.")
    return replace(
        table,
        channels=channels,
        pulses=pulses,
        marks=[Mark(str(label), float(time), float(end)) for label, time, end in about["marks"]],
        gaps=[
            Gap(str(by), float(a), float(b), int(n), str(why)) for by, a, b, n, why in about.get("gaps", ())
        ],
        started=datetime.fromisoformat(about["started"]) if about.get("started") else None,
        facts={**table.facts, "format": "cumec export", "calibrated": list(about.get("calibrated", ()))},
        notes=notes,
    )


def _described(channel: Channel, about: dict[str, Any]) -> Channel:
    rails = about.get("rails", {}).get(channel.name)
    return replace(
        channel,
        rails=(float(rails[0]), float(rails[1])) if rails else None,
        clock_error=float(about.get("clock_errors", {}).get(channel.name, 0.0)),
        logger=str(about.get("loggers", {}).get(channel.name, "")),
    )


def _switch(channel: Channel, edges: Floats, time: Floats) -> Channel:
    known = np.flatnonzero(np.isfinite(channel.values))
    changes = known[1:][np.diff(channel.values[known]) != 0]
    rows = np.unique(np.r_[known[:1], changes, known[-1:]])
    times = np.where(np.isfinite(edges[rows]), edges[rows], time[rows])
    return replace(channel, values=channel.values[rows], time=times, text=None, edges=True)


def _pulses(totals: Channel, edges: Floats, time: Floats, about: dict[str, Any]) -> Pulses:
    counted = np.isfinite(totals.values + edges)
    start, end = about.get("watched", {}).get(totals.name, (time[0], time[-1]))
    return Pulses(
        totals.name,
        edges[counted],
        totals.values[counted].astype(np.int64),
        float(start),
        float(end),
        int(about.get("bounces", {}).get(totals.name, 0)),
        breaks=edges[np.isfinite(edges) & ~counted].tolist(),
    )
