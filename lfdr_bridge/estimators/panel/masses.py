"""Each hypothesis's posterior mass to a few percent, which is enough to drop the improbable.

All rows share their nodes of π1, so a node costs one sum and one logarithm per row and feature:
π0 + π1 × ratio = π1 × (π0 / π1 + ratio).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.pi1 import gauss_legendre
from lfdr_bridge.estimators.panel.correlation import SharedNoise
from lfdr_bridge.estimators.panel.likelihoods import Likelihoods
from lfdr_bridge.estimators.panel.model import Hypotheses, pi0_shapes

# Times the root of the total weight. The nodes are then under two posterior deviations apart.
_NODES = 1.7
# In logs: a node is negligible this far below its own row's peak, or below the best row's.
_BELOW_OWN, _BELOW_BEST = 4.0, 18.0
# Finished rows are dropped once fewer than this share of a run go on.
_WORTH_DROPPING = 0.7


class _Rows(NamedTuple):
    """Likelihood ratios, log masses if no feature is affected, and places among π0's priors."""

    ratios: Floats
    log_null: Floats
    prior: Ints

    def take(self, rows: Bools) -> "_Rows":
        return _Rows(self.ratios.compress(rows, axis=0), self.log_null[rows], self.prior[rows])


class _Rule:
    """Nodes of π1, and their widths."""

    def __init__(self, noise: SharedNoise, features: Ints, pi1: Floats, widths: Floats) -> None:
        self._weights, shapes = noise.weight[features], pi0_shapes(noise, features)
        # By node and prior: the node's width, the beta density, and the π1 of every feature.
        powers = np.add(shapes, [-1, self._weights.sum() - 1])
        self._log_factors = np.log([1 - pi1, pi1]).T @ powers.T
        self._log_factors += np.log(widths)[:, None] - special.betaln(*shapes.T)
        self._odds = ((1 - pi1) / pi1).tolist()

    def log_mass(self, rows: _Rows, node: int) -> Floats:
        """Return each row's term at one node."""
        mixture = rows.ratios + self._odds[node]
        self._weights = self._weights.astype(mixture.dtype, copy=False)
        log_ratio = np.log(mixture, out=mixture) @ self._weights
        return np.asarray(rows.log_null + self._log_factors[node].take(rows.prior) + log_ratio)

    def around_peaks(self, rows: _Rows, start: int, floor: float) -> Floats:
        """Return the terms by node and row, walking both ways from `start` while they matter.

        A row's integrand is log-concave, so once it falls it never rises again.
        """
        terms = np.full((len(self._odds), len(rows.prior)), -np.inf)
        terms[start] = peaks = self.log_mass(rows, start)
        for nodes in range(start + 1, len(terms)), range(start - 1, -1, -1):
            live, places = rows, np.arange(len(peaks))
            for node in nodes:
                terms[node][places] = term = self.log_mass(live, node)
                peaks[places] = peak = np.maximum(peaks[places], term)
                matters = (term == peak) | (term > np.maximum(peak - _BELOW_OWN, floor))
                if not (count := np.count_nonzero(matters)):
                    break
                if count < _WORTH_DROPPING * len(places):
                    live, places = live.take(matters), places[matters]
        return terms


def log_masses(likelihoods: Likelihoods, rows: Hypotheses, features: Ints) -> Floats:
    """Return the log of each row's prior times its likelihood, averaged over π1."""
    noise = likelihoods.noise
    total = noise.weight[features].sum() + pi0_shapes(noise, features).sum(axis=1).max()
    rule = _Rule(noise, features, *gauss_legendre(int(_NODES * np.sqrt(total)) + 1))
    masses, start, best = [], 0, -np.inf
    for run in _runs(likelihoods, rows, features):
        terms = rule.around_peaks(run, start, best - _BELOW_BEST)
        peaks = terms.max(axis=0)
        start, best = int(terms[:, peaks.argmax()].argmax()), max(best, peaks.max())
        relative = np.exp(np.maximum((terms - peaks).astype(np.float32), -_BELOW_BEST))
        masses.append(peaks + np.log(relative.sum(axis=0)))
    return np.concatenate(masses)


def log_masses_at(
    likelihoods: Likelihoods, rows: Hypotheses, features: Ints, pi1: Floats, widths: Floats
) -> Floats:
    """Return the terms of that average under a given rule, by node and row."""
    rule, nodes = _Rule(likelihoods.noise, features, pi1, widths), range(len(pi1))
    runs = _runs(likelihoods, rows, features)
    return np.hstack([np.array([rule.log_mass(run, node) for node in nodes]) for run in runs])


def _runs(likelihoods: Likelihoods, rows: Hypotheses, features: Ints) -> Iterator[_Rows]:
    for batch in map(rows.take, blocks(len(rows.factor), len(features) // 64)):
        log_prior, prior = batch.log_prior - batch.factor**2 / 2, batch.is_shift.astype(np.intp)
        for run, log_null, ratios in likelihoods.ratios(batch, features):
            yield _Rows(ratios, log_prior[run] + log_null, prior[run])
