"""The distributions of effects that ``bayes`` averages over, on grids that follow the posterior."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any, Generic, NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.marginals import (
    EffectDistributions,
    Marginals,
    ScaledClass,
    scaled,
)
from lfdr_bridge.estimators.bayes.pi1 import (
    NEGLIGIBLE,
    Nodes,
    Pi1Nodes,
    integrate,
    integrate_exactly,
    joined,
    log_sum,
)
from lfdr_bridge.estimators.bayes.posterior import Posterior, WeightedNodes
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.families.feature_data import FeatureData

# In prior standard deviations of the log median. Enough data can outweigh any prior, so the range
# also reaches from effects too faint to detect up to the largest feature.
_RANGE = 5.5
_LONGEST_STEP = 0.3
_PI1_NODES = 24
# Up to this many features, the exact rule for π1 is the quicker one.
_MOST_EXACT = 63
# A normal density with a standard deviation of one step has a second log difference of 1.
_RESOLVED, _SHORTEST_STEP = 1.2, 1e-7
# Classes are padded to the size of the largest in their group, which has about this many features.
_GROUP_FEATURES, _MOST_PADDING = 1024, 1.5
# Up to this many features, the averaged ratios are kept. Beyond it they are computed again.
_MOST_KEPT = 4096
# From this many features on, it pays to multiply some before each logarithm. The outliers' share
# keeps a mixture far above 1e-35, so the product does not underflow.
_MULTIPLIED_FROM, _MULTIPLIED = 16, 8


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
    members = [scaled(*each) for each in classes]
    for numbers in _groups(members):
        group = [members[number] for number in numbers]
        marginals, size = Marginals(group, prior, resolution), max(each.size for each in group)
        if size <= _MOST_EXACT:
            exact = partial(integrate_exactly, pi0_shape=prior.pi0_shape, size=size)
            found = _MedianGrids(marginals, prior, resolution, exact).means()
        else:
            found = _adaptive_grids(marginals, prior, resolution).means()
        for number, log_lfdr, pi0, spans in zip(numbers, *found, strict=True):
            yield number, Means(log_lfdr[: len(members[number].counts)], float(pi0), spans)


def quadrature(
    features: FeatureData, counts: Floats, prior: Prior, resolution: int, spans: Floats
) -> Quadrature:
    """Return one class's posterior. The `spans` of its means say where to look for its mass."""
    marginals = Marginals([scaled(features, counts)], prior, resolution)
    return _adaptive_grids(marginals, prior, resolution).quadrature(spans)


def _adaptive_grids(
    marginals: Marginals, prior: Prior, resolution: int
) -> "_MedianGrids[Pi1Nodes]":
    is_wide = len(marginals.counts[0]) >= _MULTIPLIED_FROM
    degree = _MULTIPLIED if is_wide and (marginals.counts == 1).all() else 1
    count = _PI1_NODES * resolution
    over_pi1 = partial(integrate, pi0_shape=prior.pi0_shape, count=count, degree=degree)
    return _MedianGrids(marginals, prior, resolution, over_pi1)


class _Medians(NamedTuple):
    """Log medians, in order within their grids. `serial` numbers them as they were integrated."""

    grid: Ints
    log_median: Floats
    log_density: Floats
    serial: Ints

    def take(self, rows: Ints | Bools | slice) -> "_Medians":
        """Keep some of the nodes."""
        grid, log_median, log_density, serial = self
        return _Medians(grid[rows], log_median[rows], log_density[rows], serial[rows])

    def merged(self, other: "_Medians") -> "_Medians":
        """Return these nodes and the others, in order."""
        columns: list[Any] = [np.concatenate(pair) for pair in zip(self, other, strict=True)]
        both = _Medians(*columns)
        return both.take(np.lexsort([both.log_median, both.grid]))


