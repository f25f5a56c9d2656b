"""A batch of weighted likelihoods, and the records that pass between the steps of their fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.section import FixedThetaLikelihood, Interval

# Problems times features.
DIRECT_UP_TO = 1500
_MOST_AT_ONCE, _EXTREMES = 20_000, 500


@dataclass(frozen=True)
class Objectives:
    """Problem k maximises Σ_j weights_j ℓ_j − discount_k ℓ_own_k over θ and the share."""

    features: FeatureData
    weights: Floats
    left_out: Ints
    nu: Floats
    pi1_bounds: Interval

    def __len__(self) -> int:
        return len(self.left_out)

    @property
    def direct(self) -> bool:
        """Whether summing over the features anew for each problem is the quickest way."""
        return len(self) * len(self.features) <= DIRECT_UP_TO

    @property
    def fixed_pi1(self) -> bool:
        """Whether only θ is fitted."""
        return self.pi1_bounds[0] == self.pi1_bounds[1]

    @cached_property
    def extremes(self) -> FeatureData:
        """The sample; or, if it is large, its features of the least and the greatest reach."""
        if len(self.features) <= _MOST_AT_ONCE:
            return self.features
        order = np.argpartition(self.features.reach(), [_EXTREMES, -_EXTREMES])
        return self.features.take(np.append(order[:_EXTREMES], order[-_EXTREMES:]))

    def weights_of(self, objective: Ints) -> Floats:
        """Return a row of weights for each problem.

        Lowering the weight, not subtracting the term, keeps a huge outlier from cancelling.
        """
        weights = np.empty((len(objective), len(self.weights)))
        weights[:] = self.weights
        weights[np.arange(len(objective)), self.left_out[objective]] -= 1 - self.nu[objective]
        return weights

    def likelihood(self, objective: Ints, theta: Floats) -> FixedThetaLikelihood:
        """Return each problem's objective at its own θ."""
        return FixedThetaLikelihood(self.features.table(theta), self.weights_of(objective))


class Brackets(NamedTuple):
    """Intervals of θ that each hold a mode of one problem, and a first guess at the mode.

    The best share at the ends is `lowest_pi1` and `highest_pi1`, in either order. `exact_only` marks
    the problems that must sum over the features themselves.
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
    """Points of the parameter space, and the gain at each."""

    theta: Floats
    pi1: Floats
    loglik_ratio: Floats
