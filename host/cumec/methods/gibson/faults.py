"""Faults of the sensors that leave no honest number."""

import numpy as np

from cumec.errors import CumecError
from cumec.methods.gibson.record import Record, Sensor
from cumec.methods.gibson.trace import Floats, Window, detrended, white_noise

_FEWEST_TIES = 5


def refuse_dead(record: Record, event: Window | None) -> None:
    """Refuse a sensor that never changes, or that sleeps through an event which another one shows."""
    if event is not None and len(record.sensors) > 1:
        span = record.span
        around = Window(max(span.start, event.start - event.duration), min(span.end, event.part(0, 2).end))
        responses = [_response(sensor, around) for sensor in record.sensors]
        for sensor, (swing, noise) in zip(record.sensors, responses, strict=True):
            if swing <= 10 * noise and swing < 0.05 * max(responses)[0]:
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


def _quantum(values: Floats) -> float:
    steps = np.diff(np.unique(values))
    return float(steps.min()) if steps.size else 0.0


def _lopsided(waves: Floats, side: int) -> bool:
    """Say whether the waves reach less far on one side. Sound after-waves swing evenly about their mean."""
    reach = side * (waves - waves.mean())
    return bool(reach.max() < -0.9 * reach.min())


def refuse_clipped(sensor: Sensor, lead_in: Window, closure: Window, after_waves: Window) -> None:
    """Refuse a sensor that reaches its rails, or whose peaks are cut flat."""
    whole = Window(lead_in.start, after_waves.end)
    values, waves = sensor.within(whole), sensor.within(after_waves)
    moving = sensor.within(Window(closure.part(0.2, 1).start, whole.end))
    quantum, noise = _quantum(values), white_noise(sensor.within(lead_in))
    for side, end in ((1, "top"), (-1, "bottom")):
        extreme = float(values.max() if side > 0 else values.min())
        depth = side * (extreme - moving)
        ties = np.count_nonzero(depth == 0)
        near = np.count_nonzero(depth <= max(2.5 * quantum, 0.002 * np.ptp(values))) - ties
        if sensor.rails and side * extreme >= side * sensor.rails[side > 0] - 1e-6 * np.ptp(sensor.rails):
            clipped = True
        elif noise > quantum / 2:
            clipped = ties >= max(_FEWEST_TIES, 2 * near) or _flat_peaks(waves, side, noise)
        else:
            # With no noise to break them, equal values may be a true plateau.
            level = np.count_nonzero(waves == extreme)
            clipped = ties >= max(_FEWEST_TIES, 2 * near) and _lopsided(waves if level else moving, side)
        if clipped:
            raise CumecError(
                f'the sensor "{sensor.name}" is clipped: it saturates at the {end} of its range, at '
                f"{extreme / 1e3:.6g} kPa. Repeat the run with a wider range or a slower closure."
            )


def _flat_peaks(waves: Floats, side: int, noise: float) -> bool:
    """Find clipping that was done before the noise was added."""
    depth = np.max(side * waves) - side * waves
    top, below = np.histogram(depth, [0, 7 * noise, 14 * noise])[0]
    tall = np.ptp(waves) > 50 * noise
    return bool(tall and top > max(0.05 * waves.size, 5 * below) and _lopsided(waves, side))


def refuse_frozen(sensor: Sensor, lead_in: Window, whole: Window) -> None:
    """Refuse a sensor that dies on the way: it holds one value for longer than its own noise allows."""
    values = sensor.within(whole)
    changes = np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan) != 0)
    runs = np.diff(changes)
    longest = int(runs.argmax())
    lively = np.count_nonzero(np.diff(sensor.within(lead_in))) > 0.3 * sensor.within(lead_in).size
    if lively and runs[longest] > max(60, 0.2 / sensor.step):
        start = whole.start + changes[longest] * sensor.step
        raise _dead(
            sensor, f"is stuck at one value for {runs[longest] * sensor.step:.1f} s from {start:.1f} s"
        )


def refuse_opposed(record: Record, lead_in: Window, closure: Window, after_waves: Window) -> None:
    """Refuse two sensors that move against each other. A closure moves all of a penstock the same way."""
    first, *others = record.sensors

    def motion(sensor: Sensor) -> tuple[float, Floats]:
        rise = sensor.trace(closure, 1).values[0] - sensor.trace(lead_in, 1).values[0]
        return rise, detrended(sensor.trace(Window(closure.start, after_waves.end), 2000).values)

    rise, waves = motion(first)
    for other in others:
        other_rise, other_waves = motion(other)
        if rise * other_rise < 0 and waves @ other_waves < 0:
            raise CumecError(
                f'"{first.name}" and "{other.name}" move in opposite directions, so one of them is reversed. '
                "Correct its wiring or the sign of its calibration."
            )
