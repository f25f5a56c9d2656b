"""The posterior of ``panel``: which hypotheses matter, and each feature's LFDR under them."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.pi1 import Pi1Nodes, integrate, joined, log_sum
from lfdr_bridge.estimators.bayes.posterior import Posterior
from lfdr_bridge.estimators.panel.correlation import independent_noise, shared_noise
from lfdr_bridge.estimators.panel.effects import effect_summaries
from lfdr_bridge.estimators.panel.model import ALL_NULL, SIZES, SPREADS, Hypotheses, Model

# The nodes of π1 in a row, and the fall in log density beyond which they need not reach.
_TO_SCREEN, _FOR_MEANS, _FOR_QUANTILES = (8, 6.0), (14, 10.0), (48, 12.0)
# The share of the posterior that may be dropped with the least probable rows.
_DROPPED_MASS = 3e-4
# Many features are screened in stages, each on an even spread of this many times more of them.
# A row that falls this far below the best in log mass would fall farther still on them all.
_FIRST_STAGE, _GROWTH, _HOPELESS = 256, 8, 25.0
# In posterior standard deviations of the factor. The trapezoid rule then errs by 0.3%.
_FACTOR_STEP = 1.75
# The factor is scanned first, by a rule that never closes in, and at these distributions only.
_TO_SCAN, _UNLIKELY = (6, np.inf), 8.0
_BROAD_SIZES = np.flatnonzero((SIZES[:, 1] == SPREADS[1]) & np.isin(SIZES[:, 0], [1, 2]))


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
        ties = [
            *([] if residuals is None else residuals.T[:3]),
            df,
            *([] if error is None else [error]),
        ]
        order = np.lexsort([*ties, np.sign(t), np.abs(t)])
        self._place = np.argsort(order)
        noise = (
            independent_noise(len(t))
            if residuals is None
            else shared_noise(residuals[order], residual_df)
        )
        self._model = Model(t[order], df[order], None if error is None else error[order], noise)
        self._features = np.arange(len(t))
        self._rows, self._log_all_null = _screened(self._model)
        self._posterior = self._integrated(_FOR_MEANS)

        lfdr = np.full(len(t), self._posterior.all_null)
        for features, null, affected in self._likelihoods():
            factors = self._posterior.per_likelihood(slice(None), null, affected)[0]
            lfdr[features] += np.einsum("rf,rf->f", factors, null)
        self._lfdr = np.minimum(lfdr, 1)
        self.lfdr: Floats = self._lfdr[self._place]
        self.pi0 = self._posterior.pi0()

    def lfdr_quantile(self, probability: float) -> Floats:
        """Return a posterior quantile of each feature's LFDR."""
        logits = [
            self._finer.logit_quantile(np.log(affected) - np.log(null), probability)
            for _, null, affected in self._likelihoods()
        ]
        return special.expit(np.concatenate(logits))[self._place]

    def pi0_quantile(self, probability: float) -> float:
        """Return a posterior quantile of π0."""
        return self._finer.pi0_quantile(probability)

    def effects(self, level: float) -> Floats:
        """Return four rows: each δ's mean, the ends of its interval, and its false sign rate."""
        factor, scale, _ = self._rows.noise_models()
        parts = []
        for features, null, affected in self._likelihoods():
            factors = self._posterior.per_likelihood(slice(None), null, affected)[1]
            rungs = self._model.rungs(factor, scale, features)
            weights = self._model.rung_weights(self._rows, factors, features) * rungs.likelihood
            df, lfdr = self._model.df[features], self._lfdr[features]
            parts.append(effect_summaries(rungs, weights, df, lfdr, level))
        return np.hstack(parts)[:, self._place]

    @cached_property
    def _finer(self) -> Posterior:
        return self._integrated(_FOR_QUANTILES)

    def _integrated(self, rule: tuple[int, float]) -> Posterior:
        pi1 = _pi1_nodes(self._model, self._rows, self._features, rule)
        return Posterior(pi1, self._log_all_null)

    def _likelihoods(self) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Yield runs of the features, with their likelihoods under every row."""
        for block in blocks(len(self._features), max(len(self._rows.factor) // 32, 16)):
            yield self._features[block], *self._model.likelihoods(self._rows, self._features[block])


def _screened(model: Model) -> tuple[Hypotheses, float]:
    """Return the rows that hold nearly all the posterior, and the log mass of the all-null model.

    A row's mass, like the all-null model's, is short of the factor's step, which they all share.
    """
    *earlier, everything = stages = _stages(len(model.t))
    step = _factor_step(model, stages[0])
    rows = _at_likely_factors(model, model.hypotheses(step), stages[0])
    for features, following in zip(earlier, stages[1:], strict=True):
        mass = log_sum(_pi1_nodes(model, rows, features, _TO_SCREEN, quick=True).log_mass)
        rows = rows.take(mass > mass.max() - _HOPELESS)
        if step > _factor_step(model, following):
            step /= 3
            rows = rows.at_factors(np.array([-step, 0, step]))

    factor, scale, _ = rows.noise_models()
    log_all_null = np.log(ALL_NULL / len(model.scales)) - factor**2 / 2
    for block in blocks(len(everything), len(factor)):
        log_all_null += np.log(model.null(factor, scale, block)) @ model.noise.weight[block]
    mass = log_sum(_pi1_nodes(model, rows, everything, _TO_SCREEN, quick=True).log_mass)
    # The rule that screens is rough, and the more so the more features there are.
    shares = np.exp((mass - mass.max()) / (1 + len(everything) / _FIRST_STAGE / _GROWTH) ** 0.25)
    order = np.argsort(shares)
    dropped = np.searchsorted(np.cumsum(shares[order]), _DROPPED_MASS * shares.sum())
    return rows.take(np.sort(order[dropped:])), float(log_sum(log_all_null))


def _at_likely_factors(model: Model, rows: Hypotheses, features: Ints) -> Hypotheses:
    """Drop the values of the factor at which none of a few broad distributions of sizes fits."""
    noise_model = rows.noise_models()[2]
    if noise_model[-1] < len(model.scales):
        return rows
    few = np.isin(rows.sizes, _BROAD_SIZES) | rows.is_shift
    pi1 = _pi1_nodes(model, rows.take(few), features, _TO_SCAN, quick=True)
    mass = log_sum(pi1.log_mass)
    likely = noise_model[few][mass > mass.max() - _UNLIKELY - len(features) / 20]
    return rows.take(np.isin(noise_model, likely))


def _stages(size: int) -> list[Ints]:
    stages, stride = [np.arange(size)], _GROWTH
    while len(stages[0]) > 2 * _FIRST_STAGE:
        stride = min(stride, size // _FIRST_STAGE)
        stages.insert(0, np.arange(stride // 2, size, stride))
        stride *= _GROWTH
    return stages


def _factor_step(model: Model, features: Ints) -> float:
    loading, weight = model.noise.loading[features], model.noise.weight[features]
    return float(_FACTOR_STEP / np.sqrt(1 + weight @ (loading**2 / (1 - loading**2))))


def _pi1_nodes(
    model: Model, rows: Hypotheses, features: Ints, rule: tuple[int, float], *, quick: bool = False
) -> Pi1Nodes:
    """Integrate each row over π1; if `quick`, in single precision."""
    parts = []
    for batch in blocks(len(rows.factor), len(features) // 16):
        null, affected = model.likelihoods(rows.take(batch), features, quick=quick)
        parts.append(
            integrate(
                null, affected, model.noise.weight[features], rows.take(batch).pi0_shapes(), *rule
            )
        )
    return joined(parts).times(rows.log_prior - rows.factor**2 / 2)
