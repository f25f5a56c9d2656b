"""R's quantiles and histogram counts, exactly, without sorting all the values."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lfdr_bridge._arrays import Floats, Ints, blocks

# `hist` moves each break up by this fraction of a bin, so a value on a break counts below it.
_BREAK_FUZZ = 1e-7
_BUCKETS = 1 << 13


def type7_quantile(order_statistics: Callable[[Ints], Floats], size: int, level: float) -> float:
    """Return R's default quantile (Hyndman and Fan's type 7), rounded as R rounds it.

    `order_statistics` gives the values at two ranks, counted from 0. `np.quantile` would pass over
    all the values, even if they are already sorted.
    """
    whole, part = divmod(1 + (size - 1) * level, 1)
    below, above = order_statistics(np.array([whole - 1, min(whole, size - 1)], dtype=np.intp))
    return float(below if below == above else (1 - part) * below + part * above)


class BucketedValues:
    """Finite values (at least one), each assigned to one of many narrow bins, or buckets.

    A quantile or a count then needs only the few buckets around it to be sorted. On a million
    values that is about three times as fast as `np.quantile` and `np.histogram`.
    """

    def __init__(self, values: Floats) -> None:
        self._values = values
        self.lowest, self.highest = float(values.min()), float(values.max())
        self._buckets = np.concatenate([self._bucket(values[run]) for run in blocks(len(values))])
        sizes = np.bincount(self._buckets, minlength=_BUCKETS)
        self._first_rank = np.cumsum(sizes) - sizes

    def __len__(self) -> int:
        return len(self._values)

    def quantile(self, level: float) -> float:
        """Return R's default quantile."""
        return type7_quantile(self._order_statistics, len(self), level)

    def _order_statistics(self, ranks: Ints) -> Floats:
        first, last = (np.searchsorted(self._first_rank, ranks, side="right") - 1).tolist()
        near = np.sort(self._values[(first <= self._buckets) & (self._buckets <= last)])
        return np.asarray(near[ranks - self._first_rank[first]])

    def between(self, lower: float, upper: float) -> Floats:
        """Return the values in a closed interval."""
        return self._values.compress((lower <= self._values) & (self._values <= upper))

    def bin_counts(self, breaks: Floats) -> Floats:
        """Count the values in equal bins closed on the right. The end bins take all beyond them."""
        inner = breaks[1:-1] + _BREAK_FUZZ * np.median(np.diff(breaks))
        return np.diff(self._count_at_most(inner), prepend=0, append=len(self)).astype(float)

    def _count_at_most(self, limits: Floats) -> Ints:
        buckets = self._bucket(np.clip(limits, self.lowest, self.highest))
        holds_limit = np.bincount(buckets, minlength=_BUCKETS) > 0
        near = np.sort(self._values[holds_limit.take(self._buckets)])
        in_lower_buckets = np.searchsorted(self._bucket(near), buckets, side="left")
        in_own_bucket = np.searchsorted(near, limits, side="right") - in_lower_buckets
        return np.asarray(self._first_rank[buckets] + in_own_bucket)

    def _bucket(self, values: Floats) -> NDArray[np.int16]:
        """Return each value's bucket. Even with rounding, a larger value never gets a lower one."""
        position = (values - self.lowest) / (self.highest - self.lowest or 1)
        return (position * (_BUCKETS - 1)).astype(np.int16)
