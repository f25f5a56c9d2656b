"""Compression over the statistic and one parameter, such as a df that differs for every feature.

Over a small patch of that plane, any smooth function is close to a polynomial in two variables.
A grid of nodes would need negative weights wherever the features leave part of the patch thin, and
the log-likelihood would no longer be concave in π0. So a patch's nodes are some of its own
features. There are more of them than the polynomial has terms, which leaves the freedom to keep
every weight at least 1, and leaves residuals that measure the error.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.mixture.large_n import chebyshev

_DEGREE = 10
# The degrees in x and in y of each term.
_TERMS = np.nonzero(np.add.outer(range(_DEGREE + 1), range(_DEGREE + 1)) <= _DEGREE)
# Along each side, at each attempt. Every bin that holds a feature gives a node.
_BINS = (11, 15, 20)
_FEWEST, _MOST_NODES = 400, 0.6
# A patch is halved if it is wider than the first, or crowded and wider than the second.
_WIDEST, _NARROW, _CROWDED = 1.5, 0.4, 2000
# No feature's fitted value may vary more than this many times as much as the nodes' own values.
_LARGEST_LEVERAGE = 2.0
# Relative to the largest singular value. Features on a few lines cannot tell all terms apart.
_RANK_TOLERANCE = 1e-8
_MOST_STEPS, _MOMENT_TOLERANCE = 25, 1e-11


@dataclass(frozen=True)
class Points:
    """Features, known by their `rows`, with their places in the plane. `x` is increasing."""

    rows: Ints
    x: Floats
    y: Floats
    counts: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def width(self) -> float:
        """Return the longer side of the box around the points."""
        return float(max(np.ptp(self.x), np.ptp(self.y)))

    def halves(self) -> list["Points"]:
        """Cut the longer side in the middle. Halves too small for a patch are left out."""
        side = self.x if np.ptp(self.x) >= np.ptp(self.y) else self.y
        lower = side < (side.min() + side.max()) / 2
        return [
            Points(self.rows[half], self.x[half], self.y[half], self.counts[half])
            for half in (np.flatnonzero(lower), np.flatnonzero(~lower))
            if _FEWEST <= len(half) < len(self)
        ]

    def in_square(self) -> Floats:
        """Return x and y as two rows, each stretched to [−1, 1]."""
        return np.array([2 * (v - v.min()) / (np.ptp(v) or 1) - 1 for v in (self.x, self.y)])


@dataclass(frozen=True)
class Patch:
    """`points`, of which those at `chosen` are the nodes.

    `orthonormal` spans the polynomials at the nodes, and `to_terms` takes its columns to `_TERMS`.
    """

    points: Points
    chosen: Ints
    weights: Floats
    orthonormal: Floats
    to_terms: Floats

    def error(self, values: Floats) -> float:
        """Return the largest residual of the polynomial fitted to values at the nodes."""
        return float(np.abs(values - self.orthonormal @ (values @ self.orthonormal)).max())

    def expand(self, values: Floats) -> Floats:
        """Evaluate that polynomial at every point."""
        coefficients, out = np.zeros((_DEGREE + 1, _DEGREE + 1)), np.empty(len(self.points))
        coefficients[_TERMS] = self.to_terms @ (values @ self.orthonormal)
        for block, in_x, in_y in _bases(self.points.in_square()):
            out[block] = np.einsum("dp,dp->p", in_x, coefficients @ in_y)
        return out

    def refined(self) -> list["Patch"]:
        """Return the patches of the four quarters."""
        quarters = (quarter for half in self.points.halves() for quarter in half.halves())
        return [patch for quarter in quarters for patch in patches(quarter)]


def patches(points: Points) -> list[Patch]:
    """Cover what can be covered. Sparse regions get wide patches, so that they too are merged."""
    if len(points) < _FEWEST:
        return []
    widest = _NARROW if len(points) > _CROWDED else _WIDEST
    if points.width() <= widest and (patch := _patch(points)):
        return [patch]
    return [patch for half in points.halves() for patch in patches(half)]


def _patch(points: Points) -> Patch | None:
    """Choose nodes and their weights, if that can be done with clearly fewer nodes than points."""
    square = points.in_square()
    moments = sum((x * points.counts[block]) @ y.T for block, x, y in _bases(square))
    # Bins that are even in this angle crowd towards the edges, as Chebyshev nodes do.
    angles, chosen = np.arccos(square) / (np.pi + 1e-9), _outermost(points.y)
    for count in _BINS:
        within, whole = np.modf(angles * count)
        bins = (whole[0] * count + whole[1]).astype(np.intp)
        central = _least_in_each(bins, np.square(within - 0.5).sum(axis=0))
        chosen = _surrounding(square, np.union1d(chosen, central), bins)
        if len(chosen) > _MOST_NODES * len(points):
            break
        left, singular, right = np.linalg.svd(_terms(square[:, chosen]), full_matrices=False)
        kept = singular > _RANK_TOLERANCE * singular[0]
        orthonormal, to_terms = left[:, kept], right[kept].T / singular[kept]
        own = bins[chosen]
        shares = np.bincount(bins, points.counts)[own] / np.bincount(own)[own]
        weights = _raked(shares, orthonormal, np.asarray(moments)[_TERMS] @ to_terms)
        if weights is not None:
            return Patch(points, chosen, weights, orthonormal, to_terms)
    return None


def _outermost(y: Floats) -> Ints:
    """Find the points that no other passes in both x and y, towards any of the four corners.

    Whatever is monotone in x and in y has its extremes among them, so that a bound or a switch of
    mode which only cuts a corner of the patch is still seen at a node.
    """
    outermost = np.zeros(len(y), dtype=bool)
    outermost[[0, -1]] = True
    for direction in (1, -1):
        for extreme in (np.maximum, np.minimum):
            so_far = extreme.accumulate(y[::direction])
            outermost[::direction][1:] |= so_far[1:] != so_far[:-1]
    return np.flatnonzero(outermost)


def _least_in_each(bins: Ints, values: Floats) -> Ints:
    """Return the place of the least value in each bin that has any."""
    least = np.full(bins.max() + 1, np.inf)
    np.minimum.at(least, bins, values)
    places = np.flatnonzero(values == least[bins])
    return places[np.unique(bins[places], return_index=True)[1]]


def _surrounding(square: Floats, chosen: Ints, bins: Ints) -> Ints:
    """Add nodes until a least-squares fit to them has to extrapolate to no point."""
    doubtful = np.arange(len(bins))
    while len(chosen) <= _MOST_NODES * len(bins):
        ridge = _RANK_TOLERANCE * np.eye(len(_TERMS[0]))
        whiten = np.linalg.inv(np.linalg.qr(np.vstack([_terms(square[:, chosen]), ridge]), "r"))
        leverage = np.empty(len(doubtful))
        for block in blocks(len(doubtful), 16):
            whitened = _terms(square[:, doubtful[block]]) @ whiten
            leverage[block] = np.einsum("pt,pt->p", whitened, whitened)
        far = leverage > _LARGEST_LEVERAGE
        if not far.any():
            break
        doubtful = doubtful[far]  # More nodes raise no point's leverage.
        chosen = np.union1d(chosen, doubtful[_least_in_each(bins[doubtful], -leverage[far])])
    return chosen


def _raked(shares: Floats, polynomials: Floats, sums: Floats) -> Floats | None:
    """Adjust `shares` to weights above 1 that give the `polynomials` these `sums`, if possible.

    This is raking, as of a survey: each weight's excess over 1 is multiplied by the exponential of
    one polynomial, which Newton's method finds.
    """
    excess = shares - 0.9
    for _ in range(_MOST_STEPS):
        missing = sums - (1 + excess) @ polynomials
        if np.abs(missing).max() <= _MOMENT_TOLERANCE * np.abs(sums).max():
            return 1 + excess
        try:
            step = polynomials @ np.linalg.solve((polynomials.T * excess) @ polynomials, missing)
        except np.linalg.LinAlgError:
            break
        excess = excess * np.exp(step / max(1, step.max() / 2))
    return None


def _bases(square: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
    for block in blocks(square.shape[1], 8):
        x, y = square[:, block]
        yield block, chebyshev.basis(x, _DEGREE + 1), chebyshev.basis(y, _DEGREE + 1)


def _terms(square: Floats) -> Floats:
    """Return each term of the polynomial, with a row for each point."""
    in_x, in_y = (chebyshev.basis(side, _DEGREE + 1) for side in square)
    return np.vstack([row * in_y[: _DEGREE + 1 - degree] for degree, row in enumerate(in_x)]).T
