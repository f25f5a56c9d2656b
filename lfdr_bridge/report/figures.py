"""Which plots a report has, and what it says of each."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from lfdr_bridge import plots
from lfdr_bridge._errors import InputError, counted, series
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.plots._effects import contrast_of
from lfdr_bridge.plots._forest import draw_sizes
from lfdr_bridge.plots._measurements import draw_groups, is_crowded, scale_name
from lfdr_bridge.plots._series import lowest_rows
from lfdr_bridge.report.contents import Contents
from lfdr_bridge.report.images import image, new_axes, own_settings
from lfdr_bridge.report.text import probability

_SIZE, _SMALL_SIZE = (5.0, 3.9), (2.5, 2.1)
_SMALL_MARGINS = {"left": 0.23, "right": 0.98, "top": 0.92}
_NAMED, _INTERVALS = 5, 15
_FEWEST_EFFECTS, _MOST_EFFECTS, _MOST_MEASURED = 10, 20, 8


class Picture(NamedTuple):
    """A finished plot."""

    title: str
    caption: str
    alt: str
    source: str


class Gallery(NamedTuple):
    """A small plot for each of the first discoveries, and how to read them."""

    caption: str
    pictures: list[Picture]


class _Plan(NamedTuple):
    title: str
    caption: str
    alt: str
    draw: Callable[[Axes], object]


def pictures(contents: Contents) -> list[Picture]:
    """Draw each plot of the estimates that applies."""
    return _drawn([*_scatter_plans(contents), *_fit_plans(contents)])


def pictures_for_advice(contents: Contents) -> list[Picture]:
    """Draw the effects and the p-values, and the first of the scatter plots."""
    if not contents.lead.lfdr.count():
        return []
    scatter = islice(_scatter_plans(contents), 1)
    return _drawn([*_effect_plans(contents), _p_value_plan(contents), *scatter])


def gallery(contents: Contents) -> Gallery | None:
    """Draw the first discoveries' measurements by group, if there are any."""
    reduction = reduction_of(contents.statistics)
    if (measured := reduction.measurements) is None or not contents.found:
        return None
    design, drawn = measured.design, []
    margins = _SMALL_MARGINS | {"bottom": 0.42 if is_crowded(design) else 0.2}
    with own_settings():
        for row in contents.ranked(min(contents.found, _MOST_MEASURED)):
            name, ax = str(reduction.features[row]), new_axes(*_SMALL_SIZE)
            draw_groups(ax, measured, row)
            caption = f"LFDR {probability(contents.lead.lfdr.iloc[row])}"
            alt = f"The measurements of {name} in each group."
            drawn.append(Picture(name, caption, alt, image(ax, margins)))
    sentences = [
        f"These are the {len(drawn)} with the lowest LFDRs, of {contents.found:,} discoveries."
        if contents.found > len(drawn)
        else "",
        f"Each point is a sample's {scale_name(measured)}, and each bar a group's median.",
        "Lines join matched samples." if design.paired else "",
        "The points are not adjusted for the covariates." if design.covariates else "",
        "Distrust a difference that rests on one or two points.",
    ]
    return Gallery(" ".join(filter(None, sentences)), drawn)


def _drawn(plans: Iterable[_Plan]) -> list[Picture]:
    drawn = []
    with own_settings():
        for title, caption, alt, draw in plans:
            ax = new_axes(*_SIZE)
            try:
                draw(ax)
            except InputError:
                continue  # Discrete statistics have no density, for one.
            drawn.append(Picture(title, caption, alt, image(ax)))
    return drawn


def _estimated(contents: Contents) -> dict[str, Result]:
    return {label: each for label, each in contents.results.items() if each.lfdr.count()}


def _effect_plans(contents: Contents) -> Iterator[_Plan]:
    # Without a discovery, the axis would only magnify noise.
    if not contents.found or (sizes := contents.sizes) is None:
        return
    top = min(max(contents.found, _FEWEST_EFFECTS), _MOST_EFFECTS, int(contents.lead.lfdr.count()))
    rows = lowest_rows(contents.lead, top)
    kind = "shrunken effect" if sizes.is_shrunk else "estimated effect"
    bounded = not np.isnan(sizes.lower).all()
    interval = f", with its {100 * contents.level:g}% {sizes.interval_name}" if bounded else ""
    which = "Filled points are discoveries."
    if contents.found > top:
        which = f"There are {contents.found:,} discoveries in all."
    yield _Plan(
        "Effects",
        f"The {kind} of the {counted(top, 'feature')} with the lowest LFDR{interval}. {which} "
        "The vertical line marks no change.",
        f"The {kind} of each feature with a low LFDR, as a point{interval}.",
        lambda ax: draw_sizes(ax, contents.lead, sizes, rows, contents.threshold),
    )


def _p_value_plan(contents: Contents) -> _Plan:
    return _Plan(
        "Histogram of the p-values",
        "With nothing affected, the bars would scatter about the dashed line. Real effects add a "
        "peak at the left, and leave the rest flat. A hump in the middle or a rise to the right "
        "suggests a batch effect or a test that does not suit the data. With few features, or a "
        "test of ranks or counts, expect ragged bars.",
        "Histogram of the p-values, with the discoveries in colour.",
        partial(plots.p_values, contents.lead, threshold=contents.threshold),
    )


def _scatter_plans(contents: Contents) -> Iterator[_Plan]:
    results = _estimated(contents)
    if not results:
        return
    threshold, methods = contents.threshold, series(results)
    found = contents.found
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


def _fit_plans(contents: Contents) -> Iterator[_Plan]:
    results, threshold = _estimated(contents), contents.threshold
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
