"""The ratios of the branches' coefficients, and with an anchor their values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cumec.errors import CumecError
from cumec.methods.branches.checks import against_references, fit_checks
from cumec.methods.branches.model import Branch, Floats, Model
from cumec.methods.branches.solving import Fit, shift_by_zero, solve
from cumec.methods.plot import Curve, Panel
from cumec.methods.propagation import worth_showing
from cumec.methods.result import Result, judged_as_a_whole
from cumec.methods.uncertainty import Source, expanded_percent

_DEFAULT_MODEL_PERCENT = 2.0
"""The paper's acoustic meters put its ratio 1.5 % from the fit's."""
_DEFAULT_ANCHOR_PERCENT = {
    "k": 1.5,
    "discharge": 1.5,
    "loss_coefficient": 10.0,
    "common_loss_coefficient": 10.0,
}
_WHY_RATIOS = (
    "Absolute values cannot follow from head losses: every k times c, with every loss coefficient over c², "
    "fits exactly as well. To get them, anchor one branch with `branches.k`, `branches.discharge` or "
    "`branches.loss_coefficient`."
)
_WHY_MODEL = (
    "The fit's own scatter is not the whole uncertainty: a junction's loss changes with the way that the "
    "flow divides, which the model leaves out."
)


@dataclass(frozen=True)
class Anchor:
    """The one known quantity that fixes the scale."""

    kind: Literal["k", "discharge", "loss_coefficient", "common_loss_coefficient"]
    value: ArrayLike
    """In SI. For a discharge, one value for each point, with NaN where it is not known."""
    branch: int = 0
    """Counted from 0."""
    percent: float | None = None
    """Its uncertainty at 95 %."""


def calibrate_branches(
    branches: Sequence[Branch],
    anchor: Anchor | None = None,
    *,
    labels: Sequence[str] = (),
    model_percent: float | None = None,
) -> Result:
    """Fit the flow functions and loss coefficients of a waterway that divides.

    ΔH_i = κ₀(ΣQ_j)² + κ_i·Q_i², by least squares in the losses [m]. With no anchor the value is the least
    certain of `k_ratios`. With one, it is the highest total discharge [m³/s].

    Parameters
    ----------
    labels : Of the points.
    model_percent : How far constant loss coefficients may put a ratio out, at 95 % [%].

    References
    ----------
    Lanzersdorfer, "Basic concept and first case study of an in-situ calibration method for secondary flow
    meters on bifurcated penstocks".
    """
    model = Model(branches)
    fit = solve(model)
    labels = labels or [str(number + 1) for number in range(model.losses.shape[1])]
    residuals = model.residuals(fit.solution).reshape(model.losses.shape)
    # The paper counts the free scale among the unknowns. Its figure is kept, so that the two compare.
    residual = math.sqrt((residuals**2).sum() / (fit.dof - 1))
    k = model.k(fit.solution)
    assumed = Source.stated("loss model", model_percent, _DEFAULT_MODEL_PERCENT)
    details: dict[str, Any] = {"k_ratios": (k / k[0]).tolist(), "residual_head_m": residual}
    budgets = _budgets(model, fit, anchor, assumed)
    flows = model.flows(fit.solution)
    if anchor is None:
        least_sure = max(range(1, model.count), key=lambda i: expanded_percent(budgets[i]))
        key, value, budget = "k_ratio", k[least_sure] / k[0], budgets[least_sure]
        notes = [f"The headline is k of branch {model.names[least_sure]} over the first's.", _WHY_RATIOS]
    else:
        scale = _scale(model, fit.solution, anchor)
        flows = scale * flows
        details |= {
            "k": (scale * k).tolist(),
            "loss_coefficients": (model.kappa(fit.solution) / scale**2).tolist(),
        }
        key, value, budget = "highest_discharge_m3s", flows.sum(axis=0).max(), budgets[-1]
        notes = ["The loss coefficients, in m/(m³/s)², are the common conduit's and then each branch's."]
    deviations = _deviations(branches, flows, anchored=anchor is not None)
    widest = max(map(expanded_percent, budgets))
    compared, doubts = against_references(deviations, widest, anchored=anchor is not None)
    budget = [*budget, *doubts]
    # With no anchor, the first branch is the measure of the others.
    budgets = [[*own, *doubts] if anchor or number else own for number, own in enumerate(budgets)]
    details |= {
        "branches": _branch_rows(model, fit, anchor, budgets),
        "points": _point_rows(model, labels, flows, residuals, deviations, anchored=anchor is not None),
    }
    checks = [*fit_checks(model, fit, residuals, labels), *compared]
    panels = _panels(model, flows, residuals, deviations)
    result = Result(
        "winter-kennedy branches", key, float(value), budget, checks, details, [*notes, _WHY_MODEL], panels
    )
    return judged_as_a_whole(result)


def _scale(model: Model, solution: Floats, anchor: Anchor) -> float:
    """Return the first branch's typical discharge [m³/s]."""
    if not 0 <= anchor.branch < model.count:
        raise CumecError(f"the anchor's branch must be one of 0 to {model.count - 1}. Correct it.")
    value = np.asarray(anchor.value, float)
    if anchor.kind == "discharge":
        flows = model.flows(solution)[anchor.branch]
        known = np.isfinite(value) & (flows > 0) if value.shape == flows.shape else np.zeros(1, bool)
        if not known.any() or value[known].min() <= 0:
            raise CumecError(
                "the anchor needs a discharge above zero at a point where its unit runs. Give one, and leave "
                "those that are not known empty."
            )
        ratio, power = value[known].sum() / flows[known].sum(), 1.0
    elif anchor.kind == "k":
        ratio, power = value.item() / model.k(solution)[anchor.branch], 1.0
    else:
        place = 0 if anchor.kind == "common_loss_coefficient" else anchor.branch + 1
        ratio, power = value.item() / model.kappa(solution)[place], -0.5
    if not 0 < ratio < math.inf:
        raise CumecError(f"the anchor's `{anchor.kind}` is zero, or its sign is not the fit's. Check it.")
    return float(ratio**power)


