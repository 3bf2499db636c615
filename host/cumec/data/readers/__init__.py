"""One reader for every file that a calculation takes. A file's content says what it is, not its name."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from cumec.data.dataset import Dataset, Selection
from cumec.data.readers.calibrate import calibrated
from cumec.data.readers.comtrade import configuration_of, read_comtrade
from cumec.data.readers.delimited import read_delimited
from cumec.data.readers.dialects.solinst import read_xle
from cumec.data.readers.exported import restored
from cumec.data.readers.formats import refuse_other_formats
from cumec.data.readers.limits import MOST_BYTES, refuse_over
from cumec.data.readers.select import selected
from cumec.data.readers.table import as_dataset
from cumec.data.readers.tags import untangled
from cumec.data.readers.text import opened_text
from cumec.data.readers.unused import entered
from cumec.data.recording import is_recording, read_in_parts, read_recording, stored_site
from cumec.data.site import Site, parse_site
from cumec.errors import CumecError, located

__all__ = ["read"]

_ZIP, _OLD_EXCEL, _TDMS, _XLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"TDSm", b"<Body_xle"
# Version 4 has no mark, but five small numbers and a name.
_MATLAB = re.compile(
    rb"MATLAB 5\.0|[\x00-\x33]\x00{3}.{8}[\x00\x01]\x00{3}[\x02-\x40]\x00{3}[A-Za-z]", re.DOTALL
)


def read(
    path: str | Path,
    site: Site | None = None,
    selection: Selection | None = None,
    *,
    max_samples: int | None = None,
) -> Dataset:
    """Read a recording or a table, with the site's units and calibrations applied.

    With no site, a recording is read with the one that it carries. If it has more than `max_samples` in a
    channel, it is averaged in equal blocks down to that many, without ever being held whole.

    Parameters
    ----------
    path : Any file of docs/files.md.
    site : Its [files] table settles what a table leaves open, and its [sensors] give units and calibrations.
    selection : A mark's stretch, or a window of time [s].
    max_samples : The most samples that a channel of a recording may have.

    Returns
    -------
    Channels in their own units, with times in seconds. `Channel.si` converts them.
    """
    path = Path(path)
    with located(path):
        if is_recording(path):
            site = _site_for(path, site)
            return entered(
                calibrated(read_recording(path, selection, max_samples), site), site, recorded=True
            )
        site = site or _no_site()
        return entered(calibrated(selected(_read_table(path, site), selection), site), site, recorded=False)


def read_parts(
    path: Path, site: Site, selection: Selection | None = None, *, raw: bool = False
) -> Iterator[Dataset]:
    """Yield a recording in consecutive parts that are small enough to hold, or a table whole."""
    with located(path):
        if is_recording(path):
            site = _no_site() if raw else _site_for(path, site)
            parts = read_in_parts(path, selection)
        else:
            parts = iter([selected(_read_table(path, site), selection)])
        for part in parts:
            yield part if raw else calibrated(part, site)


def site_inside(path: str | Path) -> Site | None:
    """Return the site that a recording carries."""
    if not Path(path).is_file() or not is_recording(path) or not (text := stored_site(path)):
        return None
    try:
        return parse_site(text, str(path))
    except CumecError as error:
        raise CumecError(
            f"{error}\nThat is the site file inside the recording. Give another with `run.site`."
        ) from None


def _site_for(recording: Path, site: Site | None) -> Site:
    given = site is not None and (site.source or site.sensors)
    return (site if given else site_inside(recording)) or _no_site()


def _no_site() -> Site:
    """Return the empty site. `Site()` would first build the schema of every method, which takes 0.1 s."""
    factories: dict[str, Any] = {name: field.default_factory for name, field in Site.model_fields.items()}
    tables = {name: each for name, each in factories.items() if hasattr(each, "model_construct")}
    return Site.model_construct(**{name: each.model_construct() for name, each in tables.items()})


def _read_table(path: Path, site: Site) -> Dataset:
    if not path.is_file():
        raise CumecError("a pipe or a device cannot be read twice. Save its content in a file.")
    with path.open("rb") as file:
        start = file.read(4096)
    refuse_over(path.stat().st_size, MOST_BYTES, "bytes")
    if start.startswith(_TDMS):
        from cumec.data.readers.tdms import read_tdms

        return read_tdms(path, site)
    if _MATLAB.match(start):
        from cumec.data.readers.matlab import read_matlab

        return read_matlab(path, site)
    if configuration := configuration_of(path, start):
        return as_dataset(read_comtrade(configuration, site.files.encoding), str(path), site)
    if start.startswith((_ZIP, _OLD_EXCEL)):
        from cumec.data.readers.excel import read_workbook

        refuse_other_formats(path, start, zipped=True)
        return restored(
            untangled(read_workbook(path, site.files, zipped=start.startswith(_ZIP)), str(path), site)
        )
    if _XLE not in start:
        refuse_other_formats(path, start)
    return _read_text(path, site)


def _read_text(path: Path, site: Site) -> Dataset:
    with opened_text(path, site.files.encoding) as text:
        if b"LabVIEW Measurement" in text.data[:22]:
            from cumec.data.readers.lvm import read_lvm

            dataset = read_lvm(text.between(0, len(text.data)).encode(), str(path))
        elif _XLE in text.data[:4096]:
            dataset = as_dataset(read_xle(text.between(0, len(text.data))), str(path), site)
        else:
            dataset = restored(untangled(read_delimited(text, site.files), str(path), site))
    guess = f"The text was read as {text.encoding}. If a name looks wrong, give `files.encoding`."
    notes = [guess] if text.is_guess and not site.files.encoding else []
    facts = {"format": dataset.facts["format"], "encoding": text.encoding, **dataset.facts}
    return replace(dataset, facts=facts, notes=[*notes, *dataset.notes])
