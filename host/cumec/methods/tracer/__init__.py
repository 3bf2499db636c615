"""Discharge by tracer dilution (after J. Lanzersdorfer). Concentrations are in kg/m³."""

from cumec.methods.tracer.calibration import CalibrationLine, calibration_line
from cumec.methods.tracer.constant_rate import constant_rate
from cumec.methods.tracer.lines import Flow, Line
from cumec.methods.tracer.probe import Probe, Settings
from cumec.methods.tracer.sudden import sudden_injection

__all__ = [
    "CalibrationLine",
    "Flow",
    "Line",
    "Probe",
    "Settings",
    "calibration_line",
    "constant_rate",
    "sudden_injection",
]
