"""The measuring section: the pipe between the taps, and what leaks past the closed gate."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Self

from cumec.errors import CumecError


@dataclass(frozen=True)
class Segment:
    """A length of conduit [m]. Its width and height change linearly from start to end."""

    length: float
    start: tuple[float, float]
    end: tuple[float, float]
    """Width and height [m]; a round pipe has its diameter for both."""
    fill: float = 1.0
    """The share of width × height that is water."""

    def __post_init__(self) -> None:
        if not all(0 < size < math.inf for size in (self.length, *self.start, *self.end)):
            raise CumecError("a segment's length and sizes must be greater than zero.")

    @classmethod
    def round(cls, length: float, diameter: float, end_diameter: float | None = None) -> Self:
        """Make a cylinder, or a cone, from its sizes [m]."""
        end = diameter if end_diameter is None else end_diameter
        return cls(length, (diameter, diameter), (end, end), math.pi / 4)

    @classmethod
    def rectangular(
        cls,
        length: float,
        width: float,
        height: float,
        end_width: float | None = None,
        end_height: float | None = None,
    ) -> Self:
        """Make a duct, which may taper, from its sizes [m]."""
        end = (width if end_width is None else end_width, height if end_height is None else end_height)
        return cls(length, (width, height), end)

    @property
    def areas(self) -> tuple[float, float]:
        """At the start and at the end [m²]."""
        return self.fill * math.prod(self.start), self.fill * math.prod(self.end)

    @property
    def factor(self) -> float:
        """∫dx/A [1/m], exactly."""
        one, other = self.start[0] * self.end[1], self.end[0] * self.start[1]
        log_mean = (one + other) / 2 if math.isclose(one, other) else (one - other) / math.log(one / other)
        return self.length / (self.fill * log_mean)

    @property
    def hydraulic_diameter(self) -> float:
        """Half-way along [m]."""
        width, height = ((a + b) / 2 for a, b in zip(self.start, self.end, strict=True))
        return 2 * width * height / (width + height)


def penstock_factor(segments: Sequence[Segment]) -> float:
    """Return F = ∫dx/A [1/m] between the two measuring sections, as Adamkowski defines it.

    >>> round(penstock_factor([Segment.round(139.714, 6.5)]), 4)
    4.2104
    """
    return sum(segment.factor for segment in segments)


def leakage_from_level_fall(
    surface_area: float, fall: float, duration: float, pressure: float, test_pressure: float
) -> float:
    """Return the leakage through the closed gate at the test's pressure [m³/s].

    q = A·Δh/Δt · √(p_test/p), since the gaps act as an orifice.

    Parameters
    ----------
    surface_area : Area of the falling water surface [m²].
    fall : How far it fell, vertically [m].
    duration : How long that took [s].
    pressure : The mean pressure across the gate meanwhile [Pa].
    test_pressure : The pressure across the gate after the test's closure [Pa].

    References
    ----------
    Adamkowski, Krzemianowski and Janicki, "Flow rate measurement using the pressure-time method in a
    hydropower plant curved penstock".

    >>> leakage_from_level_fall(40.0, 0.9, 120.0, 2e5, 8e5)
    0.6
    """
    return surface_area * fall / duration * math.sqrt(test_pressure / pressure)


@dataclass(frozen=True)
class Section:
    """The water between the taps. Upstream is the reservoir's side, also when pumping.

    Its density is in kg/m³ and its kinematic viscosity in m²/s. `energy_coefficients` are α at the upstream
    and at the downstream taps.
    """

    segments: Sequence[Segment]
    """From upstream to downstream."""
    density: float = 999.7
    kinematic_viscosity: float = 1.306e-6
    leakage: float | None = None
    """Through the closed gate [m³/s]. None counts as no leakage, with a default uncertainty."""
    bend_correction: float | None = None
    """Δf, as a fraction."""
    energy_coefficients: tuple[float, float] = (1.0, 1.0)
    free_surface: bool = False
    """Whether the section starts at the reservoir's surface, where the water stands still."""
    pumping: bool = False
    _: KW_ONLY
    through_flow: float = 0.0
    """What other units draw past the taps, before and after the closure alike [m³/s]."""
    line_lengths: tuple[float, float] | None = None
    """From the upstream and from the downstream taps to their sensor [m]."""

    def __post_init__(self) -> None:
        if not self.segments:
            raise CumecError("the measuring section needs at least one segment.")

    @property
    def length(self) -> float:
        return sum(segment.length for segment in self.segments)

    @property
    def sign(self) -> int:
        """What turns downstream less upstream into a pressure that a closure raises."""
        return -1 if self.pumping else 1

    @property
    def final_flow(self) -> float:
        """What passes the taps once the gate is closed [m³/s]."""
        return (self.leakage or 0.0) + self.through_flow

    @cached_property
    def resistance(self) -> float:
        """The loss over Q² at a friction factor of one, by Darcy and Weisbach [Pa per (m³/s)²]."""
        return sum(self.density * s.factor**2 / (2 * s.hydraulic_diameter * s.length) for s in self.segments)

    def friction_factor(self, stopped: float, step: float) -> float:
        """Return the friction factor, if stopping a discharge [m³/s] raises the level by `step` [Pa]."""
        squares = (stopped + self.final_flow) ** 2 - self.final_flow**2
        return (step / squares - self.dynamic) / self.resistance if squares > 0 else math.inf

    @property
    def slenderness(self) -> float:
        """The length in diameters."""
        return sum(segment.length / segment.hydraulic_diameter for segment in self.segments)

    @property
    def usual_friction_factor(self) -> float:
        """The most that a rough pipe with a few bends has."""
        return 0.04 + 0.5 / self.slenderness

    @property
    def factor(self) -> float:
        """F with the bend correction [1/m]."""
        return penstock_factor(self.segments) * (1 + (self.bend_correction or 0.0))

    @property
    def inertia(self) -> float:
        """ρF: the impulse that stops a unit of discharge [Pa·s per m³/s]."""
        return self.density * self.factor

    @property
    def end_areas(self) -> tuple[float, float]:
        return self.segments[0].areas[0], self.segments[-1].areas[1]

    @property
    def dynamic(self) -> float:
        """Δp_d/Q², along the flow."""
        first, last = (a / area**2 for a, area in zip(self.energy_coefficients, self.end_areas, strict=True))
        gain = self.density / 2 * (last - (0.0 if self.free_surface else first))
        return -gain if self.pumping else gain
