"""The Winter-Kennedy index method: Q = k·Δpⁿ, with Q in m³/s and Δp in Pa."""

from cumec.methods.winter_kennedy.applying import apply, apply_to_points
from cumec.methods.winter_kennedy.calibration import Calibration, Point, calibrate
from cumec.methods.winter_kennedy.fitting import fit

__all__ = ["Calibration", "Point", "apply", "apply_to_points", "calibrate", "fit"]
