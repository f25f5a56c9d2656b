"""What the residuals say of the noise that features share, in time linear in their number."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, blocks

_FEWEST_FEATURES, _FEWEST_DF = 3, 3
_ITERATIONS = 25
# Pseudo-observations that steady a feature's own variance, and the precision of the prior that
# draws the mean loading towards 0.
_PRIOR_DF, _MEAN_PRECISION = 2.0, 4.0
_LEAST_OWN_VARIANCE, _LEAST_LOADING_VARIANCE = 0.05, 0.002
_LARGEST_LOADING = np.sqrt(1 - _LEAST_OWN_VARIANCE)
# Among thousands of features, a larger one would let the many unaffected drown a few clear effects.
_LARGEST_DISCOUNT = 10.0
# A loading within about the root of this of 0 says little of an effect's sign.
_SIGN_VARIANCE = 0.02


class SharedNoise(NamedTuple):
    """For each feature: its loading on the factor, the chance that this is positive, its weight."""

    loading: Floats
    p_positive: Floats
    weight: Floats

    def strength(self) -> float:
        """Return twice the factor's share of the variance, but at most 1."""
        return min(2 * float(np.mean(self.loading**2)), 1.0)


def independent_noise(size: int) -> SharedNoise:
    """Return no factor, and full weights."""
    return SharedNoise(np.zeros(size), np.full(size, 0.5), np.ones(size))


def shows_correlation(size: int, df: int) -> bool:
    """Return whether so many features' residuals, on `df` degrees of freedom, are enough to use."""
    return size >= _FEWEST_FEATURES and df >= _FEWEST_DF


def shared_noise(residuals: Floats, df: int) -> SharedNoise:
    """Fit one factor to residuals on `df` degrees of freedom, which are overwritten."""
    if not shows_correlation(len(residuals), df):
        return independent_noise(len(residuals))
    for rows in blocks(*residuals.shape):
        np.nan_to_num(residuals[rows], copy=False)
    standard = _to_unit_rows(residuals)
    standard *= np.sqrt(df)
    loading, variance, scores = _one_factor(standard, df)
    p_positive = special.ndtr(loading / np.sqrt(variance + _SIGN_VARIANCE))
    loading = np.clip(loading, -_LARGEST_LOADING, _LARGEST_LOADING)
    # Fitting the scores uses up to one degree of freedom: as much as the factor is determined.
    signal = (loading**2 / (1 - loading**2)).sum()
    for rows in blocks(*standard.shape):
        standard[rows] -= np.outer(loading[rows], scores)
    return SharedNoise(loading, p_positive, _weights(standard, df - signal / (1 + signal)))


def _one_factor(y: Floats, df: int) -> tuple[Floats, Floats, Floats]:
    """Return the loadings' posterior means and variances, and the scores, by variational Bayes.

    y = loading × score + own noise, with standard normal scores. The loadings are normal with a
    fitted mean and variance, which shrinks them to 0 where the features share nothing.
    """
    squares = np.einsum("fn,fn->f", y, y)
    # Both have the same right singular vectors.
    smaller = y.T @ y if len(y) > y.shape[1] else y
    scores, score_variance = np.linalg.svd(smaller, full_matrices=False)[2][0] * np.sqrt(df), 0.0
    own, between = np.full(len(y), 0.7), np.var(y @ scores / df) + _LEAST_LOADING_VARIANCE
    for _ in range(_ITERATIONS):
        score_squares, products = scores @ scores + df * score_variance, y @ scores
        slope, error = products / score_squares, own / score_squares
        precision = 1 / (between + error)
        mean = precision @ slope / (precision.sum() + _MEAN_PRECISION)
        between = precision**2 @ ((slope - mean) ** 2 - error) / (precision @ precision)
        between = max(between, _LEAST_LOADING_VARIANCE)
        variance = between * error / (between + error)
        loading = variance * (mean / between + slope / error)

        second_moment = loading**2 + variance
        unexplained = squares - 2 * loading * products + second_moment * score_squares
        typical = max(1 - second_moment.sum() / len(y), _LEAST_OWN_VARIANCE)
        own = np.maximum(
            (unexplained + _PRIOR_DF * typical) / (df + _PRIOR_DF), _LEAST_OWN_VARIANCE
        )
        score_variance = 1 / (1 + (second_moment / own).sum())
        scores = score_variance * ((loading / own) @ y)
    return loading, variance, scores


def _weights(residuals: Floats, df: float) -> Floats:
    """Return 1 / Σₖ r²ᵢₖ, so that k copies of a feature count as one.

    Each r² is debiased to (df r² − 1) / (df − 1). With the rows scaled to length 1, in place, as
    X, the correlations are X Xᵀ, and the sums are the diagonal of X Xᵀ X Xᵀ.
    """
    x, varies = _to_unit_rows(residuals), residuals.any(axis=1)
    if len(x) > x.shape[1]:  # Use the smaller of Xᵀ X and X Xᵀ.
        gram = x.T @ x
        sums = np.concatenate([(x[rows] @ gram * x[rows]).sum(1) for rows in blocks(*x.shape)])
    else:
        sums = ((x @ x.T) ** 2).sum(axis=1)
    others = (df * (sums - 1) - (varies.sum() - 1)) / (df - 1) * varies
    # One feature's sum is noisy, so it is drawn halfway to the mean of all.
    return np.asarray(1 / np.clip(1 + (others + others.mean()) / 2, 1, _LARGEST_DISCOUNT))


def _to_unit_rows(values: Floats) -> Floats:
    """Scale each row that is not all 0 to length 1, in place."""
    for block in (values[rows] for rows in blocks(*values.shape)):
        block /= np.maximum(np.abs(block).max(axis=1, keepdims=True), np.finfo(float).tiny)
        block /= np.maximum(np.linalg.norm(block, axis=1, keepdims=True), 1)
    return values
