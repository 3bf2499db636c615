"""Discharge by tracer dilution, from a probe's file or a recording."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from cumec.calculate.conditions import conditions
from cumec.calculate.points import MOST_SAMPLES, with_codes
from cumec.data.dataset import Channel, Dataset, Floats, Selection
from cumec.data.readers import read
from cumec.data.readers.unused import naming_unused
from cumec.data.site import Site
from cumec.data.site.tracer import Amount, BareAmount, LineTable, TracerTable, concentration_unit
from cumec.data.units import find_unit, split_quantity, unit_of
from cumec.errors import CumecError, located
from cumec.methods import tracer as method
from cumec.methods.propagation import worth_showing
from cumec.methods.result import Check, Result, judged_as_a_whole
from cumec.methods.tracer import CalibrationLine, Flow, Line, Probe, Settings
from cumec.methods.tracer.criteria import CALIBRATION_UNIT
from cumec.methods.tracer.logged import LoggedFlow, feed, line_flow
from cumec.methods.uncertainty import Source

__all__ = ["tracer"]

_SALT = (0.5, 50.0)
"""Any salt's concentration over the conductivity that it adds lies in this range [kg/m³ per S/m]."""


class _Files:
    """The selected part of the files of one gauging, whose channels are found by name."""

    def __init__(self, paths: Sequence[str | Path], site: Site, selection: Selection) -> None:
        if not paths:
            raise CumecError("no file is given. Give the probe's record.")
        self.datasets = [read(path, site, selection, max_samples=MOST_SAMPLES) for path in paths]
        self._selection = selection
        self.used: set[str] = set()
        self.checks: list[Check] = []
        self.flows: list[LoggedFlow] = []

    def series(self, name: str) -> tuple[Floats, Channel]:
        holders = [data for data in self.datasets if data.find(name)] or self.datasets[:1]
        if len(holders) > 1:
            raise CumecError(
                f'{holders[0].source} and {holders[1].source} both hold "{name}". Give one gauging at a time.'
            )
        data: Dataset = holders[0]
        channel = data.channel(name)
        time = data.time_of(channel)
        with located(data.source):
            start, end = self._selection.window(data.marks)
        inside = (time >= start) & (time <= end)
        self.used.add(data.source)
        return time[inside], replace(channel, values=channel.values[inside])


@naming_unused
def tracer(paths: Sequence[str | Path], site: Site, selection: Selection | None = None) -> Result:
    """Return the discharge of one gauging [m³/s].

    Parameters
    ----------
    paths : The files that hold the probes and the logged flows.
    site : With a [tracer] table.
    selection : The part of the record that holds the injection.
    """
    table = site.require(site.tracer, "tracer")
    files = _Files(paths, site, selection or Selection())
    water = conditions(site)
    sources = ", ".join(data.source for data in files.datasets)
    with located(files.datasets[0].source if len(paths) == 1 else sources):
        result = _gauged(files, table, water.density)
    if unused := [data.source for data in files.datasets if data.source not in files.used]:
        raise CumecError(
            f"{unused[0]}: [tracer] names none of its columns. Leave it out, or add it to `tracer.signal`."
        )
    notes = [*(note for data in files.datasets for note in data.notes), *result.notes]
    if _by_mass(table):
        notes += water.density_note
    details = {"mass_flow_kgs": result.value * water.density, **result.details}
    logged = worth_showing(source for each in files.flows for source in each.budget(_duration(result, each)))
    budget = [*result.budget, *logged, *_certificates(site, table)]
    checks = [*result.checks, *files.checks, *(check for each in files.flows for check in each.checks)]
    return judged_as_a_whole(replace(result, budget=budget, checks=checks, details=details, notes=notes))


def _duration(result: Result, logged: LoggedFlow) -> float:
    """Return the time [s] for which a flow counts: the plateau, or the width of the wave or of the burst."""
    found = result.details
    if "plateau_kgm3" in found:
        return float(found["plateau_end_s"] - found["plateau_start_s"])
    wave = found["tracer_kg"] / result.value / found["peak_kgm3"]
    return float(min(wave, logged.flow.totals[-1] / logged.flow.values.max()))


