"""Calibrating the meters of a branched waterway against each other, from its head losses.

>>> first = Branch(index=[100, 400, 900, 900], head_loss=[17, 20, 25, 34])
>>> second = Branch(index=[225, 100, 25, 100], head_loss=[25, 20, 17, 29])
>>> [round(ratio, 3) for ratio in calibrate_branches([first, second]).details["k_ratios"]]
[1.0, 2.0]
"""

from cumec.methods.branches.calibration import Anchor, calibrate_branches
from cumec.methods.branches.model import Branch

__all__ = ["Anchor", "Branch", "calibrate_branches"]
