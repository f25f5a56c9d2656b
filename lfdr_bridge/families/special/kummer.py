"""The logarithm of Kummer's function 1F1, far beyond where the function overflows."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lfdr_bridge._arrays import Bools, Floats, blocks

# While the series peaks before this term, 1F1 is below about exp(320).
LONGEST_SHORT_SERIES = 150
# Terms around the peak, in standard deviations. The trapezoid rule's error is exp(−2π²/0.8²).
PEAK_OFFSETS = 0.8 * np.arange(-11, 14)
_STIRLING_FROM = 20
_FEWEST_TABLE_ROWS = 3
# From this many columns, a loop over the rows is several times faster than cumprod.
_WIDE_TABLE = 150
# From this many values, a loop over the terms is several times faster than SciPy's 1F1.
_MANY_VALUES = 3000


def log_kummer_of_product(
    a: Floats, b: Floats, left: Floats, right: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return `log_kummer` at x = `left` × `right`; much faster for a column times a row."""
    x = left * right
    if not _is_table(left, right):
        return log_kummer(a, b, x)
    is_short = _is_short(a, b, x)
    if _all(is_short):
        return _logarithm(a, b, x, *_short_table(a, b, left, right))
    short = is_short.all(axis=1)
    out = np.empty((3, *x.shape))
    out[:, ~short] = log_kummer(a, b, x[~short])
    if short.any():
        out[:, short] = _logarithm(a, b, x[short], *_short_table(a, b, left[short], right))
    return out[0], out[1], out[2]


def log_kummer_alone(a: Floats, b: Floats, left: Floats, right: Floats) -> Floats:
    """Return the G of `log_kummer_of_product`, sparing the derivatives where SciPy gives it."""
    x = left * right
    if not _is_table(left, right) and _suits_scipy(b, x) and _all(_is_short(a, b, x)):
        kummer = special.hyp1f1(a, b, x)
        if _all(np.isfinite(kummer)):
            return np.asarray(np.log(kummer) - x)
    return log_kummer_of_product(a, b, left, right)[0]


