"""Each feature's likelihood ratio, averaged over a distribution of its effect.

The integrals run over the logarithm of the effect, by the trapezoid rule, whose error falls like
exp(−2π² width² / step²). Features share one lattice, except those whose peak is too narrow for it.
"""

import math
from collections.abc import Iterator
from functools import partial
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
        self.classes, width = classes, max(len(each.counts) for each in classes)
        step = min(_STEP_IN_SPREADS * min(prior.spreads), _LONGEST_STEP) / resolution
        extent = partial(_extent, step, resolution)
        neighbours = groupby(classes, lambda e: extent(e.log_detection_limit, e.largest_log_effect))
        self._teams = [_Team(list(members), width, prior) for _, members in neighbours]
        self._edges = list(accumulate((len(team.counts) for team in self._teams), initial=0))
        lattices = [
            lattice
            for number, team in enumerate(self._teams)
            for lattice in team.lattices(number, step, resolution)
        ]
        tables: list[list[tuple[Lattice, Floats]]] = [[] for _ in self._teams]
        for lattice, values in tabulated(lattices, step, resolution):
            tables[lattice.team].append((lattice, values))
        highest = [team.fill(own) for team, own in zip(self._teams, tables, strict=True)]
        self.max_log_lr: Floats = np.concatenate(highest).reshape(-1, width)
        self.null: Floats = np.exp(-self.max_log_lr)
        self.counts: Floats = np.concatenate([team.counts for team in self._teams])

    def at(self, owner: Ints, effects: EffectDistributions) -> Floats:
        """Return a row for each distribution, with the averaged ratios of the class `owner`.

        The owners must be in order.
        """
        ends = pairwise(owner.searchsorted(self._edges).tolist())
        parts = [
            team.at(owner[start:stop] - first, effects.take(slice(start, stop)))
            for team, first, (start, stop) in zip(self._teams, self._edges, ends, strict=False)
            if start < stop
        ]
        return np.concatenate(parts) if len(parts) > 1 else parts[0]


class _Team:
    """Classes whose lattices would be equal. They share them, and the weights on them.

    Their features have places in one long row, with `width` places for each class.
    """

    def __init__(self, members: list[ScaledClass], width: int, prior: Prior) -> None:
        self._members, self._prior = members, prior
        self._sides = (1, -1) if members[0].features.family.signed else (1,)
        self._is_real = np.arange(width) < [[len(each.counts)] for each in members]
        self.counts = np.ones((len(members), width))
        self.counts[self._is_real] = np.concatenate([each.counts for each in members])

    def lattices(self, number: int, step: float, resolution: int) -> Iterator[Lattice]:
        """Yield lattices for blocks of features, so that an outlier lengthens only one."""
        features = FeatureData.joined([each.features for each in self._members])
        reach = np.concatenate([each.reach for each in self._members])
        places, order = self._is_real.ravel().nonzero()[0], reach.argsort()
        limit, log_effect = self._members[0].log_detection_limit, np.empty(0)
        for block in blocks(len(order), 32):
            rows = order[block]
            first, length = _extent(step, resolution, limit, math.log(reach[rows[-1]]))
            if length > len(log_effect):
                log_effect = first + step * np.arange(length)
            for side in self._sides:
                yield Lattice(number, places[rows], features.take(rows), side, log_effect)

    def fill(self, tables: list[tuple[Lattice, Floats]]) -> Floats:
        """Turn the log ratios on each lattice into ratios in place. Return each place's highest."""
        highest, self._as_outlier = (
            np.zeros(self.counts.size),
            np.where(self._is_real, 0.0, 1.0).ravel(),
        )
        for lattice, values in tables:
            highest[lattice.places] = np.maximum(highest[lattice.places], values.max(axis=0))
        for lattice, values in tables:
            values -= highest[lattice.places]
            np.exp(np.maximum(values, _LOG_TINY, out=values), out=values)
            weights = self._outlier_weights(lattice.log_effect)
            self._as_outlier[lattice.places] += weights[: len(values)] @ values
        # Tables at the same effects then follow each other, and use the same weights.
        self._tables = sorted(tables, key=lambda table: len(table[0].log_effect))
        return highest

    def at(self, member: Ints, effects: EffectDistributions) -> Floats:
        """Do as `Marginals.at`. The members mostly ask for the same, so one product serves all."""
        log_median, spread, column = _distinct(effects.log_median, effects.spread)
        sums = {side: self._as_outlier[:, None].repeat(len(spread), axis=1) for side in self._sides}
        log_effect = None
        for lattice, ratios in self._tables:
            if lattice.log_effect is not log_effect:
                log_effect = lattice.log_effect
                weights = _log_normal_weights(
                    log_effect, log_median, spread, 1 - self._prior.outliers
                )
            sums[lattice.side][lattice.places] += ratios.T @ weights[: len(ratios)]
        up, *down = (e.reshape(*self.counts.shape, -1)[member, :, column] for e in sums.values())
        p_positive = effects.p_positive[:, None]
        return np.asarray(p_positive * up + (1 - p_positive) * down[0] if down else up)

    def _outlier_weights(self, log_effect: Floats) -> Floats:
        x, step = log_effect - math.log(self._prior.effect), log_effect[1] - log_effect[0]
        below, above = math.atan2(1, step / 2 - x[0]), math.atan2(1, x[-1] + step / 2)
        return _with_tails(
            step / (1 + x * x), below, above, self._prior.outliers / len(self._sides)
        )


