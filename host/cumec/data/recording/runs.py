"""One run of one logger, put in order, on that logger's own clock [µs]."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cumec.data.recording.index import RawRun, RunSettings
from cumec_logger import wire

Ints = NDArray[np.int64]

_WRAP = wire.MASK + 1
# A back end's time for an edge may run a little ahead of the frame's clock.
_LEEWAY_US = 1_000_000


def _before(clock: Ints, ticks: Ints) -> Ints:
    """Undo the wrap of times that came shortly before their frame was made."""
    return clock - ((clock - ticks + _LEEWAY_US) & wire.MASK) + _LEEWAY_US


@dataclass(frozen=True)
class Blocks:
    """Where the samples stand in the file, by rising index and with no overlap."""

    index: Ints
    count: Ints
    offset: Ints


class Run:
    """What arrived of a run, whatever the order and however often."""

    def __init__(self, raw: RawRun, settings: RunSettings) -> None:
        self.settings = settings
        self.first_us = float(settings.first_us)
        self.period_us = settings.period_us
        self.cause = raw.end[1].cause if raw.end else None
        """Why it ended, if its end arrived."""
        self.late_us = 0
        self.senseless = 0
        """Intact frames that do not fit the settings."""
        self.clocks = np.frombuffer(raw.clocks, [("logger", "<i8"), ("host", "<f8"), ("trip", "<f8")])
        self._edges = np.frombuffer(raw.edges, np.int64).reshape(-1, 4)
        self._order_reports(raw)
        self.blocks = self._order_blocks(np.frombuffer(raw.blocks, np.int64).reshape(-1, 6))
        self._find_extent(raw)
        sequences = np.unique(np.frombuffer(raw.sequences, np.int64))
        sequences = sequences[sequences >= settings.kept_from]
        self.lost_frames = (
            int(sequences[-1]) + 1 - settings.kept_from - sequences.size if sequences.size else 0
        )
        self.given_up = raw.given_up

    def sample_us(self, index: "float | NDArray[np.float64]") -> "NDArray[np.float64]":
        """Return the time of samples."""
        return np.asarray(self.first_us + self.period_us * index)

    def pulses(self, meter: int, start_us: float = -np.inf, end_us: float = np.inf) -> tuple[Ints, Ints]:
        """Return the times of a meter's edges in and about a window, and its total at each."""
        near = slice(
            self._report_before(start_us - _LEEWAY_US), self._report_before(end_us + 2 * _LEEWAY_US) + 2
        )
        totals, ticks, _ = self._entry(meter)[near].astype(np.int64).T
        clock = self.report_us[near]
        # An edge older than one wrap of the clock cannot be dated, and nor can one before the first report.
        fresh = np.flatnonzero((np.diff(totals) > 0) & (np.diff(clock) < _WRAP - 2 * _LEEWAY_US)) + 1
        return _before(clock[fresh], ticks[fresh]), totals[fresh]

    def counted(self, meter: int) -> tuple[int, int]:
        """Return a meter's total where the part of the run that was kept begins, and where it ends."""
        totals = self._entry(meter)[:, 0]
        return int(totals[:1].sum()) if self.settings.kept_from else 0, int(totals[-1:].sum())

    def bounces(self, meter: int, start_us: float, end_us: float) -> int:
        """Return a meter's bounces within a window."""
        running = self._entry(meter)[self._report_before(start_us) : self._report_before(end_us) + 1, 2]
        return int(running[-1]) - int(running[0]) if running.size else 0

    @cached_property
    def overruns_us(self) -> Ints:
        """The reports on either side of each time that the logger may have missed a pulse."""
        after = np.flatnonzero(np.diff(self._reports[:, 1])) + 1
        return self.report_us[np.column_stack([after - 1, after]).ravel()]

    def edges(self, line: int) -> tuple[Ints, Ints]:
        """Return the times of the gate's or the sync wire's edges, and the number of each."""
        clock, _, totals, ticks = self._edges[self._edges[:, 1] == line].T
        times = _before(clock, ticks)
        if line == wire.GATE_LINE:
            reported_times, reported_totals = self.pulses(self.settings.meters)
            times, totals = np.append(times, reported_times), np.append(totals, reported_totals)
        totals, once = np.unique(totals, return_index=True)
        return times[once], totals

    @cached_property
    def gate(self) -> tuple[Ints, Ints, int]:
        """The gate's levels from the start on, their times, and how many edges have no known time."""
        if not self.report_us.size:
            return np.empty(0, np.int64), np.empty(0, np.int64), 0
        times, totals = self.edges(wire.GATE_LINE)
        known_total = int(self._entry(self.settings.meters)[0, 0])
        before = min(known_total, int(totals[0]) - 1) if totals.size else known_total
        before = before if self.settings.kept_from else 0
        totals = np.append(before, totals)
        levels = (int(self._reports[0, 0]) >> wire.GATE_LINE ^ (totals - known_total)) & 1
        return np.append(int(self.start_us), times), levels, int(totals[-1]) - before - times.size

    def _entry(self, number: int) -> NDArray[np.uint32]:
        """Return a line's total, time of the last edge and bounces, a row for each report."""
        return self._reports[:, 2 + 3 * number : 5 + 3 * number]

    def _report_before(self, time_us: float) -> int:
        """Return the last report before a time, or else the first."""
        # A float would have numpy convert every report's time, at each call.
        return max(0, int(np.searchsorted(self.report_us, int(min(max(time_us, -1), 2**62)))) - 1)

    def _order_reports(self, raw: RawRun) -> None:
        size = wire.PULSES_HEAD_SIZE + (self.settings.meters + 1) * wire.ENTRY_SIZE
        self.senseless += sum(len(stamps) // 2 for other, (stamps, _) in raw.reports.items() if other != size)
        stamps, payloads = raw.reports.get(size, (b"", b""))
        sequence, clock = np.frombuffer(stamps, np.int64).reshape(-1, 2).T
        order = np.unique(sequence, return_index=True)[1]
        self.report_us: Ints = clock[order]
        self._reports = np.frombuffer(payloads, "<u4").reshape(-1, size // 4)[order]
        for entry in map(self._entry, range(self.settings.meters + 1)):
            for running in (entry[:, 0], entry[:, 2]):
                running[1:] = running[:1] + np.cumsum(np.diff(running) & wire.MASK, dtype=np.uint32)

    def _order_blocks(self, blocks: Ints) -> Blocks:
        width = wire.SAMPLE_SIZE * self.settings.channels
        fits = blocks[:, 2] % width == 0 if width else np.zeros(len(blocks), bool)
        clock, offset, size, index, ticks, late = blocks[fits].T
        index, count = self._whole_index(clock, index), size // max(1, width)
        self.senseless += int(np.sum(~fits) + np.sum(index < 0))
        order = np.flatnonzero(index >= 0)
        order = order[np.argsort(index[order], kind="stable")]
        reach = np.maximum.accumulate(np.append(0, (index + count)[order]))[:-1]
        order = order[index[order] >= reach]
        self.late_us = int(late.max(initial=0))
        if self.settings.own_clock and order.size > 1:
            self._fit_own_clock(index[order], _before(clock, ticks)[order])
        return Blocks(index[order], count[order], offset[order])

    def _whole_index(self, clock: Ints, index: Ints) -> Ints:
        expected = (clock - self.first_us) / self.period_us
        return index + _WRAP * np.rint((expected - index) / _WRAP).astype(np.int64)

    def _fit_own_clock(self, index: Ints, times: Ints) -> None:
        centred = index - index.mean()
        period = float(centred @ (times - times.mean()) / (centred @ centred))
        if abs(period / self.period_us - 1) < 0.5:
            self.period_us, self.first_us = period, float(times.mean() - period * index.mean())

    def _find_extent(self, raw: RawRun) -> None:
        """Set the indices and the times that the run should cover."""
        blocks, trimmed = self.blocks, self.settings.kept_from > 0
        self.start = int(blocks.index[0]) if trimmed and blocks.index.size else 0
        self.stop = int(blocks.index[-1] + blocks.count[-1]) if blocks.index.size else self.start
        if raw.end and self.settings.channels and (blocks.index.size or not trimmed):
            made = self._whole_index(np.array([raw.end[0]]), np.array([raw.end[1].samples]))
            self.stop = max(self.stop, int(made[0]))
        self.start_us = float(self.sample_us(self.start))
        if trimmed and not blocks.index.size and self.report_us.size:
            self.start_us = float(self.report_us[0])
        self.end_us = max(self.start_us, float(self.sample_us(self.stop)))
        if not self.settings.channels:
            self.end_us = max(self.start_us, float(self.report_us.max(initial=0)))