def log_kummer(a: Floats, b: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
    """Return G = log(exp(−x) 1F1(a; b; x)), G′ and x G″, for a > b > 0 and x ≥ 0."""
    short = _is_short(a, b, x)
    if _all(short):
        return _short_series(a, b, x)
    a, b, x = np.broadcast_arrays(a, b, x)
    huge = x > 1e6 * (a + 1) ** 1.5
    out = np.empty((3, *x.shape))
    for region, formula in (
        (short, _short_series),
        (huge, _large_argument),
        (~short & ~huge, _long_series),
    ):
        if region.any():
            out[:, region] = formula(a[region], b[region], x[region])
    return out[0], out[1], out[2]


def _is_short(a: Floats, b: Floats, x: Floats) -> Bools:
    last = LONGEST_SHORT_SERIES
    return x <= (b + last) * last / (a + last)


def _is_table(left: Floats, right: Floats) -> bool:
    return left.shape[1:] == (1,) and right.ndim == 1 and len(left) >= _FEWEST_TABLE_ROWS


def _suits_scipy(b: Floats, x: Floats) -> bool:
    return x.size < _MANY_VALUES and _all(b == 0.5)


def _all(conditions: Bools) -> bool:
    """Do as ``conditions.all()``, which takes several times as long on a short array."""
    return bool(np.count_nonzero(conditions) == conditions.size)


def _short_series(a: Floats, b: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
    if _suits_scipy(b, x):
        kummer, raised = special.hyp1f1(a, b, x), special.hyp1f1(a, b + 1, x)
        if _all(np.isfinite(kummer + raised)):
            return _logarithm(a, b, x, kummer, raised)
    # SciPy returns infinity at some larger b, such as 1F1(150.5; 150; 115.6), and release 1.12 does
    # so at 1F1(7; 1.5; 51).
    kummer, raised = _nested_sums(a, b, x)
    return _logarithm(a, b, x, kummer, raised)


def _nested_sums(a: Floats, b: Floats, x: Floats) -> Floats:
    """Return 1F1(a; b; x) and 1F1(a; b + 1; x) by Horner's rule, each with the terms it needs."""
    shape = np.broadcast(a, b, x).shape
    lengths = _series_lengths(a, b, x).ravel()
    order = np.argsort(-lengths, kind="stable")
    x = np.broadcast_to(x, shape).ravel()[order]
    a, b = (np.broadcast_to(p, shape).ravel()[order] if p.ndim else p[()] for p in (a, b))
    # With the longest series first, those that have a term k are a leading slice.
    with_term = len(x) - np.cumsum(np.bincount(lengths))
    kummer, raised = np.zeros((2, len(x)))
    for k in range(len(with_term) - 2, -1, -1):
        own = slice(with_term[k])
        a_k, b_own = (a[own] if a.ndim else a) + k, b[own] if b.ndim else b
        ratio = x[own] * (a_k * (1 / ((b_own + k) * (k + 1))))
        for total, coefficient in ((kummer[own], 1), (raised[own], b_own / (b_own + k))):
            total *= ratio
            total += coefficient
    out = np.empty((2, len(x)))
    out[0, order], out[1, order] = kummer, raised
    return out.reshape(2, *shape)


def _series_lengths(a: Floats, b: Floats, x: Floats) -> NDArray[np.int16]:
    peak = (x - b + ((x - b) ** 2 + 4 * a * x) ** 0.5) / 2
    return np.asarray(peak + 9 * peak**0.5 + 13).astype(np.int16)


def _short_table(a: Floats, b: Floats, left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Return 1F1(a; b; x) and 1F1(a; b + 1; x) for a column times a row.

    Each term is a power of `left` times a function of `right`: the sum is a matrix product.
    """
    top = max(left.item(left.argmax()), 1e-300)
    x = top * right
    if a.ndim or b.ndim or not len(x):
        longest = _series_lengths(a, b, x).max(initial=1)
    else:
        longest = _series_lengths(a, b, x[x.argmax()])
    k = np.arange(float(longest))[:, None]
    b_k = b + k
    terms = (a + k) / (b_k * (k + 1)) * x
    if len(x) < _WIDE_TABLE:
        np.multiply.accumulate(terms, out=terms)
    else:
        for earlier, later in pairwise(terms):
            later *= earlier
    powers = np.multiply.accumulate((left / top).repeat(len(k), axis=1), axis=1)
    return 1 + powers @ terms, 1 + powers @ (terms * (b / (b_k + 1)))


def _logarithm(
    a: Floats, b: Floats, x: Floats, kummer: Floats, raised: Floats
) -> tuple[Floats, Floats, Floats]:
    """Turn 1F1(a; b; x) and 1F1(a; b + 1; x) into G and its derivatives."""
    slope = (a - b) / b * raised / kummer  # DLMF 13.3.20
    x_curvature = (a - b) - (b + x + x * slope) * slope  # Kummer's equation
    return np.log(kummer) - x, slope, x_curvature


def _large_argument(a: Floats, b: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
    """DLMF 13.7.1, to first order."""
    correction = (a - 1) / x
    value = special.gammaln(b) - special.gammaln(a) + (a - b) * (np.log(x) + correction)
    return value, (a - b) / x * (1 - correction), (b - a) / x


def _long_series(a: Floats, b: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
    out = np.empty((3, len(x)))
    for rows in blocks(len(x), len(PEAK_OFFSETS)):
        out[:, rows] = _sum_around_peak(a[rows], b[rows], x[rows])
    return out[0], out[1], out[2]


def _sum_around_peak(a: Floats, b: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
    """Sum the series as an integral over its index k: the terms form one wide, smooth peak."""
    gap = a - b
    peak_excess = 2 * gap * x / (x + b + np.sqrt((x + b) ** 2 + 4 * gap * x))
    peak = x + peak_excess
    width = (1 / peak + gap / ((a + peak) * (b + peak))) ** -0.5
    excess = peak_excess + width * PEAK_OFFSETS[:, None]
    k = x + excess
    # Stirling's formula for each gamma function, arranged so that nothing large cancels.
    log_terms = (
        k * np.log1p((gap * x - excess * (b + k)) / ((b + k) * k))
        + excess
        + gap * np.log1p(k / a)
        + (b - 0.5) * np.log1p(-gap * k / (a * (b + k)))
        - 0.5 * np.log(2 * np.pi * k)
        + (stirling_error(a + k) - stirling_error(b + k) - stirling_error(k))
    )
    log_sum, weights = sum_terms(log_terms, width)
    ratio = gap / (b + k)
    slope = (weights * ratio).sum(axis=0)
    x_curvature = (weights * (ratio - slope) * (excess - peak_excess)).sum(axis=0)
    return log_sum - stirling_error(a) + stirling_error(b), slope, x_curvature


def sum_terms(log_terms: Floats, width: Floats) -> tuple[Floats, Floats]:
    """Return the log of the sum of a series sampled at `PEAK_OFFSETS`, and each term's weight."""
    top = log_terms.max(axis=0)
    terms = np.exp(log_terms - top)
    total = terms.sum(axis=0)
    return top + np.log(total * width * (PEAK_OFFSETS[1] - PEAK_OFFSETS[0])), terms / total


def stirling_error(z: Floats) -> Floats:
    """Return log Γ(z) − ((z − ½) log z − z + ½ log 2π)."""
    inverse = 1 / z
    square = inverse * inverse
    error: Floats = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    small = z < _STIRLING_FROM
    if small.any():
        z = np.where(small, z, 1.0)
        exact = special.gammaln(z) - (z - 0.5) * np.log(z) + z - 0.5 * np.log(2 * np.pi)
        error = np.where(small, exact, error)
    return error
