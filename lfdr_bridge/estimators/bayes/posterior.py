"""The posterior that ``bayes`` and ``panel`` share: its means and its quantiles.

Either nothing is affected, or the data follow one row of a table of hypotheses about the effects,
with some π1. Given both, each feature's LFDR follows from Bayes's theorem.
"""

from functools import cached_property

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, blocks
from lfdr_bridge.estimators.bayes.pi1 import ExactNodes, Pi1Nodes, gauss_legendre, log_sum, mixtures

# The logit of a π1 that has any posterior mass lies within this of 0.
_WIDEST_LOGIT = 80.0
# The search for a quantile ends this close to it, in standard deviations or else in logits.
_CLOSE, _NARROWEST = 1e-8, 2e-9
# From this step on, every other step is a bisection, so that the search is sure to end.
_PLAIN_SECANTS, _MOST_STEPS = 10, 120


class WeightedNodes:
    """Rows of nodes of π1 whose masses are posterior probabilities, of one class or of several."""

    def __init__(self, pi1: Pi1Nodes | ExactNodes) -> None:
        self.pi1 = pi1

    @cached_property
    def _shares(self) -> Floats:
        return self.pi1.pi0_and_pi1

    @cached_property
    def _weighted_shares(self) -> Floats:
        """The shares times each node's weight, by row, share and node."""
        weights = np.exp(self.pi1.log_mass)[:, None]
        return np.asarray(np.multiply(weights, self._shares.swapaxes(1, 2), order="C"))

    def pi0_by_row(self) -> Floats:
        """Return each row's part of the posterior mean of π0."""
        return np.asarray(self._weighted_shares[:, 0].sum(axis=1))

    def per_likelihood(self, null: Floats, affected: Floats) -> tuple[Floats, Floats]:
        """Return the factors that turn each row's likelihoods into posterior probabilities.

        The first times `null` is the probability that the row holds and the feature is
        unaffected; the second times `affected`, that the row holds and the feature is affected.
        """
        at_nodes, weighted = self._shares, self._weighted_shares
        null, count = np.broadcast_to(null, affected.shape), at_nodes.shape[1]
        factors = np.empty((len(affected), 2, affected.shape[1]))
        for block in blocks(len(affected), count * affected.shape[1]):
            mixture = mixtures(at_nodes[block], null[block], affected[block])
            factors[block] = weighted[block] @ np.divide(1, mixture, out=mixture)
        return factors[:, 0], factors[:, 1]


class Posterior(WeightedNodes):
    """Weights, which sum to 1, on the all-null model and on each row's nodes of π1."""

    pi1: Pi1Nodes

    def __init__(self, pi1: Pi1Nodes, log_all_null: float) -> None:
        total = np.logaddexp(log_all_null, log_sum(pi1.log_mass.ravel()))
        super().__init__(pi1._replace(log_mass=pi1.log_mass - total))
        self.log_all_null = float(log_all_null - total)
        self.all_null = float(np.exp(self.log_all_null))

    @cached_property
    def _logits(self) -> "_Logits":
        return _Logits(self.pi1)

    def pi0(self) -> float:
        """Return the posterior mean of π0."""
        return min(self.all_null + float(self.pi0_by_row().sum()), 1.0)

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
        logits, runs = self._logits, blocks(log_ratios.shape[1], len(log_ratios))
        return np.concatenate([logits.quantile(log_ratios[:, run], probability) for run in runs])


class _Logits:
    """The distribution of logit π0 in each row. A node's mass is spread evenly over its cell."""

    def __init__(self, pi1: Pi1Nodes) -> None:
        lower, upper, log_mass = pi1
        along = np.append(0, np.cumsum(gauss_legendre(log_mass.shape[1])[1]))
        self._lower, self._per_width = lower[:, None], 1 / (upper - lower)[:, None]
        # Laid end to end, all rows can be interpolated in one call.
        self._starts = 2.0 * np.arange(len(lower))[:, None]
        self._edges = (self._starts + along).ravel()
        mass, above = np.exp(log_mass), np.zeros((len(lower), len(along)))
        np.cumsum(mass[:, ::-1], axis=1, out=above[:, -2::-1])
        self._above, self._total = above.ravel(), above[:, 0].sum()

        logit = -2 * np.log(np.tan(pi1.angles()))
        within = np.exp(log_mass - log_sum(log_mass)[:, None])
        self._row_weight, self._mean = above[:, 0] / self._total, (within * logit).sum(axis=1)
        self._variance = self._row_weight @ (within * (logit - self._mean[:, None]) ** 2).sum(1)

    def quantile(self, log_ratios: Floats, probability: float) -> Floats:
        """Return the logit LFDR of each feature that has the mass `probability` below it.

        The distribution is roughly normal, so the normal score of that mass is roughly linear in
        the logit. The secant method finds its root in a few steps, inside a bracket.
        """
        by_row = self._mean[:, None] - log_ratios
        mean = self._row_weight @ by_row
        sd = np.sqrt(self._variance + self._row_weight @ (by_row - mean) ** 2)
        low, high = -log_ratios.max(axis=0) - _WIDEST_LOGIT, -log_ratios.min(axis=0) + _WIDEST_LOGIT
        target = self._score(np.asarray(probability))
        out, live = np.clip(mean + target * sd, low, high), np.arange(len(mean))
        # The first secant has the slope of the normal approximation.
        last_x, last_miss = out - sd, None
        for steps in range(_MOST_STEPS):
            x = out[live]
            miss = self._score(self._mass_below(x, log_ratios[:, live])) - target
            low, high = np.where(miss > 0, low, x), np.where(miss > 0, x, high)
            rise = 1 if last_miss is None else miss - last_miss
            with np.errstate(divide="ignore", invalid="ignore"):
                secant = x - miss * (x - last_x) / rise
            trusted = (low < secant) & (secant < high) & (steps < _PLAIN_SECANTS or steps % 2 == 1)
            found = np.abs(miss) < _CLOSE
            out[live] = np.where(trusted, secant, np.where(found, x, (low + high) / 2))
            on = ~found & (high - low > _NARROWEST)
            if not on.any():
                break
            live, low, high, last_x, last_miss = live[on], low[on], high[on], x[on], miss[on]
        return np.asarray(out)

    def _score(self, mass: Floats) -> Floats:
        return np.asarray(special.ndtri(np.clip(mass / self._total, 1e-300, 1 - 1e-16)))

    def _mass_below(self, logit: Floats, log_ratios: Floats) -> Floats:
        """Return the mass of the values of π1 at which a feature's logit LFDR is below `logit`."""
        with np.errstate(over="ignore"):
            angle = np.arctan(np.exp((logit + log_ratios) * -0.5))
        along = np.clip((angle - self._lower) * self._per_width, 0, 1)
        return np.asarray(np.interp(self._starts + along, self._edges, self._above).sum(axis=0))
