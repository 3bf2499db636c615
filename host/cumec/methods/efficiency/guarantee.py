"""A point, or the curves of a test, against the guarantee."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cumec.methods.efficiency.budget import DISCHARGE, HEAD
from cumec.methods.efficiency.checks import UNTESTED, delivery_check, guarantee_check
from cumec.methods.efficiency.conversion import at_rated_speed
from cumec.methods.efficiency.estimates import LOAD_KEYS, Characteristic, Estimate, Series, Tested, mean_of
from cumec.methods.efficiency.machine import Guarantee, Machine
from cumec.methods.efficiency.shapes import Interpolated, curve_through
from cumec.methods.propagation import shared_budget, worth_showing
from cumec.methods.readings import LAST_DIGIT, gravest_checks
from cumec.methods.result import Check, Result
from cumec.methods.uncertainty import Source, expanded_percent

Row = dict[str, Any]

_CONVERSION_ERROR = 0.1
"""The efficiency is taken as unchanged, but moves by up to this share of the change of head, at 95 %."""


def promised_at(machine: Machine, head: float | None) -> tuple[list[float], list[float]]:
    """Return the guaranteed loads and efficiencies at one specified head. A pump's have none."""
    promise = machine.guarantee
    places = [place for place, own in enumerate(machine.guaranteed_heads) if own == head]
    if promise is None:
        return [], []
    return [promise.loads[i] for i in places], [promise.efficiencies[i] for i in places]


def with_guarantee(result: Result, machine: Machine) -> Result:
    """Set one point against the supplier's curve at its own load, if the guarantee reaches that."""
    head = result.details.get("converted_head_m") if machine.kind == "turbine" else None
    loads, efficiencies = promised_at(machine, head)
    if not loads or any(check.name == "rated_speed" and check.status != "pass" for check in result.checks):
        return result
    load = getattr(at_rated_speed(result.details, machine).at_head(head), machine.load)
    if math.isnan(promised := float(curve_through(loads, efficiencies, load))):
        return result
    details = {**result.details, "guaranteed_percent": promised, "margin_percent": result.value - promised}
    check = guarantee_check("guarantee", result.value, promised, result.uncertainty_percent)
    return replace(result, details=details, checks=[*result.checks, check])


def against_guarantee(
    tested: Tested, curves: Mapping[float | None, Characteristic]
) -> tuple[Row, list[Check]]:
    """Read the curve of each head at the guaranteed loads, and weigh them if all were tested."""
    promise, heads = tested.machine.guarantee, tested.machine.guaranteed_heads
    if promise is None:
        return {}, []
    found = [
        curves[h].at(load) if h in curves else None for h, load in zip(heads, promise.loads, strict=True)
    ]
    rows = [_row(tested, promise, place, estimate) for place, estimate in enumerate(found)]
    finding = "Some guaranteed loads have no valid point near them, so there is no weighted mean."
    checks = [UNTESTED.judge(found.count(None), finding), *_deliveries(tested, promise, rows)]
    details: Row = {"guarantee": rows}
    if len(set(heads)) > 1:
        at_heads = {head: [i for i, own in enumerate(heads) if own == head] for head in dict.fromkeys(heads)}
        means = {head: _weighted(tested, promise, found, places) for head, places in at_heads.items()}
        details["guarantee_by_head"] = [
            {"net_head_m": head} | mean[0] for head, mean in means.items() if mean
        ]
    if not (whole := _weighted(tested, promise, found, range(len(found)))):
        return details, checks
    figures, budget = whole
    details["weighted_budget"] = [
        {"source": s.name, "kind": s.kind, "uncertainty_percent": s.percent, "default": s.default}
        for s in budget
    ]
    return figures | details, [*checks, guarantee_check("weighted_guarantee", *figures.values())]


def _row(tested: Tested, promise: Guarantee, place: int, estimate: Estimate | None) -> Row:
    heads, promised = tested.machine.guaranteed_heads, promise.efficiencies[place]
    value = estimate.value if estimate else math.nan
    return {
        **({"net_head_m": heads[place]} if promise.heads is not None else {}),
        LOAD_KEYS[promise.by]: promise.loads[place],
        "weight": 1.0 if promise.weights is None else promise.weights[place],
        "guaranteed_percent": promised,
        "measured_percent": value,
        "uncertainty_percent": estimate and round(expanded_percent(_budget(tested, estimate)), 3),
        "margin_percent": value - promised,
    }


def _weighted(
    tested: Tested, promise: Guarantee, found: Sequence[Estimate | None], places: Sequence[int]
) -> tuple[Row, list[Source]] | None:
    """The mean's uncertainty is that of the points it rests on, whose instruments are the same."""
    estimates = [each for place in places if (each := found[place])]
    if len(estimates) < len(places):
        return None
    weights = None if promise.weights is None else [promise.weights[place] for place in places]
    promised = float(np.average([promise.efficiencies[place] for place in places], weights=weights))
    mean = mean_of(estimates, weights)
    budget = _budget(tested, mean)
    return {
        "weighted_efficiency_percent": mean.value,
        "weighted_guarantee_percent": promised,
        "weighted_uncertainty_percent": expanded_percent(budget),
    }, budget


def _budget(tested: Tested, estimate: Estimate) -> list[Source]:
    offsets = [(tested.machine.specified_head(head) or (0.0, 0.0))[1] for head in tested.heads.tolist()]
    moved = float(estimate.weights @ offsets)
    converted = Source.stated("conversion of the head", None, _CONVERSION_ERROR, sensitivity=moved)
    return [*tested.budget(estimate), *worth_showing([converted])]


def _deliveries(tested: Tested, promise: Guarantee, rows: Sequence[Row]) -> list[Check]:
    """Add a pump's discharge at each guaranteed head to its row. An error of the head moves it along H–Q."""
    if promise.discharges is None or not tested.usable.size:
        return []
    series, checks = Series(tested.usable), []
    flows = Interpolated(tested, series, tested.loads(series, "discharge"))
    for row, head, promised in zip(rows, promise.loads, promise.discharges, strict=True):
        row["discharge_m3s"] = promised
        if found := flows.at(head):
            slope = abs(float(np.diff(flows.curve([0.995 * head, 1.005 * head]))[0])) / found.value * 100
            shares = {DISCHARGE: 1.0, f"mean {DISCHARGE}": 1.0, "distance from the curve": 1.0}
            shares |= {HEAD: slope, "scatter of the points": 1.0, f"{LAST_DIGIT} of the {DISCHARGE}": 1.0}
            whole = shared_budget([result.budget for result in tested.results], found.weights)
            budget = [replace(s, standard_percent=shares.get(s.name, 0) * s.standard_percent) for s in whole]
            percent = expanded_percent([*budget, Source.unresolved("shape", 100 * found.doubt / found.value)])
            margin = 100 * (found.value / promised - 1)
            row |= {"measured_discharge_m3s": found.value, "discharge_uncertainty_percent": round(percent, 3)}
            row["discharge_margin_percent"] = margin
            checks.append(("", [delivery_check(margin, percent)]))
    return gravest_checks(checks)
