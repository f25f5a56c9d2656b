"""Narrowing the grid to the cells where a problem can have its maximum, and resolving those."""

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints
from lfdr_bridge.mixture.grid import ThetaGrid
from lfdr_bridge.mixture.problems import Objectives
from lfdr_bridge.mixture.section import FixedThetaLikelihood, best_pi1

_MOST_POINTS = 5000
# With many features the profile has a sharp peak, so every fifth point is enough to locate it.
_FIRST_STRIDE = 5


def pruned(objectives: Objectives, grids: list[ThetaGrid]) -> list[ThetaGrid]:
    """Drop the cells that cannot hold any objective's maximum, and halve those too coarse."""
    bound, size = _ProfileBound(objectives), objectives.weights.sum()
    for grid in grids:
        stride = 1 if grid.subset is grid.features else _FIRST_STRIDE
        first = np.arange(len(grid.theta)) % stride == 0
        first[-1] = True
        bound.evaluate(grid, first)
    parts = []
    for grid in grids:
        while True:
            candidate = bound.candidate(grid)
            coarse = candidate & grid.too_coarse(size)
            if not coarse.any() or len(grid.theta) > _MOST_POINTS:
                break
            grid = grid.halved(coarse)
        parts += grid.parts(candidate)
    return parts


class _ProfileBound:
    """The profile likelihood of all features together, which bounds that of every objective.

    Leaving out feature i lowers the log-likelihood ratio by at most (1 − ν) max(0, log LR_i). So
    each θ tried gives a lower bound on that objective's maximum, and a cell whose upper bound is
    below it can be dropped.
    """

    def __init__(self, objectives: Objectives) -> None:
        self._objectives = objectives
        self._seen: dict[float, tuple[float, float]] = {}
        self._removed_weights = np.unique(1 - objectives.nu[objectives.nu < 1])
        # Lower bounds on the maxima: of L0O, and of the objectives of each feature in the subset.
        self._best = np.array(-np.inf)
        # The upper bound needs slack, as a left-out feature's term can be far below max(0, log LR).
        # Moving π1 by 1/N of its range costs the other features at most 1, and brings that term to
        # within log(N / room) + 1 of it.
        room = min(1 - objectives.pi1_bounds[0], objectives.pi1_bounds[1])
        self._enabled = room > 0 and not objectives.direct
        self._slack = 2 + np.log(objectives.weights.sum() / room) if self._enabled else np.inf

    def evaluate(self, grid: ThetaGrid, points: Bools) -> None:
        """Compute the profile likelihood at the chosen points, and raise the lower bounds."""
        if not self._enabled:
            return
        for theta, curves in grid.tables(self._objectives, points):
            likelihood = FixedThetaLikelihood(curves, self._objectives.weights)
            pi1 = best_pi1(likelihood, self._objectives.pi1_bounds, np.full(len(theta), np.nan))
            loglik_ratio, _, lr_over_mixture = likelihood.terms(pi1)
            loglik_ratio = loglik_ratio @ self._objectives.weights
            curvature_bound = pi1 * (
                (lr_over_mixture * np.abs(curves.curvature)) @ self._objectives.weights
            )
            self._seen.update(
                zip(theta, zip(loglik_ratio, curvature_bound, strict=True), strict=True)
            )
            left_out_bound = self._left_out_bound(grid, np.searchsorted(grid.theta, theta))
            self._best = np.maximum(
                self._best, (loglik_ratio[:, None] - left_out_bound).max(axis=0)
            )

    def _left_out_bound(self, grid: ThetaGrid, points: Ints | Bools) -> Floats:
        """Return (1 − ν) max(0, log LR) for each ν and feature of the subset, after a 0 for L0O."""
        left_out_bound = np.maximum(grid.subset_curves.value[points], 0)
        return np.hstack(
            [
                np.zeros((len(left_out_bound), 1)),
                *(d * left_out_bound for d in self._removed_weights),
            ]
        )

    def candidate(self, grid: ThetaGrid) -> Bools:
        """Find the cells that could hold the maximum of some objective."""
        if not self._enabled:
            return np.ones(len(grid.theta) - 1, dtype=bool)
        while True:
            seen = np.array([theta in self._seen for theta in grid.theta])
            cells = np.repeat(self._may_beat_best(grid, seen), np.diff(np.flatnonzero(seen)))
            unseen_ends = ~seen & (np.append(cells, False) | np.append(False, cells))
            if not unseen_ends.any():
                return cells
            self.evaluate(grid, unseen_ends)

    def _may_beat_best(self, grid: ThetaGrid, points: Bools) -> Bools:
        """Say, between each two of `points`, whether some upper bound reaches its lower bound."""
        theta = grid.theta[points]
        loglik_ratio, curvature_bound = np.array([self._seen[each] for each in theta]).T
        # With curvature at most c, the profile rises at most c × width²/8 above a cell's ends. c is
        # known only at the ends, so allow twice that.
        overshoot = _higher_end(curvature_bound) * np.diff(theta) ** 2 / 4
        upper_bound = (
            _higher_end(loglik_ratio + 1e-12 * np.abs(loglik_ratio)) + overshoot + self._slack
        )
        beyond_best = _higher_end(-self._best - self._left_out_bound(grid, points)).max(axis=1)
        return np.asarray(upper_bound + beyond_best >= 0)


def _higher_end(values: Floats) -> Floats:
    return np.maximum(values[:-1], values[1:])
