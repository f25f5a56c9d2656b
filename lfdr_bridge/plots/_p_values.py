"""The histogram of the p-values."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from lfdr_bridge.data.inputs import proportion, whole_number
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.plots import _style
from lfdr_bridge.plots._series import series_of

_MORE_BARS_FROM = 100


def p_values(
    result: Result,
    ax: Axes | None = None,
    *,
    bins: int | None = None,
    threshold: float = USUAL_THRESHOLD,
    legend: bool = True,
) -> Axes:
    """Draw a histogram of the p-values, with the discoveries in colour.

    A dashed line marks the height that is expected if nothing is affected. Real effects add a peak
    near 0; any other shape casts doubt on the test.

    Parameters
    ----------
    result
        A result of `estimate`.
    ax
        Where to draw; by default, a new figure.
    bins
        The number of bars; by default 10, or 20 from 100 features.
    threshold
        The highest LFDR of a discovery.
    legend
        Whether to draw a legend.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that it drew on.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> from matplotlib.figure import Figure
    >>> result = lb.estimate(lb.from_groups(*lb.example_groups()), "panel")
    >>> lb.plots.p_values(result, Figure().subplots()).get_xlabel()
    'p-value'
    """
    result, _, style = series_of([result])[0]
    bins = None if bins is None else whole_number("bins", bins, least=1)
    found = result.lfdr.to_numpy() <= proportion("threshold", threshold)
    p = result.statistics.p_value.to_numpy()
    known = ~np.isnan(p)
    placement, ax = _style.legend_placement(ax), _style.framed(ax)
    ax.set(xlabel="p-value", ylabel="Number of features", xlim=(0, 1))
    if not known.any():
        _style.say_empty(ax)
        return ax
    bins = bins or (10 if known.sum() < _MORE_BARS_FROM else 20)
    counts, edges = np.histogram(p[known], bins, (0, 1))
    entries: dict[str, Artist] = {"All features": ax.stairs(counts, edges, fill=True, color="0.8")}
    if found.any():
        discoveries = np.histogram(p[found], edges)[0]
        entries["Discoveries"] = ax.stairs(discoveries, edges, fill=True, color=style.colour)
    entries["If nothing is affected"] = ax.axhline(known.sum() / bins, color="0.2", ls="--", lw=1)
    ax.locator_params(axis="y", integer=True, nbins=6)
    if legend:
        _style.add_legend(ax, entries, **placement)
    return ax
