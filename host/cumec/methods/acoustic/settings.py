"""What a calculation can be told, beside the section and the readings."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from cumec.methods.acoustic.geometry import USUAL_PROFILE_EXPONENT
from cumec.methods.acoustic.quadrature import Scheme


@dataclass(frozen=True)
class Uncertainties:
    """The budget's inputs at 95 %. None takes the default, and shows it as one."""

    length_percent: float | None = None
    angle: float | None = None
    """In degrees."""
    section_percent: float | None = None
    timing_percent: float | None = None
    protrusion_percent: float | None = None
    integration_percent: float | None = None
    cross_flow_percent: float | None = None
    profile_factor_percent: float | None = None
    dead_path_percent: float | None = None
    random_percent: float | None = None
    velocity_percent: float | None = None
    elevation: float | None = None
    """In metres, like the next two."""
    level: float | None = None
    bottom_elevation: float | None = None
    bottom_percent: float | None = None
    surface_percent: float | None = None
    conditions_percent: float | None = None


@dataclass(frozen=True)
class Settings:
    """The choices of a calculation."""

    weights: Scheme | None = None
    """By default OWICS in a circle and OWIRS in a rectangle."""
    kappa: float | None = None
    """Replaces the scheme's own κ."""
    profile_factor: float | None = None
    """The section's mean velocity over a clamp-on path's. It takes the place of the weights."""
    profile_exponent: float = USUAL_PROFILE_EXPONENT
    """ζ of the model profile that corrects for protrusion."""
    frequency: float | None = None
    """Of the transducers [Hz]. It sets the clearance from the bottom and the surface."""
    significance: float = 0.05
    """Of Grubbs' test; 0 keeps every reading."""
    random_target_percent: float | None = None
    """By default 0.1 in a conduit and 1 in an open channel."""
    min_velocity: float = 1.5
    expected_sound_speed: float | None = None
    uncertainties: Uncertainties = field(default_factory=Uncertainties)
    _: KW_ONLY
    pressure: float = 0.0
    """The water's gauge pressure [Pa]. It raises the sound speed, and may show that a conduit is full."""
    known_dead: Sequence[str] = ()
    """The paths that are known to be out of order. Their silence says nothing of the water."""
