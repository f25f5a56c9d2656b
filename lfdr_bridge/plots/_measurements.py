"""One feature's measurements, group by group."""

import textwrap
from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lfdr_bridge._errors import InputError, shown
from lfdr_bridge._palette import BLACK, BLUE, GREY, VERMILION
from lfdr_bridge.data.design import Design, Measurements
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.plots import _style
from lfdr_bridge.plots._effects import short_names
from lfdr_bridge.plots._series import lowest_rows, series_of

# Multiples of this, less their whole parts, spread points evenly without random numbers.
_GOLDEN = (5**0.5 - 1) / 2
_SPREAD, _BAR = 0.36, 0.3
_SMALL_MARKERS_FROM = 80
# The characters that fit side by side under a small plot.
_ROOM = 26


def measurements(result: Result, ax: Axes | None = None, *, feature: Hashable = None) -> Axes:
    """Draw one feature's measurements by group: a point per sample, and a bar at each median.

    Lines join matched samples. The values are those that were tested, after any transform, and
    are not adjusted for covariates.

    Parameters
    ----------
    result
        A result on statistics from `from_groups` or `from_study`.
    ax
        Where to draw; by default, a new figure.
    feature
        Its name; by default, the feature with the lowest LFDR.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that it drew on.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> from matplotlib.figure import Figure
    >>> result = lb.estimate(lb.from_groups(*lb.example_groups()), "panel")
    >>> lb.plots.measurements(result, Figure().subplots(), feature="P01").get_title()
    'P01'
    """
    result = series_of([result])[0].result
    reduction = reduction_of(result.statistics)
    if reduction.measurements is None:
        raise InputError(
            "This result has statistics, but no measurements to draw. Make the statistics with "
            "from_groups or from_study."
        )
    if feature is None:
        rows = lowest_rows(result, 1)
    else:
        rows = np.flatnonzero([name == feature for name in reduction.features])
        if len(rows) != 1:
            raise InputError(
                f"feature is {shown(feature)}, which names {len(rows)} features. Choose a name "
                "that stands once in the index of the result's lfdr."
            )
    ax = _style.framed(ax, 3.6, 3.4)
    if not len(rows):
        _style.say_empty(ax)
        return ax
    draw_groups(ax, reduction.measurements, rows[0])
    ax.set_title(_style.shortened(reduction.features[rows[0]]), **_style.PLAIN_TEXT)
    ax.set_ylabel(scale_name(reduction.measurements))
    return ax


def scale_name(measured: Measurements) -> str:
    """Name what a point shows."""
    name = measured.transform.name.replace("-", " ")
    return f"{name} value" if measured.transform.base else "value"


def is_crowded(design: Design) -> bool:
    """Return whether the groups' names need to stand upright."""
    count = len(design.group_names)
    return count > 2 and count * (1 + max(map(len, design.group_names))) > _ROOM


def draw_groups(ax: Axes, measured: Measurements, row: int) -> None:
    """Draw the points of one row. Of two groups the control is on the left, so up means up."""
    design, count = measured.design, len(measured.design.group_names)
    values = design.in_complete_pairs(measured.values[[row]])[0]
    values = np.where(np.isfinite(values), values, np.nan)
    places = np.arange(count) if design.omnibus else np.array([1, 0])
    size = 4.5 if len(values) < _SMALL_MARKERS_FROM else 2.5
    x = np.empty(len(values))
    for group, place in enumerate(places):
        members = design.groups == group
        x[members] = place + _SPREAD * ((0.5 + _GOLDEN * np.arange(members.sum())) % 1 - 0.5)
        colour = BLUE if design.omnibus else (VERMILION, GREY)[group]
        ax.plot(x[members], values[members], "o", color=colour, ms=size, alpha=0.75, mew=0)
        if len(known := values[members & ~np.isnan(values)]):
            ax.plot([place - _BAR, place + _BAR], [np.median(known)] * 2, color=BLACK, lw=1.5)
    if design.paired:
        # One line for all the pairs, broken by a gap after each.
        gaps = np.full(len(values) // count, np.nan)
        joined = (np.vstack([each.reshape(count, -1), gaps]).T.ravel() for each in (x, values))
        ax.plot(*joined, color="0.7", linewidth=0.6, zorder=1)
    names, crowded = short_names(list(design.group_names)), is_crowded(design)
    if not crowded:
        names = [textwrap.fill(name, _ROOM // count) for name in names]
    look: dict[str, Any] = {"rotation": 90, "fontsize": "x-small"} if crowded else {}
    _style.framed(ax).set_xticks(places, names, **look, **_style.PLAIN_TEXT)
    ax.set_xlim(-0.6, count - 0.4)
    ax.locator_params(axis="y", nbins=4)
    ax.ticklabel_format(axis="y", scilimits=(-2, 5))
