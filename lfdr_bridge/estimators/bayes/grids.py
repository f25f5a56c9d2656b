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
from lfdr_bridge.estimators.bayes.posterior import Posterior, WeightedNodes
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


class Means(NamedTuple):
    """One class's log LFDRs and posterior mean of π0.

    `spans` has a column for each grid of medians, with the ends of the part that has any mass.
    """

    log_lfdr: Floats
    pi0: float
    spans: Floats


class Quadrature(NamedTuple):
    """One class's `posterior`, and each feature's ratio under each of its rows.

    The ratios are divided by exp(`max_log_lr`).
    """

    posterior: Posterior
    affected: Floats
    max_log_lr: Floats


def means(
    classes: list[tuple[FeatureData, Floats]], prior: Prior, resolution: int
) -> Iterator[tuple[int, Means]]:
    """Yield the number and the means of each class, given as its features and their counts.

    Raising `resolution` multiplies the number of nodes in every direction.
    """
    weights = LogNormalWeights()
    for group in _of_similar_size([len(features) for features, _ in classes]):
        grids = _MedianGrids([classes[number] for number in group], prior, resolution, weights)
        yield from zip(group, grids.means(), strict=True)


def quadrature(
    features: FeatureData, counts: Floats, prior: Prior, resolution: int, spans: Floats
) -> Quadrature:
    """Return one class's posterior. The `spans` of its means say where to look for its mass."""
    grids = _MedianGrids([(features, counts)], prior, resolution, LogNormalWeights())
    return grids.quadrature(spans)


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
        self,
        members: list[tuple[FeatureData, Floats]],
        prior: Prior,
        resolution: int,
        weights: LogNormalWeights,
    ) -> None:
        classes = marginals(members, prior, resolution, weights)
        self._classes, self._prior, self._resolution = classes, prior, resolution
        directions = (0.0, 0.5, 1.0) if members[0][0].family.signed else (1.0,)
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
        log_prior = np.log(prior.all_null) if prior.all_null else -np.inf
        self._log_all_null = log_prior - np.array([e.max_log_lr @ e.counts for e in classes])

    def means(self) -> Iterator[Means]:
        """Yield each class's posterior means."""
        nodes = self._with_mass(None)
        owner, log_total = self._owner[nodes.grid], self._log_all_null.copy()
        np.logaddexp.at(log_total, owner, nodes.log_density)
        log_all_null, pi1 = self._log_all_null - log_total, nodes.pi1.times(-log_total[owner])
        pi0, unaffected = np.exp(log_all_null), np.zeros(self._null.shape)
        for rows in _runs(len(owner), self._null.shape[1]):
            posterior, own = WeightedNodes(pi1.take(rows)), owner[rows]
            factors = posterior.per_likelihood(self._null[own], self._ratios(nodes, rows))[0]
            present, starts = np.unique(own, return_index=True)
            unaffected[present] += np.add.reduceat(factors, starts)
            pi0[present] += np.add.reduceat(posterior.pi0_by_row(), starts)
        with np.errstate(divide="ignore"):
            log_unaffected = np.log(unaffected)
        for k, (each, spans) in enumerate(zip(self._classes, self._spans(nodes), strict=True)):
            partly = log_unaffected[k, : len(each.null)] - each.max_log_lr
            log_lfdr = np.minimum(np.logaddexp(partly, log_all_null[k]), 0)
            yield Means(log_lfdr, min(float(pi0[k]), 1.0), spans)

    def quadrature(self, spans: Floats) -> Quadrature:
        """Return the posterior of a lone class."""
        nodes = self._with_mass(spans)
        posterior = Posterior(nodes.pi1, self._log_all_null.item())
        return Quadrature(posterior, self._ratios(nodes, slice(None)), self._classes[0].max_log_lr)

    def _with_mass(self, spans: Floats | None) -> _Nodes:
        """Refine the grids until they resolve the posteriors, and weight the nodes by the prior."""
        nodes = self._integrated(*self._first_nodes(spans))
        while (refined := self._refined(nodes)) is not None:
            nodes = refined
        nodes = nodes.take(np.flatnonzero(nodes.log_density > self._floor(nodes)))
        log_prior = np.log(self._step[nodes.grid] * (1 - self._prior.all_null) / self._per_class)
        pi1, log_density = nodes.pi1.times(log_prior), nodes.log_density + log_prior
        return nodes._replace(pi1=pi1, log_density=log_density)

    def _ratios(self, nodes: _Nodes, rows: slice) -> Floats:
        """Return some nodes' averaged ratios, computing them again if too many to be kept."""
        if nodes.kept.size:
            return nodes.kept[rows]
        return self._affected(nodes.grid[rows], nodes.log_median[rows])

    def _spans(self, nodes: _Nodes) -> Floats:
        """Return the `Means.spans` of each class."""
        lowest, highest = spans = np.full((2, len(self._step)), [[np.inf], [-np.inf]])
        np.minimum.at(lowest, nodes.grid, nodes.log_median - self._step[nodes.grid])
        np.maximum.at(highest, nodes.grid, nodes.log_median + self._step[nodes.grid])
        return spans.reshape(2, len(self._classes), -1).swapaxes(0, 1)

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
