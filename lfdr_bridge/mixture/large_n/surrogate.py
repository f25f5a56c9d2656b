"""The log-likelihood of all features, and its derivatives, as polynomials over a box of (θ, π1).

With these, a Newton step of a leave-out fit costs the same whatever the number of features.
"""

from dataclasses import dataclass

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.mixture.large_n import chebyshev
from lfdr_bridge.mixture.likelihood import (
    Derivatives,
    FixedThetaLikelihood,
    Interval,
    Objectives,
    Pi1Derivatives,
)

_SUMS = len(Derivatives._fields)
_PI1_SCORE, _THETA_SCORE = map(Derivatives._fields.index, ("pi1_score", "theta_score"))
_LAST_COEFFICIENTS = 1e-9


@dataclass(frozen=True)
class _Pi1Axis:
    """A logit scale for π1, on which the log-likelihood is close to a polynomial.

    log(π0 + π1 LR) is singular at π1 = 1 / (1 − LR), which can lie just outside [0, 1]. This scale
    sends the nearest singularities, −`below` and 1 + `above`, to infinity. Every term is then
    analytic within π of the real line, so Chebyshev interpolation converges fast.
    """

    below: float
    above: float
    middle: float = 0.0
    half_width: float = 1.0

    @classmethod
    def covering(
        cls, log_lr: Floats, pi1_range: Interval, padding: float, bounds: Interval
    ) -> "_Pi1Axis":
        """Span `pi1_range` and `padding` beyond them, within `bounds`."""
        extremes = np.clip([log_lr.max(), -log_lr.min()], np.log(2), 100)
        poles = cls(*(1 / np.expm1(extremes)))
        ends = poles.position(np.array(pi1_range)) + np.array([-padding, padding])
        low, high = np.clip(ends, *poles.position(np.array(bounds)))
        return cls(poles.below, poles.above, (low + high) / 2, max((high - low) / 2, 1e-300))

    def position(self, pi1: Floats) -> Floats:
        """Map the range of π1 that the axis spans to [−1, 1]."""
        logit = np.log((pi1 + self.below) / (1 - pi1 + self.above))
        return (logit - self.middle) / self.half_width

    def pi1(self, position: Floats) -> Floats:
        """Undo `position`."""
        odds = np.exp(self.middle + self.half_width * position)
        return np.asarray(np.clip((odds * (1 + self.above) - self.below) / (1 + odds), 0, 1))

    def node_count(self) -> int:
        """Return how many nodes give eleven digits."""
        if self.half_width < 1e-200:
            return 1
        return 2 + int(25 / np.arcsinh(np.pi / self.half_width))


class ChebyshevSurrogate:
    """Interpolates the derivatives of L0O's objective over `thetas` and a padded `pi1_range`."""

    def __init__(
        self,
        objectives: Objectives,
        thetas: Interval,
        pi1_range: Interval,
        nodes: int,
        padding: float,
    ) -> None:
        self._objectives = objectives
        self._middle, self._half_width = (thetas[1] + thetas[0]) / 2, (thetas[1] - thetas[0]) / 2
        theta = self._middle + self._half_width * chebyshev.nodes(nodes if self._half_width else 1)
        curves = objectives.extremes.table(theta)
        self._axis = _Pi1Axis.covering(curves.value, pi1_range, padding, objectives.pi1_bounds)
        pi1 = self._axis.pi1(chebyshev.nodes(self._axis.node_count()))
        # Snap to a bound within rounding error, so that a maximum on it counts as inside.
        for end, bound in zip((0, -1), objectives.pi1_bounds, strict=True):
            if abs(pi1[end] - bound) <= 1e-13 * min(bound + self._axis.below, 1):
                pi1[end] = bound
        self.pi1_range = float(pi1[0]), float(pi1[-1])
        if objectives.extremes is objectives.features:
            sums = _sums(curves, objectives.weights, pi1)
        else:  # A piece at a time, so that the table stays in the processor's cache.
            sums = np.zeros((_SUMS, len(pi1), len(theta)))
            for rows in blocks(len(objectives.features), len(theta)):
                sums += _sums(
                    objectives.features.take(rows).table(theta), objectives.weights[rows], pi1
                )
        by_theta, by_pi1 = map(chebyshev.to_coefficients, (len(theta), len(pi1)))
        self._coefficients = by_pi1 @ sums @ by_theta.T

    def accurate(self) -> bool:
        """Say whether the scores' last Chebyshev coefficients are negligible."""
        located_by = (
            [_THETA_SCORE] if self.pi1_range[0] == self.pi1_range[1] else [_PI1_SCORE, _THETA_SCORE]
        )
        size = np.abs(self._coefficients[located_by])
        allowed = _LAST_COEFFICIENTS * size.max(axis=(1, 2), keepdims=True)
        # The slices are empty along an axis with one node.
        tails = size[:, 1:][:, -2:], size[:, :, 1:][:, :, -2:]
        return all((tail <= allowed).all() for tail in tails)

    def contains(self, pi1: Floats) -> Bools:
        """Say which maxima lie inside the surrogate's range, or on a true bound of π1."""
        (low, high), bounds = self.pi1_range, self._objectives.pi1_bounds
        return ((pi1 > low) | (low == bounds[0])) & ((pi1 < high) | (high == bounds[1]))

    def likelihood(self, objective: Ints, theta: Floats) -> "_SurrogateLikelihood":
        """Return each of the chosen objectives at its own θ."""
        position = (theta - self._middle) / (self._half_width or 1)
        whole = self._coefficients @ chebyshev.basis(position, self._coefficients.shape[-1])
        left_out = self._objectives.features.take(self._objectives.left_out[objective]).curves(
            theta
        )
        removed = 1 - self._objectives.nu[objective, None]
        return _SurrogateLikelihood(
            self._axis, whole, FixedThetaLikelihood(left_out.take((..., None)), removed)
        )


def _sums(curves: Curves, weights: Floats, pi1: Floats) -> Floats:
    """Return the derivatives at every π1 (second axis) and every θ of `curves` (third axis)."""
    sums = np.zeros((_SUMS, len(pi1), len(curves.value)))
    for features in blocks(len(weights), sums[0].size):
        likelihood = FixedThetaLikelihood(curves.take((..., features)), weights[features])
        sums += likelihood.derivatives(pi1[:, None])
    return sums


@dataclass(frozen=True)
class _SurrogateLikelihood:
    """The interpolated sum over all features, less 1 − ν times the left-out one's exact term."""

    axis: _Pi1Axis
    whole: Floats
    left_out: FixedThetaLikelihood

    def _at(self, sums: slice, pi1: Floats) -> Floats:
        basis = chebyshev.basis(self.axis.position(pi1), self.whole.shape[1])
        values: Floats = np.einsum("skp,kp->sp", self.whole[sums], basis)
        return values

    def pi1_score(self, pi1: Floats) -> Floats:
        """Return the first derivative in π1."""
        return np.asarray(self._at(slice(1), pi1)[0] - self.left_out.pi1_score(pi1))

    def pi1_derivatives(self, pi1: Floats) -> Pi1Derivatives:
        """Return the derivatives in π1."""
        return Pi1Derivatives(
            *self._at(slice(len(Pi1Derivatives._fields)), pi1) - self.left_out.pi1_derivatives(pi1)
        )

    def derivatives(self, pi1: Floats) -> Derivatives:
        """Return the objective and its derivatives in π1 and θ."""
        return Derivatives(*self._at(slice(None), pi1) - self.left_out.derivatives(pi1))
