"""The register of instruments."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from cumec.calculate.campaign import Evaluation
from cumec.data.dataset import name_key
from cumec.data.site import Site
from cumec.data.site.instrument import InstrumentTable
from cumec.data.site.sensors import SensorTable
from cumec.report.campaign.blocks import Block, Prose, grid
from cumec.report.campaign.numbers import Row

_ALWAYS_SHOWN = ("serial number", "certificate", "calibrated on", "uncertainty")
"""A blank among these is a fact that the parties should see."""
_ROLES = {
    "gibson.differential": "pressure difference",
    "gibson.upstream": "upstream pressure",
    "gibson.downstream": "downstream pressure",
    "gibson.level": "reservoir level",
    "winter_kennedy.index": "index pressure",
    "winter_kennedy.discharge": "discharge",
    "tracer.signal": "tracer",
    "efficiency.discharge": "discharge",
    "efficiency.power": "power",
    "efficiency.head": "net head",
    "efficiency.high.pressure": "head on the high side",
    "efficiency.high.level": "head on the high side",
    "efficiency.low.pressure": "head on the low side",
    "efficiency.low.level": "head on the low side",
}
"""What the instrument measures that each of these keys names."""


def register(evaluation: Evaluation) -> Iterator[Block]:
    """Yield the instruments that the site file describes or names."""
    rows = [
        row | {key: row[key] or "not stated" for key in _ALWAYS_SHOWN}
        for row in instrument_rows(evaluation.site)
    ]
    if not rows:
        yield Prose(
            "The site file describes no instrument, so the budgets rest on its figures for each quantity."
        )
        return
    yield Prose(
        "Each uncertainty is at 95 %, and enters the budget of every result that rests on the instrument. "
        "Where none is stated, the budget holds an assumption, and marks it."
    )
    yield grid("Register of instruments", rows)
    if stated := _stated_as_a_whole(evaluation.site):
        yield Prose(f"In place of their instruments' figures, the site file states {stated}.", "plain")


def instrument_rows(site: Site) -> list[Row]:
    """Return a row for each instrument. Those that differ only in name share one."""
    roles = _roles(site)
    sensors = site.sensors | {name: SensorTable() for name in roles if not site.sensor(name)}
    entries = {name: _entry(table, _measured(name, roles)) for name, table in sensors.items()}
    meters = site.current_meter.instruments() if site.current_meter else {}
    alike: dict[tuple[tuple[str, str | None], ...], list[str]] = {}
    for name, entry in (*entries.items(), *((n, _entry(table, "velocity")) for n, table in meters.items())):
        alike.setdefault(tuple(entry.items()), []).append(name)
    return [{"instrument": _listed(names), **dict(entry)} for entry, names in alike.items()]


def _listed(names: Sequence[str]) -> str:
    """Return names as a list or, if they are numbered through, as a range.

    >>> _listed(["m2", "m3", "m4"]), _listed(["m1", "m2", "m4"])
    ('m2 to m4', 'm1, m2, m4')
    """
    first = re.fullmatch(r"(.*?)(\d{1,4})", names[0])
    run = first and [f"{first[1]}{int(first[2]) + step}" for step in range(len(names))]
    return f"{names[0]} to {names[-1]}" if len(names) > 2 and run == names else ", ".join(names)


def _roles(site: Site) -> dict[str, list[str]]:
    roles: dict[str, list[str]] = {}
    for key, role in _ROLES.items():
        names: Any = site
        for part in key.split("."):
            names = getattr(names, part, None)
        for name in names if isinstance(names, list) else filter(None, [names]):
            roles.setdefault(str(name), []).append(role)
    return roles


def _measured(sensor: str, roles: dict[str, list[str]]) -> str | None:
    own = [role for name, each in roles.items() if name_key(name) == name_key(sensor) for role in each]
    return "; ".join(dict.fromkeys(own)) or None


def _stated_as_a_whole(site: Site) -> str:
    table = site.efficiency and site.efficiency.uncertainty
    figures = {"power": table.power, "net head": table.head} if table else {}
    return " and ".join(f"{value:g} % for the {name}" for name, value in figures.items() if value is not None)


def _entry(table: InstrumentTable, measures: str | None) -> dict[str, str | None]:
    sensor = table if isinstance(table, SensorTable) else None
    ends = sensor and (sensor.range or [value for _, value in sensor.calibration or ()])
    shares = {"range": sensor and sensor.accuracy_percent, "reading": table.uncertainty_percent}
    stated = [f"{share:g} % of the {whole}" for whole, share in shares.items() if share is not None]
    return {
        "measures": measures,
        "make and model": f"{table.make} {table.model}".strip() or (None if sensor else "current meter"),
        "range": f"{ends[0]} to {ends[-1]}" if ends else None,
        "serial number": table.serial or None,
        "certificate": table.certificate or None,
        "calibrated on": table.calibration_date or None,
        "uncertainty": " and ".join(stated) or None,
    }
