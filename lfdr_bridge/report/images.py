"""From a plot to an SVG image. A browser runs no script in an image, whatever its text holds."""

import io
import threading
import warnings
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Annotation
from matplotlib.ticker import FixedLocator

from lfdr_bridge.plots._style import PLAIN_TEXT, add_legend
from lfdr_bridge.report.text import printable, shortened

# Text stays text, so the browser finds a font for any script. The salt makes the ids repeatable.
_STYLE: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "lfdr-bridge", "font.size": 10}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
_DPI, _POINTS_PER_INCH = 170, 72
_MOST_VECTOR_POINTS, _LONGEST_NAME = 400, 22
_DRAWING = threading.RLock()


@contextmanager
def own_settings() -> Iterator[None]:
    """Draw in the report's style, one thread at a time.

    matplotlib's settings and the warning filters are global, and its SVG writer takes no others.
    Threads that overlapped would each restore what the other had set.
    """
    with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # matplotlib only measures the text here, so what its own font lacks does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def new_axes(width: float, height: float) -> Axes:
    """Return axes whose text is measured as the SVG writer will, so that it is measured once."""
    figure = Figure((width, height), dpi=_POINTS_PER_INCH)
    FigureCanvasSVG(figure)
    return figure.subplots()


def image(ax: Axes, margins: dict[str, float] | None = None) -> str:
    """Return the plot as a data URL. Fixed `margins` save the time of fitting them to the text."""
    figure = ax.figure
    assert isinstance(figure, Figure)
    _move_legend_below(ax, figure)
    _shorten_names(ax)
    _rasterize_crowds(ax)
    if margins:
        figure.subplots_adjust(**margins)
    else:
        # A figure that kept a layout engine would be laid out and drawn twice when saved.
        ConstrainedLayoutEngine().execute(figure)
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=_DPI, metadata=_NO_METADATA)
    return f"data:image/svg+xml;base64,{b64encode(svg.getvalue()).decode()}"


def _rasterize_crowds(ax: Axes) -> None:
    scatters = [line for line in ax.lines if line.get_linestyle() == "None"]
    crowded = sum(np.size(line.get_xdata()) for line in scatters) > _MOST_VECTOR_POINTS
    for line in scatters:
        line.set_rasterized(crowded)


def _move_legend_below(ax: Axes, figure: Figure) -> None:
    if (legend := ax.get_legend()) is None:
        return
    labels = [shortened(text.get_text(), _LONGEST_NAME) for text in legend.get_texts()]
    handles = [handle for handle in legend.legend_handles if handle is not None]
    legend.remove()
    # Keyed by place, as two labels may be the same once shortened.
    below = add_legend(
        figure,
        {str(place): handle for place, handle in enumerate(handles)},
        loc="outside lower center",
        ncols=5 if max(map(len, labels)) < 11 else 2,
        columnspacing=1,
        handletextpad=0.4,
        frameon=False,
    )
    for text, label in zip(below.get_texts(), labels, strict=True):
        text.set_text(label)


def _shorten_names(ax: Axes) -> None:
    ax.xaxis.label.set_text(printable(ax.get_xlabel()))
    if isinstance(ax.xaxis.get_major_locator(), FixedLocator):
        groups = [printable(label.get_text()) for label in ax.get_xticklabels()]
        ax.set_xticks(ax.get_xticks(), groups, **PLAIN_TEXT)
    for text in ax.texts:
        if isinstance(text, Annotation):
            text.set_text(shortened(text.get_text(), _LONGEST_NAME))
    if isinstance(ax.yaxis.get_major_locator(), FixedLocator):
        names = [shortened(label.get_text(), _LONGEST_NAME) for label in ax.get_yticklabels()]
        ax.set_yticks(ax.get_yticks(), names, **PLAIN_TEXT)
