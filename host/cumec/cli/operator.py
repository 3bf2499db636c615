"""The operator's side of a recording. All drawing is done in another thread, because a terminal can block."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import click
from rich.console import RenderableType
from rich.live import Live

from cumec.calculate.live import Monitor
from cumec.cli.keyboard import Keyboard
from cumec.data.recording.frames import Frame
from cumec.data.site import Site
from cumec.device.recorder import Recorder, Watcher
from cumec.report.live import LinkState, View, plain_line, screen
from cumec.report.terminal import plain_console

_LOOK_EVERY = 0.5
_LINE_EVERY = 5.0
_LONG_RUN = 600.0
_LINE_EVERY_WHEN_LONG = 60.0
# The view may take this share of the time at most, however slow the laptop or fast the simulator.
_SHARE_OF_TIME = 0.3


class Operator(Watcher):
    """Shows the run, and passes on the operator's marks."""

    def __init__(self, stack: ExitStack, site: Site, recorder: Recorder, first_mark: str | None) -> None:
        self.events: list[str] = []
        self._recorder = recorder
        self._monitor = Monitor(site)
        self._labels = [first_mark] if first_mark else []
        self._view: View | None = None
        self._mark = self._stage = ""
        self._next_look = self._next_line = self._rested = 0.0
        self._console = plain_console()
        self.on_screen = (
            sys.stdout.isatty() and self._console.is_terminal and not self._console.is_dumb_terminal
        )
        self._keyboard = Keyboard(stack, self.on_screen and sys.stdin.isatty(), recorder.stop)
        self._printer = stack.enter_context(ThreadPoolExecutor(1))
        if self.on_screen:
            stack.enter_context(
                Live(console=self._console, get_renderable=self._draw, screen=True, refresh_per_second=8)
            )

    def frame(self, logger: int, frame: Frame) -> None:
        self._monitor.recent[logger].add(frame, self._recorder.elapsed)

    def event(self, text: str) -> None:
        self.events.append(f"{self._recorder.elapsed:.0f} s: {text}")
        self._say(self.events[-1])

    def turn(self, recorder: Recorder) -> None:
        labels, self._labels = self._labels + self._keyboard.labels(), []
        for self._mark in labels:
            recorder.mark(self._mark)
            self._say(f'{recorder.elapsed:.1f} s: mark "{self._mark}"')
        line_due = not self.on_screen and recorder.elapsed >= self._next_line
        if line_due or (recorder.elapsed >= self._next_look and time.perf_counter() >= self._rested):
            began = time.perf_counter()
            view = self._view = self._look(recorder)
            self._rested = began + (time.perf_counter() - began) / _SHARE_OF_TIME
            self._next_look = recorder.elapsed + _LOOK_EVERY
            self._report(view, line_due)

    def _look(self, recorder: Recorder) -> View:
        links = [
            LinkState(
                stream.logger.table.name,
                stream.connected,
                stream.buffer_share,
                facts["ring_ms"] / 1000,
                stream.counts["resent"],
                stream.counts["lost"],
            )
            for stream, facts in zip(recorder.streams, recorder.facts, strict=True)
        ]
        stopping = any(stream.stopping for stream in recorder.streams)
        glance = self._monitor.glance()
        return View(
            recorder.path.name, recorder.duration, glance, links, self.events[-9:], self._mark, stopping
        )

    def _report(self, view: View, line_due: bool) -> None:
        if line_due:
            self._next_line += _LINE_EVERY if self._next_line < _LONG_RUN else _LINE_EVERY_WHEN_LONG
            if view.glance.time:
                self._say(plain_line(view))
        for warning in view.glance.warnings:
            if not any(event.endswith(warning) for event in self.events):
                self.event(warning)
        if (progress := view.glance.progress) and progress.stage != self._stage:
            self._stage = progress.stage
            self._say(f"{view.glance.time:.0f} s: {progress.text}")

    def _say(self, line: str) -> None:
        if not self.on_screen:
            self._printer.submit(click.echo, line)

    def _draw(self) -> RenderableType:
        return screen(self._view, self._keyboard.typed, *self._console.size) if self._view else ""
