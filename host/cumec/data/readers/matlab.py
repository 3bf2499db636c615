"""MATLAB's .mat files, up to version 7."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cumec.data.dataset import Dataset, name_key
from cumec.data.readers.block import Column, RawTable
from cumec.data.readers.cells import tidy
from cumec.data.readers.limits import MOST_COLUMNS, MOST_VALUES, refuse_over
from cumec.data.readers.table import as_dataset, together
from cumec.data.readers.titles import Title, parse_title
from cumec.data.site import Site
from cumec.errors import CumecError

# As `name_key` spells them. PicoScope writes Tinterval and Tstart.
_RATES, _STEPS, _STARTS = ("fs", "samplerate", "samplingrate"), ("dt", "ts", "tinterval"), ("t0", "tstart")
_SAMPLES = ("data", "values", "value", "y")
"""In a structure, these hold the samples of a signal that the structure names."""
_REMEDY = "Save each signal as a vector, with save(name, '-v7')."


def read_matlab(path: Path, site: Site) -> Dataset:
    """Read each vector, and each column of a matrix, as a channel. Those of one length make a table."""
    variables = dict(_leaves("", _load(path)))
    numeric = {name: value for name, value in variables.items() if _is_numbers(value)}
    scalars = {
        name_key(name.rpartition(".")[2]): float(v.flat[0]) for name, v in numeric.items() if v.size == 1
    }
    found = [each for name in numeric if numeric[name].size > 1 for each in _columns(name, variables, site)]
    if not found:
        raise CumecError(f"it holds no vectors of numbers. {_REMEDY}")
    refuse_over(len(found), MOST_COLUMNS, "channels")
    # A field goes by its own name, unless another has it too.
    short = [title.name.rpartition(".")[2] for title, _ in found]
    found = [
        (replace(t, name=n) if short.count(n) == 1 else t, c) for (t, c), n in zip(found, short, strict=True)
    ]
    by_length: dict[int, list[tuple[Title, Column]]] = {}
    for title, column in found:
        by_length.setdefault(len(column.values), []).append((title, column))
    tables = [RawTable([t for t, _ in each], [c for _, c in each]) for each in by_length.values()]
    whole = together([as_dataset(_timed(table, scalars), str(path), site) for table in tables])
    unread = [
        f'"{name}"' for name, value in variables.items() if name not in numeric and not isinstance(value, str)
    ]
    notes = [f"These are no vectors of numbers, and were not read: {', '.join(unread[:10])}."] * bool(unread)
    return replace(whole, facts={**whole.facts, "format": "MATLAB"}, notes=[*notes, *whole.notes])


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")
            refuse_over(
                int(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(file))), MOST_VALUES, "values"
            )
            file.seek(0)
            return {
                name: each for name, each in loadmat(file, simplify_cells=True).items() if name[:2] != "__"
            }
    except CumecError:
        raise
    except Exception as error:  # The library has no error of its own for most damage.
        raise CumecError(f"the MATLAB file is damaged ({str(error)[:100]}). {_REMEDY}") from None


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for field, each in value.items():
            yield from _leaves(f"{name}.{field}".lstrip("."), each)
    elif isinstance(value, list):
        for number, each in enumerate(value, 1):
            yield from _leaves(f"{name} {number}", each)
    elif isinstance(value, str) or np.size(value):
        yield name, value if isinstance(value, str) else np.asarray(value)


def _is_numbers(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.ndim <= 2


def _columns(name: str, variables: Mapping[str, Any], site: Site) -> list[tuple[Title, Column]]:
    values = np.array(variables[name], float)
    values[np.isinf(values)] = np.nan
    if values.ndim == 1:
        return [(_title(name, variables), Column(values))]
    # A record has more samples than channels, whichever way it was stored.
    columns = values if len(values) < len(values.T) else np.ascontiguousarray(values.T)
    names = site.files.columns or []
    if len(names) != len(columns):
        names = [f"{name} {number + 1}" for number in range(len(columns))]
    return [(parse_title(each), Column(column)) for each, column in zip(names, columns, strict=True)]


def _title(name: str, variables: Mapping[str, Any]) -> Title:
    owner, _, field = name.rpartition(".")
    if not owner or field.casefold() not in _SAMPLES:
        return parse_title(name)
    texts = {key.casefold(): tidy(value) for key, value in variables.items() if isinstance(value, str)}
    label, unit = (
        next(filter(None, (texts.get(f"{owner}.{key}".casefold()) for key in keys)), None)
        for keys in (("name", "label"), ("unit", "units"))
    )
    title = parse_title(label or owner)
    return replace(title, unit=unit or title.unit)


def _timed(table: RawTable, scalars: Mapping[str, float]) -> RawTable:
    """Give a table with no time of its own the times that follow from a rate or an interval beside it."""
    steps = {
        name: 1 / v if name in _RATES else v
        for name, v in scalars.items()
        if name in _RATES + _STEPS and v > 0
    }
    if not steps or any(title.is_time for title in table.titles):
        return table
    (name, step), *others = steps.items()
    if not all(np.isclose(step, other, rtol=1e-5, atol=0) for _, other in others):
        raise CumecError(
            f"{' and '.join(steps)} give different rates. Save the times as a vector called time_s."
        )
    start = next((scalars[each] for each in _STARTS if each in scalars), 0.0)
    time = start + step * np.arange(len(table.columns[0].values))
    note = f'The times follow from "{name}": {1 / step:.6g} samples a second.'
    return replace(table, times=[time] * len(table.columns), notes=[note])
