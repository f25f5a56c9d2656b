"""Chi-square and F statistics. The effect δ is the root of the usual noncentrality.

Both are held as roots, which are on the scale of δ as |z| and |t| are.
"""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge.families.base import ClosedForm
from lfdr_bridge.families.special.bessel import log_bessel
from lfdr_bridge.families.special.tail_table import tail_areas
from lfdr_bridge.families.student import variance_ratio_curves


class _SumOfSquares(ClosedForm):
    def reach(self, *data: Floats) -> Floats:
        root, df1, *df2 = data
        bound = root * np.sqrt(1 + df1 / df2[0]) if df2 else root
        # The bound assumes d/du log 0F1(; df/2; u²/4) ≤ 1, which holds only for df ≥ 1.
        return np.maximum(bound, super().reach(*data)) if (df1 < 1).any() else bound


class ChiSquare(_SumOfSquares):
    """The data are √x and its degrees of freedom: LR = exp(−δ²/2) 0F1(; df/2; δ²x/4)."""

    _likelihood = "the statistic under a noncentral chi-square distribution"
    _axis_label = "√χ²"

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        root, df = data
        value, slope, curvature = log_bessel(df / 2, theta * root)
        return value - theta * theta / 2, root * slope - theta, root * root * curvature - 1

    def p_value(self, *data: Floats) -> Floats:
        return tail_areas(_chi_tail, _chi_log_density, *data)


class FisherF(_SumOfSquares):
    """The data are √(df1 F), df1 and df2."""

    _likelihood = "the statistic under a noncentral F distribution"
    _axis_label = "√(df1 × F)"

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        root, df1, df2 = data
        return variance_ratio_curves(theta, np.ones(()), root * root, df1, df2)

    def p_value(self, *data: Floats) -> Floats:
        return tail_areas(_f_tail, _f_log_density, *data)


def _chi_tail(root: Floats, df: Floats) -> Floats:
    return np.asarray(special.chdtrc(df, root * root))


def _chi_log_density(root: Floats, df: Floats) -> Floats:
    return (df - 1) * np.log(root) - root * root / 2


def _f_tail(root: Floats, df1: Floats, df2: Floats) -> Floats:
    square, df1, df2 = np.broadcast_arrays(root * root, df1, df2)
    # Pass the beta function whichever of x and 1 − x is smaller: the other has lost digits.
    x, near = np.minimum(square, df2) / (df2 + square), square < df2
    tail = np.empty(x.shape)
    tail[near] = special.betaincc(df1[near] / 2, df2[near] / 2, x[near])
    tail[~near] = special.betainc(df2[~near] / 2, df1[~near] / 2, x[~near])
    return tail


def _f_log_density(root: Floats, df1: Floats, df2: Floats) -> Floats:
    return (df1 - 1) * np.log(root) - (df1 + df2) / 2 * np.log1p(root * root / df2)
