"""The model of ``panel``.

With everything in units of its own standard error, a feature has

    t = δ + loading × f + √(1 − loading² + bias²) × T,

where f is a standard normal factor that all features share, and T has Student's distribution on
the feature's df. With probability π0 its effect δ is 0. Otherwise |δ| is near one of a ladder of
sizes, log-normal around a median, and δ is positive with some chance. A `Hypotheses` row fixes
what the features share: f, the scale, the direction and the distribution of sizes.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats, Ints
from lfdr_bridge.estimators.panel.correlation import SharedNoise

ALL_NULL, PI0_SHAPE = 0.2, (1.25, 1.0)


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
# A large f with nearly every feature affected can mimic a small f with most unaffected. Among many
# features the slightest misfit would then outweigh the prior. So beyond this total weight, π0's
# prior gains up to this many unaffected features per feature, as the factor's strength has it.
MANY_FEATURES, ASSUMED_UNAFFECTED = 60, 0.1
# The step of the ladder in the log size, and an effect's relative scatter around its rung. That
# scatter shares T's unknown variance, so t given a rung has Student's distribution exactly.
STEP, SCATTER = 0.25, 0.125

_LOWEST_RUNG, _LOWEST_TOP_RUNG = -4, 18
_MEDIAN_RANGE, _FACTOR_RANGE = 3.0, 4.5
# With many features only a bound can hold f back, so it is tighter.
_FACTOR_RANGE_OF_MANY = 3.3

# The log median and the spread of each distribution of sizes. A wider one needs fewer medians.
SIZES = np.array(
    [
        (STEP * rung, spread)
        for spread in SPREADS
        for rung in range(_LOWEST_RUNG + 2, _LOWEST_TOP_RUNG - 2, 2 if spread else 1)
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
        columns: tuple[Any, ...] = self
        return Hypotheses(*(column[rows] for column in columns))

    def noise_models(self) -> tuple[Floats, Ints, Ints]:
        """Return the distinct pairs of factor and scale, and each row's place among them.

        The rows of one pair are adjacent.
        """
        is_new = np.ones(len(self.factor), dtype=bool)
        is_new[1:] = (self.factor[1:] != self.factor[:-1]) | (self.scale[1:] != self.scale[:-1])
        return self.factor[is_new], self.scale[is_new], np.cumsum(is_new) - 1

    def at_factors(self, offsets: Floats) -> "Hypotheses":
        """Replace each row by copies with these offsets added to its factor."""
        factor = np.add.outer(offsets, self.factor).ravel()
        order = np.lexsort([np.tile(self.scale, len(offsets)), factor])
        return self.take(order % len(self.factor))._replace(factor=factor[order])


def prior_rows(scales: tuple[Scale, ...], noise: SharedNoise, factor_step: float) -> Hypotheses:
    """Return the prior apart from the all-null model, with the factor at steps of this length.

    `log_prior` leaves out the factor's own density.
    """
    sizes = [_size_prior(scale.median, MEDIAN_SD, SPREADS) for scale in scales]
    usual = np.einsum("sk,d->sdk", sizes, DIRECTIONS) / len(scales)
    shift = np.zeros_like(usual)
    shift[0, -2:] = _size_prior(SHIFT_MEDIAN, SHIFT_MEDIAN_SD, SPREADS[:2]) / 2
    chance = SHIFT * noise.strength()
    prior = np.stack([(1 - ALL_NULL - chance) * usual, chance * shift], axis=-1)
    scale, direction, size, kind = places = np.nonzero(prior)
    rows = Hypotheses(np.zeros(len(kind)), scale, direction, size, kind == 1, np.log(prior[places]))
    reach = _FACTOR_RANGE_OF_MANY if noise.weight.sum() > MANY_FEATURES else _FACTOR_RANGE
    most = int(reach / factor_step) if noise.loading.any() else 0
    return rows.at_factors(factor_step * np.arange(-most, most + 1, dtype=np.float64))


def pi0_shapes(noise: SharedNoise, features: Ints) -> Floats:
    """Return the shapes of π0's beta prior in a fit to these features: usual, and of a shift."""
    beyond = max(noise.weight[features].sum() - MANY_FEATURES, 0)
    unaffected = ASSUMED_UNAFFECTED * noise.strength() * beyond
    return np.add([PI0_SHAPE, SHIFT_PI0_SHAPE], [unaffected, 0])


def chances_of_positive(noise: SharedNoise, features: Ints) -> Floats:
    """Return the chance that an effect is positive, by direction and feature."""
    follows = 0.5 + (2 * FOLLOWING_LOADINGS - 1) * (noise.p_positive[features] - 0.5)
    chances = np.empty((len(DIRECTIONS), len(features)))
    chances[:3], chances[3:] = [[0.5], [MOSTLY_UP], [1 - MOSTLY_UP]], [follows, 1 - follows]
    return chances


def ladder(reach: float) -> Floats:
    """Return the rungs' log sizes, up to where an effect is far too large for any feature."""
    top = max(_LOWEST_TOP_RUNG, float(np.log1p(4 * reach)) / STEP)
    return np.asarray(STEP * np.arange(_LOWEST_RUNG, top + 1), float)


@cache
def _size_prior(median: float, log_sd: float, spreads: tuple[float, ...]) -> Floats:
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
    return np.asarray(np.diff((1 - OUTLIERS) * usual + OUTLIERS * outlying, prepend=0))
