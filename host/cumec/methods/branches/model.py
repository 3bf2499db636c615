"""ΔH_i = κ₀(ΣQ_j)² + κ_i·Q_i², with each Q_i a function of its branch's meter (after J. Lanzersdorfer).

The losses do not change when every discharge grows by c and every κ shrinks by c². The model therefore counts
discharge in units of the first branch's typical one, and leaves that scale to an anchor.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cumec.errors import CumecError

Floats = NDArray[np.float64]

_ZERO = 0.01
"""A unit at rest reads this share of the highest reading below zero, at most."""


@dataclass(frozen=True)
class Branch:
    """What was read on one branch at each operating point, and the form of its flow function."""

    index: ArrayLike
    """The meter's readings x in SI: a pressure, a velocity or a discharge. Zero for a unit at rest."""
    head_loss: ArrayLike
    """From the common section to this branch's [m]."""
    n: float | None = 0.5
    """The exponent in Q = k·xⁿ, or None to fit it."""
    powers: Sequence[int] = ()
    """Instead, the powers j of Q = Σ λ_j·x^j. They include 1, whose coefficient is then called k."""
    name: str = ""
    reference: ArrayLike | None = None
    """Another meter's discharges [m³/s], only to compare with. NaN where there is none."""


class FlowFunction:
    """A branch's discharge in terms of its reading over the typical one, at which it is 1."""

    def __init__(self, branch: Branch, name: str) -> None:
        index = np.asarray(branch.index, float)
        if not np.isfinite(index).all() or index.max() <= 0 or index.min() < -_ZERO * index.max():
            raise CumecError(
                f"the readings of branch {name} run from {index.min():g} to {index.max():g}, but must be "
                "positive, or zero at rest. Check the meter's sign and zero."
            )
        if branch.powers and (1 not in branch.powers or len(set(branch.powers)) < len(branch.powers)):
            raise CumecError(f"the powers of branch {name} must differ, and include 1. Correct them.")
        self.typical = float(index[index > 0].mean())
        self.readings = np.maximum(index, 0) / self.typical
        self._n, self._powers = branch.n, branch.powers
        self._others = [power for power in branch.powers if power != 1]
        self.start = [0.0] * len(self._others) if branch.powers else [0.5] * (branch.n is None)

    def exponent(self, shape: Floats) -> float:
        """Return the power of the reading that k goes with."""
        return 1.0 if self._powers else float(shape[0]) if self._n is None else self._n

    def flows(self, shape: Floats) -> Floats:
        """Return the discharge at each point, over the typical one."""
        running = self.readings > 0
        x = np.where(running, self.readings, 1.0)
        bends = sum(c * (x**power - x) for c, power in zip(shape, self._others, strict=False))
        return running * (x ** self.exponent(shape) + bends)

    def k(self, shape: Floats) -> float:
        """Return k, over the typical discharge."""
        return (1 - shape[: len(self._others)].sum()) / self.typical ** self.exponent(shape)

    def coefficients(self, shape: Floats) -> list[float]:
        """Return a polynomial's λ_j in the order of its powers, over the typical discharge."""
        others = dict(zip(self._others, shape, strict=False))
        return [self.k(shape) if j == 1 else others[j] / self.typical**j for j in self._powers]


class Model:
    """The unknowns are each κ, the logarithm of each later branch's typical flow, and the shapes."""

    def __init__(self, branches: Sequence[Branch]) -> None:
        if len(branches) < 2:
            raise CumecError("the method needs at least two branches on a common conduit. Add the others.")
        self.names = [branch.name or str(number) for number, branch in enumerate(branches, 1)]
        shapes = {np.shape(values) for branch in branches for values in (branch.index, branch.head_loss)}
        if len(shapes) > 1 or len(shape := shapes.pop()) != 1 or not shape[0]:
            raise CumecError("each branch needs one reading and one head loss at every point. Fill them in.")
        self.losses = np.array([branch.head_loss for branch in branches], float)
        if not np.isfinite(self.losses).all() or not self.losses.any():
            raise CumecError("the head losses must be numbers, and not all zero. Check their columns.")
        self.functions = [FlowFunction(*each) for each in zip(branches, self.names, strict=True)]
        self.count = len(branches)
        self._edges = list(accumulate([2 * self.count, *(len(each.start) for each in self.functions)]))
        self.unknowns = self._edges[-1]

    def kappa(self, solution: Floats) -> Floats:
        """Return κ₀, then each branch's κ."""
        return solution[: self.count + 1]

    def sizes(self, solution: Floats) -> Floats:
        """Return each branch's typical discharge."""
        return np.exp(np.clip([0, *solution[self.count + 1 : 2 * self.count]], -20, 20))

    def shapes(self, solution: Floats) -> list[Floats]:
        """Return the further unknowns of each flow function."""
        return np.split(solution, self._edges)[1:-1]

    def k(self, solution: Floats) -> Floats:
        """Return each branch's k."""
        return self.sizes(solution) * [
            f.k(s) for f, s in zip(self.functions, self.shapes(solution), strict=True)
        ]

    def flows(self, solution: Floats) -> Floats:
        """Return the discharges, with a row for each branch."""
        shapes = [f.flows(s) for f, s in zip(self.functions, self.shapes(solution), strict=True)]
        return self.sizes(solution)[:, None] * shapes

    def residuals(self, solution: Floats) -> Floats:
        """Return the measured losses less the model's [m], branch after branch."""
        return self.losses.ravel() - self._terms(solution) @ self.kappa(solution)

    def start(self, log_sizes: Floats) -> Floats:
        """Return the unknowns for some typical flows, with the κ that suit them best."""
        shapes = [value for function in self.functions for value in function.start]
        solution = np.concatenate([np.zeros(self.count + 1), log_sizes[1:] - log_sizes[0], shapes])
        solution[: self.count + 1] = np.linalg.lstsq(self._terms(solution), self.losses.ravel())[0]
        return solution

    def _terms(self, solution: Floats) -> Floats:
        flows = self.flows(solution)
        common = np.tile(flows.sum(axis=0) ** 2, self.count)
        own = np.repeat(np.eye(self.count), flows.shape[1], axis=0) * flows.reshape(-1, 1) ** 2
        return np.column_stack([common, own])
