"""The checks of the tracer method. Whatever only warns is corrected or budgeted."""

from cumec.methods.result import Criterion

TAIL = Criterion(
    "tail",
    "at most",
    "%",
    warn=0.3,
    fail=10,
    effect="budgeted",
    origin="All that is extrapolated counts as uncertain. Beyond a tenth, the tail's shape is a guess.",
    remedy="Record until the background is back.",
)
SAMPLES_IN_WAVE = Criterion(
    "samples_in_wave",
    "at least",
    warn=15,
    fail=4,
    effect="budgeted",
    origin="Fifteen samples follow a skewed wave. Fewer than four cannot be told from a spike.",
    remedy="Sample faster, or measure further downstream.",
)
OTHER_WAVES = Criterion(
    "other_waves",
    "at most",
    "% of the peak",
    warn=20,
    fail=50,
    effect="budgeted",
    origin="A small second rise may be the same tracer by another way. A large one is another injection.",
    remedy="Select one injection with `run.from` and `run.to`.",
)
PLATEAU = Criterion(
    "plateau",
    "at least",
    "rise times",
    warn=4,
    fail=2.5,
    effect="budgeted",
    origin="A slug's wave lasts under 2.5 of its rise times, and a feed has settled after 4.",
    remedy='Inject for longer or, if the whole wave is recorded, set `tracer.injection` to "sudden".',
)
PLATEAU_SLOPE = Criterion(
    "plateau_slope",
    "at most",
    "%",
    warn=0.5,
    fail=5,
    effect="budgeted",
    origin="It warns at the default uncertainty of the injection. Ten times that is no plateau.",
    remedy="Inject for longer, and hold the load and the pump steady.",
)
MIXING = Criterion(
    "mixing",
    "at most",
    "%",
    warn=2,
    fail=20,
    effect="budgeted",
    origin="Two probes with the default uncertainties agree within 2 %. At 20 % the tracer is not mixed.",
    remedy="Check both calibrations, or measure further downstream.",
)
BACKGROUND = Criterion(
    "background",
    "at most",
    "%",
    warn=2,
    fail=30,
    effect="budgeted",
    origin="At 2 % it outweighs the default budget. At 30 % the tracer is lost in the background.",
    remedy="Record clean water for longer before and after, inject more, or set `tracer.background` to "
    '"constant" if it is known not to drift.',
)
BACKGROUND_STEP = Criterion(
    "background_step",
    "at most",
    "%",
    warn=0.5,
    effect="budgeted",
    origin="It warns at the default uncertainty of the injection.",
    remedy="Look for a probe that moved or was fouled, or for other water that came in.",
)
BACKGROUND_RETURN = Criterion(
    "background_return",
    "at most",
    "%",
    warn=0.5,
    fail=10,
    effect="budgeted",
    origin="It warns at the default uncertainty of the injection, and fails where a missing tail does.",
    remedy="Correct `tracer.background`, or leave it out to take it from the water before and after.",
)
GAPS = Criterion(
    "gaps",
    "at most",
    "%",
    effect="budgeted",
    origin="A fifth of what is refused: a tenth of a wave, or half of a plateau.",
    remedy="Repeat the run.",
)
FEED_ZERO = Criterion(
    "feed_zero",
    "at most",
    "%",
    warn=0.5,
    effect="corrected",
    origin="It warns at the default uncertainty of the injection.",
    remedy="Zero the meter of the rate, and see that no solution dribbles.",
)
WHOLE_FEED = Criterion(
    "whole_feed",
    origin="A slug's mass is known only if its record starts and ends with the pump at rest.",
    remedy="Select the whole injection with `run.from` and `run.to`, or give `tracer.mass` or "
    "`tracer.volume` in place of the rate.",
)
CALIBRATION_LINE = Criterion(
    "calibration_line",
    "at most",
    "%",
    warn=2,
    fail=20,
    effect="budgeted",
    origin="Standards are good to about 1 %. One that is 20 % off is a slip.",
    remedy="Check the pairs in `tracer.calibration`.",
)
CALIBRATION_CURVE = Criterion(
    "calibration_curve",
    "at most",
    "%",
    warn=1,
    effect="corrected",
    origin="It warns at the default uncertainty of the standards.",
    remedy="Set most of the standards within the range of the wave.",
)
CALIBRATION_RANGE = Criterion(
    "calibration_range",
    "at most",
    "%",
    warn=10,
    fail=1000,
    effect="budgeted",
    origin="A line holds a little beyond its points. Ten spans away, the unit is probably wrong.",
    remedy="Check the unit of the readings in `tracer.calibration`, or calibrate further.",
)
CALIBRATION_UNIT = Criterion(
    "calibration_unit",
    origin="1 µS/cm takes about 0.5 mg/L of common salt, and within ten times that of any other.",
    remedy="Check the units of the readings and the concentrations in `tracer.calibration`.",
)
