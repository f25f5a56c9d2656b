"""Independent sets of features, all of one size, laid end to end to be fitted together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.families.feature_data import FeatureData


@dataclass(frozen=True)
class Problems:
    """`count` problems. `weights` says how many features each row of `features` stands for."""

    features: FeatureData
    weights: Floats
    count: int = 1

    @classmethod
    def joined(cls, features: Sequence[FeatureData], weights: Sequence[Floats]) -> "Problems":
        """Join problems that have the same family and size."""
        return cls(FeatureData.joined(features), np.concatenate(weights), len(features))

    @property
    def size(self) -> int:
        """The number of features in each problem."""
        return len(self.weights) // self.count

    def by_problem(self, values: Floats) -> Floats:
        """Give each problem a row of values that the features have, or all share."""
        return values.reshape(self.count, -1) if values.ndim else np.full((self.count, 1), values)

    @cached_property
    def totals(self) -> Floats:
        """The number of features that each problem stands for."""
        return np.asarray(self.by_problem(self.weights).sum(axis=1))

    def units(self) -> Floats:
        """Return each problem's `FeatureData.unit`."""
        features = self.features
        errors = np.asarray(features.family.standard_error(*features.data) / features.scale)
        return np.asarray(self.by_problem(errors).min(axis=1))

    def reaches(self) -> Floats:
        """Return a bound on |θ| at the maximum of any feature of each problem."""
        return np.asarray(self.by_problem(np.asarray(self.features.reach())).max(axis=1))

    def table(self, problem: Ints, theta: Floats) -> Curves:
        """Return a row of log LR for each pair of a problem and a θ."""
        if self.count == 1:
            return self.features.table(theta)
        # The long axis is the contiguous one, which suits NumPy's loops.
        out = np.empty((len(Curves._fields), self.size, len(theta)))
        for rows in blocks(len(theta), self.size):
            cells = problem[rows] * self.size + np.arange(self.size)[:, None]
            out[:, :, rows] = self.features.take(cells).curves(theta[rows])
        return Curves(*out.swapaxes(1, 2))

    def log_lr(self, theta: Floats) -> Floats:
        """Return log LR, given θ with an axis of problems, one of choices, and one of features."""
        by_choice = theta.swapaxes(0, 1)
        flat = self.features.log_lr(by_choice.reshape(len(by_choice), -1))
        return flat.reshape(by_choice.shape).swapaxes(0, 1)

    def carried_to_limit(self, theta: Floats, bounds: tuple[float, float]) -> Floats:
        """Do as `FeatureData.carried_to_limit`, with each problem's θ along the first axis."""
        if not self.features.family._has_limits:
            return theta
        own = (slice(start, start + self.size) for start in range(0, len(self.weights), self.size))
        pairs = zip(own, theta, strict=True)
        return np.array([self.features.take(r).carried_to_limit(each, bounds) for r, each in pairs])
