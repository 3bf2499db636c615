"""Checks on the measuring section, and on whether the site's description fits what was measured."""

from dataclasses import dataclass, replace

from cumec.methods.gibson.checks.findings import OWN, Findings, blaming, budgeted
from cumec.methods.gibson.evaluation import Evaluation
from cumec.methods.gibson.search.pulses import ROUGHEST, SMOOTHEST
from cumec.methods.result import Check, Criterion
from cumec.methods.uncertainty import Source

_QUOTED = "Commonly quoted from the test codes, and not checked against their text."
_DOUBT = "Check `gibson.segments`, the sensors' units, that the gate closed fully, and that no zero jumped."
# The standard uncertainty from the taps at the limits of length [%]. It grows as the signal weakens.
_TAPS = 0.25
# Taps that are not flush read wrong by up to this many velocity heads, which passes for friction.
_TAP_ERROR = 1.5

LENGTH = Criterion(
    "length",
    "at least",
    "m",
    effect="budgeted",
    origin=_QUOTED,
    remedy="Move the taps further apart if you can.",
)
LENGTH_VELOCITY = Criterion(
    "length_velocity",
    "at least",
    "m²/s",
    effect="budgeted",
    origin=_QUOTED,
    remedy="Move the taps further apart.",
)
LEAKAGE = Criterion(
    "leakage",
    "at most",
    "%",
    effect="budgeted",
    origin=_QUOTED,
    remedy="Measure it well, or close a tighter valve.",
)
VELOCITY = Criterion(
    "velocity", "at most", "m/s", fail=20.0, origin=f"{OWN}: penstocks run at 1 to 10 m/s.", remedy=_DOUBT
)
SLOW_VELOCITY = replace(VELOCITY, direction="at least", fail=0.1)
LOW_FRICTION = Criterion(
    "friction_factor",
    "at least",
    warn=SMOOTHEST,
    effect="budgeted",
    origin=f"{OWN}: below any pipe's. It fails at a gain of {_TAP_ERROR} velocity heads.",
    remedy=_DOUBT,
)
HIGH_FRICTION = Criterion(
    "friction_factor",
    "at most",
    effect="budgeted",
    origin=f"{OWN}: 0.04 and half a velocity head for bends. It fails at 2.5 times that.",
    remedy=_DOUBT,
)
FRICTION_SHARE = Criterion(
    "friction_share",
    "at most",
    "%",
    warn=25.0,
    effect="budgeted",
    origin=f"{OWN}: beyond this, the law of friction outweighs the other sources.",
    remedy="Close faster.",
)
WAVE_SPEED = Criterion(
    "wave_speed",
    "at least",
    "m/s",
    warn=700.0,
    fail=300.0,
    effect="budgeted",
    origin=f"{OWN}: waves run at 700 m/s or more in steel and concrete, and at 300 m/s in plastic.",
    remedy="Correct `gibson.segments`, or add an upstream sensor.",
)


@dataclass(frozen=True)
class Limits:
    """Commonly quoted limits, which were not checked against the text of the test codes.

    Attributes
    ----------
    length : The shortest section [m].
    length_velocity : The least product of its length and its velocity [m²/s].
    leakage_percent : The most leakage, in percent of the discharge.
    """

    length: float = 10.0
    length_velocity: float = 50.0
    leakage_percent: float = 5.0


def length_checks(length: float, length_velocity: float, limits: Limits) -> list[Check]:
    """Judge the section's length [m], and its product with the velocity [m²/s], by the quoted limits."""
    weak = "Length times velocity is low, so the signal is weak."
    return [
        replace(LENGTH, warn=limits.length).judge(length, "The section is short."),
        replace(LENGTH_VELOCITY, warn=limits.length_velocity).judge(length_velocity, weak),
    ]


def site_findings(run: Evaluation, limits: Limits) -> Findings:
    """Judge the section."""
    solution, section = run.solution, run.solution.section
    yield from (lengths := length_checks(section.length, solution.discharge * section.factor, limits))
    if short := [
        check.limit / check.value
        for check in lengths
        if check.status != "pass" and check.limit and check.value
    ]:
        yield Source("short section", _TAPS * (max(short) ** 2 - 1) ** 0.5)
    leaked = 100 * (section.leakage or 0.0) / solution.discharge
    yield replace(LEAKAGE, warn=limits.leakage_percent).judge(
        leaked, "The leakage is a large part of the result."
    )
    velocity = solution.first_flow / min(section.end_areas)
    yield (VELOCITY if velocity > 1 else SLOW_VELOCITY).judge(velocity, "No penstock runs at this velocity.")
    yield from _friction(run)
    yield FRICTION_SHARE.judge(100 * run.friction_share, "Much of the result rests on the friction law.")
    if section.free_surface and run.period:
        finding = (
            "The waves are too slow for a pipe of this length. A surge tank lies inside the section, or the "
            "segments do not reach the free surface."
        )
        check = WAVE_SPEED.judge(speed := 4 * section.length / run.period, finding)
        yield from budgeted(check, "length to the surface", 100 * (1 - speed / (WAVE_SPEED.warn or speed)))


def _friction(run: Evaluation) -> Findings:
    """Judge the loss. It is the step from the lead-in to the zero, so it shows a zero that is not one."""
    solution, section = run.solution, run.solution.section
    per_factor, usual = section.resistance * solution.first_flow**2, section.usual_friction_factor
    factor = solution.loss / per_factor
    if factor < SMOOTHEST:
        criterion = replace(LOW_FRICTION, fail=-_TAP_ERROR / section.slenderness)
        finding, odd = "The loss is less than a smooth pipe's.", 3 * SMOOTHEST - factor
    else:
        criterion = replace(HIGH_FRICTION, warn=usual, fail=ROUGHEST * usual)
        finding, odd = "The loss is very high.", factor - usual / 2
    check = blaming(criterion, solution.windows, "lead_in", "after_waves").judge(factor, finding)
    yield from budgeted(check, "odd friction", odd * per_factor * run.per_jump)
