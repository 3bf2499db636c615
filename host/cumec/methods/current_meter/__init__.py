"""Discharge from point velocities: the current-meter, or velocity-area, method."""

from cumec.methods.current_meter.integration import Integral, integrate
from cumec.methods.current_meter.layouts import layout, log_linear, log_tchebycheff
from cumec.methods.current_meter.meters import Calibration, normal_velocity
from cumec.methods.current_meter.sections import Circle, Rectangle, Trapezoid

__all__ = [
    "Calibration",
    "Circle",
    "Integral",
    "Rectangle",
    "Trapezoid",
    "integrate",
    "layout",
    "log_linear",
    "log_tchebycheff",
    "normal_velocity",
]
