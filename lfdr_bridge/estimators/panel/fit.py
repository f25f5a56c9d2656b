"""The posterior of ``panel``, and what it says of each feature."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.posterior import Posterior
from lfdr_bridge.estimators.panel.correlation import independent_noise, shared_noise
from lfdr_bridge.estimators.panel.effects import effect_summaries
from lfdr_bridge.estimators.panel.likelihoods import Likelihoods
from lfdr_bridge.estimators.panel.screening import Rule, pi1_nodes, screened

_FOR_MEANS: Rule = (14, 10.0)
_FOR_QUANTILES: Rule = (48, 12.0)


class PanelFit:
    """Posterior means and quantiles for one reference class.

    `error` holds the standard errors, and `residuals` is on `residual_df`; either may be None.
    """

    def __init__(
        self,
        t: Floats,
        df: Floats,
        error: Floats | None = None,
        residuals: Floats | None = None,
        residual_df: int = 0,
    ) -> None:
        # Sorted, so that neither a stage's features nor a sum's rounding depends on the row order.
        ties = [each for each in (error, df, np.sign(t)) if each is not None]
        order = np.lexsort([*ties, np.abs(t)])
        self._place = np.argsort(order)
        noise = (
            independent_noise(len(t))
            if residuals is None
            else shared_noise(residuals[order], residual_df)
        )
        self._likelihoods = Likelihoods(
            t[order], df[order], None if error is None else error[order], noise
        )
        self._features = np.arange(len(t))
        self._rows, self._log_all_null = screened(self._likelihoods)
        self._posterior = self._integrated(_FOR_MEANS)

        lfdr = np.full(len(t), self._posterior.all_null)
        for features, null, affected in self._in_blocks():
            factors = self._posterior.per_likelihood(slice(None), null, affected)[0]
            lfdr[features] += np.einsum("rf,rf->f", factors, null)
        self._lfdr = np.minimum(lfdr, 1)
        self.lfdr: Floats = self._lfdr[self._place]
        self.pi0 = self._posterior.pi0()
        # The size of the factor under the most probable hypothesis with any effect.
        self.factor = abs(
            float(self._rows.factor[self._posterior.pi1.log_mass.max(axis=1).argmax()])
        )

    def lfdr_quantile(self, probability: float) -> Floats:
        """Return a posterior quantile of each feature's LFDR."""
        logits = [
            self._finer.logit_quantile(np.log(affected) - np.log(null), probability)
            for _, null, affected in self._in_blocks()
        ]
        return special.expit(np.concatenate(logits))[self._place]

    def pi0_quantile(self, probability: float) -> float:
        """Return a posterior quantile of π0."""
        return self._finer.pi0_quantile(probability)

    def effects(self, level: float) -> Floats:
        """Return four rows: each δ's mean, the ends of its interval, and its false sign rate."""
        factor, scale, _ = self._rows.noise_models()
        parts = []
        for features, null, affected in self._in_blocks():
            factors = self._posterior.per_likelihood(slice(None), null, affected)[1]
            rungs = self._likelihoods.rungs(factor, scale, features)
            weights = (
                self._likelihoods.rung_weights(self._rows, factors, features) * rungs.likelihood
            )
            df, lfdr = self._likelihoods.df[features], self._lfdr[features]
            parts.append(effect_summaries(rungs, weights, df, lfdr, level))
        return np.hstack(parts)[:, self._place]

    @cached_property
    def _finer(self) -> Posterior:
        return self._integrated(_FOR_QUANTILES)

    def _integrated(self, rule: Rule) -> Posterior:
        pi1 = pi1_nodes(self._likelihoods, self._rows, self._features, rule)
        return Posterior(pi1, self._log_all_null)

    def _in_blocks(self) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Yield runs of the features, with their likelihoods under every row."""
        for block in blocks(len(self._features), max(len(self._rows.factor) // 32, 16)):
            yield (
                self._features[block],
                *self._likelihoods.by_row(self._rows, self._features[block]),
            )
