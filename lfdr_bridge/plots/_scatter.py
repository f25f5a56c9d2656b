"""The LFDR against the effect (the paper's Figure 1) and against the p-value (Figure 2)."""

from collections.abc import Callable, Hashable, Iterable
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._errors import InputError, listing, shown
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.inputs import proportion
from lfdr_bridge.data.statistics import Wording, reduction_of
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.plots import _points, _style
from lfdr_bridge.plots._effects import Contrast, contrast_of
from lfdr_bridge.plots._series import Results, Series, lowest_rows, series_of

Names = int | str | Iterable[Hashable]

_MOST_DECADES = 100
_SMALL_MARKERS_FROM = 300
# In a vector file, this many markers take about a megabyte.
_RASTER_FROM = 8000


class _Axis(NamedTuple):
    """The horizontal axis. Its `values`, an array per result, are even steps on the page."""

    label: str
    values: list[Floats]
    infinities: tuple[str, str] = ("−∞", "∞")
    place: Callable[[Floats], Floats] = np.asarray


def volcano(
    results: Results,
    ax: Axes | None = None,
    *,
    log_base: float | None = None,
    names: Names = 0,
    threshold: float | None = USUAL_THRESHOLD,
    legend: bool = True,
    thin: bool = True,
) -> Axes:
    """Draw each feature's LFDR against its estimated effect, as the paper's Figure 1 does.

    Without effects, as after `from_t`, the statistic takes their place. Missing values are skipped.

    Parameters
    ----------
    results
        A result of `estimate`, or several: a list, or a dict whose keys label them.
    ax
        Where to draw; by default, a new figure.
    log_base
        If the data were logarithms, their base (``math.e`` after `shifted_log`). The effect is
        then drawn as a ratio. A logarithm that `from_study` took is known, and needs no `log_base`.
    names
        Features of the first result to name: a list, or how many of those with the lowest LFDR.
    threshold
        The LFDR at which to draw a line, or None.
    legend
        Whether to draw a legend.
    thin
        From 2,000 features, drop points that nearly coincide with others. Isolated and extreme
        points stay. Turn this off if you will zoom in or change a scale.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that it drew on.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> from matplotlib.figure import Figure
    >>> result = lb.estimate(lb.from_groups(*lb.example_groups()), "panel")
    >>> lb.plots.volcano(result, Figure().subplots(), names=3).get_xlabel()
    'Estimated effect'
    """
    series = series_of(results)
    contrasts = {contrast_of(each.result.statistics) for each in series}
    taken = {each.transform.base if each else None for each in contrasts}
    if log_base is None:
        log_base = next(iter(taken)) if len(taken) == 1 else None
    elif any(base is not None and base != log_base for base in taken):
        raise InputError(
            f"log_base is {shown(log_base)}, but the transform took logarithms to another base. "
            "Leave log_base out."
        )
    contrast = contrasts.pop() if len(contrasts) == 1 else None
    axis = _effect_axis(series) if log_base is None else _ratio_axis(series, log_base)
    ax = _draw(series, axis, ax, names, threshold, legend, thin)
    if contrast:
        ax.set_xlabel(_directed(axis.label, contrast, log_base), **_style.PLAIN_TEXT)
    if log_base is not None:
        _style.use_ratio_scale(ax)
    return ax


def lfdr_against_p(
    results: Results,
    ax: Axes | None = None,
    *,
    names: Names = 0,
    threshold: float | None = USUAL_THRESHOLD,
    legend: bool = True,
    thin: bool = True,
) -> Axes:
    """Draw each feature's LFDR against −log10 of its p-value, after the paper's Figure 2.

    A p-value of 0 is drawn on a marked line beyond the others.

    Parameters
    ----------
    results
        A result of `estimate`, or several: a list, or a dict whose keys label them.
    ax
        Where to draw; by default, a new figure.
    names, threshold, legend, thin
        As in `volcano`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that it drew on.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> from matplotlib.figure import Figure
    >>> result = lb.estimate(lb.from_groups(*lb.example_groups()), "panel")
    >>> lb.plots.lfdr_against_p(result, Figure().subplots()).get_ylabel()
    'Estimated LFDR'
    """
    series = series_of(results)
    with np.errstate(divide="ignore"):
        values = [-np.log10(each.result.statistics.p_value.to_numpy()) for each in series]
    axis = _Axis(r"$-\log_{10}$ p-value", values, ("", "p = 0"))
    return _draw(series, axis, ax, names, threshold, legend, thin)


def _directed(label: str, contrast: Contrast, log_base: float | None) -> str:
    """Add the direction to an axis's label, if the groups have names of their own."""
    if contrast.transform.base is not None:
        return f"{contrast.ratio_name} ({contrast.ratio})"
    if (contrast.treatment, contrast.control) == Design.group_names:
        return label
    return f"{label} ({contrast.difference if log_base is None else contrast.ratio})"


def _effect_axis(series: list[Series]) -> _Axis:
    inputs = [each.result.statistics for each in series]
    reductions = [reduction_of(statistics) for statistics in inputs]
    if all(each.effect is not None for each in reductions):
        labels = {each.wording.effect for each in reductions}
        return _Axis(
            labels.pop() if len(labels) == 1 else Wording.effect,
            [np.asarray(statistics.effect, float) for statistics in inputs],
        )
    label = " or ".join(dict.fromkeys(each.wording.statistic for each in reductions))
    return _Axis(label, [np.asarray(statistics.statistic, float) for statistics in inputs])


