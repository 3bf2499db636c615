"""Equal-weight layouts, in which the mean of the meters is the mean of the section.

The positions are commonly quoted ones. They were not checked against the standards' own tables.
"""

import numpy as np

from cumec.errors import CumecError
from cumec.methods.current_meter.grids import Grid, Radii, Rows
from cumec.methods.current_meter.profile import Floats
from cumec.methods.current_meter.sections import Circle, Section
from cumec.methods.plot import Curve, Panel
from cumec.methods.result import Result

EQUAL_WEIGHTS = ("log-linear", "log-tchebycheff")

# From the wall, as shares of the diameter, and of the width or height.
_ON_A_RADIUS = {
    "log-linear": {
        3: (0.032, 0.135, 0.321),
        4: (0.021, 0.117, 0.184, 0.345),
        5: (0.019, 0.077, 0.153, 0.217, 0.361),
    },
    "log-tchebycheff": {
        3: (0.0321, 0.1374, 0.3123),
        4: (0.0238, 0.1000, 0.1938, 0.3343),
        5: (0.0189, 0.0764, 0.1554, 0.2150, 0.3567),
    },
}
_LOG_TCHEBYCHEFF = {5: (0.074, 0.288, 0.5), 6: (0.061, 0.235, 0.437), 7: (0.053, 0.203, 0.366, 0.5)}


def log_linear(count: int) -> Floats:
    """Return where the meters of one radius belong, as rising shares of the radius.

    These are the log-linear places that are commonly quoted from ISO 3354, not checked against it.

    >>> log_linear(3).round(3).tolist()
    [0.358, 0.73, 0.936]
    """
    return on_a_radius("log-linear", count)


def on_a_radius(rule: str, count: int) -> Floats:
    """Return where an equal-weight rule puts the meters of one radius, as rising shares of the radius."""
    if count not in _ON_A_RADIUS[rule]:
        raise CumecError(f"the {rule} layout has 3, 4 or 5 meters on a radius, not {count}.")
    return 1 - 2 * np.array(_ON_A_RADIUS[rule][count][::-1])


def log_tchebycheff(count: int) -> Floats:
    """Return where a rectangle's lines belong, as rising shares of its width or height.

    These are the log-Tchebycheff places that are commonly quoted from ISO 3354, not checked against it.

    >>> log_tchebycheff(5).round(3).tolist()
    [0.074, 0.288, 0.5, 0.712, 0.926]
    """
    if count not in _LOG_TCHEBYCHEFF:
        raise CumecError(f"the log-Tchebycheff layout has 5, 6 or 7 lines each way, not {count}.")
    half = np.array(_LOG_TCHEBYCHEFF[count])
    return np.append(half, 1 - half[: count // 2][::-1])


def misplacement(grid: Grid, rule: str) -> float:
    """Return how far the worst meter is from its place in a layout, as a share of the section's size."""
    if len({len(line.points) for line in grid.lines}) > 1:
        raise CumecError(f'the {rule} rule needs as many meters on every line. Use the "spline" rule.')
    nodes = np.array([line.profile.shares for line in grid.lines])
    if isinstance(grid, Radii):
        # Some makers' manuals print the log-linear places under the other name. Both take the plain mean.
        return min(
            float(np.abs(nodes - on_a_radius(each, nodes.shape[1])).max() / 2)
            for each in (rule, *EQUAL_WEIGHTS)
        )
    if isinstance(grid, Rows) and rule == "log-tchebycheff" and _closed_rectangle(grid.section):
        across = grid.across.shares - log_tchebycheff(len(nodes))
        return float(max(np.abs(across).max(), np.abs(nodes - log_tchebycheff(nodes.shape[1])).max()))
    raise CumecError(f'the {rule} rule does not suit this shape. Use the "spline" rule.')


def layout(section: Section, across: int, up: int | None = None, *, rule: str | None = None) -> Result:
    """Return where the meters belong: `across` by `up` lines, or `across` on each of `up` radii.

    A rectangle's layout is log-Tchebycheff. A circle's is log-linear, unless `rule` is "log-tchebycheff".
    The places [m] are commonly quoted from ISO 3354, and were not checked against it.

    >>> layout(Circle(2.0), 3).details["meters_on_each_radius"][0]
    {'meter': 1, 'radius_m': 0.358, 'from_wall_m': 0.642}
    """
    details: dict[str, object]
    if isinstance(section, Circle):
        radii = 6 if up is None else up
        if not 1 <= radii <= 36:
            raise CumecError(f"a cross has 1 to 36 radii, not {radii}.")
        rule = rule if rule in EQUAL_WEIGHTS else "log-linear"
        radius, angles = on_a_radius(rule, across) * section.diameter / 2, np.arange(radii) * 360 / radii
        x, y = np.outer(radius, np.cos(np.radians(angles))), np.outer(radius, np.sin(np.radians(angles)))
        details = {
            "rule": rule,
            "angles_deg": angles.tolist(),
            "meters_on_each_radius": _rows("meter", "radius_m", radius, "from_wall_m", section.diameter / 2),
        }
    elif _closed_rectangle(section):
        verticals = log_tchebycheff(across) * section.width
        rows = log_tchebycheff(across if up is None else up) * section.height
        x, y = np.meshgrid(verticals, rows)
        details = {
            "rule": "log-tchebycheff",
            "verticals": _rows("vertical", "x_m", verticals, "from_right_wall_m", section.width),
            "rows": _rows("row", "y_m", rows, "from_roof_m", section.height),
        }
    else:
        raise CumecError("there are equal-weight layouts for circles and closed rectangles only.")
    layers = [Curve(*section.outline(), style="outline"), Curve(x.ravel(), y.ravel(), style="points")]
    return Result(
        "current-meter layout",
        "points",
        x.size,
        details=details,
        notes=["The positions are commonly quoted ones, not checked against the standards' own tables."],
        panels=[Panel("Where the meters belong", "x [m]", "y [m]", layers, to_scale=True)],
    )


def _closed_rectangle(section: Section) -> bool:
    return not isinstance(section, Circle) and not section.inset and not section.free_surface


def _rows(name: str, key: str, places: Floats, other_key: str, size: float) -> list[dict[str, float]]:
    return [
        {name: number, key: round(place, 4), other_key: round(size - place, 4)}
        for number, place in enumerate(places.tolist(), 1)
    ]
