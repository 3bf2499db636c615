"""Tables in which several signals take turns in one column, as historians export them."""

import re
from collections.abc import Sequence, Set
from dataclasses import replace

import numpy as np

from cumec.data.dataset import Channel, Dataset, Floats, name_key
from cumec.data.readers.block import Column, RawTable
from cumec.data.readers.limits import MOST_COLUMNS, refuse_over
from cumec.data.readers.table import as_dataset, with_site_units
from cumec.data.readers.times import Times, find_times, first_fault, later
from cumec.data.readers.titles import Title, parse_title
from cumec.data.site import Site
from cumec.data.units import find_unit
from cumec.errors import CumecError

# As `name_key` spells them. A "point" with no value beside it is an operating point.
_VALUE = re.compile(
    r"(?:tag|point|process|real|numeric|raw|var|mess|ist)?(?:value|val|wert|valeur|valore?|reading)|pv"
)
_TAG = re.compile(
    r"(?:pi|data)?(?:tag|point|signal|channel|item|variable|var|sensor|parameter|attribute|field|kks|"
    r"messstelle|kanal|datenpunkt)(?:name|id|path|no|index)?|name|id"
)
_SURELY_TAG = re.compile(r"tag(?:name|id)?")
_UNIT = re.compile(r"(?:eng(?:ineering)?\.?)?units?|uom|eu|einheit|unité")
_QUALITY = re.compile(r"(?:opc|data)?(?:quality|status|qualität|qualité)|questionable")
_BAD = re.compile(
    r"bad|uncertain|questionable|invalid|fail|error|fault|stale|schlecht|ungültig", re.IGNORECASE
)
_OPC_GOOD = 192
"""OPC's code for a good reading. The bad and the uncertain lie below it."""

_SAMPLE, _FEWEST_TURNS = 2000, 6
_OFTEN = 0.1
"""The share of rows at which a label must change to be taking turns, and not marking stretches."""
_APART = 5.0
"""How many times further the readings step between two labels than under one, if they are two signals."""


def untangled(table: RawTable, source: str, site: Site) -> Dataset:
    """Return a table as a dataset, with a channel for each tag if it has tags, times and values."""
    table = with_site_units(table, site)
    if by_tag := _by_tag(table, site):
        return as_dataset(by_tag, source, site)
    dataset = as_dataset(table, source, site)
    return dataset if dataset.time_problem else replace(dataset, time_problem=_turns(dataset))


def _by_tag(table: RawTable, site: Site) -> RawTable | None:
    value = _value_column(table)
    if value is None or table.times is not None:
        return None
    times = find_times(table, site.files, rising=False)
    unit, quality = _named(table, _UNIT), _named(table, _QUALITY)
    spent = {value, unit, quality, *times.parts}
    if not times.name or (tag := _tag_column(table, times, spent)) is None:
        return None
    if times.seconds is None or times.problem:
        raise CumecError(times.problem)
    readings, notes = table.columns[value], [*table.notes, *times.notes]
    if quality is not None and (bad := _is_bad(table.titles[quality], table.columns[quality])).any():
        readings = replace(readings, values=np.where(bad, np.nan, readings.values))
        notes.append(f'{bad.sum()} readings that "{table.titles[quality].name}" marks as bad were left out.')
    if others := [
        f'"{title.name}"' for place, title in enumerate(table.titles) if place not in {tag, *spent}
    ]:
        notes.append(f"Each tag was read as a channel, without {', '.join(others)}.")
    names, codes = _tags(table.columns[tag])
    refuse_over(len(names), MOST_COLUMNS, "tags")
    seconds = times.seconds - (times.seconds.min() if times.stamps is not None else 0)
    rows = [_in_order(np.flatnonzero(codes == code), seconds, readings.values) for code in range(len(names))]
    units = [[] if unit is None else _distinct(table.columns[unit][each])[0] for each in rows]
    titles = [_title(name, each, table.titles[value].unit) for name, each in zip(names, units, strict=True)]
    return RawTable(
        titles if len(titles) > 1 else [replace(titles[0], written=table.titles[value].name)],
        [readings[each] for each in rows],
        facts={**table.facts, "tag_column": table.titles[tag].name},
        notes=notes,
        times=[seconds[each] for each in rows],
        started=later(times.started, times.seconds.min()),
    )


def _value_column(table: RawTable) -> int | None:
    """Return the column that is called a value, or else the only one of numbers beside one called a tag."""
    if (value := _named(table, _VALUE)) is not None or (tag := _named(table, _SURELY_TAG)) is None:
        return value
    others = (place for place, title in enumerate(table.titles) if place != tag and not title.is_time)
    numbers = [
        n for n in others if n != _named(table, _QUALITY) and np.isfinite(table.columns[n].values).any()
    ]
    return numbers[0] if len(numbers) == 1 else None


