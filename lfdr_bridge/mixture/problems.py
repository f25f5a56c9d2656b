"""A batch of weighted likelihoods, and the records that pass between the steps of their fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.section import ExactSection, Interval

# Problems times features.
DIRECT_UP_TO = 1500
_MOST_AT_ONCE, _EXTREMES = 20_000, 500


@dataclass(frozen=True)
class Problems:
    """Problem k maximises Σ_j weights_j ℓ_j − discount_k ℓ_own_k over θ and the share."""

    sample: FeatureData
    weights: Floats
    own: Ints
    discount: Floats
    share_bounds: Interval

    def __len__(self) -> int:
        return len(self.own)

    @property
    def few(self) -> bool:
        """Whether summing over the features anew for each problem is the quickest way."""
        return len(self) * len(self.sample) <= DIRECT_UP_TO

    @property
    def fixed_share(self) -> bool:
        """Whether only θ is fitted."""
        return self.share_bounds[0] == self.share_bounds[1]

    @cached_property
    def extremes(self) -> FeatureData:
        """The sample; or, if it is large, its features of the least and the greatest reach."""
        if len(self.sample) <= _MOST_AT_ONCE:
            return self.sample
        order = np.argpartition(self.sample.reach(), [_EXTREMES, -_EXTREMES])
        return self.sample.take(np.append(order[:_EXTREMES], order[-_EXTREMES:]))

    def weights_of(self, problem: Ints) -> Floats:
        """Return a row of weights for each problem.

        Lowering the weight, not subtracting the term, keeps a huge outlier from cancelling.
        """
        weights = np.empty((len(problem), len(self.weights)))
        weights[:] = self.weights
        weights[np.arange(len(problem)), self.own[problem]] -= self.discount[problem]
        return weights

    def section(self, problem: Ints, theta: Floats) -> ExactSection:
        """Return each problem's objective at its own θ."""
        return ExactSection(self.sample.table(theta), self.weights_of(problem))


class Brackets(NamedTuple):
    """Intervals of θ that each hold a mode of one problem, and a first guess at the mode.

    The best share at the ends is `least_share` and `most_share`, in either order. `apart` marks
    the problems that must sum over the features themselves.
    """

    problem: Ints
    lower: Floats
    upper: Floats
    theta: Floats
    share: Floats
    least_share: Floats
    most_share: Floats
    apart: Bools

    def take(self, rows: Ints | Bools | slice) -> "Brackets":
        """Keep some of the brackets."""
        columns: list[Any] = [column[rows] for column in self]
        return Brackets(*columns)


class Modes(NamedTuple):
    """Points of the parameter space, and the gain at each."""

    theta: Floats
    share: Floats
    gain: Floats
