"""Turning a result's keys and numbers into words."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cumec.report.display import CUSTOMARY

_UNIT_OF_SUFFIX = {
    "per_m": "1/m", "m3s": "m³/s", "kgm3": "kg/m³", "kgs": "kg/s", "m2s": "m²/s", "ms2": "m/s²", "ms": "m/s",
    "m3": "m³", "m2": "m²", "m": "m", "s": "s", "pa": "Pa", "w": "W", "hz": "Hz", "kg": "kg", "deg": "°",
    "degc": "°C", "percent": "%", "mm": "mm", "rpm": "rpm",
} | {each.suffixes[1]: each.unit for each in CUSTOMARY.values() if each.suffixes}  # fmt: skip
_LARGER_UNITS = {"W": (("MW", 1e6), ("kW", 1e3)), "Pa": (("kPa", 1e3),)}
_FIGURES = 5
_IN_POINTS = re.compile(r"^margin_percent$|uncertainty_points$")
"""A difference of two efficiencies is in points, where a % would be read as a share of one of them."""


def label_and_unit(key: str) -> tuple[str, str]:
    """Split a key into its words and its unit.

    >>> label_and_unit("net_head_m")
    ('net head', 'm')
    """
    if _IN_POINTS.search(key):
        return key.rpartition("_")[0].replace("_", " "), "points"
    for suffix, unit in _UNIT_OF_SUFFIX.items():
        if key.endswith(f"_{suffix}"):
            return key.removesuffix(f"_{suffix}").replace("_", " "), unit
    return key.replace("_", " "), ""


def heading(key: str) -> str:
    """Return a key as a column's heading."""
    label, unit = label_and_unit(key)
    return f"{label} [{unit}]" if unit else label


def cell(value: Any, digits: int = 6) -> str:
    """Return any figure of a result as short text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{heading(str(key))} {cell(item, digits)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(cell(item, digits) for item in value) or "none"
    return str(value)


class Handy(NamedTuple):
    """How to show some figures: divided by `scale`, in `unit`, to so many decimals if any suit."""

    label: str
    unit: str
    scale: float
    decimals: int | None


def handy(key: str, values: Sequence[Any]) -> Handy:
    """Choose one unit and one number of decimals for figures that stand together."""
    label, unit = label_and_unit(key)
    sizes = [abs(value) for value in values if isinstance(value, float) and math.isfinite(value)]
    largest = max(sizes, default=0.0)
    unit, scale = next((each for each in _LARGER_UNITS.get(unit, ()) if largest >= each[1]), (unit, 1.0))
    if unit in ("%", "points"):
        decimals = 2
    elif 1e-4 <= largest < 1e12:
        most = max(0, _FIGURES - 1 - math.floor(math.log10(largest / scale)))
        exact = (n for n in range(most) if all(round(size / scale, n) == size / scale for size in sizes))
        decimals = next(exact, most)
    else:
        decimals = None
    return Handy(label, unit, scale, decimals)


def alike(key: str, values: Sequence[Any], *, places: int | None = None) -> tuple[str, list[str]]:
    """Return the heading and texts of figures that stand together: one handy unit, and equal decimals.

    >>> alike("power_w", [71_234_567.0, 9_500_000.0, None])
    ('power [MW]', ['71.235', '9.500', '–'])
    """
    label, unit, scale, decimals = handy(key, values)
    decimals = decimals if places is None else places

    def text(value: Any) -> str:
        if unit == "s" and isinstance(value, list | tuple) and len(value) == 2:
            return " to ".join(f"{end:.2f}" if isinstance(end, float) else cell(end) for end in value)
        if label.endswith("range") and isinstance(value, list | tuple) and len(value) == 2:
            return " to ".join(cell(end, _FIGURES) for end in value)
        if decimals is None or isinstance(value, bool) or not isinstance(value, int | float):
            return cell(value, _FIGURES)
        return f"{value / scale:z.{decimals}f}".replace("-", "−") if math.isfinite(value) else "–"

    return f"{label} [{unit}]" if unit else label, [text(value) for value in values]


def with_uncertainty(value: float, percent: float, *, digits: int = 0) -> tuple[str, str]:
    """Return a value and its absolute uncertainty, rounded to the uncertainty's second digit or beyond.

    The value keeps at least `digits` digits.

    >>> with_uncertainty(179.9731, 0.8), with_uncertainty(179.9731, 0.8, digits=5)
    (('180.0', '1.4'), ('179.97', '1.44'))
    """
    spread = abs(value) * percent / 100
    if not 0 < spread < math.inf:
        return cell(value), cell(spread)
    decimals = max(0, 1 - math.floor(math.log10(spread)), digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:.{decimals}f}", f"{spread:.{decimals}f}"


def split_details(details: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, list[dict[str, Any]]]]:
    """Sort details into single figures and tables. A mapping of mappings is a table with named rows."""
    figures: dict[str, Any] = {}
    tables: dict[str, list[dict[str, Any]]] = {}
    for key, value in details.items():
        if isinstance(value, Mapping) and value and all(isinstance(row, Mapping) for row in value.values()):
            tables[key] = [{"name": name, **row} for name, row in value.items()]
        elif isinstance(value, Mapping):
            label, unit = label_and_unit(key)
            stem, suffix = (key[: len(label)], key[len(label) :]) if unit else (key, "")
            figures |= {f"{stem}: {name}{suffix}": item for name, item in value.items()}
        elif isinstance(value, Sequence) and value and all(isinstance(row, Mapping) for row in value):
            tables[key] = [dict(row) for row in value]
        else:
            figures[key] = value
    return figures, tables


def columns_of(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return every key that the rows use, in order."""
    return list(dict.fromkeys(key for row in rows for key in row))
