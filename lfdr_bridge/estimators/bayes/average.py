"""The ``bayes`` estimates of reference classes."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.estimators.bayes.grids import Means, Quadrature, means, quadratures
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.large_n.compression import Compression

_INTERPOLATION_ERROR = 1e-6
# A quantile needs more nodes than a mean does.
_FOR_QUANTILES = 3


class _Intervals:
    """The central intervals of classes that were fitted together, found for all of them at once.

    So are both ends, because the finer quadrature is too large to keep for each of many classes.
    """

    def __init__(
        self,
        classes: list[tuple[FeatureData, Floats]],
        spans: list[Floats],
        prior: Prior,
        resolution: int,
    ) -> None:
        self._quadratures = partial(quadratures, classes, spans, prior, _FOR_QUANTILES * resolution)
        self._ends: dict[float, dict[int, Floats]] = {}

    def logits(self, number: int, probability: float) -> Floats:
        """Return a quantile of the logit LFDR of each node of a class, and lastly of logit π0."""
        tail = min(probability, 1 - probability)
        if (key := round(tail, 14)) not in self._ends:
            self._ends[key] = {k: _ends(finer, tail) for k, finer in self._quadratures()}
        return np.asarray(self._ends[key][number][int(probability > 0.5)])


def _ends(finer: Quadrature, tail: float) -> Floats:
    # π0 is the LFDR of a feature whose ratio is 1.
    log_ratios = np.zeros((len(finer.affected), len(finer.max_log_lr) + 1))
    np.log(finer.affected, out=log_ratios[:, :-1])
    ends = [finer.posterior.logit_quantile(log_ratios, each) for each in (tail, 1 - tail)]
    # max_log_lr comes last: it can be so large that the search would lose digits.
    return np.asarray(ends - np.append(finer.max_log_lr, 0))


class Average:
    """One class's posterior means and quantiles, made by `averages`.

    `nodes` has the features, or weighted nodes that span them.
    """

    def __init__(
        self, compression: Compression, place: Ints, found: Means, logits: Callable[[float], Floats]
    ) -> None:
        self._compression, self._place, self._logits = compression, place, logits
        self.nodes, self.pi0 = compression.nodes, found.pi0
        self.lfdr: Floats = np.exp(np.minimum(compression.expand(found.log_lfdr), 0))[place]

    def lfdr_quantile(self, probability: float) -> Floats:
        """Return a posterior quantile of each feature's LFDR."""
        return special.expit(self._compression.expand(self._logits(probability)[:-1]))[self._place]

    def pi0_quantile(self, probability: float) -> float:
        """Return a posterior quantile of π0."""
        return float(special.expit(self._logits(probability)[-1]))


def averages(classes: list[FeatureData], prior: Prior, resolution: int = 1) -> list[Average]:
    """Fit classes of one family together. Many features are compressed first."""
    distinct, counts, places = zip(*(data.distinct() for data in classes), strict=True)
    compressions, numbers = list(map(Compression, distinct, counts)), range(len(classes))
    nodes = [(each.nodes, each.weights) for each in compressions]
    settled: dict[int, Means] = {}
    while pending := [number for number in numbers if number not in settled]:
        for k, found in means([nodes[number] for number in pending], prior, resolution):
            number = pending[k]
            failed = compressions[number].unresolved_logs(found.log_lfdr, _INTERPOLATION_ERROR)
            if failed.any():
                compressions[number] = finer = compressions[number].refined(failed)
                nodes[number] = finer.nodes, finer.weights
            else:
                settled[number] = found
    intervals = _Intervals(nodes, [settled[k].spans for k in numbers], prior, resolution)
    return [
        Average(compressions[k], places[k], settled[k], partial(intervals.logits, k))
        for k in numbers
    ]
