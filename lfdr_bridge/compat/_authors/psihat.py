"""The functions of the authors' R package PsiHat."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import warn
from lfdr_bridge.compat._calls import checked_call, without_effect
from lfdr_bridge.compat._p_values import PValues, like_input
from lfdr_bridge.compat._qvalue.arguments import DENSITY_OPTIONS, PI0_OPTIONS, pi0_rule, within
from lfdr_bridge.compat._qvalue.pi0 import Pi0Result, estimated_pi0, pi0est
from lfdr_bridge.estimators.ranking import STOREY_LAMBDAS
from lfdr_bridge.estimators.storey import q_values


@dataclass(frozen=True, eq=False, kw_only=True)
class PsiHatResult:
    """LFDRs from p-values, under PsiHat's names.

    Attributes
    ----------
    LFDR_hat, pvalue : numpy.ndarray or pandas.Series
        In the input's order, with its index if it had one.
    p0_hat : float
    notes : tuple of str

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> p = [0.001, 0.004, 0.03, 0.3, 0.6, 0.9]
    >>> compat.lfdr_bbe(p, p0=0.5).p0_hat
    0.5
    """

    LFDR_hat: Any
    p0_hat: float
    pvalue: Any
    notes: tuple[str, ...]


@checked_call(lacking=without_effect("fdr_level"))
def p0est(
    pvalue: ArrayLike,
    lambda_: ArrayLike | None = None,
    pi0_method: str = "smoother",
    smooth_df: float = 3,
    smooth_log_pi0: bool = False,
) -> float:
    """Estimate the share of unaffected features, as PsiHat does.

    Parameters
    ----------
    pvalue
        Raw p-values. NaN stays in place; a pandas index is kept.
    lambda_
        The thresholds; by default 0, 0.05, … 0.90.
    pi0_method, smooth_df, smooth_log_pi0
        See `pi0est`.

    Returns
    -------
    float
        The π0 of `pi0est`, or 1 where that fails.

    Notes
    -----
    R counterpart: ``PsiHat::p0est``.

    References
    ----------
    Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. Proceedings of
    the National Academy of Sciences 100, 9440–9445.

    Examples
    --------
    >>> import numpy as np
    >>> from lfdr_bridge import compat
    >>> p = np.linspace(0.001, 1, 1000) ** 2  # made up
    >>> round(compat.p0est(p), 2)
    0.51
    """
    lambdas = STOREY_LAMBDAS if lambda_ is None else lambda_
    return pi0est(pvalue, lambdas, pi0_method, smooth_df, smooth_log_pi0).pi0


@checked_call(forwarded=PI0_OPTIONS, lacking=without_effect("fdr_level"))
def lfdr_bbe(
    pvalue: ArrayLike,
    p0: float | None = None,
    robust: bool = False,
    monotonic: bool = False,
    **options: Any,
) -> PsiHatResult:
    """Return the binomial-based estimates (BBE).

    Parameters
    ----------
    pvalue
        Raw p-values. NaN stays in place; a pandas index is kept.
    p0
        The share of unaffected features; by default from `p0est`.
    robust
        Divide by the chance that any null p-value is that small.
    monotonic
        Take the running maximum in order of p.
    **options
        Those of `p0est`.

    Returns
    -------
    PsiHatResult
        Each feature's LFDR, and the π0 that was used.

    Notes
    -----
    R counterpart: ``PsiHat::lfdr.bbe``.

    References
    ----------
    Bickel DR (2013). Simple estimators of false discovery rates given as few as one or two p-values
    without strong parametric assumptions. Statistical Applications in Genetics and Molecular
    Biology 12, 529–543.

    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> p = [0.001, 0.004, 0.03, 0.3, 0.6, 0.9]
    >>> compat.lfdr_bbe(p, p0=0.5).LFDR_hat.round(3).tolist()
    [0.006, 0.225, 0.45, 1.0, 1.0, 1.0]
    """
    values = PValues("pvalue", pvalue)
    null, ranking = _given_or_estimated_pi0(values, p0, **options), values.ranking
    rates = ranking.tail_rate_given_any if robust else ranking.tail_rate
    rates = np.where(np.isinf(rates), 1 / ranking.rank, rates)  # The limit as p → 0.
    lfdr = np.minimum(null.pi0 * rates[ranking.doubled], 1)
    return _result(values, np.maximum.accumulate(lfdr) if monotonic else lfdr, null)


@checked_call(
    lacking=without_effect("fdr_level", *PI0_OPTIONS) | {"p0": "Use lfdr_bbe, which takes it."}
)
def lfdr_bbe1(pvalue: ArrayLike, robust: bool = False, monotonic: bool = False) -> PsiHatResult:
    """Return `lfdr_bbe` with π0 = 1.

    Parameters
    ----------
    pvalue, robust, monotonic
        See `lfdr_bbe`.

    Returns
    -------
    PsiHatResult
        Each feature's LFDR, and the π0 that was used.

    Notes
    -----
    R counterpart: ``PsiHat::lfdr.bbe1``.

    References
    ----------
    Bickel DR (2013). Simple estimators of false discovery rates given as few as one or two p-values
    without strong parametric assumptions. Statistical Applications in Genetics and Molecular
    Biology 12, 529–543.

    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> p = [0.001, 0.004, 0.03, 0.3, 0.6, 0.9]
    >>> compat.lfdr_bbe1(p).LFDR_hat.round(3).tolist()
    [0.012, 0.45, 0.9, 1.0, 1.0, 1.0]
    """
    return lfdr_bbe(pvalue, 1, robust, monotonic)


@checked_call(
    forwarded=PI0_OPTIONS,
    lacking=without_effect("fdr_level", "lfdr_out", *DENSITY_OPTIONS)
    | {"pfdr": "Write robust, which is PsiHat's name for it."},
)
def rvalue(
    pvalue: ArrayLike,
    robust: bool = False,
    *,
    pi0: float | None = None,
    p0: float | None = None,
    **options: Any,
) -> PsiHatResult:
    """Return r-values (RV): the q-value at twice each rank.

    Parameters
    ----------
    pvalue, robust
        See `lfdr_bbe`.
    pi0, p0
        Two names for the share of unaffected features; by default it comes from `p0est`.
    **options
        Those of `p0est`.

    Returns
    -------
    PsiHatResult
        Each feature's LFDR, and the π0 that was used.

    Notes
    -----
    R counterpart: ``PsiHat::rvalue``.

    References
    ----------
    Bickel DR (2013). Simple estimators of false discovery rates given as few as one or two p-values
    without strong parametric assumptions. Statistical Applications in Genetics and Molecular
    Biology 12, 529–543.

    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> p = [0.001, 0.004, 0.03, 0.3, 0.6, 0.9]
    >>> compat.rvalue(p, pi0=1).LFDR_hat.round(3).tolist()
    [0.012, 0.45, 0.9, 1.0, 1.0, 1.0]
    """
    if pi0 is not None and p0 is not None:
        raise InputError("pi0 and p0 are the same argument. Give one of them.")
    values = PValues("pvalue", pvalue)
    null = _given_or_estimated_pi0(values, p0 if pi0 is None else pi0, **options)
    rates = q_values(values.ranking, null.pi0, positive=robust)
    return _result(values, np.minimum(rates[values.ranking.doubled], 1), null)


def _given_or_estimated_pi0(
    values: PValues,
    given: float | None,
    *,
    lambda_: ArrayLike = STOREY_LAMBDAS,
    pi0_method: str = "smoother",
    smooth_df: float = 3,
    smooth_log_pi0: bool = False,
) -> Pi0Result:
    if given is not None:
        return Pi0Result(pi0=within("p0", given, 0, 1))
    rule = pi0_rule(lambda_, pi0_method, smooth_df, smooth_log_pi0)
    return estimated_pi0(values.ranking, rule, strict=False)


def _result(values: PValues, ranked: Any, null: Pi0Result) -> PsiHatResult:
    warn(null.notes)
    return PsiHatResult(
        LFDR_hat=values.restored(ranked, "LFDR_hat"),
        p0_hat=null.pi0,
        pvalue=like_input(values.given.values, values.given, "pvalue"),
        notes=null.notes,
    )
