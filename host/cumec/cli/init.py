"""cumec init"""

import json
import os
from pathlib import Path

import click

from cumec.calculate import roles
from cumec.calculate.methods import METHODS
from cumec.cli.inputs import FILE
from cumec.data.campaign import Campaign
from cumec.data.readers import read
from cumec.data.saving import check_output, whole
from cumec.data.site import Site
from cumec.data.starter import Columns, campaign_text, site_text
from cumec.errors import CumecError

_MAIN_METHODS = ("gibson", "current-meter", "winter-kennedy")


@click.command()
@click.argument("file", required=False, type=FILE)
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(METHODS, case_sensitive=False),
    metavar="METHOD",
    help=f"One of {', '.join(METHODS)}. Repeatable. By default, gibson, current-meter and winter-kennedy.",
)
@click.option(
    "--board",
    type=click.Choice(["pico", "esp32", "portable"], case_sensitive=False),
    help="The logger's board. Leave it out to use files from your own instruments.",
)
@click.option(
    "--adc",
    type=click.Choice(["on-chip", "ads131m04"], case_sensitive=False),
    help="The logger's converter. By default, on-chip.",
)
@click.option("--campaign", is_flag=True, help="Write a campaign file for `cumec report` instead.")
@click.option("--from", "source", type=FILE, help="One of your own files, whose column names it takes.")
@click.option(
    "--schema", is_flag=True, help="Print the file's JSON Schema, for an editor, and write nothing."
)
def command(
    file: Path | None,
    methods: tuple[str, ...],
    board: str | None,
    adc: str | None,
    campaign: bool,
    source: Path | None,
    schema: bool,
) -> None:
    """Write a commented site file (by default, site.toml) or campaign file.

    What only you can know stands in it as a ?, so no example can end up in a result. An existing file is
    never overwritten.

    \b
    Example:
      cumec init --method gibson --method winter-kennedy --board pico --adc ads131m04
      cumec init --from closure.csv
      cumec init --campaign
    """
    if campaign and (board or adc):
        raise click.UsageError("--board and --adc belong to a site file. Leave them out, or --campaign.")
    if adc and not board:
        raise click.UsageError("--adc needs a --board.")
    if source and (board or campaign):
        raise click.UsageError("--from describes a file of your own. Leave out --board and --campaign.")
    if schema:
        click.echo(json.dumps((Campaign if campaign else Site).model_json_schema(), indent=1))
        return
    columns = None
    if source:
        methods, columns = _described(source, methods)
    chosen = sorted(dict.fromkeys(methods or _MAIN_METHODS), key=lambda name: name == "winter-kennedy")
    if campaign:
        file = _write(file or Path("campaign.toml"), campaign_text(chosen))
        click.echo(f"Wrote {file}. Fill in each ?, then run: cumec report {file}")
        return
    text = site_text(chosen, board, adc or "on-chip", columns=columns)
    file = _write(file or Path("site.toml"), text)
    click.echo(f"Wrote {file} for {', '.join(chosen)}. Fill in each ? that applies, and remove its #.")
    if "[[loggers]]" in text:
        click.echo(f"It can record as it is: cumec record --site {file} --port PORT -o run.cumec")
    elif source:
        click.echo(f"It names the columns of {source}. Check which is which.")
    elif board:
        click.echo("It has no logger, for the acoustic method reads a flow meter's own export.")
    else:
        click.echo("It is for files from your own instruments. With --board it would describe a logger too.")


def _described(source: Path, methods: tuple[str, ...]) -> tuple[tuple[str, ...], Columns]:
    """Return the methods that a file is likely for, and its columns with their likely roles."""
    data = read(source)
    methods = methods or (roles.guess_method(data, Site()),)
    keys = {each: roles.role_keys(each, roles.guess_roles(each, data, Site())) for each in methods}
    named = {method: {role: name for role, name in own.items() if name} for method, own in keys.items()}
    measured = [
        channel
        for channel in roles.measurements(data)
        if channel.kind != "time" and channel.name != data.facts.get("time_column")
    ]
    return methods, Columns(source.name, measured, named)


def _write(path: Path, text: str) -> Path:
    if path.exists():
        raise CumecError(f"{path} exists already, and is not overwritten. Give another name.")
    check_output(path)
    with whole(path) as file:
        file.write(text.replace("\n", os.linesep).encode())
    return path
