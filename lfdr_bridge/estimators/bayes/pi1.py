"""The integral over π1, the share of affected features, for each distribution of effects.

It runs over the angle φ with π1 = sin²φ, in which a beta prior has no pole. The integrand has
one peak, so the rule closes in on it as the posterior narrows. With few features there is no
need: the likelihood is a polynomial in π1 of low degree, which a fixed rule integrates exactly.
"""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lfdr_bridge._arrays import Floats, Ints, blocks

NEGLIGIBLE = 18.0
_WORTH_ZOOMING = 0.7


class Pi1Nodes(NamedTuple):
    """For each row, Gauss-Legendre nodes between two angles, and the log of each node's mass."""

    lower: Floats
    upper: Floats
    log_mass: Floats

    def take(self, rows: Ints | slice) -> "Pi1Nodes":
        """Keep some of the rows."""
        return Pi1Nodes(*(part[rows] for part in self))

    def times(self, log_factors: Floats) -> "Pi1Nodes":
        """Multiply each row's mass by a factor, such as its prior probability."""
        return self._replace(log_mass=self.log_mass + log_factors[:, None])

    def angles(self) -> Floats:
        """Return the nodes."""
        along = gauss_legendre(self.log_mass.shape[1])[0]
        return self.lower[:, None] + (self.upper - self.lower)[:, None] * along

    @property
    def pi0_and_pi1(self) -> Floats:
        """The shares, by row, node and share."""
        return shares(self.angles())


class ExactNodes(NamedTuple):
    """As `Pi1Nodes`, for the nodes of `integrate_exactly`. They give means, but no quantiles."""

    pi0_and_pi1: Floats
    log_mass: Floats

    def take(self, rows: Ints | slice) -> "ExactNodes":
        """Keep some of the rows."""
        return ExactNodes(*(part[rows] for part in self))

    def times(self, log_factors: Floats) -> "ExactNodes":
        """Multiply each row's mass by a factor, such as its prior probability."""
        return self._replace(log_mass=self.log_mass + log_factors[:, None])


Nodes = TypeVar("Nodes", Pi1Nodes, ExactNodes)


@cache
def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Return nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@lru_cache(maxsize=256)
def _gauss_jacobi(count: int, pi0_shape: tuple[float, float]) -> tuple[Floats, Floats]:
    """Return π0 and π1 at each node of the Gauss rule for a beta prior, and its log weight."""
    # SciPy loses its digits, or fails, for shapes that are barely above 1/2.
    a, b = (0.5 if shape < 0.5 + 1e-7 else shape for shape in pi0_shape)
    x, weights = special.roots_jacobi(count, b - 1, a - 1)
    return np.column_stack([1 + x, 1 - x]) / 2, np.log(weights / weights.sum())


def joined(parts: Iterable[Nodes]) -> Nodes:
    """Put sets of rows one after another."""
    first, *others = parts
    return type(first)(*map(np.concatenate, zip(first, *others, strict=True))) if others else first


def shares(angles: Floats) -> Floats:
    """Return π0 and π1 along a new last axis."""
    odds, out = np.tan(angles) ** 2, np.empty((*angles.shape, 2))
    out[..., 0] = pi0 = 1 / (1 + odds)
    out[..., 1] = odds * pi0
    return out


def mixtures(pi0_and_pi1: Floats, null: Floats, affected: Floats) -> Floats:
    """Return π0 × `null` + π1 × `affected`, by row, node and feature."""
    likelihoods = np.empty((len(affected), 2, affected.shape[1]), affected.dtype)
    likelihoods[:, 0], likelihoods[:, 1] = null, affected
    return pi0_and_pi1 @ likelihoods


