"""`cumec record`."""

from pathlib import Path

import click

from cumec.cli.connection import connection, port_option, site_option
from cumec.device.recorder import Recorder
from cumec.device.setup import site_loggers


@click.command()
@site_option
@port_option(several=True)
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path))
@click.option("--duration", type=click.FloatRange(min=0, min_open=True), metavar="S")
def command(site: Path | None, ports: tuple[str, ...], output: Path, duration: float | None) -> None:
    """Record a run."""
    reach = connection(ports)
    chosen = reach.site(site)
    with site_loggers(chosen, reach.ports, reach.names) as loggers:
        Recorder(chosen, loggers, output, duration or reach.duration).record()