def _extent(step: float, resolution: int, log_limit: float, log_reach: float) -> tuple[float, int]:
    """Return the first log effect of a lattice, from the detection limit, and its length."""
    first = log_limit + math.log(_SMALLEST_EFFECT / resolution)
    return first, 1 + math.ceil((log_reach + math.log(_LARGEST_EFFECT) - first) / step)


def _distinct(log_median: Floats, spread: Floats) -> tuple[Floats, Floats, Ints]:
    """Return the distinct pairs, and the place of each pair among them."""
    pairs = spread + 1j * log_median
    # The pairs come in sorted runs, which a stable sort merges several times faster than np.unique.
    ordered, is_new = np.sort(pairs, kind="stable"), np.ones(len(pairs), dtype=bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    distinct = ordered[is_new]
    return distinct.imag.copy(), distinct.real.copy(), distinct.searchsorted(pairs)


def _log_normal_weights(
    log_effect: Floats, log_median: Floats, spread: Floats, total: float
) -> Floats:
    """Return the trapezoid rule's weights, with a column for each distribution."""
    z = log_effect[:, None] - log_median
    z *= 1 / spread
    step = (log_effect[1] - log_effect[0]) / spread
    below, above = special.ndtr([z[0], -z[-1]] - step / 2) * (math.sqrt(2 * math.pi) / step)
    z *= z
    z *= -0.5
    return _with_tails(np.exp(np.maximum(z, _LOG_TINY, out=z), out=z), below, above, total)


def _with_tails(
    weights: Floats, below: Floats | float, above: Floats | float, total: float
) -> Floats:
    """Give the mass beyond a lattice to its ends, where a ratio is constant or negligible.

    The weights must then sum to exactly `total`: any excess would be raised to the power N.
    """
    weights[0] += below
    weights[-1] += above
    weights *= total / weights.sum(axis=0)
    return weights


def _typical_error(features: FeatureData, counts: Floats, error: Floats) -> float:
    """Return the median standard error of the features that say anything about θ."""
    if not error.ndim or error.min() == error.max():
        return error.item(0)
    informative = features.log_lr(error) != 0
    order = np.argsort(error)
    total = np.cumsum((counts * informative if informative.any() else counts)[order])
    middle = np.searchsorted(total, total[-1] / 2 + np.array([-0.25, 0.25]))
    return float(error[order[middle]].mean())
