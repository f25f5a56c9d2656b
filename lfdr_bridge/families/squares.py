"""Chi-square and F statistics. The effect δ is the root of the usual noncentrality.

Both are held as roots, which are on the scale of δ as |z| and |t| are.
"""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge.families.base import ClosedForm
from lfdr_bridge.families.special.bessel import log_bessel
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
        root, df = data
        return np.asarray(special.chdtrc(df, root * root))


class FisherF(_SumOfSquares):
    """The data are √(df1 F), df1 and df2."""

    _likelihood = "the statistic under a noncentral F distribution"
    _axis_label = "√(df1 × F)"

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        root, df1, df2 = data
        return variance_ratio_curves(theta, np.ones(()), root * root, df1, df2)

    def p_value(self, *data: Floats) -> Floats:
        root, df1, df2 = data
        square = root * root
        # Pass the beta function whichever of x and 1 − x is smaller: the other has lost digits.
        return np.where(
            square < df2,
            special.betaincc(df1 / 2, df2 / 2, square / (df2 + square)),
            special.betainc(df2 / 2, df1 / 2, df2 / (df2 + square)),
        )
