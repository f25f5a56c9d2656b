"""The distributions of effects that ``bayes`` averages over, on grids that follow the posterior."""

from itertools import product

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, blocks
from lfdr_bridge.estimators.bayes.marginals import EffectDistributions, Marginals
from lfdr_bridge.estimators.bayes.pi1 import NEGLIGIBLE, Pi1Nodes, integrate, joined, log_sum
from lfdr_bridge.estimators.bayes.posterior import Posterior
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.families.feature_data import FeatureData

# In prior standard deviations of the log median. Enough data can outweigh any prior, so the range
# also reaches from effects too faint to detect up to the largest feature.
_RANGE = 5.5
_LONGEST_STEP = 0.3
_PI1_NODES = 24
# A normal density with a standard deviation of one step has a second log difference of 1.
_RESOLVED, _SHORTEST_STEP = 1.2, 1e-7


class _MedianGrid:
    """Even steps of the log median effect, for one spread and direction, where there is mass."""

    def __init__(self, spread: float, p_positive: float, log_medians: Floats, step: float) -> None:
        self.spread, self.p_positive, self.step, self.pending = (
            spread,
            p_positive,
            step,
            log_medians,
        )
        self.log_medians, self.log_density = np.empty((2, 0))
        self.pi1: Pi1Nodes | None = None

    def add(self, pi1: Pi1Nodes) -> None:
        """Take the results at the `pending` nodes."""
        if self.pi1 is not None:
            pi1 = joined([self.pi1, pi1])
        log_medians = np.append(self.log_medians, self.pending)
        order = np.argsort(log_medians)
        self.log_medians, self.pi1 = log_medians[order], pi1.take(order)
        self.log_density, self.pending = log_sum(self.pi1.log_mass), np.empty(0)

    def refine(self, floor: float, resolution: int) -> None:
        """Halve the step if the parts of the grid that may rise above `floor` need that."""
        adjacent = np.diff(self.log_medians) < 1.5 * self.step
        curvature = np.zeros(len(self.log_medians))
        curvature[1:-1] = np.where(
            adjacent[:-1] & adjacent[1:], np.abs(np.diff(self.log_density, 2)), 0
        )
        padded = np.pad(self.log_density, 1, constant_values=-np.inf)
        peak = (self.log_density >= padded[:-2]) & (self.log_density >= padded[2:])
        # A parabola peaks at most an eighth of its second difference above its best node.
        ceiling = self.log_density + np.where(peak, curvature / 2, 0)
        matters = ceiling > floor + NEGLIGIBLE / 2
        if self.step > _SHORTEST_STEP and (curvature[matters] * resolution**2 > _RESOLVED).any():
            has_mass = ceiling > floor
            cells = adjacent & (has_mass[:-1] | has_mass[1:])
            self.step /= 2
            self.pending = self.log_medians[:-1][cells] + self.step
            self.keep(np.append(cells, False) | np.append(False, cells))

    def keep(self, nodes: Bools) -> None:
        """Drop the other nodes."""
        assert self.pi1 is not None
        self.log_medians, self.log_density = self.log_medians[nodes], self.log_density[nodes]
        self.pi1 = self.pi1.take(np.flatnonzero(nodes))


class Quadrature:
    """The `posterior`, whose rows are the distributions in `effects`.

    Raising `resolution` multiplies the number of nodes in every direction.
    """

    def __init__(
        self, features: FeatureData, counts: Floats, prior: Prior, resolution: int = 1
    ) -> None:
        self.marginals = Marginals(features, counts, prior, resolution)
        self._counts, self._prior, self._resolution = counts, prior, resolution
        self._null = np.exp(-self.marginals.max_log_lr)
        grids = self._refined(
            self._first_grids((0.0, 0.5, 1.0) if features.family.signed else (1.0,))
        )
        self.effects = _effects(grids, [grid.log_medians for grid in grids])
        parts = (grid.pi1 for grid in grids if grid.pi1 is not None)
        pi1 = joined(parts)
        steps = np.concatenate([np.full(len(grid.log_medians), grid.step) for grid in grids])
        pi1 = pi1.times(np.log(steps * (1 - prior.all_null) / len(grids)))
        with np.errstate(divide="ignore"):
            log_all_null = np.log(prior.all_null) - self.marginals.max_log_lr @ counts
        self.posterior = Posterior(pi1, log_all_null)

    def _first_grids(self, directions: tuple[float, ...]) -> list[_MedianGrid]:
        centre, sd = np.log(self._prior.effect), self._prior.effect_sd
        top = max(centre + _RANGE * sd, self.marginals.largest_log_effect + _LONGEST_STEP)
        grids = []
        for spread, p_positive in product(self._prior.spreads, directions):
            step = min(spread, sd, _LONGEST_STEP) / self._resolution
            faintest = self.marginals.log_detection_limit - 1 - 2 * spread**2
            bottom = min(centre - _RANGE * sd, faintest)
            grids.append(_MedianGrid(spread, p_positive, np.arange(bottom, top, step), step))
        return grids

    def _refined(self, grids: list[_MedianGrid]) -> list[_MedianGrid]:
        while live := [grid for grid in grids if len(grid.pending)]:
            pi1, start = self._integrated(_effects(live, [grid.pending for grid in live])), 0
            for grid in live:
                start, rows = start + len(grid.pending), slice(start, start + len(grid.pending))
                grid.add(pi1.take(rows))
            floor = max(grid.log_density.max() for grid in grids) - NEGLIGIBLE
            for grid in live:
                grid.refine(floor, self._resolution)
        for grid in grids:
            grid.keep(grid.log_density > floor)
        return grids

    def _integrated(self, effects: EffectDistributions) -> Pi1Nodes:
        settings = self._counts, self._prior.pi0_shape, _PI1_NODES * self._resolution
        parts = [
            integrate(self._null, self.marginals.at(effects.take(rows)), *settings)
            for rows in self._batches(len(effects.spread))
        ]
        pi1 = joined(parts)
        z = (effects.log_median - np.log(self._prior.effect)) / self._prior.effect_sd
        log_prior = -z * z / 2 - np.log(self._prior.effect_sd * np.sqrt(2 * np.pi))
        return pi1.times(log_prior)

    def _batches(self, size: int) -> list[slice]:
        """Split distributions of effects into runs whose ratios take little memory."""
        return list(blocks(size, len(self._null) // 256))

    def log_lfdr(self) -> Floats:
        """Return the log of each feature's posterior probability of being unaffected."""
        total = np.zeros(len(self._null))
        for batch in self._batches(len(self.effects.spread)):
            affected = self.marginals.at(self.effects.take(batch))
            total += self.posterior.per_likelihood(batch, self._null, affected)[0].sum(axis=0)
        with np.errstate(divide="ignore"):
            partly = np.log(total) - self.marginals.max_log_lr
        return np.minimum(np.logaddexp(partly, self.posterior.log_all_null), 0)


def _effects(grids: list[_MedianGrid], log_medians: list[Floats]) -> EffectDistributions:
    kinds = np.repeat(
        [(grid.spread, grid.p_positive) for grid in grids], list(map(len, log_medians)), axis=0
    )
    return EffectDistributions(np.concatenate(log_medians), *kinds.T)
