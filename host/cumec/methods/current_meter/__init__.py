"""Discharge from point velocities: the current-meter, or velocity-area, method.

>>> readings = [Reading(x, y, 1.5) for x in 4 * log_tchebycheff(5) for y in 3 * log_tchebycheff(5)]
>>> round(gauge(Rectangle(width=4, height=3), readings, Settings(rule="log-tchebycheff")).value, 2)
18.0
"""

from cumec.methods.current_meter.gauging import gauge
from cumec.methods.current_meter.integration import Integral, integrate
from cumec.methods.current_meter.layouts import layout, log_linear, log_tchebycheff
from cumec.methods.current_meter.meters import Calibration, normal_velocity
from cumec.methods.current_meter.open_channel import gauge_channel
from cumec.methods.current_meter.pulses import Timing, time_pulses
from cumec.methods.current_meter.readings import Blockage, Limits, Reading, Settings, Uncertainties
from cumec.methods.current_meter.sections import Circle, Rectangle, Trapezoid
from cumec.methods.current_meter.verticals import Vertical

__all__ = [
    "Blockage",
    "Calibration",
    "Circle",
    "Integral",
    "Limits",
    "Reading",
    "Rectangle",
    "Settings",
    "Timing",
    "Trapezoid",
    "Uncertainties",
    "Vertical",
    "gauge",
    "gauge_channel",
    "integrate",
    "layout",
    "log_linear",
    "log_tchebycheff",
    "normal_velocity",
    "time_pulses",
]
