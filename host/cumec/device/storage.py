"""A logger on its own: arming it, and fetching the runs that it has stored."""

import base64
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from cumec.data.recording import records
from cumec.data.recording.writer import Writer
from cumec.data.site import Site
from cumec.device.leftovers import refuse_unsaved
from cumec.device.link import Link
from cumec.device.setup import Logger
from cumec.errors import CumecError

# In base 64, with its command, this keeps within the 260 bytes that an ESP32 can take in at once.
_PREFACE_PIECE = 144
_CHECK_PIECE = 65_536
# Writing or erasing flash holds a logger up.
_SLOW = 3.0


def arm(
    site: Site, logger: Logger, *, on_gate: bool, lead_in: float, duration: float | None
) -> dict[str, Any]:
    """Make a logger record alone, and return what it says of its settings and its storage."""
    if on_gate and not logger.table.gate:
        raise CumecError(
            f'{site.source}: "{logger.table.name}" has no `gate`. Wire one, or start at power-on.'
        )
    refuse_unsaved(logger.link, logger.identity)
    logger.take_over()
    # Alone, it is the only logger in its files.
    logger.number, link = 0, logger.link
    facts = link.finish(logger.configuring())
    plan = (
        f"on_gate={on_gate:d} lead_in_ms={round(1000 * lead_in)} duration_ms={round(1000 * (duration or 0))}"
    )
    link.ask(f"arm {plan} trial=1", _SLOW)
    preface = records.preface(site.text, [logger.table], None, simulated=logger.simulated)
    for offset in range(0, len(preface), _PREFACE_PIECE):
        data = base64.b64encode(preface[offset : offset + _PREFACE_PIECE]).decode()
        link.ask(f"preface offset={offset} data={data}", _SLOW)
    answer = link.ask(f"arm {plan}", _SLOW)
    identity = link.ask("identify")
    if identity["state"] in ("full", "failed"):
        raise CumecError(
            f"{link.name}: the logger cannot store a run ({identity['fault'] or 'its storage is full'}). "
            "Have `cumec download` delete its runs, and arm it again."
        )
    return facts | answer


def disarm(link: Link) -> None:
    """Make a logger forget its plan. A run that it is storing is ended, and kept."""
    link.finish(link.identifying())
    link.ask("disarm", _SLOW)


@dataclass(frozen=True)
class StoredRun:
    """A file on a logger."""

    path: str
    size: int


@contextmanager
def paused(link: Link, stop: bool) -> Iterator[dict[str, Any]]:
    """Give the logger's identity and keep it idle. One that waited for the gate waits again afterwards."""
    identity = link.finish(link.identifying()).content
    if identity["state"] in ("storing", "streaming") and not stop:
        remedy = "Wait for its end" if identity["state"] == "storing" else "Have `cumec record` resume it"
        raise CumecError(f"{link.name}: the logger is recording a run. {remedy}, or end it with `run.stop`.")
    link.ask("stop", _SLOW)
    try:
        yield identity
    finally:
        with suppress(CumecError):
            link.ask("resume", _SLOW)


def stored_runs(link: Link) -> list[StoredRun]:
    """List the runs on a logger."""
    runs: list[StoredRun] = []
    while page := link.ask(f"list first={len(runs)}", _SLOW)["runs"]:
        runs += [StoredRun(path, size) for path, size in page]
    return runs


def fetch(
    link: Link, run: StoredRun, folder: Path, board_id: str, progress: Callable[[float], None]
) -> tuple[Path, bool]:
    """Copy a run into a folder and verify it. Return its file, and whether that is new.

    The same run is not copied twice, and another run of the same name gets a file of its own.
    """
    stem = f"{board_id[-6:]}-{PurePosixPath(run.path).stem}"
    for path in (folder / f"{stem}{f'-{number}' if number > 1 else ''}.cumec" for number in count(1)):
        if not path.exists():
            break
        if path.stat().st_size == run.size and _matches(link, run, path):
            return path, False
    partial = path.with_suffix(".partial")
    partial.unlink(missing_ok=True)
    _copy(link, run, partial, progress)
    if not _matches(link, run, partial):
        raise CumecError(f"{link.name}: {run.path} read differently the second time. Download it again.")
    return partial.rename(path), True


def delete(link: Link, run: StoredRun) -> None:
    """Delete a run from a logger."""
    link.ask(f"delete path={run.path} size={run.size}", _SLOW)


def _copy(link: Link, run: StoredRun, path: Path, progress: Callable[[float], None]) -> None:
    writer, offset = Writer(path), 0
    try:
        while offset < run.size:
            piece = link.finish(link.asking(f"read path={run.path} offset={offset}", tries=20)).frame.payload
            if not piece:
                raise CumecError(f"{link.name}: {run.path} is shorter than it was listed. Download it again.")
            writer.append(piece)
            writer.flush()
            offset += len(piece)
            progress(offset / run.size)
            link.frames.clear()
    finally:
        writer.close()


def _matches(link: Link, run: StoredRun, path: Path) -> bool:
    def piece_matches(file: BinaryIO, offset: int) -> bool:
        theirs = link.ask(f"check path={run.path} offset={offset} size={_CHECK_PIECE}", _SLOW)["crc"]
        return theirs == zlib.crc32(file.read(_CHECK_PIECE))

    with path.open("rb") as file:
        return all(piece_matches(file, offset) for offset in range(0, run.size, _CHECK_PIECE))
