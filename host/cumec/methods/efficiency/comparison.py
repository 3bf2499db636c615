"""Two methods' discharges at the same operating points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cumec.errors import CumecError, located
from cumec.methods.efficiency.budget import DEFAULT_DISCHARGE_PERCENT
from cumec.methods.efficiency.checks import AGREEMENT
from cumec.methods.plot import Curve, Panel
from cumec.methods.propagation import standard_of
from cumec.methods.readings import (
    Reading,
    carried_checks,
    gravest_checks,
    listed,
    positive,
    source_of,
    value_of,
)
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source, expanded_percent
from cumec.methods.winter_kennedy.calibration import REFERENCE


def compare(
    first: Sequence[Reading],
    second: Sequence[Reading],
    labels: Sequence[str] = (),
    names: tuple[str, str] = ("first", "second"),
    *,
    calibrated: bool = False,
) -> Result:
    """Return the mean ratio of the second method's discharges to the first's, and whether they agree.

    They agree where |Q₂/Q₁ − 1| is within √(U₁² + U₂²), the joint uncertainty of independent methods
    (JCGM 100, 5.1.2).

    Parameters
    ----------
    first, second : The discharges at each point [m³/s]. A plain number is taken as good to 1.5 %.
    calibrated : Whether one is an index that was calibrated on the other. That one's error then cancels.

    >>> round(compare([10, 20], [10.1, 20.2]).details["mean_difference_percent"], 6)
    1.0
    """
    if not len(first) or len(first) != len(second) or len(labels) not in (0, len(first)):
        raise CumecError("a comparison needs both methods at each point. Give lists of one length.")
    labels = labels or [str(number + 1) for number in range(len(first))]
    pairs = list(zip(labels, first, second, strict=True))
    ratios = np.array([_ratio(*pair) for pair in pairs])
    apart = [_without_shared(one, other) if calibrated else (one, other) for _, one, other in pairs]
    budgets = [[*_sources(one, names[0]), *_sources(other, names[1])] for one, other in apart]
    differences, limits = 100 * (ratios - 1), np.array([expanded_percent(each) for each in budgets])
    widest = int(abs(differences).argmax())
    rows = [
        {
            "point": label,
            "first_m3s": value_of(one),
            "second_m3s": value_of(other),
            "difference_percent": float(differences[i]),
            "uncertainty_percent": round(float(limits[i]), 3),
        }
        for i, (label, one, other) in enumerate(pairs)
    ]
    details = {
        "first": names[0],
        "second": names[1],
        "mean_difference_percent": float(differences.mean()),
        "largest_difference_percent": float(differences[widest]),
        "largest_at": labels[widest],
        "points": rows,
    }
    carried = gravest_checks(
        (label, [*carried_checks(one, "first"), *carried_checks(other, "second")])
        for label, one, other in pairs
    )
    loads = [value_of(one) for one in first]
    layers = [
        Curve(loads, differences, "with both methods' 95 %", "points", limits),
        Curve([min(loads), max(loads)], [0, 0], "", "outline"),
    ]
    return Result(
        "comparison",
        "discharge_ratio",
        float(ratios.mean()),
        _budget(budgets, ratios),
        [_agreement(labels, abs(differences) / np.maximum(limits, 1e-9)), *carried],
        details,
        panels=[Panel(f"{names[1]} against {names[0]}", "discharge [m³/s]", "difference [%]", layers)],
    )


def disagreements(comparison: Result) -> dict[str, Source]:
    """Return a line for the budget of each point at which the methods disagree, by its label.

    An instrument that is off at one point is off at the others too, though noise may keep them just inside
    their limit. So a point counts as well if it leans the same way by half of that.
    """
    rows = [
        (r["point"], r["difference_percent"], r["uncertainty_percent"]) for r in comparison.details["points"]
    ]
    sides = {difference > 0 for _, difference, joint in rows if abs(difference) > joint}
    return {
        label: disagreement(comparison, difference, joint)
        for label, difference, joint in rows
        if (difference > 0) in sides and abs(difference) > joint / 2
    }


def disagreement(comparison: Result, difference_percent: float, joint_percent: float) -> Source:
    """Nothing says which method is wrong, so each one's interval is widened to hold the other's."""
    return Source.stated(pair_of(comparison), abs(difference_percent) + joint_percent, 0)


def pair_of(comparison: Result) -> str:
    """Return what a comparison is called."""
    return f"{comparison.details['second']} against {comparison.details['first']}"


def _without_shared(one: Reading, other: Reading) -> tuple[Reading, Reading]:
    """Leave of the meter's error only what the fit does not follow from load to load."""
    for index, meter in ((one, other), (other, one)):
        carried = [s for s in index.budget if s.name == REFERENCE] if isinstance(index, Result) else []
        if carried and isinstance(index, Result) and isinstance(meter, Result):
            left = Source(REFERENCE, abs(standard_of(meter.budget, "systematic") - standard_of(carried)))
            own = replace(index, budget=[source for source in index.budget if source.name != REFERENCE])
            rest = replace(meter, budget=[left, *(s for s in meter.budget if s.kind == "random")])
            return (own, rest) if index is one else (rest, own)
    return one, other


def _ratio(label: str, one: Reading, other: Reading) -> float:
    with located(f"point {label}"):
        below, above = (positive(each, "discharge", "Leave the point out.") for each in (one, other))
    return above / below


def _sources(reading: Reading, name: str) -> list[Source]:
    systematic = source_of(reading, name, "systematic") or [
        Source.stated(name, None, DEFAULT_DISCHARGE_PERCENT)
    ]
    return [*systematic, *source_of(reading, f"{name}, random", "random")]


def _budget(budgets: Sequence[list[Source]], ratios: np.ndarray) -> list[Source]:
    widest = max(budgets, key=expanded_percent)
    if ratios.size == 1:
        return widest
    scatter = float(100 * ratios.std(ddof=1) / ratios.mean() / np.sqrt(ratios.size))
    systematic = [source for source in widest if source.kind == "systematic"]
    return [*systematic, Source("scatter of the points", scatter, "random", dof=ratios.size - 1)]


def _agreement(labels: Sequence[str], shares: np.ndarray) -> Check:
    apart = [label for label, share in zip(labels, shares, strict=True) if share > 1]
    finding = (
        f"At {listed(apart)} the methods differ by more than their joint uncertainty. One of them has an "
        "error that its budget lacks."
    )
    return AGREEMENT.judge(float(shares.max()), finding if apart else "")
