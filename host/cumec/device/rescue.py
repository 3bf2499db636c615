"""Rescuing what a logger still has of a run, and joining it to the run's recording."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Any

from cumec.data.recording import records
from cumec.data.recording.frames import Decoder
from cumec.data.recording.index import frames_in
from cumec.data.recording.ledger import Ledger
from cumec.data.recording.survey import holds_run, survey
from cumec.data.recording.writer import Writer
from cumec.data.saving import whole
from cumec.data.site import Site
from cumec.data.site.loggers import LoggerTable
from cumec.device import storage
from cumec.device.leftovers import SCRATCH, Held, Rest, held_run, noted_path, rests
from cumec.device.link import Link
from cumec.device.setup import Logger, is_simulator
from cumec.device.stream import Stream
from cumec.errors import CumecError
from cumec_logger import wire

# A rescue that brings no new frame for this long has met a broken link [s].
_PATIENCE = 20.0
_SLOW = 3.0


@dataclass(frozen=True)
class Rescued:
    """Where the rest of a run has gone."""

    path: Path
    joined: bool
    """Whether that is the run's own recording. Otherwise it is a new file, with the rest alone."""
    began_in: str = ""
    """The recording that has its beginning, if the logger knows."""

    def __str__(self) -> str:
        if self.joined:
            return "the rest of its run was still in the logger, and is now joined to it"
        whose = f"of {self.began_in}" if self.began_in else "of a run"
        return f"the rest {whose}, rescued from the logger; its beginning is not on this computer"


def rescue(link: Link, folder: Path, site: Site | None = None) -> list[Rescued]:
    """End a run that a logger holds, and save all that it has of earlier ones. Only then does it let go.

    Each goes into its own recording if that is where it was made, or in `folder` or the current folder.
    Otherwise it gets a new file in `folder`, with the names and the calibrations of `site`.
    """
    identity, rescued = link.finish(link.identifying()).content, []
    if (held := held_run(link, identity)) and held.note != SCRATCH:
        home = _home(held.run, held.note, folder)
        if home or not held.doubtful:
            path = home or _new_file(folder, identity, held.run, site)
            if _drain(link, identity, held, path):
                rescued.append(Rescued(path, bool(home), noted_path(held.note)))
    for rest in _each_rest(link):
        if rest.note != SCRATCH:
            with _fetched(link, rest) as copy:
                rescued += _save_rest(copy, rest, folder, identity, site)
        storage.delete(link, storage.StoredRun(rest.path, rest.size))
    return list({each.path: each for each in reversed(rescued)}.values())


def make_way(logger: Logger, folder: Path, site: Site) -> list[str]:
    """Rescue what a logger has before a new run begins, and return what to tell the operator."""
    logger.take_over()
    try:
        return [f"{each.path}: {each}." for each in rescue(logger.link, folder, site)]
    except (CumecError, OSError) as error:
        # A new run would overwrite the ring. A spill file is safe, and must not hold up the test.
        held = held_run(logger.link, logger.link.ask("identify", _SLOW))
        if held and held.precious:
            raise
        return [f"{error} The logger keeps the rest of an earlier run, for `cumec download`."]


def joined_rests(
    stream: Stream, write: Callable[[bytes], None], tell: Callable[[str], None]
) -> list[storage.StoredRun]:
    """Join what a logger had spilled of a recording before it restarted, and return the files that may go."""
    link, served = stream.logger.link, []
    try:
        for rest in rests(link.ask("identify")) if stream.finished else ():
            if rest.run in stream.ledgers:
                with _fetched(link, rest) as copy:
                    _join(copy, rest.run, stream.ledgers[rest.run], write)
                tell(f'What "{stream.logger.table.name}" had spilled is joined to the run.')
            if rest.run in stream.ledgers or rest.note == SCRATCH:
                served.append(storage.StoredRun(rest.path, rest.size))
    except (CumecError, OSError) as error:
        if stream.ledgers.keys() != {stream.run}:  # only a run that it no longer has can be in such a file
            tell(f"{error} The logger may hold more of the run: fetch it with `cumec download`.")
    return served


