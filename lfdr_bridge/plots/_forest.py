"""The effects of the features with the lowest LFDRs, with their intervals."""

import numpy as np
from matplotlib.axes import Axes

from lfdr_bridge._arrays import Ints
from lfdr_bridge._errors import InputError
from lfdr_bridge._palette import BLUE, GREY, VERMILION
from lfdr_bridge.data.inputs import credible_level, proportion
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.plots import _points, _style
from lfdr_bridge.plots._effects import Sizes, sizes_of
from lfdr_bridge.plots._series import lowest_rows, series_of

# The logarithm of the largest ratio that an axis can hold with room to spare.
_LARGEST_LOG = 100 * np.log(10)
_ONE_LINE = 35


def effects(
    result: Result,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    top: int = 20,
    threshold: float = USUAL_THRESHOLD,
) -> Axes:
    """Draw the effects of the features with the lowest LFDRs, each with its interval.

    These are the shrunken effects and credible intervals of `Result.effects` where the result has
    them, and otherwise the test's estimates and confidence intervals. After a logarithm they are
    drawn as ratios. An unbounded interval runs to the edge.

    Parameters
    ----------
    result
        A result of `estimate`.
    ax
        Where to draw; by default, a new figure.
    level
        The level of the intervals.
    top
        How many features to draw.
    threshold
        The highest LFDR of a discovery. Discoveries are filled and in colour.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that it drew on.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> from matplotlib.figure import Figure
    >>> result = lb.estimate(lb.from_groups(*lb.example_groups()), "panel")
    >>> len(lb.plots.effects(result, Figure().subplots(), top=5).get_yticks())
    5
    """
    result = series_of([result])[0].result
    rows, threshold = lowest_rows(result, top), proportion("threshold", threshold)
    if (sizes := sizes_of(result, credible_level(level))) is None:
        raise InputError(
            "This result has no effects to draw. They need two groups, or signed statistics and a "
            "method that shrinks them. Draw lfdr_against_p instead."
        )
    return draw_sizes(ax, result, sizes, rows, threshold)


def draw_sizes(ax: Axes | None, result: Result, sizes: Sizes, rows: Ints, threshold: float) -> Axes:
    """Draw the `sizes` of these rows of the result."""
    values = np.array([sizes.estimate[rows], sizes.lower[rows], sizes.upper[rows]])
    if sizes.base:
        values = np.where(
            np.abs(values) * np.log(sizes.base) > _LARGEST_LOG, np.copysign(np.inf, values), values
        )
    edges = _points.beyond(_points.finite_span([*values, np.zeros(1)]))
    estimate, lower, upper = sizes.as_shown(np.clip(values, *edges))
    found, places = result.lfdr.to_numpy()[rows] <= threshold, np.arange(len(rows))

    ax = _style.framed(ax, height=1.2 + 0.2 * max(len(rows), 5))
    for chosen, colour, fill in (
        (found & (values[0] > 0), VERMILION, VERMILION),
        (found & (values[0] <= 0), BLUE, BLUE),
        (~found, GREY, "white"),
    ):
        ax.hlines(places[chosen], lower[chosen], upper[chosen], color=colour)
        ax.plot(estimate[chosen], places[chosen], "o", color=colour, markerfacecolor=fill, ms=5)
    ax.axvline(1 if sizes.base else 0, **_style.GUIDE)
    names = [_style.shortened(name) for name in result.lfdr.index[rows]]
    ax.set_yticks(places, names, fontsize="small", **_style.PLAIN_TEXT)
    ax.set(xlim=sizes.as_shown(np.array(edges)), ylim=(len(rows) - 0.3, -0.8))
    gap = " " if len(sizes.name + sizes.detail) <= _ONE_LINE else "\n"
    ax.set_xlabel(f"{sizes.name}{gap}({sizes.detail})", **_style.PLAIN_TEXT)
    if sizes.base:
        _style.use_ratio_scale(ax)
    if not names:
        _style.say_empty(ax)
    return ax
