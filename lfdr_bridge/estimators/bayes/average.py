"""The ``bayes`` estimates of one reference class."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge.estimators.bayes.grids import Quadrature
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.large_n.compression import Compression

_INTERPOLATION_ERROR = 1e-6
# A quantile needs more nodes than a mean does.
_FOR_QUANTILES = 3


class Average:
    """Posterior means and quantiles. Many features are compressed first."""

    def __init__(self, data: FeatureData, prior: Prior, resolution: int = 1) -> None:
        features, counts, self._place = data.distinct()
        self._prior, self._resolution = prior, resolution
        self._nodes = nodes = Compression(features, counts)
        self._finer: Quadrature | None = None
        while True:
            quadrature = Quadrature(nodes.nodes, nodes.weights, prior, resolution)
            log_lfdr = quadrature.log_lfdr()
            size = np.maximum(np.abs(nodes.by_run(log_lfdr)).min(axis=1), 1)
            failed = ~(nodes.error(log_lfdr) <= _INTERPOLATION_ERROR * size)
            if not failed.any():
                break
            self._nodes = nodes = nodes.refined(failed)
        self.lfdr: Floats = np.exp(np.minimum(nodes.expand(log_lfdr), 0))[self._place]
        self.pi0 = quadrature.posterior.pi0()

    @property
    def nodes(self) -> FeatureData:
        """The features, or weighted nodes that span them."""
        return self._nodes.nodes

    def _for_quantiles(self) -> Quadrature:
        if self._finer is None:
            nodes, resolution = self._nodes, _FOR_QUANTILES * self._resolution
            self._finer = Quadrature(nodes.nodes, nodes.weights, self._prior, resolution)
        return self._finer

    def lfdr_quantile(self, probability: float) -> Floats:
        """Return a posterior quantile of each feature's LFDR."""
        quadrature = self._for_quantiles()
        marginals = quadrature.marginals
        # max_log_lr is subtracted afterwards: it can be so large that bisection would lose digits.
        log_ratios = np.log(marginals.at(quadrature.effects))
        logit = quadrature.posterior.logit_quantile(log_ratios, probability)
        return special.expit(self._nodes.expand(logit - marginals.max_log_lr))[self._place]

    def pi0_quantile(self, probability: float) -> float:
        """Return a posterior quantile of π0."""
        return self._for_quantiles().posterior.pi0_quantile(probability)
