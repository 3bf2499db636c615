"""Least squares that needs no starting guess, and refuses points that cannot decide."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cumec.errors import CumecError
from cumec.methods.branches.model import Floats, Model
from cumec.methods.regression import LinearFit
from cumec.methods.uncertainty import coverage_factor

_LEAST_SHARE_RANGE = 0.05
"""A split that varies by less than this is one split, with the noise of its readings."""
_LEAST_INDEPENDENCE = 1e-5
"""Below this ratio of singular values, rounding in the readings decides the coefficients."""
_MOST_RATIO_ERROR = 0.1
"""A ratio that is less sure than this tells no more than the units' nameplates."""
_REMEDY = "Add points at which the load is shared differently: each unit high while the others are low."


@dataclass(frozen=True)
class Fit:
    """The best unknowns, and how well they are known."""

    solution: Floats
    covariance: Floats
    dof: int
    slopes: Floats
    """Of each residual against each unknown, in columns of one length."""
    response: Floats
    """Of each unknown to each residual."""

    def standard_errors(self, quantities: Callable[[Floats], Floats]) -> Floats:
        """Return the standard uncertainties of some functions of the unknowns."""
        steps = 1e-6 * np.maximum(abs(self.solution), 1e-3)
        changes = [quantities(self.solution + d) - quantities(self.solution - d) for d in np.diag(steps)]
        slopes = np.array(changes) / (2 * steps[:, None])
        return np.sqrt(np.maximum(np.einsum("iq,ij,jq->q", slopes, self.covariance, slopes), 0))


def solve(model: Model) -> Fit:
    """Return the best of the fits that start from equal branches, and from each much larger or smaller."""
    from scipy.optimize import least_squares

    _refuse_few(model)
    _refuse_one_split(model)
    _refuse_dead_sensor(model)
    starts = [np.zeros(model.count), *(np.log(4) * np.eye(model.count)), *(-np.log(4) * np.eye(model.count))]
    tight = {"xtol": 1e-13, "ftol": 1e-13, "gtol": 1e-13, "max_nfev": 150}
    # A trial step may run far off; it is then simply not taken.
    with np.errstate(all="ignore"):
        fits = [least_squares(model.residuals, model.start(each), x_scale="jac", **tight) for each in starts]
    best = min(fits, key=lambda fit: fit.cost)
    lengths = np.maximum(np.linalg.norm(best.jac, axis=0), 1e-300)
    patterns, strengths, directions = np.linalg.svd(best.jac / lengths, full_matrices=False)
    if strengths[-1] < _LEAST_INDEPENDENCE * strengths[0]:
        raise CumecError(f"the operating points are too alike to separate the coefficients. {_REMEDY}")
    dof = best.fun.size - model.unknowns
    spread = directions.T / strengths / lengths[:, None]
    fit = Fit(best.x, spread @ spread.T * 2 * best.cost / dof, dof, best.jac / lengths, spread @ patterns.T)
    _refuse_undecided(model, fit)
    return fit


def shift_by_zero(model: Model, fit: Fit) -> Floats:
    """Return how far the unknowns move if one loss has the zero that the residuals show beyond doubt.

    The fit absorbs most of such an offset, so its scatter alone understates the harm.
    """
    residuals, found = model.residuals(fit.solution), [(0.0, np.zeros(model.unknowns))]
    for own in np.repeat(np.eye(model.count), model.losses.shape[1], axis=1):
        wider = LinearFit(np.column_stack([fit.slopes, own]), residuals)
        zero, last = float(wider.coefficients[-1]), np.eye(model.unknowns + 1)[-1]
        chance = coverage_factor(wider.dof) * wider.scatter * float(np.linalg.norm(wider.weights(last)))
        if abs(zero) > chance:
            certain = math.copysign(math.sqrt(zero**2 - chance**2), zero)
            found.append((1 - chance / abs(zero), fit.response @ (certain * own)))
    return max(found, key=lambda each: each[0])[1]


def _refuse_few(model: Model) -> None:
    least = (model.unknowns + 1) // model.count + 1
    if (points := model.losses.shape[1]) < least:
        raise CumecError(
            f"{points} operating points are too few to separate the coefficients; at least {least} are "
            f"needed. {_REMEDY}"
        )


def _refuse_one_split(model: Model) -> None:
    """Noise makes repeats of one split look different to the fit, so the readings are judged first."""
    flows = model.flows(model.start(np.zeros(model.count)))
    flows = flows[:, flows.sum(axis=0) > 0.1 * flows.sum(axis=0).max()]
    shares = flows / flows.sum(axis=0)
    # The weakest way in which the split varies; the very last is nil, since the shares add up to one.
    directions = np.linalg.svd(shares - shares.mean(axis=1, keepdims=True))[0]
    if np.ptp(directions[:, model.count - 2] @ shares) < _LEAST_SHARE_RANGE:
        raise CumecError(
            "the operating points are too alike to separate the coefficients: the units share the flow in "
            f"nearly the same way at all of them. {_REMEDY}"
        )


def _refuse_dead_sensor(model: Model) -> None:
    """With a nearly constant total flow, a stuck loss would fit well, as a branch with no loss of its own."""
    for name, losses in zip(model.names, model.losses, strict=True):
        if not np.ptp(losses):
            raise CumecError(f"the head loss of branch {name} never changes. Check its sensor and column.")


def _refuse_undecided(model: Model, fit: Fit) -> None:
    errors = fit.standard_errors(lambda solution: np.log(model.sizes(solution)))
    common = abs(model.kappa(fit.solution)[0]) * model.sizes(fit.solution).sum() ** 2
    sizes = model.sizes(fit.solution)
    if (
        errors.max() > _MOST_RATIO_ERROR
        or common < 1e-6 * abs(model.losses).max()
        or np.ptp(np.log(sizes)) > 9
    ):
        raise CumecError(
            "the head losses cannot separate the coefficients: the operating points are too alike, or the "
            f"common conduit's loss is lost in the scatter. Check the columns. {_REMEDY}"
        )
