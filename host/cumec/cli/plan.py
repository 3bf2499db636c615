"""`cumec plan`."""

from pathlib import Path

import click

from cumec.calculate.plan import plan
from cumec.cli.inputs import FILE, site_options
from cumec.cli.outputs import outputs
from cumec.data.site import Site
from cumec.methods.result import Result


@click.command("plan")
@click.argument("data", nargs=-1, type=FILE)
@site_options
@outputs
def command(data: tuple[Path, ...], site: Site) -> Result:
    """Choose a method, a section and the sensors before going to site.

    Each DATA is a cross-section exported from CFD, named after its section and, with "pump" or "turbine",
    its direction. With a discharge and the geometry under [plan], the pressure rise of a closure is forecast;
    that needs no DATA.

    \b
    Example:
      cumec plan P4-turbine.csv P4-pump.csv G2-turbine.csv G2-pump.csv
      cumec plan --site site.toml --plot plan.png
    """
    return plan(data, site)
