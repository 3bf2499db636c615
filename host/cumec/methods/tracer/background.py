"""What the probe would have read with no tracer."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cumec.errors import CumecError
from cumec.methods.steady import Floats, block_means, standard_error
from cumec.methods.tracer.probe import Settings, Trace, Window


@dataclass(frozen=True)
class Background:
    """A straight line through `level` at `time`."""

    time: float
    level: float
    slope: float = 0.0
    level_error: float = 0.0
    """The standard uncertainty at `time`."""
    slope_error: float = 0.0
    dof: float = math.inf
    windows: tuple[Window, ...] = ()
    unconfirmed: float = 0.0
    """The share of the drift that the water before the tracer does not show by itself."""

    def at(self, time: ArrayLike) -> Floats:
        """Return the concentration at some times."""
        return self.level + self.slope * (np.asarray(time, float) - self.time)

    def error_at(self, time: float) -> float:
        """Return the standard uncertainty at a time."""
        return math.hypot(self.level_error, self.slope_error * (time - self.time))


def arrival(trace: Trace, excess: Floats, top: int, height: float, settings: Settings) -> tuple[float, float]:
    """Return a time safely before the first tracer, and the time of half of the height [s].

    Both are found by walking back from sample `top` of the coarse record.
    """
    time = trace.coarse_time
    below_half, below_tenth = (np.flatnonzero(excess[: top + 1] < share * height) for share in (0.5, 0.1))
    if below_tenth.size:
        half, tenth = time[min(below_half[-1] + 1, top)], time[below_tenth[-1]]
        # A Gaussian wave is then four standard deviations away, and a real one rises more steeply.
        start = tenth - 2 * (half - tenth)
        if start > time[0] or tenth - time[0] >= 0.7 * (half - tenth):
            # A record that starts late must still give some clean water, the more the noisier it is.
            share = min(0.25, 0.02 + 100 * trace.noise / height)
            return float(max(start, time[0] + share * (tenth - time[0]))), float(half)
    if not isinstance(settings.background, str):
        return float(trace.time[0]), float(time[below_half[-1]] if below_half.size else trace.time[0])
    raise CumecError(
        "the record does not start before the tracer arrives, so the background is unknown. Start earlier, "
        "or give the `background` reading under [tracer]."
    )


def background(trace: Trace, settings: Settings, before: Window, after: Window | None) -> Background:
    """Return the background as given, or from the water before the tracer and, if there is some, after it."""
    if not isinstance(settings.background, str):
        return Background(0.0, float(trace.concentration(settings.background)))
    first = _level(trace, before)
    if settings.background == "constant":
        return first
    if after is None:
        return _extrapolated(trace, first)
    last = _level(trace, after)
    apart = last.time - first.time
    slope = (last.level - first.level) / apart
    unconfirmed = min(abs(1 - _extrapolated(trace, first).slope / slope), 1.0) if slope else 0.0
    first, last = _level(trace, before, slope), _level(trace, after, slope)
    # About the mean weighted by their precision, the errors of level and slope are independent.
    error = math.hypot(first.level_error, last.level_error)
    time = first.time + apart * ((first.level_error / error) ** 2 if error else 0.5)
    level_error = first.level_error * last.level_error / error if error else 0.0
    level = first.level + slope * (time - first.time)
    dof, windows = min(first.dof, last.dof), first.windows + last.windows
    return Background(time, level, slope, level_error, error / apart, dof, windows, unconfirmed)


def _level(trace: Trace, window: Window, slope: float = 0.0) -> Background:
    time, values = trace.part(window)
    if not time.size:
        raise CumecError(
            f"there are no samples from {window[0]:g} s to {window[1]:g} s to give the background. Correct "
            "`window`, or give the `background` reading under [tracer]."
        )
    error, dof = standard_error(values - slope * time) if time.size > 3 else (trace.noise, 7)
    return Background(float(time.mean()), float(values.mean()), 0.0, error, 0.0, dof, ((time[0], time[-1]),))


def _extrapolated(trace: Trace, level: Background) -> Background:
    """Carry on the drift before the tracer, if it is beyond doubt. The doubt goes into the budget anyway."""
    time, values = (block_means(each, 16) for each in trace.part(level.windows[0]))
    if time.size < 5:
        return level
    across = time - time.mean()
    slope = float(across @ (values - values.mean()) / (across @ across))
    residuals = values - values.mean() - slope * across
    scatter = math.sqrt(residuals @ residuals / (time.size - 2))
    error = scatter / math.sqrt(across @ across)
    if abs(slope) < 3 * error or abs(slope) * np.ptp(time) < 1.5 * trace.resolution:
        slope, error = 0.0, max(error, abs(slope) / 2)
    level_error = scatter / math.sqrt(time.size)
    return Background(level.time, level.level, slope, level_error, error, time.size - 2, level.windows)