def _ratio_axis(series: list[Series], base: float) -> _Axis:
    if not isinstance(base, Real) or not 1 < float(base) < np.inf:
        raise InputError(f"log_base is {shown(base)}. Give a number above 1, such as 2 or math.e.")
    if any(reduction_of(each.result.statistics).effect is None for each in series):
        raise InputError("log_base needs effects, which statistics alone lack. Leave it out.")
    decades = [np.asarray(each.result.statistics.effect, float) * np.log10(base) for each in series]
    if np.abs(_points.finite_span(decades)).max() > _MOST_DECADES:
        raise InputError(
            f"With log_base = {base}, a ratio is beyond 1e{_MOST_DECADES}, so the data cannot have "
            "been logarithms. Leave log_base out."
        )
    return _Axis("Estimated ratio", decades, ("0", "∞"), lambda x: 10.0**x)


def _draw(
    series: list[Series],
    axis: _Axis,
    given: Axes | None,
    names: Names,
    threshold: float | None,
    legend: bool,
    thin: bool,
) -> Axes:
    level = None if threshold is None else proportion("threshold", threshold)
    named = _named_rows(series[0].result, names)
    ax = _style.framed(given)
    edges = _points.beyond(_points.finite_span(axis.values))
    _scatter(ax, series, axis, edges, thin)
    _mark_infinities(ax, axis, edges)
    _write_names(ax, series, named, axis, edges)
    if level is not None:
        ax.axhline(level, linestyle="--", **_style.GUIDE)
    if not any(each.result.lfdr.count() for each in series):
        _style.say_empty(ax)
    ax.set(ylabel="Estimated LFDR", ylim=(-0.04, 1.04), xlabel=axis.label)
    if legend:
        entries = {s.label: Line2D([], [], linestyle="none", **s.style.keywords()) for s in series}
        _style.add_legend(ax, entries, **_style.legend_placement(given))
    return ax


def _scatter(ax: Axes, series: list[Series], axis: _Axis, edges: _points.Span, thin: bool) -> None:
    lines = []
    for (result, label, style), values in zip(series, axis.values, strict=True):
        y = np.asarray(result.lfdr, float)
        known = ~np.isnan(values + y)
        x, y = np.clip(values[known], *edges), y[known]
        kept = _points.thinned(x, y, edges) if thin else slice(None)
        look = style.keywords(1 if len(x) < _SMALL_MARKERS_FROM else 0.55)
        lines += ax.plot(axis.place(x[kept]), y[kept], linestyle="none", label=label, **look)
    crowded = sum(np.size(line.get_xdata()) for line in lines) >= _RASTER_FROM
    for line in lines:
        line.set_rasterized(crowded)


def _mark_infinities(ax: Axes, axis: _Axis, edges: _points.Span) -> None:
    places = axis.place(np.array(edges))
    for infinity, x, text in zip((-np.inf, np.inf), places, axis.infinities, strict=True):
        if any((values == infinity).any() for values in axis.values):
            ax.axvline(x, linestyle=":", **_style.GUIDE)
            ax.text(x, 1.0, text, ha="center", va="bottom", transform=ax.get_xaxis_transform())


def _named_rows(result: Result, names: Names) -> Ints:
    lfdr, features = np.asarray(result.lfdr, float), result.lfdr.index
    if isinstance(names, Integral) and not isinstance(names, bool) and int(names) >= 0:
        return lowest_rows(result, int(names)) if names else np.arange(0)
    if not isinstance(names, Iterable):
        raise InputError(f"names is {shown(names)}. Give a count, or a list of features.")
    wanted = [names] if isinstance(names, str) else list(names)
    if unknown := [name for name in wanted if name not in features]:
        raise InputError(
            f"names holds {listing(unknown)}, which the first result lacks. "
            "Choose from the index of its lfdr."
        )
    return np.flatnonzero(features.isin(wanted) & ~np.isnan(lfdr))


def _write_names(
    ax: Axes, series: list[Series], rows: Ints, axis: _Axis, edges: _points.Span
) -> None:
    """Write names upright and side by side, since the lowest LFDRs all lie on one level."""
    rows = rows[np.argsort(axis.values[0][rows])]
    x = np.clip(axis.values[0][rows], *edges)
    width = edges[1] - edges[0]
    apart = _points.spread(x, 0.035 * width, (edges[0] + 0.06 * width, edges[1] - 0.06 * width))
    first = series[0].result
    stacked = [each.result.lfdr for each in series if each.result.statistics is first.statistics]
    for row, point, text in zip(rows, axis.place(x), axis.place(apart), strict=True):
        name, y = first.lfdr.index[row], first.lfdr.iloc[row]
        upward = y < 0.5
        # Clear the same feature's other markers, as far as there is room.
        others = [level for lfdr in stacked if abs((level := lfdr.iloc[row]) - round(y)) < 0.7]
        ax.annotate(
            str(name),
            (point, y),
            (text, max(max(others) + 0.06, 0.24) if upward else min(others) - 0.06),
            rotation=90,
            ha="center",
            va="bottom" if upward else "top",
            fontsize="x-small",
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1},
            arrowprops={"arrowstyle": "-", "relpos": (0.5, 0 if upward else 1), **_style.GUIDE},
            **_style.PLAIN_TEXT,
        ).set_in_layout(False)
