"""Many tail areas of one distribution, from a table: SciPy takes far longer over each."""

from collections.abc import Callable

import numpy as np

from lfdr_bridge._arrays import Floats, Ints, blocks

# With fewer statistics, making the table takes about as long as it saves.
TABULATED_FROM = 10_000
# The table covers statistics below 16. Its step is a power of 2, so that dividing by it is exact.
_STEP, _PIECES = 2.0**-7, 2**11
_NODES = (1 + np.polynomial.legendre.leggauss(6)[0][:, None]) / 2
# Within a piece, the error is greatest near this point.
_CHECKED_AT, _TOLERANCE = 3 / 8, 4e-14

Function = Callable[..., Floats]


def tail_areas(tail: Function, log_density: Function, x: Floats, *parameters: Floats) -> Floats:
    """Return ``tail(x, *parameters)`` for x ≥ 0, quickly if many x share their parameters.

    Between two exact values, the tail falls as the integral of a polynomial through the density,
    so `log_density` may lack its constant. Beyond the table, and in any piece that misses the
    exact value at a point within it, `tail` itself is used.
    """
    if x.size < TABULATED_FROM or x.ndim != 1 or any(map(np.ndim, parameters)):
        return tail(x, *parameters)
    with np.errstate(all="ignore"):  # A piece that is not finite fails its check.
        table = _table(lambda at: tail(at, *parameters), lambda at: log_density(at, *parameters))
    areas = np.empty(len(x))
    for rows in blocks(len(x)):
        position = np.fmin(x[rows], _PIECES * _STEP) / _STEP
        piece = position.astype(np.intp)
        areas[rows] = _evaluate(table, piece, position - piece)
    untabulated = np.flatnonzero(np.isnan(areas))
    areas[untabulated] = tail(x[untabulated], *parameters)
    return areas


def _table(tail: Function, log_density: Function) -> Floats:
    """Return a column per piece: the coefficients of its polynomial, then the tail at its end.

    Pieces that fail are NaN, as is a last one that stands for everything beyond.
    """
    piece = np.arange(_PIECES + 1)
    ends = tail(_STEP * np.arange(_PIECES + 2))
    logs = log_density(_STEP * (piece + _NODES))
    # The density is nearly flat within a piece, so only its departure from flat is solved for.
    density = np.linalg.solve(np.vander(_NODES[:, 0], increasing=True), np.expm1(logs - logs[0]))
    density[0] += 1
    integral = density / np.arange(1, len(_NODES) + 1)[:, None]
    table = np.vstack([ends[:-1], integral * (np.diff(ends) / integral.sum(axis=0)), ends[1:]])
    exact = tail(_STEP * (piece + _CHECKED_AT))
    error = np.abs(_evaluate(table, piece, np.array(_CHECKED_AT)) - exact)
    table[:, ~(error <= _TOLERANCE * exact) | (piece == _PIECES)] = np.nan
    return table


def _evaluate(table: Floats, piece: Ints, offset: Floats) -> Floats:
    *coefficients, highest, end = table
    area: Floats = highest.take(piece)
    for coefficient in reversed(coefficients):
        area *= offset
        area += coefficient.take(piece)
    # Rounding must not take a value below the start of the next piece.
    np.maximum(area, end.take(piece), out=area)
    return area
