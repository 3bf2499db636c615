"""COMTRADE (IEEE C37.111), which fault recorders, relays and governors write."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cumec.data.encoding import decode
from cumec.data.readers.block import Column, RawTable
from cumec.data.readers.cells import tidy
from cumec.data.readers.limits import MOST_BYTES, MOST_COLUMNS, MOST_VALUES, refuse_over
from cumec.data.readers.titles import Title
from cumec.errors import CumecError

_CONFIGURATION = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:--- file type: CFG ---\s+)?[^\r\n]*\r?\n *\d+ *, *\d+A *, *\d+D\b", re.I
)
_PART = re.compile(rb"--- file type: (CFG|INF|HDR|DAT)[^\r\n]*---\r?\n", re.IGNORECASE)


def configuration_of(path: Path, start: bytes) -> Path | None:
    """Return the .cfg or .cff file of a record, given either of its files, or None for any other file."""
    if _CONFIGURATION.match(start):
        return path
    # The file of samples has no mark of its own, and would pass for a table of unscaled numbers.
    if path.suffix.casefold() == ".dat" and (beside := _beside(path, ".cfg")):
        with beside.open("rb") as file:
            return beside if _CONFIGURATION.match(file.read(len(start) + 4096)) else None
    return None


def read_comtrade(path: Path, encoding: str | None) -> RawTable:
    """Read a record's analogue channels, in primary values, and its status channels."""
    record = _load(*_parts(path), encoding)
    # The library leaves zeros where the file ends early.
    time = np.asarray(record.time, float)
    rows = int(np.flatnonzero(time).max(initial=0)) + 1
    if rows < 2:
        raise CumecError("this COMTRADE record holds no samples. Copy its .dat file again.")
    notes = [f"The header announces {len(time)} samples, but the file holds {rows}."] * (rows < len(time))
    time = time[:rows]
    titles, columns, axes = [], [], []
    for channel, values in zip(record.cfg.analog_channels, record.analog, strict=True):
        secondary = channel.pors.strip().casefold() == "s" and channel.primary > 0 and channel.secondary > 0
        ratio = channel.primary / channel.secondary if secondary else 1.0
        if ratio != 1:
            notes.append(
                f'"{tidy(channel.name)}" was brought from its secondary to its primary value, × {ratio:g}.'
            )
        titles.append(Title(tidy(channel.name) or f"analogue {channel.n}", tidy(channel.uu) or None))
        columns.append(Column(np.asarray(values[:rows], float) * ratio))
        axes.append(time + channel.skew * 1e-6 if channel.skew else time)
    for channel, values in zip(record.cfg.status_channels, record.status, strict=True):
        titles.append(Title(tidy(channel.name) or f"status {channel.n}", "-"))
        columns.append(Column(np.asarray(values[:rows], float)))
        axes.append(time)
    facts = {"format": "COMTRADE", "station": tidy(f"{record.station_name} {record.rec_dev_id}")}
    return RawTable(titles, columns, None, facts, notes, axes, record.start_timestamp)


def _beside(path: Path, suffix: str) -> Path | None:
    return next((each for each in map(path.with_suffix, (suffix, suffix.upper())) if each.is_file()), None)


def _parts(path: Path) -> tuple[bytes, bytes]:
    """Return the configuration and the samples, which a .cff file holds together."""
    _, *pieces = _PART.split(content := path.read_bytes(), maxsplit=4)
    parts = {kind.upper(): piece for kind, piece in zip(pieces[::2], pieces[1::2], strict=True)}
    if parts:
        return parts.get(b"CFG", b""), parts.get(b"DAT", b"")
    if (samples := _beside(path, ".dat")) is None:
        raise CumecError(f"this COMTRADE record's samples are in {path.stem}.dat. Put that file beside it.")
    refuse_over(samples.stat().st_size, MOST_BYTES, "bytes")
    return content, samples.read_bytes()


def _load(configuration: bytes, samples: bytes, encoding: str | None) -> Any:
    from comtrade import Comtrade

    text = decode(configuration, encoding)[0]
    record = Comtrade(ignore_warnings=True, use_numpy_arrays=True, use_double_precision=True)
    with _library_faults():
        # It makes room for whatever is announced.
        refuse_over(
            sum(map(int, re.findall(r"(\d+)[AD]\b", text.splitlines()[1], re.I))), MOST_COLUMNS, "channels"
        )
        record.cfg.read(text)
        refuse_over(record.cfg.sample_rates[-1][1] * (record.cfg.channels_count + 1), MOST_VALUES, "values")
        record.read(text, samples.rstrip(b"\x1a\r\n ") if record.cfg.ft.upper() == "ASCII" else samples)
    return record


@contextmanager
def _library_faults() -> Iterator[None]:
    try:
        yield
    except CumecError:
        raise
    except Exception as error:  # It has no error of its own for most damage.
        raise CumecError(
            f"the COMTRADE record is damaged ({str(error)[:100]}). Copy both of its files again."
        ) from None
