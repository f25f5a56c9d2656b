"""The posterior of ``panel``, and what it says of each feature."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.pi1 import Pi1Nodes, integrate, joined, log_sum
from lfdr_bridge.estimators.bayes.posterior import Posterior
from lfdr_bridge.estimators.panel.correlation import SharedNoise, independent_noise, shared_noise
from lfdr_bridge.estimators.panel.effects import effect_summaries
from lfdr_bridge.estimators.panel.likelihoods import Likelihoods
from lfdr_bridge.estimators.panel.model import Hypotheses, pi0_shapes
from lfdr_bridge.estimators.panel.screening import candidates, screened
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.families.student import SignedT
from lfdr_bridge.mixture.large_n.compression import Compression

# The nodes of π1 in a row, and the fall in log density beyond which they need not reach.
Rule = tuple[int, float]

_FOR_MEANS: Rule = (14, 10.0)
_FOR_QUANTILES: Rule = (48, 12.0)
# A smaller class is screened again if its intervals or effects are wanted. Its hypotheses take far
# more memory than its data, and there may be thousands of such classes.
_WORTH_KEEPING = 500
_WORTH_COMPRESSING, _INTERPOLATION_ERROR, _FINENESS = 4000, 1e-5, 0.4


class PanelFit:
    """Posterior means and quantiles for one reference class.

    `error` holds the standard errors. `residuals` takes an order of the features, and returns a new
    array of their residuals, on `residual_df`. Either may be None.
    """

    def __init__(
        self,
        t: Floats,
        df: Floats,
        error: Floats | None = None,
        residuals: Callable[[Ints], Floats] | None = None,
        residual_df: int = 0,
    ) -> None:
        # Sorted, so that neither a stage's features nor a sum's rounding depends on the row order.
        ties = [each for each in (error, df, np.sign(t)) if each is not None]
        order = np.lexsort([*ties, np.abs(t)])
        self._place = np.argsort(order)
        noise = (
            independent_noise(len(t))
            if residuals is None
            else shared_noise(residuals(order), residual_df)
        )
        self._data = t[order], df[order], None if error is None else error[order], noise
        lfdr, self.pi0, self.factor = self._screened.means
        self.lfdr: Floats = lfdr[self._place]
        self._lfdr = lfdr
        if len(t) < _WORTH_KEEPING:
            del self._screened

    def lfdr_quantile(self, probability: float) -> Floats:
        """Return a posterior quantile of each feature's LFDR."""
        logits = [
            self._finer.logit_quantile(np.log(affected) - np.log(null), probability)
            for _, null, affected in self._screened.by_features()
        ]
        return special.expit(np.concatenate(logits))[self._place]

    def pi0_quantile(self, probability: float) -> float:
        """Return a posterior quantile of π0."""
        return self._finer.pi0_quantile(probability)

    def effects(self, level: float) -> Floats:
        """Return four rows: each δ's mean, the ends of its interval, and its false sign rate."""
        likelihoods, rows = self._screened.likelihoods, self._screened.rows
        posterior, (factor, scale, _) = self._screened.posterior(_FOR_MEANS), rows.noise_models()
        parts = []
        for features, null, affected in self._screened.by_features():
            factors = posterior.per_likelihood(null, affected)[1]
            rungs = likelihoods.rungs(factor, scale, features)
            weights = likelihoods.rung_weights(rows, factors, features) * rungs.likelihood
            df, lfdr = likelihoods.df[features], self._lfdr[features]
            parts.append(effect_summaries(rungs, weights, df, lfdr, level))
        return np.hstack(parts)[:, self._place]

    @cached_property
    def _screened(self) -> "_Screened":
        return _Screened(*self._data)

    @cached_property
    def _finer(self) -> Posterior:
        return self._screened.posterior(_FOR_QUANTILES)


