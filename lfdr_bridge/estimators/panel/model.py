"""The model of ``panel``.

With everything in units of its own standard error, a feature has

    t = δ + loading × f + √(1 − loading² + bias²) × T,

where f is a standard normal factor that all features share, and T has Student's distribution on
the feature's df. With probability π0 its effect δ is 0. Otherwise |δ| is near one of a ladder of
sizes, log-normal around a median, and δ is positive with some chance. A `Hypotheses` row fixes
what the features share: f, the scale, the direction and the distribution of sizes.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.estimators.panel.correlation import SharedNoise

ALL_NULL, PI0_SHAPE = 0.2, (1.25, 1.0)


Precision = type[np.floating[Any]]


class Scale(NamedTuple):
    """The unit in which effects are alike, their prior median, and an unaffected feature's bias."""

    in_data_units: bool
    median: float
    bias: float


# Effects are alike in each feature's own standard errors; or in the data's units, counted in the
# median standard error. A shift in the data's units, as from imperfect normalisation, then also
# moves the unaffected features a little. Both are equally likely.
SCALES = (Scale(False, 3.5, 0.0), Scale(True, 5.0, 0.75))
# The log-sd of the median; and those of sizes around it, which are equally likely.
MEDIAN_SD, SPREADS = 0.6, (0.0, 0.35, 0.7)
# The chance that a size is instead log-Cauchy, so that a huge effect cannot hide the rest.
OUTLIERS, OUTLIER_MEDIAN = 0.01, 3.5
# Signs are mixed, mostly up, mostly down, those of the loadings, or their opposites.
DIRECTIONS = (0.3, 0.15, 0.15, 0.2, 0.2)
MOSTLY_UP, FOLLOWING_LOADINGS = 0.8, 0.97
# Real effects often lie along the factor, which would then explain them away. So the treatment
# may move the factor itself: nearly every feature is affected, modestly, with its loading's sign.
# The chance of that grows with the factor's share of the variance, up to `SHIFT` at one half.
SHIFT, SHIFT_PI0_SHAPE, SHIFT_MEDIAN, SHIFT_MEDIAN_SD = 0.3, (1.0, 13.0), 2.9, 0.3
# The step of the ladder in the log size, and an effect's relative scatter around its rung. That
# scatter shares T's unknown variance, so t given a rung has Student's distribution exactly.
STEP, SCATTER = 0.25, 0.125

_LOWEST_RUNG, _LOWEST_TOP_RUNG = -4, 18
_MEDIAN_RANGE, _FACTOR_RANGE = 3.0, 4.5
_WIDEST_UNIT_RATIO = 1e6
# In logs. Lower densities change no result, and would be slow to multiply.
_LOWEST_NULL, _LOWEST_AFFECTED = -600.0, -50.0
_EPSILON, _LARGEST_IN_SINGLE = 1e-8, 1e8

# The log median and the spread of each distribution of sizes. A wider one needs fewer medians.
SIZES = np.array(
    [
        (STEP * rung, spread)
        for k, spread in enumerate(SPREADS)
        for rung in range(_LOWEST_RUNG + 2, _LOWEST_TOP_RUNG - 2, 2**k)
    ]
)


class Hypotheses(NamedTuple):
    """A value of the factor, and places in `SCALES`, `DIRECTIONS` and `SIZES`, for each row."""

    factor: Floats
    scale: Ints
    direction: Ints
    sizes: Ints
    is_shift: Bools
    log_prior: Floats

    def take(self, rows: Ints | Bools | slice) -> "Hypotheses":
        """Keep some of the rows."""
        return Hypotheses(*(np.asarray(column)[rows] for column in self))

    def pi0_shapes(self) -> Floats:
        """Return the shapes of each row's beta prior."""
        return np.where(self.is_shift[:, None], SHIFT_PI0_SHAPE, PI0_SHAPE)

    def noise_models(self) -> tuple[Floats, Ints, Ints]:
        """Return the distinct pairs of factor and scale, and each row's place among them.

        The rows of one pair are adjacent.
        """
        is_new = np.append(True, (np.diff(self.factor) != 0) | (np.diff(self.scale) != 0))
        return self.factor[is_new], self.scale[is_new], np.cumsum(is_new) - 1

    def at_factors(self, offsets: Floats) -> "Hypotheses":
        """Replace each row by copies with these offsets added to its factor."""
        rows = self.take(np.repeat(np.arange(len(self.factor)), len(offsets)))
        rows = rows._replace(factor=rows.factor + np.tile(offsets, len(self.factor)))
        return rows.take(np.lexsort([rows.scale, rows.factor]))


class Rungs(NamedTuple):
    """By noise model, sign, rung and feature: what t says if the effect is near that rung."""

    likelihood: Floats
    effect: Floats
    deviation: Floats
    variance: Floats


