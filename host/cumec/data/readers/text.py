"""A text file's bytes, in an encoding that keeps ASCII as it is."""

import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cumec.data.encoding import decode, wide_encoding

LARGE = 12_000_000
"""The bytes from which mapping a file pays, and so does importing pandas."""

Bytes = bytes | mmap.mmap

_HEAD = 1 << 16


@dataclass(frozen=True)
class Text:
    """`codec` decodes `data`, and `encoding` is the one in which the file was saved."""

    data: Bytes
    codec: str = "utf-8"
    encoding: str = "ascii"
    file: Path | None = None
    """The file, if it is large and `data` is all of it as it stands."""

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
        if path.stat().st_size >= LARGE:
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
                if text := _in_place(mapped, encoding, path.absolute()):
                    yield text
                    return
        data, found = file.read(), "ascii"
    if not data.isascii() or wide_encoding(data):
        decoded, found = decode(data, encoding)
        data = decoded.encode()
    # DOS ends a file with Ctrl-Z, and a logger that loses power leaves zeros.
    yield Text(data.rstrip(b"\x1a\0"), "utf-8", found)


def _in_place(mapped: mmap.mmap, encoding: str | None, path: Path) -> Text | None:
    head = mapped[:_HEAD]
    # As signed bytes, a zero and all that is not ASCII lie below one.
    plain = np.frombuffer(mapped, np.int8)[_HEAD - 4 :].min(initial=1) > 0
    if not plain or b"\0" in head or wide_encoding(head) or mapped[-1] == 0x1A:
        return None
    found = "ascii" if head.isascii() else decode(head, encoding)[1]
    return None if " " in found else Text(mapped, "utf-8-sig" if found == "utf-8" else found, found, path)
