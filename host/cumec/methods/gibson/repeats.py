"""Several closures at one load: their mean, and how well they repeat."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cumec.errors import CumecError
from cumec.methods.plot import Curve, Panel
from cumec.methods.readings import gravest_checks, notes_of
from cumec.methods.result import Check, Criterion, Result
from cumec.methods.uncertainty import Source

_SHARED = ("direction", "friction", "penstock_factor_per_m", "density_kgm3", "leakage_m3s")

CLOSURES_USED = Criterion(
    "closures_used",
    "at least",
    effect="corrected",
    origin="All that were found.",
    remedy="The notes say why one is left out.",
)
REPEATABILITY = Criterion(
    "repeatability",
    "at most",
    "%",
    warn=1.0,
    fail=3.0,
    effect="budgeted",
    origin="cumec's own: the range of closures at one load.",
    remedy="Take each from the table, or choose one with `run.only` or `run.mark`.",
)


def combine(closures: Mapping[str, Result | CumecError]) -> Result:
    """Return the mean discharge of some named closures [m³/s], with their repeatability.

    One that failed or was refused is left out, openly. The scatter is a type A uncertainty (the GUM, 4.2).
    """
    results = {name: each for name, each in closures.items() if isinstance(each, Result)}
    if not results:
        refusals = [each for each in closures.values() if isinstance(each, CumecError)]
        panels = next((each.panels for each in refusals if each.panels), ())
        raise CumecError("\n".join(dict.fromkeys(map(str, refusals))), panels=panels)
    if len(closures) == 1:
        return next(iter(results.values()))
    used = {name: each for name, each in results.items() if each.status != "fail"} or results
    first, values = next(iter(used.values())), np.array([each.value for each in used.values()])
    mean = float(values.mean())
    scatter = 100 * float(values.std(ddof=1)) / mean if values.size > 1 else None
    details = {
        key: first.details[key] for key in (*_SHARED, "bend_correction_percent") if key in first.details
    }
    details |= {
        "repeatability_percent": scatter,
        "closures": [_row(n, *each, each[0] in used) for n, each in enumerate(closures.items(), 1)],
        **_friction_models(list(used.values())),
    }
    notes = notes_of(used.values())
    notes += [_why_left_out(name, each) for name, each in closures.items() if name not in used]
    checks = _repeat_checks(values, len(closures))
    checks += gravest_checks((name, each.checks) for name, each in used.items())
    panels = [_overview(closures, mean)]
    panels += [
        replace(each.panels[0], title=f"Closure at {name}") for name, each in list(results.items())[:5]
    ]
    sources = mean_budget(list(used.values()), scatter)
    by_hand = list(dict.fromkeys(what for each in used.values() for what in each.by_hand))
    return Result(first.method, first.key, mean, sources, checks, details, notes, panels, by_hand=by_hand)


def _row(number: int, name: str, closure: Result | CumecError, used: bool) -> dict[str, Any]:
    valid = isinstance(closure, Result) and closure.status != "fail"
    return {
        "number": number,
        "at": name,
        "discharge_m3s": closure.value if isinstance(closure, Result) else None,
        "uncertainty_percent": closure.uncertainty_percent if isinstance(closure, Result) and valid else None,
        "status": closure.status if isinstance(closure, Result) else "refused",
        "used": used,
    }


def _why_left_out(name: str, closure: Result | CumecError) -> str:
    if isinstance(closure, Result):
        failed = ", ".join(check.name.replace("_", " ") for check in closure.checks if check.status == "fail")
        return f"The closure at {name} is left out: it fails on {failed}."
    return f"The closure at {name} is left out: {closure}"


def _repeat_checks(values: np.ndarray, found: int) -> list[Check]:
    checks = [replace(CLOSURES_USED, warn=found).judge(values.size, "Not every closure gave a valid result.")]
    if values.size > 1:
        finding = (
            "The closures differ by this much. If they are at different loads, their mean has no meaning."
        )
        checks.append(REPEATABILITY.judge(100 * float(np.ptp(values) / values.mean()), finding))
    return checks


def mean_budget(results: list[Result], scatter: float | None) -> list[Source]:
    """Systematic errors stay as they are in a mean. Random ones shrink, unless the scatter says otherwise."""
    count, by_name = len(results), dict[str, list[Source]]()
    for source in (source for result in results for source in result.budget):
        by_name.setdefault(source.name, []).append(source)
    sources = []
    for same in by_name.values():
        sizes = [source.standard_percent for source in same]
        total = math.hypot(*sizes) if same[0].kind == "random" else sum(sizes)
        sources.append(replace(same[0], standard_percent=total / count))
    expected = math.hypot(*(source.standard_percent for source in sources if source.kind == "random"))
    if scatter is None or scatter / math.sqrt(count) <= expected:
        return sources
    observed = Source("repeatability", scatter / math.sqrt(count), "random", dof=count - 1)
    return [*(source for source in sources if source.kind != "random"), observed]


def _friction_models(results: list[Result]) -> dict[str, Any]:
    if "friction_models" not in results[0].details:
        return {}
    tables = [result.details["friction_models"] for result in results]
    means = {
        model: {key: float(np.mean([table[model][key] for table in tables])) for key in row}
        for model, row in tables[0].items()
    }
    return {"friction_models": means}


def _overview(closures: Mapping[str, Result | CumecError], mean: float) -> Panel:
    points = [(n, each) for n, each in enumerate(closures.values(), 1) if isinstance(each, Result)]
    layers = [Curve([1, len(closures)], [mean, mean], "mean", "dashed")]
    for label, failed in (("closures", False), ("failed", True)):
        if own := {n: each.value for n, each in points if (each.status == "fail") == failed}:
            layers.append(Curve(list(own), list(own.values()), label, "flagged" if failed else "points"))
    return Panel("Repeatability", "closure", "Q [m³/s]", layers)
