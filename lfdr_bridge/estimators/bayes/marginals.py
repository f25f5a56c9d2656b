"""Each feature's likelihood ratio, averaged over a distribution of its effect.

The integrals run over the logarithm of the effect, by the trapezoid rule, whose error falls like
exp(−2π² width² / step²). Features share one lattice, except those whose peak is too narrow for it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.families.feature_data import FeatureData

_STEP_IN_SPREADS, _LONGEST_STEP = 0.75, 0.1
# In multiples of the faintest effect that can be detected. Below it a ratio is as good as constant.
_SMALLEST_EFFECT = 0.02
# In multiples of a feature's reach, beyond which its ratio is negligible even with 1 df.
_LARGEST_EFFECT = 8.0
_NEGLIGIBLE = 40.0
# Over the shortest step the prior is constant, so a narrower peak needs no finer lattice.
_ZOOM, _SHORTEST_STEP = 4, 1e-6


class EffectDistributions(NamedTuple):
    """Log-normal distributions of an effect's size, and the chance that its sign is positive."""

    log_median: Floats
    spread: Floats
    p_positive: Floats

    def take(self, rows: Ints | slice) -> "EffectDistributions":
        """Keep some of the distributions."""
        return EffectDistributions(*(column[rows] for column in self))


class _Lattice(NamedTuple):
    """Ratios of some features, a column each, at even steps of the log effect on one side of 0."""

    rows: Ints
    side: int
    log_effect: Floats
    ratios: Floats


class Marginals:
    """Ratios are divided by exp(`max_log_lr`), each feature's highest, so that none overflows."""

    def __init__(
        self, features: FeatureData, counts: Floats, prior: Prior, resolution: int
    ) -> None:
        self._features, self._prior, self._resolution = features, prior, resolution
        error = (
            features.family.standard_error(*features.data) / features.scale * np.ones(len(features))
        )
        self._unit = _typical_error(features, counts, error)
        self._sides = (1, -1) if features.family.signed else (1,)
        reach = np.maximum(features.reach(), error) / self._unit
        self.largest_log_effect = float(np.log(reach.max()))
        step = min(_STEP_IN_SPREADS * min(prior.spreads), _LONGEST_STEP) / resolution
        # N features together detect an effect of N^(−1/2) standard errors; N^(−1/4) without signs.
        faintest = counts.sum() ** (-0.5 if features.family.signed else -0.25)
        self.log_detection_limit = float(np.log(faintest * min(1, error.min() / self._unit)))
        smallest = self.log_detection_limit + np.log(_SMALLEST_EFFECT / resolution)
        lattices: list[_Lattice] = []
        for rows in _blocks_by_reach(reach):
            log_effect = np.arange(
                smallest, np.log(_LARGEST_EFFECT * reach[rows].max()) + step, step
            )
            for side in self._sides:
                lattices += self._resolved(rows, side, log_effect)
        self.max_log_lr = np.zeros(len(features))
        for lattice in lattices:
            highest = np.maximum(self.max_log_lr[lattice.rows], lattice.ratios.max(axis=0))
            self.max_log_lr[lattice.rows] = highest
        for lattice in lattices:
            np.exp(lattice.ratios - self.max_log_lr[lattice.rows], out=lattice.ratios)
        self._lattices = lattices
        self._as_outlier = np.zeros(len(features))
        for rows, _, log_effect, ratios in lattices:
            self._as_outlier[rows] += self._outlier_weights(log_effect) @ ratios

    def _resolved(self, rows: Ints, side: int, log_effect: Floats) -> Iterator[_Lattice]:
        """Yield log ratios, zooming in on each peak until it is wider than the step."""
        theta, step = side * self._unit * np.exp(log_effect), log_effect[1] - log_effect[0]
        value, _, curvature = self._features.take(rows).table(theta)
        peak, columns = value.argmax(axis=0), np.arange(len(rows))
        sharpness = -curvature[peak, columns] * (theta[peak] * step * self._resolution) ** 2
        narrow = (sharpness > 1) & (step > _SHORTEST_STEP)
        if not narrow.all():
            yield _Lattice(rows[~narrow], side, log_effect, value[:, ~narrow])
        for place in np.unique(peak[narrow]):
            members = narrow & (peak == place)
            has_mass = np.flatnonzero(
                (value[:, members] >= value[place, members] - _NEGLIGIBLE).any(1)
            )
            first, last = has_mass[0] - 1, has_mass[-1] + 1
            finer = log_effect[0] + step * np.linspace(first, last, _ZOOM * (last - first) + 1)
            yield from self._resolved(rows[members], side, finer)

    def at(self, effects: EffectDistributions) -> Floats:
        """Return the averaged ratios, with a row for each distribution."""
        out = np.tile(self._as_outlier, (len(effects.spread), 1))
        for rows, side, log_effect, ratios in self._lattices:
            z = (log_effect - effects.log_median[:, None]) / effects.spread[:, None]
            step = (log_effect[1] - log_effect[0]) / effects.spread
            weights = np.exp(-np.minimum(z * z, 1000) / 2) * (step / np.sqrt(2 * np.pi))[:, None]
            _add_tails(
                weights, special.ndtr(z[:, 0] - step / 2), special.ndtr(-z[:, -1] - step / 2)
            )
            chance = (1 - self._prior.outliers) * (
                effects.p_positive if side > 0 else 1 - effects.p_positive
            )
            out[:, rows] += (chance[:, None] * weights) @ ratios
        return out

    def _outlier_weights(self, log_effect: Floats) -> Floats:
        x, step = log_effect - np.log(self._prior.effect), log_effect[1] - log_effect[0]
        weights = step / (1 + x * x)
        _add_tails(weights, np.arctan2(1, step / 2 - x[0]), np.arctan2(1, x[-1] + step / 2))
        return np.asarray(weights * self._prior.outliers / len(self._sides))


def _add_tails(weights: Floats, below: Floats, above: Floats) -> None:
    """Give the mass beyond a lattice to its ends, where a ratio is constant or negligible.

    The weights must then sum to exactly 1: any excess would be raised to the power N.
    """
    weights[..., 0] += below
    weights[..., -1] += above
    weights /= weights.sum(axis=-1, keepdims=True)


def _typical_error(features: FeatureData, counts: Floats, error: Floats) -> float:
    """Return the median standard error of the features that say anything about θ."""
    if error.min() == error.max():
        return float(error[0])
    informative = features.log_lr(error) != 0
    order = np.argsort(error)
    total = np.cumsum((counts * informative if informative.any() else counts)[order])
    middle = np.searchsorted(total, total[-1] / 2 + np.array([-0.25, 0.25]))
    return float(error[order[middle]].mean())


def _blocks_by_reach(reach: Floats) -> Iterator[Ints]:
    """Split the features into blocks, so that an outlier lengthens the lattice of only one."""
    order = np.argsort(reach)
    return (order[rows] for rows in blocks(len(order), 32))
