"""Drawing a result's panels."""

import io
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import cycle
from pathlib import Path
from typing import Any, cast

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from cumec.data.saving import LOGGED, Note, output
from cumec.errors import CumecError
from cumec.methods.plot import Band, Bars, Contours, Curve, Panel, Span, thinned
from cumec.methods.result import Result
from cumec.report.display import shown
from cumec.report.terminal import headline

__all__ = ["save_plot"]

# Users' labels may hold dollar signs, which are not mathematics.
STYLE: dict[Any, Any] = {"text.parse_math": False, "font.size": 9, "axes.formatter.useoffset": False}
_PRINTED: dict[Any, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"],
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "legend.borderaxespad": 0,
    "legend.borderpad": 0,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "cumec",  # the same inputs give the same bytes
}
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small"}
_PAGE_WIDTH, _LEFT, _ABOVE, _BELOW, _LEGEND_LINE, _LETTER = 7.0, 0.66, 0.26, 0.47, 0.14, 0.052
"""The picture's width, the room round each frame, and the size of a legend's text, in inches."""

_CURVES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.0},
    "dashed": {"linewidth": 1.0, "linestyle": "--"},
    "outline": {"linewidth": 1.2, "color": "black"},
    "points": {"linestyle": "none", "marker": "o", "markersize": 4},
    "line-points": {"linewidth": 1.0, "marker": "o", "markersize": 3},
    "flagged": {"linestyle": "none", "marker": "x", "markersize": 9, "color": "red", "markeredgewidth": 2},
}
_MARKERS = "os^Dv"
"""Sets of points differ in shape as well as colour, for a report may be printed in black."""
_MOST_NAMES = 25
"""More would run into each other."""
_STRETCHES = 1500
"""About the dots across a printed frame."""
_SPAN_COLOURS = ("tab:green", "tab:orange", "tab:purple", "tab:cyan", "tab:brown")


def draw(panels: Sequence[Panel], title: str = "") -> Figure:
    """Return a figure with the panels one above another. Call it inside `rc_context(STYLE)`."""
    figure = Figure(figsize=(8.5, 0.4 + 3.0 * len(panels)), layout="constrained")
    if title:
        figure.suptitle(title, fontweight="bold", wrap=True)
    for axes, panel in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
        _draw_panel(axes, panel)
        if axes.get_legend_handles_labels()[0]:
            # A colour bar stands between the frame and the legend.
            beside = ScaledTranslation(0.9 if _has_contours(panel) else 0.1, 0, figure.dpi_scale_trans)
            axes.legend(
                loc="upper left", bbox_to_anchor=(1, 1), bbox_transform=axes.transAxes + beside, **_LEGEND
            )
    return figure


