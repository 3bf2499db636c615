"""Finding loggers. Asking who is there changes nothing on a board, and other instruments are not asked."""

import errno
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from cumec.device.link import Link, NoAnswer
from cumec.device.ports import Ports
from cumec.errors import CumecError

Kind = Literal["logger", "micropython", "silent", "busy", "unreadable", "other"]

_PICO = (0x2E8A, 0x0005)
_MICROPYTHON_VENDOR = 0xF055
# The bridges on ESP32 boards: CP210x, CH340 and CH9102. FTDI's are left alone, as plant equipment uses them.
_BRIDGES = ((0x10C4, 0xEA60), (0x1A86, 0x7523), (0x1A86, 0x55D4))
_TRIES = 2
_PROMPT = b">>>"

_NO_FIRMWARE = "MicroPython, but no cumec firmware is running. Run `cumec deploy`."
_SILENT = "No answer. If it is a board, install MicroPython and run `cumec deploy`."


@dataclass(frozen=True)
class Found:
    """A port, and what is on it."""

    port: str
    kind: Kind
    description: str = ""
    """What the system calls the device."""
    advice: str = ""
    identity: dict[str, Any] = field(default_factory=dict)
    """What a logger says of itself."""


def find(ports: Ports, names: Sequence[str] = ()) -> list[Found]:
    """Ask at the named ports, or else look at all of this computer's. Loggers come first."""
    if names:
        return [_ask(ports, name) for name in dict.fromkeys(names)]
    found = [_look(ports, listed) for listed in sorted(list_ports.comports())]
    return sorted(found, key=lambda each: (each.kind != "logger", each.kind == "other"))


def _look(ports: Ports, listed: ListPortInfo) -> Found:
    description = "" if listed.description == "n/a" else listed.description
    usb = (listed.vid, listed.pid)
    micropython = usb == _PICO or listed.vid == _MICROPYTHON_VENDOR or listed.manufacturer == "MicroPython"
    if micropython or usb in _BRIDGES:
        return _ask(ports, listed.device, description, micropython)
    return Found(listed.device, "other", description)


def _ask(ports: Ports, name: str, description: str = "", micropython: bool = False) -> Found:
    try:
        link = Link(ports, name)
    except OSError as error:
        kind, advice = _why_not_opened(error)
        return Found(name, kind, description, advice)
    with link:
        try:
            # Not `identifying`, which would restart a board that someone has left at its REPL.
            identity = link.finish(link.asking("identify", tries=_TRIES)).content
        except NoAnswer:
            if micropython or _PROMPT in link.decoder.stray:
                return Found(name, "micropython", description, _NO_FIRMWARE)
            return Found(name, "silent", description, _SILENT)
        except CumecError as error:
            return Found(name, "unreadable", description, str(error).removeprefix(f"{name}: "))
    fault = identity["fault"] and f"Its last stand-alone run failed: {identity['fault']}."
    return Found(name, "logger", description, fault, identity)


def _why_not_opened(error: OSError) -> tuple[Kind, str]:
    # On Windows, pyserial has no number for a port that is held: it only quotes the PermissionError.
    if error.errno in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return "busy", "Another program holds it, perhaps a recording. It was left alone."
    if error.errno == errno.EACCES:
        return "unreadable", "You may not open it. Join the group that owns it, usually dialout."
    return "unreadable", f"It cannot be opened ({error}). Check its name and the cable."
