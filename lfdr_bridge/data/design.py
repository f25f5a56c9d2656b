"""Which samples are compared, and what a test made of their measurements."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats, Ints, in_blocks
from lfdr_bridge._errors import series
from lfdr_bridge.data.transforms import UNTRANSFORMED, Transform

# Relative to a covariate's length: less is left of one that the others explain. R's lm agrees.
ALIASED = 1e-7
# From a confidence level to each effect's lower and upper limit.
EffectInterval = Callable[[float], tuple[Floats, Floats]]


class Covariate(NamedTuple):
    """A number per sample or, for a categorical covariate, each one's place in `levels`."""

    name: str
    values: Floats
    levels: tuple[str, ...] | None = None

    def columns(self) -> Floats:
        """Return its columns in a linear model. Centring keeps a date or a year well scaled."""
        if self.levels is None:
            # Dividing by a power of two is exact, and keeps squares within range.
            values = np.ldexp(self.values, -np.frexp(np.abs(self.values).max())[1])
            return np.asarray(values - values.mean())[:, None]
        return np.equal.outer(self.values, range(1, len(self.levels))).astype(float)


@dataclass(frozen=True, eq=False)
class Design:
    """The samples of a comparison, group by group. `groups` gives their places in `group_names`.

    The treatment comes before the control, unless the design is `omnibus` and asks for any
    difference among its groups. If `paired`, all groups list their pairs in one order.
    Several `data_sets` of equal size, such as shuffles, may be stacked. They share no variances.
    """

    samples: "pd.Index[Any]"
    groups: Ints
    group_names: tuple[str, ...] = ("treatment", "control")
    paired: bool = False
    covariates: tuple[Covariate, ...] = ()
    omnibus: bool = False
    data_sets: int = 1

    @property
    def residual_df(self) -> int:
        """The residual degrees of freedom of a feature without gaps."""
        columns = len(self.covariate_matrix().T) + self._blocks - 1
        return len(self.groups) - len(self.group_names) - columns

    @property
    def _blocks(self) -> int:
        """The number of pairs. Without pairs, all samples are one block."""
        return len(self.groups) // len(self.group_names) if self.paired else 1

    def covariate_matrix(self) -> Floats:
        """Return the covariates' columns, with a row per sample."""
        none = np.empty((len(self.groups), 0))
        return np.hstack([none, *(each.columns() for each in self.covariates)])

    def pair_matrix(self) -> Floats:
        """Return a column that marks each pair but the first; none without pairs."""
        return np.eye(self._blocks)[np.arange(len(self.groups)) % self._blocks, 1:]

    def in_complete_pairs(self, values: Floats) -> Floats:
        """Mark as missing each value whose one partner is missing."""
        if not self.paired or self.omnibus:
            return values
        return np.where(np.roll(np.isnan(values), len(self.groups) // 2, axis=1), np.nan, values)

    def sentence(self, test: str) -> str:
        """Say that `test` compared the groups, as `Wording.test` does."""
        groups = f"The {len(self.group_names)} groups" if self.omnibus else "The groups"
        names = [
            each.name + (f" ({len(each.levels)} levels)" if each.levels else "")
            for each in self.covariates
        ]
        adjusted = f", adjusting for {series(names)}" if names else ""
        return f"{groups} were compared for each feature by {test}{{df}}{adjusted}."


@dataclass(frozen=True, eq=False)
class Measurements:
    """The values that were tested, after the transform, with a row for every feature.

    `residuals_of` is the test's own function. A comparison of all groups has no effects, and so no
    errors or intervals.
    """

    design: Design
    values: Floats
    test: str
    residuals_of: Callable[[Floats, Design], Floats]
    standard_error: Floats | None = None
    interval: EffectInterval | None = None
    transform: Transform = UNTRANSFORMED

    def residuals(self, features: Ints) -> Floats:
        """Compute the residuals of some tested features. Keeping them would double the memory.

        There is a column per sample or, for two paired groups, per pair; with NaN at the gaps.
        """

        def of_block(rows: slice) -> list[Floats]:
            return [self.residuals_of(self.values[features[rows]], self.design)]

        with np.errstate(all="ignore"):
            return in_blocks(of_block, len(features), self.values.shape[1])[0]
