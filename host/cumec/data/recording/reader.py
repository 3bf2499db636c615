"""An opened recording."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from cumec.data.dataset import Dataset, Floats, Mark, Selection
from cumec.data.recording import records
from cumec.data.recording.align import Clock, align, host_clock
from cumec.data.recording.index import Index, Names, build_index
from cumec.data.recording.runs import Run
from cumec.data.recording.track import Track
from cumec.errors import CumecError

_PART_SAMPLES = 200_000
_LONGEST_PART = 600.0
_OVERVIEW_SAMPLES = 2000
# A slower exchange of clocks would misplace a mark by more than an operator can tell [s].
_QUICK_EXCHANGE = 0.1


class Recording:
    """A recording's loggers, marks and damage. Samples are read from the file when they are asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        index = build_index(path)
        runs = [Run(raw, raw.settings) for raw in index.runs.values() if raw.settings]
        if not runs:
            raise CumecError(
                "this recording holds no run: it ends before a logger's first frame, or is no recording. "
                "Record again, or check the file's name."
            )
        runs.sort(key=lambda run: run.settings.logger)
        self._host = host_clock(runs[0])
        self._notes: list[str] = []
        self._unplaced = sum(len(raw.sequences) for raw in index.runs.values() if not raw.settings)
        self.tracks = self._tracks(index, runs)
        self.start = min(track.start for track in self.tracks)
        self.end = max(track.end for track in self.tracks)
        self.placed_marks = self._placed_marks(index)
        """The time, number and label of every mark, by time. One with no label ends the one before it."""
        self.next_mark = max(index.marks, default=-1) + 1
        ends = [time for time, _, _ in self.placed_marks[1:]] + [self.end]
        self.marks = tuple(
            Mark(label, time, end)
            for (time, _, label), end in zip(self.placed_marks, ends, strict=False)
            if label
        )
        self.started = index.header.started if index.header else None
        if self.started and self._host and abs(self._host.offset) < 86_400 and 1 < self.started.year < 9999:
            self.started += timedelta(seconds=self._host.offset)
        self._take_stock(index, runs)

    def read(self, selection: Selection, max_samples: int | None = None) -> Dataset:
        """Return the selected part."""
        return self._window(*self._selected(selection), max_samples)

    def parts(self, selection: Selection) -> Iterator[Dataset]:
        """Yield the selected part in stretches that are small enough to hold, passing over long gaps."""
        start, end = self._selected(selection)
        periods = [track.runs[0][0].period_us * 1e-6 for track in self.tracks if track.settings.channels]
        length = min([_LONGEST_PART, *(_PART_SAMPLES * period for period in periods)])
        filled = [clock.seconds(times) for track in self.tracks for times, clock in _busy_times(track)]
        numbers = np.unique(np.floor(np.concatenate(filled).clip(0) / length))
        for number in numbers.tolist():
            first = max(start, number * length if number else -np.inf)
            last = min(end, (number + 1) * length)
            if first < last:
                yield self._window(first, last, None)

    def overview(self) -> Dataset:
        """Return all of it, averaged down. Its gaps, pulses and facts are exact."""
        return self._window(-np.inf, np.inf, _OVERVIEW_SAMPLES)

    def _selected(self, selection: Selection) -> tuple[float, float]:
        start, end = selection.window(self.marks)
        if start >= self.end or end <= self.start:
            raise CumecError(
                f"the selection lies outside the recording. Choose within 0 to {self.end:.1f} s."
            )
        return start, end

    def _window(self, start: float, end: float, max_samples: int | None) -> Dataset:
        channels, pulses, gaps, present, step = [], [], [], [], 1
        with self.path.open("rb", buffering=0) as file:
            for number, track in enumerate(self.tracks):
                error = number and track.clock_error(start, end) + self.tracks[0].clock_error(start, end)
                if track.settings.channels:
                    samples = track.samples(file, start, end, max_samples)
                    channels += track.channels(samples, float(error))
                    gaps += samples.gaps
                    present.append(samples.expected - sum(gap.samples for gap in samples.gaps))
                    step = max(step, samples.step)
                channels += track.gate(start, end, float(error))
                pulses += track.pulses(start, end)
        facts = {
            **self.facts,
            "duration_s": min(end, self.end) - max(start, 0.0),
            "samples": present[0] if present else 0,
            "lost_samples": sum(gap.samples for gap in gaps),
            **({"samples_averaged": step} if step > 1 else {}),
        }
        return Dataset(
            str(self.path), channels, pulses, self.marks, gaps, self.started, facts, tuple(self._notes)
        )

    def host_time(self, time: float) -> float:
        """Return about what the host's clock showed at a time on the recording's axis."""
        return time * self._host.scale + self._host.offset if self._host else time

    def _axis(self, host_time: float) -> float | None:
        """Place a moment by the nearest exchange of clocks, since a host's may stop in a sleep."""
        host, axis = self._exchanges
        if not host.size:
            return (host_time - self._host.offset) / self._host.scale if self._host else None
        nearest = np.abs(host - host_time).argmin()
        return float(axis[nearest] + host_time - host[nearest])

    def _tracks(self, index: Index, runs: list[Run]) -> list[Track]:
        placed: dict[int, list[tuple[Run, Clock]]] = {}
        for run, clock in zip(runs, align(runs), strict=True):
            others = placed.get(run.settings.logger)
            if clock and (not others or _same_inputs(run, others[0][0])):
                placed.setdefault(run.settings.logger, []).append((run, clock))
            else:
                self._unplaced += run.blocks.index.size + run.report_us.size
        self._exchanges = _exchanges(next(iter(placed.values())))
        until = self._axis(index.close.host_time) if index.close else None
        return [
            Track(
                index.names.get(number) or Names(name=f"logger{number + 1}"),
                sorted(pairs, key=lambda pair: pair[1].offset),
                until,
            )
            for number, pairs in placed.items()
        ]

    def _placed_marks(self, index: Index) -> list[tuple[float, int, str]]:
        timed = [
            (self._axis(mark.host_time) if mark.time is None else mark.time, number, mark.label)
            for number, mark in index.marks.items()
            if not mark.removed
        ]
        return sorted((max(0.0, time), number, label) for time, number, label in timed if time is not None)

    def _take_stock(self, index: Index, runs: list[Run]) -> None:
        lost = sum(run.lost_frames for run in runs)
        damaged = index.damaged + sum(run.senseless for run in runs)
        if damaged:
            # Where damage has wiped frames out whole, their numbers still tell how many there were.
            damaged = max(damaged, lost - sum(run.given_up for run in runs))
            self._notes.append(f"{damaged} frames in the file are damaged. Every intact one was read.")
        if self._unplaced:
            self._notes.append(
                f"{self._unplaced} frames were left out: damage took their settings or their clock."
            )
        if not index.names:
            self._notes.append("The file lacks the names of the inputs, so they are numbered.")
        silent = [
            names.name
            for number, names in index.names.items()
            if all(t.settings.logger != number for t in self.tracks)
        ]
        self._notes += [f'"{name}" left no run in this file.' for name in silent]
        self._notes += [note for track in self.tracks for note in track.notes()]
        self.facts: dict[str, Any] = {
            "format": f"cumec recording, version {records.FORMAT}",
            "recorded_by": f"cumec {index.header.cumec}" if index.header else None,
            **({"simulated": True} if index.header and index.header.simulated else {}),
            "damaged_frames": damaged + self._unplaced,
            "lost_frames": lost,
            "link": index.close.link if index.close else {},
            "loggers": [track.facts() for track in self.tracks],
        }


def _exchanges(runs: list[tuple[Run, Clock]]) -> tuple[Floats, Floats]:
    """Return the host's time and the recording's at each quick comparison of their clocks."""
    quick = [(run.clocks[run.clocks["trip"] < _QUICK_EXCHANGE], clock) for run, clock in runs]
    return (
        np.concatenate([each["host"] for each, _ in quick]),
        np.concatenate([clock.seconds(each["logger"]) for each, clock in quick]),
    )


def _same_inputs(one: Run, other: Run) -> bool:
    return all(
        getattr(one.settings, key) == getattr(other.settings, key) for key in ("channels", "meters", "gate")
    )


def _busy_times(track: Track) -> Iterator[tuple[Any, Clock]]:
    """Yield the times at which each of its blocks begins and ends, and those of its reports."""
    for run, clock in track.runs:
        blocks = run.blocks
        yield run.sample_us(np.append(blocks.index, blocks.index + blocks.count - 1).astype(float)), clock
        yield run.report_us, clock
