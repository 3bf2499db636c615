"""The uncertainty that every closure has. What a check finds adds to it, and stands beside that check."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from cumec.methods.gibson.evaluation import Evaluation, beyond
from cumec.methods.gibson.friction import Losses
from cumec.methods.gibson.signals import Signal
from cumec.methods.uncertainty import Source, combined

DEFAULT_CLASS = 0.25
# A sensor's class bounds its gain error. These are its other errors, as shares of the class.
NON_LINEARITY = 0.5
DRIFT_A_MINUTE = 0.1
# The zero drifts no faster in the run than this many times what the still water shows.
_DRIFT_MARGIN = 1.5
# The default for the friction law stands unquestioned up to this [% of the discharge].
_SMALL_FRICTION = 0.5
# Noise alone moves the result by up to this many of its standard deviations when a window changes.
_BY_NOISE = 3.0
# A sensor that reads this many times more after the closure had its zero set in the flow, and shows no head.
_MOST_RECOVERY = 10.0
# Under a head that is not known, the other units' flow is taken to change by this much at least [%].
_UNKNOWN_HEAD = 15.0
# The shut-off head of a pump with a flat curve, over its working head.
_SHUT_OFF = 1.2


@dataclass(frozen=True)
class Uncertainties:
    """What is known of the inputs, in percent at 95 %. None takes the default.

    Attributes
    ----------
    penstock_factor : Of F, from the survey. By default 0.4.
    velocity_profile : Of F, from bends and an uneven profile. By default 0.5, or 0.25 with a bend correction.
    taps : Of the discharge, from the taps and the tubing. By default 0.5.
    friction : Of the part of the integral that friction makes up. By default 10, or 5 if the factor follows
        Re.
    unsteady_friction : Of the discharge. By default 0.3.
    density : By default 0.05.
    time_base : Of the clock's rate. By default 0.02.
    leakage : Of the leakage itself. By default 20. If no leakage is given, 0.3 of the discharge is taken.
    through_flow : How much the other units' flow may change with the closure. By default it is twice what
        the head's change or the pulse's tail explains: at least 5 if the sensors show the head, and else
        at least 15.
    """

    penstock_factor: float | None = None
    velocity_profile: float | None = None
    taps: float | None = None
    friction: float | None = None
    unsteady_friction: float | None = None
    density: float | None = None
    time_base: float | None = None
    leakage: float | None = None
    _: KW_ONLY
    through_flow: float | None = None


def budget(run: Evaluation, given: Uncertainties) -> list[Source]:
    """Return the sources of one closure's uncertainty, each in percent of the discharge."""
    solution, section = run.solution, run.solution.section
    leaked = (section.leakage or 0.0) / solution.discharge
    stopped = 1 - leaked
    profile = 0.5 if section.bend_correction is None else 0.25
    drifts = _drifts(run)
    sources = [
        Source.stated("penstock factor", given.penstock_factor, 0.4, sensitivity=stopped),
        Source.stated("velocity profile", given.velocity_profile, profile, sensitivity=stopped),
        Source.stated("taps and tubing", given.taps, 0.5, sensitivity=stopped),
        *(_sensor_source(run, *each) for each in zip(run.signals.each, drifts, strict=True)),
        Source.stated("friction law", given.friction, _friction_law(run), sensitivity=run.friction_share),
        Source.stated("unsteady friction", given.unsteady_friction, 0.3),
        Source.stated("density", given.density, 0.05, sensitivity=stopped),
        Source.stated("time base", given.time_base, 0.02, sensitivity=stopped),
        Source.stated("leakage", None, 0.3)
        if section.leakage is None
        else Source.stated("leakage", given.leakage, 20.0, sensitivity=leaked),
        Source("noise", run.noise, "random"),
        Source("windows and zero", _unexplained(run, drifts), "random"),
    ]
    if section.through_flow:
        sensitivity = run.per_flow_left * section.through_flow / solution.discharge
        change = max(_others(run), _others_by_tail(run))
        sources.append(
            Source.stated("other units' flow", given.through_flow, change, sensitivity=sensitivity)
        )
    if run.bridged:
        sources.append(Source("missing and odd samples", run.bridged, "random"))
    return sources


