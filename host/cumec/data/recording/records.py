"""The host's own records in a recording. They are frames too; docs/recording-format.md describes them."""

import json
import struct
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from cumec import __version__
from cumec.data.site.loggers import LoggerTable
from cumec_logger import wire

FORMAT = 1

HEADER = 32
LOGGER = 33
SITE = 34
CLOCK = 35
MARK = 36
LOST = 37
CLOSE = 38

# The logger's clock [µs], the host's clock halfway through the exchange [s], and the round trip [s].
CLOCK_BODY = struct.Struct("<qdd")

MAX_LABEL = 200


def record(kind: int, content: dict[str, Any], run: int = 0, sequence: int = 0) -> bytes:
    """Return a record that holds JSON."""
    return bytes(
        wire.frame(kind, json.dumps(content, ensure_ascii=False).encode(errors="replace"), run, sequence)
    )


def preface(
    site_text: str, loggers: Sequence[LoggerTable], started: datetime | None, *, simulated: bool = False
) -> bytes:
    """Return what a recording begins with: the format, the names of the inputs, and the site file."""
    header = {"format": FORMAT, "cumec": __version__, "started": started.isoformat() if started else None}
    parts = [record(HEADER, header | ({"simulated": True} if simulated else {}))]
    for number, logger in enumerate(loggers):
        names = logger.model_dump(include={"name", "channels", "meters", "gate"})
        parts.append(record(LOGGER, names, sequence=number))
    text = site_text.encode()
    pieces = [text[at : at + wire.MAX_PAYLOAD] for at in range(0, len(text), wire.MAX_PAYLOAD)]
    parts += [bytes(wire.frame(SITE, piece, len(pieces), number)) for number, piece in enumerate(pieces)]
    return b"".join(parts)


def mark(number: int, host_time: float, label: str, **corrections: float | bool) -> bytes:
    """Return a mark. It takes the place of any earlier one with the same number."""
    return record(MARK, {"label": label, "host_time": host_time, **corrections}, sequence=number)


def clock(run: int, logger_us: int, host_time: float, round_trip: float) -> bytes:
    """Return one comparison of a logger's clock with the host's."""
    return bytes(wire.frame(CLOCK, CLOCK_BODY.pack(logger_us, host_time, round_trip), run))