def _tag_column(table: RawTable, times: Times, spent: Set[int | None]) -> int | None:
    """Return the column that says in every row whose reading it is. Row numbers and remarks do not."""
    named = [n for n, title in enumerate(table.titles) if _TAG.fullmatch(name_key(title.name))]
    words = [n for n, each in enumerate(table.columns) if each.stamps is None and np.isnan(each.values).all()]
    for place in sorted({*named, *words}, key=lambda n: (n not in named, n not in words, n)):
        names, codes = _distinct(table.columns[place][:_SAMPLE])
        if place in spent or "" in names or (len(names) == len(codes) and place not in words):
            continue
        # Labels that only mark stretches of one series never come back, and the time runs on.
        again = (np.diff(codes) < 0).any() or (times.seconds is not None and first_fault(times.seconds))
        if place in named or (again and len(names) < len(codes)):
            return place
    return None


def _named(table: RawTable, pattern: re.Pattern[str]) -> int | None:
    return next((n for n, title in enumerate(table.titles) if pattern.fullmatch(name_key(title.name))), None)


def _distinct(column: Column) -> tuple[list[str], np.ndarray]:
    """Return a column's different cells in their order, and for each row which it holds."""
    seen: dict[str, int] = {}
    rows = range(len(column.values))
    codes = np.fromiter((seen.setdefault(column[row], len(seen)) for row in rows), int, len(rows))
    return list(seen), codes


def _tags(column: Column) -> tuple[list[str], np.ndarray]:
    """Return the tags and each row's. As in any name, letter case and spaces do not count."""
    spellings, codes = _distinct(column)
    first: dict[str, str] = {}
    names = [first.setdefault(name_key(each), each) for each in spellings]
    places = {name: place for place, name in enumerate(first.values())}
    return list(places), np.array([places[name] for name in names])[codes]


def _is_bad(title: Title, column: Column) -> np.ndarray:
    cells, codes = _distinct(column)
    if name_key(title.name) == "questionable":
        return np.array([cell.casefold() in ("true", "1") for cell in cells])[codes]
    # Other systems write 0 for good, so a number counts only where OPC's code for good appears.
    opc = (column.values < _OPC_GOOD) & (str(_OPC_GOOD) in cells)
    return np.array([bool(_BAD.search(cell)) for cell in cells])[codes] | opc


def _in_order(rows: np.ndarray, seconds: Floats, values: Floats) -> np.ndarray:
    """Historians may list the newest first, and give a reading twice where two queries meet."""
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    return rows[np.r_[True, (np.diff(seconds[rows]) != 0) | (np.diff(values[rows]) != 0)]]


def _title(tag: str, units: Sequence[str], common: str | None) -> Title:
    """A tag is kept whole, since "U2_HEAD_M" is what its users know it by."""
    stated = [unit for unit in units if unit]
    if len({find_unit(unit) or unit for unit in stated}) > 1:
        raise CumecError(f'"{tag}" is given in {stated[0]} and in {stated[1]}. Export it in one unit.')
    own = parse_title(tag)
    return Title((own.name if tag.endswith("]") else tag) or "no tag", [*stated, common or own.unit][0], tag)


def _turns(dataset: Dataset) -> str:
    """Return the problem of a series whose rows belong to several signals in turn, if they do."""
    timed = [channel for channel in dataset.channels if channel.time is not None]
    for labels in (channel for channel in timed if _may_label(channel)):
        _, codes = np.unique(list((labels.text or labels.labels())[:_SAMPLE]), return_inverse=True)
        changes, by_label = np.diff(codes) != 0, np.argsort(codes, kind="stable")
        if codes.max() >= len(codes) / 3 or changes.sum() < max(_FEWEST_TURNS, _OFTEN * len(codes)):
            continue
        for channel in timed:
            values = channel.values[: len(codes)]
            if channel is labels or len(values) < len(codes):
                continue
            between = _usual(np.diff(values)[changes])
            if between > _APART * _usual(np.diff(values[by_label])[np.diff(codes[by_label]) == 0]) > 0:
                return (
                    f'the signals that "{labels.name}" names take turns in "{channel.name}". Head the two '
                    'columns "tag" and "value", or give each signal a column of its own.'
                )
    return ""


def _may_label(channel: Channel) -> bool:
    return channel.text is not None and not channel.unit and bool(np.isnan(channel.values[:_SAMPLE]).all())


def _usual(steps: Floats) -> float:
    """Return the median step, or for readings that stand still, the least that is more than none."""
    sizes = np.abs(steps[np.isfinite(steps)])
    return max(float(np.median(sizes)), np.finfo(float).tiny) if sizes.size else np.nan
