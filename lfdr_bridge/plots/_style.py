"""How each method looks, and the frame and legend that the plots share."""

from collections.abc import Iterable, Mapping
from itertools import chain, cycle
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from lfdr_bridge._errors import InputError
from lfdr_bridge._palette import BLACK, BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION, WINE
from lfdr_bridge.estimators.registry import METHODS

GUIDE: dict[str, Any] = {"color": "0.55", "linewidth": 0.7, "zorder": 1}
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


class Style(NamedTuple):
    """A method's look. No two share a marker, so that they stay apart in grey."""

    colour: str
    marker: str
    size: float

    def keywords(self, scale: float = 1) -> dict[str, Any]:
        """Return arguments for ``plot``. Markers are hollow, since estimates often coincide."""
        return {
            "color": self.colour,
            "marker": self.marker,
            "markersize": self.size * scale,
            "markerfacecolor": "none",
            "markeredgewidth": scale,
        }


STYLES = {
    "mdl": Style(BLUE, "o", 6),
    "l0o": Style(SKY, "s", 6),
    "l1o": Style(GREEN, "^", 6),
    "lho": Style(PURPLE, "v", 6),
    "bbe": Style(VERMILION, "x", 6),
    "rv": Style(ORANGE, "+", 8),
    "mdl-bbe": Style(BLACK, "D", 4),
    "bayes": Style(WINE, "*", 8),
    "bbe1": Style(VERMILION, "X", 7),
    "rv1": Style(ORANGE, "P", 7),
    "qv": Style("0.45", "<", 6),
    "qv1": Style("0.45", ">", 6),
    "qvalue": Style(GREEN, "p", 6),
    "locfdr": Style(PURPLE, "h", 6),
}


def styles_of(methods: Iterable[str]) -> list[Style]:
    """Give each method its own style, and a repeated or unknown one a style not otherwise used."""
    methods = list(methods)
    unused = [style for method, style in STYLES.items() if method not in methods]
    if len(methods) <= 2:
        unused.sort(key=lambda style: style != STYLES["bbe"])  # The most distinct, for a pair.
    spare = chain(unused, cycle(STYLES.values()))
    return [
        STYLES[method] if method in STYLES and method not in methods[:place] else next(spare)
        for place, method in enumerate(methods)
    ]


def printed_name(method: str) -> str:
    """Return a method's name as the paper prints it."""
    return METHODS[method].label if method in METHODS else method


def new_figure(width: float, height: float) -> Figure:
    """Open a pyplot figure, so that ``plt.show`` and notebooks find it."""
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def framed(ax: Axes | None) -> Axes:
    """Return the axes to draw on."""
    if ax is None:
        ax = new_figure(6.8, 4.2).subplots()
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


def say_empty(ax: Axes) -> None:
    """Say why the axes are empty."""
    ax.text(0.5, 0.5, "No estimates to draw", ha="center", color="0.4", transform=ax.transAxes)
