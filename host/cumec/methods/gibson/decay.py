"""What the after-waves' decay says of the flow that is left.

An opening at the penstock's end damps the waves. For a velocity v that is left under a head H, their
logarithmic decrement is 2av/gH, since each period reflects them twice by (1 − β)/(1 + β), with β = av/2gH.
"""

from dataclasses import dataclass
from typing import Self

from cumec.methods.gibson.record import Record
from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Window
from cumec.methods.gibson.waves import USUAL_WAVE_SPEED, Waves

_GRAVITY = 9.81
# The head across the gate may exceed that at the downstream sensor by a draft tube's suction [m], and by a
# share.
_SUCTION, _HEAD_MARGIN = 10.0, 1.3
# Where the head is not known, that of a usual penstock is this share of its length.
_USUAL_SLOPE = 0.25


@dataclass(frozen=True)
class Decay:
    """Turns a decrement into a flow, given the likely head across the gate and the most it may be [m]."""

    section: Section
    head: float
    most_head: float

    @classmethod
    def of(cls, record: Record, section: Section, waves: Waves, closure: Window) -> Self:
        """Take the head from the downstream sensor if it shows it, or else from the penstock's length."""
        weight, penstock = section.density * _GRAVITY, USUAL_WAVE_SPEED * waves.period / 4
        if record.upstream or section.free_surface:
            still, closing = (
                record.downstream[0].trace(each, 1).values[0] for each in (waves.window, closure)
            )
            # A sensor that reads less than the closure's own rise has had its zero set under pressure.
            if still > abs(closing - still):
                return cls(section, still / weight, _HEAD_MARGIN * still / weight + _SUCTION)
        # No head is more than a shaft as long as the penstock, and the suction.
        return cls(section, _USUAL_SLOPE * penstock, penstock + _SUCTION)

    def _per_decrement(self, head: float) -> float:
        return _GRAVITY * head / (2 * USUAL_WAVE_SPEED) * self.section.length / self.section.factor

    def most_flow(self, decrement: float) -> float:
        """Return the most flow beyond the leakage that would give a decrement [m³/s]."""
        return max(decrement * self._per_decrement(self.most_head) - self.section.final_flow, 0.0)

    def by_flow(self, flow: float) -> float:
        """Return the least decrement that a flow [m³/s] would give."""
        return flow / self._per_decrement(self.most_head)

    @property
    def by_leakage(self) -> float:
        """The decrement that the stated leakage explains."""
        return self.section.final_flow / self._per_decrement(self.head)
