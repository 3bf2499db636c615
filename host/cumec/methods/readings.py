"""Inputs that are either a plain number or the result of an earlier calculation."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from cumec.errors import CumecError
from cumec.methods.result import Check, Criterion, Result, worst
from cumec.methods.uncertainty import Kind, Source, combined

Reading = float | Result
"""A number in SI, or a result, whose budget and checks are then carried on."""

LAST_DIGIT = "last digit"

_CARRIED = Criterion(
    "checks",
    effect="budgeted",
    origin="The checks of the method that gave the reading, whose budget is carried on with it.",
    remedy="",
)


def value_of(reading: Reading) -> float:
    """Return the number."""
    return float(reading.value if isinstance(reading, Result) else reading)


def positive(reading: Reading, name: str, remedy: str) -> float:
    """Return the number, which must be above zero."""
    value = value_of(reading)
    if not 0 < value < math.inf:
        raise CumecError(f"the {name} is {value:g}, but must be above zero. {remedy}")
    return value


def source_of(reading: Reading, name: str, kind: Kind, sensitivity: float = 1.0) -> list[Source]:
    """Fold a reading's sources of one kind into one line of another budget, or into none if it has none."""
    sources = [s for s in reading.budget if s.kind == kind] if isinstance(reading, Result) else []
    if not sources:
        return []
    whole = combined(name, sources, kind)
    return [replace(whole, standard_percent=abs(sensitivity) * whole.standard_percent)]


def random_sources(reading: Reading, name: str, sensitivity: float = 1.0) -> list[Source]:
    """Return the lines for a reading's random part: the scatter of its mean, and its last digit."""
    if not isinstance(reading, Result):
        return []
    digit = replace(reading, budget=[source for source in reading.budget if source.name == LAST_DIGIT])
    rest = replace(reading, budget=[source for source in reading.budget if source.name != LAST_DIGIT])
    return [
        *source_of(rest, f"mean {name}", "random", sensitivity),
        *source_of(digit, f"{LAST_DIGIT} of the {name}", "random", sensitivity),
    ]


def carried_checks(reading: Reading, name: str) -> list[Check]:
    """Return what a result built on this reading must say of it.

    A mean's checks are carried under the reading's name. Those of a whole method are summed up in one.
    """
    if not isinstance(reading, Result) or not reading.checks:
        return []
    if reading.method == "mean":
        return [replace(check, name=f"{name}_{check.name}") for check in reading.checks]
    gravest = [check for check in reading.checks if check.status == reading.status != "pass"]
    finding = " ".join(f"{reading.method}, {c.name.replace('_', ' ')}: {c.finding}".strip() for c in gravest)
    remedy = " ".join(dict.fromkeys(c.advice.removeprefix(c.finding).strip() for c in gravest))
    return [replace(_CARRIED, name=f"{name}_checks", remedy=remedy).found(reading.status, finding)]


def gravest_checks(points: Iterable[tuple[str, Iterable[Check]]]) -> list[Check]:
    """Merge the checks of several labelled points: the worst of each name, with the points it concerns."""
    by_name: dict[str, list[tuple[str, Check]]] = {}
    for label, checks in points:
        for check in checks:
            by_name.setdefault(check.name, []).append((label, check))
    return [_gravest(found) for found in by_name.values()]


def _gravest(found: Sequence[tuple[str, Check]]) -> Check:
    status = worst(check.status for _, check in found)
    alike = [(label, check) for label, check in found if check.status == status]
    # The worst value is the furthest beyond its limit or, if all pass, the nearest to it.
    pick = min if status == "pass" else max
    _, check = pick(alike, key=lambda each: abs((each[1].value or 0) - (each[1].limit or 0)))
    labels = [label for label, _ in alike if label]
    if status == "pass" or not labels:
        return check
    where = f"At {listed(labels)}: "
    return replace(check, advice=where + check.advice, finding=check.finding and where + check.finding)


def listed(labels: Sequence[str]) -> str:
    """Name some points in a sentence.

    >>> listed(["3"]), listed(["a", "b"])
    ('point 3', 'points a, b')
    """
    more = f" and {len(labels) - 8} more" if len(labels) > 8 else ""
    return f"point{'s' * (len(labels) > 1)} {', '.join(labels[:8])}{more}"


def notes_of(readings: Iterable[Reading]) -> list[str]:
    """Return the notes of some readings, each once."""
    return list(dict.fromkeys(note for each in readings if isinstance(each, Result) for note in each.notes))
