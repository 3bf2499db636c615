"""What the sound speeds tell. A wrong length or delay moves the discharge twice as much as it moves them."""

from collections.abc import Iterator

import numpy as np

from cumec.methods.acoustic import criteria
from cumec.methods.acoustic.gauging import Gauging, together
from cumec.methods.acoustic.paths import sound_speed_in_water
from cumec.methods.acoustic.settings import Settings
from cumec.methods.regression import LinearFit
from cumec.methods.result import Check
from cumec.methods.uncertainty import Source, coverage_factor

_COLDEST, _WARMEST = 0.0, 35.0
"""No river or reservoir is warmer [°C]."""
_FEWEST_FOR_DELAY = 4
_LEAST_SCATTER = 2e-4
"""Of the paths' sound speeds, as a share: lengths are not surveyed better, however well a few agree."""
_LENGTHS_DIFFER = 1.1
"""The ratio of the longest path to the shortest, below which a delay looks like other water."""


def sound_speed_findings(gauging: Gauging, settings: Settings) -> Iterator[Check | Source]:
    """Judge the paths' sound speeds against each other, against their lengths, and against the water."""
    speeds = gauging.screened.sound_speed
    if not (count := np.isfinite(speeds).sum()):
        return
    usual = float(np.nanmedian(speeds))
    if count > 1:
        yield from _spread(gauging, usual)
    yield from _delay(gauging, usual)
    if expected := settings.expected_sound_speed:
        apart = 100 * abs(usual / expected - 1)
        finding = f"The paths give a sound speed of {usual:.1f} m/s, but this water has {expected:.0f} m/s."
        yield (check := criteria.SOUND_SPEED.judge(apart, finding))
        if check.status != "pass":
            yield Source.unresolved("sound speed of the water", 2 * apart)
    else:
        yield _possible(usual, settings.pressure)


def _spread(gauging: Gauging, usual: float) -> Iterator[Check | Source]:
    speeds = gauging.screened.sound_speed
    off = np.nan_to_num(100 * (speeds / usual - 1))
    worst, odd = int(np.abs(off).argmax()), np.abs(off) > (criteria.SOUND_SPEED_SPREAD.warn or 0)
    name = gauging.layout.paths[worst].name
    finding = f"Path {name} gives a sound speed of {speeds[worst]:.1f} m/s, and the rest {usual:.1f} m/s."
    if odd.sum() > 1:
        finding += f" All that do not fit: {gauging.layout.names(odd)}."
    yield criteria.SOUND_SPEED_SPREAD.judge(abs(off[worst]), finding, subject=name)
    yield Source.unresolved("sound speed of single paths", together(2 * gauging.fractions * off * odd))


def _delay(gauging: Gauging, usual: float) -> Iterator[Check | Source]:
    """A delay τ that all times still hold slows the short paths most: 1/cᵢ = 1/c + τ/Lᵢ."""
    speeds = gauging.screened.sound_speed
    lengths = np.array([path.length for path in gauging.layout.paths], float)
    known = np.isfinite(speeds * lengths)
    if known.sum() < _FEWEST_FOR_DELAY or lengths[known].max() < _LENGTHS_DIFFER * lengths[known].min():
        return
    per_second = usual / lengths[known]
    fit = LinearFit(np.vander(per_second, 2), usual / speeds[known])
    delay = float(fit.coefficients[0])
    error = max(fit.scatter, _LEAST_SCATTER) * float(np.linalg.norm(fit.weights([1, 0])))
    if abs(delay) > coverage_factor(fit.dof) * error:
        effect = 200 * abs(delay * float(gauging.fractions[known] @ per_second))
        finding = (
            f"The sound speed changes with the paths' length, as if the times held {1e6 * delay:.2g} µs."
        )
        yield criteria.DELAY.judge(effect, finding)
        yield Source.unresolved("delay in the times", effect)


def _possible(speed: float, pressure: float) -> Check:
    """Within the range of all waters the speed says nothing against the lengths, so nothing is budgeted."""
    low, high = (sound_speed_in_water(each, pressure) for each in (_COLDEST, _WARMEST))
    finding = f"The paths give a sound speed of {speed:.1f} m/s, but fresh water has {low:.0f} to {high:.0f}."
    return criteria.POSSIBLE_SOUND_SPEED.judge(100 * max(speed / high - 1, 1 - speed / low, 0), finding)
