"""What a port's name stands for: a real port, or a simulated plant."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cumec.calculate.conditions import conditions
from cumec.data.site import Site, load_site
from cumec.device.ports import Port, Ports
from cumec.device.setup import Logger, site_loggers
from cumec.errors import CumecError

if TYPE_CHECKING:
    from cumec_sim.scenario import Scenario
    from cumec_sim.world import World

SIMULATOR = "sim"
"""The port of a plant that is drawn from the site file. "sim:NAME" is a scenario's."""
_READING = 35.0
"""A simulated operator reads each position of a frame for this long [s]."""


@dataclass(frozen=True)
class Connection:
    """The ports to use, and the simulated plant behind them if there is one."""

    ports: Ports
    names: list[str]
    world: "World | None" = None
    duration: float | None = None
    """How long a scenario runs by itself [s]."""
    marks: Sequence[tuple[float, str]] = ()
    """When its simulated operator moves a mobile frame [s], and where to."""

    @contextmanager
    def loggers(self, site: Site, only: str | None = None) -> Iterator[list[Logger]]:
        """Open a port for each of the site's loggers, or the first for the one called `only`."""
        names = self.names if only is None else self.names[:1]
        with site_loggers(site, self.ports, names, only, rehearsal=True) as loggers:
            yield loggers


class Paced:
    """A simulated world that is held to a multiple of real time."""

    def __init__(self, world: "World", speed: float) -> None:
        self.random = world.random
        self._world, self._speed = world, speed
        self._zero = time.monotonic()

    def now(self) -> float:
        return self._world.now()

    def sleep(self, seconds: float) -> None:
        self._world.sleep(seconds)
        time.sleep(max(0.0, self._zero + self._world.now() / self._speed - time.monotonic()))

    def open(self, name: str) -> Port:
        return self._world.open(name)

    def successors(self, name: str) -> list[str]:
        return self._world.successors(name)


def is_simulated(names: Sequence[str]) -> bool:
    """Say whether some ports' names stand for the simulator."""
    return any(name.partition(":")[0] == SIMULATOR for name in names)


def runs_by_itself(names: Sequence[str]) -> bool:
    """Say whether some ports' names stand for a scenario, which waits for no operator."""
    if not is_simulated(names) or not (name := _scenario_name(names)):
        return False
    from cumec_sim.scenario import is_built_in, site_file

    return is_built_in(name) or not site_file(name)


def connection(
    names: Sequence[str], site: Site | None = None, *, speed: float | None = None, seed: int = 0
) -> Connection:
    """Return what some ports' names stand for. One simulator stands for all of the site's loggers.

    Parameters
    ----------
    speed : A simulator's pace, as a multiple of real time. By default, as fast as it computes.
    seed : For the noise of a plant that is drawn from the site.
    """
    if not is_simulated(names):
        from cumec.device.serial_ports import SerialPorts

        return Connection(SerialPorts(), list(names))
    from cumec_sim.world import World

    scenario, scripted = scenario_of(_scenario_name(names), site, seed)
    world = World(scenario)
    ports = Paced(world, speed) if speed else world
    frame = site.current_meter if site and scripted and not scenario.closure else None
    if not frame or not frame.positions:
        return Connection(ports, world.names, world, scenario.duration if scripted else None)
    stay = _READING + frame.settle
    marks = [(number * stay, position) for number, position in enumerate(frame.positions)]
    return Connection(ports, world.names, world, stay * len(marks), marks)


def suggested_site(names: Sequence[str]) -> Site | None:
    """Return the site that comes with a simulator's port, if one does."""
    if not is_simulated(names) or not (name := _scenario_name(names)):
        return None
    from cumec_sim.scenario import load_scenario, site_file

    path = site_file(name) or load_scenario(name).site
    return load_site(path) if path else None


def site_on(names: Sequence[str], site: Site) -> Site:
    """Return the site as it is recorded on some ports. If it has no logger, the simulator lends it one."""
    if site.loggers or not is_simulated(names):
        return site
    from cumec_sim.from_site import wired

    return wired(site)


def scenario_of(name: str, site: Site | None, seed: int = 0) -> tuple["Scenario", bool]:
    """Return the scenario for a name, which may be a site file's or empty, and whether it runs by itself."""
    from cumec_sim.from_site import describes, scenario_from_site, with_events_of
    from cumec_sim.from_site.built_in import differs_in_meters_only, with_meters_of
    from cumec_sim.scenario import is_built_in, load_scenario, site_file

    if name and not site_file(name):
        scenario = load_scenario(name)
        if site and is_built_in(name) and not describes(site, scenario):
            drawn = scenario_from_site(site, conditions(site).density)
            if differs_in_meters_only(site, scenario):
                return with_meters_of(scenario, drawn), True
            # A built-in scenario cannot know the user's plant, so it lends only its course of events.
            return with_events_of(scenario, drawn), True
        return scenario, True
    if name and not (site and is_built_in(name)):
        site = load_site(site_file(name) or name)
    if not site:
        raise CumecError("the simulator draws its plant from a site file. Give one with `run.site`.")
    return scenario_from_site(site_on([SIMULATOR], site), conditions(site).density, seed=seed), is_built_in(
        name
    )


def _scenario_name(names: Sequence[str]) -> str:
    if len(names) > 1:
        raise CumecError("the simulator holds all of its loggers. Give it as the only `run.port`.")
    return names[0].partition(":")[2]
