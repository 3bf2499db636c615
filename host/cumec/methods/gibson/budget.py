"""The uncertainty of one closure."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cumec.methods.gibson.integration import Solution
from cumec.methods.gibson.record import Record, Sensor
from cumec.methods.gibson.trace import Floats, Window, moving_mean
from cumec.methods.gibson.windows import whole_periods
from cumec.methods.uncertainty import Source

DEFAULT_CLASS = 0.25
# A sensor's class bounds its gain error. These are its other errors, as shares of the class.
BOW = 0.5
DRIFT_A_MINUTE = 0.1

_NOISE_LINES = 24


@dataclass(frozen=True)
class Uncertainties:
    """What is known of the inputs, in percent at 95 %. None takes the default."""

    penstock_factor: float | None = None
    velocity_profile: float | None = None
    taps: float | None = None
    friction: float | None = None
    """Of the part of the integral that friction makes up."""
    unsteady_friction: float | None = None
    density: float | None = None
    time_base: float | None = None
    leakage: float | None = None
    """Of the leakage itself."""


@dataclass(frozen=True)
class Errors:
    """What a run itself tells of its errors, each as its effect on the discharge in percent."""

    record: Record
    solution: Solution
    period: float | None

    def signal(self, sensor: Sensor) -> Floats:
        """Return a sensor's pressure on the solution's time axis."""
        trace = self.solution.trace
        return sensor.trace(Window(trace.start, trace.end), trace.values.size).values

    @cached_property
    def noise(self) -> float:
        """One standard deviation, from the slow noise of the lead-in. Hum integrates to nothing."""
        values = self.solution.trace.within(self.solution.windows.lead_in)
        taper = np.hanning(values.size + 2)[1:-1]
        power = np.abs(np.fft.rfft((values - values.mean()) * taper))[1 : _NOISE_LINES + 1] ** 2
        # One strong line is a wave, which the means cancel; it is not noise.
        density = np.minimum(power, 8 * np.median(power)).mean() / (taper @ taper)
        return 100 * math.sqrt(density) * float(np.linalg.norm(self.solution.influence))

    @cached_property
    def _still_parts(self) -> tuple[Window, Window]:
        """The first and the last two thirds of the after-waves."""
        after = self.solution.windows.after_waves
        early = whole_periods(after.part(0, 0.7), self.period)
        return early, Window(after.end - early.duration, after.end)

    @cached_property
    def windows(self) -> float:
        """The most that the result moves when a part of the lead-in or of the after-waves is used."""
        solution, windows = self.solution, self.solution.windows
        others = [replace(windows, after_waves=part) for part in self._still_parts]
        others += [replace(windows, lead_in=windows.lead_in.part(*part)) for part in ((0, 0.7), (0.3, 1))]
        return max(abs(100 * (solution.again(other) / solution.discharge - 1)) for other in others)

    @cached_property
    def unsteadiness(self) -> float:
        """How far the discharge strays in the lead-in, from peak to peak."""
        solution = self.solution
        return (
            100
            * solution.trace.wander(solution.windows.lead_in)
            / (solution.section.inertia * solution.discharge)
        )

    @cached_property
    def per_drift(self) -> float:
        """Of a zero that drifts by 1 Pa/s."""
        trace = self.solution.trace
        return abs(self.solution.effect(trace.time - trace.start))

    @cached_property
    def drift(self) -> float:
        """Of the drift that the still water shows, had it gone on through the whole run."""
        early, late = self._still_parts
        trace = self.solution.trace
        net = replace(trace, values=trace.values - self.solution.baseline)
        return abs(net.level(late) - net.level(early)) / (late.start - early.start) * self.per_drift

    @cached_property
    def clock_error(self) -> float:
        """The most that the sensors' clocks may differ [s]."""
        errors = [sensor.clock_error for sensor in self.record.sensors]
        return max(errors) if len(errors) > 1 else 0.0

    @cached_property
    def clocks(self) -> float:
        """Of each sensor's clock being off by all of its error."""
        time, effects = self.solution.trace.time, []
        for sensor, share in self.record.shares if self.clock_error else ():
            signal = self.signal(sensor)
            shifted = (np.interp(time + way * sensor.clock_error, time, signal) for way in (-1, 1))
            effects.append(max(abs(self.solution.effect(share * (each - signal))) for each in shifted))
        return sum(effects)

    @cached_property
    def bridged(self) -> float:
        """One standard deviation for the missing samples: what as long a bridge would cost near each."""
        trace, variance = self.solution.trace, 0.0
        for sensor, share in self.record.shares:
            holes = sensor.holes[(sensor.holes[:, 1] > trace.start) & (sensor.holes[:, 0] < trace.end)]
            signal = self.signal(sensor) if holes.size else trace.values
            steps = np.maximum(2, np.round(np.diff(holes)[:, 0] / trace.step)).astype(int)
            for count in np.unique(steps):
                missed = count * (moving_mean(signal, count + 1) - (signal[count:] + signal[:-count]) / 2)
                local = moving_mean(missed**2, 10 * count)
                places = np.searchsorted(trace.time, holes[steps == count, 0]).clip(0, signal.size - 1)
                nearby = local[(places - 5 * count).clip(0, local.size - 1)].clip(0)
                variance += share**2 * float(nearby @ self.solution.influence[places] ** 2)
        return 100 * math.sqrt(variance)

    @cached_property
    def spikes(self) -> float:
        """Of single samples that stand further from their neighbours than the whole signal swings."""
        trace, effect = self.solution.trace, 0.0
        for sensor, share in self.record.shares:
            values = sensor.within(Window(trace.start, trace.end))
            odd = values[2:-2] - np.median(np.lib.stride_tricks.sliding_window_view(values, 5), axis=1)
            places = np.flatnonzero(np.abs(odd) > np.ptp(np.percentile(values, [0.5, 99.5])))
            time = sensor.samples[0]
            times = time[np.searchsorted(time, trace.start) + 2 + places]
            weights = np.interp(times, trace.time, self.solution.influence) * sensor.step / trace.step
            effect += 100 * share * float(weights @ odd[places])
        return abs(effect)

    @property
    def friction_share(self) -> float:
        """The part of the integral that lies between the friction line and the zero, as a fraction."""
        solution = self.solution
        friction = solution.zero - solution.baseline - solution.section.dynamic * solution.flow**2
        impulse = friction[solution.trace.indices(solution.windows.closure)].sum() * solution.trace.step
        return abs(float(impulse)) / (solution.section.inertia * solution.discharge)


