"""Commands to one logger, and its frames back.

Whatever has to wait is a generator that yields while it waits, so one loop can serve several loggers and
none is held up by another's outage. `finish` runs such a task to its end.
"""

import json
from collections.abc import Generator
from dataclasses import dataclass
from types import TracebackType
from typing import Any, Self, TypeVar

from cumec.data.recording.frames import Decoder, Frame
from cumec.device.ports import Ports
from cumec.errors import CumecError
from cumec_logger import wire

T = TypeVar("T")
Task = Generator[None, None, T]

_TURN = 0.004
# A frame that stops for this long was cut off, and must not hide those behind it.
_SILENCE = 0.25
_PROMPTS = (b">>>", b"raw REPL")
_LEAVE_RAW_REPL_AND_RUN_MAIN = b"\r\x02\x04"


class NoAnswer(CumecError):
    """A logger did not answer."""


@dataclass(frozen=True)
class Answer:
    """A logger's answer, and when the host first asked and finally heard."""

    frame: Frame
    asked: float
    heard: float

    @property
    def content(self) -> dict[str, Any]:
        return json.loads(self.frame.payload)


class Link:
    """An open port with a logger on it."""

    def __init__(self, ports: Ports, name: str) -> None:
        self.ports = ports
        self.name = name
        self.decoder = Decoder()
        self.frames: list[Frame] = []
        """Frames that answer no command. Whoever wants them takes them away."""
        self._port = ports.open(name)
        # A logger takes a line that equals the last for a repeat, also from an earlier process.
        self._number = ports.random.randrange(1_000_000)
        self._answer: tuple[Frame, float] | None = None
        self._heard = ports.now()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the port. A run on the logger goes on."""
        self._port.close()

    def receive(self) -> None:
        """Decode what has come."""
        pieces = self._port.read()
        for self._heard, piece in pieces:
            self._sort(self.decoder.feed(piece))
        if not pieces and self.decoder.waiting and self.ports.now() - self._heard > _SILENCE:
            self._sort(self.decoder.finish())

    def asking(self, text: str, patience: float = 1.0, tries: int = 8) -> Task[Answer]:
        """Send a command until it is answered. The logger carries out a repeated line only once."""
        self._number = (self._number + 1) & wire.MASK
        self._answer = None
        line, asked = wire.command(self._number, text), self.ports.now()
        if len(line) > wire.MAX_LINE:
            raise CumecError(f"{self.name}: the logger's settings are too long. List fewer `pins`.")
        for _ in range(tries):
            self._port.write(line)
            deadline = self.ports.now() + patience
            while self.ports.now() < deadline:
                yield
                self.receive()
                if self._answer:
                    return self._accepted(Answer(self._answer[0], asked, self._answer[1]))
        raise NoAnswer(
            f"{self.name}: the logger does not answer. Check the cable and the port (`cumec ports`), "
            "and that the firmware is installed (`cumec deploy`)."
        )

    def ask(self, text: str, patience: float = 1.0) -> dict[str, Any]:
        """Send a command, wait, and return what the logger says."""
        return self.finish(self.asking(text, patience)).content

    def identifying(self, tries: int = 6) -> Task[Answer]:
        """Ask who is there. A board that shows its REPL has no run to lose, so its firmware is started."""
        for _ in range(tries - 1):
            try:
                return (yield from self.asking("identify", tries=1))
            except NoAnswer:
                if any(prompt in self.decoder.stray for prompt in _PROMPTS):
                    self._port.write(_LEAVE_RAW_REPL_AND_RUN_MAIN)
                    return (yield from self.asking("identify", tries=12))
        return (yield from self.asking("identify", tries=1))

    def finish(self, task: Task[T]) -> T:
        """Run a task on this link alone."""
        try:
            while True:
                next(task)
                self.ports.sleep(_TURN)
        except StopIteration as end:
            return end.value
        except OSError as error:
            raise CumecError(
                f"{self.name}: the link broke ({error}). Check the cable and try again."
            ) from None

    def _sort(self, frames: list[Frame]) -> None:
        for frame in frames:
            if frame.version != wire.VERSION:
                raise CumecError(f"{self.name}: the firmware is from another release. Run `cumec deploy`.")
            if frame.kind not in (wire.REPLY, wire.STATUS, wire.FILE):
                self.frames.append(frame)
            elif frame.sequence == self._number and not self._answer:
                self._answer = frame, self._heard

    def _accepted(self, answer: Answer) -> Answer:
        if answer.frame.kind == wire.REPLY and "error" in answer.content:
            raise CumecError(f"{self.name}: {answer.content['error']}.")
        return answer


def connect(ports: Ports, name: str) -> Link:
    """Open a port, or say why it cannot be opened."""
    try:
        return Link(ports, name)
    except OSError as error:
        raise CumecError(
            f"{name} cannot be opened ({error}). `cumec ports` lists the loggers; "
            "close any program that holds the port."
        ) from None
