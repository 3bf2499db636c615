"""Calibrating the meters of a branched waterway against each other, from its head losses."""

from cumec.methods.branches.calibration import Anchor, calibrate_branches
from cumec.methods.branches.model import Branch

__all__ = ["Anchor", "Branch", "calibrate_branches"]
