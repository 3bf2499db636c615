"""What the flow and the record show: the checks, each with what it adds to the budget."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cumec.methods.acoustic import criteria
from cumec.methods.acoustic.gauging import Gauging
from cumec.methods.acoustic.path_checks import path_findings
from cumec.methods.acoustic.settings import Settings
from cumec.methods.readings import LAST_DIGIT
from cumec.methods.result import Check
from cumec.methods.screening import steadiness
from cumec.methods.uncertainty import Source

_RANDOM_PERCENT = 0.2
"""What is assumed of single values, at 95 %."""
_ZERO_OFFSET = 0.002
"""What a meter may read in still water, at 95 % [m/s]: 10 ns on a path of 7 m at 45°."""
_UNCANCELLED = 0.1
"""The share of a swirl, at 95 %, that changes along the paths, so that crossing them does not cancel it."""
_HIDDEN_CROSS_FLOW = 0.25
"""Where one plane sees an uneven profile, this share of the unevenness may be cross-flow, at 95 %."""
_FEWEST_FOR_STEADINESS = 10


def shared_findings(gauging: Gauging, settings: Settings, target_percent: float) -> Iterator[Check | Source]:
    """Judge the paths, the flow and the record, of any section."""
    yield from path_findings(gauging, settings)
    count = len(gauging.layout.planes)
    yield criteria.PLANES.judge(
        count, "One plane takes cross-flow for axial flow: at 45°, each degree of it is 1.7 % of discharge."
    )
    yield from _two_planes(gauging, settings) if count > 1 else _one_plane(gauging, settings)
    yield criteria.FASTEST.judge(gauging.speed, "No water runs so fast through a measuring section.")
    yield from _slow_flow(gauging, settings)
    yield from _record(gauging, settings, target_percent)


def _one_plane(gauging: Gauging, settings: Settings) -> Iterator[Source]:
    one_degree = 100 * math.tan(math.radians(1)) * float(gauging.layout.tangents.mean())
    assumed = math.hypot(one_degree, _HIDDEN_CROSS_FLOW * gauging.unevenness_percent)
    yield Source.stated("unseen cross-flow", settings.uncertainties.cross_flow_percent, assumed)


def _two_planes(gauging: Gauging, settings: Settings) -> Iterator[Check | Source]:
    """Their mean is right only if both meet the same cross-flow. Else the truth lies between the planes."""
    first, second = gauging.plane_discharges.values()
    found = Source.bounded("disagreement between the planes", 50 * (first - second) / gauging.discharge)
    stated = settings.uncertainties.cross_flow_percent
    yield found if stated is None else Source.stated(found.name, stated, 0.0)
    cross = np.array([row["cross_velocity_ms"] for row in gauging.layers]) / gauging.speed
    if (cross := cross[np.isfinite(cross)]).size:
        swirl = 100 * float(cross.std() * gauging.layout.tangents.mean())
        yield Source.stated("swirl", None, _UNCANCELLED * swirl)
    else:  # with no angles or no pairs, only the whole planes show it
        cross = np.array([(first - second) / 2 / gauging.discharge / gauging.layout.tangents.mean()])
    yield criteria.CROSS_FLOW.judge(
        math.degrees(math.atan(np.abs(cross).max())),
        "The cross-flow is strong, and crossed paths cancel it only where both meet the same.",
    )


def _slow_flow(gauging: Gauging, settings: Settings) -> Iterator[Check | Source]:
    finding = "The flow is slow, so that a small offset of the timing counts for much."
    yield replace(criteria.MEAN_VELOCITY, warn=settings.min_velocity).judge(gauging.speed, finding)
    if gauging.speed < max(settings.min_velocity, Settings.min_velocity):
        yield Source.stated("zero offset", None, 100 * _ZERO_OFFSET / gauging.speed)


def _record(gauging: Gauging, settings: Settings, target_percent: float) -> Iterator[Check | Source]:
    areas = (gauging.areas * gauging.used).mean(axis=0) * gauging.layout.shares
    rounding = float(np.linalg.norm(areas * gauging.screened.rounding))
    yield Source(LAST_DIGIT, 100 * rounding / abs(gauging.discharge), "random")
    if gauging.scatter is None:
        yield Source.stated("scatter", settings.uncertainties.random_percent, _RANDOM_PERCENT, kind="random")
        return
    yield gauging.scatter
    yield replace(criteria.RANDOM_UNCERTAINTY, warn=target_percent).judge(
        gauging.scatter.percent, "The observations scatter too much for their number."
    )
    if gauging.series.size >= _FEWEST_FOR_STEADINESS:
        yield replace(steadiness(gauging.series, "discharge"), name="steady_flow")
