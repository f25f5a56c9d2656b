"""Shuffled copies of a user's measurements, tested as the originals were. No method runs here."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations, product
from math import factorial, prod

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._notes import Log, silenced
from lfdr_bridge.data.design import ALIASED, Design, Measurements
from lfdr_bridge.data.group_tests.linear_model import (
    fit_linear_model,
    group_means,
    linear_residuals,
    sums_of_squares,
    unit_of,
    unless_rounding,
)
from lfdr_bridge.data.group_tests.registry import TESTS
from lfdr_bridge.data.group_tests.run import run_test
from lfdr_bridge.data.group_tests.variance_prior import (
    all_zero_rows,
    fit_variance_prior,
    mean_of_log,
    variance_of_log,
)
from lfdr_bridge.data.statistics import Reduction, Statistics
from lfdr_bridge.families.base import INFINITE_DF


class Arrangements:
    """The orders of the samples that a design allows; with pairs, those within each pair.

    `count` is their number. `splits` counts the ways to form the groups, of which two are the same
    if they only swap the groups' names, as a two-sided test cannot tell those apart.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._size = design, len(design.groups)
        self._sizes = [int(size) for size in np.bincount(design.groups) if size]
        if design.paired:
            self.count: int = factorial(len(self._sizes)) ** self._sizes[0]
        else:
            self.count = factorial(self._size) // prod(map(factorial, self._sizes))
        self.splits = self.count // prod(factorial(self._sizes.count(n)) for n in set(self._sizes))
        if design.covariates and not design.paired:  # The order within a group matters too.
            self._sizes, self.count = [1] * self._size, factorial(self._size)

    def chosen(self, most: int, rng: np.random.Generator) -> Ints:
        """Return a row per order: all of them if there are at most `most`, or else random ones."""
        if not self._design.paired:
            if self.count <= most:
                return np.array(list(_assignments(tuple(range(self._size)), self._sizes)))
            return rng.permuted(np.tile(np.arange(self._size), (most, 1)), axis=1)
        k, pairs = len(self._sizes), self._sizes[0]
        if self.count <= most:
            within = np.array(list(product(permutations(range(k)), repeat=pairs)))
        else:
            within = rng.permuted(np.tile(np.arange(k), (most, pairs, 1)), axis=2)
        return np.asarray(within.swapaxes(1, 2) * pairs + np.arange(pairs)).reshape(-1, self._size)

    def distinct(self, orders: Ints) -> Ints:
        """Keep one order of each split but the observed. Repeats would cost a p-value power."""
        splits = {self._split(order): order for order in orders}
        splits.pop(self._split(np.arange(self._size)), None)
        return np.array(list(splits.values()))

    def _split(self, order: Ints) -> bytes:
        if self._design.covariates:
            return order.astype(np.intp).tobytes()
        return pd.factorize(self._design.groups[np.argsort(order)])[0].tobytes()


def _assignments(samples: tuple[int, ...], sizes: list[int]) -> Iterator[tuple[int, ...]]:
    if not sizes:
        yield ()
        return
    for first in combinations(samples, sizes[0]):
        others = tuple(sample for sample in samples if sample not in first)
        yield from (first + rest for rest in _assignments(others, sizes[1:]))


class Shuffler:
    """Shuffles and tests the samples, with which their gaps move.

    Shuffled values have an axis for the orders, one for the features and one for the samples.
    """

    def __init__(self, reduction: Reduction, measurements: Measurements) -> None:
        self._reduction, self._measurements = reduction, measurements
        design, values = measurements.design, measurements.values
        values = np.where(np.isinf(values).any(axis=1, keepdims=True), np.nan, values)
        self._values = _without_covariates(values, design) if design.covariates else values
        with np.errstate(all="ignore"):
            self._noise = _Noise(values, design, measurements.test)
        # Whether the samples are exchangeable if nothing is affected.
        self.exact = not design.covariates and TESTS[measurements.test].pools_variances

    def with_effects(self, orders: Ints) -> Floats:
        """Shuffle the values or, with covariates, their residuals (Freedman and Lane 1983)."""
        return self._values[:, orders].swapaxes(0, 1)

    def without_effects(self, orders: Ints, rng: np.random.Generator) -> Floats:
        """Shuffle the noise of the features that were tested."""
        with np.errstate(all="ignore"):
            drawn = zip(self._noise.drawn(len(orders), rng), orders, strict=True)
            values = np.array([noise[:, order] for noise, order in drawn]) * self._noise.spread
        return np.where(self._reduction.usable[:, None], values, np.nan)

    def tested(self, shuffled: Floats) -> Statistics:
        """Test all the shuffles in one call. The result has their features one after another."""
        measurements, values = self._measurements, shuffled.reshape(-1, shuffled.shape[2])
        with silenced():
            return run_test(
                replace(
                    self._reduction.statistic, values=values, features=pd.RangeIndex(len(values))
                ),
                replace(measurements.design, data_sets=len(shuffled)),
                measurements.test,
                Log(),
                signed=self._reduction.data.family.signed,
                transform=measurements.transform,
            )


