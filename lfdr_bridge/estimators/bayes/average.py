"""The ``bayes`` estimates of reference classes."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge.estimators.bayes.grids import Means, means, quadrature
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
        self._intervals: dict[float, Floats] = {}

    @property
    def nodes(self) -> FeatureData:
        """The features, or weighted nodes that span them."""
        return self._nodes.nodes

    def _settle(self, found: Means) -> bool:
        """Take the means, or refine the compression and return False if it is too coarse."""
        nodes, log_lfdr = self._nodes, found.log_lfdr
        if (failed := nodes.unresolved_logs(log_lfdr, _INTERPOLATION_ERROR)).any():
            self._nodes = nodes.refined(failed)
            return False
        self.lfdr: Floats = np.exp(np.minimum(nodes.expand(log_lfdr), 0))[self._place]
        self.pi0, self._spans = found.pi0, found.spans
        return True

    def lfdr_quantile(self, probability: float) -> Floats:
        """Return a posterior quantile of each feature's LFDR."""
        return special.expit(self._nodes.expand(self._logits(probability)[:-1]))[self._place]

    def pi0_quantile(self, probability: float) -> float:
        """Return a posterior quantile of π0."""
        return float(special.expit(self._logits(probability)[-1]))

    def _logits(self, probability: float) -> Floats:
        """Return a quantile of each node's logit LFDR, and lastly of logit π0.

        Both ends of the central interval are found at once, because the finer quadrature is too
        large to keep for each of many classes.
        """
        tail = min(probability, 1 - probability)
        key = round(tail, 14)
        if key not in self._intervals:
            nodes, resolution = self._nodes, _FOR_QUANTILES * self._resolution
            finer = quadrature(nodes.nodes, nodes.weights, self._prior, resolution, self._spans)
            # π0 is the LFDR of a feature whose ratio is 1.
            log_ratios = np.zeros((len(finer.affected), len(self.nodes) + 1))
            np.log(finer.affected, out=log_ratios[:, :-1])
            ends = [finer.posterior.logit_quantile(log_ratios, each) for each in (tail, 1 - tail)]
            # max_log_lr comes last: it can be so large that the search would lose digits.
            self._intervals[key] = ends - np.append(finer.max_log_lr, 0)
        return np.asarray(self._intervals[key][int(probability > 0.5)])


def averages(classes: list[FeatureData], prior: Prior, resolution: int = 1) -> list[Average]:
    """Fit classes of one family together."""
    out = pending = [Average(data, prior, resolution) for data in classes]
    while pending:
        nodes = [(each.nodes, each._nodes.weights) for each in pending]
        pending = [
            pending[number]
            for number, found in means(nodes, prior, resolution)
            if not pending[number]._settle(found)
        ]
    return out
