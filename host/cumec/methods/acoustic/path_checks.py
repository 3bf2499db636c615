"""Whether each path fits the others and the section: the checks, each with what it adds to the budget."""

import math
from collections.abc import Iterator

import numpy as np

from cumec.methods.acoustic import criteria
from cumec.methods.acoustic.gauging import Gauging, together
from cumec.methods.acoustic.misfit import LIKELY, misfits
from cumec.methods.acoustic.paths import Floats
from cumec.methods.acoustic.settings import Settings
from cumec.methods.acoustic.sound_checks import sound_speed_findings
from cumec.methods.result import Check, Criterion
from cumec.methods.screening.criteria import FROZEN
from cumec.methods.uncertainty import Source

_DEAD_PATH_PERCENT = 10.0
"""Of the estimate that stands in for a dead path, at 95 %."""
_SURVEY_PERCENT = 0.15
"""A span may miss its chord by this much through the errors that the budget holds already."""
_FEWEST_FOR_SCATTER = 12
"""Fewer readings of two sound paths may differ twofold in scatter by chance."""
_QUIETEST = 1e-3
"""A scatter below this share of the mean velocity tells of no fault."""
_NAMED = 0.2
"""Where it is not certain which path is faulty, all that have this chance are named."""


def path_findings(gauging: Gauging, settings: Settings) -> Iterator[Check | Source]:
    """Judge each path by its sound speed, its velocity and its record."""
    yield from sound_speed_findings(gauging, settings)
    yield from _dead(gauging, settings)
    if gauging.screened.living.sum() > 1:
        yield from _velocity(gauging)
    if gauging.series.size > 1:
        yield from _lost(gauging)
        yield from _erratic(gauging)


def path_width(gauging: Gauging, chords: Floats, criterion: Criterion) -> Iterator[Check | Source]:
    """Set each path's span, seen along the axis, against the section's width there."""
    spans = np.array([path.width for path in gauging.layout.paths], float)
    if not np.isfinite(off := 100 * (spans / chords - 1)).any():
        return
    worst = int(np.nanargmax(np.abs(off)))
    name = gauging.layout.paths[worst].name
    finding = f"Path {name} spans {spans[worst]:.4g} m where the section is {chords[worst]:.4g} m wide."
    yield criterion.judge(abs(off[worst]), finding, subject=name)
    # The worst cause is a wrong angle: the span goes with sin φ, but the discharge with tan φ.
    excess = np.sign(off) * np.sqrt(np.maximum(off**2 - _SURVEY_PERCENT**2, 0))
    effects = np.nan_to_num(gauging.fractions * excess * (1 + gauging.layout.tangents**2))
    yield Source.bounded("paths against the section", together(effects))


def _dead(gauging: Gauging, settings: Settings) -> Iterator[Check | Source]:
    layout, screened = gauging.layout, gauging.screened
    held = screened.dead & screened.frozen.any(axis=0)
    wild = screened.dead & screened.outliers.any(axis=0) & ~held
    causes = {
        "With no reading": screened.dead & ~held & ~wild,
        "Frozen at one value while the others fluctuate": held,
        "With nearly as many wild readings as sound ones": wild,
    }
    finding = " ".join(f"{cause}: {layout.names(paths)}." for cause, paths in causes.items() if paths.any())
    yield criteria.DEAD_PATHS.judge(gauging.dead_percent, finding, subject=layout.names(screened.dead))
    assumed = max(_DEAD_PATH_PERCENT, 2 * gauging.unevenness_percent)
    stated = settings.uncertainties.dead_path_percent
    yield Source.stated("dead paths", stated, assumed, sensitivity=gauging.dead_percent / 100)


