"""The prior of the features' variances, estimated as limma 3.62 does by default.

Each true variance is s0² d0 / χ²(d0), so a sample variance on d degrees of freedom is s0² times
F(d, d0) (Smyth 2004). All is done in logarithms, so that the data's unit does not matter.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge.rmath.brent import minimise

_FEWEST_FEATURES = 3
# Relative to the median: a smaller variance counts as this, since 0 has no logarithm.
_FLOOR_FOR_MOMENTS, _FLOOR_FOR_LIKELIHOOD = 1e-5, 1e-12
# The likelihood is searched over d0 / (d0 + 2), for d0 from 2 to about 10,000. The tolerance is
# that of R's `optimize`: the exact maximum is no better an estimate, and would not match limma.
_SEARCHED, _TOLERANCE = (0.5, 0.9998), np.finfo(float).eps ** 0.25
# Relative. Newton's method squares the error, so after such a step only rounding is left.
_LAST_STEP = 1e-9


class VariancePrior(NamedTuple):
    """s0 and d0. With d0 = 0 nothing is shared; with d0 = ∞ all features have the variance s0²."""

    deviation: float
    df: float

    def posterior_deviation(self, deviation: Floats, df: Floats) -> Floats:
        """Return the root of (d s² + d0 s0²) / (d + d0)."""
        own_weight = df / (df + self.df)
        own = np.sqrt(own_weight) * np.where(df > 0, deviation, 0)
        return np.asarray(np.hypot(own, np.sqrt(1 - own_weight) * self.deviation))


def fit_variance_prior(deviation: Floats, df: Floats, all_zero: Bools) -> VariancePrior:
    """Fit the prior to the residual standard deviations of the features that have any `df`.

    `all_zero` marks the features whose every value is 0.
    """
    too_few = len(df) < _FEWEST_FEATURES
    deviation, df, all_zero = deviation[df > 0], df[df > 0], all_zero[df > 0]
    if too_few or np.count_nonzero(deviation) < 2:
        return VariancePrior(0.0, 0.0)
    log_variance = 2 * np.log(deviation, out=np.full(len(df), -np.inf), where=deviation > 0)
    if df.min() == df.max():
        floor = _log_median(log_variance) + np.log(_FLOOR_FOR_MOMENTS)
        log_scale, prior_df = _match_moments(np.maximum(log_variance, floor), df[0])
    else:
        # Here limma's median skips exact zeros, but rounding leaves most constants a trace.
        floor = _log_median(log_variance[~all_zero]) + np.log(_FLOOR_FOR_LIKELIHOOD)
        log_scale, prior_df = _maximise_likelihood(np.maximum(log_variance, floor), df)
    return VariancePrior(float(np.exp(log_scale / 2)), float(prior_df))


def all_zero_rows(values: Floats, deviation: Floats) -> Bools:
    """Mark the rows of nothing but 0 and gaps, looking only where the `deviation` is 0."""
    found = np.asarray(deviation == 0)
    found[found] = ~np.nan_to_num(values[found]).any(axis=1)
    return found


def _match_moments(log_variance: Floats, df: float) -> tuple[float, float]:
    """Return log s0² and d0 from the mean and variance of log s² (Smyth 2004, section 6.2)."""
    excess = log_variance.var(ddof=1) - variance_of_log(df)
    if excess <= 0:
        top = log_variance.max()
        return top + np.log(np.exp(log_variance - top).mean()), np.inf
    prior_df = _df_with_variance_of_log(excess)
    return log_variance.mean() - mean_of_log(df) + mean_of_log(prior_df), prior_df


def _maximise_likelihood(log_variance: Floats, df: Floats) -> tuple[float, float]:
    """Return log s0² from the weighted mean of log s², and the likeliest d0 (Chen et al. 2025)."""
    # The features have few distinct df, so the special functions are taken once for each.
    dfs, kind, counts = np.unique(df, return_inverse=True, return_counts=True)
    unbiased = log_variance - mean_of_log(dfs)[kind]
    centre = float(np.average(unbiased, weights=1 / variance_of_log(dfs)[kind]))
    log_squares = np.log(df) + log_variance - centre

    def deviance(share: float) -> float:
        """Return −2 log-likelihood of the F(d, d0) variables, but for terms without d0."""
        prior_df = 2 * share / (1 - share)
        log_prior_squares = np.log(prior_df) + mean_of_log(prior_df)
        kernel = (df + prior_df) @ np.logaddexp(0, log_squares - log_prior_squares)
        constant = dfs * log_prior_squares + 2 * special.betaln(dfs / 2, prior_df / 2)
        return float(kernel + counts @ constant)

    share = float(minimise(deviance, *_SEARCHED, _TOLERANCE)[0].x)
    prior_df = 2 * share / (1 - share)
    return centre + float(mean_of_log(prior_df)), prior_df


def _log_median(logs: Floats) -> float:
    """Return the logarithm of the median of the numbers whose logarithms are given."""
    if 2 * np.count_nonzero(logs == -np.inf) > len(logs):
        logs = logs[logs > -np.inf]  # limma replaces a median of 0 by 1, whatever the unit.
    middle = [(len(logs) - 1) // 2, len(logs) // 2]
    return float(np.logaddexp(*np.sort(logs)[middle]) - np.log(2))


def mean_of_log(df: Floats | float) -> Floats:
    """Return the mean of log(χ²(df) / df)."""
    return np.asarray(special.digamma(df / 2) - np.log(df / 2))


def variance_of_log(df: Floats | float) -> Floats:
    """Return the variance of log χ²(df)."""
    return np.asarray(special.zeta(2, df / 2))  # The trigamma function.


def _df_with_variance_of_log(variance: float) -> float:
    """Invert `variance_of_log` by Newton's method on its reciprocal (Smyth 2004, appendix).

    That is convex in df, so the steps fall steadily to the root from this start above it.
    """
    half_df = 0.5 + 1 / variance
    while True:
        trigamma = special.zeta(2, half_df)
        step = trigamma * (trigamma / variance - 1) / (-2 * special.zeta(3, half_df))
        half_df -= step
        if not step > _LAST_STEP * half_df:
            return float(2 * half_df)