class _Screened:
    """The rows that hold the posterior, and the integrals over them.

    `means` holds the LFDRs, π0, and the factor's size under the likeliest row with any effect.
    """

    def __init__(self, t: Floats, df: Floats, error: Floats | None, noise: SharedNoise) -> None:
        self.likelihoods, self._features = Likelihoods(t, df, error, noise), np.arange(len(t))
        rows = candidates(self.likelihoods)
        # With standard errors or loadings, features differ in too many ways to be merged.
        alike = error is None and not noise.loading.any() and (noise.weight == 1).all()
        if alike and len(t) >= _WORTH_COMPRESSING:
            self.means = self._compressed_means(rows)
        else:
            self.means = self._means(self.likelihoods, rows)

    def _compressed_means(self, rows: Hypotheses) -> tuple[Floats, float, float]:
        t, df = self.likelihoods.t, self.likelihoods.df
        data = FeatureData(SignedT(), (t, df if np.ptp(df) else np.asarray(df[0])))
        features, counts, place = data.distinct()
        merged = Compression(features, counts, fineness=_FINENESS)
        while True:
            t, df = np.broadcast_arrays(*merged.nodes.data)
            noise = independent_noise(len(t))._replace(weight=merged.weights)
            lfdr, pi0, factor = self._means(Likelihoods(t, df, None, noise), rows)
            log_lfdr = np.log(np.maximum(lfdr, np.finfo(float).tiny))
            failed = merged.unresolved_logs(log_lfdr, _INTERPOLATION_ERROR)
            if not failed.any():
                return np.exp(np.minimum(merged.expand(log_lfdr), 0))[place], pi0, factor
            merged = merged.refined(failed)

    def _means(self, summed: Likelihoods, rows: Hypotheses) -> tuple[Floats, float, float]:
        """Screen `rows` on the features, or nodes, that all integrals will sum over."""
        self._summed = summed
        self.rows, self._log_all_null = screened(summed, rows)
        lfdr, pi0, log_mass, peaks = np.ones(len(summed.t)), 1.0, self._log_all_null, []
        for pi1, null, affected in self._by_rows(_FOR_MEANS):
            # A running mean, from the all-null model on, of the means given each run of rows.
            given, own = Posterior(pi1, -np.inf), float(log_sum(pi1.log_mass.ravel()))
            old, new = special.expit([log_mass - own, own - log_mass]).tolist()
            for block in blocks(len(lfdr), _FOR_MEANS[0]):
                factors = given.per_likelihood(null[:, block], affected[:, block])[0]
                lfdr[block] *= old
                lfdr[block] += new * np.einsum("rf,rf->f", factors, null[:, block])
            pi0, log_mass = old * pi0 + new * given.pi0(), np.logaddexp(log_mass, own)
            peaks.append(pi1.log_mass.max(axis=1))
        factor = self.rows.factor[np.concatenate(peaks).argmax()]
        return np.minimum(lfdr, 1), min(pi0, 1.0), abs(float(factor))

    def posterior(self, rule: Rule) -> Posterior:
        """Return the weights of all the rows' nodes."""
        return Posterior(joined(pi1 for pi1, _, _ in self._by_rows(rule)), self._log_all_null)

    def by_features(self) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Yield runs of the features, with their likelihoods under every row."""
        for block in blocks(len(self._features), max(len(self.rows.factor) // 32, 16)):
            yield self._features[block], *self.likelihoods.by_row(self.rows, self._features[block])

    def _by_rows(self, rule: Rule) -> Iterator[tuple[Pi1Nodes, Floats, Floats]]:
        """Yield the nodes of runs of the rows, with every feature's likelihoods."""
        noise, features = self._summed.noise, np.arange(len(self._summed.t))
        for rows in map(self.rows.take, blocks(len(self.rows.factor), len(features) // 16)):
            null, affected = self._summed.by_row(rows, features)
            shapes = pi0_shapes(noise, features)[rows.is_shift.astype(np.intp)]
            pi1 = integrate(null, affected, noise.weight, shapes, *rule)
            yield pi1.times(rows.log_prior - rows.factor**2 / 2), null, affected
