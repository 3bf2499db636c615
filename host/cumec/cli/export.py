"""`cumec export`."""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from uuid import uuid4

import click

from cumec.cli.inputs import FILE, inputs
from cumec.cli.progress import progress
from cumec.data.dataset import Dataset, Selection
from cumec.data.readers import read_parts
from cumec.data.readers.summary import reached
from cumec.data.recording import describe, is_recording
from cumec.data.site import Site
from cumec.errors import CumecError
from cumec.report.as_csv import write_csv

_NOT_CSV = (".cumec", ".xlsx", ".xls", ".tdms", ".lvm", ".toml")


@click.command("export")
@click.argument("data", metavar="RUN", type=FILE)
@click.option("-o", "--output", type=FILE, required=True, help="The CSV file to write.")
@click.option("--raw", is_flag=True, help="Write the readings as recorded, with no calibration.")
@inputs
def command(data: Path, output: Path, raw: bool, site: Site, selection: Selection) -> None:
    """Write a recording as CSV, which every calculation reads back to the same result.

    A gap leaves empty cells. RUN may also be any table that cumec reads, such as a tdms file.

    \b
    Example:
      cumec export run.cumec -o run.csv
      cumec export day.cumec --mark "80 MW" -o point.csv
    """
    _check_target(data, output)
    # Half an export would pass for a shorter run, so the file gets its name only when it is whole.
    target = output.resolve()
    draft = (
        target
        if target.exists() and not target.is_file()
        else target.with_name(f"{target.name}.{uuid4().hex[:8]}.part")
    )
    try:
        with progress("Exporting") as advance, draft.open("wb") as file:
            rows, notes = write_csv(
                _watched(read_parts(data, site, selection, raw=raw), selection, advance), file
            )
        if draft != target:
            draft.replace(target)
    finally:
        if draft != target:
            draft.unlink(missing_ok=True)
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    click.echo(f"Wrote {rows:,} rows to {output}.", err=draft == target)


def _check_target(data: Path, output: Path) -> None:
    if output.exists() and output.samefile(data):
        raise CumecError(f"{output} is the file to be exported. Give another name with -o.")
    if output.is_file() and is_recording(output):
        raise CumecError(f"{output} is a recording, and is never overwritten. Give another name with -o.")
    if not output.resolve().parent.is_dir():
        raise CumecError(f"{output}: there is no such folder. Make it, or give another name with -o.")
    if output.suffix.lower() in _NOT_CSV:
        raise CumecError(f"{output}: the export is CSV text. Give a name that ends in .csv.")


def _watched(
    parts: Iterable[Dataset], selection: Selection, advance: Callable[[float], None]
) -> Iterator[Dataset]:
    start = end = None
    for part in parts:
        yield part
        if "loggers" not in part.facts:
            continue
        if start is None or end is None:
            start, end = selection.window(part.marks)
            start, end = max(start, 0.0), end if end < math.inf else describe(part.source)["duration_s"]
        advance((reached(part) - start) / max(end - start, 1e-9))
