"""Every leave-out profile likelihood at a given θ, from one Taylor series in π1.

Leaving out one of many features moves the best π1 little. The few features for which that is not
so are reported, and the caller sums their objectives in full.
"""

import numpy as np

from lfdr_bridge.families.base import Curves
from lfdr_bridge.mixture import model
from lfdr_bridge.mixture.large_n.chebyshev import horner
from lfdr_bridge.mixture.likelihood import FixedThetaLikelihood, Objectives, Profile, best_pi1

# For |y| up to this fraction of the radius of convergence, the series is right to about 1e-10.
_ORDER, _TRUSTED_FRACTION = 10, 0.1
# A feature that supplies more than this fraction of a sum is never subtracted from it.
_DOMINANT_FRACTION = 1 / 3
# With larger scores, as from z = 1e12, subtraction leaves too few digits for Newton's method.
_LARGEST_THETA_SCORE = 1e12


class Pi1Series:
    """At each θ, the scores of all features together as Taylor series around their best π1.

    The series are in y = (π1 − best π1) × `_scale`, scaled so that they converge for |y| < 1:
    feature j's mixture density is its value at y = 0 times 1 + y × `_pi1_terms`[j].
    """

    def __init__(self, objectives: Objectives, curves: Curves) -> None:
        self._objectives, weights = objectives, objectives.weights
        whole = FixedThetaLikelihood(curves, weights)
        centre = best_pi1(whole, objectives.pi1_bounds, np.full(len(curves.value), np.nan))
        self._log_mixture, pi1_terms, lr_over_mixture = whole.terms(centre)
        self._centre = centre[:, None]
        self._scale = np.abs(pi1_terms).max(axis=1, keepdims=True, initial=1e-300)
        self._pi1_terms = pi1_terms / self._scale
        self._theta_terms = lr_over_mixture * curves.slope
        order = 2 if objectives.fixed_pi1 else _ORDER
        self._pi1_scores, self._theta_scores = np.empty((2, order, len(centre), 1))
        power, opposite = np.tile(weights, (len(centre), 1)), -self._pi1_terms
        for pi1_scores, theta_scores in zip(self._pi1_scores, self._theta_scores, strict=True):
            theta_scores[:, 0] = np.einsum("ij,ij->i", power, self._theta_terms)
            power *= opposite
            pi1_scores[:, 0] = -power.sum(axis=1)
        self._loglik_ratio = model.loglik_ratio(weights, self._log_mixture)[:, None]
        self._theta_terms_size = (np.abs(self._theta_terms) @ weights)[:, None]

    def profile(self, columns: slice) -> Profile:
        """Maximise some of the objectives over π1. The value is NaN where the series fails."""
        left_out, removed = self._objectives.left_out[columns], 1 - self._objectives.nu[columns]
        pi1_terms = self._pi1_terms[:, left_out]
        theta_terms = removed * self._theta_terms[:, left_out]
        # Where the left-out feature dominates a sum, subtracting it would cancel most digits.
        exact_only = removed * pi1_terms**2 > -_DOMINANT_FRACTION * self._pi1_scores[1]
        exact_only |= np.abs(theta_terms) > _DOMINANT_FRACTION * self._theta_terms_size
        exact_only |= self._theta_terms_size > _LARGEST_THETA_SCORE
        bounds = self._objectives.pi1_bounds
        lowest, highest = ((bound - self._centre) * self._scale for bound in bounds)
        order = np.arange(1, len(self._pi1_scores) + 1)[:, None, None]
        with np.errstate(all="ignore"):
            y = np.zeros_like(pi1_terms)
            for step in range(0 if self._objectives.fixed_pi1 else 3):
                # Each of Newton's steps doubles the digits, so the first need few terms.
                pi1_scores, moved = (
                    self._pi1_scores[: 2 + 4 * step],
                    pi1_terms / (1 + y * pi1_terms),
                )
                hessian = (
                    horner(pi1_scores[1:] * order[: len(pi1_scores) - 1], y) + removed * moved**2
                )
                y -= (horner(pi1_scores, y) - removed * moved) / hessian
                y = np.minimum(np.maximum(y, lowest), highest)
            change = 1 + y * pi1_terms
            loglik_ratio = self._loglik_ratio + y * horner(self._pi1_scores / order, y)
            loglik_ratio -= removed * (self._log_mixture[:, left_out] + np.log(change))
            inner = self._centre + y / self._scale
            unknown = np.full(y.shape, np.nan)
            return Profile(
                np.where(y <= lowest, bounds[0], np.where(y >= highest, bounds[1], inner)),
                np.where((np.abs(y) <= _TRUSTED_FRACTION) & ~exact_only, loglik_ratio, np.nan),
                horner(self._theta_scores, y) - theta_terms / change,
                (horner(self._pi1_scores, y) - removed * pi1_terms / change) * self._scale,
                unknown,
                unknown,
                exact_only.astype(float),
            )
