"""How data sets are drawn, and what is true of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge.data.groups import from_groups
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.simulation.effects import Effect, VariedEffect


class DataSet(NamedTuple):
    """What an estimator is given, and the truth that it is measured against."""

    statistics: Statistics
    affected: Bools
    true_lfdr: Floats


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


@dataclass(frozen=True)
class Cell:
    """Two groups of noise; affected features are shifted in one."""

    n_features: int
    effect: Effect
    n_affected: int
    group_sizes: tuple[int, int]
    noise: Noise = PLAIN_NOISE

    def labels(self) -> dict[str, object]:
        """Return the columns that name this cell in the table."""
        effect = self.effect.name if isinstance(self.effect, VariedEffect) else self.effect
        return {"n_features": self.n_features, "effect": effect, "n_affected": self.n_affected}

    def draw(self, seed: int, replicate: int, pi0: float | None = None) -> DataSet:
        """Draw one data set, which depends on nothing but the cell, `seed` and `replicate`.

        The true LFDR is at `pi0`; by default, the share of the cell's features that is unaffected.
        """
        stream = np.random.SeedSequence(seed, spawn_key=(replicate, self._key()))
        rng, effect = np.random.default_rng(stream), self.effect
        values = self.noise.draw(rng, self.n_features, sum(self.group_sizes))
        treatment, control = np.hsplit(values, self.group_sizes[:1])
        affected = np.arange(self.n_features) < self.n_affected
        treatment[affected] += (
            effect.draw(rng, self.n_affected)[:, None]
            if isinstance(effect, VariedEffect)
            else effect
        )
        statistics = from_groups(treatment, control)
        pi1 = self.n_affected / self.n_features if pi0 is None else 1 - pi0
        return DataSet(statistics, affected, self._true_lfdr(statistics, pi1))

    def _key(self) -> int:
        """Name the cell's random stream. Any change here changes the results of every seed."""
        text = f"{self.n_features} {self.effect!r} {self.n_affected} {self.group_sizes}"
        if self.noise != PLAIN_NOISE:
            text += f" {self.noise.correlation!r} {self.noise.df!r}"
        return int.from_bytes(text.encode())

    def _true_lfdr(self, statistics: Statistics, pi1: float) -> Floats:
        """Bayes's theorem for a feature's own |t| under normal noise, at the true effects."""
        data, effect = reduction_of(statistics).data, self.effect
        if pi1 in (0, 1):
            return np.full(len(data), 1.0 - pi1)
        log_lr = (
            effect.log_lr(data)
            if isinstance(effect, VariedEffect)
            else data.log_lr(np.array(effect))
        )
        return np.asarray(special.expit(-special.logit(pi1) - log_lr))
