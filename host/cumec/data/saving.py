"""Writing a file so that nothing is lost: whole or not at all, and never over what is the user's."""

import hashlib
import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from cumec.data.recording import is_recording
from cumec.errors import CumecError

Note = Callable[[str], None]
"""Told of each file that is kept."""

LOGGED: Note = logging.getLogger("cumec").warning


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a name that cannot be written, or that is an input's or a recording's."""
    if not path.resolve().parent.is_dir():
        raise CumecError(f"{path}: there is no such folder. Make it, or give another name.")
    if not path.is_file():
        return
    if any(each.exists() and path.samefile(each) for given in inputs for each in _with_its_twin(given)):
        raise CumecError(f"{path} is one of the inputs, and is never overwritten. Give another name.")
    if is_recording(path):
        raise CumecError(f"{path} is a recording, and is never overwritten. Give another name.")


def _with_its_twin(path: Path) -> list[Path]:
    """A COMTRADE record is two files, and naming either reads both."""
    endings = (".cfg", ".dat", ".CFG", ".DAT")
    return [path.with_suffix(ending) for ending in endings] if path.suffix in endings else [path]


@contextmanager
def whole(path: Path, before: Callable[[Path, Path], None] | None = None) -> Iterator[BinaryIO]:
    """Write to a draft, which takes the file's name only once it is whole and on the disk.

    `before` is given the draft and the file just before that.
    """
    if path.exists() and not path.is_file():
        with path.open("wb") as device:  # such as /dev/stdout, which cannot be renamed over
            yield device
        return
    target = path.resolve()
    draft = target.with_name(f"{target.name[:200]}.{uuid4().hex[:8]}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        if before:
            before(draft, target)
        draft.replace(target)
    except OSError as error:
        if error.filename not in (None, str(draft), str(target)):
            raise
        raise CumecError(
            f"{path} could not be written ({error.strerror or error}), and is left as it was. Free some "
            "space, close any program that holds it open, or give another name."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def output(path: Path, inputs: Iterable[Path] = (), note: Note = LOGGED) -> Iterator[BinaryIO]:
    """Write an output whole. A file there that cumec did not write, or that was edited since, is kept."""
    check_output(path, inputs)

    def make_room(draft: Path, target: Path) -> None:
        new = _digest(draft)
        if target.exists() and _digest(target) not in (new, _last_written(target)):
            kept = _free_name(target)
            target.rename(kept)
            note(f"{path} was not cumec's, or has been edited. It is kept as {kept.name}.")
        # Should the list be out of reach, the worst that follows is a copy that nobody needed.
        with suppress(OSError):
            _entry(target).parent.mkdir(parents=True, exist_ok=True)
            _entry(target).write_text(new, encoding="ascii")

    with whole(path, make_room) as file:
        yield file


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _entry(path: Path) -> Path:
    """Return where the hash of an output is noted: in the user's cache, since a CSV has no room for it."""
    from platformdirs import user_cache_path

    name = hashlib.sha256(os.fsencode(os.path.normcase(path))).hexdigest()[:32]
    return user_cache_path("cumec", appauthor=False) / "written" / name


def _last_written(path: Path) -> str:
    with suppress(OSError, ValueError):
        return _entry(path).read_text(encoding="ascii")
    return ""


def _free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not name.exists())
