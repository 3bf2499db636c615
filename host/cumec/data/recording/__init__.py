"""Recordings: append-only files of a logger's frames. docs/recording-format.md describes them."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cumec.data.dataset import Dataset, Selection
from cumec.data.recording.frames import Decoder
from cumec.errors import located

if TYPE_CHECKING:
    from cumec.data.recording.reader import Recording

_LOOK_AHEAD = 65_536
_WORTH_KEEPING = 20_000_000


def is_recording(path: str | Path) -> bool:
    """Say whether a file is a recording, even if its start is damaged."""
    with Path(path).open("rb") as file:
        start = file.read(_LOOK_AHEAD)
    decoder = Decoder()
    if decoder.feed(start) or decoder.finish():
        return True
    # A text file that was merely given the ending holds no NUL.
    return Path(path).suffix.lower() == ".cumec" and (b"\0" in start or len(start) < 8)


def stored_site(path: str | Path) -> str | None:
    """Return the text of the site file as it stood when the recording was made."""
    from cumec.data.recording.index import Index, frames_in
    from cumec.data.recording.records import HEADER, SITE

    index = Index()
    with located(path):
        for frame in frames_in(Path(path), Decoder()):
            if frame.kind in (HEADER, SITE):
                index.add(frame)
                if text := index.site_text:
                    return text
    return None


def was_simulated(path: str | Path) -> bool:
    """Say whether a recording says that the simulator played its logger."""
    from cumec.data.recording.index import Index, frames_in
    from cumec.data.recording.records import HEADER

    index = Index()
    with located(path):
        for frame in frames_in(Path(path), Decoder()):
            if frame.kind == HEADER:
                index.add(frame)
                if index.header:
                    return index.header.simulated
    return False


def read_recording(
    path: str | Path, selection: Selection | None = None, max_samples: int | None = None
) -> Dataset:
    """Return a recording's channels in volts, averaged in blocks if they have more than `max_samples`."""
    with located(path):
        return _opened(Path(path)).read(selection or Selection(), max_samples)


def read_in_parts(path: str | Path, selection: Selection | None = None) -> Iterator[Dataset]:
    """Yield a recording in consecutive stretches, each small enough to hold."""
    with located(path):
        yield from _opened(Path(path)).parts(selection or Selection())


def describe(path: str | Path) -> dict[str, Any]:
    """Return a recording's length, loggers, losses, marks and pulse counts, without holding its samples."""
    with located(path):
        data = _opened(Path(path)).overview()
    return {
        **{key: value for key, value in data.facts.items() if key != "samples_averaged"},
        "started": data.started.isoformat(timespec="seconds") if data.started else None,
        "gaps": [
            {
                "logger": gap.logger,
                "start_s": gap.start,
                "end_s": gap.end,
                "samples": gap.samples,
                "cause": gap.cause,
            }
            for gap in data.gaps
        ],
        "marks": [{"label": mark.label, "start_s": mark.time, "end_s": mark.end} for mark in data.marks],
        "meters": [
            {"name": each.name, "pulses": int(each.total.max(initial=0)), "bounces": each.bounces}
            for each in data.pulses
        ],
        "notes": list(data.notes),
    }


def _opened(path: Path) -> "Recording":
    stat = path.stat()
    # A calculation reads a long recording several times: once to find its way, then window by window.
    return (_open if stat.st_size > _WORTH_KEEPING else _open.__wrapped__)(
        path, stat.st_size, stat.st_mtime_ns
    )


@lru_cache(maxsize=1)
def _open(path: Path, size: int, changed: int) -> "Recording":
    from cumec.data.recording.reader import Recording

    return Recording(path)
