"""The options that say what to read: the site file, the part of the record, and how to read a table."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from cumec.data.dataset import Selection
from cumec.data.site import Site, load_site

FILE = click.Path(exists=False, dir_okay=False, path_type=Path)


def inputs(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command `site` and `selection`. Its files are the argument called `data`.

    With no --site, a recording is read with the site file that it carries.
    """

    @click.option("--site", type=FILE, help="The site file. By default, the one inside a recording.")
    @click.option("--mark", metavar="LABEL", help="Use the record from this mark to the next.")
    @click.option("--from", "start", type=float, metavar="S", help="Use the record from this second.")
    @click.option("--to", "end", type=float, metavar="S", help="Use the record up to this second.")
    @functools.wraps(command)
    def with_inputs(
        site: Path | None, mark: str | None, start: float | None, end: float | None, **rest: Any
    ) -> Any:
        return command(
            site=load_site(site) if site else Site(), selection=Selection(mark, start, end), **rest
        )

    return with_inputs
