"""A null whose noncentrality is not 0, LFDR.MLE's ``d0``."""

from dataclasses import replace

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.families.base import Family

# A folded density is flat at ncp = 0. Just above it, the slope tells the search which way to go.
_LEAST_NCP = 1e-6


class ShiftedNull(Family):
    """An unsigned family with θ = ncp − d0, so that θ = 0 is again the null.

    With g the density at a given ncp, LR(θ) = g(d0 + θ) / g(d0).
    """

    signed = True

    def __init__(self, family: Family, d0: float) -> None:
        self._family, self._d0 = family, np.array(d0)
        self.smooth = family.smooth

    def log_lr(self, theta: Floats, *data: Floats) -> Floats:
        return self._family.log_lr(self._ncp(theta), *data) - self._family.log_lr(self._d0, *data)

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        value, slope, curvature = self._family.derivatives(self._ncp(theta), *data)
        return value - self._family.log_lr(self._d0, *data), slope, curvature

    def p_value(self, *data: Floats) -> Floats:
        """Return 1: the family's tail areas are not this null's, and the results hold none."""
        return np.ones(np.broadcast(*data).shape)

    def reach(self, *data: Floats) -> Floats:
        return np.asarray(np.maximum(self._family.reach(*data) - self._d0, self._d0))

    def _ncp(self, theta: Floats) -> Floats:
        return np.asarray(np.maximum(self._d0 + theta, _LEAST_NCP))


def with_null_at(d0: float, statistics: Statistics) -> Statistics:
    """Return the same statistics, with θ measured from `d0`."""
    reduction = reduction_of(statistics)
    data = replace(reduction.data, family=ShiftedNull(reduction.data.family, d0))
    return Statistics(replace(reduction, data=data))
