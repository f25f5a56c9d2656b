"""Counts of events in two groups (the paper's Example 1)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge.data.inputs import Numbers, per_feature, vector
from lfdr_bridge.data.statistics import Statistics, Wording, assemble
from lfdr_bridge.families.counts import Counts

_LARGEST_COUNT = 1e12
_WORDING = Wording(
    "log odds ratio",
    "Each feature's 2×2 table of counts was tested by Fisher's exact test (two-sided).",
    effect="Log odds ratio",
    effect_detail=None,
)


def from_counts(x1: ArrayLike, n1: ArrayLike, x2: ArrayLike, n2: ArrayLike) -> Statistics:
    """Use a 2×2 table per feature. θ is then the log odds ratio of group 1 to group 2.

    The likelihood is conditional on the margins, and the p-value is that of R's two-sided
    ``fisher.test``. θ is signed, so the affected features must share one direction.

    Parameters
    ----------
    x1
        The events in group 1, for each feature. A pandas index is kept; NaN marks a missing value.
    n1
        The trials in group 1: one number, or one per feature.
    x2, n2
        The same for group 2.

    Returns
    -------
    Statistics
        For `estimate` or `analyze`, with each feature's log odds ratio.

    Notes
    -----
    ``statistic`` and ``effect`` are the sample log odds ratio. If a cell is 0, each cell first
    gains its group's share of all trials (½ for equal groups), which keeps the value finite and
    its sign right. A table with an empty margin has 0, a p-value of 1 and no say in the fit.

    R counterpart: ``fisher.test``, for the p-values. Its estimate of the odds ratio is the
    conditional one, which differs from the sample's.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.from_counts([5, 12, 18], 20, [4, 6, 5], 20).to_frame().round(3)
       statistic  p_value
    0      0.288    1.000
    1      1.253    0.111
    2      3.296    0.000
    """
    first = vector("x1", x1)
    given = [first, *(per_feature(*pair, first) for pair in (("n1", n1), ("x2", x2), ("n2", n2)))]
    for counts in given:
        _require_counts(counts)
    data = tuple(np.broadcast_to(counts.values, first.values.shape).copy() for counts in given)
    for k in (0, 2):
        Numbers(given[k].name, data[k], first.features, first.labelled).refuse(
            data[k] > data[k + 1],
            f"which exceeds {given[k + 1].name}",
            "Give each group's events and then all its trials, not its non-events.",
        )
    estimate = _log_odds_ratio(*data)
    statistic = Numbers("log odds ratio", estimate, first.features, first.labelled)
    return assemble(statistic, Counts(), data, _WORDING, effect=estimate)


def _require_counts(counts: Numbers) -> None:
    values = counts.values
    counts.refuse(values < 0, "but a count cannot be negative", "Mark a missing count with NaN.")
    counts.refuse(
        values > _LARGEST_COUNT,
        f"but counts may be at most {_LARGEST_COUNT:g}",
        "Check the value, or pass a z statistic.",
    )
    counts.refuse(
        values > np.floor(values),
        "which is not a whole number",
        "Pass raw counts, not proportions or normalised values.",
    )


def _log_odds_ratio(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Floats:
    a, b, c, d = x1, n1 - x1, x2, n2 - x2
    with np.errstate(divide="ignore", invalid="ignore"):
        one, two = (np.where(a * b * c * d == 0, n / (n1 + n2), 0) for n in (n1, n2))
        estimate = np.log((a + one) * (d + two) / ((b + one) * (c + two)))
    return np.where(a * d == b * c, 0, estimate)
