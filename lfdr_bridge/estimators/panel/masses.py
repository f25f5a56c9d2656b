"""Each hypothesis's posterior mass to a few percent, which is enough to drop the improbable.

All rows share their nodes of π1, so a node costs one sum and one logarithm per row and feature:
π0 + π1 × ratio = π1 × (π0 / π1 + ratio).
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.pi1 import gauss_legendre
from lfdr_bridge.estimators.panel.likelihoods import Likelihoods
from lfdr_bridge.estimators.panel.model import Hypotheses, pi0_shapes

# Returns the log mass of some rows at the node with this number.
AtNode = Callable[[int], Floats]

# Times the root of the total weight. The nodes are then under two posterior deviations apart.
_NODES = 1.7
# In logs: a node is negligible this far below its own row's peak, or below the best row's.
_BELOW_OWN, _BELOW_BEST = 4.0, 18.0


def log_masses(likelihoods: Likelihoods, rows: Hypotheses, features: Ints) -> Floats:
    """Return the log of each row's prior times its likelihood, averaged over π1."""
    noise = likelihoods.noise
    total = noise.weight[features].sum() + pi0_shapes(noise, features).sum(axis=1).max()
    count = int(_NODES * np.sqrt(total)) + 1
    masses, start, best = [], 0, -np.inf
    for at_node in _runs_of_rows(likelihoods, rows, features, *gauss_legendre(count)):
        visited, peak = _around_peaks(at_node, start, count, best - _BELOW_BEST)
        values = np.array(list(visited.values()))
        start, best = list(visited)[values[:, peak.argmax()].argmax()], max(best, peak.max())
        values -= peak
        masses.append(peak + np.log(np.exp(values, out=values).sum(axis=0)))
    return np.concatenate(masses)


def log_masses_at(
    likelihoods: Likelihoods, rows: Hypotheses, features: Ints, pi1: Floats, widths: Floats
) -> Floats:
    """Return the terms of that average under a given rule, by node and row."""
    runs = _runs_of_rows(likelihoods, rows, features, pi1, widths)
    return np.hstack([np.array([at_node(node) for node in range(len(pi1))]) for at_node in runs])


def _around_peaks(
    at_node: AtNode, start: int, count: int, floor: float
) -> tuple[dict[int, Floats], Floats]:
    """Walk both ways from `start` until every row is negligible. Return the visits and the peaks.

    A row's integrand is log-concave, so once it falls it never rises again.
    """
    visited = {start: (peak := at_node(start))}
    for nodes in range(start + 1, count), range(start - 1, -1, -1):
        for node in nodes:
            visited[node] = value = at_node(node)
            peak = np.maximum(peak, value)
            if ((value < peak) & (value < np.maximum(peak - _BELOW_OWN, floor))).all():
                break
    return visited, peak


def _runs_of_rows(
    likelihoods: Likelihoods, rows: Hypotheses, features: Ints, pi1: Floats, widths: Floats
) -> Iterator[AtNode]:
    weights, shapes = likelihoods.noise.weight[features], pi0_shapes(likelihoods.noise, features)
    # By node and prior: the node's width, the beta density, and the π1 of every feature.
    log_factors = np.log([1 - pi1, pi1]).T @ np.add(shapes, [-1, weights.sum() - 1]).T
    log_factors += np.log(widths)[:, None] - special.betaln(*shapes.T)
    odds = ((1 - pi1) / pi1).tolist()

    def at_node(ratios: Floats, weights: Floats, base: Floats, prior: Ints, node: int) -> Floats:
        mixture = ratios + odds[node]
        log_ratio = np.log(mixture, out=mixture) @ weights
        return np.asarray(base + log_factors[node].take(prior) + log_ratio)

    for batch in map(rows.take, blocks(len(rows.factor), len(features) // 64)):
        log_prior, prior = batch.log_prior - batch.factor**2 / 2, batch.is_shift.astype(np.intp)
        for run, log_null, ratios in likelihoods.ratios(batch, features):
            weights = weights.astype(ratios.dtype, copy=False)
            yield partial(at_node, ratios, weights, log_prior[run] + log_null, prior[run])
