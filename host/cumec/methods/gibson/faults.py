"""Faults of the sensors that leave no honest number."""

from typing import Literal

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.record import Record, Sensor
from cumec.methods.gibson.trace import Floats, Window, detrended
from cumec.methods.screening import at_rails, clipped, frozen, noise, resolution, stretches

_FEWEST_TIES = 5
_ENDS: tuple[tuple[int, Literal["top", "bottom"]], ...] = ((1, "top"), (-1, "bottom"))
# No converter resolves less than this share of a signal. What does is computed, and may well be flat.
_FINEST = 1e-7
# A hold shorter than this [s] hides too little to matter.
_SHORTEST_HOLD = 0.2
# A sensor that is quieter than its last digit may hold for so long between two wave fronts [s].
_QUIET_HOLD = 2.0
# A sensor responds if it moves by this many times its own unrest, or by this share of what another one does.
_RESPONDS, _FAINT = 10.0, 0.05
# Sound after-waves reach at least this share as far to one side as to the other.
_EVEN = 0.9
# Noise spreads a flat top over this many standard deviations. Waves must be this many tall to show one,
_SPREAD, _TALL = 7.0, 50.0
# and it then holds this share of their samples, and this many times those of the next layer down.
_ON_TOP, _PILED = 0.05, 5.0
# Noise above this share of a pulse makes any peak look flat.
_BLURS = 0.005
# Two sensors on one penstock correlate by more than this in a closure. Their noise alone does not.
_ALIKE = 0.3


def refuse_dead(record: Record, event: Window | None) -> None:
    """Refuse a sensor that never changes, or that sleeps through an event which another one shows."""
    if event is not None and len(record.sensors) > 1:
        span = record.span
        around = Window(max(span.start, event.start - event.duration), min(span.end, event.part(0, 2).end))
        responses = [_response(sensor, around) for sensor in record.sensors]
        for sensor, (swing, unrest) in zip(record.sensors, responses, strict=True):
            if swing <= _RESPONDS * unrest and swing < _FAINT * max(responses)[0]:
                raise _dead(sensor, f"is flat while the others respond, from {event}")
    elif all(np.ptp(sensor.samples[1]) == 0 for sensor in record.sensors):
        raise _dead(record.sensors[0], "is flat, with a constant value and no closure")


def _response(sensor: Sensor, window: Window) -> tuple[float, float]:
    blocks = sensor.trace(window, 24).values
    return float(np.ptp(blocks)), float(np.median(np.abs(np.diff(blocks[:9]))))


def _dead(sensor: Sensor, symptom: str) -> CumecError:
    return CumecError(
        f'the sensor "{sensor.name}" is dead: it {symptom}. Check its valve, wiring and supply, '
        "and repeat the run."
    )


def _lopsided(waves: Floats, side: int) -> bool:
    """Say whether the waves reach less far on one side. Sound after-waves swing evenly about their mean."""
    reach = side * (waves - waves.mean())
    return bool(reach.max() < -_EVEN * reach.min())


def refuse_clipped(sensor: Sensor, lead_in: Window, after_waves: Window) -> None:
    """Refuse a sensor that reaches its rails, or whose peaks are cut flat."""
    values, waves = sensor.within(Window(lead_in.start, after_waves.end)), sensor.within(after_waves)
    scatter, step = noise(sensor.within(lead_in)), max(resolution(values), _FINEST * np.ptp(values))
    for side, end in _ENDS:
        extreme = float(values.max() if side > 0 else values.min())
        if scatter > step / 2:
            flat = _flat_peaks(waves, side, scatter) or bool(clipped(values, ends=end).any())
        else:
            # With no noise to break them, equal values may be a true plateau. Uneven after-waves are not.
            cut = np.count_nonzero(waves == extreme) >= _FEWEST_TIES and np.ptp(waves) > 4 * step
            flat = bool(cut) and _lopsided(waves, side)
        if flat or at_rails(values, sensor.rails, end).any():
            raise CumecError(
                f'the sensor "{sensor.name}" is clipped: it saturates at the {end} of its range, at '
                f"{extreme / 1e3:.6g} kPa. Repeat the run with a wider range or a slower closure."
            )


