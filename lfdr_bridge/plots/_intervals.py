"""Credible intervals of the lowest LFDRs, and of π0."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lfdr_bridge._palette import BLACK
from lfdr_bridge.data.inputs import proportion
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.plots import _style
from lfdr_bridge.plots._series import lowest_rows, series_of

_MOST_CLASSES = 5


def intervals(
    result: Result,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    top: int = 20,
    threshold: float = USUAL_THRESHOLD,
) -> Axes:
    """Draw the lowest LFDRs with their credible intervals, and π0 with its.

    Parameters
    ----------
    result
        A result of a method that has intervals: ``panel`` or ``bayes``.
    ax
        Where to draw; by default, a new figure.
    level
        The probability that each interval holds.
    top
        How many features to draw.
    threshold
        The LFDR at which to draw a line.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that it drew on.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> from matplotlib.figure import Figure
    >>> result = lb.estimate(lb.from_groups(*lb.example_groups()), "bayes")
    >>> lb.plots.intervals(result, Figure().subplots(), level=0.9).get_xlabel()
    'LFDR or π0, with 90% credible interval'
    """
    result = series_of([result])[0].result
    rows, lfdr = lowest_rows(result, top), result.lfdr.to_numpy()
    features = result.interval(level).assign(estimate=lfdr).iloc[rows]
    pi0 = _pi0_intervals(result, level)
    names = [_style.shortened(name) for name in (*features.index, *pi0.index)]
    ax = _style.framed(ax, height=1 + 0.2 * max(len(names), 5))
    places = np.arange(len(names)) + 0.6 * (np.arange(len(names)) >= len(features))
    for table, y, colour, marker in (
        (features, places[: len(features)], estimation_of(result).method.style.colour, "o"),
        (pi0, places[len(features) :], BLACK, "D"),
    ):
        ax.hlines(y, table["lower"], table["upper"], color=colour)
        ax.plot(table["estimate"], y, marker, color=colour, markersize=4)
    ax.axvline(proportion("threshold", threshold), linestyle="--", **_style.GUIDE)
    ax.set_yticks(places, names, fontsize="small", **_style.PLAIN_TEXT)
    label = f"LFDR or π0, with {100 * level:g}% credible interval"
    ax.set(xlabel=label, xlim=(-0.02, 1.02), ylim=(len(names) + 0.4, -0.8))
    if not names:
        _style.say_empty(ax)
    return ax


def _pi0_intervals(result: Result, level: float) -> pd.DataFrame:
    """Return a row for each of the first few reference classes."""
    table = result.pi0_interval(level).assign(estimate=result.pi0.to_numpy())
    chosen = list(estimation_of(result).classes.first_members().items())[:_MOST_CLASSES]
    names = ["π0" if name is None else f"π0 of {name}" for name, _ in chosen]
    return table.iloc[[row for _, row in chosen]].set_axis(names)