class _MedianGrids(Generic[Nodes]):
    """Even steps of the log median effect: a grid for each class, spread and direction.

    `over_pi1` integrates over π1, given rows of null ratios, averaged ratios and counts.
    """

    def __init__(
        self,
        marginals: Marginals,
        prior: Prior,
        resolution: int,
        over_pi1: Callable[[Floats, Floats, Floats], Nodes],
    ) -> None:
        self._marginals, self._prior, self._resolution = marginals, prior, resolution
        self._over_pi1: Callable[[Floats, Floats, Floats], Nodes] = over_pi1
        self._classes, self._width = marginals.null.shape
        signed = marginals.classes[0].features.family.signed
        kinds = list(product(prior.spreads, (0.0, 0.5, 1.0) if signed else (1.0,)))
        self._per_class = len(kinds)
        self._owner, kind = np.divmod(np.arange(self._classes * len(kinds)), len(kinds))
        self._spread, self._p_positive = np.array(kinds)[kind].T
        self._step = np.minimum(self._spread, min(prior.effect_sd, _LONGEST_STEP)) / resolution
        log_prior = math.log(prior.all_null) if prior.all_null else -np.inf
        self._log_all_null = log_prior - (marginals.max_log_lr * marginals.counts).sum(axis=1)
        # The integrals and the averaged ratios of the nodes, in runs, by their serial numbers.
        self._pi1: list[Nodes] = []
        self._kept: list[Floats] = []

    def means(self) -> tuple[Floats, Floats, Floats]:
        """Return the fields of `Means`, with a row for each class."""
        nodes, pi1 = self._with_mass(None)
        owner, log_total = self._owner[nodes.grid], self._log_all_null.copy()
        np.logaddexp.at(log_total, owner, nodes.log_density)
        log_all_null, pi1 = self._log_all_null - log_total, pi1.times(-log_total[owner])
        null = self._marginals.null
        pi0, unaffected = np.exp(log_all_null), np.zeros(null.shape)
        for rows in _runs(len(owner), self._width):
            posterior, own = WeightedNodes(pi1.take(rows)), owner[rows]
            factors = posterior.per_likelihood(null[own], self._ratios(nodes.take(rows)))[0]
            # Every class has a node with mass.
            present = np.arange(own[0], own[-1] + 1)
            starts = own.searchsorted(present)
            unaffected[present] += np.add.reduceat(factors, starts)
            pi0[present] += np.add.reduceat(posterior.pi0_by_row(), starts)
        with np.errstate(divide="ignore"):
            partly = np.log(unaffected) - self._marginals.max_log_lr
        log_lfdr = np.minimum(np.logaddexp(partly, log_all_null[:, None]), 0)
        return log_lfdr, np.minimum(pi0, 1), self._spans(nodes)

    def quadrature(self: "_MedianGrids[Pi1Nodes]", spans: Floats) -> Quadrature:
        """Return the posterior of a lone class."""
        nodes, pi1 = self._with_mass(spans)
        posterior = Posterior(pi1, self._log_all_null.item())
        return Quadrature(posterior, self._ratios(nodes), self._marginals.max_log_lr[0])

    def _with_mass(self, spans: Floats | None) -> tuple[_Medians, Nodes]:
        """Refine the grids until they resolve the posteriors, and weight the nodes by the prior."""
        nodes = self._integrated(*self._first_nodes(spans))
        while (refined := self._refined(nodes, floor := self._floor(nodes))) is not None:
            nodes = refined
        nodes = nodes.take(nodes.log_density > floor)
        log_weight = np.log(self._step[nodes.grid] * ((1 - self._prior.all_null) / self._per_class))
        if len(self._kept) > 1:
            self._kept = [np.concatenate(self._kept)]
        pi1 = joined(self._pi1).take(nodes.serial)
        pi1 = pi1.times(log_weight + self._log_prior(nodes.log_median))
        return nodes._replace(log_density=nodes.log_density + log_weight), pi1

    def _ratios(self, nodes: _Medians) -> Floats:
        """Return some nodes' averaged ratios, computing them again if too many to be kept."""
        if self._kept:
            return self._kept[0][nodes.serial]
        return self._affected(nodes.grid, nodes.log_median)

    def _spans(self, nodes: _Medians) -> Floats:
        """Return the `Means.spans` of each class."""
        lowest, highest = spans = np.full((2, len(self._step)), [[np.inf], [-np.inf]])
        np.minimum.at(lowest, nodes.grid, nodes.log_median - self._step[nodes.grid])
        np.maximum.at(highest, nodes.grid, nodes.log_median + self._step[nodes.grid])
        return spans.reshape(2, self._classes, -1).swapaxes(0, 1)

    def _first_nodes(self, spans: Floats | None) -> tuple[Ints, Floats]:
        centre, half_range = math.log(self._prior.effect), _RANGE * self._prior.effect_sd
        limits = [(e.log_detection_limit, e.largest_log_effect) for e in self._marginals.classes]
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

    def _refined(self, nodes: _Medians, floor: Floats) -> _Medians | None:
        """Halve the step of each grid whose parts with mass need that. Return None if none does."""
        grid, log_median, log_density, _ = nodes
        gap, rise = log_median[1:] - log_median[:-1], log_density[1:] - log_density[:-1]
        adjacent = (grid[1:] == grid[:-1]) & (gap < 1.5 * self._step[grid[1:]])
        curvature, ceiling = np.zeros(len(grid)), log_density.copy()
        curvature[1:-1] = np.where(adjacent[:-1] & adjacent[1:], np.abs(rise[1:] - rise[:-1]), 0)
        # A parabola peaks at most an eighth of its second difference above its best node.
        ceiling[1:-1] += np.where((rise[:-1] >= 0) & (rise[1:] <= 0), curvature[1:-1] / 2, 0)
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
        return nodes.take(kept).merged(middles)

    def _floor(self, nodes: _Medians) -> Floats:
        """Return the log density below which each node is negligible in its class."""
        owner, highest = self._owner[nodes.grid], np.full(self._classes, -np.inf)
        np.maximum.at(highest, owner, nodes.log_density)
        return np.asarray(highest[owner] - NEGLIGIBLE)

    def _integrated(self, grid: Ints, log_median: Floats) -> _Medians:
        null, counts = self._marginals.null, self._marginals.counts
        serial = sum(len(part.log_mass) for part in self._pi1) + np.arange(len(grid))
        log_density = self._log_prior(log_median)
        for rows in _runs(len(grid), self._width):
            owner, affected = self._owner[grid[rows]], self._affected(grid[rows], log_median[rows])
            self._pi1.append(self._over_pi1(null[owner], affected, counts[owner]))
            log_density[rows] += log_sum(self._pi1[-1].log_mass)
            if self._width <= _MOST_KEPT:
                self._kept.append(affected)
        return _Medians(grid, log_median, log_density, serial)

    def _log_prior(self, log_median: Floats) -> Floats:
        sd = self._prior.effect_sd
        z = (log_median - math.log(self._prior.effect)) / sd
        return -0.5 * z * z - math.log(sd * math.sqrt(2 * math.pi))

    def _affected(self, grid: Ints, log_median: Floats) -> Floats:
        effects = EffectDistributions(log_median, self._spread[grid], self._p_positive[grid])
        return self._marginals.at(self._owner[grid], effects)


def _runs(size: int, features: int) -> Iterator[slice]:
    """Split distributions of effects into runs whose ratios take little memory."""
    return blocks(size, max(features // 128, 4))


def _groups(classes: list[ScaledClass]) -> Iterator[list[int]]:
    """Group the numbers of classes that need the same rule for π1, and little padding.

    Those that may share a lattice come side by side.
    """
    keys = [
        (
            each.size <= _MOST_EXACT,
            len(each.counts),
            each.log_detection_limit,
            each.largest_log_effect,
        )
        for each in classes
    ]
    group: list[int] = []
    for number in sorted(range(len(keys)), key=keys.__getitem__):
        is_exact, width = keys[number][:2]
        if group and (
            is_exact != keys[group[0]][0]
            or width * (len(group) + 1) > _GROUP_FEATURES
            or width > _MOST_PADDING * keys[group[0]][1]
        ):
            yield group
            group = []
        group.append(number)
    yield group
