"""The pressure-time integral: ρF dQ/dt = −(Δp + Δp_d + Δp_f)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.friction import Friction, Losses
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Floats, Trace, hann
from cumec.methods.gibson.windows import Windows

_MOST_ROUNDS = 300
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Solution:
    """One closure, integrated. Pressures are taken along the flow, so a pump's have their sign changed."""

    trace: Trace
    section: Section
    windows: Windows
    friction: Friction
    zero_given: bool
    discharge: float
    flow: Floats
    zero: float
    """What the sensors read in still water [Pa]."""
    loss: float
    """To friction, in the lead-in [Pa]."""
    baseline: Floats
    """What they would read at each flow if it were steady: the friction line [Pa]."""

    @cached_property
    def influence(self) -> Floats:
        """The discharge's change, as a fraction, for each pascal added to one step of the trace.

        It lets the budget price any error of the signal without integrating again. An error acts directly,
        through the zero, through the lead-in's level, and through the friction that follows from the flow.
        """
        trace, share = self.trace, self.flow / self.discharge
        lead, still = hann(trace.time, self.windows.lead_in), hann(trace.time, self.windows.after_waves)
        counted = (np.cumsum(lead) - np.cumsum(still)) * trace.step / (self.section.inertia * self.discharge)
        drop = self.loss + self.section.dynamic * self.discharge**2
        feedback = 2 * drop * np.abs(share) * counted
        growth = np.exp(np.clip(np.cumsum(feedback), -20, 20))
        direct = counted * growth / (1 + (growth * feedback) @ share)
        through_lead_in = direct @ share**2
        through_zero = 0.0 if self.zero_given else direct.sum() - through_lead_in
        return direct - through_lead_in * lead - through_zero * still

    def effect(self, error: Floats) -> float:
        """Return what an error of the trace [Pa] does to the discharge, in percent."""
        return 100 * float(self.influence @ error)

    def again(self, windows: Windows | None = None, friction: Friction | None = None) -> float:
        """Return the discharge with other windows or another friction model."""
        zero = self.zero if self.zero_given else None
        arguments = (self.trace, self.section, windows or self.windows, friction or self.friction)
        return integrate(*arguments, zero, self.flow).discharge


def integrate(
    trace: Trace,
    section: Section,
    windows: Windows,
    friction: Friction = "constant",
    given_zero: float | None = None,
    guess: Floats | None = None,
) -> Solution:
    """Find Q(t) so that it is steady in the lead-in, and averages to the leakage in the after-waves."""
    lead, still = hann(trace.time, windows.lead_in), hann(trace.time, windows.after_waves)
    losses, leakage, pressure = Losses(section, friction), section.leakage or 0.0, trace.values
    level, zero = float(lead @ pressure), float(still @ pressure) if given_zero is None else given_zero

    def flow_from(force: Floats) -> Floats:
        stopped = (np.cumsum(force) - force / 2) * trace.step / section.inertia
        return leakage + still @ stopped - stopped

    if guess is None:
        closed = np.interp(trace.time, windows.closure, (0, 1))
        guess = flow_from(pressure - zero - (level - zero) * (1 - closed) ** 2)
    flow, relaxation, last_change = guess, 1.0, np.inf
    for _ in range(_MOST_ROUNDS):
        discharge = float(lead @ flow)
        if not leakage < discharge < np.inf:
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
        if change < _TOLERANCE:
            given = given_zero is not None
            return Solution(trace, section, windows, friction, given, discharge, flow, zero, loss, baseline)
        # Where friction outweighs inertia, a full step overshoots.
        relaxation = max(0.1, relaxation * 0.7) if change > 0.8 * last_change else relaxation
        flow, last_change = flow + min(relaxation, 0.3 / change) * correction, change
    raise CumecError(
        f"friction and discharge do not settle for the closure from {windows.closure}. "
        "Check the windows and the segments, or close faster."
    )
