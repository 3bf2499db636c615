"""The --port option: real ports, or a simulated plant."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from cumec.data.site import Site, load_site
from cumec.device.ports import Ports
from cumec.errors import CumecError

SECONDS = click.FloatRange(0, 1e6, min_open=True)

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

    def site(self, given: Path | None) -> Site:
        """Return the site file that was given, or else the scenario's."""
        if path := given or self.scenario_site:
            return load_site(path)
        raise click.UsageError("Missing option '--site'. `cumec init` writes a site file.")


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
    return Connection(world, world.names, scenario.site, scenario.duration)