def integrate_exactly(
    null: Floats, affected: Floats, counts: Floats, pi0_shape: tuple[float, float], size: int
) -> ExactNodes:
    """Do as `integrate` for rows of at most `size` features, of which some occur `counts` times.

    Gauss-Jacobi with n nodes is exact up to degree 2n − 1, and the mean of π0 needs `size` + 1.
    """
    at_nodes, log_weights = _gauss_jacobi((size + 3) // 2, pi0_shape)
    log_mass = np.empty((len(affected), len(at_nodes)))
    for rows in blocks(len(affected), len(at_nodes) * affected.shape[1]):
        mixture = mixtures(at_nodes, null[rows], affected[rows])
        log_mass[rows] = (np.log(mixture, out=mixture) @ counts[rows, :, None])[:, :, 0]
    return ExactNodes(at_nodes[None].repeat(len(affected), axis=0), log_mass + log_weights)


def integrate(
    null: Floats,
    affected: Floats,
    weights: Floats,
    pi0_shape: ArrayLike,
    count: int,
    negligible: float = NEGLIGIBLE,
    degree: int = 1,
) -> Pi1Nodes:
    """Place `count` nodes for each row of `affected`, the features' likelihoods if affected.

    `null` has the likelihoods if unaffected, `weights` the powers to which the features'
    likelihoods are raised, and `pi0_shape` the two shapes of π0's beta prior: each for all rows,
    or by row. The sums run in the precision of `affected`. If every weight is 1, a higher `degree`
    saves logarithms, by multiplying that many features first.
    """
    size, polynomials = len(affected), _polynomials(null, affected, degree)
    width = polynomials.shape[2]
    weights = np.broadcast_to(weights[..., :width].astype(affected.dtype), (size, width))
    pi1 = Pi1Nodes(np.zeros(size), np.full(size, np.pi / 2), np.empty((size, count)))
    live, shape = np.arange(size), np.atleast_2d(pi0_shape)
    along, node_weights = gauss_legendre(count)
    edges = np.concatenate([[0], along, [1]])
    # The first pass has the same nodes in every row.
    angles = along[None] * (np.pi / 2)
    while len(live):
        at_nodes, log_density = shares(angles), np.empty((len(live), count))
        log_density[:] = _log_prior(at_nodes, shape[live] if len(shape) > 1 else shape)
        powers = _powers(at_nodes, degree).astype(affected.dtype, copy=False)
        powers = np.broadcast_to(powers, (len(live), count, degree + 1))
        for rows in blocks(len(live), count * width * affected.itemsize // 16):
            for features in blocks(width, count):
                mixture = powers[rows] @ polynomials[live[rows], :, features]
                logs = np.log(mixture, out=mixture)
                log_density[rows] += (logs @ weights[live[rows], features, None])[:, :, 0]
        lower, span = pi1.lower[live], pi1.upper[live] - pi1.lower[live]
        pi1.log_mass[live] = log_density + (np.log(span)[:, None] + np.log(node_weights))

        has_mass = log_density >= log_density.max(axis=1, keepdims=True) - negligible
        first, last = edges[has_mass.argmax(axis=1)], edges[-1 - has_mass[:, ::-1].argmax(axis=1)]
        zoom = last - first < _WORTH_ZOOMING
        live = live[zoom]
        pi1.lower[live], pi1.upper[live] = (lower + span * [first, last])[:, zoom]
        angles = pi1.take(live).angles()
    return pi1


def _polynomials(null: Floats, affected: Floats, degree: int) -> Floats:
    """Multiply out π0 × `null` + π1 × `affected` over sets of `degree` features.

    Return the coefficients of `_powers`, by row, power and set. None is negative, so nothing
    cancels. The last sets are filled up with π0 + π1, which is 1.
    """
    size, width = affected.shape
    factors = np.ones((size, 2, width + -width % degree), affected.dtype)
    factors[:, 0, :width], factors[:, 1, :width] = null, affected
    product, *others = np.split(factors, degree, axis=2)
    for factor in others:
        raised = np.zeros((size, product.shape[1] + 1, product.shape[2]), affected.dtype)
        raised[:, :-1] = product * factor[:, :1]
        raised[:, 1:] += product * factor[:, 1:]
        product = raised
    return product


def _powers(pi0_and_pi1: Floats, degree: int) -> Floats:
    """Return π0^(degree − k) π1^k along the last axis, for k from 0 to `degree`."""
    if degree == 1:
        return pi0_and_pi1
    k = np.arange(degree + 1)
    return np.asarray(np.exp(np.log(pi0_and_pi1) @ [degree - k, k]))


def log_sum(values: Floats) -> Floats:
    """Do as SciPy's ``logsumexp`` along the last axis, at a tenth of its overhead."""
    top = values.max(axis=-1)
    return np.asarray(top + np.log(np.exp(values - top[..., None]).sum(axis=-1)))


def _log_prior(pi0_and_pi1: Floats, shape: Floats) -> Floats:
    """Return the beta density of π0 as a density of the angle."""
    logs, (null, affected) = np.log(pi0_and_pi1), shape.T[:, :, None]
    constant = np.log(2) - special.betaln(null, affected)
    return np.asarray((null - 0.5) * logs[..., 0] + (affected - 0.5) * logs[..., 1] + constant)
