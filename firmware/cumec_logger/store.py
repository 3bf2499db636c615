"""The files that a logger keeps: its stand-alone plan, and the runs that it has stored."""

import json
import os
from binascii import crc32

from cumec_logger.settings import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PLAN = "/cumec-plan.json"
# The host's own records, which begin every stored run and make it a whole recording.
PREFACE = "/cumec-preface.bin"

_CARD = "/sd"
_FLASH = ""
_PAGE = 50


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def _is_run(name: str) -> bool:
    return name.startswith("run") and name.endswith(".cumec") and name[3:-6].isdigit()


def place() -> str:
    """Return where new runs go: the SD card if boot.py has mounted one, or else the flash."""
    return _CARD if _exists(_CARD) else _FLASH


def free_bytes() -> int:
    """Return the room left for runs."""
    stats = os.statvfs(place() or "/")
    return stats[0] * stats[3]


def paths() -> list[str]:
    """Return every stored run, on the flash and on the card."""
    folders = (_FLASH, _CARD) if place() else (_FLASH,)
    return [
        folder + "/" + name
        for folder in folders
        for name in sorted(os.listdir(folder or "/"))
        if _is_run(name)
    ]


def listing(first: int) -> list[tuple[str, int]]:
    """Return a page of runs with their sizes."""
    return [(path, os.stat(path)[6]) for path in paths()[first : first + _PAGE]]


def new_path() -> str:
    """Return a name that no stored run has."""
    numbers = [int(path[path.rfind("run") + 3 : -6]) for path in paths()]
    return "%s/run%04d.cumec" % (place(), max(numbers + [0]) + 1)


def _checked(path: str) -> str:
    folder, _, name = path.rpartition("/")
    if folder not in (_FLASH, _CARD) or not _is_run(name) or not _exists(path):
        raise Refused("%s is not a stored run" % path[:40])
    return path


def read(path: str, offset: int, size: int) -> bytes:
    """Return part of a run."""
    with open(_checked(path), "rb") as file:
        file.seek(offset)
        return file.read(size)


def checksum(path: str, offset: int, size: int) -> int:
    """Return the CRC-32 of part of a run, read afresh."""
    crc = 0
    with open(_checked(path), "rb") as file:
        file.seek(offset)
        for done in range(0, size, 1024):
            crc = crc32(file.read(min(1024, size - done)), crc)
    return crc


def delete(path: str, size: int) -> None:
    """Delete a run, but only the very one that the host has fetched."""
    if os.stat(_checked(path))[6] != size:
        raise Refused("%s has changed since it was fetched; download it again" % path)
    os.remove(path)


def write_preface(offset: int, data: bytes) -> None:
    """Add a piece to the preface. The first piece cancels the old plan, which the preface no longer fits."""
    if offset == 0:
        forget_plan()
    elif not _exists(PREFACE) or os.stat(PREFACE)[6] != offset:
        raise Refused("a piece of the site file went missing; arm the logger again")
    with open(PREFACE, "ab" if offset else "wb") as file:
        file.write(data)


def save_plan(plan: "dict[str, Any]") -> None:
    """Keep a plan for every later power-on."""
    with open(PLAN, "wb") as file:
        file.write(json.dumps(plan).encode())


def load_plan() -> "dict[str, Any] | None":
    """Return the plan, if there is one."""
    if not _exists(PLAN):
        return None
    with open(PLAN, "rb") as file:
        return json.loads(file.read())


def forget_plan() -> None:
    """Stop recording alone at power-on."""
    if _exists(PLAN):
        os.remove(PLAN)
