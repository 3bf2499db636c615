"""The test that `cumec demo` runs: the built-in plant at five loads, recorded as a real one would be."""

import itertools
import random
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cumec.calculate.campaign import Evaluation
from cumec.data.site import Site, load_site
from cumec.device.recorder import Recorder
from cumec.device.setup import site_loggers
from cumec_sim.from_site import scenario_from_site
from cumec_sim.from_site.built_in import with_meters_of
from cumec_sim.scenario import BUILT_IN, Scenario, load_scenario
from cumec_sim.unit import Duty, duty
from cumec_sim.world import World

METHODS = ("gibson", "current-meter", "winter-kennedy")

_LOADS = (40, 55, 70, 85, 100)
"""In percent of the full discharge."""
_DURATIONS = {"gibson": 55.0, "current-meter": 32.0, "winter-kennedy": 15.0}
_READING_ERROR = 3e-4
"""The scatter of the wattmeter and of the pressure gauge, as a share of the reading."""

_SECOND_LOGGER = """\
sync = "drive"

[[loggers]]
name = "intake"
meters = ["m17", "m18", "m19", "m20", "m21", "m22", "m23", "m24", "m25"]
sync = "listen"
"""
_ACROSS, _UP = (0.3, 1.2, 3.0, 4.8, 5.7), (0.25, 1.0, 2.5, 4.0, 4.75)
"""The 5 × 5 meters that a section needs [m]. One logger counts only sixteen."""

_HEAD = """\
title = "Efficiency test of a simulated unit"
unit = "Unit 1, Francis, 72 MW"
remarks = "The plant is simulated. The logger's firmware, the recordings and the calculations are real."
site = "site.toml"
reference = "gibson"

[[parties]]
role = "Owner"

[[parties]]
role = "Supplier"
"""
_POINT = """
[[points]]
name = "{name}"
power = "{power:.3f} MW"
high_pressure = "{pressure:.1f} kPa"
low_level = "{level:.2f} m"
runs = [
{runs}]
"""


@dataclass(frozen=True)
class Load:
    """One load, and the truth about it."""

    percent: int
    true: Duty

    @property
    def name(self) -> str:
        return f"{self.percent} %"

    def file(self, method: str) -> str:
        """Return the name of a method's recording."""
        return f"{method}.cumec" if self.percent == 100 else f"{method}-{self.percent}.cumec"


def free_folder(wanted: Path) -> Path:
    """Make and return the folder if it is new or empty, and otherwise a new one inside it."""
    wanted.mkdir(parents=True, exist_ok=True)
    if not any(wanted.iterdir()):
        return wanted
    folder = next(path for n in itertools.count(2) if not (path := wanted / f"run-{n}").exists())
    folder.mkdir()
    return folder


def record_test(folder: Path, progress: Callable[[float], None]) -> list[Load]:
    """Write the site file, a recording for each load and method, and the campaign file."""
    (folder / "site.toml").write_text(_site_text(), encoding="utf-8", newline="\n")
    site, full = load_site(folder / "site.toml"), load_scenario("gibson").discharge
    loads = [Load(each, duty(load_scenario("gibson", discharge=full * each / 100))) for each in _LOADS]
    runs, meters = list(itertools.product(loads, METHODS)), scenario_from_site(site)
    for number, (load, method) in enumerate(runs, 1):
        scenario = load_scenario(
            method, discharge=load.true.discharge, duration=_DURATIONS[method], seed=number
        )
        scenario = with_meters_of(scenario, meters)
        # The second logger takes time, so it runs only for the meters, and for the run that is tried first.
        used = slice(None if method == "current-meter" or (method, load.percent) == ("gibson", 100) else 1)
        record_run(
            folder / load.file(method),
            site.model_copy(update={"loggers": site.loggers[used]}),
            scenario.model_copy(update={"loggers": scenario.loggers[used]}),
        )
        progress(number / len(runs))
    (folder / "campaign.toml").write_text(_HEAD + "".join(map(_point, loads)), encoding="utf-8")
    return loads


def _site_text() -> str:
    """Return the built-in plant's site file, with a second logger and its meters."""
    places = enumerate(itertools.product(_UP, _ACROSS), 1)
    meters = "".join(f"m{number} = {{ x = {x}, y = {y} }}\n" for number, (y, x) in places)
    text = (BUILT_IN / "site.toml").read_text(encoding="utf-8")
    text = re.sub(r"(?<=\[current_meter.meters\]\n)(.+\n)+", meters, text)
    return text.replace("\n[sensors.p1]", f"{_SECOND_LOGGER}\n[sensors.p1]")


def truth_rows(
    loads: Sequence[Load], evaluation: Evaluation
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the discharges and the efficiencies that were found, each beside the truth."""
    discharges, efficiencies = [], []
    for load, point in zip(loads, evaluation.points, strict=True):
        for method in METHODS:
            found = point.discharges[method].value if method in point.discharges else None
            row = {"load": load.name if method == METHODS[0] else "", "method": method}
            discharges.append(row | _beside(found, load.true.discharge, "m3s"))
        result = point.efficiency.valid if point.efficiency else None
        efficiencies.append(
            {"load": load.name} | _beside(result.value if result else None, load.true.efficiency, "percent")
        )
    return discharges, efficiencies


def _beside(found: float | None, true: float, unit: str) -> dict[str, Any]:
    return {
        f"found_{unit}": "not valid" if found is None else f"{found:.3f}",
        f"true_{unit}": f"{true:.3f}",
        "error_percent": None if found is None else f"{100 * (found / true - 1):+.3f}",
    }


def record_run(path: Path, site: Site, scenario: Scenario) -> None:
    """Record a scenario for its duration, as fast as it computes."""
    world = World(scenario)
    with site_loggers(site, world, world.names, rehearsal=True) as loggers:
        Recorder(site, loggers, path, scenario.duration).record()


def _point(load: Load) -> str:
    """Return what the test crew would have written down."""
    errors = random.Random(load.percent)
    return _POINT.format(
        name=load.name,
        power=load.true.power / 1e6 * errors.gauss(1, _READING_ERROR),
        pressure=load.true.inlet_pressure / 1e3 * errors.gauss(1, _READING_ERROR),
        level=load.true.tailwater,
        runs="".join(f'    {{ method = "{name}", file = "{load.file(name)}" }},\n' for name in METHODS),
    )
