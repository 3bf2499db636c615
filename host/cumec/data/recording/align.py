"""Putting every run on the first logger's time axis: by the sync wire if it can, else by the host's clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cumec.data.dataset import Floats
from cumec.data.recording.runs import Run
from cumec_logger import wire

# The most that a logger's crystal is taken to differ from the host's clock, and to wander once it is known.
_DRIFT = 150e-6
_WANDER = 2e-6
_CAPTURE_ERROR = 50e-6
# Sync edges are at least 0.4 s apart.
_SAME_EDGE = 0.19
_EDGES_A_KNOT = 16


@dataclass(frozen=True)
class Clock:
    """Turns a logger's microseconds into seconds on another axis."""

    origin_us: float
    offset: float
    scale: float = 1.0
    error: float = 0.0
    """The bound on the error [s]."""
    by: str = "its own clock"
    knots: tuple[Floats, Floats] | None = None
    """Small corrections along the run, for a crystal that wanders with its temperature."""

    def seconds(self, logger_us: ArrayLike) -> Floats:
        straight = (np.asarray(logger_us, float) - self.origin_us) * (1e-6 * self.scale) + self.offset
        return straight if self.knots is None else straight + np.interp(straight, *self.knots)

    def logger_us(self, seconds: float) -> float:
        if self.knots is not None:
            seconds -= float(np.interp(seconds, *self.knots))
        return (seconds - self.offset) / (1e-6 * self.scale) + self.origin_us


def host_clock(run: Run) -> Clock | None:
    """Relate a run to the host's clock. The logger stamped each answer within its round trip."""
    if not run.clocks.size:
        return None
    parts = np.array_split(np.sort(run.clocks, order="logger"), min(8, run.clocks.size))
    best = np.array([part[part["trip"].argmin()] for part in parts])
    best = best[best["trip"] <= 3 * best["trip"].min() + 1e-3]
    logger = (best["logger"] - run.start_us) * 1e-6
    ahead, doubt = best["host"] - logger, best["trip"] / 2
    length, span = (run.end_us - run.start_us) * 1e-6, float(np.ptp(logger))
    drift, drift_error = 0.0, _DRIFT
    # Over a short run the exchanges say less about the drift than the crystal's data sheet does.
    if span > 1 and 2 * doubt.max() / span < _DRIFT:
        drift = float(np.clip((ahead[-1] - ahead[0]) / span, -0.01, 0.01))
        drift_error = 2 * doubt.max() / span + _WANDER
    offset = float(np.mean(ahead - drift * logger))
    error = np.max(doubt + np.abs(ahead - drift * logger - offset))
    error += drift_error * max(0.0, logger.min(), length - logger.max())
    return Clock(run.start_us, offset, 1 + drift, float(error), "the host's clock")


def align(runs: Sequence[Run]) -> list[Clock | None]:
    """Return each run's clock, or None where nothing ties it to the first, which starts at 0 s."""
    hosts = [host_clock(run) for run in runs]
    clocks: list[Clock | None] = [Clock(runs[0].start_us, 0.0)]
    clocks += [_through_host(host, hosts[0], run) for host, run in zip(hosts[1:], runs[1:], strict=True)]
    wired, waiting = [0], [number for number in range(1, len(runs)) if runs[number].settings.sync]
    # A run that shares edges with an aligned one is aligned in its turn, which carries past a restart.
    for base in wired:
        for number in list(waiting):
            coarse, known = clocks[number], clocks[base]
            if coarse and known and (fine := _through_wire(runs[number], coarse, runs[base], known)):
                clocks[number] = fine
                wired.append(number)
                waiting.remove(number)
    return clocks


def _through_host(host: Clock | None, reference: Clock | None, run: Run) -> Clock | None:
    if not host or not reference:
        return None
    offset = (host.offset - reference.offset) / reference.scale
    error = host.error + reference.error
    if offset > 1:  # after a restart, the first run's drift is carried beyond its end
        error += _DRIFT * (offset + (run.end_us - run.start_us) * 1e-6) * (reference.scale == 1)
    return Clock(run.start_us, offset, host.scale / reference.scale, error, host.by)


def _through_wire(run: Run, coarse: Clock, base: Run, known: Clock) -> Clock | None:
    theirs = np.sort(known.seconds(base.edges(wire.SYNC_LINE)[0]))
    ours_us = np.sort(run.edges(wire.SYNC_LINE)[0])
    if min(theirs.size, ours_us.size) < 3:
        return None
    guess = coarse.seconds(ours_us)
    nearest = theirs[np.searchsorted((theirs[1:] + theirs[:-1]) / 2, guess)]
    paired = np.abs(nearest - guess) < _SAME_EDGE
    ours, nearest = (ours_us[paired] - run.start_us) * 1e-6, nearest[paired]
    if ours.size < 3:
        return None
    # The intervals are uneven, so edges that were paired wrongly disagree with their neighbours.
    agrees = np.abs(np.diff(nearest - ours)) < 4 * _CAPTURE_ERROR + 2 * _DRIFT * np.diff(ours)
    sound = np.append(agrees, False) | np.append(False, agrees)
    ours, nearest = ours[sound], nearest[sound]
    if ours.size < max(3, sound.size // 2) or np.ptp(ours) < 0.5:
        return None
    scale, offset = np.polyfit(ours, nearest, 1)
    if not abs(scale - 1) < 0.01:
        return None
    straight = offset + scale * ours
    groups = np.array_split(np.arange(ours.size), math.ceil(ours.size / _EDGES_A_KNOT))
    places, corrections = (
        np.array([values[g].mean() for g in groups]) for values in (straight, nearest - straight)
    )
    scatter = (
        float(np.abs(nearest - straight - np.interp(straight, places, corrections)).max()) + _CAPTURE_ERROR
    )
    beyond = max(ours[0], (run.end_us - run.start_us) * 1e-6 - ours[-1], 0.0)
    error = (
        known.error
        + scatter
        + beyond * (2 * scatter / np.ptp(ours) + _WANDER)
        + _WANDER * np.diff(ours).max()
    )
    knots = (places, corrections) if len(groups) > 1 else None
    return Clock(run.start_us, float(offset), float(scale), float(error), "the sync wire", knots)
