"""One pass over a recording: where its sample blocks are, and everything else that it says."""

import json
import struct
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from cumec.data.recording import records
from cumec.data.recording.frames import Decoder, Frame
from cumec.errors import CumecError
from cumec_logger import wire

_PIECE = 1 << 18
_SAMPLES_HEAD = struct.Struct(wire.SAMPLES_HEAD)

Count = Annotated[int, Field(ge=0, le=wire.MASK)]
Positive = Annotated[int, Field(gt=0, lt=1 << 62)]
Seconds = Annotated[float, Field(ge=-1e9, le=1e9)]
Reading = Annotated[int, Field(ge=wire.MISSING, le=-wire.MISSING)]


class _Content(BaseModel):
    """The JSON in a frame. Keys from later releases are let be."""

    model_config = ConfigDict(defer_build=True, allow_inf_nan=False)


class RunSettings(_Content):
    """A logger's SETTINGS frame."""

    logger: Annotated[int, Field(ge=0, le=255)]
    board: str
    adc: str
    channels: Annotated[int, Field(ge=0, le=4)]
    meters: Annotated[int, Field(ge=0, le=wire.MAX_METERS)]
    gate: bool
    sync: int
    period: tuple[Positive, Positive]
    microvolts: tuple[Positive, Positive]
    rails: tuple[Reading, Reading]
    own_clock: bool = False
    start: tuple[Annotated[int, Field(ge=0, le=0xFFFF)], Count]
    first: Count
    kept_from: Count = 0

    @property
    def period_us(self) -> float:
        return self.period[0] / self.period[1]

    @property
    def volts(self) -> float:
        """The size of one count."""
        return 1e-6 * self.microvolts[0] / self.microvolts[1]

    @property
    def first_us(self) -> int:
        """The time of sample 0 on the logger's clock."""
        wraps, ticks = self.start
        half = wire.MASK // 2
        return wraps * (wire.MASK + 1) + ticks + ((self.first - ticks + half) & wire.MASK) - half

    def model_post_init(self, context: Any) -> None:
        if not 1 <= self.period_us <= 1e7:
            raise ValueError("no logger samples at such a rate")


class Names(_Content):
    """A LOGGER record."""

    name: str
    channels: list[str] = Field(default_factory=list)
    meters: list[str] = Field(default_factory=list)
    gate: str | None = None


class _Header(_Content):
    cumec: str = ""
    started: datetime | None = None
    simulated: bool = False


class _End(_Content):
    samples: Count
    cause: str


class _Mark(_Content):
    label: str
    host_time: Seconds
    time: Seconds | None = None
    """On the recording's own axis, if it was set afterwards."""
    removed: bool = False


class _Lost(_Content):
    frames: Count


class _Close(_Content):
    host_time: Seconds
    link: dict[str, Count] = Field(default_factory=dict)


C = TypeVar("C", bound=_Content)


def _int64s() -> "array[int]":
    return array("q")


@dataclass
class RawRun:
    """One run of one logger, in the order of the file."""

    settings: RunSettings | None = None
    sequences: "array[int]" = field(default_factory=_int64s)
    blocks: "array[int]" = field(default_factory=_int64s)
    """Six numbers a block: clock, offset and size of its values, first index, own time, lateness."""
    reports: dict[int, tuple["array[int]", bytearray]] = field(default_factory=dict)
    """By payload size: the sequence number and clock of each pulse report, and the payloads."""
    edges: "array[int]" = field(default_factory=_int64s)
    """Four numbers an edge: clock, line, total, time."""
    clocks: bytearray = field(default_factory=bytearray)
    end: tuple[int, _End] | None = None
    given_up: int = 0


