"""Posterior quantiles of π0 and of each feature's LFDR."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, blocks
from lfdr_bridge.estimators.bayes.pi1 import gauss_legendre
from lfdr_bridge.estimators.bayes.posterior import Posterior

# The logit of a π1 that has any posterior mass lies within this of 0.
_WIDEST_LOGIT = 80.0
_BISECTIONS = 36


def logit_quantile(posterior: Posterior, log_ratios: Floats, probability: float) -> Floats:
    """Return a quantile of logit π0 − log ratio, for each column; infinite where π0 is 1.

    That is the logit of a feature's LFDR, or of π0 itself if the ratio is 1. `log_ratios` has a
    row for each distribution of effects in the posterior.
    """
    if probability >= 1 - posterior.all_null:
        return np.full(log_ratios.shape[1], np.inf)
    tail = _Tail(posterior)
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

    def __init__(self, posterior: Posterior) -> None:
        lower, upper, log_mass = posterior.pi1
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
