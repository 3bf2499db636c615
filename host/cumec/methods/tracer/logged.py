"""A logged flow, made ready to integrate: the tracer's feed, or the flow in a line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cumec.methods.result import Check
from cumec.methods.screening import Screening, at_rails, noise, screened
from cumec.methods.steady import Floats
from cumec.methods.tracer import criteria
from cumec.methods.tracer.lines import Flow
from cumec.methods.uncertainty import Source

_AT_REST = 0.1
"""Below this share of its highest rate, a pump may be at rest."""
_FEWEST_AT_REST = 8
_MEDIAN_ERROR = math.sqrt(math.pi / 2)
"""The standard error of a median, over that of a mean."""
_CUT_OFF = 0.2
"""The few samples that may be clipped lack no more than this share of their reading."""


@dataclass(frozen=True)
class LoggedFlow:
    """A flow that was screened, with its checks and what they add to the budget of the discharge."""

    screening: Screening
    flow: Flow
    checks: Sequence[Check]
    sources: Sequence[Source] = ()

    def budget(self, duration: float) -> list[Source]:
        """Return its sources, for a discharge that rests on what passed in a duration [s]."""
        values = self.flow.values
        passed = duration * values[values > _AT_REST * values.max()].mean()
        # An empty cell is bridged as a code is.
        lost = replace(self.screening, codes=self.screening.codes | np.isnan(self.screening.recorded))
        return [*self.sources, *lost.source(100 * np.gradient(lost.time) / passed, f'gaps in "{lost.name}"')]


def line_flow(time: Floats, values: Floats, name: str) -> LoggedFlow:
    """Return the flow in a sample line or a pre-dilution line [m³/s]."""
    found = _screened(time, values, name, None)
    return LoggedFlow(found, Flow(time, found.values), found.checks())


def feed(
    time: Floats, values: Floats, name: str, rails: tuple[float, float] | None, *, slug: bool
) -> LoggedFlow:
    """Return the rate of injection [kg/s], less what its meter reads at rest.

    If that is a real dribble, it is in the probe's background as well, and so must not count either.
    """
    found = _screened(time, values, name, rails)
    if slug and np.nansum(found.bridged - np.nanmedian(values)) < np.nansum(values[found.wild]):
        found = replace(found, wild=found.wild & False)  # the burst is the slug itself
    read = Flow(time, found.values)
    if not read.values.max() > 0:
        return LoggedFlow(found, read, found.checks())
    running = read.values > _AT_REST * read.values.max()
    zero, zero_error = _zero(read.values[~running])
    flow = Flow(time, found.values - zero)
    level = flow.totals[-1] / np.ptp(flow.time) if slug else flow.values[running].mean()
    finding = f'"{name}" does not read zero while the pump is at rest. What it reads then is taken off.'
    clipping = found.clipping(found.values > _AT_REST * read.values.max())
    checks = [*found.checks(), clipping, criteria.FEED_ZERO.judge(100 * abs(zero / level), finding)]
    sources = [
        Source("zero of the rate", 100 * zero_error / abs(level), "random"),
        Source.bounded("clipping of the rate", _CUT_OFF * (clipping.value or 0.0)),
    ]
    if slug:
        sources.append(Source("sampling of the rate", 100 * _jumps(flow) / abs(flow.totals[-1]), "random"))
        if running[0] or running[-1]:
            finding = f'The pump runs at the {"start" if running[0] else "end"} of the record of "{name}".'
            checks.append(criteria.WHOLE_FEED.found("fail", finding, subject=name))
    return LoggedFlow(found, flow, checks, sources)


def _screened(time: Floats, values: Floats, name: str, rails: tuple[float, float] | None) -> Screening:
    """A pump may rest at zero or hold its rate exactly. But a noisy meter is quiet only when it saturates."""
    found = screened(time, values, name, ends="top")
    held_at_top = found.frozen & (values == np.nanmax(values[~found.codes & ~found.wild], initial=-np.inf))
    clipped = found.clipped | held_at_top | at_rails(values, rails, "top")
    return replace(found, frozen=found.frozen & False, clipped=clipped)


def _zero(at_rest: Floats) -> tuple[float, float]:
    """Return the level at rest and its standard uncertainty. The tail of a slow burst is no such level."""
    if at_rest.size < _FEWEST_AT_REST:
        return 0.0, 0.0
    (low, middle), scatter = np.quantile(at_rest, (0.1, 0.5)), noise(at_rest)
    level = middle - low <= 3 * scatter + 0.1 * abs(middle)
    return float(middle) * bool(level), _MEDIAN_ERROR * scatter / math.sqrt(at_rest.size)


def _jumps(flow: Flow) -> float:
    """Return the standard uncertainty of the total, as a jump may come at any time between two samples."""
    steps = np.diff(flow.time)
    slopes = np.pad(np.diff(flow.values) / steps, 1)
    smooth = np.median([slopes[:-2], slopes[1:-1], slopes[2:]], axis=0)
    return float(np.linalg.norm((slopes[1:-1] - smooth) * steps**2)) / math.sqrt(12)
