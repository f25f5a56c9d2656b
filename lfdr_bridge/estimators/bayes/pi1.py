"""The integral over π1, the share of affected features, for each distribution of effects.

It runs over the angle φ with π1 = sin²φ, in which a beta prior has no pole. The integrand has
one peak, so the rule closes in on it as the posterior narrows.
"""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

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


@cache
def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Return nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def joined(parts: Iterable[Pi1Nodes]) -> Pi1Nodes:
    """Put sets of rows one after another."""
    return Pi1Nodes(*map(np.concatenate, zip(*parts, strict=True)))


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


def integrate(
    null: Floats,
    affected: Floats,
    weights: Floats,
    pi0_shape: ArrayLike,
    count: int,
    negligible: float = NEGLIGIBLE,
) -> Pi1Nodes:
    """Place `count` nodes for each row of `affected`, the features' likelihoods if affected.

    `null` has the likelihoods if unaffected, `weights` the powers to which the features'
    likelihoods are raised, and `pi0_shape` the two shapes of π0's beta prior: each for all rows,
    or by row. The sums run in the precision of `affected`.
    """
    size, width = affected.shape
    null = np.broadcast_to(null, affected.shape)
    weights = np.broadcast_to(weights.astype(affected.dtype, copy=False), affected.shape)
    pi1 = Pi1Nodes(np.zeros(size), np.full(size, np.pi / 2), np.empty((size, count)))
    live, shape = np.arange(size), np.broadcast_to(pi0_shape, (size, 2))
    # The first pass has the same nodes in every row.
    angles = gauss_legendre(count)[0][None] * (np.pi / 2)
    while len(live):
        lower, upper = pi1.lower[live], pi1.upper[live]
        at_nodes, every = shares(angles), (len(live), count)
        log_density = _log_prior(at_nodes, shape[live])
        at_nodes = np.broadcast_to(at_nodes.astype(affected.dtype), (*every, 2))
        for rows in blocks(len(live), count * width * affected.itemsize // 16):
            for features in blocks(width, count):
                cells = live[rows], features
                mixture = mixtures(at_nodes[rows], null[cells], affected[cells])
                logs = np.log(mixture, out=mixture)
                log_density[rows] += (logs @ weights[cells][:, :, None])[:, :, 0]
        widths = np.log(upper - lower)[:, None] + np.log(gauss_legendre(count)[1])
        pi1.log_mass[live] = log_density + widths

        has_mass = log_density >= log_density.max(axis=1, keepdims=True) - negligible
        edges = np.column_stack([lower, np.broadcast_to(angles, every), upper])
        each = np.arange(len(live))
        first = edges[each, has_mass.argmax(axis=1)]
        last = edges[each, -1 - has_mass[:, ::-1].argmax(axis=1)]
        zoom = last - first < _WORTH_ZOOMING * (upper - lower)
        live = live[zoom]
        pi1.lower[live], pi1.upper[live] = first[zoom], last[zoom]
        angles = pi1.take(live).angles()
    return pi1


def log_sum(values: Floats) -> Floats:
    """Do as SciPy's ``logsumexp`` along the last axis, at a tenth of its overhead."""
    top = values.max(axis=-1)
    return np.asarray(top + np.log(np.exp(values - top[..., None]).sum(axis=-1)))


def _log_prior(pi0_and_pi1: Floats, shape: Floats) -> Floats:
    """Return the beta density of π0 as a density of the angle."""
    logs, (null, affected) = np.log(pi0_and_pi1), shape.T[:, :, None]
    constant = np.log(2) - special.betaln(null, affected)
    return np.asarray((null - 0.5) * logs[..., 0] + (affected - 0.5) * logs[..., 1] + constant)
