"""Drawing a result's panels."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cumec.errors import CumecError
from cumec.methods.plot import Band, Bars, Contours, Curve, Panel, Span
from cumec.methods.result import Result
from cumec.report.terminal import headline

# Users' labels may hold dollar signs, which are not mathematics.
STYLE: dict[Any, Any] = {"text.parse_math": False, "font.size": 9, "axes.formatter.useoffset": False}
_PRINTED: dict[Any, Any] = {
    "font.size": 7.5,
    "font.sans-serif": ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"],
    "axes.titlesize": 8,
    "axes.titleweight": "bold",
    "axes.linewidth": 0.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "cumec",  # the same inputs give the same bytes
}

_CURVES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.0},
    "dashed": {"linewidth": 1.0, "linestyle": "--"},
    "outline": {"linewidth": 1.2, "color": "black"},
    "points": {"linestyle": "none", "marker": "o", "markersize": 4},
    "line-points": {"linewidth": 1.0, "marker": "o", "markersize": 3},
    "flagged": {"linestyle": "none", "marker": "x", "markersize": 9, "color": "red", "markeredgewidth": 2},
}
_SPAN_COLOURS = ("tab:green", "tab:orange", "tab:purple", "tab:cyan", "tab:brown")


def draw(panels: Sequence[Panel], title: str = "") -> Figure:
    """Return a figure with the panels one above another. Call it inside `rc_context(STYLE)`."""
    figure = Figure(figsize=(8.5, 0.4 + 3.0 * len(panels)), layout="constrained")
    if title:
        figure.suptitle(title, fontweight="bold", wrap=True)
    for axes, panel in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
        _draw_panel(axes, panel)
    return figure


def as_svg(panels: Sequence[Panel], columns: int = 1, height: float = 2.3) -> str:
    """Return panels as a picture as wide as the text of an A4 page, with rows of a height in inches."""
    rows = -(-len(panels) // columns)
    with matplotlib.rc_context(STYLE | _PRINTED), warnings.catch_warnings():
        # The text stays text, so the reader's browser finds the letters that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(7.0, height * rows), layout="constrained")
        for number, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, number), panel)
        picture = io.StringIO()
        figure.savefig(picture, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format")))
    return picture.getvalue()[picture.getvalue().index("<svg") :]


def save_plot(result: Result, path: str | Path) -> None:
    """Write a result's plot in the format of the file's ending: png, svg or pdf."""
    if not result.panels:
        raise CumecError(f"{path}: this result has nothing to plot. Leave out --plot.")
    with matplotlib.rc_context(STYLE):
        draw(result.panels, f"{result.method}: {headline(result)}").savefig(path, dpi=130)


def _draw_panel(axes: Axes, panel: Panel) -> None:
    span_labels: list[str] = []
    bars = [layer for layer in panel.layers if isinstance(layer, Bars)]
    for layer in panel.layers:
        match layer:
            case Curve(error=None):
                axes.plot(layer.x, layer.y, label=layer.label, **_CURVES[layer.style])
            case Curve():
                axes.errorbar(
                    layer.x, layer.y, layer.error, label=layer.label, capsize=3, **_CURVES[layer.style]
                )
            case Band():
                axes.fill_between(layer.x, layer.low, layer.high, label=layer.label, alpha=0.2, linewidth=0)
            case Span():
                label = "" if layer.label in span_labels else layer.label
                span_labels = list(dict.fromkeys([*span_labels, layer.label]))
                colour = _SPAN_COLOURS[span_labels.index(layer.label) % len(_SPAN_COLOURS)]
                axes.axvspan(layer.start, layer.end, label=label, color=colour, alpha=0.12, linewidth=0)
            case Contours():
                filled = axes.contourf(layer.x, layer.y, layer.value, levels=14, cmap="YlGnBu")
                axes.figure.colorbar(filled, ax=axes, label=layer.label, location="left")
    for number, layer in enumerate(bars):
        places, width = np.arange(len(layer.names)), 0.8 / len(bars)
        axes.bar(places + (number + 0.5) * width - 0.4, layer.values, width, label=layer.label)
        axes.set_xticks(places, layer.names)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axes.set_title(panel.title, loc="left")
    if panel.to_scale:
        axes.set_aspect("equal")
    else:
        axes.grid(alpha=0.3)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small")
