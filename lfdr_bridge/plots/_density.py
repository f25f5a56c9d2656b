"""The densities of a fitted mixture, for any continuous family.

A family gives no density, but its p-value is a tail area of the null distribution. So g0 is the
slope of the p-value, halved if that counts two tails, and g_θ is g0 times the likelihood ratio.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.result import Result
from lfdr_bridge.families.base import TINY_P
from lfdr_bridge.families.feature_data import FeatureData

_POOL, _REPRESENTATIVES = 50_000, 200
_PROBES = np.geomspace(1e-6, 1e6, 241)


@dataclass(frozen=True)
class FittedMixture:
    """The average of the features' own mixtures, whose π0, θ and df may all differ."""

    features: FeatureData
    pi0: Floats
    theta: Floats

    @classmethod
    def of(cls, result: Result) -> "FittedMixture":
        """Keep all the estimated features, or of many an even spread over their parameters."""
        reduction = reduction_of(result.statistics)
        usable, features = reduction.usable, reduction.data
        pi0 = np.asarray(result.pi0, float)[usable]
        theta = np.nan_to_num(np.asarray(result.theta, float)[usable])  # NaN where π0 is 1.
        rows = np.flatnonzero(result.lfdr.notna().to_numpy()[usable])
        rows = _representatives(rows, [theta, pi0, *features.varying_parameters()])
        # The curves may reach outside the statistic's support, where NaN is no fault.
        features = replace(features, family=features.family._unguarded())
        return cls(features.take(rows), pi0[rows], theta[rows])

    def is_continuous(self) -> bool:
        """Tell whether the p-value slopes where the null is likely; a discrete one has steps."""
        if self.features.family._discrete or not self._p_value_steps[1].any():
            return False
        slopes = self._slopes(self.null_quantiles(np.linspace(0.1, 0.9, 41)))
        return bool((slopes > 0).any(axis=1).mean() > 0.5)

    def null_quantiles(self, levels: Floats) -> Floats:
        """Return rough quantiles of the null distribution."""
        x, steps = self._p_value_steps
        share = np.append(0, np.cumsum(np.abs(steps))) / np.abs(steps).sum()
        return np.asarray(np.interp(levels, share, x))

    def components(self, x: Floats) -> tuple[Floats, Floats]:
        """Return π0 g0 and (1 − π0) g_θ at increasing x. The latter is NaN if p underflows."""
        null = self._slopes(x) / self._tails()
        with np.errstate(all="ignore"):
            alternative = np.exp(np.log(null) + self._at(x).log_lr(self.theta))
        alternative = np.where(null > 0, alternative, 0)
        alternative = np.where(self._p_values(x) < TINY_P, np.nan, alternative)
        return (self.pi0 * null).mean(axis=1), ((1 - self.pi0) * alternative).mean(axis=1)

    def _slopes(self, x: Floats) -> Floats:
        step = np.gradient(x) / 100
        left, centre, right = (self._p_values(x + side * step) for side in (-1, 0, 1))
        # Each side counts apart, because a two-sided p-value turns at its peak.
        return np.asarray((np.abs(centre - left) + np.abs(right - centre)) / (2 * step[:, None]))

    def _tails(self) -> int:
        steps = self._p_value_steps[1]
        return 2 if min(steps[steps > 0].sum(), -steps[steps < 0].sum()) > 0.5 else 1

    @cached_property
    def _p_value_steps(self) -> tuple[Floats, Floats]:
        """Return points all along the statistic's range, and the mean p-value's changes there."""
        observed = self.features.data[0]
        x = np.unique(np.concatenate([-_PROBES, [0], _PROBES, observed]))
        if not self.features.family.signed and (observed >= 0).all():
            x = x[x >= 0]
        return x, np.nan_to_num(np.diff(self._p_values(x).mean(axis=1)))

    def _p_values(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self.features.family.p_value(*self._at(x).data))

    def _at(self, x: Floats) -> FeatureData:
        """Give every feature each value of x in turn, one to a row."""
        values = np.repeat(x[:, None], len(self.features), axis=1)
        return replace(self.features, data=(values, *self.features.data[1:]))


def _representatives(rows: Ints, parameters: list[Floats]) -> Ints:
    if len(rows) <= _REPRESENTATIVES:
        return rows
    if len(rows) > _POOL:
        # Drawn at random, as a fixed stride could fall in step with the classes.
        rows = np.random.default_rng(0).choice(rows, _POOL, replace=False)
    ordered = rows[np.lexsort([column[rows] for column in reversed(parameters)])]
    middles = (np.arange(_REPRESENTATIVES) + 0.5) * len(rows) / _REPRESENTATIVES
    return np.asarray(ordered[middles.astype(np.intp)])
