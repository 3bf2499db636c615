"""What can be said of a run while it is recorded, and the moment it has ended."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cumec.calculate.conditions import conditions
from cumec.calculate.current_meter import meter_velocity
from cumec.calculate.gibson_site import record_of, section_of
from cumec.calculate.methods import entry_point
from cumec.data.dataset import Channel, Dataset, Mark, Selection, name_key
from cumec.data.readers.calibrate import calibrated
from cumec.data.recording.recent import Recent
from cumec.data.site import Site
from cumec.errors import CumecError
from cumec.methods.gibson.watch import Progress, watch
from cumec.methods.result import Result

__all__: list[str] = []


@dataclass(frozen=True)
class Glance:
    """The state of the plant just now."""

    time: float
    channels: Sequence[Channel]
    meters: dict[str, tuple[float, str]]
    """Each meter's speed, with its unit."""
    gates: dict[str, tuple[bool, int]]
    progress: Progress | None
    warnings: Sequence[str]


class Monitor:
    """Judges the recent part of a run. A wrong site file shows as a warning, and never stops the run."""

    def __init__(self, site: Site) -> None:
        self.recent = [Recent(table) for table in site.loggers]
        self._site = site
        self._water = conditions(site)
        self._gibson = site.gibson.model_copy(update={"gate": None}) if site.gibson else None
        self._warnings: list[str] = []
        if self._gibson and "gibson" in recorded_methods(site):
            try:
                self._section = section_of(self._gibson, site, self._water)
                return
            except (CumecError, OSError) as error:
                self._warnings.append(str(error))
        self._gibson = None

    def glance(self) -> Glance:
        """Return the traces, the speeds, and how far a closure has come."""
        data, progress, warnings = self._raw(), None, list(self._warnings)
        try:
            data = calibrated(self._raw(), self._site)
            warnings += data.notes
            progress = self._progress(data)
        except CumecError as error:
            warnings.append(str(error))
        meters = {
            name: self._speed(name, hertz)
            for each in self.recent
            for name, hertz in each.frequencies().items()
        }
        gates = {each.table.gate: state for each in self.recent if each.table.gate and (state := each.gate())}
        return Glance(
            max(each.time for each in self.recent), data.channels, meters, gates, progress, warnings
        )

    def _raw(self) -> Dataset:
        return Dataset("the run", [channel for each in self.recent for channel in each.channels()])

    def _speed(self, meter: str, hertz: float) -> tuple[float, str]:
        velocity = meter_velocity(self._site, meter, hertz)
        return (hertz, "Hz") if velocity is None else (velocity if hertz else 0.0, "m/s")

    def _progress(self, data: Dataset) -> Progress | None:
        wired = sum(len(each.table.channels) for each in self.recent)
        if (
            not self._gibson
            or len(data.channels) < wired
            or min(each.values.size for each in data.channels) < 20
        ):
            return None
        shares = record_of(data, self._gibson, self._site, self._water).shares
        known = shares[0][0].time
        step = float(np.median(np.diff(known[-200:])))
        time = np.arange(known[0], min(sensor.time[-1] for sensor, _ in shares), step)
        difference = sum(share * np.interp(time, sensor.time, sensor.pressure) for sensor, share in shares)
        return watch(time, np.asarray(difference), self._section)


def recorded_methods(site: Site) -> list[str]:
    """Return the methods for which the site's loggers record all that is needed."""
    wired = {name_key(name) for logger in site.loggers for name in logger.inputs}
    gibson, index = site.gibson, site.winter_kennedy
    needs: dict[str, Sequence[str | None]] = {
        "gibson": [*gibson.upstream, *(gibson.downstream or [gibson.differential or ""])] if gibson else [],
        "current-meter": list(site.current_meter.meters) if site.current_meter else [],
        "winter-kennedy": [index.index] if index and index.k else [],
        "tracer": site.tracer.signal if site.tracer else [],
    }
    return [
        method for method, names in needs.items() if names and all(n and name_key(n) in wired for n in names)
    ]


def first_results(path: Path, site: Site, marks: Sequence[Mark]) -> Iterator[tuple[str, Result | CumecError]]:
    """Yield what each method makes of a run that has just ended, or why it makes nothing of it."""
    # A steady method takes each operating point by itself, or else the lead-in of the closure.
    points = {mark.label: Selection(start=mark.time, end=mark.end) for mark in marks} or {"": Selection()}
    for method in recorded_methods(site):
        mobile = method == "current-meter" and site.current_meter and site.current_meter.positions
        whole = method in ("gibson", "tracer") or mobile
        for label, selection in ({"": Selection()} if whole else dict(points)).items():
            try:
                result = entry_point(method)([path], site, selection)
            except CumecError as error:
                yield f"{method} {label}".strip(), error
                continue
            if method == "gibson" and "lead_in_s" in result.details and len(points) == 1:
                start, end = result.details["lead_in_s"]
                points = {"before the closure": Selection(start=start, end=end)}
            yield f"{method} {label}".strip(), result