def _velocity(gauging: Gauging) -> Iterator[Check | Source]:
    layout, screened = gauging.layout, gauging.screened
    living = np.flatnonzero(screened.living & np.isfinite(gauging.means))
    means, shape = gauging.means[living], gauging.profile[living]
    # Half the paths reversed must not pass as a slow flow, so the size comes from the magnitudes.
    developed = shape * math.copysign(float(np.median(np.abs(means / shape))), gauging.discharge)
    noise = np.nan_to_num(screened.scatter[living]) / np.sqrt(screened.measured.sum(axis=0)[living])
    chance, error = misfits(
        gauging.heights[living], layout.signed_tangents[living], means / developed, noise / np.abs(developed)
    )
    effects = 100 * error * gauging.fractions[living] * developed / np.where(means, means, np.inf)
    yield Source.unresolved("paths that do not fit", together(np.sqrt(chance) * effects))
    worst = int(chance.argmax())
    if np.abs(off := means / developed - 1).max() > (criteria.PATH_AGREEMENT.fail or 0) / 100:
        worst, error = int(np.abs(off).argmax()), off
    name, should = layout.paths[living[worst]].name, means[worst] - error[worst] * developed[worst]
    finding = f"Path {name} reads {means[worst]:.3g} m/s, where the others suggest {should:.3g} m/s."
    if others := [layout.paths[i].name for i in living[chance > _NAMED] if i != living[worst]]:
        finding += f" Also in doubt: {', '.join(others)}."
    check = criteria.PATH_AGREEMENT.judge(100 * abs(error[worst]), finding, subject=name)
    if check.status == "pass" and chance.sum() > LIKELY:
        check = criteria.PATH_AGREEMENT.found("warn", finding, value=check.value, subject=name)
    yield check


def _lost(gauging: Gauging) -> Iterator[Check | Source]:
    layout, screened = gauging.layout, gauging.screened
    dropped, measured = (~screened.kept).sum(), screened.measured.sum(axis=0)
    bridged = (screened.wet & ~screened.measured).sum(axis=0) * screened.living
    share = 100 * (bridged + dropped) * screened.living / np.maximum(screened.wet.sum(axis=0) + dropped, 1)
    name = layout.paths[int(share.argmax())].name
    finding = f"Of the readings of path {name}, {share.max():.0f} % are missing, frozen or wild, and bridged."
    yield criteria.LOST_READINGS.judge(share.max(), finding, subject=name)
    if (held := 100 * screened.frozen.mean(axis=0) * screened.living).any():
        names = layout.names(held > 0)
        finding = f"Frozen at one value for a while, and bridged from the others: {names}."
        yield FROZEN.found("warn", finding, value=float(held.max()), limit=0.0, subject=names)
    # A bridge has none of its path's own scatter, so the series looks quieter than the mean is known.
    unseen = np.sqrt(bridged / np.maximum(measured * (measured + bridged), 1))
    effects = np.nan_to_num(100 * gauging.fractions * screened.scatter * unseen / gauging.speed)
    yield Source("bridged readings", float(np.linalg.norm(effects)), "random")


def _erratic(gauging: Gauging) -> Iterator[Check | Source]:
    """Wrong readings too near the sound ones to be told apart move a mean by no more than they scatter."""
    layout, screened = gauging.layout, gauging.screened
    known = screened.measured.sum(axis=0) >= _FEWEST_FOR_SCATTER
    if known.sum() < 3:
        return
    scatter = np.where(known, screened.scatter, 0.0)
    twins = np.array([scatter[layout.twins[i]] if i in layout.twins else 0.0 for i in range(known.size)])
    usual = np.maximum(twins, max(float(np.median(scatter[known])), _QUIETEST * gauging.speed))
    ratios = scatter / usual
    name = layout.paths[int(ratios.argmax())].name
    finding = f"Path {name} scatters far more than the others, so some of its readings may be wrong."
    yield criteria.ERRATIC_PATHS.judge(ratios.max(), finding, subject=name)
    excess = scatter * (ratios > (criteria.ERRATIC_PATHS.warn or 0))
    yield Source.unresolved("erratic paths", together(100 * gauging.fractions * excess / gauging.speed))
