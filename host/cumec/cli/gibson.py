"""cumec gibson"""

import math
from pathlib import Path
from typing import Any

import click

from cumec.calculate.gibson import gibson
from cumec.cli.inputs import FILE, inputs
from cumec.cli.outputs import outputs
from cumec.data.units import quantity
from cumec.errors import CumecError
from cumec.methods.gibson.friction import FRICTION_MODELS
from cumec.methods.result import Result


def _pressure(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        value = float(text)
    except ValueError:
        try:
            value = quantity(text, "pressure")
        except CumecError as error:
            raise click.BadParameter(str(error)) from None
    if not math.isfinite(value):
        raise click.BadParameter("it must be a number.")
    return value


def _window(flag: str, what: str) -> Any:
    return click.option(flag, type=(float, float), metavar="S S", help=f"Set the window of {what} by hand.")


@click.command("gibson")
@click.argument("data", nargs=-1, required=True, type=FILE)
@inputs
@click.option("--friction", type=click.Choice(FRICTION_MODELS), help="Use this friction model.")
@click.option("--compare-friction", is_flag=True, help="Show the three friction models side by side.")
@_window("--lead-in", "steady flow")
@_window("--closure", "the gate's move")
@_window("--after-waves", "still water")
@click.option("--zero", metavar="PRESSURE", callback=_pressure, help='Use this zero: in Pa, or as "1.2 kPa".')
@click.option("--only", type=click.IntRange(1), metavar="N", help="Use only the Nth closure.")
@outputs
def command(data: tuple[Path, ...], **options: Any) -> Result:
    """Find the discharge by the pressure-time (Gibson) method.

    The windows and the zero are found from the pressure. Several closures, in one file or in several, give
    their mean and their repeatability.

    \b
    Example:
      cumec gibson run.cumec --site site.toml --plot run.png
      cumec gibson trace.csv --site site.toml --after-waves 35 60
    """
    return gibson(data, **options)