@contextmanager
def _fetched(link: Link, rest: Rest) -> Iterator[Path]:
    """Give a verified copy of a spill file."""
    stored = storage.StoredRun(rest.path, rest.size)
    with tempfile.TemporaryDirectory() as scratch:
        yield storage.fetch(link, stored, Path(scratch), "", lambda _: None)[0]


def _join(copy: Path, run: int, ledger: Ledger, write: Callable[[bytes], None]) -> None:
    """Write those frames of a run in a spill file that a ledger lacks."""
    for frame in frames_in(copy, Decoder()):
        if frame.run == run and (frame.sequence == wire.MASK or ledger.add(frame.sequence)):
            write(frame.raw)


def copy_into(folder: Path, path: Path) -> Path:
    """Return a recording's file in a folder, which is a new copy if it lies elsewhere."""
    if path.resolve().parent == folder.resolve():
        return path
    folder.mkdir(parents=True, exist_ok=True)
    copy = _free_name(folder, path.stem)
    with path.open("rb") as original, whole(copy) as file:
        shutil.copyfileobj(original, file)
    return copy


def _save_rest(
    copy: Path, rest: Rest, folder: Path, identity: dict[str, Any], site: Site | None
) -> Iterator[Rescued]:
    # The logger names the run by the file's first frame, which may be the one that is spoiled.
    for run in {frame.run for frame in frames_in(copy, Decoder())}:
        home = _home(run, rest.note, folder)
        path = home or _new_file(folder, identity, run, site)
        with closing(Writer(path, append=True)) as writer:
            _join(copy, run, survey(path).ledgers[run], writer.append)
        yield Rescued(path, bool(home), noted_path(rest.note))


def _each_rest(link: Link) -> Iterator[Rest]:
    """Yield the spill files, of which a logger lists a few at a time. Delete each before the next."""
    while listed := rests(link.ask("identify", _SLOW)):
        link.ask("stop", _SLOW)
        yield from listed


def _home(run: int, note: str, folder: Path) -> Path | None:
    noted = noted_path(note)
    name = PureWindowsPath(noted).name
    # Looking for another laptop's network share could take minutes.
    named = [Path(noted)] if noted and not noted.startswith(("\\\\", "//")) else []
    near = sorted([*folder.glob("*.cumec"), *Path().glob("*.cumec")], key=lambda path: path.name != name)
    paths = dict.fromkeys([*named, folder / name, *near])
    return next((path for path in paths if os.access(path, os.W_OK) and holds_run(path, run)), None)


def _new_file(folder: Path, identity: dict[str, Any], run: int, site: Site | None) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    with closing(Writer(_free_name(folder, f"{identity['id'][-6:]}-rescued-{run:08x}"))) as writer:
        text, loggers = (site.text, site.loggers) if site else ("", [])
        writer.append(records.preface(text, loggers, None, simulated=is_simulator(identity)))
    return writer.path


def _free_name(folder: Path, stem: str) -> Path:
    names = (folder / f"{stem}{f'-{number}' * (number > 1)}.cumec" for number in count(1))
    return next(path for path in names if not path.exists())


def _drain(link: Link, identity: dict[str, Any], held: Held, path: Path) -> bool:
    """Stop a run, append what its file lacks, and say whether that was anything."""
    found = survey(path)
    with closing(Writer(path, append=True)) as writer:
        if held.settings and held.run not in found.settings:
            writer.append(
                bytes(wire.frame(wire.SETTINGS, json.dumps(held.settings).encode(), held.run, wire.MASK))
            )
        stream = Stream(Logger(0, LoggerTable(), link, identity), write=writer.append, save=writer.save)
        stream.adopt(held.run, found.ledgers[held.run])
        link.finish(stream.draining(_PATIENCE))
    link.finish(stream.releasing())
    return stream.taken > 0
