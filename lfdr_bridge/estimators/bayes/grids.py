"""The distributions of effects that ``bayes`` averages over, on grids that follow the posterior."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.marginals import (
    EffectDistributions,
    LogNormalWeights,
    Marginals,
    marginals,
)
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
# Classes are padded to the size of the largest in their group, which has about this many features.
_GROUP_FEATURES, _MOST_PADDING = 1024, 1.5
# Up to this many features, the averaged ratios are kept. Beyond it they are computed again.
_MOST_KEPT = 4096
# From this many features on, it pays to multiply some before each logarithm. The outliers' share
# keeps a mixture far above 1e-35, so the product does not underflow.
_MULTIPLIED_FROM, _MULTIPLIED = 64, 8


class Quadrature(NamedTuple):
    """One class's `posterior`, whose rows are the distributions in `effects`.

    `spans` has a column for each grid of medians, with the ends of the part that has any mass.
    `kept` has the averaged ratios, or no columns if they would take too much memory.
    """

    marginals: Marginals
    effects: EffectDistributions
    posterior: Posterior
    spans: Floats
    kept: Floats

    def affected(self, rows: slice) -> Floats:
        """Return each feature's averaged ratio under some of the distributions."""
        return self.kept[rows] if self.kept.size else self.marginals.at(self.effects.take(rows))

    def log_lfdr(self) -> Floats:
        """Return the log of each feature's posterior probability of being unaffected."""
        null, total = self.marginals.null, np.zeros(len(self.marginals.null))
        for rows in _runs(len(self.effects.spread), len(null)):
            total += self.posterior.per_likelihood(rows, null, self.affected(rows))[0].sum(axis=0)
        with np.errstate(divide="ignore"):
            partly = np.log(total) - self.marginals.max_log_lr
        return np.minimum(np.logaddexp(partly, self.posterior.log_all_null), 0)


def quadratures(
    classes: list[tuple[FeatureData, Floats]],
    prior: Prior,
    resolution: int,
    spans: Floats | None = None,
) -> Iterator[tuple[int, Quadrature]]:
    """Yield the number and quadrature of each class, given as its features and their counts.

    Raising `resolution` multiplies the number of nodes in every direction. The `spans` of a
    coarser quadrature of the same class save searching where there is no mass.
    """
    directions = (0.0, 0.5, 1.0) if classes[0][0].family.signed else (1.0,)
    weights = LogNormalWeights()
    for group in _of_similar_size([len(features) for features, _ in classes]):
        ratios = marginals([classes[number] for number in group], prior, resolution, weights)
        grids = _MedianGrids(ratios, directions, prior, resolution)
        yield from zip(group, grids.quadratures(spans), strict=True)


class _Nodes(NamedTuple):
    """Log medians, in order within their grids, with the integral over π1 at each."""

    grid: Ints
    log_median: Floats
    pi1: Pi1Nodes
    log_density: Floats
    kept: Floats

    def take(self, rows: Ints) -> "_Nodes":
        """Keep some of the nodes."""
        grid, log_median, pi1, log_density, kept = self
        return _Nodes(grid[rows], log_median[rows], pi1.take(rows), log_density[rows], kept[rows])

    def merged(self, staying: Bools, other: "_Nodes") -> "_Nodes":
        """Return some of these nodes and all of the others, in order."""
        both = _Nodes(
            np.append(self.grid, other.grid),
            np.append(self.log_median, other.log_median),
            joined([self.pi1, other.pi1]),
            np.append(self.log_density, other.log_density),
            np.vstack([self.kept, other.kept]),
        )
        order = np.lexsort([both.log_median, both.grid])
        return both.take(order[np.append(staying, np.full(len(other.grid), True))[order]])


