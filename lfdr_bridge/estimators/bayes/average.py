"""The ``bayes`` estimates of reference classes."""

from functools import cached_property

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge.estimators.bayes.grids import Quadrature, quadratures
from lfdr_bridge.estimators.bayes.posterior import Posterior
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.large_n.compression import Compression

_INTERPOLATION_ERROR = 1e-6
# A quantile needs more nodes than a mean does.
_FOR_QUANTILES = 3


class Average:
    """One class's posterior means and quantiles, made by `averages`.

    Many features are compressed first.
    """

    def __init__(self, data: FeatureData, prior: Prior, resolution: int) -> None:
        features, counts, self._place = data.distinct()
        self._prior, self._resolution = prior, resolution
        self._nodes = Compression(features, counts)

    @property
    def nodes(self) -> FeatureData:
        """The features, or weighted nodes that span them."""
        return self._nodes.nodes

    def _settle(self, quadrature: Quadrature) -> bool:
        """Take the means, or refine the compression and return False if it is too coarse."""
        nodes, log_lfdr = self._nodes, quadrature.log_lfdr()
        size = np.maximum(np.abs(nodes.by_run(log_lfdr)).min(axis=1), 1)
        failed = ~(nodes.error(log_lfdr) <= _INTERPOLATION_ERROR * size)
        if failed.any():
            self._nodes = nodes.refined(failed)
            return False
        self.lfdr: Floats = np.exp(np.minimum(nodes.expand(log_lfdr), 0))[self._place]
        self.pi0 = quadrature.posterior.pi0()
        self._spans = quadrature.spans
        return True

    @cached_property
    def _finer(self) -> tuple[Posterior, Floats, Floats]:
        """A posterior for quantiles, the log ratios under its rows, and what they are short of."""
        nodes, resolution = (self.nodes, self._nodes.weights), _FOR_QUANTILES * self._resolution
        ((_, finer),) = quadratures([nodes], self._prior, resolution, self._spans)
        log_ratios = np.log(finer.marginals.at(finer.effects))
        return finer.posterior, log_ratios, finer.marginals.max_log_lr

    def lfdr_quantile(self, probability: float) -> Floats:
        """Return a posterior quantile of each feature's LFDR."""
        posterior, log_ratios, max_log_lr = self._finer
        # max_log_lr is subtracted afterwards: it can be so large that the search would lose digits.
        logit = posterior.logit_quantile(log_ratios, probability)
        return special.expit(self._nodes.expand(logit - max_log_lr))[self._place]

    def pi0_quantile(self, probability: float) -> float:
        """Return a posterior quantile of π0."""
        return self._finer[0].pi0_quantile(probability)


def averages(classes: list[FeatureData], prior: Prior, resolution: int = 1) -> list[Average]:
    """Fit classes of one family together."""
    out = pending = [Average(data, prior, resolution) for data in classes]
    while pending:
        nodes = [(each.nodes, each._nodes.weights) for each in pending]
        pending = [
            pending[number]
            for number, quadrature in quadratures(nodes, prior, resolution)
            if not pending[number]._settle(quadrature)
        ]
    return out
