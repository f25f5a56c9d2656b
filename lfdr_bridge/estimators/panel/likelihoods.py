"""Each feature's likelihood under the hypotheses of `model`."""

from collections.abc import Iterator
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


class _Student(NamedTuple):
    """The parts of Student's density that do not depend on the deviation."""

    rate: Floats
    power: Floats
    offset: Floats
    height: Floats
    lowest: float

    def density(self, deviation: Floats) -> Floats:
        """Overwrite the deviations with their densities."""
        values = np.square(deviation, out=deviation)
        values *= self.rate
        np.log1p(values, out=values)
        values *= self.power
        values += self.offset
        np.exp(np.maximum(values, self.lowest, out=values), out=values)
        values *= self.height
        return values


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

    def null(self, factor: Floats, scale: Ints, features: Ints | slice) -> Floats:
        """Return each feature's likelihood if it is unaffected, by noise model."""
        student = self._student(self._variances[:, features][scale], features, _LOWEST_NULL)
        return student.density(self._less_factor(factor, features))

    def rungs(self, factor: Floats, scale: Ints, features: Ints) -> Rungs:
        """Return the same at each sign and rung of an effect."""
        effect, variance = self._at_rungs(scale, features)
        deviation = self._less_factor(factor, features)[:, None, None] - effect
        student = self._student(variance, features, _LOWEST_AFFECTED)
        return Rungs(student.density(deviation.copy()), effect, deviation, variance)

    def by_row(self, rows: Hypotheses, features: Ints) -> tuple[Floats, Floats]:
        """Return each feature's likelihood if it is unaffected and if it is affected, by row."""
        factor, scale, noise_model = rows.noise_models()
        by_sizes, places = self._by_sizes(rows, features, np.float64)
        affected = _mixed(
            by_sizes, places, chances_of_positive(self.noise, features), rows.direction
        )
        return self.null(factor, scale, features).take(noise_model, axis=0), affected

    def ratios(self, rows: Hypotheses, features: Ints) -> Iterator[tuple[slice, Floats, Floats]]:
        """Yield runs of rows, their log likelihood if none is affected, and the likelihood ratios.

        The ratios are in single precision, unless an effect is too large for that.
        """
        precision = np.float32 if self._fits_single else np.float64
        factor, scale, noise_model = rows.noise_models()
        null = np.maximum(self.null(factor, scale, features), _LOWEST_IN_SINGLE * self._fits_single)
        log_null = (np.log(null) @ self.noise.weight[features])[noise_model]
        by_sizes, places = self._by_sizes(rows, features, precision)
        by_sizes /= null.astype(precision)[:, None]
        p_positive: Floats = chances_of_positive(self.noise, features).astype(precision)
        for block in blocks(len(places), len(features) // 2):
            ratios = _mixed(by_sizes, places[block], p_positive, rows.direction[block])
            yield block, log_null[block], ratios

    def rung_weights(self, rows: Hypotheses, weights: Floats, features: Ints) -> Floats:
        """Share out a weight per row and feature over the signs and rungs, as `rungs` has them."""
        noise_model = rows.noise_models()[2]
        by_sizes = np.zeros((noise_model[-1] + 1, 2, len(SIZES), len(features)))
        p_positive = chances_of_positive(self.noise, features)[rows.direction]
        for sign, chance in enumerate((p_positive, 1 - p_positive)):
            cells: Any = noise_model, sign, rows.sizes
            np.add.at(by_sizes, cells, weights * chance)
        return self._rung_chances.T @ by_sizes

    def _by_sizes(
        self, rows: Hypotheses, features: Ints, precision: Precision
    ) -> tuple[Floats, Ints]:
        """Return the likelihoods of an effect, by sign, noise model, sizes and feature.

        Only the rows' own `SIZES` are there. Also return each row's place along the middle axes.
        """
        factor, scale, noise_model = rows.noise_models()
        used = np.bincount(rows.sizes, minlength=len(SIZES)) > 0
        chances: Floats = self._rung_chances[used].astype(precision)
        by_sizes: Floats = np.empty((2, len(factor), len(chances), len(features)), precision)
        for each in np.flatnonzero(np.bincount(scale)):
            models = np.flatnonzero(scale == each)
            for block in blocks(len(features), self._signed_sizes.size * 2):
                own = features[block]
                at_rungs: Floats = np.array(self._at_rungs(each, own), precision)
                effect, variance = at_rungs
                student = self._student(variance, own, _LOWEST_AFFECTED)
                centred = self._less_factor(factor[models], own).astype(precision)[:, None, None]
                for run in blocks(len(models), effect.size):
                    likelihood = student.density(centred[run] - effect)
                    by_sizes[:, models[run], :, block] = chances @ likelihood.swapaxes(0, 1)
        return by_sizes, noise_model * len(chances) + (np.cumsum(used) - 1)[rows.sizes]

    def _at_rungs(self, scale: Ints | np.intp, features: Ints) -> tuple[Floats, Floats]:
        """Return the effect and the variance of t, by scale if several, sign, rung and feature."""
        cells = np.asarray(scale)[..., None, None, None], features
        effect = self._units[cells] * self._signed_sizes[:, :, None]
        return effect, self._variances[cells] + (SCATTER * effect) ** 2

    def _less_factor(self, factor: Floats, features: Ints | slice) -> Floats:
        return self.t[features] - np.outer(factor, self.noise.loading[features])

    def _student(self, variance: Floats, features: Ints | slice, lowest: float) -> _Student:
        # In full, as NumPy is slow to broadcast along a short last axis.
        df, offset = np.empty_like(variance), np.empty_like(variance)
        # The density of an effect near t falls as 1/|t|; the offset keeps it from vanishing.
        df[:], offset[:] = self.df[features], np.log1p(np.abs(self.t[features]))
        return _Student(1 / variance / df, -(df + 1) / 2, offset, 1 / np.sqrt(variance), lowest)


def _mixed(by_sizes: Floats, places: Ints, p_positive: Floats, direction: Ints) -> Floats:
    """Average over the signs. `by_sizes` and `places` are those of `Likelihoods._by_sizes`."""
    up, down = (each.reshape(-1, each.shape[-1]).take(places, axis=0) for each in by_sizes)
    up -= down
    up *= p_positive.take(direction, axis=0)
    up += down
    return np.asarray(up)
