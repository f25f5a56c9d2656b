"""The moment generating function of a chi variable, where its power series cancels.

With I_n(y) the integral of r^n exp(yr − r²/2) over r > 0, a parabolic cylinder function,
I_(n+1) = y I_n + n I_(n−1). For y ≤ 0 that recurrence is stable downwards, so it starts from an
order at which the uniform expansion in n (DLMF 12.10.26) is exact to rounding error.
"""

from functools import cache

import numpy as np
from numpy.polynomial import Polynomial

from lfdr_bridge._arrays import Floats
from lfdr_bridge.families.special.expansion import TERMS, evaluate, steps_up


def log_chi_mgf(n: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return log(I_n(y) / I_n(0)) and its derivative in y, for n > 0 and y ≤ 0."""
    steps = steps_up(n)
    value, mean = _expansion(n + steps + 0.5, y)
    if not steps:
        return value, mean
    null_mean = _expansion(n + steps + 0.5, np.zeros(()))[1]
    # Each factor is divided by the first, so that their product cannot overflow.
    first, product = (mean - y) / null_mean, np.ones(())
    for step in range(steps, 0, -1):
        lowered = mean - y
        product = product * (lowered / (first * null_mean))
        mean, null_mean = (n + step) / lowered, (n + step) / null_mean
    return value + steps * np.log(first) + np.log(product), mean


def _expansion(a: Floats, y: Floats) -> tuple[Floats, Floats]:
    half = y / 2
    root = np.sqrt(half * half + a)
    peak = a / (root - half)
    series, by_tau = evaluate(_corrections(), a, half / root)
    value = half * peak + a * np.arcsinh(half / np.sqrt(a)) - np.log1p(half * half / a) / 4
    return value + series, peak + (by_tau * (a / root) / 2 - half / 4) / (root * root)


@cache
def _corrections() -> tuple[Polynomial, ...]:
    """Solve v′ + v² = Q², for Q² = y²/4 + a, as v = Σ Q^(1−2k) P_k(τ) with τ = y / 2Q.

    The integral of term k over y is a polynomial in τ divided by a^(k−1).
    """
    tau = Polynomial([0, 1])
    terms = [Polynomial([1])]
    for k in range(TERMS + 1):
        derivative = ((1 - 2 * k) * tau * terms[k] + (1 - tau**2) * terms[k].deriv()) / 2
        terms.append(-sum((terms[i] * terms[k + 1 - i] for i in range(1, k + 1)), derivative) / 2)
    integrals = ((2 * (1 - tau**2) ** k * term).integ() for k, term in enumerate(terms[2:]))
    return (Polynomial([0]), *integrals)
