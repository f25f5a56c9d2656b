"""The posterior that ``bayes`` and ``panel`` share: its means and its quantiles.

Either nothing is affected, or the data follow one row of a table of hypotheses about the effects,
with some π1. Given both, each feature's LFDR follows from Bayes's theorem.
"""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, blocks
from lfdr_bridge.estimators.bayes.pi1 import Pi1Nodes, gauss_legendre, log_sum, mixtures, shares

# The logit of a π1 that has any posterior mass lies within this of 0.
_WIDEST_LOGIT = 80.0
_BISECTIONS = 36


class Posterior:
    """Weights, which sum to 1, on the all-null model and on each row's nodes of π1."""

    def __init__(self, pi1: Pi1Nodes, log_all_null: float) -> None:
        total = np.logaddexp(log_all_null, log_sum(pi1.log_mass.ravel()))
        self.pi1 = pi1._replace(log_mass=pi1.log_mass - total)
        self.log_all_null = float(log_all_null - total)
        self.all_null = float(np.exp(self.log_all_null))
        self._shares = shares(pi1.angles())
        self._weighted_shares = np.exp(self.pi1.log_mass)[:, :, None] * self._shares

    def pi0(self) -> float:
        """Return the posterior mean of π0."""
        return min(self.all_null + float(self._weighted_shares[:, :, 0].sum()), 1.0)

    def per_likelihood(self, rows: slice, null: Floats, affected: Floats) -> tuple[Floats, Floats]:
        """Return the factors that turn the likelihoods of some rows into posterior probabilities.

        The first times `null` is the probability that the row holds and the feature is
        unaffected; the second times `affected`, that the row holds and the feature is affected.
        """
        at_nodes, weighted = self._shares[rows], self._weighted_shares[rows].swapaxes(1, 2)
        null, count = np.broadcast_to(null, affected.shape), at_nodes.shape[1]
        factors = np.empty((len(affected), 2, affected.shape[1]))
        for block in blocks(len(affected), count * affected.shape[1]):
            mixture = mixtures(at_nodes[block], null[block], affected[block])
            factors[block] = weighted[block] @ np.reciprocal(mixture, out=mixture)
        return factors[:, 0], factors[:, 1]

    def pi0_quantile(self, probability: float) -> float:
        """Return a quantile of π0."""
        no_evidence = np.zeros((len(self.pi1.lower), 1))
        return float(special.expit(self.logit_quantile(no_evidence, probability)[0]))

    def logit_quantile(self, log_ratios: Floats, probability: float) -> Floats:
        """Return a quantile of each feature's logit LFDR; infinite where the LFDR is 1.

        `log_ratios` has the log of `affected` / `null`, by row and feature.
        """
        if probability >= 1 - self.all_null:
            return np.full(log_ratios.shape[1], np.inf)
        tail = _Tail(self.pi1)
        out = np.empty(log_ratios.shape[1])
        for columns in blocks(len(out), len(log_ratios)):
            ratios = log_ratios[:, columns]
            low, high = -ratios.max(axis=0) - _WIDEST_LOGIT, -ratios.min(axis=0) + _WIDEST_LOGIT
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                beyond = tail.mass_above(special.expit(-middle - ratios)) > probability
                low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
            out[columns] = (low + high) / 2
        return out


class _Tail:
    """The posterior mass above a value of π1. A node's mass is spread evenly over its cell."""

    def __init__(self, pi1: Pi1Nodes) -> None:
        lower, upper, log_mass = pi1
        along = np.append(0, np.cumsum(gauss_legendre(log_mass.shape[1])[1]))
        self._lower, self._width = lower[:, None], (upper - lower)[:, None]
        # Laid end to end, all rows can be interpolated in one call.
        self._starts = 2.0 * np.arange(len(lower))[:, None]
        self._edges = (self._starts + along).ravel()
        above = np.cumsum(np.exp(log_mass)[:, ::-1], axis=1)[:, ::-1]
        self._above = np.pad(above, ((0, 0), (0, 1))).ravel()

    def mass_above(self, pi1: Floats) -> Floats:
        """Return the total for each column of values of π1."""
        along = np.clip((np.arcsin(np.sqrt(pi1)) - self._lower) / self._width, 0, 1)
        return np.asarray(np.interp(self._starts + along, self._edges, self._above).sum(axis=0))
