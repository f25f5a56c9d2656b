"""The ``bayes`` estimates of one sample."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge.estimators.bayes.posterior import Posterior
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.bayes.quantiles import logit_quantile
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.large_n.compression import Compression

_INTERPOLATION_ERROR = 1e-6
# A quantile needs more nodes than a mean does.
_FOR_QUANTILES = 3


class Average:
    """Posterior means and quantiles. A large sample is compressed first."""

    def __init__(self, sample: FeatureData, prior: Prior, resolution: int = 1) -> None:
        features, counts, self._place = sample.distinct()
        self._prior, self._resolution = prior, resolution
        self._nodes = nodes = Compression(features, counts)
        self._finer: Posterior | None = None
        while True:
            posterior = Posterior(nodes.nodes, nodes.weights, prior, resolution)
            log_lfdr = posterior.log_lfdr()
            size = np.maximum(np.abs(nodes.by_run(log_lfdr)).min(axis=1), 1)
            failed = ~(nodes.error(log_lfdr) <= _INTERPOLATION_ERROR * size)
            if not failed.any():
                break
            self._nodes = nodes = nodes.refined(failed)
        self.lfdr: Floats = np.exp(np.minimum(nodes.expand(log_lfdr), 0))[self._place]
        self.pi0 = posterior.pi0()

    @property
    def nodes(self) -> FeatureData:
        """The features, or weighted nodes that span them."""
        return self._nodes.nodes

    def _for_quantiles(self) -> Posterior:
        if self._finer is None:
            nodes, resolution = self._nodes, _FOR_QUANTILES * self._resolution
            self._finer = Posterior(nodes.nodes, nodes.weights, self._prior, resolution)
        return self._finer

    def lfdr_quantile(self, probability: float) -> Floats:
        """Return a posterior quantile of each feature's LFDR."""
        posterior = self._for_quantiles()
        marginals = posterior.marginals
        # max_log_lr is subtracted afterwards: it can be so large that bisection would lose digits.
        logit = logit_quantile(posterior, np.log(marginals.at(posterior.effects)), probability)
        return special.expit(self._nodes.expand(logit - marginals.max_log_lr))[self._place]

    def pi0_quantile(self, probability: float) -> float:
        """Return a posterior quantile of π0."""
        posterior = self._for_quantiles()
        ones = np.zeros((len(posterior.effects.spread), 1))
        return float(special.expit(logit_quantile(posterior, ones, probability)[0]))
