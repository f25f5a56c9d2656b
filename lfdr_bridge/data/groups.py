"""Statistics from two matrices of measurements."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.group_tests.run import run_test
from lfdr_bridge.data.inputs import Numbers, aligned, matrix, require_length
from lfdr_bridge.data.statistics import Statistics


def from_groups(
    treatment: ArrayLike,
    control: ArrayLike,
    *,
    test: str = "student",
    paired: bool = False,
    signed: bool = False,
) -> Statistics:
    """Test each feature between two groups. θ is then the standardised difference.

    Take logarithms of abundances first. For covariates or more groups, use `from_study`.

    Parameters
    ----------
    treatment, control
        Matrices with features in rows and samples in columns. Two DataFrames are matched by
        their index. With missing values, each feature has its own sample sizes.
    test
        ``"student"`` pools the groups' variances, as R's ``t.test(var.equal = TRUE)`` does;
        ``"welch"`` does not; ``"moderated"`` is limma's t, which shares information on variances
        between features; ``"rank"`` is Wilcoxon's test, reported as the z of its p-value.
    paired
        Test the differences within pairs, as ``t.test(paired = TRUE)`` does; θ is their mean over
        their standard deviation. Columns pair by position, or by label if two DataFrames have the
        same labels. Each feature uses its complete pairs.
    signed
        Fit the statistic itself, not its absolute value. Only for effects that all share one
        direction.

    Returns
    -------
    Statistics
        With each effect, its standard error and its interval. A feature that has too few values
        or no variance for the test gets NaN and a warning.

    Notes
    -----
    R counterpart: ``t.test`` for ``"student"`` and ``"welch"``, limma's ``lmFit`` and ``eBayes``
    for ``"moderated"``, and ``wilcox.test`` for ``"rank"``.

    References
    ----------
    Welch BL (1947). The generalization of ‘Student's’ problem when several different population
    variances are involved. Biometrika 34, 28–35.

    Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential
    expression in microarray experiments. Statistical Applications in Genetics and Molecular
    Biology 3(1), article 3.

    Wilcoxon F (1945). Individual comparisons by ranking methods. Biometrics Bulletin 1, 80–83.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> statistics = lb.from_groups(*lb.example_groups(), test="welch")
    >>> statistics.statistic.head(3).round(2).tolist()
    [6.79, -2.49, 6.14]
    """
    log = Log()
    values, groups = _side_by_side(treatment, control, paired, log)
    design = Design(pd.RangeIndex(len(groups)), groups, paired=bool(paired))
    return run_test(values, design, test, log, signed=signed)


def _side_by_side(
    treatment: ArrayLike, control: ArrayLike, paired: bool, log: Log
) -> tuple[Numbers, Ints]:
    """Return one matrix, and each column's group. The copies of its halves end with this call."""
    first = matrix("treatment", treatment)
    if isinstance(control, pd.DataFrame):
        control = aligned("control", control, first)
    second = matrix("control", control)
    require_length("control", second.values.shape[:1], first)
    labels = first if first.labelled else second
    parts = [first.values, _partners(first, second, log) if paired else second.values]
    groups = np.repeat([0, 1], [each.shape[1] for each in parts])
    return Numbers("The value", np.hstack(parts), labels.features, labels.labelled), groups


def _partners(first: Numbers, second: Numbers, log: Log) -> Floats:
    """Return the control's columns in the order of the treatment's."""
    ours, theirs = first.values.shape[1], second.values.shape[1]
    if ours != theirs:
        raise InputError(
            f"treatment has {counted(ours, 'column')} and control has {theirs}, so they cannot be "
            "paired. Give each pair a column in both, with NaN for a missing partner."
        )
    if not (first.labelled and second.labelled):
        return second.values
    # Flat labels compare as wholes, whatever their levels or categories.
    left, right = (list(() if each.samples is None else each.samples) for each in (first, second))
    shared = set(left) & set(right)
    displaced = [a for a, b in zip(left, right, strict=True) if a in shared and a != b]
    if not displaced:
        return second.values
    if len(shared) == ours:
        place = {label: k for k, label in enumerate(right)}
        return second.values[:, [place[label] for label in left]]
    log.warning(
        "Columns were paired by position, although treatment and control have "
        f"{listing(displaced)} in different places. To pair by label, give both the same "
        "labels, each once."
    )
    return second.values
