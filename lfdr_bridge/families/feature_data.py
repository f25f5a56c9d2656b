"""Features of one family, as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks, sorted_with_order
from lfdr_bridge.families.base import Curves, Family

# A family may keep about this many terms of a series per feature, so `table` works in blocks.
_TABLE_DEPTH = 64


@dataclass(frozen=True)
class FeatureData:
    """Finite statistics with their family. Features lie along the last axis of every result.

    `data` holds the statistics and then the family's parameters. A parameter or `scale` that all
    features share is zero-dimensional. A feature's noncentrality is θ times its `scale`.
    """

    family: Family
    data: tuple[Floats, ...]
    scale: Floats = field(default_factory=lambda: np.ones(()))

    @classmethod
    def joined(cls, parts: Sequence["FeatureData"]) -> "FeatureData":
        """Join features of one family. A parameter that they all share stays a single number."""
        if len(parts) == 1:
            return parts[0]
        sizes = [len(part) for part in parts]
        columns = zip(*((*part.data, part.scale) for part in parts), strict=True)
        *data, scale = (_joined(column, sizes) for column in columns)
        return cls(parts[0].family, tuple(data), scale)

    def __len__(self) -> int:
        return len(self.data[0])

    def take(self, rows: Ints | Bools | slice) -> "FeatureData":
        """Keep some of the features."""
        *data, scale = (
            column[rows] if column.ndim else column for column in (*self.data, self.scale)
        )
        return FeatureData(self.family, tuple(data), scale)

    def log_lr(self, theta: Floats) -> Floats:
        """Return log LR(θ)."""
        return self.family.log_lr(theta * self.scale, *self.data)

    def curves(self, theta: Floats) -> Curves:
        """Return log LR(θ) with its derivatives in θ."""
        return Curves(*self.family._scaled_derivatives(theta, self.scale, *self.data))

    def table(self, theta: Floats) -> Curves:
        """Return `curves` with a row for each value of θ."""
        runs = list(blocks(len(self), _TABLE_DEPTH))
        if len(runs) == 1:
            return self.curves(theta[:, None])
        out = np.empty((len(Curves._fields), len(theta), len(self)))
        for rows in runs:
            out[:, :, rows] = self.take(rows).curves(theta[:, None])
        return Curves(*out)

    def unit(self) -> float:
        """Return the standard error of θ for the most informative feature."""
        return float(np.min(self.family.standard_error(*self.data) / self.scale))

    def reach(self) -> Floats:
        """Return a bound on |θ| at each feature's own maximum."""
        return self.family.reach(*self.data) / self.scale

    def carried_to_limit(self, theta: Floats, bounds: tuple[float, float]) -> Floats:
        """Replace an estimate of θ by the bound of Θ, if the likelihood is monotone out to it.

        That is so beyond every feature's `reach`, where the search stops. The bound may be ±∞.
        """
        if not self.family._has_limits:
            return theta
        rising = (np.abs(theta) > self.reach().max()) & ~np.isin(theta, bounds)
        return np.where(rising, np.where(theta > 0, bounds[1], bounds[0]), theta)

    def varying_parameters(self) -> list[Floats]:
        """Return the columns, other than the statistic, that differ between features."""
        return [column for column in (*self.data[1:], self.scale) if column.ndim]

    @cached_property
    def by_statistic(self) -> tuple[Floats, Ints]:
        """The statistics in increasing order, and their positions."""
        return sorted_with_order(self.data[0])

    def distinct(self) -> tuple["FeatureData", Floats, Ints]:
        """Return the distinct features, how often each occurs, and each feature's place among them.

        They are sorted by their parameters, and then by the statistic. Fitting these makes the
        result independent of row order, and equal for ties, to the bit.
        """
        statistic, order = self.by_statistic
        for column in self.varying_parameters():
            regrouped = sorted_with_order(column[order])[1]
            statistic, order = statistic[regrouped], order[regrouped]
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = statistic[1:] != statistic[:-1]
        for column in self.varying_parameters():
            is_new[1:] |= np.diff(column[order]) != 0
        place = np.empty_like(order)
        if is_new.all():
            place[order], counts = np.arange(len(order)), np.ones(len(order))
        else:
            place[order], starts = np.cumsum(is_new) - 1, np.flatnonzero(is_new)
            counts = np.diff(starts, append=len(order)).astype(float)
            statistic, order = statistic[starts], order[starts]
        *parameters, scale = (c[order] if c.ndim else c for c in (*self.data[1:], self.scale))
        return FeatureData(self.family, (statistic, *parameters), scale), counts, place


def _joined(column: Sequence[Floats], sizes: list[int]) -> Floats:
    if any(part.ndim for part in column):
        pairs = zip(column, sizes, strict=True)
        return np.concatenate([part if part.ndim else np.full(size, part) for part, size in pairs])
    shared = np.array(column)
    return column[0] if (shared == shared[0]).all() else np.repeat(shared, sizes)
