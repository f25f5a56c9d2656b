"""P-values in increasing order, and what follows from their ranks."""

from functools import cached_property

import numpy as np

from lfdr_bridge._arrays import Floats, Ints, sorted_from, sorted_with_order
from lfdr_bridge.rmath.smoothing_spline import smooth

STOREY_LAMBDAS = 0.05 * np.arange(19, dtype=np.float64)


class Ranking:
    """Sorted p-values. Every array here is in that order, unless it is by feature.

    A `guess` at the order saves time if it is nearly right, and changes no result.
    """

    def __init__(self, p: Floats, guess: Ints | None = None) -> None:
        self.p, self._order = sorted_with_order(p) if guess is None else sorted_from(p, guess)

    def __len__(self) -> int:
        return len(self.p)

    def in_input_order(self, values: Floats, others: float = 1.0) -> Floats:
        """Undo the sorting. If there are only the leading values, the rest are `others`."""
        size = len(self)
        unsorted = np.empty_like(values) if len(values) == size else np.full(size, others)
        unsorted[self._order[: len(values)]] = values
        return unsorted

    @cached_property
    def rank(self) -> Ints:
        """The number of p-values no larger than each; so ties share the largest of their ranks."""
        rank = np.arange(1, len(self) + 1)
        tied = self.p[:-1] == self.p[1:]
        if not tied.any():
            return rank
        rank[:-1][tied] = len(self)
        return np.minimum.accumulate(rank[::-1])[::-1]

    @cached_property
    def doubled(self) -> Ints:
        """The position of rank 2r, for the leading features that have 2r ≤ N."""
        return 2 * self.rank[: np.searchsorted(self.rank, len(self) // 2, side="right")] - 1

    @cached_property
    def tail_rate(self) -> Floats:
        """N α / #{p ≤ α} at each α = p: the false discovery rate if π0 were 1."""
        rates = len(self) * self.p
        return np.divide(rates, self.rank, out=rates)

    @cached_property
    def tail_rate_given_any(self) -> Floats:
        """`tail_rate` over the chance that any null p-value is that small (Storey 2002)."""
        # Rounded as in R, whose chance is 0 below p = 1e-16; at p = 0 the limit is 1 / rank.
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = self.tail_rate / (1 - (1 - self.p) ** len(self))
        return np.where(self.p > 0, rates, 1 / self.rank)

    @cached_property
    def adjusted(self) -> Floats:
        """Benjamini and Hochberg's adjusted p-values."""
        return np.minimum.accumulate(self.tail_rate[::-1])[::-1]

    @cached_property
    def adjusted_by_feature(self) -> Floats:
        """`adjusted`, in the input's order."""
        return self.in_input_order(self.adjusted)

    @cached_property
    def doubled_rate_by_feature(self) -> Floats:
        """`tail_rate` at twice each feature's rank, in the input's order; ∞ past the middle."""
        return self.in_input_order(self.tail_rate[self.doubled], np.inf)

    @cached_property
    def doubled_adjusted_by_feature(self) -> Floats:
        """The same for `adjusted`."""
        return self.in_input_order(self.adjusted[self.doubled], np.inf)

    def share_at_least(self, thresholds: Floats) -> Floats:
        """Return the share of p-values at or above each threshold."""
        return (len(self) - np.searchsorted(self.p, thresholds)) / len(self)

    @cached_property
    def storey_pi0(self) -> float:
        """Storey's smoothed estimate of π0 as of 2012, which can be zero or negative."""
        raw = self.share_at_least(STOREY_LAMBDAS) / (1 - STOREY_LAMBDAS)
        return min(float(smooth(STOREY_LAMBDAS, raw, df=3)[-1]), 1.0)
