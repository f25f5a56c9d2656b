"""The logarithm of 0F1, a scaled Bessel function I, for any order and argument.

Debye's expansion (DLMF 10.41.3) gives it at a high order, and the recurrence in the order, which
is stable downwards, at the others.
"""

from functools import cache

import numpy as np
from numpy.polynomial import Polynomial

from lfdr_bridge._arrays import Floats
from lfdr_bridge.families.special.expansion import TERMS, evaluate, steps_up


def log_bessel(b: Floats, u: Floats) -> tuple[Floats, Floats, Floats]:
    """Return log 0F1(; b; u²/4) and its first two derivatives in u, for b > 0 and u ≥ 0."""
    steps = steps_up(b - 1)
    value, slope_over_u = _debye(b - 1 + steps, u)
    for step in reversed(range(steps)):
        growth = u * slope_over_u * u / (2 * (b + step))
        value = value + np.log1p(growth)
        slope_over_u = 1 / (2 * (b + step) * (1 + growth))
    slope = u * slope_over_u
    curvature = 1 - (2 * b - 1) * slope_over_u - slope * slope  # Bessel's equation
    # At large u those terms cancel to rounding error, so use the asymptote (b − ½)/u².
    far = np.maximum(u, 1e5 * (b + 1))
    return value, slope, np.where(u == far, (b - 0.5) / far / far, curvature)


def _debye(order: Floats, u: Floats) -> tuple[Floats, Floats]:
    root = np.hypot(order, u)
    excess, p = u * (u / (root + order)), order / root
    series, by_p = evaluate(_polynomials(), order, p)
    at_zero = evaluate(_polynomials(), order, np.ones(()))[0]
    value = excess - order * np.log1p(excess / (2 * order)) - np.log1p(excess / order) / 2
    slope_over_u = 1 / (root + order) - (0.5 + p * by_p / series) / root / root
    return value + np.log(series / at_zero), slope_over_u


@cache
def _polynomials() -> tuple[Polynomial, ...]:
    """DLMF 10.41.9."""
    square = Polynomial([0, 0, 1])
    terms = [Polynomial([1])]
    for _ in range(TERMS):
        last = terms[-1]
        terms.append(
            square * (1 - square) * last.deriv() / 2 + ((1 - 5 * square) * last).integ() / 8
        )
    return tuple(terms)
