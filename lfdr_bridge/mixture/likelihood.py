"""The objectives of `model` in batches, with their derivatives and their maximum over π1."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.families.base import Curves
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture import model
from lfdr_bridge.mixture.problems import Problems

Interval = tuple[float, float]
# An interval for all rows, or one for each.
Intervals = tuple[float | Floats, float | Floats]

# log LR is clipped to ±100 before exp. Beyond that, LR is in effect 0 or infinite beside π0; within
# it, LR⁴ does not overflow.
LOG_CAP = 100.0
# Halley's method converges cubically: a step this small leaves a relative error of 1e-10.
_PI1_TOLERANCE = 1e-4
_MOST_STEPS = 200
# The largest problem that is summed in full, in objectives times features.
DIRECT_UP_TO = 1500
_MOST_AT_ONCE, _EXTREMES = 20_000, 500


class Pi1Derivatives(NamedTuple):
    """Σv, Σv² and Σv³ over features, where v = (LR − 1) / (π0 + π1 LR) is one's score in π1.

    They are the objective's first derivative in π1, minus its second, and half its third.
    """

    score: Floats
    information: Floats
    cubes: Floats


class Derivatives(NamedTuple):
    """The `Pi1Derivatives`; then the objective, its score in θ, and that score's derivatives.

    `theta_score` is ∂objective/∂θ divided by π1. Where the best π1 is 0 the plain derivative
    vanishes, but this one still points towards better θ, so a narrow mode there is not missed.
    The last field is the derivative in θ of the score in π1.
    """

    pi1_score: Floats
    information: Floats
    cubes: Floats
    loglik_ratio: Floats
    theta_score: Floats
    dscore_dtheta: Floats
    dscore_dpi1: Floats
    dpi1_score_dtheta: Floats


class Profile(NamedTuple):
    """The profile likelihood at given θ: the best π1, and the objective and its scores there.

    `hessian` and `dpi1_dtheta` are the slopes of `theta_score` and `pi1`, or NaN if not known.
    `exact_only` is 1 where the objective must be summed in full, and otherwise 0.
    """

    pi1: Floats
    loglik_ratio: Floats
    theta_score: Floats
    pi1_score: Floats
    hessian: Floats
    dpi1_dtheta: Floats
    exact_only: Floats


class Likelihood(Protocol):
    """One objective per row, each at a fixed θ, as a function of π1."""

    def pi1_score(self, pi1: Floats) -> Floats:
        """Return the first derivative in π1."""

    def pi1_derivatives(self, pi1: Floats) -> Pi1Derivatives:
        """Return the derivatives in π1."""

    def derivatives(self, pi1: Floats) -> Derivatives:
        """Return the objective and its derivatives in π1 and θ."""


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
        self._capped = curves.value
        if np.count_nonzero(np.abs(curves.value) > LOG_CAP):
            self._capped = np.maximum(np.minimum(curves.value, LOG_CAP), -LOG_CAP)
        self._lr = np.exp(self._capped)
        self._lr_minus_1 = np.expm1(self._capped)

    def pi1_score(self, pi1: Floats) -> Floats:
        """Return the first derivative in π1."""
        return _dot(self.weights, self._pi1_terms(pi1))

    def pi1_derivatives(self, pi1: Floats) -> Pi1Derivatives:
        """Return the derivatives in π1."""
        return self._power_sums(self._pi1_terms(pi1))

    def _pi1_terms(self, pi1: Floats) -> Floats:
        mixture = model.mixture_ratio(pi1[..., None], self._lr)
        return np.divide(self._lr_minus_1, mixture, out=mixture)

    def _power_sums(self, pi1_terms: Floats) -> Pi1Derivatives:
        weighted = self.weights * pi1_terms
        score = _sum(weighted)
        weighted *= pi1_terms
        information = _sum(weighted)
        weighted *= pi1_terms
        return Pi1Derivatives(score, information, _sum(weighted))

    def terms(self, pi1: Floats) -> Terms:
        """Return what each feature contributes at this π1."""
        mixture = model.mixture_ratio(pi1[..., None], self._lr)
        log_mixture = np.log(mixture)
        lr_over_mixture = self._lr / mixture
        if self._capped is not self.curves.value:
            # Restore what clipping took from the log, where LR dominates the mixture: a huge LR
            # does unless π1 = 0, and a tiny one only if π0 = 0.
            beyond = self.curves.value - self._capped
            dominates = np.where(beyond > 0, pi1[..., None] > 0, pi1[..., None] == 1)
            log_mixture += dominates * beyond
            # Clipping raised a tiny LR to exp(−100). Set it to 0: the score in θ multiplies it by d
            # log LR/dθ, which can be large enough to turn exp(−100) into a false contribution.
            lr_over_mixture[(beyond < 0) & ~dominates] = 0
        return Terms(log_mixture, self._lr_minus_1 / mixture, lr_over_mixture)

    def derivatives(self, pi1: Floats) -> Derivatives:
        """Return the objective and its derivatives in π1 and θ."""
        terms = self.terms(pi1)
        log_lr, slope, curvature = self.curves
        weighted = self.weights * terms.lr_over_mixture
        theta_terms = weighted * slope
        # 1 / (π0 + π1 LR) is computed directly, not from 1 − P(affected): it multiplies slopes,
        # which can be huge and would magnify the rounding error of that subtraction.
        over_mixture = terms.lr_over_mixture / self._lr
        if self._capped is not log_lr:
            over_mixture *= self._capped < LOG_CAP
        mixed_terms = theta_terms * over_mixture
        return Derivatives(
            *self._power_sums(terms.pi1_score),
            model.loglik_ratio(self.weights, terms.log_mixture),
            _sum(theta_terms),
            (1 - pi1) * _dot(mixed_terms, slope) + _dot(weighted, curvature),
            -_dot(theta_terms, terms.pi1_score),
            _sum(mixed_terms),
        )


def _sum(terms: Floats) -> Floats:
    total: Floats = np.add.reduce(terms, -1)
    return total


def _dot(left: Floats, right: Floats) -> Floats:
    total: Floats = np.einsum("...j,...j->...", left, right)
    return total


@dataclass(frozen=True)
class Objectives:
    """Weighted log-likelihood ratios, each to be maximised over θ and π1.

    In objective k, feature `left_out[k]` counts `nu[k]` times instead of once. Each of `problems`
    has these same objectives, and those of problem p are numbered from p × `len(self)`. There may
    be several problems only if they are `direct`. `held_pi1` fixes π1 for each problem.
    """

    problems: Problems
    left_out: Ints
    nu: Floats
    pi1_range: Interval
    held_pi1: Floats | None = None

    def __len__(self) -> int:
        return len(self.left_out)

    @property
    def features(self) -> FeatureData:
        """The features of all the problems."""
        return self.problems.features

    @property
    def weights(self) -> Floats:
        """How many features each row of `features` stands for."""
        return self.problems.weights

    @cached_property
    def direct(self) -> bool:
        """Whether the problems are so small that summing each objective in full is quickest."""
        return self.problems.count > 1 or is_direct(len(self), self.problems.size)

    @property
    def pi1_bounds(self) -> Interval:
        """The bounds of π1 in a lone problem."""
        return self.pi1_range if self.held_pi1 is None else (self.held_pi1.item(),) * 2

    def numbers(self, problem: Ints) -> Ints:
        """Return a row with the numbers of the objectives of each of the chosen problems."""
        return problem[:, None] * len(self) + np.arange(len(self))

    def pi1_bounds_of(self, objective: Ints) -> tuple[Floats, Floats]:
        """Return the bounds of π1 in each of the chosen objectives."""
        if self.held_pi1 is None:
            lowest, highest = self.pi1_range
            zeros = np.zeros(len(objective))
            return zeros + lowest, zeros + highest
        held = self.held_pi1[objective // len(self)]
        return held, held

    @property
    def fixed_pi1(self) -> bool:
        """Whether only θ is fitted."""
        return self.held_pi1 is not None or self.pi1_range[0] == self.pi1_range[1]

    @cached_property
    def extremes(self) -> FeatureData:
        """All the features; or, if there are very many, those of least and greatest `reach`."""
        if len(self.features) <= _MOST_AT_ONCE:
            return self.features
        order = np.argpartition(self.features.reach(), [_EXTREMES, -_EXTREMES])
        return self.features.take(np.append(order[:_EXTREMES], order[-_EXTREMES:]))

    def likelihood(self, objective: Ints, theta: Floats) -> FixedThetaLikelihood:
        """Return each of the chosen objectives at its own θ."""
        curves = self.problems.table(objective // len(self), theta)
        return FixedThetaLikelihood(curves, self.weights_of(objective))

    def on_rows(self, objective: Ints, curves: Curves, row: Ints) -> FixedThetaLikelihood:
        """Return each of the chosen objectives at the θ of its `row` of `curves`."""
        weights = self.weights_of(objective)
        return FixedThetaLikelihood(Curves(*(_rows(part, row) for part in curves)), weights)

    def weights_of(self, objective: Ints) -> Floats:
        """Return a row of weights for each of the chosen objectives."""
        # Lowering the weight is exact; subtracting a huge outlier's term from the total is not.
        if self.direct:
            return _rows(self.weight_table.reshape(self.problems.size, -1).T, objective)
        return model.weights(self.weights, self.left_out[objective], self.nu[objective])

    def weight_matrices(self, problem: Ints) -> Floats:
        """Return, for each chosen `direct` problem, the weights by feature and objective."""
        table = self.weight_table.swapaxes(0, 1)
        return table[problem] if len(table) > 1 else table

    @cached_property
    def weight_table(self) -> Floats:
        """All weights of `direct` objectives, by feature, problem and objective."""
        weights = model.weights(self.problems.by_problem(self.weights), self.left_out, self.nu)
        return np.ascontiguousarray(weights.transpose(2, 0, 1))


def is_direct(objectives: int, features: int) -> bool:
    """Say whether a problem is so small that summing each objective in full is quickest."""
    return objectives * features <= DIRECT_UP_TO


def _rows(table: Floats, rows: Ints) -> Floats:
    """Return `table[rows]`, stored with its longer axis contiguous, to suit NumPy's loops."""
    return table.T.take(rows, axis=1).T if len(rows) > table.shape[1] else table[rows]


