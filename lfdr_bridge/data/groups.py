"""Pooled-variance and paired t statistics from two groups of samples (the paper's Example 3)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Design, Measurements
from lfdr_bridge.data.inputs import Numbers, aligned, matrix, require_length
from lfdr_bridge.data.statistics import Statistics, Wording, assemble
from lfdr_bridge.families.student import FoldedT, SignedT

# Relative to the largest value: a smaller standard deviation is rounding error.
_CONSTANT = 10 * np.finfo(float).eps

_COMPARED = "The groups were compared for each feature by a two-sided"
_POOLED = Wording("t", f"{_COMPARED} two-sample t-test with pooled variance{{df}}.")
_PAIRED = Wording("t", f"{_COMPARED} paired t-test{{df}}.")


class _Moments(NamedTuple):
    size: Floats
    mean: Floats
    residuals: Floats
    squares: Floats


class _Contrast(NamedTuple):
    """t is `difference` / `deviation` × `scale`; `needs` says how many values that takes."""

    difference: Floats
    deviation: Floats
    df: Floats
    scale: Floats
    residuals: Floats
    needs: str


def from_groups(
    treatment: ArrayLike, control: ArrayLike, *, paired: bool = False, signed: bool = False
) -> Statistics:
    """Compute a t statistic per feature from two groups. θ is then the standardised difference.

    Assumes independent, normal measurements with the same variance in both groups, as R's
    ``t.test(var.equal = TRUE)`` does. Take logarithms of abundances first.

    Parameters
    ----------
    treatment, control
        Matrices with features in rows and samples in columns. Two DataFrames are matched by
        their index. With missing values, each feature has its own sample sizes.
    paired
        Test the differences within pairs, as ``t.test(paired = TRUE)`` does; θ is their mean over
        their standard deviation. Columns pair by position, or by label if two DataFrames have the
        same labels. Each feature uses its complete pairs.
    signed
        Fit t itself, not its absolute value. Only for effects that all share one direction.

    Notes
    -----
    A feature needs a value in each group and three in all, or two complete pairs, and some
    variance. Any other gets NaN and a note.
    """
    first = matrix("treatment", treatment)
    if isinstance(control, pd.DataFrame):
        control = aligned("control", control, first)
    second = matrix("control", control)
    require_length("control", second.values.shape[:1], first)
    labels = first if first.labelled else second
    one, two, log = first.values, second.values, Log()
    if paired:
        two = _partners(first, second, log)
        incomplete = np.isnan(one) | np.isnan(two)
        one, two = np.where(incomplete, np.nan, one), np.where(incomplete, np.nan, two)
    with np.errstate(all="ignore"):
        # Rescaling by a power of two is exact, and keeps squares from overflowing or vanishing.
        largest = np.fmax.reduce(np.abs(np.hstack([one, two])), 1, initial=0)
        unit = np.ldexp(0.5, np.frexp(largest)[1])
        contrast = (_paired if paired else _pooled)(one / unit[:, None], two / unit[:, None])
        difference, deviation, df, scale, residuals, needs = contrast
        t = difference / deviation * scale
        error, residuals = deviation / scale * unit, residuals * unit[:, None]
    varying = "among the pairs' differences" if paired else "within the groups"
    left_out = [
        (np.isinf(largest), "an infinite value; replace it with NaN if it stands for a gap"),
        (~((df > 0) & (scale > 0)), f"too few values; it takes {needs}"),
        (deviation <= _CONSTANT, f"no variance {varying}"),
    ]
    for excluded, _ in left_out:
        t[excluded] = np.nan
    values, groups = np.hstack([one, two]), np.repeat([0, 1], [one.shape[1], two.shape[1]])
    design = Design(pd.RangeIndex(len(groups)), groups, paired=paired)
    return assemble(
        Numbers("t", t, labels.features, labels.labelled),
        SignedT() if signed else FoldedT(),
        (t if signed else np.abs(t), df),
        _PAIRED if paired else _POOLED,
        scale=scale,
        left_out=left_out,
        notes=log.notes,
        effect=difference * unit,
        measurements=Measurements(design, values, error, residuals),
    )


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


def _pooled(treatment: Floats, control: Floats) -> _Contrast:
    one, two = _moments(treatment), _moments(control)
    df, scale = one.size + two.size - 2, (1 / one.size + 1 / two.size) ** -0.5
    deviation = np.sqrt((one.squares + two.squares) / df)
    return _Contrast(
        one.mean - two.mean,
        deviation,
        df,
        scale,
        np.hstack([one.residuals, two.residuals]),
        "one in each group and three in all",
    )


def _paired(treatment: Floats, control: Floats) -> _Contrast:
    size, mean, residuals, squares = _moments(treatment - control)
    deviation = np.sqrt(squares / (size - 1))
    return _Contrast(mean, deviation, size - 1, np.sqrt(size), residuals, "two complete pairs")


def _moments(values: Floats) -> _Moments:
    present = ~np.isnan(values)
    count = present.sum(axis=1).astype(float)
    mean = np.where(present, values, 0).sum(axis=1) / count
    residuals = values - mean[:, None]
    return _Moments(count, mean, residuals, (np.where(present, residuals, 0) ** 2).sum(axis=1))
