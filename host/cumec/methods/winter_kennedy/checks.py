"""The checks of the index method."""

from dataclasses import replace

from cumec.methods.result import Check, Criterion

EXPONENT_LIMITS = (0.48, 0.52)
EXPONENT_ERROR = 0.02
"""How far an exponent that was not measured may be from the true one, at 95 %: half of those limits' span."""
_EXPONENT_FAILS_BEYOND = 0.1

EXPONENT = Criterion(
    "exponent",
    origin="0.48 to 0.52 is commonly quoted. A further 0.1 is no longer a square law.",
    effect="budgeted",
    remedy="Check the index sensor's zero, bleed the taps' lines, and check the reference at the lowest and "
    "highest load.",
)
SPARE_POINTS = Criterion(
    "spare_points",
    "at least",
    warn=2,
    effect="budgeted",
    origin="Grubbs' test needs two points more than the curve has unknowns.",
    remedy="Add points over the whole range of load.",
)
SCATTER = Criterion(
    "scatter",
    "at most",
    "%",
    warn=1,
    fail=5,
    effect="budgeted",
    origin="Sound taps and references repeat within a few tenths of a percent.",
    remedy="Check the columns and the taps' lines, and repeat the runs.",
)
OUTLIERS = Criterion(
    "outliers",
    "at most",
    warn=0,
    effect="budgeted",
    origin="Grubbs' test at 95 %.",
    remedy="Repeat it, or leave it out with `run.exclude`.",
)
LACK_OF_FIT = Criterion(
    "lack_of_fit",
    "at most",
    "%",
    warn=0.3,
    effect="budgeted",
    origin="A trend that is significant at 95 %, and larger than the default stability of the taps.",
    remedy="Let the fit find the exponent, give the index's zero as `winter_kennedy.zero`, and check the "
    "reference at each load.",
)
EXTRAPOLATION = Criterion(
    "extrapolation",
    "at most",
    "%",
    warn=1,
    fail=100,
    effect="budgeted",
    origin="A repeated load comes within 1 %. A factor of two is more likely a slip of the unit.",
    remedy="Check its unit, or calibrate at this load too.",
)
COEFFICIENT = Criterion(
    "coefficient",
    "at most",
    "m³/s",
    fail=1500,
    origin="The discharge at this index pressure, or at 3 kPa if that is more. The largest units pass about "
    "1,100 m³/s, and their taps then give more than that pressure.",
    remedy="k is probably for another unit of pressure. Give that as `winter_kennedy.k_unit`.",
)
UNIT_OF_K = Criterion(
    "unit_of_k",
    "at most",
    "m³/s",
    fail=300,
    origin="Few units pass more, and a k for kPa that is taken to be for Pa gives 32 times too much.",
    remedy='Say what k is for, as `winter_kennedy.k_unit`: "Pa" if the discharge is right, or else the unit '
    "of the calibration. Or let the unit's size decide, and give its conduit or `efficiency.guarantee`.",
)
CAPACITY = Criterion(
    "capacity",
    "at most",
    "× the most",
    fail=2,
    origin="The most is 10 m/s in the site's narrowest conduit, or a quarter more than the guarantee.",
    remedy="k is probably for another unit of pressure. Give that as `winter_kennedy.k_unit`.",
)
METER = Criterion(
    "meter",
    "at most",
    "× the other",
    fail=1.5,
    origin="No working meter is a half out, and the commonest slips of k's unit give a factor of 3 or more.",
    remedy="Check k and its unit, `winter_kennedy.k_unit`, and that the column is this unit's discharge.",
)
ZERO = Criterion(
    "zero",
    "at most",
    "% of the discharge",
    warn=0.25,
    effect="corrected",
    origin="What the budget allows for an index sensor by default.",
    remedy="Bleed the taps' lines, and zero the sensor with its equalising valve open.",
)
ALIVE = Criterion(
    "alive",
    origin="Turbulence always moves the pressure in a spiral case.",
    remedy="Check that the sensor is alive and its valves are open.",
)


def exponent_check(n: float, limits: tuple[float, float], *, fitted: bool = True) -> Check:
    """Judge n against the nearer of its limits. A stated curve's uncertainty holds whatever its n."""
    low, high = limits
    criterion = replace(EXPONENT, effect="budgeted" if fitted else "none")
    if n < (low + high) / 2:
        criterion = replace(criterion, direction="at least", warn=low, fail=low - _EXPONENT_FAILS_BEYOND)
    else:
        criterion = replace(criterion, direction="at most", warn=high, fail=high + _EXPONENT_FAILS_BEYOND)
    return criterion.judge(n, f"n is expected between {low:g} and {high:g}.")