class Model:
    """The likelihoods of some features. Each is short of a factor that no hypothesis changes."""

    def __init__(self, t: Floats, df: Floats, error: Floats | None, noise: SharedNoise) -> None:
        self.t, self.df, self.noise = t, df, noise
        self.scales = SCALES[: 1 if error is None else None]
        # Each scale's unit, in each feature's standard errors.
        self._units = np.ones((len(self.scales), len(t)))
        for unit, scale in zip(self._units, self.scales, strict=True):
            if scale.in_data_units and error is not None:
                unit[:] = np.clip(
                    np.median(error) / error, 1 / _WIDEST_UNIT_RATIO, _WIDEST_UNIT_RATIO
                )
        biases = np.array([[scale.bias] for scale in self.scales]) * self._units
        self._variances = 1 - noise.loading**2 + biases**2

        largest = np.log(4 * np.abs(t / self._units).max() + 1) / STEP
        log_sizes = STEP * np.arange(_LOWEST_RUNG, max(_LOWEST_TOP_RUNG, largest) + 1)
        self._signed_sizes = np.outer([1, -1], np.exp(log_sizes))
        self._rung_chances = rung_chances(log_sizes)

        self._fits_single = self._signed_sizes.max() * self._units.max() < _LARGEST_IN_SINGLE

        follows = 0.5 + (2 * FOLLOWING_LOADINGS - 1) * (noise.p_positive - 0.5)
        chances = np.broadcast_arrays(0.5, MOSTLY_UP, 1 - MOSTLY_UP, follows, 1 - follows)
        self._p_positive = np.array(chances)

    def hypotheses(self, factor_step: float) -> Hypotheses:
        """Return the prior's rows, with the factor at steps of this length."""
        sizes = [size_prior(scale.median, MEDIAN_SD, SPREADS) for scale in self.scales]
        usual = np.einsum("sk,d->sdk", sizes, DIRECTIONS) / len(self.scales)
        shift = np.zeros_like(usual)
        shift[0, -2:] = size_prior(SHIFT_MEDIAN, SHIFT_MEDIAN_SD, SPREADS[:2]) / 2
        chance = SHIFT * min(2 * np.mean(self.noise.loading**2), 1)
        prior = np.stack([(1 - ALL_NULL - chance) * usual, chance * shift], axis=-1)
        scale, direction, size, kind = places = np.nonzero(prior)
        rows = Hypotheses(
            np.zeros(len(kind)), scale, direction, size, kind == 1, np.log(prior[places])
        )
        most = int(_FACTOR_RANGE / factor_step) if self.noise.loading.any() else 0
        return rows.at_factors(factor_step * np.arange(-most, most + 1, dtype=np.float64))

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

    def likelihoods(
        self, rows: Hypotheses, features: Ints, *, quick: bool = False
    ) -> tuple[Floats, Floats]:
        """Return each feature's likelihood if it is unaffected and if it is affected, by row.

        If `quick`, they are in single precision, unless an effect is too large for that.
        """
        precision = np.float32 if quick and self._fits_single else np.float64
        factor, scale, noise_model = rows.noise_models()
        chances: Floats = self._rung_chances.astype(precision)
        affected = np.empty((len(noise_model), len(features)), precision)
        for block in blocks(len(features), len(factor) * self._signed_sizes.size // 2):
            own = features[block]
            by_sizes = chances @ self.rungs(factor, scale, own, precision).likelihood
            by_sizes[:, 0] -= by_sizes[:, 1]
            part = by_sizes[noise_model, 0, rows.sizes]
            part *= self._p_positive[:, own].astype(precision)[rows.direction]
            np.add(part, by_sizes[noise_model, 1, rows.sizes], out=affected[:, block])
        null = np.maximum(self.null(factor, scale, features), np.finfo(precision).tiny / _EPSILON)
        return null.astype(precision)[noise_model], affected

    def rung_weights(self, rows: Hypotheses, weights: Floats, features: Ints) -> Floats:
        """Share out a weight per row and feature over the signs and rungs, as `rungs` has them."""
        noise_model = rows.noise_models()[2]
        by_sizes = np.zeros((noise_model[-1] + 1, 2, len(SIZES), len(features)))
        for direction, chance in enumerate(self._p_positive[:, features]):
            own = rows.direction == direction
            for sign, share in enumerate((chance, 1 - chance)):
                by_sizes[noise_model[own], sign, rows.sizes[own]] += weights[own] * share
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
        return density


def size_prior(median: float, log_sd: float, spreads: tuple[float, ...]) -> Floats:
    """Return the prior probability of each row of `SIZES`."""
    z, prior = (SIZES[:, 0] - np.log(median)) / log_sd, np.zeros(len(SIZES))
    for spread in spreads:
        density = np.exp(-z * z / 2) * (SIZES[:, 1] == spread) * (np.abs(z) <= _MEDIAN_RANGE)
        prior += density / density.sum() / len(spreads)
    return prior


def rung_chances(log_sizes: Floats) -> Floats:
    """Return the chance of each rung, for each row of `SIZES`. The lowest takes all below it."""
    edges = log_sizes + STEP / 2
    usual = special.ndtr((edges - SIZES[:, :1]) / np.maximum(SIZES[:, 1:], STEP / 100))
    outlying = 0.5 + np.arctan(edges - np.log(OUTLIER_MEDIAN)) / np.pi
    return np.diff((1 - OUTLIERS) * usual + OUTLIERS * outlying, prepend=0)
