"""``qvalue``, ``qvalue_truncp`` and ``lfdr``."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import warn
from lfdr_bridge.compat._calls import checked_call, without_effect
from lfdr_bridge.compat._p_values import PValues, like_input
from lfdr_bridge.compat._qvalue.arguments import (
    DENSITY_OPTIONS,
    PI0_OPTIONS,
    density_rule,
    pi0_rule,
    within,
)
from lfdr_bridge.compat._qvalue.pi0 import Pi0Result, estimated_pi0
from lfdr_bridge.compat._qvalue.result import QvalueResult
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.estimators.storey import FILTERED_BELOW, TOO_FEW, DensityRule, Pi0Rule, q_values

# Of this many uniform p-values, none reaches 0.95 in under 1% of data sets.
_TOO_MANY_FOR_CHANCE = 100
# A smaller panel may well have only small p-values.
_TOO_MANY_ALL_SMALL = 20
_IF_TRUNCATED = (
    "If the p-values above a cut-off were dropped and cannot be recovered, use qvalue_truncp."
)


@checked_call()
def qvalue(
    p: ArrayLike,
    fdr_level: float | None = None,
    pfdr: bool = False,
    lfdr_out: bool = True,
    pi0: float | None = None,
    *,
    lambda_: ArrayLike | None = None,
    pi0_method: str = "smoother",
    smooth_df: float = 3,
    smooth_log_pi0: bool = False,
    trunc: bool = True,
    monotone: bool = True,
    transf: str = "probit",
    adj: float = 1.5,
    eps: float = 1e-8,
    old_coords: bool = False,
    strict: bool = False,
) -> QvalueResult:
    """Estimate q-values and LFDRs as R's ``qvalue`` 2.38 does under R 4.5.

    It is meant for hundreds of tests or more, independent or weakly dependent.

    Parameters
    ----------
    p
        Raw p-values of every test. NaN stays in place; a pandas index is kept.
    fdr_level
        The q-value up to which a test is marked ``significant``.
    pfdr
        Estimate the FDR given that there is at least one discovery.
    lfdr_out
        Whether to estimate LFDRs too.
    pi0
        Replaces the estimate of π0.
    lambda_, pi0_method, smooth_df, smooth_log_pi0
        See `pi0est`.
    trunc, monotone, transf, adj, eps, old_coords
        See `lfdr`.
    strict
        Raise `InputError` where R stops, instead of falling back with a warning.

    Returns
    -------
    QvalueResult
        The q-values, the LFDRs and π0, under R's names.

    Notes
    -----
    R counterpart: ``qvalue::qvalue``.

    References
    ----------
    Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. Proceedings of
    the National Academy of Sciences 100, 9440–9445.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> compat.qvalue([0.001, 0.01, 0.3, 0.8], pi0=1).qvalues.round(3).tolist()
    [0.004, 0.02, 0.4, 0.8]
    """
    values = PValues("p", p, strict=strict)
    level = None if fdr_level is None else within("fdr_level", fdr_level, 0, 1)
    density = density_rule(trunc, monotone, transf, adj, eps, old_coords)
    if pi0 is None:
        rule = pi0_rule(lambda_, pi0_method, smooth_df, smooth_log_pi0)
        null = estimated_pi0(values.ranking, rule, strict=strict)
        if null.notes and _looks_truncated(values.ranking, rule):
            null = replace(null, notes=(f"{null.notes[0]} {_IF_TRUNCATED}",))
    else:
        null = Pi0Result(pi0=within("pi0", pi0, 0, 1))
    rates, notes = None, null.notes
    if lfdr_out:
        ranked, more = _density_lfdr(values.ranking, density, null.pi0, strict=strict)
        rates, notes = values.restored(ranked, "lfdr"), notes + more
    warn(notes)
    return QvalueResult(
        **vars(replace(null, notes=notes)),
        pvalues=like_input(values.given.values, values.given, "pvalues"),
        qvalues=values.restored(q_values(values.ranking, null.pi0, positive=pfdr), "qvalues"),
        lfdr=rates,
        fdr_level=level,
    )


@checked_call(forwarded=(*PI0_OPTIONS, *DENSITY_OPTIONS, "old_coords", "strict"))
def qvalue_truncp(
    p: ArrayLike,
    fdr_level: float | None = None,
    pfdr: bool = False,
    lfdr_out: bool = True,
    pi0: float | None = None,
    **options: Any,
) -> QvalueResult:
    """Run `qvalue` on p-values divided by their largest, as R's ``qvalue_truncp`` does.

    It assumes that null p-values are uniform between 0 and the largest, as when every p-value
    above a cut-off was dropped. It is no remedy for few tests, or for a choice made on anything
    but the p-value.

    Parameters
    ----------
    p
        Every raw p-value below the cut-off. NaN stays in place; a pandas index is kept.
    fdr_level, pfdr, lfdr_out, pi0, **options
        See `qvalue`. `pi0` and `lambda_` refer to the given tests and the divided p-values.

    Returns
    -------
    QvalueResult
        Its ``pvalues`` are those given, and its ``pi0`` is the share of nulls among them.

    Notes
    -----
    R counterpart: ``qvalue_truncp``, in the development version of the package qvalue.

    References
    ----------
    Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. Proceedings of
    the National Academy of Sciences 100, 9440–9445.

    Examples
    --------
    >>> from lfdr_bridge import compat
    >>> compat.qvalue_truncp([0.0005, 0.005, 0.15, 0.5], pi0=1).qvalues.round(3).tolist()
    [0.004, 0.02, 0.4, 1.0]
    """
    given = PValues("p", p, strict=options.get("strict", False)).given
    largest = np.fmax.reduce(given.values, initial=np.nan)
    if largest == 0:
        raise InputError("Every p-value is 0, so none can be divided by the largest. Check p.")
    divided = like_input(given.values / largest, given, "p")
    result = qvalue(divided, fdr_level, pfdr, lfdr_out, pi0, **options)
    return replace(result, pvalues=like_input(given.values, given, "pvalues"))


@checked_call(lacking=without_effect("fdr_level", "pfdr", "lfdr_out"))
def lfdr(
    p: ArrayLike,
    pi0: float | None = None,
    trunc: bool = True,
    monotone: bool = True,
    transf: str = "probit",
    adj: float = 1.5,
    eps: float = 1e-8,
    *,
    lambda_: ArrayLike | None = None,
    pi0_method: str = "smoother",
    smooth_df: float = 3,
    smooth_log_pi0: bool = False,
    old_coords: bool = False,
    strict: bool = False,
) -> Any:
    """Estimate LFDRs from a kernel density, as R's ``lfdr`` does.

    Parameters
    ----------
    p, pi0
        See `qvalue`.
    trunc, monotone
        Cap the estimates at 1; keep them from falling as p grows.
    transf
        The scale of the density: ``"probit"`` or ``"logit"``.
    adj
        A factor on the kernel's bandwidth.
    eps
        How far p stays from 0 and 1.
    lambda_, pi0_method, smooth_df, smooth_log_pi0
        See `pi0est`.
    old_coords
        Give the numbers of R before 4.4, whose ``density`` used another grid.
    strict
        See `qvalue`.

    Returns
    -------
    numpy.ndarray or pandas.Series
        Each test's LFDR; a Series if `p` is one.

    Notes
    -----
    R counterpart: ``qvalue::lfdr``.

    References
    ----------
    Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. Proceedings of
    the National Academy of Sciences 100, 9440–9445.

    Efron B (2004). Large-scale simultaneous hypothesis testing: the choice of a null hypothesis.
    Journal of the American Statistical Association 99, 96–104.

    Examples
    --------
    >>> import numpy as np
    >>> from lfdr_bridge import compat
    >>> p = np.linspace(0.001, 1, 1000) ** 2  # made up
    >>> compat.lfdr(p)[[0, 99, 499]].round(2).tolist()
    [0.0, 0.1, 0.53]
    """
    return qvalue(
        p,
        pi0=pi0,
        lambda_=lambda_,
        pi0_method=pi0_method,
        smooth_df=smooth_df,
        smooth_log_pi0=smooth_log_pi0,
        trunc=trunc,
        monotone=monotone,
        transf=transf,
        adj=adj,
        eps=eps,
        old_coords=old_coords,
        strict=strict,
    ).lfdr


def _looks_truncated(ranking: Ranking, rule: Pi0Rule) -> bool:
    """Say whether large p-values are absent, and not merely because the tests are few."""
    if len(ranking) >= _TOO_MANY_FOR_CHANCE:
        return bool(ranking.p[-1] < rule.lambdas[-1])
    return len(ranking) >= _TOO_MANY_ALL_SMALL and bool(ranking.p[-1] <= FILTERED_BELOW)


def _density_lfdr(
    ranking: Ranking, rule: DensityRule, pi0: float, *, strict: bool
) -> tuple[Floats, tuple[str, ...]]:
    if len(ranking) == 1 and strict:
        raise InputError("p holds one p-value, but lfdr needs two or more. Pass lfdr_out=False.")
    rates = rule.lfdr(ranking.p, pi0)
    if len(ranking) > 1 and np.isnan(rates).any():
        raise InputError(
            f"adj is {rule.adjust:g}, which leaves the density's kernel no width. Use a value near "
            "the default, 1.5."
        )
    return rates, (TOO_FEW,) if len(ranking) == 1 else ()
