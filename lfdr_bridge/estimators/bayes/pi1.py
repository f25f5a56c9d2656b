"""The integral over π1, the share of affected features, for each distribution of effects.

It runs over the angle φ with π1 = sin²φ, in which a beta prior has no pole. The integrand has
one peak, so the rule closes in on it as the posterior narrows.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.prior import Prior

NEGLIGIBLE = 18.0
_NODES = 24
_WORTH_ZOOMING = 0.7


class Pi1Nodes(NamedTuple):
    """For each row, Gauss-Legendre nodes between two angles, and the log of each node's mass."""

    lower: Floats
    upper: Floats
    log_mass: Floats

    def take(self, rows: Ints | slice) -> "Pi1Nodes":
        """Keep some of the rows."""
        return Pi1Nodes(*(part[rows] for part in self))

    def angles(self) -> Floats:
        """Return the nodes."""
        along = gauss_legendre(self.log_mass.shape[1])[0]
        return self.lower[:, None] + (self.upper - self.lower)[:, None] * along


@cache
def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Return nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def mixtures(angles: Floats, null: Floats, affected: Floats) -> Floats:
    """Return each feature's mixture, by row of `affected`, angle and feature."""
    mixture: Floats = np.sin(angles)[:, :, None] ** 2 * affected[:, None, :]
    mixture += np.cos(angles)[:, :, None] ** 2 * null
    return mixture


def integrate(
    null: Floats, affected: Floats, counts: Floats, prior: Prior, resolution: int
) -> Pi1Nodes:
    """Place the nodes for each row of `affected`, the features' likelihoods if affected."""
    count, size = _NODES * resolution, len(affected)
    pi1 = Pi1Nodes(np.zeros(size), np.full(size, np.pi / 2), np.empty((size, count)))
    live = np.arange(size)
    while len(live):
        lower, upper, _ = part = pi1.take(live)
        angles = part.angles()
        log_density = _log_prior(angles, prior)
        for rows in blocks(len(live), count * len(null)):
            for features in blocks(len(null), count):
                mixture = mixtures(angles[rows], null[features], affected[live[rows], features])
                log_density[rows] += np.log(mixture, out=mixture) @ counts[features]
        pi1.log_mass[live] = log_density + np.log(
            (upper - lower)[:, None] * gauss_legendre(count)[1]
        )
        has_mass = log_density >= log_density.max(axis=1, keepdims=True) - NEGLIGIBLE
        edges, each = np.column_stack([lower, angles, upper]), np.arange(len(live))
        first, last = (
            edges[each, has_mass.argmax(axis=1)],
            edges[each, -1 - has_mass[:, ::-1].argmax(axis=1)],
        )
        zoom = last - first < _WORTH_ZOOMING * (upper - lower)
        live = live[zoom]
        pi1.lower[live], pi1.upper[live] = first[zoom], last[zoom]
    return pi1


def _log_prior(angles: Floats, prior: Prior) -> Floats:
    null, affected = prior.pi0_shape
    shape = (2 * null - 1) * np.log(np.cos(angles)) + (2 * affected - 1) * np.log(np.sin(angles))
    return np.asarray(shape + np.log(2) - special.betaln(null, affected))
