"""The options that say what to read: the site file, the part of the record, and how to read a table."""

import functools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from cumec.cli.outputs import SITE_HERE, noted
from cumec.data.dataset import Selection
from cumec.data.readers import site_inside
from cumec.data.site import Site, load_site
from cumec.data.site.files import FilesTable
from cumec.data.site.toml import validate
from cumec.errors import CumecError
from cumec.report.display import displayed_in

FILE = click.Path(exists=False, dir_okay=False, path_type=Path)

_SETTLING = ("decimal", "dates", "sheet", "time_column", "encoding")


def site_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command `site`, in which the flags override [files]. Its files are the argument called `data`.

    With no --site, a recording is read with the site file that it carries, and anything else with the
    site.toml of the current folder. Figures are shown in the site's units.
    """

    @click.option(
        "--site", type=FILE, help="The site file. By default, the one inside a recording, or else site.toml."
    )
    @click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark in 1,234.")
    @click.option(
        "--dates",
        type=click.Choice(["day-first", "month-first", "year-first"]),
        metavar="ORDER",
        help="day-first, month-first or year-first.",
    )
    @click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or TDMS group.")
    @click.option("--time-column", metavar="NAME", help="The column that holds the time.")
    @click.option("--encoding", metavar="NAME", help="A text file's code page, such as cp1250.")
    @functools.wraps(command)
    def with_site(site: Path | None, **rest: Any) -> Any:
        flags = {key: value for key in _SETTLING if (value := rest.pop(key)) is not None}
        data = rest.get("data") or ()
        chosen = load_site(site) if site else _found([data] if isinstance(data, str | Path) else data)
        if flags:
            files = validate(FilesTable, chosen.files.model_dump() | flags, "the options")
            chosen = chosen.model_copy(update={"files": files})
        click.get_current_context().with_resource(displayed_in(chosen.display.units))
        return command(site=chosen, **rest)

    return with_site


def inputs(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command `site`, as `site_options` does, and `selection`."""
    second: dict[str, Any] = {"type": float, "metavar": "S", "callback": _second}

    @site_options
    @click.option("--mark", metavar="LABEL", help="Use the record from this mark to the next.")
    @click.option("--from", "start", help="Use the record from this second.", **second)
    @click.option("--to", "end", help="Use the record up to this second.", **second)
    @functools.wraps(command)
    def with_selection(mark: str | None, start: float | None, end: float | None, **rest: Any) -> Any:
        return command(selection=Selection(mark, start, end), **rest)

    return with_selection


def _second(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise click.BadParameter("give a time in seconds.")
    return value


def site_here() -> Site | None:
    """Return the site.toml of the current folder, if there is one, and say that it is used."""
    if not SITE_HERE.is_file():
        return None
    noted(f"{SITE_HERE} of the current folder is the site file.")
    return load_site(SITE_HERE)


def _found(paths: Sequence[str | Path]) -> Site:
    if (carried := _carried(paths)) is None:
        # Building the whole site model only to check an empty one takes as long as importing numpy.
        return site_here() or Site.model_construct()
    # Whoever corrects site.toml after the run expects the correction to count.
    with suppress(CumecError, OSError):
        if SITE_HERE.is_file() and _differ(carried, load_site(SITE_HERE)):
            noted(f"The site file inside the recording is used. For the one here, give --site {SITE_HERE}.")
    return carried


def _differ(one: Site, other: Site) -> bool:
    """Say whether two sites differ in anything that bears on a result."""
    if one.text == other.text:
        return False
    return one.model_dump(exclude={"loggers"}) != other.model_dump(exclude={"loggers"})


def _carried(paths: Sequence[str | Path]) -> Site | None:
    """Return the site that the recordings carry, which must be the same in all that bears on a result."""
    sites = [(path, site) for path in paths if (site := site_inside(path))]
    for path, site in sites[1:]:
        if _differ(site, sites[0][1]):
            raise CumecError(
                f"{sites[0][0]} and {path} carry different site files. Give the right one with `run.site`."
            )
    return sites[0][1] if sites else None
