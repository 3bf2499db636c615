"""One stretch of an open channel between banks or piers, and what its verticals leave unknown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cumec.errors import CumecError
from cumec.methods.current_meter.profile import Floats
from cumec.methods.current_meter.verticals import Vertical

_WALL_DEFICIT = 1 / 8
"""What the 1/7 law takes from the flow between a wall and the velocity beside it."""
_FURTHEST_BANK = 3.0
"""A bank that was not given is looked for within this many spacings, however level the bed."""


@dataclass(frozen=True)
class Opening:
    """Verticals at rising x. Every array has one entry for each."""

    verticals: Sequence[Vertical]
    x: Floats
    depth: Floats
    velocity: Floats
    terms: Sequence[Floats]
    """What each reading adds to its vertical's velocity."""
    walled: tuple[bool, bool]
    """Whether its first vertical, and its last, stand at a wall, a pier or a step of the bed."""

    @classmethod
    def of(
        cls, verticals: Sequence[Vertical], everywhere: Sequence[Vertical], level: float | None
    ) -> "Opening":
        """Return the opening, with the velocities of replaced verticals taken from those beside them."""
        x, depth = np.array([(each.x, each.depth) for each in verticals], float).T
        terms = [each.terms(level) for each in verticals]
        velocity = np.array([each.sum() for each in terms])
        if (replaced := np.array([each.replace for each in verticals])).any():
            good = ~replaced & (depth > 0) & np.array([bool(each.readings) for each in verticals])
            if not good.any():
                name = verticals[int(replaced.argmax())].name
                raise CumecError(f"the vertical at {name} has no neighbour to be taken from. Read it again.")
            # v/√d changes less across a channel than v does.
            filled = np.sqrt(depth) * np.interp(x, x[good], velocity[good] / np.sqrt(depth[good]))
            velocity = np.where(replaced, filled, velocity)
        first, last = (_at_a_wall(each, everywhere) for each in (verticals[0], verticals[-1]))
        return cls(verticals, x, depth, velocity, terms, (first, last))

    def areas(self, rule: str) -> Floats:
        """Return the area that each vertical's velocity stands for [m²]."""
        if rule == "mid-section":
            return self.depth * _halves(np.diff(self.x))
        if rule == "mean-section":
            return _halves(np.diff(self.x) * (self.depth[:-1] + self.depth[1:]) / 2)
        raise CumecError(f'an open channel has no rule "{rule}". Choose from: mid-section, mean-section.')

    def misses(self) -> Floats:
        """Return how far each inner vertical's discharge is from the line between its neighbours [m³/s].

        It is scaled to the scatter of one vertical, as the neighbours scatter too.
        """
        x, unit = self.x, self.depth * self.velocity
        # A wall's zero is no sample of the flow. `edge_errors` allows for it.
        if len(x) > 3:
            unit = np.where(self._still_walls(), unit[[1, *range(1, len(x) - 1), -2]], unit)
        before = (x[2:] - x[1:-1]) / (x[2:] - x[:-2])
        misses = unit[1:-1] - before * unit[:-2] - (1 - before) * unit[2:]
        return misses * (x[2:] - x[:-2]) / 2 / np.sqrt(1 + before**2 + (1 - before) ** 2)

    def edge_errors(self) -> tuple[float, float]:
        """Return the likely error [m³/s] at each end, where the water has a depth there."""
        return self._edge_error(0, 1), self._edge_error(-1, -2)

    def _edge_error(self, outer: int, inner: int) -> float:
        spacing, depth = abs(self.x[inner] - self.x[outer]), self.depth[outer]
        if not self.velocity[outer]:  # the rule draws a straight fall, where the wall law holds
            return float(depth * spacing * abs(self.velocity[inner]) * (1 / 2 - _WALL_DEFICIT))
        # It is at a wall, or else the bed runs on to a bank that was not given.
        beyond = 0.0 if self.walled[outer] else self._to_the_bank(depth, self.depth[inner], spacing)
        return float(depth * abs(self.velocity[outer]) * max(beyond / 3, _WALL_DEFICIT * spacing))

    def _to_the_bank(self, depth: float, next_depth: float, spacing: float) -> float:
        """Return how far the bed may run on beyond an outer vertical [m].

        A level bed ends at a wall. A sloping one may take as far to rise as it took to fall.
        """
        deepest, rise = self.depth.max(), (next_depth - depth) / spacing
        mirrored = float(np.ptp(self.x) * depth * np.ptp(self.depth) / deepest**2)
        return min(depth / rise, max(mirrored, _FURTHEST_BANK * spacing)) if rise > 0 else mirrored

    def _still_walls(self) -> Floats:
        outer = np.isin(np.arange(len(self.x)), [0, len(self.x) - 1])
        return outer * self.depth * (self.velocity == 0)


def _at_a_wall(end: Vertical, everywhere: Sequence[Vertical]) -> bool:
    """Return whether a second depth at its place, or another bay beyond it, shows an upright face."""
    own = [each.x for each in everywhere if each.bay == end.bay]
    others = [each.x for each in everywhere if each.bay != end.bay]
    # Where each bay counts x from its own wall, the others lie within this one.
    beyond = any(x < max(own) if end.x == min(own) else x > min(own) for x in others)
    return own.count(end.x) > 1 or beyond


def _halves(panels: Floats) -> Floats:
    return (np.append(panels, 0) + np.append(0, panels)) / 2
