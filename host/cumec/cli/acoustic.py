"""`cumec acoustic`."""

from pathlib import Path

import click

from cumec.calculate.acoustic import acoustic, acoustic_geometry
from cumec.cli.inputs import FILE, inputs
from cumec.cli.outputs import outputs
from cumec.data.dataset import Selection
from cumec.data.site import Site
from cumec.methods.result import Result


@click.command("acoustic")
@click.argument("data", nargs=-1, type=FILE)
@click.option("--geometry", is_flag=True, help="Show the paths as built: angle, weight, aim and protrusion.")
@inputs
@outputs
def command(data: tuple[Path, ...], site: Site, selection: Selection, geometry: bool) -> Result:
    """Discharge from the transit times or path velocities that a flow meter exported.

    DATA has the columns plane, elevation, length and angle, and either time_down and time_up or velocity;
    with a time column it is a time series. --geometry needs no DATA if the site file lists the paths.

    \b
    Example:
      cumec acoustic paths.csv --site site.toml --plot paths.png
      cumec acoustic --geometry --site site.toml
    """
    if geometry:
        return acoustic_geometry(data, site)
    if not data:
        raise click.UsageError("Missing argument 'DATA...'.")
    return acoustic(data, site, selection)
