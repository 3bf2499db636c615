"""Discharge from acoustic transit times, in closed conduits and open channels.

>>> paths = [AcousticPath(str(z), z) for z in (-2.02254, -0.77254, 0.77254, 2.02254)]
>>> round(conduit_discharge(Conduit(5.0), paths, Readings([4.278, 4.710, 4.710, 4.278])).value, 1)
90.0
"""

from cumec.methods.acoustic.channel import channel_discharge
from cumec.methods.acoustic.conduit import conduit_discharge
from cumec.methods.acoustic.geometry import aim, reduced_length_factor, surveyed_path
from cumec.methods.acoustic.paths import (
    AcousticPath,
    clearance,
    crossed_velocities,
    path_velocity,
    sound_speed,
)
from cumec.methods.acoustic.quadrature import KAPPA, positions, weights
from cumec.methods.acoustic.readings import Readings
from cumec.methods.acoustic.sections import Conduit, OpenChannel
from cumec.methods.acoustic.series import observations_needed
from cumec.methods.acoustic.settings import Settings, Uncertainties
from cumec.methods.screening import grubbs_outliers

__all__ = [
    "KAPPA",
    "AcousticPath",
    "Conduit",
    "OpenChannel",
    "Readings",
    "Settings",
    "Uncertainties",
    "aim",
    "channel_discharge",
    "clearance",
    "conduit_discharge",
    "crossed_velocities",
    "grubbs_outliers",
    "observations_needed",
    "path_velocity",
    "positions",
    "reduced_length_factor",
    "sound_speed",
    "surveyed_path",
    "weights",
]
