"""Each feature's likelihood under the hypotheses of `model`."""

from typing import Any, NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.estimators.panel.correlation import SharedNoise
from lfdr_bridge.estimators.panel.model import (
    SCALES,
    SCATTER,
    SIZES,
    Hypotheses,
    chances_of_positive,
    ladder,
    rung_chances,
)

Precision = type[np.floating[Any]]

_WIDEST_UNIT_RATIO = 1e6
# In logs. Lower densities change no result, and would be slow to multiply.
_LOWEST_NULL, _LOWEST_AFFECTED = -600.0, -50.0
# Single precision holds the squares of effects up to the first, and likelihoods down to the second.
_LARGEST_IN_SINGLE, _LOWEST_IN_SINGLE = 1e8, 1e-30


class Rungs(NamedTuple):
    """By noise model, sign, rung and feature: what t says if the effect is near that rung."""

    likelihood: Floats
    effect: Floats
    deviation: Floats
    variance: Floats


class Likelihoods:
    """The likelihoods of some features. Each is short of a factor that no hypothesis changes."""

    def __init__(self, t: Floats, df: Floats, error: Floats | None, noise: SharedNoise) -> None:
        self.t, self.df, self.noise = t, df, noise
        self.scales = SCALES[: 1 if error is None else None]
        # Each scale's unit, in each feature's standard errors.
        typical = np.ones(len(t)) if error is None else np.median(error) / error
        typical = np.clip(typical, 1 / _WIDEST_UNIT_RATIO, _WIDEST_UNIT_RATIO)
        self._units = np.where([[each.in_data_units] for each in self.scales], typical, 1)
        biases = np.array([[scale.bias] for scale in self.scales]) * self._units
        self._variances = 1 - noise.loading**2 + biases**2

        log_sizes = ladder(np.abs(t / self._units).max())
        self._signed_sizes = np.outer([1, -1], np.exp(log_sizes))
        self._rung_chances = rung_chances(log_sizes)
        self._fits_single = self._signed_sizes.max() * self._units.max() < _LARGEST_IN_SINGLE
        self._p_positive = chances_of_positive(noise)

    def null(self, factor: Floats, scale: Ints, features: Ints | slice) -> Floats:
        """Return each feature's likelihood if it is unaffected, by noise model."""
        deviation = self._less_factor(factor, features)
        return self._density(deviation, self._variances[:, features][scale], features, _LOWEST_NULL)

    def rungs(
        self, factor: Floats, scale: Ints, features: Ints, precision: Precision = np.float64
    ) -> Rungs:
        """Return the same at each sign and rung of an effect."""
        effect = self._units[:, features][:, None, None] * self._signed_sizes[:, :, None]
        variance = self._variances[:, features][:, None, None] + (SCATTER * effect) ** 2
        effect, variance = effect.astype(precision)[scale], variance.astype(precision)[scale]
        deviation = self._less_factor(factor, features).astype(precision)[:, None, None] - effect
        likelihood = self._density(deviation, variance, features, _LOWEST_AFFECTED)
        return Rungs(likelihood, effect, deviation, variance)

    def by_row(
        self, rows: Hypotheses, features: Ints, *, quick: bool = False
    ) -> tuple[Floats, Floats]:
        """Return each feature's likelihood if it is unaffected and if it is affected, by row.

        If `quick`, they are in single precision, unless an effect is too large for that.
        """
        single = quick and self._fits_single
        precision = np.float32 if single else np.float64
        factor, scale, noise_model = rows.noise_models()
        chances: Floats = self._rung_chances.astype(precision)
        affected: Floats = np.empty((len(noise_model), len(features)), precision)
        for block in blocks(len(features), len(factor) * self._signed_sizes.size // 2):
            own = features[block]
            by_sizes = chances @ self.rungs(factor, scale, own, precision).likelihood
            by_sizes[:, 0] -= by_sizes[:, 1]
            part = by_sizes[noise_model, 0, rows.sizes]
            part *= self._p_positive[:, own].astype(precision)[rows.direction]
            np.add(part, by_sizes[noise_model, 1, rows.sizes], out=affected[:, block])
        null = np.maximum(self.null(factor, scale, features), _LOWEST_IN_SINGLE if single else 0)
        return null.astype(affected.dtype)[noise_model], affected

    def rung_weights(self, rows: Hypotheses, weights: Floats, features: Ints) -> Floats:
        """Share out a weight per row and feature over the signs and rungs, as `rungs` has them."""
        noise_model = rows.noise_models()[2]
        by_sizes = np.zeros((noise_model[-1] + 1, 2, len(SIZES), len(features)))
        p_positive = self._p_positive[:, features][rows.direction]
        for sign, chance in enumerate((p_positive, 1 - p_positive)):
            cells: Any = noise_model, sign, rows.sizes
            np.add.at(by_sizes, cells, weights * chance)
        return self._rung_chances.T @ by_sizes

    def _less_factor(self, factor: Floats, features: Ints | slice) -> Floats:
        return self.t[features] - np.outer(factor, self.noise.loading[features])

    def _density(
        self, deviation: Floats, variance: Floats, features: Ints | slice, lowest: float
    ) -> Floats:
        df = self.df[features].astype(deviation.dtype)
        density: Floats = np.square(deviation)
        density /= variance
        density /= df
        np.log1p(density, out=density)
        density *= -(df + 1) / 2
        # The density of an effect near t falls as 1/|t|; this keeps it from vanishing.
        density += np.log1p(np.abs(self.t[features])).astype(deviation.dtype)
        np.exp(np.maximum(density, lowest, out=density), out=density)
        density /= np.sqrt(variance)
        return np.asarray(density)
