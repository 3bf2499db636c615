"""The pressure-time integral: ρF dQ/dt = −(Δp + Δp_d + Δp_f)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cumec.errors import CumecError
from cumec.methods.gibson.friction import Friction, Losses
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Floats, Trace, hann
from cumec.methods.gibson.windows import Windows

_MOST_ROUNDS = 300
# Of the discharge: for the result, and for a comparison with it.
_TOLERANCE, _COMPARISON = 1e-7, 3e-6


class Weights(NamedTuple):
    """The three means that fix the integral, as weights on the trace's steps."""

    lead_in: Floats
    """Of the pressure before the closure, which fixes the friction."""
    start: Floats
    """Of the flow before the closure, which is the result."""
    still: Floats
    """Of the still water, which fixes the zero and the integral's end."""


@dataclass(frozen=True)
class Solution:
    """One closure, integrated. Pressures are taken along the flow, so a pump's have their sign changed."""

    trace: Trace
    section: Section
    windows: Windows
    friction: Friction
    zero_given: bool
    weights: Weights
    first_flow: float
    """Past the taps, before the closure [m³/s]."""
    flow: Floats
    zero: float
    """What the sensors read in still water [Pa]."""
    loss: float
    """To friction, in the lead-in [Pa]."""
    baseline: Floats
    """What they would read at each flow if it were steady: the friction line [Pa]."""

    @property
    def discharge(self) -> float:
        """Through the machine [m³/s]."""
        return self.first_flow - self.section.through_flow

    @property
    def impulse(self) -> float:
        """What it takes to stop the discharge [Pa·s]."""
        return self.section.inertia * self.discharge

    @property
    def friction_factor(self) -> float:
        """Darcy's, of the lead-in."""
        return self.loss / (self.section.resistance * self.first_flow**2)

    @cached_property
    def influence(self) -> Floats:
        """The discharge's change, as a fraction, for each pascal added to one step of the trace.

        It lets the budget price any error of the signal without integrating again. An error acts directly,
        through the zero, through the lead-in's level, and through the friction that follows from the flow.
        """
        trace, share, (lead, start, still) = self.trace, self.flow / self.first_flow, self.weights
        counted = (
            (np.cumsum(start) - np.cumsum(still)) * trace.step / (self.section.inertia * self.first_flow)
        )
        drop = self.loss + self.section.dynamic * self.first_flow**2
        feedback = 2 * drop * np.abs(share) * counted
        growth = np.exp(np.clip(np.cumsum(feedback), -20, 20))
        final = 0.0 if self.zero_given else float(still @ share) ** 2
        scaled = (share**2 - final) / (1 - final)
        direct = counted * growth / (1 + 2 * drop * (growth * counted) @ scaled)
        through_lead_in = direct @ scaled
        through_zero = 0.0 if self.zero_given else direct.sum() - through_lead_in
        return (direct - through_lead_in * lead - through_zero * still) * self.first_flow / self.discharge

    def effect(self, error: ArrayLike) -> float:
        """Return what an error of the trace [Pa] does to the discharge, in percent."""
        return 100 * float(self.influence @ np.asarray(error))

    def again(
        self,
        *,
        weights: Weights | None = None,
        friction: Friction | None = None,
        trace: Trace | None = None,
        section: Section | None = None,
    ) -> float:
        """Return how the discharge changes with other means, friction, signal or section, in percent."""
        zero = self.zero if self.zero_given else None
        arguments = (
            trace or self.trace,
            section or self.section,
            self.windows,
            friction or self.friction,
            zero,
        )
        other = integrate(*arguments, weights=weights or self.weights, guess=self.flow, tolerance=_COMPARISON)
        return 100 * (other.discharge / self.discharge - 1)


def integrate(
    trace: Trace,
    section: Section,
    windows: Windows,
    friction: Friction = "constant",
    given_zero: float | None = None,
    *,
    weights: Weights | None = None,
    guess: Floats | None = None,
    tolerance: float = _TOLERANCE,
) -> Solution:
    """Find Q(t) so that it is steady in the lead-in, and averages to what is left flowing in the after-waves.

    The means are Hann's unless `weights` are given.
    """
    if weights is None:
        lead = hann(trace.time, windows.lead_in)
        weights = Weights(lead, lead, hann(trace.time, windows.after_waves))
    lead, start, still = weights
    losses, final, pressure = Losses(section, friction), section.final_flow, trace.values
    level, zero = float(lead @ pressure), float(still @ pressure) if given_zero is None else given_zero

    def flow_from(force: Floats) -> Floats:
        stopped = (np.cumsum(force) - force / 2) * trace.step / section.inertia
        return final + still @ stopped - stopped

    if guess is None:
        closed = np.interp(trace.time, windows.closure, (0, 1))
        guess = flow_from(pressure - zero - (level - zero) * (1 - closed) ** 2)
    flow, relaxation, last_change = guess, 1.0, np.inf
    for _ in range(_MOST_ROUNDS):
        discharge = float(start @ flow)
        if not final < discharge < np.inf:
            raise CumecError(
                f"the pressure difference moves the wrong way for a closure from {windows.closure}. "
                "Check the windows, and that the sensors are not swapped or reversed."
            )
        dynamic = section.dynamic * flow**2
        shape = losses.shape(flow, discharge, zero - level - float(lead @ dynamic))
        # The lead-in fixes the loss, and the still water the zero; each depends a little on the other.
        before, after = float(lead @ (pressure + dynamic)), float(still @ (pressure + dynamic))
        if given_zero is None:
            zero = after + (after - before) / float((lead - still) @ shape) * float(still @ shape)
        loss = (zero - before) / float(lead @ shape)
        baseline = zero - dynamic - loss * shape
        force = (pressure - baseline) / (1 + losses.added_inertia(flow, discharge))
        correction = flow_from(force) - flow
        change = float(np.abs(correction).max()) / discharge
        if change < tolerance:
            given = given_zero is not None
            return Solution(
                trace, section, windows, friction, given, weights, discharge, flow, zero, loss, baseline
            )
        # Where friction outweighs inertia, a full step overshoots.
        relaxation = max(0.1, relaxation * 0.7) if change > 0.8 * last_change else relaxation
        flow, last_change = flow + min(relaxation, 0.3 / change) * correction, change
    raise CumecError(
        f"friction and discharge do not settle for the closure from {windows.closure}. "
        "Check the windows and the segments, or close faster."
    )
