"""Polynomial interpolation at the extrema of a Chebyshev polynomial, on [−1, 1]."""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly, chebpts2

from lfdr_bridge._arrays import Floats


def nodes(count: int) -> Floats:
    """Return increasing nodes that include both ends; a single node is the middle."""
    return np.asarray(chebpts2(count), float) if count > 1 else np.zeros(1)


@cache
def to_coefficients(count: int) -> Floats:
    """Return the matrix that takes values at the nodes to Chebyshev coefficients."""
    return np.asarray(np.linalg.inv(basis(nodes(count), count).T))


def basis(x: Floats, count: int) -> Floats:
    """Return the first `count` Chebyshev polynomials at `x`, one in each row.

    This is `chebvander` transposed, which takes 1.5 to 4 times as long at the sizes used here.
    """
    if len(x) < 100:  # For few points, one call of cos is quicker than the recurrence's loop.
        return np.cos(np.arange(count)[:, None] * np.arccos(np.minimum(np.maximum(x, -1), 1)))
    rows, twice = np.empty((count, len(x))), 2 * x
    rows[:1], rows[1:2] = 1, x
    for degree in range(2, count):
        np.multiply(twice, rows[degree - 1], out=rows[degree])
        rows[degree] -= rows[degree - 2]
    return rows


def series(x: Floats, coefficients: Floats, out: Floats) -> None:
    """Do as `chebval`, by Horner's rule in `out`. That is sound while the degree is low."""
    horner((coefficients @ _to_powers(len(coefficients))).tolist(), x, out)


def horner(coefficients: Floats | list[float], x: Floats, out: Floats | None = None) -> Floats:
    """Evaluate a polynomial from its coefficients in rising powers of `x`, in `out` if given."""
    total = np.empty_like(x) if out is None else out
    total[:] = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total *= x
        total += coefficient
    return total


@cache
def _to_powers(count: int) -> Floats:
    """Return a row for each Chebyshev polynomial, with its coefficients in powers of x."""
    rows = map(cheb2poly, np.eye(count))
    return np.array([np.pad(row, (0, count - len(row))) for row in rows])
