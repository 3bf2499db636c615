"""Recording a run from one or more loggers into one file."""

import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from cumec.data.recording import records
from cumec.data.recording.writer import refuse_existing
from cumec.data.site import Site
from cumec.device import storage
from cumec.device.leftovers import SCRATCH, note_for
from cumec.device.link import Task
from cumec.device.rescue import joined_rests
from cumec.device.resume import Resumption, resumption
from cumec.device.run_file import RunFile, refuse_a_small_disk
from cumec.device.setup import Logger, bytes_a_second
from cumec.device.stream import Stream
from cumec.device.watcher import Guarded, Watcher
from cumec.errors import CumecError

_TURN = 0.02
_DISK_TURN = 0.1
# How long to wait at the end while no frame comes, and for a logger that is past its time [s].
_PATIENCE = 120.0
_OVERTIME = 5.0
# A longer turn was a sleep of the laptop, in which it waited for nothing [s].
_LONGEST_TURN = 1.0


class Recorder:
    """Making one checks everything that can be checked before the run. `record` then runs it.

    With `resume` it goes on with the run that the loggers hold, in the existing file, and `duration` counts
    from that run's start. With `scratch` the run is a trial, which no logger need keep for a lost host.
    """

    def __init__(
        self,
        site: Site,
        loggers: Sequence[Logger],
        path: Path,
        duration: float | None = None,
        *,
        resume: bool = False,
        scratch: bool = False,
    ) -> None:
        if not resume:
            refuse_existing(path)
        self._resumed = resumed = resumption(path, loggers) if resume else None
        self.path = path
        self.duration = min(filter(None, (duration, resumed.duration if resumed else None)), default=None)
        self.loggers = loggers
        self.facts: list[dict[str, Any]] = resumed.facts if resumed else [each.prepare() for each in loggers]
        """What each logger made of its settings."""
        self.streams: list[Stream] = []
        self.marks: dict[int, tuple[float, str]] = resumed.marks if resumed else {}
        """The time and the label of each mark, by its number."""
        self.stops = 0
        """How often it has been told to stop."""
        self.waiting = False
        """Whether the run is over, and waits in memory for room on a disk."""
        self._site, self._audience = site, Guarded()
        self._note = SCRATCH if scratch else note_for(path)
        self._ports = loggers[0].link.ports
        self._zero = resumed.zero if resumed else self._ports.now()
        self._stopped_at: float | None = None
        self._overtime = 0.0 if resumed and duration else _OVERTIME
        if not resumed:
            refuse_a_small_disk(path, sum(map(bytes_a_second, self.facts)), duration)

    @property
    def elapsed(self) -> float:
        """Seconds since the run began, by the host's clock."""
        return self._ports.now() - self._zero

    @property
    def disk_trouble(self) -> str:
        """Why the disk is not taking the run, while it is not."""
        return self._writer.trouble

    @property
    def watcher_error(self) -> Exception | None:
        """What made the recorder go on without its watcher."""
        return self._audience.error

    def stop(self) -> None:
        """End the run and fetch the rest. Called again, it stops waiting. Safe in a signal handler."""
        self.stops += 1
        self._end()

    def mark(self, label: str) -> None:
        """Label the record from now on. An empty label only ends the mark before it."""
        self._put_mark(max(self.marks, default=-1) + 1, self.elapsed, label)

    def relabel(self, label: str) -> None:
        """Correct the label of the newest mark that has one."""
        if labelled := [number for number, (_, old) in self.marks.items() if old]:
            self._put_mark(labelled[-1], self.marks[labelled[-1]][0], label)

    def save_in(self, folder: Path) -> None:
        """Carry the recording on in another folder, with all that it holds so far."""
        self._writer.move(folder)
        self.path = self._writer.path

    def record(self, watcher: Watcher | None = None) -> None:
        """Record until the duration is over or `stop` is called."""
        site, resumed, self._audience = self._site, self._resumed, Guarded(watcher)
        self._zero = resumed.zero if resumed else self._ports.now()
        now = datetime.now().astimezone()
        simulated = any(logger.simulated for logger in self.loggers)
        fresh = records.preface(site.text, site.loggers, now, simulated=simulated)
        preface = resumed.preface(site) if resumed else fresh
        self._writer = RunFile(self.path, preface, self._tell, append=bool(resumed))
        self.streams = [self._stream(*pair) for pair in zip(self.loggers, self.facts, strict=True)]
        try:
            self._take_up(resumed) if resumed else self._begin()
            self._serve([self._following(stream) for stream in self.streams])
        finally:
            self._close()

    def _stream(self, logger: Logger, facts: dict[str, Any]) -> Stream:
        # A board that stops sampling to spill must not be made to, while the run is safe in memory.
        insist = facts.get("seamless", True)
        save = partial(self._writer.save, to_disk=not logger.simulated)
        return Stream(
            logger,
            write=self._writer.append,
            save=lambda: save() or not insist,
            clock_zero=self._zero,
            note=self._note,
            take=partial(self._audience.call, "frame", logger.number),
            tell=self._tell,
        )

    def _begin(self) -> None:
        for stream in self.streams:
            stream.logger.link.finish(stream.starting(self.duration))

    def _take_up(self, resumed: Resumption) -> None:
        for stream in self.streams:
            stream.ends_at = self.duration and self._zero + self.duration
            for frame in resumed.hand_over(stream):
                self._audience.call("frame", stream.logger.number, frame)
        if not resumed.active:
            self._end()

    def _end(self) -> None:
        if self._stopped_at is None:
            self._stopped_at = self.elapsed

    def _put_mark(self, number: int, time: float, label: str) -> None:
        self.marks[number] = time, label.strip()[: records.MAX_LABEL]
        self._writer.put_mark(number, *self.marks[number])

    def _following(self, stream: Stream) -> Task[None]:
        try:
            stream.stopping = self._stopped_at is not None
            yield from stream.follow()
        except CumecError as error:  # one logger's trouble must not cost the others their run
            stream.connected = False
            self._tell(f"{error} It records no more in this run.")

    def _serve(self, tasks: list[Task[None]]) -> None:
        taken, waited, last = 0, 0.0, self.elapsed
        while (tasks := [task for task in tasks if next(task, False) is None]) and self.stops < 2:
            late = self.duration and self.elapsed > self.duration * 1.001 + self._overtime
            if late or self._writer.overwhelmed:
                self._end()
            for stream in self.streams:
                stream.stopping = self._stopped_at is not None
                stream.collect()
            before, taken = taken, sum(stream.taken for stream in self.streams)
            idle = taken == before and self._stopped_at is not None
            waited, last = idle * (waited + min(self.elapsed - last, _LONGEST_TURN)), self.elapsed
            if waited > _PATIENCE:
                break
            self._writer.keep_up(self.elapsed)
            self._audience.call("turn", self)
            self._ports.sleep(_TURN)
        if tasks:
            self._tell("The run's end has not come. The logger keeps it: fetch it with `cumec download`.")

    def _close(self) -> None:
        for stream in self.streams:
            stream.collect()
        ends = (self.elapsed, self._stopped_at, self.duration)
        link = sum((stream.counts for stream in self.streams), Counter[str]())
        closing = {"host_time": min(end for end in ends if end is not None), "link": dict(link)}
        joined = [(each, joined_rests(each, self._writer.append, self._tell)) for each in self.streams]
        self._writer.repeat()
        # A run that had ended before it was resumed did not last until now.
        if not self._resumed or self._resumed.active:
            self._writer.append(records.record(records.CLOSE, closing))
        self._wait_for_space()
        self._writer.close()
        # The run is on the disk, so the loggers may let go. One that does not hear it only keeps a copy.
        for stream, rests in joined:
            with suppress(CumecError):
                stream.logger.link.finish(stream.releasing())
                for rest in rests:
                    storage.delete(stream.logger.link, rest)

    def _wait_for_space(self) -> None:
        """Hold a run that the disk has not taken, until it does or the operator gives up."""
        self._writer.keep_up(self.elapsed)
        if self._writer.trouble and self._audience.watcher.attended:
            self.waiting, stops = True, self.stops
            self._tell("The run is over, and waits in memory for room on a disk. Stopping again gives it up.")
            while self._writer.trouble and self.stops == stops and self._audience.watcher.attended:
                self._audience.call("turn", self)
                time.sleep(_DISK_TURN)
                self._writer.keep_up(self.elapsed)
            self.waiting = False

    def _tell(self, text: str) -> None:
        self._audience.call("event", text)
