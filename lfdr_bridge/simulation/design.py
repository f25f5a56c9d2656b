"""How data sets are drawn, and what is true of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.group_tests.registry import TESTS
from lfdr_bridge.data.group_tests.run import run_test
from lfdr_bridge.data.inputs import matrix
from lfdr_bridge.data.statistics import Statistics
from lfdr_bridge.simulation.effects import Effect, VariedEffect
from lfdr_bridge.simulation.truth import EQUAL_VARIANCES, Variances, true_lfdr


class DataSet(NamedTuple):
    """What an estimator is given, and the truth that it is measured against.

    Several `replicates` of one size are tested in one call, and follow one another in each field.
    """

    statistics: Statistics
    affected: Bools
    true_lfdr: Floats
    replicates: int = 1


class Noise(NamedTuple):
    """Errors of variance 1: independent and normal, unless correlated or given t's tails."""

    correlation: float = 0.0
    df: float | None = None

    def draw(self, rng: np.random.Generator, n_features: int, n_samples: int) -> Floats:
        """Return features in rows. Samples are always independent."""
        values = rng.normal(size=(n_features, n_samples))
        if self.correlation:
            shared = rng.normal(size=n_samples)
            values = (1 - self.correlation) ** 0.5 * values + self.correlation**0.5 * shared
        if self.df is not None:
            values *= np.sqrt((self.df - 2) / rng.chisquare(self.df, values.shape))
        return values


PLAIN_NOISE = Noise()


class _Unheard(Log):
    """Drops a test's warnings: the table measures the harm that they warn of."""

    def warning(self, text: str) -> None:
        pass


@dataclass(frozen=True)
class Cell:
    """Two groups of noise; affected features are shifted in one."""

    n_features: int
    effect: Effect
    n_affected: int
    group_sizes: tuple[int, int]
    noise: Noise = PLAIN_NOISE
    variances: Variances = EQUAL_VARIANCES
    test: str = "student"

    def labels(self) -> dict[str, object]:
        """Return the columns that name this cell in the table."""
        effect = self.effect.name if isinstance(self.effect, VariedEffect) else self.effect
        return {"n_features": self.n_features, "effect": effect, "n_affected": self.n_affected}

    def draw(self, seed: int, replicate: int | range, pi0: float | None = None) -> DataSet:
        """Draw a data set, which depends on nothing but the cell, `seed` and `replicate`; or many.

        The true LFDR is at `pi0`; by default, the share of the cell's features that is unaffected.
        """
        replicates = replicate if isinstance(replicate, range) else [replicate]
        values = np.vstack([self._values(seed, each) for each in replicates])
        groups = np.repeat([0, 1], self.group_sizes)
        design = Design(pd.RangeIndex(len(groups)), groups, data_sets=len(replicates))
        statistics = run_test(matrix("The value", values), design, self.test, _Unheard())
        affected = np.arange(len(values)) % self.n_features < self.n_affected
        pi1 = self.n_affected / self.n_features if pi0 is None else 1 - pi0
        treatment, control = np.hsplit(values, self.group_sizes[:1])
        truth = self._true_lfdr(treatment, control, pi1)
        return DataSet(statistics, affected, truth, len(replicates))

    def _values(self, seed: int, replicate: int) -> Floats:
        stream = np.random.SeedSequence(seed, spawn_key=(replicate, self._key()))
        rng, effect = np.random.default_rng(stream), self.effect
        values = self.noise.draw(rng, self.n_features, sum(self.group_sizes))
        treatment = values[:, : self.group_sizes[0]]
        treatment *= self.variances.sd_ratio
        treatment[: self.n_affected] += (
            effect.draw(rng, self.n_affected)[:, None]
            if isinstance(effect, VariedEffect)
            else effect
        )
        values *= self.variances.draw(rng, self.n_features)[:, None]
        return values

    def _key(self) -> int:
        """Name the cell's random stream. Any change here changes the results of every seed.

        The test and the variances have no part in it, so that they are compared on the same noise.
        """
        text = f"{self.n_features} {self.effect!r} {self.n_affected} {self.group_sizes}"
        if self.noise != PLAIN_NOISE:
            text += f" {self.noise.correlation!r} {self.noise.df!r}"
        return int.from_bytes(text.encode())

    def _true_lfdr(self, treatment: Floats, control: Floats, pi1: float) -> Floats:
        known = self.variances
        if known.df is None and TESTS[self.test].shares_variances:
            # This test learns that all variances are equal, so the truth must know that too.
            known = known._replace(df=np.inf)
        return true_lfdr(known.evidence(treatment, control), self.effect, pi1)