def _sensor_source(errors: Errors, sensor: Sensor, share: float) -> Source:
    """Price a sensor's gain error, its bow and its drift. Its offset drops out with the zero."""
    signal = errors.signal(sensor)
    gain = errors.solution.effect(share * signal) / 100
    if sensor.range:
        low, span = min(sensor.range), abs(sensor.range[1] - sensor.range[0])
        place = (signal - low) / span
        bow = errors.solution.effect(share * span * 4 * place * (1 - place)) / 100
        drift = abs(share) * span / 60 * errors.per_drift / 100
    else:
        bow, drift = gain * 4 / math.sqrt(3), 0.0  # the bow's r.m.s. slope over the range
    sensitivity = math.hypot(gain, BOW * bow, DRIFT_A_MINUTE * drift)
    return Source.stated(
        f"sensor {sensor.name}", sensor.accuracy_percent, DEFAULT_CLASS, sensitivity=sensitivity
    )


def _unexplained(errors: Errors) -> float:
    """Return what the windows and the zero add, beyond the noise and the drift that are counted already."""
    spans = [
        np.ptp(sensor.range) * share * _class(sensor) / 100
        for sensor, share in errors.record.shares
        if sensor.range
    ]
    allowed = DRIFT_A_MINUTE / 60 * math.hypot(*spans) * errors.per_drift
    seen = max(errors.windows, errors.drift, errors.unsteadiness / 2)
    return math.sqrt(max(0.0, seen**2 - allowed**2 - (3 * errors.noise) ** 2) / 3)


def _class(sensor: Sensor) -> float:
    return DEFAULT_CLASS if sensor.accuracy_percent is None else sensor.accuracy_percent


def budget(errors: Errors, given: Uncertainties) -> list[Source]:
    """Return the sources of one closure's uncertainty."""
    solution, section = errors.solution, errors.solution.section
    leaked = (section.leakage or 0.0) / solution.discharge
    stopped = 1 - leaked
    profile = 0.5 if section.bend_correction is None else 0.25
    friction = 10.0 if solution.friction == "constant" else 5.0
    sources = [
        Source.stated("penstock factor", given.penstock_factor, 0.4, sensitivity=stopped),
        Source.stated("velocity profile", given.velocity_profile, profile, sensitivity=stopped),
        Source.stated("taps and tubing", given.taps, 0.5, sensitivity=stopped),
        *(_sensor_source(errors, sensor, share) for sensor, share in errors.record.shares),
        Source.stated("friction law", given.friction, friction, sensitivity=errors.friction_share),
        Source.stated("unsteady friction", given.unsteady_friction, 0.3),
        Source.stated("density", given.density, 0.05, sensitivity=stopped),
        Source.stated("time base", given.time_base, 0.02, sensitivity=stopped),
        Source.stated("leakage", None, 0.3)
        if section.leakage is None
        else Source.stated("leakage", given.leakage, 20.0, sensitivity=leaked),
        Source("noise", errors.noise, "random"),
        Source("windows and zero", _unexplained(errors), "random"),
    ]
    if errors.clock_error:
        sources.append(Source("clocks", errors.clocks / math.sqrt(3)))
    if errors.bridged or errors.spikes:
        sources.append(Source("missing and odd samples", math.hypot(errors.bridged, errors.spikes), "random"))
    return sources
