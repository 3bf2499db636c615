"""cumec init"""

from pathlib import Path

import click

from cumec.calculate.methods import METHODS
from cumec.cli.inputs import FILE
from cumec.data.starter import campaign_text, site_text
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
def command(
    file: Path | None, methods: tuple[str, ...], board: str | None, adc: str | None, campaign: bool
) -> None:
    """Write a commented site file (by default, site.toml) or campaign file.

    What only you can know stands in it as a ?, so no example can end up in a result. An existing file is
    never overwritten.

    \b
    Example:
      cumec init --method gibson --method winter-kennedy --board pico --adc ads131m04
      cumec init --campaign
    """
    if campaign and (board or adc):
        raise click.UsageError("--board and --adc belong to a site file. Leave them out, or --campaign.")
    if adc and not board:
        raise click.UsageError("--adc needs a --board.")
    chosen = sorted(dict.fromkeys(methods or _MAIN_METHODS), key=lambda name: name == "winter-kennedy")
    if campaign:
        file = _write(file or Path("campaign.toml"), campaign_text(chosen))
        click.echo(f"Wrote {file}. Fill in each ?, then run: cumec report {file}")
        return
    text = site_text(chosen, board, adc or "on-chip")
    file = _write(file or Path("site.toml"), text)
    click.echo(f"Wrote {file} for {', '.join(chosen)}. Fill in each ? that applies, and remove its #.")
    if "[[loggers]]" in text:
        click.echo(f"It can record as it is: cumec record --site {file} --port PORT -o run.cumec")
    elif board:
        click.echo("It has no logger, for the acoustic method reads a flow meter's own export.")
    else:
        click.echo("It is for files from your own instruments. With --board it would describe a logger too.")


def _write(path: Path, text: str) -> Path:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise CumecError(f"{path} exists already, and is not overwritten. Give another name.") from None
    return path
