"""The objectives of `model` in batches, with their derivatives and their maximum over π1."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.families.base import Curves
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture import model

Interval = tuple[float, float]

# log LR is clipped to ±100 before exp. Beyond that, LR is in effect 0 or infinite beside π0; within
# it, LR⁴ does not overflow.
LOG_CAP = 100.0
# Halley's method converges cubically: a step this small leaves a relative error of 1e-10.
_PI1_TOLERANCE = 1e-5
_MOST_STEPS = 200
# The largest batch that is summed in full, in objectives times features.
DIRECT_UP_TO = 1500
_MOST_AT_ONCE, _EXTREMES = 20_000, 500


class Pi1Derivatives(NamedTuple):
    """Σv, Σv² and Σv³ over features, where v = (LR − 1) / (π0 + π1 LR) is one's score in π1.

    They are the objective's first derivative in π1, minus its second, and half its third.
    """

    score: Floats
    information: Floats
    cubes: Floats


class ThetaDerivatives(NamedTuple):
    """The objective, its score in θ, and that score's derivatives in θ and π1.

    `theta_score` is ∂objective/∂θ divided by π1. Where the best π1 is 0 the plain derivative
    vanishes, but this one still points towards better θ, so a narrow mode there is not missed.
    """

    loglik_ratio: Floats
    theta_score: Floats
    dscore_dtheta: Floats
    dscore_dpi1: Floats


class Profile(NamedTuple):
    """The profile likelihood at given θ: the best π1, and the objective and its scores there.

    `exact_only` is 1 where the objective must be summed in full, and otherwise 0.
    """

    pi1: Floats
    loglik_ratio: Floats
    theta_score: Floats
    pi1_score: Floats
    exact_only: Floats


class Likelihood(Protocol):
    """One objective per row, each at a fixed θ, as a function of π1."""

    def pi1_derivatives(self, pi1: Floats) -> Pi1Derivatives:
        """Return the derivatives in π1."""

    def theta_derivatives(self, pi1: Floats) -> ThetaDerivatives:
        """Return the objective and its derivatives in θ."""


class Terms(NamedTuple):
    """Each feature's log(π0 + π1 LR), its score in π1, and LR / (π0 + π1 LR)."""

    log_mixture: Floats
    pi1_score: Floats
    lr_over_mixture: Floats


class FixedThetaLikelihood:
    """The exact `Likelihood`: Σ_j w_j log(π0 + π1 LR_j), with the features on the last axis."""

    def __init__(self, curves: Curves, weights: Floats) -> None:
        self.curves = curves
        self.weights = weights
        self._capped = np.maximum(np.minimum(curves.value, LOG_CAP), -LOG_CAP)
        self._lr = np.exp(self._capped)
        self._lr_minus_1 = np.expm1(self._capped)

    def pi1_derivatives(self, pi1: Floats) -> Pi1Derivatives:
        """Return the derivatives in π1."""
        pi1_terms = self._lr_minus_1 / model.mixture_ratio(pi1[..., None], self._lr)
        weighted = self.weights * pi1_terms
        return Pi1Derivatives(
            weighted.sum(-1), _dot(weighted, pi1_terms), _dot(weighted * pi1_terms, pi1_terms)
        )

    def terms(self, pi1: Floats) -> Terms:
        """Return what each feature contributes at this π1."""
        mixture = model.mixture_ratio(pi1[..., None], self._lr)
        log_mixture = np.log(mixture)
        beyond = self.curves.value - self._capped
        lr_over_mixture = self._lr / mixture
        if beyond.any():
            # Restore what clipping took from the log, where LR dominates the mixture: a huge LR
            # does unless π1 = 0, and a tiny one only if π0 = 0.
            dominates = np.where(beyond > 0, pi1[..., None] > 0, pi1[..., None] == 1)
            log_mixture += dominates * beyond
            # Clipping raised a tiny LR to exp(−100). Set it to 0: the score in θ multiplies it by d
            # log LR/dθ, which can be large enough to turn exp(−100) into a false contribution.
            lr_over_mixture[(beyond < 0) & ~dominates] = 0
        return Terms(log_mixture, self._lr_minus_1 / mixture, lr_over_mixture)

    def theta_derivatives(self, pi1: Floats) -> ThetaDerivatives:
        """Return the objective and its derivatives in θ."""
        terms = self.terms(pi1)
        _, slope, curvature = self.curves
        weighted = self.weights * terms.lr_over_mixture
        theta_terms = weighted * slope
        # The LFDR is computed directly, not as 1 − P(affected): it multiplies a squared slope,
        # which can be huge and would magnify the rounding error of that subtraction.
        lfdr = (1 - pi1)[..., None] * terms.lr_over_mixture / self._lr
        lfdr *= self._capped < LOG_CAP
        return ThetaDerivatives(
            model.loglik_ratio(self.weights, terms.log_mixture),
            theta_terms.sum(-1),
            _dot(theta_terms * slope, lfdr) + _dot(weighted, curvature),
            -_dot(theta_terms, terms.pi1_score),
        )


