"""Finding intact frames in a stream of bytes, whatever lies between them."""

import struct
from collections.abc import Iterator
from typing import NamedTuple
from zlib import crc32

from cumec_logger import wire

_HEADER = struct.Struct(wire.HEADER)
_CRC = struct.Struct("<I")
_OPENING = wire.SYNC + bytes([wire.VERSION])
_TICK_BITS = wire.MASK.bit_length()


class Frame(NamedTuple):
    """An intact frame."""

    version: int
    kind: int
    run: int
    sequence: int
    time_us: int
    """The logger's clock when it made the frame, with its wraps undone."""
    offset: int
    """Where it starts in the stream."""
    raw: bytes

    @property
    def payload(self) -> bytes:
        return self.raw[wire.HEADER_SIZE : -wire.CRC_SIZE]


class Decoder:
    """Takes a stream in pieces of any size. It never holds more than a piece and one frame."""

    def __init__(self) -> None:
        self.damaged = 0
        """Frames that were begun but not intact. A stretch of rubbish with none in it counts as one."""
        self.stray = b""
        """The last bytes that belonged to no frame."""
        self._rest = b""
        self._offset = 0
        self._in_damage = False

    @property
    def waiting(self) -> bool:
        """Whether it holds what may be the start of a frame."""
        return bool(self._rest)

    def feed(self, piece: bytes) -> list[Frame]:
        """Return the frames that this piece completes."""
        return list(self._scan(self._rest + piece, final=False))

    def finish(self) -> list[Frame]:
        """Give up on an unfinished frame, and return any that its false length was hiding."""
        return list(self._scan(self._rest, final=True))

    def _scan(self, data: bytes, final: bool) -> Iterator[Frame]:
        size, view = len(data), memoryview(data)
        taken = at = 0
        while (at := data.find(wire.SYNC, at)) >= 0:
            end = at + wire.HEADER_SIZE
            if end <= size:
                _, version, kind, length, wraps, run, sequence, ticks = _HEADER.unpack_from(data, at)
                end += length
                if length > wire.MAX_PAYLOAD:
                    at += 1
                    continue
            if end + wire.CRC_SIZE > size:
                if not final:
                    break
            elif crc32(view[at:end]) == _CRC.unpack_from(data, end)[0]:
                if at > taken:
                    self._skip(data[taken:at])
                self._in_damage = False
                taken = end + wire.CRC_SIZE
                time_us = (wraps << _TICK_BITS) + (ticks & wire.MASK)
                yield Frame(version, kind, run, sequence, time_us, self._offset + at, data[at:taken])
                at = taken
                continue
            at += 1
        else:
            at = size - (not final and size > taken and data.endswith(wire.SYNC[:1]))
        if at > taken:
            self._skip(data[taken:at])
        self._rest = data[at:]
        self._offset += at

    def _skip(self, rubbish: bytes) -> None:
        self.damaged += rubbish.count(_OPENING) + (not self._in_damage and not rubbish.startswith(_OPENING))
        self._in_damage = True
        self.stray = (self.stray + rubbish[-200:])[-200:]
