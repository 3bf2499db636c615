"""The after-waves: their period and decay, and the mean that cancels them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cumec.methods.gibson.section import Section
from cumec.methods.gibson.trace import Floats, Trace, Window, hann
from cumec.methods.gibson.windows import Windows

FASTEST_WAVE = 1500.0
"""The speed of sound in water, which no pipe exceeds [m/s]."""
USUAL_WAVE_SPEED = 1000.0

# A line of the spectrum is this many times its median. White noise gets there once in 10¹⁰ lines.
_ABOVE_NOISE = 6.0
# Hann's main lobe ends two cycles from its peak, so a true line has fallen to less than half by then.
_LOBE = 2
# A line stands this many times above the spectrum at its lobe's end, and fewer cycles than these make none.
_PEAKED, _FEWEST_CYCLES = 1.5, 1.6
_FEWEST_STEPS = 32
_LINES_TRIED = 3
# A step or a tail shows in the spectrum too, but its phase does not keep time within this share.
_KEEPS_TIME = 0.15
# What is slower than this [s] is a row of steps and no wave, if it dies by more than this decrement or is
# lower than the signal's own course.
_SLOW, _SLOW_DECAY = 10.0, 0.7
# What dies by more than this decrement may be one step at any period, so a wave that lasts is preferred.
_STEP_LIKE = 1.2
# Waves are followed until they have fallen to this share.
_FOLLOWED_TO = 0.25
# A line that falls by this power of e is no hum.
_DIES = 0.4
# Waves below this share of the pulse count as missing.
_FAINT = 0.003
# They may ring once no more than this share of the flow seems to be left.
_RINGS_FROM = 0.03
# What is strong for fewer periods than this may be a step, or the last of a gate that is ajar.
_BRIEF = 4.5


@dataclass(frozen=True)
class Waves:
    """The slowest free oscillation of the penstock."""

    period: float
    amplitude: float
    """At its largest [Pa]."""
    decrement: float
    """The logarithm of the ratio of one peak to the next."""
    window: Window
    """Where it is strong."""

    @property
    def lasting(self) -> bool:
        return self.window.duration >= _BRIEF * self.period


def shortest_period(section: Section) -> float:
    """Return the period of the after-waves in a penstock that is no longer than the section [s]."""
    return 4 * section.length / FASTEST_WAVE


def whole_periods(wanted: float, period: float | None) -> float:
    """Return the time nearest to the one wanted that holds whole periods, and one at least [s]."""
    return period * max(1, round(wanted / period)) if period else wanted


def phasor(trace: Trace, period: float, width: float, passes: int = 2) -> Trace:
    """Return a wave's complex amplitude in the course of time, as running means over `width` seconds."""
    turned = 2 * (trace.values - trace.values[-1]) * np.exp(-2j * np.pi * trace.time / period)
    slow = Trace(trace.start, trace.step, turned).averaged(width)
    return slow.averaged(width) if passes > 1 else slow


def find_waves(trace: Trace, section: Section, window: Window, lead_in: Window) -> Waves | None:
    """Return the wave that moves most water in a window, or None if none stands out of the noise.

    A line that never dies, and is in the lead-in too, is hum.
    """
    part, tried, found = trace.cut(window), list[float](), []
    for period in _lines(part, shortest_period(section)):
        if all(abs(period / other - 1) > _KEEPS_TIME / 2 for other in tried):
            tried.append(period)
            waves = followed(part, period) or followed(
                part.cut(Window(part.start + period, part.end)), period
            )
            found += [waves] if waves and not _hum(trace, waves, window, lead_in) else []
    lasting = [waves for waves in found if waves.decrement < _STEP_LIKE]
    return max(lasting or found, key=lambda waves: waves.amplitude * waves.period, default=None)


def audible(trace: Trace, waves: Waves, windows: Windows) -> bool:
    """Say whether waves are tall enough beside the pulse to count."""
    return waves.amplitude >= _FAINT * float(np.ptp(trace.blocks(windows.span, 200)))


