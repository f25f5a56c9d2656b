"""Student's t, with the noncentrality as the effect (the paper's Examples 2 and 3)."""

from collections.abc import Callable

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats
from lfdr_bridge.families.base import TINY_P, ClosedForm, log_one_tail, z_of_log_tail
from lfdr_bridge.families.special.cylinder import log_chi_mgf
from lfdr_bridge.families.special.kummer import log_kummer_alone, log_kummer_of_product
from lfdr_bridge.families.special.tail_table import tail_areas

_TAIL_TERMS = 8
_ONE = np.ones(())


class FoldedT(ClosedForm):
    """|t|. The data are |t| and its degrees of freedom."""

    _likelihood = "the absolute t statistic under a noncentral t distribution"
    _axis_label = "|{}|"

    def log_lr(self, theta: Floats, *data: Floats) -> Floats:
        if self.signed:
            return super().log_lr(theta, *data)
        t, df = data
        square, half_square = t * t, theta * theta / 2
        total = df + square
        kummer = log_kummer_alone((_ONE + df) / 2, _ONE / 2, half_square, square / total)
        return kummer - half_square * (df / total)

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        return self._scaled_derivatives(theta, _ONE, *data)

    def _scaled_derivatives(
        self, theta: Floats, scale: Floats, *data: Floats
    ) -> tuple[Floats, Floats, Floats]:
        t, df = data
        return variance_ratio_curves(theta, scale, t * t, _ONE, df)

    def p_value(self, *data: Floats) -> Floats:
        t, df = data
        return tail_areas(_both_tails, _log_density, np.abs(t), df)

    def _as_absolute_t(
        self, _p_values: Callable[[], Floats], /, *data: Floats
    ) -> tuple[Floats, Floats]:
        return np.abs(data[0]), data[1]

    def _absolute_z(self, p_values: Callable[[], Floats], /, *data: Floats) -> Floats:
        p = p_values()
        log_tail, far = log_one_tail(p), p < TINY_P
        log_tail[far] = _log_far_t_tail(*(each[far] if each.ndim else each for each in data))
        return z_of_log_tail(log_tail)

    def reach(self, *data: Floats) -> Floats:
        t, df = data
        return np.abs(t) * np.sqrt(1 + 1 / df)


class SignedT(FoldedT):
    """t. With R a chi variable on df + 1 degrees of freedom, LR = exp(−δ²/2) E[exp(δ s R)].

    Here s = t / √(df + t²). The data are t and its degrees of freedom.
    """

    signed = True
    _likelihood = "the signed t statistic under a noncentral t distribution"
    _axis_label = "{}"

    def _scaled_derivatives(
        self, theta: Floats, scale: Floats, *data: Floats
    ) -> tuple[Floats, Floats, Floats]:
        # LR(t) + LR(−t) = 2 LR(|t|). Compute the smaller term, where t and θ differ in sign,
        # and get the larger by subtraction, which then loses no digits.
        opposite_sign = _opposite_sign_curves(theta, scale, *data)
        value, slope, curvature = super()._scaled_derivatives(theta, scale, *data)
        gap = np.minimum(opposite_sign[0] - value, 0)
        ratio = np.exp(gap)
        weight, slope_gap = ratio / (2 - ratio), slope - opposite_sign[1]
        same_sign = (
            value + np.log1p(-np.expm1(gap)),
            slope + weight * slope_gap,
            curvature
            + weight * (curvature - opposite_sign[2] - (1 + weight) * slope_gap * slope_gap),
        )
        agrees = theta * data[0] > 0
        value, slope, curvature = (
            np.where(agrees, *x) for x in zip(same_sign, opposite_sign, strict=True)
        )
        return value, slope, curvature


def _opposite_sign_curves(
    theta: Floats, scale: Floats, t: Floats, df: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return log LR and its derivatives at whichever of t and −t is opposite in sign to θ."""
    delta, s = theta * scale, t / np.sqrt(df + t * t)
    s = np.where(theta * t > 0, -s, s)
    value, mean = log_chi_mgf(df, delta * s)
    variance = df + 1 + mean * (delta * s - mean)
    return value - delta**2 / 2, scale * (s * mean - delta), scale**2 * (s * s * variance - 1)


def variance_ratio_curves(
    theta: Floats, scale: Floats, square: Floats, df1: Floats, df2: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return log LR and its derivatives in θ for F = `square` / `df1`; t² is the case df1 = 1.

    LR = exp(−δ²/2) 1F1((df1 + df2)/2; df1/2; δ² s/2), where s = square / (df2 + square) and
    δ = θ × `scale`.
    """
    total = (df2 + square) / scale**2
    explained, residual = square / total, df2 / total
    half_square = theta * theta / 2
    a, b = (df1 + df2) / 2, df1 / 2
    value, slope, x_curvature = log_kummer_of_product(a, b, half_square, explained)
    slope_over_theta = explained * slope - residual
    curvature = slope_over_theta + 2 * explained * x_curvature
    return value - half_square * residual, theta * slope_over_theta, curvature


def _both_tails(t: Floats, df: Floats) -> Floats:
    tails = np.asarray(2 * special.stdtr(df, -t))
    # At df = 1, SciPy loses digits near t = 0.
    if np.count_nonzero(cauchy := df == 1):
        return np.where(cauchy, np.arctan2(1, t) / (np.pi / 2), tails)
    return tails


def _log_density(t: Floats, df: Floats) -> Floats:
    """Return the log of the null density, less its constant."""
    return -(df + 1) / 2 * np.log1p(t * t / df)


def _log_far_t_tail(t: Floats, df: Floats) -> Floats:
    """Return log P(T > |t|) where that probability underflows, which needs |t| > 37.

    The tail is the density times (1/|t| + |t|/df) 2F1(1/2, 1; df/2 + 1; −df/t²), by DLMF 8.17.9.
    Term k of the series is at most (2k − 1)/t² of the one before it.
    """
    t = np.abs(t)
    log_density = _log_density(t, df) - np.log(df) / 2 - special.betaln(df / 2, 0.5)
    k = np.arange(1, _TAIL_TERMS + 1)[:, None]
    series = 1 + np.cumprod(-(2 * k - 1) / (df + 2 * k) * df / (t * t), axis=0).sum(axis=0)
    return np.asarray(log_density + np.log((1 / t + t / df) * series))