def _dot(left: Floats, right: Floats) -> Floats:
    total: Floats = np.einsum("...j,...j->...", left, right)
    return total


@dataclass(frozen=True)
class Objectives:
    """A batch of weighted log-likelihood ratios, each to be maximised over θ and π1.

    In objective k, feature `left_out[k]` counts `nu[k]` times instead of once. `weights` says how
    many features each row of `features` stands for.
    """

    features: FeatureData
    weights: Floats
    left_out: Ints
    nu: Floats
    pi1_bounds: Interval

    def __len__(self) -> int:
        return len(self.left_out)

    @property
    def direct(self) -> bool:
        """Whether the batch is so small that summing each objective in full is quickest."""
        return len(self) * len(self.features) <= DIRECT_UP_TO

    @property
    def fixed_pi1(self) -> bool:
        """Whether only θ is fitted."""
        return self.pi1_bounds[0] == self.pi1_bounds[1]

    @cached_property
    def extremes(self) -> FeatureData:
        """All the features; or, if there are very many, those of least and greatest `reach`."""
        if len(self.features) <= _MOST_AT_ONCE:
            return self.features
        order = np.argpartition(self.features.reach(), [_EXTREMES, -_EXTREMES])
        return self.features.take(np.append(order[:_EXTREMES], order[-_EXTREMES:]))

    def weights_of(self, objective: Ints) -> Floats:
        """Return a row of weights for each of the chosen objectives."""
        # Lowering the weight is exact; subtracting a huge outlier's term from the total is not.
        return model.weights(self.weights, self.left_out[objective], self.nu[objective])

    def likelihood(self, objective: Ints, theta: Floats) -> FixedThetaLikelihood:
        """Return each of the chosen objectives at its own θ."""
        return FixedThetaLikelihood(self.features.table(theta), self.weights_of(objective))


def best_pi1(likelihood: Likelihood, bounds: Interval, start: Floats) -> Floats:
    """Maximise each objective over π1, in which it is concave, by Halley's method and bisection.

    A maximum on a bound is returned as exactly that bound.
    """
    lower, upper = np.full(start.shape, bounds[0]), np.full(start.shape, bounds[1])
    if bounds[0] == bounds[1]:
        return lower
    at_lower = likelihood.pi1_derivatives(lower).score <= 0
    at_upper = ~at_lower & (likelihood.pi1_derivatives(upper).score >= 0)
    pi1 = np.where((start > lower) & (start < upper), start, (lower + upper) / 2)
    pi1 = np.where(at_lower, lower, np.where(at_upper, upper, pi1))
    moving = ~(at_lower | at_upper)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for _ in range(_MOST_STEPS):
            if not moving.any():
                return pi1
            score, information, cubes = likelihood.pi1_derivatives(pi1)
            rising = score > 0
            lower, upper = np.where(rising, pi1, lower), np.where(rising, upper, pi1)
            # Near a bound the score looks like a + b/(π1 − c), which Halley's step solves exactly.
            step = score / (information - score * cubes / information)
            proposal = pi1 + step
            inside = (proposal >= lower) & (proposal <= upper)
            pi1 = np.where(moving, np.where(inside, proposal, (lower + upper) / 2), pi1)
            converged = inside & (step * step * information < _PI1_TOLERANCE**2)
            moving &= ~converged & (upper - lower > 4e-16 * upper)
    return pi1