def after_waves(trace: Trace, section: Section, windows: Windows) -> tuple[Window, Waves | None]:
    """Return the time in which a closure's waves are free, and the waves."""
    free = Window(min(windows.closure.end, windows.after_waves.start), windows.after_waves.end)
    waves = find_waves(trace, section, free, windows.lead_in)
    if waves and audible(trace, waves, windows):
        return free, waves
    # A drift or a jump of the zero may move the closure's end on, until the waves have died.
    pulse = trace.cut(windows.closure)
    area = np.cumsum(pulse.values - trace.level(windows.after_waves))
    flowing = np.abs(area - area[-1]) > _RINGS_FROM * np.ptp(area)
    longer = Window(min(float(pulse.time[flowing].max(initial=pulse.start)), free.start), free.end)
    early = find_waves(trace, section, longer, windows.lead_in)
    return (longer, early) if early and early.lasting and audible(trace, early, windows) else (free, waves)


def _lines(trace: Trace, shortest: float) -> Iterator[float]:
    """Yield the periods of the spectrum's lines, in ever shorter stretches since waves may die soon."""
    count = trace.values.size
    while count >= max(_FEWEST_STEPS, _FEWEST_CYCLES * shortest / trace.step):
        values, taper = trace.values[:count], np.hanning(count)
        padded = 1 << math.ceil(math.log2(3 * count))
        spectrum = np.abs(np.fft.rfft((values - values @ taper / taper.sum()) * taper, padded))
        lines = np.arange(math.ceil(_FEWEST_CYCLES * padded / count), spectrum.size - 1)
        height, lobe = spectrum[lines], round(_LOBE * padded / count)
        lines = lines[
            (height > spectrum[lines - 1])
            & (height >= spectrum[lines + 1])
            & (height > _PEAKED * spectrum[np.minimum(lines + lobe, spectrum.size - 1)])
            & (height > _ABOVE_NOISE * np.median(spectrum))
            & (lines * shortest < padded * trace.step)
        ]
        for line in lines[np.argsort(-spectrum[lines] / np.sqrt(lines))][:_LINES_TRIED]:
            yield float(padded * trace.step / line)
        count //= 3


def followed(trace: Trace, period: float) -> Waves | None:
    """Fit a dying wave to the phasor, from its peak on. None if there is no wave of about this period."""
    for _ in range(2):
        if trace.span.duration < _FEWEST_CYCLES * period:
            return None
        course = phasor(trace, period, period, 2 if trace.span.duration > 4 * period else 1)
        size = np.abs(course.values)
        first = int(size[: max(1, size.size - round(period / 2 / course.step))].argmax())
        last = first + int(np.argmax(np.append(size[first:], 0) <= _FOLLOWED_TO * size[first]))
        if last - first < max(3, period / 3 / course.step):
            return None
        ramp = (np.arange(last - first) - (last - first - 1) / 2) * course.step / period
        decay = -float(ramp @ np.log(size[first:last]) / (ramp @ ramp))
        slip = float(ramp @ np.unwrap(np.angle(course.values[first:last])) / (ramp @ ramp)) / (2 * np.pi)
        if abs(slip) > _KEEPS_TIME:
            return None
        period /= 1 + slip
    if period > _SLOW and (decay > _SLOW_DECAY or size[first] < trace.averaged(period).values.std()):
        return None
    strong = Window(float(course.time[first]) - period, float(course.time[last - 1]) + period)
    return Waves(period, float(size[first]), decay, strong.inside(trace.span))


def _hum(trace: Trace, waves: Waves, window: Window, lead_in: Window) -> bool:
    if waves.window.duration < window.duration / 2 or lead_in.duration < 4 * waves.period:
        return False
    if waves.decrement * waves.window.duration / waves.period > _DIES:
        return False  # a vortex rope may have driven the same wave in the lead-in
    return driven(trace, waves, lead_in)


def driven(trace: Trace, waves: Waves, lead_in: Window) -> bool:
    """Say whether a wave was there before the closure too, as hum or a vortex rope is."""
    before = np.abs(phasor(trace.cut(lead_in), waves.period, lead_in.duration / 3).values).mean()
    return bool(before > waves.amplitude / 2)


def still_weights(trace: Trace, window: Window, period: float | None) -> Floats:
    """Return the weights of the still water's mean, which sum to one.

    They are Hann's, spread twice over one period. That cancels dying waves even if there are only a few.
    """
    if period is None or window.duration < 2 * period or period < 2 * trace.step:
        return hann(trace.time, window)
    weights = hann(trace.time, Window(window.start + period, window.end - period))
    steps = trace.indices(window)
    for _ in range(2):
        own = Trace(trace.start + (steps.start - 1) * trace.step, trace.step, np.pad(weights[steps], 1))
        weights[steps] = own.around(trace.time[steps], period)
    return weights / weights.sum()
