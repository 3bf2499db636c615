"""A column that stands still while another, which goes with it, moves."""

from dataclasses import replace

import numpy as np

from cumec.calculate.digits import last_digit
from cumec.calculate.points import Observation
from cumec.data.dataset import Channel
from cumec.methods.readings import Reading
from cumec.methods.result import Criterion, Result
from cumec.methods.screening import block_means, frozen, screened

_BATCHES = 8
"""Even a heavily damped meter follows the means of so few batches."""
_DIGITS = 3
"""A live meter shows a change of so many of its last digits, even if it goes with the other's root."""
_FINEST = 1e-5
"""No meter resolves less than this share of its reading, however many digits it writes."""

_ALIVE = Criterion(
    "alive",
    origin="Discharge, power and index pressure move together, so a live meter shows what the others do.",
    remedy="Check the meter. If the value was written in by hand, give it in a table of points or in a "
    "campaign.",
)


def beside(point: Observation, reading: Reading, channel: Channel, witness: Channel | None) -> Reading:
    """Fail a channel's mean if it never changes while its witness does. It may be from any earlier load."""
    if point.row is not None or witness is None or not isinstance(reading, Result):
        return reading
    own = point.stretch(channel, channel.values)[1]
    if np.nanmin(own) != np.nanmax(own) or not _is_held(point, channel):
        return reading
    seen = screened(*point.stretch(witness, witness.values), steady=True).values
    if (seen := seen[np.isfinite(seen)]).size < _BATCHES:
        return reading
    expected = np.ptp(block_means(seen, _BATCHES)) * abs(np.nanmax(own) / (seen.mean() or np.inf))
    if expected <= _DIGITS * max(last_digit(channel), _FINEST * abs(np.nanmax(own))):
        return reading
    finding = f'"{channel.name}" never changes, while "{witness.name}" does.'
    stuck = _ALIVE.found("fail", finding, subject=channel.name)
    return replace(reading, checks=[*reading.checks, stuck], notes=[])


def _is_held(point: Observation, channel: Channel) -> bool:
    """A column that steps from one constant to the next with the load was filled in, and is not stuck."""
    values = channel.values
    return bool(
        np.nanmin(values) == np.nanmax(values)
        or point.stretch(channel, frozen(values).astype(float))[1].any()
    )
