"""The bias against the number of affected features (the paper's Figure 3)."""

from collections.abc import Sequence
from typing import Any, Literal, TypeVar, overload

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge.estimators.method import Style
from lfdr_bridge.plots import _style

Panels = TypeVar("Panels", bound=Axes | Sequence[Axes] | NDArray[Any])

_CELL = ["method", "n_features", "effect", "n_affected"]
_DASHES: tuple[Literal["-", "--", ":", "-."], ...] = ("-", "--", ":", "-.")


@overload
def bias(table: pd.DataFrame, ax: None = None, *, legend: bool = True) -> Figure: ...
@overload
def bias(table: pd.DataFrame, ax: Panels, *, legend: bool = True) -> Panels: ...
def bias(table: pd.DataFrame, ax: Any = None, *, legend: bool = True) -> Any:
    """Draw each method's bias, ± one standard error, as the paper's Figure 3 does.

    Parameters
    ----------
    table
        From `simulate`. Select its rows to show fewer methods or designs.
    ax
        By default, a new figure gets a panel per design: a row per effect, the largest first, and
        a column per number of features. Or pass an Axes for each design, in that order; or a
        single Axes, on which up to four designs differ by their dashes.
    legend
        Whether to draw a legend.

    Returns
    -------
    matplotlib.figure.Figure or matplotlib.axes.Axes
        The new figure, or `ax` if it was given.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> from matplotlib.figure import Figure
    >>> table = lb.simulate(n_features=5, effects=4, replicates=2, methods="bbe", seed=0)
    >>> lb.plots.bias(table, Figure().subplots()).get_xlabel()
    'Affected features'
    """
    _require_cells(table)
    methods = list(table["method"].unique())
    styles = dict(zip(methods, _style.styles_of(map(str, methods)), strict=True))
    ordered = table.sort_values(["effect", "n_features"], ascending=[False, True])
    designs = [rows for _, rows in ordered.groupby(["effect", "n_features"], sort=False)]
    entries: dict[str, Artist] = {
        _style.printed_name(str(method)): Line2D([], [], linewidth=1, **style.keywords())
        for method, style in styles.items()
    }
    figure, panels = _new_panels(designs) if ax is None else (None, _given_panels(ax, designs))
    if len(panels) < len(designs):
        for rows, dashes in zip(designs, _DASHES, strict=False):
            _draw(panels[0], rows, styles, dashes)
            entries[_title(rows)] = Line2D([], [], color="0.4", linewidth=1, linestyle=dashes)
    else:
        for rows, panel in zip(designs, panels, strict=True):
            _draw(panel, rows, styles, "-")
            panel.set_title(_title(rows), fontsize="medium")
    for panel in panels:
        _label(panel)
    if legend and figure is not None:
        _style.add_legend(figure, entries, loc="outside right upper", frameon=False)
    elif legend:
        _style.add_legend(panels[0], entries, loc="best", ncols=2)
    return ax if figure is None else figure


def _require_cells(table: object) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table is a {type(table).__name__}. Pass the table that simulate gives.")
    if lacking := [name for name in (*_CELL, "bias", "bias_se") if name not in table]:
        raise InputError(f"table lacks {listing(lacking)}. Pass the table that simulate gives.")
    if table.empty:
        raise InputError("table has no rows. Check how they were selected.")
    if table.duplicated(_CELL).any():
        raise InputError("table has several rows for one cell. Draw each simulation apart.")


def _new_panels(designs: list[pd.DataFrame]) -> tuple[Figure, list[Axes]]:
    keys = [(rows["effect"].iloc[0], rows["n_features"].iloc[0]) for rows in designs]
    effects = list(dict.fromkeys(effect for effect, _ in keys))
    sizes = sorted({size for _, size in keys})
    figure = _style.new_figure(1.4 + 3.7 * len(sizes), 0.4 + 3 * len(effects))
    grid = figure.add_gridspec(len(effects), len(sizes))
    panels: list[Axes] = []
    for effect, size in keys:
        place = grid[effects.index(effect), sizes.index(size)]
        panels.append(figure.add_subplot(place, sharey=panels[0] if panels else None))
    return figure, [_style.framed(panel) for panel in panels]


def _given_panels(ax: Any, designs: list[pd.DataFrame]) -> list[Axes]:
    panels = list(np.ravel(ax))
    if len(panels) != len(designs) and (len(panels) != 1 or len(designs) > len(_DASHES)):
        raise InputError(
            f"ax holds {len(panels)} Axes, but table has {counted(len(designs), 'design')} (pairs "
            "of effect and n_features). Pass an Axes for each, or select fewer rows."
        )
    return [_style.framed(panel) for panel in panels]


def _draw(ax: Axes, design: pd.DataFrame, styles: dict[Any, Style], dashes: str) -> None:
    for method, style in styles.items():
        rows = design[design["method"] == method].sort_values("n_affected")
        x, y, error = rows[["n_affected", "bias", "bias_se"]].to_numpy(dtype=float).T
        label = _style.printed_name(str(method))
        ax.plot(x, y, linestyle=dashes, linewidth=0.9, label=label, **style.keywords())
        ax.vlines(x, y - error, y + error, color=style.colour, linewidth=0.9)


def _label(ax: Axes) -> None:
    ax.axhline(0, **_style.GUIDE)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.set(xlabel="Affected features", ylabel="Bias of the LFDR ± SE")


def _title(design: pd.DataFrame) -> str:
    size, effect = int(design["n_features"].iloc[0]), design["effect"].iloc[0]
    named = effect if isinstance(effect, str) else f"{effect:g}"
    return f"{counted(size, 'feature')}, effect {named}"
