"""Each feature's likelihood ratio, averaged over a distribution of its effect.

The integrals run over the logarithm of the effect, by the trapezoid rule, whose error falls like
exp(−2π² width² / step²). Features share one lattice, except those whose peak is too narrow for it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.estimators.bayes.lattices import Lattice, tabulated
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.families.feature_data import FeatureData

_STEP_IN_SPREADS, _LONGEST_STEP = 0.75, 0.1
# In multiples of the faintest effect that can be detected. Below it a ratio is as good as constant.
_SMALLEST_EFFECT = 0.02
# In multiples of a feature's reach, beyond which its ratio is negligible even with 1 df.
_LARGEST_EFFECT = 8.0
# Ratios and weights are kept above exp of this, because arithmetic that underflows is slow.
_LOG_TINY = -300.0
_REMEMBERED_CELLS = 1 << 20


class EffectDistributions(NamedTuple):
    """Log-normal distributions of an effect's size, and the chance that its sign is positive."""

    log_median: Floats
    spread: Floats
    p_positive: Floats

    def take(self, rows: Ints | slice) -> "EffectDistributions":
        """Keep some of the distributions."""
        return EffectDistributions(*(column[rows] for column in self))


class LogNormalWeights:
    """Remembers the weights on each lattice, since classes of one size mostly need the same."""

    def __init__(self) -> None:
        self._known: dict[bytes, Floats] = {}
        self._cells = 0

    def on(self, lattice: Lattice, effects: EffectDistributions) -> Floats:
        """Return a column of weights per distribution, which sum to its chance of that side."""
        chance = effects.p_positive if lattice.side > 0 else 1 - effects.p_positive
        parts = [len(chance)], chance, effects.log_median, effects.spread, lattice.log_effect
        if (key := np.concatenate(parts).tobytes()) not in self._known:
            if self._cells > _REMEMBERED_CELLS:
                self._known, self._cells = {}, 0
            self._known[key] = _log_normal_weights(lattice.log_effect, effects) * chance
            self._cells += self._known[key].size
        return self._known[key]


class Marginals:
    """One class's ratios, each divided by exp(`max_log_lr`), its highest, so that none overflows.

    Made by `marginals`, which tabulates the ratios of many classes together.
    """

    def __init__(
        self, features: FeatureData, counts: Floats, prior: Prior, weights: LogNormalWeights
    ) -> None:
        self.counts, self._prior, self._weights = counts, prior, weights
        error = features.family.standard_error(*features.data) / features.scale
        unit = _typical_error(features, counts, error)
        self._features = replace(features, scale=np.asarray(features.scale * unit))
        self._sides = (1, -1) if features.family.signed else (1,)
        self._reach = np.maximum(features.reach(), error) / unit
        self.largest_log_effect = float(np.log(self._reach.max()))
        # N features together detect an effect of N^(−1/2) standard errors; N^(−1/4) without signs.
        faintest = counts.sum() ** (-0.5 if features.family.signed else -0.25)
        self.log_detection_limit = float(np.log(faintest * min(1, error.min() / unit)))

    def _lattices(self, owner: int, step: float, resolution: int) -> Iterator[Lattice]:
        """Yield lattices for blocks of features, so that an outlier lengthens only one."""
        smallest = self.log_detection_limit + np.log(_SMALLEST_EFFECT / resolution)
        order = np.argsort(self._reach)
        for block in blocks(len(order), 32):
            rows = order[block]
            largest = np.log(_LARGEST_EFFECT * self._reach[rows[-1]])
            log_effect = np.arange(smallest, largest + step, step)
            for side in self._sides:
                yield Lattice(owner, rows, self._features.take(rows), side, log_effect)

    def _fill(self, tables: list[tuple[Lattice, Floats]]) -> None:
        """Take the log ratios on each lattice, and turn them into ratios in place."""
        self.max_log_lr, self._as_outlier = np.zeros((2, len(self.counts)))
        for lattice, values in tables:
            rows = lattice.rows
            self.max_log_lr[rows] = np.maximum(self.max_log_lr[rows], values.max(axis=0))
        for lattice, values in tables:
            np.exp(np.maximum(values - self.max_log_lr[lattice.rows], _LOG_TINY), out=values)
            self._as_outlier[lattice.rows] += self._outlier_weights(lattice.log_effect) @ values
        self.null: Floats = np.exp(-self.max_log_lr)
        self._tables = tables

    def at(self, effects: EffectDistributions) -> Floats:
        """Return the averaged ratios, with a row for each distribution."""
        out = np.zeros((len(self.counts), len(effects.spread)))
        for lattice, ratios in self._tables:
            out[lattice.rows] += ratios.T @ self._weights.on(lattice, effects)
        return np.asarray(np.add((1 - self._prior.outliers) * out.T, self._as_outlier, order="C"))

    def _outlier_weights(self, log_effect: Floats) -> Floats:
        x, step = log_effect - np.log(self._prior.effect), log_effect[1] - log_effect[0]
        weights = step / (1 + x * x)
        _add_tails(weights, np.arctan2(1, step / 2 - x[0]), np.arctan2(1, x[-1] + step / 2))
        return np.asarray(weights * (self._prior.outliers / len(self._sides)))


def marginals(
    classes: list[tuple[FeatureData, Floats]],
    prior: Prior,
    resolution: int,
    weights: LogNormalWeights,
) -> list[Marginals]:
    """Return the ratios of each class, given as its features and how often each occurs."""
    step = min(_STEP_IN_SPREADS * min(prior.spreads), _LONGEST_STEP) / resolution
    out = [Marginals(features, counts, prior, weights) for features, counts in classes]
    lattices = [
        lattice
        for owner, each in enumerate(out)
        for lattice in each._lattices(owner, step, resolution)
    ]
    tables: list[list[tuple[Lattice, Floats]]] = [[] for _ in out]
    for lattice, values in tabulated(lattices, step, resolution):
        tables[lattice.owner].append((lattice, values))
    for each, own in zip(out, tables, strict=True):
        each._fill(own)
    return out


def _log_normal_weights(log_effect: Floats, effects: EffectDistributions) -> Floats:
    """Return the trapezoid rule's weights, with a column for each distribution."""
    z = log_effect[:, None] - effects.log_median
    z *= 1 / effects.spread
    step = (log_effect[1] - log_effect[0]) / effects.spread
    tails = special.ndtr([z[0] - step / 2, -z[-1] - step / 2]) * (np.sqrt(2 * np.pi) / step)
    z *= z
    z *= -0.5
    weights = np.exp(np.maximum(z, _LOG_TINY, out=z), out=z)
    _add_tails(weights, *tails)
    return np.asarray(weights)


def _add_tails(weights: Floats, below: Floats, above: Floats) -> None:
    """Give the mass beyond a lattice to its ends, where a ratio is constant or negligible.

    The weights must then sum to exactly 1: any excess would be raised to the power N.
    """
    weights[0] += below
    weights[-1] += above
    weights *= 1 / weights.sum(axis=0)


def _typical_error(features: FeatureData, counts: Floats, error: Floats) -> float:
    """Return the median standard error of the features that say anything about θ."""
    if error.min() == error.max():
        return float(error.min())
    informative = features.log_lr(error) != 0
    order = np.argsort(error)
    total = np.cumsum((counts * informative if informative.any() else counts)[order])
    middle = np.searchsorted(total, total[-1] / 2 + np.array([-0.25, 0.25]))
    return float(error[order[middle]].mean())