def along_profile(at: Derivatives, pi1: Floats, bounds: Intervals) -> Profile:
    """Return the profile likelihood, given the best π1 and the derivatives there.

    The best π1 moves with θ. Implicit differentiation of its score equation gives dπ1/dθ, and so
    the Hessian of the profile likelihood.
    """
    free = (pi1 > bounds[0]) & (pi1 < bounds[1])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        dpi1_dtheta = np.where(free, at.dpi1_score_dtheta / at.information, 0.0)
        hessian = at.dscore_dtheta + at.dscore_dpi1 * dpi1_dtheta
    scores, exact_only = (at.theta_score, at.pi1_score), np.ones(len(pi1))
    return Profile(pi1, at.loglik_ratio, *scores, hessian, dpi1_dtheta, exact_only)


def best_pi1(likelihood: Likelihood, bounds: Intervals, start: Floats) -> Floats:
    """Maximise each objective over π1, in which it is concave, by Halley's method and bisection.

    A maximum on a bound is returned as exactly that bound. A `start` of NaN means no guess.
    """
    lowest, highest = bounds
    pi1 = np.where((start >= lowest) & (start <= highest), start, (lowest + highest) / 2)
    moving = np.less(lowest, highest)
    if not np.count_nonzero(moving):
        return pi1
    lower, upper, bounds_tried = lowest, highest, False
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for _ in range(_MOST_STEPS):
            score, information, cubes = likelihood.pi1_derivatives(pi1)
            rising = score > 0
            lower, upper = np.where(rising, pi1, lower), np.where(rising, upper, pi1)
            moving = moving & (upper - lower > 4e-16 * upper)
            # Near a bound the score looks like a + b/(π1 − c), which Halley's step solves exactly.
            step = score / (information - score * cubes / information)
            proposal = pi1 + step
            converged = step * step * information < _PI1_TOLERANCE**2
            trusted = (proposal >= lower) & (proposal <= upper)
            # On a bound a huge LR makes the steps tiny, and bisection is quicker.
            trusted &= converged | ((pi1 > lowest) & (pi1 < highest))
            if np.count_nonzero(moving & ~trusted):
                proposal = np.where(trusted, proposal, (lower + upper) / 2)
                converged &= trusted
                if not bounds_tried:
                    at_lowest = likelihood.pi1_score(np.full(pi1.shape, lowest)) <= 0
                    at_highest = likelihood.pi1_score(np.full(pi1.shape, highest)) >= 0
                    proposal = np.where(at_lowest, lowest, np.where(at_highest, highest, proposal))
                    converged |= at_lowest | at_highest
                    bounds_tried = True
            pi1 = np.where(moving, proposal, pi1)
            moving &= ~converged
            if not np.count_nonzero(moving):
                break
    return pi1
