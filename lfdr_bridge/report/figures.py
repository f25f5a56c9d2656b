"""The plots, as SVG images. A browser runs no script in an image, whatever its text holds."""

import io
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import FixedLocator

from lfdr_bridge import plots
from lfdr_bridge._errors import InputError, series
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.result import estimation_of
from lfdr_bridge.plots._effects import contrast_of
from lfdr_bridge.plots._style import PLAIN_TEXT, add_legend
from lfdr_bridge.report.contents import Contents
from lfdr_bridge.report.text import printable, shortened

# Text stays text, so the browser finds a font for any script. The salt makes the ids repeatable.
_STYLE: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "lfdr-bridge", "font.size": 10}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
_WIDTH, _HEIGHT, _DPI = 5.0, 3.9, 170
_MOST_VECTOR_POINTS = 400
_NAMED, _INTERVALS, _LONGEST_NAME = 5, 15, 22


class Picture(NamedTuple):
    """A finished plot."""

    title: str
    caption: str
    alt: str
    source: str


class _Plan(NamedTuple):
    title: str
    caption: str
    alt: str
    draw: Callable[[Axes], object]


def pictures(contents: Contents) -> list[Picture]:
    """Draw each plot that applies."""
    drawn = []
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # matplotlib only measures the text here, so what its own font lacks does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        for title, caption, alt, draw in _plans(contents):
            ax = Figure((_WIDTH, _HEIGHT), layout="constrained").subplots()
            try:
                draw(ax)
            except InputError:
                continue  # Discrete statistics have no density, for one.
            drawn.append(Picture(title, caption, alt, _image(ax)))
    return drawn


def _plans(contents: Contents) -> Iterator[_Plan]:
    results = {label: each for label, each in contents.results.items() if each.lfdr.count()}
    if not results:
        return
    threshold, methods = contents.threshold, series(results)
    found = int((contents.lead.lfdr <= threshold).sum())
    reduction = reduction_of(contents.statistics)
    x = "statistic" if reduction.effect is None else "estimated effect"
    if (contrast := contrast_of(contents.statistics)) and contrast.transform.base:
        x = contrast.ratio_name.lower()
    if contents.has_statistic:  # From p-values alone it would repeat the next plot.
        yield _Plan(
            "Volcano plot",
            f"Each feature's LFDR against its {x}. Discoveries lie on or below the dashed line.",
            f"Scatter plot of the LFDR by {methods} against the {x}. By {contents.lead_label}, "
            f"the number of features at or below {threshold:g} is {found:,}.",
            partial(plots.volcano, results, names=min(found, _NAMED), threshold=threshold),
        )
    yield _Plan(
        "LFDR against p-value",
        "Smaller p-values lie to the right. The dashed line is the threshold for a discovery.",
        f"Scatter plot of the LFDR by {methods} against minus the logarithm of the p-value.",
        partial(plots.lfdr_against_p, results, threshold=threshold),
    )
    if fitted := [label for label, each in results.items() if estimation_of(each).method.scheme_of]:
        yield _Plan(
            "Fitted mixture",
            "A poor match to the bars means that one shared effect size, or the null "
            "distribution, does not suit the data.",
            f"Histogram of the statistics, under the densities fitted by {fitted[0]}.",
            partial(plots.mixture, {fitted[0]: results[fitted[0]]}),
        )
    if credible := [label for label in results if label in contents.with_intervals]:
        yield _Plan(
            "Credible intervals",
            f"The lowest LFDRs by {credible[0]}, and π0. A wide interval means that the data leave "
            "the estimate uncertain.",
            f"The lowest LFDRs by {credible[0]} and π0, each a point on a line that spans its "
            f"{100 * contents.level:g}% credible interval.",
            partial(
                plots.intervals,
                results[credible[0]],
                level=contents.level,
                top=_INTERVALS,
                threshold=threshold,
            ),
        )


def _image(ax: Axes) -> str:
    figure = ax.figure
    assert isinstance(figure, Figure)
    _move_legend_below(ax, figure)
    _shorten_names(ax)
    _rasterize_crowds(ax)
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
    for text in ax.texts:
        if isinstance(text, Annotation):
            text.set_text(shortened(text.get_text(), _LONGEST_NAME))
    if isinstance(ax.yaxis.get_major_locator(), FixedLocator):
        names = [shortened(label.get_text(), _LONGEST_NAME) for label in ax.get_yticklabels()]
        ax.set_yticks(ax.get_yticks(), names, **PLAIN_TEXT)
