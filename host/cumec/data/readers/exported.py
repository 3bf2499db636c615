"""The table that `cumec export` writes, read back as the recording that it came from."""

import json
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from cumec.data.dataset import Channel, Dataset, Floats, Gap, Mark, Pulses
from cumec.errors import CumecError

ABOUT = "cumec"
"""The column that says in JSON what a table of numbers cannot. It marks a file as an export."""
MARK = "mark"
EDGE = "{} edge"
"""The column with the exact time of a pulse, or of a switch's change."""
PULSES = "pulses"


def restored(table: Dataset) -> Dataset:
    """Return an export with its pulses, switches, marks and gaps, or any other table as it is."""
    about = next((channel for channel in table.channels if channel.name == ABOUT), None)
    if about is None or about.text is None or about.time is None or not about.text[0].startswith("{"):
        return table
    try:
        return _restored(table, about.time, [json.loads(text) for _, text in _entries(about)])
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        if isinstance(error, CumecError):
            raise
        raise CumecError(f'the column "{ABOUT}" is damaged. Export the recording again.') from None


def _restored(table: Dataset, time: Floats, remarks: list[dict[str, Any]]) -> Dataset:
    columns = {channel.name: channel for channel in table.channels}
    first = remarks[0]
    channels, pulses = [], []
    spent = {ABOUT, MARK, *(EDGE.format(name) for name in columns)}
    for channel in (channel for channel in table.channels if channel.name not in spent):
        edges = columns.get(EDGE.format(channel.name))
        if edges and channel.unit == PULSES:
            bounces = sum(int(remark.get("bounces", {}).get(channel.name, 0)) for remark in remarks)
            pulses.append(_pulses(channel, edges.values, time, bounces))
        else:
            channels.append(_channel(channel, edges, time, first.get("channels", {}).get(channel.name, {})))
    return replace(
        table,
        channels=channels,
        pulses=pulses,
        marks=_marks(columns.get(MARK), columns.get(EDGE.format(MARK)), float(time[-1])),
        gaps=[Gap(*gap) for remark in remarks for gap in remark.get("gaps", ())],
        started=datetime.fromisoformat(first["started"]) if first.get("started") else None,
        facts={**table.facts, "format": "cumec export", "calibrated": list(first.get("calibrated", ()))},
        notes=[*table.notes, *(str(note) for remark in remarks for note in remark.get("notes", ()))],
    )


def _entries(channel: Channel) -> list[tuple[int, str]]:
    """Return the rows of a sparse column that hold something."""
    cells: Any = channel.text
    if cells is None:
        return [
            (int(row), f"{channel.values[row]:.15g}") for row in np.flatnonzero(np.isfinite(channel.values))
        ]
    rows = np.flatnonzero(np.isfinite(channel.values) | cells.column.text.astype(bool))
    return [(int(row), cells[row]) for row in rows]


def _channel(channel: Channel, edges: Channel | None, time: Floats, about: dict[str, Any]) -> Channel:
    rails = about.get("rails")
    channel = replace(
        channel,
        rails=(float(rails[0]), float(rails[1])) if rails else None,
        clock_error=float(about.get("clock_error", 0.0)),
        logger=str(about.get("logger", "")),
    )
    if edges is None:
        return channel
    known = np.flatnonzero(np.isfinite(channel.values))
    rows = np.union1d(
        np.flatnonzero(np.isfinite(edges.values + channel.values)), np.r_[known[:1], known[-1:]]
    )
    times = np.where(np.isfinite(edges.values[rows]), edges.values[rows], time[rows])
    return replace(channel, values=channel.values[rows], time=times, edges=True)


def _pulses(totals: Channel, edges: Floats, time: Floats, bounces: int) -> Pulses:
    counted = np.isfinite(totals.values + edges)
    breaks = edges[np.isfinite(edges) & ~counted].tolist()
    total = totals.values[counted].astype(np.int64)
    return Pulses(totals.name, edges[counted], total, float(time[0]), float(time[-1]), bounces, breaks)


def _marks(labels: Channel | None, edges: Channel | None, end: float) -> list[Mark]:
    if labels is None or edges is None:
        return []
    entries = _entries(labels)
    times = [float(edges.values[row]) for row, _ in entries]
    return [Mark(label, *span) for (_, label), *span in zip(entries, times, [*times[1:], end], strict=False)]
