"""`cumec download`."""

from pathlib import Path

import click

from cumec.cli.connection import connection, port_option
from cumec.cli.progress import progress
from cumec.data.recording import describe
from cumec.device import storage
from cumec.device.link import connect
from cumec.errors import CumecError


@click.command()
@port_option()
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    help="The folder for the runs.",
)
@click.option("--delete", is_flag=True, help="Delete each run from the logger once its copy is verified.")
@click.option("--stop", is_flag=True, help="End a run that is going on.")
def command(port: str, output: Path, delete: bool, stop: bool) -> None:
    """Fetch and verify the runs that a logger stored on its own.

    A run that is in the folder already is verified, and not copied again.

    \b
    Example:
      cumec download --port COM5 -o runs
    """
    reach = connection([port])
    with connect(reach.ports, reach.names[0]) as link, storage.paused(link, stop) as identity:
        if identity["fault"] or identity["state"] == "full":
            click.echo(f"The logger had stopped recording: {identity['fault'] or 'its storage is full'}.")
        runs = storage.stored_runs(link)
        if not runs:
            click.echo("The logger holds no runs.")
        for run in runs:
            output.mkdir(parents=True, exist_ok=True)
            with progress(run.path) as advance:
                path, new = storage.fetch(link, run, output, identity["id"], advance)
            if delete:
                storage.delete(link, run)
            done = (
                ("fetched" if new else "here already") + ", verified" + ", deleted from the logger" * delete
            )
            click.echo(f"{path}: {done}. {_contents(path)}")


def _contents(path: Path) -> str:
    try:
        facts = describe(path)
    except CumecError:
        return "It ends before its first sample."
    return " ".join([f"{facts['duration_s']:.1f} s, {facts['lost_samples']} samples lost.", *facts["notes"]])
