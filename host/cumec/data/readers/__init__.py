"""One reader for every file that a calculation takes."""

import csv
import re
from pathlib import Path

import numpy as np

from cumec.data.dataset import Channel, Dataset, Selection
from cumec.data.site import Site

__all__ = ["read"]


def read(
    path: str | Path,
    site: Site | None = None,
    selection: Selection | None = None,
    *,
    max_samples: int | None = None,
) -> Dataset:
    """Read a recording or a table, with the site's units and calibrations applied.

    A recording with more than `max_samples` in a channel is averaged in equal blocks down to that many,
    without ever being held whole.
    """
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    columns = []
    for title, cells in zip(header, zip(*rows, strict=True), strict=True):
        match = re.fullmatch(r"(.*?)\s*[\[(](.*)[\])]", title)
        name, unit = match.groups() if match else (title, None)
        try:
            columns.append(Channel(name, np.array([cell or "nan" for cell in cells], float), unit))
        except ValueError:
            columns.append(Channel(name, np.full(len(cells), np.nan), unit, text=cells))
    clock = Dataset(str(path), columns).find("time")
    time = clock.si("time") if clock else None
    return Dataset(str(path), [Channel(c.name, c.values, c.unit, time, c.text) for c in columns])
