"""The checks that closed conduits and open channels share."""

import math
from collections.abc import Iterator

import numpy as np

from cumec.methods.acoustic.gauging import Gauging
from cumec.methods.acoustic.paths import Floats
from cumec.methods.acoustic.settings import Settings
from cumec.methods.result import Check


def shared_checks(gauging: Gauging, settings: Settings, target_percent: float) -> list[Check]:
    """Judge the paths, the flow and the record."""
    return [
        *_sound_speed(gauging, settings.expected_sound_speed),
        *_paths(gauging),
        *_flow(gauging, settings),
        *_record(gauging, target_percent),
    ]


def path_width(gauging: Gauging, chords: Floats, *, warn: float, fail: float) -> Iterator[Check]:
    """Set each path's span, seen along the axis, against the section's width there."""
    spans = np.array([path.width for path in gauging.layout.paths], float)
    if np.isfinite(off := 100 * (spans / chords - 1)).any():
        worst = int(np.nanargmax(np.abs(off)))
        yield Check.at_most(
            "path_width",
            abs(off[worst]),
            "%",
            warn=warn,
            fail=fail,
            advice=f"Path {gauging.layout.paths[worst].name} spans {spans[worst]:.4g} m where the section is "
            f"{chords[worst]:.4g} m wide. Check its length, angle and elevation and the section's size. "
            "If the transducers stand out from the wall, give `protrusion`.",
        )


def _sound_speed(gauging: Gauging, expected: float | None) -> Iterator[Check]:
    speeds = gauging.screened.sound_speed
    if not (count := np.isfinite(speeds).sum()):
        return
    usual = float(np.nanmedian(speeds))
    if count > 1:
        worst = int(np.nanargmax(np.abs(speeds - usual)))
        yield Check.at_most(
            "sound_speed_spread",
            100 * abs(speeds[worst] / usual - 1),
            "%",
            warn=0.2,
            fail=1.0,
            advice=f"Path {gauging.layout.paths[worst].name} gives {speeds[worst]:.1f} m/s against "
            f"{usual:.1f} m/s for the rest. Check its length and `delay`, and where it triggers.",
        )
    if expected:
        yield Check.at_most(
            "sound_speed",
            100 * abs(usual / expected - 1),
            "%",
            warn=0.5,
            advice=f"The paths give {usual:.1f} m/s, but this water should have {expected:.0f} m/s. "
            "Check the lengths, `delay`, and the temperature and pressure under [water].",
        )


def _paths(gauging: Gauging) -> Iterator[Check]:
    layout, screened = gauging.layout, gauging.screened
    yield Check.at_most(
        "dead_paths",
        gauging.dead_percent,
        "%",
        warn=0.0,
        fail=30.0,
        advice=f"Mend the transducers or cables. With no reading: {layout.names(screened.dead) or 'none'}.",
    )
    if screened.living.sum() < 2:
        return
    means = np.where(screened.living, gauging.means, np.nan)
    # Half the paths reversed must not pass as a slow flow, so the size comes from the magnitudes.
    usual = math.copysign(float(np.nanmedian(np.abs(means))), gauging.discharge)
    worst = int(np.nanargmax(np.abs(means - usual)))
    yield Check.at_most(
        "path_agreement",
        100 * abs(means[worst] / usual - 1),
        "%",
        warn=40.0,
        fail=130.0,
        advice=f"Path {layout.paths[worst].name} reads {means[worst]:.3g} m/s against {usual:.3g} m/s for "
        "the rest. Look for swapped cables or columns, or an obstruction; or list it in `dead_paths`.",
    )


def _flow(gauging: Gauging, settings: Settings) -> Iterator[Check]:
    speed = abs(gauging.discharge) / gauging.flow_area
    yield Check.at_least(
        "planes",
        len(gauging.layout.planes),
        warn=2,
        advice="One plane takes cross-flow for axial flow: at 45°, each degree of it is 1.7 % of discharge. "
        "Add a crossed plane, or measure only far from any bend.",
    )
    cross = [abs(row["cross_velocity_ms"]) for row in gauging.layers]
    if np.isfinite(cross).any():
        yield Check.at_most(
            "cross_flow",
            math.degrees(math.atan(np.nanmax(cross) / speed)),
            "°",
            warn=5.0,
            advice="Crossed paths cancel cross-flow only where both meet the same. The integration may be "
            "worse than its default: estimate it with `cumec plan`, and state it.",
        )
    yield Check.at_least(
        "mean_velocity",
        speed,
        "m/s",
        warn=settings.min_velocity,
        advice="In slow flow a small timing offset counts for much. Check the meter's zero in still water.",
    )


def _record(gauging: Gauging, target_percent: float) -> Iterator[Check]:
    if gauging.scatter is None:
        return
    screened, series = gauging.screened, gauging.series
    dropped = (~screened.kept).sum()
    lost = ((screened.wet & ~screened.measured).sum(axis=0) + dropped) * screened.living
    share = 100 * lost / np.maximum(screened.wet.sum(axis=0) + dropped, 1)
    yield Check.at_most(
        "lost_readings",
        share.max(),
        "%",
        warn=10.0,
        advice=f"Path {gauging.layout.paths[int(share.argmax())].name} has lost many of its readings. "
        "Look for air, debris or a weak signal; if the load changed, choose a part with --from and --to.",
    )
    yield Check.at_most(
        "random_uncertainty",
        gauging.scatter.percent,
        "%",
        warn=target_percent,
        advice="Record for longer at a steady load: see the observations needed.",
    )
    if series.size >= 10:
        first, second = (half.mean() for half in np.array_split(series, 2))
        yield Check.at_most(
            "steady_flow",
            100 * abs((second - first) / gauging.discharge),
            "%",
            warn=2.0,
            advice="The two halves of the record differ. Choose a steady part with --from and --to.",
        )