def _friction_law(run: Evaluation) -> float:
    """Return the default uncertainty of friction's part of the integral [%]."""
    solution, share = run.solution, run.friction_share
    default = 10.0 if solution.friction == "constant" else 5.0
    if default * share <= _SMALL_FRICTION:
        return default
    excess = Losses(solution.section, solution.friction).most_excess(solution.flow, solution.first_flow)
    return min(default, max(_SMALL_FRICTION, abs(solution.effect(excess))) / share)


def _others(run: Evaluation) -> float:
    """Return by how much the other units' flow may change [%].

    Through a turbine's fixed opening it follows √head, and through a pump √(shut-off head − head).
    """
    head, weights = run.signals.of_sensor(run.record.downstream[0]).values, run.solution.weights
    before, after = float(weights.lead_in @ head), float(weights.still @ head)
    section = run.solution.section
    if not (run.record.upstream or section.free_surface) or not 0 < after < _MOST_RECOVERY * before:
        # The head is not known. But no closure doubles it, so it regains no more than this share of itself.
        difference = run.solution.trace.values
        regained = abs(float((weights.still - weights.lead_in) @ difference))
        return max(_UNKNOWN_HEAD, 100 * regained / (regained + run.height))
    change = after / before - 1
    if section.pumping:
        # The pump is rid of the velocity head too, which the sensor does not show.
        velocity_head = section.density * (run.solution.first_flow / section.end_areas[1]) ** 2 / 2
        change = (abs(change) + velocity_head / before) / (_SHUT_OFF - 1)
    return max(5.0, 200 * abs(math.sqrt(1 + change) - 1))


def _others_by_tail(run: Evaluation) -> float:
    """Return twice the change of the other units' flow [%] that the pulse's tail shows.

    The less their flow resists a change of head, the longer it takes to settle. With a time constant τ, the
    friction that the closure ends speeds the water up by as much as it would in τ seconds.
    """
    solution = run.solution
    if any(each.damping for each in run.record.sensors):
        return 0.0  # the tail is the transmitter's
    change = abs(solution.loss) * run.damping / solution.section.inertia
    return 200 * change / solution.section.through_flow


def _class(signal: Signal) -> float:
    return DEFAULT_CLASS if signal.sensor.accuracy_percent is None else signal.sensor.accuracy_percent


def _drifts(run: Evaluation) -> list[float]:
    """Return the effect of each sensor's drift for a class of 1, as far as the still water allows it."""
    signals = run.signals.each
    spans = [each.share * float(np.ptp(each.sensor.range or 0.0)) for each in signals]
    effects = [DRIFT_A_MINUTE / 60 * span / 100 * run.per_drift for span in spans]
    assumed = math.hypot(*(effect * _class(each) for effect, each in zip(effects, signals, strict=True)))
    seen = _DRIFT_MARGIN * math.hypot(*run.slope)
    return [effect * seen / assumed for effect in effects] if seen < assumed else effects


def _sensor_source(run: Evaluation, signal: Signal, drift: float) -> Source:
    """Price a sensor's gain error, its non-linearity and its drift. Its offset drops out with the zero."""
    sensor, share, values = signal.sensor, signal.share, signal.trace.values
    gain = run.solution.effect(share * values) / 100
    if sensor.range:
        span = abs(sensor.range[1] - sensor.range[0])
        place = (values - min(sensor.range)) / span
        curvature = run.solution.effect(share * span * 4 * place * (1 - place)) / 100
    else:
        curvature = gain * 4 / math.sqrt(3)  # the r.m.s. slope of that parabola over the range
    sensitivity = math.hypot(gain, NON_LINEARITY * curvature, drift)
    name, certified = f"sensor {sensor.name}", sensor.certificate_percent
    parts = [] if certified is None else [Source.stated(name, certified, 0.0, sensitivity=gain)]
    if sensor.accuracy_percent is not None or not parts:
        parts.append(Source.stated(name, sensor.accuracy_percent, DEFAULT_CLASS, sensitivity=sensitivity))
    return combined(name, parts)


def _unexplained(run: Evaluation, drifts: list[float]) -> float:
    """Return what the windows and the zero add, beyond the noise and the drift that are counted already."""
    allowed = [drift * _class(signal) for signal, drift in zip(run.signals.each, drifts, strict=True)]
    seen = max(run.windows, run.drift, run.unsteadiness / 2)
    return beyond(seen, *allowed, _BY_NOISE * run.noise) / math.sqrt(3)
