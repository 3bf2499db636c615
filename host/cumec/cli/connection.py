"""The --port option: real ports, or a simulated plant."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from cumec.data.site import Site, load_site
from cumec.device.ports import Ports
from cumec.errors import CumecError


class _Seconds(click.FloatRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        seconds = super().convert(value, param, ctx)
        if math.isnan(seconds):  # which passes every comparison with a limit
            self.fail("give a number of seconds.", param, ctx)
        return seconds


SECONDS = _Seconds(0, 1e6, min_open=True)

_SIMULATED = "sim:"
_HELP = "A serial port such as COM5, a pyserial URL, or sim:SCENARIO."


def port_option(several: bool = False) -> Callable[..., Any]:
    """Give a command `port`, or with several, `ports`."""
    name, more = ("ports", " Repeat it for each logger.") if several else ("port", "")
    return click.option("--port", name, required=True, multiple=several, metavar="PORT", help=_HELP + more)


site_option = click.option("--site", type=click.Path(dir_okay=False, path_type=Path), help="The site file.")


@dataclass(frozen=True)
class Connection:
    """The ports to use. A scenario also suggests a site file and a duration."""

    ports: Ports
    names: list[str]
    scenario_site: str | None = None
    duration: float | None = None
    simulated: bool = False

    def site(self, given: Path | None) -> Site:
        """Return the site file that was given, or else the scenario's."""
        if not (path := given or self.scenario_site):
            raise click.UsageError("Missing option '--site'. `cumec init` writes a site file.")
        site = load_site(path)
        return _for_rehearsal(site) if self.simulated else site


def _for_rehearsal(site: Site) -> Site:
    """Let the simulator stand in for whatever boards the site file names."""
    changes: dict[str, Any] = {"board": None, "id": None, "adc": "on-chip", "pins": {}}
    if any(getattr(logger, key) != value for logger in site.loggers for key, value in changes.items()):
        click.echo(
            "The simulator stands in for your board. Its sensors and plant are the scenario's.", err=True
        )
    return site.model_copy(update={"loggers": [logger.model_copy(update=changes) for logger in site.loggers]})


def connection(names: Sequence[str]) -> Connection:
    """Return what some --port values stand for. One scenario stands for all of its loggers."""
    if not any(name.startswith(_SIMULATED) for name in names):
        from cumec.device.serial_ports import SerialPorts

        return Connection(SerialPorts(), list(names))
    if len(names) > 1:
        raise CumecError("a scenario holds all of its loggers. Give sim:SCENARIO as the only --port.")
    from cumec_sim.scenario import load_scenario
    from cumec_sim.world import World

    scenario = load_scenario(names[0].removeprefix(_SIMULATED))
    world = World(scenario)
    return Connection(world, world.names, scenario.site, scenario.duration, simulated=True)
