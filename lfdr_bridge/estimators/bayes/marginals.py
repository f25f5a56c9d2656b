"""Each feature's likelihood ratio, averaged over a distribution of its effect.

The integrals run over the logarithm of the effect, by the trapezoid rule, whose error falls like
exp(−2π² width² / step²). Features share one lattice, except those whose peak is too narrow for it.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise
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


class ScaledClass(NamedTuple):
    """One class's features and how often each occurs, with θ in the prior's unit."""

    features: FeatureData
    counts: Floats
    size: int
    reach: Floats
    log_detection_limit: float
    largest_log_effect: float


class EffectDistributions(NamedTuple):
    """Log-normal distributions of an effect's size, and the chance that its sign is positive."""

    log_median: Floats
    spread: Floats
    p_positive: Floats

    def take(self, rows: slice) -> "EffectDistributions":
        """Keep some of the distributions."""
        return EffectDistributions(*(column[rows] for column in self))


def scaled(features: FeatureData, counts: Floats) -> ScaledClass:
    """Measure a class's effects in its typical standard error."""
    error, size = features.family.standard_error(*features.data) / features.scale, counts.sum()
    unit = _typical_error(features, counts, error)
    reach = np.maximum(features.reach(), error) / unit
    # N features together detect an effect of N^(−1/2) standard errors; N^(−1/4) without signs.
    faintest = size ** (-0.5 if features.family.signed else -0.25) * min(1, error.min() / unit)
    features = FeatureData(features.family, features.data, np.asarray(features.scale * unit))
    return ScaledClass(
        features, counts, round(size), reach, math.log(faintest), math.log(reach.max())
    )


