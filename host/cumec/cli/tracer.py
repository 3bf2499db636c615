"""cumec tracer"""

from pathlib import Path
from typing import Any

import click

from cumec.calculate.tracer import tracer
from cumec.cli.inputs import inputs
from cumec.cli.outputs import outputs
from cumec.cli.points import data_argument
from cumec.methods.result import Result


@click.command()
@data_argument
@outputs
@inputs
def command(data: tuple[Path, ...], **options: Any) -> Result:
    """Discharge by tracer dilution, from a slug or a constant feed.

    DATA is a probe's file or a recording that starts before the tracer arrives. The site file's [tracer]
    table says what was injected.

    \b
    Example:
      cumec tracer wave.csv --site site.toml --plot wave.png
    """
    return tracer(data, **options)
