"""A cubic smoothing spline that agrees with R's ``smooth.spline``.

Three of R's conventions move π0 by more than 1e-6, so they are kept: a roughness penalty that
takes 0.333 for 1/3, a coarse search for the smoothing parameter, and the use of that search's
last trial as the fit.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from math import factorial

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge.rmath.brent import minimise

_SPAR_RANGE, _SPAR_TOLERANCE = (-1.5, 1.5), 1e-4
_ONE_THIRD_IN_R = 0.333


def smooth(x: Floats, y: Floats, df: float) -> Floats:
    """Return the values at `x`, which is sorted, of the spline with `df` degrees of freedom."""
    basis = _basis(tuple(((x - x[0]) / (x[-1] - x[0])).tolist()))
    return basis.design @ (_filter_for_df(basis, df) * (y @ basis.design))


def cross_validated(y: Floats) -> Callable[[Floats], Floats]:
    """Smooth values at even steps over [0, 1], by generalised cross-validation.

    The spline that is returned takes sorted points.
    """
    basis = _even_basis(len(y))
    projection = y @ basis.design
    # In this orthogonal basis, the residual is what no spline can fit plus what the penalty takes.
    unpenalised = projection / basis.fit
    beyond = y - basis.design @ unpenalised
    least_squares, explained = beyond @ beyond, unpenalised * projection

    def criterion(spar: float) -> float:
        penalty = basis.penalty(spar)
        lost = penalty / (basis.fit + penalty)
        residual_df = len(y) - len(lost) + lost.sum()
        return float((least_squares + (lost * lost).dot(explained)) / residual_df**2)

    return basis.curve(basis.filter(_search(criterion)) * projection)


class _Basis:
    """Splines on [0, 1] in which both the fit and the penalty are diagonal (Demmler-Reinsch)."""

    def __init__(self, position: Floats) -> None:
        distinct = np.unique(position)
        chosen = np.linspace(1, len(distinct), _knot_count(len(distinct))).astype(np.intp) - 1
        self._breaks = breaks = distinct[chosen]
        splines = partial(_b_splines, breaks)
        design = splines(position)
        gram, penalty = (
            design.T @ design,
            _roughness(splines(breaks, derivative=2), np.diff(breaks)),
        )
        penalty *= gram.diagonal()[2:-3].sum() / penalty.diagonal()[2:-3].sum()
        whiten = np.linalg.inv(np.linalg.cholesky(gram + penalty)).T
        self._to_splines = whiten @ np.linalg.eigh(whiten.T @ gram @ whiten)[1]
        self.design: Floats = design @ self._to_splines
        taylor = [splines(breaks[:-1], order) / factorial(order) for order in (3, 2, 1, 0)]
        # Only four B-splines are not 0 in each piece.
        piece = np.arange(len(breaks) - 1)[:, None]
        self._in_piece = piece + np.arange(4)
        self._taylor = np.array(taylor)[:, piece, self._in_piece]
        self.fit = (self.design**2).sum(axis=0)
        # Straight lines have no roughness; a large penalty would magnify their rounding error.
        self._roughness = np.append(1 - self.fit[:-2], [0, 0])

    def penalty(self, spar: float) -> Floats:
        """Return each basis function's penalty at R's smoothing parameter `spar`."""
        penalty: Floats = 256 ** (3 * spar - 1) * self._roughness
        return penalty

    def filter(self, spar: float) -> Floats:
        """Return the shrinkage of each basis function."""
        factors: Floats = 1 / (self.fit + self.penalty(spar))
        return factors

    def df(self, factors: Floats) -> float:
        """Return the trace of the smoother with this filter."""
        return float(self.fit @ factors)

    def curve(self, coefficients: Floats) -> Callable[[Floats], Floats]:
        """Return the spline as a function of sorted points."""
        weights = (self._to_splines @ coefficients)[self._in_piece]
        cubics = np.einsum("dpk,pk->dp", self._taylor, weights)
        pieces = np.concatenate([self._breaks[None, :-1], cubics])

        def spline(x: Floats) -> Floats:
            edges = np.concatenate([[0], x.searchsorted(self._breaks[1:-1]), [len(x)]])
            start, cubic, square, linear, constant = pieces.repeat(edges[1:] - edges[:-1], axis=1)
            offset = x - start
            return np.asarray(constant + offset * (linear + offset * (square + offset * cubic)))

        return spline


@lru_cache(maxsize=8)
def _basis(position: tuple[float, ...]) -> _Basis:
    return _Basis(np.array(position))


@lru_cache(maxsize=1)
def _even_basis(size: int) -> _Basis:
    return _Basis(np.linspace(0, 1, size))


@lru_cache(maxsize=32)
def _filter_for_df(basis: _Basis, df: float) -> Floats:
    # R's criterion adds 3. That leaves the minimum in place, but changes how near ties round,
    # and so which point the search tries last.
    return basis.filter(_search(lambda spar: 3 + (df - basis.df(basis.filter(spar))) ** 2))


def _search(criterion: Callable[[float], float]) -> float:
    """Return the last trial of Brent's search for the smoothing parameter."""
    _, last = minimise(criterion, *_SPAR_RANGE, _SPAR_TOLERANCE)
    return last.x


def _b_splines(breaks: Floats, x: Floats, derivative: int = 0) -> Floats:
    """Return each cubic B-spline, or a derivative of it, as a column with a row for each `x`.

    This is the recurrence of Cox and de Boor. Storey's π0 needs it in nearly every analysis, and
    ``scipy.interpolate`` takes longer to import than most of them take to run.
    """
    knots = np.pad(breaks, 3, mode="edge")
    piece = np.searchsorted(breaks[:-1], x, side="right")[:, None] - 1
    values = np.ones((len(x), 1))  # Of the splines that are not 0 in the piece.
    for degree in (1, 2, 3):
        first = piece + np.arange(4 - degree, 4)
        start, end = knots[first], knots[first + degree]
        share = values / (end - start)
        differentiate = degree > 3 - derivative
        values = np.zeros((len(x), degree + 1))
        values[:, :-1] = share * (-degree if differentiate else end - x[:, None])
        values[:, 1:] += share * (degree if differentiate else x[:, None] - start)
    splines = np.zeros((len(x), len(breaks) + 2))
    np.put_along_axis(splines, piece + np.arange(4), values, axis=1)
    return splines


def _roughness(second_derivative: Floats, width: Floats) -> Floats:
    """Integrate products of the basis's second derivatives, which are linear between breaks."""
    start, change = second_derivative[:-1], np.diff(second_derivative, axis=0)
    mixed = (start.T * width) @ change
    square = (change.T * width) @ change
    penalty: Floats = (start.T * width) @ start + (mixed + mixed.T) / 2 + _ONE_THIRD_IN_R * square
    return penalty


def _knot_count(size: int) -> int:
    """Every point is a knot below 50 points; then the count grows ever more slowly."""
    if size < 50:
        return size
    if size >= 3200:
        return int(200 + (size - 3200) ** 0.2)
    return int(2 ** np.interp(size, [50, 200, 800, 3200], np.log2([50, 100, 140, 200])))
