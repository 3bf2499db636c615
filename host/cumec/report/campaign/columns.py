"""Rows of figures as columns of text, rounded so that a reader's own subtraction comes out."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import permutations
from typing import Any, NamedTuple

from cumec.report.campaign.titles import figure_title
from cumec.report.campaign.wording import METHOD_NAMES, named
from cumec.report.labels import alike, columns_of

_DIFFERENCE = re.compile(r"margin|gain|difference|net_head|generator_loss")
_FORMULAS: tuple[Callable[[float, float], float], ...] = (lambda a, b: a - b, lambda a, b: 100 * (a / b - 1))
_EFFICIENCIES = (
    "efficiency_percent",
    "relative_efficiency_percent",
    "measured_percent",
    "weighted_efficiency_percent",
)
_SHARES = ("uncertainty_percent", "efficiency_uncertainty_percent", "weighted_uncertainty_percent")
_IN_POINTS_ALREADY = ("gate_uncertainty_percent", "gain_uncertainty_percent")


class Column(NamedTuple):
    heading: str
    texts: list[str]
    numeric: bool


def in_points(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return a row in which the uncertainty of each percentage is in points, as a margin beside it is.

    >>> in_points({"efficiency_percent": 90.0, "uncertainty_percent": 1.0})
    {'efficiency_percent': 90.0, 'efficiency_uncertainty_points': 0.9}
    """
    efficiency = next((key for key in _EFFICIENCIES if key in row), None)
    converted = {}
    for key, value in row.items():
        if efficiency and key in _SHARES:
            converted["efficiency_uncertainty_points"] = value and value * row[efficiency] / 100
        else:
            converted[key.replace("percent", "points") if key in _IN_POINTS_ALREADY else key] = value
    return converted


def as_columns(rows: Sequence[Mapping[str, Any]], places: int | None = None) -> dict[str, Column]:
    """Return the columns that hold anything, by their keys. `places` gives all the same decimals.

    >>> row = {"efficiency_percent": 93.256, "guaranteed_percent": 92.764, "margin_percent": 93.256 - 92.764}
    >>> [(column.heading, *column.texts) for column in as_columns([row]).values()]
    [('efficiency [%]', '93.26'), ('guaranteed [%]', '92.76'), ('margin [points]', '0.50')]
    """
    values = {key: [row.get(key) for row in rows] for key in columns_of(rows)}
    values = {key: each for key, each in values.items() if any(value is not None for value in each)}
    columns = {key: _column(key, each, places) for key, each in values.items()}
    for key in filter(_DIFFERENCE.search, values):
        columns[key] = _from_the_rounded(key, values, columns)
    return columns


def _column(key: str, values: Sequence[Any], places: int | None) -> Column:
    if key == "method":
        values = [METHOD_NAMES.get(value, value) for value in values]
    heading, texts = alike(key, values, places=places)
    label, bracket, unit = heading.partition(" [")
    numeric = any(type(value) in (int, float) for value in values)
    return Column(figure_title(named(label)) + bracket + unit, texts, numeric)


def _from_the_rounded(key: str, values: Mapping[str, Sequence[Any]], columns: Mapping[str, Column]) -> Column:
    """Work a difference out again from the two columns that it is the difference of, as they are printed."""
    column = columns[key]
    rows = [row for row, value in enumerate(values[key]) if type(value) in (int, float)]
    others = [
        name
        for name, each in values.items()
        if name != key and all(type(each[row]) in (int, float) and each[row] for row in rows)
    ]
    for first, second in permutations(others, 2) if rows else ():
        for formula in _FORMULAS:
            exact = ((formula(values[first][row], values[second][row]), values[key][row]) for row in rows)
            units = {columns[name].heading.partition("[")[2] for name in (first, second)}
            if len(units) == 1 and all(math.isclose(*pair, abs_tol=1e-9) for pair in exact):
                return _worked_out(column, rows, formula, columns[first], columns[second])
    return column


def _worked_out(column: Column, rows: Sequence[int], formula: Callable[..., float], *of: Column) -> Column:
    texts = list(column.texts)
    for row in rows:
        printed = [float(each.texts[row].replace("−", "-")) for each in of]
        if all(printed) and "e" not in texts[row]:
            decimals = len(texts[row].partition(".")[2])
            if formula is _FORMULAS[0]:
                decimals = max(len(each.texts[row].partition(".")[2]) for each in of)
            texts[row] = f"{formula(*printed):z.{decimals}f}".replace("-", "−")
    return column._replace(texts=texts)
