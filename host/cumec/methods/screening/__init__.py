"""The one place where readings are screened, for every method and every source of data.

`screened` does it all for one channel in time. The functions that it is made of serve a table's few
readings, a fit's residuals, and a method that must judge a finding in its own way.
"""

from cumec.codes import no_value
from cumec.methods.screening.channel import Screening, screened
from cumec.methods.screening.criteria import CLIPPING, STEADINESS
from cumec.methods.screening.repeats import grubbs_outliers, outliers
from cumec.methods.screening.series import (
    QUIET,
    block_means,
    noise,
    resolution,
    robust_deviation,
    stretches,
    updates,
)
from cumec.methods.screening.steadiness import standard_error, steadiness, swing
from cumec.methods.screening.stuck import at_rails, clipped, frozen, frozen_channels
from cumec.methods.screening.wild import wild_samples

__all__ = [
    "CLIPPING",
    "QUIET",
    "STEADINESS",
    "Screening",
    "at_rails",
    "block_means",
    "clipped",
    "frozen",
    "frozen_channels",
    "grubbs_outliers",
    "no_value",
    "noise",
    "outliers",
    "resolution",
    "robust_deviation",
    "screened",
    "standard_error",
    "steadiness",
    "stretches",
    "swing",
    "updates",
    "wild_samples",
]
