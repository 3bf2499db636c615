"""`cumec current-meter`."""

import re
from pathlib import Path

import click

from cumec.calculate.current_meter import current_meter, meter_layout
from cumec.cli.inputs import FILE, inputs
from cumec.cli.outputs import outputs
from cumec.data.dataset import Selection
from cumec.data.site import Site
from cumec.methods.result import Result


def _counts(context: click.Context, option: click.Parameter, text: str | None) -> list[int] | None:
    if text is not None and not re.fullmatch(r"\d{1,3}([xX×]\d{1,3})?", text):
        raise click.BadParameter("write it as 5 or as 5x7.")
    return [int(count) for count in re.findall(r"\d+", text)] if text else None


@click.command()
@click.argument("data", nargs=-1, type=FILE)
@click.option(
    "--replace",
    multiple=True,
    metavar="NAME",
    help="Take this meter or point from its neighbours, and say so in the result. May be repeated.",
)
@click.option(
    "--layout",
    metavar="NxM",
    callback=_counts,
    help="Print where the meters belong: N verticals by M rows, or N meters on each of M radii.",
)
@outputs
@inputs
def command(
    data: tuple[Path, ...],
    site: Site,
    selection: Selection,
    replace: tuple[str, ...],
    layout: list[int] | None,
) -> Result:
    """Discharge from point velocities.

    DATA is one gauging: recordings of the meters' pulses, or tables of velocities, pulses or revolutions.

    \b
    Examples:
      cumec current-meter run.cumec --site site.toml --mark "80 MW"
      cumec current-meter points.csv --site site.toml --plot field.png
      cumec current-meter --site site.toml --layout 5x7
    """
    if bool(data) == bool(layout):
        raise click.UsageError("give either the files of a gauging, or --layout.")
    return meter_layout(site, *layout) if layout else current_meter(data, site, selection, replace=replace)