def refuse_faults(record: Record, lead_in: Window, closure: Window, after_waves: Window) -> None:
    """Refuse sensors that are dead, clipped, frozen or reversed."""
    refuse_dead(record, closure)
    for sensor in record.sensors:
        refuse_clipped(sensor, lead_in, after_waves)
        refuse_frozen(sensor, Window(lead_in.start, after_waves.end))
    refuse_opposed(record, lead_in, closure, after_waves)


def flat_top(sensor: Sensor, lead_in: Window, closure: Window, after_waves: Window) -> float:
    """Return the share of the closure that the sensor spends at its very peak, as flat as noise can show."""
    count, steady = 32, sensor.within(lead_in)
    rise = sensor.trace(closure, count).values - steady.mean()
    peak = float(np.abs(rise).max())
    beyond = np.sign(rise.sum()) * (sensor.within(Window(closure.start, after_waves.end)) - steady.mean())
    if beyond.max() > 1.01 * peak + 6 * noise(steady):
        return 0.0  # it can read more than that
    tolerance = 5 * noise(sensor.within(lead_in)) * (count * sensor.step / closure.duration) ** 0.5
    if tolerance > _BLURS * peak:
        return 0.0
    return float(np.mean(np.abs(rise) >= peak - tolerance))


def _flat_peaks(waves: Floats, side: int, scatter: float) -> bool:
    """Find clipping that was done before the noise was added."""
    depth = np.max(side * waves) - side * waves
    top, below = np.histogram(depth, _SPREAD * scatter * np.arange(3))[0]
    # Waves that die away leave most samples near one level too, but not peak after peak.
    tall = min(np.ptp(half) for half in np.array_split(waves, 2)) > _TALL * scatter
    # Square waves have flat tops too, but each at its own height.
    crests = zip(*stretches(depth < depth.max() / 2), strict=True)
    reached = sum(depth[first:last].min() < _SPREAD * scatter for first, last in crests)
    return bool(
        tall and reached > 1 and top > max(_ON_TOP * waves.size, _PILED * below) and _lopsided(waves, side)
    )


def refuse_frozen(sensor: Sensor, window: Window) -> None:
    """Refuse a sensor that dies on the way: it holds one value for longer than its own noise allows."""
    values = sensor.within(window)
    if not values.size or (scatter := noise(values[: values.size // 4])) <= _FINEST * np.ptp(values):
        return
    quiet = scatter < resolution(values)
    for first, last in zip(*stretches(frozen(values)), strict=True):
        if (seconds := (last - first) * sensor.step) > (_QUIET_HOLD if quiet else _SHORTEST_HOLD):
            start = window.start + first * sensor.step
            raise _dead(sensor, f"is stuck or saturated at one value for {seconds:.1f} s from {start:.1f} s")


def diagnose(record: Record, event: Window) -> None:
    """Name the sensor that is to blame for an event which makes no sense as a closure, if one is."""
    span = record.span
    before = Window(max(span.start, event.start - event.duration), event.start)
    after = Window(event.end, min(span.end, event.part(0, 3).end))
    for sensor in record.sensors:
        refuse_frozen(sensor, Window(before.start, after.end))
    refuse_opposed(record, before, event, after)


def refuse_opposed(record: Record, lead_in: Window, closure: Window, after_waves: Window) -> None:
    """Refuse two sensors that move against each other. A closure moves all of a penstock the same way."""
    first, *others = record.sensors

    def motion(sensor: Sensor) -> tuple[float, Floats]:
        rise = sensor.trace(closure, 1).values[0] - sensor.trace(lead_in, 1).values[0]
        return rise, detrended(sensor.trace(Window(closure.start, after_waves.end), 2000).values)

    rise, waves = motion(first)
    for other in others:
        other_rise, other_waves = motion(other)
        opposed = -(waves @ other_waves) > _ALIKE * np.linalg.norm(waves) * np.linalg.norm(other_waves)
        if rise * other_rise < 0 and opposed:
            raise CumecError(
                f'"{first.name}" and "{other.name}" move in opposite directions, so one of them is reversed. '
                "Correct its wiring or the sign of its calibration."
            )