class Marginals:
    """The ratios of several classes' features.

    Each feature's are divided by exp(`max_log_lr`), their highest, so that none overflows. That,
    `null` and `counts` have a row for each class. A short row is padded with features whose ratios
    are 1, which change nothing.
    """

    def __init__(self, classes: list[ScaledClass], prior: Prior, resolution: int) -> None:
        self.classes, self._prior, self._resolution = classes, prior, resolution
        self._sides = (1, -1) if classes[0].features.family.signed else (1,)
        self._step = min(_STEP_IN_SPREADS * min(prior.spreads), _LONGEST_STEP) / resolution
        widths = np.array([len(each.counts) for each in classes])
        is_real = np.arange(widths.max()) < widths[:, None]
        self.counts = np.ones(is_real.shape)
        self.counts[is_real] = np.concatenate([each.counts for each in classes])

        # Neighbours whose lattices would be equal form a team, which shares them and their weights.
        extents = [
            self._extent(each.log_detection_limit, each.largest_log_effect) for each in classes
        ]
        self._edges = list(accumulate((len(list(team)) for _, team in groupby(extents)), initial=0))
        lattices = [
            lattice
            for team, (start, stop) in enumerate(pairwise(self._edges))
            for lattice in self._lattices(team, np.flatnonzero(is_real[start:stop]))
        ]
        self._tables: list[list[tuple[Lattice, Floats]]] = [[] for _ in self._edges[1:]]
        for lattice, values in tabulated(lattices, self._step, resolution):
            self._tables[lattice.team].append((lattice, values))
        self.max_log_lr, self._as_outlier = np.zeros(is_real.shape), np.where(is_real, 0.0, 1.0)
        for tables, (start, stop) in zip(self._tables, pairwise(self._edges), strict=True):
            self._fill(
                tables, self.max_log_lr[start:stop].ravel(), self._as_outlier[start:stop].ravel()
            )
        self.null: Floats = np.exp(-self.max_log_lr)

    def at(self, owner: Ints, effects: EffectDistributions) -> Floats:
        """Return a row for each distribution, with the averaged ratios of the class `owner`.

        The owners must be in order.
        """
        out, ends = np.empty((len(owner), self.null.shape[1])), owner.searchsorted(self._edges)
        for team, (start, stop) in enumerate(pairwise(ends.tolist())):
            if start < stop:
                rows = slice(start, stop)
                out[rows] = self._of_team(team, owner[rows] - self._edges[team], effects.take(rows))
        return out

    def _of_team(self, team: int, member: Ints, effects: EffectDistributions) -> Floats:
        """Its classes mostly ask for the same distributions, so one product serves them all."""
        log_median, spread, column = _distinct(effects.log_median, effects.spread)
        as_outlier = self._as_outlier[self._edges[team] : self._edges[team + 1]]
        sums = {side: np.repeat(as_outlier.reshape(-1, 1), len(spread), 1) for side in self._sides}
        log_effect = None
        for lattice, ratios in self._tables[team]:
            if lattice.log_effect is not log_effect:
                log_effect = lattice.log_effect
                weights = _log_normal_weights(log_effect, log_median, spread)
                weights *= 1 - self._prior.outliers
            sums[lattice.side][lattice.places] += ratios.T @ weights[: len(ratios)]
        up, *down = (
            each.reshape(*as_outlier.shape, -1)[member, :, column] for each in sums.values()
        )
        p_positive = effects.p_positive[:, None]
        return np.asarray(p_positive * up + (1 - p_positive) * down[0] if down else up)

    def _extent(self, log_detection_limit: float, log_reach: float) -> tuple[float, int]:
        """Return the first log effect of a lattice, and its length."""
        first = log_detection_limit + math.log(_SMALLEST_EFFECT / self._resolution)
        return first, 1 + math.ceil((log_reach + math.log(_LARGEST_EFFECT) - first) / self._step)

    def _lattices(self, team: int, places: Ints) -> Iterator[Lattice]:
        """Yield lattices for blocks of features, so that an outlier lengthens only one."""
        members = self.classes[self._edges[team] : self._edges[team + 1]]
        features = FeatureData.joined([each.features for each in members])
        reach = np.concatenate([each.reach for each in members])
        order, log_effect = reach.argsort(), np.empty(0)
        for block in blocks(len(order), 32):
            rows = order[block]
            first, length = self._extent(members[0].log_detection_limit, math.log(reach[rows[-1]]))
            if length > len(log_effect):
                log_effect = first + self._step * np.arange(length)
            for side in self._sides:
                yield Lattice(team, places[rows], features.take(rows), side, log_effect)

    def _fill(
        self, tables: list[tuple[Lattice, Floats]], highest: Floats, as_outlier: Floats
    ) -> None:
        """Turn a team's log ratios into ratios in place, and fill in its features' two values."""
        tables.sort(key=lambda table: len(table[0].log_effect))
        for lattice, values in tables:
            highest[lattice.places] = np.maximum(highest[lattice.places], values.max(axis=0))
        for lattice, values in tables:
            np.exp(np.maximum(values - highest[lattice.places], _LOG_TINY), out=values)
            weights = self._outlier_weights(lattice.log_effect)
            as_outlier[lattice.places] += weights[: len(values)] @ values

    def _outlier_weights(self, log_effect: Floats) -> Floats:
        x, step = log_effect - np.log(self._prior.effect), log_effect[1] - log_effect[0]
        weights = step / (1 + x * x)
        _add_tails(weights, np.arctan2(1, step / 2 - x[0]), np.arctan2(1, x[-1] + step / 2))
        return np.asarray(weights * (self._prior.outliers / len(self._sides)))


def _distinct(log_median: Floats, spread: Floats) -> tuple[Floats, Floats, Ints]:
    """Return the distinct pairs, and the place of each pair among them."""
    pairs = spread + 1j * log_median
    # The pairs come in sorted runs, which a stable sort merges several times faster than np.unique.
    ordered, is_new = np.sort(pairs, kind="stable"), np.ones(len(pairs), dtype=bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    distinct = ordered[is_new]
    return distinct.imag.copy(), distinct.real.copy(), distinct.searchsorted(pairs)


def _log_normal_weights(log_effect: Floats, log_median: Floats, spread: Floats) -> Floats:
    """Return the trapezoid rule's weights, with a column for each distribution."""
    z = np.subtract.outer(log_effect, log_median)
    z *= 1 / spread
    step = (log_effect[1] - log_effect[0]) / spread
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
