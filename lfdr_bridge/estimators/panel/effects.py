"""Each effect's posterior: a point mass at 0, and a t distribution near each rung of the ladder."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge.estimators.panel.likelihoods import Rungs
from lfdr_bridge.estimators.panel.model import SCATTER

_NEGLIGIBLE_WEIGHT = 1e-6
# In posterior probability. Newton's method needs about six steps for it.
_TOLERANCE, _MOST_STEPS = 1e-9, 100


def effect_summaries(
    rungs: Rungs, weights: Floats, df: Floats, lfdr: Floats, level: float
) -> Floats:
    """Return four rows: the mean, the ends of a central interval, and the false sign rate.

    `weights` holds each rung's posterior probability, so that a feature's sum to 1 − `lfdr`.
    """
    effects = _Components(rungs, weights, df)
    below = effects.distribution(np.zeros(len(lfdr)), np.ones(len(lfdr), dtype=bool))[0]
    above, tail = effects.total(effects.weight) - below, (1 - level) / 2
    ends = []
    for probability in (tail, below + lfdr + above - tail):
        negative, positive = probability < below, probability > below + lfdr
        mass = np.where(positive, probability - lfdr, probability)
        ends.append(effects.quantile(mass, negative | positive))
    false_sign = np.clip(lfdr + np.minimum(below, above), lfdr, 1)
    return np.array([effects.total(effects.weight * effects.centre), *ends, false_sign])


class _Components:
    """The t distributions that have any weight, for all the features in one list."""

    def __init__(self, rungs: Rungs, weights: Floats, df: Floats) -> None:
        kept = weights > _NEGLIGIBLE_WEIGHT * weights.sum(axis=(0, 1, 2))
        _, rung, deviation, variance = (part[kept] for part in rungs)
        self.weight, self._feature, self._size = weights[kept], np.nonzero(kept)[-1], len(df)
        df = df[self._feature]
        # The normal-inverse-gamma update, in which t itself adds one degree of freedom.
        trust = (SCATTER * rung) ** 2 / variance
        noise = np.maximum(variance - (SCATTER * rung) ** 2, np.spacing(variance))
        self.centre, self._df = rung + trust * deviation, df + 1
        self._scale = np.sqrt(trust * noise * (df + deviation**2 / variance) / (df + 1))
        self._peak = np.exp(-special.betaln(self._df / 2, 0.5)) / np.sqrt(self._df) / self._scale

    def total(self, values: Floats) -> Floats:
        """Sum a value per component within each feature."""
        return np.bincount(self._feature, values, self._size).astype(float)

    def distribution(self, effect: Floats, wanted: Bools) -> tuple[Floats, Floats]:
        """Return the mass of the `wanted` features' components below `effect`, and the density."""
        own = wanted[self._feature]
        feature, df, weight = self._feature[own], self._df[own], self.weight[own]
        z = (effect[feature] - self.centre[own]) / self._scale[own]
        density = self._peak[own] * np.exp(-(df + 1) / 2 * np.log1p(z * z / df))
        mass, slope = (
            np.bincount(feature, weight * x, self._size) for x in (special.stdtr(df, z), density)
        )
        return mass.astype(float), slope.astype(float)

    def quantile(self, mass: Floats, wanted: Bools) -> Floats:
        """Invert `distribution` by Newton's method within a bracket; 0 where not `wanted`."""
        with np.errstate(all="ignore"):
            mean = self.total(self.weight * self.centre) / self.total(self.weight)
            reach = self.total(self.weight * self._scale) / self.total(self.weight)
            effect = np.where(wanted, mean, 0)
            low, high = np.full(self._size, -np.inf), np.full(self._size, np.inf)
            for _ in range(_MOST_STEPS):
                found, density = self.distribution(effect, wanted)
                if not (wanted := wanted & (np.abs(found - mass) > _TOLERANCE)).any():
                    break
                low = np.where(found < mass, effect, low)
                high = np.where(found < mass, high, effect)
                reach = 2 * reach
                step = effect + np.clip((mass - found) / density, -reach, reach)
                step = np.where((low < step) & (step < high), step, (low + high) / 2)
                effect = np.where(wanted & np.isfinite(step), step, effect)
        return effect
