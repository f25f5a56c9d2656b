"""Appendix A's θ, which maximises Σ_j max(0, log LR_j(θ)), with or without each feature.

The sum has a kink wherever a feature's log LR crosses 0, and may have a mode between any two kinks.
All the objectives are maximised together by branch and bound. Every kink is convex, so the
curvature of the smooth terms bounds how far the sum can rise above the ends of an interval.
"""

from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, blocks
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.likelihood import Interval
from lfdr_bridge.mixture.problems import Problems
from lfdr_bridge.mixture.search.grid import theta_points

_PARTS = 8
# Over this fraction of a standard error, a cubic gives the slope to about 1e-10.
_SMOOTH_WIDTH = 0.01
_NARROWEST = 1e-11
_NEWTON_STEPS = 4
_BISECTIONS = 40


class _Sums(NamedTuple):
    """Sums over the features with a positive log LR, by cell, point and objective."""

    value: Floats
    slope: Floats
    curvature: Floats
    curvature_bound: Floats


def coding_theta(data: FeatureData, bounds: Interval, *, leave_out: bool) -> Floats:
    """Return θ for each feature; NaN where no θ codes any of the others better than the null."""
    features, counts, place = data.distinct()
    search = _BranchAndBound(features, counts, leave_out=leave_out)
    cells, far_ends = [np.empty((0, 2))], []
    for _, theta, _ in theta_points(Problems(features, counts), bounds):
        edges = np.append(theta[: -1 : _PARTS // 2], theta[-1])
        search.try_points(edges)
        far_ends.append(theta[np.abs(theta).argmax()])
        cells.append(np.column_stack([edges[:-1], edges[1:]]))
    pending = np.concatenate(cells)
    while len(pending):
        runs = blocks(len(pending), _PARTS * len(features))
        pending = np.concatenate([search.subdivide(pending[rows]) for rows in runs])
    if features.family._has_limits:
        search.prefer(np.array(far_ends))
    theta = features.carried_to_limit(search.theta, bounds)
    return np.broadcast_to(theta, len(features))[place]


class _BranchAndBound:
    """The best θ so far for each objective, and the steps that improve it."""

    def __init__(self, features: FeatureData, counts: Floats, *, leave_out: bool) -> None:
        self._features, self._counts, self._leave_out = features, counts, leave_out
        self._unit = features.unit()
        self._best = np.zeros(len(features) if leave_out else 1)
        self.theta = np.full(len(self._best), np.nan)

    def try_points(self, theta: Floats) -> None:
        """Evaluate some θ first: the higher the best value so far, the more cells are dropped."""
        for start in range(0, len(theta), _PARTS):
            self._evaluate(theta[None, start : start + _PARTS])

    def prefer(self, theta: Floats) -> None:
        """Choose these θ where they tie with the best to rounding error, as on a plateau."""
        self._best *= 1 - 1e-13
        self.try_points(theta)

    def subdivide(self, cells: Floats) -> Floats:
        """Split each cell. Maximise the parts with no kink, and return those to split again."""
        theta = np.linspace(cells[:, 0], cells[:, 1], _PARTS + 1, axis=1)
        sums, active = self._evaluate(theta)
        left, right = (_Sums(*(part[:, ends] for part in sums)) for ends in np.s_[:-1, 1:])
        lower, width, size = theta[:, :-1], np.diff(theta), np.abs(theta[:, 1:])
        # Twice what a parabola of that curvature rises above its ends.
        overshoot = (
            np.maximum(left.curvature_bound, right.curvature_bound) * width[..., None] ** 2 / 4
        )
        candidate = np.maximum(left.value, right.value) + overshoot > self._best
        short = width <= _SMOOTH_WIDTH * np.minimum(size, self._unit + size / 10)
        solved = (short & (np.diff(active) == 0)) | (width <= _NARROWEST * size)
        peaks = np.nonzero(candidate & solved[..., None] & (left.slope > 0) & (right.slope <= 0))
        left, right = (_Sums(*(part[peaks] for part in end)) for end in (left, right))
        along, value = _peak(left, right, width[peaks[:2]])
        np.maximum.at(self._best, peaks[2], value)
        wins = value == self._best[peaks[2]]
        self.theta[peaks[2][wins]] = (lower[peaks[:2]] + along)[wins]
        unresolved = candidate.any(axis=2) & ~solved
        return np.column_stack([lower[unresolved], theta[:, 1:][unresolved]])

    def _evaluate(self, theta: Floats) -> tuple[_Sums, Floats]:
        """Return the sums and their number of terms at each point, and keep the best points."""
        value, slope, curvature = self._features.table(theta.ravel())
        active = value > 0
        terms = (value, slope, curvature, np.abs(curvature))
        sums = [self._total(active, each) for each in terms]
        highest = sums[0].max(axis=0)
        better = highest > self._best
        self._best[better] = highest[better]
        self.theta[better] = theta.ravel()[sums[0].argmax(axis=0)[better]]
        by_cell = _Sums(*(each.reshape(*theta.shape, -1) for each in sums))
        return by_cell, active.sum(axis=1).reshape(theta.shape)

    def _total(self, active: Bools, terms: Floats) -> Floats:
        terms = np.where(active, terms, 0)
        weighted = terms * self._counts
        if not self._leave_out:
            return np.asarray(weighted.sum(axis=1, keepdims=True))
        # Sum the other features directly: total − own would lose every digit to a huge outlier.
        others: Floats = terms * (self._counts - 1)
        others[:, 1:] += np.cumsum(weighted[:, :-1], axis=1)
        others[:, :-1] += np.cumsum(weighted[:, :0:-1], axis=1)[:, ::-1]
        return others


def _peak(left: _Sums, right: _Sums, width: Floats) -> tuple[Floats, Floats]:
    """Return a maximum's place in its cell and its height, from Hermite's cubic for the slope."""
    start, linear, change = left.slope, left.curvature * width, right.slope - left.slope
    cubic = linear + right.curvature * width - 2 * change
    square = change - linear - cubic
    x = -start / change
    for _ in range(_NEWTON_STEPS):
        falling = np.minimum(linear + x * (2 * square + 3 * x * cubic), change / 10)
        x = np.clip(x - (start + x * (linear + x * (square + x * cubic))) / falling, 0, 1)
    rise = x * (start + x * (linear / 2 + x * (square / 3 + x * cubic / 4)))
    return x * width, left.value + rise * width


def own_maximum(features: FeatureData, bounds: Interval) -> Floats:
    """Return each feature's highest log LR within `bounds`."""
    reach = features.reach() * np.ones(len(features))
    lower, upper = np.clip(-reach, *bounds), np.clip(reach, *bounds)
    for _ in range(_BISECTIONS):
        middle = (lower + upper) / 2
        rising = features.curves(middle).slope > 0
        lower, upper = np.where(rising, middle, lower), np.where(rising, upper, middle)
    return np.maximum(features.log_lr(lower), features.log_lr(upper))