class _MedianGrids:
    """Even steps of the log median effect: a grid for each class, spread and direction."""

    def __init__(
        self, classes: list[Marginals], directions: tuple[float, ...], prior: Prior, resolution: int
    ) -> None:
        self._classes, self._prior, self._resolution = classes, prior, resolution
        kinds = np.array(list(product(prior.spreads, directions)))
        self._per_class = len(kinds)
        self._owner = np.repeat(np.arange(len(classes)), len(kinds))
        self._spread, self._p_positive = np.tile(kinds.T, len(classes))
        self._step = np.minimum(self._spread, min(prior.effect_sd, _LONGEST_STEP)) / resolution
        # A feature that pads a class has ratios of 1, so it changes nothing.
        shape = len(classes), max(len(each.counts) for each in classes)
        self._null, self._counts = np.ones((2, *shape))
        for each, null, counts in zip(classes, self._null, self._counts, strict=True):
            null[: len(each.null)], counts[: len(each.counts)] = each.null, each.counts

    def quadratures(self, spans: Floats | None) -> Iterator[Quadrature]:
        """Refine the grids until they resolve the posteriors, and yield each class's."""
        nodes = self._integrated(*self._first_nodes(spans))
        while (refined := self._refined(nodes)) is not None:
            nodes = refined
        has_mass = np.flatnonzero(nodes.log_density > self._floor(nodes))
        grid, log_median, pi1, _, kept = nodes.take(has_mass)
        effects, all_null = self._effects(grid, log_median), self._prior.all_null
        pi1 = pi1.times(np.log(self._step[grid] * (1 - all_null) / self._per_class))
        lowest, highest = spans = np.full((2, len(self._step)), [[np.inf], [-np.inf]])
        np.minimum.at(lowest, grid, log_median - self._step[grid])
        np.maximum.at(highest, grid, log_median + self._step[grid])
        spans_by_class = spans.reshape(2, len(self._classes), -1).swapaxes(0, 1)
        log_prior = np.log(all_null) if all_null else -np.inf
        for (each, rows), own in zip(self._by_class(grid), spans_by_class, strict=True):
            posterior = Posterior(pi1.take(rows), log_prior - float(each.max_log_lr @ each.counts))
            yield Quadrature(each, effects.take(rows), posterior, own, kept[rows, : len(each.null)])

    def _first_nodes(self, spans: Floats | None) -> tuple[Ints, Floats]:
        centre, half_range = np.log(self._prior.effect), _RANGE * self._prior.effect_sd
        limits = [(each.log_detection_limit, each.largest_log_effect) for each in self._classes]
        faintest, largest = np.array(limits)[self._owner].T
        bottom = np.minimum(centre - half_range, faintest - 1 - 2 * self._spread**2)
        top = np.maximum(centre + half_range, largest + _LONGEST_STEP)
        lengths = np.ceil((top - bottom) / self._step)
        grid, place = np.nonzero(np.arange(lengths.max()) < lengths[:, None])
        log_median = bottom[grid] + place * self._step[grid]
        if spans is None:
            return grid, log_median
        # The margin keeps the neighbours that tell the curvature at the ends of a span.
        lowest, highest = spans + 2 * self._step * [[-1], [1]]
        inside = (lowest[grid] <= log_median) & (log_median <= highest[grid])
        return grid[inside], log_median[inside]

    def _refined(self, nodes: _Nodes) -> _Nodes | None:
        """Halve the step of each grid whose parts with mass need that. Return None if none does."""
        grid, log_median, _, log_density, _ = nodes
        adjacent = (grid[1:] == grid[:-1]) & (np.diff(log_median) < 1.5 * self._step[grid[1:]])
        rise = np.diff(log_density)
        curvature, ceiling = np.zeros(len(grid)), log_density.copy()
        curvature[1:-1] = np.where(adjacent[:-1] & adjacent[1:], np.abs(np.diff(rise)), 0)
        # A parabola peaks at most an eighth of its second difference above its best node.
        ceiling[1:-1] += np.where((rise[:-1] >= 0) & (rise[1:] <= 0), curvature[1:-1] / 2, 0)
        floor = self._floor(nodes)
        matters = ceiling > floor + NEGLIGIBLE / 2
        too_coarse: Bools = np.zeros(len(self._step), dtype=bool)
        too_coarse[grid[matters & (curvature * self._resolution**2 > _RESOLVED)]] = True
        too_coarse &= self._step > _SHORTEST_STEP
        if not too_coarse.any():
            return None
        self._step[too_coarse] /= 2
        has_mass = ceiling > floor
        cells = np.flatnonzero(adjacent & too_coarse[grid[1:]] & (has_mass[:-1] | has_mass[1:]))
        kept = ~too_coarse[grid]
        kept[cells] = kept[cells + 1] = True
        middles = self._integrated(grid[cells], log_median[cells] + self._step[grid[cells]])
        return nodes.merged(kept, middles)

    def _floor(self, nodes: _Nodes) -> Floats:
        """Return the log density below which each node is negligible in its class."""
        owner, highest = self._owner[nodes.grid], np.full(len(self._classes), -np.inf)
        np.maximum.at(highest, owner, nodes.log_density)
        return np.asarray(highest[owner] - NEGLIGIBLE)

    def _integrated(self, grid: Ints, log_median: Floats) -> _Nodes:
        prior, parts, width = self._prior, [], self._null.shape[1]
        kept = np.empty((len(grid), width if width <= _MOST_KEPT else 0))
        count = _PI1_NODES * self._resolution
        degree = _MULTIPLIED if width >= _MULTIPLIED_FROM and (self._counts == 1).all() else 1
        for rows in _runs(len(grid), width):
            owner = self._owner[grid[rows]]
            null, counts = self._null[owner], self._counts[owner]
            affected = self._affected(grid[rows], log_median[rows])
            kept[rows] = affected[:, : kept.shape[1]]
            parts.append(integrate(null, affected, counts, prior.pi0_shape, count, degree=degree))
        z = (log_median - np.log(prior.effect)) / prior.effect_sd
        pi1 = joined(parts).times(-z * z / 2 - np.log(prior.effect_sd * np.sqrt(2 * np.pi)))
        return _Nodes(grid, log_median, pi1, log_sum(pi1.log_mass), kept)

    def _affected(self, grid: Ints, log_median: Floats) -> Floats:
        """Return the averaged ratios of each node's own class, padded."""
        effects, out = self._effects(grid, log_median), np.ones((len(grid), self._null.shape[1]))
        for each, rows in self._by_class(grid):
            out[rows, : len(each.counts)] = each.at(effects.take(rows))
        return out

    def _effects(self, grid: Ints, log_median: Floats) -> EffectDistributions:
        return EffectDistributions(log_median, self._spread[grid], self._p_positive[grid])

    def _by_class(self, grid: Ints) -> Iterator[tuple[Marginals, slice]]:
        """Yield each class that has any of these nodes, with their places."""
        edges = np.searchsorted(self._owner[grid], np.arange(len(self._classes) + 1)).tolist()
        for each, (start, stop) in zip(self._classes, pairwise(edges), strict=True):
            if start < stop:
                yield each, slice(start, stop)


def _runs(size: int, features: int) -> Iterator[slice]:
    """Split distributions of effects into runs whose ratios take little memory."""
    return blocks(size, max(features // 128, 16))


def _of_similar_size(sizes: list[int]) -> Iterator[list[int]]:
    """Group the numbers of the classes, so that little of a group's arrays is padding."""
    group: list[int] = []
    for number in sorted(range(len(sizes)), key=sizes.__getitem__):
        size = sizes[number]
        if group and (
            size * (len(group) + 1) > _GROUP_FEATURES or size > _MOST_PADDING * sizes[group[0]]
        ):
            yield group
            group = []
        group.append(number)
    yield group
