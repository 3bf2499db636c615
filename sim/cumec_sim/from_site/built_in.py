"""A built-in scenario, given a site file that may not be its own."""

from cumec.data.dataset import name_key
from cumec.data.site import Site, load_site
from cumec_sim.from_site.sensors import roles_in
from cumec_sim.scenario import Scenario

# The keys that say which plant a site file is about. Sensors are not among them, so that a calibration or
# a shunt that is misstated can be rehearsed.
_PLANT = {
    "gibson": ("segments", "direction"),
    "current_meter": ("shape", "width", "height", "diameter", "positions", "meters"),
    "tracer": ("injection", "mass", "calibration"),
}
# A closure and its after-waves take this many closing times.
_CLOSING_TIMES = 4


def describes(site: Site, scenario: Scenario) -> bool:
    """Say whether all that a site file says of its plant and its wiring holds for a built-in scenario."""
    own, roles = load_site(scenario.site or ""), roles_in(site)
    for table, keys in _PLANT.items():
        ours, theirs = getattr(site, table), getattr(own, table)
        if ours and any(getattr(ours, key) != getattr(theirs, key, None) for key in keys):
            return False
    return len(site.loggers) <= len(scenario.loggers) and all(
        len(logger.channels) <= len(board.channels)
        and len(logger.meters) <= len(board.meters)
        and all(
            roles.get(name_key(name), sensor.measures) == sensor.measures
            for name, sensor in zip(logger.channels, board.channels, strict=False)
        )
        for logger, board in zip(site.loggers, scenario.loggers, strict=False)
    )


def differs_in_meters_only(site: Site, scenario: Scenario) -> bool:
    """Say whether a site file is of a built-in scenario's plant, but has other current meters in it."""
    own = load_site(scenario.site or "").current_meter
    if not (site.gibson and site.current_meter and own):
        return False
    loggers = [each.model_copy(update={"meters": []}) for each in site.loggers]
    while loggers and not loggers[-1].channels:
        loggers.pop()
    table = site.current_meter.model_copy(update={"meters": own.meters})
    return describes(site.model_copy(update={"loggers": loggers, "current_meter": table}), scenario)


def with_meters_of(scenario: Scenario, drawn: Scenario) -> Scenario:
    """Return a scenario with the current meters of another, and with any further loggers that they need."""
    pairs = zip(scenario.loggers, drawn.loggers, strict=False)
    loggers = [own.model_copy(update={"meters": other.meters}) for own, other in pairs]
    changes = {"loggers": [*loggers, *drawn.loggers[len(loggers) :]], "sync_driver": drawn.sync_driver}
    return scenario.model_copy(update=changes)


def with_events_of(scenario: Scenario, drawn: Scenario) -> Scenario:
    """Return a plant that runs for as long as a scenario does, and closes its gate when that one does."""
    if not (scenario.closure and scenario.penstock and drawn.penstock):
        return drawn.model_copy(update={"duration": scenario.duration})
    start = scenario.penstock.closure_start
    needed = start + _CLOSING_TIMES * drawn.penstock.closure_time
    return drawn.closing_at(start, max(scenario.duration, needed))