def _certificates(site: Site, table: TracerTable) -> list[Source]:
    """A probe's gain counts unless standards replace it, and a logged rate's always does."""
    probes = [name for name in table.signal if not table.calibrations.get(name, table.calibration)]
    found = []
    for what, names in (("probe", probes), ("meter of the rate", [table.rate])):
        sensors = [site.sensor(name) for name in names if isinstance(name, str)]
        if stated := [each.uncertainty_percent for each in sensors if each and each.uncertainty_percent]:
            found.append(Source.stated(what, max(stated), 0.0))
    return found


def _gauged(files: _Files, table: TracerTable, density: float) -> Result:
    line = _line(files, table.sample_line, "sample_line")
    carrier = _line(files, table.pre_dilution, "pre_dilution")
    series = [files.series(name) for name in table.signal]
    probes = [
        Probe(
            time,
            channel.values,
            channel.name,
            _calibration(channel, name, table, density),
            channel.rails,
            line,
        )
        for name, (time, channel) in zip(table.signal, series, strict=True)
    ]
    # A probe that reads concentrations needs no line, only its unit.
    probes = [_in_si(probe, channel, density) for probe, (_, channel) in zip(probes, series, strict=True)]
    files.checks += [check for p, (_, c) in zip(probes, series, strict=True) for check in _unit_check(p, c)]
    stated = table.uncertainty
    background = _background(table, [channel for _, channel in series], probes[0], density)
    settings = Settings(background, table.window, stated.injection, stated.calibration, stated.mixing)
    amount = _injected(files, table)
    if table.injection == "constant-rate":
        return method.constant_rate(probes, amount, settings, delay=table.delay, pre_dilution=carrier)
    mass = float(amount.totals[-1]) if isinstance(amount, Flow) else amount
    result = method.sudden_injection(probes, mass, settings)
    same = "The pre-dilution flow moves the wave in time but keeps its mass, so it needs no correction."
    return replace(result, notes=[*result.notes, same]) if carrier else result


def _by_mass(table: TracerTable) -> bool:
    pairs = [pair for each in (table.calibration or (), *table.calibrations.values()) for pair in each]
    return any(amount.by_mass for _, amount in pairs)


def _line(files: _Files, table: LineTable | None, key: str) -> Line | None:
    if table is None:
        return None
    time, channel = files.series(table.flow)
    with located(f"tracer.{key}"):
        files.flows.append(line_flow(time, with_codes(channel, channel.si("discharge")), channel.name))
        return Line(table.volume, files.flows[-1].flow)


def _per_volume(amount: Amount, density: float) -> float:
    return amount.value * density if amount.by_mass else amount.value


def _unit_scale(channel: Channel, density: float) -> float | None:
    """Return the concentration [kg/m³] of one unit of a channel, if it reads concentrations."""
    unit = concentration_unit(channel.unit or "")
    # A probe's "%" is of its range, as likely as not.
    return None if unit is None or channel.kind == "fraction" else _per_volume(unit, density)


def _calibration(channel: Channel, name: str, table: TracerTable, density: float) -> CalibrationLine | None:
    pairs = table.calibrations.get(name, table.calibration)
    if pairs is None:
        return None
    readings = [_in_unit_of(channel, reading, density) for reading, _ in pairs]
    with located("tracer.calibration"):
        line = method.calibration_line(readings, [_per_volume(amount, density) for _, amount in pairs])
    bare = [amount.value for _, amount in pairs if isinstance(amount, BareAmount)]
    # A bare number is SI, but only a conductivity can show that it was meant so.
    if bare and not _fits_a_salt(line, channel):
        key = f"tracer.calibrations.{name}" if name in table.calibrations else "tracer.calibration"
        raise CumecError(
            f'`{key}` has the concentration {bare[-1]:g} with no unit. Write it as "{bare[-1]:g} mg/L", or '
            "with whichever unit it has."
        )
    return line


def _fits_a_salt(line: CalibrationLine, channel: Channel) -> bool | None:
    """Say whether a calibration is that of a salt, or None if the channel is no conductivity."""
    unit = find_unit(channel.unit or "")
    return _SALT[0] < line.slope / unit.scale < _SALT[1] if unit and unit.kind == "conductivity" else None