@dataclass
class Index:
    """All of a recording but its samples."""

    header: _Header | None = None
    names: dict[int, Names] = field(default_factory=dict)
    site_pieces: dict[int, bytes] = field(default_factory=dict)
    site_size: int = 0
    runs: defaultdict[int, RawRun] = field(default_factory=lambda: defaultdict(RawRun))
    marks: dict[int, _Mark] = field(default_factory=dict)
    close: _Close | None = None
    damaged: int = 0

    @property
    def site_text(self) -> str | None:
        """The site file, once every piece of it has been seen."""
        pieces = self.site_pieces
        if not pieces or len(pieces) != self.site_size or max(pieces) != len(pieces) - 1:
            return None
        return b"".join(pieces[number] for number in sorted(pieces)).decode(errors="replace")

    def add(self, frame: Frame) -> None:
        """File one frame. One that is intact but makes no sense counts as damaged."""
        if frame.version > wire.VERSION:
            raise _too_new(f"frames of version {frame.version}")
        try:
            if frame.kind <= wire.END:
                self._add_measurement(frame, self.runs[frame.run])
            else:
                self._add_record(frame)
        except CumecError:
            raise
        except (ValueError, struct.error, RecursionError):
            self.damaged += 1

    def _add_measurement(self, frame: Frame, run: RawRun) -> None:
        if frame.kind == wire.SAMPLES:
            start = wire.HEADER_SIZE + wire.SAMPLES_HEAD_SIZE
            size = len(frame.raw) - start - wire.CRC_SIZE
            if size <= 0:
                raise ValueError("an empty block")
            head = _SAMPLES_HEAD.unpack_from(frame.raw, wire.HEADER_SIZE)
            run.blocks.extend((frame.time_us, frame.offset + start, size, *head))
        elif frame.kind == wire.PULSES:
            payload = frame.payload
            stamps, payloads = run.reports.setdefault(len(payload), (array("q"), bytearray()))
            stamps.extend((frame.sequence, frame.time_us))
            payloads += payload
        elif frame.kind == wire.EDGES:
            for entry in struct.iter_unpack(wire.ENTRY, frame.payload):
                run.edges.extend((frame.time_us, *entry))
        elif frame.kind == wire.END:
            run.end = frame.time_us, _parsed(_End, frame)
        elif frame.kind == wire.SETTINGS:
            settings = _parsed(RunSettings, frame)
            if run.settings is None or settings.kept_from > run.settings.kept_from:
                run.settings = settings
        # A stored run's opening copy of its settings stands outside the numbering.
        if frame.sequence != wire.MASK:
            run.sequences.append(frame.sequence)

    def _add_record(self, frame: Frame) -> None:
        if frame.kind == records.HEADER:
            content = json.loads(frame.payload)
            version = content.get("format") if isinstance(content, dict) else None
            if isinstance(version, int) and version > records.FORMAT:
                raise _too_new(f"format {version}")
            self.header = _parsed(_Header, frame)
        elif frame.kind == records.LOGGER:
            self.names[frame.sequence] = _parsed(Names, frame)
        elif frame.kind == records.SITE:
            self.site_size, self.site_pieces[frame.sequence] = frame.run, frame.payload
        elif frame.kind == records.CLOCK:
            logger_us, host_time, round_trip = records.CLOCK_BODY.unpack(frame.payload)
            if not (0 <= logger_us < 1 << 47 and abs(host_time) < 1e9 and 0 <= round_trip < 1e9):
                raise ValueError("an impossible time")
            self.runs[frame.run].clocks += frame.payload
        elif frame.kind == records.MARK:
            self.marks[frame.sequence] = _parsed(_Mark, frame)
        elif frame.kind == records.LOST:
            self.runs[frame.run].given_up += _parsed(_Lost, frame).frames
        elif frame.kind == records.CLOSE:
            self.close = _parsed(_Close, frame)


def _parsed(model: type[C], frame: Frame) -> C:
    return model.model_validate_json(frame.payload)


def _too_new(what: str) -> CumecError:
    return CumecError(
        f"a newer cumec wrote this recording ({what}; this one reads format {records.FORMAT}). "
        "Install the newer cumec. The file is unharmed."
    )


def frames_in(path: Path, decoder: Decoder) -> Iterator[Frame]:
    """Yield a file's intact frames."""
    with path.open("rb", buffering=0) as file:
        while piece := file.read(_PIECE):
            yield from decoder.feed(piece)
    yield from decoder.finish()


def build_index(path: Path) -> Index:
    """Read and check the whole file."""
    index, decoder = Index(), Decoder()
    for frame in frames_in(path, decoder):
        index.add(frame)
    index.damaged += decoder.damaged
    return index
