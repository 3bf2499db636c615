"""The plot: the paths' velocities by elevation, the cross-flow, and the discharge in time."""

import numpy as np

from cumec.methods.acoustic.gauging import Gauging
from cumec.methods.plot import Curve, Layer, Panel


def panels(gauging: Gauging, *outlines: Layer) -> list[Panel]:
    """Return the panels, with the section's own curves drawn into the profile."""
    layout, means, dead = gauging.layout, gauging.means, gauging.screened.dead
    z, axial, cross = (
        np.array([row[key] for row in gauging.layers])
        for key in ("elevation_m", "axial_velocity_ms", "cross_velocity_ms")
    )
    profile: list[Layer] = [
        Curve(means[members], layout.elevations[members], f"plane {name}", "points")
        for name, members in layout.planes.items()
    ]
    if layout.twins:
        profile.append(Curve(axial, z, "axial flow", "line-points"))
    if dead.any():
        profile.append(Curve(means[dead], layout.elevations[dead], "estimated", "flagged"))
    drawn = [Panel("Velocity profile", "velocity [m/s]", "elevation [m]", [*profile, *outlines])]
    if np.isfinite(cross).any():
        curves = [Curve(cross, z, style="line-points"), Curve([0, 0], z[[0, -1]], style="outline")]
        drawn.append(Panel("Cross-flow", "velocity [m/s]", "elevation [m]", curves))
    return drawn + ([_history(gauging)] if gauging.series.size > 1 else [])


def _history(gauging: Gauging) -> Panel:
    time, series = gauging.screened.time, gauging.series
    x = np.arange(1, series.size + 1) if time is None else time
    curves = [Curve(x, series, "discharge"), Curve(x[[0, -1]], [gauging.discharge] * 2, "mean", "outline")]
    if (rejected := gauging.screened.outliers[gauging.screened.kept].any(axis=1)).any():
        curves.append(Curve(x[rejected], series[rejected], "an outlier removed", "points"))
    return Panel("Discharge", "observation" if time is None else "time [s]", "discharge [m³/s]", curves)
