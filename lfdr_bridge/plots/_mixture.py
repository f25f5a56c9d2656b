"""The fitted mixture over a histogram of the statistics."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted
from lfdr_bridge.data.inputs import whole_number
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.families.base import TINY_P
from lfdr_bridge.plots import _style
from lfdr_bridge.plots._density import FittedMixture
from lfdr_bridge.plots._points import Span
from lfdr_bridge.plots._series import Results, Series, series_of

_OUTLIERS = 1e-3
_NULL_RANGE = np.array([0.005, 0.995])
_CURVE_POINTS = 200


def mixture(
    results: Results, ax: Axes | None = None, *, bins: int | None = None, legend: bool = True
) -> Axes:
    """Draw the fitted density π0 g0 + (1 − π0) g_θ over a histogram of the statistics.

    A poor match means that one shared effect, or the null distribution, does not suit the data.
    Where features have their own π0, θ or df, as with MDL or `by`, the curve is the average of
    their densities. Statistics too extreme for the axis are counted in a corner.

    Parameters
    ----------
    results
        A result of a likelihood estimator on a continuous statistic, which is drawn with its two
        components; or several on the same statistics, as a list or a dict whose keys label them.
    ax
        Where to draw; by default, a new figure.
    bins
        The number of bars; by default it grows with the number of features.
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
    >>> result = lb.estimate(lb.from_groups(*lb.example_groups()), "mdl")
    >>> lb.plots.mixture(result, Figure().subplots()).get_ylabel()
    'Density'
    """
    series = series_of(results)
    observed = _shared_statistics(series)
    bins = None if bins is None else whole_number("bins", bins, least=1)
    fits = [FittedMixture.of(each.result) for each in series]
    if len(observed) and not all(fit.is_continuous() for fit in fits):
        raise InputError(
            "These statistics are discrete, so they have no density. Draw lfdr_against_p instead."
        )
    placement, ax = _style.legend_placement(ax), _style.framed(ax)
    ax.set(xlabel=_fitted_scale(series[0].result.statistics), ylabel="Density")
    if not len(observed):
        _style.say_empty(ax)
        return ax
    span = _span(series[0].result, fits[0])
    entries = {"Observed": _histogram(ax, observed, span, bins)}
    x = _curve_points(span, fits[0])
    if len(series) == 1:
        entries |= _with_components(ax, series[0], x, *fits[0].components(x))
    else:
        entries |= _totals(ax, series, x, [np.add(*fit.components(x)) for fit in fits])
    ax.set(xlim=span, ylim=(0, None))
    if legend:
        _style.add_legend(ax, entries, **placement)
    return ax


def _shared_statistics(series: list[Series]) -> Floats:
    """Return the statistics that were fitted, or say why no density can be drawn over them."""
    with_theta = [name for name, method in METHODS.items() if method.scheme_of]
    for result, _, _ in series:
        if result.method not in with_theta:
            raise InputError(
                f"{result.method} fits no single effect size θ, so it has no mixture to draw. "
                f"Use a result of {', '.join(with_theta)}, or draw lfdr_against_p."
            )
    first, *others = (
        _estimated(each.result, reduction_of(each.result.statistics).data.data[0])
        for each in series
    )
    if not all(np.array_equal(first, other) for other in others):
        raise InputError("The results are of different statistics. Draw each on its own axes.")
    return first


def _estimated(result: Result, of_usable: Floats) -> Floats:
    return np.asarray(
        of_usable[result.lfdr.notna().to_numpy()[reduction_of(result.statistics).usable]]
    )


def _fitted_scale(statistics: Statistics) -> str:
    """Name the function of the statistic that its family works with."""
    reduction = reduction_of(statistics)
    label = reduction.wording.axis_label or reduction.data.family._axis_label
    return label.format(reduction.wording.statistic)


def _span(result: Result, fit: FittedMixture) -> Span:
    """Cover the null distribution and the statistics, but for the farthest of thousands."""
    reduction = reduction_of(result.statistics)
    x = _estimated(result, reduction.data.data[0])
    x = np.append(
        x[_estimated(result, reduction.p_values) >= TINY_P],
        fit.null_quantiles(_NULL_RANGE),
    )
    outliers = int(_OUTLIERS * len(x))
    low, high = np.partition(x, [outliers, -1 - outliers])[[outliers, -1 - outliers]]
    low, high = min(low, x[-2]), max(high, x[-1])
    margin = 0.08 * (high - low)
    return float(low - margin if low < 0 else max(low - margin, 0)), float(high + margin)


def _histogram(ax: Axes, observed: Floats, span: Span, bins: int | None) -> Artist:
    counts, edges = np.histogram(observed, bins or _bin_count(observed, span), span)
    if hidden := len(observed) - int(counts.sum()):
        text = f"{counted(hidden, 'feature')} beyond the axis"
        ax.text(1, 1, text, ha="right", va="bottom", fontsize="small", transform=ax.transAxes)
    # The hidden features count in the total, so that the bars stay comparable with the curves.
    return ax.stairs(counts / len(observed) / np.diff(edges), edges, fill=True, color="0.86")


def _bin_count(observed: Floats, span: Span) -> int:
    """Follow Freedman and Diaconis, with more bars for small samples and a limit for large."""
    quartile_range = float(np.ptp(np.quantile(observed, [0.25, 0.75])))
    widths = (span[1] - span[0]) / (2 * quartile_range) if quartile_range else 0
    return int(np.clip(max(widths, 3) * len(observed) ** (1 / 3), 10, 100))


def _curve_points(span: Span, fit: FittedMixture) -> Floats:
    """Return points across the span, and more across the null, which may be far narrower."""
    middles = (np.arange(_CURVE_POINTS) + 0.5) / _CURVE_POINTS
    near = fit.null_quantiles(middles[1:-1:2])
    return np.union1d(span[0] + (span[1] - span[0]) * middles, near)


def _with_components(
    ax: Axes, series: Series, x: Floats, null: Floats, affected: Floats
) -> dict[str, Artist]:
    curves: dict[str, tuple[Floats, dict[str, Any]]] = {
        _curve_label(series): (null + affected, {"color": series.style.colour, "linewidth": 2}),
        "Unaffected": (null, {"color": "0.35", "linewidth": 1.2, "linestyle": "--"}),
        "Affected": (affected, {"color": "0.35", "linewidth": 1.4, "linestyle": ":"}),
    }
    return {label: ax.plot(x, y, label=label, **look)[0] for label, (y, look) in curves.items()}


def _totals(ax: Axes, series: list[Series], x: Floats, totals: list[Floats]) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    # Markers start at different places, so that they stay apart on curves that coincide.
    for each, y, start in zip(series, totals, cycle(np.arange(7) * 0.025)):
        label = _curve_label(each)
        (entries[label],) = ax.plot(
            x, y, linewidth=1.2, markevery=(start, 0.175), label=label, **each.style.keywords()
        )
    return entries


def _curve_label(series: Series) -> str:
    fit = estimation_of(series.result).method.fit_label
    return f"{series.label} (its {fit} fit)" if fit else series.label