class _Noise:
    """The errors of the linear model, whose standard deviation is σ.

    The residuals r = (I − H) e lack the part H e that the fit absorbed, so shuffling them alone
    gives too few extreme statistics in small groups. `drawn` rescales r / σ + H z, with σ from its
    posterior and z standard normal. For normal errors that is again standard normal.
    """

    def __init__(self, values: Floats, design: Design, test: str) -> None:
        self._design, self._gaps = design, np.isnan(values)
        fit = fit_linear_model(values, design)
        deviation, df = fit.deviation, fit.df
        self._shares_variances = TESTS[test].shares_variances
        if self._shares_variances:
            prior = fit_variance_prior(deviation, df, all_zero_rows(values, deviation))
            deviation = prior.posterior_deviation(deviation, df)
            df = np.minimum(df + prior.df, INFINITE_DF)
        self._deviation, self._df = deviation[:, None], df[:, None]
        self._residuals = linear_residuals(values, design) / self._deviation
        # Which column of `_df` holds for each residual, and the relative σ of each sample's place.
        self._strata, self.spread = np.zeros(self._residuals.shape[1], np.intp), np.ones((1, 1))
        if not TESTS[test].pools_variances:
            self._strata = groups = design.groups
            self._df = group_means(values, groups).sizes - 1
            variances = sums_of_squares(self._residuals, groups) / self._df
            # The logarithm of a constant group's rounding error would sway every feature's spread.
            in_units = np.sqrt(variances) * (deviation / unit_of(values))[:, None]
            variances[unless_rounding(in_units) == 0] = 0
            self.spread = _relative_deviations(variances, self._df)[:, groups]
            self._residuals /= np.sqrt(np.where(variances > 0, variances, 1))[:, groups]
        known = np.where(np.isfinite(self._residuals), self._residuals, 0)
        length = np.linalg.norm(known, axis=1, keepdims=True)
        directions = known / np.where(length > 0, length, 1)
        shared = _real_correlation(directions, design.residual_df)
        self._loadings, self._own = np.sqrt(shared) * directions, np.sqrt(1 - shared * (length > 0))
        # A feature's random numbers follow its values, and so not its row.
        self._order = np.lexsort(np.nan_to_num(values).T)
        self._place = np.argsort(self._order)

    def drawn(self, count: int, rng: np.random.Generator) -> Floats:
        """Return completions of the residuals, each with a column per sample."""
        draws = [self._random_parts(rng) for _ in range(count)]
        precision, z = (np.array(each) for each in zip(*draws, strict=True))
        filled = np.where(self._gaps, np.nan, _as_samples(z, self._design))
        residuals = linear_residuals(filled.reshape(-1, filled.shape[2]), self._design)
        absorbed = z - residuals.reshape(z.shape)
        errors = self._residuals * precision[..., self._strata] + absorbed
        sigma = self._deviation / precision if self._shares_variances else self._deviation
        return _as_samples(errors * sigma, self._design)

    def _random_parts(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw 1 / σ, relative to its estimate, and z."""
        size, columns = self._residuals.shape
        df = np.maximum(self._df, 1)
        chi_square = rng.chisquare(df[self._order])[self._place]
        z = self._loadings @ rng.standard_normal((columns, columns))
        z += self._own * rng.standard_normal((size, columns))[self._place]
        return np.sqrt(chi_square / df), z


def _real_correlation(directions: Floats, df: int) -> float:
    """Return the share of the mean squared correlation that is not chance, which gives 1 / df."""
    count = int(directions.any(axis=1).sum())
    if count < 2 or df < 2:
        return 0.0
    mean = (((directions.T @ directions) ** 2).sum() - count) / (count * (count - 1))
    return float(min((df - 1 / mean) / (df - 1), 1)) if mean > 1 / df else 0.0


def _relative_deviations(variances: Floats, df: Floats) -> Floats:
    """Shrink each feature's ratios of the groups' σ toward those of all features.

    Sample variances differ more than the true ones, and Welch's test errs more where they differ.
    """
    logs = np.log(variances) - mean_of_log(df)
    known = np.isfinite(logs).all(axis=1)
    relative = np.zeros(logs.shape)
    if known.any():
        logs = logs[known] - logs[known].mean(axis=1, keepdims=True)
        centre = logs.mean(axis=0)
        chance = variance_of_log(df[known]).mean() * (1 - 1 / df.shape[1])
        real = 1 - chance / max(((logs - centre) ** 2).mean(), chance)
        relative[:] = centre
        relative[known] += np.sqrt(real) * (logs - centre)
    return np.exp(relative / 2)


def _as_samples(values: Floats, design: Design) -> Floats:
    """Give each difference within a pair a partner of 0, so that a swap changes its sign."""
    differences = design.paired and not design.omnibus
    return np.concatenate([values, 0 * values], axis=-1) if differences else values


def _without_covariates(values: Floats, design: Design) -> Floats:
    """Return the residuals of the model that has no groups."""
    x = design.covariate_matrix()
    if design.paired and not design.omnibus:
        values, x = np.subtract(*np.hsplit(values, 2)), np.subtract(*np.vsplit(x, 2))
    else:
        x = np.hstack([np.ones((len(x), 1)), design.pair_matrix(), x])
    residuals = np.full(values.shape, np.nan)
    patterns, pattern_of = np.unique(~np.isnan(values), axis=0, return_inverse=True)
    for number, present in enumerate(patterns):
        cells = np.ix_(pattern_of.ravel() == number, present)
        y = values[cells]
        residuals[cells] = y - y @ np.linalg.pinv(x[present], ALIASED).T @ x[present].T
        # Rounding error must not turn a constant feature into one that can be tested.
        scale = np.abs(y).max(axis=1, keepdims=True, initial=0)
        residuals[cells] *= (np.abs(residuals[cells]) > 1e-13 * scale).any(axis=1, keepdims=True)
    return _as_samples(residuals, design)
