"""What a point's neighbours say that its velocity should be.

A real field has slow rows and slow verticals, so a plain mean of the neighbours would blame good meters.
Each of the up to four cells around a point predicts it instead: the next point on its own line, scaled as
the line beside it changes between the same two places. That is exact for any field f(x)·g(y).
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from cumec.errors import CumecError
from cumec.methods.current_meter.grids import Grid, Indices, Line, Radii
from cumec.methods.current_meter.profile import Floats

Mask = NDArray[np.bool_]

_SCATTERS = 7
"""In a rough field, an outlier must also exceed this many standard deviations of the other points."""
_MOST_OUTLIERS = 12
_WHOLE_METER = 3
"""A mobile meter that is always slow looks much like a slow vertical, so its limit is this much wider."""


def estimate(grid: Grid, velocity: Floats, bad: Mask) -> Floats:
    """Return the velocities, with the bad ones taken from their good neighbours."""
    if not bad.any():
        return velocity
    if bad.mean() > 0.5:
        raise CumecError(
            f"{bad.sum()} of {bad.size} points have no usable reading, too many to take from their "
            "neighbours. Mend the meters and repeat the run."
        )
    filled = velocity.copy()
    filled[bad] = [np.median(each) for each in _predictions(grid, velocity, bad, np.flatnonzero(bad))]
    if isinstance(grid, Radii):
        centre = grid.centre[bad[grid.centre]]
        filled[centre] = grid.centre_weights(measured=False) @ np.nan_to_num(filled)
    return filled


def outliers(grid: Grid, velocity: Floats, bad: Mask, limit: float) -> Mask:
    """Return the points that every cell around them finds too slow, or too fast, by more than a fraction."""
    found = np.zeros_like(bad)
    scale = _typical(velocity, bad)
    # One bad meter makes its neighbours look bad too, so take out the worst and look again.
    for _ in range(min(_MOST_OUTLIERS, int((~bad).sum()) // 4)):
        points = np.flatnonzero(~(bad | found))
        offs = [
            _relative(velocity[point], each, scale)
            for point, each in zip(points, _predictions(grid, velocity, bad | found, points), strict=True)
        ]
        agreed = np.array([max(off.min(), -off.max(), 0) for off in offs])
        scatter = 1.4826 * np.median([abs(np.median(off)) for off in offs])
        witnesses = np.array([len(off) for off in offs])
        # A lone cell, as at a corner, has no other to contradict it; one across a bad meter reaches far.
        doubtful = (witnesses == 1) | _next_to(grid, bad | found)[points]
        beyond = agreed > max(limit, _SCATTERS * scatter) * (1 + doubtful)
        if not beyond.any():
            break
        found[points[np.argmax(beyond * agreed * witnesses)]] = True
    return found


def biased_meter(grid: Grid, velocity: Floats, bad: Mask, meters: Mapping[str, Mask], limit: float) -> Mask:
    """Return the points of the mobile meter, if any, that is too slow or too fast in every position."""
    moved = [own & ~bad for own in meters.values() if (own & ~bad).sum() >= 3 and (own | bad).mean() <= 0.5]
    scale = _typical(velocity, bad)

    def biased(own: Mask) -> bool:
        off = _relative(velocity[own], estimate(grid, velocity, own | bad)[own], scale)
        doubtful = _next_to(grid, bad)[own].mean() > 0.5
        return max(np.quantile(off, 0.2), -np.quantile(off, 0.8)) > _WHOLE_METER * limit * (1 + doubtful)

    def rest(suspect: Mask) -> float:
        mended = estimate(grid, velocity, suspect | bad)
        return sum(
            np.abs(_relative(mended[own], estimate(grid, mended, own)[own], scale)).mean() for own in moved
        )

    return min(filter(biased, moved), key=rest, default=np.zeros_like(bad))


def _next_to(grid: Grid, bad: Mask) -> Mask:
    """Return the points that have a bad one next to them, on their own line or on the one beside it."""
    found = np.zeros_like(bad)
    for number, line in enumerate(grid.lines):
        for other in grid.beside(number):
            found[line.points] |= (
                np.interp(line.profile.shares, other.profile.shares, bad[other.points]) > 0.5
            )
        found[line.points[1:]] |= bad[line.points[:-1]]
        found[line.points[:-1]] |= bad[line.points[1:]]
    return found


def _typical(velocity: Floats, bad: Mask) -> float:
    return float(np.mean(np.abs(velocity[~bad])))


def _relative(measured: Floats, expected: Floats, scale: float) -> Floats:
    # Half and double must count alike, or a slow meter's neighbour would look the worse of the two.
    # In slack water a large ratio means little.
    return (measured - expected) / np.maximum((np.abs(measured) + np.abs(expected)) / 2, scale / 2)


def _predictions(grid: Grid, velocity: Floats, bad: Mask, points: Indices) -> list[Floats]:
    shape = grid.usual_shape()
    flat = np.where(bad, np.nan, velocity / shape)
    slack = np.nanmean(np.abs(flat)) / 5
    found: dict[int, Floats] = {}
    if isinstance(grid, Radii):
        inner = _centre(grid, velocity, bad)
        found = {point: np.array([inner]) for point in grid.centre.tolist()}
    for number, line in enumerate(grid.lines):
        beside = [other for other in grid.beside(number) if not bad[other.points].all()]
        sides = [_at(other, flat, line.profile.shares) for other in beside] or [np.ones(len(line.points))]
        own = flat[line.points]
        good = np.flatnonzero(~np.isnan(own))
        for place in np.flatnonzero(np.isin(line.points, points)).tolist():
            cells = [
                _scaled(own[near], side[near], side[place], slack)
                for near in (*good[good < place][-1:], *good[good > place][:1])
                for side in sides
            ]
            point = line.points[place]
            found[point] = shape[point] * np.array(cells or [_across(grid, line, flat, place)])
    return [found[point] for point in points]


def _centre(grid: Radii, velocity: Floats, bad: Mask) -> float:
    """Return the velocity that the innermost good meters suggest for a circle's centre."""
    weights = grid.centre_weights(measured=False)
    whole = [line.points[:2] for line in grid.lines if not bad[line.points[:2]].any()]
    if not whole:
        return float(np.mean(velocity[~bad]))
    points = np.concatenate(whole)
    return float(weights[points] @ velocity[points] / weights[points].sum())


def _at(line: Line, flat: Floats, shares: Floats) -> Floats:
    good = ~np.isnan(flat[line.points])
    return np.interp(shares, line.profile.shares[good], flat[line.points][good])


def _scaled(near: float, beside_near: float, beside_own: float, slack: float) -> float:
    if abs(beside_near) > slack and near * beside_near > 0:
        return near * beside_own / beside_near
    return near + beside_own - beside_near


def _across(grid: Grid, line: Line, flat: Floats, place: int) -> float:
    """Interpolate from the other lines, for a point whose own line has no other good meter."""
    others = [other for other in grid.lines if other is not line and not np.isnan(flat[other.points]).all()]
    values = [_at(other, flat, line.profile.shares)[place] for other in others]
    if not others:
        return float(np.nanmean(flat))
    period = 360 if isinstance(grid, Radii) else None
    return float(np.interp(line.at, [other.at for other in others], values, period=period))
