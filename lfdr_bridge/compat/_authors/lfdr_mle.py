"""The functions of the authors' R package LFDR.MLE."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError, shown
from lfdr_bridge.compat._authors.density import DensityFunction, from_density
from lfdr_bridge.compat._authors.shifted_null import with_null_at
from lfdr_bridge.compat._calls import checked_call
from lfdr_bridge.compat._p_values import like_input
from lfdr_bridge.data.computed import from_t
from lfdr_bridge.data.inputs import proportion
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.api import estimate

_GOLDEN_SECTION = (3 - 5**0.5) / 2
# The least step of R's ``optimize`` at its default tolerance.
_LEAST_STEP = float(np.finfo(float).eps ** 0.25 / 3)
# The search works with ncp − d0, in which a larger d0 would round away the digits of ncp.
_LARGEST_D0 = 1e6


class _Search(TypedDict, total=False):
    dFUN: DensityFunction | None
    lower_ncp: float
    upper_ncp: float
    lower_p0: float
    upper_p0: float
    fixed_p0: float | None
    fixed_ncp: float | None
    d0: float


_checked = checked_call(
    forwarded=tuple(_Search.__annotations__),
    lacking={
        "v": "Use lfdr_lo or lfdr_mdlo, which take it.",
        "w": "Weights for the features, which LFDR.MLE does not document, are not offered. Leave "
        "it out; to drop a feature, make its x NaN.",
    },
    otherwise="R passes any other on to dFUN; here, bind it to dFUN with functools.partial.",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class LfdrMleResult:
    """A likelihood fit, under LFDR.MLE's names.

    Attributes
    ----------
    LFDR_hat, p0_hat, ncp_hat : numpy.ndarray or pandas.Series
        Each feature's LFDR, and the π0 and noncentrality used for it.
    notes : tuple of str

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> t = [0.3, 1.1, 0.8, 4.9, 5.6, 6.1]
    >>> compat.lfdr_mle(t, df=8).p0_hat.round(2).tolist()
    [0.5, 0.5, 0.5, 0.5, 0.5, 0.5]
    """

    LFDR_hat: Any
    p0_hat: Any
    ncp_hat: Any
    notes: tuple[str, ...]


@_checked
def lfdr_mle(x: ArrayLike, df: ArrayLike | None = None, **search: Unpack[_Search]) -> LfdrMleResult:
    """Fit L0O within the authors' bounds, at the global maximum.

    Parameters
    ----------
    x, df
        Absolute t statistics and their degrees of freedom.
    **search
        Any of these:

        dFUN
            The density of `x`, if it is not an absolute t. It is called as
            ``dFUN(x, df=df, ncp=ncp)`` with a vector `x` and one ``ncp``, where ``d0`` is the
            null; `df` is then optional.
        lower_ncp, upper_ncp
            Bounds on the noncentrality; by default 0.001 and 20.
        lower_p0, upper_p0
            Bounds on π0; by default 0 and 1. As in the authors' search, π0 stops just short of a
            bound (6.6107e-05 by default), which can turn an LFDR of 0 into nearly 1.
        fixed_p0, fixed_ncp
            Values to use in place of a fit.
        d0
            The noncentrality under the null; by default 0. The bounds do not move with it, so a
            noncentrality below ``d0`` also counts as an effect unless ``lower_ncp`` excludes it.

    Returns
    -------
    LfdrMleResult
        Each feature's LFDR, with the π0 and the noncentrality behind it.

    Notes
    -----
    R counterpart: ``LFDR.MLE::lfdr.mle``.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> t = [0.9, 1.4, 2.1, 1.2, 9.5, 11.0]
    >>> compat.lfdr_mle(t, df=30, d0=1, lower_ncp=1).LFDR_hat.round(2).tolist()
    [1.0, 1.0, 1.0, 1.0, 0.0, 0.0]
    """
    return _fit("l0o", None, x, df, **search)


@_checked
def lfdr_mdl(x: ArrayLike, df: ArrayLike | None = None, **search: Unpack[_Search]) -> LfdrMleResult:
    """Fit MDL: each feature's π0 and noncentrality come from the other features.

    Parameters
    ----------
    x, df
        Absolute t statistics and their degrees of freedom.
    **search
        The density, bounds and null of `lfdr_mle`.

    Returns
    -------
    LfdrMleResult
        Each feature's LFDR, with the π0 and the noncentrality behind it.

    Notes
    -----
    R counterpart: ``LFDR.MLE::lfdr.mdl``.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> t = [0.3, 1.1, 0.8, 4.9, 5.6, 6.1]
    >>> compat.lfdr_mdl(t, df=8).LFDR_hat.round(2).tolist()
    [1.0, 1.0, 1.0, 0.01, 0.0, 0.0]
    """
    return _fit("mdl", None, x, df, **search)


@_checked
def lfdr_l1o(x: ArrayLike, df: ArrayLike | None = None, **search: Unpack[_Search]) -> LfdrMleResult:
    """Fit L1O: π0 comes from all features, and the noncentrality from the others.

    Parameters
    ----------
    x, df
        Absolute t statistics and their degrees of freedom.
    **search
        The density, bounds and null of `lfdr_mle`.

    Returns
    -------
    LfdrMleResult
        Each feature's LFDR, with the π0 and the noncentrality behind it.

    Notes
    -----
    R counterpart: ``LFDR.MLE::lfdr.l1o``.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> t = [0.3, 1.1, 0.8, 4.9, 5.6, 6.1]
    >>> compat.lfdr_l1o(t, df=8).LFDR_hat.round(2).tolist()
    [1.0, 1.0, 1.0, 0.01, 0.0, 0.0]
    """
    return _fit("l1o", None, x, df, **search)


@_checked
def lfdr_lho(x: ArrayLike, df: ArrayLike | None = None, **search: Unpack[_Search]) -> LfdrMleResult:
    """Fit L½O: as `lfdr_l1o`, but a feature keeps half its weight in its own fit.

    Parameters
    ----------
    x, df
        Absolute t statistics and their degrees of freedom.
    **search
        The density, bounds and null of `lfdr_mle`.

    Returns
    -------
    LfdrMleResult
        Each feature's LFDR, with the π0 and the noncentrality behind it.

    Notes
    -----
    R counterpart: ``LFDR.MLE::lfdr.lho``.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> t = [0.3, 1.1, 0.8, 4.9, 5.6, 6.1]
    >>> compat.lfdr_lho(t, df=8).LFDR_hat.round(2).tolist()
    [1.0, 1.0, 1.0, 0.01, 0.0, 0.0]
    """
    return _fit("lho", None, x, df, **search)


@_checked
def lfdr_lo(
    x: ArrayLike, df: ArrayLike | None = None, *, v: float = 0, **search: Unpack[_Search]
) -> LfdrMleResult:
    """Fit L1O, with a weight on each feature in its own fit.

    Parameters
    ----------
    x, df
        Absolute t statistics and their degrees of freedom.
    v
        That weight, from 0 to 1.
    **search
        The density, bounds and null of `lfdr_mle`.

    Returns
    -------
    LfdrMleResult
        Each feature's LFDR, with the π0 and the noncentrality behind it.

    Notes
    -----
    R counterpart: ``LFDR.MLE::lfdr.lo``.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> t = [0.3, 1.1, 0.8, 4.9, 5.6, 6.1]
    >>> compat.lfdr_lo(t, df=8, v=0.25).LFDR_hat.round(2).tolist()
    [1.0, 1.0, 1.0, 0.01, 0.0, 0.0]
    """
    return _fit("lho", proportion("v", v), x, df, **search)


@_checked
def lfdr_mdlo(
    x: ArrayLike, df: ArrayLike | None = None, *, v: float = 0, **search: Unpack[_Search]
) -> LfdrMleResult:
    """Fit MDL, with a weight on each feature in its own fit.

    Parameters
    ----------
    x, df
        Absolute t statistics and their degrees of freedom.
    v
        That weight, from 0 to 1.
    **search
        The density, bounds and null of `lfdr_mle`.

    Returns
    -------
    LfdrMleResult
        Each feature's LFDR, with the π0 and the noncentrality behind it.

    Notes
    -----
    R counterpart: ``LFDR.MLE::lfdr.mdlo``.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> t = [0.3, 1.1, 0.8, 4.9, 5.6, 6.1]
    >>> compat.lfdr_mdlo(t, df=8, v=0.25).LFDR_hat.round(2).tolist()
    [1.0, 1.0, 1.0, 0.01, 0.0, 0.0]
    """
    return _fit("mdl", proportion("v", v), x, df, **search)


def _fit(
    method: str,
    nu: float | None,
    x: ArrayLike,
    df: ArrayLike | None,
    *,
    dFUN: DensityFunction | None = None,  # noqa: N803
    lower_ncp: float = 0.001,
    upper_ncp: float = 20,
    lower_p0: float = 0,
    upper_p0: float = 1,
    fixed_p0: float | None = None,
    fixed_ncp: float | None = None,
    d0: float = 0,
) -> LfdrMleResult:
    d0 = _null_ncp(d0, folded=dFUN is None)
    if fixed_ncp is not None:
        lower_ncp = upper_ncp = fixed_ncp
    if fixed_p0 is not None:
        lower_p0 = upper_p0 = proportion("fixed_p0", fixed_p0)
    if not (0 <= lower_ncp <= upper_ncp):
        raise InputError(
            f"The noncentrality is to lie in [{lower_ncp}, {upper_ncp}]. Give 0 ≤ lower_ncp ≤ "
            "upper_ncp, or a fixed_ncp of at least 0."
        )
    if proportion("lower_p0", lower_p0) > proportion("upper_p0", upper_p0):
        raise InputError(f"lower_p0 is {lower_p0}, above upper_p0, {upper_p0}. Swap them.")
    margin = _unreached_margin(upper_p0 - lower_p0)
    if dFUN is not None:
        statistics = from_density(dFUN, x, df, upper_ncp, d0)
    elif df is None:
        raise InputError("df is missing. Give the degrees of freedom of t, or a density as dFUN.")
    else:
        statistics = from_t(x, df)
    result = estimate(
        with_null_at(d0, statistics) if d0 else statistics,
        method,
        theta_bounds=(lower_ncp - d0, upper_ncp - d0),
        pi0_bounds=(lower_p0 + margin, upper_p0 - margin),
        nu=nu,
    )
    ncp = (result.theta + d0).clip(lower_ncp, upper_ncp) if d0 else result.theta
    columns = {"LFDR_hat": result.lfdr, "p0_hat": result.pi0, "ncp_hat": ncp}
    fields = {
        name: like_input(np.array(c), reduction_of(statistics).statistic, name)
        for name, c in columns.items()
    }
    return LfdrMleResult(**fields, notes=result.notes)


def _null_ncp(d0: object, *, folded: bool) -> float:
    """Check `d0`. The density of |t| is the same at −d0."""
    if isinstance(d0, bool) or not isinstance(d0, Real) or not abs(float(d0)) <= _LARGEST_D0:
        raise InputError(
            f"d0 is {shown(d0)}. Give the null's noncentrality: one number, usually 0, within "
            f"±{_LARGEST_D0:,.0f}."
        )
    return abs(float(d0)) if folded else float(d0)


def _unreached_margin(width: float) -> float:
    """Return how far short of a bound R's ``optimize`` stops when the maximum is on that bound."""
    margin = _GOLDEN_SECTION * width
    while margin > 2 * _LEAST_STEP:
        margin -= max(_GOLDEN_SECTION * margin, _LEAST_STEP)
    return margin
