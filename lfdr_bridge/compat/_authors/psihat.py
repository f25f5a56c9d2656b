"""The functions of the authors' R package PsiHat."""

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
    """Return `pi0est`'s π0, by default on λ = 0, 0.05, … 0.90; or 1 where that fails."""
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
        The share of unaffected features; by default from `p0est`, which gets the `options`.
    robust
        Divide by the chance that any null p-value is that small.
    monotonic
        Take the running maximum in order of p.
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
    """Return `lfdr_bbe` with π0 = 1."""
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

    `pi0` and `p0` are two names for one argument. The others are those of `lfdr_bbe`.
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
