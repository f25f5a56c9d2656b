"""The choice of styles, and the frame and legend that the plots share."""

from collections.abc import Iterable, Mapping
from itertools import chain, cycle
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from lfdr_bridge._errors import InputError
from lfdr_bridge._palette import VERMILION
from lfdr_bridge.estimators.method import Style
from lfdr_bridge.estimators.registry import METHODS

GUIDE: dict[str, Any] = {"color": "0.55", "linewidth": 0.7, "zorder": 1}
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_NAME = 30


def styles_of(methods: Iterable[str]) -> list[Style]:
    """Give each method its own style, and a repeated or unknown one a style not otherwise used."""
    methods = list(methods)
    styles = {name: method.style for name, method in METHODS.items()}
    unused = [style for method, style in styles.items() if method not in methods]
    if len(methods) <= 2:
        # Vermilion stands out best beside any one other colour.
        unused.sort(key=lambda style: style.colour != VERMILION)
    spare = chain(unused, cycle(styles.values()))
    return [
        styles[method] if method in styles and method not in methods[:place] else next(spare)
        for place, method in enumerate(methods)
    ]


def printed_name(method: str) -> str:
    """Return a method's name as the paper prints it."""
    return METHODS[method].label if method in METHODS else method


def new_figure(width: float, height: float) -> Figure:
    """Open a pyplot figure, so that ``plt.show`` and notebooks find it."""
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def framed(ax: Axes | None, width: float = 6.8, height: float = 4.2) -> Axes:
    """Return the axes to draw on: `ax`, or else those of a new figure of this size."""
    if ax is None:
        ax = new_figure(width, height).subplots()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax is a {type(ax).__name__}. Pass one matplotlib Axes, or leave it out.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def add_legend(parent: Axes | Figure, entries: Mapping[str, Artist], **placement: Any) -> Legend:
    """Add a legend whose labels are plain text, whatever they hold."""
    # The labels are set afterwards, because matplotlib drops any that starts with an underscore.
    legend = parent.legend(
        list(entries.values()),
        ["label"] * len(entries),
        fontsize="small",
        **placement,
    )
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **PLAIN_TEXT)
    return legend


def legend_placement(ax: Axes | None) -> dict[str, Any]:
    """Place a legend beside our own axes, but inside the caller's, where it cannot be cut off."""
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    return beside if ax is None else {"loc": "best"}


def use_ratio_scale(ax: Axes) -> None:
    """Make the horizontal axis logarithmic, with plain numbers on it if it is short."""
    ax.set_xscale("log")
    decades = np.ptp(np.log10(ax.get_xlim()))
    if decades < 3:
        steps = ticker.LogLocator(subs=(1, 2, 5)) if decades > 1 else ticker.MaxNLocator(6)
        ax.xaxis.set(major_locator=steps, major_formatter="{x:g}")
        ax.xaxis.set_minor_locator(ticker.NullLocator())


def shortened(name: object) -> str:
    """Cut a feature's name to fit beside an axis."""
    text = str(name)
    return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"


def say_empty(ax: Axes) -> None:
    """Say why the axes are empty."""
    ax.text(0.5, 0.5, "No estimates to draw", ha="center", color="0.4", transform=ax.transAxes)
