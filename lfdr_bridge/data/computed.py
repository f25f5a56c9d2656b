"""Statistics that were computed elsewhere."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import counted, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.data.inputs import Numbers, per_feature, vector
from lfdr_bridge.data.statistics import Statistics, Wording, assemble
from lfdr_bridge.families.base import INFINITE_DF, TINY_P, log_one_tail, z_of_log_tail
from lfdr_bridge.families.normal import FoldedZ, SignedZ
from lfdr_bridge.families.squares import ChiSquare, FisherF
from lfdr_bridge.families.student import FoldedT, SignedT

_FEWEST_ROUNDED, _MANY_ROUNDED, _MOST_DECIMALS = 3, 10, 10
_ROUNDED_ONE = 1 + 4 * np.finfo(float).eps

_T = Wording("t", "Each feature had a t statistic{df}, which gave a two-sided p-value.")
_Z = Wording("z", "Each feature had a z statistic, which gave a two-sided p-value.")
_CHI2 = Wording("χ²", "Each feature had a chi-square statistic{df}.")
_F = Wording("F", "Each feature had an F statistic{df}.")
_P = Wording(
    "|z| of the p-value",
    "Each feature had a two-sided p-value.",
    likelihood="the absolute z statistic with that p-value",
    axis_label="{}",
)


def from_t(t: ArrayLike, df: ArrayLike, *, signed: bool = False) -> Statistics:
    """Use t statistics. θ is then their noncentrality.

    Parameters
    ----------
    t
        One statistic per feature. A pandas index is kept; NaN marks a missing value.
    df
        Degrees of freedom: one number, or one per feature.
    signed
        Fit t itself, not its absolute value. Only for effects that all share one direction.

    Returns
    -------
    Statistics
        For `estimate` or `analyze`, with two-sided p-values.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.from_t([0.3, -2.4, 4.9], df=8).p_value.round(3).tolist()
    [0.772, 0.043, 0.001]
    """
    statistic = vector("t", t)
    remedy = "For a t from two groups of m and n samples, use m + n − 2."
    degrees = _degrees_of_freedom("df", df, statistic, remedy)
    if signed:
        return assemble(statistic, SignedT(), (statistic.values, degrees), _T)
    return assemble(statistic, FoldedT(), (np.abs(statistic.values), degrees), _T)


def from_chi2(x: ArrayLike, df: ArrayLike) -> Statistics:
    """Use chi-square statistics. θ is then the square root of their noncentrality, R's ``ncp``.

    Parameters
    ----------
    x
        One statistic per feature. A pandas index is kept; NaN marks a missing value.
    df
        Degrees of freedom: one number, or one per feature.

    Returns
    -------
    Statistics
        For `estimate` or `analyze`, with the p-values of the upper tail.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.from_chi2([0.7, 6.0, 13.8], df=2).p_value.round(3).tolist()
    [0.705, 0.05, 0.001]
    """
    statistic = _squares("x", x, "a chi-square")
    remedy = "Give the number of constraints tested."
    data = (
        np.sqrt(statistic.values),
        _degrees_of_freedom("df", df, statistic, remedy, finite=True),
    )
    return assemble(statistic, ChiSquare(), data, _CHI2, directed=False)


def from_f(f: ArrayLike, df1: ArrayLike, df2: ArrayLike) -> Statistics:
    """Use F statistics. θ is then the square root of their noncentrality, R's ``ncp``.

    Parameters
    ----------
    f
        One statistic per feature. A pandas index is kept; NaN marks a missing value.
    df1, df2
        The numerator's and the denominator's degrees of freedom: one number, or one per feature.

    Returns
    -------
    Statistics
        For `estimate` or `analyze`, with the p-values of the upper tail.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.from_f([0.6, 3.9, 11.2], df1=2, df2=12).p_value.round(3).tolist()
    [0.564, 0.05, 0.002]
    """
    statistic = _squares("f", f, "an F")
    remedy = "For k groups and n samples in all, df1 is k − 1 and df2 is n − k."
    first = _degrees_of_freedom("df1", df1, statistic, remedy, finite=True)
    second = _degrees_of_freedom("df2", df2, statistic, remedy)
    data = (np.sqrt(np.abs(first)) * np.sqrt(statistic.values), first, second)
    return assemble(statistic, FisherF(), data, _F, directed=False)


def from_z(z: ArrayLike, *, signed: bool = False) -> Statistics:
    """Use statistics that are standard normal for unaffected features. θ is then their mean.

    Parameters
    ----------
    z
        One statistic per feature. A pandas index is kept; NaN marks a missing value.
    signed
        Fit z itself, not its absolute value. Only for effects that all share one direction.

    Returns
    -------
    Statistics
        For `estimate` or `analyze`, with two-sided p-values.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.from_z([0.3, -1.96, 3.1]).p_value.round(3).tolist()
    [0.764, 0.05, 0.002]
    """
    statistic = vector("z", z)
    if signed:
        return assemble(statistic, SignedZ(), (statistic.values,), _Z)
    return assemble(statistic, FoldedZ(), (np.abs(statistic.values),), _Z)


def from_p(p: ArrayLike) -> Statistics:
    """Use raw, two-sided p-values.

    Likelihood estimators see each as the absolute z with that p-value, which is also the
    ``statistic`` reported. Among p-values that are evidently rounded, a 0 is read as their
    resolution, such as 0.001. Any other 0 counts for those estimators as 5e-324, the smallest
    double. Both get a warning.

    Parameters
    ----------
    p
        One unadjusted p-value per feature. A pandas index is kept; NaN marks a missing value.

    Returns
    -------
    Statistics
        For `estimate` or `analyze`. They have no signs, and so no directions.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.from_p([0.8, 0.05, 0.001]).statistic.round(2).tolist()
    [0.25, 1.96, 3.29]
    """
    given = p_values("p", p)
    log = Log()
    if len(zeros := given.features[given.values == 0]):
        opening = (
            f"The p-value is exactly 0 for {counted(len(zeros), 'feature')} ({listing(zeros)})."
        )
        if resolution := resolution_of(given.values):
            given.values[given.values == 0] = resolution
            log.warning(
                f"{opening} The others are rounded to {resolution:.3g}, so each 0 was read as that "
                "bound, which understates the strongest evidence. Pass the unrounded p-values or "
                "the statistics if you can."
            )
        else:
            log.warning(
                f"{opening} Likelihood estimators take that as |z| = 38.5, which can hide smaller "
                "effects. If these were rounded, pass the unrounded p-values or the statistics."
            )
    z = np.abs(special.ndtri(given.values / 2))
    tiny = given.values < TINY_P
    z[tiny] = z_of_log_tail(log_one_tail(given.values[tiny]))
    statistic = Numbers("p", z, given.features, given.labelled)
    return assemble(
        statistic, FoldedZ(), (z,), _P, notes=log.notes, p_value=given.values, directed=False
    )


def resolution_of(p: Floats) -> float | None:
    """Return the step to which p-values are rounded, or that permutations allow, if it is plain."""
    inner = p[(p > 0) & (p < 1)]
    distinct = np.unique(inner)
    # A few values with one decimal may as well be an example that someone typed.
    if len(distinct) < _FEWEST_ROUNDED or (len(inner) < _MANY_ROUNDED and _on_grid(distinct, 10)):
        return None
    steps = [10.0**k for k in range(1, _MOST_DECIMALS + 1)]
    gap = np.diff(distinct, prepend=0).min()
    if len(distinct) >= _MANY_ROUNDED and gap > 10.0**-_MOST_DECIMALS:
        steps.append(float(np.rint(1 / gap)))
    return next((1 / count for count in steps if _on_grid(distinct, count)), None)


def _on_grid(p: Floats, count: float) -> bool:
    """Allow for single precision, in which some programs store their results."""
    for part in (p[:20], p):
        scaled = part * count
        if not (np.abs(scaled - np.rint(scaled)) <= np.minimum(2e-7 * scaled, 1e-3)).all():
            return False
    return True


def p_values(name: str, p: ArrayLike) -> Numbers:
    """Read p-values, taking one that exceeds 1 by rounding error as 1."""
    given = vector(name, p)
    outside = (given.values < 0) | (given.values > _ROUNDED_ONE)
    if outside.any():
        remedy = "Pass raw p-values; t and z statistics have their own functions and options."
        if not (given.values < 0).any():
            remedy = "Values that exceed 1 look like −log10 p: if so, convert them with 10 ** −x."
            remedy += f" For a file, name the column with {option('neglog10_p')}."
        given.refuse(outside, "which is outside [0, 1]", remedy)
    np.minimum(given.values, 1, out=given.values)
    return given


def _squares(name: str, values: ArrayLike, kind: str) -> Numbers:
    given = vector(name, values)
    given.refuse(
        given.values < 0,
        f"but {kind} statistic cannot be negative",
        "Check the column; if this is rounding error, set it to 0.",
    )
    return given


def _degrees_of_freedom(
    name: str, df: ArrayLike, statistic: Numbers, remedy: str, *, finite: bool = False
) -> Floats:
    given = per_feature(name, df, statistic)
    invalid = given.values <= 0 if given.values.ndim else ~(given.values > 0)
    if finite:
        invalid = invalid | np.isinf(given.values)
    given.refuse(
        invalid & ~np.isnan(statistic.values) if given.values.ndim else invalid,
        f"but degrees of freedom must be positive{' and finite' if finite else ''}",
        remedy,
    )
    return np.asarray(np.minimum(given.values, INFINITE_DF))
