"""cumec efficiency"""

from pathlib import Path
from typing import Any

import click

from cumec.calculate.efficiency import efficiency
from cumec.cli.inputs import inputs
from cumec.cli.outputs import outputs
from cumec.cli.points import data_argument, each_mark_option, exclude_option
from cumec.methods.result import Result


@click.command()
@data_argument
@click.option("--compare", metavar="NAME", help="Compare the discharge with this column or method.")
@each_mark_option
@exclude_option
@outputs
@inputs
def command(data: tuple[Path, ...], **options: Any) -> Result:
    """Net head, power and efficiency of a turbine or a pump.

    DATA is a table of operating points, or a time series or recording for each. It holds "Q [m3/s]",
    "power [MW]" and "head [m]", or the columns that the site file names. With an index pressure in place of
    the discharge and no calibration, the efficiency is relative.

    \b
    Example:
      cumec efficiency points.csv --site site.toml --plot curve.png
      cumec efficiency log.csv --site site.toml --from 2300 --to 2430
    """
    return efficiency(data, **options)
