"""How the methods are to be set up, and what they are judged by."""

from dataclasses import dataclass, field

from cumec.methods.gibson.checks import Limits
from cumec.methods.water import STANDARD_GRAVITY


@dataclass(frozen=True)
class Settings:
    """The choices of a comparison. An uncertainty is at 95 %, in percent; None takes the default."""

    radii: int = 8
    meters: int = 7
    """On each radius, beside one at the centre; in a rectangle, on each line."""
    wall_exponent: float = 7.0
    paths: tuple[int, ...] = (4, 9)
    """The numbers of acoustic paths in each of two planes."""
    path_angle: float = 45.0
    up: tuple[float, float, float] = (0.0, 0.0, 1.0)
    """In the model's axes."""
    head: float | None = None
    density: float = 999.7
    gravity: float = STANDARD_GRAVITY
    swirl_limit: float = 5.0
    limits: Limits = field(default_factory=Limits)
    """Of the pressure-time section."""
    current_meter_percent: float | None = None
    acoustic_percent: float | None = None
    pressure_time_percent: float | None = None
