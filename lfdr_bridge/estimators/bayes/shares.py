"""The integral over the share of affected features, for each distribution of effects.

It runs over the angle φ with share = sin²φ, in which a beta prior has no pole. The integrand has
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


class Shares(NamedTuple):
    """For each row, Gauss-Legendre nodes between two angles, and the log of each node's mass."""

    lower: Floats
    upper: Floats
    log_mass: Floats

    def take(self, rows: Ints | slice) -> "Shares":
        """Keep some of the rows."""
        return Shares(*(part[rows] for part in self))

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
) -> Shares:
    """Place the nodes for each row of `affected`, the features' likelihoods if affected."""
    count, size = _NODES * resolution, len(affected)
    shares = Shares(np.zeros(size), np.full(size, np.pi / 2), np.empty((size, count)))
    live = np.arange(size)
    while len(live):
        lower, upper, _ = part = shares.take(live)
        angles = part.angles()
        height = _log_prior(angles, prior)
        for rows in blocks(len(live), count * len(null)):
            for features in blocks(len(null), count):
                mixture = mixtures(angles[rows], null[features], affected[live[rows], features])
                height[rows] += np.log(mixture, out=mixture) @ counts[features]
        shares.log_mass[live] = height + np.log((upper - lower)[:, None] * gauss_legendre(count)[1])
        alive = height >= height.max(axis=1, keepdims=True) - NEGLIGIBLE
        edges, each = np.column_stack([lower, angles, upper]), np.arange(len(live))
        first, last = (
            edges[each, alive.argmax(axis=1)],
            edges[each, -1 - alive[:, ::-1].argmax(axis=1)],
        )
        zoom = last - first < _WORTH_ZOOMING * (upper - lower)
        live = live[zoom]
        shares.lower[live], shares.upper[live] = first[zoom], last[zoom]
    return shares


def _log_prior(angles: Floats, prior: Prior) -> Floats:
    null, affected = prior.pi0_shape
    shape = (2 * null - 1) * np.log(np.cos(angles)) + (2 * affected - 1) * np.log(np.sin(angles))
    return np.asarray(shape + np.log(2) - special.betaln(null, affected))