def as_svg(
    panels: Sequence[Panel], columns: int = 1, height: float = 1.7, *, named_points: bool = False
) -> str:
    """Return panels as a picture as wide as the text of an A4 page. `height` is each frame's, in inches."""
    with matplotlib.rc_context(STYLE | _PRINTED), warnings.catch_warnings():
        # The text stays text, so the reader's browser finds the letters that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph")
        picture = io.StringIO()
        figure = _laid_out(panels, columns, height)
        for axes, panel in zip(figure.axes, panels, strict=True) if named_points else ():
            _name_points(axes, shown(panel))
        figure.savefig(picture, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format")))
    return picture.getvalue()[picture.getvalue().index("<svg") :]


def _name_points(axes: Axes, panel: Panel) -> None:
    points = [
        (name, (x, y))
        for layer in panel.layers
        if isinstance(layer, Curve)
        for name, x, y in zip(layer.names, np.ravel(layer.x), np.ravel(layer.y), strict=False)
    ]
    for name, place in points if len(points) <= _MOST_NAMES else ():
        # Towards the middle, clear of the wall.
        offset = (0, 3 if place[1] <= np.mean(axes.get_ylim()) else -8)
        axes.annotate(name, place, offset, textcoords="offset points", ha="center", fontsize="x-small")


def _laid_out(panels: Sequence[Panel], columns: int, height: float) -> Figure:
    """Place the frames by hand, so that they line up from one picture to the next, in half the time."""
    figure, width = Figure(), _PAGE_WIDTH / columns
    frames, top = [], 0.0
    for start in range(0, len(panels), columns):
        top, legend_lines = top + _ABOVE, 0
        for column, panel in enumerate(panels[start : start + columns]):
            axes = figure.add_subplot()
            _draw_panel(axes, panel)
            legend_lines = max(legend_lines, _legend_below(axes, width - _LEFT))
            right = 0.8 if _has_contours(panel) else 0.1
            frames.append((axes, column * width + _LEFT, top + height, width - _LEFT - right))
        top += height + _BELOW + _LEGEND_LINE * legend_lines
    figure.set_size_inches(_PAGE_WIDTH, top)
    for axes, left, bottom, across in frames:
        axes.set_position((left / _PAGE_WIDTH, 1 - bottom / top, across / _PAGE_WIDTH, height / top))
    return figure


def _legend_below(axes: Axes, width: float) -> int:
    """Put the legend under a frame that is so many inches wide, and return its number of lines."""
    handles, labels = axes.get_legend_handles_labels()
    if not labels:
        return 0
    across = max((n for n in range(1, len(labels) + 1) if _legend_width(labels, n) <= width), default=1)
    # matplotlib fills a legend column by column, and a reader takes it line by line.
    order = [place for column in range(across) for place in range(column, len(labels), across)]
    entries = [handles[place] for place in order], [labels[place] for place in order]
    below = axes.transAxes + ScaledTranslation(0, -_BELOW + 0.04, axes.figure.dpi_scale_trans)
    axes.legend(
        *entries, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=across, **_LEGEND
    )
    return -(-len(labels) // across)


def _legend_width(labels: Sequence[str], across: int) -> float:
    return _LETTER * sum(max(map(len, labels[column::across])) + 6 for column in range(across))


def _beside(axes: Axes) -> Axes:
    """Return a strip for a colour bar, which stays with the frame however that is scaled."""
    inches_across = axes.figure.dpi_scale_trans + ScaledTranslation(1, 0, cast(Any, axes.transAxes))
    return axes.inset_axes(
        (0.08, 0, 0.1, 1), transform=blended_transform_factory(inches_across, axes.transAxes)
    )


def _has_contours(panel: Panel) -> bool:
    return any(isinstance(layer, Contours) for layer in panel.layers)


def save_plot(result: Result, path: str | Path, *, note: Note = LOGGED) -> None:
    """Write a result's plot in the format of the file's ending: png, svg or pdf.

    A file of that name which cumec did not write is kept beside it, and `note` is told.
    """
    if not result.panels:
        raise CumecError(f"{path}: this result has nothing to plot. Ask for no plot.")
    save_panels(result.panels, f"{result.method}: {headline(result)}", Path(path), note)


def save_panels(panels: Sequence[Panel], title: str, path: Path, note: Note = LOGGED) -> None:
    """Write some panels under a title."""
    path = path if path.suffix else path.with_suffix(".png")
    lettering = _lettering([title, *(text for panel in panels for text in _texts(panel))])
    with matplotlib.rc_context(STYLE | lettering), warnings.catch_warnings(), output(path, note=note) as file:
        # No font on this computer has the letter. A box stands in its place, and the result is no worse.
        warnings.filterwarnings("ignore", "Glyph")
        draw(panels, title).savefig(file, format=path.suffix[1:].lower(), dpi=130)


def _texts(panel: Panel) -> list[str]:
    names = [name for layer in panel.layers if isinstance(layer, Bars) for name in layer.names]
    return [panel.title, panel.x_label, panel.y_label, *(layer.label for layer in panel.layers), *names]


def _lettering(texts: Sequence[str]) -> dict[Any, Any]:
    """Add those of the computer's fonts that hold the letters which matplotlib's own lacks."""
    families = ["DejaVu Sans"]
    lacking = {ord(letter) for text in texts for letter in text if letter.isprintable()}
    lacking -= set(get_font(findfont(families[0])).get_charmap())
    for font in sorted(fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        if lacking and font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name:
            with suppress(OSError, RuntimeError):
                if held := lacking & set(get_font(font.fname).get_charmap()):
                    families.append(font.name)
                    lacking -= held
    return {"font.family": families}


def _draw_panel(axes: Axes, panel: Panel) -> None:
    panel, span_labels = shown(panel), list[str]()
    bars = [layer for layer in panel.layers if isinstance(layer, Bars)]
    markers = cycle(_MARKERS)
    for layer in panel.layers:
        match layer:
            case Curve(error=None, style="line" | "dashed"):
                axes.plot(*thinned(layer.x, layer.y, _STRETCHES), label=layer.label, **_CURVES[layer.style])
            case Curve(error=None, style="points") if layer.label:
                (points,) = axes.plot(layer.x, layer.y, label=layer.label, **_CURVES["points"])
                points.set_marker(next(markers))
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
                if layer.by_hand and label and "by hand" not in label:
                    label += ", set by hand"
                style: dict[str, Any] = {
                    "facecolor": (colour, 0.12),
                    "edgecolor": (colour, 0.3),
                    "hatch": "//" * layer.by_hand,
                }
                axes.axvspan(layer.start, layer.end, label=label, linewidth=0, **style)
            case Contours():
                filled = axes.contourf(layer.x, layer.y, layer.value, levels=14, cmap="YlGnBu")
                axes.figure.colorbar(filled, cax=_beside(axes), label=layer.label)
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
