"""A text file's bytes, in an encoding that keeps ASCII as it is."""

import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cumec.data.encoding import decode, wide_encoding

MAPPED_FROM = 12_000_000

Bytes = bytes | mmap.mmap

_HEAD = 1 << 16


@dataclass(frozen=True)
class Text:
    """`codec` decodes `data`, and `encoding` is the one in which the file was saved."""

    data: Bytes
    codec: str = "utf-8"
    encoding: str = "ascii"

    def between(self, begin: int, end: int) -> str:
        """Return a stretch of whole lines."""
        return self.data[begin:end].decode(self.codec, errors="replace")

    @property
    def is_guess(self) -> bool:
        """Whether nothing in the file could confirm the encoding."""
        return not re.fullmatch(r"ascii|utf-[-\w]+", self.encoding)


@contextmanager
def opened_text(path: Path, encoding: str | None) -> Iterator[Text]:
    """Open a text file. A large one is not copied, if all but its headings is ASCII."""
    with path.open("rb") as file:
        if path.stat().st_size >= MAPPED_FROM:
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
                if text := _in_place(mapped, encoding):
                    yield text
                    return
        data, found = file.read(), "ascii"
    if not data.isascii() or wide_encoding(data):
        decoded, found = decode(data, encoding)
        data = decoded.encode()
    # DOS ends a file with Ctrl-Z, and a logger that loses power leaves zeros.
    yield Text(data.rstrip(b"\x1a\0"), "utf-8", found)


def _in_place(mapped: mmap.mmap, encoding: str | None) -> Text | None:
    head = mapped[:_HEAD]
    highest = np.frombuffer(mapped, np.uint8)[_HEAD - 4 :].max(initial=0)
    if highest > 127 or wide_encoding(head) or mapped[-1] in b"\x1a\0":
        return None
    found = "ascii" if head.isascii() else decode(head, encoding)[1]
    return None if " " in found else Text(mapped, "utf-8-sig" if found == "utf-8" else found, found)
