"""z statistics, with the mean as the effect."""

from collections.abc import Callable

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge.families.base import ClosedForm


class SignedZ(ClosedForm):
    """z: LR = exp(δz − δ²/2)."""

    signed = True
    _likelihood = "the signed z statistic under a normal distribution with unit variance"

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        (z,) = data
        slope = z - theta
        return theta * (z - theta / 2), slope, np.full(slope.shape, -1.0)

    def p_value(self, *data: Floats) -> Floats:
        return 2 * special.ndtr(-np.abs(data[0]))

    def _absolute_z(self, _p_values: Callable[[], Floats], /, *data: Floats) -> Floats:
        return np.abs(data[0])

    def reach(self, *data: Floats) -> Floats:
        return np.abs(data[0])


class FoldedZ(SignedZ):
    """|z|: LR = exp(−δ²/2) cosh(δz)."""

    signed = False
    _likelihood = "the absolute z statistic under a normal distribution with unit variance"
    _axis_label = "|{}|"

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        z = np.abs(data[0])
        decay = np.expm1(-2 * theta * z)
        tanh = -decay / (2 + decay)
        value = theta * (z - theta / 2) + np.log1p(decay / 2)
        return value, z * tanh - theta, z * z * (1 - tanh * tanh) - 1
