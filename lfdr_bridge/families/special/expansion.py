"""Uniform asymptotic expansions: sums of polynomials over the powers of a large order."""

import numpy as np
from numpy.polynomial import Polynomial

from lfdr_bridge._arrays import Floats

# From this order on, this many terms leave an error below 1e-13.
LEAST_ORDER, TERMS = 20, 9


def steps_up(order: Floats) -> int:
    """Return how far to raise the orders for an expansion to hold at all of them."""
    return int(np.ceil(LEAST_ORDER - np.min(order, initial=LEAST_ORDER)))


def evaluate(
    polynomials: tuple[Polynomial, ...], order: Floats, x: Floats
) -> tuple[Floats, Floats]:
    """Return Σ_k polynomials[k](x) / order^k and its derivative in x."""
    table = np.zeros((len(polynomials[-1].coef), len(polynomials)))
    for k, polynomial in enumerate(polynomials):
        table[: len(polynomial.coef), k] = polynomial.coef
    coefficients = np.inner(table, np.power.outer(1 / order, np.arange(len(polynomials))))
    value, slope = np.zeros((2, *np.broadcast(order, x).shape))
    for coefficient in coefficients[::-1]:
        slope *= x
        slope += value
        value *= x
        value += coefficient
    return value, slope