def _budgets(model: Model, fit: Fit, anchor: Anchor | None, assumed: Source) -> list[list[Source]]:
    """Return the budget of each branch's typical discharge, and last that of the highest total."""
    flows = model.flows(fit.solution)
    top = int(flows.sum(axis=0).argmax())

    def logarithms(solution: Floats) -> Floats:
        discharges = np.append(model.sizes(solution), model.flows(solution)[:, top].sum())
        return np.log(discharges * (_scale(model, solution, anchor) if anchor else 1.0))

    exposed = np.ones(model.count + 1)
    given = []
    if anchor is None or anchor.kind in ("k", "discharge"):
        # The branch that the others are measured against owes nothing to the loss model.
        fixed = anchor.branch if anchor else 0
        exposed[fixed], exposed[-1] = 0, 1 - flows[fixed, top] / flows[:, top].sum()
    if anchor is not None:
        sensitivity = 0.5 if anchor.kind.endswith("loss_coefficient") else 1.0
        default = _DEFAULT_ANCHOR_PERCENT[anchor.kind]
        given = [Source.stated("anchor", anchor.percent, default, sensitivity=sensitivity)]
    errors = fit.standard_errors(logarithms).tolist()
    shifts = (logarithms(fit.solution + shift_by_zero(model, fit)) - logarithms(fit.solution)).tolist()
    return [
        [
            *given,
            Source(assumed.name, share * assumed.standard_percent, default=assumed.default),
            Source("scatter of the losses", 100 * error, "random", dof=fit.dof),
            *worth_showing([Source.bounded("zero of a head loss", 100 * shift)]),
        ]
        for share, error, shift in zip(exposed.tolist(), errors, shifts, strict=True)
    ]


def _deviations(branches: Sequence[Branch], flows: Floats, *, anchored: bool) -> Floats:
    """Return how far the flows are from the references' [%]. With no anchor, only their split counts."""
    references = np.full(flows.shape, np.nan)
    for row, branch in zip(references, branches, strict=True):
        if branch.reference is not None:
            row[:] = branch.reference
    references[~(references > 0) | (flows <= 0)] = np.nan
    ratios = flows / references
    if not anchored and np.isfinite(ratios).any():
        ratios /= np.nanmean(ratios)
    return 100 * (ratios - 1)


def _branch_rows(
    model: Model, fit: Fit, anchor: Anchor | None, budgets: Sequence[list[Source]]
) -> list[dict[str, Any]]:
    k, sizes = model.k(fit.solution), model.sizes(fit.solution)
    scale = _scale(model, fit.solution, anchor) if anchor else 1 / k[0]
    rows = []
    for i, (function, shape) in enumerate(zip(model.functions, model.shapes(fit.solution), strict=True)):
        row = {
            "branch": model.names[i],
            "k" if anchor else "k_ratio": float(scale * k[i]),
            "n": function.exponent(shape),
            "uncertainty_percent": round(expanded_percent(budgets[i]), 3),
        }
        if terms := function.coefficients(shape):
            row["coefficients"] = [float(scale * sizes[i] * term) for term in terms]
        rows.append(row)
    return rows


def _point_rows(
    model: Model,
    labels: Sequence[str],
    flows: Floats,
    residuals: Floats,
    deviations: Floats,
    *,
    anchored: bool,
) -> list[dict[str, Any]]:
    totals = flows.sum(axis=0)
    return [
        {
            "point": label,
            "branch": name,
            "share_percent": round(100 * flows[i, j] / totals[j], 3) if totals[j] else None,
            **({"discharge_m3s": float(flows[i, j])} if anchored else {}),
            "residual_m": round(float(residuals[i, j]), 5),
            **({"deviation_percent": round(deviations[i, j], 3)} if np.isfinite(deviations[i, j]) else {}),
        }
        for j, label in enumerate(labels)
        for i, name in enumerate(model.names)
    ]


def _panels(model: Model, flows: Floats, residuals: Floats, deviations: Floats) -> list[Panel]:
    running = flows.sum(axis=0) > 0
    shares = 100 * flows[:, running] / flows[:, running].sum(axis=0)

    def panel(title: str, label: str, values: Floats) -> Panel:
        layers = [
            Curve(share, row[running], f"branch {name}", "points")
            for name, share, row in zip(model.names, shares, values, strict=True)
        ]
        return Panel(title, "the branch's share of the discharge [%]", label, layers)

    panels = [
        panel("Measured losses", "head loss [m]", model.losses),
        panel("Measured less fitted", "residual [m]", residuals),
    ]
    if np.isfinite(deviations).any():
        panels.append(panel("Against the reference meters", "deviation [%]", deviations))
    return panels
