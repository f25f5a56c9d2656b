"""A batch of weighted likelihoods, and the records that pass between the steps of their fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.section import FixedThetaLikelihood, Interval

# The largest batch that is summed in full, in objectives times features.
DIRECT_UP_TO = 1500
_MOST_AT_ONCE, _EXTREMES = 20_000, 500


@dataclass(frozen=True)
class Objectives:
    """A batch of weighted log-likelihood ratios, each to be maximised over θ and π1.

    In objective k, feature `left_out[k]` counts `nu[k]` times instead of once. `weights` says how
    many features each row of `features` stands for.
    """

    features: FeatureData
    weights: Floats
    left_out: Ints
    nu: Floats
    pi1_bounds: Interval

    def __len__(self) -> int:
        return len(self.left_out)

    @property
    def direct(self) -> bool:
        """Whether the batch is so small that summing each objective in full is quickest."""
        return len(self) * len(self.features) <= DIRECT_UP_TO

    @property
    def fixed_pi1(self) -> bool:
        """Whether only θ is fitted."""
        return self.pi1_bounds[0] == self.pi1_bounds[1]

    @cached_property
    def extremes(self) -> FeatureData:
        """All the features; or, if there are very many, those of least and greatest `reach`."""
        if len(self.features) <= _MOST_AT_ONCE:
            return self.features
        order = np.argpartition(self.features.reach(), [_EXTREMES, -_EXTREMES])
        return self.features.take(np.append(order[:_EXTREMES], order[-_EXTREMES:]))

    def weights_of(self, objective: Ints) -> Floats:
        """Return a row of weights for each of the chosen objectives."""
        weights = np.empty((len(objective), len(self.weights)))
        weights[:] = self.weights
        weights[np.arange(len(objective)), self.left_out[objective]] -= 1 - self.nu[objective]
        return weights

    def likelihood(self, objective: Ints, theta: Floats) -> FixedThetaLikelihood:
        """Return each of the chosen objectives at its own θ."""
        return FixedThetaLikelihood(self.features.table(theta), self.weights_of(objective))


class Brackets(NamedTuple):
    """Intervals of θ that each hold a mode of one objective, and a first guess at the mode.

    `lowest_pi1` and `highest_pi1` are the smaller and the larger of the best π1 at the two ends.
    `exact_only` marks the objectives that must be summed in full, with no approximation.
    """

    objective: Ints
    lower: Floats
    upper: Floats
    theta: Floats
    pi1: Floats
    lowest_pi1: Floats
    highest_pi1: Floats
    exact_only: Bools

    def take(self, rows: Ints | Bools | slice) -> "Brackets":
        """Keep some of the brackets."""
        columns: list[Any] = [column[rows] for column in self]
        return Brackets(*columns)


class Modes(NamedTuple):
    """Local maxima: the parameters, and the objective's value there."""

    theta: Floats
    pi1: Floats
    loglik_ratio: Floats
