"""A probe that was out of the water at one end of its record. Its zero would pass for the background."""

import numpy as np

from cumec.errors import CumecError
from cumec.methods.screening import block_means, noise
from cumec.methods.steady import Floats
from cumec.methods.tracer.probe import Trace

_DRY = 0.1
"""In air a probe reads less than this share of what it reads in the water."""
_JUMP = 2
"""It is wet within so many samples. A tracer's front is dispersed over more."""
_LEVEL_SAMPLES = 8
_LEAST_TRACER = 0.02
"""A later rise by this share of the jump is the tracer. A plateau wanders by less."""
_BLOCKS = 100


def require_immersed(trace: Trace) -> None:
    """Refuse a record that jumps from about zero to its clean water, or from the water to about zero."""
    readings = trace.readings
    least = max(6 * noise(readings), 2.5 * trace.resolution / trace.gain)
    if (wet := _first_wet(readings, least)) and _rises_later(readings[wet:], least):
        raise CumecError(
            f"the reading jumps from about zero at {trace.time[wet]:g} s, and rises again later, so the "
            "probe was out of the water until then. Start after that with `run.from`. If the clean water "
            "does read zero, give that as `tracer.background`."
        )
    clean = float(np.median(readings[:_LEVEL_SAMPLES]))
    if (wet := _first_wet(readings[::-1], least)) and clean > max(least, abs(readings[-1]) / _DRY):
        raise CumecError(
            f"the reading drops to about zero after {trace.time[-1 - wet]:g} s, far below the clean water, "
            "so the probe was out of the water from then on. End before that with `run.to`."
        )


def _first_wet(readings: Floats, least: float) -> int | None:
    """Return the first sample of a level that the readings jump to from about zero, by more than `least`."""
    so_far, then = np.maximum.accumulate(np.abs(readings))[:-_JUMP], readings[_JUMP:]
    for wet in (np.flatnonzero((then > least) & (so_far < _DRY * then))[:_JUMP] + _JUMP).tolist():
        level = readings[wet : wet + _LEVEL_SAMPLES]
        if level.size == _LEVEL_SAMPLES and np.ptp(level) < max(least, _DRY * level.min()) < level.min():
            return int(wet)
    return None


def _rises_later(readings: Floats, least: float) -> bool:
    level = float(np.median(readings[:_LEVEL_SAMPLES]))
    return bool(block_means(readings, _BLOCKS).max() - level > max(least, _LEAST_TRACER * level))
