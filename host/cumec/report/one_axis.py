"""The parts of a record, each brought onto one time axis."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike

from cumec.data.dataset import Channel, Dataset, Floats
from cumec.errors import CumecError

_MOST_ROWS = 100_000_000


@dataclass(frozen=True)
class Rows:
    """A part whose sampled channels have one value for each time."""

    part: Dataset
    time: Floats | None
    values: list[Floats]
    """One array for each of the part's channels."""
    interpolated: list[str]
    last: bool

    @property
    def length(self) -> int:
        """The number of rows."""
        return len(self.values[0] if self.time is None else self.time)

    def following(self, times: ArrayLike) -> list[int]:
        """Return the first row at or after each time, or else the last row."""
        axis = np.empty(0) if self.time is None else self.time
        return np.searchsorted(axis, np.asarray(times) - 1e-7).clip(max=len(axis) - 1).tolist()


def on_one_axis(parts: Iterable[Dataset]) -> Iterator[Rows]:
    """Yield each part at the times of its fastest channel, which run on where only others have samples."""
    axis, before = _Axis(), None
    for part, after in pairwise(chain(parts, [None])):
        assert part is not None
        time = axis.times(part)
        rows = Rows(part, time, [], [], after is None)
        for place, channel in enumerate(part.channels):
            own = channel.time
            if (
                own is None
                or time is None
                or (not channel.edges and (own is time or np.array_equal(own, time)))
            ):
                rows.values.append(channel.values)
            elif channel.edges:
                rows.values.append(_held(channel.values, own, time))
            else:
                neighbours = [each.channels[place] if each else None for each in (before, after)]
                rows.values.append(_interpolated(channel, time, *neighbours))
                if not np.isin(own[:3], time).all():
                    rows.interpolated.append(channel.name)
        if any(len(values) != rows.length for values in rows.values):
            raise CumecError(
                f"{part.source}: its channels differ in length and have no times. Choose a --sheet."
            )
        yield rows
        before = part


@dataclass
class _Axis:
    lead: str = ""
    period: float = np.inf
    written: float = -np.inf

    def times(self, part: Dataset) -> Floats | None:
        if part.time_problem or (not part.pulses and all(channel.time is None for channel in part.channels)):
            return None
        sampled = {c.name: c.time for c in part.channels if c.time is not None and not c.edges}
        for name, own in sampled.items():
            if len(own) > 1 and _period(own) < 0.99 * self.period:
                self.lead, self.period = name, _period(own)
        time = self._extended(sampled[self.lead], sampled.values()) if self.lead else _all_times(part)
        if len(time) and time[0] <= self.written + 1e-7:
            time = time[time > self.written + 1e-7]
        self.written = time[-1] if len(time) else self.written
        return time

    def _extended(self, time: Floats, others: Collection[Floats]) -> Floats:
        spans = [(each[0], each[-1]) for each in others if len(each)]
        if not spans:
            return time
        first, last = min(start for start, _ in spans), max(end for _, end in spans)
        # A slower channel may start a part up to one of its own periods late.
        slowest = max([self.period, *(_period(each) for each in others if len(each) > 1)])
        if first - self.written < 2.5 * slowest:
            first = self.written + self.period
        if len(time) and (first, last) == (time[0], time[-1]):
            return time
        if not last - first < _MOST_ROWS * self.period:
            raise CumecError(
                "the channels lie too far apart in time for one axis. Select with --from and --to."
            )
        time = time if len(time) else np.array([first])
        earlier, later = (
            int((time[0] - first) / self.period + 1e-3),
            int((last - time[-1]) / self.period - 1e-3),
        )
        if earlier <= 0 and later <= 0:
            return time
        return np.r_[
            time[0] - self.period * np.arange(earlier, 0, -1),
            time,
            time[-1] + self.period * np.arange(1, later + 1),
        ]


def _period(time: Floats) -> float:
    return float(np.median(np.diff(time[:1000])))


def _all_times(part: Dataset) -> Floats:
    """Return a row for each event, in a record with no samples to set the pace."""
    times = [channel.time for channel in part.channels if channel.time is not None]
    times += [
        np.r_[each.start, each.time, each.breaks, each.end] for each in part.pulses if each.start < each.end
    ]
    return np.unique(np.concatenate([[], *times]).round(7))


def _held(values: Floats, own: Floats, time: Floats) -> Floats:
    if not len(own):
        return np.full(len(time), np.nan)
    return values[np.maximum(np.searchsorted(own, time, "right") - 1, 0)]


def _interpolated(
    channel: Channel, time: Floats, before: Channel | None = None, after: Channel | None = None
) -> Floats:
    pieces = [(before, slice(-1, None)), (channel, slice(None)), (after, slice(1))]
    own = np.concatenate([each.time[rows] for each, rows in pieces if each and each.time is not None])
    values = np.concatenate([each.values[rows] for each, rows in pieces if each])
    if not len(own):
        return np.full(len(time), np.nan)
    result = np.interp(time, own, values)
    reach = 0.999 * _period(own) if len(own) > 1 else 0.0
    result[(time < own[0] - reach) | (time > own[-1] + reach)] = np.nan
    return result
