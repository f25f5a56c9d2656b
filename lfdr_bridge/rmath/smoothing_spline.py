"""A cubic smoothing spline that agrees with R's ``smooth.spline``.

Three of R's conventions move π0 by more than 1e-6, so they are kept: a roughness penalty that
takes 0.333 for 1/3, a coarse search for the smoothing parameter, and the use of that search's
last trial as the fit.
"""

from collections.abc import Callable
from functools import lru_cache
from math import factorial

import numpy as np

from lfdr_bridge._arrays import Floats

_SPAR_RANGE, _SPAR_TOLERANCE = (-1.5, 1.5), 1e-4
_ONE_THIRD_IN_R = 0.333


def smooth(x: Floats, y: Floats, df: float) -> Floats:
    """Return the values at `x`, which is sorted, of the spline with `df` degrees of freedom."""
    basis = _basis(tuple(((x - x[0]) / (x[-1] - x[0])).tolist()))
    return basis.design @ (_filter_for_df(basis, df) * (y @ basis.design))


def cross_validated(y: Floats) -> Callable[[Floats], Floats]:
    """Smooth values at even steps over [0, 1], by generalised cross-validation."""
    basis = _even_basis(len(y))
    projection = y @ basis.design

    def criterion(spar: float) -> float:
        factors = basis.filter(spar)
        residual = y - basis.design @ (factors * projection)
        return float(residual @ residual / (len(y) - basis.df(factors)) ** 2)

    return basis.curve(basis.filter(_search(criterion)) * projection)


class _Basis:
    """Splines on [0, 1] in which both the fit and the penalty are diagonal (Demmler-Reinsch)."""

    def __init__(self, position: Floats) -> None:
        # Imported here: it takes longer to load than most fits take to run.
        from scipy.interpolate import BSpline

        distinct = np.unique(position)
        chosen = np.linspace(1, len(distinct), _knot_count(len(distinct))).astype(np.intp) - 1
        self._breaks = breaks = distinct[chosen]
        splines = BSpline(np.pad(breaks, 3, mode="edge"), np.eye(len(breaks) + 2), 3)
        design = splines(position)
        gram, penalty = design.T @ design, _roughness(splines(breaks, nu=2), np.diff(breaks))
        penalty *= gram.diagonal()[2:-3].sum() / penalty.diagonal()[2:-3].sum()
        whiten = np.linalg.inv(np.linalg.cholesky(gram + penalty)).T
        to_splines = whiten @ np.linalg.eigh(whiten.T @ gram @ whiten)[1]
        self.design: Floats = design @ to_splines
        taylor = [splines(breaks[:-1], nu=order) / factorial(order) for order in (3, 2, 1, 0)]
        self._pieces = np.array(taylor) @ to_splines
        self._fit = (self.design**2).sum(axis=0)
        # Straight lines have no roughness; a large penalty would magnify their rounding error.
        self._roughness = np.append(1 - self._fit[:-2], [0, 0])

    def filter(self, spar: float) -> Floats:
        """Return the shrinkage of each basis function at R's smoothing parameter `spar`."""
        factors: Floats = 1 / (self._fit + 256 ** (3 * spar - 1) * self._roughness)
        return factors

    def df(self, factors: Floats) -> float:
        """Return the trace of the smoother with this filter."""
        return float(self._fit @ factors)

    def curve(self, coefficients: Floats) -> Callable[[Floats], Floats]:
        """Return the spline as a function."""
        from scipy.interpolate import PPoly

        return PPoly.construct_fast(self._pieces @ coefficients, self._breaks)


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
    from scipy.optimize import fminbound

    trials: list[float] = []

    def recorded(spar: float) -> float:
        trials.append(spar)
        return criterion(spar)

    fminbound(recorded, *_SPAR_RANGE, xtol=_SPAR_TOLERANCE)
    return trials[-1]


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
