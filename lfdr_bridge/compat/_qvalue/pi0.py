"""``pi0est`` and its result."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import warn
from lfdr_bridge.compat._calls import checked_call, without_effect
from lfdr_bridge.compat._p_values import PValues
from lfdr_bridge.compat._qvalue.arguments import DENSITY_OPTIONS, pi0_rule
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.estimators.storey import Pi0Rule, fallback_note


@dataclass(frozen=True, eq=False, kw_only=True)
class Pi0Result:
    """An estimate of π0, under the names of R's ``pi0est``.

    Attributes
    ----------
    pi0 : float
    lambda_, pi0_lambda, pi0_smooth : numpy.ndarray or None
        The thresholds in order, and the raw and smoothed estimates at each. None where R has NULL.
    notes : tuple of str
        Every fallback. Each was also issued as an `LfdrWarning`.

    Examples
    --------
    >>> import numpy as np
    >>> from lfdr_bridge import compat
    >>> p = np.linspace(0.001, 1, 1000) ** 2  # made up
    >>> estimate = compat.pi0est(p)
    >>> len(estimate.lambda_), round(estimate.pi0, 2)
    (19, 0.51)
    """

    pi0: float
    pi0_lambda: Floats | None = None
    lambda_: Floats | None = None
    pi0_smooth: Floats | None = None
    notes: tuple[str, ...] = ()


@checked_call(lacking=without_effect("fdr_level", "pfdr", "lfdr_out", "pi0", *DENSITY_OPTIONS))
def pi0est(
    p: ArrayLike,
    lambda_: ArrayLike | None = None,
    pi0_method: str = "smoother",
    smooth_df: float = 3,
    smooth_log_pi0: bool = False,
    *,
    strict: bool = False,
) -> Pi0Result:
    """Estimate the share of true null hypotheses as R's ``pi0est`` does.

    Parameters
    ----------
    p
        Raw p-values of every test.
    lambda_
        Thresholds in [0, 1): one, or at least four. By default 0.05, 0.10, … 0.95.
    pi0_method
        ``"smoother"`` reads a spline at the last λ; ``"bootstrap"`` picks the λ of least error.
    smooth_df, smooth_log_pi0
        The spline's degrees of freedom, and whether it smooths logarithms.
    strict
        Raise `InputError` where R stops, instead of returning 1 with a warning.

    Returns
    -------
    Pi0Result
        The estimate, and those at each λ behind it.

    Notes
    -----
    R counterpart: ``qvalue::pi0est``.

    References
    ----------
    Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. Proceedings of
    the National Academy of Sciences 100, 9440–9445.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> compat.pi0est([0.001, 0.01, 0.3, 0.8], lambda_=0.5).pi0
    0.5
    """
    rule = pi0_rule(lambda_, pi0_method, smooth_df, smooth_log_pi0)
    result = estimated_pi0(PValues("p", p, strict=strict).ranking, rule, strict=strict)
    warn(result.notes)
    return result


def estimated_pi0(ranking: Ranking, rule: Pi0Rule, *, strict: bool) -> Pi0Result:
    """Apply the rule. The caller issues the warnings."""
    if not len(ranking):
        return Pi0Result(pi0=1.0)
    pi0, raw, smoothed, failure = rule.fit(ranking)
    if failure and strict:
        raise InputError(f"{failure} Or give pi0, or leave out strict to use π0 = 1.")
    notes = (fallback_note(failure),) if failure else ()
    return Pi0Result(
        pi0=pi0, pi0_lambda=raw, lambda_=rule.lambdas, pi0_smooth=smoothed, notes=notes
    )