def _unit_check(probe: Probe, channel: Channel) -> list[Check]:
    if not probe.calibration or _fits_a_salt(probe.calibration, channel) is not False:
        return []
    finding = (
        f'By its calibration, 1 {channel.unit} of "{channel.name}" is {1e3 * probe.calibration.slope:.3g} '
        "mg/L, which fits no salt."
    )
    return [CALIBRATION_UNIT.found("fail", finding, subject=channel.name)]


def _in_si(probe: Probe, channel: Channel, density: float) -> Probe:
    if probe.calibration is not None:
        return probe
    scale = _unit_scale(channel, density)
    if scale is None:
        raise CumecError(
            f'"{channel.name}" is not in a unit of concentration, such as mg/L. Give `tracer.calibration`.'
        )
    rails = channel.rails and (channel.rails[0] * scale, channel.rails[1] * scale)
    return replace(probe, readings=with_codes(channel, channel.values * scale), rails=rails)


def _in_unit_of(channel: Channel, reading: float | str, density: float) -> float:
    """Return a reading from the site file in a channel's own unit."""
    if not isinstance(reading, str):
        return reading
    number, spelling = split_quantity(reading)
    scale, amount = _unit_scale(channel, density), concentration_unit(spelling)
    if scale and amount:
        return number * _per_volume(amount, density) / scale
    own = find_unit(channel.unit or "")
    if own is None:
        raise CumecError(f'"{channel.name}" has no known unit to convert "{reading}" to. Give a bare number.')
    with located(f'the reading "{reading}" for "{channel.name}"'):
        return number * unit_of(spelling, own.kind).scale / own.scale


def _background(
    table: TracerTable, channels: Sequence[Channel], probe: Probe, density: float
) -> Literal["linear", "constant"] | float:
    if table.background in ("linear", "constant"):
        return "linear" if table.background == "linear" else "constant"
    if len(channels) > 1:
        raise CumecError('no two probes read one `tracer.background`. With several, use "linear".')
    reading = _in_unit_of(channels[0], table.background, density)
    return reading if probe.calibration else reading * (_unit_scale(channels[0], density) or 1.0)


def _injected(files: _Files, table: TracerTable) -> float | Flow:
    """Return the slug's pure tracer [kg], or the feed's [kg/s]."""
    if isinstance(table.rate, str):
        time, channel = files.series(table.rate)
        kind = "mass flow" if channel.kind == "mass flow" else "discharge"
        strength, rails = _strength(table, kind == "mass flow"), channel.si_rails(kind)
        rails = rails and (rails[0] * strength, rails[1] * strength)
        rate = with_codes(channel, strength * channel.si(kind))
        files.flows.append(feed(time, rate, channel.name, rails, slug=table.injection == "sudden"))
        return files.flows[-1].flow
    amount = table.rate or Amount(table.mass or table.volume or 0.0, by_mass=table.mass is not None)
    return amount.value * _strength(table, amount.by_mass)


def _strength(table: TracerTable, by_mass: bool) -> float:
    """Return the tracer [kg] in a kilogram, or else in a cubic metre, of what was injected."""
    strength, density = table.concentration, table.solution_density
    if strength is None and not by_mass:
        raise CumecError("a volume of solution needs its strength. Give `tracer.concentration`.")
    if isinstance(strength, BareAmount):
        raise CumecError(
            f'`tracer.concentration` has no unit. Write it as "{strength.value:g} g/L", or with whichever '
            'unit it has, such as "g/kg" or "%".'
        )
    if strength is None or strength.by_mass == by_mass:
        if density is not None:
            raise CumecError("`tracer.solution_density` has no effect here. Remove it.")
        share = strength.value if strength else 1.0
    elif density is None:
        raise CumecError(
            "of the amount and the concentration, one is by mass and one by volume. Give "
            "`tracer.solution_density` or, if the mass is pure tracer, remove `tracer.concentration`."
        )
    else:
        share = strength.value / density if by_mass else strength.value * density
    return share
